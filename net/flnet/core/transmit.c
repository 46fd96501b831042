// SPDX-License-Identifier: GPL-2.0
/*
 * Handing frames to the host, and waiting while the network card has no room for one.
 *
 * The host keeps such a frame, and reserves the card's next free places for the node. The
 * turn stops until the card has taken the frame. A frame that cannot leave within the
 * token watchdog time is dropped, because the ring has then gone on without the node.
 */
#include "internal.h"

/* A full frame takes about this long at 100 Mbit/s. */
#define RETRY_NS	(100 * NSEC_PER_USEC)

static bool holds_token(const struct flnet_core *core)
{
	return core->status->self.state == FLNET_STATE_TOKEN_HOLD;
}

static void note_result(struct flnet_core *core, enum flnet_send_result result)
{
	core->transmit.waiting = result == FLNET_SEND_FULL;
	if (result == FLNET_SEND_FULL)
		flnet_timer_at(core, FLNET_TIMER_RETRY, core->now_ns + RETRY_NS);
	else if (result == FLNET_SEND_FAILED)
		flnet_count(core, FLNET_CNT_TX_ERRORS);
}

/* Drops the frame that waits, if one does, and lets other traffic use the card again. */
void flnet_transmit_end(struct flnet_core *core)
{
	if (!core->transmit.reserved)
		return;
	if (core->transmit.waiting)
		note_result(core, FLNET_SEND_FAILED);
	core->transmit.reserved = false;
	core->timer_ns[FLNET_TIMER_RETRY] = FLNET_NEVER;
	flnet_host_release_card(core);
}

/* A frame that cannot be sent is as good as lost, and the protocol copes with that. */
void flnet_transmit(struct flnet_core *core, u16 port, const struct flnet_station *to,
		    struct flnet_frame *frame)
{
	struct flnet_transmit *transmit = &core->transmit;
	enum flnet_send_result result;

	/* Only a frame that is not part of a turn can still be waiting here. */
	if (unlikely(transmit->waiting))
		flnet_transmit_end(core);
	if (!frame->ip_id)
		frame->ip_id = core->ip_id;
	core->ip_id++;
	flnet_count(core, FLNET_CNT_TX_FRAMES);
	result = flnet_host_send(core, port, to, frame);
	if (likely(result == FLNET_SEND_DONE))
		return;

	note_result(core, result);
	transmit->reserved |= transmit->waiting;
	transmit->give_up_ns = holds_token(core) ? flnet_core_turn_end(core) :
			       core->now_ns + flnet_ms(core->status->self.config.tw_ms);
}

void flnet_transmit_retry(struct flnet_core *core)
{
	/* During a turn, the token retention timer is due as well, and ends the turn. */
	if (core->now_ns >= core->transmit.give_up_ns) {
		flnet_transmit_end(core);
		return;
	}
	note_result(core, flnet_host_resend(core));
	if (core->transmit.waiting)
		return;
	if (holds_token(core))
		flnet_token_resume(core);
	else
		flnet_transmit_end(core);
}
