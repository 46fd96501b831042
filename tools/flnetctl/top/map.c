// SPDX-License-Identifier: GPL-2.0
/* Common memory by owner. A character stands for several words. */
#include "top.h"

#define CELLS		64
#define CONTESTED	(FLNET_NODE_MAX + 1)

struct map {
	const struct model *model;
	int area;
	unsigned int size, used;		/* in words; .used is to the last with an owner */
	uint8_t owner[FLNET_AREA2_WORDS];	/* 0: none */
	bool gone[CONTESTED + 1];
	unsigned int last, runs;		/* the owner drawn last, and how many were */
};

static void claim(struct map *map, const struct flnet_peer *node)
{
	const struct flnet_span span = span_in(&node->region, map->area);
	unsigned int i;

	map->gone[node->node] = !(node->flags & FLNET_PEER_IN_RING);
	for (i = span.address; i < span.address + span.words; i++) {
		if (!map->owner[i] || map->gone[map->owner[i]])
			map->owner[i] = node->node;
		else if (!map->gone[node->node])
			map->owner[i] = CONTESTED;
		map->used = max(map->used, i + 1);
	}
}

static void fill(struct map *map, const struct model *model, int area)
{
	size_t i;

	*map = (struct map){
		.model = model,
		.area = area,
		.size = area == 1 ? FLNET_AREA1_WORDS : FLNET_AREA2_WORDS,
	};
	for (i = 0; i < model->node_count; i++)
		claim(map, &model->nodes[i]);
}

/* An overlap shows however small it is. */
static unsigned int cell_owner(const struct map *map, unsigned int first, unsigned int words)
{
	unsigned int i, owner = 0;

	for (i = first; i < first + words && i < map->size; i++)
		if (!owner || map->owner[i] == CONTESTED)
			owner = map->owner[i];
	return owner;
}

static void draw_run(struct screen *screen, struct map *map, unsigned int owner, int cells)
{
	enum style style;
	char label[12], filler;
	int len;

	if (!owner || owner == CONTESTED) {
		put_run(screen, owner ? STYLE_BAD : STYLE_FAINT, owner ? '!' : '.', cells);
		return;
	}
	map->runs += owner != map->last;
	map->last = owner;
	style = map->runs % 2 ? STYLE_BLOCK : STYLE_BLOCK2;
	filler = map->runs % 2 ? '=' : '-';
	if (is_own_node(&map->model->self, owner)) {
		style = STYLE_OWN;
		filler = '#';
	} else if (map->gone[owner]) {
		style = STYLE_WARN;
		filler = 'x';
	}
	/* One filler at least, or two numbers would run together. */
	len = sprintf(label, "%u", owner);
	if (len < cells)
		put(screen, style, "%s", label);
	put_run(screen, style, filler, len < cells ? cells - len : cells);
}

static void draw_row(struct screen *screen, struct map *map, unsigned int first,
		     unsigned int cell_words)
{
	unsigned int cell, end, owner;

	for (cell = 0; cell < CELLS; cell = end) {
		owner = cell_owner(map, first + cell * cell_words, cell_words);
		for (end = cell + 1; end < CELLS; end++)
			if (cell_owner(map, first + end * cell_words, cell_words) != owner)
				break;
		draw_run(screen, map, owner, (int)(end - cell));
	}
	put(screen, STYLE_FAINT, " %u", first + CELLS * cell_words - 1);
	end_line(screen);
}

void draw_map(struct screen *screen, const struct model *model)
{
	static const unsigned int cell_words[] = { [1] = 2, [2] = 8 };
	static struct map map;
	unsigned int first;
	int area;

	put(screen, STYLE_HEADING,
	    "AREA WORD  1### ours  2===3--- others  4xxx left  !!! overlap  ... free");
	end_line(screen);
	scroll_from_here(screen);
	for (area = 1; area <= 2; area++) {
		fill(&map, model, area);
		for (first = 0; first < map.size; first += CELLS * cell_words[area]) {
			put(screen, STYLE_FAINT, "%4d %4u ", area, first);
			draw_row(screen, &map, first, cell_words[area]);
		}
	}
}

/* A line for each area, of as much of it as is in use. */
void draw_map_bars(struct screen *screen, const struct model *model)
{
	static struct map map;
	int area;

	for (area = 1; area <= 2; area++) {
		fill(&map, model, area);
		put(screen, STYLE_HEADING, "AREA %d", area);
		put(screen, STYLE_FAINT, "  0 ");
		draw_row(screen, &map, 0, DIV_ROUND_UP(map.used ?: map.size, CELLS));
	}
}
