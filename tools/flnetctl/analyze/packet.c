// SPDX-License-Identifier: GPL-2.0
/* From a frame of the file to its ring: the clock, the link layer, and what is not FL-net. */
#include <linux/if_ether.h>

#include "analyze.h"

/* Frames of several queues or interfaces are stamped this far out of order at most. */
#define DISORDER_NS	(10 * NSEC_PER_MSEC)
#define AT_MAX_NS	(1ULL << 62)
#define VLAN_TAG_BYTES	4
#define VLAN_ID_MASK	0x0fff

static const struct link {
	unsigned int type;
	unsigned int header_bytes, protocol_at, source_at;
} links[] = {
	{ 1, ETH_HLEN, 12, 6 },	/* Ethernet */
	{ 113, 16, 14, 6 },	/* Linux cooked */
	{ 276, 20, 0, 12 },	/* Linux cooked, version 2 */
};

static const struct link *find_link(unsigned int type)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(links); i++)
		if (links[i].type == type)
			return &links[i];
	return NULL;
}

bool packet_knows_link(unsigned int link_type)
{
	return find_link(link_type);
}

static u16 be16_at(const u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static bool is_vlan_tag(u16 protocol)
{
	return protocol == ETH_P_8021Q || protocol == ETH_P_8021AD || protocol == ETH_P_QINQ1;
}

static bool unwrap(const struct packet *packet, struct origin *origin, struct datagram *datagram)
{
	const struct link *link = find_link(packet->link_type);
	size_t offset = link->header_bytes, tags = 0;
	u16 protocol, id;

	if (packet->captured < offset)
		return false;
	protocol = be16_at(packet->bytes + link->protocol_at);
	while (is_vlan_tag(protocol) && offset + VLAN_TAG_BYTES <= packet->captured) {
		/* A tag of VLAN 0 only gives a priority. */
		id = be16_at(packet->bytes + offset) & VLAN_ID_MASK;
		if (id && tags < VLAN_TAGS_MAX)
			origin->vlan[tags++] = id;
		protocol = be16_at(packet->bytes + offset + 2);
		offset += VLAN_TAG_BYTES;
	}
	if (protocol != ETH_P_IP ||
	    !datagram_parse(datagram, packet->bytes + offset, packet->captured - offset))
		return false;
	memcpy(origin->station.mac, packet->bytes + link->source_at, ETH_ALEN);
	origin->station.ip = datagram->source;
	return true;
}

static void tick(struct analysis *analysis, u64 time_ns)
{
	struct moment *now = &analysis->now;
	unsigned int i;

	now->time_ns = time_ns;
	if (!now->frame++) {
		analysis->first = *now;
		analysis->clock_ns = time_ns;
	}
	now->out_of_order = time_ns < analysis->clock_ns;
	if (!now->out_of_order) {
		now->at_ns = min_t(u64, now->at_ns + (time_ns - analysis->clock_ns), AT_MAX_NS);
		analysis->clock_ns = time_ns;
	} else if (analysis->clock_ns - time_ns > DISORDER_NS) {
		now->out_of_order = false;
		analysis->clock_ns = time_ns;
		analysis->clock_steps++;
		for (i = 0; i < analysis->rings; i++)
			token_lose_track(analysis->ring[i]);
	}
}

static struct ring *find_ring(struct analysis *analysis, const struct origin *origin,
			      const struct datagram *datagram)
{
	unsigned int i;

	for (i = 0; i < analysis->rings; i++)
		if (ring_carries(analysis->ring[i], origin, datagram))
			return analysis->ring[i];
	return NULL;
}

/* FL-net's ports are also handed out to any program, so the port proves nothing. */
static bool has_h_type(const struct datagram *datagram)
{
	const u32 h_type = cpu_to_be32(FLNET_H_TYPE);
	const size_t visible = min_t(size_t, datagram->captured, sizeof(h_type));

	return datagram->len >= sizeof(h_type) && !memcmp(datagram->payload, &h_type, visible);
}

bool packet_take(struct analysis *analysis, const struct packet *packet)
{
	struct origin origin = {};
	struct datagram datagram;
	struct ring *ring;

	tick(analysis, packet->time_ns);
	if (!unwrap(packet, &origin, &datagram))
		return true;
	ring = find_ring(analysis, &origin, &datagram);
	if (!has_h_type(&datagram) && !(ring && datagram.destination == ring->broadcast))
		return true;

	analysis->flnet_frames++;
	if (datagram.captured < min_t(size_t, datagram.len, FLNET_HEADER_BYTES)) {
		analysis->headless_frames++;
		return true;
	}
	if (!ring && analysis->rings == RINGS_MAX) {
		analysis->ringless_frames++;
		return true;
	}
	if (!ring) {
		ring = ring_new(&origin, &datagram);
		if (!ring)
			return false;
		ring->area_bit = analysis->ours.area_bit;
		flnet_dialect_setting(&analysis->ours, FLNET_ITEM_RPL, &ring->rpl);
		flnet_dialect_setting(&analysis->ours, FLNET_ITEM_BCT, &ring->bct);
		analysis->ring[analysis->rings++] = ring;
	}
	ring_take(ring, &analysis->now, &origin, &datagram);
	return true;
}

void packet_finish(struct analysis *analysis)
{
	struct line *warning = analysis->warning;
	unsigned int i;

	for (i = 0; i < analysis->rings; i++)
		ring_finish(analysis->ring[i], &analysis->now);
	if (analysis->headless_frames)
		warning[WARNING_SNAPLEN] =
			format_line("%llu frames end inside the header and are left out: %s",
				    analysis->headless_frames, "capture with -s 256 or more");
	if (analysis->clock_steps)
		warning[WARNING_CLOCK] =
			format_line("the capture's clock steps back (%llu in all): %s",
				    analysis->clock_steps, "nothing is timed across a step");
	if (analysis->ringless_frames)
		warning[WARNING_RINGS] =
			format_line("%llu frames of rings beyond the first %u are left out: %s",
				    analysis->ringless_frames, RINGS_MAX,
				    "filter the capture by VLAN or subnet");
}
