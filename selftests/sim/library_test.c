// SPDX-License-Identifier: GPL-2.0
/*
 * libflnet on a simulated node, against literal bytes on the wire. These tests need no kernel,
 * so they also run on a big-endian processor, where a missing byte swap shows.
 */
#include "test.h"
#include "sim.h"

#include <handle.h>

static struct sim_node *nodes[2];
static struct flnet handles[2], *const own = &handles[0];
static struct actor peer;
static struct flnet_request request;
/* The last message that the peer has got, and the data with which it responds. */
static struct wire asked;
static uint8_t response[FLNET_MESSAGE_MAX];
static size_t response_len;

static struct flnet *attach(int index, struct sim_node *node)
{
	nodes[index] = node;
	handles[index] = (struct flnet){ index, 1, node->memory, node->output, node->status };
	return &handles[index];
}

static int play_server(struct sim_node *node, struct flnet_message *message)
{
	const struct sim_job *job = sim_submit(node, message->head, message->data);
	static uint32_t seq;
	struct wire answer;
	size_t first;

	do {
		first = sim_sent;
		sim_lap(node, &peer);
		asked = sim_frame(first)->wire;
	} while (asked.port != 55001);
	answer = wire_request(&peer, 5, TCD(&asked) + 200, ++seq, response, response_len);
	memcpy(&answer.b[30], &asked.b[30], 6);
	sim_inject(node, answer);
	sim_inject(node, wire_ack(&peer, &asked, 0x01, 0));
	sim_inject(node, wire_token(&peer, 5));
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	MUST(job->ended_ns);
	*message = job->job.message;
	return -message->head.error;
}

/* The library calls this in place of the C library's function. */
int __wrap_ioctl(int fd, unsigned long command, void *argument)
{
	const struct flnet_upper *upper = argument;
	struct sim_node *node = nodes[fd];

	errno = 0;
	if (command == FLNET_IOC_CALL)
		errno = -play_server(node, argument);
	else if (command == FLNET_IOC_ALLOCATE)
		errno = -flnet_core_allocate(&node->core, sim_now, argument);
	else if (command == FLNET_IOC_SET_UPPER)
		flnet_core_set_upper(&node->core, sim_now, upper->uls, upper->heartbeat_ms);
	else
		errno = ENOTTY;
	return errno ? -1 : 0;
}

/* The library sees the simulator's clock. */
int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	*now = (struct timespec){ sim_now / NSEC_PER_SEC, sim_now % NSEC_PER_SEC };
	return 0;
}

#define RESPOND(bytes)	memcpy(response, bytes, response_len = sizeof(bytes) - 1)
#define HAS_DATA(wire, bytes) \
	((wire)->len == 64 + sizeof(bytes) - 1 && !memcmp(&(wire)->b[64], bytes, sizeof(bytes) - 1))

static const struct wire *next_block(void)
{
	sim_lap(nodes[0], &peer);
	return &sim_frame(sim_sent - 2)->wire;
}

FIXTURE(ring) {};

FIXTURE_SETUP(ring)
{
	peer = actor(9);
	peer.seed = 0x1234;
	attach(0, sim_in_ring("node=5 area1=100,1 area2=4000,2", &peer));
	request = (struct flnet_request){ .node = 9 };
}

FIXTURE_TEARDOWN(ring)
{
}

TEST_F(ring, words_and_bits_go_out_low_byte_first)
{
	ASSERT_EQ(0, flnet_write(own, 2, 4000, (uint16_t[]){ 0x1234, 0xabcd }, 2));
	ASSERT_EQ(0, flnet_write_bit(own, 1, 100, 1, 1));
	ASSERT_EQ(0, flnet_write_bit(own, 2, 4000, 16 + 15, 0));
	EXPECT_TRUE(HAS_DATA(next_block(), "\x02\x00\x34\x12\xcd\x2b"));
}

TEST_F(ring, a_transaction_goes_out_whole)
{
	struct flnet_snapshot snapshot;
	uint16_t words[3];

	ASSERT_EQ(0, flnet_write(own, 2, 4000, (uint16_t[]){ 0x0102, 0x0304 }, 2));
	ASSERT_EQ(0, flnet_begin(own, 0));
	ASSERT_EQ(0, flnet_write(own, 2, 4000, (uint16_t[]){ 0x0506, 0x0708 }, 2));
	EXPECT_TRUE(HAS_DATA(next_block(), "\x00\x00\x02\x01\x04\x03"));
	ASSERT_EQ(3, flnet_snapshot(own, 5, &snapshot, words, 3));
	EXPECT_EQ(0x0304, words[2]);
	ASSERT_EQ(0, flnet_commit(own));
	EXPECT_TRUE(HAS_DATA(next_block(), "\x00\x00\x06\x05\x08\x07"));
}

TEST_F(ring, a_peers_words_and_tables_are_read_in_the_order_of_the_host)
{
	struct flnet_snapshot snapshot;
	struct flnet_peer table;
	uint16_t words[20];

	next_block();
	ASSERT_EQ(0, flnet_read(own, 1, 36, words, 2));
	EXPECT_EQ(0x1235, words[1]);
	EXPECT_EQ(1, flnet_read_bit(own, 1, 36, 12));
	EXPECT_EQ(0, flnet_read_bit(own, 1, 36, 1));
	ASSERT_EQ(20, flnet_snapshot(own, 9, &snapshot, words, 20));
	EXPECT_EQ(0x1247, words[19]);
	EXPECT_EQ(FLNET_ULS_RUN, snapshot.uls);
	EXPECT_TRUE(snapshot.flags & FLNET_PEER_VALID);
	flnet_get_peer(own, 9, &table);
	EXPECT_EQ(576, table.region.area2.address);
	EXPECT_EQ(0, memcmp(&table.station.ip, "\xc0\xa8\xfa\x09", 4));
}

/* How many of the library's three views say that @number's words are valid. */
static int says_valid(unsigned int number)
{
	struct flnet_peer table = {}, tables[1] = {};
	struct flnet_snapshot snapshot;
	uint16_t words[20];

	MUST(flnet_snapshot(own, number, &snapshot, words, 20) > 0);
	if (number == peer.number) {
		flnet_get_peer(own, number, &table);
		flnet_get_peers(own, tables, 1);
	}
	return !!(snapshot.flags & FLNET_PEER_VALID) + !!(table.flags & FLNET_PEER_VALID) +
	       !!(tables->flags & FLNET_PEER_VALID);
}

TEST_F(ring, words_are_too_old_after_a_second_even_if_the_kernel_stands_still)
{
	next_block();
	sim_now += 990 * MS;
	EXPECT_EQ(3, says_valid(9));
	EXPECT_EQ(1, says_valid(5));
	sim_now += 20 * MS;
	ASSERT_TRUE(PEER(nodes[0], 9)->flags & FLNET_PEER_VALID);
	EXPECT_EQ(0, says_valid(9));
	EXPECT_EQ(0, says_valid(5));
}

TEST_F(ring, in_a_slow_ring_words_may_be_as_old_as_rct)
{
	next_block();
	RING(nodes[0])->rct_ns = 2400 * MS;
	sim_now += 2390 * MS;
	EXPECT_EQ(3, says_valid(9));
	sim_now += 20 * MS;
	EXPECT_EQ(0, says_valid(9));
}

TEST(a_handle_for_a_command_server_has_no_ring)
{
	struct flnet *remote;
	uint16_t word;

	ASSERT_EQ(0, flnet_connect(&remote, "127.0.0.1", 0));
	EXPECT_EQ(-ENOTTY, flnet_wait_ring(remote, 0));
	EXPECT_EQ(-ENOTTY, flnet_read(remote, 2, 0, &word, 1));
	EXPECT_EQ(-ENOTTY, flnet_read_bit(remote, 1, 0, 0));
	flnet_close(remote);
}

TEST_F(ring, blocks_of_words_are_swapped_and_blocks_of_bytes_are_not)
{
	uint16_t words[2];
	char bytes[4];

	RESPOND("\x01\x02\x03\x04");
	ASSERT_EQ(0, flnet_read_word_block(own, &request, 0x11223344, words, 2));
	EXPECT_EQ(0, memcmp(&asked.b[30], "\x00\x02\x11\x22\x33\x44", 6));
	EXPECT_EQ(0x0403, words[1]);
	ASSERT_EQ(0, flnet_read_byte_block(own, &request, 0, bytes, 4));
	EXPECT_EQ(0, memcmp(bytes, response, 4));
	RESPOND("");
	ASSERT_EQ(0, flnet_write_word_block(own, &request, 0, (uint16_t[]){ 0xbeef }, 1));
	EXPECT_TRUE(HAS_DATA(&asked, "\xef\xbe"));
}

TEST_F(ring, parameters_and_the_log)
{
	const struct flnet_region region = { { 0x0102, 3 }, { 0x0405, 0x0106 } };
	uint32_t counters[FLNET_LOG_COUNTERS];
	struct flnet_params params;

	RESPOND("press     maker     model     \x02\x01\x04\x00\x06\x05\x08\x00\x32\x00\x0a\x00"
		"\x61\x00\x80\x00\x00\x80\x2c\x01\x0a\x00\x0b\x00\x09\x00");
	ASSERT_EQ(0, flnet_read_params(own, &request, &params));
	EXPECT_STREQ("press", params.name);
	EXPECT_EQ(0x0506, params.region.area2.address);
	EXPECT_EQ(50, params.tw_ms);
	EXPECT_EQ(300, params.rct_ms);

	RESPOND("");
	ASSERT_EQ(0, flnet_write_params(own, &request, &region, "0123456789"));
	EXPECT_TRUE(HAS_DATA(&asked, "\x03\x00\x02\x01\x03\x00\x05\x04\x06\x01" "0123456789"));

	RESPOND("\x01\x02\x03\x04");
	response_len = sizeof(counters);
	ASSERT_EQ(0, flnet_read_log(own, &request, counters));
	EXPECT_EQ(0x04030201, counters[0]);
}

TEST(a_master_runs_a_slave)
{
	struct flnet *master = attach(0, sim_add("node=100 version=3 class=5 mft=50"));
	struct flnet *io = attach(1, sim_add("node=2 version=3 class=7 mft=50"));
	const struct flnet_slave_setup setup = { 16, 32, .settings = { 0x0102 } };
	uint16_t settings[FLNET_SLAVE_WORDS], outputs[2], input;
	struct flnet_slave_status status;
	struct flnet_slave *slave;
	int scan;

	ASSERT_EQ(0, flnet_slave_open(&slave, io, 16, 32, 0));
	ASSERT_EQ(0, flnet_set_status(master, FLNET_ULS_RUN, 0));
	ASSERT_EQ(0, flnet_master_expect(master, 2, &setup));
	for (scan = 0; scan < 100; scan++) {
		if (scan == 90) {
			ASSERT_EQ(0, flnet_master_start(master, 2, 0));
			ASSERT_EQ(0, flnet_master_write(master, 2, (uint16_t[]){ 1, 0x3456 }, 2));
		}
		flnet_slave_exchange(slave, &(uint16_t){ 0x789a }, outputs);
		sim_run(50 * MS);
	}
	EXPECT_EQ(0x3456, outputs[1]);
	EXPECT_EQ(100, flnet_slave_settings(slave, settings));
	EXPECT_EQ(0x0102, settings[0]);
	ASSERT_EQ(1, flnet_master_read(master, 2, &status, &input, 1));
	EXPECT_EQ(0x789a, input);
	/* The state is 3, and the type says 16 inputs and 32 outputs. */
	EXPECT_EQ(0, memcmp(&master->memory->area2[status.io.input_status & ~FLNET_IO_AREA2],
			    "\x03\x00\x8f\x9f", 4));

	/* Both kernels stand still, and neither side goes on with the other's old words. */
	sim_now += 1100 * MS;
	EXPECT_EQ(FLNET_SLAVE_NO_MASTER, flnet_slave_exchange(slave, &input, outputs));
	EXPECT_EQ(0, outputs[1]);
	ASSERT_EQ(1, flnet_master_read(master, 2, &status, &input, 1));
	EXPECT_FALSE(status.flags & FLNET_SLAVE_VALID || input);
	flnet_slave_close(slave);
}

TEST_HARNESS_MAIN
