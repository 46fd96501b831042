// SPDX-License-Identifier: GPL-2.0
/* The node in a ring of 254. Node n has 2 words at 2n and 32 words at 32n. */
#include "fixture.h"

#define NODES	254

static struct actor others[NODES + 1];	/* by number; .number 0: silent */
static unsigned int own;

static unsigned int after(unsigned int node)
{
	do
		node = node % NODES + 1;
	while (node != own && !others[node].number);
	return node;
}

/* Every other node's turn, each with new words, and then the node's. */
static void lap(void)
{
	unsigned int node;

	for (node = after(own); node != own; node = after(node)) {
		others[node].seed++;
		peer_turn(line, &others[node], after(node));
	}
	MUST(peer_hear_turn(line, 1000));
}

/* Only tokens, so that a slow kernel too hears three laps in the 3 s that it waits. */
static void run_without_the_node(void)
{
	struct heard heard;
	unsigned int node, next;
	int laps;

	for (laps = 0; SELF(line)->state < FLNET_STATE_REQUEST_WAIT; laps++) {
		MUST(laps < 40);
		for (node = after(own); node != own; node = next) {
			next = after(node);
			peer_send(line, wire_token(&others[node], next == own ? after(own) : next));
		}
	}
	do
		MUST(peer_hear(line, &heard, 5000));
	while (TCD(&heard.wire) != REQUEST);
}

static bool has_the_words_of(const struct actor *other)
{
	struct flnet_snapshot snapshot;
	uint16_t words[34];
	unsigned int i;

	if (flnet_snapshot(line->node, other->number, &snapshot, words, 34) != 34)
		return false;
	for (i = 0; i < 34; i++)
		if (words[i] != (uint16_t)(other->seed + i))
			return false;
	return line->memory->area2[32 * other->number + 31] == words[33];
}

static unsigned int peers_with_their_words(void)
{
	unsigned int node, count = 0;

	for (node = after(own); node != own; node = after(node))
		count += PEER(line, node)->flags & FLNET_PEER_IN_RING &&
			 has_the_words_of(&others[node]);
	return count;
}

FIXTURE(full) {};
FIXTURE_VARIANT(full) { unsigned int own; };
FIXTURE_VARIANT_ADD(full, first) { 1 };
FIXTURE_VARIANT_ADD(full, middle) { 128 };
FIXTURE_VARIANT_ADD(full, last) { NODES };

FIXTURE_SETUP(full)
{
	char settings[80];
	unsigned int node;

	own = variant->own;
	for (node = 1; node <= NODES; node++) {
		others[node] = actor(node);
		others[node].ad1 = 2 * node;
		others[node].sz1 = 2;
		others[node].ad2 = 32 * node;
		others[node].sz2 = 32;
	}
	line_open(line);
	shell("ip address flush dev eth1; ip address add 192.168.250.%u/24 dev eth1", own);
	sprintf(settings, "tw=255 area1=%u,2 area2=%u,32", 2 * own, 32 * own);
	line_add(line, settings);
	run_without_the_node();
}

FIXTURE_TEARDOWN(full)
{
	line_close(line);
}

TEST_F_TIMEOUT(full, words_messages_and_half_the_ring_leaving, 300)
{
	const unsigned int last = (own + NODES - 2) % NODES + 1;
	struct flnet_message message = { .head = { .node = last, .tcd = 12000 } };
	unsigned int node, laps;

	line->memory->area2[32 * own + 31] = 0x1479;
	lap();
	EXPECT_EQ(own % NODES + 1, DNA(line->turn.token));
	EXPECT_EQ(0x1479, line->turn.word[33]);
	EXPECT_EQ(NODES - 1, RING(line)->peers);
	EXPECT_EQ(NODES - 1, peers_with_their_words());
	EXPECT_TRUE(PEER(line, last)->flags & FLNET_PEER_VALID);

	ASSERT_EQ(0, flnet_claim(line->node, 12000, 12000));
	ASSERT_EQ(0, flnet_submit(line->node, &message));
	peer_send(line, wire_request(&others[last], own, 12000, 1, "far", 3));
	lap();
	EXPECT_EQ(FLNET_ACK_OK, R_STS(line->turn.last_block, 0));
	ASSERT_EQ(0, flnet_receive(line->node, &message, 0));
	EXPECT_EQ(last, message.head.node);
	EXPECT_EQ(NODES - 1, peers_with_their_words());
	TH_LOG("a lap takes %llu us, and the node's turn %llu us", RING(line)->rmt_ns / US,
	       RING(line)->hold_ns / US);

	/* From the next node on. The one before ours stays. */
	for (node = 0; node < NODES / 2 - 1; node++)
		others[(own + 2 * node) % NODES + 1].number = 0;
	for (laps = 0; laps < 3; laps++) {
		EXPECT_EQ(NODES - 1, RING(line)->peers);
		lap();
		if (line->turn.message)
			peer_send(line, wire_ack(&others[last], &line->turn.message->wire, 1, 0));
	}
	EXPECT_EQ(NODES / 2, RING(line)->peers);
	EXPECT_EQ(NODES / 2, peers_with_their_words());
	EXPECT_EQ(after(own), DNA(line->turn.token));
	EXPECT_EQ(1, COUNT(line, TX_MESSAGES));
	EXPECT_EQ(0, COUNT(line, RX_ERRORS) | COUNT(line, LEAVES) | COUNT(line, TOKENS_REISSUED));
}

TEST_HARNESS_MAIN
