// SPDX-License-Identifier: GPL-2.0
/* What is on each page, and what is on all of them. */
#include "top.h"

/* The overview, in lines. */
#define GRID_LINES	6
#define MAP_LINES	2
#define ERROR_LINES	1
#define EVENT_LINES	3
#define HISTOGRAM_MIN	3
#define HISTOGRAM_MAX	12
#define OVERVIEW_MAX	60

void draw_header(struct screen *screen, const struct model *model, bool paused)
{
	const struct flnet_self *self = &model->self;
	const struct flnet_ring *ring = &model->ring;
	char title[100], why[200];

	if (has_ring(self))
		sprintf(why, "%s a ring of %u", self->reason ? "monitoring" : "in",
			ring->peers + !self->reason);
	else
		sprintf(why, "NOT IN A RING");
	snprintf(title, sizeof(title), " %.15s: node %u on %.15s, %.30s", model->device, self->node,
		 self->config.ifname, why);
	put(screen, STYLE_TITLE, "%-*s%6s %.8s ", screen->columns - 16, title,
	    paused ? "PAUSED" : "", format_clock(model->time_ns).s);
	end_line(screen);

	if (has_ring(self)) {
		put(screen, STYLE_PLAIN, "lap %s (%s to %s)   ", format_duration(ring->rmt_ns).s,
		    format_duration(ring->rmt_min_ns).s, format_duration(ring->rmt_max_ns).s);
		draw_slowest(screen, model);
	} else {
		flnet_explain(self, why, sizeof(why));
		put(screen, STYLE_BAD, "%s", why);
	}
	end_line(screen);
}

static enum style counter_style(const struct model *model, const struct counter *counter)
{
	if (!counter->is_error || !model->counters[counter->index])
		return STYLE_PLAIN;
	return model->counters[counter->index] > model->counters_before[counter->index] ?
	       STYLE_BAD : STYLE_WARN;
}

/* As many as fit, and then how many do not. */
static void draw_errors(struct screen *screen, const struct model *model)
{
	const struct counter *counter;
	unsigned int shown = 0, hidden = 0;
	char text[50];

	put(screen, STYLE_HEADING, "ERRORS");
	for (counter = counter_table; counter->name; counter++) {
		if (counter_style(model, counter) == STYLE_PLAIN)
			continue;
		if (sprintf(text, "  %s %u", counter->name, model->counters[counter->index]) >
		    screen->columns - screen->column - (int)strlen("  +99 more")) {
			hidden++;
			continue;
		}
		put(screen, counter_style(model, counter), "%s", text);
		shown++;
	}
	if (hidden)
		put(screen, STYLE_WARN, "  +%u more", hidden);
	else if (!shown)
		put(screen, STYLE_GOOD, "  none");
	end_line(screen);
}

/* The latest first. */
static void draw_events(struct screen *screen, const struct model *model, size_t lines)
{
	const struct flnet_event *event;
	char text[EVENT_TEXT_MAX];
	size_t i;

	for (i = 1; i <= lines && i <= model->event_count; i++) {
		event = &model->events[(model->event_count - i) % ARRAY_SIZE(model->events)];
		describe_event(event, text);
		put(screen, event->type == FLNET_EVENT_PEER_LEFT || event->uls & FLNET_ULS_ALARM ?
		    STYLE_WARN : STYLE_PLAIN, "%s", text);
		end_line(screen);
	}
}

/* If the table cannot have all nodes, it has the worst, below a grid of all. */
static void draw_overview(struct screen *screen, const struct model *model, const struct view *view)
{
	const int height = min_t(int, screen->rows, OVERVIEW_MAX), nodes = (int)model->node_count;
	int spare;

	if (model->warnings.count) {
		put(screen, STYLE_BAD, "%s", model->warnings.list[0].text);
		end_line(screen);
	}
	spare = height - screen->line - 1 - nodes - MAP_LINES - ERROR_LINES - EVENT_LINES;
	if (spare < 0) {
		draw_node_grid(screen, model);
		draw_node_table(screen, model, false, max(nodes + spare - GRID_LINES, 1));
	} else if (nodes) {
		draw_node_table(screen, model, view->by_number, nodes);
	}
	draw_map_bars(screen, model);
	if (spare > HISTOGRAM_MIN)
		draw_histograms(screen, model, min_t(int, spare - 1, HISTOGRAM_MAX));
	draw_errors(screen, model);
	draw_events(screen, model, max(height - screen->line, 0));
}

static void draw_nodes(struct screen *screen, const struct model *model, const struct view *view)
{
	draw_node_table(screen, model, view->by_number, 0);
}

static void draw_memory(struct screen *screen, const struct model *model, const struct view *view)
{
	draw_map(screen, model);
}

static void draw_timing(struct screen *screen, const struct model *model, const struct view *view)
{
	const struct flnet_lateness *lateness = &model->lateness;

	put(screen, STYLE_PLAIN, "allowed %s, interval %u us",
	    format_duration(model->ring.rct_ns).s, model->ring.mft_100us * 100U);
	pad_to(screen, TOP_MIN_COLUMNS / 2);
	put(screen, STYLE_PLAIN, "mean %s, max %s", format_duration(mean_lateness_ns(lateness)).s,
	    format_duration(lateness->max_ns).s);
	end_line(screen);
	draw_histograms(screen, model, max(screen->rows - screen->line - 1, 1));
}

static void draw_counter(struct screen *screen, const struct model *model,
			 const struct counter *counter)
{
	const uint32_t value = model->counters[counter->index];
	const uint32_t before = model->counters_before[counter->index];

	put(screen, counter_style(model, counter), "%-20s%11u", counter->name, value);
	if (value > before)
		put(screen, counter_style(model, counter), " +%u", value - before);
	pad_to(screen, 39);
	put(screen, STYLE_FAINT, " %s", counter->meaning + strspn(counter->meaning, " "));
	end_line(screen);
}

/* Errors that have happened come first. */
static void draw_counters(struct screen *screen, const struct model *model, const struct view *view)
{
	const struct counter *counter;
	int errors;

	scroll_from_here(screen);
	for (errors = 1; errors >= 0; errors--)
		for (counter = counter_table; counter->name; counter++)
			if ((counter_style(model, counter) != STYLE_PLAIN) == errors)
				draw_counter(screen, model, counter);
}

static void draw_history(struct screen *screen, const struct model *model, const struct view *view)
{
	scroll_from_here(screen);
	draw_events(screen, model, ARRAY_SIZE(model->events));
}

static void draw_tags(struct screen *screen, const struct model *model, const struct view *view)
{
	const struct item *item;

	if (model->tags.count)
		put(screen, STYLE_HEADING, "%-32s %14s  %-4s %-9s %s", "TAG", "VALUE", "TYPE",
		    "PLACE", "FROM");
	else
		put(screen, STYLE_PLAIN,
		    "There are no tags: name places under [tags] in flnet.conf.");
	end_line(screen);
	scroll_from_here(screen);
	for_each_item(item, &model->tags) {
		const struct value value = value_at(&model->picture, &item->place);

		put(screen, value.valid ? STYLE_PLAIN : STYLE_WARN, "%-32s %14s  %-4s %d:%-7s ",
		    item->tag->name, format_value(item->place.type, value.raw, false).s,
		    item->place.type->name, item->place.area, format_address(&item->place).s);
		put(screen, value.valid ? STYLE_PLAIN : STYLE_WARN, !value.owner ? "no node" :
		    value.valid ? "%u" : "%u NOT VALID", value.owner);
		end_line(screen);
	}
}

static const struct {
	const char *name;
	void (*draw)(struct screen *screen, const struct model *model, const struct view *view);
} pages[TOP_PAGES] = {
	{ "Ring", draw_overview },
	{ "Nodes", draw_nodes },
	{ "Memory", draw_memory },
	{ "Timing", draw_timing },
	{ "Counters", draw_counters },
	{ "Events", draw_history },
	{ "Tags", draw_tags },
};

void draw_page(struct screen *screen, const struct model *model, const struct view *view)
{
	pages[view->page].draw(screen, model, view);
}

void draw_footer(struct screen *screen, const struct view *view, bool has_more)
{
	int page;

	for (page = 0; page < TOP_PAGES; page++) {
		put(screen, page == view->page ? STYLE_TITLE : STYLE_PLAIN, "%d%s", page + 1,
		    pages[page].name);
		put(screen, STYLE_PLAIN, " ");
	}
	put(screen, STYLE_FAINT, "Sort Pause Quit");
	put(screen, STYLE_HEADING, " %c%c%s", view->scroll ? '^' : ' ', has_more ? 'v' : ' ',
	    view->scroll || has_more ? " more" : "");
}
