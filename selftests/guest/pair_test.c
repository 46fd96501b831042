// SPDX-License-Identifier: GPL-2.0
/*
 * A ring of two guests. Each runs this, as node 1 or 2 on flnet0, with one word at
 * its number in area 1 and WORDS in area 2. They run in real time, and a busy host
 * may hold either up for so long that the ring breaks and forms again.
 */
#include "test.h"
#include "../flnet/line.h"

#define WORDS		2000
#define ROUNDS		50
#define MESSAGES	20
#define PATIENCE_S	200

static struct flnet *node;
static unsigned int own, other;

/* The harness ends a wait that goes on for too long. */
static void await_lap(void)
{
	uint64_t lap = flnet_map_status(node)->ring.lap;

	flnet_wait_lap(node, &lap, 100);
}

static uint16_t word_of(unsigned int sender, unsigned int round, unsigned int i)
{
	return sender * 20011 + round * 251 + i;
}

/* Publishes this round's words, and waits for the other node's, of this round or a later. */
static void meet(uint16_t round)
{
	struct flnet_snapshot snapshot;
	uint16_t words[1 + WORDS];
	unsigned int i;

	for (i = 0; i < WORDS; i++)
		words[i] = word_of(own, round, i);
	MUST(!flnet_begin(node, 0) && !flnet_write(node, 1, own, &round, 1) &&
	     !flnet_write(node, 2, own * WORDS, words, WORDS) && !flnet_commit(node));
	while (flnet_snapshot(node, other, &snapshot, words, 1 + WORDS) != 1 + WORDS ||
	       words[0] < round)
		await_lap();
	MUST(words[0] <= round + 1);
	for (i = 0; i < WORDS; i++)
		MUST(words[1 + i] == word_of(other, words[0], i));
}

static bool ring_broke(int result)
{
	if (result == -ENETDOWN || result == -EHOSTUNREACH || result == -ECOMM ||
	    result == -ETIMEDOUT) {
		await_lap();
		return true;
	}
	MUST(!result);
	return false;
}

static void fill(uint8_t data[FLNET_MESSAGE_MAX], unsigned int sender, unsigned int number)
{
	unsigned int i;

	for (i = 0; i < FLNET_MESSAGE_MAX; i++)
		data[i] = number + i * sender;
}

/* Returns how many had to be sent again. */
static unsigned int send_messages(void)
{
	struct flnet_request request = { .node = other };
	uint8_t data[FLNET_MESSAGE_MAX];
	unsigned int number, again = 0;

	for (number = 0; number < MESSAGES; number++) {
		fill(data, own, number);
		while (ring_broke(flnet_send(node, &request, 12000, data, sizeof(data))))
			again++;
		while (ring_broke(flnet_echo(node, &request, data, number)))
			again++;
	}
	return again;
}

/* They come in order. One that the other node's program sent again may come twice. */
static void receive_messages(void)
{
	uint8_t data[FLNET_MESSAGE_MAX];
	struct flnet_message message;
	unsigned int count = 0;

	while (count < MESSAGES) {
		MUST(!flnet_receive(node, &message, -1));
		count += message.data[0] == count;
		fill(data, other, count - 1);
		MUST(message.head.node == other && message.head.length == sizeof(data));
		MUST(!memcmp(message.data, data, sizeof(data)));
	}
}

FIXTURE(guests) {};

FIXTURE_SETUP(guests)
{
	ASSERT_EQ(0, flnet_open(&node, NULL, FLNET_OPEN_WRITE));
}

FIXTURE_TEARDOWN(guests)
{
	flnet_close(node);
}

TEST_F_TIMEOUT(guests, exchange_words_and_messages, PATIENCE_S)
{
	const struct flnet_status *status = flnet_map_status(node);
	unsigned int round, again;

	ASSERT_EQ(0, flnet_claim(node, 12000, 12000));
	ASSERT_EQ(0, flnet_wait_ring(node, -1));
	own = status->self.node;
	other = 3 - own;

	for (round = 1; round <= ROUNDS; round++)
		meet(round);
	again = send_messages();
	receive_messages();
	meet(ROUNDS + 1);
	EXPECT_EQ(other, status->peer[other].station.mac[5]);
	EXPECT_EQ(0, flnet_get_counter(node, FLNET_CNT_RX_ERRORS));
	TH_LOG("node %u: %llu laps, the shortest of %llu us; %u joins, %u messages sent again",
	       own, status->ring.lap, status->ring.rmt_min_ns / US,
	       flnet_get_counter(node, FLNET_CNT_JOINS), again);

	/* Stay until the other says that it is done too, or is gone. */
	ASSERT_EQ(0, flnet_set_status(node, 1, 0));
	while (!status->peer[other].uls && status->peer[other].flags & FLNET_PEER_IN_RING)
		await_lap();
}

TEST_HARNESS_MAIN
