// SPDX-License-Identifier: GPL-2.0
/* The lines that rings run on. They go when the benchmark ends, and real NICs come back. */
#include <fcntl.h>
#include <glob.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench.h"

/* Even a node that is alone calls out every 4.2 s. */
#define LISTEN_MS	5000

static int this_namespace(void)
{
	const int fd = open("/proc/thread-self/ns/net", O_RDONLY);

	MUST(fd >= 0);
	return fd;
}

/* The first call finds out where that is. */
void go_home(void)
{
	static int home;

	home = home ?: this_namespace();
	MUST(!setns(home, CLONE_NEWNET));
}

void enter(const struct station *station)
{
	MUST(!setns(station->namespace, CLONE_NEWNET));
}

static void make_stations(struct ring *ring, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		new_namespace();
		ring->station[i] = (struct station){
			.number = i + 1,
			.next = (i + 1) % count + 1,
			.namespace = this_namespace(),
			.ifname = "eth1",
		};
	}
	ring->count = count;
}

static unsigned int flags_of(const char *ifname)
{
	const int fd = socket(AF_INET, SOCK_DGRAM, 0);
	struct ifreq request = {};

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", ifname);
	MUST(!ioctl(fd, SIOCGIFFLAGS, &request) && !close(fd));
	return request.ifr_flags;
}

static void refuse(const char *nic, const char *cause)
{
	fprintf(stderr, "bench: %s %s\n", nic, cause);
	exit(2);
}

static void bring_up(struct ring *ring)
{
	struct station *station;

	for (station = ring->station; station < ring->station + ring->count; station++) {
		enter(station);
		shell("ip -b - <<-EOF\naddress add " NETWORK ".%u/24 dev %s\nlink set %s up\nEOF\n",
		      station->number, station->ifname, station->ifname);
	}
	for (station = ring->station; station < ring->station + ring->count; station++) {
		enter(station);
		if (!EVENTUALLY(flags_of(station->ifname) & IFF_RUNNING))
			refuse(station->ifname, "has no carrier: join the two NICs with a cable");
	}
	go_home();
}

static void check_is_spare(const char *nic)
{
	char pattern[80];
	glob_t users;

	if (!if_nametoindex(nic) || strpbrk(nic, "'\\"))
		refuse(nic, "is no interface of this network namespace");
	if (flags_of(nic) & IFF_UP)
		refuse(nic, "is up: the benchmark takes only spare NICs, which are down");
	snprintf(pattern, sizeof(pattern), "/sys/class/net/%s/upper_*", nic);
	if (!glob(pattern, 0, NULL, &users))
		refuse(nic, "carries a VLAN, a bridge or a bond: the benchmark takes only spare NICs");
}

static void check_is_quiet(const struct station *station)
{
	struct sniffer sniffer;

	sniffer_open(&sniffer, station, 1, false);
	sleep_ms(LISTEN_MS);
	if (sniffer_is_full(&sniffer))
		refuse(station->ifname, "hears FL-net: join the two NICs to nothing but each other");
	sniffer_close(&sniffer);
}

static void take_nics(struct ring *ring)
{
	struct station *station = ring->station;
	int i;

	go_home();
	for (i = 0; i < 2; i++)
		check_is_spare(options.nic[i]);
	for (i = 0; i < 2; i++) {
		snprintf(station[i].ifname, sizeof(station[i].ifname), "%s", options.nic[i]);
		shell("ip link set dev '%s' netns /proc/self/fd/%d", station[i].ifname,
		      station[i].namespace);
	}
	bring_up(ring);
	for (i = 0; i < 2; i++)
		check_is_quiet(&station[i]);
}

struct ring *cable_pair(void)
{
	static struct ring ring;

	if (ring.count)
		return &ring;
	make_stations(&ring, 2);
	if (options.nic[0]) {
		take_nics(&ring);
	} else {
		shell("ip link add eth1 type veth peer eth1 netns /proc/self/fd/%d",
		      ring.station[0].namespace);
		bring_up(&ring);
	}
	return &ring;
}

struct ring *cable_bridge(void)
{
	static struct ring ring;
	unsigned int i;

	if (ring.count)
		return &ring;
	make_stations(&ring, STATIONS_MAX);
	new_namespace();
	/* Left open, to keep the namespace. */
	this_namespace();
	/* Without an address, IP would make a route for each frame that the bridge hands up. */
	shell("ip link add switch up type bridge && ip address add " NETWORK ".254/24 dev switch");
	for (i = 0; i < ring.count; i++)
		shell("ip link add port%u up master switch type veth peer eth1 netns /proc/self/fd/%d",
		      i, ring.station[i].namespace);
	bring_up(&ring);
	return &ring;
}
