// SPDX-License-Identifier: GPL-2.0
/*
 * Building the frames that the node sends. They do not go through IP, which would loop
 * broadcasts back to us and could wait for ARP. As TCP does, we keep the buffer and give the
 * device a clone, whose memory is part of the buffer. When the device has freed the clone,
 * the buffer serves for another frame, so sending normally allocates nothing.
 */
#include <linux/etherdevice.h>
#include <linux/pkt_sched.h>
#include <net/ip.h>
#include <net/udp.h>

#include "node.h"

struct headers {
	struct ethhdr eth;
	struct iphdr ip;
	struct udphdr udp;
} __packed __aligned(2);

static struct sk_buff *new_buffer(const struct flnet_node *node)
{
	struct net_device *dev = node->dev;
	const unsigned int headroom = LL_RESERVED_SPACE(dev) - ETH_HLEN;
	struct sk_buff *skb;

	skb = alloc_skb_fclone(headroom + sizeof(struct headers) + FLNET_FRAME_MAX_BYTES +
			       dev->needed_tailroom, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return NULL;
	skb_reserve(skb, headroom);
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, offsetof(struct headers, ip));
	skb_set_transport_header(skb, offsetof(struct headers, udp));
	skb->dev = dev;
	skb->protocol = htons(ETH_P_IP);
	/* We compute the checksums. A receiver behind a veth must check them as well. */
	skb->ip_summed = CHECKSUM_NONE;
	skb->priority = TC_PRIO_CONTROL;
	/* One queue for all ports and CPUs, or a token could overtake what it should follow. */
#ifdef CONFIG_XPS
	skb->sender_cpu = 1;
#endif
	__skb_set_sw_hash(skb, node->index + 1, true);
	return skb;
}

/* A buffer that the device, or a capture, still has is left to it. */
static struct sk_buff *next_buffer(struct flnet_node *node)
{
	struct sk_buff **kept = &node->buffers[node->next_buffer++ % FLNET_SEND_BUFFERS];

	if (unlikely(!*kept || skb_cloned(*kept))) {
		consume_skb(*kept);
		*kept = new_buffer(node);
	}
	return *kept;
}

static void write_headers(const struct flnet_node *node, struct headers *head, u16 port,
			  const struct flnet_station *to, const struct flnet_frame *frame)
{
	const unsigned int len = sizeof(head->udp) + flnet_frame_bytes(frame);
	const struct flnet_station *own = &node->status->self.station;
	const __be32 dest = to ? to->ip : node->broadcast;

	ether_addr_copy(head->eth.h_dest, to ? to->mac : node->dev->broadcast);
	ether_addr_copy(head->eth.h_source, own->mac);
	head->eth.h_proto = htons(ETH_P_IP);

	head->ip = (struct iphdr){
		.version = 4,
		.ihl = sizeof(head->ip) / 4,
		.tot_len = htons(sizeof(head->ip) + len),
		.id = htons(frame->ip_id),
		.ttl = FLNET_TTL,
		.protocol = IPPROTO_UDP,
	};
	head->ip.saddr = own->ip;
	head->ip.daddr = dest;
	head->ip.check = ip_fast_csum(&head->ip, sizeof(head->ip) / 4);

	head->udp = (struct udphdr){
		.source = htons(FLNET_PORT_SOURCE),
		.dest = htons(port),
		.len = htons(len),
	};
	head->udp.check = csum_tcpudp_magic(own->ip, dest, len, IPPROTO_UDP,
					    csum_partial(&head->udp, len, 0)) ?: CSUM_MANGLED_0;
}

enum flnet_send_result flnet_host_send(struct flnet_core *core, u16 port,
				       const struct flnet_station *to,
				       const struct flnet_frame *frame)
{
	struct flnet_node *node = flnet_node_of(core);
	struct sk_buff *skb = next_buffer(node);
	enum flnet_send_result result = FLNET_SEND_FAILED;

	/* The core is stopped before the device is taken away. */
	lockdep_assert_held(&node->lock);
	if (skb) {
		__skb_set_length(skb, sizeof(struct headers) + flnet_frame_bytes(frame));
		flnet_frame_build(skb->data + sizeof(struct headers), frame);
		write_headers(node, (struct headers *)skb->data, port, to, frame);
		skb = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	}
	if (skb)
		result = flnet_xmit(node, skb);
	core->now_ns = ktime_get_ns();
	return result;
}

/* The buffers are made for one device. The core must be stopped. */
void flnet_send_forget(struct flnet_node *node)
{
	unsigned int i;

	for (i = 0; i < FLNET_SEND_BUFFERS; i++) {
		consume_skb(node->buffers[i]);
		node->buffers[i] = NULL;
	}
}
