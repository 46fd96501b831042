// SPDX-License-Identifier: GPL-2.0
/* The ring, in SVG. */
#include "analyze.h"

/* Up to so many nodes have room for their number in a disc, and their name beside it. */
#define ROOMY_NODES	24
#define DISC_RADIUS	17.0
#define LABEL_ROOM	90

struct layout {
	unsigned int nodes;
	int radius;
	double disc;
};

static void open_station(FILE *to, const struct ring *ring, const struct node *node)
{
	const u64 problems = findings_problems_of(&ring->findings, node->number);

	fprintf(to, "<g class=\"station%s%s\"><title>", problems ? " problem" : "",
		is_member(node) ? "" : " out");
	page_escape(to, format_line("node %u %s: %s, problems: %llu", node->number,
				    format_utf8_name(node->names.ndn).s,
				    word_state(node), problems).s);
	fputs("</title>", to);
}

/* Upright text, at @radius from the centre and @angle from the top. */
static void write_upright(FILE *to, double angle, int radius, const char *class, const char *text)
{
	fprintf(to, "<text class=\"%s\" transform=\"rotate(%.2f) translate(0 %d) rotate(%.2f)\">",
		class, angle, -radius, -angle);
	page_escape(to, text);
	fputs("</text>", to);
}

static void write_labels(FILE *to, const struct layout *layout, const struct node *node,
			 double angle)
{
	const bool left = angle > 180, polar = (int)(angle + 5) % 180 < 10;

	if (layout->nodes > ROOMY_NODES) {
		/* Along the radius, and never upside down. */
		fprintf(to, "<text class=\"%s\" font-size=\"%.1f\" x=\"%.0f\"",
			left ? "end" : "start", min_t(double, 2.4 * layout->disc, 12),
			(left ? -1 : 1) * (layout->radius + layout->disc + 4));
		fprintf(to, " transform=\"rotate(%.2f)\">%u</text>", angle + (left ? 90 : -90),
			node->number);
		return;
	}
	write_upright(to, angle, layout->radius, "middle", word_node(node->number).s);
	if (node->names.ndn[0])
		write_upright(to, angle, layout->radius + (int)layout->disc + 10,
			      polar ? "middle" : left ? "end" : "start",
			      format_utf8_name(node->names.ndn).s);
}

static void draw_arrow(FILE *to, const struct layout *layout, double angle)
{
	fprintf(to, "<path class=\"mark\" d=\"M-4 %dl9 4l-9 4z\" transform=\"rotate(%.2f)\"/>",
		-layout->radius - 4, angle);
}

static struct layout lay_out(const struct ring *ring)
{
	struct layout layout = {};
	const struct node *node;

	for_each_known(ring, node)
		layout.nodes++;
	layout.radius = min_t(int, 80 + 5 * layout.nodes, 400);
	layout.disc = DISC_RADIUS;
	if (layout.nodes > ROOMY_NODES)
		layout.disc = min_t(double, 2.6 * layout.radius / layout.nodes, 10);
	return layout;
}

void draw_ring(FILE *to, const struct ring *ring)
{
	const struct layout layout = lay_out(ring);
	const int high = layout.radius + 40, wide = high + LABEL_ROOM;
	const double step = 360.0 / max(layout.nodes, 1U);
	const struct node *node;
	double angle = 0;

	fprintf(to, "<svg class=\"ring\" role=\"img\" aria-label=\"The ring\"");
	fprintf(to, " style=\"max-width: %dpx; margin: auto\" viewBox=\"%d %d %d %d\">\n", 2 * wide,
		-wide, -high, 2 * wide, 2 * high);
	fprintf(to, "<circle class=\"track\" r=\"%d\"/>\n", layout.radius);
	fprintf(to, "<text class=\"middle\">%u of %u in the ring</text>\n", ring->members,
		layout.nodes);
	for_each_known(ring, node) {
		if (layout.nodes <= ROOMY_NODES)
			draw_arrow(to, &layout, angle + step / 2);
		open_station(to, ring, node);
		fprintf(to, "<circle cy=\"%d\" r=\"%.1f\" transform=\"rotate(%.2f)\"/>",
			-layout.radius, layout.disc, angle);
		write_labels(to, &layout, node, angle);
		fputs("</g>\n", to);
		angle += step;
	}
	fputs("</svg>\n", to);
}
