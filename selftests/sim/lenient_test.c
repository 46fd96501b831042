// SPDX-License-Identifier: GPL-2.0
/* Frames and habits of other vendors' devices that flnet itself does not have. */
#include "test.h"
#include "sim.h"

#define TCD_DATA	12000
#define HEAD(own)	(&(own)->job.message.head)

static struct sim_node *node;
static struct actor peer;
static struct wire message;	/* the node's last */

/* Returns the status of the node's ACK in this lap, or 0. */
static unsigned int lap(void)
{
	const size_t first = sim_sent;
	const struct wire *block;

	sim_run(1 * MS);
	sim_lap(node, &peer);
	if (sim_frame(first)->wire.port == 55001)
		message = sim_frame(first)->wire;
	block = &sim_frame(sim_sent - 2)->wire;
	return ACKS(block) ? R_STS(block, 0) : 0;
}

static unsigned int tell(unsigned int tcd, u32 seq, const void *data, size_t len)
{
	sim_inject(node, wire_request(&peer, 5, tcd, seq, data, len));
	return lap();
}

static struct sim_job *ask(struct flnet_message_head head, const void *data)
{
	struct sim_job *job;

	head.node = 9;
	job = sim_submit(node, head, data);
	while (!HEAD(job)->tries)
		lap();
	return job;
}

static void rejoin(void)
{
	flnet_core_rejoin(&node->core, sim_now);
	sim_request(node, &peer);
	lap();
	lap();
	lap();
}

FIXTURE(pair) {};

FIXTURE_SETUP(pair)
{
	peer = actor(9);
	node = sim_in_ring("node=5 remote_config=1", &peer);
	node->program_says = FLNET_ACK_OK;
	lap();
	lap();
}

FIXTURE_TEARDOWN(pair) {}

/* A last cyclic frame with @count ACKs of the node's last message, and no data. */
static struct wire only_acks(unsigned int count, unsigned int tfl)
{
	struct wire wire = wire_ack(&peer, &message, 1, 0);
	unsigned int i;

	for (i = 1; i < count; i++)
		memcpy(&wire.b[68 + 16 * i], &wire.b[68], 16);
	wire.b[65] = count;
	wire.len = 68 + 16 * count;
	put16(&wire, 58, wire.len);
	put16(&wire, 6, tfl ?: wire.len);
	return wire;
}

TEST_F(pair, a_frame_with_only_acks_leaves_the_memory_alone)
{
	static const struct { u16 words, acks, tfl; u32 rpl; } cases[] = {
		{ 10, 1 }, { 18, 2 }, { 10, 1, 104 }, { 64, 1 }, { 64, 1, 64 + 20 + 128 },
		/* As long as one ACK and the data. */
		{ 8, 2 },
		/* The node has yet to learn this RPL. */
		{ 10, 1, 0, 0x00000020 },
	};
	struct sim_job *job;
	u32 updates;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		peer.sz1 = 0;
		peer.sz2 = cases[i].words;
		peer.rpl = cases[i].rpl ?: peer.rpl;
		job = ask((struct flnet_message_head){ .tcd = TCD_DATA }, NULL);
		updates = PEER(node, 9)->updates;
		sim_inject(node, only_acks(cases[i].acks, cases[i].tfl));
		EXPECT_EQ(updates, PEER(node, 9)->updates);
		EXPECT_EQ(peer.seed, le16toh(node->memory->area2[peer.ad2]));
		ASSERT_TRUE(job->released)
			TH_LOG("case %zu", i);
	}
	EXPECT_EQ(0, COUNT(node, RX_ERRORS));
}

TEST_F(pair, data_that_looks_like_an_ack_is_data_without_rpl)
{
	static const u32 m_ctls[] = { 0, 0x01000000 };
	struct sim_job *job;
	struct wire wire;
	size_t i;

	peer.sz1 = 0;
	peer.sz2 = 10;
	job = ask((struct flnet_message_head){ .tcd = TCD_DATA }, NULL);
	for (i = 0; i < ARRAY_SIZE(m_ctls); i++) {
		lap();
		wire = only_acks(1, 0);
		put32(&wire, 24, m_ctls[i]);
		sim_inject(node, wire);
		EXPECT_EQ(0, memcmp(&node->memory->area2[peer.ad2], &wire.b[64], 20));
	}
	EXPECT_EQ(0, job->ended_ns);
}

TEST_F(pair, a_bit_in_every_cyclic_frame_never_makes_data_an_ack)
{
	static const u32 m_ctls[] = { 0x80000000, 0x08000000 };
	struct wire wire;
	size_t i, n;

	peer.sz1 = 0;
	peer.sz2 = 10;
	for (i = 0; i < ARRAY_SIZE(m_ctls); i++) {
		/* The second time, the data starts as an ACK block does. */
		for (n = 0; n < 2; n++) {
			peer.seed = n ? 0x0100 + i : 0x7777;
			wire = wire_cyclic(&peer, 5, 1);
			put32(&wire, 24, m_ctls[i]);
			sim_inject(node, wire);
			EXPECT_EQ(peer.seed, le16toh(node->memory->area2[peer.ad2]));
		}
	}
	wire = wire_ack(&peer, &wire, 1, 0);
	put32(&wire, 24, 0x04000000);
	sim_inject(node, wire);
	wire = wire_cyclic(&peer, 5, 1);
	put32(&wire, 24, 0x04000000);
	sim_inject(node, wire);
	sim_inject(node, wire_token(&peer, 5));
	EXPECT_EQ(FLNET_ORIGIN_DEFAULT, SELF(node)->dialect[FLNET_ITEM_RPL].origin);
}

TEST_F(pair, a_node_without_words_keeps_none_back_when_it_has_an_ack)
{
	u32 updates;

	peer.sz1 = 0;
	peer.sz2 = 0;
	ask((struct flnet_message_head){ .tcd = TCD_DATA }, NULL);
	updates = PEER(node, 9)->updates;
	sim_inject(node, wire_ack(&peer, &message, 1, 0));
	EXPECT_EQ(updates + 1, PEER(node, 9)->updates);
}

TEST_F(pair, one_pad_byte_may_follow_an_odd_bsize)
{
	struct wire odd = wire_request(&peer, 5, TCD_DATA, 1, "abc", 3);
	struct wire even = wire_request(&peer, 5, TCD_DATA, 2, "ab", 2);

	wire_append(&odd, "!", 1);
	sim_inject(node, odd);
	EXPECT_EQ(1, lap());
	EXPECT_EQ(3, node->received.head.length);
	wire_append(&even, "!", 1);
	sim_inject(node, even);
	EXPECT_EQ(6, lap());
}

TEST_F(pair, a_reserved_tcd_gets_status_6)
{
	static const u16 reserved[] = { 60000, 64999, 65029, 65200, 65212, 65229, 65535 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(reserved); i++)
		EXPECT_EQ(6, tell(reserved[i], i + 1, NULL, 0));
	sim_inject(node, wire_message(&peer, 255, 60000));
	EXPECT_EQ(0, lap());
	EXPECT_EQ(0, node->received_count);
}

TEST_F(pair, a_parameter_write_may_end_after_the_areas)
{
	u8 request[] = { 3, 0, 100, 0, 4, 0, 0, 1, 8, 0 };

	/* It cannot ask for a name that it does not carry. */
	EXPECT_EQ(1, tell(65008, 1, request, sizeof(request)));
	EXPECT_EQ(1, M_RLT(&message));
	sim_inject(node, wire_ack(&peer, &message, 1, 0));
	request[0] = 1;
	EXPECT_EQ(1, tell(65008, 2, request, sizeof(request)));
	lap();
	EXPECT_EQ(2, SEQ(&message));
	EXPECT_EQ(0, M_RLT(&message));
	sim_inject(node, wire_ack(&peer, &message, 1, 0));
	sim_turn(node, &peer, 5);
	sim_run(1 * MS);
	EXPECT_EQ(256, SELF(node)->region.area2.address);
}

TEST_F(pair, a_block_response_need_not_repeat_the_address)
{
	const struct flnet_message_head read = { .tcd = 65005, .address = 0x500, .size = 1 };
	struct wire response;
	struct sim_job *job;
	int result;

	for (result = 0; result < 2; result++) {
		job = ask(read, NULL);
		response = wire_request(&peer, 5, 65205, result + 1, "\x34\x12", 2);
		put16(&response, 30, 1);
		response.b[37] = result;
		sim_inject(node, response);
		ASSERT_TRUE(job->released);
		EXPECT_EQ(0, HEAD(job)->error);
		EXPECT_EQ(result, HEAD(job)->result);
		EXPECT_EQ(0x34, job->job.message.data[0]);
	}
}

TEST_F(pair, an_echo_that_comes_back_changed_is_reported_as_that)
{
	const struct flnet_message_head echo = { .tcd = 65015, .length = 3 };
	struct sim_job *job = ask(echo, "old");

	/* An earlier echo that was never answered does not take the blame. */
	flnet_core_cancel(&node->core, sim_now, &job->job);
	job = ask(echo, "one");
	tell(65215, 1, "onE", 3);
	ASSERT_TRUE(job->released);
	EXPECT_EQ(EILSEQ, HEAD(job)->error);
	EXPECT_EQ('E', job->job.message.data[2]);
}

TEST_F(pair, an_earlier_v_seq_is_a_new_one)
{
	int life;

	EXPECT_EQ(1, tell(TCD_DATA, 1, "a", 1));
	for (life = 1; life <= 2; life++) {
		peer.restarts = life % 2;
		EXPECT_EQ(5, tell(TCD_DATA, 1, "a", 1));
		EXPECT_EQ(1, tell(TCD_DATA, 1, "a", 1));
	}
	EXPECT_EQ(3, node->received_count);
}

TEST_F(pair, a_device_that_restarts_with_the_same_v_seq_may_repeat_itself)
{
	tell(TCD_DATA, 1, "a", 1);
	tell(TCD_DATA, 2, "b", 1);
	sim_inject(node, wire_join(&peer, REQUEST));
	tell(TCD_DATA, 1, "a", 1);
	EXPECT_EQ(3, node->received_count);
}

TEST_F(pair, after_a_rejoin_only_a_recent_copy_is_a_resend)
{
	u8 data[1024] = {};
	u64 end_ns;

	tell(TCD_DATA, 1, data, sizeof(data));
	rejoin();
	data[1023] = 1;
	tell(TCD_DATA, 1, data, sizeof(data));
	EXPECT_EQ(2, node->received_count);

	sim_run(5000 * MS);
	rejoin();
	tell(TCD_DATA, 1, data, sizeof(data));
	EXPECT_EQ(2, node->received_count);
	for (end_ns = sim_now + 6000 * MS; sim_now < end_ns;)
		lap();
	tell(TCD_DATA, 1, data, sizeof(data));
	EXPECT_EQ(3, node->received_count);
}

TEST_F(pair, seq_goes_on_across_a_rejoin)
{
	ask((struct flnet_message_head){ .tcd = TCD_DATA }, NULL);
	sim_inject(node, wire_ack(&peer, &message, 1, 0));
	rejoin();
	ask((struct flnet_message_head){ .tcd = TCD_DATA }, NULL);
	EXPECT_EQ(2, SEQ(&message));
}

TEST_HARNESS_MAIN
