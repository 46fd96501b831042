/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The characters of a node, vendor or model name. Japanese devices write names in JIS X 0201:
 * printable ASCII, and half-width katakana with one byte each. Users type and read UTF-8.
 */
#ifndef _FLNET_CORE_KANA_H
#define _FLNET_CORE_KANA_H

#include "base.h"

#define FLNET_KANA_FIRST	0xa1
#define FLNET_KANA_LAST		0xdf
#define FLNET_KANA_FIRST_CODE	0xff61	/* in Unicode */
#define FLNET_KANA_UTF8_BYTES	3

static inline bool flnet_is_kana(u8 byte)
{
	return byte >= FLNET_KANA_FIRST && byte <= FLNET_KANA_LAST;
}

/* Returns the code point of the katakana @byte. */
static inline unsigned int flnet_kana_to_code(u8 byte)
{
	return byte - FLNET_KANA_FIRST + FLNET_KANA_FIRST_CODE;
}

/* Returns the byte for a code point, or 0 if that is not a half-width katakana. */
static inline u8 flnet_kana_from_code(unsigned int code)
{
	if (code < FLNET_KANA_FIRST_CODE || code > flnet_kana_to_code(FLNET_KANA_LAST))
		return 0;
	return code - FLNET_KANA_FIRST_CODE + FLNET_KANA_FIRST;
}

/* Writes the katakana @byte without a NUL, and returns FLNET_KANA_UTF8_BYTES. */
static inline size_t flnet_kana_to_utf8(char *to, u8 byte)
{
	const unsigned int code = flnet_kana_to_code(byte);

	to[0] = (char)(0xe0 | code >> 12);
	to[1] = (char)(0x80 | (code >> 6 & 0x3f));
	to[2] = (char)(0x80 | (code & 0x3f));
	return FLNET_KANA_UTF8_BYTES;
}

/* Returns the byte for the half-width katakana that starts the string @text, or 0. */
static inline u8 flnet_kana_from_utf8(const char *text)
{
	const u8 *c = (const u8 *)text;

	if ((c[0] & 0xf0) != 0xe0 || (c[1] & 0xc0) != 0x80 || (c[2] & 0xc0) != 0x80)
		return 0;
	return flnet_kana_from_code((c[0] & 0x0f) << 12 | (c[1] & 0x3f) << 6 | (c[2] & 0x3f));
}

/* Whether @name, which ends at a NUL or after FLNET_NAME_LEN bytes, has only these characters. */
static inline bool flnet_name_is_text(const char *name)
{
	size_t i;

	for (i = 0; i < FLNET_NAME_LEN && name[i]; i++)
		if ((name[i] < ' ' || name[i] > '~') && !flnet_is_kana(name[i]))
			return false;
	return true;
}

/* Fills FLNET_NAME_LEN bytes from the UTF-8 string @text. If that is no name, nothing changes. */
static inline bool flnet_name_from_utf8(char *name, const char *text)
{
	char bytes[FLNET_NAME_LEN] = {};
	size_t len;

	for (len = 0; *text; len++) {
		const u8 kana = flnet_kana_from_utf8(text);

		if (len == FLNET_NAME_LEN || (!kana && (*text < ' ' || *text > '~')))
			return false;
		bytes[len] = (char)(kana ?: *text);
		text += kana ? FLNET_KANA_UTF8_BYTES : 1;
	}
	memcpy(name, bytes, FLNET_NAME_LEN);
	return true;
}

#endif
