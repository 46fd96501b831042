/* SPDX-License-Identifier: GPL-2.0 */
/* The benchmark. Documentation/performance.rst has the method. */
#ifndef BENCH_H
#define BENCH_H

#include <math.h>

#include "../flnet/line.h"

#define STATIONS_MAX	32
/* Set aside for benchmarks by RFC 2544, so that no FL-net device listens. */
#define NETWORK		"198.18.250"
#define NETWORK_NUMBER	0xc612fa00
#define INTERVAL_NS	(100 * US)	/* of MFT 1 */
/* Above a ring that never goes idle. The benchmark sleeps while it measures one. */
#define OWN_PRIORITY	98

struct options {
	const char *nic[2];	/* or NULL, for a veth pair */
	unsigned int divisor;	/* of every count and duration */
	bool profile;
};

extern struct options options;

/* A place on the line, with a network namespace of its own. */
struct station {
	unsigned int number, next;
	int namespace;
	char ifname[16];
	/* Whoever sits there has one of these. */
	struct flnet *node;
	int floor;
	pid_t process;
};

struct ring {
	unsigned int count;
	struct station station[STATIONS_MAX];
	const struct contender *contender;
	unsigned int mft;
	int priority;		/* of nodes in user space */
};

/* cable.c. Both are made once. */
struct ring *cable_pair(void);
struct ring *cable_bridge(void);
void enter(const struct station *station);
void go_home(void);

/* contenders.c */
enum { FLOOR, USER, FLNET, CONTENDERS };

/* Returns once the token goes round steadily. */
void ring_start(struct ring *ring, int contender, unsigned int mft);
/* Of all its stations together. */
uint64_t ring_turns(const struct ring *ring);
void ring_stop(struct ring *ring);
int floor_open(const char *ifname, uint32_t address, unsigned int next, unsigned int mft);

/* sniffer.c: times the frames at a station, from inside the kernel. */
struct sniffer {
	int socket;
	uint8_t *slots;
	size_t count, next;
};

struct sniffed {
	uint64_t time_ns;
	unsigned int sna, tcd;
};

void sniffer_open(struct sniffer *sniffer, const struct station *station, size_t frames,
		  bool only_tokens);
bool sniffer_is_full(const struct sniffer *sniffer);
bool sniffer_next(struct sniffer *sniffer, struct sniffed *frame);
void sniffer_close(struct sniffer *sniffer);

/* table.c. NAN leaves a cell empty. */
void heading(const char *title, const char *first, const char *second, const char *third);
void row(const char *name, double first, double second, double third);
void hold_to(const char *name, double value, const char *relation, double limit);
void print_verdict(void);
/* Sorts @samples. */
uint64_t percentile(uint64_t *samples, size_t count, double percent);

/* profile.c. Without --profile they do nothing. */
void profile_begin(void);
void profile_end(void);
void profile_print(const char *title);

/* The parts. */
void measure_hop(void);
void measure_interval(void);
void measure_lap(void);
void measure_nodes(void);
void measure_words(void);
void measure_programs(void);
void measure_gateway(void);
void measure_load(void);

#endif
