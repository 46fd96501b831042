// SPDX-License-Identifier: GPL-2.0
/*
 * Threads make random calls on the nodes of a running ring. FLNET_CALLS says how many
 * at least. FLNET_SEED fixes what each thread draws, but not how they interleave.
 */
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "test.h"
#include "caller.h"
#include "plant.h"

#define THREADS		4
#define WORDS		600
#define PATIENCE_S	3600
/* For each call to have ended in each of its ways, once enough have been made. */
#define COVERAGE_NS	(200000 * MS)

static struct plant plant;
static bool stop;
static unsigned long calls_made;
static unsigned int total_weight, kinds;
static struct tally {
	const struct call *call;
	unsigned long successes, failures;
} tallies[64];

static void list_calls(const struct call *call)
{
	for (; call->name; call++) {
		MUST(kinds < ARRAY_SIZE(tallies));
		tallies[kinds++].call = call;
		total_weight += call->weight;
	}
}

static void make_a_call(struct caller *caller)
{
	unsigned int lot = below(caller, total_weight);
	struct tally *tally;
	bool failed;

	for (tally = tallies; lot >= tally->call->weight; tally++)
		lot -= tally->call->weight;
	failed = tally->call->make(caller) < 0;
	/* From 512 up, error numbers are the kernel's own. */
	must(failed ? errno < 512 : tally->call->ends != ALWAYS_FAILS, tally->call->name, __FILE__,
	     __LINE__);
	__atomic_fetch_add(failed ? &tally->failures : &tally->successes, 1, __ATOMIC_RELAXED);
	__atomic_fetch_add(&calls_made, 1, __ATOMIC_RELAXED);
}

static void *keep_calling(void *seed)
{
	const size_t usable = 2 * getpagesize();
	uint8_t *pages = mmap(NULL, 2 * usable, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct caller caller = {
		.random = (uintptr_t)seed,
		.index = plant.index,
		.control = open("/dev/flnet-control", O_RDWR),
		.fence = pages + usable,
		.request_fd = FIRST_FD,
	};
	size_t i;

	MUST(caller.control >= 0 && !mprotect(pages, usable, PROT_READ | PROT_WRITE));
	while (!__atomic_load_n(&stop, __ATOMIC_RELAXED))
		make_a_call(&caller);
	for (i = 0; i < ARRAY_SIZE(caller.mappings); i++)
		munmap(caller.mappings[i].at, caller.mappings[i].bytes);
	return NULL;
}

static const struct tally *first_uncovered(void)
{
	const struct tally *tally;

	for (tally = tallies; tally < tallies + kinds; tally++)
		if (!tally->failures || (!tally->successes && tally->call->ends == BOTH_WAYS))
			return tally;
	return NULL;
}

static void interrupted(int signal)
{
}

/* A call may block for good, so each thread gets signals, some of which restart it. */
static void interrupt(pthread_t thread)
{
	pthread_kill(thread, rand() % 4 ? SIGUSR1 : SIGUSR2);
	sleep_ms(10);
}

static void run_callers(unsigned long seed, unsigned long calls)
{
	pthread_t threads[THREADS];
	uint64_t end_ns;
	size_t i;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = interrupted }, NULL);
	sigaction(SIGUSR2, &(struct sigaction){ .sa_handler = interrupted, .sa_flags = SA_RESTART },
		  NULL);
	srand(seed);
	for (i = 0; i < THREADS; i++)
		MUST(!pthread_create(&threads[i], NULL, keep_calling,
				     (void *)(seed * THREADS + i)));
	while (__atomic_load_n(&calls_made, __ATOMIC_RELAXED) < calls)
		interrupt(threads[rand() % THREADS]);
	for (end_ns = now_ns() + COVERAGE_NS; first_uncovered() && now_ns() < end_ns;)
		interrupt(threads[rand() % THREADS]);
	__atomic_store_n(&stop, true, __ATOMIC_RELAXED);
	for (i = 0; i < THREADS; i++)
		while (pthread_tryjoin_np(threads[i], NULL))
			interrupt(threads[i]);
}

static bool words_arrive(int from, int to)
{
	uint16_t sent[WORDS], seen[WORDS];
	struct flnet_snapshot snapshot;
	int i;

	for (i = 0; i < WORDS; i++)
		sent[i] = from << 12 | i;
	return !flnet_begin(plant.node[from], 0) &&
	       !flnet_write(plant.node[from], 2, from * WORDS, sent, WORDS) &&
	       !flnet_commit(plant.node[from]) &&
	       EVENTUALLY(flnet_snapshot(plant.node[to], from, &snapshot, seen, WORDS) == WORDS &&
			  !memcmp(sent, seen, sizeof(sent)));
}

FIXTURE(seeded) {};

FIXTURE_SETUP(seeded)
{
	TH_LOG("FLNET_SEED=%lu", number_from("FLNET_SEED", 1));
	plant_open(&plant, WORDS);
	plant_add(&plant, false, "mft=20 tw=100 cpu=0");
	plant_add(&plant, false, "mft=20 tw=100");
	shell("ip -b - <<-EOF\nlink add eth3 up type veth peer port3\n"
	      "link set port3 up master switch\naddress add 192.168.250.3/24 dev eth3\nEOF\n");
	plant.index[3] = SCRATCH_INDEX;
	ASSERT_EQ(-1, access("/dev/flnet255", F_OK));
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
}

FIXTURE_TEARDOWN(seeded)
{
	plant_close(&plant);
}

TEST_F_TIMEOUT(seeded, random_calls_leave_the_nodes_sane, PATIENCE_S)
{
	struct flnet_request request = {};
	const struct tally *tally;
	char name[16];
	int fd, n, i;

	for (fd = FIRST_FD; fd < FIRST_FD + FILES; fd++)
		ASSERT_EQ(fd, dup2(flnet_fd(plant.node[1 + node_of(fd) / 2]), fd));
	for (; fd < FIRST_FD + FILES + SOCKETS; fd++)
		ASSERT_LE(0, replace(fd, socket(AF_FLNET, SOCK_DGRAM, 0)));
	list_calls(file_calls);
	list_calls(mapping_calls);
	list_calls(socket_calls);
	run_callers(number_from("FLNET_SEED", 1), number_from("FLNET_CALLS", 20000));
	for (tally = tallies; tally < tallies + kinds; tally++)
		ksft_print_msg("%s: %lu succeeded, %lu failed\n", tally->call->name,
			       tally->successes, tally->failures);
	EXPECT_EQ(NULL, first_uncovered());

	/* With the last file goes all that the threads have left behind. */
	for (fd = FIRST_FD; fd < FIRST_FD + FILES + SOCKETS; fd++)
		ASSERT_EQ(0, close(fd));
	flnet_del(SCRATCH_INDEX);
	for (n = 1; n <= 2; n++) {
		flnet_close(plant.node[n]);
		sprintf(name, "flnet%d", plant.index[n]);
		ASSERT_EQ(0, flnet_open(&plant.node[n], name, FLNET_OPEN_WRITE));
		EXPECT_EQ(0, flnet_set_status(plant.node[n], FLNET_ULS_RUN, 0));
		for (i = 0; i < FLNET_CLAIMS_MAX; i++)
			ASSERT_EQ(0, flnet_claim(plant.node[n], 12000 + i, 12000 + i));
	}
	ASSERT_TRUE(EVENTUALLY(plant_is_whole(&plant)));
	for (n = 1; n <= 2; n++) {
		EXPECT_TRUE(words_arrive(n, 3 - n));
		request.node = 3 - n;
		/* Closed sockets' messages may still be ahead of it. */
		EXPECT_TRUE(EVENTUALLY(!flnet_echo(plant.node[n], &request, "sane", 4)));
	}
}

TEST_HARNESS_MAIN
