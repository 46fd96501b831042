// SPDX-License-Identifier: GPL-2.0
/* The life of a node. */
#include <linux/random.h>
#include <linux/rtnetlink.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>

#include "node.h"

/* The promise of 256 KiB a node, with room left for its sockets, buffers and device. */
static_assert(ALIGN(sizeof(struct flnet_node), SZ_4K) + ALIGN(sizeof(struct flnet_memory), SZ_4K) +
	      ALIGN(sizeof(struct flnet_status), SZ_4K) +
	      ALIGN(sizeof(struct flnet_output), SZ_4K) <= SZ_256K - SZ_16K);

/* By index. Changed under RTNL. */
DEFINE_XARRAY_ALLOC(flnet_nodes);

u32 flnet_host_random(struct flnet_core *core)
{
	return get_random_u32();
}

static void node_free(struct kref *refs)
{
	struct flnet_node *node = container_of(refs, struct flnet_node, refs);

	vfree(node->output);
	vfree(node->status);
	vfree(node->memory);
	vfree(node);
}

void flnet_node_put(struct flnet_node *node)
{
	kref_put(&node->refs, node_free);
}

struct flnet_node *flnet_node_get(u32 index)
{
	struct flnet_node *node;

	xa_lock(&flnet_nodes);
	node = xa_load(&flnet_nodes, index);
	if (node)
		kref_get(&node->refs);
	xa_unlock(&flnet_nodes);
	return node;
}

/* Does what the core has left for its host. */
void flnet_node_settle_and_unlock(struct flnet_node *node, bool bh)
{
	struct flnet_endpoint *endpoint = node->wake_endpoint;
	const u8 wake = node->wake;

	node->wake_endpoint = NULL;
	node->wake = 0;
	flnet_timer_arm(node);
	/* Keeps @endpoint, which its owner may close as soon as the lock is free. */
	rcu_read_lock();
	if (bh)
		spin_unlock_bh(&node->lock);
	else
		spin_unlock(&node->lock);

	/* Last: on PREEMPT_RT a woken program may preempt us, and must find the lock free. */
	if (endpoint)
		wake_up_all(&endpoint->wait);
	rcu_read_unlock();
	if (wake & FLNET_WAKE_EVENTS)
		wake_up_interruptible_all(&node->event_wait);
	if (wake & (FLNET_WAKE_EVENTS | FLNET_WAKE_LAPS) && wq_has_sleeper(&node->lap_wait))
		wake_up_interruptible_all(&node->lap_wait);
}

static struct flnet_node *node_alloc(struct net *net, const struct flnet_config *config)
{
	/* kmalloc() would round this up to a power of two. */
	struct flnet_node *node = vzalloc(sizeof(*node));

	if (!node)
		return NULL;
	kref_init(&node->refs);
	node->memory = vmalloc_user(sizeof(*node->memory));
	node->status = vmalloc_user(sizeof(*node->status));
	node->output = vmalloc_user(sizeof(*node->output));
	if (!node->memory || !node->status || !node->output) {
		flnet_node_put(node);
		return NULL;
	}

	node->net = net;
	node->netns = net->ns.inum;
	spin_lock_init(&node->lock);
	INIT_LIST_HEAD(&node->socket_endpoints);
	init_waitqueue_head(&node->event_wait);
	init_waitqueue_head(&node->lap_wait);
	flnet_timer_init(node);
	flnet_kmsg_init(node, config);
	flnet_core_init(&node->core, ktime_get_ns(), config, node->status, node->memory,
			node->output);
	return node;
}

/* The order matters: stop, detach and wait for the hooks, then cancel what they armed. */
static void node_shut_down(struct flnet_node *node)
{
	flnet_node_lock(node);
	WRITE_ONCE(node->deleted, true);
	flnet_core_stop(&node->core, ktime_get_ns(), FLNET_REASON_DELETED);
	flnet_socket_hang_up(node);
	flnet_node_unlock(node);

	flnet_link_detach(node, FLNET_REASON_DELETED);
	flnet_timer_cancel(node);
	cancel_work_sync(&node->kmsg_work);
	xa_erase(&flnet_nodes, node->index);
}

static int check_config(const struct flnet_config *config, char *error)
{
	if (flnet_settings_check(config, error))
		return -EINVAL;
	if (config->flags & FLNET_CONFIG_PIN_CPU && !flnet_timer_can_use(config->cpu)) {
		snprintf(error, FLNET_ERROR_LEN, "cpu %u is not online: it must be one of %*pbl",
			 config->cpu, cpumask_pr_args(cpu_online_mask));
		return -EINVAL;
	}
	return 0;
}

/* Nobody can open the node by it before the node is whole. */
static int reserve_index(struct flnet_node *node, int wanted, char *error)
{
	const struct xa_limit limit = wanted < 0 ? XA_LIMIT(0, FLNET_MAX_DEVICES - 1) :
						   XA_LIMIT(wanted, wanted);
	const int err = xa_alloc(&flnet_nodes, &node->index, NULL, limit, GFP_KERNEL);

	if (err != -EBUSY)
		return err;
	if (wanted >= 0) {
		snprintf(error, FLNET_ERROR_LEN, "there is a flnet%d already", wanted);
		return -EBUSY;
	}
	snprintf(error, FLNET_ERROR_LEN, "there are %u nodes already", FLNET_MAX_DEVICES);
	return -ENOSPC;
}

/* Returns the new node's index, or an errno with the cause in @error. @wanted: one, or -1. */
int flnet_node_create(struct net *net, const struct flnet_config *config, int wanted, char *error)
{
	struct flnet_node *node;
	int err;

	ASSERT_RTNL();
	err = check_config(config, error);
	if (err)
		return err;

	/* For the failures that have no other cause. */
	strscpy(error, "out of memory", FLNET_ERROR_LEN);
	node = node_alloc(net, config);
	if (!node)
		return -ENOMEM;

	err = reserve_index(node, wanted, error);
	if (err)
		goto put;

	err = flnet_link_attach(node, error);
	if (err)
		goto shut_down;
	flnet_link_refresh(node);
	err = xa_err(xa_store(&flnet_nodes, node->index, node, GFP_KERNEL));
	if (!err)
		err = flnet_chardev_add(node);
	if (err)
		goto shut_down;

	error[0] = '\0';
	return node->index;

shut_down:
	node_shut_down(node);
put:
	flnet_node_put(node);
	return err;
}

void flnet_node_destroy(struct flnet_node *node)
{
	ASSERT_RTNL();
	flnet_chardev_remove(node);
	node_shut_down(node);
	pr_info("flnet%u: deleted\n", node->index);
	flnet_node_put(node);
}
