// SPDX-License-Identifier: GPL-2.0
/* Lines of text, cut to the screen and scrolled. Nothing but printable ASCII gets through. */
#include "top.h"

#define COLUMNS_MAX	500

void put(struct screen *screen, enum style style, const char *format, ...)
{
	const bool scrolls = screen->fixed && screen->line >= screen->fixed;
	const int row = screen->line - (scrolls ? screen->scroll : 0);
	const int room = min_t(int, screen->columns, COLUMNS_MAX) - screen->column;
	char text[COLUMNS_MAX + 1], *c;
	va_list args;

	if (room <= 0)
		return;
	va_start(args, format);
	vsnprintf(text, room + 1, format, args);
	va_end(args);
	for (c = text; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	if (row < screen->rows && (!scrolls || row >= screen->fixed))
		screen->emit(row, screen->column, style, text);
	screen->column += (int)(c - text);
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
