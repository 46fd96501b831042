// SPDX-License-Identifier: GPL-2.0
/*
 * One run of a comparison. The ring starts, and then a node may join late, a neighbour may
 * rejoin, and a neighbour may restart. The line has no faults. The seed fixes the times of
 * these events to within one lap, and each run has other phases of the laps and the clocks.
 */
#include <stdlib.h>

#include "scenario.h"

#define STAGE_LAPS	40
#define STAGE_MIN_NS	(300 * MS)
#define AWT_NS		(100 * MS)
#define JOIN_LIMIT_NS	(20000 * MS)
/* A strict neighbour is no slower than the R3-NFL1's profile, so it is no easy rival. */
#define REACTION_MAX_US	500

static struct box first_state[MIXED_MAX], *late, *rejoins, *restarts;

static struct box *choose_neighbour(void)
{
	struct box *box;

	do
		box = &plan.box[below(plan.count)];
	while (!box->is_neighbour);
	return box;
}

static bool is_solicited(const struct box *box)
{
	return box && box->device.role == PLC_FLEXIBLE_SLAVE;
}

void story_choose(u64 seed)
{
	struct box *box;

	make_mixed_plan(seed);
	for_each_box(box) {
		box->is_neighbour = !box->strict;
		load_choose(box);
	}
	late = plan.count > 2 && chance(50) ? &plan.box[below(plan.count)] : NULL;
	rejoins = chance(40) ? choose_neighbour() : NULL;
	restarts = chance(30) ? choose_neighbour() : NULL;
	/* The master decides when its slave comes, so no later event could find the same ring. */
	if (is_solicited(late))
		rejoins = NULL;
	if (is_solicited(late) || is_solicited(rejoins))
		restarts = NULL;
	memcpy(first_state, plan.box, plan.count * sizeof(*plan.box));
}

/*
 * flnet cannot know a foreign dialect before one exchange of messages, which costs a device
 * one AWT. The property is not claimed for that time. So in such a ring all programs pause
 * around each event, beside strict neighbours too, and the devices greet their neighbours.
 */
static void pause_for(u64 duration_ns)
{
	if (!plan.foreign)
		return;
	plan.pause_end_ns = sim_now + duration_ns;
	line_run_until(plan.pause_end_ns);
}

static void begin_stage(const struct box *box, const char *event)
{
	pause_for(8 * plan.lap_ns);
	line_run_until(sim_now + below(plan.lap_ns));
	trace("node %u %s", box->config.node, event);
}

/* @wait_ns is about the time that the ring needs to get over the event. */
static void finish_stage(u64 wait_ns)
{
	if (plan.foreign)
		pause_for(wait_ns + plan.count * (AWT_NS + 8 * plan.lap_ns));
	else
		line_run_until(sim_now + wait_ns);
	line_run_until(sim_now + max(STAGE_LAPS * plan.lap_ns, STAGE_MIN_NS));
}

/* A master that is alone with flexible slaves needs a second attempt. */
static u64 start_up_ns(void)
{
	unsigned int founders = 0;
	const struct box *box;

	for_each_box(box)
		founders += box != late && !is_solicited(box);
	return founders > 1 ? START_UP_NS : 2 * START_UP_NS;
}

/* The ring removes a node after three laps. A node that is then alone starts a new ring. */
static u64 absence_ns(const struct box *box)
{
	return 4 * box->device.tw_ms * MS + (plan.count == 2 ? START_UP_NS : 0);
}

static void play(void)
{
	finish_stage(start_up_ns());
	if (late) {
		begin_stage(late, "starts late");
		box_start(late);
		finish_stage(0);
	}
	if (rejoins) {
		begin_stage(rejoins, "rejoins");
		box_rejoin(rejoins);
		finish_stage(absence_ns(rejoins));
	}
	if (restarts) {
		begin_stage(restarts, "restarts");
		box_stop(restarts);
		box_start(restarts);
		finish_stage(absence_ns(restarts));
	}
}

/* A slave may have to wait for SFTWT, which can be longer than the story. */
static u64 await_join_us(const struct box *box, u64 limit_ns)
{
	while (!box->result[JOIN_US] && sim_now < limit_ns)
		line_run_until(sim_now + 10 * MS);
	return box->result[JOIN_US] ?: (limit_ns - box->started_ns) / US;
}

static void collect(u64 results[MIXED_MAX][MEASURES])
{
	const u64 limit_ns = sim_now + JOIN_LIMIT_NS;
	const struct plc_counters *count;
	struct box *box;
	u64 *result;

	for_each_box(box) {
		if (box->is_neighbour)
			continue;
		count = &box->plc->count;
		box->result[TOKENS_LOST] = count->tokens_reissued + count->tokens_late +
					   count->tokens_merged + count->departures;
		memcpy(results[box - plan.box], box->result, sizeof(box->result));
	}
	for_each_box(box) {
		if (box->is_neighbour)
			continue;
		result = results[box - plan.box];
		result[JOIN_US] = await_join_us(box, limit_ns);
		trace("node %u: %llu messages out, %llu lost, %llu tokens lost, joined in %llu us",
		      box->config.node, result[MESSAGES_OUT], result[MESSAGES_LOST],
		      result[TOKENS_LOST], result[JOIN_US]);
	}
}

void story_run(u64 phases, bool beside_flnet, u64 results[MIXED_MAX][MEASURES])
{
	struct box *box;

	sim_reset();
	seed_random(phases);
	srandom(phases);
	memcpy(plan.box, first_state, plan.count * sizeof(*plan.box));
	plan.pause_end_ns = 0;
	trace("a run beside %s", beside_flnet ? "flnet" : "strict devices");
	for_each_box(box) {
		if (box->is_neighbour) {
			box->strict = !beside_flnet;
			box->device.reaction_us = below(REACTION_MAX_US);
			box->device.rct_rounds_down = chance(50);
		}
		if (box != late)
			box_start(box);
	}
	play();
	collect(results);
	line_clear();
	program_clear();
}
