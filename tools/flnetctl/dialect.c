// SPDX-License-Identifier: GPL-2.0
/* Dialect detection: notes what each node sends. */
#include "dialect.h"

static void see(struct dialect_node *node, enum dialect_item item, u32 value)
{
	node->value[item] = value;
	node->seen |= 1U << item;
}

void dialect_name_vendor(struct dialect *dialect, u8 node, const char *vendor)
{
	static const struct flnet_config defaults = FLNET_CONFIG_DEFAULTS;

	if (*vendor)
		dialect->node[node].maker = strncmp(vendor, defaults.vendor, FLNET_NAME_LEN) != 0 ?
					    DIALECT_DEVICE : DIALECT_FLNET;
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
static int layout_of(const struct dialect *dialect, const struct flnet_ack_entry *entry)
{
	const u16 half[] = { be16_to_cpu(entry->half[0]), be16_to_cpu(entry->half[1]) };
	const u8 number = be32_to_cpu(entry->r_na) & 0xff;
	const struct dialect_node *sender = &dialect->node[number];
	bool tcd_first = is_status(half[1]);

	if (!flnet_is_node(number) || !is_status(half[tcd_first]) ||
	    (sender->v_seq && sender->v_seq != be32_to_cpu(entry->r_vseq)))
		return DIALECT_ACK_UNKNOWN;
	if (tcd_first && is_status(half[0])) {
		if (half[0] == half[1] || sender->message_seq != be32_to_cpu(entry->r_seq))
			return -1;
		tcd_first = half[0] == sender->message_tcd;
	}
	return (tcd_first ? FLNET_ACK_TCD_FIRST : 0) |
	       (half[tcd_first] & 0xff ? FLNET_ACK_STATUS_LOW : 0);
}

static void feed_acks(struct dialect *dialect, const struct flnet_frame *frame)
{
	const unsigned int count = frame->extra_bytes / FLNET_ACK_ENTRY_BYTES;
	struct dialect_node *node = &dialect->node[frame->sna];
	const struct flnet_ack_block *block = frame->extra;
	unsigned int i;
	int layout;

	for (i = 0; i < count; i++) {
		layout = block->a_num == count ? layout_of(dialect, &block->entry[i]) :
						 DIALECT_ACK_UNKNOWN;
		/* One odd entry does not undo a layout that was read. */
		if (layout < 0 || (layout == DIALECT_ACK_UNKNOWN && node->seen & 1U << DIALECT_ACK))
			continue;
		see(node, DIALECT_ACK, layout);
		if (layout == DIALECT_ACK_UNKNOWN)
			memcpy(node->odd_ack, block, sizeof(node->odd_ack));
	}
}

static void feed_cyclic(struct dialect *dialect, const struct flnet_frame *frame, u32 m_ctl)
{
	struct dialect_node *node = &dialect->node[frame->sna];

	if (frame->extra_bytes > FLNET_ACK_HEAD_BYTES) {
		see(node, DIALECT_RPL, m_ctl);
		feed_acks(dialect, frame);
	} else if (frame->tfl == FLNET_HEADER_BYTES + flnet_region_bytes(&frame->region) &&
		   (frame->kind == FLNET_KIND_CYCLIC || frame->mode == FLNET_MODE_VER1)) {
		node->plain_m_ctl = m_ctl;
	}
}

static void feed_message(struct dialect *dialect, const struct flnet_frame *frame, u32 m_ctl)
{
	const struct flnet_param_response *params = (const void *)frame->data;
	struct dialect_node *node = &dialect->node[frame->sna];

	if (frame->dna == FLNET_NODE_ALL) {
		see(node, DIALECT_BCT, m_ctl);
		return;
	}
	see(node, DIALECT_PPT, m_ctl);
	node->message_seq = frame->seq;
	node->message_tcd = frame->tcd;
	if (frame->tcd == FLNET_TCD_PARAM_READ + FLNET_TCD_RESPONSE &&
	    frame->m_rlt == FLNET_RESULT_OK && frame->data_bytes >= sizeof(*params))
		dialect_name_vendor(dialect, frame->sna, params->vendor);
}

void dialect_feed(struct dialect *dialect, const struct flnet_frame *frame, const void *payload)
{
	const u32 m_ctl = be32_to_cpu(((const struct flnet_header *)payload)->m_ctl);
	const struct flnet_names *names = (const void *)frame->data;
	struct dialect_node *node = &dialect->node[frame->sna];

	/* JEM 1479 table 43: a solicitation has BCT too. */
	if (frame->kind == FLNET_KIND_MESSAGE || frame->kind == FLNET_KIND_SOLICITATION) {
		feed_message(dialect, frame, m_ctl);
		return;
	}
	see(node, DIALECT_MODE, frame->mode);
	node->v_seq = frame->v_seq;
	if (frame->kind == FLNET_KIND_TOKEN || frame->kind == FLNET_KIND_CYCLIC)
		feed_cyclic(dialect, frame, m_ctl);
	else
		dialect_name_vendor(dialect, frame->sna, names->vdn);
}
