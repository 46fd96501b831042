// SPDX-License-Identifier: GPL-2.0
/* top: taking in the node's tables, and printing them where there is no terminal. */
#include <limits.h>
#include <unistd.h>

#include "top.h"

/* So that a flood of events cannot keep the screen from being drawn. */
#define EVENTS_AT_ONCE	(2 * FLNET_EVENT_QUEUE)

void update_model(struct model *model, struct flnet *node)
{
	struct flnet_event event;
	unsigned int i;

	model->time_ns = monotonic_ns();
	flnet_get_self(node, &model->self);
	flnet_get_ring(node, &model->ring);
	flnet_get_lateness(node, &model->lateness);
	model->histograms = flnet_map_status(node)->histograms;
	find_warnings(&model->warnings, node, &model->self);
	model->node_count = take_nodes(model->nodes, node, &model->self, &model->ring);
	take_picture(&model->picture, node, &model->tags.bounds);
	for (i = 0; i < FLNET_COUNTERS; i++) {
		model->counters_before[i] = model->counters[i];
		model->counters[i] = flnet_get_counter(node, i);
	}
	for (i = 0; i < EVENTS_AT_ONCE && !flnet_next_event(node, &event, 0); i++)
		model->events[model->event_count++ % ARRAY_SIZE(model->events)] = event;
}

static void print_text(int row, int column, enum style style, const char *text)
{
	static int at_row, at_column;

	for (; at_row < row; at_row++, at_column = 0)
		putchar('\n');
	at_column += printf("%*s", column - at_column, "") + text_columns(text);
	fputs(text, stdout);
}

/* Every page but the first, which only has parts of the others. */
static void print_once(const struct model *model)
{
	struct screen screen = { TOP_MIN_COLUMNS, INT_MAX, .emit = print_text };
	struct view view = { .by_number = true };
	size_t i;

	draw_header(&screen, model, false);
	for (i = 0; i < model->warnings.count; i++) {
		put(&screen, STYLE_BAD, "%s", model->warnings.list[i].text);
		end_line(&screen);
	}
	for (view.page = 1; view.page < TOP_PAGES; view.page++) {
		end_line(&screen);
		draw_page(&screen, model, &view);
	}
	putchar('\n');
}

int command_top(struct invocation *run)
{
	static struct model model;
	int error;

	if (want_json)
		return fail(RESULT_USAGE,
			    "top has no JSON: see status, nodes, counters and events");
	if (select_tags(run, &model.tags))
		return RESULT_USAGE;
	error = flnet_subscribe(run->node, FLNET_EVENTS_CHANGES, FLNET_SUBSCRIBE_HISTORY);
	if (error)
		return fail_on(run->device, error);
	model.device = run->device;
	update_model(&model, run->node);
	memcpy(model.counters_before, model.counters, sizeof(model.counters));

	if (run->option[OPTION_ONCE] || !isatty(STDOUT_FILENO) || !run_in_terminal(&model, run))
		print_once(&model);
	return RESULT_OK;
}
