// SPDX-License-Identifier: GPL-2.0
/* Following the interface and its namespace. All of this runs under RTNL. */
#include <linux/ethtool.h>
#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <linux/rtnetlink.h>
#include <net/net_namespace.h>

#include "node.h"

#define FLNET_NETWORK		0xc0a8fa00	/* 192.168.250.0/24, by custom */
#define FLNET_MIN_MTU		(FLNET_IP_UDP_BYTES + FLNET_FRAME_MAX_BYTES)
/* For a device that does not tell its speed. */
#define FLNET_DEFAULT_MBPS	100

static void retry_ports(struct work_struct *work);
static DECLARE_DELAYED_WORK(retry_work, retry_ports);
static void read_speeds(struct work_struct *work);
static DECLARE_WORK(speed_work, read_speeds);

static void stop(struct flnet_node *node, enum flnet_reason reason)
{
	memset(&node->link, 0, sizeof(node->link));
	flnet_node_lock(node);
	flnet_core_stop(&node->core, ktime_get_ns(), reason);
	flnet_node_unlock(node);
}

static void set_dev(struct flnet_node *node, struct net_device *dev)
{
	flnet_node_lock(node);
	node->dev = dev;
	flnet_node_unlock(node);
}

/* Takes the interface that the settings name, and its ports. */
int flnet_link_attach(struct flnet_node *node, char *error)
{
	const char *ifname = node->status->self.config.ifname;
	struct net_device *dev = __dev_get_by_name(node->net, ifname);
	struct flnet_node *other;
	unsigned long index;
	int err;

	if (!dev) {
		snprintf(error, FLNET_ERROR_LEN,
			 "ifname %s: no such interface in this network namespace", ifname);
		return -ENODEV;
	}
	if (dev->type != ARPHRD_ETHER) {
		snprintf(error, FLNET_ERROR_LEN, "ifname %s is not an Ethernet interface", ifname);
		return -EINVAL;
	}
	xa_for_each(&flnet_nodes, index, other) {
		if (other->dev != dev)
			continue;
		snprintf(error, FLNET_ERROR_LEN,
			 "ifname %s and its ports are in use by flnet%lu: one node an interface",
			 ifname, index);
		return -EEXIST;
	}
	err = flnet_udp_open(node, dev, error);
	if (err)
		return err;
	dev_hold(dev);
	set_dev(node, dev);
	return 0;
}

void flnet_link_detach(struct flnet_node *node, enum flnet_reason reason)
{
	struct net_device *dev = node->dev;

	stop(node, reason);
	set_dev(node, NULL);
	flnet_udp_close(node);
	flnet_send_forget(node);
	/* Early updates of Linux 5.10 do not accept NULL here. */
	if (dev)
		dev_put(dev);
}

/* Of several addresses, prefer one in FL-net's network, then one with our number. */
static const struct in_ifaddr *choose_address(const struct flnet_node *node)
{
	const struct in_device *in_dev = __in_dev_get_rtnl(node->dev);
	const struct in_ifaddr *ifa, *best = NULL;
	int best_score = -1;

	if (!in_dev)
		return NULL;
	in_dev_for_each_ifa_rtnl(ifa, in_dev) {
		const u32 address = ntohl(ifa->ifa_local);
		const int score = 2 * ((address & ~0xff) == FLNET_NETWORK) +
				  ((address & 0xff) == node->status->self.config.node);

		if (score > best_score) {
			best_score = score;
			best = ifa;
		}
	}
	return best;
}

/* If every address of the subnet is local, the subnet's own address has to do. */
static __be32 find_neighbour(const struct in_ifaddr *own, const unsigned long *local_octets)
{
	__be32 address;
	u32 octet;

	for (octet = FLNET_NODE_MIN; octet <= FLNET_NODE_MAX; octet++) {
		address = (own->ifa_local & htonl(~0xff)) | htonl(octet);
		if (!test_bit(octet, local_octets) && inet_ifa_match(address, own) &&
		    address & ~own->ifa_mask && ~(address | own->ifa_mask))
			return address;
	}
	return own->ifa_local & own->ifa_mask;
}

static void set_subnet(struct flnet_node *node, const struct in_ifaddr *own)
{
	struct flnet_subnet subnet = {};
	const struct in_ifaddr *ifa;
	struct in_device *in_dev;
	struct net_device *dev;
	unsigned int i;

	for_each_netdev(node->net, dev) {
		in_dev = __in_dev_get_rtnl(dev);
		if (!in_dev)
			continue;
		in_dev_for_each_ifa_rtnl(ifa, in_dev)
			if (inet_ifa_match(ifa->ifa_local, own))
				__set_bit(ntohl(ifa->ifa_local) & 0xff, subnet.local_octets);
	}
	WRITE_ONCE(node->subnet.address, own->ifa_local);
	WRITE_ONCE(node->subnet.mask, own->ifa_mask);
	WRITE_ONCE(node->subnet.neighbour, find_neighbour(own, subnet.local_octets));
	for (i = 0; i < ARRAY_SIZE(subnet.local_octets); i++)
		WRITE_ONCE(node->subnet.local_octets[i], subnet.local_octets[i]);
}

static u32 speed_mbps(struct net_device *dev)
{
	struct ethtool_link_ksettings settings;

	if (__ethtool_get_link_ksettings(dev, &settings) || !settings.base.speed ||
	    settings.base.speed == (u32)SPEED_UNKNOWN)
		return FLNET_DEFAULT_MBPS;
	return settings.base.speed;
}

/*
 * A notifier must not ask ethtool. Many drivers have a lock of their own, which ethtool
 * takes, and which is held already during some notifications.
 */
static void read_speeds(struct work_struct *work)
{
	struct flnet_node *node;
	unsigned long index;
	u32 byte_ns;

	rtnl_lock();
	xa_for_each(&flnet_nodes, index, node) {
		if (!node->link.node)
			continue;
		byte_ns = flnet_byte_ns(speed_mbps(node->dev));
		flnet_node_lock(node);
		flnet_core_set_speed(&node->core, byte_ns);
		flnet_node_unlock(node);
	}
	rtnl_unlock();
}

static enum flnet_reason why_unusable(const struct net_device *dev, const struct in_ifaddr *ifa,
				      u8 number)
{
	if (!(dev->flags & IFF_UP))
		return FLNET_REASON_LINK_DOWN;
	if (!netif_carrier_ok(dev) || !netif_oper_up(dev))
		return FLNET_REASON_NO_CARRIER;
	if (!ifa)
		return FLNET_REASON_NO_ADDRESS;
	if (ifa->ifa_prefixlen > 30 || !flnet_is_node(number))
		return FLNET_REASON_BAD_ADDRESS;
	if (dev->mtu < FLNET_MIN_MTU)
		return FLNET_REASON_SMALL_MTU;
	return FLNET_REASON_NONE;
}

static bool reattach(struct flnet_node *node)
{
	char error[FLNET_ERROR_LEN];
	const int err = flnet_link_attach(node, error);

	node->on_trial = !err;
	if (!err)
		return true;
	if (err == -ENODEV || err == -EINVAL) {
		stop(node, FLNET_REASON_NO_INTERFACE);
	} else {
		/* No event tells us when a port is free again. */
		stop(node, FLNET_REASON_PORT_IN_USE);
		schedule_delayed_work(&retry_work, HZ);
	}
	return false;
}

/* Brings the core into line with the interface. It restarts only for a real change. */
void flnet_link_refresh(struct flnet_node *node)
{
	struct flnet_link link = { .node = node->status->self.config.node };
	const struct in_ifaddr *ifa;
	enum flnet_reason reason;
	bool is_new_number;
	__be32 broadcast;

	ASSERT_RTNL();
	if (!node->dev && !reattach(node))
		return;
	if (node->dev->flags & IFF_UP)
		node->on_trial = false;
	ifa = choose_address(node);
	if (ifa && !link.node)
		link.node = ntohl(ifa->ifa_local) & 0xff;
	reason = why_unusable(node->dev, ifa, link.node);
	if (reason) {
		stop(node, reason);
		return;
	}

	set_subnet(node, ifa);
	broadcast = ifa->ifa_local | ~ifa->ifa_mask;
	link.station.ip = ifa->ifa_local;
	memcpy(link.station.mac, node->dev->dev_addr, ETH_ALEN);
	if (link.node == node->link.node && broadcast == node->broadcast &&
	    !memcmp(&link.station, &node->link.station, sizeof(link.station)))
		return;

	/* Until the device has been asked. With a speed that is too low, no frame is early. */
	link.byte_ns = flnet_byte_ns(FLNET_SLOWEST_MBPS);
	is_new_number = link.node != node->status->self.node;
	node->link = link;
	flnet_node_lock(node);
	node->broadcast = broadcast;
	flnet_core_start(&node->core, ktime_get_ns(), &link);
	flnet_node_unlock(node);
	schedule_work(&speed_work);
	if (is_new_number)
		flnet_sysfs_changed(node);
}

static void retry_ports(struct work_struct *work)
{
	struct flnet_node *node;
	unsigned long index;

	rtnl_lock();
	xa_for_each(&flnet_nodes, index, node)
		if (!node->dev)
			flnet_link_refresh(node);
	rtnl_unlock();
}

static void own_device_event(struct flnet_node *node, unsigned long event)
{
	switch (event) {
	case NETDEV_UNREGISTER:		/* also when it moves to another namespace */
		flnet_link_detach(node, FLNET_REASON_NO_INTERFACE);
		return;
	case NETDEV_GOING_DOWN:
		stop(node, FLNET_REASON_LINK_DOWN);
		return;
	case NETDEV_CHANGENAME:
		/* Any new NIC can be "eth1" until udev has named it. */
		if (node->on_trial) {
			flnet_link_detach(node, FLNET_REASON_NO_INTERFACE);
			return;
		}
		flnet_node_lock(node);
		flnet_core_rename(&node->core, node->dev->name);
		flnet_node_unlock(node);
		flnet_sysfs_changed(node);
		return;
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
	case NETDEV_CHANGEADDR:
	case NETDEV_CHANGEMTU:
		flnet_link_refresh(node);
		return;
	}
}

static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	const struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct flnet_node *node;
	unsigned long index;

	xa_for_each(&flnet_nodes, index, node) {
		if (node->dev == dev)
			own_device_event(node, event);
		else if (!node->dev && net_eq(node->net, dev_net(dev)) &&
			 (event == NETDEV_REGISTER || event == NETDEV_CHANGENAME))
			flnet_link_refresh(node);
	}
	return NOTIFY_DONE;
}

/* An address on any interface may be that of a second node in the namespace. */
static int address_event(struct notifier_block *block, unsigned long event, void *info)
{
	const struct in_ifaddr *ifa = info;
	struct flnet_node *node;
	unsigned long index;

	xa_for_each(&flnet_nodes, index, node)
		if (node->dev && net_eq(node->net, dev_net(ifa->ifa_dev->dev)))
			flnet_link_refresh(node);
	return NOTIFY_DONE;
}

static void __net_exit namespace_exit(struct net *net)
{
	struct flnet_node *node;
	unsigned long index;

	rtnl_lock();
	xa_for_each(&flnet_nodes, index, node)
		if (net_eq(node->net, net))
			flnet_node_destroy(node);
	rtnl_unlock();
}

static struct notifier_block device_notifier = { .notifier_call = device_event };
static struct notifier_block address_notifier = { .notifier_call = address_event };
static struct pernet_operations namespace_ops = { .exit = namespace_exit };

int flnet_link_init(void)
{
	int err;

	err = register_netdevice_notifier(&device_notifier);
	if (err)
		return err;
	err = register_inetaddr_notifier(&address_notifier);
	if (err)
		goto unregister_device;
	err = register_pernet_subsys(&namespace_ops);
	if (err)
		goto unregister_address;
	return 0;

unregister_address:
	unregister_inetaddr_notifier(&address_notifier);
unregister_device:
	unregister_netdevice_notifier(&device_notifier);
	return err;
}

/* Also destroys every node: namespace_exit() is called for each namespace. */
void flnet_link_exit(void)
{
	unregister_pernet_subsys(&namespace_ops);
	unregister_inetaddr_notifier(&address_notifier);
	unregister_netdevice_notifier(&device_notifier);
	cancel_delayed_work_sync(&retry_work);
	cancel_work_sync(&speed_work);
}
