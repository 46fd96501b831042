// SPDX-License-Identifier: GPL-2.0
/* Cyclic data in both directions (JEM 1479 9.3.2), and frames that must be refused. */
#include "fixture.h"

static const struct { unsigned int sz1, sz2; } sizes[] = {
	{ 0, 0 }, { 1, 0 }, { 0, 1 }, { 512, 0 }, { 3, 509 }, { 512, 1 }, { 7, 1017 },
	{ 512, 8192 },
};

static __le16 *word_at(unsigned int sz1, unsigned int sz2, unsigned int i)
{
	return i < sz1 ? &line->memory->area1[512 - sz1 + i] :
			 &line->memory->area2[8192 - sz2 + i - sz1];
}

TEST_F(cable, sends_0_to_8704_words)
{
	unsigned int s, i;
	char settings[80];

	line->peer.sz1 = 0;
	line->peer.sz2 = 0;
	for (s = 0; s < ARRAY_SIZE(sizes); s++) {
		const unsigned int sz1 = sizes[s].sz1, sz2 = sizes[s].sz2, total = sz1 + sz2;
		const unsigned int blocks = total ? (total + 511) / 512 : 1;

		sprintf(settings, "tw=255 area1=%u,%u area2=%u,%u", (512 - sz1) % 512, sz1,
			(8192 - sz2) % 8192, sz2);
		line_add(line, settings);
		for (i = 0; i < total; i++)
			*word_at(sz1, sz2, i) = 1 + i;
		peer_admit(line);

		ASSERT_EQ(blocks + 1, line->turn.frames);
		ASSERT_EQ(total, line->turn.words);
		for (i = 0; i < total; i++)
			ASSERT_EQ(1 + i, line->turn.word[i]);
		for (i = 0; i < blocks; i++) {
			const struct wire *block = &line->turn.frame[i].wire;

			EXPECT_EQ(i + 1, CBN(block));
			EXPECT_EQ(blocks, TBN(block));
			EXPECT_EQ(64 + 2 * total, TFL(block));
			EXPECT_EQ(block->len, BSIZE(block));
			EXPECT_EQ(i + 1 < blocks ? 1088 : 64 + 2 * (total - 512 * i), block->len);
		}
		EXPECT_EQ(blocks, COUNT(line, TX_CYCLIC));
		line_close(line);
	}
}

TEST_F(cable, receives_0_to_8704_words)
{
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;
	unsigned int s, i;

	line_add(line, "");
	peer_admit(line);
	for (s = 0; s < ARRAY_SIZE(sizes); s++) {
		const unsigned int sz1 = sizes[s].sz1, sz2 = sizes[s].sz2;

		line->peer.ad1 = (512 - sz1) % 512;
		line->peer.ad2 = (8192 - sz2) % 8192;
		line->peer.sz1 = sz1;
		line->peer.sz2 = sz2;
		line->peer.seed = 1000 * s;
		peer_lap(line);
		ASSERT_EQ(sz1 + sz2, flnet_snapshot(line->node, 9, &snapshot, words, 8704));
		for (i = 0; i < sz1 + sz2; i++) {
			ASSERT_EQ(1000 * s + i, *word_at(sz1, sz2, i));
			ASSERT_EQ(1000 * s + i, words[i]);
		}
		EXPECT_TRUE(snapshot.flags & FLNET_PEER_VALID);
	}
	EXPECT_EQ(-ENOBUFS, flnet_snapshot(line->node, 9, &snapshot, words, 8703));
	EXPECT_EQ(-ENODATA, flnet_snapshot(line->node, 10, &snapshot, words, 8704));
	EXPECT_EQ(0, COUNT(line, RX_ERRORS));
}

TEST_F(ring, all_blocks_or_none)
{
	struct actor *peer = &line->peer;

	peer->sz2 = 1100;
	peer_lap(line);
	peer->seed = 0x5000;

	/* The end of one lap and the start of the next do not make a whole. */
	peer_send(line, wire_cyclic(peer, OWN, 1));
	peer_send(line, wire_cyclic(peer, OWN, 2));
	peer_send(line, wire_token(peer, OWN));
	ASSERT_TRUE(peer_hear_turn(line, 100));
	peer_send(line, wire_cyclic(peer, OWN, 3));
	peer_send(line, wire_token(peer, OWN));
	ASSERT_TRUE(peer_hear_turn(line, 100));
	EXPECT_EQ(0x900, line->memory->area1[36]);
	EXPECT_EQ(0x900 + 1103, line->memory->area2[576 + 1099]);
	EXPECT_EQ(2, COUNT(line, CYCLIC_CBN_ERRORS));

	peer_lap(line);
	EXPECT_EQ(0x5000 + 1103, line->memory->area2[576 + 1099]);
}

TEST_F(ring, an_ack_block_is_no_data)
{
	struct wire wire;
	unsigned int cbn;

	line->peer.sz2 = 1020;
	for (cbn = 1; cbn <= 2; cbn++) {
		wire = wire_cyclic(&line->peer, OWN, cbn);
		wire_add_acks(&wire, 8, cbn == 2);
		peer_send(line, wire);
	}
	ASSERT_EQ(1220, wire.len);
	ASSERT_TRUE(EVENTUALLY(PEER(line, 9)->region.area2.words == 1020));
	EXPECT_EQ(0x900 + 512, line->memory->area2[576 + 508]);
	EXPECT_EQ(0x900 + 1023, line->memory->area2[576 + 1019]);
}

TEST_F(ring, a_frame_in_pieces)
{
	line->peer.seed = 0x4400;
	line->peer.sz2 = 500;
	peer_send_in_pieces(line, wire_cyclic(&line->peer, OWN, 1));
	EXPECT_TRUE(EVENTUALLY(line->memory->area2[576 + 499] == 0x4400 + 503));
}

TEST_F(ring, no_frame_writes_the_own_region)
{
	int i;

	line->memory->area2[4003] = 77;
	line->peer.ad1 = 100;
	line->peer.ad2 = 3996;
	peer_lap(line);
	for (i = 0; i < 12; i++)
		EXPECT_EQ(i == 7 ? 77 : 0, line->turn.word[i]);
	EXPECT_EQ(0x900 + 7, line->memory->area2[3999]);
	EXPECT_EQ(0x900 + 16, line->memory->area2[4008]);
	EXPECT_EQ(FLNET_PEER_OVERLAP,
		  PEER(line, 9)->flags & (FLNET_PEER_OVERLAP | FLNET_PEER_VALID));
}

TEST_F(ring, a_snapshot_tells_its_age)
{
	struct flnet_snapshot snapshot;
	uint16_t words[20];

	sleep_ms(100);
	ASSERT_EQ(20, flnet_snapshot(line->node, 9, &snapshot, words, 20));
	EXPECT_WITHIN(100 * MS, flnet_age_ns(&snapshot), 100 * MS + 2 * SLACK);
	EXPECT_EQ(1, snapshot.updates);
	EXPECT_EQ(0x8000, snapshot.uls);
}

TEST_F(ring, bad_frames_are_counted_and_nothing_else)
{
	static struct flnet_memory memory;
	const struct actor sender = actor(20);
	unsigned int i, round, total = 0;
	struct bad_frame bad;

	kernel_log();
	memory = *line->memory;
	for (round = 0; round < 20; round++) {
		for (i = 0; wire_bad_frame(i, &sender, OWN, &bad); i++, total++) {
			const uint32_t before = flnet_get_counter(line->node, bad.counter);

			/* In every other round, the source is a local address. */
			peer_send_from(line, bad.wire, round % 2 ? OWN : 20);
			ASSERT_TRUE(EVENTUALLY(flnet_get_counter(line->node, bad.counter) ==
					       before + 1))
				TH_LOG("%s", bad.name);
		}
		EXPECT_TRUE(peer_hears_nothing(line, 1));
		peer_lap(line);
	}
	EXPECT_EQ(total, COUNT(line, RX_ERRORS));
	EXPECT_EQ(0, memcmp(&memory, line->memory, sizeof(memory)));
	EXPECT_EQ(1, flnet_get_peers(line->node, NULL, 0));
	EXPECT_EQ(0, count_in(kernel_log(), "flnet"));
}

TEST_F(ring, good_frames_cannot_flood_the_log_either)
{
	int round, lap;

	kernel_log();
	for (round = 0; round < 40; round++) {
		for (lap = 0; lap < 3; lap++)
			peer_turn(line, &line->peer, 9);
		peer_admit(line);
	}
	EXPECT_EQ(41, COUNT(line, JOINS));
	EXPECT_WITHIN(1, count_in(kernel_log(), "flnet"), 10);
}

TEST_HARNESS_MAIN
