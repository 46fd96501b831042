// SPDX-License-Identifier: GPL-2.0
/* The plot of lap times in SVG, with a lane of marks under it for each kind of finding. */
#include "analyze.h"

#define LEFT		150
#define WIDTH		960
#define TOP		22
#define HEIGHT		230
#define AXIS_HEIGHT	42
#define LANE_HEIGHT	18
#define TICKS		6
/* On a linear scale, a peak so many times the shortest lap would flatten all else. */
#define LOG_FROM_RATIO	10

struct plot {
	const struct series *series;
	u64 span_ns;
	u64 low_ns, high_ns;	/* a logarithmic scale starts above 0 */
	u64 step_ns;		/* of a linear one */
};

/* The least of 1, 2, 5, 10, 20... that is not below @least. */
static u64 round_up_125(u64 least)
{
	u64 decade = 1;

	while (decade * 5 < least)
		decade *= 10;
	return decade >= least ? decade : decade * 2 >= least ? decade * 2 : decade * 5;
}

/* To a thousandth, which spares flnetctl the maths library. */
static double binary_log(double x)
{
	double log = 0;
	int bit;

	while (x >= 2) {
		x /= 2;
		log++;
	}
	for (bit = 1; bit <= 10; bit++) {
		x *= x;
		if (x >= 2) {
			x /= 2;
			log += 1.0 / (1 << bit);
		}
	}
	return log;
}

static double y_of(const struct plot *plot, u64 lap_ns)
{
	const double low = (double)plot->low_ns, high = (double)plot->high_ns, lap = (double)lap_ns;

	return TOP + HEIGHT * (1 - (plot->low_ns ? binary_log(lap / low) / binary_log(high / low) :
						   lap / high));
}

static double x_of(const struct plot *plot, u64 at_ns)
{
	return LEFT + WIDTH * (double)min_t(u64, at_ns, plot->span_ns) / (double)plot->span_ns;
}

static u64 start_of(const struct plot *plot, unsigned int slot)
{
	return (u64)slot << plot->series->shift;
}

static double middle_of(const struct plot *plot, unsigned int slot)
{
	return x_of(plot, start_of(plot, slot) + start_of(plot, 1) / 2);
}

static void choose_scale(struct plot *plot, const struct durations *laps)
{
	if (laps->max_ns / LOG_FROM_RATIO > max_t(u64, laps->min_ns, NSEC_PER_USEC)) {
		plot->low_ns = NSEC_PER_USEC;
		while (plot->low_ns * 10 < laps->min_ns)
			plot->low_ns *= 10;
		plot->high_ns = round_up_125(laps->max_ns);
		return;
	}
	plot->step_ns = round_up_125(max_t(u64, laps->max_ns / TICKS, NSEC_PER_USEC));
	plot->high_ns = (laps->max_ns / plot->step_ns + 1) * plot->step_ns;
}

/* For a round number, which needs no fixed count of digits. */
static struct line word_tick(u64 ns)
{
	if (ns >= NSEC_PER_SEC)
		return format_line("%.10g s", (double)ns / NSEC_PER_SEC);
	if (ns >= NSEC_PER_MSEC)
		return format_line("%g ms", (double)ns / NSEC_PER_MSEC);
	return ns ? format_line("%g us", (double)ns / NSEC_PER_USEC) : format_line("0");
}

static void draw_line(FILE *to, const char *class, double x1, double y1, double x2, double y2)
{
	fprintf(to, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>", class, x1, y1, x2, y2);
}

static void draw_text(FILE *to, const char *class, double x, double y, const char *text)
{
	fprintf(to, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">%s</text>\n", class, x, y, text);
}

static void draw_axes(FILE *to, const struct plot *plot, const struct analysis *analysis)
{
	const u64 step_ns = round_up_125(plot->span_ns / TICKS / 2 + 1);
	const bool dense = plot->low_ns && plot->high_ns / plot->low_ns <= 10000;
	u64 ns;

	for (ns = plot->low_ns; ns <= plot->high_ns;
	     ns = !plot->low_ns ? ns + plot->step_ns : dense ? round_up_125(ns + 1) : ns * 10) {
		draw_line(to, "grid", LEFT, y_of(plot, ns), LEFT + WIDTH, y_of(plot, ns));
		draw_text(to, "end", LEFT - 8, y_of(plot, ns), word_tick(ns).s);
	}
	if (plot->low_ns)
		draw_text(to, "start", 0, TOP, "log scale");
	for (ns = 0; ns <= plot->span_ns; ns += step_ns) {
		draw_line(to, "grid", x_of(plot, ns), TOP, x_of(plot, ns), TOP + HEIGHT + 4);
		draw_text(to, "middle", x_of(plot, ns), TOP + HEIGHT + 13, word_tick(ns).s);
	}
	draw_text(to, "middle", LEFT + WIDTH / 2.0, TOP + HEIGHT + 30,
		  format_line("after %s", word_time(analysis, &analysis->first).s).s);
}

/* Out along the longest laps of slots @first to @last, and back along the shortest. */
static void draw_band(FILE *to, const struct plot *plot, unsigned int first, unsigned int last)
{
	const struct slot *slot = plot->series->slot;
	unsigned int i;

	fputs("<path class=\"laps\" d=\"M", to);
	for (i = first; i <= last; i++)
		if (slot[i].laps)
			fprintf(to, "%.1f %.1f ", middle_of(plot, i), y_of(plot, slot[i].max_ns));
	/* So that a single lap shows too. */
	fprintf(to, "%.1f %.1f ", middle_of(plot, last) + 1, y_of(plot, slot[last].max_ns));
	for (i = last + 1; i-- > first;)
		if (slot[i].laps)
			fprintf(to, "%.1f %.1f ", middle_of(plot, i), y_of(plot, slot[i].min_ns));
	fputs("z\"/>\n", to);
}

/* The band breaks where time has passed that no lap accounts for. */
static void draw_bands(FILE *to, const struct plot *plot)
{
	const struct slot *slot = plot->series->slot;
	unsigned int i, first = SERIES_SLOTS, last = 0;

	for (i = 0; i < SERIES_SLOTS; i++) {
		if (!slot[i].laps)
			continue;
		if (first < i && start_of(plot, i - last - 1) / 4 > slot[i].max_ns) {
			draw_band(to, plot, first, last);
			first = i;
		}
		first = min_t(unsigned int, first, i);
		last = i;
	}
	if (first <= last)
		draw_band(to, plot, first, last);
}

static void draw_peak(FILE *to, const struct plot *plot, const struct durations *laps)
{
	const double x = middle_of(plot, laps->longest.at_ns >> plot->series->shift);
	const double y = y_of(plot, laps->max_ns);
	const bool right = x > LEFT + WIDTH / 2.0;

	fprintf(to, "<circle class=\"peak\" cx=\"%.1f\" cy=\"%.1f\" r=\"3\"/>", x, y);
	draw_text(to, right ? "end" : "start", x + (right ? -6 : 6), y - 11,
		  format_line("max %s", format_duration(laps->max_ns).s).s);
}

static void draw_lane(FILE *to, const struct plot *plot, const struct analysis *analysis,
		      enum finding_kind kind, double y)
{
	const struct finding_name *name = &finding_names[kind];
	struct moment when = {};
	unsigned int i;
	u64 count;

	draw_line(to, "grid", LEFT, y, LEFT + WIDTH, y);
	draw_text(to, "end", LEFT - 8, y, name->many);
	for (i = 0; i < SERIES_SLOTS; i++) {
		count = plot->series->slot[i].findings[kind];
		if (!count)
			continue;
		if (is_problem(kind))
			draw_line(to, "moment", middle_of(plot, i), TOP, middle_of(plot, i),
				  TOP + HEIGHT);
		when.time_ns = analysis->first.time_ns + start_of(plot, i);
		fprintf(to, "<circle class=\"mark%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"4\">",
			is_problem(kind) ? " problem" : "", middle_of(plot, i), y);
		fprintf(to, "<title>%llu %s within %s of %s</title></circle>\n", count,
			count == 1 ? name->one : name->many, format_duration(start_of(plot, 1)).s,
			analysis->clock_steps ? word_tick(start_of(plot, i)).s :
						word_time(analysis, &when).s);
	}
}

void draw_laps(FILE *to, const struct analysis *analysis, const struct ring *ring)
{
	struct plot plot = { &ring->series, .span_ns = max_t(u64, analysis->now.at_ns, 1) };
	const struct durations *laps = &ring->token.laps;
	unsigned int kind, lanes = 0;

	choose_scale(&plot, laps);
	for (kind = 0; kind < FINDING_KINDS; kind++)
		lanes += !!ring->findings.total[kind];
	fprintf(to, "<svg class=\"plot\" role=\"img\" aria-label=\"Lap time\"");
	fprintf(to, " viewBox=\"0 0 %u %u\">\n", LEFT + WIDTH + 30,
		TOP + HEIGHT + AXIS_HEIGHT + lanes * LANE_HEIGHT);
	draw_axes(to, &plot, analysis);
	for (kind = 0, lanes = 0; kind < FINDING_KINDS; kind++)
		if (ring->findings.total[kind])
			draw_lane(to, &plot, analysis, kind,
				  TOP + HEIGHT + AXIS_HEIGHT + (lanes++ + 0.5) * LANE_HEIGHT);
	draw_bands(to, &plot);
	if (laps->count)
		draw_peak(to, &plot, laps);
	else
		draw_text(to, "middle", LEFT + WIDTH / 2.0, TOP + HEIGHT / 2.0,
			  "No lap was seen whole.");
	fputs("</svg>\n", to);
}
