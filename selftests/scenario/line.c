// SPDX-License-Identifier: GPL-2.0
/*
 * The line and the clock: frames that are lost, doubled or late, and timers that are.
 *
 * In a mixed ring, a frame takes its time on the sender's link. A switch then stores it, and
 * forwards it on each receiver's link. A hub is one link for all, and has no collisions here.
 */
#include <stdlib.h>

#include "scenario.h"

#define ARRIVALS_MAX	16384
#define PORT_BUFFER_BYTES 65536

/* A heap, by time and then by the order of sending. */
static struct arrival {
	u64 time_ns, order;
	struct flight *flight;
	struct box *to;		/* NULL: all */
	bool forwarded;		/* It has crossed the receiver's link too. */
} heap[ARRIVALS_MAX];
static size_t arrivals;
static u64 order, hub_free_ns;

static bool precedes(const struct arrival *a, const struct arrival *b)
{
	return a->time_ns != b->time_ns ? a->time_ns < b->time_ns : a->order < b->order;
}

static void schedule(struct flight *flight, struct box *to, u64 time_ns, bool forwarded)
{
	const struct arrival arrival = { time_ns, order++, flight, to, forwarded };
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

/* Puts a frame on a link that is busy until @free_ns. Returns when the frame has crossed it. */
static u64 cross(u64 *free_ns, const struct box *box, const struct wire *wire)
{
	if (!box->link_mbps)
		return sim_now;
	*free_ns = max(*free_ns, sim_now) + plc_wire_ns(wire->len, box->link_mbps);
	return *free_ns;
}

void line_carry(struct box *from, const struct flnet_station *station,
		const struct sim_frame *frame)
{
	const size_t used = offsetof(struct sim_frame, wire.b) + frame->wire.len;
	u64 *free_ns = plan.hub ? &hub_free_ns : &from->uplink_free_ns;
	const u64 due_ns = cross(free_ns, from, &frame->wire) + plan.latency_ns;
	struct flight *flight = malloc(sizeof(*flight));
	const bool lost = strikes(plan.loss);

	flight->refs = 1;
	flight->from = from;
	flight->station = *station;
	memcpy(&flight->frame, frame, used);
	totals.frames++;
	if (verbose)
		trace("%u > %u: TCD %u, block %u of %u, SEQ %u, RCT %u%s", SNA(&frame->wire),
		      DNA(&frame->wire), TCD(&frame->wire), CBN(&frame->wire), TBN(&frame->wire),
		      SEQ(&frame->wire), RCT(&frame->wire), lost ? ", lost" : "");
	watch_sent(flight->from, &frame->wire);

	if (from->unplugged) {
		release(flight);
		return;
	}
	if (!lost)
		schedule(flight, NULL,
			 due_ns + (strikes(plan.delaying) ? below(plan.delay_ns) : 0), false);
	/* A second copy, to all or to one. */
	if (strikes(plan.doubling))
		schedule(flight, chance(50) ? NULL : &plan.box[below(plan.count)],
			 due_ns + (chance(50) ? 0 : below(plan.delay_ns)), false);
	release(flight);
}

void line_send(const struct sim_frame *frame)
{
	line_carry(frame->from->owner, &frame->from->link.station, frame);
}

/* After each call into a node. */
void box_called(struct box *box)
{
	u64 deadline_ns;

	if (plan.comparing)
		load_feed(box);
	deadline_ns = box->plc ? plc_deadline_ns(box->plc) : flnet_core_deadline(&box->node->core);
	if (box->node && !has_deadline(box->node))
		violation(box, "state %u has no deadline", SELF(box->node)->state);
	if (box->plc && deadline_ns == PLC_NEVER)
		box->wake_ns = FLNET_NEVER;
	else if (deadline_ns > box->wake_ns || deadline_ns + plan.jitter_ns < box->wake_ns)
		box->wake_ns = deadline_ns + below(plan.jitter_ns);
}

static void receive(struct box *box, const struct flight *flight)
{
	const struct wire *wire = &flight->frame.wire;

	if (box->plc) {
		strict_receive(box, flight);
		box_called(box);
		return;
	}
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

static bool reaches(const struct box *box, const struct flight *flight)
{
	if (!is_on(box) || box == flight->from || box->unplugged ||
	    box->segment != flight->from->segment)
		return false;
	return !flight->frame.to || plan.hub ||
	       (flight->frame.to == box->config.node && !is_monitor(box));
}

/* The switch drops a frame if the receiver's port is too far behind. */
static void forward(struct box *box, struct flight *flight)
{
	u64 *free_ns = &box->downlink_free_ns;

	if (*free_ns < sim_now + plc_wire_ns(PORT_BUFFER_BYTES, box->link_mbps))
		schedule(flight, box, cross(free_ns, box, &flight->frame.wire), true);
}

static void deliver(struct box *box, const struct arrival *arrival)
{
	struct flight *flight = arrival->flight;

	if (!reaches(box, flight) || (!arrival->forwarded && strikes(plan.own_loss)))
		return;
	if (plan.mixed && !plan.hub && !arrival->forwarded) {
		forward(box, flight);
	} else if (!box->deaf_until_ns) {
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
		if (is_on(box))
			receive(box, box->backlog[i]);
		release(box->backlog[i]);
	}
	box->backlog_count = 0;
	box->deaf_until_ns = 0;
}

static u64 next_of(const struct box *box)
{
	if (!is_on(box))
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
	if (box->plc)
		plc_advance(box->plc, sim_now);
	else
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
		if (arrival.to)
			deliver(arrival.to, &arrival);
		else
			for_each_box(box)
				deliver(box, &arrival);
		release(arrival.flight);
	}
	sim_now = max(sim_now, end_ns);
}

/* Gives a master of flnet the slaves that a strict master in its place would have. */
static void allocate(struct box *box)
{
	const bool flexible = box->device.role == PLC_FLEXIBLE_MASTER;
	static struct flnet_allocation wanted;
	const struct plc_slave *slave;

	for (wanted.count = 0; wanted.count < box->device.slave_count; wanted.count++) {
		slave = &box->device.slaves[wanted.count];
		wanted.io[wanted.count] = (struct flnet_io){
			slave->node | (flexible ? FLNET_IO_FLEXIBLE : 0), slave->input_address,
			slave->input_words, slave->output_address, slave->output_words,
			slave->input_status_address, slave->output_status_address,
		};
	}
	if (flnet_core_allocate(&box->node->core, sim_now, &wanted))
		violation(box, "refuses its slaves");
}

static void node_start(struct box *box)
{
	box->node = sim_add(box->settings);
	box->node->owner = box;
	box->node->on_state = watch_state;
	box->told_tw_ms = 0;
	if (box->link_mbps) {
		box->node->link.byte_ns = flnet_byte_ns(box->link_mbps);
		flnet_core_start(&box->node->core, sim_now, &box->node->link);
	}
	if (box == plan.master)
		allocate(box);
}

void box_start(struct box *box)
{
	if (box->strict)
		strict_start(box);
	else
		node_start(box);
	box->started_ns = sim_now;
	box->wake_ns = FLNET_NEVER;
	box->timer_stalled_until_ns = 0;
	box->unplugged = false;
	program_start(box);
	if (plan.comparing)
		load_start(box);
	box_called(box);
}

void box_rejoin(struct box *box)
{
	if (box->plc)
		plc_rejoin(box->plc, sim_now);
	else
		flnet_core_rejoin(&box->node->core, sim_now);
	box_called(box);
}

/* As by a power cut. */
void box_stop(struct box *box)
{
	if (box->node) {
		totals.reissues += COUNT(box->node, TOKENS_REISSUED);
		sim_remove(box->node);
	}
	if (box->plc)
		totals.reissues += box->plc->count.tokens_reissued;
	free(box->plc);
	box->plc = NULL;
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
	hub_free_ns = 0;
}
