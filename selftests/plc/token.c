// SPDX-License-Identifier: GPL-2.0
/* The strict device in the ring: JEM 1479 9.1 and 9.2, and the states g) and h) of table A.2. */
#include "model.h"

static void list_members(struct plc *plc)
{
	plc->member_count = 0;
	plc->ring_mft_100us = plc->config.mft_100us;
	for (int node = 1; node < PLC_EVERYONE; node++) {
		const struct plc_peer *peer = &plc->peers[node];

		if (!peer->in_ring)
			continue;
		plc->members[plc->member_count++] = node;
		if (peer->mft_100us > plc->ring_mft_100us)
			plc->ring_mft_100us = peer->mft_100us;
	}
}

/* Table A.2 updates the table from participation requests and last cyclic frames only. */
void plc_register(struct plc *plc, const uint8_t *frame)
{
	struct plc_peer *peer = &plc->peers[frame[AT_SNA]];
	bool changes_ring = !peer->in_ring || peer->mft_100us != frame[AT_MFT];

	if (frame[AT_SNA] == plc->config.node)
		return;
	if (be16(frame + AT_TCD) != PLC_PARTICIPATION)
		plc->heard_rct_ms = be16(frame + AT_RCT);
	/* Choice: the lap in which a node asks to join does not count against that node. */
	if (!peer->in_ring || be16(frame + AT_TCD) == PLC_PARTICIPATION)
		peer->passed_token = true;
	peer->in_ring = true;
	peer->tw_ms = frame[AT_TW];
	peer->mft_100us = frame[AT_MFT];
	peer->area[0] = area_of(frame, 0);
	peer->area[1] = area_of(frame, 1);
	if (changes_ring)
		list_members(plc);
}

/* Returns the next one of the other nodes, or @node if there is none. */
uint8_t plc_node_after(const struct plc *plc, uint8_t node)
{
	for (unsigned int i = 0; i < plc->member_count; i++)
		if (plc->members[i] > node)
			return plc->members[i];
	return plc->member_count ? plc->members[0] : node;
}

/* Tells whether a token on its way from @from to @to goes past @node. */
static bool lies_between(uint8_t from, uint8_t node, uint8_t to)
{
	return from < to ? from < node && node < to : from < node || node < to;
}

/*
 * JEM 1479 9.1.3: the device reissues the token when both RCT and the sum of TWs are exceeded.
 * Choice: the sum leaves out our own TW, because table A.2 acts when "next node = self node".
 */
void plc_watch(struct plc *plc, uint8_t holder)
{
	uint8_t self = plc->config.node;
	uint64_t end_ms = clock_ms(plc);

	if (holder == self)
		end_ms += plc->config.tw_ms;
	else
		end_ms += plc->peers[holder].tw_ms ?: 255;
	for (unsigned int i = 0; i < plc->member_count; i++)
		if (lies_between(holder, plc->members[i], self))
			end_ms += plc->peers[plc->members[i]].tw_ms;
	if (end_ms < plc->token_ms + plc->rct_ms)
		end_ms = plc->token_ms + plc->rct_ms;
	plc_set_timer(plc, PLC_REISSUE_TIMER, end_ms + 1);
}

/* JEM 1479 9.2.3. Choice: a lap runs from one of our turns to the next. */
static void remove_silent_nodes(struct plc *plc)
{
	unsigned long removals = plc->count.removals;

	for (unsigned int i = 0; i < plc->member_count; i++) {
		struct plc_peer *peer = &plc->peers[plc->members[i]];

		peer->missed_laps = peer->passed_token ? 0 : peer->missed_laps + 1;
		peer->passed_token = false;
		if (peer->missed_laps < 3)
			continue;
		peer->in_ring = false;
		plc->count.removals++;
		plc_io_on_removal(plc, plc->members[i]);
	}
	if (plc->count.removals != removals)
		list_members(plc);
}

static unsigned int fifth_of_rmt_ms(const struct plc *plc)
{
	return (plc->rmt_ms + (plc->config.rct_rounds_down ? 0 : 4)) / 5;
}

/*
 * JEM 1479 8.7.4 and 8.7.5. Choice: RMT is at least 1 ms and RCT is longer, or a fast ring
 * could send no message. Our own message also makes a loaded lap, as Hitachi's manual has it.
 */
static void measure_lap(struct plc *plc)
{
	if (plc->own_tokens++) {
		plc->rmt_ms = clock_ms(plc) - plc->token_ms ?: 1;
		if (!plc->lap_has_message)
			plc->quiet_rct_ms = plc->rmt_ms + (fifth_of_rmt_ms(plc) ?: 1);
	} else {
		plc->count.joins++;
	}
	if (plc->own_tokens >= 3)
		plc->rct_ms = plc->quiet_rct_ms ?: plc->heard_rct_ms;
	plc->token_ms = clock_ms(plc);
	plc->lap_has_message = false;
}

/* JEM 1479 9.3.3 b), and note d) of table A.2. */
static bool may_send_extra_frame(const struct plc *plc)
{
	if (plc->rmt_ms >= plc->rct_ms)
		return false;
	return plc->rmt_ms * 10 <= plc->rct_ms * 9 || !plc->sent_last_turn;
}

static uint64_t mft_ns(const struct plc *plc)
{
	return plc->ring_mft_100us * 100000ULL;
}

/* Choice: a token that the device issues or reissues starts a whole turn, like any other. */
void plc_take_token(struct plc *plc)
{
	uint64_t reaction_ns = plc->config.reaction_us * 1000ULL;

	remove_silent_nodes(plc);
	if (!plc->member_count) {
		plc_listen(plc);
		return;
	}
	plc_enter(plc, PLC_HOLDING);
	measure_lap(plc);
	plc_io_refresh(plc);
	plc->count.tokens++;
	plc->tokens_since_sent++;
	plc->skips = 0;
	plc->next_block = 1;
	plc->extra_frame_due = may_send_extra_frame(plc);
	plc->sent_last_turn = false;
	plc->timer_ns[PLC_FRAME_TIMER] = plc->now_ns +
					 (reaction_ns > mft_ns(plc) ? reaction_ns : mft_ns(plc));
}

void plc_on_token(struct plc *plc, uint8_t sna, uint8_t dna)
{
	uint8_t self = plc->config.node;

	if (plc->state == PLC_HOLDING) {
		/* JEM 1479 9.1.4. */
		if (self <= dna)
			return;
		plc->count.tokens_merged++;
	}
	plc->peers[sna].passed_token = true;
	plc->assembly_node = 0;
	if (dna == self) {
		plc_take_token(plc);
	} else if (lies_between(sna, self, dna) && ++plc->skips >= 3) {
		/* JEM 1479 9.2.4. */
		plc_listen(plc);
	} else {
		plc_enter(plc, PLC_WAITING);
		plc_watch(plc, dna);
	}
}

/*
 * JEM 1479 8.7.2. Choice: THT equals TW. The device does not plan its turn, so a message can
 * make its token late.
 */
static bool drops_late_token(struct plc *plc, uint64_t time_ns)
{
	if (clock_ms_at(plc, time_ns) - plc->token_ms < plc->config.tw_ms)
		return false;
	plc->count.tokens_late++;
	plc_enter(plc, PLC_WAITING);
	plc_watch(plc, plc->config.node);
	return true;
}

/* Messages and solicitation frames take turns (JEM 1479 9.3.4). Returns the size sent, or 0. */
static size_t send_extra_frame(struct plc *plc)
{
	bool has_message = plc_message_is_ready(plc);

	if (!plc->extra_frame_due)
		return 0;
	plc->extra_frame_due = false;
	if (plc_solicitation_is_due(plc) && !(has_message && plc->solicited_last)) {
		plc->solicited_last = true;
		return plc_solicit(plc);
	}
	if (!has_message)
		return 0;
	plc->solicited_last = false;
	plc->lap_has_message = true;
	return plc_transmit_message(plc);
}

/* Adds the fields that only cyclic frames and tokens have, and sends the frame. */
static void send_with_status(struct plc *plc, uint8_t *frame, size_t size)
{
	plc_describe_self(plc, frame);
	set_be16(frame + AT_ULS, 0x8000);
	frame[AT_LKS] = plc->overlap ? 0xc0 : 0x60;
	set_be16(frame + AT_RCT, plc->rct_ms);
	plc->host.send(plc->host.context, PLC_EVERYONE, PLC_PORT_CYCLIC, frame, size);
}

/* JEM 1479 8.7.3: MFT runs from the end of a frame, and does not come before the token. */
void plc_on_frame_timer(struct plc *plc)
{
	uint8_t frame[PLC_FRAME_BYTES], next = plc_node_after(plc, plc->config.node);
	unsigned int link_mbps = plc->config.link_mbps;
	size_t size;

	if (drops_late_token(plc, plc->now_ns))
		return;
	size = plc->next_block == 1 && !plc->sent_last_turn ? send_extra_frame(plc) : 0;
	if (size) {
		plc->sent_last_turn = true;
	} else {
		size = plc_build_block(plc, frame, plc->next_block++, next);
		send_with_status(plc, frame, size);
	}
	if (plc->next_block <= plc_block_count(plc)) {
		plc->timer_ns[PLC_FRAME_TIMER] = plc->now_ns + plc_wire_ns(size, link_mbps) +
						 mft_ns(plc);
		return;
	}

	if (plc->config.dialect.mode) {
		if (drops_late_token(plc, plc->now_ns + plc_wire_ns(size, link_mbps)))
			return;
		plc_header(plc, frame, PLC_TOKEN, next, HEADER_BYTES);
		send_with_status(plc, frame, HEADER_BYTES);
	}
	plc_enter(plc, PLC_WAITING);
	plc_watch(plc, next);
}
