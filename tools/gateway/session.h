/* SPDX-License-Identifier: GPL-2.0 */
/* A client: a TCP connection, a source of datagrams, or the serial line. */
#ifndef GATEWAY_SESSION_H
#define GATEWAY_SESSION_H

#include "gateway.h"

enum medium { MEDIUM_TCP, MEDIUM_UDP, MEDIUM_LINE, MEDIA };

struct session {
	struct list_head list;
	enum medium medium;
	enum plc_protocol protocol;
	int fd;			/* for UDP, the one that all share */
	struct route route;
	struct event *event;
	short awaited;		/* EV_READ, EV_WRITE or EV_TIMEOUT; 0: the next datagram */
	bool was_served;	/* with a request that was not refused */
	bool is_ending;		/* what it sends from now on is dropped */
	int64_t active_ms;	/* of its last whole request */
	int64_t waiting_ms;	/* since when the next has waited for the bracket, or 0 */
	size_t start, end;	/* of what .in holds */
	size_t sent;		/* of the reply */
	uint8_t in[FRAME_MAX];
	struct dialogue dialogue;
	max_align_t memory[];
};

/* session.c */
void session_close(struct session *session);
void session_complain(const struct session *session, const char *text);

/* serve.c. The session may be gone after either. */
void session_on_event(int fd, short what, void *context);
/* Answers what .in holds, and then waits for more. */
void session_serve(struct session *session);

#endif
