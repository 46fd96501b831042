// SPDX-License-Identifier: GPL-2.0
/* What must hold at every frame, whatever the faults. */
#include "scenario.h"

/* JEM 1479 8.7.3: the largest of the node's own, and of those that it knows to be in the ring. */
static unsigned int ring_mft(const struct box *box)
{
	unsigned int mft = box->config.mft_100us;
	const struct box *other;

	for_each_box(other)
		if (other->config.mft_100us > mft &&
		    PEER(box->node, other->config.node)->flags & FLNET_PEER_IN_RING)
			mft = other->config.mft_100us;
	return mft;
}

void watch_state(struct sim_node *node, enum flnet_state state)
{
	struct box *box = node->owner;

	if (verbose)
		trace("node %u: state %c, reason %u, %u peers", box->config.node, 'a' + state,
		      SELF(node)->reason, RING(node)->peers);
	if (state != FLNET_STATE_TOKEN_HOLD)
		return;
	box->hold_ns = sim_now;
	box->last_frame_ns = sim_now;
	box->mft_at_hold = ring_mft(box);
}

void watch_sent(struct box *box, const struct wire *wire)
{
	const bool bare_token = TCD(wire) == TOKEN && MODE(wire);

	if (is_monitor(box) || box->unplugged)
		violation(box, "sent a frame, and must be silent");
	if (wire->port == FLNET_PORT_JOIN)
		return;
	if (SELF(box->node)->state != FLNET_STATE_TOKEN_HOLD)
		violation(box, "sent TCD %u without the token", TCD(wire));
	if (sim_now - box->hold_ns >= SELF(box->node)->tw_ms * MS)
		violation(box, "sent TCD %u after its TW", TCD(wire));
	if (!bare_token && sim_now - box->last_frame_ns < box->mft_at_hold * 100 * US)
		violation(box, "sent TCD %u within MFT", TCD(wire));
	box->last_frame_ns = sim_now;

	if (TCD(wire) == TOKEN)
		recovery_saw_token(box, DNA(wire));
	/* Also between two blocks, which must come from one image all the same. */
	if (sim_now < plan.faults_end_ns && wire->len > FLNET_HEADER_BYTES)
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

/* @from is the sender, if the frame could hold words of its. */
void watch_received(const struct box *box, const struct box *from)
{
	const struct flnet_memory *memory = box->node->memory;
	const struct flnet_region *region = from ? &from->config.region : NULL;

	if (!is_all(memory, &box->config.region, box->stamp))
		violation(box, "had its own words written");
	if (!region || !flnet_region_bytes(region))
		return;
	totals.regions++;
	if (!is_all(memory, region, word_of(memory, region, 0)))
		violation(box, "has node %u's words half old and half new", from->config.node);
}
