// SPDX-License-Identifier: GPL-2.0
/* The dialect: notes what each node sends, and what made it. */
#include "dialect.h"

static void see(struct flnet_witness *witness, enum flnet_dialect_item item, u32 value)
{
	witness->value[item] = value;
	witness->seen |= 1U << item;
}

/* @vendor has FLNET_NAME_LEN bytes. An empty name says nothing. */
bool flnet_dialect_name(struct flnet_evidence *evidence, u8 node, const char *vendor)
{
	struct flnet_witness *witness = &evidence->node[node];
	const u8 before = witness->named;
	char name[FLNET_NAME_LEN];

	flnet_name_copy(name, vendor);
	if (name[0])
		witness->named = strncmp(name, "flnet", sizeof(name)) != 0 ? FLNET_MAKER_VENDOR :
									      FLNET_MAKER_FLNET;
	return witness->named != before;
}

/* JEM 1479 10.2: one of the values of R_STS in either byte, and zero in the other. */
static bool is_status(u16 half)
{
	const unsigned int status = half & 0xff ? half : half >> 8;

	return status >= FLNET_ACK_OK && status <= FLNET_ACK_FORMAT_ERROR;
}

/*
 * Returns the layout, or -1 if this entry cannot tell. Few TCDs look like a status,
 * and only for those does it take the message to know which half is which.
 */
static int layout_of(const struct flnet_evidence *evidence, const struct flnet_ack_entry *entry)
{
	const u16 half[] = { be16_to_cpu(entry->half[0]), be16_to_cpu(entry->half[1]) };
	const u8 number = be32_to_cpu(entry->r_na) & 0xff;
	const struct flnet_witness *sender = &evidence->node[number];
	bool tcd_first = is_status(half[1]);

	if (!flnet_is_node(number) || !is_status(half[tcd_first]) ||
	    (sender->v_seq && sender->v_seq != be32_to_cpu(entry->r_vseq)))
		return FLNET_ACK_LAYOUT_UNKNOWN;
	if (tcd_first && is_status(half[0])) {
		if (half[0] == half[1] || sender->message_seq != be32_to_cpu(entry->r_seq))
			return -1;
		tcd_first = half[0] == sender->message_tcd;
	}
	return (tcd_first ? FLNET_ACK_TCD_FIRST : 0) |
	       (half[tcd_first] & 0xff ? FLNET_ACK_STATUS_LOW : 0);
}

static void feed_acks(struct flnet_evidence *evidence, const struct flnet_frame *frame)
{
	const unsigned int count = frame->extra_bytes / FLNET_ACK_ENTRY_BYTES;
	struct flnet_witness *witness = &evidence->node[frame->sna];
	const struct flnet_ack_block *block = frame->extra;
	unsigned int i;
	int layout;

	for (i = 0; i < count; i++) {
		layout = block->a_num == count ? layout_of(evidence, &block->entry[i]) :
						 FLNET_ACK_LAYOUT_UNKNOWN;
		/* One odd entry does not undo a layout that was read. */
		if (layout >= 0 && (layout != FLNET_ACK_LAYOUT_UNKNOWN ||
				    !(witness->seen & 1U << FLNET_ITEM_ACK_LAYOUT)))
			see(witness, FLNET_ITEM_ACK_LAYOUT, layout);
	}
}

static void feed_cyclic(struct flnet_evidence *evidence, const struct flnet_frame *frame)
{
	struct flnet_witness *witness = &evidence->node[frame->sna];

	if (frame->extra_bytes > FLNET_ACK_HEAD_BYTES) {
		see(witness, FLNET_ITEM_RPL, frame->m_ctl);
		feed_acks(evidence, frame);
	} else if (frame->tfl == FLNET_HEADER_BYTES + flnet_region_bytes(&frame->region) &&
		   flnet_is_cyclic(frame)) {
		witness->plain_m_ctl = frame->m_ctl;
	}
}

/* JEM 1479 table 43: a solicitation has BCT too. */
static void feed_message(struct flnet_evidence *evidence, const struct flnet_frame *frame)
{
	const struct flnet_param_response *params = (const void *)frame->data;
	struct flnet_witness *witness = &evidence->node[frame->sna];

	if (frame->dna == FLNET_NODE_ALL) {
		see(witness, FLNET_ITEM_BCT, frame->m_ctl);
		return;
	}
	see(witness, FLNET_ITEM_PPT, frame->m_ctl);
	witness->message_seq = frame->seq;
	witness->message_tcd = frame->tcd;
	if (frame->tcd == FLNET_TCD_PARAM_READ + FLNET_TCD_RESPONSE &&
	    frame->m_rlt == FLNET_RESULT_OK && frame->data_bytes >= sizeof(*params))
		flnet_dialect_name(evidence, frame->sna, params->vendor);
}

/* A node keeps its values over a restart. Another device with the same number does not. */
static void identify(struct flnet_witness *witness, const struct flnet_station *from)
{
	if (witness->seen && memcmp(witness->mac, from->mac, sizeof(witness->mac)) != 0)
		*witness = (struct flnet_witness){ .standing = witness->standing };
	memcpy(witness->mac, from->mac, sizeof(witness->mac));
	witness->has_flnet_ttl = from->ttl == FLNET_TTL;
}

/* @frame must have passed flnet_frame_parse(). */
bool flnet_dialect_feed(struct flnet_evidence *evidence, const struct flnet_frame *frame,
			const struct flnet_station *from)
{
	struct flnet_witness *witness = &evidence->node[frame->sna];
	const struct flnet_names *names = (const void *)frame->data;
	struct flnet_witness before;

	memcpy(&before, witness, sizeof(before));
	identify(witness, from);
	if (frame->kind == FLNET_KIND_TOKEN && witness->tokens < FLNET_SETTLED_TOKENS)
		witness->tokens++;
	if (frame->kind == FLNET_KIND_TOKEN)
		witness->standing = FLNET_STANDING_MEMBER;
	else if (witness->standing < FLNET_STANDING_HEARD)
		witness->standing = FLNET_STANDING_HEARD;

	if (frame->kind == FLNET_KIND_MESSAGE || frame->kind == FLNET_KIND_SOLICITATION) {
		feed_message(evidence, frame);
	} else {
		see(witness, FLNET_ITEM_MODE, frame->mode);
		witness->v_seq = frame->v_seq;
		if (frame->kind == FLNET_KIND_TOKEN || frame->kind == FLNET_KIND_CYCLIC)
			feed_cyclic(evidence, frame);
		else
			flnet_dialect_name(evidence, frame->sna, names->vdn);
	}

	/* These only help to read an ACK, and are no news. */
	before.v_seq = witness->v_seq;
	before.message_seq = witness->message_seq;
	before.message_tcd = witness->message_tcd;
	return memcmp(&before, witness, sizeof(before)) != 0;
}

/* Returns whether @witness has shown @item. */
bool flnet_dialect_reading(const struct flnet_witness *witness, enum flnet_dialect_item item,
			   u32 *value)
{
	*value = witness->value[item];
	/* Omron's units set a bit in their cyclic frames without ACKs too. That is not RPL. */
	if (item == FLNET_ITEM_RPL)
		*value &= ~witness->plain_m_ctl;
	return witness->seen & 1U << item;
}
