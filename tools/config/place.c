// SPDX-License-Identifier: GPL-2.0
#include <limits.h>

#include "place.h"

static const struct value_type types[] = {
	{ "bit", 1, VALUE_UNSIGNED },
	{ "u8", 8, VALUE_UNSIGNED },
	{ "u16", 16, VALUE_UNSIGNED },
	{ "i16", 16, VALUE_SIGNED },
	{ "hex", 16, VALUE_HEX },
	{ "u32", 32, VALUE_UNSIGNED },
	{ "i32", 32, VALUE_SIGNED },
	{ "f32", 32, VALUE_FLOAT },
};

bool parse_number(const char *text, uint32_t *number)
{
	text = flnet_parse_number(text, number);
	return text && !*text;
}

const struct value_type *parse_type(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcasecmp(types[i].name, name))
			return &types[i];
	return NULL;
}

int parse_area(const char *text)
{
	uint32_t area;

	if (!strncasecmp(text, "area", strlen("area")))
		text += strlen("area");
	return parse_number(text, &area) && area <= 2 ? (int)area : 0;
}

struct place place_at(const struct place *place, uint32_t i)
{
	const uint32_t bit = place->bit + i * place->type->bits;

	return (struct place){
		place->type, place->area, place->address + bit / WORD_BITS, bit % WORD_BITS, 1
	};
}

uint32_t place_words(const struct place *place)
{
	return DIV_ROUND_UP(place->bit + place->count * place->type->bits, WORD_BITS);
}

int place_parse(struct place *place, const char *area, const char *address, const char *type,
		uint32_t count, char *error)
{
	const char *rest;
	uint32_t size;

	*place = (struct place){ .area = parse_area(area), .count = count };
	if (!place->area)
		return flnet_refuse(error, "AREA \"%.24s\" must be 1 or 2", area);
	size = place->area == 1 ? FLNET_AREA1_WORDS : FLNET_AREA2_WORDS;

	rest = flnet_parse_number(address, &place->address);
	if (!rest || (*rest && (*rest != '.' || !parse_number(rest + 1, &place->bit))) ||
	    place->bit >= WORD_BITS)
		return flnet_refuse(error,
				    "ADDRESS \"%.24s\" must be 0 to %u, with .0 to .15 after it for a bit",
				    address, size - 1);

	if (!type)
		type = *rest ? "bit" : "u16";
	place->type = parse_type(type);
	if (!place->type || place->type->bits == CHAR_BIT)
		return flnet_refuse(error,
				    "type \"%.24s\" must be bit, u16, i16, hex, u32, i32 or f32",
				    type);
	if (*rest && !is_bit(place))
		return flnet_refuse(error, "%.24s is a bit, and cannot have type %s", address,
				    type);
	if (place->address >= size || count > size * WORD_BITS ||
	    place_words(place) > size - place->address)
		return flnet_refuse(error, "%u x %s at %.24s ends past word %u of area %d", count,
				    place->type->name, address, size, place->area);
	return 0;
}
