// SPDX-License-Identifier: GPL-2.0
/* /dev/flnetN: open, mmap and ioctl. */
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "node.h"

#define ULS_BITS (FLNET_ULS_RUN | FLNET_ULS_ALARM | FLNET_ULS_WARNING | FLNET_ULS_CODE)

static struct class flnet_class = { .name = KBUILD_MODNAME };
static int flnet_major;

static int chardev_open(struct inode *inode, struct file *filp)
{
	struct flnet_node *node = flnet_node_get(iminor(inode));
	struct flnet_file *file;

	if (!node)
		return -ENODEV;
	file = kzalloc(sizeof(*file), GFP_KERNEL_ACCOUNT);
	if (!file) {
		flnet_node_put(node);
		return -ENOMEM;
	}
	file->node = node;
	mutex_init(&file->lock);
	flnet_endpoint_init(&file->endpoint, node, NULL);

	flnet_node_lock(node);
	flnet_events_open(file);
	if (filp->f_mode & FMODE_WRITE) {
		node->writers++;
		node->last_writer = node->last_writer + 1 ?: 1;
		file->writer = node->last_writer;
	}
	flnet_node_unlock(node);

	filp->private_data = file;
	return stream_open(inode, filp);
}

/* Nothing of a dead program stays in force: not its bracket, and not its RUN. */
static int chardev_release(struct inode *inode, struct file *filp)
{
	struct flnet_file *file = filp->private_data;
	struct flnet_node *node = file->node;

	if (file->writer) {
		flnet_endpoint_close(&file->endpoint);
		flnet_node_lock(node);
		flnet_core_drop_writer(&node->core, file->writer, !--node->writers);
		if (node->upper_owner == file) {
			node->upper_owner = NULL;
			flnet_core_drop_upper(&node->core, ktime_get_ns());
		}
		flnet_node_unlock(node);
	}
	mutex_destroy(&file->lock);
	kfree_rcu(file, endpoint.rcu);
	flnet_node_put(node);
	return 0;
}

static int chardev_mmap(struct file *filp, struct vm_area_struct *vma)
{
	const struct flnet_node *node = ((struct flnet_file *)filp->private_data)->node;
	/* Stores into a private copy would never be sent, and its inputs would freeze. */
	int refuse_write = vma->vm_flags & VM_MAYSHARE ? 0 : -EINVAL;
	void *base;

	if (READ_ONCE(node->deleted))
		return -ENODEV;
	switch (vma->vm_pgoff) {
	case FLNET_MAP_MEMORY >> PAGE_SHIFT:
		base = node->memory;
		break;
	case FLNET_MAP_OUTPUT >> PAGE_SHIFT:
		base = node->output;
		break;
	case FLNET_MAP_STATUS >> PAGE_SHIFT:
		base = node->status;
		/* The core works on these very tables, and trusts them. */
		refuse_write = -EACCES;
		break;
	default:
		return -EINVAL;
	}
	if (refuse_write) {
		if (vma->vm_flags & VM_WRITE)
			return refuse_write;
		vm_flags_clear(vma, VM_MAYWRITE);
	}
	/* Checks the length, and fills in every page, so that no access faults. */
	return remap_vmalloc_range(vma, base, 0);
}

union ioctl_arg {
	struct flnet_info info;
	struct flnet_subscribe subscribe;
	struct flnet_lap_wait lap_wait;
	struct flnet_upper upper;
	struct flnet_change change;
	s32 cpu;
	u32 measure;
	const void __user *user;	/* of one that is too large for the stack */
};

static int ioctl_info(struct flnet_file *file, union ioctl_arg *arg)
{
	arg->info.abi_version = FLNET_ABI_VERSION;
	arg->info.index = file->node->index;
	arg->info.writer = file->writer;
	arg->info.netns = file->node->netns;
	return 0;
}

static int ioctl_subscribe(struct flnet_file *file, union ioctl_arg *arg)
{
	return flnet_events_subscribe(file, &arg->subscribe);
}

static int ioctl_wait_lap(struct flnet_file *file, union ioctl_arg *arg)
{
	return flnet_events_wait_lap(file->node, &arg->lap_wait);
}

static int ioctl_set_upper(struct flnet_file *file, union ioctl_arg *arg)
{
	const struct flnet_upper *upper = &arg->upper;
	struct flnet_node *node = file->node;
	int err = 0;

	if (upper->uls & ~ULS_BITS || upper->heartbeat_ms > FLNET_HEARTBEAT_MAX_MS ||
	    upper->reserved0 || memchr_inv(upper->reserved, 0, sizeof(upper->reserved)))
		return -EINVAL;

	flnet_node_lock(node);
	if (node->upper_owner && node->upper_owner != file) {
		err = -EBUSY;
	} else {
		node->upper_owner = file;
		flnet_core_set_upper(&node->core, ktime_get_ns(), upper->uls, upper->heartbeat_ms);
	}
	flnet_node_unlock(node);
	return err;
}

static int ioctl_rejoin(struct flnet_file *file, union ioctl_arg *arg)
{
	flnet_node_lock(file->node);
	flnet_core_rejoin(&file->node->core, ktime_get_ns());
	flnet_node_unlock(file->node);
	return 0;
}

static int ioctl_clear(struct flnet_file *file, union ioctl_arg *arg)
{
	flnet_node_lock(file->node);
	flnet_core_clear(&file->node->core);
	flnet_node_unlock(file->node);
	return 0;
}

static int ioctl_set_cpu(struct flnet_file *file, union ioctl_arg *arg)
{
	return flnet_timer_move(file->node, arg->cpu);
}

static int ioctl_change(struct flnet_file *file, union ioctl_arg *arg)
{
	int err;

	flnet_node_lock(file->node);
	err = flnet_core_change(&file->node->core, ktime_get_ns(), &arg->change);
	flnet_node_unlock(file->node);
	return err;
}

static int ioctl_allocate(struct flnet_file *file, union ioctl_arg *arg)
{
	struct flnet_allocation *wanted = memdup_user(arg->user, sizeof(*wanted));
	int err;

	if (IS_ERR(wanted))
		return PTR_ERR(wanted);
	flnet_node_lock(file->node);
	err = flnet_core_allocate(&file->node->core, ktime_get_ns(), wanted);
	flnet_node_unlock(file->node);
	kfree(wanted);
	return err;
}

static int ioctl_measure(struct flnet_file *file, union ioctl_arg *arg)
{
	int err;

	flnet_node_lock(file->node);
	err = flnet_core_measure(&file->node->core, ktime_get_ns(), arg->measure);
	flnet_node_unlock(file->node);
	return err;
}

static const struct ioctl_row {
	unsigned int command;
	bool changes_node;
	int (*run)(struct flnet_file *file, union ioctl_arg *arg);
} ioctls[] = {
	{ FLNET_IOC_INFO, false, ioctl_info },
	{ FLNET_IOC_SUBSCRIBE, false, ioctl_subscribe },
	{ FLNET_IOC_WAIT_LAP, false, ioctl_wait_lap },
	{ FLNET_IOC_SET_UPPER, true, ioctl_set_upper },
	{ FLNET_IOC_REJOIN, true, ioctl_rejoin },
	{ FLNET_IOC_CLEAR, true, ioctl_clear },
	{ FLNET_IOC_SET_CPU, true, ioctl_set_cpu },
	{ FLNET_IOC_CHANGE, true, ioctl_change },
	{ FLNET_IOC_ALLOCATE, true, ioctl_allocate },
	{ FLNET_IOC_MEASURE, true, ioctl_measure },
};

static long chardev_ioctl(struct file *filp, unsigned int command, unsigned long address)
{
	struct flnet_file *file = filp->private_data;
	void __user *user = (void __user *)address;
	const struct ioctl_row *row = ioctls;
	union ioctl_arg arg;
	size_t size;
	int err;

	while (row->command != command)
		if (++row == ioctls + ARRAY_SIZE(ioctls))
			return flnet_messages_ioctl(file, command, user);
	if (row->changes_node && !file->writer)
		return -EBADF;
	if (READ_ONCE(file->node->deleted))
		return -ENODEV;

	size = min_t(size_t, _IOC_SIZE(row->command), sizeof(arg));
	memset(&arg, 0, sizeof(arg));
	if (_IOC_SIZE(row->command) > sizeof(arg))
		arg.user = user;
	else if (_IOC_DIR(command) & _IOC_WRITE && copy_from_user(&arg, user, size))
		return -EFAULT;
	err = row->run(file, &arg);
	if (!err && _IOC_DIR(command) & _IOC_READ && copy_to_user(user, &arg, size))
		return -EFAULT;
	return err;
}

static __poll_t chardev_poll(struct file *filp, poll_table *table)
{
	return flnet_events_poll(filp, table) | flnet_messages_poll(filp, table);
}

static const struct file_operations chardev_ops = {
	.owner = THIS_MODULE,
	.open = chardev_open,
	.release = chardev_release,
	.mmap = chardev_mmap,
	.read = flnet_events_read,
	.poll = chardev_poll,
	.unlocked_ioctl = chardev_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

int flnet_chardev_add(struct flnet_node *node)
{
	struct device *device;

	device = device_create_with_groups(&flnet_class, NULL, MKDEV(flnet_major, node->index),
					   node, flnet_sysfs_groups, "flnet%u", node->index);
	if (IS_ERR(device))
		return PTR_ERR(device);
	node->device = device;
	return 0;
}

void flnet_chardev_remove(struct flnet_node *node)
{
	node->device = NULL;
	device_destroy(&flnet_class, MKDEV(flnet_major, node->index));
}

int flnet_chardev_init(void)
{
	int err;

	flnet_major = __register_chrdev(0, 0, FLNET_MAX_DEVICES, KBUILD_MODNAME, &chardev_ops);
	if (flnet_major < 0)
		return flnet_major;
	err = class_register(&flnet_class);
	if (err)
		__unregister_chrdev(flnet_major, 0, FLNET_MAX_DEVICES, KBUILD_MODNAME);
	return err;
}

void flnet_chardev_exit(void)
{
	class_unregister(&flnet_class);
	__unregister_chrdev(flnet_major, 0, FLNET_MAX_DEVICES, KBUILD_MODNAME);
}
