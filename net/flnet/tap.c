// SPDX-License-Identifier: GPL-2.0
/*
 * The tap, which sees each packet of the interface before IP and ARP do.
 *
 * Linux ignores a packet whose source is an address of this namespace. Two kinds of peer
 * send such packets: a node that has our number, and a node in one ring whose address we
 * use in a second ring. The tap makes Linux accept their packets. It never gives a frame to
 * the core itself. A driver hands over a batch of frames, and taps see the whole batch before
 * IP sees the first frame, so that frame would overtake the others.
 */
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <net/arp.h>
#include <net/ip.h>
#include <net/route.h>

#include "node.h"

struct arp_packet {
	struct arphdr head;
	u8 sender_mac[ETH_ALEN];
	__be32 sender;
	u8 target_mac[ETH_ALEN];
	__be32 target;
} __packed __aligned(2);

static __always_inline bool may_be_local(const struct flnet_node *node, __be32 address)
{
	return test_bit(ntohl(address) & 0xff, node->subnet.local_octets);
}

/* Whether @address is an address of this namespace, in the node's subnet. */
static bool is_local(const struct flnet_node *node, __be32 address)
{
	const struct flnet_subnet *subnet = &node->subnet;

	return may_be_local(node, address) &&
	       !((address ^ READ_ONCE(subnet->address)) & READ_ONCE(subnet->mask)) &&
	       __ip_dev_find(node->net, address, false);
}

/* The packets of a port of a bridge or a bond belong to that master. */
static bool is_for_us(const struct sk_buff *skb, u16 protocol)
{
	return skb->protocol == htons(protocol) &&
	       (skb->pkt_type == PACKET_BROADCAST || skb->pkt_type == PACKET_HOST) &&
	       !(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)) &&
	       !netif_is_bridge_port(skb->dev) && !netif_is_lag_port(skb->dev);
}

/* Returns the destination port of UDP or TCP, or 0 if the packet shows none. */
static u16 port_of(const struct sk_buff *skb, const struct iphdr *ip)
{
	const __be16 *port;
	__be16 copy;

	if ((ip->protocol != IPPROTO_UDP && ip->protocol != IPPROTO_TCP) ||
	    ip->frag_off & htons(IP_OFFSET))
		return 0;
	port = skb_header_pointer(skb, ip->ihl * 4 + offsetof(struct udphdr, dest), sizeof(copy),
				  &copy);
	return port ? ntohs(*port) : 0;
}

static bool is_for_the_ring(const struct sk_buff *skb, const struct iphdr *ip)
{
	const u16 port = port_of(skb, ip);

	return ip->protocol == IPPROTO_UDP && port >= FLNET_PORT_CYCLIC &&
	       port < FLNET_PORT_CYCLIC + FLNET_PORTS;
}

/* All other services of the computer keep their protection against forged addresses. */
static bool is_flnet(const struct flnet_node *node, const struct sk_buff *skb,
		     const struct iphdr *ip)
{
	const __be32 own = READ_ONCE(node->subnet.address);

	if (ip->daddr != own && ip->daddr != (own | ~READ_ONCE(node->subnet.mask)) &&
	    !ipv4_is_lbcast(ip->daddr))
		return false;
	/* A later fragment shows no port, but it is of no use without the first one. */
	if (ip->protocol == IPPROTO_UDP && ip->frag_off & htons(IP_OFFSET))
		return true;
	return is_for_the_ring(skb, ip) || (port_of(skb, ip) == FLNET_PORT_COMMAND &&
					    ip->saddr != own);
}

/*
 * IP checks the source only while it looks for a route. So the packet gets the route that
 * it would have with an ordinary neighbour's address. Checksums and the firewall still apply.
 */
static noinline void admit_if_local(struct flnet_node *node, struct sk_buff *skb)
{
	const struct iphdr *ip = NULL;
	struct iphdr copy;

	if (is_for_us(skb, ETH_P_IP))
		ip = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	if (ip && is_local(node, ip->saddr) && is_flnet(node, skb, ip))
		ip_route_input(skb, ip->daddr, READ_ONCE(node->subnet.neighbour), 0, skb->dev);
}

static bool is_request(const struct arphdr *head)
{
	return head->ar_op == htons(ARPOP_REQUEST) && head->ar_pro == htons(ETH_P_IP) &&
	       head->ar_hln == ETH_ALEN && head->ar_pln == sizeof(__be32);
}

/*
 * Linux does not answer a sender whose address is local, so the tap answers. Linux does
 * answer for the address of another interface, which in this ring is a peer's address. The
 * tap hides both kinds of request from ARP.
 */
static noinline void screen_arp(struct flnet_node *node, struct sk_buff *skb)
{
	struct in_device *in_dev = __in_dev_get_rcu(skb->dev);
	const struct arp_packet *arp = NULL;
	struct net_device *dev = skb->dev;
	struct arp_packet copy;

	if (in_dev && !(dev->flags & IFF_NOARP) && is_for_us(skb, ETH_P_ARP))
		arp = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	if (!arp || !is_request(&arp->head) || !is_local(node, arp->target))
		return;
	if (inet_confirm_addr(node->net, in_dev, 0, arp->target, RT_SCOPE_HOST)) {
		if (arp->sender == arp->target || !is_local(node, arp->sender))
			return;
		arp_send(ARPOP_REPLY, ETH_P_ARP, arp->sender, dev, arp->target, arp->sender_mac,
			 dev->dev_addr, arp->sender_mac);
	}
	skb->pkt_type = PACKET_OTHERHOST;
}

/* JEM 1479 8.4.4.2: any IP packet that reaches us and is not for the ring. */
static noinline void log_sender(struct flnet_node *node, struct sk_buff *skb)
{
	const struct iphdr *ip = NULL;
	struct iphdr copy;

	if (is_for_us(skb, ETH_P_IP))
		ip = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	if (!ip || is_for_the_ring(skb, ip))
		return;
	spin_lock(&node->lock);
	if (node->core.load.logs_senders)
		flnet_core_log_sender(&node->core, ntohl(ip->saddr));
	spin_unlock(&node->lock);
}

/* For nearly all packets, there is nothing to do. */
static int tap_hook(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		    struct net_device *orig_dev)
{
	struct flnet_node *node = container_of(tap, struct flnet_node, tap);
	const struct iphdr *ip = (const struct iphdr *)skb->data;

	if (unlikely(skb->protocol == htons(ETH_P_ARP)))
		screen_arp(node, skb);
	else if (skb_headlen(skb) < sizeof(*ip) || may_be_local(node, ip->saddr))
		admit_if_local(node, skb);
	if (unlikely(READ_ONCE(node->core.load.logs_senders)))
		log_sender(node, skb);
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

void flnet_tap_add(struct flnet_node *node, struct net_device *dev)
{
	/* With the type ETH_P_IP, the tap would come after IP. */
	node->tap = (struct packet_type){
		.type = htons(ETH_P_ALL),
		.ignore_outgoing = true,
		.dev = dev,
		.func = tap_hook,
	};
	dev_add_pack(&node->tap);
}

/* The tap can still run until the caller has waited with synchronize_net(). */
void flnet_tap_remove(struct flnet_node *node)
{
	__dev_remove_pack(&node->tap);
}
