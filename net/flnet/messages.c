// SPDX-License-Identifier: GPL-2.0
/* The ioctls for messages. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "node.h"

static int copy_out(struct flnet_message __user *user, const struct flnet_message *message)
{
	return copy_to_user(user, message, sizeof(message->head) + message->head.length) ? -EFAULT :
											   0;
}

static struct flnet_item *copy_in(const struct flnet_message __user *user)
{
	struct flnet_item *item = flnet_item_alloc();

	if (!item)
		return ERR_PTR(-ENOMEM);
	if (!copy_from_user(&item->job.message, user, sizeof(*user)))
		return item;
	flnet_item_put(item);
	return ERR_PTR(-EFAULT);
}

static int call(struct flnet_endpoint *endpoint, struct flnet_item *item,
		struct flnet_message __user *user)
{
	struct flnet_message *message = &item->job.message;
	int err = flnet_message_check(&message->head);

	if (err)
		return err;
	/* A command must not be carried out if its caller cannot be told. */
	if (copy_to_user(user, message, sizeof(*message)))
		return -EFAULT;

	item->awaited = true;
	err = flnet_endpoint_submit(endpoint, item) ?: flnet_endpoint_await(endpoint, item);
	return copy_out(user, message) ?: err;
}

static int send(struct flnet_endpoint *endpoint, unsigned int command,
		struct flnet_message __user *user)
{
	struct flnet_item *item = copy_in(user);
	int err;

	if (IS_ERR(item))
		return PTR_ERR(item);
	if (command == FLNET_IOC_CALL) {
		err = call(endpoint, item, user);
	} else if (command == FLNET_IOC_REPLY) {
		err = flnet_endpoint_reply(endpoint, &item->job.message);
	} else {
		item->job.is_local = command == FLNET_IOC_ASK;
		err = item->job.is_local ? flnet_local_check(&item->job.message.head) :
					   flnet_message_check(&item->job.message.head);
		err = err ?: flnet_endpoint_submit(endpoint, item);
		if (!err)
			return 0;
	}
	flnet_item_put(item);
	return err;
}

static int probe(struct flnet_endpoint *endpoint, const struct flnet_probe __user *user)
{
	struct flnet_item *item = copy_in(&user->message);
	u16 reserved[ARRAY_SIZE(user->reserved)];
	struct flnet_job *job;
	int err;

	if (IS_ERR(item))
		return PTR_ERR(item);
	job = &item->job;
	if (get_user(job->m_ctl, &user->m_ctl) || get_user(job->mode, &user->mode) ||
	    copy_from_user(reserved, user->reserved, sizeof(reserved)))
		err = -EFAULT;
	else if (memchr_inv(reserved, 0, sizeof(reserved)))
		err = -EINVAL;
	else if (job->message.head.tcd != FLNET_TCD_ECHO)
		err = -EPROTONOSUPPORT;
	else
		err = flnet_message_check(&job->message.head);
	err = err ?: flnet_endpoint_submit(endpoint, item);
	if (err)
		flnet_item_put(item);
	return err;
}

/* What has come can still be had after the node is deleted. EFAULT loses nothing. */
static int receive(struct flnet_endpoint *endpoint, struct flnet_message __user *user)
{
	const bool gone = READ_ONCE(endpoint->node->deleted);
	struct flnet_item *item;
	int err;

	if (mutex_lock_interruptible(&endpoint->reader))
		return -ERESTARTSYS;
	item = flnet_endpoint_peek(endpoint, &endpoint->received);
	if (item) {
		err = copy_out(user, &item->job.message);
		if (!err)
			flnet_endpoint_consume(endpoint, item);
		flnet_item_put(item);
	} else {
		err = gone ? -ENODEV : -EAGAIN;
	}
	mutex_unlock(&endpoint->reader);
	return err;
}

static int claim(struct flnet_endpoint *endpoint, unsigned int command, const void __user *user)
{
	struct flnet_claim range;

	if (copy_from_user(&range, user, sizeof(range)))
		return -EFAULT;
	if (memchr_inv(range.reserved, 0, sizeof(range.reserved)))
		return -EINVAL;
	if (command == FLNET_IOC_CLAIM)
		return flnet_endpoint_claim(endpoint, range.first_tcd, range.last_tcd);
	return flnet_endpoint_release(endpoint, range.first_tcd, range.last_tcd);
}

static int set_profile(struct flnet_node *node, const void __user *user)
{
	struct flnet_profile *profile = memdup_user(user, sizeof(*profile));
	int err = 0;

	if (IS_ERR(profile))
		return PTR_ERR(profile);
	if (profile->reserved) {
		err = -EINVAL;
	} else if (profile->length > sizeof(profile->data)) {
		err = -EMSGSIZE;
	} else {
		flnet_node_lock(node);
		flnet_core_set_profile(&node->core, profile->data, profile->length);
		flnet_node_unlock(node);
	}
	kfree(profile);
	return err;
}

/* All of them need a file that is open for writing: a message can move metal. */
long flnet_messages_ioctl(struct flnet_file *file, unsigned int command, void __user *user)
{
	int refusal = READ_ONCE(file->node->deleted) ? -ENODEV : 0;

	if (!file->writer)
		refusal = -EBADF;
	switch (command) {
	case FLNET_IOC_CALL:
	case FLNET_IOC_SUBMIT:
	case FLNET_IOC_ASK:
	case FLNET_IOC_REPLY:
		return refusal ?: send(&file->endpoint, command, user);
	case FLNET_IOC_PROBE:
		return refusal ?: probe(&file->endpoint, user);
	case FLNET_IOC_RECEIVE:
		return file->writer ? receive(&file->endpoint, user) : refusal;
	case FLNET_IOC_CLAIM:
	case FLNET_IOC_RELEASE:
		return refusal ?: claim(&file->endpoint, command, user);
	case FLNET_IOC_SET_PROFILE:
		return refusal ?: set_profile(file->node, user);
	default:
		return -ENOTTY;
	}
}

__poll_t flnet_messages_poll(struct file *filp, poll_table *table)
{
	struct flnet_file *file = filp->private_data;
	struct flnet_endpoint *endpoint = &file->endpoint;

	if (!file->writer)
		return 0;
	poll_wait(filp, &endpoint->wait, table);
	return (flnet_endpoint_has_input(endpoint) ? EPOLLPRI : 0) |
	       (flnet_endpoint_has_room(endpoint) ? EPOLLOUT | EPOLLWRNORM : 0);
}
