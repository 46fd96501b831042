/* SPDX-License-Identifier: GPL-2.0 */
/* What flnetd and flnet-gateway share. */
#ifndef DAEMON_H
#define DAEMON_H

#include <clock.h>
#include <netinet/in.h>

#include "../config/config.h"

/* The exit codes. After the last two, to try again would be of no use, or do harm. */
enum result { RESULT_OK, RESULT_FAILED, RESULT_BAD_INPUT, RESULT_TAKEN_BACK };

/* options.c. For --help, --version and what getopt_long() has refused. */
enum result answer_option(int option, void (*print_help)(void));
/* Those after the options. Returns an exit code, or -1 if there are none. */
int refuse_arguments(char *const *arguments);

/* service.c */
extern const char *const daemon_name;	/* each defines it */

void say(const char *format, ...) __printf(1, 2);
void notify_manager(const char *state);

/* The two ends of a datagram. */
struct route {
	struct sockaddr_in client;
	struct in_addr asked;		/* our address, to which it came */
	unsigned int came_in;		/* the index of the interface */
	unsigned int ifindex;		/* for the response, or 0 to let the routes decide */
};

/* socket.c. No socket blocks. These give -1 and errno if they cannot. */
struct sockaddr_in socket_address(struct endpoint endpoint);
int open_listener(int type, struct endpoint endpoint);
/* A second TCP listener at the endpoint of @first, for one interface alone. */
int open_listener_beside(int first, struct endpoint endpoint, unsigned int ifindex);
int accept_client(int listener, struct sockaddr_in *client);
/* Cuts a datagram that is longer than @size, and drops one that was for several boxes. */
ssize_t receive_request(int fd, void *bytes, size_t size, struct route *route);
void send_response(int fd, void *bytes, size_t len, struct route *route);

#endif
