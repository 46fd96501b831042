/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rules that work out a ring's dialect from its frames. The module sends what they
 * conclude, and flnetctl's analyze and doctor report it. They need nothing else of the core.
 */
#ifndef _FLNET_CORE_DIALECT_H
#define _FLNET_CORE_DIALECT_H

#include "frame.h"

/* An ACK block that fits none of the values of the setting ack_layout. */
#define FLNET_ACK_LAYOUT_UNKNOWN	4

/* A device that has passed this many tokens keeps a say after it has left. */
#define FLNET_SETTLED_TOKENS		8

/* Of all nodes, only those of the highest standing may vote. */
enum flnet_standing {
	FLNET_STANDING_NONE,		/* it has left, or was never heard */
	FLNET_STANDING_HEARD,		/* it has sent something, but no token */
	FLNET_STANDING_MEMBER,		/* it passes the token, or is a founder of the ring */
};

/* What made a node. Only the last two vote. */
enum flnet_maker {
	FLNET_MAKER_NOBODY,		/* it was not heard, or it is the own node */
	FLNET_MAKER_FLNET,
	FLNET_MAKER_FLNET_PERHAPS,
	FLNET_MAKER_UNNAMED,
	FLNET_MAKER_VENDOR,
};

/* The latest that one node has sent. */
struct flnet_witness {
	u32 value[FLNET_DIALECT_ITEMS];	/* RPL: the whole M_CTL */
	u32 plain_m_ctl;		/* of a cyclic frame without ACKs */
	u32 v_seq;
	u32 message_seq;		/* of a 1:1 message, as is the TCD */
	u16 message_tcd;
	u8 mac[6];
	u8 seen;			/* a bit for each item */
	u8 standing;			/* enum flnet_standing */
	u8 named;			/* enum flnet_maker, by its vendor name; or 0 */
	bool has_flnet_ttl;
	u8 tokens;			/* that it has passed, up to FLNET_SETTLED_TOKENS */
};

/* Zero it before the first frame. */
struct flnet_evidence {
	bool own_has_flnet_ttl;		/* set by a caller that does not feed its own frames */
	struct flnet_witness node[256];
};

struct flnet_finding {
	u32 seen;		/* as the witness sends it */
	u32 value;		/* as the own node would send it */
	u8 witness;		/* 0: nothing is known of this item */
	u8 inferred;		/* enum flnet_inference */
};

enum flnet_inference {
	FLNET_INFERRED_NOT,
	FLNET_INFERRED_FROM_CYCLIC,	/* the witness sets this bit in its cyclic frames */
	FLNET_INFERRED_FROM_READING,	/* a known reading pairs it with the witness's other bit */
};

struct flnet_verdict {
	struct flnet_finding item[FLNET_DIALECT_ITEMS];
	bool only_flnet;	/* the findings are from flnet nodes, and say nothing of a device */
	bool by_former;		/* no device is left, so those that once were members vote */
	u8 standing;		/* that it takes to vote otherwise */
	u8 maker[256];		/* enum flnet_maker */
};

/* The readings of M_CTL that are known. The first is the default, and the last row is empty. */
extern const struct flnet_reading {
	u32 bct, ppt;
} flnet_readings[];

u32 flnet_dialect_default(enum flnet_dialect_item item, unsigned int version);
bool flnet_dialect_setting(const struct flnet_config *config, enum flnet_dialect_item item,
			   u32 *value);
bool flnet_dialect_can_send(enum flnet_dialect_item item, u32 value);
u16 flnet_dialect_own_mode(u16 mode, unsigned int version);

/* These two return whether the verdict may have changed. */
bool flnet_dialect_feed(struct flnet_evidence *evidence, const struct flnet_frame *frame,
			const struct flnet_station *from);
bool flnet_dialect_name(struct flnet_evidence *evidence, u8 node, const char *vendor);

bool flnet_dialect_reading(const struct flnet_witness *witness, enum flnet_dialect_item item,
			   u32 *value);
void flnet_dialect_judge(struct flnet_verdict *verdict, const struct flnet_evidence *evidence,
			 unsigned int version, u8 own_node);

/* For any frame that has passed the codec. @rpl and @bct are the bits that the own node sends. */
static inline void flnet_dialect_settle_acks(const struct flnet_evidence *evidence,
					     struct flnet_frame *frame, u32 rpl, u32 bct)
{
	/* Some devices set BCT in every cyclic frame. */
	if (frame->m_ctl && frame->kind <= FLNET_KIND_CYCLIC)
		flnet_frame_settle_acks(frame, rpl,
					evidence->node[frame->sna].plain_m_ctl | (bct & ~rpl));
}

/* Whether a token or a cyclic frame says nothing new, as nearly all of them do. */
static inline bool flnet_dialect_knows(const struct flnet_evidence *evidence,
				       const struct flnet_frame *frame)
{
	const struct flnet_witness *witness = &evidence->node[frame->sna];

	return frame->kind <= FLNET_KIND_CYCLIC && !frame->extra_bytes &&
	       witness->standing == FLNET_STANDING_MEMBER &&
	       witness->tokens == FLNET_SETTLED_TOKENS && witness->v_seq == frame->v_seq &&
	       witness->value[FLNET_ITEM_MODE] == frame->mode &&
	       (witness->plain_m_ctl == frame->m_ctl || !flnet_is_cyclic(frame));
}

#endif
