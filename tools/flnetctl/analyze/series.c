// SPDX-License-Identifier: GPL-2.0
/* Times summed up in fixed room, with their extremes kept however many there are. */
#include "analyze.h"

static void merge(struct slot *into, const struct slot *from)
{
	unsigned int kind;

	if (from->laps && (!into->laps || from->min_ns < into->min_ns))
		into->min_ns = from->min_ns;
	into->max_ns = max(into->max_ns, from->max_ns);
	into->laps += from->laps;
	for (kind = 0; kind < FINDING_KINDS; kind++)
		into->findings[kind] += from->findings[kind];
}

static void halve(struct series *series)
{
	size_t i;

	for (i = 0; i < SERIES_SLOTS / 2; i++) {
		series->slot[i] = series->slot[2 * i];
		merge(&series->slot[i], &series->slot[2 * i + 1]);
	}
	memset(&series->slot[i], 0, sizeof(series->slot) / 2);
	series->shift++;
}

struct slot *series_slot(struct series *series, u64 at_ns)
{
	while (at_ns >> series->shift >= SERIES_SLOTS)
		halve(series);
	return &series->slot[at_ns >> series->shift];
}

void series_add_lap(struct series *series, u64 at_ns, u64 lap_ns)
{
	const struct slot lap = { .laps = 1, .min_ns = lap_ns, .max_ns = lap_ns };

	merge(series_slot(series, at_ns), &lap);
}

void durations_add(struct durations *durations, u64 ns, const struct moment *when)
{
	if (!durations->count || ns < durations->min_ns)
		durations->min_ns = ns;
	if (!durations->count || ns > durations->max_ns) {
		durations->max_ns = ns;
		durations->longest = *when;
	}
	durations->count++;
	durations->sum_ns += ns;
	durations->last_ns = ns;
}

u64 durations_mean_ns(const struct durations *durations)
{
	return durations->count ? durations->sum_ns / durations->count : 0;
}

/* On the short side: neither one stall nor many earlier ones stretch it. */
u64 durations_usual_ns(const struct durations *durations)
{
	return min_t(u64, durations->last_ns, durations_mean_ns(durations));
}
