// SPDX-License-Identifier: GPL-2.0
/* Strict devices by themselves, on a line that takes no time. */
#include <kselftest_harness.h>

#include "plc.h"

#define DEVICES 3

static struct plc devices[DEVICES];
static struct plc_message last[DEVICES];
static struct plc *const a = &devices[0], *const b = &devices[1], *const c = &devices[2];
static uint64_t now_ns;

static void carry(void *context, uint8_t to, uint16_t port, const uint8_t *frame, size_t size)
{
	for (struct plc *plc = devices; plc < devices + DEVICES; plc++)
		if (plc != context && plc->config.node &&
		    (to == PLC_EVERYONE || to == plc->config.node))
			plc_receive(plc, now_ns, port, frame, size);
}

static void keep(void *context, const struct plc_message *message)
{
	last[(struct plc *)context - devices] = *message;
}

static void run_ms(unsigned int duration_ms)
{
	for (uint64_t end_ns = now_ns + duration_ms * 1000000ULL; now_ns < end_ns; now_ns += 100000)
		for (int i = 0; i < DEVICES; i++)
			if (devices[i].config.node)
				plc_advance(&devices[i], now_ns);
}

static struct plc_config settings(const char *profile, uint8_t node)
{
	struct plc_config config;

	plc_profile(&config, profile);
	config.node = node;
	config.area[0] = (struct plc_area){ 10 * node, 10 };
	config.area[1] = (struct plc_area){ 1200 * node, 1200 };
	return config;
}

static void start(struct plc *plc, struct plc_config config)
{
	plc_start(plc, &config, &(struct plc_host){ carry, keep, plc }, now_ns);
}

static void form_ring(const char *profile)
{
	for (int i = 0; i < DEVICES; i++)
		start(&devices[i], settings(profile, i + 1));
	run_ms(4500);
}

static void send_byte(struct plc *from, uint8_t to, uint16_t tcd, uint8_t byte)
{
	plc_send(from, &(struct plc_message){ to, .tcd = tcd, .size_bytes = 1, .data = { byte } });
	run_ms(1000);
}

TEST(both_profiles_form_a_ring_and_exchange_data)
{
	for (int ver1 = 0; ver1 < 2; ver1++) {
		form_ring(ver1 ? "s10mini" : "r3-nfl1");
		plc_set_word(a, 0, 19, 0x1234);
		plc_set_word(a, 1, 2399, 0x5678);
		run_ms(100);
		EXPECT_TRUE(plc_in_ring(c));
		EXPECT_EQ(2, c->member_count);
		EXPECT_EQ(0x1234, plc_word(c, 0, 19));
		EXPECT_EQ(0x5678, plc_word(c, 1, 2399));
		EXPECT_EQ(0, c->count.tokens_reissued + c->count.cyclic_errors);
	}
}

TEST(messages_and_requests_arrive)
{
	form_ring("r3-nfl1");
	send_byte(a, PLC_EVERYONE, 12000, 7);
	EXPECT_EQ(7, last[1].data[0]);
	EXPECT_EQ(7, last[2].data[0]);
	send_byte(a, 2, PLC_RETURN, 8);
	EXPECT_EQ(PLC_RETURN + PLC_TO_RESPONSE, last[0].tcd);
	EXPECT_EQ(8, last[0].data[0]);
	c->space[10] = 9;
	plc_send(a, &(struct plc_message){ 3, .tcd = PLC_WORD_READ, .m_add = 5, .m_sz = 1 });
	run_ms(200);
	EXPECT_EQ(9, last[0].data[0]);
	EXPECT_EQ(5, last[0].m_add);
	EXPECT_EQ(2, a->count.messages_acked);
	EXPECT_EQ(0, a->count.resends);
}

TEST(a_silent_node_is_removed_after_three_reissues_and_can_come_back)
{
	form_ring("r3-nfl1");
	while (a->state != PLC_HOLDING)
		run_ms(1);
	plc_rejoin(b, now_ns);
	b->config.node = 0;
	run_ms(1000);
	EXPECT_EQ(3, c->count.tokens_reissued);
	EXPECT_EQ(1, a->member_count);
	start(b, settings("r3-nfl1", 2));
	run_ms(200);
	EXPECT_TRUE(plc_in_ring(b));
}

TEST(the_last_seq_outlives_a_change_of_v_seq)
{
	struct plc_config config = settings("r3-nfl1", 1);

	form_ring("r3-nfl1");
	send_byte(a, 2, 12000, 1);
	config.v_seq++;
	start(a, config);
	run_ms(1000);
	send_byte(a, 2, 12000, 2);
	EXPECT_EQ(1, b->count.v_seq_errors);
	EXPECT_EQ(1, a->count.messages_acked);
	EXPECT_EQ(1, last[1].data[0]);
}

TEST(a_foreign_dialect_is_ignored)
{
	form_ring("r3-nfl1");
	b->config.dialect.ppt = 2;
	send_byte(a, 2, 12000, 1);
	EXPECT_EQ(4, b->count.foreign_messages);
	EXPECT_EQ(0, b->count.messages_received);

	c->config.dialect.rpl = 4;
	send_byte(a, 3, 12000, 1);
	c->config.dialect = a->config.dialect;
	c->config.dialect.status_second = true;
	send_byte(a, 3, 12000, 1);
	EXPECT_EQ(8, a->count.foreign_acks);
	EXPECT_EQ(3, a->count.messages_failed);

	c->config.dialect.mode = 0x0082;
	c->config.dialect.token_mode_bit = 0x0080;
	run_ms(2000);
	EXPECT_FALSE(plc_in_ring(c));
	EXPECT_EQ(1, a->member_count);
}

TEST(a_flexible_master_solicits_its_slave_and_starts_it)
{
	struct plc_config master = settings("r3-nfl1", 1), slave = settings("r3-nfl1", 2);

	master.role = PLC_FLEXIBLE_MASTER;
	master.slaves[master.slave_count++] = (struct plc_slave){ 2, 100, 2, 20, 2, 102, 22 };
	slave.role = PLC_FLEXIBLE_SLAVE;
	start(b, slave);
	run_ms(5000);
	EXPECT_EQ(PLC_UNSOLICITED, b->state);
	start(a, master);
	run_ms(9000);
	EXPECT_EQ(18, a->peers[2].area[0].size_words);
	EXPECT_EQ(3, plc_word(a, 0, 102));
	EXPECT_EQ(1, plc_word(a, 0, 104));
}

TEST(a_fixed_master_starts_its_slave)
{
	struct plc_config master, slave;

	plc_profile(&master, "r3-nfl1");
	slave = master;
	master.node = 100;
	master.role = PLC_FIXED_MASTER;
	master.slaves[master.slave_count++].node = 2;
	slave.node = 2;
	slave.role = PLC_FIXED_SLAVE;
	start(a, master);
	start(b, slave);
	run_ms(4500);
	EXPECT_EQ(3, plc_word(a, 1, 0x10));
	EXPECT_EQ(0, a->count.solicitations);
}

TEST_HARNESS_MAIN
