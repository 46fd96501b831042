// SPDX-License-Identifier: GPL-2.0
/* The frame codec. A frame that passes here is safe to act on in every field. */
#include "frame.h"

static_assert(sizeof(struct flnet_header) == FLNET_HEADER_BYTES);
static_assert(FLNET_HEADER_BYTES + sizeof(struct flnet_names) == FLNET_JOIN_BYTES);
static_assert(sizeof(struct flnet_ack_block) == FLNET_ACK_MAX_BYTES);

static bool is_message_tcd(unsigned int tcd)
{
	if (tcd <= FLNET_TCD_TRANSPARENT_MAX)
		return true;
	if (tcd > FLNET_TCD_SERVICE_LAST)
		tcd -= FLNET_TCD_RESPONSE;
	return tcd >= FLNET_TCD_SERVICE_FIRST && tcd <= FLNET_TCD_SERVICE_LAST &&
	       tcd != FLNET_TCD_TRIGGER && tcd != FLNET_TCD_SOLICITATION;
}

static enum flnet_kind other_kind(u16 port, u16 tcd)
{
	switch (port) {
	case FLNET_PORT_MESSAGE:
		if (is_message_tcd(tcd))
			return FLNET_KIND_MESSAGE;
		break;
	case FLNET_PORT_JOIN:
		if (tcd == FLNET_TCD_TRIGGER)
			return FLNET_KIND_TRIGGER;
		if (tcd == FLNET_TCD_REQUEST)
			return FLNET_KIND_REQUEST;
		if (tcd == FLNET_TCD_SOLICITATION)
			return FLNET_KIND_SOLICITATION;
		break;
	}
	return FLNET_KIND_UNKNOWN;
}

static bool is_ack_size(u32 bytes)
{
	return !bytes || (bytes <= FLNET_ACK_MAX_BYTES &&
			  bytes % FLNET_ACK_ENTRY_BYTES == FLNET_ACK_HEAD_BYTES);
}

static void split_extra(struct flnet_frame *frame, unsigned int bytes)
{
	frame->extra = frame->data;
	frame->extra_bytes = bytes;
	frame->data += bytes;
	frame->data_bytes -= bytes;
}

/*
 * JEM 1479 9.3.2, 10.2: the area sizes fix the number of blocks and the size
 * of each. What TFL has on top of them is an ACK block, in the last frame.
 */
static __always_inline enum flnet_fault check_block(struct flnet_frame *frame)
{
	const unsigned int total = flnet_region_bytes(&frame->region);
	unsigned int ack_bytes, block_bytes = FLNET_BLOCK_BYTES;

	if (frame->tbn != flnet_blocks(total))
		return FLNET_FAULT_TBN;
	if (frame->tfl < FLNET_HEADER_BYTES + total)
		return FLNET_FAULT_TFL;
	ack_bytes = frame->tfl - FLNET_HEADER_BYTES - total;
	if (!is_ack_size(ack_bytes))
		return FLNET_FAULT_TFL;

	if (frame->cbn == frame->tbn)
		block_bytes = total - (frame->tbn - 1) * FLNET_BLOCK_BYTES;
	else
		ack_bytes = 0;
	if (frame->data_bytes != ack_bytes + block_bytes)
		return FLNET_FAULT_BSIZE;
	split_extra(frame, ack_bytes);
	return FLNET_FAULT_NONE;
}

/* Whether the frame's bytes are as many as an ACK block has, and its A_NUM says so too. */
static bool could_be_acks(const u8 *bytes, unsigned int len)
{
	const struct flnet_ack_block *block = (const void *)bytes;

	return len > FLNET_ACK_HEAD_BYTES && is_ack_size(len) && !block->a_ver &&
	       block->a_num == len / FLNET_ACK_ENTRY_BYTES;
}

static void take_as_acks(struct flnet_frame *frame)
{
	frame->extra_bytes += frame->data_bytes;
	frame->data_bytes = 0;
	frame->data = NULL;
}

/*
 * A node that keeps its data back may still have ACKs to send. Such a frame can have any TFL,
 * and can even be as long as a frame with fewer ACKs and the data. If it is as long as the data
 * alone, flnet_frame_settle_acks() decides.
 */
static noinline enum flnet_fault check_acks_or_block(struct flnet_frame *frame)
{
	const enum flnet_fault fault = check_block(frame);

	if (!fault && (!frame->extra_bytes || !frame->data_bytes))
		return FLNET_FAULT_NONE;
	if (fault)
		frame->extra = frame->data;
	if (frame->cbn != frame->tbn ||
	    !could_be_acks(frame->extra, frame->extra_bytes + frame->data_bytes))
		return fault;
	take_as_acks(frame);
	return FLNET_FAULT_NONE;
}

/* Whether each entry names a node, as SA and DA do. */
static bool has_sound_entries(const struct flnet_ack_block *block)
{
	unsigned int i;
	u32 r_na;

	for (i = 0; i < block->a_num; i++) {
		r_na = be32_to_cpu(block->entry[i].r_na);
		if (r_na & ~(FLNET_ADDRESS_PREFIX | 0xff) || !flnet_is_node(r_na & 0xff))
			return false;
	}
	return true;
}

/**
 * flnet_frame_settle_acks() - tell an ACK block from data of the same length
 * @frame: a token or cyclic frame that has passed flnet_frame_parse()
 * @rpl: the bit of M_CTL that is taken for RPL
 * @plain: the bits that the sender may set in a cyclic frame without ACKs
 *
 * RPL decides, if A_NUM fits. The sender's RPL may be a bit that is not known yet, so any
 * other bit counts too if the entries look right as well.
 */
void flnet_frame_settle_acks(struct flnet_frame *frame, u32 rpl, u32 plain)
{
	const u32 bits = frame->m_ctl & ~plain;

	if (!bits || frame->extra_bytes || frame->cbn != frame->tbn ||
	    !could_be_acks(frame->data, frame->data_bytes))
		return;
	if (bits & rpl || has_sound_entries((const void *)frame->data))
		take_as_acks(frame);
}

/* Also for tokens: in Ver.1 the token is the last cyclic frame. */
static __always_inline enum flnet_fault check_cyclic(struct flnet_frame *frame)
{
	const bool token = frame->kind == FLNET_KIND_TOKEN;

	if (token && !flnet_is_node(frame->dna))
		return FLNET_FAULT_NODE;
	if (!flnet_region_fits(&frame->region))
		return FLNET_FAULT_AREA;
	if (!frame->tbn || frame->tbn > flnet_blocks(sizeof(struct flnet_memory)))
		return FLNET_FAULT_TBN;
	if (!frame->cbn || frame->cbn > frame->tbn || (token && frame->cbn != frame->tbn))
		return FLNET_FAULT_CBN;
	if (unlikely(frame->data_bytes % FLNET_ACK_ENTRY_BYTES == FLNET_ACK_HEAD_BYTES))
		return check_acks_or_block(frame);
	if (frame->data_bytes || !flnet_region_bytes(&frame->region))
		return check_block(frame);

	/* A bare header: a separate token, or a node that keeps its data back. */
	frame->data = NULL;
	if (token && frame->mode != FLNET_MODE_VER1) {
		if (frame->tbn != 1)
			return FLNET_FAULT_TBN;
		if (frame->tfl != FLNET_HEADER_BYTES)
			return FLNET_FAULT_TFL;
	}
	return FLNET_FAULT_NONE;
}

/* JEM 1479 table 27 gives these frames no CBN or TBN. */
static enum flnet_fault check_join(const struct flnet_frame *frame)
{
	if (frame->data_bytes != sizeof(struct flnet_names))
		return FLNET_FAULT_LENGTH;
	if (frame->tfl != FLNET_JOIN_BYTES)
		return FLNET_FAULT_TFL;
	return flnet_region_fits(&frame->region) ? FLNET_FAULT_NONE : FLNET_FAULT_AREA;
}

/* JEM 1479 10.4 */
static enum flnet_fault check_solicitation(const struct flnet_frame *frame)
{
	if (frame->data_bytes % sizeof(struct flnet_io_entry) ||
	    frame->data_bytes > FLNET_IOS_PER_FRAME * sizeof(struct flnet_io_entry))
		return FLNET_FAULT_LENGTH;
	return frame->tfl == flnet_frame_bytes(frame) ? FLNET_FAULT_NONE : FLNET_FAULT_TFL;
}

static enum flnet_fault check_message(struct flnet_frame *frame)
{
	if (!frame->dna)
		return FLNET_FAULT_NODE;
	if (frame->tfl != FLNET_HEADER_BYTES + (u32)frame->data_bytes)
		return FLNET_FAULT_TFL;
	if (frame->tbn != 1)
		return FLNET_FAULT_TBN;
	if (frame->cbn != 1)
		return FLNET_FAULT_CBN;
	/* A node that knows no vendor's service may refuse one without the vendor's fields. */
	if (flnet_is_vendor_tcd(frame->tcd) &&
	    frame->data_bytes >= sizeof(struct flnet_vendor_fields))
		split_extra(frame, sizeof(struct flnet_vendor_fields));
	else if (frame->tcd == FLNET_TCD_VENDOR)
		return FLNET_FAULT_LENGTH;
	return frame->data_bytes > FLNET_MESSAGE_MAX ? FLNET_FAULT_LENGTH : FLNET_FAULT_NONE;
}

static __always_inline void decode(struct flnet_frame *frame, const struct flnet_header *header)
{
	frame->tfl = be32_to_cpu(header->tfl);
	frame->sna = be32_to_cpu(header->sa) & 0xff;
	frame->dna = be32_to_cpu(header->da) & 0xff;
	frame->v_seq = be32_to_cpu(header->v_seq);
	frame->m_ctl = be32_to_cpu(header->m_ctl);
	frame->uls = be16_to_cpu(header->uls);
	frame->tcd = be16_to_cpu(header->tcd);
	frame->region.area1.address = be16_to_cpu(header->c_ad1);
	frame->region.area1.words = be16_to_cpu(header->c_sz1);
	frame->region.area2.address = be16_to_cpu(header->c_ad2);
	frame->region.area2.words = be16_to_cpu(header->c_sz2);
	frame->mode = be16_to_cpu(header->mode);
	frame->cbn = header->cbn;
	frame->tbn = header->tbn;
	frame->lks = header->lks & FLNET_LKS_WIRE;
	frame->rct_ms = be16_to_cpu(header->rct);
	/* Out of range, these are read as the most patient value allowed. */
	frame->mft_100us = min_t(u8, header->mft, FLNET_MFT_MAX);
	frame->tw_ms = header->tw ? header->tw : FLNET_TW_MAX;
}

static void decode_message(struct flnet_frame *frame, const struct flnet_header *header)
{
	frame->seq = be32_to_cpu(header->seq);
	frame->m_add = be32_to_cpu(header->m_add);
	frame->m_sz = be16_to_cpu(header->m_sz);
	frame->m_rlt = header->m_rlt;
}

static __always_inline enum flnet_fault check_size(struct flnet_frame *frame,
						   const struct flnet_header *header, size_t len)
{
	const u16 bsize = be16_to_cpu(header->bsize);

	if (len > FLNET_FRAME_MAX_BYTES)
		return FLNET_FAULT_LENGTH;
	if (!flnet_is_node(frame->sna))
		return FLNET_FAULT_NODE;
	if (unlikely(bsize != len)) {
		if (flnet_has_pad_byte(bsize, len))
			len = bsize;
		/* JEM 1479 10.4.1: a solicitation frame leaves BSIZE at 0. */
		else if (bsize || frame->kind != FLNET_KIND_SOLICITATION)
			return FLNET_FAULT_BSIZE;
	}
	frame->extra_bytes = 0;
	frame->data = (const u8 *)(header + 1);
	frame->data_bytes = len - FLNET_HEADER_BYTES;
	return FLNET_FAULT_NONE;
}

/* Apart, so that tokens and cyclic frames pay nothing for it. */
static noinline enum flnet_fault parse_other(struct flnet_frame *frame, u16 port,
					     const struct flnet_header *header, size_t len)
{
	enum flnet_fault fault;

	decode_message(frame, header);
	frame->kind = other_kind(port, frame->tcd);
	if (frame->kind == FLNET_KIND_UNKNOWN)
		return FLNET_FAULT_TCD;
	fault = check_size(frame, header, len);
	if (fault)
		return fault;
	if (frame->kind == FLNET_KIND_SOLICITATION)
		return check_solicitation(frame);
	return frame->kind == FLNET_KIND_MESSAGE ? check_message(frame) : check_join(frame);
}

/**
 * flnet_frame_parse() - decode and check one UDP payload
 * @frame: the result; after a fault, if its kind is known, only the header's fields
 * @port: the UDP port that the payload came to
 * @bytes: the payload, or its first FLNET_FRAME_MAX_BYTES if it is longer
 * @len: its whole length
 *
 * Return: the first thing wrong with it, or FLNET_FAULT_NONE.
 */
enum flnet_fault flnet_frame_parse(struct flnet_frame *frame, u16 port, const void *bytes,
				   size_t len)
{
	const struct flnet_header *header = bytes;

	if (unlikely(len < FLNET_HEADER_BYTES || header->h_type != cpu_to_be32(FLNET_H_TYPE))) {
		frame->kind = FLNET_KIND_UNKNOWN;
		return len < FLNET_HEADER_BYTES ? FLNET_FAULT_LENGTH : FLNET_FAULT_TYPE;
	}
	decode(frame, header);
	if (port == FLNET_PORT_CYCLIC && frame->tcd == FLNET_TCD_TOKEN) {
		frame->kind = FLNET_KIND_TOKEN;
		return check_size(frame, header, len) ?: check_cyclic(frame);
	}
	if (port == FLNET_PORT_CYCLIC && frame->tcd == FLNET_TCD_CYCLIC) {
		frame->kind = FLNET_KIND_CYCLIC;
		return check_size(frame, header, len) ?: check_cyclic(frame);
	}
	return parse_other(frame, port, header, len);
}

/*
 * The header of a frame to or from a command server (JEM 1479 10.5 - 10.13), of
 * which @bytes must have 64. Returns whether it is an FL-net header at all.
 */
bool flnet_frame_parse_command(struct flnet_frame *frame, const void *bytes)
{
	const struct flnet_header *header = bytes;

	*frame = (struct flnet_frame){ .data = (const u8 *)(header + 1) };
	decode(frame, header);
	decode_message(frame, header);
	return header->h_type == cpu_to_be32(FLNET_H_TYPE);
}

/* Writes the UDP payload, which takes flnet_frame_bytes(). */
void flnet_frame_build(void *bytes, const struct flnet_frame *frame)
{
	struct flnet_header *header = bytes;

	/* Every field, one by one: an initializer would first clear them all. */
	header->h_type = cpu_to_be32(FLNET_H_TYPE);
	header->tfl = cpu_to_be32(frame->tfl);
	header->sa = cpu_to_be32(FLNET_ADDRESS_PREFIX | frame->sna);
	header->da = cpu_to_be32(FLNET_ADDRESS_PREFIX | frame->dna);
	header->v_seq = cpu_to_be32(frame->v_seq);
	header->seq = cpu_to_be32(frame->seq);
	header->m_ctl = cpu_to_be32(frame->m_ctl);
	header->uls = cpu_to_be16(frame->uls);
	header->m_sz = cpu_to_be16(frame->m_sz);
	header->m_add = cpu_to_be32(frame->m_add);
	header->mft = frame->mft_100us;
	header->m_rlt = frame->m_rlt;
	header->reserved = 0;
	header->tcd = cpu_to_be16(frame->tcd);
	header->ver = 0;
	header->c_ad1 = cpu_to_be16(frame->region.area1.address);
	header->c_sz1 = cpu_to_be16(frame->region.area1.words);
	header->c_ad2 = cpu_to_be16(frame->region.area2.address);
	header->c_sz2 = cpu_to_be16(frame->region.area2.words);
	header->mode = cpu_to_be16(frame->mode);
	header->p_type = FLNET_P_TYPE;
	header->pri = 0;
	header->cbn = frame->cbn;
	header->tbn = frame->tbn;
	header->bsize = frame->no_bsize ? 0 : cpu_to_be16(flnet_frame_bytes(frame));
	header->lks = frame->lks & FLNET_LKS_WIRE;
	header->tw = frame->tw_ms;
	header->rct = cpu_to_be16(frame->rct_ms);
	if (frame->extra_bytes)
		memcpy(header + 1, frame->extra, frame->extra_bytes);
	if (frame->data_bytes)
		memcpy((u8 *)(header + 1) + frame->extra_bytes, frame->data, frame->data_bytes);
}

/* Names come padded with NUL or with spaces. */
void flnet_name_copy(char *to, const char *from)
{
	size_t len = strnlen(from, FLNET_NAME_LEN);

	while (len && from[len - 1] == ' ')
		len--;
	memset(to, 0, FLNET_NAME_LEN);
	memcpy(to, from, len);
}

void flnet_ack_build(struct flnet_ack_entry *entry, const struct flnet_ack *ack, u8 layout)
{
	const bool tcd_first = layout & FLNET_ACK_TCD_FIRST;

	entry->half[tcd_first] =
		cpu_to_be16(ack->status << (layout & FLNET_ACK_STATUS_LOW ? 0 : 8));
	entry->half[!tcd_first] = cpu_to_be16(ack->tcd);
	entry->r_na = cpu_to_be32(FLNET_ADDRESS_PREFIX | ack->node);
	entry->r_vseq = cpu_to_be32(ack->v_seq);
	entry->r_seq = cpu_to_be32(ack->seq);
}

/*
 * Reads an entry of any layout: the half that is not the @tcd which we sent holds
 * the status, in one of its bytes. Returns whether one half is that TCD.
 */
bool flnet_ack_parse(struct flnet_ack *ack, const struct flnet_ack_entry *entry, u16 tcd)
{
	const bool tcd_first = be16_to_cpu(entry->half[1]) != tcd;
	const u16 status = be16_to_cpu(entry->half[tcd_first]);

	ack->status = status >> 8 | (status & 0xff);
	ack->tcd = be16_to_cpu(entry->half[!tcd_first]);
	ack->node = be32_to_cpu(entry->r_na) & 0xff;
	ack->v_seq = be32_to_cpu(entry->r_vseq);
	ack->seq = be32_to_cpu(entry->r_seq);
	return ack->tcd == tcd;
}
