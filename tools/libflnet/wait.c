// SPDX-License-Identifier: MIT
/* Waiting: for a ring, a lap or an event. */
#include <poll.h>
#include <unistd.h>

#include "handle.h"

static int has_ring(const struct flnet *handle)
{
	const uint8_t reason = __atomic_load_n(&handle->status->self.reason, __ATOMIC_RELAXED);

	return reason == FLNET_REASON_NONE || reason == FLNET_REASON_MONITORING;
}

int flnet_wait_lap(struct flnet *handle, uint64_t *lap, int timeout_ms)
{
	struct flnet_lap_wait wait = { .lap = *lap, .timeout_ms = timeout_ms };
	const int error = call(handle->fd, FLNET_IOC_WAIT_LAP, &wait);

	if (!error)
		*lap = wait.lap;
	return error == -ETIMEDOUT && !has_ring(handle) ? -ENOLINK : error;
}

int flnet_wait_ring(struct flnet *handle, int timeout_ms)
{
	struct flnet_ring ring;
	uint64_t lap;
	int error;

	if (handle->connection)
		return -ENOTTY;
	/* In this order, a node that joins in between has a lap still to end. */
	flnet_get_ring(handle, &ring);
	if (has_ring(handle))
		return 0;
	lap = ring.lap;
	error = flnet_wait_lap(handle, &lap, timeout_ms);
	return error == -ETIMEDOUT ? 0 : error;
}

int flnet_subscribe(struct flnet *handle, unsigned int mask, unsigned int flags)
{
	struct flnet_subscribe subscribe = { .mask = mask, .flags = flags };

	return call(handle->fd, FLNET_IOC_SUBSCRIBE, &subscribe);
}

int flnet_next_event(struct flnet *handle, struct flnet_event *event, int timeout_ms)
{
	const int64_t start_ns = now_ns();
	int error;

	/* Another thread may take the event that poll() has seen. */
	while (read(handle->fd, event, sizeof(*event)) < 0) {
		if (errno != EAGAIN)
			return -errno;
		error = wait_ready(handle->fd, POLLIN, remaining_ms(start_ns, timeout_ms));
		if (error)
			return error;
	}
	return 0;
}
