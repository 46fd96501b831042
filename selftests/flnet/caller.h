/* SPDX-License-Identifier: GPL-2.0 */
/* The random caller: what its threads share, and the calls that they choose from. */
#ifndef CALLER_H
#define CALLER_H

#include "line.h"

/* Nodes 1 and 2 stay. The threads add and delete node 3, on eth3. */
#define NODES		3
#define SCRATCH_INDEX	(FLNET_MAX_DEVICES - 1)
/*
 * Descriptors that all threads use and replace at will: for each node, two open for
 * writing, one for reading and two sockets.
 */
#define FIRST_FD	100
#define FILES		(3 * NODES)
#define SOCKETS		(2 * NODES)

struct mapping {
	uint8_t *at;
	size_t bytes;
	off_t offset;
	bool writable;
};

/* One thread. */
struct caller {
	uint64_t random;
	const int *index;		/* N of flnetN, by node number */
	int control;			/* /dev/flnet-control */
	uint8_t *fence;			/* two pages before it can be used, and none after */
	struct mapping mappings[4];
	int request_fd;			/* where .request came from */
	struct flnet_message_head request;
};

struct call {
	const char *name;
	long (*make)(struct caller *caller);	/* returns as a system call does */
	unsigned int weight;
	enum { BOTH_WAYS, ALWAYS_FAILS } ends;
};

/* Each table ends with an empty row. */
extern const struct call file_calls[], mapping_calls[], socket_calls[];

/* caller_arguments.c */
uint32_t below(struct caller *caller, uint32_t limit);
bool one_in(struct caller *caller, uint32_t times);
#define ONE_OF(caller, ...) ({						\
	const long _choices[] = { __VA_ARGS__ };			\
									\
	_choices[below(caller, sizeof(_choices) / sizeof(long))];	\
})
/* Mostly @good. Or else that with some bytes changed, or an address where it does not fit. */
void *spoil(struct caller *caller, void *good, size_t size);
#define SPOIL(caller, object)	spoil(caller, &(object), sizeof(object))
int some_file(struct caller *caller);
int some_socket(struct caller *caller);
int node_of(int fd);
unsigned int some_tcd(struct caller *caller);
struct flnet_message some_message(struct caller *caller);
/* Puts @fd, if it is one, in the place of @old. */
long replace(int old, int fd);

#endif
