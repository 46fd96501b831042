// SPDX-License-Identifier: GPL-2.0
/* Compares the frames that reach the interface with those that reach the node. */
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include "doctor.h"
#include "sniff.h"

/* A node that is alone speaks once in TDT + PAT, 4.2 s. */
#define SILENCE_MS	4500
#define LISTEN_MS	500
/* For the last frame that we overheard to get through IP. */
#define SETTLE_MS	10

struct hearing {
	uint32_t frames;	/* that were for us */
	uint32_t received;	/* by the node, in a slightly longer time */
	uint64_t filtered;	/* packets that rp_filter dropped then */
	uint32_t source;	/* of the last */
	uint16_t vlan;		/* of tagged ones */
};

/* /proc/net/netstat has a line of names, and then one of values. */
static uint64_t rp_filter_drops(void)
{
	char *lines[2] = {}, *names = NULL, *values = NULL, *name, *value;
	FILE *file = fopen("/proc/net/netstat", "re");
	size_t sizes[2] = {};
	uint64_t drops = 0;

	if (file && getline(&lines[0], &sizes[0], file) > 0 &&
	    getline(&lines[1], &sizes[1], file) > 0) {
		names = lines[0];
		values = lines[1];
	}
	while ((name = strsep(&names, " ")) && (value = strsep(&values, " ")))
		if (!strcmp(name, "IPReversePathFilter"))
			drops = strtoull(value, NULL, 10);
	free(lines[0]);
	free(lines[1]);
	if (file)
		fclose(file);
	return drops;
}

static uint32_t received(const struct patient *patient)
{
	return patient->node ? flnet_get_counter(patient->node, FLNET_CNT_RX_FRAMES) : 0;
}

static void hear(struct patient *patient, struct hearing *hearing, const struct sniffed *sniffed)
{
	const uint32_t source = ntohl(sniffed->datagram.source);
	const uint32_t destination = ntohl(sniffed->datagram.destination);

	if (sniffed->vlan) {
		hearing->vlan = sniffed->vlan;
	} else if (patient->address &&
		   (destination == (patient->address | ~patient->netmask) ||
		    destination == patient->address || destination == INADDR_BROADCAST)) {
		hearing->frames++;
		hearing->source = source;
	} else if (sniffed->frame.kind != FLNET_KIND_MESSAGE) {
		patient->stranger = (struct stranger){ source, destination, sniffed->frame.sna };
	}
}

/* The counters are read before the socket opens, or what came between would seem lost. */
static int listen_on_interface(struct patient *patient, struct hearing *hearing)
{
	uint64_t deadline_ns = monotonic_ns() + (uint64_t)SILENCE_MS * NSEC_PER_MSEC;
	const uint64_t filtered = rp_filter_drops();
	const uint32_t before = received(patient);
	const int fd = sniff_open(patient->ifname);
	static struct sniffed sniffed;
	bool silent = true;

	if (fd < 0)
		return fd;
	while (sniff_next(fd, &sniffed, deadline_ns)) {
		if (silent)
			deadline_ns = monotonic_ns() + LISTEN_MS * NSEC_PER_MSEC;
		silent = false;
		hear(patient, hearing, &sniffed);
	}
	usleep(SETTLE_MS * 1000);
	hearing->received = received(patient) - before;
	hearing->filtered = rp_filter_drops() - filtered;
	close(fd);
	return 0;
}

static bool has_rp_filter(const char *ifname)
{
	char line[8];

	return read_line(line, sizeof(line), "/proc/sys/net/ipv4/conf/%s/rp_filter", ifname) &&
	       line[0] != '0';
}

static void report_loss(const struct patient *patient, const struct hearing *hearing)
{
	const char *ifname = patient->ifname;

	/* Its counter is for all interfaces, so a few drops prove nothing. */
	if (2 * hearing->filtered >= hearing->frames - hearing->received &&
	    (has_rp_filter("all") || has_rp_filter(ifname))) {
		finding(LEVEL_FAULT, "rp_filter",
			"rp_filter drops the frames, because the route to %s does not go through %s",
			format_ipv4(hearing->source).s, ifname);
		cure("remove the other route or address that ip route get %s shows; or sysctl net/ipv4/conf/all/rp_filter=0 net/ipv4/conf/%s/rp_filter=0",
		     format_ipv4(hearing->source).s, ifname);
	} else {
		finding(LEVEL_FAULT, "firewall",
			"%u frames reached %s, and only %u the node: a firewall drops them",
			hearing->frames, ifname, hearing->received);
		cure("accept UDP 55000 to 55003 on %s, broadcasts too; with nftables: nft insert rule inet filter input iifname %s udp dport 55000-55003 accept",
		     ifname, ifname);
	}
}

static void report(struct patient *patient, const struct hearing *hearing, bool was_receiving)
{
	if (was_receiving && patient->self.state != FLNET_STATE_INIT_WAIT &&
	    hearing->received < hearing->frames) {
		report_loss(patient, hearing);
	} else if (hearing->frames) {
		finding(LEVEL_OK, "wire", "%u frames of other nodes came in", hearing->frames);
		return;
	} else if (hearing->vlan) {
		finding(LEVEL_FAULT, "vlan", "the FL-net frames on %s are tagged for VLAN %u",
			patient->ifname, hearing->vlan);
		cure("ip link add link %s name fl%u type vlan id %u, and put the address and the node on that",
		     patient->ifname, hearing->vlan, hearing->vlan);
	} else if (!patient->stranger.node) {
		finding(LEVEL_FAULT, "wire", "no FL-net frame has reached %s in %.1f s",
			patient->ifname, SILENCE_MS / 1000.0);
		cure("check that this is the FL-net cable, that another node is on, and that the switch passes broadcasts");
	}
	patient->explained = true;
}

void examine_wire(struct patient *patient)
{
	const bool was_receiving = patient->node && patient->self.state != FLNET_STATE_INIT_WAIT;
	struct hearing hearing = {};
	const int error = listen_on_interface(patient, &hearing);

	patient->ring_heard = patient->node && has_ring(&patient->self);
	if (error) {
		finding(LEVEL_UNCHECKED, "wire", "cannot listen on %s: %s", patient->ifname,
			strerror(-error));
		cure("run doctor as root, so that it can see what the kernel drops");
		return;
	}
	if (patient->node)
		flnet_get_self(patient->node, &patient->self);
	patient->ring_heard |= hearing.frames > 0;
	report(patient, &hearing, was_receiving);
}
