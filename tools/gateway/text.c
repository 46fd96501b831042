// SPDX-License-Identifier: GPL-2.0
#include "text.h"

#define NO_DIGIT	16

const uint8_t *take_bytes(struct cursor *in, size_t count)
{
	if (!require(in, left_in(in) >= count, FAULT_LENGTH))
		return NULL;
	in->next += count;
	return in->next - count;
}

unsigned int take_char(struct cursor *in)
{
	const uint8_t *c = take_bytes(in, 1);

	return c ? *c : 0;
}

bool take_if(struct cursor *in, const char *text)
{
	const size_t len = strlen(text);

	return left_in(in) >= len && !memcmp(in->next, text, len) && take_bytes(in, len);
}

static unsigned int digit_of(unsigned int c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 'a' - 'A';
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : NO_DIGIT;
}

uint32_t take_digits(struct cursor *in, unsigned int count, unsigned int radix)
{
	const uint8_t *digits = take_bytes(in, count);
	uint32_t value = 0;

	for (; digits && count; digits++, count--) {
		if (!require(in, digit_of(*digits) < radix, FAULT_CHARACTER))
			return 0;
		value = value * radix + digit_of(*digits);
	}
	return value;
}

uint32_t take_number(struct cursor *in, unsigned int bytes)
{
	const uint8_t *field;
	uint32_t value = 0;

	if (in->ascii)
		return take_digits(in, 2 * bytes, 16);
	field = take_bytes(in, bytes);
	while (field && bytes--)
		value = value << 8 | field[bytes];
	return value;
}

uint16_t take_swapped(struct cursor *in)
{
	return __builtin_bswap16(take_digits(in, 4, 16));
}

void put_bytes(struct writer *out, const void *bytes, size_t count)
{
	out->next = mempcpy(out->next, bytes, count);
}

void put_text(struct writer *out, const char *text)
{
	put_bytes(out, text, strlen(text));
}

void put_digits(struct writer *out, uint32_t value, unsigned int count, unsigned int radix)
{
	unsigned int i;

	for (i = count; i--; value /= radix)
		out->next[i] = "0123456789ABCDEF"[value % radix];
	out->next += count;
}

void put_swapped(struct writer *out, uint16_t word)
{
	put_digits(out, __builtin_bswap16(word), 4, 16);
}
