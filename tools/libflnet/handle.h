/* SPDX-License-Identifier: MIT */
#ifndef FLNET_HANDLE_H
#define FLNET_HANDLE_H

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>

#include "flnet.h"

#define NS_PER_MS	1000000LL
#define NS_PER_S	1000000000LL

/* All but the last two fields are constant once it is open, which lets threads share it. */
struct flnet {
	int fd;
	uint32_t writer;		/* 0 if read-only */
	struct flnet_memory *memory;
	struct flnet_output *output;
	const struct flnet_status *status;
	struct connection *connection;	/* of flnet_connect(), which is for one thread */
	int is_locked;			/* see memory.c */
};

int __flnet_call_server(struct flnet *handle, struct flnet_message *message);

/*
 * These two go around the stores of a master or a slave, which must travel together. The first
 * returns 1 if it has begun a transaction, 0 within one of the program's, or an error. The second
 * takes that result, and returns 0 or the error.
 */
int __flnet_begin_stores(struct flnet *handle);
int __flnet_end_stores(struct flnet *handle, int begun);

static inline int call(int fd, unsigned long command, void *argument)
{
	return ioctl(fd, command, argument) ? -errno : 0;
}

static inline int wait_ready(int fd, short events, int timeout_ms)
{
	struct pollfd wanted = { .fd = fd, .events = events };
	const int ready = poll(&wanted, 1, timeout_ms);

	if (ready < 0)
		return -errno;
	return ready ? 0 : -ETIMEDOUT;
}

static inline int set_data(struct flnet_message *message, const void *data, size_t length)
{
	if (length > sizeof(message->data))
		return -EMSGSIZE;
	message->head.length = length;
	/* It may be the last outcome's own data. */
	if (length)
		memmove(message->data, data, length);
	return 0;
}

/* Text from the wire is padded with NUL or with spaces. */
static inline size_t unpadded_length(const char *text, size_t max)
{
	size_t len = strnlen(text, max);

	while (len && text[len - 1] == ' ')
		len--;
	return len;
}

static inline int64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline int64_t now_ns(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

/* This clock is up to a tick behind, and needs no system call whatever the clock source is. */
static inline int64_t coarse_ns(void)
{
	return read_clock(CLOCK_MONOTONIC_COARSE);
}

/* The library gives out a peer's flags only through this function. */
static inline unsigned int flags_of(const struct flnet *handle, const struct flnet_peer *peer)
{
	return flnet_peer_flags(handle->status, peer, coarse_ns());
}

/* What remains of @timeout_ms since @start_ns, rounded up; negative stays so. */
static inline int remaining_ms(int64_t start_ns, int timeout_ms)
{
	const int64_t passed_ms = (now_ns() - start_ns) / NS_PER_MS;

	if (timeout_ms < 0)
		return -1;
	return passed_ms < timeout_ms ? (int)(timeout_ms - passed_ms) : 0;
}

#endif
