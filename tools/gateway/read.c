// SPDX-License-Identifier: GPL-2.0
/* Reading: within one access, all words of a node are from one of its tokens. */
#include "image.h"

/* Whose a word is. Where regions overlap, the higher counts. */
enum owner { OWNER_NONE, OWNER_DEPARTED, OWNER_INVALID, OWNER_VALID, OWNER_SELF };

/* By word of the access. */
static uint8_t owners[ACCESS_WORDS];

static uint8_t *owners_of(const struct access *access, const struct span *span)
{
	return owners + (span->data - access->data);
}

/* Returns how many words of @span lie in @region, and stores the first. */
static uint32_t overlap(const struct span *span, const struct flnet_region *region, uint32_t *first)
{
	const struct flnet_span theirs = span_in(region, (int)span->extent.space);
	const uint32_t end = min_t(uint32_t, span->address + span->words,
				   theirs.address + theirs.words);

	*first = max_t(uint32_t, span->address, theirs.address);
	return span->extent.space != SPACE_NODES && end > *first ? end - *first : 0;
}

static bool touches(const struct access *access, const struct flnet_region *region)
{
	const struct span *span;
	uint32_t first;

	for_each_span(span, access)
		if (overlap(span, region, &first))
			return true;
	return false;
}

static void copy_node(struct access *access, const struct flnet_region *region,
		      const uint16_t *words, enum owner owner)
{
	uint32_t first, count, i;
	const uint16_t *from;
	struct span *span;
	uint8_t *before;
	uint16_t *to;

	for_each_span(span, access) {
		count = overlap(span, region, &first);
		if (!count)
			continue;
		from = words + (span->extent.space == SPACE_AREA1 ? first - region->area1.address :
				region->area1.words + first - region->area2.address);
		to = span->data + (first - span->address);
		before = owners_of(access, span) + (first - span->address);
		for (i = 0; i < count; i++) {
			if (before[i] > owner)
				continue;
			before[i] = owner;
			to[i] = from[i];
		}
	}
}

static enum fault take_node(struct access *access, const struct flnet *node, unsigned int number,
			    bool is_self)
{
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;
	enum owner owner = OWNER_DEPARTED;

	/* Only the own snapshot can fail, while a program on another CPU commits without pause. */
	if (flnet_snapshot(node, number, &snapshot, words, ARRAY_SIZE(words)) < 0)
		return FAULT_BUSY;
	if (is_self)
		owner = OWNER_SELF;
	else if (snapshot.flags & FLNET_PEER_IN_RING)
		owner = snapshot.flags & FLNET_PEER_VALID ? OWNER_VALID : OWNER_INVALID;
	copy_node(access, &snapshot.region, words, owner);
	return FAULT_NONE;
}

static struct flnet_region region_of(const struct flnet_peer *peer)
{
	struct flnet_region region;
	uint32_t seq;

	do {
		seq = flnet_seq_begin(&peer->seq);
		region = peer->region;
	} while (flnet_seq_retry(&peer->seq, seq));
	return region;
}

static bool is_self(const struct flnet_self *self, unsigned int number)
{
	return number == self->node && !(self->config.flags & FLNET_CONFIG_MONITOR);
}

/* A node whose interface has no address yet has no number, and so no snapshot. */
static enum fault take_own(struct access *access, const struct flnet *node,
			   const struct flnet_self *self)
{
	if (self->config.flags & FLNET_CONFIG_MONITOR || !touches(access, &self->region))
		return FAULT_NONE;
	return self->node ? take_node(access, node, self->node, true) : FAULT_NO_NODE;
}

static enum fault take_peers(struct access *access, const struct flnet *node,
			     const struct flnet_self *self)
{
	const struct flnet_peer *peers = flnet_map_status(node)->peer;
	struct flnet_region region;
	unsigned int number;

	for (number = FLNET_NODE_MIN; number <= FLNET_NODE_MAX; number++) {
		if (!(READ_ONCE(peers[number].flags) & FLNET_PEER_KNOWN) || is_self(self, number))
			continue;
		region = region_of(&peers[number]);
		if (touches(access, &region) && take_node(access, node, number, false))
			return FAULT_BUSY;
	}
	return FAULT_NONE;
}

static void get_node_flags(uint16_t flags[NODE_FLAGS][NODE_FLAG_WORDS], const struct flnet *node,
			   const struct flnet_self *self)
{
	const bool is_in_ring = self->lks & FLNET_LKS_PARTICIPATING;
	unsigned int number, word, bit;
	struct flnet_peer peer;

	memset(flags, 0, sizeof(*flags) * NODE_FLAGS);
	for (number = FLNET_NODE_MIN; number <= FLNET_NODE_MAX; number++) {
		if (is_self(self, number))
			peer = (struct flnet_peer){
				.flags = is_in_ring ? FLNET_PEER_IN_RING : 0,
				.uls = self->uls,
				.lks = self->lks,
			};
		else if (flnet_get_peer(node, number, &peer))
			continue;
		if (!(peer.flags & FLNET_PEER_IN_RING))
			continue;
		word = number / WORD_BITS;
		bit = 1U << number % WORD_BITS;
		flags[NODE_IN_RING][word] |= bit;
		if (peer.uls & FLNET_ULS_RUN)
			flags[NODE_RUN][word] |= bit;
		if (peer.uls & FLNET_ULS_ALARM || peer.flags & FLNET_PEER_OVERLAP ||
		    peer.lks & (FLNET_LKS_UPPER_ERROR | FLNET_LKS_OVERLAP))
			flags[NODE_ERROR][word] |= bit;
	}
}

static void take_node_flags(struct access *access, const struct flnet *node,
			    const struct flnet_self *self)
{
	uint16_t flags[NODE_FLAGS][NODE_FLAG_WORDS];
	bool taken = false;
	struct span *span;

	for_each_span(span, access) {
		if (span->extent.space != SPACE_NODES)
			continue;
		if (!taken)
			get_node_flags(flags, node, self);
		taken = true;
		memcpy(span->data, (uint8_t *)flags + span->address * sizeof(**flags),
		       span->words * sizeof(**flags));
		memset(owners_of(access, span), OWNER_SELF, span->words);
	}
}

/* Words that nobody has are zero. Outside a ring we cannot tell that nobody has them. */
static void mind_departed(struct span *span, const uint8_t *owner, bool has_ring)
{
	uint32_t i;

	for (i = 0; i < span->words; i++) {
		if (owner[i] >= OWNER_VALID || (owner[i] == OWNER_NONE && has_ring))
			continue;
		span->stale = true;
		span->unheard |= owner[i] == OWNER_NONE;
		if (settings->departed != DEPARTED_HOLD)
			span->data[i] = 0;
	}
}

enum fault image_read(struct access *access)
{
	const struct flnet *node = node_handle();
	struct flnet_self self = { .reason = FLNET_REASON_DELETED };
	enum fault fault = FAULT_NO_NODE;
	struct span *span;

	memset(owners, OWNER_NONE, access->words);
	if (node) {
		flnet_get_self(node, &self);
		take_node_flags(access, node, &self);
		fault = take_peers(access, node, &self) ?: take_own(access, node, &self);
	}
	for_each_span(span, access) {
		mind_departed(span, owners_of(access, span), self.reason == FLNET_REASON_NONE ||
			      self.reason == FLNET_REASON_MONITORING);
		if (!fault && span->stale && settings->departed == DEPARTED_ERROR)
			fault = FAULT_DEPARTED;
	}
	return fault;
}
