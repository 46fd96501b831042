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

/* The wire names no character set, so each byte stands for the code point of its value. */
void json_bytes(const char *key, const char *bytes, size_t max)
{
	size_t i;

	start_value(key);
	putchar('"');
	for (i = 0; i < max && bytes[i]; i++) {
		const unsigned char c = bytes[i];

		if (c == '"' || c == '\\')
			printf("\\%c", c);
		else if (c < ' ' || c > '~')
			printf("\\u%04x", c);
		else
			putchar(c);
	}
	putchar('"');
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
