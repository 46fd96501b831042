// SPDX-License-Identifier: GPL-2.0
/* Findings. All are counted, and the first of each kind are kept, so a flood hides no other. */
#include <stdlib.h>

#include "analyze.h"

const struct finding_name finding_names[FINDING_KINDS] = {
	[FINDING_NO_TOKEN] = { "no-token", "ring without a token", "rings without a token" },
	[FINDING_RING_STOPPED] = { "ring-stopped", "stop of the ring", "stops of the ring" },
	[FINDING_DUPLICATE] = { "duplicate-number", "duplicate number", "duplicate numbers" },
	[FINDING_MIXED_VERSIONS] = { "mixed-versions", "version mismatch", "version mismatches" },
	[FINDING_OVERLAP] = { "overlap", "overlap", "overlaps" },
	[FINDING_NOT_ADMITTED] = { "join-failed", "failed join", "failed joins" },
	[FINDING_LEFT] = { "left", "departure", "departures" },
	[FINDING_TOKEN_LOST] = { "token-lost", "lost token", "lost tokens" },
	[FINDING_TOKEN_DOUBLED] = { "token-doubled", "doubled token", "doubled tokens" },
	[FINDING_LONG_HOLD] = { "long-hold", "hold beyond TW", "holds beyond TW" },
	[FINDING_MESSAGE_FAILED] = { "message-failed", "failed message", "failed messages" },
	[FINDING_ERROR_RESPONSE] = { "error-response", "error response", "error responses" },
	[FINDING_MALFORMED] = { "malformed", "malformed frame", "malformed frames" },
	[FINDING_BAD_ALLOCATION] = { "bad-allocation", "bad IO allocation", "bad IO allocations" },
	[FINDING_SLAVE_MISSING] = { "slave-missing", "vain solicitation", "vain solicitations" },
	[FINDING_ALARM] = { "alarm", "alarm", "alarms" },
	[FINDING_JOINED] = { "joined", "join", "joins" },
	[FINDING_SOLICITED] = { "solicited", "IO allocation", "IO allocations" },
	[FINDING_STATUS] = { "status-changed", "change of status", "changes of status" },
	[FINDING_REGION] = { "region-changed", "change of region", "changes of region" },
	[FINDING_MESSAGE_RESENT] = { "message-resent", "resent message", "resent messages" },
	[FINDING_SILENCE] = { "silence", "silence", "silences" },
};

/* The text must be printable ASCII: a name from the wire goes through format_name(). */
void found(struct ring *ring, struct finding finding, const char *format, ...)
{
	struct findings *findings = &ring->findings;
	struct entry *entry;
	va_list args;

	if (!finding.when.frame)
		finding.when = ring->now;
	series_slot(&ring->series, finding.when.at_ns)->findings[finding.kind]++;
	findings->of_node[finding.kind][finding.node]++;
	if (++findings->total[finding.kind] > FINDINGS_PER_KIND)
		return;

	entry = &findings->entry[findings->listed];
	entry->finding = finding;
	entry->serial = findings->listed++;
	va_start(args, format);
	vsnprintf(entry->text.s, sizeof(entry->text.s), format, args);
	va_end(args);
}

static int by_frame(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	if (a->finding.when.frame != b->finding.when.frame)
		return a->finding.when.frame < b->finding.when.frame ? -1 : 1;
	return (int)a->serial - (int)b->serial;
}

/* Many are known only some time after they happen. */
void findings_sort(struct findings *findings)
{
	qsort(findings->entry, findings->listed, sizeof(findings->entry[0]), by_frame);
}

u64 findings_count(const struct findings *findings, bool problems)
{
	unsigned int kind;
	u64 count = 0;

	for (kind = 0; kind < FINDING_KINDS; kind++)
		if (is_problem(kind) == problems)
			count += findings->total[kind];
	return count;
}

u64 findings_problems_of(const struct findings *findings, u8 node)
{
	unsigned int kind;
	u64 count = 0;

	for (kind = 0; is_problem(kind); kind++)
		count += findings->of_node[kind][node];
	return count;
}

u64 findings_in_all(const struct analysis *analysis, bool problems)
{
	unsigned int i;
	u64 count = 0;

	for (i = 0; i < analysis->rings; i++)
		count += findings_count(&analysis->ring[i]->findings, problems);
	return count;
}
