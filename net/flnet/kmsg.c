// SPDX-License-Identifier: GPL-2.0
/*
 * What a node writes to the kernel log. A line on a serial console takes longer
 * than a lap, so this runs from a work item, never in the token's path.
 */
#include "node.h"

/* Frames can make a node leave and join at any rate. */
#define BURST_LINES	10
#define BURST_SECONDS	30

static const char *const reason_text[] = {
	[FLNET_REASON_JOINING] = "listening for a ring",
	[FLNET_REASON_NO_ANSWER] = "no other node answers",
	[FLNET_REASON_LEFT_ALONE] = "every other node has left",
	[FLNET_REASON_SKIPPED] = "the token passed us by for three laps",
	[FLNET_REASON_RING_STALLED] = "the ring stalled while we were joining",
	[FLNET_REASON_MONITORING] = "monitoring a ring",
	[FLNET_REASON_NO_RING] = "no ring to monitor",
	[FLNET_REASON_LINK_DOWN] = "the interface is down",
	[FLNET_REASON_NO_CARRIER] = "no carrier",
	[FLNET_REASON_NO_ADDRESS] = "waiting for an IPv4 address",
	[FLNET_REASON_BAD_ADDRESS] = "the address gives no broadcast address or no node number",
	[FLNET_REASON_SMALL_MTU] = "the MTU is too small",
	[FLNET_REASON_NO_INTERFACE] = "the interface is gone",
	[FLNET_REASON_PORT_IN_USE] = "a UDP port is in use",
	[FLNET_REASON_DELETED] = "being deleted",
	[FLNET_REASON_UNSOLICITED] = "waiting for a master's IO allocation",
	[FLNET_REASON_BAD_NUMBER] = "its class cannot have this node number",
};

static void __printf(3, 4) tell(struct flnet_node *node, const struct flnet_self *self,
				const char *format, ...)
{
	struct va_format text = { .fmt = format };
	va_list args;

	if (!__ratelimit(&node->kmsg_limit))
		return;
	va_start(args, format);
	text.va = &args;
	pr_info("flnet%u: %s: %pV\n", node->index, self->config.ifname, &text);
	va_end(args);
}

static void tell_reason(struct flnet_node *node, const struct flnet_self *self)
{
	switch (self->reason) {
	case FLNET_REASON_NONE:
		tell(node, self, "in the ring as node %u", self->node);
		break;
	case FLNET_REASON_DUPLICATE:
		tell(node, self, "staying silent: %pI4 (%pM) has node number %u too",
		     &self->duplicate.ip, self->duplicate.mac, self->node);
		break;
	case FLNET_REASON_OTHER_VERSION:
		tell(node, self, "staying silent: node %u does not speak version=%u",
		     self->other_version_node, self->config.version);
		break;
	default:
		tell(node, self, "%s", reason_text[self->reason]);
	}
}

static void tell_dialect(struct flnet_node *node, const struct flnet_self *self)
{
	static const char *const names[] = { "MODE", "BCT", "PPT", "RPL", "ACK layout" };
	const struct flnet_dialect_value *now;
	unsigned int item;

	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		now = &self->dialect[item];
		if (now->value == node->told_dialect[item])
			continue;
		node->told_dialect[item] = now->value;
		if (now->node)
			tell(node, self, "the ring's %s is 0x%04x, and we send that too (node %u)",
			     names[item], now->value, now->node);
		else
			tell(node, self, "%s is the default again: no device shows another",
			     names[item]);
	}
}

static void tell_news(struct work_struct *work)
{
	struct flnet_node *node = container_of(work, struct flnet_node, kmsg_work);
	struct flnet_self self;

	spin_lock_bh(&node->lock);
	self = node->status->self;
	spin_unlock_bh(&node->lock);

	tell_dialect(node, &self);
	if (self.tw_ms != node->told_tw_ms && self.tw_ms > self.config.tw_ms)
		tell(node, &self, "tw=%u is too short for the node's turn, so it declares %u ms",
		     self.config.tw_ms, self.tw_ms);
	if (self.overlap_node && self.overlap_node != node->told_overlap_node)
		tell(node, &self, "our region overlaps that of node %u: joining with none",
		     self.overlap_node);
	if (self.reason_ns != node->told_reason_ns)
		tell_reason(node, &self);
	node->told_tw_ms = self.tw_ms;
	node->told_overlap_node = self.overlap_node;
	node->told_reason_ns = self.reason_ns;
}

void flnet_kmsg_schedule(struct flnet_node *node)
{
	lockdep_assert_held(&node->lock);
	if (!node->deleted)
		schedule_work(&node->kmsg_work);
}

void flnet_host_frames_changed(struct flnet_core *core)
{
	flnet_kmsg_schedule(flnet_node_of(core));
}

void flnet_kmsg_init(struct flnet_node *node, const struct flnet_config *config)
{
	unsigned int item;

	for (item = 0; item < FLNET_DIALECT_ITEMS; item++)
		flnet_dialect_setting(config, item, &node->told_dialect[item]);
	INIT_WORK(&node->kmsg_work, tell_news);
	ratelimit_state_init(&node->kmsg_limit, BURST_SECONDS * HZ, BURST_LINES);
	/* Without this, the limiter adds lines of its own. */
	ratelimit_set_flags(&node->kmsg_limit, RATELIMIT_MSG_ON_RELEASE);
}
