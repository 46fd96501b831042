// SPDX-License-Identifier: GPL-2.0
/* Receiving a message once, and acknowledging it (JEM 1479 9.3.3 e, A.3). */
#include "internal.h"

#define DIGEST_PRIME	16777619U	/* that of FNV-1a */
/* How long a network may hold a copy back, and how long a sender may go on resending. */
#define COPY_SECONDS	3
#define RESEND_SECONDS	10

static bool ack_has_room(const struct flnet_core *core)
{
	return core->inbox.ack_count < FLNET_ACK_QUEUE;
}

static void acknowledge(struct flnet_core *core, const struct flnet_frame *frame, u8 status)
{
	struct flnet_inbox *inbox = &core->inbox;

	inbox->ack[(inbox->first_ack + inbox->ack_count++) % FLNET_ACK_QUEUE] = (struct flnet_ack){
		.v_seq = frame->v_seq,
		.seq = frame->seq,
		.tcd = frame->tcd,
		.node = frame->sna,
		.status = status,
	};
}

void flnet_inbox_take_acks(struct flnet_core *core, struct flnet_ack_block *block, u8 count)
{
	struct flnet_inbox *inbox = &core->inbox;
	unsigned int i;

	block->a_ver = 0;
	block->a_num = count;
	block->reserved = 0;
	for (i = 0; i < count; i++)
		flnet_ack_build(&block->entry[i],
				&inbox->ack[(inbox->first_ack + i) % FLNET_ACK_QUEUE],
				flnet_own_dialect(core, FLNET_ITEM_ACK_LAYOUT));
	inbox->first_ack = (inbox->first_ack + count) % FLNET_ACK_QUEUE;
	inbox->ack_count -= count;
}

/*
 * The standard zeroes the table before joining, so that any V_SEQ and SEQ are accepted once.
 * The node accepts them too, but remembers the last messages: a resend can outlast a rejoin.
 */
void flnet_inbox_leave(struct flnet_core *core)
{
	struct flnet_inbox *inbox = &core->inbox;
	unsigned int node;

	for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++) {
		inbox->checks_v_seq[node] = false;
		inbox->source[node].last[0].before_rejoin = true;
		inbox->source[node].last[1].before_rejoin = true;
	}
	inbox->ack_count = 0;
}

/*
 * A sender has restarted, and may use an earlier V_SEQ and its numbers again for new messages.
 * flnet never does, so what comes from it with those numbers is still a late copy.
 */
void flnet_inbox_on_restart(struct flnet_core *core, const struct flnet_arrival *in)
{
	unsigned int i;

	if (in->from->ttl == FLNET_TTL)
		return;
	for (i = 0; i < FLNET_TAKEN_KEPT; i++)
		if (core->inbox.taken[i].node == in->frame.sna)
			core->inbox.taken[i].node = 0;
}

static u8 dispatch(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_frame *frame = &in->frame;
	const struct flnet_vendor_fields *vendor = frame->extra;
	struct flnet_message_head head = {
		.address = frame->m_add,
		.size = frame->m_sz,
		.tcd = frame->tcd,
		.length = frame->data_bytes,
		.node = frame->sna,
		.flags = frame->dna == FLNET_NODE_ALL ? FLNET_MESSAGE_BROADCAST : 0,
	};
	const void *receiver;

	if (frame->extra_bytes) {
		memcpy(head.vendor, vendor->vdn, sizeof(head.vendor));
		memcpy(head.scode, vendor->scode, sizeof(head.scode));
	}
	if (head.tcd <= FLNET_TCD_TRANSPARENT_MAX)
		return flnet_host_deliver(core, &head, frame->data, &receiver);
	if (head.tcd <= FLNET_TCD_SERVICE_LAST)
		return flnet_services_on_request(core, &head, frame->data, in->from);
	if (head.flags)
		return FLNET_ACK_FORMAT_ERROR;
	head.result = frame->m_rlt;
	flnet_jobs_on_response(core, &head, frame->data);
	return FLNET_ACK_OK;
}

static struct flnet_taken describe(const struct flnet_core *core, const struct flnet_frame *frame)
{
	const u32 fields[] = { frame->v_seq, frame->m_add, frame->m_sz, frame->m_rlt, frame->tcd,
			       frame->dna };
	const u8 *bytes = frame->data - frame->extra_bytes;
	const unsigned int len = frame->extra_bytes + frame->data_bytes;
	u32 digest = len;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fields); i++)
		digest = (digest ^ fields[i]) * DIGEST_PRIME;
	for (i = 0; i < len; i++)
		digest = (digest ^ bytes[i]) * DIGEST_PRIME;
	return (struct flnet_taken){ frame->seq, digest, core->now_ns >> 30, frame->sna, false };
}

static bool is_copy_of(const struct flnet_taken *message, const struct flnet_taken *taken,
		       unsigned int seconds)
{
	return taken->seq == message->seq && taken->digest == message->digest &&
	       taken->node == message->node && message->second - taken->second < seconds;
}

/*
 * The standard knows a resend by the last SEQ alone, so it would take a copy that the network
 * has held back for a new message. The node also knows a recent message that is the same in
 * every byte. A sender that follows the standard never sends such a message as a new one.
 */
static bool was_taken(const struct flnet_inbox *inbox, const struct flnet_taken *last,
		      const struct flnet_taken *message)
{
	const struct flnet_taken *taken;

	if (last->before_rejoin ? is_copy_of(message, last, RESEND_SECONDS) :
				  message->seq == last->seq)
		return true;
	for (taken = inbox->taken; taken < inbox->taken + FLNET_TAKEN_KEPT; taken++)
		if (is_copy_of(message, taken, COPY_SECONDS))
			return true;
	return false;
}

/* Only a message that was taken leaves its SEQ behind, or its resend would be lost. */
static u8 admit(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_frame *frame = &in->frame;
	struct flnet_source *source = &core->inbox.source[frame->sna];
	struct flnet_taken *last = &source->last[frame->dna == FLNET_NODE_ALL];
	const bool checks_v_seq = core->inbox.checks_v_seq[frame->sna];
	const struct flnet_taken message = describe(core, frame);
	u8 status;

	if (!frame->seq)
		return FLNET_ACK_FORMAT_ERROR;
	core->inbox.checks_v_seq[frame->sna] = frame->v_seq;
	if (frame->v_seq != source->v_seq) {
		*source = (struct flnet_source){ .v_seq = frame->v_seq };
		flnet_inbox_on_restart(core, in);
		if (checks_v_seq) {
			flnet_count(core, FLNET_CNT_MESSAGE_SEQ_ERRORS);
			return FLNET_ACK_V_SEQ_ERROR;
		}
	}
	if (was_taken(&core->inbox, last, &message)) {
		flnet_count(core, FLNET_CNT_MESSAGES_REPEATED);
		return FLNET_ACK_OK;
	}
	status = dispatch(core, in);
	if (status == FLNET_ACK_OK) {
		*last = message;
		core->inbox.taken[core->inbox.next_taken++ % FLNET_TAKEN_KEPT] = message;
	}
	return status;
}

void flnet_inbox_on_message(struct flnet_core *core, const struct flnet_arrival *in)
{
	const bool to_all = in->frame.dna == FLNET_NODE_ALL;
	u8 status;

	core->token.message_in_lap = true;
	if (!to_all && in->frame.dna != core->status->self.node)
		return;
	flnet_count(core, to_all ? FLNET_CNT_RX_BROADCASTS : FLNET_CNT_RX_MESSAGES);
	/* What we cannot acknowledge we do not take. It will be sent again. */
	if (!to_all && !ack_has_room(core)) {
		flnet_count(core, FLNET_CNT_MESSAGES_REFUSED);
		return;
	}

	status = admit(core, in);
	if (status == FLNET_ACK_BUFFER_FULL || status == FLNET_ACK_NOT_READY)
		flnet_count(core, FLNET_CNT_MESSAGES_REFUSED);
	else if (status != FLNET_ACK_OK)
		flnet_count_at(core, FLNET_CNT_MESSAGE_ERRORS, FLNET_CNT_MESSAGE_ERROR_AT_S);
	if (!to_all)
		acknowledge(core, &in->frame, status);
}

void flnet_inbox_on_malformed(struct flnet_core *core, const struct flnet_frame *frame)
{
	core->token.message_in_lap = true;
	if (frame->dna == core->status->self.node && flnet_is_node(frame->sna) &&
	    ack_has_room(core))
		acknowledge(core, frame, FLNET_ACK_FORMAT_ERROR);
}
