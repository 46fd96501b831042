// SPDX-License-Identifier: GPL-2.0
/* The report as one page of HTML, which has no script and fetches nothing. */
#include "analyze.h"

static const char head[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	"<meta http-equiv=\"Content-Security-Policy\"\n"
	" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<style>\n"
	"body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;\n"
	"  max-width: 1180px; margin: 0 auto; padding: 16px 20px; overflow-wrap: anywhere }\n"
	"h1 { font-size: 22px; margin: 0 } h2 { font-size: 19px; margin: 28px 0 6px }\n"
	"h3 { font-size: 16px; margin: 22px 0 4px } p, ul { margin: 6px 0 }\n"
	"header { padding: 12px 16px; margin: 8px 0; border-left: 6px solid #1b7f4b;\n"
	"  background: #e9f6ee }\n"
	"header.problem { border-color: #c0261b; background: #fdecea }\n"
	"header.nothing, .warning { border-color: #a86a00; background: #fff4dc }\n"
	".warning { padding: 6px 16px } .hint { color: #566070; font-size: 13px }\n"
	"li.problem { font-weight: 600 } .scroll, pre { overflow-x: auto }\n"
	"table { border-collapse: collapse; font-size: 13px }\n"
	"th, td { padding: 3px 6px; text-align: left; white-space: nowrap; vertical-align: top;\n"
	"  border-bottom: 1px solid #dde1e7 }\n"
	".numeric { text-align: right } td.what { white-space: normal; min-width: 24em }\n"
	"th, .nodes td:last-child { white-space: normal; overflow-wrap: normal }\n"
	"th { vertical-align: bottom } tr.problem { background: #fdecea }\n"
	"svg { display: block; width: 100%; font-size: 12px; fill: #1c2430 }\n"
	"svg .middle { text-anchor: middle } svg .end { text-anchor: end }\n"
	"svg text { dominant-baseline: central; pointer-events: none }\n"
	".grid { stroke: #dde1e7 } .track { fill: none; stroke: #8792a2; stroke-width: 1.5 }\n"
	".laps { fill: #9cc0e8; stroke: #1d5fa8; stroke-width: 1.3; stroke-linejoin: round }\n"
	".mark { fill: #566070 } .mark.problem { fill: #c0261b }\n"
	".moment { stroke: #c0261b; stroke-opacity: .22 }\n"
	".station circle { fill: #bfe6cd; stroke: #1b7f4b; stroke-width: 1.2 }\n"
	".station.out circle { fill: #fff; stroke: #566070; stroke-dasharray: 3 2 }\n"
	".station.problem circle { fill: #f6a9a2; stroke: #c0261b }\n"
	".station.problem text { fill: #8c140b; font-weight: 700 }\n"
	".free { fill: #f1f3f6 } .owner rect { stroke: #fff; stroke-width: .5 }\n"
	".owner.out { opacity: .45 } .overlap { fill: #c0261b }\n"
	"</style>\n";

void page_escape(FILE *to, const char *text)
{
	for (; *text; text += character_bytes(text)) {
		const unsigned char c = *text, kana = flnet_kana_from_utf8(text);

		if (kana)
			fprintf(to, "&#%u;", flnet_kana_to_code(kana));
		else if (strchr("<>&\"'", c))
			fprintf(to, "&#%u;", c);
		else
			putc(c < ' ' || c == 0x7f ? '?' : c, to);
	}
}

/* @tag may have attributes after its name. */
static void element(FILE *to, const char *tag, const char *text)
{
	fprintf(to, "<%s>", tag);
	page_escape(to, text);
	fprintf(to, "</%.*s>", (int)strcspn(tag, " "), tag);
}

static void write_fact(const char *label, const char *fact, void *to)
{
	fprintf(to, "<p><b>%s:</b> ", label);
	page_escape(to, fact);
	fputs("</p>\n", to);
}

static void write_dialect_line(const char *line, void *to)
{
	page_escape(to, line);
	putc('\n', to);
}

static void write_tally(FILE *to, const struct findings *findings)
{
	struct line culprits;
	unsigned int kind;

	fputs("<ul>", to);
	for (kind = 0; kind < FINDING_KINDS; kind++) {
		if (!findings->total[kind])
			continue;
		culprits = word_culprits(findings, kind);
		element(to, is_problem(kind) ? "li class=\"problem\"" : "li",
			format_line("%s%s%s", word_count(findings, kind).s,
				    culprits.s[0] ? ": " : "", culprits.s).s);
	}
	fputs("</ul>\n", to);
}

static void write_verdict(FILE *to, const struct analysis *analysis)
{
	const char *class = findings_in_all(analysis, true) ? "problem" : "healthy";
	unsigned int i;

	fprintf(to, "<header class=\"%s\">", analysis->rings ? class : "nothing");
	element(to, "h1", word_verdict(analysis).s);
	for (i = 0; i < analysis->rings; i++) {
		if (!analysis->ring[i]->findings.listed)
			continue;
		if (analysis->rings > 1)
			element(to, "p", word_ring(analysis->ring[i]).s);
		write_tally(to, &analysis->ring[i]->findings);
	}
	fputs("</header>\n", to);
	for (i = 0; i < WARNINGS; i++)
		if (analysis->warning[i].s[0])
			element(to, "p class=\"warning\"",
				format_line("Warning: %s", analysis->warning[i].s).s);
}

static void open_row(FILE *to, bool problem)
{
	fputs(problem ? "<tr class=\"problem\">" : "<tr>", to);
}

static void write_findings(FILE *to, const struct analysis *analysis,
			   const struct findings *findings)
{
	unsigned int i;

	fputs("<h3>Findings</h3>\n", to);
	for (i = 0; i < FINDING_KINDS; i++)
		if (findings->total[i] > FINDINGS_PER_KIND)
			fprintf(to, "<p class=\"hint\">Left out: %llu of %s.</p>\n",
				findings->total[i] - FINDINGS_PER_KIND, word_count(findings, i).s);
	fputs("<div class=\"scroll\"><table class=\"findings\">\n", to);
	fputs("<tr><th>TIME</th><th>FRAME</th><th>NODE</th><th>KIND</th><th>WHAT</th></tr>\n", to);
	for (i = 0; i < findings->listed; i++) {
		const struct finding *finding = &findings->entry[i].finding;

		open_row(to, is_problem(finding->kind));
		element(to, "td", word_time(analysis, &finding->when).s);
		element(to, "td class=\"numeric\"", format_line("%llu", finding->when.frame).s);
		element(to, "td class=\"numeric\"", word_node(finding->node).s);
		element(to, "td", finding_names[finding->kind].one);
		element(to, "td class=\"what\"", findings->entry[i].text.s);
		fputs("</tr>\n", to);
	}
	fputs("</table></div>\n", to);
}

static void write_nodes(FILE *to, const struct ring *ring)
{
	const struct column *column, *end = node_columns + NODE_COLUMNS;
	const struct node *node;

	fputs("<h3>Nodes</h3>\n<div class=\"scroll\"><table class=\"nodes\">\n<tr>", to);
	for (column = node_columns; column < end; column++)
		element(to, column->numeric ? "th class=\"numeric\"" : "th", column->title);
	fputs("</tr>\n", to);
	for_each_known(ring, node) {
		open_row(to, findings_problems_of(&ring->findings, node->number));
		for (column = node_columns; column < end; column++)
			element(to, column->numeric ? "td class=\"numeric\"" : "td",
				column->cell(ring, node).s);
		fputs("</tr>\n", to);
	}
	fputs("</table></div>\n", to);
}

static void write_title(FILE *to, const char *title, const char *hint)
{
	fprintf(to, "<h3>%s</h3>\n<p class=\"hint\">%s</p>\n", title, hint);
}

static void write_ring(FILE *to, const struct analysis *analysis, const struct ring *ring)
{
	element(to, "h2", word_ring(ring).s);
	word_traffic(analysis, ring, write_fact, to);
	write_title(to, "Lap time",
		    "From the shortest to the longest lap of each moment. Point at a mark for its time.");
	draw_laps(to, analysis, ring);
	write_title(to, "The ring",
		    "The token goes clockwise. Red: has problems. Dashed: not in the ring at the end.");
	draw_ring(to, ring);
	write_title(to, "Common memory",
		    "Words by sender. Red: two members send them. Pale: not in the ring at the end.");
	draw_memory(to, ring);
	if (ring->findings.listed)
		write_findings(to, analysis, &ring->findings);
	write_nodes(to, ring);
	fputs("<h3>Dialect</h3>\n<pre>", to);
	dialect_lines(&ring->dialect, &analysis->ours, write_dialect_line, to);
	fputs("</pre>\n", to);
}

void page_write(FILE *to, const struct analysis *analysis, const char *name)
{
	unsigned int i;

	fprintf(to, "%s<title>FL-net: ", head);
	page_escape(to, name);
	fputs("</title>\n</head>\n<body>\n<p class=\"hint\">flnetctl analyze: ", to);
	page_escape(to, name);
	fputs("</p>\n", to);
	write_verdict(to, analysis);
	word_capture(analysis, write_fact, to);
	for (i = 0; i < analysis->rings; i++)
		write_ring(to, analysis, analysis->ring[i]);
	fputs("</body>\n</html>\n", to);
}
