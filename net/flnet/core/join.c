// SPDX-License-Identifier: GPL-2.0
/* Joining and leaving: states a) to f) (JEM 1479 9.2.1). */
#include "internal.h"
#include "settings.h"

static bool is_monitor(const struct flnet_core *core)
{
	return core->status->self.config.flags & FLNET_CONFIG_MONITOR;
}

static void forget_ring(struct flnet_core *core, enum flnet_reason reason)
{
	if (flnet_in_ring(core))
		flnet_count(core, FLNET_CNT_LEAVES);
	flnet_self_reason(core, reason);
	flnet_jobs_leave(core, reason == FLNET_REASON_DELETED);
	flnet_services_forget(core, FLNET_NODE_ALL);
	flnet_inbox_leave(core);
	flnet_peers_clear(core);
	flnet_learn_reset(core);
	flnet_token_reset(core);
	core->device.unsent = 0;
	core->join.pending = false;
	core->join.ring_heard = false;
}

/* => a), to stay there. */
void flnet_join_leave(struct flnet_core *core, enum flnet_reason reason)
{
	flnet_self_enter(core, FLNET_STATE_INIT_WAIT);
	forget_ring(core, reason);
}

/* => b), to try again. A flexible slave that has no allocation: => i). */
void flnet_join_restart(struct flnet_core *core, enum flnet_reason reason)
{
	const struct flnet_self *self = &core->status->self;

	if (is_monitor(core)) {
		flnet_self_enter(core, FLNET_STATE_MONITOR);
		forget_ring(core, FLNET_REASON_NO_RING);
		return;
	}
	if (!flnet_class_allows(self->config.node_class, self->node)) {
		flnet_join_leave(core, FLNET_REASON_BAD_NUMBER);
		flnet_self_flag(core, FLNET_OWN_INIT_ERROR, true);
		return;
	}
	if (self->config.node_class == FLNET_CLASS_FLEXIBLE_SLAVE &&
	    !core->status->allocation.count) {
		flnet_self_enter(core, FLNET_STATE_SOLICIT_WAIT);
		forget_ring(core, FLNET_REASON_UNSOLICITED);
		flnet_self_reset(core);
		return;
	}
	flnet_self_enter(core, FLNET_STATE_TOKEN_DETECT);
	forget_ring(core, reason);
	flnet_self_reset(core);
	flnet_timer_start(core, FLNET_TIMER_TDT, FLNET_TDT_MS);
}

/* => b), with all that earlier attempts found out forgotten. */
void flnet_join_initialize(struct flnet_core *core)
{
	core->join.lone_rounds = 0;
	flnet_self_start(core);
	flnet_self_flag(core, U8_MAX, false);
	flnet_self_other_version(core, 0);
	flnet_join_restart(core, FLNET_REASON_JOINING);
}

/* The table ignores a request for that in h). We finish the token first, and lose neither. */
void flnet_join_again(struct flnet_core *core)
{
	const struct flnet_self *self = &core->status->self;

	if (self->state == FLNET_STATE_TOKEN_HOLD)
		core->join.pending = true;
	else if (self->state != FLNET_STATE_INIT_WAIT || self->reason == FLNET_REASON_DUPLICATE)
		flnet_join_initialize(core);
}

static void on_own_number(struct flnet_core *core, const struct flnet_arrival *in)
{
	struct flnet_self *self = &core->status->self;

	if ((in->frame.v_seq == self->v_seq || in->frame.v_seq == core->join.old_v_seq) &&
	    !memcmp(in->from->mac, self->station.mac, sizeof(self->station.mac))) {
		flnet_count(core, FLNET_CNT_ECHOES);
		return;
	}
	flnet_count(core, FLNET_CNT_DUPLICATE);
	flnet_table_open(&self->seq);
	self->own_status |= FLNET_OWN_DUPLICATE;
	self->duplicate = *in->from;
	flnet_table_close(&self->seq);
	/* It is for the newcomer to yield. */
	if (!flnet_in_ring(core))
		flnet_join_leave(core, FLNET_REASON_DUPLICATE);
}

static bool is_other_version(const struct flnet_self *self, const struct flnet_frame *frame)
{
	return frame->mode == FLNET_MODE_VER1 ? self->config.version != 1 :
						self->config.version == 1;
}

static void on_other_version(struct flnet_core *core, const struct flnet_frame *frame)
{
	flnet_count(core, FLNET_CNT_OTHER_VERSION);
	flnet_timer_start(core, FLNET_TIMER_OTHER_VERSION, FLNET_TDT_MS);
	flnet_peers_other_version(core, frame->sna);
	flnet_self_other_version(core, frame->sna);
	if (flnet_in_ring(core))
		return;
	if (core->status->self.reason == FLNET_REASON_OTHER_VERSION)
		flnet_timer_start(core, FLNET_TIMER_TDT, FLNET_TDT_MS);
	else
		flnet_join_restart(core, FLNET_REASON_OTHER_VERSION);
}

void flnet_join_other_version_expired(struct flnet_core *core)
{
	flnet_self_other_version(core, 0);
}

/* JEM 1479 9.2.1: overlaps are looked for until we first get the token. */
static void check_overlap(struct flnet_core *core, const struct flnet_frame *frame)
{
	const struct flnet_self *self = &core->status->self;

	/* The node that sends a trigger may yet yield to our request. */
	if (frame->kind == FLNET_KIND_TRIGGER)
		return;
	if (self->state < FLNET_STATE_REQUEST_ACCEPT && frame->kind != FLNET_KIND_TOKEN)
		return;
	if (flnet_regions_overlap(&frame->region, &self->region))
		flnet_self_give_up_region(core, frame->sna);
}

/*
 * The checks that come before table A.2, in every state.
 * Returns whether the frame is one for the table.
 */
bool flnet_join_screen(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_self *self = &core->status->self;
	const struct flnet_frame *frame = &in->frame;

	if (is_monitor(core) || self->state == FLNET_STATE_SOLICIT_WAIT ||
	    self->state == FLNET_STATE_SOLICIT_BATCH)
		return true;
	/* Only SNA proves a duplicate: a ring goes on addressing us after a restart. */
	if (frame->sna == self->node) {
		on_own_number(core, in);
		return false;
	}
	if (frame->kind == FLNET_KIND_MESSAGE || frame->kind == FLNET_KIND_SOLICITATION)
		return true;
	if (is_other_version(self, frame)) {
		on_other_version(core, frame);
		return false;
	}
	if (flnet_in_ring(core))
		return true;

	if (self->reason == FLNET_REASON_OTHER_VERSION) {
		core->join.ring_heard |= frame->kind == FLNET_KIND_TOKEN;
		return false;
	}
	if (core->join.lone_rounds) {
		core->join.lone_rounds = 0;
		flnet_self_flag(core, FLNET_OWN_WAITING, false);
		flnet_self_reason(core, FLNET_REASON_JOINING);
	}
	check_overlap(core, frame);
	return true;
}

static void announce(struct flnet_core *core, u16 tcd)
{
	const struct flnet_config *config = &core->status->self.config;
	struct flnet_names names = {};
	struct flnet_frame frame;

	memcpy(names.ndn, config->name, FLNET_NAME_LEN);
	memcpy(names.vdn, config->vendor, FLNET_NAME_LEN);
	memcpy(names.msn, config->model, FLNET_NAME_LEN);
	flnet_learn(core);
	flnet_self_frame(core, &frame, tcd, FLNET_NODE_ALL);
	/* JEM 1479 table 27 has neither. */
	frame.uls = 0;
	frame.lks = 0;
	frame.tfl = FLNET_JOIN_BYTES;
	frame.data = (const u8 *)&names;
	frame.data_bytes = sizeof(names);
	flnet_transmit(core, FLNET_PORT_JOIN, NULL, &frame);
	flnet_pace_on_told(core);
	core->join.told_mode = frame.mode;
}

/* JEM 1479 8.7.7 */
static void start_pwt(struct flnet_core *core)
{
	flnet_timer_start(core, FLNET_TIMER_PWT, core->status->self.node * FLNET_SLOT_MS);
}

/* Network start-up: b), c), d) */

void flnet_join_tdt_expired(struct flnet_core *core)
{
	const struct flnet_self *self = &core->status->self;

	if (self->reason == FLNET_REASON_OTHER_VERSION)
		flnet_self_reason(core, FLNET_REASON_JOINING);
	/* A monitor's ring has stopped, or one of our own kind is there to join. */
	if (is_monitor(core) || core->join.ring_heard) {
		flnet_join_restart(core, FLNET_REASON_JOINING);
		return;
	}
	flnet_self_enter(core, FLNET_STATE_TRIGGER_WAIT);
	/* JEM 1479 8.7.9 */
	flnet_timer_start(core, FLNET_TIMER_TRWT, self->node % 8 * FLNET_SLOT_MS);
}

static void accept_requests(struct flnet_core *core)
{
	flnet_self_enter(core, FLNET_STATE_REQUEST_ACCEPT);
	core->join.requested = false;
	core->join.has_changed_mode = false;
	start_pwt(core);
	flnet_timer_start(core, FLNET_TIMER_PAT, FLNET_PAT_MS);
}

void flnet_join_trwt_expired(struct flnet_core *core)
{
	announce(core, FLNET_TCD_TRIGGER);
	accept_requests(core);
}

void flnet_join_on_trigger(struct flnet_core *core, const struct flnet_arrival *in)
{
	accept_requests(core);
}

/* d). A later node can make the own request outdated, in its MODE or in its TW. */
static void update_request(struct flnet_core *core)
{
	if (!core->join.requested)
		return;
	flnet_learn(core);
	if (core->pace.interval_max_ns != U64_MAX ||
	    (core->status->self.mode != core->join.told_mode && !core->join.has_changed_mode)) {
		/* Only once for MODE, so that two nodes cannot keep answering each other. */
		core->join.has_changed_mode |= core->status->self.mode != core->join.told_mode;
		announce(core, FLNET_TCD_REQUEST);
	}
}

/* d). The table has "no process", but the trigger shows its sender's MODE. */
void flnet_join_on_rival_trigger(struct flnet_core *core, const struct flnet_arrival *in)
{
	update_request(core);
}

void flnet_join_on_request(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_peers_on_request(core, in);
	update_request(core);
}

/* d): somebody's PAT ran out before ours, or a ring was there all along. */
void flnet_join_on_early_token(struct flnet_core *core, const struct flnet_arrival *in)
{
	if (!core->join.requested) {
		flnet_join_restart(core, FLNET_REASON_JOINING);
		return;
	}
	flnet_learn_on_founding(core);
	flnet_self_enter(core, FLNET_STATE_TOKEN_WAIT);
	flnet_token_on_waiting(core, in);
}

static void nobody_answered(struct flnet_core *core)
{
	/* The flag is for the first request and three more in vain. */
	if (core->join.lone_rounds <= FLNET_LAPS && ++core->join.lone_rounds > FLNET_LAPS) {
		flnet_self_flag(core, FLNET_OWN_WAITING, true);
		flnet_count(core, FLNET_CNT_WAITS);
	}
	if (!flnet_solicit_batch(core))
		flnet_join_restart(core, FLNET_REASON_NO_ANSWER);
}

void flnet_join_pat_expired(struct flnet_core *core)
{
	flnet_learn_on_founding(core);
	if (!core->peers.lowest) {
		nobody_answered(core);
	} else if (core->status->self.node < core->peers.lowest) {
		flnet_token_hold(core);
	} else {
		flnet_self_enter(core, FLNET_STATE_TOKEN_WAIT);
		flnet_token_watch(core, core->peers.lowest);
	}
}

/* Joining a running ring: e), f) */

void flnet_join_on_first_token(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_self_enter(core, FLNET_STATE_THREE_LAPS);
	flnet_timer_start(core, FLNET_TIMER_3CWT, FLNET_3CWT_MS);
	core->join.laps = 0;
	flnet_join_on_lap_token(core, in);
}

/*
 * The first token to the lowest node starts the count, so it takes four. By the
 * standard all are due within 3CWT, which would shut us out of a ring whose laps
 * take a second, for ever. We give each lap that time. The ring sees no difference.
 */
void flnet_join_on_lap_token(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_token_on_overheard(core, in);
	if (in->frame.dna > in->frame.sna)
		return;
	flnet_timer_start(core, FLNET_TIMER_3CWT, FLNET_3CWT_MS);
	if (++core->join.laps <= FLNET_LAPS)
		return;
	flnet_self_enter(core, FLNET_STATE_REQUEST_WAIT);
	start_pwt(core);
}

/* Before g), cyclic frames fill the node table and leave the memory alone. */
void flnet_join_on_cyclic(struct flnet_core *core, const struct flnet_arrival *in)
{
	if (in->frame.cbn == in->frame.tbn)
		flnet_peers_cyclic(core, in, NULL);
}

void flnet_join_pwt_expired(struct flnet_core *core)
{
	announce(core, FLNET_TCD_REQUEST);
	core->join.requested = true;
	if (core->status->self.state != FLNET_STATE_REQUEST_WAIT)
		return;
	/*
	 * The table starts the token watchdog here. The text, which wins, waits
	 * 3CWT and then starts again, so a node that a ring has not let in never
	 * puts a token into it.
	 */
	flnet_self_enter(core, FLNET_STATE_TOKEN_WAIT);
	flnet_timer_start(core, FLNET_TIMER_3CWT, FLNET_3CWT_MS);
}

void flnet_join_3cwt_expired(struct flnet_core *core)
{
	flnet_join_restart(core, FLNET_REASON_RING_STALLED);
}

/* If no ring comes of it, the monitor forgets the node again. */
void flnet_join_on_monitored_request(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_peers_on_request(core, in);
	if (core->timer_ns[FLNET_TIMER_TDT] == FLNET_NEVER)
		flnet_timer_start(core, FLNET_TIMER_TDT, FLNET_TDT_MS);
}
