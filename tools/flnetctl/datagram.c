// SPDX-License-Identifier: GPL-2.0
#include <netinet/ip.h>
#include <netinet/udp.h>

#include "datagram.h"

bool datagram_parse(struct datagram *datagram, const uint8_t *packet, size_t captured)
{
	struct udphdr udp;
	struct iphdr ip;
	size_t offset;

	if (captured < sizeof(ip))
		return false;
	memcpy(&ip, packet, sizeof(ip));
	offset = (size_t)ip.ihl * 4 + sizeof(udp);
	/* Ethernet pads a short packet. */
	captured = min_t(size_t, captured, ntohs(ip.tot_len));
	if (ip.version != 4 || ip.protocol != IPPROTO_UDP || ntohs(ip.frag_off) & IP_OFFMASK ||
	    offset < sizeof(ip) + sizeof(udp) || offset > captured)
		return false;
	memcpy(&udp, packet + offset - sizeof(udp), sizeof(udp));
	if (ntohs(udp.len) < sizeof(udp))
		return false;

	*datagram = (struct datagram){
		.source = ip.saddr,
		.destination = ip.daddr,
		.id = ntohs(ip.id),
		.ttl = ip.ttl,
		.port = ntohs(udp.dest),
		.payload = packet + offset,
		.len = ntohs(udp.len) - sizeof(udp),
	};
	datagram->captured = min_t(size_t, datagram->len, captured - offset);
	return datagram->port >= FLNET_PORT_CYCLIC && datagram->port <= FLNET_PORT_JOIN;
}
