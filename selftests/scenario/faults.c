// SPDX-License-Identifier: GPL-2.0
/* What befalls the nodes and the cable, besides what befalls single frames. */
#include "scenario.h"

#define FREEZE_MAX_NS	(2000 * MS)
#define TICK_NS		(20 * MS)

static void restart(struct box *box)
{
	box_stop(box);
	box_start(box);
}

static u64 freeze_end_ns(const struct box *box)
{
	return sim_now + 1 +
	       (chance(70) ? below(3 * box->config.tw_ms * MS) : below(FREEZE_MAX_NS));
}

static void freeze(struct box *box)
{
	box->deaf_until_ns = freeze_end_ns(box);
}

/* As a control program does that outranks the timer's thread, and not the NIC's. */
static void stall_timer(struct box *box)
{
	box->timer_stalled_until_ns = freeze_end_ns(box);
}

static void pull_or_plug(struct box *box)
{
	box->unplugged = !box->unplugged;
	/* A strict device does not notice. */
	if (box->plc)
		return;
	if (box->unplugged)
		flnet_core_stop(&box->node->core, sim_now, FLNET_REASON_NO_CARRIER);
	else
		flnet_core_start(&box->node->core, sim_now, &box->node->link);
	box_called(box);
}

static void partition(struct box *box)
{
	const unsigned int parts = 2 + below(2), cut = below(plan.count);
	const bool scattered = chance(50);

	for_each_box(box)
		box->segment = scattered ? below(parts) : box > plan.box + cut;
}

static void heal(struct box *box)
{
	for_each_box(box)
		box->segment = 0;
}

/* A stranger claims the node's very words, all in one frame. */
static void claim_region(struct box *box)
{
	const struct flnet_region *region = &box->config.region;
	struct actor stranger = actor(box->config.node % FLNET_NODE_MAX + 1);
	struct wire wire;

	if (box->plc || SELF(box->node)->reason || flnet_region_bytes(region) > FLNET_BLOCK_BYTES ||
	    PEER(box->node, stranger.number)->flags & FLNET_PEER_KNOWN || box->deaf_until_ns)
		return;
	stranger.mode = SELF(box->node)->mode;
	stranger.ad1 = region->area1.address;
	stranger.sz1 = region->area1.words;
	stranger.ad2 = region->area2.address;
	stranger.sz2 = region->area2.words;
	wire = wire_cyclic(&stranger, stranger.number, 1);
	put16(&wire, 40, CYCLIC);
	line_forge(box, &wire);
}

static const struct {
	const char *name;
	void (*strike)(struct box *box);
	bool needs_node;
} faults[] = {
	{ "crashes", box_stop },
	{ "restarts", restart },
	{ "restarts", restart },
	{ "freezes", freeze, true },
	{ "freezes", freeze, true },
	{ "has its timer held up", stall_timer, true },
	{ "is told to rejoin", box_rejoin, true },
	{ "has its cable pulled or plugged", pull_or_plug, true },
	{ "sees the line split", partition },
	{ "sees the line heal", heal },
	{ "has its words claimed", claim_region, true },
};

static void strike(void)
{
	struct box *box = &plan.box[below(plan.count)];
	const unsigned int i = below(ARRAY_SIZE(faults));

	if (faults[i].needs_node && !is_on(box))
		return;
	trace("node %u %s", box->config.node, faults[i].name);
	faults[i].strike(box);
}

/* At the same instant, or spread so that triggers cross, or so that some find a ring. */
static void power_up(void)
{
	static const u64 spreads_ns[] = { 0, 30 * MS, 1500 * MS, 5000 * MS };
	const u64 spread_ns = spreads_ns[below(ARRAY_SIZE(spreads_ns))];
	const unsigned int first = below(plan.count);
	unsigned int i;

	if (chance(15))
		partition(NULL);
	for (i = 0; i < plan.count; i++) {
		box_start(&plan.box[(first + i) % plan.count]);
		line_run_until(sim_now + below(2 * spread_ns / plan.count));
	}
}

/* Returns when the last fault is over. Nodes that have crashed may stay off, except a master. */
static void end_faults(void)
{
	unsigned int live = 0;
	u64 end_ns = sim_now + plan.delay_ns;
	struct box *box;

	plan.faults_end_ns = sim_now;
	trace("the faults stop");
	heal(NULL);
	for_each_box(box)
		live += is_on(box) && !is_monitor(box);
	for_each_box(box) {
		if (!is_on(box) && (live < 2 || box == plan.master || chance(50))) {
			box_start(box);
			live++;
		}
		if (is_on(box) && box->unplugged)
			pull_or_plug(box);
		end_ns = max(end_ns, max(box->deaf_until_ns, box->timer_stalled_until_ns));
	}
	line_run_until(end_ns);
}

void run_faults(void)
{
	/* In half of the scenarios, the faults wait until a ring can have formed. */
	const bool calm_start = chance(50);
	const unsigned int percent_a_tick = below(12), messages_a_tick = below(3);
	/* A master that is alone with flexible slaves needs a second attempt. */
	u64 end_ns = sim_now + START_UP_NS * (plan.master && chance(50) ? 2 : 1);
	unsigned int i;

	plan.faults_end_ns = calm_start ? 0 : FLNET_NEVER;
	power_up();
	line_run_until(end_ns);

	plan.faults_end_ns = FLNET_NEVER;
	end_ns = sim_now + 4 * plan.lap_ns + below(chance(85) ? 1500 * MS : 9000 * MS);
	while (sim_now < end_ns) {
		if (chance(percent_a_tick))
			strike();
		for (i = 0; i < messages_a_tick; i++)
			program_send(&plan.box[below(plan.count)]);
		line_run_until(sim_now + below(2 * TICK_NS));
	}
	end_faults();
}
