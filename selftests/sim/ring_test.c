// SPDX-License-Identifier: GPL-2.0
/* Whole rings of real cores. */
#include "test.h"
#include "sim.h"

static struct sim_node *ring[255];

static struct sim_node *add(int number, const char *more)
{
	char settings[120];

	snprintf(settings, sizeof(settings), "node=%d area1=%d,2 area2=%d,32 %s", number,
		 2 * number, 32 * number, more);
	ring[number] = sim_add(settings);
	ring[number]->memory->area1[2 * number + 1] = number;
	ring[number]->memory->area2[32 * number + 31] = 1000 + number;
	return ring[number];
}

static void add_range(int first, int last, const char *more)
{
	while (first <= last)
		add(first++, more);
}

/* Nodes 1 to @count are one ring, with equal memories and a single token. */
static bool is_one_ring(int count)
{
	size_t i, tokens = 0;
	int n, holder = 0;

	for (n = 1; n <= count; n++)
		if (SELF(ring[n])->reason || RING(ring[n])->peers != count - 1 ||
		    ring[n]->memory->area2[32 * count + 31] != 1000 + count ||
		    memcmp(ring[n]->memory, ring[1]->memory, sizeof(struct flnet_memory)))
			return false;
	for (i = sim_sent - 4 * count; i < sim_sent; i++) {
		const struct wire *wire = &sim_frame(i)->wire;

		if (TCD(wire) != TOKEN)
			continue;
		if (DNA(wire) != SNA(wire) % count + 1 || (tokens++ && SNA(wire) != holder))
			return false;
		holder = DNA(wire);
	}
	return true;
}

static uint64_t total_of(const u32 *histogram)
{
	uint64_t total = 0;
	int i;

	for (i = 0; i < FLNET_BUCKETS; i++)
		total += histogram[i];
	return total;
}

TEST(hold_times_and_the_lap_histogram)
{
	const u32 *laps;

	add_range(1, 2, "mft=10");
	ring[3] = sim_add("node=3 area2=4000,1000 mft=10");
	sim_run(4300 * MS);
	EXPECT_EQ(1 * MS + SIM_LATENCY_NS, PEER(ring[3], 2)->hold_ns);
	/* Its second block costs a second interval. */
	EXPECT_GT(PEER(ring[2], 3)->hold_ns, 2 * MS);
	EXPECT_EQ(PEER(ring[2], 3)->hold_ns, PEER(ring[2], 3)->hold_max_ns);

	flnet_core_clear(&ring[1]->core);
	laps = ring[1]->status->histograms.lap;
	EXPECT_EQ(0, total_of(laps) + PEER(ring[1], 3)->hold_max_ns);
	sim_run(100 * RING(ring[1])->rmt_ns);
	/* A lap is a little over 4 ms, and this bucket from 3.67 to 4.19 ms. */
	EXPECT_EQ(3670016, flnet_bucket_ns(83));
	EXPECT_EQ(100, laps[83]);
	EXPECT_EQ(100, total_of(laps));
}

TEST(each_bucket_takes_its_own_times_and_stops_when_full)
{
	struct sim_node *node = add(1, "");
	u32 *lateness = node->status->histograms.lateness;
	int i;

	for (i = 0; i < FLNET_BUCKETS; i++) {
		flnet_core_timer_late(&node->core, flnet_bucket_ns(i));
		flnet_core_timer_late(&node->core, flnet_bucket_ns(i + 1) - 1);
		ASSERT_EQ(2, lateness[i]);
	}
	flnet_core_timer_late(&node->core, U64_MAX);
	EXPECT_EQ(3, lateness[FLNET_BUCKETS - 1]);
	lateness[0] = U32_MAX;
	flnet_core_timer_late(&node->core, 0);
	EXPECT_EQ(U32_MAX, lateness[0]);
}

TEST(three_start_together)
{
	add_range(1, 3, "");
	sim_run(4300 * MS);
	EXPECT_TRUE(is_one_ring(3));
	EXPECT_EQ(3 * (100 * US + SIM_LATENCY_NS), RING(ring[2])->rmt_ns);
	EXPECT_EQ(396 * US, RING(ring[2])->rct_ns);
	EXPECT_EQ(1, RCT(sim_last()));
	EXPECT_EQ(0, COUNT(ring[1], TOKENS_REISSUED) + COUNT(ring[2], TOKENS_REISSUED));
	EXPECT_EQ(0xc, COUNT(ring[1], MEMBERS));
	EXPECT_EQ(4, COUNT(ring[1], UPTIME_S));
}

TEST(a_full_ring_of_254)
{
	add_range(1, 254, "");
	sim_run(4300 * MS);
	EXPECT_TRUE(is_one_ring(254));
}

TEST(ver1_ring)
{
	add_range(1, 3, "version=1");
	sim_run(4300 * MS);
	EXPECT_TRUE(is_one_ring(3));
	EXPECT_EQ(COUNT(ring[1], TX_FRAMES) - 2, COUNT(ring[1], TX_TOKENS));
}

TEST(ver2_and_ver3_share_a_ring)
{
	add(1, "version=3");
	add(2, "");
	sim_run(4300 * MS);
	EXPECT_TRUE(is_one_ring(2));
	EXPECT_EQ(0x8310, PEER(ring[2], 1)->mode);
}

TEST(any_offset_between_two_starts)
{
	u64 offset;

	for (offset = 0; offset < 8500 * MS; offset += 137 * MS) {
		add(2, "mft=50");
		sim_run(offset);
		add(1, "mft=50");
		sim_run(4300 * MS);
		EXPECT_TRUE(is_one_ring(2))
			TH_LOG("offset %llu ms", offset / MS);
		ring[1]->frozen = true;
		ring[2]->frozen = true;
		sim_run(1 * MS);
	}
}

TEST(newcomers_do_not_disturb)
{
	int n;

	add_range(2, 3, "");
	sim_run(4300 * MS);
	add(1, "");
	add(4, "mft=7");
	sim_run(100 * MS);
	EXPECT_TRUE(is_one_ring(4));
	for (n = 1; n <= 4; n++) {
		EXPECT_EQ(0, COUNT(ring[n], TOKENS_REISSUED) + COUNT(ring[n], LEAVES));
		EXPECT_EQ(7, RING(ring[n])->mft_100us);
	}
}

TEST(a_silent_node_goes_after_three_laps_and_comes_back)
{
	size_t i, first, offers = 0;

	add_range(1, 4, "");
	add(5, "mft=9");
	sim_run(4300 * MS);
	sim_run_to(ring[1], FLNET_STATE_TOKEN_HOLD);
	ring[5]->frozen = true;
	first = sim_sent;
	sim_run(400 * MS);
	for (i = first; i < sim_sent; i++)
		offers += TCD(&sim_frame(i)->wire) == TOKEN && DNA(&sim_frame(i)->wire) == 5;
	EXPECT_EQ(3, offers);
	EXPECT_EQ(3, COUNT(ring[1], TOKENS_REISSUED));
	EXPECT_EQ(1, ring[2]->events[FLNET_EVENT_PEER_LEFT]);
	EXPECT_EQ(FLNET_PEER_KNOWN, PEER(ring[2], 5)->flags);
	EXPECT_EQ(1, RING(ring[2])->mft_100us);
	EXPECT_TRUE(is_one_ring(4));

	ring[5]->frozen = false;
	sim_run(400 * MS);
	EXPECT_TRUE(is_one_ring(5));
}

TEST(a_restart_is_no_duplicate)
{
	add_range(1, 3, "");
	sim_run(4300 * MS);
	flnet_core_start(&ring[2]->core, sim_now, &ring[2]->link);
	sim_run(1000 * MS);
	EXPECT_TRUE(is_one_ring(3));
	EXPECT_EQ(2, COUNT(ring[2], JOINS));
}

TEST(a_duplicate_stays_out)
{
	struct sim_node *twin;

	add_range(1, 3, "");
	sim_run(4300 * MS);
	twin = sim_add("node=2");
	sim_run(1000 * MS);
	EXPECT_TRUE(is_one_ring(3));
	EXPECT_EQ(0, COUNT(twin, TX_FRAMES));
	EXPECT_EQ(FLNET_REASON_DUPLICATE, SELF(twin)->reason);
	EXPECT_EQ(0, memcmp(&SELF(twin)->duplicate, &ring[2]->link.station, 10));
}

TEST(of_two_overlapping_the_later_yields)
{
	struct sim_node *low = sim_add("node=1 area2=0,10"), *high = sim_add("node=2 area2=9,10");

	low->memory->area2[9] = 111;
	high->memory->area2[9] = 222;
	sim_run(4300 * MS);
	EXPECT_EQ(0x61, SELF(low)->lks);
	EXPECT_EQ(0xc1, SELF(high)->lks);
	EXPECT_EQ(0xc1, PEER(low, 2)->lks);
	EXPECT_EQ(111, low->memory->area2[9]);
	EXPECT_EQ(111, high->memory->area2[9]);

	/* With the rival gone the region is ours again, but its words are not. */
	low->frozen = true;
	sim_run(1000 * MS);
	EXPECT_EQ(10, SELF(high)->region.area2.words);
	EXPECT_EQ(0, high->memory->area2[9]);
}

TEST(two_rings_merge)
{
	add_range(1, 6, "mft=10");
	ring[2]->segment = 1;
	ring[5]->segment = 1;
	sim_run(4300 * MS);
	EXPECT_EQ(1, RING(ring[2])->peers);
	ring[2]->segment = 0;
	ring[5]->segment = 0;
	sim_run(1000 * MS);
	EXPECT_TRUE(is_one_ring(6));
}

/* With MFT 0 nobody holds a token for long enough to hear another, unless it means to. */
TEST(a_doubled_token_dies_without_intervals_too)
{
	int count, n;
	u32 laps;

	for (count = 2; count <= 7; count++) {
		add_range(1, count, "mft=0");
		sim_run(4250 * MS);
		sim_inject(ring[DNA(sim_last())], *sim_last());
		sim_run(20 * MS);
		laps = COUNT(ring[1], TX_TOKENS);
		sim_run(100 * count * SIM_LATENCY_NS);
		EXPECT_EQ(100, COUNT(ring[1], TX_TOKENS) - laps);
		EXPECT_TRUE(is_one_ring(count));
		for (n = 1; n <= count; n++)
			ring[n]->frozen = true;
		sim_run(1 * MS);
	}
}

static bool lose_some(const struct sim_frame *frame)
{
	return random() % 100 < 10;
}

TEST(a_ring_recovers_from_loss)
{
	add_range(1, 5, "mft=5 tw=10");
	sim_lose = lose_some;
	sim_run(60000 * MS);
	EXPECT_LT(100, COUNT(ring[3], TOKENS_REISSUED));
	sim_lose = NULL;
	sim_run(12000 * MS);
	EXPECT_TRUE(is_one_ring(5));
}

TEST(a_monitor_mirrors_and_forgets)
{
	struct sim_node *monitor;

	add_range(1, 3, "");
	monitor = sim_add("node=2 area2=32,64 monitor=1");
	sim_run(4300 * MS);
	EXPECT_EQ(0, memcmp(monitor->memory, ring[1]->memory, sizeof(*monitor->memory)));
	EXPECT_EQ(3, RING(monitor)->peers);
	EXPECT_EQ(RING(ring[1])->rmt_ns, RING(monitor)->rmt_ns);

	ring[3]->frozen = true;
	sim_run(500 * MS);
	EXPECT_EQ(2, RING(monitor)->peers);
	ring[1]->frozen = true;
	ring[2]->frozen = true;
	sim_run(3001 * MS);
	EXPECT_EQ(0, RING(monitor)->peers);
	EXPECT_EQ(FLNET_REASON_NO_RING, SELF(monitor)->reason);
	EXPECT_EQ(0, COUNT(monitor, TX_FRAMES));
}

TEST_HARNESS_MAIN
