// SPDX-License-Identifier: GPL-2.0
/* Batch reads and writes in words. A poll can send nothing else. */
#include "slmp.h"

#define TIMER_UNIT_MS	250

uint32_t slmp_max_words(const struct config_poll *poll, bool outward)
{
	/* In ASCII, an iQ-F takes half as many. */
	return poll->encoding == ENCODING_ASCII ? SLMP_WORDS_MAX / 2 : SLMP_WORDS_MAX;
}

static struct slmp_head head_of(const struct query *query)
{
	return (struct slmp_head){
		.ascii = query->poll->encoding == ENCODING_ASCII,
		.is_4e = query->poll->frame == FRAME_4E,
		.serial = query->tag,
		.route = slmp_own_route,
	};
}

size_t slmp_build_query(const struct query *query, uint8_t bytes[FRAME_MAX])
{
	const struct plc_range *range = query->range;
	const struct config_poll *poll = query->poll;
	const struct slmp_head head = head_of(query);
	struct writer out = { .next = bytes };
	uint8_t *body = slmp_put_head(&out, &head, SLMP_REQUEST);
	uint32_t i;

	put_number(&out, DIV_ROUND_UP(poll->timeout_ms, TIMER_UNIT_MS), 2);
	put_number(&out, range->outward ? SLMP_WRITE : SLMP_READ, 2);
	put_number(&out, poll->wide ? SLMP_WIDE : 0, 2);
	slmp_put_device(&out, poll->wide, range->device,
			range->number + query->offset * plc_numbers_a_word(range->device));
	put_number(&out, query->count, 2);
	for (i = 0; range->outward && i < query->count; i++)
		put_number(&out, query->words[i], 2);
	slmp_end_frame(&out, body);
	return out.next - bytes;
}

enum reply slmp_parse_reply(struct query *query, const uint8_t *bytes, size_t len, size_t *used)
{
	const struct slmp_head asked = head_of(query);
	enum slmp_framing framing;
	struct slmp_head head;
	struct cursor in;
	uint32_t i;

	*used = 0;
	framing = slmp_take_head(&head, SLMP_RESPONSE, bytes, len);
	if (framing == SLMP_SHORT)
		return REPLY_MORE;
	if (framing != SLMP_FRAMED || head.fault || head.size + head.length > FRAME_MAX ||
	    head.ascii != asked.ascii || head.is_4e != asked.is_4e)
		return REPLY_BROKEN;
	if (len < head.size + head.length)
		return REPLY_MORE;
	*used = head.size + head.length;
	if (head.is_4e && head.serial != asked.serial)
		return REPLY_OTHER;

	in = (struct cursor){ bytes + head.size, bytes + *used, head.ascii, FAULT_NONE };
	query->code = take_number(&in, 2);
	if (query->code)
		return REPLY_REFUSED;
	for (i = 0; !query->range->outward && i < query->count; i++)
		query->words[i] = take_number(&in, 2);
	return require_end(&in) ? REPLY_GOOD : REPLY_BROKEN;
}
