// SPDX-License-Identifier: GPL-2.0
/* Under a flood, memory use stays flat, other tasks run, and the ring comes back. */
#include <pthread.h>
#include <sched.h>
#include <sys/socket.h>

#include "fixture.h"

#define FRAMES		8000
/* What a leak of 32 bytes a frame would come to. */
#define FLAT_KIB	250

/* A task that sleeps for a millisecond and works a little, again and again. */
struct bystander {
	const char *name;
	int policy, priority;
	unsigned int slacks;	/* nine in ten wake-ups are no later than so many SLACK */
	pthread_t thread;
	unsigned int rounds, late_rounds;
	uint64_t worst_ns;
};

static struct bystander bystanders[] = {
	{ "FIFO", SCHED_FIFO, 80, 2 },
	{ "ordinary", SCHED_OTHER, 0, 20 },
};

static uint64_t watched_since_ns;
static bool watching;

static void *stand_by(void *argument)
{
	struct bystander *task = argument;
	volatile unsigned int work;
	uint64_t late_ns;

	MUST(!pthread_setschedparam(pthread_self(), task->policy,
				    &(struct sched_param){ task->priority }));
	while (__atomic_load_n(&watching, __ATOMIC_RELAXED)) {
		const uint64_t due_ns = now_ns() + MS;

		sleep_ms(1);
		late_ns = now_ns() - due_ns;
		for (work = 0; work < 2000; work++)
			;
		task->rounds++;
		task->late_rounds += late_ns > task->slacks * SLACK;
		if (late_ns > task->worst_ns)
			task->worst_ns = late_ns;
	}
	return NULL;
}

/* On the CPU that the frames are handled on. */
static void watch(void)
{
	unsigned int i;

	watching = true;
	watched_since_ns = now_ns();
	for (i = 0; i < ARRAY_SIZE(bystanders); i++)
		MUST(!pthread_create(&bystanders[i].thread, NULL, stand_by, &bystanders[i]));
}

static bool box_was_responsive(void)
{
	const unsigned long long watched_ms = (now_ns() - watched_since_ns) / MS;
	struct bystander *task;
	bool responsive = true;

	__atomic_store_n(&watching, false, __ATOMIC_RELAXED);
	for (task = bystanders; task < bystanders + ARRAY_SIZE(bystanders); task++) {
		pthread_join(task->thread, NULL);
		printf("# %s task: %u rounds in %llu ms, %u late, woken after %llu us at worst\n",
		       task->name, task->rounds, watched_ms, task->late_rounds,
		       task->worst_ns / US);
		responsive &= task->late_rounds <= task->rounds / 10 &&
			      task->rounds >= watched_ms * MS / (task->slacks * SLACK) / 2 &&
			      task->worst_ns < 2000 * MS;
	}
	fflush(stdout);
	return responsive;
}

static void stay_on_this_cpu(void)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(sched_getcpu(), &cpus);
	MUST(!sched_setaffinity(0, sizeof(cpus), &cpus));
}

/* Frames, messages and routes are all slab objects. */
static long slab_kib(void)
{
	char text[2048] = "";
	FILE *file;

	/* What was freed goes back, also from KASAN's quarantine. */
	shell("for cache in /sys/kernel/slab/kmalloc-[0-9]* /sys/kernel/slab/skbuff*; do "
	      "echo 1 >$cache/shrink; done; echo 1 >/proc/sys/vm/stat_refresh");
	file = fopen("/proc/meminfo", "r");
	MUST(fread(text, 1, sizeof(text) - 1, file) && !fclose(file));
	return strtol(strstr(text, "SUnreclaim:") + 11, NULL, 10);
}

/* Some of it waits for a grace period. Namespaces of earlier tests go too, so it may fall. */
static bool is_flat_since(long before_kib)
{
	long rise_kib;
	int tries = 4;

	while ((rise_kib = slab_kib() - before_kib) >= FLAT_KIB && --tries)
		sleep_ms(500);
	printf("# slab: %+ld KiB\n", rise_kib);
	fflush(stdout);
	return rise_kib < FLAT_KIB;
}

static void discard_the_nodes_frames(void)
{
	while (recv(line->socket, NULL, 0, MSG_DONTWAIT) >= 0)
		;
}

/* Noise, a frame with a fault, or a frame of which half the header is noise. */
static struct wire junk(void)
{
	struct wire wire = { .port = 55000 + rand() % 4, .len = rand() % 1473 };
	struct bad_frame bad;
	size_t i;

	if (wire_bad_frame(rand() % 120, &line->peer, OWN, &bad))
		return bad.wire;
	for (i = 0; i < wire.len; i += 1 + i / 64)
		wire.b[i] = rand();
	if (rand() % 2)
		memcpy(wire.b, "FACN", 4);
	return wire;
}

/*
 * From any node but one with our number or our words. Either would keep the node,
 * or its words, out of the ring until the user steps in, as the standard demands.
 */
static struct wire valid_frame(void)
{
	static const uint16_t tcds[] = {
		12000, 12001, 12002, FLNET_TCD_ECHO, FLNET_TCD_PROFILE, FLNET_TCD_RUN,
		FLNET_TCD_LOG_READ, FLNET_TCD_ECHO + FLNET_TCD_RESPONSE,
	};
	static const uint8_t data[FLNET_MESSAGE_MAX];
	const unsigned int dna = rand() % 2 ? OWN : 1 + rand() % 254;
	struct actor sender = actor(1 + (OWN + rand() % 253) % 254);
	const unsigned int tcd = tcds[rand() % ARRAY_SIZE(tcds)];

	sender.uls ^= rand() % 2;
	sender.tw = 1 + rand() % 255;
	switch (rand() % 8) {
	case 0:
		return wire_join(&sender, rand() % 2 ? REQUEST : TRIGGER);
	case 1:
	case 2:
		return wire_token(&sender, dna);
	case 3:
		return wire_cyclic(&sender, dna, 1);
	default:
		return wire_request(&sender, rand() % 4 ? OWN : 255, tcd, 1 + rand(), data,
				    tcd < 60000 || tcd == FLNET_TCD_ECHO ? rand() % 1025 : 0);
	}
}

static void flood(struct wire (*next)(void), unsigned int frames)
{
	while (frames--) {
		peer_send_from(line, next(), 9);
		if (frames % 64)
			continue;
		/* The real ring goes on meanwhile. */
		peer_turn(line, &line->peer, OWN);
		discard_the_nodes_frames();
	}
}

/* The peer does what a node would: it offers the token, and lets in who asks. */
static bool is_back_with_the_peer_alone(void)
{
	const bool in_ring = SELF(line)->reason == FLNET_REASON_NONE;

	peer_turn(line, &line->peer,
		  in_ring || SELF(line)->state == FLNET_STATE_TOKEN_WAIT ? OWN : 9);
	discard_the_nodes_frames();
	return in_ring && RING(line)->peers == 1 && PEER(line, 9)->flags & FLNET_PEER_VALID;
}

FIXTURE(flooded) {};
FIXTURE_VARIANT(flooded) { struct wire (*next)(void); };
FIXTURE_VARIANT_ADD(flooded, with_junk) { junk };
FIXTURE_VARIANT_ADD(flooded, with_valid_frames) { valid_frame };

FIXTURE_SETUP(flooded)
{
	stay_on_this_cpu();
	line_start(line, "area1=20,4 area2=320,16 tw=255 mft=0");
}

FIXTURE_TEARDOWN(flooded)
{
	line_close(line);
}

TEST_F_TIMEOUT(flooded, the_node_and_the_box_carry_on, 600)
{
	const struct sockaddr_flnet address = { AF_FLNET, 12001, line->index };
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);
	long before_kib;

	/* Programs that never read. The first frames fill their queues. */
	ASSERT_EQ(0, flnet_claim(line->node, 12000, 12000));
	ASSERT_EQ(0, flnet_claim(line->node, FLNET_TCD_RUN, FLNET_TCD_RUN));
	ASSERT_EQ(0, bind(fd, (struct sockaddr *)&address, sizeof(address)));
	ASSERT_EQ(0, setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){ 8192 }, sizeof(int)));
	flood(variant->next, FRAMES / 4);
	before_kib = slab_kib();
	ASSERT_EQ(0, flnet_clear_counters(line->node));

	watch();
	flood(variant->next, FRAMES);
	EXPECT_TRUE(box_was_responsive());
	EXPECT_TRUE(is_flat_since(before_kib));
	TH_LOG("%u frames, %u refused; %u messages refused; left the ring %u times",
	       COUNT(line, RX_FRAMES), COUNT(line, RX_ERRORS), COUNT(line, MESSAGES_REFUSED),
	       COUNT(line, LEAVES));
	EXPECT_LE(FRAMES, COUNT(line, RX_FRAMES));
	EXPECT_EQ(variant->next == junk ? FRAMES : 0, COUNT(line, RX_ERRORS));

	ASSERT_TRUE(EVENTUALLY(is_back_with_the_peer_alone()));
	line->memory->area1[20] = 0x1479;
	line->peer.seed = 0x7914;
	sleep_ms(100);
	discard_the_nodes_frames();
	peer_lap(line);
	EXPECT_EQ(0x1479, line->turn.word[0]);
	EXPECT_EQ(0x7914, line->memory->area1[line->peer.ad1]);
}

/* It never goes idle, so it floods the box with frames of its own. */
TEST_F_TIMEOUT(cable, a_ring_at_mft_0, 600)
{
	struct flnet_config config = config_from("ifname=peer0 tw=255 mft=0 area2=64,64");
	long before_kib;
	uint64_t lap;
	int second;

	stay_on_this_cpu();
	close(line->socket);
	shell("ip address add 192.168.250.6/24 dev peer0");
	line_add(line, "tw=255 mft=0 area2=0,64");
	before_kib = slab_kib();
	second = flnet_add(&config, NULL, 0);
	ASSERT_TRUE(EVENTUALLY(RING(line)->lap));

	lap = RING(line)->lap;
	watch();
	while (now_ns() - watched_since_ns < 300 * MS || RING(line)->lap - lap < FRAMES / 4)
		sleep_ms(20);
	EXPECT_TRUE(box_was_responsive());
	TH_LOG("%llu laps", RING(line)->lap - lap);
	EXPECT_TRUE(EVENTUALLY(PEER(line, 6)->flags & FLNET_PEER_VALID));
	EXPECT_EQ(0, flnet_del(second));
	EXPECT_TRUE(is_flat_since(before_kib));
}

TEST_HARNESS_MAIN
