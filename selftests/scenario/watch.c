// SPDX-License-Identifier: GPL-2.0
/* What must hold at every frame, whatever the faults. */
#include "scenario.h"

/* JEM 1479 8.7.3: the largest of the node's own, and of those that it knows to be in the ring. */
static unsigned int ring_mft(const struct box *box)
{
	unsigned int mft = box->config.mft_100us;
	const struct box *other;

	for_each_box(other)
		if (other->config.mft_100us > mft && has_member(box, other))
			mft = other->config.mft_100us;
	return mft;
}

/* MFT counts from the end of a frame, and a strict device must see that on its own link. */
static u64 frame_ns(const struct box *box, const struct wire *wire)
{
	unsigned int mbps = box->link_mbps;
	const struct box *other;

	if (!plan.mixed)
		return 0;
	for_each_box(other)
		if (other->strict && other->link_mbps < mbps && has_member(box, other))
			mbps = other->link_mbps;
	/* The gap of 12 bytes comes after the end of the frame. */
	return plc_wire_ns(wire->len - 12, mbps);
}

void watch_state(struct sim_node *node, enum flnet_state state)
{
	struct box *box = node->owner;

	if (verbose)
		trace("node %u: state %c, reason %u, %u peers", box->config.node, 'a' + state,
		      SELF(node)->reason, RING(node)->peers);
	if (state != FLNET_STATE_TOKEN_HOLD)
		return;
	/* After turns that were cut short, the node may doubt that the ring knows its TW. */
	if (box->turn_is_open)
		box->told_tw_ms = 0;
	box->turn_is_open = true;
	box->hold_ns = sim_now;
	box->last_frame_end_ns = sim_now;
	box->mft_at_hold = ring_mft(box);
}

static void check_turn(struct box *box, const struct wire *wire)
{
	const bool bare_token = TCD(wire) == TOKEN && MODE(wire);

	if (SELF(box->node)->state != FLNET_STATE_TOKEN_HOLD)
		violation(box, "sent TCD %u without the token", TCD(wire));
	if (sim_now - box->hold_ns >= SELF(box->node)->tw_ms * MS)
		violation(box, "sent TCD %u after its TW", TCD(wire));
	/* The one turn that tells the ring of a longer TW may have shorter intervals. */
	if (!bare_token && sim_now < box->last_frame_end_ns + box->mft_at_hold * 100 * US &&
	    (!plan.mixed || SELF(box->node)->tw_ms <= box->told_tw_ms))
		violation(box, "sent TCD %u within MFT", TCD(wire));
	/* Without MFT, frames may wait in the network card. */
	box->last_frame_end_ns = sim_now + (box->mft_at_hold ? frame_ns(box, wire) : 0);
}

void watch_sent(struct box *box, const struct wire *wire)
{
	if (box->node && (is_monitor(box) || box->unplugged))
		violation(box, "sent a frame, and must be silent");
	if (box->node && wire->port != FLNET_PORT_JOIN)
		check_turn(box, wire);
	box->requests += TCD(wire) == REQUEST;
	if (TCD(wire) == TOKEN || TCD(wire) == REQUEST)
		box->told_tw_ms = wire->b[61];
	if (wire->port == FLNET_PORT_JOIN)
		return;

	if (TCD(wire) == TOKEN) {
		box->turn_is_open = false;
		recovery_saw_token(box, DNA(wire));
	}
	/* flnet gets new words between two blocks too, which must come from one image. */
	if (sim_now < plan.faults_end_ns &&
	    (box->plc ? TCD(wire) == TOKEN : wire->len > FLNET_HEADER_BYTES))
		program_write(box);
}

/* Word @i of a region, in the order of the wire. */
static u16 word_of(const struct flnet_memory *memory, const struct flnet_region *region,
		   unsigned int i)
{
	if (i < region->area1.words)
		return memory->area1[region->area1.address + i];
	return memory->area2[region->area2.address + i - region->area1.words];
}

/* Looks at the first word of each block, and at the very last. */
static bool is_all(const struct flnet_memory *memory, const struct flnet_region *region, u16 stamp)
{
	const unsigned int words = flnet_region_bytes(region) / 2;
	unsigned int i;

	for (i = 0; i < words; i += FLNET_BLOCK_BYTES / 2)
		if (word_of(memory, region, i) != stamp)
			return false;
	return !words || word_of(memory, region, words - 1) == stamp;
}

/*
 * A strict master or slave writes its status among its words. The blocks of a strict device
 * do not show which turn they are from, so a receiver can mix two turns after a fault.
 */
static bool sends_one_stamp(const struct box *box)
{
	if (box->device.role == PLC_FLEXIBLE_SLAVE)
		return false;
	if (!box->strict)
		return true;
	return !box->device.role && flnet_region_bytes(&box->config.region) <= FLNET_BLOCK_BYTES;
}

/* @from is the sender, if the frame could hold words of its. */
void watch_received(const struct box *box, const struct box *from)
{
	const struct flnet_memory *memory = box->node->memory;
	const struct flnet_region *region = from ? &from->config.region : NULL;

	/* The words of a flexible slave are not its own until a master has allocated them. */
	if (box->device.role != PLC_FLEXIBLE_SLAVE &&
	    !is_all(memory, &box->config.region, box->stamp))
		violation(box, "had its own words written");
	if (!region || !flnet_region_bytes(region) || !sends_one_stamp(from))
		return;
	totals.regions++;
	if (!is_all(memory, region, word_of(memory, region, 0)))
		violation(box, "has node %u's words half old and half new", from->config.node);
}
