// SPDX-License-Identifier: GPL-2.0
/*
 * strict-plc runs one strict device on a network interface. It is for tests in a guest.
 *
 *   strict-plc interface=NAME [KEY=VALUE...]
 *
 *   profile=s10mini|r3-nfl1	The default is r3-nfl1. The other keys change the profile.
 *   node=N			The default is the last octet of the interface's address.
 *   area1=ADDRESS,WORDS area2=ADDRESS,WORDS tw=MS mft=N
 *   mode=N bct=N ppt=N rpl=N	The dialect. mode=0 is Ver.1.
 *   token_mode_bit=N		This is needed only for a MODE in no known order.
 *   ack_layout=0..3		The first four bytes of an entry. 0 is R_STS, 0, R_TCD.
 *				1 is 0, R_STS, R_TCD. 2 and 3 are the same with R_TCD first.
 *   zero_m_add=1		A block response has M_ADD 0.
 *
 * Each line on standard input is a command, and gets one line of KEY=VALUE pairs in reply.
 * A bad command gets "error=...". The program ends at the end of its input. Numbers are decimal,
 * or hexadecimal after 0x. HEX is a string of bytes, such as 01ff.
 *
 *   send NODE TCD [HEX]	Queues a message. Node 255 means 1:n. The reply is queued=1 or 0.
 *   return NODE [HEX]		Queues a message return. "last" shows the response.
 *   read NODE ADDRESS WORDS	Queues a word block read. "last" shows the response.
 *   set AREA ADDRESS WORD...	Sets words. AREA is 1, 2, or 3 for the word blocks that it serves.
 *   get AREA ADDRESS COUNT	Replies words=1,2,3 in decimal.
 *   peer NODE			Replies in_ring= tw= mft= area1= area2= words1= words2=.
 *   last			Replies count= node= to_everyone= tcd= m_rlt= m_sz= m_add= data=HEX
 *				for the last message that came, requests and responses included.
 *   status			Replies state= in_ring= members=1,2 overlap= duplicate= rmt= rct=
 *				queued=, and every field of struct plc_counters.
 *   rejoin			Leaves the ring and joins it again.
 */
#include <arpa/inet.h>
#include <err.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "console.h"

enum { CYCLIC, MESSAGE, JOIN, SOURCE, SOCKETS };

static struct console console;
static int sockets[SOCKETS];
static struct in_addr own_address, addresses[256];

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static struct in_addr address_of(const char *interface, unsigned long request)
{
	struct ifreq query = { 0 };

	snprintf(query.ifr_name, sizeof(query.ifr_name), "%s", interface);
	if (ioctl(sockets[SOURCE], request, &query))
		err(1, "%s has no IPv4 address", interface);
	return ((struct sockaddr_in *)&query.ifr_addr)->sin_addr;
}

static void open_sockets(const char *interface)
{
	const int on = 1;

	for (int i = 0; i < SOCKETS; i++) {
		struct sockaddr_in local = { AF_INET, htons(PLC_PORT_CYCLIC + i) };

		sockets[i] = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
		if (sockets[i] < 0 ||
		    setsockopt(sockets[i], SOL_SOCKET, SO_BINDTODEVICE, interface,
			       strlen(interface)) ||
		    setsockopt(sockets[i], SOL_SOCKET, SO_BROADCAST, &on, sizeof(on)) ||
		    bind(sockets[i], (struct sockaddr *)&local, sizeof(local)))
			err(1, "cannot open port %d on %s", PLC_PORT_CYCLIC + i, interface);
	}
	/* A message to a node that has never sent a frame goes to the broadcast address. */
	own_address = address_of(interface, SIOCGIFADDR);
	addresses[0].s_addr = own_address.s_addr | ~address_of(interface, SIOCGIFNETMASK).s_addr;
	for (int node = 1; node < 256; node++)
		addresses[node] = addresses[0];
}

static void send_frame(void *context, uint8_t to, uint16_t port, const uint8_t *frame, size_t size)
{
	struct sockaddr_in remote = { AF_INET, htons(port), addresses[to] };

	if (sendto(sockets[SOURCE], frame, size, 0, (struct sockaddr *)&remote, sizeof(remote)) < 0)
		warn("a frame was not sent");
}

static void keep_message(void *context, const struct plc_message *message)
{
	console.last = *message;
}

/* Returns false if the socket is empty. Linux also gives us our own broadcasts. */
static bool receive_frame(int which)
{
	struct sockaddr_in remote;
	socklen_t length = sizeof(remote);
	uint8_t frame[2048];
	ssize_t size;

	size = recvfrom(sockets[which], frame, sizeof(frame), 0, (struct sockaddr *)&remote,
			&length);
	if (size < 0)
		return false;
	/* The model takes no message during its turn, so a message must come before its token. */
	while (which == CYCLIC && (receive_frame(JOIN) || receive_frame(MESSAGE)))
		continue;
	if (remote.sin_addr.s_addr == own_address.s_addr)
		return true;
	if (size >= 64 && frame[11] != PLC_EVERYONE)
		addresses[frame[11]] = remote.sin_addr;
	plc_receive(&console.plc, now_ns(), PLC_PORT_CYCLIC + which, frame, size);
	return true;
}

/* Returns false at the end of the input. */
static bool read_commands(void)
{
	static char text[16384];
	static size_t used;
	ssize_t got = read(STDIN_FILENO, text + used, sizeof(text) - used);
	char *end;

	if (got <= 0)
		return false;
	used += got;
	while ((end = memchr(text, '\n', used))) {
		*end++ = '\0';
		console_command(&console, text, now_ns());
		used -= end - text;
		memmove(text, end, used);
	}
	if (used == sizeof(text))
		errx(1, "a command is longer than %zu bytes", sizeof(text));
	return true;
}

static bool run_once(void)
{
	struct pollfd inputs[] = {
		{ STDIN_FILENO, POLLIN }, { sockets[CYCLIC], POLLIN },
		{ sockets[MESSAGE], POLLIN }, { sockets[JOIN], POLLIN },
	};
	uint64_t deadline_ns = plc_deadline_ns(&console.plc), start_ns = now_ns();
	uint64_t wait_ns = deadline_ns > start_ns ? deadline_ns - start_ns : 0;
	struct timespec timeout = { wait_ns / 1000000000, wait_ns % 1000000000 };

	ppoll(inputs, 4, deadline_ns == PLC_NEVER ? NULL : &timeout, NULL);
	while (receive_frame(CYCLIC) || receive_frame(JOIN) || receive_frame(MESSAGE))
		continue;
	plc_advance(&console.plc, now_ns());
	return !inputs[0].revents || read_commands();
}

int main(int argc, char **argv)
{
	const struct plc_host host = { send_frame, keep_message };
	struct plc_config config;

	open_sockets(console_arguments(&config, argv + 1));
	if (!config.node)
		config.node = ntohl(own_address.s_addr) & 0xff;
	if (getrandom(&config.v_seq, sizeof(config.v_seq), GRND_INSECURE) < 0)
		config.v_seq = now_ns();
	config.v_seq |= 1;
	plc_start(&console.plc, &config, &host, now_ns());
	while (run_once())
		continue;
	return 0;
}
