// SPDX-License-Identifier: GPL-2.0
/* One real core against scripted frames: what it makes of each. */
#include "test.h"
#include "sim.h"

FIXTURE(pair) {
	struct sim_node *node;
	struct actor peer;
};

FIXTURE_SETUP(pair)
{
	self->peer = actor(9);
	self->node = sim_in_ring("node=5 area1=100,4 area2=4000,8", &self->peer);
}

FIXTURE_TEARDOWN(pair) {}

TEST_F(pair, bad_frames_change_nothing_but_counters)
{
	struct sim_node *node = self->node;
	static struct flnet_status status;
	static struct flnet_memory memory;
	const struct actor sender = actor(20);
	const u64 deadline = flnet_core_deadline(&node->core);
	struct bad_frame bad;
	unsigned int i;

	memory = *node->memory;
	for (i = 0; wire_bad_frame(i, &sender, 5, &bad); i++) {
		status = *node->status;
		sim_inject(node, bad.wire);
		EXPECT_EQ(status.counter[bad.counter] + 1, node->status->counter[bad.counter])
			TH_LOG("%s", bad.name);
		memcpy(status.counter, node->status->counter, sizeof(status.counter));
		EXPECT_EQ(0, memcmp(&status, node->status, sizeof(status)));
	}
	EXPECT_EQ(i, COUNT(node, RX_ERRORS));
	EXPECT_EQ(2, COUNT(node, CYCLIC_AREA_ERRORS));
	EXPECT_EQ(2, COUNT(node, CYCLIC_CBN_ERRORS));
	EXPECT_EQ(4, COUNT(node, CYCLIC_TBN_ERRORS));
	EXPECT_EQ(3, COUNT(node, CYCLIC_BSIZE_ERRORS));
	EXPECT_EQ(0, memcmp(&memory, node->memory, sizeof(memory)));
	EXPECT_EQ(deadline, flnet_core_deadline(&node->core));
}

TEST_F(pair, mutated_frames_never_touch_the_own_region)
{
	struct sim_node *node = self->node;
	struct actor sender = actor(9);
	struct wire wire;
	int i, n;

	for (i = 0; i < 50000; i++) {
		if (SELF(node)->reason) {
			flnet_core_start(&node->core, sim_now, &node->link);
			sim_request(node, &self->peer);
			sim_lap(node, &self->peer);
		}
		sender.number = 1 + random() % 12;
		sender.ad1 = 90 + random() % 20;
		sender.sz1 = random() % 20;
		sender.ad2 = 3500 + random() % 600;
		sender.sz2 = random() % 600;
		wire = random() % 4 ?
			       wire_cyclic(&sender, 5, 1 + random() % actor_blocks(&sender)) :
			       wire_token(&sender, 1 + random() % 12);
		for (n = random() % 3; n; n--)
			wire.b[random() % 64] = random();
		sim_inject(node, wire);
		sim_run(50 * US);
		for (n = 0; n < 8; n++)
			ASSERT_EQ(0,
				  node->memory->area1[100 + n % 4] | node->memory->area2[4000 + n]);
	}
	EXPECT_LT(5000, COUNT(node, RX_ERRORS));
	EXPECT_NE(0, node->memory->area2[4008]);
}

TEST_F(pair, every_alignment_and_length)
{
	struct sim_node *node = self->node;
	int i;

	for (self->peer.ad2 = 8; self->peer.ad2 < 16; self->peer.ad2++) {
		for (self->peer.sz2 = 0; self->peer.sz2 < 20; self->peer.sz2++) {
			memset(node->memory->area2, 0, 100);
			self->peer.sz1 = self->peer.sz2 % 3;
			sim_lap(node, &self->peer);
			for (i = 0; i < 50; i++) {
				const int at = i - self->peer.ad2;

				ASSERT_EQ(at >= 0 && at < self->peer.sz2 ?
						  0x900 + self->peer.sz1 + at :
						  0,
					  le16toh(node->memory->area2[i]));
			}
		}
	}
}

TEST_F(pair, blocks_count_only_in_order_and_within_a_turn)
{
	static const char *const scripts[] = { "13", "23", "132", "12t3", "1223", "12o3", "12" };
	struct actor other = actor(20);
	const char *step;
	size_t i;

	self->peer.sz2 = 1100;
	other.sz2 = 600;
	other.ad2 = 5000;
	memset(self->node->memory, 0, sizeof(*self->node->memory));
	for (i = 0; i < ARRAY_SIZE(scripts); i++) {
		const u32 errors = COUNT(self->node, CYCLIC_ERRORS);

		for (step = scripts[i]; *step; step++)
			sim_inject(self->node, *step == 't' ? wire_token(&self->peer, 20) :
					       *step == 'o' ? wire_cyclic(&other, 5, 1) :
					       wire_cyclic(&self->peer, 5, *step - '0'));
		sim_inject(self->node, wire_token(&self->peer, 5));
		sim_run_to(self->node, FLNET_STATE_TOKEN_WAIT);
		EXPECT_EQ(0, self->node->memory->area1[36] | self->node->memory->area2[576 + 1099])
			TH_LOG("%s", scripts[i]);
		EXPECT_LT(errors, COUNT(self->node, CYCLIC_ERRORS));
	}
	sim_lap(self->node, &self->peer);
	EXPECT_EQ(0x900 + 1103, le16toh(self->node->memory->area2[576 + 1099]));
}

TEST_F(pair, a_bare_header_keeps_the_node_and_ages_its_words)
{
	struct wire bare = wire_cyclic(&self->peer, 5, 1);
	int lap;

	bare.len = 64;
	put16(&bare, 58, 64);
	for (lap = 1; lap <= 5; lap++) {
		sim_inject(self->node, bare);
		sim_inject(self->node, wire_token(&self->peer, 5));
		sim_run_to(self->node, FLNET_STATE_TOKEN_WAIT);
		EXPECT_EQ(lap < 3, !!(PEER(self->node, 9)->flags & FLNET_PEER_VALID));
	}
	EXPECT_EQ(0x900, le16toh(self->node->memory->area1[36]));
	EXPECT_EQ(1, RING(self->node)->peers);
	EXPECT_EQ(0, COUNT(self->node, RX_ERRORS));
}

TEST_F(pair, validity_follows_what_the_peer_says)
{
	static const struct { u16 uls; u8 lks; bool valid; } cases[] = {
		{ 0x0000, 0x60, true }, { 0xa123, 0x60, true }, { 0xc000, 0x60, false },
		{ 0x8000, 0x40, false }, { 0x8000, 0x70, false }, { 0x8000, 0x62, true },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		const unsigned int changes = self->node->events[FLNET_EVENT_PEER_CHANGED];

		self->peer.uls = cases[i].uls;
		self->peer.lks = cases[i].lks;
		sim_lap(self->node, &self->peer);
		sim_lap(self->node, &self->peer);
		EXPECT_EQ(cases[i].valid, !!(PEER(self->node, 9)->flags & FLNET_PEER_VALID));
		EXPECT_EQ((cases[i].lks & 0xf0) | 1, PEER(self->node, 9)->lks);
		EXPECT_EQ(changes + 1, self->node->events[FLNET_EVENT_PEER_CHANGED]);
	}
}

TEST_F(pair, words_that_came_in_alarm_do_not_turn_valid)
{
	self->peer.uls = 0x4000;
	sim_lap(self->node, &self->peer);
	self->peer.uls = 0x8000;
	sim_inject(self->node, wire_token(&self->peer, 5));
	EXPECT_FALSE(PEER(self->node, 9)->flags & FLNET_PEER_VALID);
}

TEST_F(pair, words_that_another_node_wrote_do_not_turn_valid)
{
	struct actor rival = actor(20);

	sim_turn(self->node, &rival, 21);
	rival.ad2 = 576;
	sim_turn(self->node, &rival, 21);
	rival.ad2 = 2000;
	sim_turn(self->node, &rival, 21);
	EXPECT_EQ(0, PEER(self->node, 9)->flags & (FLNET_PEER_VALID | FLNET_PEER_OVERLAP));
	sim_lap(self->node, &self->peer);
	EXPECT_TRUE(PEER(self->node, 9)->flags & FLNET_PEER_VALID);
}

TEST_F(pair, words_turn_stale_long_before_a_large_silent_ring_is_given_up)
{
	struct actor other;
	int n;

	for (n = 128; n < 160; n++) {
		other = actor(n);
		sim_inject(self->node, wire_join(&other, REQUEST));
	}
	sim_lap(self->node, &self->peer);
	sim_run(999 * MS);
	EXPECT_TRUE(PEER(self->node, 9)->flags & FLNET_PEER_VALID);
	sim_run(1001 * MS);
	EXPECT_EQ(FLNET_PEER_KNOWN | FLNET_PEER_IN_RING, PEER(self->node, 9)->flags);
}

TEST_F(pair, two_peers_on_the_same_words_are_both_invalid)
{
	struct actor rival = actor(20);
	int lap;

	rival.ad2 = 576 + 15;
	/* As a stranger it may not write a member's words. */
	sim_turn(self->node, &rival, 21);
	EXPECT_EQ(0x900 + 19, le16toh(self->node->memory->area2[576 + 15]));
	EXPECT_EQ(FLNET_PEER_OVERLAP, PEER(self->node, 9)->flags & 0x18);
	EXPECT_EQ(FLNET_PEER_OVERLAP, PEER(self->node, 20)->flags & 0x18);
	for (lap = 0; lap < 5; lap++)
		sim_lap(self->node, &self->peer);
	EXPECT_EQ(FLNET_PEER_VALID, PEER(self->node, 9)->flags & 0x18);
}

TEST_F(pair, a_node_that_left_is_given_its_old_tw)
{
	struct actor gone = actor(2);
	u64 start;
	int lap;

	gone.tw = 7;
	sim_inject(self->node, wire_join(&gone, REQUEST));
	for (lap = 0; lap < 4; lap++)
		sim_lap(self->node, &self->peer);
	ASSERT_EQ(1, RING(self->node)->peers);
	sim_turn(self->node, &self->peer, 2);
	start = sim_now;
	sim_run_to(self->node, FLNET_STATE_TOKEN_HOLD);
	EXPECT_EQ(7 * MS, sim_now - start);
}

TEST_F(pair, our_own_frame_is_an_echo_and_no_duplicate)
{
	const struct wire echo = *sim_last();

	flnet_core_receive(&self->node->core, sim_now, &self->node->link.station, 0, echo.port,
			   echo.b, echo.len);
	EXPECT_EQ(1, COUNT(self->node, ECHOES));
	EXPECT_EQ(0, SELF(self->node)->own_status);
	/* From another station it is one, but we were here first. */
	sim_inject(self->node, echo);
	EXPECT_EQ(FLNET_OWN_DUPLICATE, SELF(self->node)->own_status);
	EXPECT_EQ(FLNET_REASON_NONE, SELF(self->node)->reason);
	/* An echo may outlive our V_SEQ. */
	flnet_core_rejoin(&self->node->core, sim_now);
	flnet_core_receive(&self->node->core, sim_now, &self->node->link.station, 0, echo.port,
			   echo.b, echo.len);
	EXPECT_EQ(FLNET_REASON_JOINING, SELF(self->node)->reason);
}

TEST_F(pair, a_ver1_frame_in_our_ring_only_sets_the_flag)
{
	int lap;

	sim_inject(self->node, wire_omron());
	for (lap = 1; lap <= 16; lap++) {
		sim_run(199 * MS);
		sim_lap(self->node, &self->peer);
		EXPECT_EQ(lap <= 15 ? 0x63 : 0x61, SELF(self->node)->lks);
		EXPECT_EQ(0x60, LKS(sim_last()));
	}
	EXPECT_EQ(1, RING(self->node)->peers);
	EXPECT_EQ(0, self->node->memory->area1[0x28]);
}

TEST_F(pair, a_token_may_carry_data_in_any_ring)
{
	struct wire wire;

	self->peer.seed = 0x7700;
	wire = wire_cyclic(&self->peer, 5, 1);
	put16(&wire, 40, TOKEN);
	sim_inject(self->node, wire);
	EXPECT_EQ(0x7700, le16toh(self->node->memory->area1[36]));
	EXPECT_EQ(FLNET_STATE_TOKEN_HOLD, SELF(self->node)->state);
}

TEST(the_other_version_keeps_us_out_of_our_own_kind_too)
{
	struct sim_node *node = sim_add("node=5");
	const struct actor peer = actor(9);
	int lap;

	sim_inject(node, wire_omron());
	for (lap = 0; lap < 29; lap++) {
		sim_run(100 * MS);
		sim_turn(node, &peer, 9);
	}
	EXPECT_EQ(FLNET_REASON_OTHER_VERSION, SELF(node)->reason);
	sim_run(200 * MS);
	EXPECT_EQ(0, sim_sent);
	sim_request(node, &peer);
	EXPECT_EQ(1, sim_sent);
	EXPECT_EQ(0, SELF(node)->other_version_node);
}

TEST(a_monitor_forgets_a_lone_request)
{
	struct sim_node *node = sim_add("node=5 monitor=1");
	const struct actor peer = actor(9);

	sim_inject(node, wire_join(&peer, REQUEST));
	EXPECT_EQ(1, RING(node)->peers);
	sim_run(3000 * MS);
	EXPECT_EQ(0, RING(node)->peers);
}

TEST_HARNESS_MAIN
