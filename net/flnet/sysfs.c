// SPDX-License-Identifier: GPL-2.0
/* The attributes in /sys/class/flnet/flnetN, with which a udev rule can recognize a node. */
#include <linux/device.h>
#include <linux/rtnetlink.h>

#include "node.h"

/* These must not take RTNL. The device is removed under it, and that waits for readers. */

static ssize_t ifname_show(struct device *device, struct device_attribute *attr, char *text)
{
	struct flnet_node *node = dev_get_drvdata(device);
	ssize_t len;

	spin_lock_bh(&node->lock);
	len = sysfs_emit(text, "%s\n", node->status->self.config.ifname);
	spin_unlock_bh(&node->lock);
	return len;
}
static DEVICE_ATTR_RO(ifname);

static ssize_t node_show(struct device *device, struct device_attribute *attr, char *text)
{
	const struct flnet_node *node = dev_get_drvdata(device);

	return sysfs_emit(text, "%u\n", READ_ONCE(node->status->self.node));
}
static DEVICE_ATTR_RO(node);

static ssize_t state_show(struct device *device, struct device_attribute *attr, char *text)
{
	static const char *const names[] = FLNET_STATE_NAMES;
	const struct flnet_node *node = dev_get_drvdata(device);

	return sysfs_emit(text, "%s\n", names[READ_ONCE(node->status->self.state)]);
}
static DEVICE_ATTR_RO(state);

static struct attribute *node_attrs[] = {
	&dev_attr_ifname.attr,
	&dev_attr_node.attr,
	&dev_attr_state.attr,
	NULL
};

static const struct attribute_group node_group = { .attrs = node_attrs };

const struct attribute_group *flnet_sysfs_groups[] = { &node_group, NULL };

/* Makes udev apply its rules again, after ifname or node has changed. */
void flnet_sysfs_changed(struct flnet_node *node)
{
	ASSERT_RTNL();
	if (node->device)
		kobject_uevent(&node->device->kobj, KOBJ_CHANGE);
}
