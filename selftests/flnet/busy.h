/* SPDX-License-Identifier: GPL-2.0 */
/* A node under load from both sides: a peer that never rests, and a program that uses it all. */
#ifndef BUSY_H
#define BUSY_H

#include "line.h"

/* The node's region, which the program writes. */
#define BUSY_WORDS	1100
#define BUSY_REGION	"area2=4000,1100"
/* The transparent messages that the peer sends. */
#define BUSY_TCD	12000

/*
 * busy_peer.c: a process that passes the token as fast as it comes back, with a
 * message each lap. It lets the node in, acknowledges all, and answers nothing.
 */
pid_t busy_peer_start(struct line *line);

/*
 * busy_program.c: a process with a thread in each call that can block, and others
 * that keep working. It exits with 0 once the node is deleted and each has been
 * told so, and aborts on an error that the ABI does not give for a node that is out.
 */
pid_t busy_program_start(const struct line *line, bool with_sockets);
/* Waits until each working thread has succeeded again, and the others sleep in the kernel. */
bool busy_program_works(void);
/* How many calls to the peer have been told that no answer will come. */
unsigned int busy_program_calls_failed(void);

#endif
