// SPDX-License-Identifier: GPL-2.0
/*
 * The node table (JEM 1479 7.3.3, 9.2.2, 9.2.3). A frame of a settled ring
 * touches one entry. Only a change of the ring walks the table.
 */
#include "internal.h"

static bool is_member(const struct flnet_peer *peer)
{
	return peer->flags & FLNET_PEER_IN_RING;
}

static struct flnet_peer *member_after(struct flnet_core *core, unsigned int node)
{
	while (++node <= FLNET_NODE_MAX)
		if (is_member(&core->status->peer[node]))
			return &core->status->peer[node];
	return NULL;
}

#define for_each_member(core, peer) \
	for ((peer) = member_after(core, 0); (peer); (peer) = member_after(core, (peer)->node))

static void emit(struct flnet_core *core, enum flnet_event_type type,
		 const struct flnet_peer *peer)
{
	struct flnet_event event = flnet_self_event(core, type);

	event.node = peer->node;
	event.uls = peer->uls;
	event.lks = peer->lks;
	event.flags = peer->flags;
	flnet_host_event(core, &event);
}

static bool says_valid(const struct flnet_peer *peer)
{
	return !(peer->uls & FLNET_ULS_ALARM) && peer->lks & FLNET_LKS_DATA_VALID &&
	       !(peer->lks & FLNET_LKS_UPPER_ERROR);
}

/* Works out the flags that follow from the rest of an open entry, and closes it. */
static void derive_and_close(struct flnet_core *core, struct flnet_peer *peer)
{
	u16 flags = peer->flags & ~(FLNET_PEER_OVERLAP | FLNET_PEER_VALID);
	bool *trusted = &core->peers.trusted[peer->node];

	peer->lks &= ~FLNET_LKS_PARTICIPATING;
	if (is_member(peer)) {
		peer->lks |= FLNET_LKS_PARTICIPATING;
		if (core->peers.overlaps[peer->node] ||
		    flnet_regions_overlap(&peer->region, &core->status->self.region))
			flags |= FLNET_PEER_OVERLAP;
	}
	/* Once lost, trust comes back only with new words. */
	if (flags & FLNET_PEER_OVERLAP || !says_valid(peer))
		*trusted = false;
	if (is_member(peer) && flags & FLNET_PEER_FRESH && *trusted)
		flags |= FLNET_PEER_VALID;
	peer->flags = flags;
	flnet_table_close(&peer->seq);
}

/* Tells the members under @peer's region that it has come (+1) or gone (-1). */
static void count_overlaps(struct flnet_core *core, const struct flnet_peer *peer, int step)
{
	u8 *overlaps = core->peers.overlaps;
	struct flnet_peer *other;

	for_each_member(core, other) {
		const u16 before = other->flags;

		if (other == peer || !flnet_regions_overlap(&other->region, &peer->region))
			continue;
		overlaps[peer->node] += step;
		overlaps[other->node] += step;
		flnet_table_open(&other->seq);
		derive_and_close(core, other);
		if (other->flags != before)
			emit(core, FLNET_EVENT_PEER_CHANGED, other);
	}
}

/* Works out all that the token's path needs to know of the ring as a whole. */
static void rebuild(struct flnet_core *core)
{
	struct flnet_status *status = core->status;
	const struct flnet_config *config = &status->self.config;
	u8 mft = config->flags & FLNET_CONFIG_MONITOR ? 0 : config->mft_100us;
	u8 node = status->self.node, count = 0, next = 0, lowest = 0;
	u32 members[256 / 32] = {};
	unsigned int i, wait_ms = 0;

	core->peers.has_device = false;
	/* Against the token's direction, from our predecessor on. */
	for (i = 0; i < FLNET_NODE_MAX; i++) {
		const struct flnet_peer *peer;

		node = node > FLNET_NODE_MIN ? node - 1 : FLNET_NODE_MAX;
		peer = &status->peer[node];
		/* JEM 1479 9.1.3: a stranger gets 255 ms, one that has left its old TW. */
		core->peers.wait_ms[node] = wait_ms + (peer->tw_ms ? peer->tw_ms : FLNET_TW_MAX);
		if (!is_member(peer))
			continue;
		wait_ms += peer->tw_ms;
		mft = max(mft, peer->mft_100us);
		core->peers.has_device |= peer->station.ttl != FLNET_TTL;
		members[node / 32] |= 1U << node % 32;
		if (!lowest || node < lowest)
			lowest = node;
		next = node;
		count++;
	}

	core->peers.lowest = lowest;
	memcpy(&status->counter[FLNET_CNT_MEMBERS], members, sizeof(members));
	flnet_table_open(&status->ring.seq);
	status->ring.mft_100us = mft;
	status->ring.peers = count;
	status->ring.next_node = next;
	flnet_table_close(&status->ring.seq);
	flnet_pace_update(core);
}

/* Takes over the region, TW, MFT and membership that a frame's sender claims. */
static void reshape(struct flnet_core *core, const struct flnet_arrival *in, bool member)
{
	const struct flnet_frame *frame = &in->frame;
	struct flnet_peer *peer = &core->status->peer[frame->sna];

	if (is_member(peer))
		count_overlaps(core, peer, -1);

	flnet_table_open(&peer->seq);
	if (!flnet_regions_equal(&peer->region, &frame->region)) {
		peer->region = frame->region;
		peer->flags &= ~FLNET_PEER_FRESH;
		peer->data_ns = 0;
	}
	if (member && !is_member(peer)) {
		peer->flags |= FLNET_PEER_IN_RING;
		peer->since_ns = core->now_ns;
		core->peers.heard_lap[frame->sna] = core->peers.lap - 1;
		/* Words from before its present turn may be of any age. */
		if (peer->data_ns < core->token.seen_ns)
			peer->flags &= ~FLNET_PEER_FRESH;
	}
	peer->node = frame->sna;
	peer->station = *in->from;
	peer->tw_ms = frame->tw_ms;
	peer->mft_100us = frame->mft_100us;
	peer->flags = (peer->flags | FLNET_PEER_KNOWN) & ~FLNET_PEER_VALID;
	flnet_table_close(&peer->seq);

	if (member)
		count_overlaps(core, peer, 1);
	rebuild(core);
}

static bool overlaps_a_member(struct flnet_core *core, const struct flnet_region *region)
{
	const struct flnet_peer *peer;

	for_each_member(core, peer)
		if (flnet_regions_overlap(&peer->region, region))
			return true;
	return false;
}

/* What every frame brings to its sender's open entry, and @words, if any, to common memory. */
static __always_inline void refresh(struct flnet_core *core, struct flnet_peer *peer,
				    const struct flnet_arrival *in, const u8 *words)
{
	const struct flnet_frame *frame = &in->frame;

	peer->rct_ms = frame->rct_ms;
	peer->mode = frame->mode;
	peer->v_seq = frame->v_seq;
	peer->station = *in->from;
	if (frame->kind == FLNET_KIND_TOKEN && frame->sna == core->status->ring.token_holder) {
		peer->hold_ns = min_t(u64, core->now_ns - core->token.seen_ns, U32_MAX);
		peer->hold_max_ns = max(peer->hold_max_ns, peer->hold_ns);
	}
	if (words) {
		peer->data_ns = core->now_ns;
		peer->updates++;
		core->peers.dry_tokens[frame->sna] = 0;
		flnet_memory_store(core, &frame->region, words);
	}
}

static __always_inline bool keeps_its_shape(const struct flnet_peer *peer,
					    const struct flnet_frame *frame)
{
	return flnet_regions_equal(&peer->region, &frame->region) && peer->tw_ms == frame->tw_ms &&
	       peer->mft_100us == frame->mft_100us;
}

/* For a frame that may change its sender's flags, or the ring. */
static void enter_news(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words,
		       bool joins)
{
	const struct flnet_frame *frame = &in->frame;
	struct flnet_peer *peer = &core->status->peer[frame->sna];
	const bool moved = !flnet_regions_equal(&peer->region, &frame->region);
	const u16 old_flags = peer->flags, old_uls = peer->uls;
	const bool was_member = is_member(peer);
	const u8 old_lks = peer->lks;

	if (!keeps_its_shape(peer, frame) || (joins && !was_member) ||
	    peer->station.ttl != in->from->ttl)
		reshape(core, in, joins || was_member);
	/* A stray frame must not change what a member's entry vouches for. */
	if (words && !is_member(peer) && overlaps_a_member(core, &frame->region))
		words = NULL;

	flnet_table_open(&peer->seq);
	peer->uls = frame->uls;
	peer->lks = frame->lks;
	refresh(core, peer, in, words);
	if (words) {
		peer->flags |= FLNET_PEER_FRESH;
		core->peers.trusted[frame->sna] = true;
	} else if (core->peers.dry_tokens[frame->sna] > FLNET_LAPS) {
		peer->flags &= ~FLNET_PEER_FRESH;
	}
	derive_and_close(core, peer);

	if (!is_member(peer))
		return;
	if (!was_member)
		emit(core, FLNET_EVENT_PEER_JOINED, peer);
	else if (moved || peer->flags != old_flags || peer->uls != old_uls || peer->lks != old_lks)
		emit(core, FLNET_EVENT_PEER_CHANGED, peer);
}

/*
 * Enters a frame into its sender's entry, and @words, if any, into common
 * memory, as one step for readers. @joins: the frame makes its sender a member.
 */
static __always_inline void enter(struct flnet_core *core, const struct flnet_arrival *in,
				  const u8 *words, bool joins)
{
	const struct flnet_frame *frame = &in->frame;
	struct flnet_peer *peer = &core->status->peer[frame->sna];

	/* Nearly every frame is from a sound member that says what it said before. */
	if (likely(peer->flags & FLNET_PEER_VALID && keeps_its_shape(peer, frame) &&
		   peer->uls == frame->uls && peer->lks == (frame->lks | FLNET_LKS_PARTICIPATING) &&
		   core->peers.dry_tokens[frame->sna] <= FLNET_LAPS)) {
		flnet_table_open(&peer->seq);
		refresh(core, peer, in, words);
		flnet_table_close(&peer->seq);
	} else {
		enter_news(core, in, words, joins);
	}
}

static void mark_heard(struct flnet_core *core, u8 node)
{
	if (core->peers.heard_lap[node] == core->peers.lap)
		return;
	core->peers.heard_lap[node] = core->peers.lap;
	core->peers.heard++;
}

void flnet_peers_on_request(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_names *names = (const struct flnet_names *)in->frame.data;
	struct flnet_peer *peer = &core->status->peer[in->frame.sna];

	flnet_table_open(&peer->seq);
	flnet_name_copy(peer->name, names->ndn);
	flnet_name_copy(peer->vendor, names->vdn);
	flnet_name_copy(peer->model, names->msn);
	flnet_table_close(&peer->seq);

	/* It has restarted, so the words that we hold are from another life. */
	core->peers.dry_tokens[in->frame.sna] = FLNET_LAPS + 1;
	flnet_inbox_on_restart(core, in);
	enter(core, in, NULL, true);
	/* This lap may have gone past it already, and must not count against it. */
	mark_heard(core, in->frame.sna);
	if (core->device.owed[in->frame.sna] == FLNET_OWED_REQUEST)
		core->device.owed[in->frame.sna] = 0;
	flnet_solicit_later(core, in->frame.sna);
}

void flnet_peers_token(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words)
{
	u8 *dry_tokens = &core->peers.dry_tokens[in->frame.sna];

	if (*dry_tokens <= FLNET_LAPS)
		++*dry_tokens;
	enter(core, in, words, true);
	mark_heard(core, in->frame.sna);
}

/* JEM 1479 7.3.3: it takes a request or a token to become a member. */
void flnet_peers_cyclic(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words)
{
	enter(core, in, words, false);
}

void flnet_peers_other_version(struct flnet_core *core, u8 node)
{
	struct flnet_peer *peer = &core->status->peer[node];

	flnet_table_open(&peer->seq);
	peer->node = node;
	peer->flags |= FLNET_PEER_KNOWN;
	peer->lks |= FLNET_LKS_COMM_INVALID;
	flnet_table_close(&peer->seq);
}

/* The entry stays, and so do the node's words. */
static void remove_member(struct flnet_core *core, struct flnet_peer *peer)
{
	if (core->peers.overlaps[peer->node])
		count_overlaps(core, peer, -1);
	flnet_table_open(&peer->seq);
	peer->flags &= ~(FLNET_PEER_IN_RING | FLNET_PEER_FRESH);
	peer->since_ns = core->now_ns;
	derive_and_close(core, peer);
	emit(core, FLNET_EVENT_PEER_LEFT, peer);
	flnet_jobs_fail(core, peer->node, EHOSTUNREACH);
	flnet_services_forget(core, peer->node);
	flnet_solicit_later(core, peer->node);
	flnet_learn_on_leave(core, peer->node);
}

/* JEM 1479 9.2.3: a node whose token is missing three laps in a row has left. */
void flnet_peers_end_lap(struct flnet_core *core)
{
	struct flnet_peers *peers = &core->peers;
	struct flnet_peer *peer;
	bool removed = false;

	if (peers->heard != core->status->ring.peers) {
		for_each_member(core, peer) {
			if (peers->lap - peers->heard_lap[peer->node] < FLNET_LAPS)
				continue;
			remove_member(core, peer);
			flnet_count(core, FLNET_CNT_PEERS_LEFT);
			removed = true;
		}
	}
	if (removed)
		rebuild(core);
	peers->lap++;
	peers->heard = 0;
	flnet_learn(core);
}

/*
 * When the line is cut, three laps of a large ring are many seconds of waiting
 * for tokens. The members stay that long, but their words do not stay fresh.
 */
void flnet_peers_age(struct flnet_core *core)
{
	const u64 limit_ns = max_t(u64, FLNET_FRESH_NS, core->status->ring.rct_ns);
	struct flnet_peer *peer;

	for_each_member(core, peer) {
		if (!(peer->flags & FLNET_PEER_FRESH) || core->now_ns - peer->data_ns < limit_ns)
			continue;
		flnet_table_open(&peer->seq);
		peer->flags &= ~FLNET_PEER_FRESH;
		derive_and_close(core, peer);
		emit(core, FLNET_EVENT_PEER_CHANGED, peer);
	}
}

void flnet_peers_clear(struct flnet_core *core)
{
	struct flnet_peer *peer;

	/* They all go, so none needs to hear that an overlap has ended. */
	memset(core->peers.overlaps, 0, sizeof(core->peers.overlaps));
	for_each_member(core, peer)
		remove_member(core, peer);
	core->peers.heard = 0;
	rebuild(core);
}
