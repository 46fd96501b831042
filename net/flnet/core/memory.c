// SPDX-License-Identifier: GPL-2.0
/*
 * Common memory (JEM 1479 7.1), which programs use while we do. This is the
 * kernel's side of struct flnet_output. Whatever is read from either mapping
 * is data, or is masked before it serves as an index.
 */
#include "internal.h"

#define MOVE(type, shared, own, i, inward) do {					\
	if (inward)								\
		WRITE_ONCE(((type *)(shared))[i], get_unaligned((type *)(own) + (i)));	\
	else									\
		put_unaligned(READ_ONCE(((type *)(shared))[i]), (type *)(own) + (i));	\
} while (0)

/* Moves the largest aligned piece that is less than a long. Returns its size. */
static __always_inline size_t move_short(u8 *shared, u8 *own, size_t bytes, bool inward)
{
	if (bytes >= sizeof(u32) && IS_ALIGNED((unsigned long)shared, sizeof(u32))) {
		MOVE(u32, shared, own, 0, inward);
		return sizeof(u32);
	}
	MOVE(u16, shared, own, 0, inward);
	return sizeof(u16);
}

/*
 * memcpy() may move single bytes, and a program would then see or send half of
 * a word. This moves each aligned piece of the @shared side in one access.
 */
static __always_inline void move_words(u8 *shared, u8 *own, size_t words, bool inward)
{
	const size_t one = sizeof(unsigned long);
	size_t bytes = 2 * words, size;

	for (; !IS_ALIGNED((unsigned long)shared, one) && bytes;
	     bytes -= size, shared += size, own += size)
		size = move_short(shared, own, bytes, inward);
	for (; bytes >= 4 * one; bytes -= 4 * one, shared += 4 * one, own += 4 * one) {
		MOVE(unsigned long, shared, own, 0, inward);
		MOVE(unsigned long, shared, own, 1, inward);
		MOVE(unsigned long, shared, own, 2, inward);
		MOVE(unsigned long, shared, own, 3, inward);
	}
	for (; bytes >= one; bytes -= one, shared += one, own += one)
		MOVE(unsigned long, shared, own, 0, inward);
	for (; bytes; bytes -= size, shared += size, own += size)
		size = move_short(shared, own, bytes, inward);
}

static void put_words(__le16 *area, const u8 *from, unsigned int address, size_t words)
{
	move_words((u8 *)(area + address), (u8 *)from, words, true);
}

static void get_words(u8 *to, const __le16 *area, struct flnet_span span)
{
	move_words((u8 *)(area + span.address), to, span.words, false);
}

static noinline void put_around(__le16 *area, const u8 *from, struct flnet_span span,
				struct flnet_span spared)
{
	const unsigned int end = span.address + span.words;
	const unsigned int resume = spared.address + spared.words;

	if (span.address < spared.address)
		put_words(area, from, span.address, spared.address - span.address);
	if (resume < end)
		put_words(area, from + 2UL * (resume - span.address), resume, end - resume);
}

/* Stores @span, except for the words that lie in @spared. */
static __always_inline void put_span(__le16 *area, const u8 *from, struct flnet_span span,
				     struct flnet_span spared)
{
	if (flnet_spans_overlap(span, spared))
		put_around(area, from, span, spared);
	else
		move_words((u8 *)(area + span.address), (u8 *)from, span.words, true);
}

/* Stores a peer's words. No frame writes the own region, whatever it claims. */
void flnet_memory_store(struct flnet_core *core, const struct flnet_region *region,
			const u8 *words)
{
	const struct flnet_region *spared = &core->status->self.region;
	struct flnet_memory *memory = core->memory;

	put_span(memory->area1, words, region->area1, spared->area1);
	put_span(memory->area2, words + 2UL * region->area1.words, region->area2, spared->area2);
}

/* Copies the own region of @from into the buffer that is not being sent. */
static u8 *get_own(struct flnet_core *core, const struct flnet_memory *from)
{
	const struct flnet_region *region = &core->status->self.region;
	u8 *spare = flnet_spare_words(core);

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

/* Not through the spare buffer, which may hold half of a peer's words. */
static void copy_own(struct flnet_core *core, struct flnet_memory *to, const void *from)
{
	const struct flnet_span one = core->status->self.region.area1;
	const struct flnet_span two = core->status->self.region.area2;

	put_words(to->area1, from + 2UL * one.address, one.address, one.words);
	put_words(to->area2, from + 2UL * (FLNET_AREA1_WORDS + two.address), two.address,
		  two.words);
}

void flnet_memory_clear_own(struct flnet_core *core)
{
	struct flnet_words *image = &core->image.buffer[core->image.complete];
	const unsigned int slot = claim_slot(core->output);

	memset(image, 0, sizeof(*image));
	core->image.tag = READ_ONCE(core->output->tag[slot]);
	copy_own(core, core->memory, image);
	/* An open bracket would be rolled back to this. */
	copy_own(core, &core->output->image[slot], image);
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
			copy_own(core, core->memory, &output->image[slot]);
		WRITE_ONCE(output->tag[slot], seq + 1);
		/* The words first, for a reader of the own region. */
		smp_store_release(&output->seq, seq + 1);
		flnet_count(core, FLNET_CNT_ROLLBACKS);
	}
	/* Pairs with the exchange in flnet_output_begin(). */
	smp_store_release(&output->writer, 0);
}
