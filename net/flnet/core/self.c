// SPDX-License-Identifier: GPL-2.0
/* The own node's table (JEM 1479 7.3.2, 7.3.6), and the frames made from it. */
#include "internal.h"

static bool has_token_or_waits(enum flnet_state state)
{
	return state == FLNET_STATE_TOKEN_WAIT || state == FLNET_STATE_TOKEN_HOLD;
}

/* The one place where the state changes. The caller starts the new timers. */
void flnet_self_enter(struct flnet_core *core, enum flnet_state state)
{
	struct flnet_self *self = &core->status->self;
	enum flnet_timer timer;

	for (timer = 0; timer < FLNET_STATE_TIMERS; timer++)
		core->timer_ns[timer] = FLNET_NEVER;
	/* A frame that waits for the card must not go out in another turn, or after a stop. */
	if (unlikely(core->transmit.reserved) &&
	    (self->state == FLNET_STATE_TOKEN_HOLD || state == FLNET_STATE_TOKEN_HOLD ||
	     state == FLNET_STATE_INIT_WAIT))
		flnet_transmit_end(core);
	if (self->state == state)
		return;
	flnet_host_trace_state(core, self->state, state);
	/* Each lap goes from g) to h) and back, which changes nothing else, and is no event. */
	if (has_token_or_waits(self->state) && has_token_or_waits(state)) {
		WRITE_ONCE(self->state, state);
		return;
	}
	flnet_table_open(&self->seq);
	self->state = state;
	flnet_table_close(&self->seq);
}

/* Works out ULS and LKS from all that they depend on, in an open table. */
static void derive(struct flnet_core *core)
{
	struct flnet_self *self = &core->status->self;
	u16 uls = core->program.uls;
	u8 lks = 0;

	if (core->program.failed) {
		uls = (uls & ~FLNET_ULS_RUN) | FLNET_ULS_ALARM;
		lks |= FLNET_LKS_UPPER_ERROR;
	}
	if (flnet_region_bytes(&core->device.region))
		lks |= FLNET_LKS_MEMORY_SET;
	/* JEM 1479 table 5: data is valid in STOP too, but not in ALARM. */
	if (flnet_region_bytes(&self->region) && !(uls & FLNET_ULS_ALARM))
		lks |= FLNET_LKS_DATA_VALID;
	if (self->overlap_node)
		lks |= FLNET_LKS_OVERLAP;
	if (self->other_version_node)
		lks |= FLNET_LKS_COMM_INVALID;
	if (flnet_in_ring(core))
		lks |= FLNET_LKS_PARTICIPATING;
	self->uls = uls;
	self->lks = lks;
}

static void derive_and_close(struct flnet_core *core)
{
	derive(core);
	flnet_table_close(&core->status->self.seq);
}

/* To be called when core->program has changed. */
void flnet_self_update(struct flnet_core *core)
{
	flnet_table_open(&core->status->self.seq);
	derive_and_close(core);
}

void flnet_self_reason(struct flnet_core *core, enum flnet_reason reason)
{
	struct flnet_self *self = &core->status->self;

	if (self->reason == reason)
		return;
	flnet_table_open(&self->seq);
	self->reason = reason;
	self->reason_ns = core->now_ns;
	derive_and_close(core);
}

void flnet_self_flag(struct flnet_core *core, u8 own_status, bool set)
{
	struct flnet_self *self = &core->status->self;

	flnet_table_open(&self->seq);
	self->own_status = set ? self->own_status | own_status : self->own_status & ~own_status;
	flnet_table_close(&self->seq);
}

/* @node speaks the other kind of token mode; 0 if none does any more. */
void flnet_self_other_version(struct flnet_core *core, u8 node)
{
	struct flnet_self *self = &core->status->self;

	flnet_table_open(&self->seq);
	self->other_version_node = node;
	derive_and_close(core);
}

/* JEM 1479 9.2.1: the newcomer yields, and joins with no region at all. */
void flnet_self_give_up_region(struct flnet_core *core, u8 node)
{
	struct flnet_self *self = &core->status->self;

	flnet_table_open(&self->seq);
	memset(&self->region, 0, sizeof(self->region));
	self->overlap_node = node;
	derive_and_close(core);
	flnet_pace_update(core);
}

/*
 * JEM 1479 9.3.3 e): a node takes a new V_SEQ when it starts. It keeps that if it only drops
 * out of its ring, because each receiver discards the next 1:n message after a change.
 */
void flnet_self_start(struct flnet_core *core)
{
	struct flnet_self *self = &core->status->self;
	const u32 random = flnet_host_random(core);

	core->join.old_v_seq = self->v_seq;
	flnet_table_open(&self->seq);
	self->v_seq = random ? random : 1;
	flnet_table_close(&self->seq);
}

/* Prepares for a new attempt to join. */
void flnet_self_reset(struct flnet_core *core)
{
	struct flnet_self *self = &core->status->self;
	struct flnet_region region;
	bool is_new;

	flnet_table_open(&self->seq);
	if (core->services.moving)
		self->config.region = core->services.new_region;
	core->services.moving = false;
	region = flnet_device_region(core);
	is_new = self->overlap_node || !flnet_regions_equal(&region, &core->device.region);
	core->device.region = region;
	if (!(self->config.flags & FLNET_CONFIG_MONITOR))
		self->region = region;
	self->overlap_node = 0;
	self->own_status &= ~FLNET_OWN_DUPLICATE;
	memset(&self->duplicate, 0, sizeof(self->duplicate));
	derive_and_close(core);
	flnet_pace_update(core);

	/* Another node's words may be there, and must not go out as ours. */
	if (is_new)
		flnet_memory_clear_own(core);
}

void flnet_self_rename(struct flnet_core *core, const char *name)
{
	struct flnet_self *self = &core->status->self;

	flnet_table_open(&self->seq);
	flnet_name_copy(self->config.name, name);
	flnet_table_close(&self->seq);
}

struct flnet_event flnet_self_event(const struct flnet_core *core, enum flnet_event_type type)
{
	const struct flnet_self *self = &core->status->self;

	return (struct flnet_event){
		.time_ns = core->now_ns,
		.lap = core->status->ring.lap,
		.type = type,
		.node = self->node,
		.uls = self->uls,
		.lks = self->lks,
		.flags = self->own_status,
		.state = has_token_or_waits(self->state) ? FLNET_STATE_TOKEN_WAIT : self->state,
		.reason = self->reason,
	};
}

void flnet_self_report_change(struct flnet_core *core)
{
	struct flnet_event now = flnet_self_event(core, FLNET_EVENT_REGION);
	const struct flnet_region *region = &core->status->self.region;
	struct flnet_event *last = &core->reported;

	core->reported_seq = core->status->self.seq;
	if (!flnet_regions_equal(region, &core->reported_region)) {
		core->reported_region = *region;
		flnet_host_event(core, &now);
	}
	if (now.state == last->state && now.reason == last->reason && now.uls == last->uls &&
	    now.lks == last->lks && now.flags == last->flags && now.node == last->node)
		return;
	*last = now;
	last->type = FLNET_EVENT_STATUS;
	flnet_host_event(core, last);
}

/* Fills @frame with a bare header that describes this node. */
void flnet_self_frame(const struct flnet_core *core, struct flnet_frame *frame, u16 tcd, u8 dna)
{
	const struct flnet_self *self = &core->status->self;

	*frame = (struct flnet_frame){
		.tfl = FLNET_HEADER_BYTES,
		.v_seq = self->v_seq,
		.region = self->region,
		.tcd = tcd,
		.uls = self->uls,
		.mode = self->mode,
		.rct_ms = core->token.rct_ms,
		.sna = self->node,
		.dna = dna,
		.mft_100us = self->config.mft_100us,
		.tw_ms = self->tw_ms,
		.lks = self->lks,
		.cbn = 1,
		.tbn = 1,
	};
}
