// SPDX-License-Identifier: GPL-2.0
/* The node as the sender of messages, against the scripted peer. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>

#include "fixture.h"

static struct flnet_message message_to(unsigned int node, unsigned int tcd, const char *text)
{
	struct flnet_message message = {
		.head = { .node = node, .tcd = tcd, .length = strlen(text) }
	};

	memcpy(message.data, text, strlen(text));
	return message;
}

static void submit(struct flnet *node, struct flnet_message message)
{
	MUST(!flnet_submit(node, &message));
}

static struct flnet_message outcome(void)
{
	struct flnet_message message;

	MUST(!flnet_receive(line->node, &message, 0) &&
	     message.head.flags == FLNET_MESSAGE_OUTCOME);
	return message;
}

static int poll_now(short events)
{
	struct pollfd pollfd = { .fd = flnet_fd(line->node), .events = events };

	poll(&pollfd, 1, 0);
	return pollfd.revents;
}

TEST_F(ring, a_message_byte_for_byte)
{
	uint8_t bytes[66] = {
		'F', 'A', 'C', 'N', 0, 0, 0, 66, 0, 1, 0, 5, 0, 1, 0, 9,
		[23] = 1, 0x02, [30] = 0, 1, 0x12, 0x34, 0x56, 0x78, [40] = 0xfd, 0xee,
		[52] = 0x82, 0x00, 0x80, 0, 1, 1, 0, 66, [64] = 'h', 'i',
	};
	struct flnet_message message = message_to(9, FLNET_TCD_WORD_WRITE, "hi");
	struct heard heard;

	message.head.address = 0x12345678;
	message.head.size = 1;
	submit(line->node, message);
	heard = peer_await_message(line);
	/* Not before our third token. */
	EXPECT_EQ(3, COUNT(line, TX_TOKENS));
	memcpy(&bytes[16], &line->turn.token->b[16], 4);
	ASSERT_EQ(sizeof(bytes), heard.wire.len);
	EXPECT_EQ(0, memcmp(bytes, heard.wire.b, sizeof(bytes)));
	EXPECT_EQ(0, memcmp(heard.head, "\x02\0\0\0\0\x09", 6));
	EXPECT_EQ(9, heard.head[33]);
	EXPECT_TRUE(checksums_are_right(&heard));
	EXPECT_LE(100 * US, line->turn.frame[1].time_ns - heard.time_ns);

	submit(line->node, message_to(255, 0, ""));
	heard = peer_await_message(line);
	EXPECT_EQ(0x01000000, M_CTL(&heard.wire));
	EXPECT_EQ(255, DNA(&heard.wire) & heard.head[0] & heard.head[33]);
	EXPECT_EQ(0, outcome().head.error);
}

TEST_F(cable, the_dialect_can_be_set)
{
	const struct wire *block;

	line_add(line, "mode=0x21 bct=0x80000000 ppt=0x40000000 rpl=0x20000000 ack_layout=3");
	line->peer.mode = 0x82;
	peer_admit(line);
	submit(line->node, message_to(255, 12000, ""));
	peer_await_message(line);
	EXPECT_EQ(0x80000000, M_CTL(&line->turn.frame[0].wire));
	peer_tell(line, peer_message(line, 65015, "", 0));
	block = line->turn.last_block;
	EXPECT_EQ(0x20000000, M_CTL(block));
	EXPECT_EQ(0, memcmp(&block->b[68], "\xfd\xf7\x00\x01", 4));
	peer_await_message(line);
	EXPECT_EQ(0x40000000, M_CTL(&line->turn.frame[0].wire));
	EXPECT_EQ(0x21, MODE(&line->turn.frame[0].wire));
}

TEST_F(cable, every_dialect_is_understood)
{
	static const uint32_t m_ctl[] = { 0x02000000, 0x40000000, 0x80000000, 0 };
	static const uint16_t modes[] = { 0x8200, 0x8310, 0x0082, 0x0021 };
	struct wire wire;
	int i;

	line_add(line, "dialect=fixed");
	peer_admit(line);
	for (i = 0; i < 4; i++) {
		line->peer.mode = modes[i];
		submit(line->node, message_to(9, 12000, ""));
		wire = peer_await_message(line).wire;
		wire = wire_ack(&line->peer, &wire, 0x01, i);
		put32(&wire, 24, m_ctl[i]);
		peer_send(line, wire);
		peer_lap(line);
		EXPECT_EQ(FLNET_ACK_OK, outcome().head.ack_status);

		wire = peer_message(line, 65015, "x", 1);
		put32(&wire, 24, m_ctl[i]);
		wire = peer_ask(line, wire);
		EXPECT_EQ(65215, TCD(&wire));
	}
	EXPECT_EQ(0, COUNT(line, ACK_ERRORS));
}

TEST_F(ring, every_outcome_is_told)
{
	struct flnet_message message = message_to(7, 12000, "");
	struct heard first, again;
	struct actor doomed = actor(7);
	int try;

	EXPECT_EQ(-EHOSTUNREACH, flnet_call(line->node, &message));
	EXPECT_EQ(EHOSTUNREACH, message.head.error);

	message = message_to(9, 12000, "x");
	message.head.tag = 77;
	submit(line->node, message);
	EXPECT_EQ(0, poll_now(POLLPRI));
	for (try = 0; try < 4; try++) {
		first = peer_await_message(line);
		peer_ack(line, &first.wire, 0x02);
	}
	EXPECT_EQ(POLLPRI, poll_now(POLLPRI));
	message = outcome();
	EXPECT_EQ(77, message.head.tag);
	EXPECT_EQ(ECONNREFUSED, message.head.error);
	EXPECT_EQ(FLNET_ACK_BUFFER_FULL, message.head.ack_status);

	submit(line->node, message_to(9, 12000, "x"));
	first = peer_await_message(line);
	EXPECT_EQ(2, SEQ(&first.wire));
	for (try = 1; try <= 3; try++) {
		sleep_ms(80);
		again = peer_await_message(line);
		EXPECT_WITHIN(100 * MS, again.time_ns - first.time_ns, 100 * MS + 3 * SLACK);
		EXPECT_EQ(2, SEQ(&again.wire));
		first = again;
	}
	while (!poll_now(POLLPRI))
		peer_lap(line);
	EXPECT_EQ(ECOMM, outcome().head.error);

	peer_turn(line, &doomed, 9);
	peer_lap(line);
	submit(line->node, message_to(7, 12000, ""));
	while (!poll_now(POLLPRI))
		peer_lap(line);
	EXPECT_EQ(EHOSTUNREACH, outcome().head.error);

	message = message_to(9, FLNET_TCD_RUN, "");
	message.head.timeout_ms = 100;
	submit(line->node, message);
	peer_take_message(line);
	sleep_ms(100);
	message = outcome();
	EXPECT_EQ(ETIMEDOUT, message.head.error);
	EXPECT_EQ(FLNET_ACK_OK, message.head.ack_status);

	submit(line->node, message_to(9, 12000, ""));
	flnet_rejoin(line->node);
	EXPECT_EQ(ENETDOWN, outcome().head.error);
	message = message_to(9, 12000, "");
	EXPECT_EQ(-ENETDOWN, flnet_call(line->node, &message));
}

TEST_F(ring, bad_input_has_its_own_errno_and_sends_nothing)
{
	static const struct { struct flnet_message_head head; int error; } cases[] = {
		{ { .node = 9, .tcd = 12000, .length = 1025 }, EMSGSIZE },
		{ { .node = 9, .tcd = 65005, .size = 513 }, EMSGSIZE },
		{ { .node = 9, .tcd = 60000 }, EPROTONOSUPPORT },
		{ { .node = 9, .tcd = 65000 }, EPROTONOSUPPORT },
		{ { .node = 9, .tcd = 65012 }, EPROTONOSUPPORT },
		{ { .node = 9, .tcd = 65215 }, EPROTONOSUPPORT },
		{ { .node = 255, .tcd = 65010 }, EOPNOTSUPP },
		{ { .node = 0, .tcd = 12000 }, EDESTADDRREQ },
		{ { .node = 9, .tcd = 65006, .size = 2, .length = 2 }, EBADMSG },
		{ { .node = 9, .tcd = 12000, .reserved[18] = 1 }, EINVAL },
		{ { .node = 9, .tcd = 12000, .timeout_ms = 60001 }, EINVAL },
	};
	static const struct flnet_message constant = { .head = { .node = 9, .tcd = 12000 } };
	struct flnet_message message = constant;
	size_t i;

	EXPECT_EQ(-EBADF, flnet_call(line_handle(line, 0), &message));
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		message.head = cases[i].head;
		EXPECT_EQ(-cases[i].error, flnet_call(line->node, &message));
		EXPECT_EQ(-cases[i].error, flnet_submit(line->node, &message));
	}
	EXPECT_EQ(-EFAULT, flnet_submit(line->node, NULL));
	EXPECT_EQ(-EFAULT, flnet_call(line->node, (struct flnet_message *)&constant));
	for (i = 0; i < 10; i++)
		peer_lap(line);
	EXPECT_EQ(0, COUNT(line, TX_MESSAGES) + COUNT(line, TX_BROADCASTS));
}

TEST_F(ring, a_flood_for_a_deaf_node_holds_up_nobody)
{
	struct flnet *other = line_handle(line, FLNET_OPEN_WRITE);
	struct flnet_message flood = message_to(7, 12000, "");
	const struct actor deaf = actor(7);
	int lap, ours = 0, responses = 0;

	peer_turn(line, &deaf, 9);
	peer_lap(line);
	for (lap = 0; lap < FLNET_SEND_QUEUE; lap++)
		submit(line->node, flood);
	EXPECT_EQ(-EAGAIN, flnet_submit(line->node, &flood));
	EXPECT_EQ(0, poll_now(POLLOUT));
	submit(other, message_to(255, 12001, ""));
	peer_send(line, peer_message(line, 65015, "", 0));
	for (lap = 0; lap < 10; lap++) {
		peer_turn(line, &deaf, 9);
		peer_lap(line);
		ours += line->turn.message && TCD(&line->turn.message->wire) == 12001;
		responses += line->turn.message && TCD(&line->turn.message->wire) == 65215;
	}
	EXPECT_EQ(1, ours);
	EXPECT_EQ(1, responses);
}

struct caller {
	pthread_t thread;
	struct flnet_request request;
	int (*service)(struct flnet *node, struct flnet_request *request);
	int result;
};

static void *do_call(void *argument)
{
	struct caller *caller = argument;

	caller->result = caller->service(line->node, &caller->request);
	return NULL;
}

static struct wire start_call(struct caller *caller,
			      int (*service)(struct flnet *node, struct flnet_request *request))
{
	*caller = (struct caller){ .request.node = 9, .service = service };
	MUST(!pthread_create(&caller->thread, NULL, do_call, caller));
	return peer_take_message(line);
}

static int answer(struct caller *caller, struct wire response, unsigned int m_rlt)
{
	M_RLT(&response) = m_rlt;
	MUST(peer_tell(line, response) == 0x01 && !pthread_join(caller->thread, NULL));
	return caller->result;
}

static struct flnet_params params;
static uint32_t counters[FLNET_LOG_COUNTERS];
static uint16_t words[2];

static int read_params(struct flnet *node, struct flnet_request *request)
{
	return flnet_read_params(node, request, &params);
}

static int write_params(struct flnet *node, struct flnet_request *request)
{
	return flnet_write_params(node, request, &(struct flnet_region){ { 1, 2 }, { 0x304, 5 } },
				  "ab");
}

static int read_log(struct flnet *node, struct flnet_request *request)
{
	return flnet_read_log(node, request, counters);
}

static int read_words(struct flnet *node, struct flnet_request *request)
{
	return flnet_read_word_block(node, request, 0, words, 2);
}

static int call_vendor(struct flnet *node, struct flnet_request *request)
{
	return flnet_vendor(node, request, "ACME", (const uint8_t *)"123456", "go", 2);
}

TEST_F(ring, the_typed_calls)
{
	uint8_t data[1024] = "name      vendor\0\0\0\0model67890"
			     "\1\0\2\0\3\1\4\0\x32\0\x0a\0\x60\0\x80\0\5\x80\6\0\7\0\x08\0\x09";
	struct caller caller;
	struct wire request;

	request = start_call(&caller, read_params);
	EXPECT_EQ(65007, TCD(&request));
	ASSERT_EQ(0, answer(&caller, peer_message(line, 65207, data, 56), 0));
	EXPECT_STREQ("name", params.name);
	EXPECT_STREQ("model67890", params.model);
	EXPECT_EQ(0x103, params.region.area2.address);
	EXPECT_EQ(10, params.mft_100us);
	EXPECT_EQ(0x8005, params.uls);
	EXPECT_EQ(9, params.rmt_min_ms);

	request = start_call(&caller, write_params);
	EXPECT_EQ(0, memcmp(&request.b[64], "\3\0\1\0\2\0\4\3\5\0ab\0\0\0\0\0\0\0", 20));
	EXPECT_EQ(-ENOSYS, answer(&caller, peer_message(line, 65208, "", 0), 2));

	start_call(&caller, read_log);
	EXPECT_EQ(-EPROTO, answer(&caller, peer_message(line, 65213, data, 511), 0));
	start_call(&caller, read_log);
	EXPECT_EQ(0, answer(&caller, peer_message(line, 65213, data, 512), 0));
	EXPECT_EQ(0x656d616e, counters[0]);

	request = start_call(&caller, read_words);
	EXPECT_EQ(2, M_SZ(&request));
	EXPECT_EQ(0, answer(&caller, peer_message(line, 65205, "\1\2\3\4", 4), 0));
	EXPECT_EQ(0x0403, words[1]);

	request = start_call(&caller, call_vendor);
	ASSERT_EQ(82, request.len);
	EXPECT_EQ(0, memcmp(&request.b[64], "ACME\0\0\0\0\0\0" "123456go", 18));
	EXPECT_EQ(0, answer(&caller, peer_message(line, 65216, data, 16 + 3), 0));
	EXPECT_EQ(3, caller.request.outcome.head.length);

	/* A vendor's error code comes whole, however long. */
	data[1023] = 0x5a;
	request = start_call(&caller, flnet_stop);
	EXPECT_EQ(65009, TCD(&request));
	EXPECT_EQ(-EREMOTEIO, answer(&caller, peer_message(line, 65209, data, 1024), 1));
	EXPECT_EQ(1024, caller.request.outcome.head.length);
	EXPECT_EQ(0, memcmp(data, caller.request.outcome.data, 1024));
}

static void on_signal(int signal)
{
}

TEST_F(ring, an_interrupted_calls_response_reaches_nobody)
{
	struct caller caller;
	int lap;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = on_signal, .sa_flags = SA_RESTART },
		  NULL);
	start_call(&caller, flnet_read_profile);
	pthread_kill(caller.thread, SIGUSR1);
	pthread_join(caller.thread, NULL);
	EXPECT_EQ(-EINTR, caller.result);

	submit(line->node, message_to(9, FLNET_TCD_PROFILE, ""));
	for (lap = 0; lap < 10; lap++)
		peer_lap(line);
	EXPECT_EQ(0x01, peer_tell(line, peer_message(line, 65211, "late", 4)));
	peer_take_message(line);
	peer_tell(line, peer_message(line, 65211, "right", 5));
	EXPECT_EQ(5, outcome().head.length);
	EXPECT_EQ(1, COUNT(line, STRAY_RESPONSES));
}

TEST_F(ring, a_blocking_call_needs_no_room_in_the_send_queue)
{
	struct flnet_message flood = message_to(255, 12000, "");
	struct caller caller = { .request.node = 9, .service = flnet_run };

	while (!flnet_submit(line->node, &flood))
		;
	ASSERT_EQ(0, pthread_create(&caller.thread, NULL, do_call, &caller));
	while (peer_await_message(line).wire.b[15] != 9)
		;
	EXPECT_EQ(0, answer(&caller, peer_message(line, 65210, "", 0), 0));
}

TEST_F(ring, a_deletion_ends_a_call)
{
	struct caller caller;

	start_call(&caller, flnet_run);
	submit(line->node, message_to(9, 12000, ""));
	ASSERT_EQ(0, flnet_del(line->index));
	pthread_join(caller.thread, NULL);
	EXPECT_EQ(-ENETDOWN, caller.result);
	EXPECT_EQ(ENETDOWN, outcome().head.error);
	EXPECT_EQ(-ENODEV, flnet_receive(line->node, &caller.request.outcome, -1));
}

/* Listens up to the node's token, which may be lost. Returns its message, if one came. */
static const struct wire *hear_lossy_turn(void)
{
	static struct wire message;
	struct heard heard;

	message.port = 0;
	while (peer_hear(line, &heard, 5) && TCD(&heard.wire) != TOKEN)
		if (heard.wire.port == 55001)
			message = heard.wire;
	/* A slower ring is cheaper to emulate. */
	sleep_ms(3);
	return message.port ? &message : NULL;
}

/* The node's frames pass no qdisc of its own interface, so a switch must lose them. */
FIXTURE(switched) {};

FIXTURE_SETUP(switched)
{
	line->has_switch = true;
	line_start(line, "area1=100,4 area2=4000,8");
}

FIXTURE_TEARDOWN(switched)
{
	line_close(line);
}

TEST_F_TIMEOUT(switched, under_loss_each_message_arrives_once_or_is_reported, 300)
{
	static unsigned char arrivals[1000];
	struct flnet_message message = message_to(9, 12000, "....");
	int number, arrived, failed = 0;
	struct wire cyclic;
	uint32_t seq = 0;

	shell("for n in port1 port2; do tc qdisc add dev $n root netem loss 5%%; done");
	line->peer.tw = 10;
	for (number = 0; number < 1000; number++) {
		while (SELF(line)->reason) {
			peer_turn(line, &line->peer,
				  SELF(line)->state < FLNET_STATE_TOKEN_WAIT ? 9 : OWN);
			hear_lossy_turn();
			seq = 0;
		}
		memcpy(message.data, &number, 4);
		submit(line->node, message);
		cyclic = wire_cyclic(&line->peer, OWN, 1);
		while (!poll_now(POLLPRI)) {
			const struct wire *got;

			peer_send(line, cyclic);
			peer_send(line, wire_token(&line->peer, OWN));
			got = hear_lossy_turn();
			cyclic = got ? wire_ack(&line->peer, got, 1, 0) :
				       wire_cyclic(&line->peer, OWN, 1);
			if (got && SEQ(got) != seq) {
				seq = SEQ(got);
				memcpy(&arrived, &got->b[64], 4);
				arrivals[arrived]++;
			}
		}
		if (outcome().head.error) {
			failed++;
			ASSERT_GE(1, arrivals[number]);
		} else {
			ASSERT_EQ(1, arrivals[number]);
		}
	}
	EXPECT_LT(50, qdisc_drops("port1"));
	EXPECT_LT(50, qdisc_drops("port2"));
	EXPECT_GT(50, failed);
	EXPECT_LT(50, COUNT(line, RESENDS));
	TH_LOG("%d failed, %u resends", failed, COUNT(line, RESENDS));
}

TEST_HARNESS_MAIN
