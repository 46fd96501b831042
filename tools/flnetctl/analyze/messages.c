// SPDX-License-Identifier: GPL-2.0
/*
 * The fate of 1:1 messages (JEM 1479 9.3.3, 10.2). A switch may hide a message, which
 * is unicast, but not its ACK, which travels in a cyclic frame.
 */
#include "analyze.h"

#define TRIES		4
/* A sender that has not resent by then never will. */
#define PATIENCE_NS	(2 * NSEC_PER_SEC)
#define PATIENCE_LAPS	20

static const char *const refusal_texts[] = {
	[FLNET_ACK_BUFFER_FULL] = "its buffer is full",
	[FLNET_ACK_NOT_READY] = "it is not ready for it",
	[FLNET_ACK_V_SEQ_ERROR] = "the sequence version is new to it",
	[FLNET_ACK_FORMAT_ERROR] = "the format is wrong",
};

static bool is_refusal(u8 status)
{
	return status < ARRAY_SIZE(refusal_texts) && refusal_texts[status];
}

static unsigned int tries_of(const struct route *route)
{
	return max(route->tries, route->refusals);
}

static void report(struct ring *ring, const struct route *route, enum finding_kind kind,
		   const char *outcome)
{
	const struct finding finding = { kind, route->first, route->last_ns - route->first.at_ns,
					 route->to, route->from };
	const struct line cause = route->refusals ?
		format_line("node %u refused it, as %s (ACK 0x%02x)", route->to,
			    refusal_texts[route->status], route->status) :
		format_line("no ACK from node %u", route->to);

	found(ring, finding, "message %u from node %u %s: %s", route->tcd, route->from, outcome,
	      cause.s);
}

static void close_route(struct route *route, u64 *counter)
{
	list_del_init(&route->link);
	route->open = false;
	++*counter;
}

static void on_delivered(struct ring *ring, struct route *route)
{
	/* JEM 1479 9.3.3 e): this is how a node learns that another has restarted. */
	const bool routine = route->refusals == 1 && route->status == FLNET_ACK_V_SEQ_ERROR;
	const unsigned int tries = max_t(unsigned int, route->tries, route->refusals + 1);

	if (tries > 1U + routine)
		report(ring, route, FINDING_MESSAGE_RESENT,
		       format_line("took %u tries", tries).s);
	else
		route->resend_is_news = true;
	close_route(route, &ring->messages.delivered);
}

/* No good ACK has been seen. @overdue: nor is one still to come. */
static void give_up(struct ring *ring, struct route *route, bool overdue)
{
	const struct node *to = &ring->node[route->to];
	const unsigned int tries = tries_of(route);
	/* With fewer tries, the sender may have had an ACK that we have not. */
	const bool certain = tries >= TRIES || route->ack_chances == to->ack_chances ||
			     (to->was_out && to->heard_ns <= route->last_ns);

	if (overdue && certain && ring->token.count) {
		report(ring, route, FINDING_MESSAGE_FAILED,
		       format_line("failed after %u %s", tries, tries == 1 ? "try" : "tries").s);
		close_route(route, &ring->messages.failed);
		return;
	}
	if (route->tries > 1 || (route->refusals && route->status != FLNET_ACK_V_SEQ_ERROR))
		report(ring, route, FINDING_MESSAGE_RESENT, "was not seen to arrive");
	close_route(route, &ring->messages.unconfirmed);
}

/* JEM 1479 9.3.3 d) */
static bool ack_is_overdue(const struct ring *ring, const struct route *route)
{
	return ring->now.at_ns - route->last_ns >
	       from_ms(AWT_MS) + LAPS_TO_LEAVE * ring->token.laps.last_ns;
}

static void touch(struct ring *ring, struct route *route)
{
	route->last_ns = ring->now.at_ns;
	route->ack_chances = ring->node[route->to].ack_chances;
	list_move_tail(&route->link, &ring->messages.open);
}

static bool is_about(const struct route *route, u32 v_seq, u32 seq)
{
	return route->from && route->v_seq == v_seq && route->seq == seq;
}

static void begin(struct ring *ring, u8 to, const struct flnet_ack *message)
{
	struct route *route = &ring->messages.route[message->node][to];

	if (route->open)
		give_up(ring, route, route->tries >= TRIES || ack_is_overdue(ring, route));
	*route = (struct route){
		.first = ring->now,
		.v_seq = message->v_seq,
		.seq = message->seq,
		.previous_seq = route->v_seq == message->v_seq ? route->seq : 0,
		.tcd = message->tcd,
		.from = message->node,
		.to = to,
		.open = true,
	};
	INIT_LIST_HEAD(&route->link);
	ring->messages.sent++;
}

/* JEM 1479 10.1.1 e) */
static void check_result(struct ring *ring, const struct flnet_frame *frame)
{
	const struct finding error = { FINDING_ERROR_RESPONSE, .node = frame->sna,
				       .peer = frame->dna };

	if (frame->tcd <= FLNET_TCD_SERVICE_LAST || !frame->m_rlt)
		return;
	found(ring, error, "node %u answered request %u of node %u with \"%s\" (M_RLT %u)",
	      frame->sna, frame->tcd - FLNET_TCD_RESPONSE, frame->dna,
	      frame->m_rlt == FLNET_RESULT_UNIMPLEMENTED ? "not implemented" : "abnormal",
	      frame->m_rlt);
}

/* JEM 1479 9.3.3 d): it takes a refusal or AWT for a message to be sent again. */
static bool is_late_copy(const struct ring *ring, const struct route *route)
{
	return ring->copies && route->refusals < route->tries &&
	       ring->now.at_ns - route->last_ns <= ring->copy_lag_ns;
}

static void on_resend(struct ring *ring, struct route *route)
{
	const struct finding resent = { FINDING_MESSAGE_RESENT, .node = route->from,
					.peer = route->to };

	ring->messages.resends++;
	if (route->resend_is_news)
		found(ring, resent,
		      "node %u sent message %u again, though node %u had acknowledged it",
		      route->from, route->tcd, route->to);
	route->resend_is_news = false;
}

void messages_on_message(struct ring *ring, const struct flnet_frame *frame)
{
	const struct flnet_ack message = { frame->v_seq, frame->seq, frame->tcd, frame->sna, 0 };
	struct route *route = &ring->messages.route[frame->sna][frame->dna];

	if (frame->dna == FLNET_NODE_ALL) {
		ring->messages.broadcasts++;
		return;
	}
	if (!is_about(route, frame->v_seq, frame->seq) || route->tcd != frame->tcd) {
		begin(ring, frame->dna, &message);
		check_result(ring, frame);
	} else if (is_late_copy(ring, route)) {
		return;
	} else if (route->tries) {
		on_resend(ring, route);
	}
	route->tries = min_t(unsigned int, route->tries + 1, U8_MAX);
	if (route->open)
		touch(ring, route);
}

/* Without the message, either half may be its TCD. Good news gets the benefit of the doubt. */
static void parse_unseen(struct flnet_ack *ack, const struct flnet_ack_entry *entry)
{
	struct flnet_ack other;

	flnet_ack_parse(ack, entry, be16_to_cpu(entry->half[1]));
	flnet_ack_parse(&other, entry, be16_to_cpu(entry->half[0]));
	if (ack->status == FLNET_ACK_OK)
		return;
	if (other.status == FLNET_ACK_OK || !is_refusal(ack->status))
		*ack = other;
}

static void on_ack(struct ring *ring, u8 sender, const struct flnet_ack_entry *entry)
{
	struct flnet_ack ack;
	struct route *route;
	bool expected;

	parse_unseen(&ack, entry);
	route = &ring->messages.route[ack.node][sender];
	expected = is_about(route, ack.v_seq, ack.seq);
	if (expected && !flnet_ack_parse(&ack, entry, route->tcd))
		return;
	if (!ring->node[ack.node].known || (ack.status != FLNET_ACK_OK && !is_refusal(ack.status)))
		return;
	if (!expected) {
		/* The ACK of a resend can come after the next message. */
		if (ack.v_seq == route->v_seq && ack.seq == route->previous_seq)
			return;
		begin(ring, sender, &ack);
		ring->messages.hidden++;
	}
	if (!route->open)
		return;
	if (ack.status == FLNET_ACK_OK) {
		on_delivered(ring, route);
		return;
	}
	route->status = ack.status;
	touch(ring, route);
	if (++route->refusals >= TRIES)
		give_up(ring, route, true);
}

/* @captured: the snaplen has left the block whole. */
void messages_on_acks(struct ring *ring, const struct flnet_frame *frame, bool captured)
{
	const struct flnet_ack_entry *entry = frame->extra + FLNET_ACK_HEAD_BYTES;
	unsigned int count = captured ? frame->extra_bytes / FLNET_ACK_ENTRY_BYTES : 0;

	/* The layout is assumed, so any block may hold an ACK that we cannot read. */
	ring->node[frame->sna].ack_chances++;
	while (count--)
		on_ack(ring, frame->sna, entry++);
}

void messages_expire(struct ring *ring)
{
	const u64 patience_ns = PATIENCE_NS + PATIENCE_LAPS * ring->token.laps.last_ns;
	struct route *route, *later;

	list_for_each_entry_safe(route, later, &ring->messages.open, link) {
		if (ring->now.at_ns - route->last_ns < patience_ns)
			return;
		give_up(ring, route, true);
	}
}

void messages_finish(struct ring *ring)
{
	struct route *route, *later;

	list_for_each_entry_safe(route, later, &ring->messages.open, link)
		give_up(ring, route, ack_is_overdue(ring, route));
}
