// SPDX-License-Identifier: GPL-2.0
/*
 * Events for programs. A node keeps one queue, and each file a place in it, so
 * an event costs the same for any number of readers and never waits for one.
 * Laps are counted, not queued, or they would push out all the rest.
 */
#include <linux/uaccess.h>

#include "node.h"

#define LAP_EVENTS	FLNET_EVENT_MASK(FLNET_EVENT_LAP)
#define QUEUED_EVENTS	FLNET_EVENTS_CHANGES

static struct flnet_event *event_at(struct flnet_node *node, u64 number)
{
	return &node->events[number & (FLNET_EVENT_QUEUE - 1)];
}

void flnet_host_event(struct flnet_core *core, const struct flnet_event *event)
{
	struct flnet_node *node = flnet_node_of(core);

	lockdep_assert_held(&node->lock);
	*event_at(node, node->event_count++) = *event;
	node->wake |= FLNET_WAKE_EVENTS;
	if (event->type == FLNET_EVENT_STATUS)
		flnet_kmsg_schedule(node);
}

void flnet_host_lap(struct flnet_core *core)
{
	flnet_node_of(core)->wake |= FLNET_WAKE_LAPS;
}

static u64 oldest_event(const struct flnet_node *node)
{
	return node->event_count - min_t(u64, node->event_count, FLNET_EVENT_QUEUE);
}

void flnet_events_open(struct flnet_file *file)
{
	lockdep_assert_held(&file->node->lock);
	file->event_mask = LAP_EVENTS | QUEUED_EVENTS;
	file->next_event = file->node->event_count;
	file->last_lap = file->node->status->ring.lap;
}

int flnet_events_subscribe(struct flnet_file *file, const struct flnet_subscribe *request)
{
	struct flnet_node *node = file->node;

	if (request->mask & ~(FLNET_EVENT_MASK(FLNET_EVENT_LOST) | LAP_EVENTS | QUEUED_EVENTS) ||
	    request->flags & ~FLNET_SUBSCRIBE_HISTORY ||
	    memchr_inv(request->reserved, 0, sizeof(request->reserved)))
		return -EINVAL;

	if (mutex_lock_interruptible(&file->lock))
		return -ERESTARTSYS;
	flnet_node_lock(node);
	if (!(file->event_mask & LAP_EVENTS))
		file->last_lap = node->status->ring.lap;
	if (!(file->event_mask & QUEUED_EVENTS))
		file->next_event = node->event_count;
	if (request->flags & FLNET_SUBSCRIBE_HISTORY)
		file->next_event = oldest_event(node);
	WRITE_ONCE(file->event_mask, request->mask);
	/* A thread that waits on this file may now be on the wrong queue. */
	node->wake |= FLNET_WAKE_EVENTS;
	flnet_node_unlock(node);
	mutex_unlock(&file->lock);
	return 0;
}

/* An event that is made for one reader, from the node's latest status. */
static void make_event(struct flnet_node *node, struct flnet_event *event, u8 type, u64 count)
{
	*event = node->core.reported;
	event->type = type;
	event->count = min_t(u64, count, U32_MAX);
	event->lap = node->status->ring.lap;
	event->time_ns = type == FLNET_EVENT_LAP ? node->status->ring.lap_ns : ktime_get_ns();
}

static bool peek_queued(struct flnet_file *file, struct flnet_event *event)
{
	struct flnet_node *node = file->node;

	if (file->next_event < oldest_event(node)) {
		make_event(node, event, FLNET_EVENT_LOST, oldest_event(node) - file->next_event);
		return true;
	}
	for (; file->next_event < node->event_count; file->next_event++) {
		*event = *event_at(node, file->next_event);
		if (file->event_mask & FLNET_EVENT_MASK(event->type))
			return true;
	}
	return false;
}

/* Gives the file's next event, if there is one, and leaves it there. */
static bool peek(struct flnet_file *file, struct flnet_event *event)
{
	struct flnet_node *node = file->node;
	bool found;

	spin_lock_bh(&node->lock);
	found = file->event_mask & QUEUED_EVENTS && peek_queued(file, event);
	if (!found && file->event_mask & LAP_EVENTS && file->last_lap != node->status->ring.lap) {
		make_event(node, event, FLNET_EVENT_LAP, node->status->ring.lap - file->last_lap);
		found = true;
	}
	spin_unlock_bh(&node->lock);
	return found;
}

static void consume(struct flnet_file *file, const struct flnet_event *event)
{
	spin_lock_bh(&file->node->lock);
	if (event->type == FLNET_EVENT_LAP)
		file->last_lap = event->lap;
	else
		file->next_event += event->type == FLNET_EVENT_LOST ? event->count : 1;
	spin_unlock_bh(&file->node->lock);
}

/* An event is only taken once it is with the program, so EFAULT loses none. */
static ssize_t copy_events(struct flnet_file *file, char __user *buffer, size_t size)
{
	struct flnet_event event;
	ssize_t done = 0;

	if (mutex_lock_interruptible(&file->lock))
		return -ERESTARTSYS;
	while (size - done >= sizeof(event) && peek(file, &event)) {
		if (copy_to_user(buffer + done, &event, sizeof(event))) {
			done = done ?: -EFAULT;
			break;
		}
		consume(file, &event);
		done += sizeof(event);
		/* The lap comes last. On a fast ring there is always one more. */
		if (event.type == FLNET_EVENT_LAP)
			break;
	}
	mutex_unlock(&file->lock);
	return done;
}

static wait_queue_head_t *queue_for(struct flnet_file *file)
{
	return READ_ONCE(file->event_mask) & LAP_EVENTS ? &file->node->lap_wait :
							  &file->node->event_wait;
}

ssize_t flnet_events_read(struct file *filp, char __user *buffer, size_t size, loff_t *pos)
{
	struct flnet_file *file = filp->private_data;
	struct flnet_event event;
	wait_queue_head_t *queue;
	ssize_t done;
	bool gone;

	if (size < sizeof(event))
		return -EINVAL;
	for (;;) {
		gone = READ_ONCE(file->node->deleted);
		done = copy_events(file, buffer, size);
		if (done)
			return done;
		if (gone)
			return -ENODEV;
		if (filp->f_flags & O_NONBLOCK)
			return -EAGAIN;
		queue = queue_for(file);
		if (wait_event_interruptible(*queue,
					     peek(file, &event) || queue != queue_for(file) ||
					     READ_ONCE(file->node->deleted)))
			return -ERESTARTSYS;
	}
}

__poll_t flnet_events_poll(struct file *filp, poll_table *table)
{
	struct flnet_file *file = filp->private_data;
	struct flnet_event event;

	poll_wait(filp, queue_for(file), table);
	return (peek(file, &event) ? EPOLLIN | EPOLLRDNORM : 0) |
	       (READ_ONCE(file->node->deleted) ? EPOLLHUP : 0);
}

int flnet_events_wait_lap(struct flnet_node *node, struct flnet_lap_wait *request)
{
	const ktime_t timeout = request->timeout_ms < 0 ? KTIME_MAX :
							  ms_to_ktime(request->timeout_ms);
	const struct flnet_ring *ring = &node->status->ring;
	int err;

	if (request->reserved)
		return -EINVAL;
	err = wait_event_interruptible_hrtimeout(node->lap_wait,
						 READ_ONCE(ring->lap) != request->lap ||
						 READ_ONCE(node->deleted), timeout);
	/* A restart would begin the timeout again. */
	if (err)
		return err == -ETIME ? -ETIMEDOUT : -EINTR;

	spin_lock_bh(&node->lock);
	request->lap = ring->lap;
	err = node->deleted ? -ENODEV : 0;
	spin_unlock_bh(&node->lock);
	return err;
}
