// SPDX-License-Identifier: GPL-2.0
/* The log (JEM 1479 appendix B) and the other measurements. */
#include "internal.h"

static_assert(FLNET_CNT_BAD_TFL - FLNET_CNT_BAD_LENGTH == FLNET_FAULT_TFL - FLNET_FAULT_LENGTH);

/* The faults that table B.1 counts by name, for cyclic frames. */
static const u8 cyclic_counter[FLNET_FAULT_TFL + 1] = {
	[FLNET_FAULT_AREA] = FLNET_CNT_CYCLIC_AREA_ERRORS,
	[FLNET_FAULT_CBN] = FLNET_CNT_CYCLIC_CBN_ERRORS,
	[FLNET_FAULT_TBN] = FLNET_CNT_CYCLIC_TBN_ERRORS,
	[FLNET_FAULT_BSIZE] = FLNET_CNT_CYCLIC_BSIZE_ERRORS,
};

void flnet_log_fault(struct flnet_core *core, const struct flnet_frame *frame,
		     enum flnet_fault fault)
{
	flnet_count(core, FLNET_CNT_RX_ERRORS);
	flnet_count(core, FLNET_CNT_BAD_LENGTH + (fault - FLNET_FAULT_LENGTH));
	if (frame->kind == FLNET_KIND_MESSAGE)
		flnet_count_at(core, FLNET_CNT_MESSAGE_ERRORS, FLNET_CNT_MESSAGE_ERROR_AT_S);
	if (!flnet_is_cyclic(frame))
		return;
	flnet_count_at(core, FLNET_CNT_CYCLIC_ERRORS, FLNET_CNT_CYCLIC_ERROR_AT_S);
	if (cyclic_counter[fault])
		flnet_count(core, cyclic_counter[fault]);
}

/* The inverse of flnet_bucket_ns(): the highest bit set, and the two below it. */
void flnet_log_time(u32 histogram[FLNET_BUCKETS], u64 ns)
{
	const unsigned int shift = fls64(ns | 4) - 3;
	u32 *count = &histogram[min_t(unsigned int, 4 * shift + (ns >> shift), FLNET_BUCKETS - 1)];

	if (*count != U32_MAX)
		WRITE_ONCE(*count, *count + 1);
}

void flnet_core_timer_late(struct flnet_core *core, u64 late_ns)
{
	struct flnet_lateness *lateness = &core->status->lateness;

	flnet_table_open(&lateness->seq);
	lateness->samples++;
	lateness->last_ns = late_ns;
	lateness->total_ns += late_ns;
	if (late_ns > lateness->max_ns)
		lateness->max_ns = late_ns;
	flnet_table_close(&lateness->seq);
	flnet_log_time(core->status->histograms.lateness, late_ns);
}

void flnet_log_clear(struct flnet_core *core)
{
	unsigned int i;

	/* The list of members sits among the counters, but is not history. */
	for (i = 0; i < FLNET_COUNTERS; i++)
		if (i < FLNET_CNT_MEMBERS || i >= FLNET_CNT_MEMBERS + 256 / 32)
			WRITE_ONCE(core->status->counter[i], 0);
}

void flnet_core_clear(struct flnet_core *core)
{
	struct flnet_status *status = core->status;
	unsigned int i;

	flnet_log_clear(core);
	memset(&status->histograms, 0, sizeof(status->histograms));
	for (i = FLNET_NODE_MIN; i <= FLNET_NODE_MAX; i++)
		WRITE_ONCE(status->peer[i].hold_max_ns, 0);

	flnet_table_open(&status->ring.seq);
	status->ring.rmt_min_ns = 0;
	status->ring.rmt_max_ns = 0;
	status->ring.hold_max_ns = 0;
	flnet_table_close(&status->ring.seq);

	flnet_table_open(&status->lateness.seq);
	status->lateness.samples = 0;
	status->lateness.last_ns = 0;
	status->lateness.max_ns = 0;
	status->lateness.total_ns = 0;
	flnet_table_close(&status->lateness.seq);
}
