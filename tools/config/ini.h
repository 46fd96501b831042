/* SPDX-License-Identifier: GPL-2.0 */
/*
 * INI files as people save them. inih would not do: it reads no UTF-16, cuts a
 * long line in two, and tells nothing of an empty section or of an error's cause.
 */
#ifndef CONFIG_INI_H
#define CONFIG_INI_H

#include "core/base.h"

#define INI_FILE_MAX	(4 << 20)
#define INI_LINE_MAX	400	/* without its comment */
#define INI_ERROR_LEN	700

struct ini {
	const char *path;
	char *text;		/* see ini_decode() */
	size_t size;
	size_t next;
	unsigned int line;
	/* If the caller sets this, it says which keys may have half-width katakana as values. */
	bool (*takes_kana)(const char *key);
	char error[INI_ERROR_LEN];	/* "FILE:LINE: cause" */
};

/*
 * Its strings are trimmed, and last until ini_close(). They hold printable ASCII and tabs,
 * and katakana in UTF-8 where .takes_kana allows that.
 */
struct ini_entry {
	enum { INI_SECTION, INI_PAIR, INI_ROW } kind;
	char *key;		/* in lower case for a section: "node" of [Node a] */
	char *value;		/* "a" of [Node a]; empty for a row, which has no "=" */
};

/* These return a negative errno, with ini->error set. Close it even then. */
int ini_open(struct ini *ini, const char *path);
int ini_open_bytes(struct ini *ini, const char *path, const void *bytes, size_t size);
/* 1 with an entry, or 0 at the end. */
int ini_next(struct ini *ini, struct ini_entry *entry);
/* For the caller's own objections, at ini->line. Returns -EINVAL. */
int ini_refuse(struct ini *ini, const char *format, ...) __printf(2, 3);
void ini_close(struct ini *ini);

void ini_lower(char *text);
/* Splits at commas and spaces. Returns how many fields there are, even if above @max. */
size_t ini_split(char *text, char **fields, size_t max);

/* decode.c */
#define INI_DECODED_MAX(size)	((size) + (size) / 2)
size_t ini_decode(char *text, const uint8_t *bytes, size_t size);

#endif
