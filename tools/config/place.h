/* SPDX-License-Identifier: GPL-2.0 */
/* Places in common memory, from the words for them in a file or on the command line. */
#ifndef CONFIG_PLACE_H
#define CONFIG_PLACE_H

#include "core/settings.h"

#define WORD_BITS	16

struct value_type {
	const char *name;
	unsigned int bits;
	enum { VALUE_UNSIGNED, VALUE_SIGNED, VALUE_HEX, VALUE_FLOAT } kind;
};

/* A run of values. */
struct place {
	const struct value_type *type;
	int area;
	uint32_t address;
	uint32_t bit;
	uint32_t count;
};

bool parse_number(const char *text, uint32_t *number);
const struct value_type *parse_type(const char *name);
/* 1 or 2, or 0 if @text names no area. */
int parse_area(const char *text);
/* @type may be NULL. Returns 0, or -EINVAL and FLNET_ERROR_LEN bytes at most in @error. */
int place_parse(struct place *place, const char *area, const char *address, const char *type,
		uint32_t count, char *error);
uint32_t place_words(const struct place *place);
/* Value @i alone. */
struct place place_at(const struct place *place, uint32_t i);

static inline bool is_bit(const struct place *place)
{
	return place->type->bits == 1;
}

static inline struct flnet_span span_in(const struct flnet_region *region, int area)
{
	return area == 1 ? region->area1 : region->area2;
}

#endif
