// SPDX-License-Identifier: GPL-2.0
#include "checks.h"

/* JEM 1479 8.7: the longest that each state may last, in ms, without a frame. */
static const struct {
	enum flnet_timer timer, other;
	u32 longest_ms;
} waits[] = {
	[FLNET_STATE_TOKEN_DETECT] = { FLNET_TIMER_TDT, FLNET_TIMER_TDT, 3000 },
	[FLNET_STATE_TRIGGER_WAIT] = { FLNET_TIMER_TRWT, FLNET_TIMER_TRWT, 7 * 4 },
	[FLNET_STATE_REQUEST_ACCEPT] = { FLNET_TIMER_PAT, FLNET_TIMER_PAT, 1200 },
	[FLNET_STATE_THREE_LAPS] = { FLNET_TIMER_3CWT, FLNET_TIMER_3CWT, 3000 },
	[FLNET_STATE_REQUEST_WAIT] = { FLNET_TIMER_PWT, FLNET_TIMER_PWT, 254 * 4 },
	[FLNET_STATE_TOKEN_WAIT] = { FLNET_TIMER_TW, FLNET_TIMER_3CWT, 254 * 255 },
	[FLNET_STATE_TOKEN_HOLD] = { FLNET_TIMER_THT, FLNET_TIMER_THT, 255 },
	[FLNET_STATE_SOLICIT_BATCH] = { FLNET_TIMER_SFBTFI, FLNET_TIMER_SFBTFI, 5 },
};

void own_words_save(struct own_words *own, const struct sim_node *node)
{
	const struct flnet_span a = SELF(node)->region.area1, b = SELF(node)->region.area2;

	own->region = SELF(node)->region;
	own->v_seq = SELF(node)->v_seq;
	memcpy(own->memory.area1, node->memory->area1 + a.address, 2 * a.words);
	memcpy(own->memory.area2, node->memory->area2 + b.address, 2 * b.words);
}

/* A region that has been given up or moved is no longer the own. */
bool own_words_are_kept(const struct own_words *own, const struct sim_node *node)
{
	const struct flnet_span a = own->region.area1, b = own->region.area2;

	return !flnet_regions_equal(&own->region, &SELF(node)->region) ||
	       own->v_seq != SELF(node)->v_seq ||
	       (!memcmp(own->memory.area1, node->memory->area1 + a.address, 2 * a.words) &&
		!memcmp(own->memory.area2, node->memory->area2 + b.address, 2 * b.words));
}

/* Only a), i) and a monitor that hears no ring wait for ever, and they say why. */
bool has_deadline(const struct sim_node *node)
{
	const u64 *timer_ns = node->core.timer_ns;
	const u8 state = SELF(node)->state;
	enum flnet_timer timer;
	u64 longest_ns;

	for (timer = 0; timer < FLNET_TIMERS; timer++)
		if (timer_ns[timer] < flnet_core_deadline(&node->core))
			return false;
	/* Other traffic is kept off the card only during a turn, or while a frame waits. */
	if (node->card_reserved && state != FLNET_STATE_TOKEN_HOLD &&
	    timer_ns[FLNET_TIMER_RETRY] == FLNET_NEVER)
		return false;
	if (state == FLNET_STATE_TOKEN_HOLD && timer_ns[FLNET_TIMER_MFT] == FLNET_NEVER &&
	    timer_ns[FLNET_TIMER_RETRY] == FLNET_NEVER)
		return false;
	if (state == FLNET_STATE_INIT_WAIT)
		return SELF(node)->reason == FLNET_REASON_DUPLICATE ||
		       SELF(node)->reason >= FLNET_REASON_LINK_DOWN;
	if (state == FLNET_STATE_SOLICIT_WAIT)
		return SELF(node)->reason == FLNET_REASON_UNSOLICITED;
	if (state == FLNET_STATE_MONITOR)
		return timer_ns[FLNET_TIMER_TDT] != FLNET_NEVER ||
		       SELF(node)->reason == FLNET_REASON_NO_RING;
	longest_ns = waits[state].longest_ms * MS;
	if (state == FLNET_STATE_TOKEN_WAIT)
		longest_ns = max(longest_ns, RING(node)->rct_ns);
	return min_t(u64, timer_ns[waits[state].timer], timer_ns[waits[state].other]) <=
	       sim_now + longest_ns;
}

/* The summaries that the token's path relies on follow from the node table. */
bool tables_agree(const struct sim_node *node)
{
	unsigned int n, members = 0;

	for (n = FLNET_NODE_MIN; n <= FLNET_NODE_MAX; n++) {
		const struct flnet_peer *peer = PEER(node, n);
		const bool member = peer->flags & FLNET_PEER_IN_RING;

		members += member;
		if (peer->seq & 1 || !flnet_region_fits(&peer->region) ||
		    member != (node->status->counter[FLNET_CNT_MEMBERS + n / 32] >> n % 32 & 1) ||
		    (member && peer->mft_100us > RING(node)->mft_100us) ||
		    (peer->flags & FLNET_PEER_VALID &&
		     (!member || peer->flags & FLNET_PEER_OVERLAP)))
			return false;
	}
	return members == RING(node)->peers &&
	       (!members || PEER(node, RING(node)->next_node)->flags & FLNET_PEER_IN_RING);
}
