// SPDX-License-Identifier: GPL-2.0
/* Arguments for the random caller. Most are sound, or no call would get far. */
#include <string.h>
#include <unistd.h>

#include "caller.h"

/* Knuth's generator for MMIX. */
uint32_t below(struct caller *caller, uint32_t limit)
{
	caller->random = caller->random * 6364136223846793005ULL + 1442695040888963407ULL;
	return (caller->random >> 32) * limit >> 32;
}

bool one_in(struct caller *caller, uint32_t times)
{
	return !below(caller, times);
}

void *spoil(struct caller *caller, void *good, size_t size)
{
	const size_t part = below(caller, size);
	unsigned int changes;

	switch (below(caller, 24)) {
	case 0:
		return (void *)ONE_OF(caller, 0, -4096, (long)caller->fence, (long)"read-only");
	case 1:
		return memcpy(caller->fence - part, good, part);
	case 2 ... 5:
		/* The fields that matter come first. */
		for (changes = 1 + below(caller, 3); changes; changes--)
			((uint8_t *)good)[below(caller, size > 64 && changes > 1 ? 64 : size)] =
				ONE_OF(caller, 0, 1, 0x7f, 0x80, 0xff, below(caller, 256));
	}
	return good;
}

int some_file(struct caller *caller)
{
	return FIRST_FD + below(caller, FILES);
}

int some_socket(struct caller *caller)
{
	return FIRST_FD + FILES + below(caller, SOCKETS);
}

int node_of(int fd)
{
	return 1 + (fd - FIRST_FD) % NODES;
}

/* From few, so that senders and claims meet. */
unsigned int some_tcd(struct caller *caller)
{
	return ONE_OF(caller, 12000, 12001, FLNET_TCD_RUN, FLNET_TCD_VENDOR, FLNET_TCD_WORD_READ,
		      FLNET_TCD_ECHO, FLNET_TCD_BYTE_READ + below(caller, 15));
}

struct flnet_message some_message(struct caller *caller)
{
	struct flnet_message message = { .head = {
		.tcd = some_tcd(caller),
		.node = ONE_OF(caller, 1, 2, 1, 2, 3, FLNET_NODE_ALL),
		.timeout_ms = ONE_OF(caller, 0, 1, 500),
	} };
	struct flnet_message_head *head = &message.head;

	if (head->tcd <= FLNET_TCD_TRANSPARENT_MAX || head->tcd >= FLNET_TCD_ECHO ||
	    one_in(caller, 4))
		head->length = ONE_OF(caller, 1, 20, FLNET_MESSAGE_MAX, below(caller, 1100));
	if (head->tcd <= FLNET_TCD_WORD_WRITE && one_in(caller, 2))
		head->size = head->length ? head->length / 2 : below(caller, 600);
	memset(message.data, below(caller, 4), sizeof(message.data));
	return message;
}

long replace(int old, int fd)
{
	if (fd >= 0)
		MUST(dup2(fd, old) == old && !close(fd));
	return fd;
}
