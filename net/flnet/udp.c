// SPDX-License-Identifier: GPL-2.0
/* Frames in: the UDP hooks, and the tap for local addresses. */
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <net/ip.h>
#include <net/udp.h>

#include "node.h"

static bool is_our_port(u16 port)
{
	return port >= FLNET_PORT_CYCLIC && port < FLNET_PORT_CYCLIC + FLNET_PORTS;
}

/* @skb may be shared, and in pieces. It is only read. */
static __always_inline void deliver(struct flnet_node *node, struct sk_buff *skb,
				    const struct iphdr *ip, u16 port, unsigned int offset,
				    unsigned int len)
{
	const u64 now_ns = ktime_get_ns();
	const void *bytes;

	flnet_node_lock_in_softirq(node);
	node->sender.ip = ip->saddr;
	if (likely(skb_mac_header_was_set(skb) && skb_mac_header_len(skb) >= ETH_HLEN))
		memcpy(node->sender.mac, eth_hdr(skb)->h_source, ETH_ALEN);
	else
		eth_zero_addr(node->sender.mac);
	bytes = skb_header_pointer(skb, offset, min_t(unsigned int, len, sizeof(node->linear)),
				   node->linear);
	/* TW counts the wait for the lock too, but the core's time must not go back. */
	if (bytes)
		flnet_core_receive(&node->core, max(now_ns, node->core.now_ns), &node->sender,
				   ntohs(ip->id), port, bytes, len);
	flnet_node_unlock_in_softirq(node);
}

static __always_inline bool may_be_local(const struct flnet_node *node, __be32 source)
{
	return test_bit(ntohl(source) & 0xff, node->subnet.local_octets);
}

/* Whether @source is an address of this namespace, in the node's subnet. */
static __always_inline bool is_local(const struct flnet_node *node, __be32 source)
{
	const struct flnet_subnet *subnet = &node->subnet;

	return may_be_local(node, source) &&
	       !((source ^ READ_ONCE(subnet->address)) & READ_ONCE(subnet->mask)) &&
	       __ip_dev_find(node->net, source, false);
}

static int udp_hook(struct sock *sk, struct sk_buff *skb)
{
	struct flnet_node *node = rcu_dereference_sk_user_data(sk);

	/* With accept_local set, the tap's frames come here as well. */
	if (node && !is_local(node, ip_hdr(skb)->saddr))
		deliver(node, skb, ip_hdr(skb), inet_sk(sk)->inet_num, sizeof(struct udphdr),
			skb->len - sizeof(struct udphdr));
	/* Any budget says that this is a softirq, where buffers are freed in batches. */
	napi_consume_skb(skb, 1);
	return 0;
}

struct ip_udp {
	struct iphdr ip;
	struct udphdr udp;
};

static bool is_ip_for_us(const struct sk_buff *skb)
{
	return skb->protocol == htons(ETH_P_IP) &&
	       (skb->pkt_type == PACKET_BROADCAST || skb->pkt_type == PACKET_HOST) &&
	       !(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb));
}

/* What IP and UDP would have checked. */
static bool is_sound(const struct sk_buff *skb, const struct ip_udp *head)
{
	const unsigned int len = ntohs(head->udp.len);

	if (ip_fast_csum(&head->ip, head->ip.ihl) || len < sizeof(head->udp) ||
	    sizeof(head->ip) + len > ntohs(head->ip.tot_len) || ntohs(head->ip.tot_len) > skb->len)
		return false;
	return !head->udp.check || skb_csum_unnecessary(skb) ||
	       !csum_tcpudp_magic(head->ip.saddr, head->ip.daddr, len, IPPROTO_UDP,
				  skb_checksum(skb, sizeof(head->ip), len, 0));
}

/*
 * IP drops a frame that claims one of our own addresses as its source. Two kinds
 * of node send those: one that has our number, and with it our address, and a
 * second node in this namespace. So we take just these frames below IP.
 */
static noinline void take_if_local(struct flnet_node *node, struct sk_buff *skb)
{
	const struct ip_udp *head = NULL;
	struct ip_udp copy;

	if (is_ip_for_us(skb))
		head = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	if (head && is_local(node, head->ip.saddr) && head->ip.version == 4 &&
	    head->ip.ihl == sizeof(head->ip) / 4 && head->ip.protocol == IPPROTO_UDP &&
	    !ip_is_fragment(&head->ip) && is_our_port(ntohs(head->udp.dest)) && is_sound(skb, head))
		deliver(node, skb, &head->ip, ntohs(head->udp.dest), sizeof(*head),
			ntohs(head->udp.len) - sizeof(head->udp));
}

/* JEM 1479 8.4.4.2: any IP packet that reaches us and is not for the ring. */
static noinline void log_sender(struct flnet_node *node, struct sk_buff *skb)
{
	const struct udphdr *udp = NULL;
	const struct iphdr *ip = NULL;
	struct ip_udp copy;

	if (is_ip_for_us(skb))
		ip = skb_header_pointer(skb, 0, sizeof(copy.ip), &copy.ip);
	if (ip && ip->protocol == IPPROTO_UDP && !(ip->frag_off & htons(IP_OFFSET)))
		udp = skb_header_pointer(skb, ip->ihl * 4, sizeof(copy.udp), &copy.udp);
	if (!ip || (udp && is_our_port(ntohs(udp->dest))))
		return;
	spin_lock(&node->lock);
	if (node->core.load.logs_senders)
		flnet_core_log_sender(&node->core, ntohl(ip->saddr));
	spin_unlock(&node->lock);
}

/* Sees every frame of the interface, and has nothing to do for nearly all. */
static int tap_hook(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		    struct net_device *orig_dev)
{
	struct flnet_node *node = container_of(tap, struct flnet_node, tap);
	const struct iphdr *ip = (const struct iphdr *)skb->data;

	if (skb_headlen(skb) < sizeof(*ip) || may_be_local(node, ip->saddr))
		take_if_local(node, skb);
	if (unlikely(READ_ONCE(node->core.load.logs_senders)))
		log_sender(node, skb);
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

static int open_socket(struct flnet_node *node, struct net_device *dev, unsigned int i)
{
	struct sockaddr_in any = {
		.sin_family = AF_INET,
		.sin_port = htons(FLNET_PORT_CYCLIC + i),
	};
	struct sock *sk;
	int err;

	err = sock_create_kern(node->net, AF_INET, SOCK_DGRAM, IPPROTO_UDP, &node->sockets[i]);
	if (err)
		return err;
	sk = node->sockets[i]->sk;
	rcu_assign_sk_user_data(sk, node);
	WRITE_ONCE(udp_sk(sk)->encap_type, 1);
	WRITE_ONCE(udp_sk(sk)->encap_rcv, udp_hook);
	/* The type of the address differs between kernels. */
	return sock_bindtoindex(sk, dev->ifindex, true) ?:
	       kernel_bind(node->sockets[i], (void *)&any, sizeof(any));
}

int flnet_udp_open(struct flnet_node *node, struct net_device *dev, char *error)
{
	unsigned int i;
	int err;

	for (i = 0; i < FLNET_PORTS; i++) {
		err = open_socket(node, dev, i);
		if (!err)
			continue;
		if (err == -EADDRINUSE)
			snprintf(error, FLNET_ERROR_LEN,
				 "UDP port %u is in use on ifname %s: FL-net needs %u to %u, see ss -ulpn",
				 FLNET_PORT_CYCLIC + i, dev->name, FLNET_PORT_CYCLIC,
				 FLNET_PORT_SOURCE);
		else
			snprintf(error, FLNET_ERROR_LEN, "cannot open UDP port %u: error %d",
				 FLNET_PORT_CYCLIC + i, err);
		flnet_udp_close(node);
		return err;
	}

	/* As ETH_P_IP, the tap would come after IP, and make it clone each frame. */
	node->tap = (struct packet_type){
		.type = htons(ETH_P_ALL),
		.ignore_outgoing = true,
		.dev = dev,
		.func = tap_hook,
	};
	dev_add_pack(&node->tap);
	return 0;
}

/* When this returns, no hook is running for the node, and none will. */
void flnet_udp_close(struct flnet_node *node)
{
	unsigned int i;

	if (!node->sockets[0])
		return;
	if (node->tap.dev)
		__dev_remove_pack(&node->tap);
	for (i = 0; i < FLNET_PORTS && node->sockets[i]; i++) {
		WRITE_ONCE(udp_sk(node->sockets[i]->sk)->encap_rcv, NULL);
		rcu_assign_sk_user_data(node->sockets[i]->sk, NULL);
	}
	synchronize_net();

	node->tap.dev = NULL;
	for (i = 0; i < FLNET_PORTS && node->sockets[i]; i++) {
		sock_release(node->sockets[i]);
		node->sockets[i] = NULL;
	}
}
