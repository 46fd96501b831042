// SPDX-License-Identifier: GPL-2.0
/* Opening and closing the way to a PLC. */
#include <netinet/tcp.h>
#include <unistd.h>

#include "link.h"

int dial(const struct config_poll *poll, char cause[CAUSE_LEN])
{
	const int type = poll->transport == TRANSPORT_UDP ? SOCK_DGRAM : SOCK_STREAM;
	const struct sockaddr_in host = socket_address(poll->host);
	const int on = 1;
	int fd;

	if (is_on_line(poll))
		return serial_open(&poll->serial, cause);
	fd = socket(AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd >= 0 && type == SOCK_STREAM)
		setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	if (fd >= 0 &&
	    (!connect(fd, (const struct sockaddr *)&host, sizeof(host)) || errno == EINPROGRESS))
		return fd;
	snprintf(cause, CAUSE_LEN, "cannot connect: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

bool has_connected(int fd, char cause[CAUSE_LEN])
{
	int error = 0;
	socklen_t len = sizeof(error);

	if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &len))
		error = errno;
	if (error)
		snprintf(cause, CAUSE_LEN, "cannot connect: %s", strerror(error));
	return !error;
}

void ring_off(const struct config_poll *poll, int fd)
{
	const struct linger reset = { .l_onoff = 1 };

	if (is_on_line(poll)) {
		serial_close(fd);
		return;
	}
	setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	close(fd);
}
