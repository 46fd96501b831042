// SPDX-License-Identifier: GPL-2.0
/* The words that the text and the page share. All of them are printable ASCII. */
#include <time.h>

#include "analyze.h"

#define CULPRITS_MAX	5
#define DAY_NS		(24ULL * 60 * 60 * NSEC_PER_SEC)

struct line format_line(const char *format, ...)
{
	struct line line;
	va_list args;
	char *c;

	va_start(args, format);
	vsnprintf(line.s, sizeof(line.s), format, args);
	va_end(args);
	for (c = line.s; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	return line;
}

static struct text word_number(u64 number)
{
	struct text text;

	sprintf(text.s, "%llu", number);
	return text;
}

static struct line counted(u64 count, const char *one, const char *many)
{
	return format_line("%llu %s", count, count == 1 ? one : many);
}

struct text word_node(u8 number)
{
	return number ? word_number(number) : (struct text){ "-" };
}

static struct text local_time(u64 time_ns, const char *format)
{
	const time_t seconds = (time_t)(time_ns / NSEC_PER_SEC);
	struct text text = {};
	struct tm tm = {};

	localtime_r(&seconds, &tm);
	strftime(text.s, sizeof(text.s), format, &tm);
	return text;
}

struct text word_time(const struct analysis *analysis, const struct moment *when)
{
	const bool dated = analysis->now.at_ns >= DAY_NS || analysis->clock_steps;
	struct text text = local_time(when->time_ns, dated ? "%F %T" : "%T");

	sprintf(text.s + strlen(text.s), ".%06llu", when->time_ns % NSEC_PER_SEC / NSEC_PER_USEC);
	return text;
}

struct line word_verdict(const struct analysis *analysis)
{
	const u64 problems = findings_in_all(analysis, true);
	const u64 notes = findings_in_all(analysis, false);
	struct line rings = {}, rest = {};

	if (!analysis->now.frame)
		return format_line("The capture has no frames.");
	if (!analysis->rings && analysis->headless_frames)
		return format_line("No FL-net frame can be read: the capture cuts them too short.");
	if (!analysis->rings)
		return format_line("No FL-net frames (UDP ports %u-%u): %s", FLNET_PORT_CYCLIC,
				   FLNET_PORT_JOIN, "check the interface and the capture filter.");
	if (analysis->rings > 1)
		rings = format_line(" in %u separate rings", analysis->rings);
	if (notes)
		rest = format_line(" (%s)", counted(notes, "note", "notes").s);
	return format_line("%s found%s%s.",
			   problems ? counted(problems, "problem", "problems").s : "No problems",
			   rings.s, rest.s);
}

struct text word_subnet(const struct ring *ring)
{
	struct text text = format_ip(&(struct flnet_station){ .ip = ring->subnet });

	if (!ring->subnet)
		return (struct text){ "0.0.0.0" };
	return text;
}

struct line word_ring(const struct ring *ring)
{
	if (ring->vlan[1])
		return format_line("Ring %s on VLAN %u in VLAN %u", word_subnet(ring).s,
				   ring->vlan[1], ring->vlan[0]);
	if (ring->vlan[0])
		return format_line("Ring %s on VLAN %u", word_subnet(ring).s, ring->vlan[0]);
	return format_line("Ring %s", word_subnet(ring).s);
}

struct line word_count(const struct findings *findings, enum finding_kind kind)
{
	return counted(findings->total[kind], finding_names[kind].one, finding_names[kind].many);
}

/* The nodes with the most findings of a kind, as "node 3 (12), node 7 (1)". */
struct line word_culprits(const struct findings *findings, enum finding_kind kind)
{
	unsigned int n, worst, nodes = 0, shown;
	struct line line = {};
	u64 count[NUMBERS];

	memcpy(count, findings->of_node[kind], sizeof(count));
	count[0] = 0;
	for (n = 0; n < NUMBERS; n++)
		nodes += !!count[n];
	for (shown = 0; shown < min_t(unsigned int, nodes, CULPRITS_MAX); shown++) {
		for (worst = 0, n = 0; n < NUMBERS; n++)
			if (count[n] > count[worst])
				worst = n;
		line = format_line("%s%s %u", line.s, shown ? "," : nodes > 1 ? "nodes" : "node",
				   worst);
		if (count[worst] > 1 && count[worst] < findings->total[kind])
			line = format_line("%s (%llu times)", line.s, count[worst]);
		count[worst] = 0;
	}
	return shown < nodes ? format_line("%s and %u more", line.s, nodes - shown) : line;
}

void word_capture(const struct analysis *analysis, put_fact *put, void *context)
{
	if (analysis->now.frame)
		put("Capture", format_line("%s from %s: %s, %llu of them FL-net",
					   format_duration(analysis->now.at_ns).s,
					   local_time(analysis->first.time_ns, "%F %T %z").s,
					   counted(analysis->now.frame, "frame", "frames").s,
					   analysis->flnet_frames).s, context);
}

static void word_laps(const struct analysis *analysis, const struct durations *laps,
		      put_fact *put, void *context)
{
	if (!laps->count) {
		put("Laps", "none was seen whole", context);
		return;
	}
	put("Laps", format_line("%llu: min %s, mean %s, max %s at %s", laps->count,
				format_duration(laps->min_ns).s,
				format_duration(durations_mean_ns(laps)).s,
				format_duration(laps->max_ns).s,
				word_time(analysis, &laps->longest).s).s, context);
}

static struct line word_messages(const struct messages *messages)
{
	const struct line fates = format_line("%llu delivered, %llu failed, %llu unconfirmed",
					      messages->delivered, messages->failed,
					      messages->unconfirmed);

	return format_line("%llu to one node (%s), %llu to all", messages->sent, fates.s,
			   messages->broadcasts);
}

void word_traffic(const struct analysis *analysis, const struct ring *ring, put_fact *put,
		  void *context)
{
	const struct messages *messages = &ring->messages;
	const struct node *node;
	unsigned int known = 0;

	for_each_known(ring, node)
		known++;
	put("Nodes", format_line("%u, of which %u in the ring at the end", known, ring->members).s,
	    context);
	word_laps(analysis, &ring->token.laps, put, context);
	if (messages->sent || messages->broadcasts)
		put("Messages", word_messages(messages).s, context);
	if (messages->hidden)
		put("Hidden", format_line("%s known only by the ACK: a switch hides unicast",
					  counted(messages->hidden, "message", "messages").s).s,
		    context);
	if (ring->copies)
		put("Copies", format_line("%s shown again by the capture, and counted once",
					  counted(ring->copies, "frame", "frames").s).s, context);
	if (ring->token.gaps)
		put("Gaps", format_line("the capture lacks frames in %s, where the ring went on",
					counted(ring->token.gaps, "place", "places").s).s, context);
}

const char *word_state(const struct node *node)
{
	static const char *const names[] = {
		[NODE_OUTSIDE] = "outside",
		[NODE_ASKING] = "joining",
		[NODE_IN_RING] = "in ring",
		[NODE_LEFT] = "left",
	};

	return names[node->state];
}
