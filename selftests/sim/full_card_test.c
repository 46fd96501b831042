// SPDX-License-Identifier: GPL-2.0
/* A network card that has no room for a frame. */
#include "test.h"
#include "sim.h"

static struct sim_node *node;
static struct actor peer;

FIXTURE(card) {};
FIXTURE_VARIANT(card) { unsigned int version, frames; };
FIXTURE_VARIANT_ADD(card, ver1) { 1, 2 };
FIXTURE_VARIANT_ADD(card, ver2) { 2, 3 };

FIXTURE_SETUP(card)
{
	char settings[80];

	peer = actor(9);
	if (variant->version == 1)
		peer.mode = 0;
	sprintf(settings, "node=5 area2=4000,600 tw=50 mft=10 version=%u", variant->version);
	node = sim_in_ring(settings, &peer);
}

FIXTURE_TEARDOWN(card)
{
	EXPECT_FALSE(node->card_reserved);
}

TEST_F(card, a_turn_waits_for_room_and_keeps_its_intervals)
{
	const size_t first = sim_sent;

	node->card_full_until_ns = sim_now + 20 * MS;
	sim_lap(node, &peer);
	ASSERT_EQ(variant->frames, sim_sent - first);
	EXPECT_GE(100 * US, sim_frame(first)->time_ns - node->card_full_until_ns);
	EXPECT_LE(1 * MS, sim_frame(first + 1)->time_ns - sim_frame(first)->time_ns);
	EXPECT_EQ(TOKEN, TCD(sim_last()));
	EXPECT_EQ(0, COUNT(node, TX_ERRORS));
	EXPECT_LT(20 * MS, RING(node)->hold_ns);
}

TEST_F(card, the_card_stays_reserved_between_the_frames_of_a_turn)
{
	const size_t first = sim_sent;

	node->card_full_until_ns = sim_now + 5 * MS;
	sim_turn(node, &peer, 5);
	sim_run(5500 * US);
	EXPECT_EQ(1, sim_sent - first);
	EXPECT_TRUE(node->card_reserved);
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
}

TEST_F(card, a_token_counts_as_passed_only_when_the_card_has_it)
{
	const u32 tokens = COUNT(node, TX_TOKENS);
	const size_t first = sim_sent;

	sim_turn(node, &peer, 5);
	while (sim_sent == first)
		sim_run(10 * US);
	node->card_full_until_ns = sim_now + 10 * MS;
	sim_run(9 * MS);
	EXPECT_EQ(tokens, COUNT(node, TX_TOKENS));
	EXPECT_EQ(FLNET_STATE_TOKEN_HOLD, SELF(node)->state);
	sim_run(2 * MS);
	EXPECT_EQ(tokens + 1, COUNT(node, TX_TOKENS));
	EXPECT_EQ(9, RING(node)->token_holder);
}

TEST_F(card, a_frame_is_never_sent_after_tw)
{
	const size_t first = sim_sent;

	node->card_full_until_ns = sim_now + 50 * MS;
	sim_lap(node, &peer);
	sim_run(10 * MS);
	EXPECT_EQ(first, sim_sent);
	EXPECT_EQ(1, COUNT(node, HOLD_TIMEOUTS));
	EXPECT_EQ(1, COUNT(node, TX_ERRORS));
}

TEST_F(card, a_late_timer_sends_nothing_either)
{
	const size_t first = sim_sent;

	node->card_full_until_ns = sim_now + 10 * MS;
	sim_turn(node, &peer, 5);
	sim_run(5 * MS);
	node->frozen = true;
	sim_run(50 * MS);
	node->frozen = false;
	sim_run(1 * MS);
	EXPECT_EQ(first, sim_sent);
	EXPECT_EQ(1, COUNT(node, HOLD_TIMEOUTS));
}

TEST_F(card, a_stop_drops_the_frame_that_waits)
{
	const size_t first = sim_sent;

	node->card_full_until_ns = sim_now + 10 * MS;
	sim_turn(node, &peer, 5);
	sim_run(5 * MS);
	ASSERT_TRUE(node->card_reserved);
	flnet_core_stop(&node->core, sim_now, FLNET_REASON_LINK_DOWN);
	EXPECT_FALSE(node->card_reserved);
	sim_run(100 * MS);
	EXPECT_EQ(first, sim_sent);
}

/* Node 5 sends its trigger 3020 ms after its start, and its request 20 ms later. */
TEST(a_frame_outside_a_turn_waits_too)
{
	node = sim_add("node=5");
	node->card_full_until_ns = sim_now + 3030 * MS;
	sim_run(3031 * MS);
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(TRIGGER, TCD(sim_last()));
	EXPECT_FALSE(node->card_reserved);
	EXPECT_EQ(0, COUNT(node, TX_ERRORS));
}

TEST(a_frame_outside_a_turn_waits_for_tw_at_most)
{
	node = sim_add("node=5 tw=50");
	node->card_full_until_ns = sim_now + 3100 * MS;
	sim_run(3200 * MS);
	EXPECT_EQ(0, sim_sent);
	EXPECT_FALSE(node->card_reserved);
	EXPECT_EQ(2, COUNT(node, TX_ERRORS));
}

TEST_HARNESS_MAIN
