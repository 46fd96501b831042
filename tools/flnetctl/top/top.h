/* SPDX-License-Identifier: GPL-2.0 */
/*
 * top. Pages write lines of styled text, and know nothing of terminals. All is
 * ASCII: box and block characters are twice as wide in many Japanese terminals.
 */
#ifndef FLNETCTL_TOP_H
#define FLNETCTL_TOP_H

#include "../memory.h"

#define TOP_MIN_COLUMNS	80
#define TOP_PAGES	7

enum style {
	STYLE_PLAIN,
	STYLE_TITLE,
	STYLE_HEADING,
	STYLE_FAINT,
	STYLE_GOOD,
	STYLE_WARN,
	STYLE_BAD,
	STYLE_OWN,
	STYLE_BLOCK,		/* and the next: neighbours on the map take turns */
	STYLE_BLOCK2,
	STYLES
};

struct screen {
	int columns, rows;	/* what is beyond them is cut off */
	int scroll;		/* lines left out after the first @fixed */
	int fixed;
	int line, column;	/* where the next text goes, before scrolling */
	void (*emit)(int row, int column, enum style style, const char *text);
};

/* All that is shown, taken at one time. */
struct model {
	const char *device;
	uint64_t time_ns;
	struct flnet_self self;
	struct flnet_ring ring;
	struct flnet_lateness lateness;
	struct flnet_histograms histograms;
	struct warnings warnings;
	uint32_t counters[FLNET_COUNTERS], counters_before[FLNET_COUNTERS];
	size_t node_count;
	struct flnet_peer nodes[FLNET_NODE_MAX];	/* by rising number, with our own */
	size_t event_count;				/* ever; the latest are kept */
	struct flnet_event events[FLNET_EVENT_QUEUE];
	struct selection tags;
	struct picture picture;
};

/* What the user has chosen. */
struct view {
	int page;
	int scroll;
	bool by_number;
	bool paused;
};

/* screen.c */
void put(struct screen *screen, enum style style, const char *format, ...) __printf(3, 4);
void put_run(struct screen *screen, enum style style, char c, int count);
void pad_to(struct screen *screen, int column);
void end_line(struct screen *screen);
void scroll_from_here(struct screen *screen);

/* top.c */
void update_model(struct model *model, struct flnet *node);

/* terminal.c. Returns false if it cannot drive this terminal. */
bool run_in_terminal(struct model *model, const struct invocation *run);

/* pages.c */
void draw_page(struct screen *screen, const struct model *model, const struct view *view);
void draw_header(struct screen *screen, const struct model *model, bool paused);
void draw_footer(struct screen *screen, const struct view *view, bool has_more);

/* nodes.c, map.c and timing.c */
void draw_node_grid(struct screen *screen, const struct model *model);
void draw_node_table(struct screen *screen, const struct model *model, bool by_number, int rows);
void draw_slowest(struct screen *screen, const struct model *model);
void draw_map(struct screen *screen, const struct model *model);
void draw_map_bars(struct screen *screen, const struct model *model);
void draw_histograms(struct screen *screen, const struct model *model, int rows);

#endif
