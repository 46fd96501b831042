/* SPDX-License-Identifier: GPL-2.0 */
/* A program's message queues. An open file has one set, and so has a socket. */
#ifndef _FLNET_ENDPOINT_H
#define _FLNET_ENDPOINT_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/refcount.h>
#include <linux/wait.h>

#include "core/core.h"

struct flnet_node;

/*
 * A message of a program's: one to send and then its outcome, or one that came.
 * The endpoint or a sleeping caller holds a reference, and so does the core while
 * it has the job, which can outlast both.
 */
struct flnet_item {
	struct flnet_job job;
	refcount_t refs;
	/* Under the node's lock. */
	struct list_head link;		/* in one of the endpoint's lists */
	struct flnet_endpoint *endpoint; /* NULL once it has ended, or is an orphan */
	bool awaited;			/* a caller sleeps on it, so it is not queued */
};

/* Freed only after a grace period: see flnet_node_unlock(). */
struct flnet_endpoint {
	struct flnet_node *node;	/* referenced by the owner; set once */
	struct sock *sk;		/* NULL for a file */
	wait_queue_head_t wait;
	struct rcu_head rcu;
	struct mutex reader;		/* for taking items off the queues */

	/* Under the node's lock. */
	struct list_head link;		/* a socket's: in the node's list of them */
	struct flnet_stream stream;
	struct list_head sending;
	struct list_head received;	/* messages and outcomes */
	struct list_head failed;	/* a socket's error queue */
	unsigned int own_count;		/* messages queued, until their outcome is taken */
	unsigned int foreign_count;	/* messages that came, until they are */

	/* A socket's settings. Read with READ_ONCE(). */
	u8 only_node;
	bool keeps_errors;
	bool wants_head;
};

/* Who receives a range of TCDs. */
struct flnet_claim_slot {
	struct flnet_endpoint *endpoint;
	u16 first_tcd;
	u16 last_tcd;
};

struct flnet_item *flnet_item_alloc(void);
void flnet_item_put(struct flnet_item *item);

void flnet_endpoint_init(struct flnet_endpoint *endpoint, struct flnet_node *node, struct sock *sk);
void flnet_endpoint_close(struct flnet_endpoint *endpoint);
bool flnet_endpoint_has_room(struct flnet_endpoint *endpoint);
int flnet_endpoint_submit(struct flnet_endpoint *endpoint, struct flnet_item *item);
int flnet_endpoint_await(struct flnet_endpoint *endpoint, struct flnet_item *item);
int flnet_endpoint_reply(struct flnet_endpoint *endpoint, const struct flnet_message *reply);
struct flnet_item *flnet_endpoint_peek(struct flnet_endpoint *endpoint, struct list_head *queue);
void flnet_endpoint_consume(struct flnet_endpoint *endpoint, struct flnet_item *item);
bool flnet_endpoint_has_input(struct flnet_endpoint *endpoint);
void flnet_endpoint_drop_errors(struct flnet_endpoint *endpoint);
int flnet_endpoint_claim(struct flnet_endpoint *endpoint, u16 first_tcd, u16 last_tcd);
int flnet_endpoint_release(struct flnet_endpoint *endpoint, u16 first_tcd, u16 last_tcd);

#endif
