// SPDX-License-Identifier: GPL-2.0
/* The node's UDP sockets. Every frame reaches the core through their hook, in order. */
#include <linux/etherdevice.h>
#include <net/ip.h>
#include <net/udp.h>

#include "node.h"

/* @skb may be shared, and in pieces. It is only read. */
static void deliver(struct flnet_node *node, struct sk_buff *skb, u16 port)
{
	const unsigned int len = skb->len - sizeof(struct udphdr);
	const struct iphdr *ip = ip_hdr(skb);
	const u64 now_ns = ktime_get_ns();
	const void *bytes;

	flnet_node_lock_in_softirq(node);
	node->sender.ip = ip->saddr;
	node->sender.ttl = ip->ttl;
	if (likely(skb_mac_header_was_set(skb) && skb_mac_header_len(skb) >= ETH_HLEN))
		memcpy(node->sender.mac, eth_hdr(skb)->h_source, ETH_ALEN);
	else
		eth_zero_addr(node->sender.mac);
	bytes = skb_header_pointer(skb, sizeof(struct udphdr),
				   min_t(unsigned int, len, sizeof(node->linear)), node->linear);
	/* TW counts the wait for the lock too, but the core's time must not go back. */
	if (bytes)
		flnet_core_receive(&node->core, max(now_ns, node->core.now_ns), &node->sender,
				   ntohs(ip->id), port, bytes, len);
	flnet_node_unlock_in_softirq(node);
}

/* Any user of this computer can send a datagram to the node's ports, but is not a peer. */
static bool came_over_the_wire(const struct sk_buff *skb)
{
	return skb->pkt_type != PACKET_LOOPBACK && !(skb->dev->flags & IFF_LOOPBACK);
}

/* UDP has verified the checksum before it calls this. */
static int udp_hook(struct sock *sk, struct sk_buff *skb)
{
	struct flnet_node *node = rcu_dereference_sk_user_data(sk);

	if (node && came_over_the_wire(skb))
		deliver(node, skb, inet_sk(sk)->inet_num);
	/* Any budget says that this is a softirq, where buffers are freed in batches. */
	napi_consume_skb(skb, 1);
	return 0;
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
	flnet_tap_add(node, dev);
	return 0;
}

/* When this returns, no hook is running for the node, and none will. */
void flnet_udp_close(struct flnet_node *node)
{
	unsigned int i;

	if (!node->sockets[0])
		return;
	if (node->tap.dev)
		flnet_tap_remove(node);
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
