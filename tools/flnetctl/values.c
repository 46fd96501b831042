// SPDX-License-Identifier: GPL-2.0
/* Places in common memory, and the values there, to and from text. */
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "flnetctl.h"

#define WORD_BITS	16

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

const struct value_type *parse_type(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcasecmp(types[i].name, name))
			return &types[i];
	return NULL;
}

/* Where value @i starts, in bits from the start of the place's first word. */
uint32_t place_bit(const struct place *place, uint32_t i)
{
	return place->bit + i * place->type->bits;
}

uint32_t place_words(const struct place *place)
{
	return DIV_ROUND_UP(place_bit(place, place->count), WORD_BITS);
}

/* From AREA, ADDRESS[.BIT] and --type. */
int parse_place(const struct invocation *run, uint32_t count, struct place *place)
{
	const char *area = run->args[0], *address = run->args[1], *rest;
	const char *type = run->option[OPTION_TYPE];
	uint32_t size;

	*place = (struct place){ .count = count };
	if (!strncmp(area, "area", strlen("area")))
		area += strlen("area");
	if (strcmp(area, "1") != 0 && strcmp(area, "2") != 0)
		return fail(RESULT_USAGE, "AREA \"%s\" must be 1 or 2", run->args[0]);
	place->area = area[0] - '0';
	size = place->area == 1 ? FLNET_AREA1_WORDS : FLNET_AREA2_WORDS;

	rest = flnet_parse_number(address, &place->address);
	if (!rest || (*rest && (*rest != '.' || !parse_number(rest + 1, &place->bit))) ||
	    place->bit >= WORD_BITS)
		return fail(RESULT_USAGE,
			    "ADDRESS \"%s\" must be 0 to %u, with .0 to .15 after it for a bit",
			    address, size - 1);

	if (!type)
		type = *rest ? "bit" : "u16";
	place->type = parse_type(type);
	if (!place->type || place->type->bits == CHAR_BIT)
		return fail(RESULT_USAGE,
			    "--type \"%s\" must be bit, u16, i16, hex, u32, i32 or f32", type);
	if (*rest && place->type->bits != 1)
		return fail(RESULT_USAGE, "%s is a bit, and cannot be --type %s", address, type);
	if (place->address >= size || count > size * WORD_BITS ||
	    place_words(place) > size - place->address)
		return fail(RESULT_USAGE, "%u x %s at %s ends past word %u of area %d", count,
			    place->type->name, address, size, place->area);
	return RESULT_OK;
}

static int parse_float(const char *text, uint32_t *raw)
{
	float value;
	char *end;

	value = strtof(text, &end);
	if (end == text || *end || !isfinite(value))
		return fail(RESULT_USAGE, "\"%s\" is no f32: it must be a number within +-%g", text,
			    FLT_MAX);
	memcpy(raw, &value, sizeof(*raw));
	return RESULT_OK;
}

int parse_value(const struct value_type *type, const char *text, uint32_t *raw)
{
	const long long range = 1LL << type->bits;
	const long long min = type->kind == VALUE_SIGNED ? -range / 2 : 0;
	const bool negative = text[0] == '-';
	uint32_t magnitude;
	long long value;

	if (type->kind == VALUE_FLOAT)
		return parse_float(text, raw);
	if (parse_number(text + negative, &magnitude)) {
		value = negative ? -(long long)magnitude : magnitude;
		*raw = value & (range - 1);
		if (value >= min && value < min + range)
			return RESULT_OK;
	}
	return fail(RESULT_USAGE,
		    "\"%s\" is no %s: it must be %lld to %lld, in decimal or after 0x", text,
		    type->name, min, min + range - 1);
}

/* With as few digits as will read back the same. */
static void format_float(struct text *text, uint32_t raw, bool json)
{
	int digits = FLT_DIG;
	float value;

	memcpy(&value, &raw, sizeof(value));
	if (json && !isfinite(value)) {
		sprintf(text->s, "null");
		return;
	}
	do
		sprintf(text->s, "%.*g", digits, value);
	while (strtof(text->s, NULL) != value && ++digits <= FLT_DECIMAL_DIG);
}

struct text format_value(const struct value_type *type, uint32_t raw, bool json)
{
	struct text text;

	if (type->kind == VALUE_FLOAT)
		format_float(&text, raw, json);
	else if (type->kind == VALUE_SIGNED)
		sprintf(text.s, "%d", type->bits == WORD_BITS ? (int16_t)raw : (int32_t)raw);
	else
		sprintf(text.s, type->kind == VALUE_HEX && !json ? "0x%04x" : "%u", raw);
	return text;
}
