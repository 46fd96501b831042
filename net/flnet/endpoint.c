// SPDX-License-Identifier: GPL-2.0
/* The queues between programs and the core's messages. */
#include <linux/slab.h>
#include <net/sock.h>

#include "node.h"

/* Messages of closed sockets that a node goes on sending. */
#define ORPHANS_MAX	64

static struct flnet_item *item_alloc(gfp_t gfp)
{
	struct flnet_item *item = kzalloc(sizeof(*item), gfp);

	if (item)
		refcount_set(&item->refs, 1);
	return item;
}

struct flnet_item *flnet_item_alloc(void)
{
	return item_alloc(GFP_KERNEL_ACCOUNT);
}

void flnet_item_put(struct flnet_item *item)
{
	if (refcount_dec_and_test(&item->refs))
		kfree(item);
}

void flnet_endpoint_init(struct flnet_endpoint *endpoint, struct flnet_node *node, struct sock *sk)
{
	endpoint->node = node;
	endpoint->sk = sk;
	init_waitqueue_head(&endpoint->wait);
	mutex_init(&endpoint->reader);
	INIT_LIST_HEAD(&endpoint->sending);
	INIT_LIST_HEAD(&endpoint->received);
	INIT_LIST_HEAD(&endpoint->failed);
}

/* A socket's buffers count each message as what it costs us, whatever its length. */
static unsigned int items_in(int bytes)
{
	return max(bytes / (int)roundup_pow_of_two(sizeof(struct flnet_item)), 1);
}

bool flnet_endpoint_has_room(struct flnet_endpoint *endpoint)
{
	const unsigned int count = READ_ONCE(endpoint->own_count);

	return count < FLNET_SEND_QUEUE &&
	       (!endpoint->sk || count < items_in(READ_ONCE(endpoint->sk->sk_sndbuf)));
}

/*
 * On success the reference is the endpoint's, unless the item is awaited. Such an
 * item needs no room: a thread has only one, and waiting for room would be unfair.
 */
int flnet_endpoint_submit(struct flnet_endpoint *endpoint, struct flnet_item *item)
{
	struct flnet_node *node = endpoint->node;
	int err = -EAGAIN;

	/* Threads that each wait for their own message expect no order among them. */
	item->job.stream = item->awaited ? NULL : &endpoint->stream;
	flnet_node_lock(node);
	if (node->deleted)
		err = -ENODEV;
	else if (item->awaited || flnet_endpoint_has_room(endpoint))
		err = flnet_core_submit(&node->core, ktime_get_ns(), &item->job);
	if (!err) {
		refcount_inc(&item->refs);
		item->endpoint = endpoint;
		list_add_tail(&item->link, &endpoint->sending);
		WRITE_ONCE(endpoint->own_count, endpoint->own_count + !item->awaited);
		if (item->job.is_local)
			flnet_core_serve(&node->core, &item->job);
	}
	flnet_node_unlock(node);
	return err;
}

/* Returns the outcome. A signal ends the job, which is then not sent again. */
int flnet_endpoint_await(struct flnet_endpoint *endpoint, struct flnet_item *item)
{
	struct flnet_node *node = endpoint->node;
	int error;

	wait_event_interruptible(endpoint->wait, !READ_ONCE(item->endpoint));
	flnet_node_lock(node);
	if (item->endpoint)
		flnet_core_cancel(&node->core, ktime_get_ns(), &item->job);
	error = item->job.message.head.error;
	flnet_node_unlock(node);
	return -error;
}

/* Leaves it to flnet_node_unlock(). It is rare that one step has news for two. */
static void wake_later(struct flnet_endpoint *endpoint)
{
	struct flnet_node *node = endpoint->node;

	if (node->wake_endpoint && node->wake_endpoint != endpoint)
		wake_up_all(&node->wake_endpoint->wait);
	node->wake_endpoint = endpoint;
	node->wake |= FLNET_WAKE_ENDPOINT;
}

/* A socket, as with UDP, hears of failures and of responses, but not of an ACK. */
static struct list_head *queue_for_outcome(struct flnet_endpoint *endpoint, struct flnet_job *job)
{
	struct flnet_message_head *head = &job->message.head;

	if (!endpoint->sk)
		return &endpoint->received;
	/* A program that cannot see the result would take an error code for data. */
	if (head->result && !READ_ONCE(endpoint->wants_head))
		head->error = head->result == FLNET_RESULT_UNIMPLEMENTED ? ENOSYS : EREMOTEIO;
	if (!head->error)
		return job->is_call ? &endpoint->received : NULL;
	WRITE_ONCE(endpoint->sk->sk_err, head->error);
	return READ_ONCE(endpoint->keeps_errors) ? &endpoint->failed : NULL;
}

void flnet_host_job_ended(struct flnet_core *core, struct flnet_job *job)
{
	struct flnet_item *item = container_of(job, struct flnet_item, job);
	struct flnet_endpoint *endpoint = item->endpoint;
	struct list_head *queue;

	lockdep_assert_held(&flnet_node_of(core)->lock);
	if (!endpoint) {
		flnet_node_of(core)->orphans--;
		return;
	}
	queue = item->awaited ? NULL : queue_for_outcome(endpoint, job);
	list_del(&item->link);
	WRITE_ONCE(item->endpoint, NULL);
	if (queue) {
		list_add_tail(&item->link, queue);
	} else if (!item->awaited) {
		WRITE_ONCE(endpoint->own_count, endpoint->own_count - 1);
		flnet_item_put(item);
	}
	wake_later(endpoint);
}

void flnet_host_job_released(struct flnet_core *core, struct flnet_job *job)
{
	flnet_item_put(container_of(job, struct flnet_item, job));
}

#define for_each_claim(node, claim) \
	for ((claim) = (node)->claims; (claim) < (node)->claims + FLNET_CLAIMS_MAX; (claim)++)

static bool is_catch_all(u16 first_tcd, u16 last_tcd)
{
	return !first_tcd && last_tcd == FLNET_TCD_TRANSPARENT_MAX;
}

static struct flnet_endpoint *claimant(struct flnet_node *node, u16 tcd)
{
	struct flnet_endpoint *fallback = NULL;
	const struct flnet_claim_slot *claim;

	for_each_claim(node, claim) {
		if (!claim->endpoint || tcd < claim->first_tcd || tcd > claim->last_tcd)
			continue;
		if (!is_catch_all(claim->first_tcd, claim->last_tcd))
			return claim->endpoint;
		fallback = claim->endpoint;
	}
	return fallback;
}

static void drop(struct flnet_endpoint *endpoint, struct flnet_item *item)
{
	if (item->job.message.head.flags & FLNET_MESSAGE_OUTCOME)
		WRITE_ONCE(endpoint->own_count, endpoint->own_count - 1);
	else
		endpoint->foreign_count--;
	list_del_init(&item->link);
	flnet_item_put(item);
}

/*
 * A request whose client has been told that it failed must not be carried out.
 * Drops those at the head of the queue, or those @anywhere in it.
 */
static void drop_void(struct flnet_endpoint *endpoint, bool anywhere)
{
	struct flnet_item *item, *later;

	list_for_each_entry_safe(item, later, &endpoint->received, link) {
		const struct flnet_message_head *head = &item->job.message.head;

		if (!head->flags && head->tcd > FLNET_TCD_TRANSPARENT_MAX &&
		    !flnet_core_is_owed(&endpoint->node->core, endpoint, head->tag))
			drop(endpoint, item);
		else if (!anywhere)
			return;
	}
}

static bool is_full(const struct flnet_endpoint *endpoint)
{
	return endpoint->foreign_count >=
	       (endpoint->sk ? items_in(READ_ONCE(endpoint->sk->sk_rcvbuf)) : FLNET_RECEIVE_QUEUE);
}

u8 flnet_host_deliver(struct flnet_core *core, const struct flnet_message_head *head,
		      const u8 *data, const void **server)
{
	struct flnet_endpoint *endpoint = claimant(flnet_node_of(core), head->tcd);
	const u8 only_node = endpoint ? READ_ONCE(endpoint->only_node) : 0;
	struct flnet_item *item;

	if (!endpoint || (only_node && only_node != head->node))
		return FLNET_ACK_NOT_READY;
	/* A program that hangs does not clear its own queue. A socket has just one TCD. */
	drop_void(endpoint, !endpoint->sk && is_full(endpoint));
	if (is_full(endpoint))
		return FLNET_ACK_BUFFER_FULL;
	item = item_alloc(GFP_ATOMIC | __GFP_NOWARN);
	if (!item)
		return FLNET_ACK_BUFFER_FULL;

	item->job.message.head = *head;
	memcpy(item->job.message.data, data, head->length);
	list_add_tail(&item->link, &endpoint->received);
	endpoint->foreign_count++;
	wake_later(endpoint);
	*server = endpoint;
	return FLNET_ACK_OK;
}

int flnet_endpoint_reply(struct flnet_endpoint *endpoint, const struct flnet_message *reply)
{
	struct flnet_node *node = endpoint->node;
	int err;

	flnet_node_lock(node);
	err = flnet_core_reply(&node->core, ktime_get_ns(), endpoint, reply);
	flnet_node_unlock(node);
	return err;
}

/* The first item of @queue, which stays there. The caller gets a reference. */
struct flnet_item *flnet_endpoint_peek(struct flnet_endpoint *endpoint, struct list_head *queue)
{
	struct flnet_item *item;

	lockdep_assert_held(&endpoint->reader);
	spin_lock_bh(&endpoint->node->lock);
	drop_void(endpoint, false);
	item = list_first_entry_or_null(queue, struct flnet_item, link);
	if (item)
		refcount_inc(&item->refs);
	spin_unlock_bh(&endpoint->node->lock);
	return item;
}

void flnet_endpoint_consume(struct flnet_endpoint *endpoint, struct flnet_item *item)
{
	lockdep_assert_held(&endpoint->reader);
	spin_lock_bh(&endpoint->node->lock);
	if (!list_empty(&item->link))
		drop(endpoint, item);
	spin_unlock_bh(&endpoint->node->lock);
	wake_up_all(&endpoint->wait);
}

bool flnet_endpoint_has_input(struct flnet_endpoint *endpoint)
{
	bool has_input;

	/* Also true of a socket that has no node yet. */
	if (list_empty(&endpoint->received))
		return false;
	spin_lock_bh(&endpoint->node->lock);
	drop_void(endpoint, false);
	has_input = !list_empty(&endpoint->received);
	spin_unlock_bh(&endpoint->node->lock);
	return has_input;
}

void flnet_endpoint_drop_errors(struct flnet_endpoint *endpoint)
{
	struct flnet_item *item, *later;

	spin_lock_bh(&endpoint->node->lock);
	list_for_each_entry_safe(item, later, &endpoint->failed, link)
		drop(endpoint, item);
	spin_unlock_bh(&endpoint->node->lock);
	wake_up_all(&endpoint->wait);
}

int flnet_endpoint_claim(struct flnet_endpoint *endpoint, u16 first_tcd, u16 last_tcd)
{
	const bool catch_all = is_catch_all(first_tcd, last_tcd);
	struct flnet_claim_slot *claim, *room = NULL;
	int err = flnet_claim_check(first_tcd, last_tcd);
	struct flnet_node *node = endpoint->node;

	if (err)
		return err;
	spin_lock_bh(&node->lock);
	for_each_claim(node, claim) {
		if (!claim->endpoint)
			room = claim;
		else if (first_tcd <= claim->last_tcd && claim->first_tcd <= last_tcd &&
			 is_catch_all(claim->first_tcd, claim->last_tcd) == catch_all)
			err = -EADDRINUSE;
	}
	if (!err && !room)
		err = -ENOSPC;
	if (!err)
		*room = (struct flnet_claim_slot){ endpoint, first_tcd, last_tcd };
	spin_unlock_bh(&node->lock);
	return err;
}

int flnet_endpoint_release(struct flnet_endpoint *endpoint, u16 first_tcd, u16 last_tcd)
{
	struct flnet_node *node = endpoint->node;
	struct flnet_claim_slot *claim;
	int err = -ENOENT;

	spin_lock_bh(&node->lock);
	for_each_claim(node, claim) {
		if (claim->endpoint == endpoint && claim->first_tcd == first_tcd &&
		    claim->last_tcd == last_tcd) {
			claim->endpoint = NULL;
			err = 0;
		}
	}
	spin_unlock_bh(&node->lock);
	return err;
}

/* Nothing else may be using the endpoint. Requests that it owes are answered for it. */
void flnet_endpoint_close(struct flnet_endpoint *endpoint)
{
	struct flnet_node *node = endpoint->node;
	struct flnet_item *item, *later;
	struct flnet_claim_slot *claim;

	flnet_node_lock(node);
	for_each_claim(node, claim)
		if (claim->endpoint == endpoint)
			claim->endpoint = NULL;
	flnet_core_drop_server(&node->core, ktime_get_ns(), endpoint);
	list_for_each_entry_safe(item, later, &endpoint->sending, link) {
		/* sendto() and then close() must send, as they do with UDP. */
		if (endpoint->sk && node->orphans < ORPHANS_MAX) {
			node->orphans++;
			item->endpoint = NULL;
			item->job.stream = &node->orphan_stream;
			list_move_tail(&item->link, &endpoint->received);
		} else {
			flnet_core_cancel(&node->core, ktime_get_ns(), &item->job);
		}
	}
	flnet_node_unlock(node);

	list_splice(&endpoint->failed, &endpoint->received);
	list_for_each_entry_safe(item, later, &endpoint->received, link)
		flnet_item_put(item);
}
