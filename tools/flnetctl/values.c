// SPDX-License-Identifier: GPL-2.0
/* Values of common memory, to and from text. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "flnetctl.h"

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
