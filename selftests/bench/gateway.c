// SPDX-License-Identifier: GPL-2.0
/* flnet-gateway beside a bare TCP echo of the same sizes, over loopback. */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "bench.h"

#define CLIENTS		64
#define REQUESTS	10000
#define ENDURANCE	1000000
#define PIPELINED	32
#define GATEWAY_PORT	5007
#define ECHO_PORT	5008
#define REQUEST_BYTES	21
#define REPLY_BYTES	(11 + 2 * 64)

/* Reads W80 x64, which are the other node's words. */
static const char request[] = "\x50\0\0\xff\xff\3\0\x0c\0\x10\0\1\4\0\0\x80\0\0\xb4\x40\0";
static uint8_t reply[REPLY_BYTES] = "\xd0\0\0\xff\xff\3\0\x82\0\0\0";
static const int on = 1;

static struct sockaddr_in loopback(unsigned int port)
{
	return (struct sockaddr_in){ AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
}

static int without_delay(int fd)
{
	MUST(fd >= 0 && !setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)));
	return fd;
}

static void echo_once(int fd)
{
	uint8_t bytes[REQUEST_BYTES];

	if (read(fd, bytes, sizeof(bytes)) <= 0)
		pause();	/* until it is killed */
	MUST(write(fd, reply, sizeof(reply)) == sizeof(reply));
}

/* For one client it sleeps in read(), which no server of several can. */
static void echo(int listener, unsigned int clients)
{
	struct epoll_event ready[CLIENTS];
	const int set = epoll_create1(0);
	int fd = -1, count;
	unsigned int i;

	for (i = 0; i < clients; i++) {
		fd = without_delay(accept(listener, NULL, NULL));
		while (clients == 1)
			echo_once(fd);
		*ready = (struct epoll_event){ EPOLLIN, { .fd = fd } };
		MUST(!epoll_ctl(set, EPOLL_CTL_ADD, fd, ready));
	}
	for (;;)
		for (count = epoll_wait(set, ready, CLIENTS, -1); count-- > 0;)
			echo_once(ready[count].data.fd);
}

static pid_t start_echo(unsigned int clients)
{
	const struct sockaddr_in address = loopback(ECHO_PORT);
	const int listener = socket(AF_INET, SOCK_STREAM, 0);
	pid_t pid;

	MUST(!setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)));
	MUST(!bind(listener, (void *)&address, sizeof(address)) && !listen(listener, CLIENTS));
	pid = fork_helper();
	if (!pid)
		echo(listener, clients);
	close(listener);
	return pid;
}

static pid_t start_gateway(const struct flnet *node)
{
	struct flnet_info info = {};
	int file[2];
	pid_t pid;

	MUST(!ioctl(flnet_fd(node), FLNET_IOC_INFO, &info) && !pipe(file));
	dprintf(file[1], "[gateway]\ndevice = flnet%u\n[slmp]\nlisten = 127.0.0.1:%u\n", info.index,
		GATEWAY_PORT);
	close(file[1]);
	pid = fork_helper();
	if (!pid) {
		MUST(!dup2(file[0], 0));
		MUST(!execl("bin/flnet-gateway", "flnet-gateway", "-c", "/proc/self/fd/0", NULL));
	}
	close(file[0]);
	return pid;
}

static int connect_to(unsigned int port)
{
	const struct sockaddr_in address = loopback(port);
	const int fd = without_delay(socket(AF_INET, SOCK_STREAM, 0));

	MUST(EVENTUALLY(!connect(fd, (void *)&address, sizeof(address))));
	return fd;
}

/* Each client sends @depth requests, and then each takes its replies. */
static void exchange(const int *fds, unsigned int clients, unsigned int depth)
{
	uint8_t requests[PIPELINED][REQUEST_BYTES], replies[PIPELINED][REPLY_BYTES];
	unsigned int i, j;

	for (i = 0; i < depth; i++)
		memcpy(requests[i], request, REQUEST_BYTES);
	for (i = 0; i < clients; i++)
		MUST(write(fds[i], requests, depth * REQUEST_BYTES) == depth * REQUEST_BYTES);
	for (i = 0; i < clients; i++) {
		MUST(recv(fds[i], replies, depth * REPLY_BYTES, MSG_WAITALL) ==
		     depth * REPLY_BYTES);
		for (j = 0; j < depth; j++)
			MUST(!memcmp(replies[j], reply, REPLY_BYTES));
	}
}

/* Of client, kernel and server together. */
static double request_us(unsigned int port, unsigned int clients)
{
	const unsigned int rounds = REQUESTS / options.divisor / clients;
	uint64_t start_ns, taken_ns;
	int fds[CLIENTS] = {};
	unsigned int i;

	for (i = 0; i < clients; i++)
		fds[i] = connect_to(port);
	exchange(fds, clients, 1);
	start_ns = now_ns();
	for (i = 0; i < rounds; i++)
		exchange(fds, clients, 1);
	taken_ns = now_ns() - start_ns;
	for (i = 0; i < clients; i++)
		close(fds[i]);
	return taken_ns / 1000.0 / rounds / clients;
}

static void compare(unsigned int clients)
{
	pid_t pid = start_echo(clients);
	const double bare = request_us(ECHO_PORT, clients);
	const double gateway = request_us(GATEWAY_PORT, clients);
	char name[40];

	kill_helper(&pid);
	sprintf(name, "us, %u client%s at once", clients, clients > 1 ? "s" : "");
	row(name, bare, NAN, gateway);
	hold_to("gateway / echo", gateway / bare, "<=", 1.5);
}

static double anonymous_kib(pid_t pid)
{
	char line[100];
	long kib = -1;
	FILE *file;

	sprintf(line, "/proc/%d/smaps_rollup", pid);
	file = fopen(line, "r");
	MUST(file);
	while (fgets(line, sizeof(line), file) && sscanf(line, "Anonymous: %ld", &kib) != 1)
		;
	MUST(!fclose(file) && kib > 0);
	return kib;
}

/* In each round, one of the clients is replaced. */
static void endure(pid_t pid)
{
	const unsigned int rounds = ENDURANCE / options.divisor / (CLIENTS * PIPELINED) + 1;
	double before = 0, after;
	int fds[CLIENTS] = {};
	unsigned int i;

	for (i = 0; i < CLIENTS; i++)
		fds[i] = connect_to(GATEWAY_PORT);
	for (i = 0; i <= rounds; i++) {
		close(fds[i % CLIENTS]);
		sleep_ms(1);
		fds[i % CLIENTS] = connect_to(GATEWAY_PORT);
		exchange(fds, CLIENTS, PIPELINED);
		before = before ?: anonymous_kib(pid);
	}
	after = anonymous_kib(pid);
	for (i = 0; i < CLIENTS; i++)
		close(fds[i]);
	heading("The gateway's memory, with 64 clients", "requests", "KiB before", "KiB after");
	row("anonymous and resident", rounds * CLIENTS * PIPELINED, before, after);
	hold_to("growth, KiB", after - before, "<=", 0);
}

void measure_gateway(void)
{
	struct ring *ring = cable_pair();
	uint8_t *words = reply + REPLY_BYTES - 2 * 64;
	unsigned int i;
	pid_t pid;

	/* A slow ring, so that it adds little to either side. */
	ring_start(ring, FLNET, 50);
	for (i = 0; i < 2 * 64; i++)
		words[i] = i;
	memcpy(&flnet_map_memory(ring->station[1].node)->area2[0x80], words, 2 * 64);
	sleep_ms(100);
	set_priority(0, 0);
	enter(&ring->station[0]);
	shell("ip link set lo up");
	pid = start_gateway(ring->station[0].node);

	heading("An SLMP read of 64 words", "TCP echo", "", "gateway");
	compare(1);
	compare(CLIENTS);
	endure(pid);
	kill_helper(&pid);
	go_home();
	ring_stop(ring);
}
