// SPDX-License-Identifier: GPL-2.0
/* States i) to k), and load measurement. */
#include "test.h"
#include "checks.h"

#define SOLICITATION	65017

static struct flnet_allocation wanted;
static struct actor peer;

static struct flnet_io flexible(unsigned int n)
{
	return (struct flnet_io){
		0x8000 | n, n, 1, 256 + n, 1, 0x8000 | 16 * n, 0x8000 | (4096 + 16 * n)
	};
}

static void allocate(struct sim_node *master, unsigned int first, unsigned int count)
{
	for (wanted.count = 0; wanted.count < count; wanted.count++)
		wanted.io[wanted.count] = flexible(first + wanted.count);
	MUST(!flnet_core_allocate(&master->core, sim_now, &wanted));
}

static struct sim_node *add_slave(unsigned int number)
{
	char settings[50];

	sprintf(settings, "node=%u version=3 class=6", number);
	return sim_add(settings);
}

/* The @nth solicitation from frame @from on, or NULL. */
static const struct sim_frame *solicitation(size_t from, unsigned int nth)
{
	for (; from < sim_sent; from++)
		if (TCD(&sim_frame(from)->wire) == SOLICITATION && !nth--)
			return sim_frame(from);
	return NULL;
}

#define SOLICIT(node, master, ...)							\
	sim_inject(node, wire_solicitation(&(struct actor){ .number = master, .mode = 0x8310 },	\
					   (uint16_t[]){ __VA_ARGS__ },			\
					   sizeof((uint16_t[]){ __VA_ARGS__ }) / 16))

TEST(a_master_alone_sends_batches_of_64_every_5_ms)
{
	struct sim_node *master = sim_add("node=250 version=3");
	unsigned int i;

	allocate(master, 1, 248);
	sim_run_to(master, FLNET_STATE_SOLICIT_BATCH);
	EXPECT_TRUE(has_deadline(master));
	sim_run_to(master, FLNET_STATE_TOKEN_DETECT);
	for (i = 0; i < 4; i++) {
		const struct wire *wire = &solicitation(0, i)->wire;

		EXPECT_EQ(solicitation(0, 0)->time_ns + 5 * MS * i, solicitation(0, i)->time_ns);
		EXPECT_EQ(64 + 16 * (i < 3 ? 64 : 56), wire->len);
		EXPECT_EQ(0x8001 + 64 * i, data_word(wire, 0));
		EXPECT_EQ(250, data_word(wire, 7));
	}
	EXPECT_EQ(NULL, solicitation(0, 4));
	sim_run(4300 * MS);
	EXPECT_EQ(8, COUNT(master, TX_SOLICITATIONS));
}

TEST(a_master_brings_up_248_slaves)
{
	struct sim_node *master = sim_add("node=249 version=3 class=4"), *slaves[249];
	unsigned int n;

	for (n = 1; n <= 248; n++)
		slaves[n] = add_slave(n);
	allocate(master, 1, 248);
	for (n = 1; n <= 248; n++)
		master->memory->area1[256 + n] = 1000 + n;
	sim_run_to(master, FLNET_STATE_TOKEN_WAIT);
	for (n = 1; n <= 248; n++)
		slaves[n]->memory->area1[n] = 2000 + n;
	sim_run(250 * MS);
	EXPECT_EQ(248, RING(master)->peers);
	for (n = 1; n <= 248; n++) {
		ASSERT_TRUE(PEER(master, n)->flags & FLNET_PEER_VALID);
		ASSERT_EQ(1000 + n, slaves[n]->memory->area1[256 + n]);
		ASSERT_EQ(2000 + n, master->memory->area1[n]);
	}
	EXPECT_EQ(4, COUNT(master, TX_SOLICITATIONS));
}

TEST(in_a_ring_they_take_turns_with_messages_and_then_wait_for_sftwt)
{
	struct sim_node *master = sim_add("node=250 version=3 area2=0,1 mft=50");
	struct sim_node *other = sim_add("node=251 area2=1,8000 tw=255");
	char order[9] = "";
	size_t i, from;

	other->program_says = FLNET_ACK_OK;
	sim_run(5000 * MS);
	from = sim_sent;
	allocate(master, 1, 248);
	for (i = 0; i < 4; i++)
		sim_submit(master, (struct flnet_message_head){ .node = 251, .tcd = 12000 }, NULL);
	sim_run(10000 * MS);
	for (i = from; strlen(order) < 8; i++) {
		const unsigned int tcd = TCD(&sim_frame(i)->wire);

		if (tcd == SOLICITATION || tcd == 12000)
			strcat(order, tcd == 12000 ? "m" : "s");
	}
	EXPECT_STREQ("smsmsmsm", order);
	EXPECT_WITHIN(7200 * MS, solicitation(from, 4)->time_ns - solicitation(from, 3)->time_ns,
		      7400 * MS);
}

TEST(it_solicits_only_while_a_slave_is_missing)
{
	struct sim_node *master = sim_add("node=100 version=3 class=4 mft=50");
	struct sim_node *slave = add_slave(3);
	u64 left_ns;
	size_t from;

	sim_add("node=9 area2=8000,4");
	allocate(master, 3, 1);
	sim_run(20000 * MS);
	EXPECT_EQ(1, COUNT(master, TX_SOLICITATIONS));
	EXPECT_EQ(FLNET_REASON_NONE, SELF(slave)->reason);

	from = sim_sent;
	flnet_core_rejoin(&slave->core, sim_now);
	sim_run(7000 * MS);
	EXPECT_EQ(FLNET_REASON_UNSOLICITED, SELF(slave)->reason);
	left_ns = PEER(master, 3)->since_ns;
	sim_run(10000 * MS);
	EXPECT_WITHIN(7200 * MS, solicitation(from, 0)->time_ns - left_ns, 7300 * MS);
	EXPECT_EQ(2, COUNT(master, TX_SOLICITATIONS));
	EXPECT_EQ(FLNET_REASON_NONE, SELF(slave)->reason);
}

TEST(masters_of_both_kinds_share_a_ring)
{
	struct sim_node *first = sim_add("node=101 version=3 class=4 mft=10");
	struct sim_node *second = sim_add("node=102 version=3 class=4");
	struct sim_node *fixed = sim_add("node=100 version=3 class=5");
	struct sim_node *slaves[] = {
		add_slave(70), add_slave(80), sim_add("node=1 version=3 class=7")
	};
	unsigned int i;

	allocate(first, 70, 1);
	allocate(second, 80, 1);
	wanted.io[0] = (struct flnet_io){ .slave = 1 };
	ASSERT_EQ(0, flnet_core_allocate(&fixed->core, sim_now, &wanted));
	sim_run(9000 * MS);
	for (i = 0; i < 3; i++) {
		EXPECT_EQ(i < 2 ? 101 + i : 0, slaves[i]->status->allocation.master);
		EXPECT_TRUE(PEER(slaves[i], i < 2 ? 101 + i : 100)->flags & FLNET_PEER_VALID);
		EXPECT_EQ(5, RING(slaves[i])->peers);
	}
	EXPECT_EQ(0, COUNT(fixed, TX_SOLICITATIONS));
}

static bool is_solicitation(const struct sim_frame *frame)
{
	return TCD(&frame->wire) == SOLICITATION;
}

TEST(a_slave_whose_outputs_alone_move_is_told_until_it_has_heard)
{
	struct sim_node *master = sim_add("node=100 version=3 area1=256,64 area2=4096,99 mft=50");
	struct sim_node *slave = add_slave(3);

	sim_add("node=9 area2=8000,4");
	allocate(master, 3, 1);
	sim_run(6000 * MS);
	wanted.io[0].output = 300;
	sim_lose = is_solicitation;
	ASSERT_EQ(0, flnet_core_allocate(&master->core, sim_now, &wanted));
	sim_run(1000 * MS);
	sim_lose = NULL;
	sim_run(20000 * MS);
	EXPECT_EQ(300, slave->status->allocation.io[0].output);
	EXPECT_EQ(3, COUNT(master, TX_SOLICITATIONS));
	EXPECT_EQ(1, COUNT(master, JOINS));
}

TEST(a_slave_that_asks_to_join_with_its_old_entry_is_still_told)
{
	struct sim_node *master = sim_add("node=100 version=3 class=4 mft=50");
	struct sim_node *slave = add_slave(3);

	allocate(master, 3, 1);
	sim_run(10000 * MS);
	wanted.io[0].output = 300;
	ASSERT_EQ(0, flnet_core_allocate(&master->core, sim_now, &wanted));
	sim_run(20000 * MS);
	EXPECT_EQ(300, slave->status->allocation.io[0].output);
}

TEST(old_orders_go_with_their_entry_and_a_new_entry_is_sent_once)
{
	struct sim_node *master = sim_add("node=100 version=3 area1=256,64 area2=4096,99 mft=50");
	struct sim_node *slave = add_slave(3);

	sim_add("node=9 area2=8000,4");
	allocate(master, 3, 1);
	sim_run(6000 * MS);
	master->memory->area2[4096 + 48] = 1;
	sim_run(100 * MS);
	ASSERT_EQ(1, slave->memory->area2[4096 + 48]);
	allocate(master, 3, 0);
	sim_run(100 * MS);
	EXPECT_EQ(0, slave->memory->area2[4096 + 48]);

	wanted.count = 1;
	wanted.io[0].output = 300;
	master->memory->area1[256] = 7;
	ASSERT_EQ(0, flnet_core_allocate(&master->core, sim_now, &wanted));
	sim_run(20000 * MS);
	EXPECT_EQ(300, slave->status->allocation.io[0].output);
	EXPECT_EQ(2, COUNT(master, TX_SOLICITATIONS));
	EXPECT_EQ(7, slave->memory->area1[256]);
}

TEST(a_slave_follows_its_first_master_and_the_second_of_two_entries)
{
	struct sim_node *slave = add_slave(5);
	u32 v_seq;

	peer = actor(9);
	sim_inject(slave, wire_join(&peer, TRIGGER));
	sim_turn(slave, &peer, 5);
	SOLICIT(slave, 100, 0x8006, 0, 4, 256, 4, 0x8000, 0x8400, 100);
	sim_run(10000 * MS);
	EXPECT_EQ(FLNET_STATE_SOLICIT_WAIT, SELF(slave)->state);
	EXPECT_EQ(0, sim_sent);

	SOLICIT(slave, 100, 0x8005, 0, 4, 256, 4, 0x8000, 0x8400, 100,
		0x8005, 0x8100, 9, 256, 8, 0x8109, 0x8400, 100);
	EXPECT_EQ(FLNET_STATE_TOKEN_DETECT, SELF(slave)->state);
	EXPECT_EQ(0, SELF(slave)->region.area1.words);
	EXPECT_EQ(0x100, SELF(slave)->region.area2.address);
	EXPECT_EQ(9 + 48, SELF(slave)->region.area2.words);
	sim_request(slave, &peer);
	sim_lap(slave, &peer);
	v_seq = SELF(slave)->v_seq;
	SOLICIT(slave, 100, 0x8005, 0x8100, 9, 256, 8, 0x8109, 0x8400, 100);
	SOLICIT(slave, 101, 0x8005, 8, 4, 256, 4, 0x8000, 0x8400, 101);
	EXPECT_EQ(v_seq, SELF(slave)->v_seq);
	EXPECT_EQ(1, COUNT(slave, OTHER_MASTERS));

	/* A lost carrier does not cost it the allocation. */
	flnet_core_stop(&slave->core, sim_now, FLNET_REASON_NO_CARRIER);
	flnet_core_start(&slave->core, sim_now, &slave->link);
	EXPECT_EQ(FLNET_STATE_TOKEN_DETECT, SELF(slave)->state);
	SOLICIT(slave, 100, 0x0005, 0, 4, 0, 4, 0, 0, 100);
	EXPECT_EQ(16, SELF(slave)->region.area1.address);
	EXPECT_EQ(64, SELF(slave)->region.area2.address);

	flnet_core_rejoin(&slave->core, sim_now);
	SOLICIT(slave, 101, 0x8005, 8, 4, 256, 4, 0x8000, 0x8400, 101);
	EXPECT_EQ(101, slave->status->allocation.master);
}

TEST(a_bad_allocation_keeps_a_slave_out_and_other_nodes_ignore_any)
{
	struct sim_node *slave = add_slave(5), *fixed = sim_add("node=5 version=3 class=7");

	SOLICIT(slave, 100, 0x8005, 512, 1, 256, 4, 0x8000, 0x8400, 100);
	SOLICIT(slave, 100, 0x8005, 510, 3, 256, 4, 0x8000, 0x8400, 100);
	SOLICIT(slave, 100, 0x8005, 0, 3, 256, 4, 0x8000, 0x9ff1, 100);
	EXPECT_EQ(FLNET_STATE_SOLICIT_WAIT, SELF(slave)->state);
	EXPECT_EQ(FLNET_OWN_INIT_ERROR, SELF(slave)->own_status);
	SOLICIT(fixed, 100, 0x8005, 100, 3, 256, 4, 0x8000, 0x8400, 100);
	EXPECT_EQ(16, SELF(fixed)->region.area1.address);
	EXPECT_EQ(4, SELF(fixed)->region.area1.words);
	EXPECT_EQ(16, SELF(fixed)->region.area2.words);
}

TEST(the_area_bit_can_be_turned_round)
{
	struct sim_node *slave = sim_add("node=5 version=3 class=6 area_bit=1");

	SOLICIT(slave, 100, 0x8005, 0x8008, 4, 0x8100, 4, 0x1000, 0x400, 100);
	EXPECT_EQ(8, SELF(slave)->region.area1.address);
	EXPECT_EQ(0x1000, SELF(slave)->region.area2.address);
}

TEST(a_refused_allocation_leaves_the_one_in_force)
{
	struct sim_node *master = sim_add("node=100 version=3 class=4");
	struct sim_node *fixed = sim_add("node=101 version=3 class=5");

	allocate(master, 1, 2);
	EXPECT_EQ(-EINVAL, flnet_core_allocate(&fixed->core, sim_now, &wanted));
	EXPECT_EQ(-EOPNOTSUPP, flnet_core_allocate(&sim_add("node=7")->core, sim_now, &wanted));
	wanted.io[1] = flexible(100);
	EXPECT_EQ(-EINVAL, flnet_core_allocate(&master->core, sim_now, &wanted));
	wanted.io[1] = (struct flnet_io){ .slave = 64, .input_words = 5 };
	EXPECT_EQ(-EINVAL, flnet_core_allocate(&master->core, sim_now, &wanted));
	EXPECT_EQ(0x8002, master->status->allocation.io[1].slave);
	EXPECT_EQ(0x100, SELF(fixed)->region.area1.words);
	EXPECT_EQ(0x400, SELF(fixed)->region.area2.address);
}

TEST(holds_are_timed_and_events_dated_only_while_that_is_on)
{
	struct sim_node *node;

	peer = actor(9);
	node = sim_in_ring("node=5 mft=10", &peer);
	sim_lap(node, &peer);
	EXPECT_EQ(0, COUNT(node, HOLDS_MEASURED));
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_HOLDS_START);
	while (COUNT(node, HOLDS_MEASURED) < 25) {
		sim_run(100 * MS);
		peer.mft = COUNT(node, HOLDS_MEASURED) == 15 ? 30 : 0;
		sim_lap(node, &peer);
	}
	sim_run(300 * MS);
	sim_lap(node, &peer);
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_HOLDS_END);
	sim_run(3000 * MS);
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_HOLDS_END);
	/* By the offsets of table 15. */
	EXPECT_EQ(3000, node->status->counter[276 / 4]);
	EXPECT_EQ(1000, node->status->counter[280 / 4]);
	EXPECT_EQ(1, node->status->counter[284 / 4]);
	EXPECT_EQ(2, node->status->counter[312 / 4]);
	EXPECT_EQ(27, node->status->counter[316 / 4]);
	EXPECT_EQ(2, node->status->counter[152 / 4]);
	EXPECT_EQ(2, node->status->counter[256 / 4]);
	EXPECT_EQ(2, node->status->counter[272 / 4]);
	EXPECT_EQ(0, node->status->counter[252 / 4]);
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_HOLDS_START);
	EXPECT_EQ(0, COUNT(node, HOLD_MAX_US) + COUNT(node, REISSUE_AT_S));
}

TEST(the_first_ten_senders_are_counted)
{
	struct sim_node *node = sim_add("node=5");
	unsigned int i;

	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_SENDERS_START);
	for (i = 0; i < 24; i++)
		flnet_core_log_sender(&node->core, i % 12);
	sim_run(3500 * MS);
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_SENDERS_END);
	EXPECT_EQ(3, node->status->counter[332 / 4]);
	for (i = 0; i < 10; i++) {
		EXPECT_EQ(i, node->status->counter[368 / 4 + 2 * i]);
		EXPECT_EQ(2, node->status->counter[372 / 4 + 2 * i]);
	}
	EXPECT_EQ(0, node->status->counter[448 / 4]);
	flnet_core_measure(&node->core, sim_now, FLNET_MEASURE_DISCARD);
	EXPECT_EQ(0, node->status->counter[372 / 4]);
}

TEST_HARNESS_MAIN
