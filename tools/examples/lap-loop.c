// SPDX-License-Identifier: MIT
/*
 * A control loop with libflnet, in step with the ring.
 *
 * Once a lap it takes the first area 2 word of node LEADER as a set point, and
 * answers with two words that travel together: twice the set point, and its
 * complement. Without a valid set point it sends zero and a WARNING. If it
 * hangs or is killed, the other nodes see an ALARM.
 *
 * Usage: lap-loop DEVICE LEADER [LAPS]
 */
#include <errno.h>
#include <flnet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#define HEARTBEAT_MS	1000
#define LAP_WAIT_MS	100
#define NO_SET_POINT	0x001	/* our own error code */

static volatile sig_atomic_t stopping;

static void on_signal(int signal)
{
	stopping = 1;
}

/* Returns the set point, or -1 if there is none to act on. */
static int read_set_point(const struct flnet *node, unsigned int leader)
{
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;

	if (flnet_snapshot(node, leader, &snapshot, words, FLNET_MEMORY_WORDS) < 0 ||
	    !(snapshot.flags & FLNET_PEER_VALID) || !snapshot.region.area2.words)
		return -1;
	return words[snapshot.region.area1.words];
}

static int write_outputs(struct flnet *node, uint16_t output)
{
	const uint16_t words[] = { output, ~output };
	struct flnet_self self;
	int error;

	flnet_get_self(node, &self);
	error = flnet_begin(node, LAP_WAIT_MS);
	if (error)
		return error;
	error = flnet_write(node, 2, self.region.area2.address, words, 2);
	flnet_commit(node);
	return error;
}

static int run(struct flnet *node, unsigned int leader, long laps)
{
	uint16_t status = 0, wanted;
	int set_point, error = 0;
	uint64_t lap = 0;

	while (!error && !stopping && laps) {
		error = flnet_wait_lap(node, &lap, LAP_WAIT_MS);
		/* Without a lap we go on as well, to make the outputs safe. */
		if (error && error != -ENOLINK && error != -ETIMEDOUT && error != -EINTR)
			break;
		if (!error && laps > 0)
			laps--;

		set_point = read_set_point(node, leader);
		error = write_outputs(node, set_point < 0 ? 0 : 2 * set_point);
		flnet_heartbeat(node);

		wanted = FLNET_ULS_RUN | (set_point < 0 ? FLNET_ULS_WARNING | NO_SET_POINT : 0);
		if (!error && wanted != status)
			error = flnet_set_status(node, wanted, HEARTBEAT_MS);
		status = wanted;
	}
	return error;
}

int main(int argc, char **argv)
{
	struct flnet *node;
	int error;

	if (argc < 3) {
		fputs("Usage: lap-loop DEVICE LEADER [LAPS]\n", stderr);
		return 2;
	}
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);

	error = flnet_open(&node, argv[1], FLNET_OPEN_WRITE);
	if (!error)
		error = run(node, strtoul(argv[2], NULL, 10),
			    argc > 3 ? strtol(argv[3], NULL, 10) : -1);
	/* An orderly end says STOP. Closing in RUN would count as a failure. */
	if (!error)
		error = flnet_set_status(node, 0, 0);
	if (error)
		fprintf(stderr, "%s: %s\n", argv[1], flnet_strerror(error));
	flnet_close(node);
	return !!error;
}
