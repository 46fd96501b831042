// SPDX-License-Identifier: GPL-2.0
/* The node's share of the line: its frame intervals, the TW that it declares, and its RCT. */
#include "test.h"
#include "sim.h"

#define TW(wire)	((wire)->b[61])
/* A full block, with the preamble, the three headers and the frame check sequence. */
#define BLOCK_BYTES	(8 + 14 + 20 + 8 + 64 + 1024 + 4)

static struct sim_node *node;
static struct actor peer;

/* The node's own link has 100 Mbit/s. */
static void join(const char *settings, unsigned int peers_mft)
{
	sim_reset();
	peer = actor(9);
	peer.mft = peers_mft;
	node = sim_add(settings);
	node->link.byte_ns = 80;
	flnet_core_start(&node->core, sim_now, &node->link);
	sim_request(node, &peer);
}

/* Returns how long the node held the token. */
static u64 lap(void)
{
	const u64 start_ns = sim_now;

	sim_lap(node, &peer);
	MUST(TCD(sim_last()) == TOKEN && !COUNT(node, HOLD_TIMEOUTS));
	return sim_now - start_ns;
}

/* From the start of the last turn's last block but one to the start of its last. */
static u64 interval_ns(void)
{
	return sim_frame(sim_sent - 2)->time_ns - sim_frame(sim_sent - 3)->time_ns;
}

TEST(beside_a_device_the_interval_starts_when_a_slow_link_has_carried_the_frame)
{
	static const struct { const char *settings; u64 byte_ns; u16 shown; } cases[] = {
		{ "node=5 area2=1000,600", 800, 10 },
		{ "node=5 area2=1000,600 slowest_link=50", 160, 50 },
		{ "node=5 area2=1000,600 slowest_link=100", 80, 0 },
		{ "node=5 area2=1000,600 slowest_link=1000", 80, 0 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		join(cases[i].settings, 30);
		lap();
		EXPECT_EQ(3 * MS + BLOCK_BYTES * cases[i].byte_ns, interval_ns());
		EXPECT_EQ(cases[i].shown, SELF(node)->slowest_link_mbps);
	}
}

TEST(a_ring_of_flnet_nodes_runs_at_their_own_speed_unless_a_slower_one_is_named)
{
	struct sim_node *plain = sim_add("node=1 area2=0,600");
	struct sim_node *told = sim_add("node=2 area2=600,600 slowest_link=10");

	sim_run(4300 * MS);
	EXPECT_EQ(200 * US, RING(plain)->hold_ns);
	EXPECT_EQ(200 * US + BLOCK_BYTES * 800, RING(told)->hold_ns);
}

TEST(a_long_turn_declares_a_longer_tw_and_has_time_for_a_response)
{
	static const struct { const char *settings; unsigned int mft; } cases[] = {
		{ "node=5 tw=50 area2=1000,7000", 35 }, { "node=5 tw=50 area2=1000,7000", 40 },
		{ "node=5 tw=1 area2=1000,7000", 50 }, { "node=5 tw=1 area2=1000,7000", 0 },
		{ "node=5 tw=10", 50 },
	};
	static const u8 data[1024];
	unsigned int declared_ms, n;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		join(cases[i].settings, cases[i].mft);
		declared_ms = TW(sim_last());
		EXPECT_LT(SELF(node)->config.tw_ms, declared_ms);
		EXPECT_EQ(declared_ms, SELF(node)->tw_ms);
		for (n = 0; n < 3; n++)
			lap();
		sim_inject(node, wire_request(&peer, 5, 65015, 1, data, sizeof(data)));
		EXPECT_GT(declared_ms * MS, lap());
		EXPECT_EQ(1, COUNT(node, TX_MESSAGES));
		EXPECT_EQ(declared_ms, TW(sim_last()));
	}
}

TEST(a_tw_that_is_long_enough_is_declared_as_it_is)
{
	join("node=5 tw=50 area2=1000,7000", 10);
	lap();
	EXPECT_EQ(50, TW(sim_last()));
	EXPECT_EQ(0, node->frames_changed);
}

TEST(the_turn_that_tells_a_longer_tw_fits_the_old_one)
{
	join("node=5 tw=50 area2=1000,7000", 10);
	lap();
	peer.mft = 40;
	EXPECT_GT(50 * MS, lap());
	EXPECT_LT(70, TW(sim_last()));
	EXPECT_LT(50 * MS, lap());
	EXPECT_EQ(4 * MS + BLOCK_BYTES * 800, interval_ns());
	peer.mft = 10;
	lap();
	EXPECT_EQ(50, TW(sim_last()));
}

TEST(a_node_that_missed_the_longer_tw_is_told_again)
{
	int i;

	join("node=5 tw=50 area2=1000,7000", 40);
	lap();
	for (i = 0; i < 2; i++) {
		sim_turn(node, &peer, 5);
		sim_run(50 * MS);
		sim_inject(node, wire_token(&peer, 1));
	}
	EXPECT_GT(50 * MS, lap());
	EXPECT_LT(50 * MS, lap());
}

TEST(a_turn_that_cannot_fit_the_old_tw_is_tried_only_once)
{
	join("node=5 tw=50 area2=1000,7000", 10);
	lap();
	peer.mft = 40;
	sim_turn(node, &peer, 5);
	sim_now += 60 * MS;
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	sim_turn(node, &peer, 5);
	sim_now += 15 * MS;
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	EXPECT_EQ(TOKEN, TCD(sim_last()));
	EXPECT_EQ(1, COUNT(node, HOLD_TIMEOUTS));
}

TEST(a_new_ring_is_told_before_its_first_turn)
{
	struct sim_node *large = sim_add("node=1 area2=0,8000");
	struct sim_node *slow = sim_add("node=2 mft=40");

	sim_run_to(large, FLNET_STATE_TOKEN_HOLD);
	sim_run_to(large, FLNET_STATE_TOKEN_WAIT);
	EXPECT_EQ(16 * 4 * MS, RING(large)->hold_ns);
	sim_run(9000 * MS);
	EXPECT_EQ(0, COUNT(large, HOLD_TIMEOUTS) + COUNT(slow, TOKENS_REISSUED));
}

static void lap_of(u64 us, bool has_message)
{
	if (has_message)
		sim_inject(node, wire_message(&peer, 255, 12000));
	sim_run((us - 100) * US);
	lap();
}

TEST(rct_never_follows_a_lap_with_a_message)
{
	int i;

	join("node=5", 0);
	peer.rct = 77;
	for (i = 1; i <= 3; i++) {
		lap_of(10000, false);
		EXPECT_EQ(i < 3 ? 0 : 12, RCT(sim_last()));
	}
	for (i = 0; i < 300; i++) {
		lap_of(20000, true);
		ASSERT_EQ(12, RCT(sim_last()));
	}
	lap_of(20000, false);
	EXPECT_EQ(24, RCT(sim_last()));
}

TEST(a_refused_message_loads_a_lap_too)
{
	int i;

	join("node=5", 0);
	for (i = 0; i < 3; i++)
		lap_of(10000, false);
	sim_inject(node, wire_message(&peer, 5, 60000));
	lap_of(20000, false);
	EXPECT_EQ(12, RCT(sim_last()));
}

TEST(without_such_a_lap_rct_is_that_of_the_last_cyclic_frame)
{
	int i;

	join("node=5", 0);
	for (i = 1; i <= 20; i++) {
		peer.rct = 30 + i;
		lap_of(20000, true);
		EXPECT_EQ(i < 3 ? 0 : peer.rct, RCT(sim_last()));
	}
	lap_of(10000, false);
	EXPECT_EQ(12, RCT(sim_last()));
}

TEST(its_own_messages_count_too)
{
	int i;

	join("node=5 mft=10", 0);
	for (i = 0; i < 3; i++)
		lap();
	for (i = 0; i < 100; i++) {
		sim_submit(node, (struct flnet_message_head){ .node = 255 }, NULL);
		lap();
	}
	EXPECT_EQ(50, COUNT(node, TX_BROADCASTS));
}

TEST(an_rct_from_a_late_lap_does_not_last_while_it_sends)
{
	int i;

	join("node=5 mft=10", 0);
	for (i = 0; i < 3; i++)
		lap_of(5000, false);
	for (i = 0; i < 150; i++) {
		sim_submit(node, (struct flnet_message_head){ .node = 255 }, NULL);
		lap_of(i ? 100 : 5000, false);
	}
	EXPECT_EQ(2, RCT(sim_last()));
}

/* The newcomer takes an RCT of 1 ms from the others, whose own are from the smaller ring. */
TEST(a_newcomer_to_a_busy_ring_starves_nobody)
{
	struct sim_node *ring[3] = { sim_add("node=1"), sim_add("node=2") };
	const struct flnet_message_head to_all = { .node = 255 };
	unsigned int count = 2, step, n;

	sim_run(4500 * MS);
	for (step = 0; step < 20000; step++) {
		if (step == 100)
			ring[count++] = sim_add("node=3");
		for (n = 0; n < count; n++)
			if (!ring[n]->last_job || ring[n]->last_job->ended_ns)
				sim_submit(ring[n], to_all, NULL);
		sim_run(50 * US);
	}
	for (n = 0; n < count; n++)
		EXPECT_LT(COUNT(ring[(n + 1) % count], TX_BROADCASTS) / 2,
			  COUNT(ring[n], TX_BROADCASTS));
}

TEST_HARNESS_MAIN
