// SPDX-License-Identifier: GPL-2.0
/* The node learns its dialect from the other vendors' devices in its ring, and from them alone. */
#include "test.h"
#include "sim.h"

#define TCD_DATA	12000
#define DIALECT(item)	(&SELF(node)->dialect[FLNET_ITEM_##item])

static struct sim_node *node;
/* The scripted members, by rising number. The node is number 5, and they all come after it. */
static struct actor ring[4];
static unsigned int count;

static struct actor *add_member(unsigned int mode)
{
	ring[count] = actor(10 + count);
	ring[count].mode = mode;
	return &ring[count++];
}

static void pass_round(unsigned int last_dna)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		sim_turn(node, &ring[i], i + 1 < count ? ring[i + 1].number : last_dna);
}

static void laps(unsigned int n)
{
	while (n--) {
		pass_round(5);
		sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	}
}

/* Returns the MODE of the node's participation request. */
static unsigned int join(const char *settings)
{
	unsigned int lap, mode;

	if (settings)
		node = sim_add(settings);
	node->program_says = FLNET_ACK_OK;
	for (lap = 0; lap < 4; lap++)
		pass_round(ring[0].number);
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	MUST(TCD(sim_last()) == REQUEST);
	mode = MODE(sim_last());
	laps(3);
	return mode;
}

static struct wire send_to(unsigned int dna)
{
	size_t at = sim_sent;

	sim_submit(node, (struct flnet_message_head){ .node = dna, .tcd = TCD_DATA }, NULL);
	for (;; at++) {
		if (at == sim_sent)
			laps(1);
		if (sim_frame(at)->wire.port == 55001)
			return sim_frame(at)->wire;
	}
}

/* Returns the node's cyclic frame with the ACK. */
static struct wire hear_from(const struct actor *sender)
{
	static u32 seq;

	sim_inject(node, wire_request(sender, 5, TCD_DATA, ++seq, NULL, 0));
	laps(1);
	return sim_frame(sim_sent - (sender->mode ? 2 : 1))->wire;
}

/* A message each way. */
static void exchange(const struct actor *device, unsigned int layout)
{
	const struct wire message = send_to(device->number);

	sim_inject(node, wire_ack(device, &message, 1, layout));
	hear_from(device);
}

static void speak_oddly(struct actor *device)
{
	device->bct = 0x00100000;
	device->ppt = 0x00000400;
	device->rpl = 0x00000010;
}

TEST(of_mode_it_learns_the_order_and_keeps_its_own_version)
{
	static const struct { u16 ring, ver2, ver3; } cases[] = {
		{ 0x8200, 0x8200, 0x8310 }, { 0x8310, 0x8200, 0x8310 }, { 0x8300, 0x8200, 0x8310 },
		{ 0x0082, 0x0082, 0x1083 }, { 0x1083, 0x0082, 0x1083 },
		{ 0x0021, 0x0021, 0x0131 }, { 0x0131, 0x0021, 0x0131 },
		{ 0x4a21, 0x4a21, 0x4a21 }, { 0x8002, 0x8002, 0x8002 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		sim_reset();
		count = 0;
		add_member(cases[i].ring);
		EXPECT_EQ(cases[i].ver2, join("node=5"));
		EXPECT_EQ(cases[i].ver2, MODE(sim_last()));
		sim_reset();
		EXPECT_EQ(cases[i].ver3, join("node=5 version=3"));
	}
}

TEST(one_exchange_teaches_values_that_are_in_no_list)
{
	struct wire frame;
	unsigned int layout;

	for (layout = 0; layout < 4; layout++) {
		sim_reset();
		count = 0;
		speak_oddly(add_member(layout ? 0x4a21 : 0));
		join(layout ? "node=5" : "node=5 version=1");
		exchange(ring, layout);
		frame = hear_from(ring);
		EXPECT_EQ(0x10, M_CTL(&frame));
		EXPECT_EQ(0x01, frame.b[68 + layout]);
		EXPECT_EQ(TCD_DATA, get16(&frame, layout & 2 ? 68 : 70));
		frame = send_to(10);
		EXPECT_EQ(0x400, M_CTL(&frame));
		EXPECT_EQ(FLNET_ORIGIN_LEARNED, DIALECT(PPT)->origin);
		EXPECT_EQ(10, DIALECT(PPT)->node);

		EXPECT_EQ(FLNET_ORIGIN_DEFAULT, DIALECT(BCT)->origin);
		sim_inject(node, wire_message(ring, 255, TCD_DATA));
		frame = send_to(255);
		EXPECT_EQ(0x00100000, M_CTL(&frame));
	}
}

TEST(a_known_reading_gives_the_bit_that_was_not_seen)
{
	add_member(0x8200)->ppt = 0x40000000;
	join("node=5");
	hear_from(ring);
	EXPECT_EQ(0x80000000, DIALECT(BCT)->value);
	EXPECT_EQ(FLNET_ORIGIN_INFERRED, DIALECT(BCT)->origin);

	sim_reset();
	ring->bct = 1;
	join("node=5");
	sim_inject(node, wire_message(ring, 255, TCD_DATA));
	laps(1);
	EXPECT_EQ(2, DIALECT(PPT)->value);
}

TEST(an_m_ctl_of_zero_teaches_nothing)
{
	add_member(0x8200)->ppt = 0;
	join("node=5");
	hear_from(ring);
	EXPECT_EQ(0x02000000, DIALECT(PPT)->value);
}

TEST(a_request_heard_while_joining_has_no_vote_beside_a_ring)
{
	struct actor stray = actor(20);

	stray.mode = 0x0200;
	add_member(0x8200);
	node = sim_add("node=5");
	sim_inject(node, wire_join(&stray, REQUEST));
	pass_round(10);
	sim_inject(node, wire_join(&stray, REQUEST));
	EXPECT_EQ(0x8200, join(NULL));
	EXPECT_EQ(0x8200, MODE(sim_last()));
	EXPECT_EQ(0, node->frames_changed);
}

TEST(a_request_from_which_no_ring_comes_is_forgotten)
{
	struct actor stray = actor(20);

	stray.mode = 0x0200;
	node = sim_add("node=5");
	sim_run_to(node, FLNET_STATE_REQUEST_ACCEPT);
	sim_inject(node, wire_join(&stray, REQUEST));
	sim_run_to(node, FLNET_STATE_TOKEN_DETECT);
	sim_run_to(node, FLNET_STATE_REQUEST_ACCEPT);
	EXPECT_EQ(0x8200, MODE(sim_last()));
}

TEST(the_request_for_a_new_ring_has_the_mode_of_the_trigger)
{
	node = sim_add("node=5");
	sim_inject(node, wire_join(add_member(0x0082), TRIGGER));
	sim_run(100 * MS);
	EXPECT_EQ(0x0082, MODE(sim_last()));
}

TEST(a_request_is_sent_again_once_if_a_later_node_shows_another_mode)
{
	struct actor *device = add_member(0x0082);

	node = sim_add("node=5");
	sim_run_to(node, FLNET_STATE_REQUEST_ACCEPT);
	sim_run(30 * MS);
	sim_inject(node, wire_join(device, TRIGGER));
	device->mode = 0x0021;
	sim_inject(node, wire_join(device, REQUEST));
	ASSERT_EQ(3, sim_sent);
	EXPECT_EQ(REQUEST, TCD(sim_last()));
	EXPECT_EQ(0x0082, MODE(sim_last()));
}

TEST(a_stranger_teaches_nothing)
{
	struct actor stranger = actor(20);

	add_member(0x8200);
	join("node=5");
	stranger.mode = 0x0021;
	speak_oddly(&stranger);
	sim_inject(node, wire_cyclic(&stranger, 21, 1));
	hear_from(&stranger);
	EXPECT_EQ(0, node->frames_changed);
}

TEST(it_follows_the_majority_and_changes_its_mind_with_it)
{
	add_member(0x8200);
	add_member(0x8310);
	speak_oddly(add_member(0x0082));
	EXPECT_EQ(0x8200, join("node=5"));
	hear_from(&ring[2]);
	EXPECT_EQ(0x400, DIALECT(PPT)->value);
	hear_from(&ring[0]);
	hear_from(&ring[1]);
	EXPECT_EQ(0x02000000, DIALECT(PPT)->value);

	ring[1].mode = 0x1083;
	speak_oddly(&ring[1]);
	hear_from(&ring[1]);
	EXPECT_EQ(0x0082, MODE(sim_last()));
	EXPECT_EQ(0x400, DIALECT(PPT)->value);
	EXPECT_EQ(11, DIALECT(PPT)->node);

	/* The two leave, and the one that stays decides. */
	count = 1;
	laps(4);
	EXPECT_EQ(0x8200, MODE(sim_last()));
	EXPECT_EQ(0x02000000, DIALECT(PPT)->value);
}

TEST(a_setting_wins_and_a_fixed_dialect_learns_nothing)
{
	speak_oddly(add_member(0x0082));
	EXPECT_EQ(0x8200, join("node=5 mode=0x8200 ppt=0x02000000 ack_layout=0"));
	exchange(ring, 3);
	EXPECT_EQ(0x02000000, DIALECT(PPT)->value);
	EXPECT_EQ(0, DIALECT(ACK_LAYOUT)->value);
	EXPECT_EQ(FLNET_ORIGIN_SETTING, DIALECT(ACK_LAYOUT)->origin);
	EXPECT_EQ(0x10, DIALECT(RPL)->value);

	sim_reset();
	EXPECT_EQ(0x8200, join("node=5 dialect=fixed"));
	exchange(ring, 3);
	EXPECT_EQ(0, node->frames_changed);
}

TEST(a_node_that_is_named_flnet_has_no_vote)
{
	struct wire request;
	unsigned int i;

	add_member(0x8200);
	add_member(0x8200);
	add_member(0x0021);
	EXPECT_EQ(0x8200, join("node=5"));
	for (i = 0; i < 2; i++) {
		request = wire_join(&ring[i], REQUEST);
		memcpy(&request.b[74], "flnet     ", 10);
		sim_inject(node, request);
	}
	laps(1);
	EXPECT_EQ(0x0021, MODE(sim_last()));
}

/* Real nodes from here on. A node that joins late has not heard the others' names. */
TEST(a_ring_of_flnet_nodes_keeps_the_defaults)
{
	struct sim_node *odd = sim_add("node=1 vendor=OTHER mode=0x0082 ppt=4");

	sim_add("node=2 mode=0x0082");
	sim_run(4300 * MS);
	node = sim_add("node=5");
	sim_run(500 * MS);
	sim_submit(odd, (struct flnet_message_head){ .node = 5, .tcd = 65015 }, NULL);
	sim_run(100 * MS);
	ASSERT_EQ(1, COUNT(node, RX_MESSAGES));
	EXPECT_EQ(0, node->frames_changed);
	EXPECT_EQ(FLNET_ORIGIN_DEFAULT, DIALECT(MODE)->origin);
}

TEST(one_stray_token_is_forgotten)
{
	struct actor stray = actor(20);

	stray.mode = 0x0200;
	node = sim_add("node=1");
	sim_add("node=2");
	sim_run(4300 * MS);
	sim_inject(node, wire_token(&stray, 21));
	sim_run(3000 * MS);
	EXPECT_EQ(0x8200, SELF(node)->mode);
}

/* A real node whose frames have the TTL of another vendor's. */
static struct sim_node *add_device(const char *settings)
{
	struct sim_node *device = sim_add(settings);

	device->link.station.ttl = 32;
	return device;
}

static unsigned int defaults_sent;

static bool count_defaults(const struct sim_frame *frame)
{
	defaults_sent += frame->from == node && TCD(&frame->wire) == TOKEN &&
			 MODE(&frame->wire) == 0x8200;
	return false;
}

TEST(flnet_nodes_never_outvote_a_device_and_keep_its_dialect_while_it_is_off)
{
	struct sim_node *device = add_device("node=9 vendor=OTHER mode=0x0021");

	sim_add("node=1 dialect=fixed vendor=MINE");
	sim_add("node=2 dialect=fixed");
	node = sim_add("node=5");
	sim_lose = count_defaults;
	sim_run(4500 * MS);
	EXPECT_EQ(9, DIALECT(MODE)->node);
	device->frozen = true;
	sim_run(1000 * MS);
	ASSERT_EQ(2, RING(node)->peers);
	EXPECT_EQ(0, defaults_sent);

	flnet_core_rejoin(&node->core, sim_now);
	sim_run(1000 * MS);
	EXPECT_LT(0, defaults_sent);
}

TEST(another_device_with_the_same_number_starts_afresh)
{
	struct sim_node *device = add_device("node=9 vendor=OTHER ppt=0x400");

	node = sim_add("node=5");
	sim_run(4500 * MS);
	sim_submit(device, (struct flnet_message_head){ .node = 5, .tcd = 65015 }, NULL);
	sim_run(100 * MS);
	/* What the device has shown outlasts its restart, and the node's. */
	flnet_core_rejoin(&device->core, sim_now);
	sim_run(10000 * MS);
	ASSERT_EQ(1, RING(node)->peers);
	EXPECT_EQ(0x400, DIALECT(PPT)->value);

	device->frozen = true;
	add_device("node=9 vendor=THIRD");
	sim_run(10000 * MS);
	ASSERT_EQ(1, RING(node)->peers);
	EXPECT_EQ(0x02000000, DIALECT(PPT)->value);
}

TEST_HARNESS_MAIN
