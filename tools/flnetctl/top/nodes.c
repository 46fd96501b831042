// SPDX-License-Identifier: GPL-2.0
/* The nodes: a letter for each, a table, and who is slow. */
#include <stdlib.h>

#include "top.h"

#define GRID_COLUMNS	50

/* The worst first. */
enum health { HEALTH_GONE, HEALTH_ALARM, HEALTH_NO_DATA, HEALTH_SLOW, HEALTH_WARNING,
	      HEALTH_STOP, HEALTH_RUN, HEALTHS };

static const struct {
	const char *letter, *meaning;
	enum style style;
} healths[HEALTHS] = {
	[HEALTH_GONE] = { "X", "out", STYLE_BAD },
	[HEALTH_ALARM] = { "A", "alarm", STYLE_BAD },
	[HEALTH_NO_DATA] = { "D", "bad data", STYLE_BAD },
	[HEALTH_SLOW] = { "T", "slow", STYLE_WARN },
	[HEALTH_WARNING] = { "W", "warning", STYLE_WARN },
	[HEALTH_STOP] = { "s", "stop", STYLE_PLAIN },
	[HEALTH_RUN] = { "r", "run", STYLE_GOOD },
};

/* It has used more than half of the time after which the ring gives its token up. */
static bool is_slow(const struct flnet_peer *node)
{
	return node->hold_max_ns > node->tw_ms * NSEC_PER_MSEC / 2;
}

static bool data_is_sound(const struct flnet_peer *node)
{
	return !strcmp(data_state(node), "valid") || !strcmp(data_state(node), "none");
}

static enum health health_of(const struct flnet_peer *node)
{
	if (!(node->flags & FLNET_PEER_IN_RING))
		return HEALTH_GONE;
	if (node->uls & FLNET_ULS_ALARM || node->lks & FLNET_LKS_UPPER_ERROR)
		return HEALTH_ALARM;
	if (!data_is_sound(node))
		return HEALTH_NO_DATA;
	if (is_slow(node))
		return HEALTH_SLOW;
	if (node->uls & FLNET_ULS_WARNING)
		return HEALTH_WARNING;
	return node->uls & FLNET_ULS_RUN ? HEALTH_RUN : HEALTH_STOP;
}

void draw_node_grid(struct screen *screen, const struct model *model)
{
	const struct flnet_peer *node = model->nodes, *end = node + model->node_count;
	unsigned int n, counts[HEALTHS] = {};
	enum health health;

	for (n = 0; n < FLNET_NODE_MAX; n++) {
		if (!(n % GRID_COLUMNS) && n < 5 * GRID_COLUMNS) {
			if (n)
				end_line(screen);
			put(screen, STYLE_FAINT, "%4u ", n + 1);
		}
		if (!(n % 10))
			put(screen, STYLE_PLAIN, " ");
		if (node == end || node->node != n + 1) {
			put(screen, STYLE_FAINT, ".");
			continue;
		}
		health = health_of(node++);
		counts[health]++;
		put(screen, healths[health].style, "%s", healths[health].letter);
	}
	end_line(screen);
	for (health = 0; health < HEALTHS; health++) {
		if (!counts[health])
			continue;
		put(screen, healths[health].style, "%s", healths[health].letter);
		put(screen, STYLE_PLAIN, ": %u %s  ", counts[health], healths[health].meaning);
	}
	end_line(screen);
}

/* Those in trouble, then those that have been slow. The longest hold keeps the order still. */
static int by_trouble(const void *left, const void *right)
{
	const struct flnet_peer *a = left, *b = right;
	const int difference = min_t(int, health_of(a), HEALTH_STOP) -
			       min_t(int, health_of(b), HEALTH_STOP);

	if (difference)
		return difference;
	if (a->hold_max_ns != b->hold_max_ns)
		return a->hold_max_ns < b->hold_max_ns ? 1 : -1;
	return a->node - b->node;
}

static struct text format_program(const struct flnet_peer *node)
{
	struct text text;
	int len;

	len = sprintf(text.s, "%s", node->lks & FLNET_LKS_UPPER_ERROR ? "DIED" :
		      node->uls & FLNET_ULS_ALARM ? "ALARM" :
		      node->uls & FLNET_ULS_RUN ? "RUN" : "STOP");
	if (node->uls & FLNET_ULS_WARNING && !(node->uls & FLNET_ULS_ALARM))
		len += sprintf(text.s + len, " W");
	if (node->uls & FLNET_ULS_CODE)
		sprintf(text.s + len, " %03x", node->uls & FLNET_ULS_CODE);
	return text;
}

static void draw_member(struct screen *screen, const struct flnet_peer *node)
{
	const enum health health = health_of(node);

	put(screen, health == HEALTH_ALARM ? STYLE_BAD : node->uls & FLNET_ULS_WARNING ?
	    STYLE_WARN : node->uls & FLNET_ULS_RUN ? STYLE_GOOD : STYLE_PLAIN, "%-11s",
	    format_program(node).s);
	put(screen, data_is_sound(node) ? STYLE_PLAIN : STYLE_BAD, "%-8s", data_state(node));
	put(screen, STYLE_PLAIN, "%10s", format_duration(node->hold_ns).s);
	put(screen, is_slow(node) ? STYLE_WARN : STYLE_PLAIN, "%10s%c",
	    format_duration(node->hold_max_ns).s, is_slow(node) ? '!' : ' ');
	put(screen, STYLE_PLAIN, "%3u", node->tw_ms);
}

/* A name with escaped bytes is cut, so that the next column stays in its place. */
static void draw_name(struct screen *screen, const char *name)
{
	const struct text text = format_node_name(name);
	const int next = screen->column + FLNET_NAME_LEN + 1;

	put(screen, STYLE_PLAIN, "%.*s", bytes_for_columns(text.s, FLNET_NAME_LEN), text.s);
	pad_to(screen, next);
}

static void draw_row(struct screen *screen, const struct model *model,
		     const struct flnet_peer *node)
{
	const bool own = is_own_node(&model->self, node->node);

	put(screen, own ? STYLE_OWN : STYLE_PLAIN, "%c%3u", own ? '*' : ' ', node->node);
	put(screen, STYLE_PLAIN, " ");
	draw_name(screen, node->name);
	put(screen, STYLE_PLAIN, "%-8s%-10s", format_span(node->region.area1).s,
	    format_span(node->region.area2).s);
	if (node->flags & FLNET_PEER_IN_RING) {
		draw_member(screen, node);
	} else {
		put(screen, STYLE_BAD, "%s", membership(node, own));
		if (node->since_ns)
			put(screen, STYLE_PLAIN, " at %s", format_clock(node->since_ns).s);
	}
	if (screen->columns >= 120) {
		pad_to(screen, 79);
		put(screen, STYLE_PLAIN, "%-16s", format_ip(&node->station).s);
		draw_name(screen, node->vendor);
		draw_name(screen, node->model);
	}
	end_line(screen);
}

/* With @rows 0, all of them, scrolling. */
void draw_node_table(struct screen *screen, const struct model *model, bool by_number, int rows)
{
	static struct flnet_peer nodes[FLNET_NODE_MAX];
	size_t i;

	memcpy(nodes, model->nodes, sizeof(nodes));
	if (!by_number)
		qsort(nodes, model->node_count, sizeof(nodes[0]), by_trouble);
	put(screen, STYLE_HEADING, "NODE %-10s %-8s%-10s%-11s%-8s%10s%10s %3s", "NAME", "AREA1",
	    "AREA2", "PROGRAM", "DATA", "HOLD", "LONGEST", "TW");
	if (screen->columns >= 120)
		put(screen, STYLE_HEADING, "  %-16s%-11s%s", "ADDRESS", "VENDOR", "MODEL");
	end_line(screen);
	if (!rows)
		scroll_from_here(screen);
	for (i = 0; i < model->node_count && (!rows || (int)i < rows); i++)
		draw_row(screen, model, &nodes[i]);
}

void draw_slowest(struct screen *screen, const struct model *model)
{
	const struct flnet_peer *node, *slowest = NULL;
	uint64_t total_ns = 0;

	for (node = model->nodes; node < model->nodes + model->node_count; node++) {
		if (!(node->flags & FLNET_PEER_IN_RING))
			continue;
		total_ns += node->hold_ns;
		if (!slowest || node->hold_ns > slowest->hold_ns)
			slowest = node;
	}
	if (total_ns)
		put(screen, STYLE_PLAIN, "slowest: node %u, %u%% of a lap", slowest->node,
		    (unsigned int)((uint64_t)slowest->hold_ns * 100 / total_ns));
}
