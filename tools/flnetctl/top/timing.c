// SPDX-License-Identifier: GPL-2.0
/* The histograms of lap time and of timer lateness, side by side. */
#include "top.h"

#define HALF		40
#define BAR_COLUMNS	16

/* Only rows that have a count. */
struct bars {
	unsigned int rows;
	uint64_t most;
	uint64_t from_ns[FLNET_BUCKETS];
	uint64_t count[FLNET_BUCKETS];
};

static void gather(struct bars *bars, const uint32_t *histogram, unsigned int buckets_a_row)
{
	unsigned int first, i;
	uint64_t count;

	*bars = (struct bars){};
	for (first = 0; first < FLNET_BUCKETS; first += buckets_a_row) {
		count = 0;
		for (i = first + buckets_a_row; i-- > first;) {
			count += histogram[i];
			if (histogram[i])
				bars->from_ns[bars->rows] = flnet_bucket_ns(i);
		}
		if (count)
			bars->count[bars->rows++] = count;
		bars->most = max(bars->most, count);
	}
}

/* Buckets are put together until all fit: the rare ones at the end matter most. */
static void fit(struct bars *bars, const uint32_t *histogram, unsigned int rows)
{
	unsigned int buckets_a_row = 1;

	do {
		gather(bars, histogram, buckets_a_row);
		buckets_a_row *= 2;
	} while (bars->rows > rows && buckets_a_row <= FLNET_BUCKETS);
}

/* On a logarithmic scale, so that one in a million shows. */
static void draw_bar(struct screen *screen, const struct bars *bars, unsigned int row)
{
	if (row >= bars->rows)
		return;
	put(screen, STYLE_PLAIN, "%9s ", format_duration(bars->from_ns[row]).s);
	put_run(screen, STYLE_BLOCK, '#',
		DIV_ROUND_UP(BAR_COLUMNS * fls64(bars->count[row]), max(fls64(bars->most), 1)));
	put(screen, STYLE_PLAIN, " %llu", (unsigned long long)bars->count[row]);
}

/* In @rows lines at most, besides the heading. */
void draw_histograms(struct screen *screen, const struct model *model, int rows)
{
	static struct bars laps, lateness;
	unsigned int row;

	fit(&laps, model->histograms.lap, rows);
	fit(&lateness, model->histograms.lateness, rows);
	put(screen, STYLE_HEADING, "LAP TIME, FROM");
	pad_to(screen, HALF);
	put(screen, STYLE_HEADING, "TIMER LATENESS, FROM");
	end_line(screen);
	for (row = 0; row < max(laps.rows, lateness.rows); row++) {
		draw_bar(screen, &laps, row);
		pad_to(screen, HALF);
		draw_bar(screen, &lateness, row);
		end_line(screen);
	}
}
