// SPDX-License-Identifier: GPL-2.0
/*
 * The command server on a computer with several rings that use the same addresses. The routing
 * table sends everything for that subnet to one interface. A response must leave where its
 * request came in, so each of the other interfaces gets a TCP listener of its own.
 */
#include <net/if.h>
#include <stdlib.h>
#include <unistd.h>

#include "server.h"

struct ring rings[RINGS_MAX];
size_t ring_count;

/* Columns of /proc/net/route. Its numbers are in the byte order of the network. */
enum { ROUTE_INTERFACE = 0, ROUTE_DESTINATION = 1, ROUTE_MASK = 7 };

static uint32_t network_of(const struct flnet_self *self)
{
	return ntohl(self->station.ip) >> 8;
}

/* Whether the routing table sends the packets for the node's subnet to the node's interface. */
static bool is_routed(const struct flnet_self *self)
{
	FILE *routes = fopen("/proc/net/route", "re");
	char line[200], *fields[ROUTE_MASK + 1];
	uint32_t mask, best_mask = 0;
	bool routed = false;

	while (routes && fgets(line, sizeof(line), routes)) {
		if (ini_split(line, fields, ARRAY_SIZE(fields)) <= ROUTE_MASK)
			continue;
		mask = strtoul(fields[ROUTE_MASK], NULL, 16);
		/* Of equal routes, the first one counts. */
		if (ntohl(mask) <= ntohl(best_mask) ||
		    (self->station.ip & mask) != strtoul(fields[ROUTE_DESTINATION], NULL, 16))
			continue;
		best_mask = mask;
		routed = !strcmp(fields[ROUTE_INTERFACE], self->config.ifname);
	}
	if (routes)
		fclose(routes);
	return routed;
}

/* Returns how many interfaces have a node whose network another node uses too. */
static size_t find_rings(struct ring found[RINGS_MAX])
{
	static struct flnet_self selves[FLNET_MAX_DEVICES];
	unsigned int indexes[FLNET_MAX_DEVICES], ifindex;
	const int count = flnet_list(indexes);
	size_t found_count = 0;
	struct flnet *node;
	int i, other;

	for (i = 0; i < count; i++) {
		node = open_local_node((int)indexes[i], 0);
		selves[i].station.ip = 0;
		if (node)
			flnet_get_self(node, &selves[i]);
		flnet_close(node);
	}
	for (i = 0; i < count && found_count < RINGS_MAX; i++) {
		for (other = 0; other < count; other++)
			if (other != i && network_of(&selves[other]) == network_of(&selves[i]))
				break;
		if (other == count || !selves[i].station.ip)
			continue;
		ifindex = if_nametoindex(selves[i].config.ifname);
		if (ifindex)
			found[found_count++] = (struct ring){ ifindex, is_routed(&selves[i]), -1 };
	}
	return found_count;
}

const struct ring *ring_on(unsigned int ifindex)
{
	size_t i;

	for (i = 0; i < ring_count; i++)
		if (rings[i].ifindex == ifindex)
			return &rings[i];
	return NULL;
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
	struct ring found[RINGS_MAX], *ring;
	const size_t count = find_rings(found);
	bool same = count == ring_count;
	size_t i;

	for (i = 0; same && i < count; i++)
		same = found[i].ifindex == rings[i].ifindex && found[i].routed == rings[i].routed;
	if (same)
		return;
	rings_close();
	while (ring_count < count) {
		ring = &rings[ring_count];
		*ring = found[ring_count++];
		if (ring->routed)
			continue;
		ring->listener = open_listener_beside(main_listener, endpoint, ring->ifindex);
		if (ring->listener < 0)
			say("the command server cannot have TCP port %d on interface %u: %s",
			    FLNET_PORT_COMMAND, ring->ifindex, strerror(errno));
	}
}
