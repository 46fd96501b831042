// SPDX-License-Identifier: GPL-2.0
/* The token: states g) and h) (JEM 1479 9.1), and the refresh cycle (8.7). */
#include "internal.h"

/* Laps with a lost or late token that an RCT from a sound one outlasts. */
#define RCT_LIFE_LAPS		16
#define SMALL_RING		4
#define UNEVEN_TURNS		32
#define UNEVEN_MAX_NS		(800 * NSEC_PER_USEC)

/* One byte that goes with no other needs no open table. */
static void set_holder(struct flnet_core *core, u8 holder)
{
	core->token.seen_ns = core->now_ns;
	WRITE_ONCE(core->status->ring.token_holder, holder);
}

void flnet_token_reset(struct flnet_core *core)
{
	struct flnet_ring *ring = &core->status->ring;

	memset(&core->token, 0, sizeof(core->token));
	core->reassembly.sna = 0;
	flnet_table_open(&ring->seq);
	ring->token_holder = 0;
	ring->rct_ns = 0;
	ring->rmt_ns = 0;
	flnet_table_close(&ring->seq);
}

/*
 * JEM 1479 8.7.4: RCT is 120% of a lap without messages, from our third token on. It must
 * never follow a lap with messages. The node would then send in every lap, and the devices
 * that obey 9.3.3 b) could send no message at all.
 */
static void update_rct(struct flnet_core *core)
{
	struct flnet_ring *ring = &core->status->ring;
	struct flnet_token *token = &core->token;

	if (token->received < FLNET_LAPS)
		return;
	if (token->message_in_lap) {
		if (!token->rct_is_measured) {
			token->rct_ms = token->heard_rct_ms;
			ring->rct_ns = flnet_ms(token->rct_ms);
		}
		return;
	}
	/* Or each wait for RCT would make the next a fifth longer. */
	if (token->lap_disturbed && ring->rct_ns && ++token->laps_ignored < RCT_LIFE_LAPS)
		return;
	token->laps_ignored = 0;
	token->rct_is_measured = true;
	token->run_messages = 0;
	token->pause_turns = 0;
	ring->rct_ns = ring->rmt_ns + div_u64(ring->rmt_ns, 5);
	token->rct_ms = flnet_whole_ms(ring->rct_ns);
}

/* JEM 1479 8.7.5. A lap that we had to end ourselves says nothing of RCT. */
static void measure_lap(struct flnet_core *core, bool completed)
{
	struct flnet_ring *ring = &core->status->ring;
	struct flnet_token *token = &core->token;

	if (completed && token->received < FLNET_LAPS)
		token->received++;
	if (token->own_ns) {
		flnet_table_open(&ring->seq);
		ring->rmt_ns = core->now_ns - token->own_ns;
		if (!ring->rmt_min_ns || ring->rmt_ns < ring->rmt_min_ns)
			ring->rmt_min_ns = ring->rmt_ns;
		if (ring->rmt_ns > ring->rmt_max_ns)
			ring->rmt_max_ns = ring->rmt_ns;
		if (completed)
			update_rct(core);
		flnet_table_close(&ring->seq);
		flnet_log_time(core->status->histograms.lap, ring->rmt_ns);
	}
	token->own_ns = core->now_ns;
	token->message_in_lap = false;
	token->lap_disturbed = false;
}

static void complete_lap(struct flnet_core *core)
{
	struct flnet_ring *ring = &core->status->ring;

	flnet_table_open(&ring->seq);
	ring->lap++;
	ring->lap_ns = core->now_ns;
	ring->hold_ns = core->now_ns - core->token.own_ns;
	if (ring->hold_ns > ring->hold_max_ns)
		ring->hold_max_ns = ring->hold_ns;
	flnet_table_close(&ring->seq);
	flnet_host_lap(core);
}

/*
 * JEM 1479 9.1.3: the token is lost when every node from its holder up to us
 * has let its TW pass, and RCT has run out since our own turn.
 */
void flnet_token_watch(struct flnet_core *core, u8 holder)
{
	set_holder(core, holder);
	/* We have asked to join, and the ring has yet to let us in. */
	if (core->timer_ns[FLNET_TIMER_3CWT] != FLNET_NEVER)
		return;
	flnet_timer_at(core, FLNET_TIMER_TW,
		       max(core->now_ns + flnet_ms(core->peers.wait_ms[holder]),
			   core->token.own_ns + core->status->ring.rct_ns));
}

/*
 * Two tokens merge when one is heard while the other is held (JEM 1479 9.1.4). If
 * holds are short, or the two are passed at the same moment, that may never happen.
 * So after a sign of a second, the highest node, whose token always yields, holds it
 * for a varying time. In a small ring two tokens can look like one to all but the
 * node that got the copy, and with Ver.1 to that node too. But another vendor's device takes
 * a varying lap for a loaded one (9.3.3 b), so beside such a device the node waits for a sign.
 */
static u64 first_frame_delay_ns(struct flnet_core *core)
{
	const struct flnet_self *self = &core->status->self;
	const u64 mft_ns = min(flnet_mft_ns(core), core->pace.interval_max_ns);
	const u64 tw_ns = flnet_ms(core->pace.known_tw_ms);
	const struct flnet_ring *ring = &core->status->ring;
	u64 spare_ns;

	if (core->token.uneven_turns)
		core->token.uneven_turns--;
	else if (self->config.version != 1 || core->peers.has_device)
		return mft_ns;
	if (ring->peers >= SMALL_RING && ring->next_node > self->node)
		return mft_ns;
	spare_ns = (tw_ns - min(mft_ns + core->pace.rest_ns, tw_ns)) / 2;
	return mft_ns + (min_t(u64, spare_ns, UNEVEN_MAX_NS) * flnet_host_random(core) >> 32);
}

/* There may be a second token, and this lap says nothing of how long a sound one takes. */
static void disturb(struct flnet_core *core)
{
	core->token.uneven_turns = UNEVEN_TURNS;
	core->token.lap_disturbed = true;
}

/* => h), unless the lap that this ends was the last of the last peer. */
static bool take(struct flnet_core *core, bool received)
{
	const struct flnet_self *self = &core->status->self;

	flnet_peers_end_lap(core);
	if (!core->status->ring.peers) {
		flnet_join_restart(core, FLNET_REASON_LEFT_ALONE);
		return false;
	}
	if (!flnet_in_ring(core)) {
		flnet_self_reason(core, FLNET_REASON_NONE);
		flnet_count(core, FLNET_CNT_JOINS);
		flnet_solicit_if_missing(core);
	}
	measure_lap(core, received);
	set_holder(core, self->node);
	core->image.blocks_sent = 0;
	core->token.step = FLNET_TURN_MESSAGE;
	flnet_self_enter(core, FLNET_STATE_TOKEN_HOLD);
	flnet_timer_start(core, FLNET_TIMER_THT, core->pace.known_tw_ms);
	flnet_timer_at(core, FLNET_TIMER_MFT, core->now_ns + first_frame_delay_ns(core));
	return true;
}

/* The lowest node makes the first token of a new ring. */
void flnet_token_hold(struct flnet_core *core)
{
	take(core, false);
}

void flnet_token_tw_expired(struct flnet_core *core)
{
	const u8 holder = core->status->ring.token_holder;

	flnet_count_at(core, FLNET_CNT_WATCHDOG_TIMEOUTS, FLNET_CNT_WATCHDOG_AT_S);
	flnet_cyclic_end_assembly(core, NULL);
	/* The old one may only have been late. */
	disturb(core);
	if (!take(core, false))
		return;
	flnet_count_at(core, FLNET_CNT_TOKENS_REISSUED, FLNET_CNT_REISSUE_AT_S);
	flnet_host_trace_token(core, FLNET_TOKEN_REISSUED, holder, core->status->self.node);
}

/* h) => g) */
static void release(struct flnet_core *core, enum flnet_token_action action, u8 holder)
{
	flnet_host_trace_token(core, action, core->status->self.node, holder);
	if (unlikely(core->load.times_holds))
		flnet_load_on_release(core);
	if (core->join.pending) {
		flnet_join_initialize(core);
		return;
	}
	flnet_self_enter(core, FLNET_STATE_TOKEN_WAIT);
	flnet_token_watch(core, holder);
}

/* JEM 1479 8.7.2: by now the next node has made a token, and ours would be a second. */
void flnet_token_tht_expired(struct flnet_core *core)
{
	flnet_count_at(core, FLNET_CNT_HOLD_TIMEOUTS, FLNET_CNT_HOLD_TIMEOUT_AT_S);
	flnet_count_at(core, FLNET_CNT_TOKENS_DISCARDED, FLNET_CNT_DISCARD_AT_S);
	flnet_self_flag(core, FLNET_OWN_WATCHDOG, true);
	disturb(core);
	/* If the turn could not fit into an earlier TW, the next one must not try again. */
	flnet_pace_on_told(core);
	release(core, FLNET_TOKEN_EXPIRED, core->status->ring.next_node);
}

static bool too_late(struct flnet_core *core)
{
	if (core->now_ns < flnet_core_turn_end(core))
		return false;
	flnet_token_tht_expired(core);
	return true;
}

static void send_next(struct flnet_core *core)
{
	struct flnet_token *token = &core->token;

	if (token->step == FLNET_TURN_TOKEN) {
		token->step = FLNET_TURN_OVER;
		flnet_cyclic_header(core, &core->departure, FLNET_TCD_TOKEN);
		flnet_transmit(core, FLNET_PORT_CYCLIC, NULL, &core->departure);
		return;
	}
	if (token->step == FLNET_TURN_MESSAGE) {
		/* JEM 1479 9.3.4: a message comes first. It must not cost us the token. */
		const bool has_time = core->now_ns + core->pace.rest_ns < flnet_core_turn_end(core);

		token->step = FLNET_TURN_BLOCK;
		token->frame_bytes = flnet_outbox_turn(core, has_time);
		if (token->frame_bytes)
			return;
	}
	token->frame_bytes = flnet_cyclic_send(core);
	if (token->frame_bytes)
		return;
	/* In Ver.1, the last block is the token. */
	token->step = core->status->self.config.version == 1 ? FLNET_TURN_OVER : FLNET_TURN_TOKEN;
}

/* The card has taken a frame. Returns whether another one is to follow at once. */
static bool after_frame(struct flnet_core *core)
{
	if (core->token.step == FLNET_TURN_OVER) {
		flnet_count(core, FLNET_CNT_TX_TOKENS);
		core->token.was_discarded = false;
		flnet_pace_on_told(core);
		complete_lap(core);
		release(core, FLNET_TOKEN_SENT, core->departure.dna);
		return false;
	}
	/* JEM 1479 8.7.3: MFT comes before each frame, but not before the token. */
	if (core->token.step == FLNET_TURN_TOKEN || !flnet_mft_ns(core))
		return true;
	flnet_timer_at(core, FLNET_TIMER_MFT,
		       core->now_ns + min(flnet_frame_interval_ns(core, core->token.frame_bytes),
					  core->pace.interval_max_ns));
	return false;
}

void flnet_token_mft_expired(struct flnet_core *core)
{
	do {
		if (too_late(core))
			return;
		send_next(core);
	} while (!core->transmit.waiting && after_frame(core));
}

/* The card was full, and has now taken the frame at which the turn stopped. */
void flnet_token_resume(struct flnet_core *core)
{
	if (after_frame(core))
		flnet_token_mft_expired(core);
}

/* Whether a token from @sna to @dna jumps over @node. */
static bool passes_by(u8 sna, u8 dna, u8 node)
{
	return sna < dna ? sna < node && node < dna : sna < node || node < dna;
}

/* g) */
void flnet_token_on_waiting(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_frame *frame = &in->frame;
	const u8 own = core->status->self.node;

	if (frame->mode == FLNET_MODE_VER1)
		flnet_token_hear_rct(core, frame);
	flnet_peers_token(core, in, flnet_cyclic_end(core, frame));
	/* It is not from the holder, comes a second time without new data, or is overdue. */
	if (flnet_in_ring(core) && (frame->sna != core->status->ring.token_holder ||
				    core->peers.dry_tokens[frame->sna] == 2 ||
				    core->now_ns > core->timer_ns[FLNET_TIMER_TW]))
		disturb(core);
	if (frame->dna == own) {
		core->token.skips = 0;
		take(core, true);
	} else if (passes_by(frame->sna, frame->dna, own) && ++core->token.skips >= FLNET_LAPS) {
		/* JEM 1479 9.2.4 */
		flnet_count(core, FLNET_CNT_LEAVES_SKIPPED);
		flnet_join_restart(core, FLNET_REASON_SKIPPED);
	} else {
		flnet_token_watch(core, frame->dna);
	}
}

/* h), JEM 1479 9.1.4: of two tokens, the one at the lower node lives. */
void flnet_token_on_second(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_peers_token(core, in, NULL);
	disturb(core);
	flnet_count(core, FLNET_CNT_TOKENS_DOUBLED);
	flnet_count_at(core, FLNET_CNT_TOKENS_DISCARDED, FLNET_CNT_DISCARD_AT_S);
	if (in->frame.dna >= core->status->self.node)
		return;
	/* Twice in a row: a node may have missed the frames that told it of a longer TW. */
	if (core->token.was_discarded)
		flnet_pace_set_known(core, core->status->self.config.tw_ms);
	core->token.was_discarded = true;
	release(core, FLNET_TOKEN_DISCARDED, in->frame.dna);
}

/* h): its sender holds a token too. */
void flnet_token_on_rival_block(struct flnet_core *core, const struct flnet_arrival *in)
{
	disturb(core);
}

/*
 * Follows a ring from outside. A lap ends when the senders stop rising, which
 * also works when the highest node is dead. Returns whether one has.
 */
static bool overhear(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words)
{
	const bool lap_ended = in->frame.sna <= core->token.last_sender;

	if (lap_ended)
		flnet_peers_end_lap(core);
	flnet_peers_token(core, in, words);
	core->token.last_sender = in->frame.sna;
	set_holder(core, in->frame.dna);
	return lap_ended;
}

/* e), f) */
void flnet_token_on_overheard(struct flnet_core *core, const struct flnet_arrival *in)
{
	overhear(core, in, NULL);
}

void flnet_token_on_monitored(struct flnet_core *core, const struct flnet_arrival *in)
{
	flnet_self_reason(core, FLNET_REASON_MONITORING);
	flnet_timer_start(core, FLNET_TIMER_TDT, FLNET_TDT_MS);
	if (overhear(core, in, flnet_cyclic_end(core, &in->frame))) {
		measure_lap(core, true);
		complete_lap(core);
	}
}
