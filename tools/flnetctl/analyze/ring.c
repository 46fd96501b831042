// SPDX-License-Identifier: GPL-2.0
/* One ring: which frames are its own, and who is told of each. */
#include <netinet/in.h>
#include <stdlib.h>

#include "analyze.h"

static const char *const fault_texts[] = {
	[FLNET_FAULT_LENGTH] = "it is too short or too long",
	[FLNET_FAULT_TYPE] = "H_TYPE is not FACN",
	[FLNET_FAULT_NODE] = "a node number is out of range",
	[FLNET_FAULT_TCD] = "its TCD is not for that port",
	[FLNET_FAULT_AREA] = "its region is outside common memory",
	[FLNET_FAULT_CBN] = "CBN, the block number, is wrong",
	[FLNET_FAULT_TBN] = "TBN, the number of blocks, is wrong",
	[FLNET_FAULT_BSIZE] = "BSIZE, the block size, is wrong",
	[FLNET_FAULT_TFL] = "TFL, the total length, is wrong",
};

/* A capture shows no netmask. FL-net's own is 24 bits long. */
static u32 subnet_of(u32 address)
{
	return address & htonl(IN_CLASSC_NET);
}

struct ring *ring_new(const struct origin *origin, const struct datagram *datagram)
{
	struct ring *ring = calloc(1, sizeof(*ring));
	unsigned int n;

	if (!ring)
		return NULL;
	memcpy(ring->vlan, origin->vlan, sizeof(ring->vlan));
	ring->subnet = subnet_of(datagram->source);
	ring->least_tw_ms = FLNET_TW_MAX;
	for (n = 0; n < NUMBERS; n++)
		ring->node[n].number = n;
	INIT_LIST_HEAD(&ring->messages.open);
	return ring;
}

u8 ring_next_known(const struct ring *ring, u8 number)
{
	while (number++ < FLNET_NODE_MAX)
		if (ring->node[number].known)
			return number;
	return 0;
}

static u8 node_at(const struct ring *ring, u32 address)
{
	const struct node *node;

	for_each_known(ring, node)
		if (node->station.ip && node->station.ip == address)
			return node->number;
	return 0;
}

bool ring_carries(const struct ring *ring, const struct origin *origin,
		  const struct datagram *datagram)
{
	if (memcmp(ring->vlan, origin->vlan, sizeof(ring->vlan)) != 0)
		return false;
	if (subnet_of(datagram->source) == ring->subnet)
		return true;
	/* The netmask may be shorter. */
	if (datagram->port == FLNET_PORT_MESSAGE && node_at(ring, datagram->source))
		return true;
	return datagram->destination == ring->broadcast && ring->broadcast != INADDR_BROADCAST;
}

static void on_malformed(struct ring *ring, const struct datagram *datagram, u8 node,
			 enum flnet_fault fault)
{
	const struct flnet_station from = { .ip = datagram->source };

	ring->node[node].ack_chances++;
	found(ring, (struct finding){ FINDING_MALFORMED, .node = node },
	      "a frame of %zu bytes from %s to port %u is malformed: %s", datagram->len,
	      format_ip(&from).s, datagram->port, fault_texts[fault]);
}

static void on_join_frame(struct ring *ring, const struct flnet_frame *frame,
			  const struct origin *origin)
{
	token_check_stopped(ring);
	if (!nodes_identify(ring, frame, &origin->station))
		return;
	members_on_join_frame(ring, frame);
	nodes_describe(ring, frame);
}

static void on_turn_frame(struct ring *ring, const struct flnet_frame *frame,
			  const struct origin *origin, bool has_acks)
{
	if (nodes_identify(ring, frame, &origin->station))
		nodes_describe(ring, frame);
	if (frame->extra_bytes)
		messages_on_acks(ring, frame, has_acks);
	/* In Ver.1, the token is the last cyclic frame. */
	if (frame->kind == FLNET_KIND_CYCLIC || frame->data_bytes || frame->mode == FLNET_MODE_VER1)
		token_on_cyclic(ring, frame);
	if (frame->kind == FLNET_KIND_TOKEN)
		token_on_token(ring, frame);
}

/* The codec reads a whole frame. What a short snaplen has cut off becomes zeros. */
static const u8 *whole_payload(const struct datagram *datagram, u8 *buffer)
{
	const size_t len = min_t(size_t, datagram->len, FLNET_FRAME_MAX_BYTES);

	if (datagram->captured >= len)
		return datagram->payload;
	memcpy(buffer, datagram->payload, datagram->captured);
	memset(buffer + datagram->captured, 0, len - datagram->captured);
	return buffer;
}

static void feed_dialect(struct ring *ring, const struct flnet_frame *frame,
			 const struct origin *origin, const struct datagram *datagram)
{
	struct flnet_station from = origin->station;

	from.ttl = datagram->ttl;
	dialect_feed(&ring->dialect, frame, &from);
}

void ring_take(struct ring *ring, const struct moment *now, const struct origin *origin,
	       const struct datagram *datagram)
{
	u8 buffer[FLNET_FRAME_MAX_BYTES], sender;
	const u8 *payload = whole_payload(datagram, buffer);
	struct flnet_frame frame = {};
	enum flnet_fault fault;
	bool has_extra;

	ring->now = *now;
	ring->ip_id = datagram->id;
	fault = flnet_frame_parse(&frame, datagram->port, payload, datagram->len);
	sender = flnet_is_node(frame.sna) ? frame.sna : node_at(ring, datagram->source);
	if (copies_seen_before(ring, &ring->node[sender], origin, datagram))
		return;
	if (fault) {
		on_malformed(ring, datagram, sender, fault);
		return;
	}

	ring->node[sender].known = true;
	flnet_dialect_settle_acks(&ring->dialect.evidence, &frame, ring->rpl, ring->bct);
	has_extra = datagram->captured >= FLNET_HEADER_BYTES + (size_t)frame.extra_bytes;
	if (has_extra)
		feed_dialect(ring, &frame, origin, datagram);
	messages_expire(ring);
	switch (frame.kind) {
	case FLNET_KIND_TOKEN:
	case FLNET_KIND_CYCLIC:
		ring->broadcast = datagram->destination;
		on_turn_frame(ring, &frame, origin, has_extra);
		break;
	case FLNET_KIND_TRIGGER:
	case FLNET_KIND_REQUEST:
		ring->broadcast = datagram->destination;
		on_join_frame(ring, &frame, origin);
		break;
	case FLNET_KIND_MESSAGE:
		messages_on_message(ring, &frame);
		break;
	case FLNET_KIND_SOLICITATION:
		if (datagram->captured >= datagram->len)
			slaves_on_solicitation(ring, &frame);
		break;
	default:
		break;
	}
}

void ring_finish(struct ring *ring, const struct moment *end)
{
	if (!ring->token.count)
		found(ring, (struct finding){ .kind = FINDING_NO_TOKEN },
		      "no token was seen: no ring is running, or the capture does not show it");
	ring->now = *end;
	token_check_stopped(ring);
	messages_finish(ring);
	nodes_finish(ring);
	findings_sort(&ring->findings);
	/* The plot runs to the end of the capture. */
	series_slot(&ring->series, end->at_ns);
}
