// SPDX-License-Identifier: GPL-2.0
/* The commands that read and write devices. Each is parsed whole before any of it is done. */
#include "slmp.h"

#define DWORD_BITS	(2 * WORD_BITS)

struct point {
	const struct plc_device *device;
	uint32_t number;
};

static struct point take_point(struct slmp_request *request)
{
	struct point point = {};

	point.device = slmp_take_device(&request->in, request->wide, &point.number);
	return point;
}

/* NULL after a fault. A device that holds bits may be read in words from any of them. */
static struct span *add_span(struct slmp_request *request, struct point point, uint32_t bits,
			     bool needs_bits)
{
	const struct plc_device *device = point.device;
	struct cursor *in = &request->in;
	struct span *span;

	if (!require(in, device, FAULT_DEVICE) || !device ||
	    !require(in, device->space, FAULT_DEVICE) ||
	    !require(in, device->holds_bits || !needs_bits, FAULT_BIT_OF_WORD))
		return NULL;
	span = access_add(request->access, device->space,
			  (uint64_t)point.number * (device->holds_bits ? 1 : WORD_BITS), bits);
	require(in, span, FAULT_ADDRESS);
	return span;
}

static bool require_count(struct slmp_request *request, uint32_t count, uint32_t max,
			  enum fault fault)
{
	return require(&request->in, count && count <= max, fault);
}

static uint32_t halved_if_wide(const struct slmp_request *request, uint32_t max)
{
	return request->wide ? max / 2 : max;
}

static void take_words(struct cursor *in, struct span *span)
{
	uint32_t i;

	for (i = 0; i < span->extent.bits / WORD_BITS; i++)
		span_set_word(span, i, take_number(in, 2));
}

static void put_words(struct writer *out, const struct span *span)
{
	struct writer local = *out;	/* which no store can alias */
	const struct span from = *span;
	uint32_t i;

	for (i = 0; i < from.extent.bits / WORD_BITS; i++)
		put_number(&local, span_word(&from, i), 2);
	*out = local;
}

/* A point is a hex digit, so in binary a byte has two, the first in its high half. */
static void take_bits(struct cursor *in, struct span *span)
{
	unsigned int pair = 0, value;
	uint32_t i;

	for (i = 0; i < span->extent.bits; i++) {
		if (!in->ascii && !(i % 2))
			pair = take_char(in);
		value = in->ascii ? take_digits(in, 1, 16) : pair >> (i % 2 ? 0 : 4) & 0xf;
		require(in, value <= 1, FAULT_BIT_VALUE);
		span_set_bit(span, i, value);
	}
}

static void put_bits(struct writer *out, const struct span *span)
{
	uint32_t i;

	for (i = 0; i < span->extent.bits; i++) {
		if (out->ascii)
			put_char(out, '0' + span_bit(span, i));
		else if (i % 2)
			out->next[-1] |= span_bit(span, i);
		else
			put_char(out, span_bit(span, i) << 4);
	}
}

/* A double word's higher half comes first in ASCII. */
static void put_point(struct writer *out, const struct span *span)
{
	if (span->extent.bits == DWORD_BITS)
		put_number(out, span_word(span, 0) | (uint32_t)span_word(span, 1) << WORD_BITS, 4);
	else
		put_number(out, span_word(span, 0), 2);
}

static enum fault finish(struct slmp_request *request,
			 void (*put)(struct writer *out, const struct span *span))
{
	const struct span *span;
	enum fault fault;

	if (!require_end(&request->in))
		return request->in.fault;
	if (request->writes)
		return image_write(request->access);
	fault = image_read(request->access);
	for_each_span(span, request->access)
		put(&request->out, span);
	return fault;
}

enum fault slmp_batch(struct slmp_request *request)
{
	const struct point point = take_point(request);
	const uint32_t count = take_number(&request->in, 2);
	const bool in_bits = request->in_bits;
	struct span *span;

	require_count(request, count, in_bits ? SLMP_BITS_MAX : SLMP_WORDS_MAX,
		      in_bits ? FAULT_BITS : FAULT_WORDS);
	span = add_span(request, point, in_bits ? count : count * WORD_BITS, in_bits);
	if (span && request->writes)
		(in_bits ? take_bits : take_words)(&request->in, span);
	return finish(request, in_bits ? put_bits : put_words);
}

static void take_random_bits(struct slmp_request *request)
{
	struct cursor *in = &request->in;
	uint32_t count = take_number(in, 1), value;
	struct span *span;

	require_count(request, count, halved_if_wide(request, SLMP_RANDOM_BITS_MAX),
		      FAULT_RANDOM_BITS);
	while (count--) {
		span = add_span(request, take_point(request), 1, true);
		value = take_number(in, request->wide ? 2 : 1);
		if (require(in, value <= 1, FAULT_BIT_VALUE) && span)
			span_set_bit(span, 0, value);
	}
}

static void take_random_words(struct slmp_request *request)
{
	struct cursor *in = &request->in;
	const uint32_t words = take_number(in, 1);
	const uint32_t count = words + take_number(in, 1);
	struct span *span;
	uint32_t i, value;

	require_count(request, count, halved_if_wide(request, SLMP_RANDOM_MAX), FAULT_RANDOM_WORDS);
	for (i = 0; i < count; i++) {
		span = add_span(request, take_point(request), i < words ? WORD_BITS : DWORD_BITS,
				false);
		if (!span || !request->writes)
			continue;
		value = take_number(in, i < words ? 2 : 4);
		span_set_word(span, 0, value);
		if (i >= words)
			span_set_word(span, 1, value >> WORD_BITS);
	}
}

enum fault slmp_random(struct slmp_request *request)
{
	(request->in_bits ? take_random_bits : take_random_words)(request);
	return finish(request, put_point);
}

enum fault slmp_blocks(struct slmp_request *request)
{
	struct cursor *in = &request->in;
	const uint32_t of_words = take_number(in, 1);
	const uint32_t count = of_words + take_number(in, 1);
	uint32_t i, words, room = SLMP_WORDS_MAX;
	struct point point;
	struct span *span;

	require_count(request, count, halved_if_wide(request, SLMP_BLOCKS_MAX), FAULT_BLOCKS);
	for (i = 0; i < count; i++) {
		point = take_point(request);
		words = take_number(in, 2);
		if (!require_count(request, words, room, FAULT_BLOCKS))
			break;
		room -= words;
		span = add_span(request, point, words * WORD_BITS, i >= of_words);
		if (span && request->writes)
			take_words(in, span);
	}
	return finish(request, put_words);
}

/* One that is refused leaves the last in force. */
enum fault slmp_register(struct slmp_request *request)
{
	struct slmp_memory *memory = request->dialogue->memory;
	const struct span *span;

	take_random_words(request);
	if (!require_end(&request->in))
		return request->in.fault;
	memory->monitored = 0;
	for_each_span(span, request->access)
		memory->monitor[memory->monitored++] = span->extent;
	return FAULT_NONE;
}

enum fault slmp_monitor(struct slmp_request *request)
{
	const struct slmp_memory *memory = request->dialogue->memory;
	size_t i;

	require(&request->in, memory->monitored, FAULT_NO_MONITOR);
	for (i = 0; i < memory->monitored; i++)
		access_add_extent(request->access, memory->monitor[i]);
	return finish(request, put_point);
}
