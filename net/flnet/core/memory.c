// SPDX-License-Identifier: GPL-2.0
/*
 * Common memory (JEM 1479 7.1), which programs use while we do. This is the
 * kernel's side of struct flnet_output. Whatever is read from either mapping
 * is data, or is masked before it serves as an index.
 */
#include "internal.h"

/*
 * memcpy() may move single bytes, and a program would then see or send half of
 * a word. These two move aligned pieces of the @shared side in one access.
 */
#define PIECE_FITS(type, shared, bytes) \
	((bytes) >= sizeof(type) && IS_ALIGNED((unsigned long)(shared), sizeof(type)))

static __always_inline size_t piece_size(const void *shared, size_t bytes)
{
	if (PIECE_FITS(unsigned long, shared, bytes))
		return sizeof(unsigned long);
	return PIECE_FITS(u32, shared, bytes) ? sizeof(u32) : sizeof(u16);
}

static void put_words(__le16 *area, const u8 *from, unsigned int address, size_t words)
{
	u8 *shared = (u8 *)(area + address);
	size_t bytes, size;

	for (bytes = 2 * words; bytes; bytes -= size, shared += size, from += size) {
		size = piece_size(shared, bytes);
		if (size == sizeof(unsigned long))
			WRITE_ONCE(*(unsigned long *)shared,
				   get_unaligned((const unsigned long *)from));
		else if (size == sizeof(u32))
			WRITE_ONCE(*(u32 *)shared, get_unaligned((const u32 *)from));
		else
			WRITE_ONCE(*(u16 *)shared, get_unaligned((const u16 *)from));
	}
}

static void get_words(u8 *to, const __le16 *area, struct flnet_span span)
{
	const u8 *shared = (const u8 *)(area + span.address);
	size_t bytes, size;

	for (bytes = 2UL * span.words; bytes; bytes -= size, shared += size, to += size) {
		size = piece_size(shared, bytes);
		if (size == sizeof(unsigned long))
			put_unaligned(READ_ONCE(*(const unsigned long *)shared),
				      (unsigned long *)to);
		else if (size == sizeof(u32))
			put_unaligned(READ_ONCE(*(const u32 *)shared), (u32 *)to);
		else
			put_unaligned(READ_ONCE(*(const u16 *)shared), (u16 *)to);
	}
}

/* Stores @span, except for the words that lie in @spared. */
static void put_span(__le16 *area, const u8 *from, struct flnet_span span,
		     struct flnet_span spared)
{
	const unsigned int end = span.address + span.words;
	const unsigned int resume = spared.address + spared.words;

	if (!flnet_spans_overlap(span, spared)) {
		put_words(area, from, span.address, span.words);
		return;
	}
	if (span.address < spared.address)
		put_words(area, from, span.address, spared.address - span.address);
	if (resume < end)
		put_words(area, from + 2UL * (resume - span.address), resume, end - resume);
}

static void put_region(struct flnet_memory *memory, const u8 *words,
		       const struct flnet_region *region, const struct flnet_region *spared)
{
	put_span(memory->area1, words, region->area1, spared->area1);
	put_span(memory->area2, words + 2UL * region->area1.words, region->area2, spared->area2);
}

/* Stores a peer's words. No frame writes the own region, whatever it claims. */
void flnet_memory_store(struct flnet_core *core, const struct flnet_region *region,
			const u8 *words)
{
	put_region(core->memory, words, region, &core->status->self.region);
}

static void put_own(struct flnet_core *core, struct flnet_memory *to, const u8 *words)
{
	static const struct flnet_region nothing;

	put_region(to, words, &core->status->self.region, &nothing);
}

/* Copies the own region of @from into the buffer that is not being sent. */
static u8 *get_own(struct flnet_core *core, const struct flnet_memory *from)
{
	const struct flnet_region *region = &core->status->self.region;
	u8 *spare = core->image.buffer[!core->image.complete].bytes;

	get_words(spare, from->area1, region->area1);
	get_words(spare + 2UL * region->area1.words, from->area2, region->area2);
	return spare;
}

/* The reader of the four-slot buffer. Writers keep off the slot that it returns. */
static unsigned int claim_slot(struct flnet_output *output)
{
	/* Pairs with the stores that end __flnet_publish(). */
	const u32 pair = smp_load_acquire(&output->latest) & 1;

	/* Our last copy must be over before writers may have its slot back. */
	smp_store_release(&output->reading, pair);
	smp_mb(); /* writers must see our pair before we choose within it */
	/* Pairs with the store to .slot in __flnet_publish(). */
	return 2 * pair + (smp_load_acquire(&output->slot[pair]) & 1);
}

static void adopt_spare(struct flnet_core *core, u32 tag)
{
	core->image.complete ^= 1;
	core->image.tag = tag;
}

/* Fixes the words that go out with this token: at most two copies, and no waiting. */
void flnet_memory_take_image(struct flnet_core *core)
{
	struct flnet_output *output = core->output;
	/* Pairs with the store to .seq in flnet_output_commit(). */
	u32 tag = smp_load_acquire(&output->seq);
	unsigned int slot;

	if (!(tag & 1)) {
		get_own(core, core->memory);
		smp_rmb(); /* pairs with the store to .seq in flnet_output_begin() */
		if (READ_ONCE(output->seq) == tag) {
			adopt_spare(core, tag);
			return;
		}
	}

	slot = claim_slot(output);
	tag = READ_ONCE(output->tag[slot]);
	/* What we have is that image, or a later one with plain stores on top. */
	if (tag == core->image.tag) {
		flnet_count(core, FLNET_CNT_IMAGES_REPEATED);
		return;
	}
	get_own(core, &output->image[slot]);
	adopt_spare(core, tag);
}

void flnet_memory_clear_own(struct flnet_core *core)
{
	struct flnet_words *image = &core->image.buffer[core->image.complete];
	const unsigned int slot = claim_slot(core->output);

	memset(image, 0, sizeof(*image));
	core->image.tag = READ_ONCE(core->output->tag[slot]);
	put_own(core, core->memory, image->bytes);
	/* An open bracket would be rolled back to this. */
	put_own(core, &core->output->image[slot], image->bytes);
}

/*
 * The file called @writer is gone. If it has left a bracket open, undo that.
 * When the @last writable file goes, the bracket is nobody's whatever it says.
 */
void flnet_core_drop_writer(struct flnet_core *core, u32 writer, bool last)
{
	struct flnet_output *output = core->output;
	const u32 seq = READ_ONCE(output->seq);
	unsigned int slot;

	if (!last && READ_ONCE(output->writer) != writer)
		return;
	if (seq & 1) {
		slot = claim_slot(output);
		/* With another tag it died in begin or commit, and the region is whole. */
		if (READ_ONCE(output->tag[slot]) == seq)
			put_own(core, core->memory, get_own(core, &output->image[slot]));
		WRITE_ONCE(output->tag[slot], seq + 1);
		/* The words first, for a reader of the own region. */
		smp_store_release(&output->seq, seq + 1);
		flnet_count(core, FLNET_CNT_ROLLBACKS);
	}
	/* Pairs with the exchange in flnet_output_begin(). */
	smp_store_release(&output->writer, 0);
}
