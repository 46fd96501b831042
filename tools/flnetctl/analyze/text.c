// SPDX-License-Identifier: GPL-2.0
/* The report for a terminal: the verdict, and then ever more detail. */
#include "analyze.h"

#define LINES_PER_KIND	10

static void print_fact(const char *label, const char *fact, void *context)
{
	printf("%-9s %s\n", label, fact);
}

static void print_tally(const struct findings *findings)
{
	struct line culprits;
	unsigned int kind;

	for (kind = 0; kind < FINDING_KINDS; kind++) {
		if (!findings->total[kind])
			continue;
		culprits = word_culprits(findings, kind);
		printf("  %c %s%s%s\n", is_problem(kind) ? '!' : ' ', word_count(findings, kind).s,
		       culprits.s[0] ? ": " : "", culprits.s);
	}
}

static void print_findings(const struct analysis *analysis, const struct findings *findings)
{
	const int time_width = (int)strlen(word_time(analysis, &analysis->now).s);
	unsigned int shown[FINDING_KINDS] = {}, i;

	if (findings->listed)
		printf("\n  %-*s %9s %4s  %s\n", time_width, "TIME", "FRAME", "NODE", "WHAT");
	for (i = 0; i < findings->listed; i++) {
		const struct finding *finding = &findings->entry[i].finding;

		if (shown[finding->kind]++ < LINES_PER_KIND)
			printf("%c %s %9llu %4s  %s\n", is_problem(finding->kind) ? '!' : ' ',
			       word_time(analysis, &finding->when).s, finding->when.frame,
			       word_node(finding->node).s, findings->entry[i].text.s);
	}
	for (i = 0; i < FINDING_KINDS; i++)
		if (findings->total[i] > LINES_PER_KIND)
			printf("  Left out: %llu of %s. --html and --json list up to %u.\n",
			       findings->total[i] - LINES_PER_KIND, word_count(findings, i).s,
			       FINDINGS_PER_KIND);
}

/* Returns the title, if there is no @node. */
static struct text cell_of(const struct column *column, const struct ring *ring,
			   const struct node *node)
{
	struct text title;

	if (node)
		return for_terminal(column->cell(ring, node));
	snprintf(title.s, sizeof(title.s), "%s", column->title);
	return title;
}

static void print_row(const struct ring *ring, const struct node *node, const int *widths)
{
	unsigned int i;

	for (i = 0; i < NODE_COLUMNS; i++) {
		const struct column *column = &node_columns[i];
		const struct text cell = cell_of(column, ring, node);
		const bool last = i == NODE_COLUMNS - 1;
		const int width = last ? 0 : bytes_for_columns(cell.s, widths[i]);

		if (!column->page_only)
			printf("%*s%s", column->numeric ? width : -width, cell.s,
			       last ? "\n" : "  ");
	}
}

static void print_nodes(const struct ring *ring)
{
	const struct node *node;
	int widths[NODE_COLUMNS];
	unsigned int i;

	for (i = 0; i < NODE_COLUMNS; i++) {
		widths[i] = (int)strlen(node_columns[i].title);
		for_each_known(ring, node)
			widths[i] = max(widths[i],
					text_columns(cell_of(&node_columns[i], ring, node).s));
	}
	putchar('\n');
	print_row(ring, NULL, widths);
	for_each_known(ring, node)
		print_row(ring, node, widths);
}

void text_print(const struct analysis *analysis)
{
	const struct ring *ring;
	unsigned int i;

	puts(word_verdict(analysis).s);
	for (i = 0; i < analysis->rings; i++) {
		ring = analysis->ring[i];
		if (analysis->rings > 1)
			printf("%s%s\n", word_ring(ring).s,
			       ring->findings.listed ? ":" : ": nothing found");
		print_tally(&ring->findings);
	}
	if (analysis->now.frame)
		putchar('\n');
	word_capture(analysis, print_fact, NULL);
	for (i = 0; i < WARNINGS; i++)
		if (analysis->warning[i].s[0])
			print_fact("Warning", analysis->warning[i].s, NULL);

	for (i = 0; i < analysis->rings; i++) {
		ring = analysis->ring[i];
		printf("\n%s\n", word_ring(ring).s);
		word_traffic(analysis, ring, print_fact, NULL);
		print_findings(analysis, &ring->findings);
		print_nodes(ring);
		putchar('\n');
		dialect_report(&ring->dialect, &analysis->ours);
	}
}
