// SPDX-License-Identifier: GPL-2.0
/* Rings of real nodes. */
#include <pthread.h>

#include "test.h"
#include "plant.h"

static struct plant plant;

FIXTURE(three) {};
FIXTURE_VARIANT(three) { bool namespaces; const char *settings; };
FIXTURE_VARIANT_ADD(three, namespaces) { true, "mft=20" };
FIXTURE_VARIANT_ADD(three, one_namespace) { false, "mft=20" };
FIXTURE_VARIANT_ADD(three, ver1) { true, "mft=20 version=1" };

FIXTURE_SETUP(three)
{
	plant_open(&plant, 700);
	while (plant.count < 3)
		plant_add(&plant, variant->namespaces, variant->settings);
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
}

FIXTURE_TEARDOWN(three)
{
	plant_close(&plant);
}

static bool all_see(int sender, uint16_t value)
{
	const int address = (sender + 1) * plant.words - 1;
	uint64_t lap = flnet_map_status(plant.node[sender])->ring.lap;
	int n;

	/* The turn under way may have its words already. The next one has these. */
	MUST(!flnet_write(plant.node[sender], 2, address, &value, 1));
	for (n = 0; n < 3; n++)
		MUST(!flnet_wait_lap(plant.node[sender], &lap, 1000));
	for (n = 1; n <= 3; n++)
		if (flnet_map_memory(plant.node[n])->area2[address] != value)
			return false;
	return true;
}

TEST_F(three, share_their_words_and_outlive_a_pulled_cable)
{
	const struct flnet_peer *second = &flnet_map_status(plant.node[1])->peer[2];
	int n;

	for (n = 1; n <= 3; n++) {
		EXPECT_TRUE(all_see(n, 100 + n));
		EXPECT_EQ(0, flnet_get_counter(plant.node[n], FLNET_CNT_TOKENS_REISSUED));
		EXPECT_EQ(0, flnet_get_counter(plant.node[n], FLNET_CNT_RX_ERRORS));
	}
	shell("ip link set port2 down");
	EXPECT_TRUE(EVENTUALLY(!(second->flags & FLNET_PEER_IN_RING)));
	shell("ip link set port2 up");
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
	EXPECT_TRUE(all_see(2, 200));
	EXPECT_EQ(0, flnet_get_counter(plant.node[1], FLNET_CNT_LEAVES));
}

struct lossy {
	unsigned int times_received[1000];
	bool in_order, stop;
};

static void *count_arrivals(void *argument)
{
	struct lossy *lossy = argument;
	struct flnet_message message;
	int number, last = -1;

	while (!__atomic_load_n(&lossy->stop, __ATOMIC_RELAXED)) {
		if (flnet_receive(plant.node[2], &message, 100))
			continue;
		memcpy(&number, message.data, sizeof(number));
		lossy->times_received[number]++;
		lossy->in_order &= number > last;
		last = number;
	}
	return NULL;
}

TEST_F_TIMEOUT(three, under_loss_each_message_arrives_once_or_is_reported, 500)
{
	static struct lossy lossy = { .in_order = true };
	struct flnet_request request = { .node = 2 };
	int errors[1000], i, failed = 0;
	pthread_t receiver;

	ASSERT_EQ(0, flnet_claim(plant.node[2], 12000, 12000));
	ASSERT_EQ(0, pthread_create(&receiver, NULL, count_arrivals, &lossy));
	shell("for n in 1 2 3; do tc qdisc add dev port$n root netem loss 5%%; done");
	for (i = 0; i < 1000; i++) {
		ASSERT_EQ(0, flnet_wait_ring(plant.node[1], 20000));
		ASSERT_TRUE(EVENTUALLY(flnet_map_status(plant.node[1])->peer[2].flags &
				       FLNET_PEER_IN_RING));
		errors[i] = flnet_send(plant.node[1], &request, 12000, &i, sizeof(i));
		failed += !!errors[i];
	}
	sleep_ms(500);
	__atomic_store_n(&lossy.stop, true, __ATOMIC_RELAXED);
	pthread_join(receiver, NULL);

	for (i = 0; i < 1000; i++)
		ASSERT_TRUE(lossy.times_received[i] == 1 ||
			    (errors[i] && !lossy.times_received[i]));
	EXPECT_TRUE(lossy.in_order);
	EXPECT_LT(50, qdisc_drops("port1"));
	EXPECT_LT(50, qdisc_drops("port2"));
	EXPECT_GT(50, failed);
	EXPECT_LT(20, flnet_get_counter(plant.node[1], FLNET_CNT_RESENDS));
	EXPECT_LT(10, flnet_get_counter(plant.node[2], FLNET_CNT_MESSAGES_REPEATED));
	TH_LOG("%d failed, %u resends", failed,
	       flnet_get_counter(plant.node[1], FLNET_CNT_RESENDS));
}

/* netem flips one bit in a frame. A veth has no frame check sequence that would catch that. */
TEST_F_TIMEOUT(three, a_damaged_frame_never_reaches_common_memory, 300)
{
	static uint16_t sent[700], seen[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;
	unsigned int valid = 0;
	uint64_t lap = 0;
	int i;

	for (i = 0; i < plant.words; i++)
		sent[i] = 0x5a5a + i;
	ASSERT_EQ(0, flnet_write(plant.node[1], 2, plant.words, sent, plant.words));
	ASSERT_TRUE(all_see(1, sent[plant.words - 1]));
	shell("tc qdisc add dev port2 root netem corrupt 10%%");
	while (valid < 400) {
		flnet_wait_lap(plant.node[2], &lap, 1000);
		ASSERT_EQ(plant.words,
			  flnet_snapshot(plant.node[2], 1, &snapshot, seen, ARRAY_SIZE(seen)));
		ASSERT_EQ(0, memcmp(sent, seen, sizeof(sent)));
		valid += !!(snapshot.flags & FLNET_PEER_VALID);
	}
	/* Blocks have gone missing, so netem has acted. The core has not seen them. */
	EXPECT_LT(20, flnet_get_counter(plant.node[2], FLNET_CNT_CYCLIC_CBN_ERRORS));
	EXPECT_EQ(0, flnet_get_counter(plant.node[2], FLNET_CNT_RX_ERRORS));
}

TEST(a_ring_without_intervals_leaves_the_box_usable)
{
	plant_open(&plant, 68);
	/*
	 * The bridge hands each frame to IP as well. Without a route for it, that
	 * costs an RCU callback, and on PREEMPT_RT each callback runs the ring anew.
	 */
	shell("ip address add 192.168.250.250/24 dev switch");
	plant_add(&plant, true, "mft=0");
	plant_add(&plant, true, "mft=0");
	EXPECT_TRUE(EVENTUALLY(flnet_map_status(plant.node[1])->ring.lap > 2000));
	EXPECT_TRUE(plant_is_whole(&plant));
	/* Its lap is a small part of the millisecond that RCT has on the wire. */
	EXPECT_EQ(0, flnet_echo(plant.node[1], &(struct flnet_request){ .node = 2 }, "ping", 4));
	plant_close(&plant);
}

TEST_HARNESS_MAIN
