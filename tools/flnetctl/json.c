// SPDX-License-Identifier: GPL-2.0
/* JSON on stdout, one value a line, in pure ASCII whatever the strings hold. */
#include <inttypes.h>

#include "flnetctl.h"

static unsigned int depth;
static bool needs_comma;

static void start_value(const char *key)
{
	if (needs_comma)
		putchar(',');
	if (key)
		printf("\"%s\":", key);
	needs_comma = true;
}

void json_open(const char *key, char bracket)
{
	start_value(key);
	putchar(bracket);
	needs_comma = false;
	depth++;
}

void json_close(char bracket)
{
	putchar(bracket);
	needs_comma = --depth;
	if (!depth)
		putchar('\n');
}

static void put_string(const char *key, const char *bytes, size_t max, bool has_kana)
{
	size_t i;

	start_value(key);
	putchar('"');
	for (i = 0; i < max && bytes[i]; i++) {
		const unsigned char c = bytes[i];

		if (c == '"' || c == '\\')
			printf("\\%c", c);
		else if (c < ' ' || c > '~')
			printf("\\u%04x", has_kana ? flnet_kana_to_code(c) : c);
		else
			putchar(c);
	}
	putchar('"');
}

/* The wire names no character set, so each byte stands for the code point of its value. */
void json_bytes(const char *key, const char *bytes, size_t max)
{
	put_string(key, bytes, max, false);
}

/* Gives the bytes under @key. KEY_text has the characters, or null if some are unknown. */
void json_name(const char *key, const char *name)
{
	struct text text_key;

	json_bytes(key, name, FLNET_NAME_LEN);
	snprintf(text_key.s, sizeof(text_key.s), "%s_text", key);
	if (flnet_name_is_text(name))
		put_string(text_key.s, name, FLNET_NAME_LEN, true);
	else
		json_literal(text_key.s, "null");
}

void json_text(const char *key, const char *text)
{
	json_bytes(key, text, SIZE_MAX);
}

void json_hex(const char *key, const void *bytes, size_t len)
{
	size_t i;

	start_value(key);
	putchar('"');
	for (i = 0; i < len; i++)
		printf("%02x", ((const uint8_t *)bytes)[i]);
	putchar('"');
}

void json_literal(const char *key, const char *literal)
{
	start_value(key);
	fputs(literal, stdout);
}

void json_bool(const char *key, bool value)
{
	json_literal(key, value ? "true" : "false");
}

void json_uint(const char *key, uint64_t value)
{
	start_value(key);
	printf("%" PRIu64, value);
}
