// SPDX-License-Identifier: GPL-2.0
/* Frames in and out: the UDP hooks, the tap for local addresses, and sending. */
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <linux/pkt_sched.h>
#include <net/ip.h>
#include <net/udp.h>

#include "node.h"

static bool is_our_port(u16 port)
{
	return port >= FLNET_PORT_CYCLIC && port < FLNET_PORT_CYCLIC + FLNET_PORTS;
}

/* @skb may be shared, and in pieces. It is only read. */
static void deliver(struct flnet_node *node, struct sk_buff *skb, const struct iphdr *ip, u16 port,
		    unsigned int offset, unsigned int len)
{
	struct flnet_station from = { .ip = ip->saddr };
	const u64 now_ns = ktime_get_ns();
	const void *bytes;

	if (skb_mac_header_was_set(skb) && skb_mac_header_len(skb) >= ETH_HLEN)
		memcpy(from.mac, eth_hdr(skb)->h_source, ETH_ALEN);

	flnet_node_lock(node);
	bytes = skb_header_pointer(skb, offset, min_t(unsigned int, len, sizeof(node->linear)),
				   node->linear);
	/* TW counts the wait for the lock too, but the core's time must not go back. */
	if (bytes)
		flnet_core_receive(&node->core, max(now_ns, node->core.now_ns), &from,
				   ntohs(ip->id), port, bytes, len);
	flnet_node_unlock(node);
}

/* Whether @source is an address of this namespace, in the node's subnet. */
static bool is_local(const struct flnet_node *node, __be32 source)
{
	const struct flnet_subnet *subnet = &node->subnet;

	return test_bit(ntohl(source) & 0xff, subnet->local_octets) &&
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
	consume_skb(skb);
	return 0;
}

struct ip_udp {
	struct iphdr ip;
	struct udphdr udp;
};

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
static int tap_hook(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		    struct net_device *orig_dev)
{
	struct flnet_node *node = container_of(tap, struct flnet_node, tap);
	const struct ip_udp *head = NULL;
	struct ip_udp copy;

	if (skb->protocol == htons(ETH_P_IP) &&
	    (skb->pkt_type == PACKET_BROADCAST || skb->pkt_type == PACKET_HOST) &&
	    !(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		head = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	if (head && is_local(node, head->ip.saddr) && head->ip.version == 4 &&
	    head->ip.ihl == sizeof(head->ip) / 4 && head->ip.protocol == IPPROTO_UDP &&
	    !ip_is_fragment(&head->ip) && is_our_port(ntohs(head->udp.dest)) && is_sound(skb, head))
		deliver(node, skb, &head->ip, ntohs(head->udp.dest), sizeof(*head),
			ntohs(head->udp.len) - sizeof(head->udp));
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

static void push_udp_ip(struct flnet_node *node, struct sk_buff *skb,
			const struct flnet_packet *packet)
{
	const __be32 dest = packet->to ? packet->to->ip : node->broadcast;
	const __be32 source = node->status->self.station.ip;
	struct udphdr *udp = skb_push(skb, sizeof(*udp));
	const unsigned int len = skb->len;
	struct iphdr *ip;

	skb_reset_transport_header(skb);
	*udp = (struct udphdr){
		.source = htons(FLNET_PORT_SOURCE),
		.dest = htons(packet->port),
		.len = htons(len),
	};
	udp->check = csum_tcpudp_magic(source, dest, len, IPPROTO_UDP,
				       csum_partial(udp, len, 0)) ?: CSUM_MANGLED_0;

	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	*ip = (struct iphdr){
		.version = 4,
		.ihl = sizeof(*ip) / 4,
		.tot_len = htons(skb->len),
		.id = htons(packet->ip_id),
		.ttl = IPDEFTTL,
		.protocol = IPPROTO_UDP,
	};
	ip->saddr = source;
	ip->daddr = dest;
	ip->check = ip_fast_csum(ip, ip->ihl);
}

/* Not through IP: that would loop broadcasts back to us, and could wait for ARP. */
static bool transmit(struct flnet_node *node, const struct flnet_packet *packet)
{
	const unsigned int len = sizeof(packet->header) + packet->extra_bytes + packet->data_bytes;
	const struct flnet_station *to = packet->to;
	struct net_device *dev = node->dev;
	const unsigned int headroom = LL_RESERVED_SPACE(dev) + sizeof(struct ip_udp);
	struct sk_buff *skb;
	int verdict;

	skb = alloc_skb(headroom + len + dev->needed_tailroom, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return false;
	skb_reserve(skb, headroom);
	skb_put_data(skb, &packet->header, sizeof(packet->header));
	if (packet->extra_bytes)
		skb_put_data(skb, packet->extra, packet->extra_bytes);
	if (packet->data_bytes)
		skb_put_data(skb, packet->data, packet->data_bytes);
	push_udp_ip(node, skb, packet);
	eth_header(skb, dev, ETH_P_IP, to ? to->mac : dev->broadcast, NULL, 0);

	skb->dev = dev;
	skb->protocol = htons(ETH_P_IP);
	skb->priority = TC_PRIO_CONTROL;
	/* One queue for all ports and CPUs, or a token could overtake what it should follow. */
#ifdef CONFIG_XPS
	skb->sender_cpu = 1;
#endif
	__skb_set_sw_hash(skb, node->index + 1, true);
	verdict = dev_queue_xmit(skb);
	return !net_xmit_eval(verdict);
}

bool flnet_host_send(struct flnet_core *core, const struct flnet_packet *packet, u64 *now_ns)
{
	struct flnet_node *node = flnet_node_of(core);
	bool sent;

	/* The core is stopped before the device is taken away. */
	lockdep_assert_held(&node->lock);
	sent = transmit(node, packet);
	*now_ns = ktime_get_ns();
	return sent;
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
