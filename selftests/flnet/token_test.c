// SPDX-License-Identifier: GPL-2.0
/* Passing, reissuing and merging the token (JEM 1479 8.7, 9.1, 9.2.3, 9.2.4). */
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>

#include "fixture.h"

static uint64_t first_frame_after(uint64_t time_ns)
{
	return line->turn.frame[0].time_ns - time_ns;
}

static uint64_t token_time(void)
{
	return line->turn.frame[line->turn.frames - 1].time_ns;
}

TEST_F(ring, a_turn_byte_for_byte)
{
	uint8_t bytes[64 + 24] = {
		'F', 'A', 'C', 'N', 0, 0, 0, 88, 0, 1, 0, 5, 0, 1, 0, 9,
		[28] = 0xa1, 0x23, [36] = 1, [40] = 0xfd, 0xe9, 0, 0,
		0, 100, 0, 4, 0x0f, 0xa0, 0, 8,
		0x82, 0x00, 0x80, 0, 1, 1, 0, 88, 0x60, 50, 0, 0,
		0x34, 0x12, [86] = 0xcd, 0xab,
	};
	const struct heard *cyclic = &line->turn.frame[0], *token = &line->turn.frame[1];

	line->memory->area1[100] = 0x1234;
	line->memory->area2[4007] = 0xabcd;
	ASSERT_EQ(0, flnet_set_status(line->node, FLNET_ULS_RUN | FLNET_ULS_WARNING | 0x123, 0));
	peer_lap(line);
	ASSERT_EQ(2, line->turn.frames);
	memcpy(&bytes[16], &cyclic->wire.b[16], 4);
	ASSERT_EQ(88, cyclic->wire.len);
	EXPECT_EQ(0, memcmp(bytes, cyclic->wire.b, 88));
	bytes[7] = 64;
	bytes[41] = 0xe8;
	bytes[59] = 64;
	ASSERT_EQ(64, token->wire.len);
	EXPECT_EQ(0, memcmp(bytes, token->wire.b, 64));
	EXPECT_TRUE(checksums_are_right(cyclic) && checksums_are_right(token));
}

TEST_F(cable, the_largest_mft_comes_before_each_block_but_not_the_token)
{
	const struct heard *frame = line->turn.frame;

	line->peer.mft = 50;
	line_add(line, "area2=1000,1000 mft=2");
	peer_admit(line);
	ASSERT_EQ(3, line->turn.frames);
	EXPECT_WITHIN(5 * MS, first_frame_after(line->sent_ns), 5 * MS + SLACK);
	EXPECT_WITHIN(5 * MS, frame[1].time_ns - frame[0].time_ns, 5 * MS + SLACK);
	EXPECT_GT(SLACK, frame[2].time_ns - frame[1].time_ns);
	EXPECT_EQ(2, MFT(line->turn.token));
	EXPECT_EQ(50, RING(line)->mft_100us);
	EXPECT_WITHIN(10 * MS, RING(line)->hold_ns, 10 * MS + 2 * SLACK);
	EXPECT_LE(3, line->status->lateness.samples);
	EXPECT_WITHIN(1, line->status->lateness.max_ns, SLACK);
}

TEST_F(cable, with_mft_0_it_answers_without_its_timer)
{
	uint64_t samples;
	int lap;

	line_add(line, "mft=0");
	peer_admit(line);
	samples = line->status->lateness.samples;
	for (lap = 0; lap < 100; lap++)
		peer_lap(line);
	EXPECT_GT(samples + 10, line->status->lateness.samples);
}

TEST_F(ring, rmt_and_rct)
{
	int lap;

	for (lap = 2; lap <= 4; lap++) {
		sleep_ms(lap == 4 ? 100 : 50);
		peer_lap(line);
		if (lap == 2)
			EXPECT_EQ(0, RCT(line->turn.token));
	}
	EXPECT_WITHIN(100 * MS, RING(line)->rmt_ns, 100 * MS + SLACK);
	EXPECT_WITHIN(121, RCT(line->turn.token), 121 + SLACK / MS);
	EXPECT_WITHIN(50 * MS, RING(line)->rmt_min_ns, 50 * MS + SLACK);
	EXPECT_EQ(RING(line)->rmt_ns, RING(line)->rmt_max_ns);
	EXPECT_EQ(9, RING(line)->token_holder);
}

TEST_F(ring, a_lost_token_is_reissued_after_the_summed_tws)
{
	struct actor low = actor(2);
	uint64_t start;

	low.tw = 70;
	line->peer.tw = 30;
	peer_turn(line, &line->peer, 2);
	peer_turn(line, &low, OWN);
	ASSERT_TRUE(peer_hear_turn(line, 100));
	start = token_time();
	ASSERT_TRUE(peer_hear_turn(line, 500));
	EXPECT_WITHIN(100 * MS, first_frame_after(start), 100 * MS + SLACK);
	peer_turn(line, &line->peer, 2);
	ASSERT_TRUE(peer_hear_turn(line, 500));
	EXPECT_WITHIN(70 * MS, first_frame_after(line->sent_ns), 70 * MS + SLACK);
	EXPECT_EQ(2, COUNT(line, TOKENS_REISSUED));
}

TEST_F(ring, but_not_before_rct)
{
	uint64_t start;

	sleep_ms(100);
	peer_lap(line);
	sleep_ms(100);
	line->peer.tw = 10;
	peer_lap(line);
	start = line->sent_ns;
	ASSERT_TRUE(peer_hear_turn(line, 500));
	EXPECT_WITHIN(120 * MS, first_frame_after(start), 120 * MS + 2 * SLACK);
}

TEST_F(cable, of_two_tokens_the_lower_lives)
{
	line->peer.mft = 50;
	line_add(line, "area2=1000,4000");
	peer_admit(line);

	peer_turn(line, &line->peer, OWN);
	peer_send(line, wire_token(&line->peer, 20));
	peer_send(line, wire_token(&line->peer, OWN));
	ASSERT_TRUE(peer_hear_turn(line, 100));
	EXPECT_EQ(9, line->turn.frames);
	EXPECT_TRUE(peer_hears_nothing(line, 50));

	peer_turn(line, &line->peer, OWN);
	peer_send(line, wire_token(&line->peer, 2));
	EXPECT_FALSE(peer_hear_turn(line, 100));
	EXPECT_EQ(3, COUNT(line, TOKENS_DOUBLED));
	EXPECT_EQ(2, COUNT(line, TX_TOKENS));
}

TEST_F(cable, no_token_goes_out_after_tw)
{
	const struct sockaddr_ll address = {
		AF_PACKET, htons(ETH_P_ALL), .sll_ifindex = if_nametoindex("eth1"),
	};
	int i;

	line_add(line, "area2=0,8192 tw=1 mft=0 slowest_link=10000");
	line->peer.sz2 = 0;
	peer_invite(line);
	/* Each capture gets a copy of each frame, so the turn now takes milliseconds. */
	for (i = 0; i < 300; i++)
		ASSERT_EQ(0, bind(socket(AF_PACKET, SOCK_RAW, 0), (const void *)&address,
				  sizeof(address)));
	peer_turn(line, &line->peer, OWN);
	EXPECT_FALSE(peer_hear_turn(line, 100));
	EXPECT_GT(16, line->turn.frames);
	EXPECT_EQ(1, COUNT(line, HOLD_TIMEOUTS));
	EXPECT_EQ(FLNET_OWN_WATCHDOG, SELF(line)->own_status);
}

TEST_F(cable, a_turn_that_needs_longer_than_tw_declares_that_and_keeps_the_interval)
{
	const struct heard *frame = line->turn.frame;
	int lap;

	line->peer.sz2 = 0;
	line->peer.mft = 40;
	line_add(line, "area2=0,8000 tw=50");
	kernel_log();
	EXPECT_EQ(105, peer_invite(line).wire.b[61]);
	for (lap = 0; lap < 3; lap++)
		peer_lap(line);
	peer_ask(line, peer_message(line, 65015, "in time", 7));
	peer_lap(line);
	ASSERT_EQ(17, line->turn.frames);
	EXPECT_EQ(105, line->turn.token->b[61]);
	/* A full block takes 913 us at 10 Mbit/s. */
	EXPECT_WITHIN(4913 * US, frame[2].time_ns - frame[1].time_ns, 4913 * US + SLACK);
	EXPECT_EQ(0, COUNT(line, HOLD_TIMEOUTS));
	EXPECT_EQ(1, count_in(kernel_log(), "so it declares 105 ms"));
}

TEST_F(ring, a_newcomer_gets_the_token_until_three_laps_of_silence)
{
	const struct actor newcomer = actor(7);
	int lap;

	peer_send(line, wire_join(&newcomer, REQUEST));
	for (lap = 1; lap <= 4; lap++) {
		peer_lap(line);
		EXPECT_EQ(lap <= 3 ? 7 : 9, DNA(line->turn.token));
	}
	EXPECT_EQ(FLNET_PEER_KNOWN, PEER(line, 7)->flags);
	EXPECT_EQ(1, COUNT(line, PEERS_LEFT));
}

TEST_F(ring, skipped_it_joins_again)
{
	const uint32_t v_seq = SELF(line)->v_seq;
	int lap;

	for (lap = 0; lap < 3; lap++)
		peer_turn(line, &line->peer, 9);
	ASSERT_TRUE(EVENTUALLY(SELF(line)->reason == FLNET_REASON_SKIPPED));
	peer_admit(line);
	EXPECT_EQ(2, COUNT(line, JOINS));
	EXPECT_EQ(1, COUNT(line, LEAVES_SKIPPED));
	EXPECT_EQ(v_seq, SELF(line)->v_seq);
	ASSERT_EQ(0, flnet_rejoin(line->node));
	EXPECT_NE(v_seq, SELF(line)->v_seq);
}

TEST_F(ring, left_alone_it_starts_again)
{
	struct heard trigger;

	ASSERT_TRUE(peer_hear_turn(line, 300));
	ASSERT_TRUE(peer_hear_turn(line, 300));
	ASSERT_TRUE(peer_hear(line, &trigger, 4000));
	EXPECT_EQ(TRIGGER, TCD(&trigger.wire));
	EXPECT_WITHIN(3275 * MS, trigger.time_ns - token_time(), 3275 * MS + 3 * SLACK);
	EXPECT_EQ(FLNET_REASON_LEFT_ALONE, SELF(line)->reason);
	EXPECT_EQ(0x900, line->memory->area1[36]);
	EXPECT_FALSE(PEER(line, 9)->flags & FLNET_PEER_VALID);
}

TEST_F(cable, tracepoints)
{
	static char trace[1 << 16];
	size_t len = 0;
	ssize_t got;
	int fd;

	shell("mkdir -p " TRACING);
	line_add(line, "");
	peer_admit(line);
	write_file(TRACING "/events/flnet/enable", "1");
	peer_lap(line);
	ASSERT_TRUE(peer_hear_turn(line, 300));
	fd = open(TRACING "/trace", O_RDONLY);
	while ((got = read(fd, trace + len, sizeof(trace) - len - 1)) > 0)
		len += got;
	close(fd);
	shell("rmdir " TRACING);
	EXPECT_EQ(1, count_in(trace, "received 9 -> 5"));
	EXPECT_EQ(2, count_in(trace, "sent 5 -> 9"));
	EXPECT_EQ(1, count_in(trace, "reissued 9 -> 5"));
	EXPECT_EQ(2, count_in(trace, "node=5 g:token-wait -> h:token-hold"));
}

TEST_HARNESS_MAIN
