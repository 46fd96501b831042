// SPDX-License-Identifier: GPL-2.0
/* Where the standard alone would leave data torn or doubled, or a ring stuck. */
#include "test.h"
#include "sim.h"

static struct sim_frame blocks[2][2];
static unsigned int block_count;

static bool keep_blocks(const struct sim_frame *frame)
{
	if (SNA(&frame->wire) == 1 && TBN(&frame->wire) == 2 && block_count < 4) {
		blocks[block_count / 2][block_count % 2] = *frame;
		frame->from->memory->area2[0] = ++block_count;
		frame->from->memory->area2[599] = block_count;
	}
	return false;
}

static void replay(struct sim_node *node, const struct sim_frame *frame)
{
	flnet_core_receive(&node->core, sim_now, &frame->from->link.station, frame->ip_id,
			   frame->wire.port, frame->wire.b, frame->wire.len);
}

TEST(blocks_of_two_of_our_turns_are_never_joined)
{
	struct sim_node *monitor;

	sim_add("node=1 area2=0,600");
	sim_add("node=2");
	sim_lose = keep_blocks;
	sim_run(4300 * MS);
	monitor = sim_add("node=3 monitor=1");
	replay(monitor, &blocks[1][0]);
	replay(monitor, &blocks[0][1]);
	EXPECT_EQ(0, PEER(monitor, 1)->updates);
	replay(monitor, &blocks[1][0]);
	replay(monitor, &blocks[1][1]);
	EXPECT_EQ(2, monitor->memory->area2[0]);
	EXPECT_EQ(2, monitor->memory->area2[599]);
}

TEST(anybodys_blocks_must_be_within_its_tw)
{
	struct sim_node *monitor = sim_add("node=3 monitor=1");
	struct actor peer = actor(9);

	peer.sz2 = 600;
	peer.tw = 20;
	sim_inject(monitor, wire_cyclic(&peer, 1, 1));
	sim_run(21 * MS);
	sim_inject(monitor, wire_cyclic(&peer, 1, 2));
	EXPECT_EQ(0, PEER(monitor, 9)->updates);
	sim_inject(monitor, wire_cyclic(&peer, 1, 1));
	sim_run(20 * MS);
	sim_inject(monitor, wire_cyclic(&peer, 1, 2));
	EXPECT_EQ(1, PEER(monitor, 9)->updates);
}

TEST(a_late_copy_of_a_message_is_dropped_and_a_number_used_again_is_not)
{
	const struct actor peer = actor(9);
	struct sim_node *node = sim_in_ring("node=5 mft=50", &peer);
	const struct wire first = wire_request(&peer, 5, 12000, 1, "a", 1);
	const struct wire second = wire_request(&peer, 5, 12000, 2, "b", 1);
	const u64 end_ns = sim_now + 3300 * MS;

	node->program_says = FLNET_ACK_OK;
	sim_inject(node, first);
	sim_inject(node, second);
	sim_inject(node, first);
	EXPECT_EQ(2, node->received_count);
	sim_inject(node, wire_request(&peer, 5, 12000, 1, "c", 1));
	EXPECT_EQ(3, node->received_count);
	while (sim_now < end_ns)
		sim_lap(node, &peer);
	sim_inject(node, second);
	EXPECT_EQ(4, node->received_count);
}

TEST(a_ring_with_laps_of_two_seconds_can_be_joined)
{
	const struct actor peer = actor(9);
	struct sim_node *node = sim_add("node=5");
	int lap;

	for (lap = 0; lap < 4; lap++) {
		sim_turn(node, &peer, peer.number);
		sim_run(2000 * MS);
	}
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(REQUEST, TCD(sim_last()));
}

TEST(rct_does_not_follow_a_lap_in_which_the_box_stood_still)
{
	struct sim_node *node = sim_add("node=1 mft=10"), *other = sim_add("node=2 mft=10");
	u64 rct_ns;

	sim_run(4300 * MS);
	rct_ns = RING(node)->rct_ns;
	sim_run_to(node, FLNET_STATE_TOKEN_HOLD);
	sim_run_to(other, FLNET_STATE_TOKEN_HOLD);
	sim_now += 10000 * MS;
	sim_inject(node, wire_token(&(struct actor){ .number = 2, .tw = 50, .mode = 0x8200 }, 1));
	EXPECT_GT(RING(node)->rmt_ns, 10000 * MS);
	EXPECT_EQ(rct_ns, RING(node)->rct_ns);
}

TEST(but_follows_a_ring_whose_every_lap_looks_disturbed)
{
	const struct actor peer = actor(9);
	struct sim_node *node = sim_in_ring("node=5", &peer);
	int lap;

	for (lap = 0; lap < 25; lap++) {
		sim_run(lap < 5 ? 1 * MS : 10 * MS);
		if (lap >= 5)
			sim_inject(node, wire_token(&peer, 10));
		sim_lap(node, &peer);
	}
	EXPECT_GT(RING(node)->rct_ns, 10 * MS);
}

/* Each gets a token at the same moment, so neither hears one while it holds its own. */
static void cross_tokens(struct __test_metadata *_metadata, const char *first, const char *second)
{
	struct sim_node *one = sim_add(first), *two = sim_add(second);
	struct sim_frame token;
	u64 laps;

	sim_run(4300 * MS);
	sim_run_to(two, FLNET_STATE_TOKEN_HOLD);
	sim_run_to(two, FLNET_STATE_TOKEN_WAIT);
	token = *sim_frame(sim_sent - 1);
	sim_run_to(one, FLNET_STATE_TOKEN_HOLD);
	sim_run_to(two, FLNET_STATE_TOKEN_HOLD);
	replay(one, &token);
	sim_run(200 * MS);

	/* Two tokens would make twice as many. */
	laps = RING(one)->lap;
	sim_run(1000 * MS);
	EXPECT_LT(RING(one)->lap - laps, 500);
	EXPECT_GT(RING(one)->lap - laps, 300);
}

TEST(two_tokens_that_cross_in_a_ring_of_two_merge)
{
	cross_tokens(_metadata, "node=1 mft=10", "node=2 mft=10");
}

TEST(so_do_those_of_version_1)
{
	cross_tokens(_metadata, "node=1 mft=10 version=1", "node=2 mft=10 version=1");
}

TEST_HARNESS_MAIN
