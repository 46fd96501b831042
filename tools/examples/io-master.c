// SPDX-License-Identifier: MIT
/*
 * A master. It takes each slave as it finds it, starts it, and sends it a count.
 * Those with an odd number are to hold their outputs if we die, and the rest to clear them.
 *
 * Usage: io-master DEVICE
 */
#include <errno.h>
#include <flnet.h>
#include <stdio.h>

#define HEARTBEAT_MS	2000

static char is_set_up[FLNET_NODE_MAX];

static int attend(struct flnet *node, unsigned int slave, uint16_t count)
{
	struct flnet_slave_status status;
	uint16_t input;
	int error = flnet_master_read(node, slave, &status, &input, 1);

	if (error < 0 || !(status.flags & FLNET_SLAVE_VALID) || status.flags & FLNET_SLAVE_FOREIGN)
		return error < 0 && error != -ESRCH ? error : 0;
	if (status.state == FLNET_SLAVE_RUNNING && is_set_up[slave])
		flnet_master_write(node, slave, &count, !!status.actual.output_points);

	/* A real program knows what it has wired, and states that instead. */
	if (!is_set_up[slave] || !(status.flags & FLNET_SLAVE_EXPECTED)) {
		is_set_up[slave] = 1;
		status.actual.hold = slave % 2 ? FLNET_HOLD_WITHOUT_MASTER : 0;
		error = flnet_master_expect(node, slave, &status.actual);
		if (!error)
			error = flnet_master_start(node, slave, HEARTBEAT_MS / 2);
		printf("slave %u, %u inputs and %u outputs: %s\n", slave,
		       status.actual.input_points, status.actual.output_points,
		       error ? flnet_strerror(error) : "started");
		fflush(stdout);
	}
	return 0;
}

int main(int argc, char **argv)
{
	uint16_t count = 0;
	struct flnet *node;
	unsigned int slave;
	uint64_t lap = 0;
	int error;

	error = flnet_open(&node, argc > 1 ? argv[1] : NULL, FLNET_OPEN_WRITE);
	/* An earlier program's orders must not count as ours. */
	if (!error)
		error = flnet_master_stop(node, FLNET_NODE_ALL);
	/* It is by RUN that the slaves will know of our death. */
	if (!error)
		error = flnet_set_status(node, FLNET_ULS_RUN, HEARTBEAT_MS);
	while (!error || error == -ENOLINK || error == -ETIMEDOUT) {
		error = flnet_wait_lap(node, &lap, 100);
		count = count % UINT16_MAX + 1;
		for (slave = 1; !error && slave <= FLNET_SLAVE_NODE_MAX; slave++) {
			flnet_heartbeat(node);
			error = attend(node, slave, count);
		}
		flnet_heartbeat(node);
	}
	fprintf(stderr, "io-master: %s\n", flnet_strerror(error));
	flnet_close(node);
	return 1;
}
