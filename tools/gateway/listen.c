// SPDX-License-Identifier: GPL-2.0
/* Where clients come in: the sockets, the allow lists and the serial line. */
#include <arpa/inet.h>
#include <unistd.h>

#include "gateway.h"

#define REOPEN_MS	1000
#define ACCEPT_PAUSE_MS	100

static struct listener {
	enum plc_protocol protocol;
	int fd;
	struct event *event;
} listeners[ARRAY_SIZE(protocols)];

static bool admit(enum plc_protocol protocol, const struct sockaddr_in *client)
{
	const uint32_t address = ntohl(client->sin_addr.s_addr);

	if (allows(&settings->allow, address) && allows(&settings->port[protocol].allow, address))
		return true;
	complain(protocol, client, "it is not on the allow list");
	return false;
}

static void on_connection(int unused, short what, void *context)
{
	const struct listener *listener = context;
	struct sockaddr_in client = {};
	const int fd = accept_client(listener->fd, &client);

	/* The connection stays in the queue, and would wake us again at once. */
	if (fd < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS)) {
		complain(listener->protocol, &client, "cannot accept: %s", strerror(errno));
		watch(listener->event, -1, 0, ACCEPT_PAUSE_MS);
		return;
	}
	if (what & EV_TIMEOUT)
		watch(listener->event, listener->fd, EV_READ | EV_PERSIST, NO_TIMEOUT);
	if (fd >= 0 && admit(listener->protocol, &client))
		session_of_connection(listener->protocol, fd, &client);
	else if (fd >= 0)
		close(fd);
}

static void on_datagram(int fd, short what, void *context)
{
	uint8_t bytes[FRAME_MAX];
	struct route route;
	const ssize_t len = receive_request(fd, bytes, sizeof(bytes), &route);

	if (len > 0 && admit(PLC_SLMP, &route.client))
		session_take_datagram(fd, &route, bytes, len);
}

static int open_port(enum plc_protocol protocol, int type)
{
	const struct sockaddr_in own = socket_address(settings->port[protocol].listen);
	const int fd = open_listener(type, settings->port[protocol].listen);

	if (fd < 0)
		say("%s cannot listen on %s %s:%u: %s", protocols[protocol].name,
		    type == SOCK_STREAM ? "TCP" : "UDP", inet_ntoa(own.sin_addr),
		    ntohs(own.sin_port), strerror(errno));
	return fd;
}

static bool listen_tcp(enum plc_protocol protocol)
{
	struct listener *listener = &listeners[protocol];

	if (!settings->port[protocol].listen.port)
		return true;
	listener->protocol = protocol;
	listener->fd = open_port(protocol, SOCK_STREAM);
	if (listener->fd >= 0)
		listener->event = watch_always(listener->fd, NO_TIMEOUT, on_connection, listener);
	return listener->event;
}

static bool listen_udp(void)
{
	int fd;

	if (!settings->port[PLC_SLMP].listen.port)
		return true;
	fd = open_port(PLC_SLMP, SOCK_DGRAM);
	return fd >= 0 && watch_always(fd, NO_TIMEOUT, on_datagram, NULL);
}

/* An adapter may be unplugged, and come back. */
static void reopen_line(int unused, short what, void *context)
{
	const struct config_serial *serial = &settings->port[PLC_MEWTOCOL].serial;
	char cause[CAUSE_LEN];
	const int fd = line_has_session() ? -1 : serial_open(serial, cause);

	if (fd < 0)
		return;
	complain(PLC_MEWTOCOL, NULL, "it is open again");
	session_of_line(fd);
}

static bool open_line(void)
{
	const struct config_serial *serial = &settings->port[PLC_MEWTOCOL].serial;
	char cause[CAUSE_LEN];
	int fd;

	if (!serial->path[0])
		return true;
	fd = serial_open(serial, cause);
	if (fd < 0) {
		say("%s", cause);
		return false;
	}
	session_of_line(fd);
	return watch_always(-1, REOPEN_MS, reopen_line, NULL);
}

bool listeners_start(void)
{
	return listen_tcp(PLC_SLMP) && listen_udp() && listen_tcp(PLC_MEWTOCOL) && open_line();
}
