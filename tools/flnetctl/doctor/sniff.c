// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <unistd.h>

#include "../flnetctl.h"
#include "sniff.h"

#define BUFFER_BYTES	(4 << 20)
#define VLAN_ID_MASK	0x0fff

int sniff_open(const char *ifname)
{
	/* For any one protocol, the kernel would first drop frames of unknown VLANs. */
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = (int)if_nametoindex(ifname),
	};
	const int on = 1, size = BUFFER_BYTES;
	int fd, error;

	if (!address.sll_ifindex)
		return -ENODEV;
	fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	/* Being handed our own frames would lengthen the time that we hold the token. */
	if (!setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) &&
	    !setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &on, sizeof(on)) &&
	    !bind(fd, (const struct sockaddr *)&address, sizeof(address)))
		return fd;
	error = -errno;
	close(fd);
	return error;
}

/* Returns 1 for a good frame, 0 for any other packet, and -1 if there is none. */
static int take(int fd, struct sniffed *sniffed)
{
	struct iovec part = { sniffed->packet, sizeof(sniffed->packet) };
	struct datagram *datagram = &sniffed->datagram;
	struct sockaddr_ll from = {};
	union {
		struct cmsghdr head;
		uint8_t bytes[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
	} aux = { .bytes = {} };
	struct msghdr message = {
		.msg_name = &from, .msg_namelen = sizeof(from),
		.msg_iov = &part, .msg_iovlen = 1,
		.msg_control = &aux, .msg_controllen = sizeof(aux),
	};
	const ssize_t len = recvmsg(fd, &message, MSG_DONTWAIT);

	if (len < 0)
		return -1;
	if (from.sll_protocol != htons(ETH_P_IP) ||
	    !datagram_parse(datagram, sniffed->packet, len) || datagram->captured < datagram->len ||
	    flnet_frame_parse(&sniffed->frame, datagram->port, datagram->payload, datagram->len))
		return 0;
	sniffed->from = (struct flnet_station){ .ip = datagram->source, .ttl = datagram->ttl };
	memcpy(sniffed->from.mac, from.sll_addr, sizeof(sniffed->from.mac));
	sniffed->vlan = ((struct tpacket_auxdata *)CMSG_DATA(&aux.head))->tp_vlan_tci &
			VLAN_ID_MASK;
	return 1;
}

bool sniff_next(int fd, struct sniffed *sniffed, uint64_t deadline_ns)
{
	struct pollfd readable = { .fd = fd, .events = POLLIN };
	uint64_t now_ns;
	int taken;

	while (!interrupted()) {
		now_ns = monotonic_ns();
		if (deadline_ns && now_ns >= deadline_ns)
			break;
		taken = take(fd, sniffed);
		if (taken > 0)
			return true;
		if (taken < 0 && !deadline_ns)
			break;
		if (taken < 0)
			poll(&readable, 1, (int)DIV_ROUND_UP(deadline_ns - now_ns, NSEC_PER_MSEC));
	}
	return false;
}
