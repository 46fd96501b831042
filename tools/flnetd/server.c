// SPDX-License-Identifier: GPL-2.0
/* The command server's sockets. Nothing here waits for a client. */
#include <poll.h>
#include <unistd.h>

#include "server.h"

#define CONNECTIONS_MAX	16
/* Requests over UDP that a program has yet to answer. */
#define DATAGRAMS_MAX	16
#define CLIENTS_MAX	(CONNECTIONS_MAX + DATAGRAMS_MAX)
#define IDLE_MS		60000

/* A connection has one request under way. Those behind it wait in its socket. */
static struct client {
	enum { FREE, READING, WAITING, WRITING } state;
	int fd;			/* -1: over UDP */
	int64_t active_ms;
	size_t done, len;	/* of .bytes */
	uint8_t bytes[COMMAND_FRAME_MAX + 1];
	struct exchange exchange;
} clients[CLIENTS_MAX];

static struct config_server policy;
static int udp = -1, tcp = -1;

static void drop(struct client *client)
{
	if (client->state == FREE)
		return;
	exchange_end(&client->exchange);
	if (client->fd >= 0)
		close(client->fd);
	client->state = FREE;
}

static int open_socket(int type, uint32_t address)
{
	const int fd = open_listener(type, (struct endpoint){ address, FLNET_PORT_COMMAND });

	if (fd < 0)
		say("the command server cannot have %s port %d: %s",
		    type == SOCK_STREAM ? "TCP" : "UDP", FLNET_PORT_COMMAND, strerror(errno));
	return fd;
}

static bool is_allowed(const struct route *route)
{
	return allows(&policy.allow, ntohl(route->client.sin_addr.s_addr));
}

static void close_all(void)
{
	size_t i;

	for (i = 0; i < CLIENTS_MAX; i++)
		drop(&clients[i]);
	rings_close();
	if (udp >= 0)
		close(udp);
	if (tcp >= 0)
		close(tcp);
	udp = -1;
	tcp = -1;
}

bool server_configure(const struct config_server *wanted)
{
	size_t i;

	if (!wanted->lines.section || wanted->listen != policy.listen)
		close_all();
	policy = *wanted;
	for (i = 0; i < CLIENTS_MAX; i++)
		if (!is_allowed(&clients[i].exchange.route))
			drop(&clients[i]);
	if (!policy.lines.section || udp >= 0)
		return true;
	udp = open_socket(SOCK_DGRAM, policy.listen);
	tcp = udp < 0 ? -1 : open_socket(SOCK_STREAM, policy.listen);
	if (tcp < 0)
		close_all();
	return tcp >= 0;
}

void server_follow_nodes(void)
{
	if (tcp >= 0)
		rings_update(tcp, policy.listen);
}

static void send_datagram(struct client *client)
{
	send_response(udp, client->bytes, client->len, &client->exchange.route);
	drop(client);
}

static void expect_request(struct client *client)
{
	client->state = READING;
	client->done = 0;
	client->len = FLNET_HEADER_BYTES;
	client->active_ms = monotonic_ms();
}

static void send_more(struct client *client)
{
	const ssize_t sent = send(client->fd, client->bytes + client->done,
				  client->len - client->done, MSG_NOSIGNAL);

	if (sent < 0 && errno != EAGAIN) {
		drop(client);
		return;
	}
	client->done += sent > 0 ? sent : 0;
	if (client->done < client->len)
		return;
	exchange_end(&client->exchange);
	expect_request(client);
}

static void proceed(struct client *client, enum progress progress)
{
	client->state = WAITING;
	if (progress == IGNORED)
		drop(client);
	if (progress != ANSWERED)
		return;
	client->len = exchange_build(&client->exchange, client->bytes);
	client->done = 0;
	client->state = WRITING;
	if (client->fd < 0)
		send_datagram(client);
	else
		send_more(client);
}

/* It reads no further than this request's end. */
static void receive_more(struct client *client)
{
	const ssize_t got = recv(client->fd, client->bytes + client->done,
				 client->len - client->done, 0);
	struct flnet_frame frame;

	if (got <= 0) {
		if (!got || errno != EAGAIN)
			drop(client);
		return;
	}
	client->done += got;
	if (client->done == FLNET_HEADER_BYTES) {
		/* Nothing would tell where the next request starts. */
		if (!flnet_frame_parse_command(&frame, client->bytes) ||
		    frame.tfl < FLNET_HEADER_BYTES || frame.tfl > COMMAND_FRAME_MAX) {
			drop(client);
			return;
		}
		client->len = frame.tfl;
	}
	if (client->done == client->len)
		proceed(client, exchange_begin(&client->exchange, client->bytes, client->len));
}

/* When all are taken, the one that has been idle for longest makes way. */
static struct client *make_room(struct client *first, size_t count)
{
	struct client *client, *oldest = first;

	for (client = first; client < first + count; client++) {
		if (client->state == FREE)
			return client;
		if (client->active_ms < oldest->active_ms)
			oldest = client;
	}
	drop(oldest);
	return oldest;
}

static void take_connection(int listener, unsigned int ifindex)
{
	struct sockaddr_in own = {};
	socklen_t own_len = sizeof(own);
	struct route route = { .ifindex = ifindex };
	const int fd = accept_client(listener, &route.client);
	struct client *client;

	if (fd < 0)
		return;
	if (!is_allowed(&route)) {
		close(fd);
		return;
	}
	getsockname(fd, (struct sockaddr *)&own, &own_len);
	route.asked = own.sin_addr;
	client = make_room(clients, CONNECTIONS_MAX);
	client->fd = fd;
	client->exchange = (struct exchange){ .policy = &policy, .route = route };
	expect_request(client);
}

/* JEM 1479 8.4.3: unicast only. One broadcast must not reset every node. */
static void take_datagram(void)
{
	uint8_t bytes[sizeof(clients->bytes)];
	struct route route = {};
	const ssize_t len = receive_request(udp, bytes, sizeof(bytes), &route);
	struct client *client;

	if (len < 0 || !is_allowed(&route))
		return;
	if (ring_on(route.came_in) && ntohl(route.client.sin_addr.s_addr) >> 24 != IN_LOOPBACKNET)
		route.ifindex = route.came_in;
	client = make_room(clients + CONNECTIONS_MAX, DATAGRAMS_MAX);
	client->fd = -1;
	client->active_ms = monotonic_ms();
	client->exchange = (struct exchange){ .policy = &policy, .route = route };
	memcpy(client->bytes, bytes, len);
	proceed(client, exchange_begin(&client->exchange, client->bytes, len));
}

static struct pollfd interest_of(const struct client *client)
{
	if (client->state == WAITING)
		return (struct pollfd){ flnet_fd(client->exchange.node), POLLPRI, 0 };
	return (struct pollfd){
		client->state == FREE ? -1 : client->fd,
		client->state == READING ? POLLIN : POLLOUT, 0
	};
}

/* Serves whatever comes within @timeout_ms. Returns whether @other_fd is readable. */
bool server_run(int other_fd, int timeout_ms)
{
	struct pollfd fds[CLIENTS_MAX + 3 + RINGS_MAX] = {
		[CLIENTS_MAX] = { udp, POLLIN, 0 }, { tcp, POLLIN, 0 }, { other_fd, POLLIN, 0 },
	};
	struct pollfd *const ring_fds = &fds[CLIENTS_MAX + 3];
	struct client *client;
	size_t i;

	for (i = 0; i < CLIENTS_MAX; i++)
		fds[i] = interest_of(&clients[i]);
	for (i = 0; i < ring_count; i++)
		ring_fds[i] = (struct pollfd){ rings[i].listener, POLLIN, 0 };
	if (poll(fds, CLIENTS_MAX + 3 + ring_count, timeout_ms) < 0)
		return false;
	for (i = 0; i < CLIENTS_MAX; i++) {
		client = &clients[i];
		if (fds[i].revents && client->state == READING)
			receive_more(client);
		else if (fds[i].revents && client->state == WRITING)
			send_more(client);
		else if (fds[i].revents)
			proceed(client, exchange_resume(&client->exchange));
		if (monotonic_ms() - client->active_ms > IDLE_MS)
			drop(client);
	}
	if (fds[CLIENTS_MAX].revents)
		take_datagram();
	if (fds[CLIENTS_MAX + 1].revents)
		take_connection(tcp, 0);
	for (i = 0; i < ring_count; i++)
		if (ring_fds[i].revents)
			take_connection(rings[i].listener, rings[i].ifindex);
	return fds[CLIENTS_MAX + 2].revents;
}
