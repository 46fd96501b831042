// SPDX-License-Identifier: GPL-2.0
/*
 * The property: no strict device is worse off beside flnet than beside other strict devices.
 *
 * A round runs one story twice, with flnet and with strict devices in the neighbours' places.
 * Whole milliseconds and the phase of a lap make two runs differ, even between strict devices.
 * So a difference is tried again, for up to ROUNDS rounds. It counts only if the median beside
 * flnet stays worse than the worst run beside strict devices. --control shows what this rule
 * makes of a strict device in flnet's place.
 */
#include <stdlib.h>

#include "scenario.h"

#define ROUNDS 25

enum side { STRICT, TESTED, SIDES };

static const char * const names[MEASURES] = {
	[MESSAGES_OUT] = "messages out",
	[MESSAGES_LOST] = "messages lost on receipt",
	[TOKENS_LOST] = "tokens lost",
	[JOIN_US] = "us to join",
};

/* The results of the rounds so far, in rising order. */
static u64 values[MIXED_MAX][MEASURES][SIDES][ROUNDS];

static struct {
	u64 devices, harms;
	/* These two are of the first rounds. */
	u64 sum[MEASURES][SIDES], worse_at_first[MEASURES];
	/* These count the seeds in which a device gets too few messages out on that side. */
	u64 short_seeds[SIDES];
	u64 worst_percent[SIDES], worst_seed[SIDES];
} tally = { .worst_percent = { 100, 100 } };

static void run_side(enum side side, unsigned int round, bool beside_flnet)
{
	u64 results[MIXED_MAX][MEASURES] = {}, *sorted;
	unsigned int i, measure, at;

	story_run((plan.seed * ROUNDS + round) * SIDES + side, beside_flnet, results);
	for (i = 0; i < plan.count; i++) {
		for (measure = 0; measure < MEASURES; measure++) {
			sorted = values[i][measure][side];
			for (at = round; at && sorted[at - 1] > results[i][measure]; at--)
				sorted[at] = sorted[at - 1];
			sorted[at] = results[i][measure];
		}
	}
}

/* The median of one side, and the worst value of the other. */
struct contrast {
	u64 median, rival;
	bool is_worse;
};

static struct contrast contrast(const struct box *box, enum measure measure, enum side side,
				unsigned int rounds)
{
	u64 (*sorted)[ROUNDS] = values[box - plan.box][measure];
	struct contrast found = {
		sorted[side][rounds / 2], sorted[!side][measure == MESSAGES_OUT ? 0 : rounds - 1],
	};

	if (measure == MESSAGES_OUT)
		found.is_worse = found.median * 10 < found.rival * 9;
	else if (measure == JOIN_US)
		/* A request that comes just too late for the token waits one more lap. */
		found.is_worse = found.median > found.rival + plan.lap_ns / US;
	else
		found.is_worse = found.median > found.rival;
	return found;
}

static bool is_in_doubt(unsigned int rounds)
{
	const struct box *box;
	enum measure measure;

	for_each_box(box) {
		if (contrast(box, MESSAGES_OUT, STRICT, rounds).is_worse)
			return true;
		for (measure = 0; measure < MEASURES; measure++)
			if (contrast(box, measure, TESTED, rounds).is_worse)
				return true;
	}
	return false;
}

static void add_first_round(void)
{
	const struct box *box;
	enum measure measure;

	for_each_box(box) {
		tally.devices += !box->is_neighbour;
		for (measure = 0; measure < MEASURES; measure++) {
			tally.sum[measure][STRICT] += values[box - plan.box][measure][STRICT][0];
			tally.sum[measure][TESTED] += values[box - plan.box][measure][TESTED][0];
			tally.worse_at_first[measure] += contrast(box, measure, TESTED, 1).is_worse;
		}
	}
}

static void add_shortfalls(enum side side)
{
	struct contrast found;
	const struct box *box;
	bool is_short = false;
	u64 percent;

	for_each_box(box) {
		found = contrast(box, MESSAGES_OUT, side, ROUNDS);
		if (!found.is_worse)
			continue;
		is_short = true;
		percent = found.median * 100 / found.rival;
		if (percent < tally.worst_percent[side]) {
			tally.worst_percent[side] = percent;
			tally.worst_seed[side] = plan.seed;
		}
		if (side == TESTED)
			printf("# seed %llu, %u boxes on a %s: node %u gets %llu messages out, and beside strict devices at least %llu\n",
			       plan.seed, plan.count, plan.hub ? "hub" : "switch", box->config.node,
			       found.median, found.rival);
	}
	tally.short_seeds[side] += is_short;
}

/*
 * In a ring of two, each node hears every message and has only one rival. Rounding can cost a
 * device every second turn there, but only a neighbour that breaks the rule can cost it more.
 */
static bool is_harm(enum measure measure, struct contrast found)
{
	if (measure == MESSAGES_OUT)
		return plan.count == 2 && 2 * found.median < found.rival;
	return found.is_worse;
}

void compare(u64 seed, bool control)
{
	struct contrast found;
	const struct box *box;
	enum measure measure;
	unsigned int round;

	story_choose(seed);
	for (round = 0; round < ROUNDS; round++) {
		run_side(STRICT, round, false);
		run_side(TESTED, round, !control);
		if (!round)
			add_first_round();
		/* Only an odd number of rounds has a median. */
		if (round % 2 == 0 && !is_in_doubt(round + 1))
			return;
	}
	for_each_box(box) {
		for (measure = 0; measure < MEASURES; measure++) {
			found = contrast(box, measure, TESTED, ROUNDS);
			if (!is_harm(measure, found))
				continue;
			tally.harms++;
			printf("# seed %llu: node %u is harmed, with %llu %s against %llu\n",
			       seed, box->config.node, found.median, names[measure], found.rival);
		}
	}
	add_shortfalls(TESTED);
	add_shortfalls(STRICT);
}

/*
 * The 90% of messages cannot be required of each seed. A device takes RCT from the last lap
 * in which it heard no message, and keeps that RCT as long as messages flow. So a fraction of
 * a millisecond, or a 1:1 message that a switch hid, decides for good which device may send,
 * and any two different neighbours give different winners. Each such seed is printed. The seeds
 * as a whole must show that flnet starves a device no more often than strict devices do, within
 * two standard deviations, and that the devices get at least 90% as many messages out.
 */
const char *compare_report(void)
{
	const long long excess = tally.short_seeds[TESTED] - tally.short_seeds[STRICT];
	const long long variance = tally.short_seeds[TESTED] + tally.short_seeds[STRICT];
	const u64 *out = tally.sum[MESSAGES_OUT];
	enum measure measure;
	enum side side;

	printf("# %llu strict devices, %llu frames\n", tally.devices, totals.frames);
	for (measure = 0; measure < MEASURES; measure++)
		printf("# %s in the first rounds: %llu, and %llu beside strict devices; %llu devices were worse off\n",
		       names[measure], tally.sum[measure][TESTED], tally.sum[measure][STRICT],
		       tally.worse_at_first[measure]);
	for (side = 0; side < SIDES; side++)
		printf("# beside the %s neighbours, %llu seeds stay below 90%% of the messages; the worst has %llu%%, with seed %llu\n",
		       side == TESTED ? "tested" : "strict", tally.short_seeds[side],
		       tally.worst_percent[side], tally.worst_seed[side]);
	if ((excess > 0 && excess * excess > 4 * variance) || out[TESTED] * 10 < out[STRICT] * 9)
		return "strict devices get too few messages out";
	return tally.harms ? "a strict device is harmed" : NULL;
}
