// SPDX-License-Identifier: GPL-2.0
/*
 * Lines of text, cut to the screen and scrolled. Only printable ASCII gets through, and
 * half-width katakana in a UTF-8 locale.
 */
#include "top.h"

#define COLUMNS_MAX	500

void put(struct screen *screen, enum style style, const char *format, ...)
{
	const bool scrolls = screen->fixed && screen->line >= screen->fixed;
	const int row = screen->line - (scrolls ? screen->scroll : 0);
	const int room = min_t(int, screen->columns, COLUMNS_MAX) - screen->column;
	char text[COLUMNS_MAX * FLNET_KANA_UTF8_BYTES + 1], *c;
	int columns = 0;
	va_list args;

	if (room <= 0)
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	for (c = text; *c && columns < room; c += character_bytes(c), columns++)
		if ((*c < ' ' || *c > '~') && !(flnet_kana_from_utf8(c) && locale_is_utf8()))
			*c = '?';
	*c = '\0';
	if (row < screen->rows && (!scrolls || row >= screen->fixed))
		screen->emit(row, screen->column, style, text);
	screen->column += columns;
}

void put_run(struct screen *screen, enum style style, char c, int count)
{
	while (count-- > 0)
		put(screen, style, "%c", c);
}

void pad_to(struct screen *screen, int column)
{
	screen->column = max(screen->column, column);
}

void end_line(struct screen *screen)
{
	screen->line++;
	screen->column = 0;
}

void scroll_from_here(struct screen *screen)
{
	screen->fixed = screen->line;
}
