// SPDX-License-Identifier: GPL-2.0
/* The core's entry points, and JEM 1479 table A.2: who does what in which state. */
#include "internal.h"
#include "settings.h"

typedef void flnet_frame_fn(struct flnet_core *core, const struct flnet_arrival *in);

/*
 * The "reception" columns. An empty cell is "no process". The check for a
 * duplicate number, which the table repeats in each cell of d) to f), is in
 * flnet_join_screen().
 */
static flnet_frame_fn *const on_frame[][FLNET_KIND_SOLICITATION + 1] = {
	/* b) */
	[FLNET_STATE_TOKEN_DETECT] = {
		[FLNET_KIND_TRIGGER] = flnet_join_on_trigger,
		[FLNET_KIND_TOKEN] = flnet_join_on_first_token,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* c) */
	[FLNET_STATE_TRIGGER_WAIT] = {
		[FLNET_KIND_TRIGGER] = flnet_join_on_trigger,
		[FLNET_KIND_TOKEN] = flnet_join_on_first_token,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* d) */
	[FLNET_STATE_REQUEST_ACCEPT] = {
		[FLNET_KIND_TRIGGER] = flnet_join_on_rival_trigger,
		[FLNET_KIND_REQUEST] = flnet_join_on_request,
		[FLNET_KIND_TOKEN] = flnet_join_on_early_token,
		[FLNET_KIND_CYCLIC] = flnet_join_on_cyclic,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* e) */
	[FLNET_STATE_THREE_LAPS] = {
		[FLNET_KIND_REQUEST] = flnet_peers_on_request,
		[FLNET_KIND_TOKEN] = flnet_join_on_lap_token,
		[FLNET_KIND_CYCLIC] = flnet_join_on_cyclic,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* f) */
	[FLNET_STATE_REQUEST_WAIT] = {
		[FLNET_KIND_REQUEST] = flnet_peers_on_request,
		[FLNET_KIND_TOKEN] = flnet_token_on_overheard,
		[FLNET_KIND_CYCLIC] = flnet_join_on_cyclic,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* g) */
	[FLNET_STATE_TOKEN_WAIT] = {
		[FLNET_KIND_REQUEST] = flnet_peers_on_request,
		[FLNET_KIND_TOKEN] = flnet_token_on_waiting,
		[FLNET_KIND_CYCLIC] = flnet_cyclic_on_frame,
		[FLNET_KIND_MESSAGE] = flnet_inbox_on_message,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* h). A NIC may hand us a message after the token that followed it. */
	[FLNET_STATE_TOKEN_HOLD] = {
		[FLNET_KIND_REQUEST] = flnet_peers_on_request,
		[FLNET_KIND_TOKEN] = flnet_token_on_second,
		[FLNET_KIND_CYCLIC] = flnet_token_on_rival_block,
		[FLNET_KIND_MESSAGE] = flnet_inbox_on_message,
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* i). Row j) is empty, and k) passes within one step of h). */
	[FLNET_STATE_SOLICIT_WAIT] = {
		[FLNET_KIND_SOLICITATION] = flnet_solicit_on_frame,
	},
	/* Not in the standard: g) for a node that never asks to join. */
	[FLNET_STATE_MONITOR] = {
		[FLNET_KIND_REQUEST] = flnet_join_on_monitored_request,
		[FLNET_KIND_TOKEN] = flnet_token_on_monitored,
		[FLNET_KIND_CYCLIC] = flnet_cyclic_on_frame,
	},
};

static void each_second(struct flnet_core *core)
{
	core->second_ns += NSEC_PER_SEC;
	flnet_timer_at(core, FLNET_TIMER_SECOND, core->second_ns);
	flnet_count(core, FLNET_CNT_UPTIME_S);
	flnet_peers_age(core);
	flnet_load_update(core);
}

/* The "timeout" columns. A timer only runs in the states named. */
static void (*const on_timeout[FLNET_TIMERS])(struct flnet_core *core) = {
	[FLNET_TIMER_TDT] = flnet_join_tdt_expired,	/* b), monitor */
	[FLNET_TIMER_TRWT] = flnet_join_trwt_expired,	/* c) */
	[FLNET_TIMER_PWT] = flnet_join_pwt_expired,	/* d), f) */
	[FLNET_TIMER_PAT] = flnet_join_pat_expired,	/* d) */
	[FLNET_TIMER_3CWT] = flnet_join_3cwt_expired,	/* e), g) before the first token */
	[FLNET_TIMER_TW] = flnet_token_tw_expired,	/* g) */
	[FLNET_TIMER_MFT] = flnet_token_mft_expired,	/* h) */
	[FLNET_TIMER_THT] = flnet_token_tht_expired,	/* h) */
	[FLNET_TIMER_SFBTFI] = flnet_solicit_batch_next,	/* j) */
	[FLNET_TIMER_SFTWT] = flnet_solicit_if_missing,
	[FLNET_TIMER_OTHER_VERSION] = flnet_join_other_version_expired,
	[FLNET_TIMER_RETRY] = flnet_transmit_retry,
	[FLNET_TIMER_JOBS] = flnet_jobs_expired,
	[FLNET_TIMER_SERVERS] = flnet_services_expired,
	[FLNET_TIMER_HEARTBEAT] = flnet_upper_check,
	[FLNET_TIMER_SECOND] = each_second,
};

/* Makes the deadline exact again, and returns whose it is. */
static enum flnet_timer find_deadline(struct flnet_core *core)
{
	enum flnet_timer first = 0, timer;
	u64 first_ns = FLNET_NEVER;

	for (timer = 0; timer < FLNET_TIMERS; timer++) {
		if (core->timer_ns[timer] < first_ns) {
			first_ns = core->timer_ns[timer];
			first = timer;
		}
	}
	core->deadline_ns = first_ns;
	return first;
}

static bool run_if_due(struct flnet_core *core, enum flnet_timer timer)
{
	if (core->timer_ns[timer] > core->now_ns)
		return false;
	core->timer_ns[timer] = FLNET_NEVER;
	on_timeout[timer](core);
	return true;
}

void flnet_core_tick(struct flnet_core *core, u64 now_ns)
{
	core->now_ns = now_ns;
	while (run_if_due(core, find_deadline(core)))
		flnet_self_report(core);
}

/* Then flnet_join_screen() would have nothing to do. */
static bool is_from_our_ring(const struct flnet_core *core, const struct flnet_frame *frame)
{
	const struct flnet_self *self = &core->status->self;

	return flnet_in_ring(core) && frame->sna != self->node && frame->mode == self->mode;
}

/* A reserved TCD on the port for messages counts, so that its sender is told why it failed. */
static bool is_malformed_message(const struct flnet_frame *frame, u16 port, enum flnet_fault fault)
{
	return frame->kind == FLNET_KIND_MESSAGE ||
	       (fault == FLNET_FAULT_TCD && port == FLNET_PORT_MESSAGE);
}

void flnet_core_receive(struct flnet_core *core, u64 now_ns, const struct flnet_station *from,
			u16 ip_id, u16 port, const void *bytes, size_t len)
{
	const struct flnet_self *self = &core->status->self;
	struct flnet_arrival *in = &core->arrival;
	enum flnet_fault fault;
	flnet_frame_fn *handle;

	/* a) "performs no transmission or reception" (JEM 1479 9.2.1). */
	if (self->state == FLNET_STATE_INIT_WAIT)
		return;

	core->now_ns = now_ns;
	in->from = from;
	in->frame.ip_id = ip_id;
	fault = flnet_frame_parse(&in->frame, port, bytes, len);
	flnet_count(core, FLNET_CNT_RX_FRAMES);
	if (unlikely(fault)) {
		flnet_log_fault(core, &in->frame, fault);
		if (is_malformed_message(&in->frame, port, fault) && flnet_in_ring(core))
			flnet_inbox_on_malformed(core, &in->frame);
		return;
	}
	flnet_dialect_settle_acks(&core->learning.evidence, &in->frame,
				  flnet_own_dialect(core, FLNET_ITEM_RPL),
				  flnet_own_dialect(core, FLNET_ITEM_BCT));
	if (flnet_is_cyclic(&in->frame))
		flnet_count(core, FLNET_CNT_RX_CYCLIC);
	if (in->frame.kind == FLNET_KIND_TOKEN) {
		flnet_count(core, FLNET_CNT_RX_TOKENS);
		flnet_host_trace_token(core, FLNET_TOKEN_RECEIVED, in->frame.sna, in->frame.dna);
	}

	/* A late timer must not make us take a new token for a second one. */
	run_if_due(core, FLNET_TIMER_THT);
	if (is_from_our_ring(core, &in->frame) || flnet_join_screen(core, in)) {
		if (in->frame.extra_bytes && in->frame.kind != FLNET_KIND_MESSAGE &&
		    flnet_in_ring(core))
			flnet_outbox_on_acks(core, &in->frame);
		handle = on_frame[self->state][in->frame.kind];
		if (handle && unlikely(!flnet_dialect_knows(&core->learning.evidence, &in->frame)))
			flnet_learn_from(core, in);
		if (handle)
			handle(core, in);
	}
	/*
	 * With MFT 0 this answers the token. The other timers wait for the tick:
	 * an overdue watchdog may be about to be fed by the next frame in line.
	 */
	if (run_if_due(core, FLNET_TIMER_MFT))
		find_deadline(core);
	flnet_self_report(core);
}

void flnet_core_init(struct flnet_core *core, u64 now_ns, const struct flnet_config *config,
		     struct flnet_status *status, struct flnet_memory *memory,
		     struct flnet_output *output)
{
	enum flnet_timer timer;

	core->status = status;
	core->memory = memory;
	core->output = output;
	core->now_ns = now_ns;
	for (timer = 0; timer < FLNET_TIMERS; timer++)
		core->timer_ns[timer] = FLNET_NEVER;
	core->deadline_ns = FLNET_NEVER;
	core->second_ns = now_ns + NSEC_PER_SEC;
	flnet_timer_at(core, FLNET_TIMER_SECOND, core->second_ns);

	status->self.config = *config;
	status->self.node = config->node;
	status->self.p_type = FLNET_P_TYPE;
	status->self.reason = FLNET_REASON_JOINING;
	status->self.reason_ns = now_ns;
	flnet_jobs_init(core);
	flnet_learn_decide(core);
	flnet_self_reset(core);
	core->reported_region = status->self.region;
}

/* The line can be used, or its address has changed: join from the start. */
void flnet_core_start(struct flnet_core *core, u64 now_ns, const struct flnet_link *link)
{
	struct flnet_self *self = &core->status->self;

	core->now_ns = now_ns;
	core->byte_ns = link->byte_ns;
	flnet_transmit_end(core);
	flnet_table_open(&self->seq);
	self->node = link->node;
	self->station = link->station;
	self->station.ttl = FLNET_TTL;
	flnet_table_close(&self->seq);
	flnet_join_initialize(core);
	flnet_self_report(core);
}

/* The host has learned the speed of the line. @byte_ns is one byte's time on the wire. */
void flnet_core_set_speed(struct flnet_core *core, u32 byte_ns)
{
	core->byte_ns = byte_ns;
	flnet_pace_update(core);
}

/* The line cannot be used. Nothing is sent until flnet_core_start(). */
void flnet_core_stop(struct flnet_core *core, u64 now_ns, enum flnet_reason reason)
{
	core->now_ns = now_ns;
	flnet_join_leave(core, reason);
	flnet_self_flag(core, FLNET_OWN_INIT_ERROR, reason == FLNET_REASON_BAD_ADDRESS);
	flnet_self_report(core);
}

/* The column "initialization request from the upper layer". */
void flnet_core_rejoin(struct flnet_core *core, u64 now_ns)
{
	core->now_ns = now_ns;
	flnet_device_forget_master(core);
	flnet_learn_forget_former(core);
	flnet_join_again(core);
	flnet_self_report(core);
}

/* JEM 1479 10.9: all but the name take a rejoin. */
int flnet_core_change(struct flnet_core *core, u64 now_ns, const struct flnet_change *change)
{
	struct flnet_self *self = &core->status->self;
	struct flnet_config config = self->config;
	char error[FLNET_ERROR_LEN];
	bool rejoins;

	if (flnet_settings_change(&config, change, error))
		return -EINVAL;
	rejoins = !flnet_regions_equal(&config.region, &self->config.region) ||
		  config.tw_ms != self->config.tw_ms || config.mft_100us != self->config.mft_100us;
	core->now_ns = now_ns;
	flnet_table_open(&self->seq);
	self->config = config;
	flnet_table_close(&self->seq);
	if (rejoins)
		flnet_join_again(core);
	flnet_self_report(core);
	return 0;
}

void flnet_core_rename(struct flnet_core *core, const char *ifname)
{
	struct flnet_self *self = &core->status->self;
	const size_t len = strnlen(ifname, sizeof(self->config.ifname) - 1);

	flnet_table_open(&self->seq);
	memset(self->config.ifname, 0, sizeof(self->config.ifname));
	memcpy(self->config.ifname, ifname, len);
	flnet_table_close(&self->seq);
}

/* The core has no use for it, but keeps the table that shows it. */
void flnet_core_set_cpu(struct flnet_core *core, int cpu)
{
	struct flnet_self *self = &core->status->self;

	flnet_table_open(&self->seq);
	flnet_settings_pin(&self->config, cpu);
	flnet_table_close(&self->seq);
}
