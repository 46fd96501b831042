// SPDX-License-Identifier: GPL-2.0
/* The node as the receiver of messages: the bare module, and programs behind it. */
#include "fixture.h"

static struct wire ask(unsigned int tcd, const void *data, size_t len)
{
	const struct wire response = peer_ask(line, peer_message(line, tcd, data, len));

	MUST(TCD(&response) == tcd + 200 && DNA(&response) == 9);
	return response;
}

static struct wire block_request(unsigned int tcd, uint32_t address, unsigned int size,
				 const char *data)
{
	struct wire request = peer_message(line, tcd, data, strlen(data));

	put32(&request, 32, address);
	put16(&request, 30, size);
	return request;
}

/* M_RLT and the first word of data, as 0xRWWWW. */
static unsigned int verdict(struct wire response)
{
	return M_RLT(&response) << 16 | (response.len > 64 ? data_word(&response, 0) : 0);
}

static struct flnet_message received(struct flnet *node)
{
	struct flnet_message message;

	MUST(!flnet_receive(node, &message, 0));
	return message;
}

TEST_F(cable, an_ack_block_byte_for_byte)
{
	static const uint8_t block[20] = {
		0, 1, 0, 0, 0x01, 0, 0xfd, 0xf7, 0, 1, 0, 9, 0x12, 0x34, 0, 9, 0, 0, 0, 1,
	};
	const struct wire *first = &line->turn.frame[0].wire;

	line_add(line, "area2=1000,1024");
	line->memory->area2[1000 + 512] = 0xbeef;
	peer_admit(line);
	peer_tell(line, peer_message(line, 65015, "", 0));
	EXPECT_EQ(64 + 2048 + 20, TFL(first));
	EXPECT_EQ(0, M_CTL(first) | M_CTL(line->turn.token));
	EXPECT_EQ(0x08000000, M_CTL(line->turn.last_block));
	EXPECT_EQ(64 + 20 + 1024, BSIZE(line->turn.last_block));
	EXPECT_EQ(0, memcmp(block, &line->turn.last_block->b[64], sizeof(block)));
	EXPECT_EQ(0xbeef, line->turn.word[512]);
}

TEST_F(cable, the_bare_module_is_a_class_1_node)
{
	static const uint8_t profile[] =
		"\x30\x6d\x30\x6b\x13\x06" "COMVER\x02\x01\x01\x13\x02" "ID\x13\x07" "SYSPARA"
		"\x13\x03" "REV\x02\x01\x00"
		"\x13\x07" "REVDATE\x30\x0a\x02\x02\x07\xea\x02\x01\x0c\x02\x01\x15"
		"\x13\x0a" "DVCATEGORY\x13\x08" "COMPUTER\x13\x06" "VENDOR\x13\x05" "flnet"
		"\x13\x07" "DVMODEL\x13\x06" "Box-77";
	uint8_t data[1024] = { 1, [1023] = 2 };
	struct wire response;

	line_add(line, "area1=100,4 area2=4000,8 name=press model=Box_77");
	peer_admit(line);
	response = ask(65007, "", 0);
	ASSERT_EQ(64 + 56, response.len);
	EXPECT_EQ(0, memcmp(&response.b[64], "press\0\0\0\0\0flnet\0\0\0\0\0Box_77\0\0\0\0"
			    "\x64\0\4\0\xa0\x0f\x08\0\x32\0\1\0\x60\0\x80\0\0", 48));
	response = ask(65011, "", 0);
	ASSERT_EQ(64 + sizeof(profile) - 1, response.len);
	EXPECT_EQ(response.len - 66, profile[1]);
	EXPECT_EQ(0, memcmp(&response.b[64], profile, sizeof(profile) - 1));
	ASSERT_EQ(0, flnet_set_profile(line->node, data, 1024));
	EXPECT_EQ(64 + 1024, ask(65011, "", 0).len);
	response = ask(65015, data, 1024);
	EXPECT_EQ(0, memcmp(&response.b[64], data, 1024));

	/* Table B.1: offset 80 counts 1:1 messages, and 296 joins. */
	response = ask(65013, "", 0);
	ASSERT_EQ(64 + 512, response.len);
	EXPECT_EQ(5, data_word(&response, 80 / 2));
	EXPECT_EQ(1, data_word(&response, 296 / 2));
	EXPECT_EQ(0, verdict(ask(65014, "", 0)));
	EXPECT_EQ(0, COUNT(line, JOINS));
}

TEST_F(ring, without_a_program_it_says_so)
{
	static const unsigned int tcds[] = { 65003, 65004, 65005, 65006, 65009, 65010, 65024 };
	struct wire response;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(tcds); i++)
		EXPECT_EQ(0x20000, verdict(ask(tcds[i], "", 0)));
	EXPECT_EQ(0x20000, verdict(ask(65008, "\2\0\0\0\0\0\0\0\0\0newname\0\0", 20)));
	EXPECT_STREQ("", SELF(line)->config.name);
	response = ask(65016, "ACME      123456", 16);
	EXPECT_EQ(2, M_RLT(&response));
	ASSERT_EQ(80, response.len);
	EXPECT_EQ(0, memcmp(&response.b[64], "ACME      123456", 16));
	EXPECT_EQ(0x03, peer_tell(line, peer_message(line, 12000, "", 0)));
}

TEST_F(ring, a_malformed_request_gets_a_format_error_or_an_abnormal_response)
{
	struct wire request = peer_message(line, 65015, "abc", 3);

	put16(&request, 6, 68);
	EXPECT_EQ(0x06, peer_tell(line, request));
	EXPECT_EQ(0x06, peer_tell(line, peer_message(line, 65016, "short", 5)));
	EXPECT_EQ(0x06, peer_tell(line, wire_request(&line->peer, OWN, 65015, 0, "", 0)));
	ASSERT_EQ(0, flnet_space_claim(line->node));
	EXPECT_EQ(0x10001, verdict(peer_ask(line, block_request(65005, 0, 513, ""))));
	EXPECT_EQ(0x10001, verdict(peer_ask(line, block_request(65006, 0, 2, "abc"))));
	EXPECT_EQ(0x10001, verdict(ask(65007, "x", 1)));
	EXPECT_EQ(-ETIMEDOUT, flnet_receive(line->node, &(struct flnet_message){}, 0));
	EXPECT_EQ(6, COUNT(line, MESSAGE_ERRORS));
}

TEST_F(cable, with_remote_config_the_network_moves_the_region)
{
	struct flnet_event event;
	struct wire response;
	struct heard request;

	line_add(line, "area2=4000,8 remote_config=1");
	peer_admit(line);
	EXPECT_EQ(0x10001, verdict(ask(65008, "\1\0\0\2\1\0\0\0\0\0\0\0\0\0\0\0\0\0\0", 20)));
	EXPECT_EQ(0x10001, verdict(ask(65008, "\4\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", 20)));
	EXPECT_EQ(0x10001, verdict(ask(65008, "\2\0\0\0\0\0\0\0\0\0\033\0\0\0\0\0\0\0\0", 20)));
	EXPECT_EQ(0, verdict(ask(65008, "\2\0\xff\xff\xff\xff\0\0\0\0lathe     ", 20)));
	EXPECT_STREQ("lathe", SELF(line)->config.name);
	peer_lap(line);
	EXPECT_EQ(0, COUNT(line, LEAVES));

	line->memory->area2[0x1234] = 666;
	ASSERT_EQ(0, flnet_subscribe(line->node, FLNET_EVENT_MASK(FLNET_EVENT_REGION), 0));
	ASSERT_EQ(0x01, peer_tell(line, peer_message(line, 65008, "\1\0\7\0\1\0\x34\x12\2\0"
						     "\0\0\0\0\0\0\0\0\0", 20)));
	response = peer_await_message(line).wire;
	EXPECT_EQ(0, verdict(response));
	peer_lap(line);
	EXPECT_EQ(4000, C_AD2(line->turn.token));
	peer_ack(line, &response, 0x01);
	EXPECT_EQ(0, flnet_next_event(line->node, &event, 100));
	request = peer_invite(line);
	EXPECT_EQ(0x1234, C_AD2(&request.wire));
	EXPECT_EQ(7, C_AD1(&request.wire));
	peer_lap(line);
	EXPECT_EQ(3, line->turn.words);
	EXPECT_EQ(0, line->turn.word[1]);
}

TEST_F(ring, a_program_serves_its_memory)
{
	char memory[9] = "abcdefgh";
	const struct flnet_space space = { memory, 8, 1 };
	struct flnet_message request;
	struct wire response;

	ASSERT_EQ(0, flnet_space_claim(line->node));
	peer_tell(line, block_request(65004, 3, 2, "XY"));
	request = received(line->node);
	EXPECT_EQ(FLNET_RESULT_OK, flnet_space_serve(line->node, &space, &request));
	EXPECT_EQ(0, verdict(peer_take_message(line)));
	EXPECT_EQ(-ESRCH, flnet_reply(line->node, &request, 0, NULL, 0));

	peer_tell(line, block_request(65005, 1, 3, ""));
	request = received(line->node);
	EXPECT_EQ(-EBADMSG, flnet_reply(line->node, &request, FLNET_RESULT_OK, "abc", 3));
	EXPECT_EQ(-ESRCH, flnet_reply(line_handle(line, FLNET_OPEN_WRITE), &request, 2, NULL, 0));
	EXPECT_EQ(FLNET_RESULT_OK, flnet_space_serve(line->node, &space, &request));
	response = peer_take_message(line);
	EXPECT_EQ(65205, TCD(&response));
	EXPECT_EQ(0x10003, M_ADD(&response) << 16 | M_SZ(&response));
	EXPECT_EQ(0, memcmp(&response.b[64], "cXYfgh", 6));

	peer_tell(line, block_request(65005, 0x80000000, 1, ""));
	request = received(line->node);
	EXPECT_EQ(FLNET_RESULT_ABNORMAL, flnet_space_serve(line->node, &space, &request));
	EXPECT_EQ(0x10004, verdict(peer_take_message(line)));
}

TEST_F(ring, a_server_that_dies_or_sleeps_is_answered_for)
{
	struct flnet *server = line_handle(line, FLNET_OPEN_WRITE);
	struct flnet_message request;
	uint64_t start;

	ASSERT_EQ(0, flnet_claim(server, 65009, 65010));
	EXPECT_EQ(0x01, peer_tell(line, peer_message(line, 65010, "", 0)));
	start = line->sent_ns;
	/* The module goes on answering meanwhile. */
	EXPECT_EQ(0, verdict(ask(65015, "", 0)));
	while (!line->turn.message) {
		sleep_ms(20);
		peer_lap(line);
	}
	EXPECT_WITHIN(1999 * MS, now_ns() - start, 2100 * MS);
	EXPECT_EQ(0x10003, verdict(peer_take_message(line)));
	/* The client has been told that it failed, so the machine must not start now. */
	EXPECT_EQ(-ETIMEDOUT, flnet_receive(server, &request, 0));

	peer_tell(line, peer_message(line, 65009, "", 0));
	EXPECT_EQ(65009, received(server).head.tcd);
	flnet_close(server);
	EXPECT_EQ(0x10002, verdict(peer_take_message(line)));
	EXPECT_EQ(0x20000, verdict(ask(65009, "", 0)));
	EXPECT_EQ(2, COUNT(line, SERVER_FAILURES));
}

TEST_F(ring, a_full_queue_says_so_and_loses_nothing)
{
	struct wire last;
	uint8_t i;

	ASSERT_EQ(0, flnet_claim(line->node, 0, 9999));
	for (i = 0; i < FLNET_RECEIVE_QUEUE; i++)
		ASSERT_EQ(0x01, peer_tell(line, peer_message(line, i, &i, 1)));
	last = peer_message(line, i, &i, 1);
	EXPECT_EQ(0x02, peer_tell(line, last));
	EXPECT_EQ(-EFAULT, flnet_receive(line->node, (void *)line->status, 0));
	EXPECT_EQ(0, received(line->node).data[0]);
	EXPECT_EQ(0x01, peer_tell(line, last));
	EXPECT_EQ(0x01, peer_tell(line, last));
	for (i = 1; i <= FLNET_RECEIVE_QUEUE; i++)
		ASSERT_EQ(i, received(line->node).data[0]);
	EXPECT_EQ(-ETIMEDOUT, flnet_receive(line->node, &(struct flnet_message){}, 0));
}

TEST_F(ring, claims)
{
	struct flnet *other = line_handle(line, FLNET_OPEN_WRITE);
	struct flnet_message message;
	int i;

	ASSERT_EQ(0, flnet_claim(line->node, 0, 59999));
	ASSERT_EQ(0, flnet_claim(other, 12000, 12010));
	ASSERT_EQ(0, flnet_claim(other, 65016, 65016));
	EXPECT_EQ(-EADDRINUSE, flnet_claim(other, 0, 59999));
	EXPECT_EQ(-EADDRINUSE, flnet_claim(line->node, 12010, 12020));
	EXPECT_EQ(-EPROTONOSUPPORT, flnet_claim(other, 65015, 65015));
	EXPECT_EQ(-EPROTONOSUPPORT, flnet_claim(other, 59999, 60000));
	EXPECT_EQ(-ENOENT, flnet_release(line->node, 12000, 12010));

	peer_tell(line, peer_message(line, 12010, "", 0));
	EXPECT_EQ(12010, received(other).head.tcd);
	EXPECT_EQ(0, flnet_release(other, 12000, 12010));
	peer_tell(line, peer_message(line, 12010, "", 0));
	EXPECT_EQ(12010, received(line->node).head.tcd);

	EXPECT_EQ(0, peer_tell(line,
			       wire_request(&line->peer, 255, 65016, 1, "ACME      123456x", 17)));
	message = received(other);
	EXPECT_EQ(FLNET_MESSAGE_BROADCAST, message.head.flags);
	EXPECT_EQ(0, memcmp(message.head.scode, "123456", 6));
	EXPECT_EQ('x', message.data[0]);

	for (i = 2; i < FLNET_CLAIMS_MAX; i++)
		ASSERT_EQ(0, flnet_claim(other, i, i));
	EXPECT_EQ(-ENOSPC, flnet_claim(other, i, i));
}

TEST_HARNESS_MAIN
