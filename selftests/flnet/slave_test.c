// SPDX-License-Identifier: GPL-2.0
/* The device-level network against the scripted peer, word for word. */
#include "fixture.h"

/* The peer's cyclic data. As a master: 16 words of area 1, and 48 of area 2. */
static uint16_t sent[64], inputs[9], outputs[8];
static uint16_t *const control = &sent[16];
static struct flnet_slave *slave;

static void lap(void)
{
	struct wire wire = wire_cyclic(&line->peer, SELF(line)->node, 1);
	size_t i;

	for (i = 0; i < line->peer.sz1 + line->peer.sz2; i++) {
		wire.b[64 + 2 * i] = sent[i];
		wire.b[65 + 2 * i] = sent[i] >> 8;
	}
	peer_send(line, wire);
	peer_send(line, wire_token(&line->peer, SELF(line)->node));
	MUST(peer_hear_turn(line, 1000));
}

/* The master's words come, the slave scans, and its words go. */
static int scan(void)
{
	int state;

	lap();
	state = flnet_slave_exchange(slave, inputs, outputs);
	lap();
	return state;
}

static void be_master(unsigned int area1, unsigned int area2)
{
	line->peer = actor(100);
	line->peer.ad1 = area1;
	line->peer.sz1 = 16;
	line->peer.ad2 = area2;
	line->peer.sz2 = 48;
}

#define EXPECT_WORDS(at, ...) \
	EXPECT_EQ(0, memcmp(&line->turn.word[at], (uint16_t[]){ __VA_ARGS__ }, \
			    sizeof((uint16_t[]){ __VA_ARGS__ })))

/* The standard's example: 129 inputs and 127 outputs. */
TEST_F(cable, a_flexible_slave_goes_through_its_states)
{
	static const uint16_t entry[] = { 0x8005, 40, 9, 300, 8, 0x8200, 0x9000, 100 };
	uint16_t settings[6];

	be_master(300, 0x1000);
	line_add(line, "version=3 class=6 tw=255");
	ASSERT_EQ(0, flnet_slave_open(&slave, line->node, 129, 127, 0));
	EXPECT_EQ(FLNET_SLAVE_NOT_JOINED, flnet_slave_exchange(slave, inputs, outputs));
	EXPECT_TRUE(peer_hears_nothing(line, 5000));
	peer_send(line, wire_solicitation(&line->peer, entry, 1));
	peer_admit(line);
	EXPECT_EQ(0x8310, MODE(line->turn.token));
	EXPECT_EQ(40, C_AD1(line->turn.token));
	EXPECT_EQ(9, C_SZ1(line->turn.token));
	EXPECT_EQ(0x200, C_AD2(line->turn.token));
	EXPECT_EQ(48, C_SZ2(line->turn.token));
	EXPECT_EQ(FLNET_SLAVE_CONNECTING, scan());

	memset(inputs, 0xff, sizeof(inputs));
	memset(sent, 0xff, 16);
	memcpy(control, (uint16_t[]){ 0, 0xffff, 100, 0, 11, 12, 13, 14, 15, 16 }, 20);
	control[17] = 0xbeff;
	EXPECT_EQ(FLNET_SLAVE_SETTING_ERROR, scan());
	control[33] = 0x0080;
	flnet_slave_report(slave, (uint16_t[]){ 21, 22, 23, 24, 25, 26 });
	EXPECT_EQ(FLNET_SLAVE_STOPPED, scan());
	EXPECT_WORDS(8, 0, 1, 0xffff, 100, 0, 11, 12, 13, 14, 15, 16,
		     21, 22, 23, 24, 25, 26, 0, 0xbeff);
	EXPECT_WORDS(9 + 32, 0, 0x0080);
	EXPECT_EQ(100, flnet_slave_settings(slave, settings));
	EXPECT_EQ(16, settings[5]);
	EXPECT_EQ(0, outputs[0]);

	control[0] = 1;
	EXPECT_EQ(FLNET_SLAVE_RUNNING, scan());
	EXPECT_WORDS(7, 0xffff, 0x0001, 3);
	EXPECT_EQ(0x7fff, outputs[7]);

	/* Its program dies. Back again, the bit that stayed set starts nothing. */
	line->peer.uls = 0x4000;
	EXPECT_EQ(FLNET_SLAVE_NO_MASTER, scan());
	EXPECT_EQ(0, outputs[7]);
	line->peer.uls = 0x8000;
	EXPECT_EQ(FLNET_SLAVE_STOPPED, scan());
	flnet_rejoin(line->node);
	EXPECT_EQ(FLNET_SLAVE_REMOVED, flnet_slave_exchange(slave, inputs, outputs));
	flnet_slave_close(slave);
}

TEST_F(cable, a_fixed_slave_holds_or_clears_as_it_is_told)
{
	unsigned int hold;

	be_master(0x110, 0x440);
	line_add(line, "version=3 class=7 tw=255 remote_run=0x8000");
	ASSERT_EQ(0, flnet_slave_open(&slave, line->node, 16, 65, 0));
	peer_admit(line);
	EXPECT_EQ(16, C_AD1(line->turn.token));
	EXPECT_EQ(4, C_SZ1(line->turn.token));
	EXPECT_EQ(64, C_AD2(line->turn.token));
	EXPECT_EQ(32, C_SZ2(line->turn.token));
	control[1] = 0xff8f;
	control[17] = 0x8000;
	sent[0] = 0x1234;
	inputs[0] = 0x5678;
	/* It is switched on under a bit that is set already. */
	control[0] = 0x8000;
	EXPECT_EQ(FLNET_SLAVE_STOPPED, scan());
	for (hold = 0; hold < 8; hold++) {
		control[3] = hold;
		control[0] = 1;
		ASSERT_EQ(FLNET_SLAVE_STOPPED, scan());
		control[0] = 0x8000;
		ASSERT_EQ(FLNET_SLAVE_RUNNING, scan());
		control[0] = 0;
		scan();
		EXPECT_EQ(hold & 2 ? 0x1234 : 0, outputs[0]);
		EXPECT_WORDS(0, hold & 4 ? 0x5678 : 0, 0, 0, 0, 1, 0xff8f, 100, hold);
		control[0] = 0x8000;
		scan();
		line->peer.lks = 0x50;
		ASSERT_EQ(FLNET_SLAVE_NO_MASTER, scan());
		EXPECT_EQ(hold & 1 ? 0x1234 : 0, outputs[0]);
		line->peer.lks = 0x60;
	}
	/* These orders are for the slave of another master. */
	control[2] = 101;
	EXPECT_EQ(FLNET_SLAVE_CONNECTING, scan());
	flnet_slave_close(slave);
}

TEST_F(cable, a_flexible_master_solicits_byte_for_byte)
{
	static struct flnet_allocation allocation = {
		.count = 2,
		.io = { { 0x8009, 36, 4, 300, 2, 0x8240, 0x9000 }, { 3, 0, 1, 0, 1, 0, 0 } },
	};
	static const uint8_t expected[] =
		"FACN\0\0\0\x60\0\1\0\5\0\1\0\xff" "VSEQ\0\0\0\0\1\0\0\0\0\0\0\0"
		"\0\0\0\0\0\0\0\0\xfd\xf9\0\0\0\0\0\0" "\0\0\0\0\x83\x10\x80\0\1\1\0\0\0\0\0\0"
		"\x09\x80\x24\0\4\0\x2c\1\2\0\x40\x82\0\x90\5\0" "\3\0\0\0\1\0\0\0\1\0\0\0\0\0\5\0";
	struct heard heard;

	line_add(line, "version=3 class=4");
	ASSERT_EQ(0, flnet_allocate(line->node, &allocation));
	do
		MUST(peer_hear(line, &heard, 4000));
	while (TCD(&heard.wire) != 65017);
	EXPECT_EQ(55002, heard.wire.port);
	EXPECT_EQ(96, heard.wire.len);
	memcpy(&heard.wire.b[16], "VSEQ", 4);
	EXPECT_EQ(0, memcmp(expected, heard.wire.b, 96));
	EXPECT_EQ(264, SELF(line)->region.area1.address);
	EXPECT_EQ(302 - 264, SELF(line)->region.area1.words);
}

TEST_F(cable, a_fixed_master_never_computes_an_address)
{
	struct flnet_slave_setup setup = { 16, 65, FLNET_HOLD_WITHOUT_MASTER, { 7 } };
	struct flnet_slave_status status;

	line->peer = actor(2);
	line->peer.ad1 = 4;
	line->peer.sz1 = 4;
	line->peer.ad2 = 16;
	line->peer.sz2 = 32;
	line_add(line, "version=3 class=5 node=70 area1=256,16 area2=1024,64");
	peer_admit(line);
	ASSERT_EQ(0, flnet_master_expect(line->node, 2, &setup));
	EXPECT_EQ(-ESRCH, flnet_master_expect(line->node, 3, &setup));
	EXPECT_EQ(-E2BIG, flnet_master_expect(line->node, 4, &setup));
	EXPECT_EQ(-ESRCH, flnet_master_stop(line->node, 5));
	EXPECT_EQ(-E2BIG, flnet_master_write(line->node, 2, sent, 9));
	ASSERT_EQ(0, flnet_master_write(line->node, 2, (uint16_t[]){ 1, 2, 3, 4, 5 }, 5));
	ASSERT_EQ(0, flnet_master_start(line->node, FLNET_NODE_ALL, 0));
	memcpy(sent, (uint16_t[]){ 0xabc, 0, 0, 0, 3, 0xff8f, 70, 1, 7 }, 18);
	sent[4 + 17] = 0x8000;
	lap();
	EXPECT_WORDS(3, 0, 1, 2, 3, 4, 5, 0);
	EXPECT_WORDS(16 + 16, 1, 0xff8f, 70, 1, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x8000);

	ASSERT_EQ(4, flnet_master_read(line->node, 2, &status, inputs, 9));
	EXPECT_EQ(0xabc, inputs[0]);
	EXPECT_EQ(FLNET_SLAVE_RUNNING, status.state);
	EXPECT_EQ(0x1b, status.flags);
	EXPECT_EQ(0, memcmp(&setup, &status.actual, sizeof(setup)));
	sent[6] = 71;
	lap();
	flnet_master_read(line->node, 2, &status, inputs, 9);
	EXPECT_TRUE(status.flags & FLNET_SLAVE_FOREIGN);
	line->peer.uls = 0x4000;
	lap();
	flnet_master_read(line->node, 2, &status, inputs, 9);
	EXPECT_EQ(0, inputs[0]);

	/* Orders need not name their master, and a stop is for those too. */
	flnet_map_memory(line->node)->area2[1024 + 16 + 2] = 0;
	ASSERT_EQ(0, flnet_master_stop(line->node, FLNET_NODE_ALL));
	lap();
	EXPECT_WORDS(16 + 16, 0);
	ASSERT_EQ(0, flnet_master_start(line->node, 2, 0));

	/* A start that has failed must not happen later. */
	EXPECT_EQ(-ETIMEDOUT, flnet_master_start(line->node, 2, 20));
	lap();
	EXPECT_WORDS(16 + 16, 0);
}

TEST_F(cable, a_class_takes_only_its_own_numbers_and_calls)
{
	line_add(line, "version=3 class=5");
	EXPECT_EQ(FLNET_REASON_BAD_NUMBER, SELF(line)->reason);
	EXPECT_TRUE(peer_hears_nothing(line, 5000));
	EXPECT_EQ(-EMEDIUMTYPE, flnet_slave_open(&slave, line->node, 1, 1, 0));
	EXPECT_EQ(-EINVAL, flnet_change(line->node,
					&(struct flnet_change){ .what = FLNET_SET_TW }));
	EXPECT_EQ(-EINVAL, flnet_measure(line->node, 5));
}

TEST_HARNESS_MAIN
