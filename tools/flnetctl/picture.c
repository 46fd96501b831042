// SPDX-License-Identifier: GPL-2.0
/* Common memory with the sender and the validity of each word. */
#include "core/frame.h"
#include "memory.h"

static unsigned int index_of(int area, unsigned int address)
{
	return area == 1 ? address : FLNET_AREA1_WORDS + address;
}

static int paint(struct picture *picture, const struct flnet *handle, unsigned int node)
{
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;
	const int count = flnet_snapshot(handle, node, &snapshot, words, ARRAY_SIZE(words));
	const uint16_t *from = words;
	int area;

	if (count < 0)
		return count;
	for (area = 1; area <= 2; area++) {
		const struct flnet_span span = span_in(&snapshot.region, area);
		const unsigned int at = index_of(area, span.address);

		memcpy(picture->words + at, from, span.words * sizeof(*from));
		memset(picture->owner + at, (int)node, span.words);
		memset(picture->valid + at, !!(snapshot.flags & FLNET_PEER_VALID), span.words);
		from += span.words;
	}
	return 0;
}

int take_picture(struct picture *picture, const struct flnet *handle,
		 const struct flnet_region *bounds)
{
	struct flnet_self *self = &picture->self;
	int area, in_ring, error = 0;
	struct flnet_peer peer;
	unsigned int node;

	flnet_get_self(handle, self);
	for (area = 1; !error && area <= 2; area++) {
		const struct flnet_span span = span_in(bounds, area);
		const unsigned int at = index_of(area, span.address);

		memset(picture->owner + at, 0, span.words);
		memset(picture->valid + at, 0, span.words);
		error = flnet_read(handle, area, span.address, picture->words + at, span.words);
	}

	/* A word is its member's rather than a former owner's, and ours before all. */
	for (in_ring = 0; in_ring <= 1; in_ring++)
		for (node = FLNET_NODE_MIN; !error && node <= FLNET_NODE_MAX; node++)
			if (!is_own_node(self, node) && !flnet_get_peer(handle, node, &peer) &&
			    !!(peer.flags & FLNET_PEER_IN_RING) == in_ring &&
			    flnet_regions_overlap(&peer.region, bounds))
				error = paint(picture, handle, node);
	if (!error && self->node && flnet_regions_overlap(&self->region, bounds))
		error = paint(picture, handle, self->node);
	return error;
}

struct value value_at(const struct picture *picture, const struct place *place)
{
	const unsigned int at = index_of(place->area, place->address);
	struct value value = { picture->words[at], picture->owner[at], picture->valid[at] };

	if (is_bit(place)) {
		value.raw = value.raw >> place->bit & 1;
	} else if (place->type->bits > WORD_BITS) {
		value.raw |= (uint32_t)picture->words[at + 1] << WORD_BITS;
		value.valid &= picture->valid[at + 1] && picture->owner[at + 1] == value.owner;
	}
	return value;
}

bool is_own_place(const struct place *place, const struct flnet_self *self)
{
	const struct flnet_span own = span_in(&self->region, place->area);

	return place->address >= own.address &&
	       place->address + place_words(place) <= (uint32_t)own.address + own.words;
}
