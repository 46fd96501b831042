// SPDX-License-Identifier: GPL-2.0
/* A server's sockets. */
#include <netinet/tcp.h>
#include <unistd.h>

#include "daemon.h"

union packet_info {
	struct cmsghdr header;
	uint8_t bytes[CMSG_SPACE(sizeof(struct in_pktinfo))];
};

static const int on = 1;

struct sockaddr_in socket_address(struct endpoint endpoint)
{
	return (struct sockaddr_in){
		AF_INET, htons(endpoint.port), { htonl(endpoint.address) }, {}
	};
}

static bool share_port_on(int fd, unsigned int ifindex)
{
	return !setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &on, sizeof(on)) &&
	       !setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof(ifindex));
}

static int open_on(int type, struct endpoint endpoint, unsigned int ifindex)
{
	const struct sockaddr_in own = socket_address(endpoint);
	const int fd = socket(AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int error;

	if (fd < 0)
		return -1;
	/* The address may come after us, at boot. */
	if (!setsockopt(fd, IPPROTO_IP, IP_FREEBIND, &on, sizeof(on)) &&
	    !(type == SOCK_STREAM ? setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) :
				    setsockopt(fd, IPPROTO_IP, IP_PKTINFO, &on, sizeof(on))) &&
	    (!ifindex || share_port_on(fd, ifindex)) &&
	    !bind(fd, (const struct sockaddr *)&own, sizeof(own)) &&
	    (type != SOCK_STREAM || !listen(fd, SOMAXCONN)))
		return fd;
	error = errno;
	close(fd);
	errno = error;
	return -1;
}

int open_listener(int type, struct endpoint endpoint)
{
	return open_on(type, endpoint, 0);
}

/* @first did not offer to share its port when it was bound, so a second daemon still fails. */
int open_listener_beside(int first, struct endpoint endpoint, unsigned int ifindex)
{
	if (setsockopt(first, SOL_SOCKET, SO_REUSEPORT, &on, sizeof(on)))
		return -1;
	return open_on(SOCK_STREAM, endpoint, ifindex);
}

int accept_client(int listener, struct sockaddr_in *client)
{
	socklen_t len = sizeof(*client);
	const int fd = accept4(listener, (struct sockaddr *)client, &len,
			       SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (fd >= 0)
		setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	return fd;
}

ssize_t receive_request(int fd, void *bytes, size_t size, struct route *route)
{
	struct iovec part = { bytes, size };
	union packet_info control = {};
	struct msghdr message = {
		&route->client, sizeof(route->client), &part, 1, &control, sizeof(control), 0,
	};
	const ssize_t len = recvmsg(fd, &message, 0);
	struct in_pktinfo to;

	memcpy(&to, CMSG_DATA(&control.header), sizeof(to));
	route->asked = to.ipi_addr;
	route->came_in = to.ipi_ifindex;
	if (to.ipi_addr.s_addr == to.ipi_spec_dst.s_addr)
		return len;
	errno = EAGAIN;
	return -1;
}

/* From the address that was asked, or a client's connected socket would not take it. */
void send_response(int fd, void *bytes, size_t len, struct route *route)
{
	const struct in_pktinfo from = {
		.ipi_ifindex = (int)route->ifindex, .ipi_spec_dst = route->asked,
	};
	union packet_info control = {
		.header = { CMSG_LEN(sizeof(from)), IPPROTO_IP, IP_PKTINFO },
	};
	struct iovec part = { bytes, len };
	const struct msghdr message = {
		&route->client, sizeof(route->client), &part, 1, &control, sizeof(control), 0,
	};

	memcpy(CMSG_DATA(&control.header), &from, sizeof(from));
	/* If it is lost, the client asks again. */
	sendmsg(fd, &message, 0);
}
