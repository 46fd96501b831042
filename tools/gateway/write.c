// SPDX-License-Identifier: GPL-2.0
/* Writing: an access is checked whole, and then goes into one bracket. */
#include "image.h"

/* By area, from 0, and word: the bits that polls store. */
static uint16_t reserved[2][FLNET_AREA2_WORDS];

void image_reserve(const struct access *access)
{
	const struct span *span;
	uint32_t bit, end;

	for_each_span(span, access) {
		end = span->extent.first + span->extent.bits;
		for (bit = span->extent.first; bit < end; bit++)
			reserved[span->extent.space - SPACE_AREA1][bit / WORD_BITS] |=
				1U << bit % WORD_BITS;
	}
}

static bool is_own(const struct access *access, const struct flnet *node)
{
	const struct span *span;
	struct flnet_self self;

	flnet_get_self(node, &self);
	for_each_span(span, access)
		if (span->extent.space == SPACE_NODES ||
		    !flnet_region_has(&self.region, span->address |
				      (span->extent.space == SPACE_AREA2 ? FLNET_IO_AREA2 : 0),
				      span->words))
			return false;
	return true;
}

/* Part of a word goes bit by bit, so that what another program stores beside it stays. */
static void store_word(struct flnet *node, const struct span *span, uint32_t i)
{
	const int area = (int)span->extent.space;
	unsigned int bit;

	if (span->mask[i] == UINT16_MAX) {
		flnet_write(node, area, span->address + i, &span->data[i], 1);
		return;
	}
	for (bit = 0; span->mask[i] >> bit; bit++)
		if (span->mask[i] >> bit & 1)
			flnet_write_bit(node, area, span->address + i, bit,
					span->data[i] >> bit & 1);
}

enum fault image_store(const struct access *access)
{
	struct flnet *node = node_handle();
	const struct span *span;
	uint32_t i;

	if (!node)
		return FAULT_NO_NODE;
	if (!is_own(access, node))
		return FAULT_FOREIGN;
	if (flnet_begin(node, 0))
		return FAULT_BUSY;
	for_each_span(span, access)
		for (i = 0; i < span->words; i++)
			store_word(node, span, i);
	flnet_commit(node);
	return FAULT_NONE;
}

enum fault image_write(const struct access *access)
{
	const struct span *span;
	uint32_t i;

	if (!settings->write)
		return FAULT_WRITES_OFF;
	for_each_span(span, access)
		for (i = 0; span->extent.space != SPACE_NODES && i < span->words; i++)
			if (span->mask[i] &
			    reserved[span->extent.space - SPACE_AREA1][span->address + i])
				return FAULT_POLLED;
	return image_store(access);
}
