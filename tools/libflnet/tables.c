// SPDX-License-Identifier: MIT
/* Whole copies of the management tables. */
#include <string.h>

#include "handle.h"

/* Every table starts with its sequence counter. */
static void copy_table(void *to, const void *table, size_t size)
{
	uint32_t seq;

	do {
		seq = flnet_seq_begin(table);
		memcpy(to, table, size);
	} while (flnet_seq_retry(table, seq));
}

void flnet_get_self(const struct flnet *handle, struct flnet_self *self)
{
	copy_table(self, &handle->status->self, sizeof(*self));
}

void flnet_get_ring(const struct flnet *handle, struct flnet_ring *ring)
{
	copy_table(ring, &handle->status->ring, sizeof(*ring));
}

void flnet_get_lateness(const struct flnet *handle, struct flnet_lateness *lateness)
{
	copy_table(lateness, &handle->status->lateness, sizeof(*lateness));
}

void flnet_get_allocation(const struct flnet *handle, struct flnet_allocation *allocation)
{
	copy_table(allocation, &handle->status->allocation, sizeof(*allocation));
}

int flnet_get_peer(const struct flnet *handle, unsigned int node, struct flnet_peer *peer)
{
	if (node < FLNET_NODE_MIN || node > FLNET_NODE_MAX)
		return -EINVAL;
	copy_table(peer, &handle->status->peer[node], sizeof(*peer));
	peer->flags = flags_of(handle, peer);
	return peer->flags & FLNET_PEER_KNOWN ? 0 : -ENODATA;
}

int flnet_get_peers(const struct flnet *handle, struct flnet_peer *peers, size_t max)
{
	struct flnet_peer peer;
	unsigned int node;
	size_t count = 0;

	for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++) {
		if (flnet_get_peer(handle, node, &peer))
			continue;
		if (count < max)
			peers[count] = peer;
		count++;
	}
	return (int)count;
}

uint32_t flnet_get_counter(const struct flnet *handle, enum flnet_counter counter)
{
	if ((unsigned int)counter >= FLNET_COUNTERS)
		return 0;
	return __atomic_load_n(&handle->status->counter[counter], __ATOMIC_RELAXED);
}
