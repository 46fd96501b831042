// SPDX-License-Identifier: GPL-2.0
/*
 * Giving a frame to the driver. The frame does not pass the interface's qdisc. A qdisc is
 * run by one sender for everybody, with no priority inheritance, so a preempted program
 * could hold the token back. A qdisc can also be full, or send a token long after its time.
 * The only lock on this path is that of the transmit queue, which does inherit priority.
 *
 * All of this runs under the node's lock, with bottom halves off. That is also the
 * RCU read section that drivers expect.
 */
#include <linux/if_vlan.h>

#include "node.h"

/* This does what the VLAN's driver does, which would go on to the qdisc of the card. */
static void pass_vlan(struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	struct net_device *dev = skb->dev;
	const struct vlan_dev_priv *vlan = vlan_dev_priv(dev);
	struct vlan_pcpu_stats *stats = this_cpu_ptr(vlan->vlan_pcpu_stats);

	dev_queue_xmit_nit(skb, dev);
	/* Before Linux 6.0, the two counters are plain numbers with the same layout. */
	u64_stats_update_begin(&stats->syncp);
	u64_stats_inc((u64_stats_t *)&stats->tx_packets);
	u64_stats_add((u64_stats_t *)&stats->tx_bytes, skb->len);
	u64_stats_update_end(&stats->syncp);

	__vlan_hwaccel_put_tag(skb, vlan->vlan_proto,
			       vlan->vlan_id | vlan_dev_get_egress_qos_mask(dev, skb->priority));
	skb->dev = vlan->real_dev;
#endif
}

static u16 choose_queue(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	const struct net_device_ops *ops = dev->netdev_ops;

	if (dev->real_num_tx_queues == 1)
		return 0;
	return netdev_cap_txqueue(dev, ops->ndo_select_queue ?
				       ops->ndo_select_queue(dev, skb, NULL) :
				       netdev_pick_tx(dev, skb, NULL));
}

/*
 * @obstacles are the states of the queue that keep the frame out. The byte limit that the
 * kernel sets for a queue is never one of them: the card has room beyond that limit.
 */
static int call_driver(struct flnet_node *node, struct sk_buff *skb, struct netdev_queue *queue,
		       unsigned long obstacles)
{
	/* If the wait for the lock has used up the turn, the core will drop the frame. */
	if (unlikely(READ_ONCE(queue->state) & obstacles ||
		     ktime_get_ns() >= flnet_core_turn_end(&node->core)))
		return NETDEV_TX_BUSY;
	/* This shows the frame to tcpdump. */
	dev_queue_xmit_nit(skb, skb->dev);
	return netdev_start_xmit(skb, skb->dev, queue, false);
}

static enum flnet_send_result offer(struct flnet_node *node, struct sk_buff *skb,
				    unsigned long obstacles)
{
	struct net_device *dev = skb->dev;
	struct netdev_queue *queue = skb_get_tx_queue(dev, skb);
	int verdict;

	/* The driver may have given the queue up while the frame waited. */
	if (unlikely(!netif_running(dev) || !netif_carrier_ok(dev) ||
		     skb_get_queue_mapping(skb) >= dev->real_num_tx_queues)) {
		kfree_skb(skb);
		return FLNET_SEND_FAILED;
	}
	if (flnet_driver_locks_itself(dev)) {
		verdict = call_driver(node, skb, queue, obstacles);
	} else {
		__netif_tx_lock(queue, smp_processor_id());
		verdict = call_driver(node, skb, queue, obstacles);
		__netif_tx_unlock(queue);
	}

	if (likely(dev_xmit_complete(verdict)))
		return net_xmit_eval(verdict) ? FLNET_SEND_FAILED : FLNET_SEND_DONE;
	/* A veth that refuses a frame has already given it to the other end. */
	skb->dev = dev;
	return FLNET_SEND_FULL;
}

/*
 * When a full card has room again, the qdisc refills it at once. To get there first, the
 * node freezes the queue until its turn is over. The kernel freezes queues too, but only
 * while it holds tx_global_lock. Under that lock, a frozen queue is the work of this node
 * or of another one on the same card, and is no obstacle. Each attempt freezes the queue
 * again, because the kernel or the other node may have thawed it.
 */
static enum flnet_send_result offer_or_keep(struct flnet_node *node, struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	enum flnet_send_result result;

	spin_lock(&dev->tx_global_lock);
	result = offer(node, skb, QUEUE_STATE_DRV_XOFF);
	node->unsent = result == FLNET_SEND_FULL ? skb : NULL;
	if (node->unsent && !node->reserved_queue)
		node->reserved_queue = skb_get_tx_queue(dev, skb);
	if (node->reserved_queue)
		set_bit(__QUEUE_STATE_FROZEN, &node->reserved_queue->state);
	spin_unlock(&dev->tx_global_lock);
	return result;
}

/* Takes @skb over. If the card is full, the frame waits in node->unsent. */
enum flnet_send_result flnet_xmit(struct flnet_node *node, struct sk_buff *skb)
{
	enum flnet_send_result result;
	bool again = false;

	if (is_vlan_dev(skb->dev))
		pass_vlan(skb);
	skb_set_queue_mapping(skb, choose_queue(skb));
	if (skb_vlan_tag_present(skb)) {
		/* This writes the tag into the frame if the card cannot. It may need memory. */
		skb = validate_xmit_skb_list(skb, skb->dev, &again);
		if (!skb)
			return FLNET_SEND_FAILED;
	}
	result = offer(node, skb, QUEUE_STATE_DRV_XOFF_OR_FROZEN);
	return likely(result != FLNET_SEND_FULL) ? result : offer_or_keep(node, skb);
}

enum flnet_send_result flnet_host_resend(struct flnet_core *core)
{
	struct flnet_node *node = flnet_node_of(core);
	enum flnet_send_result result;

	lockdep_assert_held(&node->lock);
	result = offer_or_keep(node, node->unsent);
	core->now_ns = ktime_get_ns();
	return result;
}

void flnet_host_release_card(struct flnet_core *core)
{
	struct flnet_node *node = flnet_node_of(core);
	struct netdev_queue *queue = node->reserved_queue;

	lockdep_assert_held(&node->lock);
	kfree_skb(node->unsent);
	node->unsent = NULL;
	node->reserved_queue = NULL;
	spin_lock(&queue->dev->tx_global_lock);
	clear_bit(__QUEUE_STATE_FROZEN, &queue->state);
	netif_schedule_queue(queue);
	spin_unlock(&queue->dev->tx_global_lock);
}
