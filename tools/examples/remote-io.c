// SPDX-License-Identifier: MIT
/*
 * A remote-IO station to develop a master against, as a slave of class 6 or 7. Each
 * input is wired to the output of the same number. It prints each change of its state.
 *
 * In the manner of the M-System R3-NFL1, it also serves messages:
 * - Word blocks. Address 0 is its inputs, and 0x20000000 its outputs, which can be
 *   written while no master runs it. A bad address gets the error code -1.
 * - Stop and run. While it is stopped it does not scan, and both sides stay as they are.
 * - A profile of its own.
 *
 * Usage: remote-io DEVICE [POINTS]
 */
#include <endian.h>
#include <flnet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORDS_MAX	64
#define OUTPUTS_AT	0x20000000
#define SCAN_MS		10
#define HEARTBEAT_MS	2000

/* BER: a type, a length and the value. */
static const uint8_t profile[] = {
	0x30, 104, 0x30, 102,
	0x13, 6, 'C', 'O', 'M', 'V', 'E', 'R', 0x02, 1, 1,
	0x13, 2, 'I', 'D', 0x13, 7, 'S', 'Y', 'S', 'P', 'A', 'R', 'A',
	0x13, 3, 'R', 'E', 'V', 0x02, 1, 0,
	0x13, 7, 'R', 'E', 'V', 'D', 'A', 'T', 'E',
	0x30, 10, 0x02, 2, 2026 >> 8, 2026 & 0xff, 0x02, 1, 12, 0x02, 1, 21,
	0x13, 10, 'D', 'V', 'C', 'A', 'T', 'E', 'G', 'O', 'R', 'Y',
	0x13, 6, 'S', 'P', '-', 'R', 'I', 'O',
	0x13, 6, 'V', 'E', 'N', 'D', 'O', 'R', 0x13, 5, 'f', 'l', 'n', 'e', 't',
	0x13, 7, 'D', 'V', 'M', 'O', 'D', 'E', 'L', 0x13, 3, 'R', 'I', 'O',
};

static struct {
	size_t words;
	int state, scans;
	uint16_t inputs[WORDS_MAX], terminals[WORDS_MAX];
} station = { .state = -1, .scans = 1 };

static int serve_block(struct flnet *node, struct flnet_message *request)
{
	const int of_outputs = request->head.address >= OUTPUTS_AT;
	const int writes = request->head.tcd == FLNET_TCD_WORD_WRITE;
	const size_t first = request->head.address - (of_outputs ? OUTPUTS_AT : 0);
	uint16_t *words = of_outputs ? station.terminals : station.inputs, word;
	size_t i;

	if (first > station.words || request->head.size > station.words - first ||
	    (writes && (!of_outputs || station.state == FLNET_SLAVE_RUNNING)))
		return flnet_reply(node, request, FLNET_RESULT_ABNORMAL, "\xff\xff", 2);
	for (i = 0; i < request->head.size; i++) {
		word = htole16(words[first + i]);
		if (writes)
			memcpy(&word, &request->data[2 * i], 2);
		memcpy(&request->data[2 * i], &word, 2);
		words[first + i] = le16toh(word);
	}
	return flnet_reply(node, request, FLNET_RESULT_OK, request->data, writes ? 0 : 2 * i);
}

static void serve(struct flnet *node, struct flnet_message *request)
{
	if (request->head.tcd <= FLNET_TCD_WORD_WRITE) {
		serve_block(node, request);
		return;
	}
	station.scans = request->head.tcd == FLNET_TCD_RUN;
	flnet_set_status(node, station.scans ? FLNET_ULS_RUN : 0, HEARTBEAT_MS);
	flnet_reply(node, request, FLNET_RESULT_OK, NULL, 0);
}

static int scan(struct flnet_slave *slave)
{
	uint16_t outputs[WORDS_MAX];
	const int state = flnet_slave_exchange(slave, station.inputs, outputs);

	/* A change of state always reaches the terminals: it may clear them. */
	if (state != station.state || (station.scans && state == FLNET_SLAVE_RUNNING))
		memcpy(station.terminals, outputs, 2 * station.words);
	if (station.scans)
		memcpy(station.inputs, station.terminals, 2 * station.words);
	if (state >= 0 && state != station.state) {
		printf("%s, outputs %04x\n", flnet_slave_state_name(state), station.terminals[0]);
		fflush(stdout);
	}
	station.state = state;
	return state < 0 ? state : 0;
}

int main(int argc, char **argv)
{
	const unsigned long points = argc > 2 ? strtoul(argv[2], NULL, 0) : 16;
	struct flnet_slave *slave = NULL;
	struct flnet_message request;
	struct flnet *node;
	int error;

	if (!points || points > 16UL * WORDS_MAX) {
		fprintf(stderr, "remote-io: POINTS must be 1 to %d\n", 16 * WORDS_MAX);
		return 2;
	}
	station.words = (points + 15) / 16;
	error = flnet_open(&node, argc > 1 ? argv[1] : NULL, FLNET_OPEN_WRITE);
	error = error ?: flnet_slave_open(&slave, node, points, points, HEARTBEAT_MS);
	error = error ?: flnet_set_profile(node, profile, sizeof(profile));
	error = error ?: flnet_claim(node, FLNET_TCD_WORD_READ, FLNET_TCD_WORD_WRITE);
	error = error ?: flnet_claim(node, FLNET_TCD_STOP, FLNET_TCD_RUN);
	while (!error) {
		if (!flnet_receive(node, &request, SCAN_MS))
			serve(node, &request);
		error = scan(slave);
	}
	fprintf(stderr, "remote-io: %s\n", flnet_strerror(error));
	flnet_slave_close(slave);
	flnet_close(node);
	return 1;
}
