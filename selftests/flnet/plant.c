// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "plant.h"

void plant_open(struct plant *plant, int words)
{
	load_module();
	new_namespace();
	shell("ip link add switch up type bridge");
	*plant = (struct plant){ .words = words };
}

void plant_add(struct plant *plant, bool own_namespace, const char *settings)
{
	const int home = open("/proc/self/ns/net", O_RDONLY), n = ++plant->count;
	struct flnet_config config = config_from(settings);
	char name[16];

	if (own_namespace) {
		new_namespace();
		/* Left open, to keep the namespace. */
		MUST(open("/proc/self/ns/net", O_RDONLY) >= 0);
	}
	shell("ip -b - <<-EOF\n"
	      "link add eth%d up type veth peer port%d netns /proc/self/fd/%d\n"
	      "address add 192.168.250.%d/24 dev eth%d\nEOF\n", n, n, home, n, n);
	sprintf(config.ifname, "eth%d", n);
	config.region.area2 = (struct flnet_span){ n * plant->words, plant->words };
	plant->index[n] = flnet_add(&config, NULL, 0);
	sprintf(name, "flnet%d", plant->index[n]);
	MUST(!flnet_open(&plant->node[n], name, FLNET_OPEN_WRITE));
	MUST(!setns(home, CLONE_NEWNET) && !close(home));
	shell("ip link set port%d up master switch", n);
}

bool plant_is_whole(const struct plant *plant)
{
	struct flnet_peer peer;
	int n, other;

	for (n = 1; n <= plant->count; n++)
		for (other = 1; other <= plant->count; other++)
			if (other != n && (flnet_get_peer(plant->node[n], other, &peer) ||
					   !(peer.flags & FLNET_PEER_VALID)))
				return false;
	return true;
}

void plant_close(struct plant *plant)
{
	for (; plant->count; plant->count--) {
		MUST(!flnet_del(plant->index[plant->count]));
		flnet_close(plant->node[plant->count]);
	}
}
