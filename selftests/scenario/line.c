// SPDX-License-Identifier: GPL-2.0
/* The line and the clock: frames that are lost, doubled or late, and timers that are. */
#include <stdlib.h>

#include "scenario.h"

#define ARRIVALS_MAX	16384

/* A heap, by time and then by the order of sending. */
static struct arrival {
	u64 time_ns, order;
	struct flight *flight;
	struct box *to;		/* NULL: all */
} heap[ARRIVALS_MAX];
static size_t arrivals;
static u64 order;

static bool precedes(const struct arrival *a, const struct arrival *b)
{
	return a->time_ns != b->time_ns ? a->time_ns < b->time_ns : a->order < b->order;
}

static void schedule(struct flight *flight, struct box *to, u64 time_ns)
{
	const struct arrival arrival = { time_ns, order++, flight, to };
	size_t at = arrivals++;

	if (arrivals == ARRIVALS_MAX)
		violation(flight->from, "frames multiply without end");
	for (; at && precedes(&arrival, &heap[(at - 1) / 2]); at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = arrival;
	flight->refs++;
}

static struct arrival take_first(void)
{
	const struct arrival first = heap[0], last = heap[--arrivals];
	size_t at = 0, child;

	while ((child = 2 * at + 1) < arrivals) {
		child += child + 1 < arrivals && precedes(&heap[child + 1], &heap[child]);
		if (!precedes(&heap[child], &last))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = last;
	return first;
}

static void release(struct flight *flight)
{
	if (!--flight->refs)
		free(flight);
}

static bool strikes(unsigned int rate)
{
	return rate && sim_now < plan.faults_end_ns && below(65536) < rate;
}

void line_send(const struct sim_frame *frame)
{
	const size_t used = offsetof(struct sim_frame, wire.b) + frame->wire.len;
	const u64 due_ns = sim_now + plan.latency_ns;
	struct flight *flight = malloc(sizeof(*flight));
	const bool lost = strikes(plan.loss);

	flight->refs = 1;
	flight->from = frame->from->owner;
	flight->station = frame->from->link.station;
	memcpy(&flight->frame, frame, used);
	totals.frames++;
	if (verbose)
		trace("%u > %u: TCD %u, block %u of %u, SEQ %u%s", SNA(&frame->wire),
		      DNA(&frame->wire), TCD(&frame->wire), CBN(&frame->wire), TBN(&frame->wire),
		      SEQ(&frame->wire), lost ? ", lost" : "");
	watch_sent(flight->from, &frame->wire);

	if (!lost)
		schedule(flight, NULL,
			 due_ns + (strikes(plan.delaying) ? below(plan.delay_ns) : 0));
	/* A second copy, to all or to one. */
	if (strikes(plan.doubling))
		schedule(flight, chance(50) ? NULL : &plan.box[below(plan.count)],
			 due_ns + (chance(50) ? 0 : below(plan.delay_ns)));
	release(flight);
}

/* After each call into a node. */
void box_called(struct box *box)
{
	const u64 deadline_ns = flnet_core_deadline(&box->node->core);

	if (!has_deadline(box->node))
		violation(box, "state %u has no deadline", SELF(box->node)->state);
	if (deadline_ns > box->wake_ns || deadline_ns + plan.jitter_ns < box->wake_ns)
		box->wake_ns = deadline_ns + below(plan.jitter_ns);
}

static void receive(struct box *box, const struct flight *flight)
{
	const struct wire *wire = &flight->frame.wire;

	flnet_core_receive(&box->node->core, sim_now, &flight->station, flight->frame.ip_id,
			   wire->port, wire->b, wire->len);
	box_called(box);
	watch_received(box, wire->port == FLNET_PORT_CYCLIC ? flight->from : NULL);
}

/* From a device that is in no ring. */
void line_forge(struct box *to, const struct wire *wire)
{
	static struct flight flight;

	flight.frame.wire = *wire;
	receive(to, &flight);
}

static void deliver(struct box *box, struct flight *flight)
{
	if (!box->node || box == flight->from || box->unplugged ||
	    box->segment != flight->from->segment ||
	    (flight->frame.to && (flight->frame.to != box->config.node || is_monitor(box))) ||
	    strikes(plan.own_loss))
		return;
	if (!box->deaf_until_ns) {
		receive(box, flight);
	} else if (box->backlog_count < BACKLOG) {
		box->backlog[box->backlog_count++] = flight;
		flight->refs++;
	}
}

static void drain(struct box *box)
{
	unsigned int i;

	for (i = 0; i < box->backlog_count; i++) {
		if (box->node)
			receive(box, box->backlog[i]);
		release(box->backlog[i]);
	}
	box->backlog_count = 0;
	box->deaf_until_ns = 0;
}

static u64 next_of(const struct box *box)
{
	if (!box->node)
		return FLNET_NEVER;
	return box->deaf_until_ns ?: max(box->wake_ns, box->timer_stalled_until_ns);
}

static void wake(struct box *box)
{
	/* After a freeze, either the frames or the timer can come first. */
	if (box->deaf_until_ns && chance(50)) {
		drain(box);
		return;
	}
	box->wake_ns = FLNET_NEVER;
	flnet_core_tick(&box->node->core, sim_now);
	box_called(box);
	drain(box);
}

void line_run_until(u64 end_ns)
{
	struct box *box, *due;
	struct arrival arrival;
	u64 when_ns;

	for (;;) {
		when_ns = arrivals ? heap[0].time_ns : FLNET_NEVER;
		due = NULL;
		for_each_box(box) {
			if (next_of(box) < when_ns) {
				when_ns = next_of(box);
				due = box;
			}
		}
		if (when_ns > end_ns)
			break;
		sim_now = max(sim_now, when_ns);
		if (due) {
			wake(due);
			continue;
		}
		arrival = take_first();
		for_each_box(box)
			if (!arrival.to || arrival.to == box)
				deliver(box, arrival.flight);
		release(arrival.flight);
	}
	sim_now = max(sim_now, end_ns);
}

void box_start(struct box *box)
{
	box->node = sim_add(box->settings);
	box->node->owner = box;
	box->node->on_state = watch_state;
	box->wake_ns = FLNET_NEVER;
	box->timer_stalled_until_ns = 0;
	box->unplugged = false;
	program_start(box);
	box_called(box);
}

/* As by a power cut. */
void box_stop(struct box *box)
{
	if (box->node) {
		totals.reissues += COUNT(box->node, TOKENS_REISSUED);
		sim_remove(box->node);
	}
	box->node = NULL;
	drain(box);
}

void line_clear(void)
{
	struct box *box;

	for_each_box(box)
		box_stop(box);
	while (arrivals)
		release(take_first().flight);
}
