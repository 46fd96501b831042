// SPDX-License-Identifier: GPL-2.0
/* What is wrong with a node besides being in no ring. A monitor is told what would be. */
#include "core/frame.h"
#include "flnetctl.h"

#define CURE_NUMBER	"give one of the two another address and node number"
#define CURE_OVERLAP	"move one of the two regions; flnetctl nodes shows them all"
#define CURE_VERSION	"Ver.1 nodes and later ones cannot share a ring: change or remove it"
#define CURE_WATCHDOG	"see the tw, timer and irq findings; then flnetctl counters --clear"

static void __printf(4, 5) warn(struct warnings *warnings, const char *check, const char *cure,
				const char *format, ...)
{
	struct warning *warning = &warnings->list[warnings->count];
	va_list args;

	if (warnings->count == ARRAY_SIZE(warnings->list))
		return;
	warnings->count++;
	warning->check = check;
	warning->cure = cure;
	va_start(args, format);
	vsnprintf(warning->text, sizeof(warning->text), format, args);
	va_end(args);
}

static bool has_warning(const struct warnings *warnings, const char *check)
{
	size_t i;

	for (i = 0; i < warnings->count; i++)
		if (!strcmp(warnings->list[i].check, check))
			return true;
	return false;
}

static void warn_of_peer(struct warnings *warnings, const struct flnet_self *self,
			 const struct flnet_peer *peer)
{
	const bool monitor = self->config.flags & FLNET_CONFIG_MONITOR;
	const bool we_are_ver1 = self->config.version == 1;

	if (monitor && peer->node == self->node)
		warn(warnings, "duplicate", CURE_NUMBER,
		     "node number %u is taken: we could not join with it", peer->node);
	if (monitor && flnet_regions_overlap(&peer->region, &self->config.region))
		warn(warnings, "overlap", CURE_OVERLAP, "our region would overlap that of node %u",
		     peer->node);
	if (monitor && !peer->mode != we_are_ver1 && !has_warning(warnings, "version"))
		warn(warnings, "version", peer->mode ? "set version=2" : "set version=1",
		     "node %u speaks another FL-net version: we could not join it", peer->node);

	if (flnet_regions_overlap(&peer->region, &self->region))
		warn(warnings, "overlap", CURE_OVERLAP,
		     "node %u claims words of our region, which we keep", peer->node);
	else if (peer->flags & FLNET_PEER_OVERLAP)
		warn(warnings, "overlap", CURE_OVERLAP,
		     "node %u claims words that another node sends too", peer->node);
	else if (peer->lks & FLNET_LKS_OVERLAP)
		warn(warnings, "overlap", CURE_OVERLAP,
		     "node %u sends no data, because its region overlaps another", peer->node);
}

void find_warnings(struct warnings *warnings, const struct flnet *node,
		   const struct flnet_self *self)
{
	struct flnet_config as_member = self->config;
	struct flnet_peer peer;
	struct flnet_ring ring;
	unsigned int n;

	warnings->count = 0;
	if (self->overlap_node)
		warn(warnings, "overlap", CURE_OVERLAP "; then flnetctl rejoin",
		     "our region overlaps that of node %u, so we send no data: move one",
		     self->overlap_node);
	if (self->own_status & FLNET_OWN_DUPLICATE && self->reason != FLNET_REASON_DUPLICATE)
		warn(warnings, "duplicate", CURE_NUMBER, "%s (%s) has used our node number too",
		     format_ip(&self->duplicate).s, format_mac(&self->duplicate).s);
	if (self->other_version_node && self->reason != FLNET_REASON_OTHER_VERSION)
		warn(warnings, "version", CURE_VERSION, "node %u speaks another FL-net version",
		     self->other_version_node);
	flnet_get_ring(node, &ring);
	as_member.flags = 0;
	as_member.mft_100us = max(as_member.mft_100us, ring.mft_100us);
	if (is_old_module(self) && flnet_settings_tw_too_short(&as_member))
		warn(warnings, "tw", "raise tw, or send fewer words",
		     "with the ring's mft of %u, our frames take longer than tw=%u",
		     as_member.mft_100us, as_member.tw_ms);
	if (flnet_get_counter(node, FLNET_CNT_HOLD_TIMEOUTS))
		warn(warnings, "watchdog", CURE_WATCHDOG,
		     "we have held a token past tw: raise tw, or the timer's priority");
	for (n = FLNET_NODE_MIN; n <= FLNET_NODE_MAX; n++)
		if (!flnet_get_peer(node, n, &peer) && peer.flags & FLNET_PEER_IN_RING)
			warn_of_peer(warnings, self, &peer);
}
