/* SPDX-License-Identifier: GPL-2.0 */
/* Overhears the FL-net frames that reach an interface, before any firewall has seen them. */
#ifndef FLNETCTL_SNIFF_H
#define FLNETCTL_SNIFF_H

#include "../datagram.h"

struct sniffed {
	struct datagram datagram;
	struct flnet_frame frame;	/* has passed the codec */
	struct flnet_station from;
	uint16_t vlan;			/* 0: untagged */
	uint8_t packet[60 + 8 + FLNET_FRAME_MAX_BYTES];
};

/* Returns a descriptor, or a negative errno: -EPERM without CAP_NET_RAW. */
int sniff_open(const char *ifname);
/*
 * Takes the next good frame, and passes over our own. Returns false once
 * monotonic_ns() has reached @deadline_ns. With 0 it takes only what is queued.
 */
bool sniff_next(int fd, struct sniffed *sniffed, uint64_t deadline_ns);

#endif
