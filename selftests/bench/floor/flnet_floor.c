// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark's floor: a UDP hook that answers a token with two fixed frames.
 * It has no protocol, checks nothing, keeps no data, takes no lock and sends
 * no UDP checksum.
 */
#include <linux/etherdevice.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <net/ip.h>
#include <net/udp.h>

#include <compat.h>

#include "floor.h"

#define DNA_AT	15
#define TCD_AT	40

struct station {
	struct floor_setup setup;
	struct net *net;
	struct net_device *dev;
	struct socket *socket;
	struct hrtimer timer;
	u64 turns;
};

static void send_frame(struct station *station, const void *payload, unsigned int len)
{
	const __be32 source = station->setup.address, dest = source | htonl(0xff);
	struct net_device *dev = station->dev;
	const unsigned int headroom = LL_RESERVED_SPACE(dev) + 28;
	struct sk_buff *skb = alloc_skb(headroom + len, GFP_ATOMIC);
	struct udphdr *udp;
	struct iphdr *ip;

	if (!skb)
		return;
	skb_reserve(skb, headroom);
	skb_put_data(skb, payload, len);
	udp = skb_push(skb, sizeof(*udp));
	*udp = (struct udphdr){ htons(55003), htons(55000), htons(skb->len) };
	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	*ip = (struct iphdr){
		.version = 4, .ihl = 5, .tot_len = htons(skb->len), .ttl = IPDEFTTL,
		.protocol = IPPROTO_UDP,
	};
	ip->saddr = source;
	ip->daddr = dest;
	ip->check = ip_fast_csum(ip, ip->ihl);
	eth_header(skb, dev, ETH_P_IP, dev->broadcast, NULL, 0);
	skb->dev = dev;
	skb->protocol = htons(ETH_P_IP);
	dev_queue_xmit(skb);
}

static void take_turn(struct station *station)
{
	WRITE_ONCE(station->turns, station->turns + 1);
	send_frame(station, station->setup.cyclic, sizeof(station->setup.cyclic));
	send_frame(station, station->setup.token, sizeof(station->setup.token));
}

static enum hrtimer_restart interval_over(struct hrtimer *timer)
{
	take_turn(container_of(timer, struct station, timer));
	return HRTIMER_NORESTART;
}

static int hook(struct sock *sk, struct sk_buff *skb)
{
	struct station *station = rcu_dereference_sk_user_data(sk);
	u8 copy[TCD_AT + 2];
	const u8 *head = skb_header_pointer(skb, sizeof(struct udphdr), sizeof(copy), copy);
	const bool ours = station && head && get_unaligned_be16(head + TCD_AT) == 65000 &&
			  head[DNA_AT] == (ntohl(station->setup.address) & 0xff);

	if (ours && station->setup.interval_ns)
		hrtimer_start(&station->timer, station->setup.interval_ns, HRTIMER_MODE_REL_SOFT);
	else if (ours)
		take_turn(station);
	consume_skb(skb);
	return 0;
}

static int set_up(struct station *station, const void __user *setup)
{
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(55000) };
	struct sock *sk;
	int err;

	if (station->dev)
		return -EBUSY;
	if (copy_from_user(&station->setup, setup, sizeof(station->setup)))
		return -EFAULT;
	station->dev = dev_get_by_index(station->net, station->setup.ifindex);
	if (!station->dev)
		return -ENODEV;
	err = sock_create_kern(station->net, AF_INET, SOCK_DGRAM, IPPROTO_UDP, &station->socket);
	if (err)
		return err;
	sk = station->socket->sk;
	rcu_assign_sk_user_data(sk, station);
	udp_sk(sk)->encap_type = 1;
	udp_sk(sk)->encap_rcv = hook;
	return kernel_bind(station->socket, (void *)&any, sizeof(any));
}

static long floor_ioctl(struct file *file, unsigned int command, unsigned long address)
{
	struct station *station = file->private_data;

	if (command == FLOOR_SETUP)
		return set_up(station, (void __user *)address);
	if (command == FLOOR_TURNS)
		return put_user(READ_ONCE(station->turns), (u64 __user *)address);
	if (command != FLOOR_START || !station->dev)
		return -ENOTTY;
	hrtimer_start(&station->timer, 0, HRTIMER_MODE_REL_SOFT);
	return 0;
}

static int floor_open(struct inode *inode, struct file *file)
{
	struct station *station;

	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	station = kzalloc(sizeof(*station), GFP_KERNEL);
	if (!station)
		return -ENOMEM;
	station->net = get_net(current->nsproxy->net_ns);
	hrtimer_setup(&station->timer, interval_over, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
	file->private_data = station;
	return 0;
}

static int floor_release(struct inode *inode, struct file *file)
{
	struct station *station = file->private_data;

	if (station->socket) {
		rcu_assign_sk_user_data(station->socket->sk, NULL);
		synchronize_net();
		sock_release(station->socket);
	}
	hrtimer_cancel(&station->timer);
	dev_put(station->dev);
	put_net(station->net);
	kfree(station);
	return 0;
}

static const struct file_operations floor_ops = {
	.owner = THIS_MODULE,
	.open = floor_open,
	.release = floor_release,
	.unlocked_ioctl = floor_ioctl,
};

static struct miscdevice floor_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "flnet-floor",
	.fops = &floor_ops,
};

static int __init floor_init(void)
{
	const int err = misc_register(&floor_device);

	if (!err)
		udp_encap_enable();
	return err;
}

static void __exit floor_exit(void)
{
	misc_deregister(&floor_device);
	udp_encap_disable();
}

module_init(floor_init);
module_exit(floor_exit);
MODULE_DESCRIPTION("The least that can answer an FL-net token, for flnet's benchmark");
MODULE_LICENSE("GPL");
