// SPDX-License-Identifier: GPL-2.0
/* top in a terminal: ncurses, and the keys. */
#include "top.h"

#ifdef HAVE_CURSES
#define NCURSES_NOMACROS
#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define DEFAULT_INTERVAL_MS	1000
#define MIN_INTERVAL_MS		50
#define DEFAULT_COLOUR		(-1)

static const struct {
	short ink, paper;
	attr_t attributes, without_colour;
} looks[STYLES] = {
	[STYLE_PLAIN] = { DEFAULT_COLOUR, DEFAULT_COLOUR, A_NORMAL, A_NORMAL },
	[STYLE_TITLE] = { DEFAULT_COLOUR, DEFAULT_COLOUR, A_REVERSE, A_REVERSE },
	[STYLE_HEADING] = { DEFAULT_COLOUR, DEFAULT_COLOUR, A_BOLD, A_BOLD },
	[STYLE_FAINT] = { DEFAULT_COLOUR, DEFAULT_COLOUR, A_DIM, A_NORMAL },
	[STYLE_GOOD] = { COLOR_GREEN, DEFAULT_COLOUR, A_NORMAL, A_NORMAL },
	[STYLE_WARN] = { COLOR_YELLOW, DEFAULT_COLOUR, A_BOLD, A_BOLD },
	[STYLE_BAD] = { COLOR_RED, DEFAULT_COLOUR, A_BOLD, A_REVERSE },
	[STYLE_OWN] = { COLOR_BLACK, COLOR_GREEN, A_NORMAL, A_BOLD },
	[STYLE_BLOCK] = { COLOR_BLACK, COLOR_CYAN, A_NORMAL, A_NORMAL },
	[STYLE_BLOCK2] = { COLOR_WHITE, COLOR_BLUE, A_NORMAL, A_NORMAL },
};

static attr_t attributes[STYLES];

static void set_up_styles(void)
{
	const bool colour = has_colors() && !getenv("NO_COLOR") && start_color() == OK &&
			    use_default_colors() == OK;
	short style;

	for (style = 0; style < (short)STYLES; style++) {
		attributes[style] = looks[style].without_colour;
		if (colour &&
		    init_pair((short)(style + 1), looks[style].ink, looks[style].paper) == OK)
			attributes[style] = looks[style].attributes | COLOR_PAIR(style + 1);
	}
}

static void emit(int row, int column, enum style style, const char *text)
{
	attrset((int)attributes[style]);
	mvaddstr(row, column, text);
}

/* Returns how far the page can be scrolled. */
static int draw_body(const struct model *model, const struct view *view)
{
	struct screen screen = { COLS, LINES - 1, view->scroll, .emit = emit };

	erase();
	draw_header(&screen, model, view->paused);
	draw_page(&screen, model, view);
	return screen.fixed ? max(screen.line - screen.rows, 0) : 0;
}

static void draw(const struct model *model, struct view *view)
{
	struct screen footer = { COLS, LINES, .line = LINES - 1, .emit = emit };
	const int limit = draw_body(model, view);

	if (view->scroll > limit) {
		view->scroll = limit;
		draw_body(model, view);
	}
	draw_footer(&footer, view, view->scroll < limit);
	refresh();
}

static int scroll_step(int key)
{
	const int page = max(LINES - 5, 1);
	const struct {
		int key, letter, lines;
	} steps[] = {
		{ KEY_DOWN, 'j', 1 }, { KEY_UP, 'k', -1 },
		{ KEY_NPAGE, ' ', page }, { KEY_PPAGE, 'b', -page },
		{ KEY_END, 'G', CONFIG_TAGS_MAX }, { KEY_HOME, 'g', -CONFIG_TAGS_MAX },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(steps); i++)
		if (key == steps[i].key || key == steps[i].letter)
			return steps[i].lines;
	return 0;
}

static void turn_to(struct view *view, int page)
{
	view->page = (page + TOP_PAGES) % TOP_PAGES;
	view->scroll = 0;
}

/* Returns false to quit. */
static bool take_key(struct view *view, int key)
{
	view->scroll = max(view->scroll + scroll_step(key), 0);
	if (key >= '1' && key < '1' + TOP_PAGES)
		turn_to(view, key - '1');
	else if (key == '\t' || key == KEY_RIGHT)
		turn_to(view, view->page + 1);
	else if (key == KEY_BTAB || key == KEY_LEFT)
		turn_to(view, view->page - 1);
	else if (key == 's' || key == 'S')
		view->by_number = !view->by_number;
	else if (key == 'p' || key == 'P')
		view->paused = !view->paused;
	return key != 'q' && key != 'Q';
}

/* Draws, and takes keys, until then. Returns false to quit. */
static bool show_until(const struct model *model, struct view *view, uint64_t end_ns)
{
	struct pollfd keys = { .fd = isatty(STDIN_FILENO) ? STDIN_FILENO : -1, .events = POLLIN };
	uint64_t now_ns;
	int key;

	while (!interrupted() && !(keys.revents & (POLLHUP | POLLERR))) {
		/* Also after a change of size, which ncurses tells as a key. */
		key = keys.fd < 0 ? ERR : getch();
		if (key != ERR && !take_key(view, key))
			break;
		draw(model, view);
		now_ns = monotonic_ns();
		if (now_ns >= end_ns)
			return true;
		if (key == ERR)
			poll(&keys, 1, (int)DIV_ROUND_UP(end_ns - now_ns, NSEC_PER_MSEC));
	}
	return false;
}

bool run_in_terminal(struct model *model, const struct invocation *run)
{
	const int interval_ms = run->interval_ms < 0 ? DEFAULT_INTERVAL_MS :
						       max(run->interval_ms, MIN_INTERVAL_MS);
	struct view view = { .by_number = true };
	uint32_t screens = 0;
	SCREEN *terminal;

	catch_interrupt();
	/* ncurses takes the encoding of katakana from the locale. */
	if (locale_is_utf8())
		setlocale(LC_CTYPE, "");
	terminal = newterm(NULL, stdout, stdin);
	if (!terminal) {
		note("the terminal type \"%s\" is unknown: set TERM for a live view",
		     getenv("TERM") ?: "");
		return false;
	}
	cbreak();
	noecho();
	nodelay(stdscr, TRUE);
	keypad(stdscr, TRUE);
	curs_set(0);
	set_up_styles();
	while (show_until(model, &view, monotonic_ns() + (u64)NSEC_PER_MSEC *
			  min_t(unsigned int, interval_ms, time_left_ms(run))) &&
	       ++screens != run->count && time_left_ms(run))
		if (!view.paused)
			update_model(model, run->node);
	endwin();
	delscreen(terminal);
	return true;
}
#else
bool run_in_terminal(struct model *model, const struct invocation *run)
{
	note("this flnetctl was built without ncurses: for a live view, install libncurses-dev and build again");
	return false;
}
#endif
