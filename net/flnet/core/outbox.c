// SPDX-License-Identifier: GPL-2.0
/*
 * Sending a message and seeing it acknowledged: JEM 1479 table A.3. The table is
 * run for each destination, so that a deaf node holds up nobody but itself.
 */
#include "internal.h"

#define RESENDS			3
/* After this many messages, each turn starts a pause with a chance of one in so many. */
#define RUN_MIN_MESSAGES	16
#define RUN_END_CHANCE		16
#define PAUSE_MAX_TURNS		4

/* JEM 1479 9.3.3 e): 0 is never used. */
static u32 next_seq(const struct flnet_route *route)
{
	return route->last_seq == U32_MAX ? 1 : route->last_seq + 1;
}

/* => b) */
static void make_ready(struct flnet_core *core, struct flnet_route *route)
{
	route->awaits_ack = false;
	list_move_tail(&route->link, &core->outbox.ready);
}

/* a): a request from the upper layer. */
void flnet_outbox_start(struct flnet_core *core, struct flnet_route *route, struct flnet_job *job)
{
	route->job = job;
	make_ready(core, route);
}

/* => a). A number that has been on the wire is used up, whatever came of it. */
void flnet_outbox_finish(struct flnet_route *route)
{
	if (route->job->message.head.tries)
		route->last_seq = next_seq(route);
	route->job = NULL;
	list_del_init(&route->link);
}

/* c) => b), or a). Only four refusals prove that it has not arrived. */
static void retry(struct flnet_core *core, struct flnet_route *route)
{
	if (route->job->message.head.tries <= RESENDS) {
		make_ready(core, route);
		return;
	}
	flnet_count(core, FLNET_CNT_RESENDS_EXHAUSTED);
	flnet_jobs_end(core, route->job, route->job->went_unanswered ? ECOMM : ECONNREFUSED);
}

/* c), "obtain token": it takes both AWT and three laps to give an ACK up. */
static void retry_unacked(struct flnet_core *core)
{
	struct flnet_route *route, *later;

	list_for_each_entry_safe(route, later, &core->outbox.unacked, link) {
		if (core->now_ns - route->job->sent_ns < flnet_ms(FLNET_AWT_MS) ||
		    (u32)core->status->ring.lap - route->sent_lap < FLNET_LAPS)
			return;
		flnet_count(core, FLNET_CNT_ACK_ERRORS);
		route->job->went_unanswered = true;
		retry(core, route);
	}
}

/* JEM 1479 9.3.3 b), in nanoseconds. RCT is 0 until our third token. */
static bool lap_has_room(const struct flnet_core *core)
{
	const struct flnet_ring *ring = &core->status->ring;

	if (ring->rmt_ns >= ring->rct_ns)
		return false;
	return ring->rmt_ns * 10 <= ring->rct_ns * 9 || !core->token.message_sent;
}

/*
 * RCT is too long if it comes from a lap that ran late, and too short if the ring has grown.
 * Only a lap without messages corrects that, and busy nodes may never leave one. Some nodes
 * could then send all the time, and others never. So a long run of messages ends with a pause,
 * until there has been such a lap. Runs vary in length, so that two nodes come to pause together.
 */
static bool pauses(struct flnet_core *core)
{
	struct flnet_token *token = &core->token;

	if (token->run_messages < RUN_MIN_MESSAGES)
		return false;
	if (!token->pause_turns && flnet_host_random(core) % RUN_END_CHANCE)
		return false;
	if (++token->pause_turns <= PAUSE_MAX_TURNS)
		return true;
	token->pause_turns = 0;
	token->run_messages = 0;
	return false;
}

/* A response never waits for a pause, because another node waits for the response. */
static bool has_message(struct flnet_core *core)
{
	if (list_empty(&core->outbox.ready))
		return false;
	return list_first_entry(&core->outbox.ready, struct flnet_route, link)->job->is_response ||
	       !pauses(core);
}

static const struct flnet_station *station_of(struct flnet_core *core, struct flnet_job *job)
{
	if (job->is_response)
		return &container_of(job, struct flnet_response, job)->to;
	if (job->message.head.node == FLNET_NODE_ALL)
		return NULL;
	return &core->status->peer[job->message.head.node].station;
}

/* With the fields of JEM 1479 tables 24 to 26, and no others. Returns the frame's size. */
static unsigned int send_message(struct flnet_core *core, const struct flnet_route *route)
{
	const struct flnet_message_head *head = &route->job->message.head;
	const struct flnet_self *self = &core->status->self;
	struct flnet_vendor_fields vendor;
	struct flnet_frame frame = {
		.v_seq = self->v_seq,
		.seq = next_seq(route),
		.m_add = head->address,
		.tcd = head->tcd,
		.m_sz = head->size,
		.mode = route->job->mode ?: self->mode,
		.sna = self->node,
		.dna = head->node,
		.cbn = 1,
		.tbn = 1,
		.m_rlt = head->result,
		.data_bytes = head->length,
		.data = route->job->message.data,
	};

	if (head->node == FLNET_NODE_ALL) {
		frame.m_ctl = flnet_own_dialect(core, FLNET_ITEM_BCT);
	} else {
		frame.m_ctl = route->job->m_ctl ?: flnet_own_dialect(core, FLNET_ITEM_PPT);
		flnet_learn_on_sent(core, &frame);
	}
	if (flnet_is_vendor_tcd(head->tcd)) {
		memcpy(vendor.vdn, head->vendor, sizeof(vendor.vdn));
		memcpy(vendor.scode, head->scode, sizeof(vendor.scode));
		frame.extra = &vendor;
		frame.extra_bytes = sizeof(vendor);
	}
	frame.tfl = FLNET_HEADER_BYTES + frame.extra_bytes + frame.data_bytes;
	flnet_transmit(core, FLNET_PORT_MESSAGE, station_of(core, route->job), &frame);
	return frame.tfl;
}

/* The column "obtain token". Returns the size of the frame sent, or 0. */
unsigned int flnet_outbox_turn(struct flnet_core *core, bool has_time)
{
	struct flnet_outbox *outbox = &core->outbox;
	struct flnet_message_head *head;
	struct flnet_route *route;
	unsigned int bytes;

	retry_unacked(core);
	core->token.message_sent = (has_message(core) || core->device.unsent) && has_time &&
				   lap_has_room(core);
	if (!core->token.message_sent)
		return 0;

	core->token.message_in_lap = true;
	/* JEM 1479 table A.2, note d): solicitations take turns with messages. */
	core->device.solicited_last = core->device.unsent &&
				      (list_empty(&outbox->ready) || !core->device.solicited_last);
	if (core->device.solicited_last)
		return flnet_solicit_turn(core);

	route = list_first_entry(&outbox->ready, struct flnet_route, link);
	head = &route->job->message.head;
	bytes = send_message(core, route);
	if (!route->job->is_response && core->token.run_messages < RUN_MIN_MESSAGES)
		core->token.run_messages++;
	if (head->tries++)
		flnet_count(core, FLNET_CNT_RESENDS);
	if (head->node == FLNET_NODE_ALL) {
		flnet_count(core, FLNET_CNT_TX_BROADCASTS);
		flnet_jobs_delivered(core, route->job);
		return bytes;
	}
	flnet_count(core, FLNET_CNT_TX_MESSAGES);
	head->ack_status = FLNET_ACK_NONE;
	route->job->sent_ns = core->now_ns;
	route->awaits_ack = true;
	route->sent_lap = core->status->ring.lap;
	list_move_tail(&route->link, &outbox->unacked);
	return bytes;
}

/* An ACK that is not for the message under way decides nothing: AWT will. */
static void misfit(struct flnet_core *core, struct flnet_message_head *head,
		   enum flnet_counter counter, u8 status)
{
	flnet_count(core, FLNET_CNT_ACK_ERRORS);
	flnet_count(core, counter);
	if (status)
		head->ack_status = status;
}

/* The column "receive ACK addressed to the self node". */
static void on_ack(struct flnet_core *core, struct flnet_route *route,
		   const struct flnet_ack_entry *entry)
{
	struct flnet_message_head *head = route->job ? &route->job->message.head : NULL;
	const struct flnet_self *self = &core->status->self;
	struct flnet_ack ack;
	const bool same_tcd = flnet_ack_parse(&ack, entry, head ? head->tcd : 0);

	/* The last message's ACK comes again after a resend, or after its response. */
	if (ack.node != self->node || (ack.v_seq == self->v_seq && ack.seq == route->last_seq))
		return;

	if (!head || !head->tries) {
		misfit(core, head, FLNET_CNT_ACK_NODE_ERRORS, 0);
	} else if (ack.v_seq != self->v_seq) {
		misfit(core, head, FLNET_CNT_ACK_V_SEQ_ERRORS, FLNET_ACK_WRONG_V_SEQ);
	} else if (ack.seq != next_seq(route)) {
		misfit(core, head, FLNET_CNT_ACK_SEQ_ERRORS, FLNET_ACK_WRONG_SEQ);
	} else if (!same_tcd) {
		misfit(core, head, FLNET_CNT_ACK_TCD_ERRORS, 0);
	} else if (ack.status == FLNET_ACK_OK) {
		head->ack_status = FLNET_ACK_OK;
		flnet_jobs_delivered(core, route->job);
	} else if (route->awaits_ack) {
		head->ack_status = ack.status;
		flnet_count(core, FLNET_CNT_ACK_ERRORS);
		retry(core, route);
	}
}

/* The block's size says how many there are. A_NUM and RPL are not relied on. */
void flnet_outbox_on_acks(struct flnet_core *core, const struct flnet_frame *frame)
{
	const struct flnet_ack_entry *entry = frame->extra + FLNET_ACK_HEAD_BYTES;
	unsigned int count = frame->extra_bytes / FLNET_ACK_ENTRY_BYTES;

	while (count--)
		on_ack(core, &core->outbox.route[frame->sna], entry++);
}
