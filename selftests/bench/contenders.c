// SPDX-License-Identifier: GPL-2.0
/* The three kinds of node. Each sends 4 + 64 words and a token, as the same two frames. */
#include <fcntl.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "bench.h"
#include "floor/floor.h"

#define WARM_UP_LAPS	8

struct contender {
	/* In the station's namespace. */
	void (*add)(struct ring *ring, struct station *station);
	void (*start)(struct ring *ring);
	uint64_t (*turns)(const struct station *station);
	void (*remove)(struct station *station);
};

static struct actor actor_of(unsigned int number, unsigned int mft)
{
	struct actor own = actor(number);

	own.sz2 = 64;
	own.mft = mft;
	return own;
}

/* The floor */

int floor_open(const char *ifname, uint32_t address, unsigned int next, unsigned int mft)
{
	const struct actor own = actor_of(address & 0xff, mft);
	const struct wire cyclic = wire_cyclic(&own, next, 1), token = wire_token(&own, next);
	struct floor_setup setup = { if_nametoindex(ifname), htonl(address), mft * INTERVAL_NS };
	const int fd = open("/dev/flnet-floor", O_RDWR | O_CLOEXEC);

	memcpy(setup.cyclic, cyclic.b, sizeof(setup.cyclic));
	memcpy(setup.token, token.b, sizeof(setup.token));
	MUST(fd >= 0 && !ioctl(fd, FLOOR_SETUP, &setup));
	return fd;
}

static void floor_add(struct ring *ring, struct station *station)
{
	station->floor = floor_open(station->ifname, NETWORK_NUMBER | station->number,
				    station->next, ring->mft);
}

static void floor_start(struct ring *ring)
{
	MUST(!ioctl(ring->station[0].floor, FLOOR_START));
}

static uint64_t floor_turns(const struct station *station)
{
	uint64_t turns;

	MUST(!ioctl(station->floor, FLOOR_TURNS, &turns));
	return turns;
}

static void floor_remove(struct station *station)
{
	close(station->floor);
}

/* User space. Like the floor, it has no protocol and keeps no data. */

static volatile uint64_t *user_turns;

static int udp_socket(unsigned int port)
{
	const struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(port) };
	const int fd = socket(AF_INET, SOCK_DGRAM, 0), on = 1;

	MUST(!bind(fd, (const struct sockaddr *)&any, sizeof(any)));
	MUST(!setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on)));
	return fd;
}

static void user_node(const struct station *station, unsigned int mft, int in)
{
	const struct sockaddr_in all = { AF_INET, htons(55000), { htonl(NETWORK_NUMBER | 0xff) } };
	const struct timespec interval = { .tv_nsec = mft * INTERVAL_NS };
	const struct actor own = actor_of(station->number, mft);
	const struct wire cyclic = wire_cyclic(&own, station->next, 1);
	struct wire heard, token = wire_token(&own, station->next);
	const int out = udp_socket(55003);
	bool ours = station->next == 1;

	MUST(!connect(out, (const struct sockaddr *)&all, sizeof(all)));
	for (;; ours = TCD(&heard) == TOKEN && DNA(&heard) == station->number) {
		if (ours) {
			if (mft)
				nanosleep(&interval, NULL);
			user_turns[station->number]++;
			send(out, cyclic.b, cyclic.len, 0);
			send(out, token.b, token.len, 0);
		}
		MUST(recv(in, heard.b, sizeof(heard.b), 0) > 0);
	}
}

/* The last station starts the ring. By then the others have their sockets. */
static void user_add(struct ring *ring, struct station *station)
{
	const int in = udp_socket(55000);

	if (!user_turns)
		user_turns = mmap(NULL, 256 * sizeof(*user_turns), PROT_READ | PROT_WRITE,
				  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	user_turns[station->number] = 0;
	station->process = fork_helper();
	if (!station->process)
		user_node(station, ring->mft, in);
	set_priority(station->process, ring->priority ?: 50);
	close(in);
}

static uint64_t user_turns_of(const struct station *station)
{
	return user_turns[station->number];
}

static void user_remove(struct station *station)
{
	kill_helper(&station->process);
}

/* flnet */

static void node_add(struct ring *ring, struct station *station)
{
	struct flnet_config config;
	char text[200];
	int index;

	sprintf(text, "ifname=%s area1=%u,4 area2=%u,64 mft=%u", station->ifname,
		4 * station->number, 64 * station->number, ring->mft);
	config = config_from(text);
	index = flnet_add(&config, text, sizeof(text));
	must(index >= 0, text, __FILE__, __LINE__);
	sprintf(text, "flnet%d", index);
	MUST(!flnet_open(&station->node, text, FLNET_OPEN_WRITE));
}

static bool is_whole(const struct ring *ring)
{
	const struct station *station;

	for (station = ring->station; station < ring->station + ring->count; station++)
		if (flnet_map_status(station->node)->ring.peers != ring->count - 1 ||
		    flnet_map_status(station->node)->ring.lap < WARM_UP_LAPS)
			return false;
	return true;
}

static void node_start(struct ring *ring)
{
	MUST(EVENTUALLY(is_whole(ring)));
}

static uint64_t node_turns(const struct station *station)
{
	return flnet_get_counter(station->node, FLNET_CNT_TX_TOKENS);
}

static void node_remove(struct station *station)
{
	struct flnet_info info;

	MUST(!ioctl(flnet_fd(station->node), FLNET_IOC_INFO, &info) && !flnet_del(info.index));
	flnet_close(station->node);
	station->node = NULL;
}

static const struct contender contenders[CONTENDERS] = {
	[FLOOR] = { floor_add, floor_start, floor_turns, floor_remove },
	[USER] = { user_add, NULL, user_turns_of, user_remove },
	[FLNET] = { node_add, node_start, node_turns, node_remove },
};

void ring_start(struct ring *ring, int contender, unsigned int mft)
{
	unsigned int i;

	/* A new period of the kernel's limit on real-time tasks, which the last ring has used. */
	sleep_ms(1000);
	ring->contender = &contenders[contender];
	ring->mft = mft;
	for (i = 0; i < ring->count; i++) {
		enter(&ring->station[i]);
		ring->contender->add(ring, &ring->station[i]);
	}
	go_home();
	if (ring->contender->start)
		ring->contender->start(ring);
	MUST(EVENTUALLY(ring_turns(ring) > WARM_UP_LAPS * ring->count));
}

uint64_t ring_turns(const struct ring *ring)
{
	uint64_t turns = 0;
	unsigned int i;

	for (i = 0; i < ring->count; i++)
		turns += ring->contender->turns(&ring->station[i]);
	return turns;
}

void ring_stop(struct ring *ring)
{
	unsigned int i;

	for (i = 0; i < ring->count; i++)
		ring->contender->remove(&ring->station[i]);
}
