// SPDX-License-Identifier: GPL-2.0
/* Load measurement (JEM 1479 8.4.4). The results are kept in the log, as table 15 has them. */
#include "internal.h"

static const u8 results_of_holds[] = {
	FLNET_CNT_CYCLIC_ERROR_AT_S, FLNET_CNT_LAP_MAX_AT_S, FLNET_CNT_MESSAGE_ERROR_AT_S,
	FLNET_CNT_DISCARD_AT_S, FLNET_CNT_REISSUE_AT_S, FLNET_CNT_HOLD_TIMEOUT_AT_S,
	FLNET_CNT_WATCHDOG_AT_S, FLNET_CNT_HOLD_MAX_US, FLNET_CNT_HOLD_MIN_US,
	FLNET_CNT_HOLD_MAX_AT_S, FLNET_CNT_HOLDS_MEASURED_S, FLNET_CNT_HOLDS_MEASURED,
};

static void set(struct flnet_core *core, unsigned int counter, u32 value)
{
	WRITE_ONCE(core->status->counter[counter], value);
}

static u32 seconds_since(const struct flnet_core *core, u64 start_ns)
{
	return div_u64(core->now_ns - start_ns, NSEC_PER_SEC);
}

/* Notes the time of an event. */
void flnet_load_stamp(struct flnet_core *core, enum flnet_counter counter)
{
	if (core->load.times_holds)
		set(core, counter, seconds_since(core, core->load.holds_ns));
}

/* We have let go of the token, one way or another. */
void flnet_load_on_release(struct flnet_core *core)
{
	const u32 hold_us = DIV_ROUND_UP_ULL(core->now_ns - core->token.own_ns, NSEC_PER_USEC);
	const u32 *counter = core->status->counter;

	if (!counter[FLNET_CNT_HOLDS_MEASURED] || hold_us < counter[FLNET_CNT_HOLD_MIN_US])
		set(core, FLNET_CNT_HOLD_MIN_US, hold_us);
	if (hold_us > counter[FLNET_CNT_HOLD_MAX_US]) {
		set(core, FLNET_CNT_HOLD_MAX_US, hold_us);
		flnet_load_stamp(core, FLNET_CNT_HOLD_MAX_AT_S);
	}
	if (core->status->ring.rmt_ns > core->load.lap_max_ns) {
		core->load.lap_max_ns = core->status->ring.rmt_ns;
		flnet_load_stamp(core, FLNET_CNT_LAP_MAX_AT_S);
	}
	flnet_count(core, FLNET_CNT_HOLDS_MEASURED);
}

/* The first ten addresses are kept, and the rest are not. */
void flnet_core_log_sender(struct flnet_core *core, u32 address)
{
	const u32 *counter = core->status->counter;
	unsigned int at;

	for (at = FLNET_CNT_SENDERS; at < FLNET_CNT_SENDERS + 2 * FLNET_SENDERS_MAX; at += 2) {
		if (counter[at] != address && (counter[at] || counter[at + 1]))
			continue;
		set(core, at, address);
		set(core, at + 1, counter[at + 1] + 1);
		return;
	}
}

/* Brings the two durations up to date. */
void flnet_load_update(struct flnet_core *core)
{
	flnet_load_stamp(core, FLNET_CNT_HOLDS_MEASURED_S);
	if (core->load.logs_senders)
		set(core, FLNET_CNT_SENDERS_MEASURED_S, seconds_since(core, core->load.senders_ns));
}

static void reset_holds(struct flnet_core *core, bool on)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(results_of_holds); i++)
		set(core, results_of_holds[i], 0);
	core->load.times_holds = on;
	core->load.holds_ns = core->now_ns;
	core->load.lap_max_ns = 0;
}

static void reset_senders(struct flnet_core *core, bool on)
{
	unsigned int i;

	set(core, FLNET_CNT_SENDERS_MEASURED_S, 0);
	for (i = 0; i < 2 * FLNET_SENDERS_MAX; i++)
		set(core, FLNET_CNT_SENDERS + i, 0);
	WRITE_ONCE(core->load.logs_senders, on);
	core->load.senders_ns = core->now_ns;
}

/* JEM 1479 8.4.4.4: a second start begins anew, and a second end changes nothing. */
int flnet_core_measure(struct flnet_core *core, u64 now_ns, u32 what)
{
	core->now_ns = now_ns;
	flnet_load_update(core);
	switch (what) {
	case FLNET_MEASURE_HOLDS_START:
		reset_holds(core, true);
		return 0;
	case FLNET_MEASURE_HOLDS_END:
		core->load.times_holds = false;
		return 0;
	case FLNET_MEASURE_SENDERS_START:
		reset_senders(core, true);
		return 0;
	case FLNET_MEASURE_SENDERS_END:
		WRITE_ONCE(core->load.logs_senders, false);
		return 0;
	case FLNET_MEASURE_DISCARD:
		reset_holds(core, false);
		reset_senders(core, false);
		return 0;
	default:
		return -EINVAL;
	}
}
