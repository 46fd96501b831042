/* SPDX-License-Identifier: GPL-2.0 */
/* All that one request reads or writes, gathered first so that it happens as one. */
#ifndef GATEWAY_ACCESS_H
#define GATEWAY_ACCESS_H

#include "../config/plc.h"

#define ACCESS_SPANS	192
/* A span that starts within a word covers one more. */
#define ACCESS_WORDS	(FLNET_MEMORY_WORDS + 2 * ACCESS_SPANS)

/* SPACE_NODES: three flags, each with a bit for every node number. */
enum node_flag { NODE_IN_RING, NODE_RUN, NODE_ERROR, NODE_FLAGS };
#define NODE_FLAG_WORDS	(256 / WORD_BITS)

/* A run of bits. */
struct extent {
	enum space space;
	uint32_t first, bits;
};

struct span {
	struct extent extent;
	uint32_t address, words;	/* those that it touches */
	uint16_t *data;
	uint16_t *mask;		/* the bits to write */
	bool stale;		/* read: some words are not valid */
	bool unheard;		/* read: some may belong to a node that we have yet to hear */
};

struct access {
	size_t count, words;
	struct span spans[ACCESS_SPANS];
	uint16_t data[ACCESS_WORDS], mask[ACCESS_WORDS];
};

#define for_each_span(span, access) \
	for ((span) = (access)->spans; (span) < (access)->spans + (access)->count; (span)++)

static inline void access_clear(struct access *access)
{
	access->count = 0;
	access->words = 0;
}

/* Returns a span of zeros, or NULL if it ends past its space or the access is full. */
struct span *access_add(struct access *access, enum space space, uint64_t first, uint64_t bits);
struct span *access_add_extent(struct access *access, struct extent extent);
struct span *access_add_place(struct access *access, const struct place *place);

/* These count from the span's first bit. */
static inline bool span_bit(const struct span *span, uint32_t i)
{
	i += span->extent.first % WORD_BITS;
	return span->data[i / WORD_BITS] >> i % WORD_BITS & 1;
}

static inline uint16_t span_word(const struct span *span, uint32_t i)
{
	const unsigned int shift = span->extent.first % WORD_BITS;

	return shift ? span->data[i] >> shift | span->data[i + 1] << (WORD_BITS - shift) :
		       span->data[i];
}

/* Each bit may be set once. */
void span_set_bit(struct span *span, uint32_t i, bool value);
void span_set_word(struct span *span, uint32_t i, uint16_t value);

#endif
