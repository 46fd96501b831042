// SPDX-License-Identifier: GPL-2.0
#include "access.h"

static const uint32_t space_words[] = {
	[SPACE_AREA1] = FLNET_AREA1_WORDS,
	[SPACE_AREA2] = FLNET_AREA2_WORDS,
	[SPACE_NODES] = NODE_FLAGS * NODE_FLAG_WORDS,
};

struct span *access_add(struct access *access, enum space space, uint64_t first, uint64_t bits)
{
	const uint64_t address = first / WORD_BITS;
	const uint64_t words = DIV_ROUND_UP(first + bits, WORD_BITS) - address;
	struct span *span = access->spans + access->count;

	if (address + words > space_words[space] || access->count == ACCESS_SPANS ||
	    words > ACCESS_WORDS - access->words)
		return NULL;
	*span = (struct span){
		.extent = { space, first, bits },
		.address = address,
		.words = words,
		.data = access->data + access->words,
		.mask = access->mask + access->words,
	};
	memset(span->data, 0, words * sizeof(*span->data));
	memset(span->mask, 0, words * sizeof(*span->mask));
	access->count++;
	access->words += words;
	return span;
}

struct span *access_add_extent(struct access *access, struct extent extent)
{
	return access_add(access, extent.space, extent.first, extent.bits);
}

struct span *access_add_place(struct access *access, const struct place *place)
{
	return access_add(access, (enum space)place->area,
			  (uint64_t)place->address * WORD_BITS + place->bit,
			  (uint64_t)place->count * place->type->bits);
}

void span_set_bit(struct span *span, uint32_t i, bool value)
{
	i += span->extent.first % WORD_BITS;
	span->data[i / WORD_BITS] |= value << i % WORD_BITS;
	span->mask[i / WORD_BITS] |= 1U << i % WORD_BITS;
}

void span_set_word(struct span *span, uint32_t i, uint16_t value)
{
	const unsigned int shift = span->extent.first % WORD_BITS;

	span->data[i] |= value << shift;
	span->mask[i] |= UINT16_MAX << shift;
	if (!shift)
		return;
	span->data[i + 1] |= value >> (WORD_BITS - shift);
	span->mask[i + 1] |= UINT16_MAX >> (WORD_BITS - shift);
}
