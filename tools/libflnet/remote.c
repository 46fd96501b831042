// SPDX-License-Identifier: MIT
/* The client of a command server (JEM 1479 8.4), which needs no module and no ring. */
#include <arpa/inet.h>
#include <net/if.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "handle.h"

#define HEADER_BYTES	64
#define RESEND_MS	1000
#define MODE_VER3	0x8310
#define M_CTL_PPT	0x02000000

/* Where the header has its fields. */
enum {
	AT_TFL = 4, AT_SA = 8, AT_DA = 12, AT_SEQ = 20, AT_M_CTL = 24, AT_M_SZ = 30, AT_M_ADD = 32,
	AT_M_RLT = 37, AT_TCD = 40, AT_MODE = 52, AT_P_TYPE = 54, AT_CBN = 56, AT_TBN = 57,
	AT_BSIZE = 58,
};

struct connection {
	int is_tcp;
	struct sockaddr_in server;
	unsigned int ifindex;	/* 0: the routes decide */
	uint8_t own_node;
	uint32_t seq;
	size_t have;		/* of @in */
	uint8_t in[HEADER_BYTES + FLNET_MESSAGE_MAX + 1];
};

static void put(uint8_t *at, size_t size, uint32_t value)
{
	for (; size--; value >>= 8)
		at[size] = value;
}

static uint32_t get(const uint8_t *at, size_t size)
{
	uint32_t value = 0;

	while (size--)
		value = value << 8 | *at++;
	return value;
}

static int bind_to(int fd, struct in_addr address, unsigned int port)
{
	const struct sockaddr_in own = { AF_INET, htons(port), address, {} };

	return bind(fd, (const struct sockaddr *)&own, sizeof(own));
}

/*
 * A device may answer to port 55004 whatever we send from, so we take that if it is
 * free. But not to ask this very box, where we would only hear ourselves.
 */
static void prefer_command_port(int fd, struct in_addr server)
{
	const int probe = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (probe < 0)
		return;
	if (bind_to(probe, server, 0))
		bind_to(fd, (struct in_addr){ INADDR_ANY }, FLNET_PORT_COMMAND);
	close(probe);
}

static int dial(struct flnet *handle)
{
	struct connection *connection = handle->connection;
	const int type = connection->is_tcp ? SOCK_STREAM : SOCK_DGRAM, on = 1;
	struct sockaddr_in own = {};
	socklen_t len = sizeof(own);

	handle->fd = socket(AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (handle->fd < 0)
		return -errno;
	if (connection->ifindex && setsockopt(handle->fd, SOL_SOCKET, SO_BINDTOIFINDEX,
					      &connection->ifindex, sizeof(connection->ifindex)))
		return -errno;
	if (connection->is_tcp)
		setsockopt(handle->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	else
		prefer_command_port(handle->fd, connection->server.sin_addr);
	/* The first request waits for TCP, and hears of a refusal. */
	if (connect(handle->fd, (struct sockaddr *)&connection->server,
		    sizeof(connection->server)) && errno != EINPROGRESS)
		return -errno;
	getsockname(handle->fd, (struct sockaddr *)&own, &len);
	connection->own_node = ntohl(own.sin_addr.s_addr) % 256 % 255 ?: FLNET_NODE_MAX;
	return 0;
}

/* So that the functions for a node's memory and tables find none, and do no harm. */
static void *zeros(size_t size)
{
	void *address = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return address == MAP_FAILED ? NULL : address;
}

/* Reads ADDRESS or ADDRESS%INTERFACE. */
static int parse_address(const char *text, struct in_addr *address, unsigned int *ifindex)
{
	const size_t len = strcspn(text, "%");
	char digits[INET_ADDRSTRLEN] = "";

	if (len < sizeof(digits))
		memcpy(digits, text, len);
	if (inet_pton(AF_INET, digits, address) != 1)
		return -EINVAL;
	*ifindex = text[len] ? if_nametoindex(text + len + 1) : 0;
	return text[len] && !*ifindex ? -ENXIO : 0;
}

int flnet_connect(struct flnet **handle, const char *address, unsigned int flags)
{
	struct sockaddr_in server = {
		.sin_family = AF_INET, .sin_port = htons(FLNET_PORT_COMMAND)
	};
	struct flnet *opened;
	unsigned int ifindex;
	int error;

	*handle = NULL;
	if (flags & ~FLNET_CONNECT_TCP)
		return -EINVAL;
	error = parse_address(address, &server.sin_addr, &ifindex);
	if (error)
		return error;
	error = -ENOMEM;
	opened = malloc(sizeof(*opened));
	if (!opened)
		return -ENOMEM;
	*opened = (struct flnet){
		.fd = -1,
		.memory = zeros(sizeof(*opened->memory)),
		.output = zeros(sizeof(*opened->output)),
		.status = zeros(sizeof(*opened->status)),
		.connection = calloc(1, sizeof(*opened->connection)),
	};
	if (opened->memory && opened->output && opened->status && opened->connection) {
		opened->connection->is_tcp = !!(flags & FLNET_CONNECT_TCP);
		opened->connection->server = server;
		opened->connection->ifindex = ifindex;
		/* Not that of an earlier run, whose response may still come. */
		opened->connection->seq = now_ns() / NS_PER_MS;
		error = dial(opened);
	}
	if (error)
		flnet_close(opened);
	else
		*handle = opened;
	return error;
}

static int send_request(struct flnet *handle, const struct flnet_message *message, int timeout_ms)
{
	const struct flnet_message_head *head = &message->head;
	const struct connection *connection = handle->connection;
	uint8_t frame[HEADER_BYTES + FLNET_MESSAGE_MAX] = "FACN";
	const ssize_t len = HEADER_BYTES + head->length;
	const int error = wait_ready(handle->fd, POLLOUT, timeout_ms);
	ssize_t sent;

	if (error)
		return error;
	put(frame + AT_TFL, 4, len);
	put(frame + AT_SA, 4, 0x10000 | connection->own_node);
	put(frame + AT_DA, 4, 0x10000 | head->node);
	put(frame + AT_SEQ, 4, connection->seq);
	put(frame + AT_M_CTL, 4, M_CTL_PPT);
	put(frame + AT_M_SZ, 2, head->size);
	put(frame + AT_M_ADD, 4, head->address);
	put(frame + AT_TCD, 2, head->tcd);
	put(frame + AT_MODE, 2, MODE_VER3);
	put(frame + AT_BSIZE, 2, head->tcd < FLNET_TCD_ALLOCATE ? len : 0);
	frame[AT_P_TYPE] = 0x80;
	frame[AT_CBN] = 1;
	frame[AT_TBN] = 1;
	memcpy(frame + HEADER_BYTES, message->data, head->length);
	sent = send(handle->fd, frame, len, MSG_NOSIGNAL);
	return sent == len ? 0 : sent < 0 ? -errno : -ECONNRESET;
}

/* Returns the size of the next whole frame, which is then in connection->in. */
static ssize_t receive_frame(struct flnet *handle, int64_t start_ns, int timeout_ms)
{
	struct connection *connection = handle->connection;
	size_t wanted = connection->is_tcp ? HEADER_BYTES : sizeof(connection->in);
	ssize_t got;

	for (;;) {
		if (connection->have >= HEADER_BYTES) {
			wanted = get(connection->in + AT_TFL, 4);
			if (memcmp(connection->in, "FACN", 4) != 0 || wanted < connection->have ||
			    wanted >= sizeof(connection->in))
				return -EPROTO;
			if (wanted == connection->have)
				break;
		}
		if (connection->have && !connection->is_tcp)
			return -EPROTO;
		got = wait_ready(handle->fd, POLLIN, remaining_ms(start_ns, timeout_ms));
		if (got)
			return got;
		got = recv(handle->fd, connection->in + connection->have, wanted - connection->have,
			   0);
		if (got < 0 || (!got && connection->is_tcp))
			return got ? -errno : -ECONNRESET;
		connection->have += got;
	}
	connection->have = 0;
	return (ssize_t)wanted;
}

/* JEM 1479 8.4.1: SEQ tells a late response from ours. */
static int await_response(struct flnet *handle, struct flnet_message *message, int timeout_ms)
{
	struct connection *connection = handle->connection;
	struct flnet_message_head *head = &message->head;
	const uint8_t *in = connection->in;
	const int64_t start_ns = now_ns();
	ssize_t len;

	do {
		if (!connection->is_tcp)
			connection->have = 0;
		len = receive_frame(handle, start_ns, timeout_ms);
		if (len < 0)
			return (int)len;
	} while (get(in + AT_SEQ, 4) != connection->seq ||
		 get(in + AT_TCD, 2) != head->tcd + (uint32_t)FLNET_TCD_RESPONSE);

	head->tcd += FLNET_TCD_RESPONSE;
	head->size = get(in + AT_M_SZ, 2);
	head->address = get(in + AT_M_ADD, 4);
	head->result = in[AT_M_RLT];
	head->ack_status = FLNET_ACK_OK;
	return set_data(message, in + HEADER_BYTES, len - HEADER_BYTES);
}

int __flnet_call_server(struct flnet *handle, struct flnet_message *message)
{
	struct connection *connection = handle->connection;
	struct flnet_message_head *head = &message->head;
	const int timeout_ms = (int)head->timeout_ms ?: FLNET_TIMEOUT_DEFAULT_MS;
	const int64_t start_ns = now_ns();
	int error, left_ms;

	if (head->length > FLNET_MESSAGE_MAX)
		return -EMSGSIZE;
	if (head->tcd < FLNET_TCD_BYTE_READ || head->tcd > FLNET_TCD_RESET ||
	    head->tcd == FLNET_TCD_VENDOR)
		return -EPROTONOSUPPORT;
	head->node = head->node ?: ntohl(connection->server.sin_addr.s_addr) & 0xff;
	head->flags = FLNET_MESSAGE_OUTCOME;
	head->tries = 0;
	connection->seq = connection->seq + 1 ?: 1;
	do {
		left_ms = remaining_ms(start_ns, timeout_ms);
		head->tries++;
		error = send_request(handle, message, left_ms) ?:
			await_response(handle, message,
				       connection->is_tcp || left_ms < RESEND_MS ?
				       left_ms : RESEND_MS);
	} while (error == -ETIMEDOUT && !connection->is_tcp && remaining_ms(start_ns, timeout_ms));
	/* That errno is taken, for a message that a node has refused. */
	error = error == -ECONNREFUSED ? -ENOPROTOOPT : error;
	head->error = -error;
	return error;
}
