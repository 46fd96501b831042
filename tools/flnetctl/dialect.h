/* SPDX-License-Identifier: GPL-2.0 */
/* Works out from a ring's frames the wire values that flnet only assumes. */
#ifndef DIALECT_H
#define DIALECT_H

#include "core/frame.h"

enum dialect_item {
	DIALECT_MODE,
	DIALECT_BCT,
	DIALECT_PPT,
	DIALECT_RPL,
	DIALECT_ACK,
	DIALECT_ITEMS
};

/* Beside the values of the setting ack_layout: none of them. */
#define DIALECT_ACK_UNKNOWN	4

/* What made a node, in rising order of authority. */
enum dialect_maker {
	DIALECT_OWN = -2,	/* the node that is being compared */
	DIALECT_FLNET,
	DIALECT_UNNAMED,
	DIALECT_DEVICE,
};

/* The latest that one node has sent. */
struct dialect_node {
	u32 value[DIALECT_ITEMS];	/* RPL: the whole M_CTL */
	u32 plain_m_ctl;		/* of a cyclic frame without ACKs */
	u32 v_seq;
	u32 message_seq;		/* of a 1:1 message, as is the TCD */
	u16 message_tcd;
	u8 seen;			/* a bit for each item */
	enum dialect_maker maker;
	u8 odd_ack[FLNET_ACK_HEAD_BYTES + FLNET_ACK_ENTRY_BYTES];
};

/* Zero it before the first frame. */
struct dialect {
	struct dialect_node node[256];
};

/* @frame has passed flnet_frame_parse(), which read it from @payload. */
void dialect_feed(struct dialect *dialect, const struct flnet_frame *frame, const void *payload);
/* For a vendor's name that is known by other means. An empty one says nothing. */
void dialect_name_vendor(struct dialect *dialect, u8 node, const char *vendor);

/*
 * In the rest, @ours holds the settings to compare with. If it has a node number, the
 * frames of that node are left out.
 */

/* Text, or with --json the key "dialect" in the open object. */
void dialect_report(const struct dialect *dialect, const struct flnet_config *ours);
/* The same text, in printable ASCII without newlines. A line that continues starts with spaces. */
void dialect_lines(const struct dialect *dialect, const struct flnet_config *ours,
		   void (*put)(const char *line, void *context), void *context);
/* Whether anything that was seen is not as we send it. */
bool dialect_differs(const struct dialect *dialect, const struct flnet_config *ours);

#endif
