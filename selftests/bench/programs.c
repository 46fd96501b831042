// SPDX-License-Identifier: GPL-2.0
/* What programs see, on two real nodes with MFT 1. */
#include <linux/seccomp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

#define WORDS		68
#define CALLS		200
#define BATCHES		101
#define STORES		1000
#define ECHOES		1000
#define STREAM_MS	300
#define STREAM_TCD	12000

static struct flnet *own, *peer;
static uint16_t words[WORDS];

static void take_snapshot(void)
{
	struct flnet_snapshot snapshot;

	flnet_snapshot(own, 2, &snapshot, words, WORDS);
}

static void copy_words(void)
{
	static uint16_t from[WORDS];
	size_t bytes = sizeof(words);

	/* So that it is the C library's, as in a program that does not know the size. */
	asm volatile("" : "+r"(bytes) : "r"(from) : "memory");
	memcpy(words, from, bytes);
	asm volatile("" : : "r"(words) : "memory");
}

static void do_nothing(void)
{
}

/* The best batch is one that the ring did not interrupt. */
static double call_ns(void (*volatile function)(void))
{
	uint64_t batch[BATCHES], start_ns;
	int i, call;

	for (i = 0; i < BATCHES; i++) {
		start_ns = now_ns();
		for (call = 0; call < CALLS; call++)
			function();
		batch[i] = now_ns() - start_ns;
	}
	return (double)percentile(batch, BATCHES, 0) / CALLS;
}

/* In strict mode, seccomp kills a process for any call that it could have a use for. */
static bool snapshot_makes_a_call(void)
{
	const pid_t pid = fork_helper();
	struct flnet_snapshot snapshot;
	int status;

	if (!pid) {
		MUST(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT));
		syscall(SYS_exit, flnet_snapshot(own, 2, &snapshot, words, WORDS) != WORDS);
	}
	MUST(waitpid(pid, &status, 0) == pid);
	return status;
}

static void measure_snapshot(void)
{
	const double loop = call_ns(do_nothing);
	const double copy = round(call_ns(copy_words) - loop);
	const double snapshot = round(call_ns(take_snapshot) - loop);

	heading("A snapshot of 68 words", "memcpy", "", "libflnet");
	row("ns", copy, NAN, snapshot);
	hold_to("a snapshot, ns", snapshot, "<=", fmax(3 * copy, 100));
	hold_to("system calls", snapshot_makes_a_call(), "<=", 0);
}

/* To reach every phase of the lap. */
static void dawdle(uint64_t lap_ns)
{
	const uint64_t end_ns = now_ns() + random() % lap_ns;

	while (now_ns() < end_ns)
		;
}

static void measure_store(uint64_t lap_ns)
{
	volatile __le16 *stored = &flnet_map_memory(own)->area2[64];
	const volatile __le16 *seen = &flnet_map_memory(peer)->area2[64];
	const size_t count = STORES / options.divisor;
	uint64_t delay[STORES], start_ns;
	size_t i;

	for (i = 0; i < count; i++) {
		dawdle(lap_ns);
		start_ns = now_ns();
		*stored = i + 1;
		while (*seen != i + 1)
			MUST(now_ns() - start_ns < 1000 * MS);
		delay[i] = now_ns() - start_ns;
	}
	heading("From a store until the peer's program sees it", "median", "worst", "lap + hop");
	row("us", percentile(delay, count, 50) / 1000.0, percentile(delay, count, 100) / 1000.0,
	    1.5 * lap_ns / 1000);
	hold_to("worst / (lap + hop)", percentile(delay, count, 100) / (1.5 * lap_ns), "<=", 1);
}

/* One way, with the send queue kept full. */
static double messages_a_second(size_t bytes)
{
	const struct flnet_message message = {
		.head = { .node = 2, .tcd = STREAM_TCD, .length = bytes },
	};
	const uint64_t start_ns = now_ns();
	struct flnet_message got;
	unsigned int queued = 0, done = 0;

	MUST(!flnet_claim(peer, STREAM_TCD, STREAM_TCD));
	do {
		while (now_ns() - start_ns < STREAM_MS * MS / options.divisor &&
		       !flnet_submit(own, &message))
			queued++;
		MUST(!flnet_receive(own, &got, 1000) && !got.head.error);
		MUST(!flnet_receive(peer, &got, 1000) && got.head.length == bytes);
	} while (++done < queued);
	MUST(!flnet_release(peer, STREAM_TCD, STREAM_TCD));
	return done * 1e9 / (now_ns() - start_ns);
}

static void measure_messages(uint64_t lap_ns)
{
	const struct flnet_ring *ring = &flnet_map_status(own)->ring;
	const size_t count = ECHOES / options.divisor;
	struct flnet_request request = { .node = 2 };
	uint64_t time[ECHOES], laps[ECHOES], start_ns;
	size_t i;

	for (i = 0; i < count; i++) {
		sleep_ms(1);
		dawdle(lap_ns);
		laps[i] = ring->lap;
		start_ns = now_ns();
		MUST(!flnet_echo(own, &request, words, sizeof(words)));
		time[i] = now_ns() - start_ns;
		laps[i] = ring->lap - laps[i];
	}
	heading("Messages", "median", "worst", "idle lap");
	row("message return of 136 bytes, us", percentile(time, count, 50) / 1000.0,
	    percentile(time, count, 100) / 1000.0, lap_ns / 1000.0);
	row("messages a second, of 1 byte", messages_a_second(1), NAN, NAN);
	row("messages a second, of 1024 bytes", messages_a_second(FLNET_MESSAGE_MAX), NAN, NAN);
	hold_to("laps of the worst message return", percentile(laps, count, 100), "<=", 3);
}

void measure_programs(void)
{
	struct ring *ring = cable_pair();
	uint64_t start_ns, turns, lap_ns;

	ring_start(ring, FLNET, 1);
	own = ring->station[0].node;
	peer = ring->station[1].node;
	/* These loops would outrank the node's timer. */
	set_priority(0, 0);
	turns = ring_turns(ring);
	start_ns = now_ns();
	sleep_ms(50);
	lap_ns = 2 * (now_ns() - start_ns) / (ring_turns(ring) - turns);

	measure_snapshot();
	measure_store(lap_ns);
	measure_messages(lap_ns);
	ring_stop(ring);
}
