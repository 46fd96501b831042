// SPDX-License-Identifier: GPL-2.0
/* JEM 1479 table A.2, rows a) to h): where each event leads, and what is done on the way. */
#include "test.h"
#include "sim.h"

#define SETTINGS	"node=5 area1=100,4 area2=1000,8 mft=10 tw=20"

enum event {
	INIT, REQ, REQ_OWN_NUMBER, TRIG, TOKEN_OTHER, TOKEN_SELF, TOKEN_OWN_NUMBER, FIRST_BLOCK,
	LAST_BLOCK, MESSAGE, EVENTS
};

static char state_of(const struct sim_node *node)
{
	return 'a' + SELF(node)->state;
}

/* Node 5 in a state, with node 9 as the ring where there is one. */
static struct sim_node *node_in(char state)
{
	struct sim_node *node = sim_add(SETTINGS);
	const struct actor peer = actor(9);
	int lap;

	/* The nodes of earlier cells are still there. */
	node->segment = (int)random();
	if (state == 'a')
		sim_inject(node, wire_join(&(struct actor){ .number = 5, .name = "" }, REQUEST));
	if (state == 'c' || state == 'd')
		sim_run_to(node, state - 'a');
	for (lap = 0; lap < (state == 'e' ? 1 : state == 'f' ? 4 : 0); lap++)
		sim_turn(node, &peer, 9);
	if (state >= 'g') {
		sim_request(node, &peer);
		sim_lap(node, &peer);
	}
	if (state == 'h')
		sim_turn(node, &peer, 5);
	MUST(state_of(node) == state);
	return node;
}

static void cause(struct sim_node *node, enum event event)
{
	const struct actor other = actor(7), twin = actor(5);
	struct actor large = other;

	large.sz2 = 520;
	large.ad2 = 2000;
	switch (event) {
	case INIT:
		flnet_core_rejoin(&node->core, sim_now);
		break;
	case REQ:
	case REQ_OWN_NUMBER:
		sim_inject(node, wire_join(event == REQ ? &other : &twin, REQUEST));
		break;
	case TRIG:
		sim_inject(node, wire_join(&other, TRIGGER));
		break;
	case TOKEN_OTHER:
	case TOKEN_OWN_NUMBER:
		sim_inject(node, wire_token(event == TOKEN_OTHER ? &other : &twin, 9));
		break;
	case TOKEN_SELF:
		sim_inject(node, wire_token(&other, 5));
		break;
	case FIRST_BLOCK:
		sim_inject(node, wire_cyclic(&large, 9, 1));
		break;
	case LAST_BLOCK:
		sim_inject(node, wire_cyclic(&other, 9, 1));
		break;
	default:
		sim_inject(node, wire_message(&other, 255, 12000));
	}
}

/*
 * One letter for each enum event. @next: the state after it. @effect: what it
 * does for its sender, node 7: nothing, a (t)able entry, (m)embership, or an
 * entry and its (d)ata in memory.
 */
FIXTURE(row) {};
FIXTURE_VARIANT(row) { char state; const char *next, *effect; };
FIXTURE_VARIANT_ADD(row, a) { 'a', "baaaaaaaaa", "----------" };
FIXTURE_VARIANT_ADD(row, b) { 'b', "bbadeeabbb", "----mm----" };
FIXTURE_VARIANT_ADD(row, c) { 'c', "bcadeeaccc", "----mm----" };
FIXTURE_VARIANT_ADD(row, d) { 'd', "bdadbbaddd", "-m------t-" };
FIXTURE_VARIANT_ADD(row, e) { 'e', "beaeeeaeee", "-m--mm--t-" };
FIXTURE_VARIANT_ADD(row, f) { 'f', "bfafffafff", "-m--mm--t-" };
FIXTURE_VARIANT_ADD(row, g) { 'g', "bgggghgggg", "-m--mm--d-" };
FIXTURE_VARIANT_ADD(row, h) { 'h', "hhhhhhhhhh", "-m--mm----" };
FIXTURE_SETUP(row) {}
FIXTURE_TEARDOWN(row) {}

static char effect_on(const struct sim_node *node)
{
	if (node->memory->area1[28])
		return 'd';
	if (PEER(node, 7)->flags & FLNET_PEER_IN_RING)
		return 'm';
	return PEER(node, 7)->flags ? 't' : '-';
}

TEST_F(row, receptions)
{
	char next[EVENTS + 1] = "", effect[EVENTS + 1] = "";
	enum event event;

	for (event = 0; event < EVENTS; event++) {
		struct sim_node *node = node_in(variant->state);
		const size_t sent = sim_sent;

		cause(node, event);
		next[event] = state_of(node);
		effect[event] = effect_on(node);
		EXPECT_EQ(sent, sim_sent);
	}
	EXPECT_STREQ(variant->next, next);
	EXPECT_STREQ(variant->effect, effect);
}

/* Runs to the end of the present state, and returns how long that took. */
static u64 time_to(struct sim_node *node, char state)
{
	const u64 start = sim_now;

	sim_run_to(node, state - 'a');
	return sim_now - start;
}

TEST(a_stays_silent_for_ever)
{
	struct sim_node *node = node_in('a');

	sim_run(60000 * MS);
	EXPECT_EQ('a', state_of(node));
	EXPECT_EQ(0, sim_sent);
}

TEST(a_without_a_line_ignores_the_request)
{
	struct sim_node *node = node_in('g');

	flnet_core_stop(&node->core, sim_now, FLNET_REASON_NO_CARRIER);
	cause(node, INIT);
	EXPECT_EQ('a', state_of(node));
	EXPECT_EQ(FLNET_REASON_NO_CARRIER, SELF(node)->reason);
}

TEST(b_tdt_timeout)
{
	struct sim_node *node = node_in('b');

	sim_run(1000 * MS);
	cause(node, REQ);
	EXPECT_EQ(2000 * MS, time_to(node, 'c'));
	EXPECT_EQ(0, sim_sent);
}

TEST(b_trigger_starts_pwt_and_pat)
{
	struct sim_node *node = node_in('b');
	const u64 start = sim_now;

	cause(node, TRIG);
	EXPECT_EQ(1200 * MS, time_to(node, 'b'));
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(REQUEST, TCD(sim_last()));
	EXPECT_EQ(start + 20 * MS, sim_frame(0)->time_ns);
}

TEST(c_trwt_timeout)
{
	struct sim_node *node = sim_add("node=203");

	time_to(node, 'c');
	EXPECT_EQ(203 % 8 * 4 * MS, time_to(node, 'd'));
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(TRIGGER, TCD(sim_last()));
	sim_run(1000 * MS);
	EXPECT_EQ(203 * 4 * MS, sim_frame(1)->time_ns - sim_frame(0)->time_ns);
}

TEST(c_trigger_stops_our_own)
{
	struct sim_node *node = node_in('c');

	cause(node, TRIG);
	sim_run(1000 * MS);
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(REQUEST, TCD(sim_last()));
}

TEST(d_second_trigger_restarts_nothing)
{
	struct sim_node *node = node_in('d');

	sim_run(500 * MS);
	cause(node, TRIG);
	EXPECT_EQ(700 * MS, time_to(node, 'b'));
}

TEST(d_token_after_our_request)
{
	struct sim_node *node = node_in('d');

	sim_run(20 * MS);
	cause(node, TOKEN_OTHER);
	EXPECT_EQ('g', state_of(node));
	/* Node 9 is a stranger. */
	EXPECT_EQ(255 * MS, time_to(node, 'h'));

	node = node_in('d');
	sim_run(20 * MS);
	cause(node, TOKEN_SELF);
	EXPECT_EQ('h', state_of(node));
}

TEST(d_pat_timeout_as_the_lowest)
{
	struct sim_node *node = node_in('d');

	cause(node, REQ);
	EXPECT_EQ(1200 * MS, time_to(node, 'h'));
	time_to(node, 'g');
	EXPECT_EQ(TOKEN, TCD(sim_last()));
	EXPECT_EQ(7, DNA(sim_last()));
	EXPECT_EQ(0, COUNT(node, TOKENS_REISSUED));
}

TEST(d_pat_timeout_above_the_lowest)
{
	struct sim_node *node = node_in('d');
	struct actor lowest = actor(2);

	lowest.tw = 33;
	sim_inject(node, wire_join(&lowest, REQUEST));
	EXPECT_EQ(1200 * MS, time_to(node, 'g'));
	EXPECT_EQ(33 * MS, time_to(node, 'h'));
}

TEST(d_pat_timeout_alone)
{
	struct sim_node *node = node_in('d');
	int round;

	for (round = 1; round <= 6; round++) {
		time_to(node, 'd');
		EXPECT_EQ(1200 * MS, time_to(node, 'b'));
		EXPECT_EQ(round >= 4 ? FLNET_OWN_WAITING : 0, SELF(node)->own_status);
	}
	EXPECT_EQ(FLNET_REASON_NO_ANSWER, SELF(node)->reason);
	EXPECT_EQ(1, COUNT(node, WAITS));
	cause(node, TRIG);
	EXPECT_EQ(0, SELF(node)->own_status);
}

TEST(e_counts_three_laps_from_the_lowest_node)
{
	struct sim_node *node = node_in('b');
	const struct actor low = actor(2), high = actor(9);
	int lap;

	for (lap = 0; lap < 4; lap++) {
		sim_turn(node, &low, 9);
		EXPECT_EQ('e', state_of(node));
		sim_turn(node, &high, 2);
	}
	EXPECT_EQ('f', state_of(node));
}

TEST(e_3cwt_timeout)
{
	struct sim_node *node = node_in('e');

	sim_run(1000 * MS);
	cause(node, TOKEN_OTHER);
	EXPECT_EQ(2000 * MS, time_to(node, 'b'));
	EXPECT_EQ(0, sim_sent);
	EXPECT_EQ(0, RING(node)->peers);
}

TEST(f_pwt_timeout)
{
	struct sim_node *node = node_in('f');

	EXPECT_EQ(20 * MS, time_to(node, 'g'));
	ASSERT_EQ(1, sim_sent);
	EXPECT_EQ(REQUEST, TCD(sim_last()));
	/* 9.2.1: no token in 3CWT, so it starts again, and has made none itself. */
	cause(node, TOKEN_OTHER);
	EXPECT_EQ(3000 * MS, time_to(node, 'b'));
	EXPECT_EQ(1, sim_sent);
}

TEST(d_e_f_confirm_address_overlap)
{
	struct actor rival = actor(7);
	const char *state;
	int kind;

	rival.ad1 = 103;
	for (state = "def"; *state; state++) {
		for (kind = 0; kind < 2; kind++) {
			struct sim_node *node = node_in(*state);

			sim_inject(node,
				   kind ? wire_cyclic(&rival, 9, 1) : wire_join(&rival, REQUEST));
			EXPECT_EQ(*state, state_of(node));
			EXPECT_EQ(7, SELF(node)->overlap_node);
			EXPECT_EQ(0xc0, SELF(node)->lks);
			EXPECT_EQ(0, flnet_region_bytes(&SELF(node)->region));
		}
	}
}

TEST(g_skipped_three_times_in_a_row)
{
	struct sim_node *node = node_in('g');
	const struct actor peer = actor(9);

	sim_turn(node, &peer, 9);
	sim_turn(node, &peer, 9);
	sim_lap(node, &peer);
	sim_turn(node, &peer, 9);
	sim_turn(node, &peer, 9);
	EXPECT_EQ('g', state_of(node));
	sim_turn(node, &peer, 9);
	EXPECT_EQ('b', state_of(node));
	EXPECT_EQ(FLNET_REASON_SKIPPED, SELF(node)->reason);
	EXPECT_EQ(1, COUNT(node, LEAVES_SKIPPED));
	EXPECT_EQ(1, COUNT(node, LEAVES));
}

TEST(g_watchdog_timeout_sums_the_tws)
{
	struct sim_node *node = node_in('g');
	struct actor low = actor(2), peer = actor(9);

	low.tw = 11;
	peer.tw = 30;
	sim_turn(node, &peer, 2);
	sim_lap(node, &low);
	EXPECT_EQ(41 * MS, time_to(node, 'h'));
	time_to(node, 'g');
	sim_turn(node, &peer, 2);
	EXPECT_EQ(11 * MS, time_to(node, 'h'));
	EXPECT_EQ(2, COUNT(node, TOKENS_REISSUED));
}

TEST(g_refresh_cycle_timeout_must_come_too)
{
	struct sim_node *node = node_in('g');
	struct actor peer = actor(9);
	int lap;

	for (lap = 0; lap < 2; lap++) {
		sim_run(99 * MS);
		peer.tw = lap ? 5 : 255;
		sim_lap(node, &peer);
	}
	/* 120% of 100 ms, of which our own turn has used 1. */
	EXPECT_EQ(119 * MS, time_to(node, 'h'));
}

TEST(g_watchdog_timeout_alone)
{
	struct sim_node *node = node_in('g');

	time_to(node, 'b');
	EXPECT_EQ(3, COUNT(node, TX_TOKENS));
	EXPECT_EQ(FLNET_REASON_LEFT_ALONE, SELF(node)->reason);
	EXPECT_EQ(1, COUNT(node, PEERS_LEFT));
	EXPECT_EQ(3000 * MS, time_to(node, 'c'));
}

TEST(h_token_to_a_lower_node_wins)
{
	struct sim_node *node = node_in('h');
	const size_t sent = sim_sent;
	const struct actor peer = actor(9);

	sim_inject(node, wire_token(&peer, 2));
	EXPECT_EQ('g', state_of(node));
	sim_run(100 * MS);
	EXPECT_EQ(sent, sim_sent);
	EXPECT_EQ(1, COUNT(node, TOKENS_DOUBLED));
	EXPECT_EQ(1, COUNT(node, TOKENS_DISCARDED));
}

TEST(h_mft_timeout_sends_each_block_then_the_token)
{
	const struct actor peer = actor(9);
	struct sim_node *node = sim_in_ring("node=5 area2=1000,1100 mft=10", &peer);
	const size_t first = sim_sent;
	/* A full block takes this long at 10 Mbit/s. */
	const u64 start = sim_now + MS, interval = MS + 913600;
	size_t i;

	sim_lap(node, &peer);
	ASSERT_EQ(first + 4, sim_sent);
	for (i = 0; i < 4; i++) {
		EXPECT_EQ(i < 3 ? CYCLIC : TOKEN, TCD(&sim_frame(first + i)->wire));
		EXPECT_EQ(start + (i < 3 ? i : 2) * interval, sim_frame(first + i)->time_ns);
	}
}

TEST(h_retention_timeout)
{
	struct sim_node *node = node_in('h');
	const size_t sent = sim_sent;

	node->frozen = true;
	sim_run(20 * MS);
	node->frozen = false;
	sim_run(0);
	EXPECT_EQ('g', state_of(node));
	EXPECT_EQ(sent, sim_sent);
	EXPECT_EQ(1, COUNT(node, HOLD_TIMEOUTS));
	EXPECT_EQ(FLNET_OWN_WATCHDOG, SELF(node)->own_status);
	EXPECT_EQ(255 * MS, time_to(node, 'h'));
}

TEST(h_late_timer_does_not_swallow_the_next_token)
{
	struct sim_node *node = node_in('h');
	const struct actor peer = actor(9);

	node->frozen = true;
	sim_run(30 * MS);
	node->frozen = false;
	sim_lap(node, &peer);
	EXPECT_EQ(2, COUNT(node, TX_TOKENS));
	EXPECT_EQ(0, COUNT(node, TOKENS_DOUBLED));
}

TEST(h_initialization_waits_for_the_token_to_go)
{
	struct sim_node *node = node_in('h');

	cause(node, INIT);
	EXPECT_EQ(1 * MS, time_to(node, 'b'));
	EXPECT_EQ(2, COUNT(node, TX_TOKENS));
}

TEST_HARNESS_MAIN
