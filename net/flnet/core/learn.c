// SPDX-License-Identifier: GPL-2.0
/*
 * The dialect that the node sends. A frame only changes its sender's evidence. The vote is
 * taken afterwards, at most once a lap, and only if some evidence has changed.
 */
#include "internal.h"

void flnet_learn_from(struct flnet_core *core, const struct flnet_arrival *in)
{
	struct flnet_witness *witness = &core->learning.evidence.node[in->frame.sna];

	/* A stranger must not wipe out what a member has shown by using its number. */
	if (witness->standing == FLNET_STANDING_MEMBER && in->frame.kind != FLNET_KIND_TOKEN &&
	    memcmp(witness->mac, in->from->mac, sizeof(witness->mac)) != 0)
		return;
	core->learning.has_news |= flnet_dialect_feed(&core->learning.evidence, &in->frame,
						      in->from);
}

/* An ACK is read with the help of its message. */
void flnet_learn_on_sent(struct flnet_core *core, const struct flnet_frame *message)
{
	struct flnet_witness *own = &core->learning.evidence.node[message->sna];

	own->v_seq = message->v_seq;
	own->message_seq = message->seq;
	own->message_tcd = message->tcd;
}

/* The nodes that have asked for a new ring are its members before any has passed the token. */
void flnet_learn_on_founding(struct flnet_core *core)
{
	unsigned int node;

	for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++)
		if (core->status->peer[node].flags & FLNET_PEER_IN_RING)
			core->learning.evidence.node[node].standing = FLNET_STANDING_MEMBER;
	core->learning.has_news = true;
}

void flnet_learn_on_leave(struct flnet_core *core, u8 node)
{
	core->learning.evidence.node[node].standing = FLNET_STANDING_NONE;
	core->learning.has_news = true;
}

/* The node has left its ring. What the others have shown counts again once they are heard. */
void flnet_learn_reset(struct flnet_core *core)
{
	unsigned int node;

	for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++)
		flnet_learn_on_leave(core, node);
	flnet_learn_decide(core);
}

/* On the user's request, devices that have left the ring lose their say. */
void flnet_learn_forget_former(struct flnet_core *core)
{
	struct flnet_witness *witnesses = core->learning.evidence.node;
	unsigned int node;

	for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++)
		if (witnesses[node].standing != FLNET_STANDING_MEMBER)
			witnesses[node].tokens = 0;
}

static struct flnet_dialect_value choose(const struct flnet_core *core,
					 enum flnet_dialect_item item)
{
	const struct flnet_finding *finding = &core->learning.verdict.item[item];
	const struct flnet_config *config = &core->status->self.config;
	struct flnet_dialect_value chosen = { .origin = FLNET_ORIGIN_DEFAULT };

	if (flnet_dialect_setting(config, item, &chosen.value)) {
		chosen.origin = FLNET_ORIGIN_SETTING;
		return chosen;
	}
	if (config->dialect == FLNET_DIALECT_FIXED || core->learning.verdict.only_flnet ||
	    !finding->witness || !flnet_dialect_can_send(item, finding->value))
		return chosen;
	/* Ver.1 has no MODE to learn. Only a monitor hears a ring of the other kind. */
	if (item == FLNET_ITEM_MODE && (!chosen.value || !finding->value))
		return chosen;
	return (struct flnet_dialect_value){
		.value = finding->value,
		.origin = finding->inferred ? FLNET_ORIGIN_INFERRED : FLNET_ORIGIN_LEARNED,
		.node = finding->witness,
	};
}

void flnet_learn_decide(struct flnet_core *core)
{
	struct flnet_dialect_value dialect[FLNET_DIALECT_ITEMS];
	struct flnet_learning *learning = &core->learning;
	struct flnet_self *self = &core->status->self;
	bool differs = false;
	unsigned int item;

	learning->has_news = false;
	learning->evidence.own_has_flnet_ttl = true;
	flnet_dialect_judge(&learning->verdict, &learning->evidence, self->config.version,
			    self->config.flags & FLNET_CONFIG_MONITOR ? 0 : self->node);
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		dialect[item] = choose(core, item);
		differs |= self->dialect[item].origin &&
			   dialect[item].value != self->dialect[item].value;
	}
	if (!memcmp(dialect, self->dialect, sizeof(dialect)))
		return;
	flnet_table_open(&self->seq);
	memcpy(self->dialect, dialect, sizeof(dialect));
	self->mode = dialect[FLNET_ITEM_MODE].value;
	flnet_table_close(&self->seq);
	if (differs)
		flnet_host_frames_changed(core);
}
