// SPDX-License-Identifier: GPL-2.0
/* Once the faults have stopped: one token, one ring and equal memories, within a bound. */
#include "scenario.h"

#define TDT_NS		(3000 * MS)
#define TRWT_NS		(7 * 4 * MS)
#define PAT_NS		(1200 * MS)
#define CWT3_NS		(3000 * MS)
#define PWT_NS		(254 * 4 * MS)
#define SOUND_LAPS	4

/* Tokens in a row that came from the holder, and went to the next live node. */
static unsigned int streak, holder;
static u64 streak_start_ns;

static bool is_live(const struct box *box)
{
	return is_on(box) && !is_monitor(box);
}

void recovery_saw_token(const struct box *box, unsigned int dna)
{
	const struct box *next = box;

	do
		next = next + 1 < plan.box + plan.count ? next + 1 : plan.box;
	while (!is_live(next));
	if (box->config.node != holder || dna != next->config.node || !streak) {
		streak = 0;
		streak_start_ns = sim_now;
	}
	streak++;
	holder = dna;
}

/*
 * From the timers of JEM 1479 8.7. A lap of a damaged ring takes every TW at worst.
 * The lap under way, three to drop a silent node and one to tell its predecessor
 * make five. A node that is out may then sit through a hopeless attempt to join,
 * which 3CWT ends. It either calls a new ring, or watches a running one for four
 * laps, asks, and is let in within two more. A flexible slave can start on that only
 * when its master is in the ring and SFTWT has passed.
 */
static u64 bound_ns(void)
{
	const u64 clear_ns = 5 * (plan.all_tw_ns + plan.lap_ns);
	const u64 join_ns = TDT_NS + TRWT_NS + PAT_NS + PWT_NS + 6 * plan.lap_ns;
	const bool solicits = plan.master && plan.master->device.role == PLC_FLEXIBLE_MASTER;

	return clear_ns + PWT_NS + CWT3_NS + 2 * join_ns + (solicits ? SFTWT_NS + join_ns : 0);
}

static bool has_span_of(const struct box *box, const struct box *other, int area,
			struct flnet_span span)
{
	unsigned int word;

	for (word = span.address; word < span.address + span.words; word++)
		if (word_in(box, area, word) != word_in(other, area, word))
			return false;
	return true;
}

static bool has_words_of(const struct box *box, const struct box *other)
{
	const struct flnet_span a = other->config.region.area1, b = other->config.region.area2;

	return has_span_of(box, other, 0, a) && has_span_of(box, other, 1, b) &&
	       (!b.words || box->plc ||
		PEER(box->node, other->config.node)->flags & FLNET_PEER_VALID);
}

static bool has_right_table(const struct box *box, unsigned int live)
{
	if (box->plc)
		return box->plc->member_count == live - 1;
	return RING(box->node)->peers == live - !is_monitor(box) && tables_agree(box->node);
}

static unsigned int master_of(const struct box *box)
{
	return box->plc ? box->plc->master : box->node->status->allocation.master;
}

/* Returns what is not so yet, and of which node. */
static const char *flaw(unsigned int live, const struct box **box)
{
	const struct box *other;

	for_each_box(*box)
		if (is_on(*box) && (*box)->device.role == PLC_FLEXIBLE_SLAVE &&
		    master_of(*box) != plan.master->config.node)
			return "is a slave that was never solicited";
	for_each_box(*box) {
		if (!is_on(*box))
			continue;
		if (is_monitor(*box) ? SELF((*box)->node)->reason != FLNET_REASON_MONITORING :
				       !is_in_ring(*box))
			return "is in no ring";
		if (!has_right_table(*box, live))
			return "has a wrong node table";
		if ((*box)->unfinished)
			return "has a message without an outcome";
	}
	*box = plan.box;
	if (streak < SOUND_LAPS * live)
		return "is in a ring that does not have just one token";
	for_each_box(*box)
		for_each_box(other)
			if (is_on(*box) && is_live(other) && other != *box &&
			    !has_words_of(*box, other))
				return "lacks a peer's words";
	return NULL;
}

void await_recovery(void)
{
	const u64 start_ns = sim_now, limit_ns = bound_ns() + (SOUND_LAPS + 1) * plan.lap_ns;
	unsigned int live = 0, percent;
	const struct box *box;
	const char *problem;

	for_each_box(box)
		live += is_live(box);
	streak = 0;
	while ((problem = flaw(live, &box))) {
		if (sim_now - start_ns > limit_ns)
			violation(box, "%s, %llu ms after the last fault", problem,
				  (sim_now - start_ns) / MS);
		line_run_until(sim_now + max(plan.lap_ns, 5 * MS));
	}
	percent = (streak_start_ns - start_ns) * 100 / bound_ns();
	if (percent > totals.worst_percent) {
		totals.worst_percent = percent;
		totals.worst_seed = plan.seed;
	}
}
