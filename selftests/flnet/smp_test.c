// SPDX-License-Identifier: GPL-2.0
/* What takes two CPUs: races with programs, a pinned timer, and teardown under traffic. */
#include <pthread.h>

#include "fixture.h"
#include "plant.h"

#define WORDS		1500
#define OUTPUTS		256
#define RT_RUNTIME	"/proc/sys/kernel/sched_rt_runtime_us"
#define SAVED_RUNTIME	"/tmp/smp_test.runtime"
/* These run in real time, on a host that may be busy. */
#define PATIENCE_S	400

static struct plant plant;
static bool stop;

/* Each commit raises all of node 1's words by one, whichever thread makes it. */
static void *count_up(void *commits)
{
	static uint16_t words[WORDS];
	int i;

	run_on(1);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED)) {
		MUST(!flnet_begin(plant.node[1], -1));
		MUST(!flnet_read(plant.node[1], 2, WORDS, words, WORDS));
		for (i = 0; i < WORDS; i++)
			words[i]++;
		MUST(!flnet_write(plant.node[1], 2, WORDS, words, WORDS));
		MUST(!flnet_commit(plant.node[1]));
		++*(unsigned int *)commits;
	}
	return NULL;
}

TEST_F_TIMEOUT(cable, nothing_is_torn_between_busy_writers_and_readers, PATIENCE_S)
{
	const unsigned long wanted = number_from("FLNET_SNAPSHOTS", 100000);
	unsigned int commits[2] = {}, changes = 0, snapshots = 0, tries, n;
	struct flnet_snapshot snapshot;
	static uint16_t words[WORDS];
	pthread_t writers[2];
	uint16_t last = 0;
	int got;

	plant_open(&plant, WORDS);
	plant_add(&plant, true, "mft=10 tw=255 cpu=0");
	plant_add(&plant, true, "mft=10 tw=255 cpu=1");
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
	for (n = 0; n < 2; n++)
		ASSERT_EQ(0, pthread_create(&writers[n], NULL, count_up, &commits[n]));

	/* From the writers' own node and from its peer, on the kernel's CPU and off it. */
	for (tries = 0; changes < 300 || snapshots < wanted; tries++) {
		if (tries % 4096 == 0)
			run_on(tries / 4096 % 2);
		n = 1 + tries % 2;
		got = flnet_snapshot(plant.node[n], 1, &snapshot, words, WORDS);
		if (got == -EAGAIN)
			continue;
		ASSERT_EQ(WORDS, got);
		snapshots++;
		ASSERT_EQ(0, memcmp(words, words + 1, sizeof(words) - sizeof(*words)));
		if (n == 2 && words[0] != last) {
			last = words[0];
			changes++;
		}
	}
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	for (n = 0; n < 2; n++)
		pthread_join(writers[n], NULL);
	EXPECT_EQ((uint16_t)(commits[0] + commits[1]),
		  flnet_map_memory(plant.node[1])->area2[WORDS]);
	TH_LOG("%u snapshots of %u images, %u + %u commits", snapshots, changes, commits[0],
	       commits[1]);
	plant_close(&plant);
}

static void *toggle_quickly(void *unused)
{
	uint16_t value = 0;
	int i;

	run_on(1);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED)) {
		MUST(!flnet_begin(line->node, -1));
		for (value++, i = 0; i < 8; i++)
			__atomic_store_n(&line->memory->area2[i], value, __ATOMIC_RELAXED);
		MUST(!flnet_commit(line->node));
	}
	return NULL;
}

/* With few words, a whole bracket fits into the time of one snapshot. */
TEST_F_TIMEOUT(cable, nor_is_a_snapshot_of_our_own_few_words, PATIENCE_S)
{
	struct flnet_snapshot snapshot;
	pthread_t writer;
	uint16_t words[8];
	int i;

	run_on(0);
	line_add(line, "area2=0,8");
	ASSERT_EQ(0, pthread_create(&writer, NULL, toggle_quickly, NULL));
	for (i = 0; i < 1000000; i++)
		if (flnet_snapshot(line->node, OWN, &snapshot, words, 8) == 8)
			ASSERT_EQ(words[0], words[7]);
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	pthread_join(writer, NULL);
	EXPECT_NE(0, words[0] | line->memory->area2[0]);
	EXPECT_FALSE(snapshot.flags & FLNET_PEER_VALID);
}

static void *read_at_top_priority(void *reads)
{
	/* A pause that is over before it has begun would leave the sender no time. */
	const unsigned int pause_us = is_debug_kernel() ? 5000 : 150;
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;

	set_priority(0, 90);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED)) {
		/* If we could preempt an update, this would find the counter odd. */
		MUST(!(__atomic_load_n(&PEER(line, 9)->seq, __ATOMIC_RELAXED) & 1));
		if (++*(unsigned int *)reads % 64 == 0)
			flnet_snapshot(line->node, 9, &snapshot, words, FLNET_MEMORY_WORDS);
		usleep(pause_us);
	}
	return NULL;
}

TEST_F_TIMEOUT(cable, a_reader_that_outranks_the_kernel_meets_no_half_update, PATIENCE_S)
{
	unsigned int reads = 0, lap;
	pthread_t reader;

	run_on(0);
	line->peer.ad2 = 0;
	line->peer.sz2 = 8192;
	line_add(line, "monitor=1");
	ASSERT_EQ(0, pthread_create(&reader, NULL, read_at_top_priority, &reads));
	for (lap = 0; lap < 400 || reads < 2000; lap++)
		peer_turn(line, &line->peer, 9);
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	pthread_join(reader, NULL);
	EXPECT_LE(400, PEER(line, 9)->updates);
}

/*
 * Of a node that is made with @settings, and then moved to @cpu unless that is -1. Bit n is
 * set if it sent a token from CPU n. Nothing slow may come between laps, or the node leaves.
 */
static unsigned int sending_cpus(const char *settings, int cpu)
{
	unsigned int cpus = 0, lap;

	shell("mkdir -p " TRACING);
	write_file(TRACING "/tracing_on", "0");
	write_file(TRACING "/events/flnet/flnet_token/enable", "1");
	line_add(line, settings);
	peer_admit(line);
	MUST(cpu < 0 || !flnet_set_cpu(line->node, cpu));
	/* A timer whose function runs just then moves with the next token. */
	peer_lap(line);
	write_file(TRACING "/tracing_on", "1");
	for (lap = 0; lap < 20; lap++) {
		run_on(lap % 2);
		peer_lap(line);
	}
	line_close(line);
	cpus |= !system("grep -q sent " TRACING "/per_cpu/cpu0/trace");
	cpus |= !system("grep -q sent " TRACING "/per_cpu/cpu1/trace") << 1;
	shell("rmdir " TRACING);
	return cpus;
}

TEST_F_TIMEOUT(cable, the_timer_runs_on_its_cpu_wherever_the_token_arrives, PATIENCE_S)
{
	EXPECT_EQ(1, sending_cpus("cpu=0 tw=255 mft=50", -1));
	EXPECT_EQ(2, sending_cpus("cpu=1 tw=255 mft=50", -1));
	EXPECT_EQ(2, sending_cpus("cpu=0 tw=255 mft=50", 1));
}

/* Returns what went wrong, or NULL. */
static void *echo_many(void *argument)
{
	struct flnet_request request = { .node = 1 + (long)argument % 2, .timeout_ms = 60000 };
	long data[2] = { (long)argument };
	int error;

	for (; data[1] < 25; data[1]++) {
		error = flnet_echo(plant.node[3 - request.node], &request, data, sizeof(data));
		if (error)
			return (void *)flnet_strerror(error);
		if (memcmp(request.outcome.data, data, sizeof(data)))
			return "the answer is another thread's";
	}
	return NULL;
}

TEST_F_TIMEOUT(cable, many_threads_call_both_ways_and_each_gets_its_own_answer, PATIENCE_S)
{
	pthread_t threads[40];
	void *failed;
	long i;

	plant_open(&plant, 4);
	plant_add(&plant, true, "mft=3 tw=255");
	plant_add(&plant, true, "mft=3 tw=255 cpu=1");
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
	for (i = 0; i < 40; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, echo_many, (void *)(i + 1)));
	for (i = 0; i < 40; i++) {
		pthread_join(threads[i], &failed);
		EXPECT_STREQ("", failed ?: "");
	}
	plant_close(&plant);
}

static void *spin_on_cpu_0(void *unused)
{
	run_on(0);
	set_priority(0, 80);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED))
		;
	return NULL;
}

/* Without PREEMPT_RT no program can hold the timer up, and the kernel marks the words itself. */
TEST_F_TIMEOUT(cable, old_words_are_not_valid_while_a_program_starves_the_timer, PATIENCE_S)
{
	struct flnet_snapshot snapshot;
	uint16_t words[20];
	pthread_t spinner;

	run_on(1);
	line_add(line, "cpu=0 tw=255");
	peer_admit(line);
	ASSERT_EQ(20, flnet_snapshot(line->node, 9, &snapshot, words, 20));
	ASSERT_TRUE(snapshot.flags & FLNET_PEER_VALID);

	shell("cat " RT_RUNTIME " >" SAVED_RUNTIME);
	write_file(RT_RUNTIME, "-1");
	ASSERT_EQ(0, pthread_create(&spinner, NULL, spin_on_cpu_0, NULL));
	sleep_ms(1100);
	flnet_snapshot(line->node, 9, &snapshot, words, 20);
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	pthread_join(spinner, NULL);
	shell("echo $(cat " SAVED_RUNTIME ") >" RT_RUNTIME " && rm " SAVED_RUNTIME);
	EXPECT_FALSE(snapshot.flags & FLNET_PEER_VALID);
}

/* Writes the outputs of slave 1, all alike. The second thread has transactions of its own. */
static void *write_outputs(void *in_transaction)
{
	uint16_t value = !!in_transaction, outputs[OUTPUTS];
	int error, i;

	run_on(!!in_transaction);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED)) {
		value += 2;
		for (i = 0; i < OUTPUTS; i++)
			outputs[i] = value;
		if (in_transaction && value & 2)
			MUST(!flnet_begin(line->node, -1));
		error = flnet_master_write(line->node, 1, outputs, OUTPUTS);
		MUST(!error || error == -EBUSY);
		if (in_transaction && value & 2)
			MUST(!flnet_commit(line->node));
		/* A snapshot of the own words succeeds only while they stand still. */
		if (value % 32 < 2)
			usleep(100);
	}
	return NULL;
}

TEST_F_TIMEOUT(cable, threads_that_share_a_handle_write_whole_outputs, PATIENCE_S)
{
	static const struct flnet_allocation allocation = { .count = 1, .io[0] = {
		.slave = FLNET_IO_FLEXIBLE | 1, .input = 300, .input_words = 4,
		.output = 0, .output_words = OUTPUTS, .input_status = FLNET_IO_AREA2 | 4000,
		.output_status = FLNET_IO_AREA2,
	} };
	unsigned int changes = 0, torn = 0, i;
	struct flnet_snapshot snapshot;
	static uint16_t words[2048];
	const uint64_t end_ns = now_ns() + 1500 * MS;
	pthread_t writers[2];
	uint16_t last = 0;

	line_add(line, "node=100 version=3 class=4");
	ASSERT_EQ(0, flnet_allocate(line->node, &allocation));
	for (i = 0; i < 2; i++)
		ASSERT_EQ(0, pthread_create(&writers[i], NULL, write_outputs, i ? line : NULL));
	while (now_ns() < end_ns || changes < 50) {
		if (flnet_snapshot(line->node, 100, &snapshot, words, 2048) < 0)
			continue;
		torn += !!memcmp(words, words + 1, (OUTPUTS - 1) * sizeof(*words));
		changes += words[0] != last;
		last = words[0];
	}
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	for (i = 0; i < 2; i++)
		pthread_join(writers[i], NULL);
	EXPECT_EQ(0, torn)
		TH_LOG("in %u images", changes);
}

static void *offer_tokens(void *unused)
{
	run_on(1);
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED))
		peer_turn(line, &line->peer, 1);
	return NULL;
}

TEST_F_TIMEOUT(cable, deleting_a_node_under_traffic, PATIENCE_S)
{
	pthread_t peer;
	int round;

	run_on(0);
	ASSERT_EQ(0, pthread_create(&peer, NULL, offer_tokens, NULL));
	for (round = 0; round < 30; round++) {
		line_add(line, round % 2 ? "node=1 mft=0" : "node=1 cpu=0 area2=2000,2000");
		EXPECT_TRUE(EVENTUALLY(RING(line)->lap > round % 5));
		line_close(line);
	}
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	pthread_join(peer, NULL);
}

TEST_HARNESS_MAIN
