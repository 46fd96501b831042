// SPDX-License-Identifier: GPL-2.0
/* The random caller's calls on AF_FLNET sockets. */
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "caller.h"

static struct sockaddr_flnet address_for(struct caller *caller, int fd)
{
	return (struct sockaddr_flnet){ AF_FLNET, some_tcd(caller), caller->index[node_of(fd)],
					ONE_OF(caller, 1, 2, 3, FLNET_NODE_ALL) };
}

static socklen_t some_length(struct caller *caller, socklen_t good)
{
	return one_in(caller, 8) ? below(caller, good) : good;
}

static int some_flags(struct caller *caller)
{
	return ONE_OF(caller, 0, 0, 0, MSG_PEEK, MSG_TRUNC, MSG_ERRQUEUE, MSG_OOB, MSG_WAITALL) |
	       (one_in(caller, 8) ? 0 : MSG_DONTWAIT);
}

static long reopen(struct caller *caller)
{
	return replace(some_socket(caller),
		       socket(AF_FLNET, one_in(caller, 4) ? below(caller, 8) : SOCK_DGRAM,
			      one_in(caller, 8)));
}

static long bind_some(struct caller *caller)
{
	const int fd = some_socket(caller);
	struct sockaddr_flnet address = address_for(caller, fd);

	address.sfl_tcd = ONE_OF(caller, address.sfl_tcd, address.sfl_tcd, FLNET_TCD_ANY);
	return bind(fd, SPOIL(caller, address), some_length(caller, sizeof(address)));
}

static long connect_some(struct caller *caller)
{
	const int fd = some_socket(caller);
	struct sockaddr_flnet address = address_for(caller, fd);

	address.sfl_family = ONE_OF(caller, AF_FLNET, AF_UNSPEC);
	return connect(fd, SPOIL(caller, address), some_length(caller, sizeof(address)));
}

static long get_name(struct caller *caller, int (*get)(int, struct sockaddr *, socklen_t *))
{
	struct sockaddr_flnet address = {};
	socklen_t length = some_length(caller, sizeof(address));

	return get(some_socket(caller), SPOIL(caller, address), SPOIL(caller, length));
}

static long own_name(struct caller *caller)
{
	return get_name(caller, (void *)getsockname);
}

static long peer_name(struct caller *caller)
{
	return get_name(caller, (void *)getpeername);
}

struct head_control {
	struct cmsghdr cmsg;
	struct flnet_message_head head;
};

/* struct msghdr and its vector stay sound, since the socket layer reads those. */
static long send_some(struct caller *caller)
{
	const int fd = some_socket(caller);
	struct flnet_message message = some_message(caller);
	struct sockaddr_flnet to = address_for(caller, fd);
	struct iovec data = { SPOIL(caller, message.data), message.head.length };
	struct head_control control = {
		{ CMSG_LEN(sizeof(control.head)), SOL_FLNET, FLNET_RECVHEAD }, message.head,
	};
	struct msghdr msg = { .msg_iov = &data, .msg_iovlen = 1 };

	to.sfl_tcd = message.head.tcd;
	if (!one_in(caller, 4)) {
		msg.msg_name = SPOIL(caller, to);
		msg.msg_namelen = some_length(caller, sizeof(to));
	}
	if (one_in(caller, 2)) {
		msg.msg_control = SPOIL(caller, control);
		msg.msg_controllen = some_length(caller, sizeof(control));
	}
	return sendmsg(fd, &msg, some_flags(caller));
}

/* It answers a request at once, in the way of a server. */
static long receive_some(struct caller *caller)
{
	uint8_t bytes[FLNET_MESSAGE_MAX] = {};
	struct iovec data = { SPOIL(caller, bytes), some_length(caller, sizeof(bytes)) };
	struct head_control control[2] = {};
	struct sockaddr_flnet from = {};
	struct msghdr msg = {
		SPOIL(caller, from), some_length(caller, sizeof(from)), &data, 1,
		SPOIL(caller, control), some_length(caller, sizeof(control)),
	};
	const int fd = some_socket(caller);

	if (recvmsg(fd, &msg, some_flags(caller)) < 0)
		return -1;
	data.iov_len = 0;
	if (from.sfl_tcd > FLNET_TCD_TRANSPARENT_MAX)
		sendmsg(fd, &msg, MSG_DONTWAIT);
	return 0;
}

static int some_option(struct caller *caller, int level)
{
	if (level == SOL_FLNET)
		return ONE_OF(caller, FLNET_RECVHEAD, FLNET_RECVERR, below(caller, 5));
	return ONE_OF(caller, SO_RCVBUF, SO_SNDBUF, SO_RCVTIMEO, SO_SNDTIMEO, SO_ERROR,
		      SO_RCVLOWAT, SO_LINGER, SO_TIMESTAMP);
}

static long set_option(struct caller *caller)
{
	const int level = ONE_OF(caller, SOL_FLNET, SOL_FLNET, SOL_SOCKET);
	long value[2] = { ONE_OF(caller, 0, 1, 1, 100000), below(caller, 5000) };

	return setsockopt(some_socket(caller), level, some_option(caller, level),
			  SPOIL(caller, value), some_length(caller, sizeof(value)));
}

static long get_option(struct caller *caller)
{
	const int level = ONE_OF(caller, SOL_FLNET, SOL_FLNET, SOL_SOCKET);
	long value[2] = {};
	socklen_t length = some_length(caller, sizeof(value));

	return getsockopt(some_socket(caller), level, some_option(caller, level),
			  SPOIL(caller, value), SPOIL(caller, length));
}

static long count_queued(struct caller *caller)
{
	int count = 0;

	return ioctl(some_socket(caller), SIOCOUTQ, SPOIL(caller, count));
}

static long unsupported(struct caller *caller)
{
	const int fd = some_socket(caller);
	int pair[2];

	switch (below(caller, 5)) {
	case 0:
		return listen(fd, 1);
	case 1:
		return accept(fd, NULL, NULL);
	case 2:
		return shutdown(fd, below(caller, 3));
	case 3:
		return socketpair(AF_FLNET, SOCK_DGRAM, 0, pair);
	default:
		return (long)mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, 0);
	}
}

const struct call socket_calls[] = {
	{ "socket", reopen, 10 },
	{ "bind", bind_some, 20 },
	{ "connect", connect_some, 20 },
	{ "getsockname", own_name, 10 },
	{ "getpeername", peer_name, 10 },
	{ "sendmsg", send_some, 60 },
	{ "recvmsg", receive_some, 80 },
	{ "setsockopt", set_option, 30 },
	{ "getsockopt", get_option, 20 },
	{ "SIOCOUTQ", count_queued, 10 },
	{ "listen, accept, shutdown, socketpair, mmap", unsupported, 10, ALWAYS_FAILS },
	{}
};
