// SPDX-License-Identifier: GPL-2.0
/*
 * A ring of two at MFT 1 on a busy box: two hogs for each CPU, a control program at
 * SCHED_FIFO 80 on each, and bulk UDP both ways on the ring's own link.
 */
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "../../tools/tuning/tuning.h"
#include "bench.h"

#define PROGRAM_PRIORITY	80
#define SCAN_NS			(8 * MS)
#define PERIOD_NS		(10 * MS)
#define BULK_PORT		5001
#define BULK_BYTES		1400
#define TW_NS			(50 * MS)
#define HELPERS_MAX		(3 * CPU_SETSIZE + 2)
#define TUNED_LAPS		100000
/* Such a ring stands still for most of the time. */
#define UNTUNED_LAPS		10000

struct outcome {
	double laps, median_us, high_us, worst_us, lost;
};

static pid_t helpers[HELPERS_MAX];
static size_t helper_count;

static void compute(void)
{
	int i;

	for (i = 0; i < 20000; i++)
		asm volatile("");
}

static void hog(int unused)
{
	for (;;)
		compute();
}

static void control_program(int cpu)
{
	uint64_t start_ns;
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	/* A CPU that is offline, or not ours, leaves it to run anywhere. */
	sched_setaffinity(0, sizeof(set), &set);
	for (;;) {
		for (start_ns = now_ns(); now_ns() - start_ns < SCAN_NS;)
			compute();
		usleep((PERIOD_NS - SCAN_NS) / US);
	}
}

static void bulk(int i)
{
	const struct station *station = &cable_pair()->station[i];
	struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(BULK_PORT) };
	static char bytes[BULK_BYTES];
	int fd;

	enter(station);
	fd = socket(AF_INET, SOCK_DGRAM, 0);
	MUST(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
	address.sin_addr.s_addr = htonl(NETWORK_NUMBER | station->next);
	for (;;) {
		sendto(fd, bytes, sizeof(bytes), 0, (struct sockaddr *)&address, sizeof(address));
		recv(fd, bytes, sizeof(bytes), MSG_DONTWAIT);
	}
}

static void start_helper(void (*job)(int argument), int argument, int priority)
{
	const pid_t pid = fork_helper();

	if (!pid) {
		set_priority(0, priority);
		job(argument);
	}
	MUST(helper_count < HELPERS_MAX);
	helpers[helper_count++] = pid;
}

static void start_load(void)
{
	int i;

	for (i = 0; i < sysconf(_SC_NPROCESSORS_ONLN); i++) {
		start_helper(hog, 0, 0);
		start_helper(hog, 0, 0);
		start_helper(control_program, i, PROGRAM_PRIORITY);
	}
	for (i = 0; i < 2; i++)
		start_helper(bulk, i, 0);
}

static void stop_load(void)
{
	/* The last first: a real-time program would keep the hogs from dying. */
	while (helper_count)
		kill_helper(&helpers[--helper_count]);
}

static unsigned int tokens_lost(const struct ring *ring)
{
	unsigned int i, lost = 0;

	for (i = 0; i < ring->count && ring->station[i].node; i++)
		lost += flnet_get_counter(ring->station[i].node, FLNET_CNT_TOKENS_REISSUED) +
			flnet_get_counter(ring->station[i].node, FLNET_CNT_TOKENS_DISCARDED);
	return lost;
}

/* A node in user space has no watchdog. If its token is dropped, the run ends there. */
static struct outcome under_load(struct ring *ring, size_t laps)
{
	uint64_t *hops = calloc(2 * laps, sizeof(*hops)), turns;
	struct sniffed token, last;
	struct sniffer sniffer;
	size_t count = 0, late;
	struct outcome outcome;

	start_load();
	/* Waking above the ring's threads, we would be part of the load. */
	set_priority(0, 0);
	sniffer_open(&sniffer, ring->station, 2 * laps + 1, true);
	do {
		turns = ring_turns(ring);
		sleep_ms(300);
	} while (!sniffer_is_full(&sniffer) && ring_turns(ring) != turns);
	late = !sniffer_is_full(&sniffer);
	set_priority(0, OWN_PRIORITY);
	stop_load();

	MUST(sniffer_next(&sniffer, &last));
	for (; sniffer_next(&sniffer, &token); last = token) {
		hops[count] = token.time_ns - last.time_ns;
		late += hops[count++] >= TW_NS;
	}
	sniffer_close(&sniffer);
	outcome = (struct outcome){
		.laps = count / 2,
		.median_us = percentile(hops, count, 50) / 1000.0,
		.high_us = percentile(hops, count, 99.9) / 1000.0,
		.worst_us = percentile(hops, count, 100) / 1000.0,
		.lost = fmax(late, tokens_lost(ring)),
	};
	free(hops);
	return outcome;
}

static void print(const char *title, struct outcome user, struct outcome ours)
{
	heading(title, "", "user space", "flnet");
	row("laps", NAN, user.laps, ours.laps);
	row("a hop, median, us", NAN, user.median_us, ours.median_us);
	row("99.9th percentile", NAN, user.high_us, ours.high_us);
	row("worst", NAN, user.worst_us, ours.worst_us);
	row("tokens lost, or held past TW", NAN, user.lost, ours.lost);
}

static struct tuning tunings[2];
static pid_t tuner;

/* The timers go with their nodes. */
static void untune(void)
{
	struct tuning *tuning;

	for (tuning = &tunings[1]; tuning >= tunings && getpid() == tuner; tuning--) {
		if (tuning->count && tuning->changes[tuning->count - 1].kind == CHANGE_TIMER_CPU)
			tuning->count--;
		tuning_undo(tuning);
		tuning->count = 0;
	}
}

static void untune_and_end(int number)
{
	untune();
	signal(number, SIG_DFL);
	raise(number);
}

/* As flnetctl tune does it, but a real box must not stay that way. */
static void tune(struct ring *ring)
{
	static const int ends[] = { SIGHUP, SIGINT, SIGABRT, SIGPIPE, SIGTERM };
	size_t i;

	tuner = getpid();
	for (i = 0; i < ARRAY_SIZE(ends); i++)
		signal(ends[i], untune_and_end);
	for (i = 0; i < 2; i++) {
		enter(&ring->station[i]);
		must(!tuning_plan(&tunings[i], ring->station[i].node, -1, TUNE_PRIORITY) &&
		     !tuning_apply(&tunings[i]), tunings[i].error, __FILE__, __LINE__);
	}
	go_home();
}

void measure_load(void)
{
	const size_t few = UNTUNED_LAPS / options.divisor, many = TUNED_LAPS / options.divisor;
	struct outcome user, ours, tuned_user, tuned;
	struct ring *ring = cable_pair();

	ring_start(ring, USER, 1);
	user = under_load(ring, few);
	ring_stop(ring);

	ring_start(ring, FLNET, 1);
	ours = under_load(ring, few);
	print("Under load, MFT 1, untuned", user, ours);
	tune(ring);
	flnet_clear_counters(ring->station[0].node);
	flnet_clear_counters(ring->station[1].node);
	tuned = under_load(ring, many);
	ring_stop(ring);

	/* It keeps the tuning of the interrupts, and gets the same priority. */
	ring->priority = TUNE_PRIORITY;
	ring_start(ring, USER, 1);
	tuned_user = under_load(ring, many);
	ring_stop(ring);
	ring->priority = 0;
	untune();

	print("Under load, MFT 1, tuned", tuned_user, tuned);
	hold_to("tokens that flnet lost", tuned.lost, "<=", 0);
}
