// SPDX-License-Identifier: GPL-2.0
/* One slave's IO allocation: on the wire (JEM 1479 10.4.2), and its faults (9.4.6). */
#include "frame.h"

struct flnet_io flnet_io_parse(const struct flnet_io_entry *entry, bool area_bit)
{
	const u16 flip = area_bit ? FLNET_IO_AREA2 : 0;

	return (struct flnet_io){
		.slave = le16_to_cpu(entry->slave),
		.input = le16_to_cpu(entry->input) ^ flip,
		.input_words = le16_to_cpu(entry->input_words),
		.output = le16_to_cpu(entry->output) ^ flip,
		.output_words = le16_to_cpu(entry->output_words),
		.input_status = le16_to_cpu(entry->input_status) ^ flip,
		.output_status = le16_to_cpu(entry->output_status) ^ flip,
	};
}

void flnet_io_build(struct flnet_io_entry *entry, const struct flnet_io *io, bool area_bit)
{
	const u16 flip = area_bit ? FLNET_IO_AREA2 : 0;

	*entry = (struct flnet_io_entry){
		.slave = cpu_to_le16(io->slave),
		.input = cpu_to_le16(io->input ^ flip),
		.input_words = cpu_to_le16(io->input_words),
		.output = cpu_to_le16(io->output ^ flip),
		.output_words = cpu_to_le16(io->output_words),
		.input_status = cpu_to_le16(io->input_status ^ flip),
		.output_status = cpu_to_le16(io->output_status ^ flip),
	};
}

static bool fits(u16 address, unsigned int words)
{
	static const struct flnet_region all = {
		{ 0, FLNET_AREA1_WORDS }, { 0, FLNET_AREA2_WORDS }
	};

	return flnet_region_has(&all, address, words);
}

static enum flnet_io_fault check_fixed(const struct flnet_io *io)
{
	if (io->slave > FLNET_FIXED_SLAVES)
		return FLNET_IO_BAD_NODE;
	return io->slave - 1 + flnet_io_status_words(io) / FLNET_STATUS_WORDS > FLNET_FIXED_SLAVES ?
	       FLNET_IO_BAD_SIZE : FLNET_IO_SOUND;
}

enum flnet_io_fault flnet_io_check(const struct flnet_io *io)
{
	const unsigned int status_words = flnet_io_status_words(io);

	if (!flnet_io_node(io) || flnet_io_node(io) > FLNET_SLAVE_NODE_MAX)
		return FLNET_IO_BAD_NODE;
	if (!(io->slave & FLNET_IO_FLEXIBLE))
		return check_fixed(io);
	if (!fits(io->input, 1) || !fits(io->output, 1) ||
	    !fits(io->input_status, FLNET_STATUS_WORDS) ||
	    !fits(io->output_status, FLNET_STATUS_WORDS))
		return FLNET_IO_BAD_ADDRESS;
	if (!fits(io->input, io->input_words) || !fits(io->output, io->output_words) ||
	    !fits(io->input_status, status_words) || !fits(io->output_status, status_words))
		return FLNET_IO_BAD_SIZE;
	return FLNET_IO_SOUND;
}

/* A node has one span in each area, so that takes in any gap as well. */
static void cover(struct flnet_region *region, u16 address, u16 words)
{
	struct flnet_span *span = address & FLNET_IO_AREA2 ? &region->area2 : &region->area1;
	u16 first = address & ~FLNET_IO_AREA2, end = first + words;

	if (!words)
		return;
	if (span->words) {
		end = max_t(u16, end, span->address + span->words);
		first = min_t(u16, first, span->address);
	}
	*span = (struct flnet_span){ first, end - first };
}

void flnet_io_cover(struct flnet_region *region, const struct flnet_io *given, bool outputs)
{
	const struct flnet_io io = flnet_io_resolve(*given);

	cover(region, outputs ? io.output : io.input, outputs ? io.output_words : io.input_words);
	cover(region, outputs ? io.output_status : io.input_status, flnet_io_status_words(&io));
}
