/* SPDX-License-Identifier: GPL-2.0 */
/* Taking fields from a frame and putting them into one, as bytes or as digits. */
#ifndef GATEWAY_TEXT_H
#define GATEWAY_TEXT_H

#include "fault.h"

/* It keeps its first fault and gives zeros from then on, so a parser checks once, at the end. */
struct cursor {
	const uint8_t *next, *end;
	bool ascii;
	enum fault fault;
};

/* Its user sees to it that there is room. */
struct writer {
	uint8_t *next;
	bool ascii;
};

static inline size_t left_in(const struct cursor *in)
{
	return in->end - in->next;
}

/* Returns whether there has been no fault so far. */
static inline bool require(struct cursor *in, bool truth, enum fault fault)
{
	if (!truth && !in->fault)
		in->fault = fault;
	return !in->fault;
}

static inline bool require_end(struct cursor *in)
{
	return require(in, !left_in(in), FAULT_LENGTH);
}

/* NULL after a fault. */
const uint8_t *take_bytes(struct cursor *in, size_t count);
unsigned int take_char(struct cursor *in);
/* Skips @text if that comes next. */
bool take_if(struct cursor *in, const char *text);
uint32_t take_digits(struct cursor *in, unsigned int count, unsigned int radix);
/* SLMP's: little-endian bytes, or twice as many hex digits from the highest down. */
uint32_t take_number(struct cursor *in, unsigned int bytes);
/* MEWTOCOL's: four hex digits, the low byte first. */
uint16_t take_swapped(struct cursor *in);

void put_bytes(struct writer *out, const void *bytes, size_t count);
void put_text(struct writer *out, const char *text);
void put_digits(struct writer *out, uint32_t value, unsigned int count, unsigned int radix);
void put_swapped(struct writer *out, uint16_t word);

static inline void put_char(struct writer *out, unsigned int c)
{
	*out->next++ = c;
}

static inline void put_number(struct writer *out, uint32_t value, unsigned int bytes)
{
	if (out->ascii)
		put_digits(out, value, 2 * bytes, 16);
	for (; !out->ascii && bytes; bytes--, value >>= 8)
		put_char(out, value);
}

#endif
