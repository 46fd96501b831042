// SPDX-License-Identifier: GPL-2.0
/* The report. */
#include <stdio.h>
#include <stdlib.h>

#include "bench.h"

#define NAME_WIDTH	45

static unsigned int targets, missed;

void heading(const char *title, const char *first, const char *second, const char *third)
{
	printf("\n%-*s %10s %10s %10s\n", NAME_WIDTH + 2, title, first, second, third);
}

/* Three figures that count, at least. */
static void cell(double value)
{
	if (isnan(value))
		printf(" %10s", "");
	else
		printf(" %10.*f", value == floor(value) || value >= 1000 ? 0 : value >= 100 ? 1 : 2,
		       value);
}

void row(const char *name, double first, double second, double third)
{
	printf("  %-*s", NAME_WIDTH, name);
	cell(first);
	cell(second);
	cell(third);
	putchar('\n');
}

/* @relation is "<=" or ">=". */
void hold_to(const char *name, double value, const char *relation, double limit)
{
	const bool met = *relation == '<' ? value <= limit : value >= limit;

	targets++;
	missed += !met;
	printf("  %-*s", NAME_WIDTH, name);
	cell(value);
	printf("   target %s %g: %s\n", relation, limit, met ? "met" : "MISSED");
}

void print_verdict(void)
{
	printf("\n%u of %u targets met\n", targets - missed, targets);
}

static int compare(const void *left, const void *right)
{
	const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

uint64_t percentile(uint64_t *samples, size_t count, double percent)
{
	MUST(count);
	qsort(samples, count, sizeof(*samples), compare);
	return samples[(size_t)ceil((count - 1) * percent / 100)];
}
