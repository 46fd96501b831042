// SPDX-License-Identifier: GPL-2.0
/* /dev/flnet-control: adding and deleting nodes. */
#include <linux/capability.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>
#include <linux/uaccess.h>

#include "node.h"

static int control_add(struct flnet_add __user *user)
{
	struct flnet_add add;
	int index;

	if (copy_from_user(&add, user, sizeof(add)))
		return -EFAULT;
	memset(add.error, 0, sizeof(add.error));
	/* Better to fail now than to make a node whose name the caller never learns. */
	if (copy_to_user(user, &add, sizeof(add)))
		return -EFAULT;
	if (add.flags & ~FLNET_ADD_INDEX || (add.flags && add.index >= FLNET_MAX_DEVICES) ||
	    memchr_inv(add.reserved, 0, sizeof(add.reserved)))
		return -EINVAL;

	rtnl_lock();
	index = flnet_node_create(current->nsproxy->net_ns, &add.config,
				  add.flags ? add.index : -1, add.error);
	rtnl_unlock();

	if (index >= 0)
		return put_user(index, &user->index);
	return copy_to_user(user->error, add.error, sizeof(add.error)) ? -EFAULT : index;
}

static int control_del(const u32 __user *user)
{
	struct flnet_node *node;
	u32 index;

	if (get_user(index, user))
		return -EFAULT;
	rtnl_lock();
	node = xa_load(&flnet_nodes, index);
	if (node)
		flnet_node_destroy(node);
	rtnl_unlock();
	return node ? 0 : -ENODEV;
}

static long control_ioctl(struct file *filp, unsigned int command, unsigned long address)
{
	void __user *user = (void __user *)address;

	if (command != FLNET_IOC_ADD && command != FLNET_IOC_DEL)
		return -ENOTTY;
	if (!(filp->f_mode & FMODE_WRITE))
		return -EBADF;
	/* In the first user namespace: device numbers belong to the whole box. */
	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	return command == FLNET_IOC_ADD ? control_add(user) : control_del(user);
}

static const struct file_operations control_ops = {
	.owner = THIS_MODULE,
	.open = nonseekable_open,
	.unlocked_ioctl = control_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice control_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "flnet-control",
	.fops = &control_ops,
};

int flnet_control_init(void)
{
	return misc_register(&control_device);
}

void flnet_control_exit(void)
{
	misc_deregister(&control_device);
}
