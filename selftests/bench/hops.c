// SPDX-License-Identifier: GPL-2.0
/* How fast the token goes round an idle ring. */
#include "bench.h"

#define RUN_MS		400
#define EARLY_LAPS	2000

/* The mean, with nothing but the ring running. */
static double hop_us(struct ring *ring)
{
	uint64_t turns, start_ns;
	double hop;

	profile_begin();
	turns = ring_turns(ring);
	start_ns = now_ns();
	sleep_ms(RUN_MS / options.divisor);
	hop = (now_ns() - start_ns) / 1000.0 / (ring_turns(ring) - turns);
	profile_end();
	return hop;
}

/* At station 1, from a token's arrival to its own first frame. */
static double shortest_interval_us(struct ring *ring)
{
	uint64_t shortest_ns = UINT64_MAX;
	struct sniffed frame, last = {};
	struct sniffer sniffer;

	sniffer_open(&sniffer, ring->station, 4 * EARLY_LAPS / options.divisor, false);
	MUST(EVENTUALLY(sniffer_is_full(&sniffer)));
	for (; sniffer_next(&sniffer, &frame); last = frame)
		if (frame.sna == 1 && last.sna == 2 && frame.time_ns - last.time_ns < shortest_ns)
			shortest_ns = frame.time_ns - last.time_ns;
	sniffer_close(&sniffer);
	MUST(shortest_ns != UINT64_MAX);
	return shortest_ns / 1000.0;
}

/* @interval, unless NULL, gets the shortest that each kept. */
static void compare(struct ring *ring, unsigned int mft, double *hop, double *interval)
{
	static const char *const names[] = { "the floor", "user space", "flnet" };
	int i;

	for (i = 0; i < CONTENDERS; i++) {
		ring_start(ring, i, mft);
		hop[i] = hop_us(ring) - mft * INTERVAL_NS / 1000.0;
		if (interval)
			interval[i] = shortest_interval_us(ring);
		ring_stop(ring);
		profile_print(names[i]);
	}
}

void measure_hop(void)
{
	double hop[CONTENDERS];

	compare(cable_pair(), 0, hop, NULL);
	heading("2 nodes of 68 words, MFT 0", "floor", "user space", "flnet");
	row("a hop, us", hop[FLOOR], hop[USER], hop[FLNET]);
	hold_to("flnet / floor", hop[FLNET] / hop[FLOOR], "<=", 1.25);
	hold_to("user space / flnet", hop[USER] / hop[FLNET], ">=", 3.5);
}

void measure_interval(void)
{
	double beyond[CONTENDERS], interval[CONTENDERS];

	compare(cable_pair(), 1, beyond, interval);
	heading("2 nodes of 68 words, MFT 1", "floor", "user space", "flnet");
	row("a hop beyond the interval, us", beyond[FLOOR], beyond[USER], beyond[FLNET]);
	row("the shortest interval, us", interval[FLOOR], interval[USER], interval[FLNET]);
	hold_to("flnet / floor", beyond[FLNET] / beyond[FLOOR], "<=", 1.25);
	hold_to("flnet's shortest interval, us", interval[FLNET], ">=", 100);
}

void measure_lap(void)
{
	const double to_lap_ms = STATIONS_MAX / 1000.0;
	double hop[CONTENDERS];

	compare(cable_bridge(), 0, hop, NULL);
	heading("32 nodes of 68 words on a bridge, MFT 0", "floor", "user space", "flnet");
	row("a lap, ms", hop[FLOOR] * to_lap_ms, hop[USER] * to_lap_ms, hop[FLNET] * to_lap_ms);
	hold_to("flnet / floor", hop[FLNET] / hop[FLOOR], "<=", 1.15);
}
