// SPDX-License-Identifier: GPL-2.0
/* How the strict device joins: JEM 1479 9.2.1, and the states b) to f) and j) of table A.2. */
#include "model.h"

static void enter_for(struct plc *plc, enum plc_state state, unsigned int duration_ms)
{
	plc_enter(plc, state);
	plc_set_timer(plc, PLC_STATE_TIMER, clock_ms(plc) + duration_ms);
}

static void start_pwt(struct plc *plc)
{
	plc_set_timer(plc, PLC_PWT_TIMER, clock_ms(plc) + 4 * plc->config.node);
}

/* Choice: the device forgets the ring here, but keeps the messages that it has to send. */
void plc_listen(struct plc *plc)
{
	if (plc_in_ring(plc))
		plc->count.departures++;
	/* JEM 1479 9.3.3 e) 2) clears the received sequence numbers before joining. */
	memset(plc->peers, 0, sizeof(plc->peers));
	memcpy(plc->area, plc->config.area, sizeof(plc->area));
	plc->member_count = 0;
	plc->ring_mft_100us = plc->config.mft_100us;
	plc->overlap = false;
	plc->requested = false;
	plc->laps_heard = 0;
	plc->skips = 0;
	plc->own_tokens = 0;
	plc->rct_ms = 0;
	plc->quiet_rct_ms = 0;
	plc->heard_rct_ms = 0;
	plc->ack_count = 0;
	plc->assembly_node = 0;
	enter_for(plc, PLC_LISTENING, TDT_MS);
}

static void announce(struct plc *plc, uint16_t tcd)
{
	uint8_t frame[96] = { 0 };

	plc_header(plc, frame, tcd, PLC_EVERYONE, sizeof(frame));
	plc_describe_self(plc, frame);
	memcpy(frame + AT_NAMES, "STRICT    MODEL     JEM1479   ", 30);
	plc->host.send(plc->host.context, PLC_EVERYONE, PLC_PORT_JOIN, frame, sizeof(frame));
}

void plc_join_on_trigger(struct plc *plc)
{
	if (plc->state != PLC_LISTENING && plc->state != PLC_BEFORE_TRIGGER)
		return;
	enter_for(plc, PLC_ACCEPTING, PAT_MS);
	start_pwt(plc);
}

/* Choice: only SNA shows a duplicate. A ring offers a restarted node the token for three laps. */
static bool stops_as_duplicate(struct plc *plc, uint8_t sna)
{
	if (sna != plc->config.node)
		return false;
	plc->duplicate = true;
	plc_enter(plc, PLC_IDLE);
	return true;
}

static bool overlaps(struct plc_area a, struct plc_area b)
{
	return a.size_words && b.size_words && a.address < b.address + b.size_words &&
	       b.address < a.address + a.size_words;
}

/* A participation request or a last cyclic frame has come. */
void plc_join_on_node(struct plc *plc, const uint8_t *frame)
{
	if (plc->state != PLC_ACCEPTING && plc->state != PLC_THREE_LAPS &&
	    plc->state != PLC_BEFORE_REQUEST)
		return;
	if (stops_as_duplicate(plc, frame[AT_SNA]))
		return;
	plc_register(plc, frame);
	if (overlaps(plc->area[0], area_of(frame, 0)) ||
	    overlaps(plc->area[1], area_of(frame, 1))) {
		plc->overlap = true;
		memset(plc->area, 0, sizeof(plc->area));
	}
}

void plc_join_on_token(struct plc *plc, uint8_t sna, uint8_t dna)
{
	bool to_smallest = dna <= sna;

	switch (plc->state) {
	case PLC_LISTENING:
	case PLC_BEFORE_TRIGGER:
		enter_for(plc, PLC_THREE_LAPS, THREE_CWT_MS);
		plc->laps_heard = to_smallest;
		break;
	case PLC_ACCEPTING:
		if (!plc->requested) {
			plc_listen(plc);
			break;
		}
		plc_enter(plc, PLC_WAITING);
		plc_on_token(plc, sna, dna);
		break;
	case PLC_THREE_LAPS:
		/* The three laps begin with the first token to the smallest node. */
		if (!stops_as_duplicate(plc, sna) && to_smallest && ++plc->laps_heard > 3) {
			plc_enter(plc, PLC_BEFORE_REQUEST);
			start_pwt(plc);
		}
		break;
	case PLC_BEFORE_REQUEST:
		stops_as_duplicate(plc, sna);
		break;
	default:
		break;
	}
}

void plc_join_on_pwt(struct plc *plc)
{
	announce(plc, PLC_PARTICIPATION);
	plc->requested = true;
	if (plc->state != PLC_BEFORE_REQUEST)
		return;
	/* Choice: the device has not followed the token, so it waits for all the other nodes. */
	enter_for(plc, PLC_WAITING, THREE_CWT_MS);
	plc_watch(plc, plc_node_after(plc, plc->config.node));
}

/* Note a) of table A.2. */
static void end_acceptance(struct plc *plc)
{
	if (!plc->member_count && plc->config.role == PLC_FLEXIBLE_MASTER) {
		enter_for(plc, PLC_BATCH, SFBTFI_MS);
	} else if (!plc->member_count) {
		plc_listen(plc);
	} else if (plc->config.node < plc->members[0]) {
		plc_take_token(plc);
	} else {
		plc_enter(plc, PLC_WAITING);
		plc_watch(plc, plc->members[0]);
	}
}

void plc_join_on_state_timer(struct plc *plc)
{
	switch (plc->state) {
	case PLC_LISTENING:
		enter_for(plc, PLC_BEFORE_TRIGGER, 4 * (plc->config.node % 8));
		break;
	case PLC_BEFORE_TRIGGER:
		announce(plc, PLC_TRIGGER);
		plc_join_on_trigger(plc);
		break;
	case PLC_ACCEPTING:
		end_acceptance(plc);
		break;
	case PLC_BATCH:
		plc_solicit(plc);
		plc_listen(plc);
		break;
	default:
		/* 3CWT has run out, before or after the participation request. */
		plc_listen(plc);
	}
}
