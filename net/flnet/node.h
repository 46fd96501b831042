/* SPDX-License-Identifier: GPL-2.0 */
/* What binds the core to Linux. */
#ifndef _FLNET_NODE_H
#define _FLNET_NODE_H

#include <linux/hrtimer.h>
#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <linux/poll.h>
#include <linux/ratelimit.h>
#include <linux/smp.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "core/core.h"
#include "core/settings.h"
#include "endpoint.h"

/* Two turns' worth, for a NIC that is slow to give them back. */
#define FLNET_SEND_BUFFERS	4

/* The interface's address, and which other addresses of its subnet this computer has. */
struct flnet_subnet {
	__be32 address;
	__be32 mask;
	__be32 neighbour;	/* any address of the subnet that is not local */
	DECLARE_BITMAP(local_octets, 256);
};

#define FLNET_WAKE_EVENTS	BIT(0)
#define FLNET_WAKE_LAPS		BIT(1)
#define FLNET_WAKE_ENDPOINT	BIT(2)

/*
 * One node: one interface in one namespace, and one /dev/flnetN.
 *
 * Lock order: RTNL, or a lock of a file or socket; then @lock; then the device's
 * tx_global_lock; then its queue locks. Frames are sent under @lock, which keeps them in
 * order. That cannot recurse, because a device only queues frames for a later softirq.
 *
 * A node lives in two stages. flnet_node_destroy() ends the first, under RTNL,
 * on FLNET_IOC_DEL, on namespace exit or on module exit. After it no frame,
 * timer or work item refers to the node, and @net may be gone. The memory goes
 * with the last reference: the table of nodes holds one until then, and so
 * does each socket and each open file, which a mapping keeps open.
 * Losing the interface ends
 * neither stage. The node waits for one of the same name.
 */
struct flnet_node {
	/* Constant. */
	struct kref refs;
	u32 index;
	struct net *net;		/* no reference: its exit destroys us */
	u32 netns;			/* its inode number */
	struct flnet_memory *memory;
	struct flnet_status *status;
	struct flnet_output *output;
	struct hrtimer timer;
	call_single_data_t timer_csd;
	wait_queue_head_t event_wait;	/* woken by queued events */
	wait_queue_head_t lap_wait;	/* by those, and by laps */
	struct work_struct kmsg_work;

	/* Under RTNL. The tap reads @subnet without it, as a filter. */
	struct device *device;		/* in sysfs */
	struct socket *sockets[FLNET_PORTS];
	struct packet_type tap;
	struct flnet_subnet subnet;
	struct flnet_link link;		/* what the core runs on; .node 0: stopped */
	bool on_trial;			/* @dev was taken for its name, and is not up yet */

	/* Owned by @kmsg_work. */
	struct ratelimit_state kmsg_limit;
	u64 told_reason_ns;
	u32 told_dialect[FLNET_DIALECT_ITEMS];
	u8 told_tw_ms;
	u8 told_overlap_node;

	/* Changed under RTNL and @lock, so either will do for reading. */
	struct net_device *dev;		/* referenced, or NULL */
	__be32 broadcast;
	bool deleted;

	spinlock_t lock;		/* covers all that follows, and *status */
	u64 armed_ns;			/* when the timer will fire */
	atomic64_t pinned_ns;		/* the same, for the timer's CPU to read */
	bool called_a_cpu;		/* @timer_csd has been used */
	u8 wake;			/* FLNET_WAKE_*: to be done once @lock is dropped */
	struct flnet_endpoint *wake_endpoint;
	u8 next_buffer;
	struct sk_buff *buffers[FLNET_SEND_BUFFERS];
	struct sk_buff *unsent;		/* the frame that waits for room in the card */
	struct netdev_queue *reserved_queue;	/* frozen for other traffic, or NULL */
	u32 writers;			/* files open for writing */
	u32 last_writer;
	u32 orphans;			/* jobs of closed sockets */
	struct flnet_stream orphan_stream;
	struct flnet_file *upper_owner;
	struct list_head socket_endpoints;
	struct flnet_claim_slot claims[FLNET_CLAIMS_MAX];
	u64 event_count;
	struct flnet_event events[FLNET_EVENT_QUEUE];
	struct flnet_station sender;		/* of the frame that is coming in */
	u8 linear[FLNET_FRAME_MAX_BYTES];	/* for a frame that came in pieces */
	struct flnet_core core;
};

/* One open of /dev/flnetN. */
struct flnet_file {
	struct flnet_node *node;
	u32 writer;			/* 0 if opened read-only */
	struct mutex lock;		/* one reader at a time; not held while waiting */
	struct flnet_endpoint endpoint;

	/* Under the node's lock. */
	u32 event_mask;
	u64 next_event;
	u64 last_lap;
};

static inline struct flnet_node *flnet_node_of(struct flnet_core *core)
{
	return container_of(core, struct flnet_node, core);
}

/* node.c */
extern struct xarray flnet_nodes;
int flnet_node_create(struct net *net, const struct flnet_config *config, int wanted, char *error);
void flnet_node_destroy(struct flnet_node *node);
struct flnet_node *flnet_node_get(u32 index);
void flnet_node_put(struct flnet_node *node);
void flnet_node_settle_and_unlock(struct flnet_node *node, bool bh);

/* link.c */
int flnet_link_attach(struct flnet_node *node, char *error);
void flnet_link_detach(struct flnet_node *node, enum flnet_reason reason);
void flnet_link_refresh(struct flnet_node *node);
int flnet_link_init(void);
void flnet_link_exit(void);

/* udp.c */
int flnet_udp_open(struct flnet_node *node, struct net_device *dev, char *error);
void flnet_udp_close(struct flnet_node *node);

/* tap.c */
void flnet_tap_add(struct flnet_node *node, struct net_device *dev);
void flnet_tap_remove(struct flnet_node *node);

/* send.c */
void flnet_send_forget(struct flnet_node *node);

/* xmit.c */
enum flnet_send_result flnet_xmit(struct flnet_node *node, struct sk_buff *skb);

/* timer.c */
void flnet_timer_init(struct flnet_node *node);
void flnet_timer_arm(struct flnet_node *node);
bool flnet_timer_can_use(u32 cpu);
int flnet_timer_move(struct flnet_node *node, s32 cpu);
void flnet_timer_cancel(struct flnet_node *node);

/* events.c */
void flnet_events_open(struct flnet_file *file);
int flnet_events_subscribe(struct flnet_file *file, const struct flnet_subscribe *request);
int flnet_events_wait_lap(struct flnet_node *node, struct flnet_lap_wait *request);
ssize_t flnet_events_read(struct file *filp, char __user *buffer, size_t size, loff_t *pos);
__poll_t flnet_events_poll(struct file *filp, poll_table *table);

/* messages.c */
long flnet_messages_ioctl(struct flnet_file *file, unsigned int command, void __user *user);
__poll_t flnet_messages_poll(struct file *filp, poll_table *table);

/* socket.c */
void flnet_socket_hang_up(struct flnet_node *node);
int flnet_socket_check(void);
void flnet_socket_init(void);
void flnet_socket_exit(void);

/* kmsg.c */
void flnet_kmsg_init(struct flnet_node *node, const struct flnet_config *config);
void flnet_kmsg_schedule(struct flnet_node *node);

/* chardev.c */
int flnet_chardev_add(struct flnet_node *node);
void flnet_chardev_remove(struct flnet_node *node);
int flnet_chardev_init(void);
void flnet_chardev_exit(void);

/* sysfs.c */
extern const struct attribute_group *flnet_sysfs_groups[];
void flnet_sysfs_changed(struct flnet_node *node);

/* control.c */
int flnet_control_init(void);
void flnet_control_exit(void);

/* One of these two pairs goes around every call into the core. */
static inline void flnet_node_lock(struct flnet_node *node)
{
	spin_lock_bh(&node->lock);
}

static inline void flnet_node_unlock(struct flnet_node *node)
{
	flnet_node_settle_and_unlock(node, true);
}

static inline void flnet_node_lock_in_softirq(struct flnet_node *node)
{
	spin_lock(&node->lock);
}

/* Most frames wake nobody, and leave the timer alone. */
static inline void flnet_node_unlock_in_softirq(struct flnet_node *node)
{
	if (node->wake || flnet_core_deadline(&node->core) < node->armed_ns)
		flnet_node_settle_and_unlock(node, false);
	else
		spin_unlock(&node->lock);
}

#endif
