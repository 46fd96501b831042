/* SPDX-License-Identifier: GPL-2.0 */
/* From an IPv4 packet, captured or overheard, to the UDP payload that is an FL-net frame. */
#ifndef FLNETCTL_DATAGRAM_H
#define FLNETCTL_DATAGRAM_H

#include "core/frame.h"

struct datagram {
	uint32_t source;	/* both in network order */
	uint32_t destination;
	uint16_t id;		/* of the IP packet */
	uint8_t ttl;		/* of the IP packet */
	uint16_t port;		/* that it goes to */
	const uint8_t *payload;
	size_t len;		/* as it was sent */
	size_t captured;	/* what there is of it: less after a cut, or in an IP fragment */
};

/* Returns whether @packet is UDP to one of FL-net's ports. It may have any alignment. */
bool datagram_parse(struct datagram *datagram, const uint8_t *packet, size_t captured);

#endif
