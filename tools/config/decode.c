// SPDX-License-Identifier: GPL-2.0
/*
 * Brings any encoding down to ASCII, with bytes above 127 for the rest. Half-width katakana
 * in UTF-8 or UTF-16 come out as UTF-8. Only comments may hold other characters, so no code
 * page has to be guessed: none uses a line end as part of a character.
 */
#include "core/kana.h"
#include "ini.h"

#define NOT_ASCII	0xff

enum encoding { BYTES, UTF16_LE, UTF16_BE };

/* Spaces that come with pasted text or a Japanese keyboard, and cannot be seen. */
static const struct {
	uint16_t code;
	const char *bytes;
} spaces[] = {
	{ 0x00a0, "\xc2\xa0" },
	{ 0x200b, "\xe2\x80\x8b" },
	{ 0x3000, "\xe3\x80\x80" },
	{ 0x3000, "\x81\x40" },		/* in Shift_JIS */
	{ 0xfeff, "\xef\xbb\xbf" },	/* the byte-order mark */
};

/* Without a byte-order mark, UTF-16 shows by the zero in its first ASCII character. */
static enum encoding encoding_of(const uint8_t *bytes, size_t size)
{
	if (size < 2)
		return BYTES;
	if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
		return UTF16_LE;
	if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))
		return UTF16_BE;
	return BYTES;
}

/* These two return how many bytes they have taken. */
static size_t take_utf16(const uint8_t *bytes, size_t left, bool big_endian, uint8_t *c)
{
	unsigned int code;
	size_t i;

	/* Half a character: the file was cut off, and a NUL gets it refused. */
	if (left < 2) {
		*c = '\0';
		return left;
	}
	code = bytes[!big_endian] << 8 | bytes[big_endian];
	*c = code < 0x80 ? code : flnet_kana_from_code(code) ?: NOT_ASCII;
	for (i = 0; i < ARRAY_SIZE(spaces); i++)
		if (code == spaces[i].code)
			*c = ' ';
	return 2;
}

static size_t take_bytes(const uint8_t *bytes, size_t left, uint8_t *c)
{
	size_t i, len;

	*c = bytes[0];
	for (i = 0; *c >= 0x80 && i < ARRAY_SIZE(spaces); i++) {
		len = strlen(spaces[i].bytes);
		if (len <= left && !memcmp(bytes, spaces[i].bytes, len)) {
			*c = ' ';
			return len;
		}
	}
	return 1;
}

/* @text needs INI_DECODED_MAX(@size) bytes. Its lines end in one "\n" each. Returns its size. */
size_t ini_decode(char *text, const uint8_t *bytes, size_t size)
{
	const enum encoding encoding = encoding_of(bytes, size);
	size_t from = 0, to = 0;
	uint8_t c, last = 0;

	for (; from < size; last = c) {
		from += encoding == BYTES ?
			take_bytes(bytes + from, size - from, &c) :
			take_utf16(bytes + from, size - from, encoding == UTF16_BE, &c);
		/* Old Japanese editors end a file with Ctrl-Z. */
		if ((c == '\n' && last == '\r') || (c == '\x1a' && from == size))
			continue;
		if (encoding != BYTES && flnet_is_kana(c))
			to += flnet_kana_to_utf8(text + to, c);
		else
			text[to++] = (char)(c == '\r' ? '\n' : c);
	}
	return to;
}
