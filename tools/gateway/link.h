/* SPDX-License-Identifier: GPL-2.0 */
/* The way to a PLC, or to a line of them. Its polls take turns, one query at a time. */
#ifndef GATEWAY_LINK_H
#define GATEWAY_LINK_H

#include "gateway.h"

struct exchange {
	struct list_head queue;
	struct query query;
	/* Called from the loop. @cause is NULL after a good reply. */
	void (*done)(struct exchange *exchange, const char *cause);
};

struct link;

/* link.c. NULL without memory. */
struct link *link_new(const struct config_poll *poll);
void link_submit(struct link *link, struct exchange *exchange);

/* dial.c. -1 and the @cause if it cannot. A TCP connection is still under way. */
int dial(const struct config_poll *poll, char cause[CAUSE_LEN]);
/* Once @fd is writable: whether it has connected. */
bool has_connected(int fd, char cause[CAUSE_LEN]);
/* What is not sent yet must never arrive: it would be a stale output. */
void ring_off(const struct config_poll *poll, int fd);

static inline bool is_on_line(const struct config_poll *poll)
{
	return poll->serial.path[0];
}

#endif
