// SPDX-License-Identifier: GPL-2.0
/* The table of nodes, for the text and the page alike. */
#include "analyze.h"

static const struct text unknown = { "-" };

static struct text number_if(bool known, u64 number)
{
	struct text text = unknown;

	if (known)
		sprintf(text.s, "%llu", number);
	return text;
}

static struct text node_cell(const struct ring *ring, const struct node *node)
{
	return word_node(node->number);
}

static struct text name_cell(const struct ring *ring, const struct node *node)
{
	return format_utf8_name(node->names.ndn);
}

static struct text vendor_cell(const struct ring *ring, const struct node *node)
{
	return format_utf8_name(node->names.vdn);
}

static struct text model_cell(const struct ring *ring, const struct node *node)
{
	return format_utf8_name(node->names.msn);
}

static struct text address_cell(const struct ring *ring, const struct node *node)
{
	return format_ip(&node->station);
}

static struct text mac_cell(const struct ring *ring, const struct node *node)
{
	return node->station.ip ? format_mac(&node->station) : unknown;
}

static struct text area1_cell(const struct ring *ring, const struct node *node)
{
	return format_span(node->region.area1);
}

static struct text area2_cell(const struct ring *ring, const struct node *node)
{
	return format_span(node->region.area2);
}

static struct text tw_cell(const struct ring *ring, const struct node *node)
{
	return number_if(node->described, node->tw_ms);
}

static struct text mft_cell(const struct ring *ring, const struct node *node)
{
	return number_if(node->described, node->mft_100us);
}

static struct text hold_cell(const struct ring *ring, const struct node *node)
{
	return node->hold.count ? format_duration(durations_mean_ns(&node->hold)) : unknown;
}

static struct text longest_cell(const struct ring *ring, const struct node *node)
{
	return node->hold.count ? format_duration(node->hold.max_ns) : unknown;
}

static struct text problems_cell(const struct ring *ring, const struct node *node)
{
	const u64 problems = findings_problems_of(&ring->findings, node->number);

	return number_if(problems, problems);
}

static struct text state_cell(const struct ring *ring, const struct node *node)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%s", word_state(node));
	return text;
}

static struct text program_cell(const struct ring *ring, const struct node *node)
{
	return node->has_status ? format_upper(node->uls, node->lks) : unknown;
}

const struct column node_columns[] = {
	{ "NODE", node_cell, .numeric = true },
	{ "NAME", .cell = name_cell },
	{ "VENDOR", vendor_cell, .page_only = true },
	{ "MODEL", model_cell, .page_only = true },
	{ "ADDRESS", .cell = address_cell },
	{ "MAC", mac_cell, .page_only = true },
	{ "AREA1", .cell = area1_cell },
	{ "AREA2", .cell = area2_cell },
	{ "TW", tw_cell, .numeric = true },
	{ "MFT", mft_cell, .numeric = true },
	{ "MEAN HOLD", hold_cell, .numeric = true },
	{ "MAX HOLD", longest_cell, .numeric = true },
	{ "PROBLEMS", problems_cell, .numeric = true },
	{ "STATE", .cell = state_cell },
	{ "PROGRAM", .cell = program_cell },
};
