// SPDX-License-Identifier: GPL-2.0
/* Reads and writes of words, each in one frame, and two probes. A poll can send nothing else. */
#include "mewtocol.h"

/* "#WDD" and two addresses; "$RD". */
#define WRITE_HEAD	14
#define READ_HEAD	3

static unsigned int header_of(const struct config_poll *poll)
{
	return poll->header == HEADER_LONG ? '<' : '%';
}

uint32_t mewtocol_max_words(const struct config_poll *poll, bool outward)
{
	return (mewtocol_frame_max(header_of(poll)) - MEWTOCOL_HEAD - MEWTOCOL_TAIL -
		(outward ? WRITE_HEAD : READ_HEAD)) / MEWTOCOL_WORD;
}

static const char *code_of(const struct plc_range *range)
{
	if (range->device->holds_bits)
		return range->outward ? "WC" : "RC";
	return range->outward ? "WD" : "RD";
}

static void put_range(struct writer *out, const struct query *query)
{
	const struct plc_range *range = query->range;
	const unsigned int digits = range->device->holds_bits ? 4 : 5;
	const uint32_t first = range->number + query->offset;
	uint32_t i;

	put_text(out, code_of(range));
	put_text(out, range->device->holds_bits ? "C" : "");
	put_char(out, range->device->code);
	put_digits(out, first, digits, 10);
	put_digits(out, first + query->count - 1, digits, 10);
	for (i = 0; range->outward && i < query->count; i++)
		put_swapped(out, query->words[i]);
}

/* No response to either probe looks like one to the other, or to a range. */
size_t mewtocol_build_query(const struct query *query, uint8_t bytes[FRAME_MAX])
{
	struct writer out = { bytes, true };

	mewtocol_put_head(&out, header_of(query->poll), query->poll->station);
	put_char(&out, '#');
	if (query->range)
		put_range(&out, query);
	else
		put_text(&out, query->tag % 2 ? "RCSR0000" : "RT");
	return mewtocol_end_frame(&out, bytes, false);
}

static enum reply take_response(struct query *query, struct cursor in)
{
	struct cursor rest = in;
	const bool is_first_probe = take_if(&rest, "RT");
	const bool is_second_probe = take_if(&rest, "RC") && left_in(&rest) == 1;
	uint32_t i;

	if (!query->range)
		return (query->tag % 2 ? is_second_probe : is_first_probe) ? REPLY_GOOD :
									     REPLY_OTHER;
	if (is_first_probe || is_second_probe || !take_if(&in, code_of(query->range)))
		return REPLY_OTHER;
	for (i = 0; !query->range->outward && i < query->count; i++)
		query->words[i] = take_swapped(&in);
	return require_end(&in) ? REPLY_GOOD : REPLY_BROKEN;
}

enum reply mewtocol_parse_reply(struct query *query, const uint8_t *bytes, size_t len, size_t *used)
{
	const uint8_t *end = memchr(bytes, '\r', len), *start = end ?: bytes + len;
	const unsigned int station = query->poll->station;
	struct mewtocol_frame frame;

	while (start > bytes && !mewtocol_is_header(start[-1]))
		start--;
	*used = end ? (size_t)(end + 1 - bytes) : len > MEWTOCOL_LONG_MAX ? len : 0;
	if (!end)
		return REPLY_MORE;
	if (start == bytes)
		return REPLY_OTHER;

	/* What is damaged may be of any station. Our own commands come back on some adapters. */
	mewtocol_take_frame(&frame, start - 1, end - start + 1);
	if (frame.fault || frame.unchecked || frame.text.fault ||
	    (frame.station != station && station != STATION_ANY))
		return REPLY_OTHER;
	if (take_if(&frame.text, "!")) {
		query->code = take_digits(&frame.text, 2, 10);
		return require_end(&frame.text) ? REPLY_REFUSED : REPLY_BROKEN;
	}
	return take_if(&frame.text, "$") ? take_response(query, frame.text) : REPLY_OTHER;
}
