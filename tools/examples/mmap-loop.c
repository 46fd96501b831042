// SPDX-License-Identifier: MIT
/*
 * A control loop with nothing but mmap() and the kernel's header.
 *
 * Every 100 ms it counts up the first word of its own region in area 2, and
 * prints that with the first word of each other node. After the set-up, no
 * system call touches FL-net.
 *
 * Usage: mmap-loop [DEVICE [CYCLES]]
 */
#include <endian.h>
#include <fcntl.h>
#include <linux/flnet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static __u64 now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static void print_input(const volatile struct flnet_memory *memory,
			const struct flnet_status *status, const struct flnet_peer *peer)
{
	unsigned int seq, value = 0;
	struct flnet_span span;
	int valid;

	/* The word and its validity must be from the same moment. */
	do {
		seq = flnet_seq_begin(&peer->seq);
		span = peer->region.area2;
		valid = flnet_peer_flags(status, peer, now_ns()) & FLNET_PEER_VALID && span.words;
		if (valid)
			value = le16toh(memory->area2[span.address % FLNET_AREA2_WORDS]);
	} while (flnet_seq_retry(&peer->seq, seq));

	if (valid)
		printf(", node %u has %u", peer->node, value);
}

int main(int argc, char **argv)
{
	const char *device = argc > 1 ? argv[1] : "/dev/flnet0";
	const long cycles = argc > 2 ? strtol(argv[2], NULL, 10) : -1;
	const int fd = open(device, O_RDWR);
	volatile struct flnet_memory *memory;
	const struct flnet_status *status;
	unsigned int node;
	long cycle;

	if (fd < 0) {
		perror(device);
		return 1;
	}
	memory = mmap(NULL, sizeof(*memory), PROT_READ | PROT_WRITE, MAP_SHARED, fd,
		      FLNET_MAP_MEMORY);
	status = mmap(NULL, sizeof(*status), PROT_READ, MAP_SHARED, fd, FLNET_MAP_STATUS);
	if (memory == MAP_FAILED || status == MAP_FAILED) {
		perror("mmap");
		return 1;
	}

	for (cycle = 0; cycle != cycles; cycle++) {
		const struct flnet_span own = status->self.region.area2;
		const __u16 count = cycle + 1;

		if (!own.words) {
			fprintf(stderr, "%s has no region in area 2\n", device);
			return 1;
		}
		/* A plain store: it goes out with the next token. */
		memory->area2[own.address] = htole16(count);
		usleep(100000);

		printf("node %u sends %u", status->self.node, count);
		for (node = FLNET_NODE_MIN; node <= FLNET_NODE_MAX; node++)
			print_input(memory, status, &status->peer[node]);
		putchar('\n');
		fflush(stdout);
	}
	return 0;
}
