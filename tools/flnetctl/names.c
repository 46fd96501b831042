// SPDX-License-Identifier: GPL-2.0
/* Node, vendor and model names, which may hold half-width katakana, for a terminal or a page. */
#include <langinfo.h>
#include <locale.h>

#include "flnetctl.h"

/* The process keeps the C locale, so that letter case in a file means the same everywhere. */
bool locale_is_utf8(void)
{
	static bool known, is_utf8;
	locale_t locale;

	if (known)
		return is_utf8;
	known = true;
	locale = newlocale(LC_CTYPE_MASK, "", (locale_t)0);
	if (locale) {
		is_utf8 = !strcmp(nl_langinfo_l(CODESET, locale), "UTF-8");
		freelocale(locale);
	}
	return is_utf8;
}

/* A name with other bytes may be full-width Shift_JIS, in which no byte is a katakana. */
struct text format_utf8_name(const char *name)
{
	struct text text = {};
	char *end = text.s;
	size_t i;

	if (!*name || !flnet_name_is_text(name))
		return format_name(name, FLNET_NAME_LEN);
	for (i = 0; i < FLNET_NAME_LEN && name[i]; i++) {
		if (flnet_is_kana(name[i]))
			end += flnet_kana_to_utf8(end, name[i]);
		else
			end = stpcpy(end, format_name(name + i, 1).s);
	}
	return text;
}

/* Outside a UTF-8 locale, each katakana becomes its byte on the wire, as \xNN. */
struct text for_terminal(struct text utf8)
{
	struct text text = {};
	const char *c = utf8.s;
	size_t len = 0;

	if (locale_is_utf8())
		return utf8;
	while (*c && len < sizeof(text.s) - 1) {
		const u8 kana = flnet_kana_from_utf8(c);

		len += snprintf(text.s + len, sizeof(text.s) - len, kana ? "\\x%02x" : "%c",
				kana ?: *c);
		c += character_bytes(c);
	}
	return text;
}

struct text format_node_name(const char *name)
{
	return for_terminal(format_utf8_name(name));
}

int text_columns(const char *text)
{
	int columns = 0;

	for (; *text; text += character_bytes(text))
		columns++;
	return columns;
}

/* Returns the width or precision with which printf() gives @text that many columns. */
int bytes_for_columns(const char *text, int columns)
{
	const char *c;

	for (c = text; *c && columns; c += character_bytes(c))
		columns--;
	return (int)(c - text) + columns;
}
