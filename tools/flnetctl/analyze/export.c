// SPDX-License-Identifier: GPL-2.0
/* The report as JSON. Its keys are a public interface: Documentation/analyze.rst. */
#include <time.h>

#include "analyze.h"

static const char *const warning_keys[WARNINGS] = {
	[WARNING_CUT_OFF] = "cut-off",
	[WARNING_UNREADABLE] = "unreadable",
	[WARNING_SNAPLEN] = "snaplen",
	[WARNING_CLOCK] = "clock-stepped",
	[WARNING_RINGS] = "too-many-rings",
};

static const char *const state_keys[] = {
	[NODE_OUTSIDE] = "outside",
	[NODE_ASKING] = "joining",
	[NODE_IN_RING] = "in-ring",
	[NODE_LEFT] = "left",
};

static void uint_or_null(const char *key, bool known, u64 value)
{
	if (known)
		json_uint(key, value);
	else
		json_literal(key, "null");
}

/* As text: nanoseconds since 1970 are more than a double, and so most JSON readers, can hold. */
static void export_time(const char *key, const struct moment *when)
{
	const time_t seconds = (time_t)(when->time_ns / NSEC_PER_SEC);
	struct text text = {};
	struct tm tm = {};

	gmtime_r(&seconds, &tm);
	strftime(text.s, sizeof(text.s), "%FT%T", &tm);
	if (when->frame)
		json_text(key, format_line("%s.%09lluZ", text.s, when->time_ns % NSEC_PER_SEC).s);
	else
		json_literal(key, "null");
}

static void export_moment(const struct moment *when)
{
	export_time("time", when);
	json_uint("offset_ns", when->at_ns);
	json_uint("frame", when->frame);
}

static void export_durations(const char *key, const struct durations *durations)
{
	json_open(key, '{');
	json_uint("count", durations->count);
	uint_or_null("min_ns", durations->count, durations->min_ns);
	uint_or_null("mean_ns", durations->count, durations_mean_ns(durations));
	uint_or_null("max_ns", durations->count, durations->max_ns);
	if (durations->count) {
		json_open("max_at", '{');
		export_moment(&durations->longest);
		json_close('}');
	} else {
		json_literal("max_at", "null");
	}
	json_close('}');
}

static void export_node(const struct ring *ring, const struct node *node)
{
	const struct findings *findings = &ring->findings;
	unsigned int kind;

	json_open(NULL, '{');
	json_uint("node", node->number);
	json_text("state", state_keys[node->state]);
	json_name("name", node->names.ndn);
	json_name("vendor", node->names.vdn);
	json_name("model", node->names.msn);
	json_station(&node->station);
	json_region(&node->region);
	uint_or_null("tw", node->described, node->tw_ms);
	uint_or_null("mft", node->described, node->mft_100us);
	uint_or_null("mode", node->described, node->mode);
	if (node->has_status) {
		json_open("status", '{');
		json_upper(node->uls, node->lks);
		json_close('}');
	} else {
		json_literal("status", "null");
	}
	json_uint("tokens", node->tokens);
	export_durations("holds", &node->hold);
	json_uint("problems", findings_problems_of(findings, node->number));
	json_open("totals", '{');
	for (kind = 0; kind < FINDING_KINDS; kind++)
		if (findings->of_node[kind][node->number])
			json_uint(finding_names[kind].key, findings->of_node[kind][node->number]);
	json_close('}');
	json_close('}');
}

static void export_finding(const struct entry *entry)
{
	const struct finding *finding = &entry->finding;

	json_open(NULL, '{');
	json_text("kind", finding_names[finding->kind].key);
	json_bool("problem", is_problem(finding->kind));
	export_moment(&finding->when);
	uint_or_null("node", finding->node, finding->node);
	uint_or_null("peer", finding->peer, finding->peer);
	uint_or_null("duration_ns", finding->duration_ns, finding->duration_ns);
	json_text("message", entry->text.s);
	json_close('}');
}

static void export_findings(const struct findings *findings)
{
	const u64 problems = findings_count(findings, true);
	const u64 notes = findings_count(findings, false);
	unsigned int i;

	json_uint("problems", problems);
	json_open("totals", '{');
	for (i = 0; i < FINDING_KINDS; i++)
		json_uint(finding_names[i].key, findings->total[i]);
	json_close('}');
	json_open("findings", '[');
	for (i = 0; i < findings->listed; i++)
		export_finding(&findings->entry[i]);
	json_close(']');
	json_uint("findings_left_out", problems + notes - findings->listed);
}

static void export_messages(const struct messages *messages)
{
	json_open("messages", '{');
	json_uint("sent", messages->sent);
	json_uint("delivered", messages->delivered);
	json_uint("failed", messages->failed);
	json_uint("unconfirmed", messages->unconfirmed);
	json_uint("hidden", messages->hidden);
	json_uint("resends", messages->resends);
	json_uint("broadcasts", messages->broadcasts);
	json_close('}');
}

static void export_ring(const struct analysis *analysis, const struct ring *ring)
{
	const struct node *node;
	unsigned int i;

	json_open(NULL, '{');
	json_text("subnet", word_subnet(ring).s);
	json_open("vlans", '[');
	for (i = 0; i < VLAN_TAGS_MAX && ring->vlan[i]; i++)
		json_uint(NULL, ring->vlan[i]);
	json_close(']');
	json_uint("frames", ring->frames);
	json_uint("copies", ring->copies);
	json_uint("gaps", ring->token.gaps);
	export_durations("laps", &ring->token.laps);
	export_messages(&ring->messages);
	export_findings(&ring->findings);
	json_open("nodes", '[');
	for_each_known(ring, node)
		export_node(ring, node);
	json_close(']');
	dialect_report(&ring->dialect, &analysis->ours);
	json_close('}');
}

void export_print(const struct analysis *analysis)
{
	const u64 problems = findings_in_all(analysis, true);
	unsigned int i;

	json_open(NULL, '{');
	json_text("verdict", !analysis->rings ? "no-flnet" : problems ? "problems" : "healthy");
	json_uint("problems", problems);
	json_open("warnings", '[');
	for (i = 0; i < WARNINGS; i++) {
		if (!analysis->warning[i].s[0])
			continue;
		json_open(NULL, '{');
		json_text("kind", warning_keys[i]);
		json_text("message", analysis->warning[i].s);
		json_close('}');
	}
	json_close(']');
	export_time("start", &analysis->first);
	json_uint("duration_ns", analysis->now.at_ns);
	json_uint("frames", analysis->now.frame);
	json_uint("flnet_frames", analysis->flnet_frames);
	json_open("rings", '[');
	for (i = 0; i < analysis->rings; i++)
		export_ring(analysis, analysis->ring[i]);
	json_close(']');
	json_close('}');
}
