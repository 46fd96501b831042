// SPDX-License-Identifier: GPL-2.0
/*
 * The command server on a computer with several rings that use the same addresses. The routing
 * table sends everything for that subnet to one interface. A response must leave where its
 * request came in, so each such interface gets a TCP listener of its own.
 */
#include <net/if.h>
#include <unistd.h>

#include "server.h"

struct ring rings[RINGS_MAX];
size_t ring_count;

/* Returns how many interfaces have a node whose network another node uses too. */
static size_t find_rings(unsigned int ifindexes[RINGS_MAX])
{
	unsigned int indexes[FLNET_MAX_DEVICES], ifindex[FLNET_MAX_DEVICES];
	uint32_t network[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	struct flnet_self self;
	struct flnet *node;
	size_t found = 0;
	int i, other;

	for (i = 0; i < count; i++) {
		node = open_local_node((int)indexes[i], 0);
		self = (struct flnet_self){};
		if (node)
			flnet_get_self(node, &self);
		flnet_close(node);
		ifindex[i] = self.station.ip ? if_nametoindex(self.config.ifname) : 0;
		network[i] = ifindex[i] ? ntohl(self.station.ip) >> 8 : 0;
	}
	for (i = 0; i < count && found < RINGS_MAX; i++) {
		for (other = 0; other < count; other++)
			if (other != i && network[i] && network[other] == network[i])
				break;
		if (other < count)
			ifindexes[found++] = ifindex[i];
	}
	return found;
}

bool is_ring(unsigned int ifindex)
{
	size_t i;

	for (i = 0; i < ring_count; i++)
		if (rings[i].ifindex == ifindex)
			return true;
	return false;
}

void rings_close(void)
{
	while (ring_count)
		if (rings[--ring_count].listener >= 0)
			close(rings[ring_count].listener);
}

void rings_update(int main_listener, uint32_t address)
{
	const struct endpoint endpoint = { address, FLNET_PORT_COMMAND };
	unsigned int ifindexes[RINGS_MAX];
	const size_t count = find_rings(ifindexes);
	size_t known = 0, i;
	int fd;

	for (i = 0; i < count; i++)
		known += is_ring(ifindexes[i]);
	if (known == count && count == ring_count)
		return;
	rings_close();
	for (i = 0; i < count; i++) {
		fd = open_listener_beside(main_listener, endpoint, ifindexes[i]);
		if (fd < 0)
			say("the command server cannot have TCP port %d on interface %u: %s",
			    FLNET_PORT_COMMAND, ifindexes[i], strerror(errno));
		rings[ring_count++] = (struct ring){ ifindexes[i], fd };
	}
}
