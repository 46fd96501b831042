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

/* Constant once open, which is what lets threads share it. */
struct flnet {
	int fd;
	uint32_t writer;		/* 0 if read-only */
	struct flnet_memory *memory;
	struct flnet_output *output;
	const struct flnet_status *status;
	struct connection *connection;	/* of flnet_connect(), which is not constant */
};

int __flnet_call_server(struct flnet *handle, struct flnet_message *message);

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

static inline int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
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
