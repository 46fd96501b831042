// SPDX-License-Identifier: GPL-2.0
/*
 * The strict device's messages: JEM 1479 9.3.3, 10.2 and table A.3. That table has one state
 * for the whole device, so only one message is under way at a time.
 */
#include "model.h"

#define ACKS_PER_TURN	8
#define MAX_RESENDS	3

enum { STATUS_OK = 1, STATUS_FULL = 2, STATUS_V_SEQ = 5, STATUS_FORMAT = 6 };
enum { RESULT_OK, RESULT_ERROR, RESULT_UNIMPLEMENTED };

static struct plc_message *append(struct plc *plc)
{
	return &plc->queue[(plc->queue_head + plc->queue_count++) % PLC_QUEUE_LENGTH];
}

bool plc_send(struct plc *plc, const struct plc_message *message)
{
	if (plc->queue_count == PLC_QUEUE_LENGTH)
		return false;
	*append(plc) = *message;
	return true;
}

/* JEM 1479 7.3.5 has one SEQ for each destination. It goes on after a failure too. */
static void finish(struct plc *plc, bool succeeded)
{
	uint32_t *seq = &plc->next_seq[plc->queue[plc->queue_head].node];

	if (plc->host.finished)
		plc->host.finished(plc->host.context, &plc->queue[plc->queue_head], succeeded);
	*seq = *seq + 1 ?: 1;
	plc->queue_head = (plc->queue_head + 1) % PLC_QUEUE_LENGTH;
	plc->queue_count--;
	plc->transmissions = 0;
	plc->awaits_ack = false;
}

static void resend_or_fail(struct plc *plc)
{
	plc->awaits_ack = false;
	if (plc->transmissions > MAX_RESENDS) {
		plc->count.messages_failed++;
		finish(plc, false);
	}
}

/* The device asks this once in each turn. Choice: a resend can go out in that same turn. */
bool plc_message_is_ready(struct plc *plc)
{
	if (plc->awaits_ack && plc->tokens_since_sent >= 3 &&
	    clock_ms(plc) - plc->sent_ms >= AWT_MS)
		resend_or_fail(plc);
	return plc->queue_count && !plc->awaits_ack;
}

/* Choice: table A.3 does not ask whether the destination is in the ring, so neither do we. */
size_t plc_transmit_message(struct plc *plc)
{
	const struct plc_message *message = &plc->queue[plc->queue_head];
	const struct plc_dialect *dialect = &plc->config.dialect;
	size_t size = HEADER_BYTES + message->size_bytes;
	bool to_everyone = message->node == PLC_EVERYONE;
	uint8_t frame[PLC_FRAME_BYTES];

	plc_header(plc, frame, message->tcd, message->node, size);
	set_be32(frame + AT_SEQ, plc->next_seq[message->node]);
	set_be32(frame + AT_M_CTL, to_everyone ? dialect->bct : dialect->ppt);
	set_be16(frame + AT_M_SZ, message->m_sz);
	set_be32(frame + AT_M_ADD, message->m_add);
	frame[AT_M_RLT] = message->m_rlt;
	memcpy(frame + HEADER_BYTES, message->data, message->size_bytes);
	plc->host.send(plc->host.context, message->node, PLC_PORT_MESSAGE, frame, size);

	if (plc->transmissions++)
		plc->count.resends++;
	else
		plc->count.messages_sent++;
	plc->awaits_ack = true;
	plc->sent_ms = clock_ms(plc);
	plc->tokens_since_sent = 0;
	if (to_everyone)
		finish(plc, true);
	return size;
}

static size_t status_offset(const struct plc *plc)
{
	return 2 * plc->config.dialect.tcd_first + plc->config.dialect.status_second;
}

static size_t tcd_offset(const struct plc *plc)
{
	return plc->config.dialect.tcd_first ? 0 : 2;
}

static unsigned int acks_in_turn(const struct plc *plc)
{
	return plc->ack_count < ACKS_PER_TURN ? plc->ack_count : ACKS_PER_TURN;
}

size_t plc_ack_bytes(const struct plc *plc)
{
	return plc->ack_count ? 4 + ACK_BYTES * acks_in_turn(plc) : 0;
}

/* Choice: ACKs beyond eight wait for the next turn. */
void plc_write_acks(struct plc *plc, uint8_t *block)
{
	unsigned int count = acks_in_turn(plc);

	memset(block, 0, plc_ack_bytes(plc));
	block[1] = count;
	for (unsigned int i = 0; i < count; i++) {
		const struct plc_ack *ack = &plc->acks[i];
		uint8_t *entry = block + 4 + ACK_BYTES * i;

		entry[status_offset(plc)] = ack->status;
		set_be16(entry + tcd_offset(plc), ack->tcd);
		set_be32(entry + 4, 0x10000 | ack->node);
		set_be32(entry + 8, ack->v_seq);
		set_be32(entry + 12, ack->seq);
	}
	plc->ack_count -= count;
	memmove(plc->acks, plc->acks + count, plc->ack_count * sizeof(*plc->acks));
}

/* @block follows the header of its frame. A bad status causes a resend (JEM 1479 9.3.3 d). */
void plc_on_acks(struct plc *plc, const uint8_t *block)
{
	uint8_t sna = (block - HEADER_BYTES)[AT_SNA];

	for (unsigned int i = 0; i < block[1] && plc->awaits_ack; i++) {
		const struct plc_message *message = &plc->queue[plc->queue_head];
		const uint8_t *entry = block + 4 + ACK_BYTES * i;
		uint8_t status = entry[status_offset(plc)];

		if (sna != message->node || entry[7] != plc->config.node ||
		    be32(entry + 8) != plc->config.v_seq || be32(entry + 12) != plc->next_seq[sna])
			continue;
		if (!status || be16(entry + tcd_offset(plc)) != message->tcd) {
			plc->count.foreign_acks++;
		} else if (status == STATUS_OK) {
			plc->count.messages_acked++;
			finish(plc, true);
		} else {
			resend_or_fail(plc);
		}
	}
}

/* The error code is the vendor's own (JEM 1479 10.1.1 e). This vendor has only 0xe001. */
static void serve_word_block(struct plc *plc, const struct plc_message *request,
			     struct plc_message *response)
{
	bool is_write = request->tcd == PLC_WORD_WRITE;
	size_t bytes = 2 * request->m_sz;

	response->m_sz = request->m_sz;
	response->m_add = plc->config.zero_m_add ? 0 : request->m_add;
	if (bytes > PLC_DATA_BYTES || (uint64_t)request->m_add + request->m_sz > PLC_SPACE_WORDS ||
	    request->size_bytes != (is_write ? bytes : 0)) {
		response->m_rlt = RESULT_ERROR;
		response->size_bytes = 2;
		set_le16(response->data, 0xe001);
	} else if (is_write) {
		memcpy(plc->space + 2 * request->m_add, request->data, bytes);
	} else {
		response->size_bytes = bytes;
		memcpy(response->data, plc->space + 2 * request->m_add, bytes);
	}
}

static void serve(struct plc *plc, const struct plc_message *request)
{
	struct plc_message *response = append(plc);

	*response = (struct plc_message){
		.node = request->node,
		.tcd = request->tcd + PLC_TO_RESPONSE,
	};
	if (request->tcd == PLC_RETURN) {
		response->size_bytes = request->size_bytes;
		memcpy(response->data, request->data, request->size_bytes);
	} else if (request->tcd == PLC_WORD_READ || request->tcd == PLC_WORD_WRITE) {
		serve_word_block(plc, request, response);
	} else {
		response->m_rlt = RESULT_UNIMPLEMENTED;
	}
}

/* JEM 1479 9.3.3 e) 2). Returns the status for the ACK. */
static uint8_t accept_message(struct plc *plc, const uint8_t *frame, size_t size)
{
	struct plc_peer *peer = &plc->peers[frame[AT_SNA]];
	bool to_everyone = frame[AT_DNA] == PLC_EVERYONE;
	uint32_t *last_seq = to_everyone ? &peer->seq_1ton : &peer->seq_1to1;
	uint32_t known_v_seq = peer->v_seq;
	uint16_t tcd = be16(frame + AT_TCD);
	bool is_request = !to_everyone && tcd >= PLC_FIRST_REQUEST && tcd <= PLC_LAST_REQUEST;
	struct plc_message message;

	if (size > HEADER_BYTES + PLC_DATA_BYTES || be32(frame + AT_TFL) != size)
		return STATUS_FORMAT;
	/* The standard does not clear the last SEQ when V_SEQ changes. */
	peer->v_seq = be32(frame + AT_V_SEQ);
	if (known_v_seq && known_v_seq != peer->v_seq) {
		plc->count.v_seq_errors++;
		return STATUS_V_SEQ;
	}
	if (*last_seq == be32(frame + AT_SEQ)) {
		plc->count.repeats++;
		return STATUS_OK;
	}
	/* Choice: a request needs room for its response. A refused message registers no SEQ. */
	if (is_request && plc->queue_count == PLC_QUEUE_LENGTH)
		return STATUS_FULL;
	*last_seq = be32(frame + AT_SEQ);

	message.node = frame[AT_SNA];
	message.to_everyone = to_everyone;
	message.tcd = tcd;
	message.m_rlt = frame[AT_M_RLT];
	message.m_sz = be16(frame + AT_M_SZ);
	message.m_add = be32(frame + AT_M_ADD);
	message.size_bytes = size - HEADER_BYTES;
	memcpy(message.data, frame + HEADER_BYTES, message.size_bytes);
	plc->count.messages_received++;
	if (is_request)
		serve(plc, &message);
	if (plc->host.deliver)
		plc->host.deliver(plc->host.context, &message);
	return STATUS_OK;
}

void plc_on_message(struct plc *plc, const uint8_t *frame, size_t size)
{
	const struct plc_dialect *dialect = &plc->config.dialect;
	bool to_everyone = frame[AT_DNA] == PLC_EVERYONE;
	uint8_t status;

	/* Choice: any message frame that reaches the device makes a loaded lap. */
	plc->lap_has_message = true;
	if (!to_everyone && frame[AT_DNA] != plc->config.node)
		return;
	if (!(be32(frame + AT_M_CTL) & (to_everyone ? dialect->bct : dialect->ppt))) {
		plc->count.foreign_messages++;
		return;
	}
	status = accept_message(plc, frame, size);
	if (to_everyone || plc->ack_count == sizeof(plc->acks) / sizeof(*plc->acks))
		return;
	plc->acks[plc->ack_count++] = (struct plc_ack){
		.node = frame[AT_SNA],
		.status = status,
		.tcd = be16(frame + AT_TCD),
		.v_seq = be32(frame + AT_V_SEQ),
		.seq = be32(frame + AT_SEQ),
	};
}
