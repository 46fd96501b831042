// SPDX-License-Identifier: GPL-2.0
/* Joining, and the reasons not to (JEM 1479 9.2.1), with the standard's own times. */
#include "fixture.h"

TEST_F(cable, alone_it_repeats_trigger_and_request)
{
	struct heard trigger, request;
	uint64_t start;
	int round;

	line_add(line, "");
	start = SELF(line)->reason_ns;
	for (round = 1; round <= 4; round++) {
		ASSERT_TRUE(peer_hear(line, &trigger, 5000));
		ASSERT_TRUE(peer_hear(line, &request, 100));
		EXPECT_EQ(TRIGGER, TCD(&trigger.wire));
		EXPECT_EQ(REQUEST, TCD(&request.wire));
		/* PAT, TDT, then TrWT and PWT for node 5. */
		EXPECT_WITHIN(3020 * MS, trigger.time_ns - start, 3020 * MS + 3 * SLACK);
		EXPECT_WITHIN(20 * MS, request.time_ns - trigger.time_ns + 100 * US,
			      20 * MS + SLACK);
		EXPECT_EQ(0, SELF(line)->own_status);
		start = trigger.time_ns + 1200 * MS - 100 * US;
	}
	EXPECT_TRUE(EVENTUALLY(SELF(line)->own_status == FLNET_OWN_WAITING));
	EXPECT_EQ(FLNET_REASON_NO_ANSWER, SELF(line)->reason);
}

TEST_F(cable, request_byte_for_byte)
{
	uint8_t head[42] = {
		0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x02, 0x00, 0x00, 0x00, 0x01, 0x05, 0x08, 0x00,
		0x45, 0x00, 0x00, 124, 0, 0, 0x00, 0x00, 70, 17, 0, 0,
		192, 168, 250, 5, 192, 168, 250, 255,
		0xd6, 0xdb, 0xd6, 0xda, 0x00, 104, 0, 0,
	};
	uint8_t body[96] = {
		'F', 'A', 'C', 'N', 0, 0, 0, 96, 0, 1, 0, 77, 0, 1, 0, 255,
		[36] = 3, [40] = 0xfd, 0xea, 0, 0, 0x01, 0x02, 0x00, 0x03, 0x10, 0x20, 0x01, 0x00,
		0x82, 0x00, 0x80, 0, 1, 1, 0, 96, 0, 40, 0, 0,
		'p', 'r', 'e', 's', 's', [74] = 'f', 'l', 'n', 'e', 't',
		[84] = 'L', 'i', 'n', 'u', 'x',
	};
	struct heard request;

	line_add(line, "node=77 area1=0x102,3 area2=0x1020,256 tw=40 mft=3 name=press");
	request = peer_invite(line);
	EXPECT_TRUE(checksums_are_right(&request));
	memcpy(&head[24], &request.head[24], 2);
	memcpy(&head[40], &request.head[40], 2);
	EXPECT_EQ(0, memcmp(head, request.head, sizeof(head)));
	EXPECT_NE(0, get16(&request.wire, 16) | get16(&request.wire, 18));
	memcpy(&body[16], &request.wire.b[16], 4);
	ASSERT_EQ(sizeof(body), request.wire.len);
	EXPECT_EQ(0, memcmp(body, request.wire.b, sizeof(body)));
}

TEST_F(cable, start_up_as_the_lowest_node)
{
	struct heard request;
	uint64_t start;

	line_add(line, "");
	peer_send(line, wire_join(&line->peer, TRIGGER));
	start = line->sent_ns;
	ASSERT_TRUE(peer_hear(line, &request, 100));
	EXPECT_EQ(REQUEST, TCD(&request.wire));
	peer_send(line, wire_join(&line->peer, REQUEST));
	ASSERT_TRUE(peer_hear_turn(line, 2000));
	EXPECT_WITHIN(1200 * MS, line->turn.frame[0].time_ns - start, 1200 * MS + SLACK);
	EXPECT_EQ(9, DNA(line->turn.token));
	EXPECT_STREQ("PLC", PEER(line, 9)->name);
	EXPECT_STREQ("VENDOR", PEER(line, 9)->vendor);
	EXPECT_STREQ("MODEL", PEER(line, 9)->model);
	EXPECT_EQ(1, COUNT(line, JOINS));
}

TEST_F(cable, start_up_above_the_lowest_node)
{
	struct heard request;

	line->peer = actor(2);
	line_add(line, "");
	peer_send(line, wire_join(&line->peer, TRIGGER));
	peer_send(line, wire_join(&line->peer, REQUEST));
	ASSERT_TRUE(peer_hear(line, &request, 100));
	EXPECT_TRUE(peer_hears_nothing(line, 1250));
	peer_lap(line);
	EXPECT_EQ(2, DNA(line->turn.token));
}

TEST_F(cable, a_running_ring_is_watched_for_three_laps)
{
	struct heard request;
	int lap;

	line_add(line, "");
	/* It may well offer us the token: we could have been in it a moment ago. */
	for (lap = 0; lap < 3; lap++) {
		peer_turn(line, &line->peer, OWN);
		EXPECT_TRUE(peer_hears_nothing(line, 100));
	}
	peer_turn(line, &line->peer, OWN);
	ASSERT_TRUE(peer_hear(line, &request, 100));
	EXPECT_WITHIN(20 * MS, request.time_ns - line->sent_ns, 20 * MS + SLACK);
	EXPECT_EQ(-ENOLINK, flnet_wait_ring(line->node, 10));
	peer_lap(line);
	EXPECT_EQ(0, flnet_wait_ring(line->node, 0));
}

TEST_F(cable, a_duplicate_number_keeps_it_silent)
{
	/* From another address, and then from our own, which IP would drop. */
	static const unsigned int octets[] = { 77, OWN };
	const struct actor twin = actor(OWN);
	char text[200];
	int i;

	line_add(line, "");
	kernel_log();
	for (i = 0; i < 2; i++) {
		peer_turn(line, &line->peer, OWN);
		peer_send_from(line, wire_token(&twin, 9), octets[i]);
		ASSERT_TRUE(EVENTUALLY(SELF(line)->reason == FLNET_REASON_DUPLICATE));
		EXPECT_EQ(FLNET_OWN_DUPLICATE, SELF(line)->own_status);
		flnet_explain(SELF(line), text, sizeof(text));
		EXPECT_EQ(1, count_in(text, i ? "192.168.250.5 (02:00:00:00:00:05)" : "250.77 "));
		EXPECT_EQ(1, count_in(kernel_log(), "(02:00:00:00:00:05) has node number 5"));
		peer_send(line, wire_join(&line->peer, TRIGGER));
		EXPECT_TRUE(peer_hears_nothing(line, 5000));
		ASSERT_EQ(0, flnet_rejoin(line->node));
	}
	peer_admit(line);
	EXPECT_EQ(0, SELF(line)->own_status);
}

TEST_F(cable, a_frame_from_our_address_is_taken_once)
{
	line_add(line, "");
	write_file("/proc/sys/net/ipv4/conf/eth1/accept_local", "1");
	peer_send_from(line, wire_token(&line->peer, 9), OWN);
	sleep_ms(10);
	EXPECT_EQ(1, COUNT(line, RX_FRAMES));
}

TEST_F(cable, an_overlap_makes_it_join_with_no_region)
{
	struct heard request;

	line_add(line, "area1=100,4 area2=591,8");
	request = peer_invite(line);
	EXPECT_EQ(0, C_AD1(&request.wire) | C_SZ1(&request.wire) | C_AD2(&request.wire) |
		     C_SZ2(&request.wire));
	peer_lap(line);
	EXPECT_EQ(0, line->turn.words | C_SZ1(line->turn.token));
	EXPECT_EQ(0xc0, LKS(line->turn.token));
	EXPECT_EQ(9, SELF(line)->overlap_node);
	EXPECT_EQ(0x900 + 19, line->memory->area2[591]);
	EXPECT_EQ(-EPERM, flnet_write_bit(line->node, 1, 100, 0, 1));
}

TEST_F(cable, ver1_with_the_frame_that_omron_prints)
{
	struct heard request;
	int lap;

	line_add(line, "node=1 version=1 area2=0,600");
	line->memory->area2[599] = 0xbeef;
	for (lap = 0; lap < 4; lap++)
		peer_send(line, wire_omron());
	ASSERT_TRUE(peer_hear(line, &request, 100));
	EXPECT_EQ(0, MODE(&request.wire));
	peer_send(line, wire_omron());
	ASSERT_TRUE(peer_hear_turn(line, 100));

	/* No separate token: the last block is one. Omron's MFT is 1 ms. */
	ASSERT_EQ(2, line->turn.frames);
	EXPECT_EQ(CYCLIC, TCD(&line->turn.frame[0].wire));
	EXPECT_EQ(11, DNA(line->turn.token));
	EXPECT_EQ(64 + 1200, TFL(line->turn.token));
	EXPECT_EQ(0, MODE(line->turn.token));
	EXPECT_EQ(0xbeef, line->turn.word[599]);
	EXPECT_LE(1 * MS, line->turn.frame[0].time_ns - line->sent_ns);

	EXPECT_EQ(0x0201, line->memory->area1[0x28]);
	EXPECT_EQ(0x0a09, line->memory->area2[0x280]);
	EXPECT_EQ(0x8887, line->memory->area2[0x280 + 63]);
	EXPECT_EQ(0, line->memory->area2[0x280 + 64]);
	EXPECT_EQ(50, PEER(line, 11)->tw_ms);
	EXPECT_EQ(2, PEER(line, 11)->rct_ms);
	EXPECT_EQ(0x70700, PEER(line, 11)->v_seq);
	EXPECT_TRUE(PEER(line, 11)->flags & FLNET_PEER_VALID);
}

TEST_F(cable, a_ring_of_the_other_version_keeps_it_out)
{
	struct heard trigger;
	int version, lap;

	for (version = 1; version <= 2; version++) {
		line_add(line, version == 1 ? "version=1" : "");
		line->peer.mode = version == 1 ? 0x8200 : 0;
		for (lap = 0; lap < 5; lap++) {
			peer_turn(line, &line->peer, 9);
			EXPECT_TRUE(peer_hears_nothing(line, 1000));
		}
		EXPECT_EQ(FLNET_REASON_OTHER_VERSION, SELF(line)->reason);
		EXPECT_EQ(FLNET_LKS_COMM_INVALID, SELF(line)->lks);
		EXPECT_EQ(9, SELF(line)->other_version_node);
		ASSERT_TRUE(peer_hear(line, &trigger, 3000));
		EXPECT_WITHIN(3020 * MS, trigger.time_ns - line->sent_ns, 3020 * MS + 2 * SLACK);
		EXPECT_EQ(0, SELF(line)->lks);
		line_close(line);
	}
}

TEST_F(cable, the_rings_order_of_mode_is_adopted_and_logged_once)
{
	struct heard request;

	line_add(line, "version=3");
	request = peer_invite(line);
	EXPECT_EQ(0x8310, MODE(&request.wire));
	ASSERT_EQ(0, flnet_rejoin(line->node));
	kernel_log();
	line->peer.mode = 0x0082;
	request = peer_invite(line);
	EXPECT_EQ(0x1083, MODE(&request.wire));
	peer_lap(line);
	peer_lap(line);
	EXPECT_EQ(0x1083, MODE(line->turn.token));
	EXPECT_EQ(1, count_in(kernel_log(), "MODE is 0x1083"));
}

TEST_F(cable, a_monitor_mirrors_either_kind_and_never_sends)
{
	const struct actor twin = actor(OWN);
	int lap;

	line_add(line, "monitor=1 area1=36,4");
	peer_send(line, wire_join(&line->peer, TRIGGER));
	EXPECT_TRUE(peer_hears_nothing(line, 5000));
	line->peer.sz2 = 2000;
	line->peer.ad2 = 1000;
	for (lap = 0; lap < 6; lap++) {
		peer_turn(line, &twin, 9);
		peer_turn(line, &line->peer, 11);
		peer_send(line, wire_omron());
	}
	EXPECT_TRUE(peer_hears_nothing(line, 100));
	EXPECT_EQ(FLNET_REASON_MONITORING, SELF(line)->reason);
	EXPECT_EQ(3, RING(line)->peers);
	EXPECT_EQ(5, RING(line)->lap);
	EXPECT_EQ(0x500, line->memory->area1[20]);
	EXPECT_EQ(0x900, line->memory->area1[36]);
	EXPECT_EQ(0x900 + 2003, line->memory->area2[2999]);
	EXPECT_EQ(0x0201, line->memory->area1[0x28]);
	EXPECT_TRUE(peer_hears_nothing(line, 5000));
	EXPECT_EQ(FLNET_REASON_NO_RING, SELF(line)->reason);
	EXPECT_EQ(FLNET_PEER_KNOWN, PEER(line, 9)->flags);
}

TEST_HARNESS_MAIN
