/* SPDX-License-Identifier: GPL-2.0 */
/* flnet-gateway's I/O. It has one thread, and nothing in it blocks. */
#ifndef GATEWAY_H
#define GATEWAY_H

#include <event2/event.h>

#include "../daemon/daemon.h"
#include "protocol.h"

#define NO_TIMEOUT	(-1)
#define CAUSE_LEN	200

/* loop.c. It ends at SIGINT or SIGTERM, and fails if libevent does. */
bool loop_open(bool precise);
bool loop_run(void);
/* NULL without memory. */
struct event *event_for(event_callback_fn callback, void *context);
/* Replaces what @event waits for. With an @fd of -1, that is the time alone. */
void watch(struct event *event, int fd, short what, int64_t timeout_ms);
/* Calls back for as long as the gateway runs. These say why if they cannot. */
struct event *watch_always(int fd, int64_t period_ms, event_callback_fn callback, void *context);
void *allocate(size_t size);

/* node.c. An absent node is no failure: it is waited for. @path is that of the settings. */
enum result node_start(const char *path);
void node_stop(void);

/* listen.c */
bool listeners_start(void);

/* serial.c. Returns -1 and the @cause if it cannot. */
int serial_open(const struct config_serial *serial, char cause[CAUSE_LEN]);
/* Drops what is not sent yet. */
void serial_close(int fd);
int64_t serial_time_ms(const struct config_serial *serial, size_t characters);

/* session.c. These take the descriptor, even if they fail. */
bool sessions_start(void);
void session_of_connection(enum plc_protocol protocol, int fd, const struct sockaddr_in *client);
void session_of_line(int fd);
bool line_has_session(void);
/* Of SLMP. */
void session_take_datagram(int fd, const struct route *route, const uint8_t *bytes, size_t len);

/* complain.c. Logs what a client causes, at a limited rate. NULL is the serial line. */
void complain(enum plc_protocol protocol, const struct sockaddr_in *client, const char *format, ...)
	__printf(3, 4);

/* poll.c */
bool polls_start(void);
/* Leaves common memory as a failure does. */
void polls_stop(void);

#endif
