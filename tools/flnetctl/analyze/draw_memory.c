// SPDX-License-Identifier: GPL-2.0
/* The map of common memory, in SVG. */
#include "analyze.h"

#define LEFT		110
#define WIDTH		1024
#define BAR_HEIGHT	24
#define ROW_HEIGHT	29
#define HEIGHT		(10 * ROW_HEIGHT)
#define DIGIT_WIDTH	8

static const struct area {
	int number;
	unsigned int words, row_words, top;
} areas[] = {
	{ 1, FLNET_AREA1_WORDS, FLNET_AREA1_WORDS, 0 },
	{ 2, FLNET_AREA2_WORDS, FLNET_AREA2_WORDS / 8, ROW_HEIGHT * 3 / 2 },
};

/* No red: that is for overlaps. */
static const char *const colours[] = {
	"#9cc0e8", "#a9dcb9", "#f2d58a", "#c9b6e8", "#93d9dc", "#d5dd97",
};

static unsigned int top_of(const struct area *area, unsigned int address)
{
	return area->top + address / area->row_words * ROW_HEIGHT;
}

/* A box in each row that @span reaches, with @label where that fits. */
static void draw_span(FILE *to, const struct area *area, struct flnet_span span,
		      const char *attribute, const char *label)
{
	const unsigned int scale = WIDTH / area->row_words, end = span.address + span.words;
	unsigned int address, words, x, y;

	for (address = span.address; address < end; address += words) {
		words = min_t(unsigned int, end - address,
			      area->row_words - address % area->row_words);
		x = LEFT + address % area->row_words * scale;
		y = top_of(area, address);
		fprintf(to, "<rect %s x=\"%u\" y=\"%u\" width=\"%u\" height=\"%u\"/>", attribute, x,
			y, words * scale, BAR_HEIGHT);
		if (*label && strlen(label) * DIGIT_WIDTH < (size_t)words * scale)
			fprintf(to, "<text class=\"middle\" x=\"%u\" y=\"%u\">%s</text>",
				x + words * scale / 2, y + BAR_HEIGHT / 2, label);
	}
}

static void draw_owners(FILE *to, const struct ring *ring, const struct area *area, bool members)
{
	const struct node *node;
	struct flnet_span span;
	unsigned int drawn = 0;

	for_each_known(ring, node) {
		span = span_in(&node->region, area->number);
		drawn++;
		if (!span.words || is_member(node) != members)
			continue;
		fprintf(to, "<g class=\"owner%s\"><title>node %u: words %u-%u of area %d</title>",
			members ? "" : " out", node->number, span.address,
			span.address + span.words - 1, area->number);
		draw_span(to, area, span,
			  format_line("fill=\"%s\"", colours[drawn % ARRAY_SIZE(colours)]).s,
			  word_node(node->number).s);
		fputs("</g>\n", to);
	}
}

static void draw_overlaps(FILE *to, const struct ring *ring, const struct area *area)
{
	u8 senders[FLNET_AREA2_WORDS + 1] = {};
	struct flnet_span span, run = {};
	const struct node *node;
	unsigned int i;

	for_each_known(ring, node) {
		span = span_in(&node->region, area->number);
		for (i = 0; i < span.words && is_member(node); i++)
			senders[span.address + i]++;
	}
	for (i = 0; i <= area->words; i++) {
		if (senders[i] > 1) {
			run.words++;
			continue;
		}
		if (run.words) {
			fprintf(to, "<g><title>overlap: words %u-%u of area %d</title>",
				run.address, i - 1, area->number);
			draw_span(to, area, run, "class=\"overlap\"", "");
			fputs("</g>\n", to);
		}
		run = (struct flnet_span){ .address = i + 1 };
	}
}

void draw_memory(FILE *to, const struct ring *ring)
{
	const struct area *area;
	unsigned int address;

	fprintf(to, "<svg class=\"memory\" role=\"img\" aria-label=\"Common memory\"");
	fprintf(to, " viewBox=\"0 0 %u %u\">\n", LEFT + WIDTH + 6, HEIGHT);
	for (area = areas; area < areas + ARRAY_SIZE(areas); area++) {
		fprintf(to, "<text y=\"%u\" font-weight=\"700\">Area %d</text>",
			area->top + BAR_HEIGHT / 2, area->number);
		for (address = 0; address < area->words; address += area->row_words)
			fprintf(to, "<text class=\"end\" x=\"%u\" y=\"%u\">%u</text>", LEFT - 8,
				top_of(area, address) + BAR_HEIGHT / 2, address);
		draw_span(to, area, (struct flnet_span){ 0, area->words }, "class=\"free\"", "");
		draw_owners(to, ring, area, false);
		draw_owners(to, ring, area, true);
		draw_overlaps(to, ring, area);
	}
	fputs("</svg>\n", to);
}
