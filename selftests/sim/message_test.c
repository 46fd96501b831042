// SPDX-License-Identifier: GPL-2.0
/* JEM 1479 table A.3 and section 9.3.3, and the pairing of responses. */
#include "test.h"
#include "sim.h"

#define HEAD(own)	(&(own)->job.message.head)

static struct sim_node *node;
static struct actor peer;
static struct wire message, acks;	/* of the node's last turn; port 0: none */
static u32 peer_seq;

/* A lap of @us after whatever the peer has just sent. Returns whether it had a message. */
static bool lap_of(u64 us)
{
	size_t i = sim_sent;

	sim_run(us * US - (sim_now - node->core.token.own_ns));
	sim_lap(node, &peer);
	message.port = 0;
	for (; i < sim_sent; i++) {
		if (sim_frame(i)->wire.port == 55001)
			message = sim_frame(i)->wire;
		if (TCD(&sim_frame(i)->wire) == CYCLIC)
			acks = sim_frame(i)->wire;
	}
	return message.port;
}

static bool lap(void)
{
	return lap_of(1000);
}

static void ack(unsigned int status)
{
	sim_inject(node, wire_ack(&peer, &message, status, 0));
}

static struct sim_job *submit(unsigned int tcd, const char *text)
{
	return sim_submit(node, (struct flnet_message_head){
		.node = 9, .tcd = tcd, .length = strlen(text), .timeout_ms = 1000 }, text);
}

static unsigned int tell(struct wire wire)
{
	sim_inject(node, wire);
	lap();
	return ACKS(&acks) ? R_STS(&acks, 0) : 0;
}

static struct wire next(unsigned int tcd, const char *text)
{
	return wire_request(&peer, 5, tcd, ++peer_seq, text, strlen(text));
}

FIXTURE(pair) {};

FIXTURE_SETUP(pair)
{
	peer = actor(9);
	node = sim_in_ring("node=5", &peer);
	node->program_says = FLNET_ACK_OK;
	lap();
	lap();
}

FIXTURE_TEARDOWN(pair) {}

TEST_F(pair, a_ignores_an_ack)
{
	message = wire_request(&(struct actor){ .number = 5 }, 9, 12000, 1, "", 0);
	ack(1);
	EXPECT_FALSE(lap());
	EXPECT_EQ(1, COUNT(node, ACK_NODE_ERRORS));
}

TEST_F(pair, b_sends_by_rmt_and_rct)
{
	/* After a lap of 1000 us without messages, RCT is 1200. */
	static const struct { u64 us; bool sends; } laps[] = {
		{ 1080, true }, { 1080, true }, { 1081, false }, { 1199, true }, { 1199, false },
		{ 1200, false },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(laps); i++) {
		sim_submit(node, (struct flnet_message_head){ .node = 255 }, NULL);
		sim_inject(node, wire_request(&peer, 20, 12000, 1, "", 0));
		EXPECT_EQ(laps[i].sends, lap_of(laps[i].us))
			TH_LOG("lap %zu", i);
	}
	EXPECT_EQ(3, COUNT(node, TX_BROADCASTS));
}

TEST_F(pair, b_sends_nothing_that_would_cost_the_token)
{
	struct sim_job *job = submit(12000, "");

	/* The timer runs so late that only the cyclic frame and the token still fit into TW. */
	sim_run(900 * US);
	sim_turn(node, &peer, 5);
	sim_now += 49500 * US;
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
	EXPECT_EQ(TOKEN, TCD(sim_last()));
	EXPECT_EQ(0, COUNT(node, HOLD_TIMEOUTS) + HEAD(job)->tries);
}

TEST_F(pair, c_waits_for_both_awt_and_three_laps)
{
	struct sim_job *job = submit(12000, "");
	int laps;

	ASSERT_TRUE(lap());
	for (laps = 1; !lap(); laps++)
		;
	EXPECT_EQ(100, laps);
	for (laps = 1; !lap_of(200000); laps++)
		;
	EXPECT_EQ(3, laps);
	while (!job->ended_ns)
		lap();
	EXPECT_EQ(ECOMM, HEAD(job)->error);
	EXPECT_EQ(FLNET_ACK_NONE, HEAD(job)->ack_status);
	EXPECT_EQ(4, HEAD(job)->tries);
	EXPECT_EQ(3, COUNT(node, RESENDS));
	EXPECT_EQ(1, COUNT(node, RESENDS_EXHAUSTED));
}

TEST_F(pair, c_resends_after_each_bad_status)
{
	static const u8 statuses[] = { 2, 3, 5, 6 };
	struct sim_job *job;
	int i, try;

	for (i = 0; i < 4; i++) {
		job = submit(12000, "");
		for (try = 0; try < 4; try++) {
			ASSERT_TRUE(lap());
			EXPECT_EQ(i + 1, SEQ(&message));
			ack(statuses[i]);
			ack(statuses[i]);
		}
		EXPECT_EQ(ECONNREFUSED, HEAD(job)->error);
		EXPECT_EQ(statuses[i], HEAD(job)->ack_status);
		EXPECT_TRUE(job->released);
	}
	EXPECT_EQ(16, COUNT(node, ACK_ERRORS));
}

TEST_F(pair, c_a_refusal_is_not_certain_after_a_try_without_an_ack)
{
	struct sim_job *job = submit(12000, "");

	ASSERT_TRUE(lap());
	while (!job->ended_ns)
		if (lap())
			ack(2);
	EXPECT_EQ(ECOMM, HEAD(job)->error);
}

TEST_F(pair, c_is_not_fooled_by_another_messages_ack)
{
	static const struct { size_t at; u8 status; enum flnet_counter counter;
	} cases[] = {
		{ 11, FLNET_ACK_NONE, FLNET_CNT_RX_FRAMES },
		{ 41, FLNET_ACK_NONE, FLNET_CNT_ACK_TCD_ERRORS },
		{ 19, FLNET_ACK_WRONG_V_SEQ, FLNET_CNT_ACK_V_SEQ_ERRORS },
		{ 22, FLNET_ACK_WRONG_SEQ, FLNET_CNT_ACK_SEQ_ERRORS },
	};
	struct sim_job *job = submit(12000, "");
	size_t i;

	ASSERT_TRUE(lap());
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		const u32 before = node->status->counter[cases[i].counter];

		message.b[cases[i].at] ^= 1;
		ack(1);
		message.b[cases[i].at] ^= 1;
		EXPECT_EQ(before + 1, node->status->counter[cases[i].counter]);
		EXPECT_EQ(cases[i].status, HEAD(job)->ack_status);
		EXPECT_EQ(0, job->ended_ns);
	}
	ack(1);
	EXPECT_TRUE(job->released);
	EXPECT_EQ(0, HEAD(job)->error);
}

TEST_F(pair, seq_wraps_to_1)
{
	static const u32 expected[] = { 0xffffffff, 1, 2 };
	int i;

	node->core.outbox.route[9].last_seq = 0xfffffffe;
	peer_seq = 0xfffffffe;
	for (i = 0; i < 3; i++) {
		struct sim_job *job = submit(12000, "");

		EXPECT_EQ(1, tell(wire_request(&peer, 5, 12000, expected[i], "", 0)));
		EXPECT_EQ(expected[i], SEQ(&message));
		ack(1);
		EXPECT_TRUE(job->released);
	}
	EXPECT_EQ(3, node->received_count);
}

TEST_F(pair, a_resend_is_acknowledged_and_not_delivered)
{
	const struct wire first = next(12000, ""),
			  to_all = wire_request(&peer, 255, 12000, 1, "", 0);

	node->program_says = FLNET_ACK_BUFFER_FULL;
	EXPECT_EQ(2, tell(first));
	node->program_says = FLNET_ACK_OK;
	EXPECT_EQ(1, tell(first));
	EXPECT_EQ(1, tell(first));
	/* 1:n has numbers of its own, and no ACK. */
	EXPECT_EQ(0, tell(to_all));
	EXPECT_EQ(0, tell(to_all));
	/* Our own absence changes nothing. */
	flnet_core_rejoin(&node->core, sim_now);
	sim_request(node, &peer);
	sim_lap(node, &peer);
	EXPECT_EQ(1, tell(first));
	EXPECT_EQ(2, node->received_count);
	EXPECT_EQ(3, COUNT(node, MESSAGES_REPEATED));
}

TEST_F(pair, a_new_v_seq_is_refused_once_and_clears_the_numbers)
{
	EXPECT_EQ(1, tell(wire_request(&peer, 5, 12000, 1, "", 0)));
	peer.restarts++;
	EXPECT_EQ(5, tell(wire_request(&peer, 5, 12000, 1, "", 0)));
	EXPECT_EQ(1, node->received_count);
	EXPECT_EQ(1, tell(wire_request(&peer, 5, 12000, 1, "", 0)));
	/* After joining, the first that we hear is taken as it is. */
	flnet_core_rejoin(&node->core, sim_now);
	sim_request(node, &peer);
	sim_lap(node, &peer);
	peer.restarts++;
	EXPECT_EQ(1, tell(wire_request(&peer, 5, 12000, 1, "", 0)));
	EXPECT_EQ(3, node->received_count);
}

TEST_F(pair, acks_go_eight_at_a_time_and_nothing_is_taken_without_one)
{
	u32 seq = 1;
	int i;

	for (i = 0; i < FLNET_ACK_QUEUE + 3; i++)
		sim_inject(node, next(12000, ""));
	EXPECT_EQ(FLNET_ACK_QUEUE, node->received_count);
	while (seq <= FLNET_ACK_QUEUE) {
		lap();
		ASSERT_EQ(8, ACKS(&acks));
		EXPECT_EQ(8, acks.b[65]);
		for (i = 0; i < 8; i++)
			EXPECT_EQ(seq + i, R_SEQ(&acks, i));
		seq += 8;
	}
	lap();
	EXPECT_EQ(0, ACKS(&acks));
}

TEST_F(pair, a_message_is_taken_while_we_hold_the_token)
{
	sim_turn(node, &peer, 5);
	sim_inject(node, next(12000, ""));
	EXPECT_EQ(1, node->received_count);
}

TEST_F(pair, no_node_and_no_program_can_use_up_the_modules_room)
{
	struct actor other;
	int n, i;

	for (n = 20; n < 25; n++) {
		other = actor(n);
		for (i = 1; i <= 5; i++)
			EXPECT_EQ(n < 22 && i <= 4 ? 1 : 2,
				  tell(wire_request(&other, 5, 65010, i, "", 0)));
	}
	other = actor(20);
	for (i = 6; i <= 10; i++)
		EXPECT_EQ(i < 10 ? 1 : 2, tell(wire_request(&other, 5, 65015, i, "", 0)));
	EXPECT_EQ(1, tell(next(65015, "")));
}

static struct sim_job *abandon(struct sim_job *job)
{
	MUST(HEAD(job)->tries || lap());
	ack(1);
	flnet_core_cancel(&node->core, sim_now, &job->job);
	return job;
}

TEST_F(pair, a_call_that_looks_the_same_waits_for_the_late_response_or_its_time)
{
	struct sim_job *first = abandon(submit(65011, "")), *second;
	const u64 start = sim_now;

	second = sim_submit(node, (struct flnet_message_head){
		.node = 9, .tcd = 65011, .timeout_ms = 9000 }, NULL);
	while (!lap())
		;
	EXPECT_WITHIN(5499 * MS, sim_now - start, 5502 * MS);
	EXPECT_TRUE(first->released);
	tell(next(65211, "right"));
	EXPECT_EQ(5, HEAD(second)->length);
	/* The response has stood in for the ACK. */
	sim_run(200 * MS);
	EXPECT_FALSE(lap_of(201000));
	EXPECT_EQ(0, HEAD(second)->error);
}

static struct sim_job *read_byte(u32 address)
{
	return sim_submit(node, (struct flnet_message_head){ 0, address, 1, 65003, .node = 9 },
			  NULL);
}

static void answer_byte(u32 address, const char *text)
{
	struct wire response = next(65203, text);

	put32(&response, 32, address);
	tell(response);
}

TEST_F(pair, one_that_can_be_told_apart_does_not)
{
	struct sim_job *second;

	abandon(submit(65015, "one"));
	second = submit(65015, "two");
	ASSERT_TRUE(lap());
	tell(next(65215, "one"));
	EXPECT_EQ(0, second->ended_ns);
	tell(next(65215, "two"));
	EXPECT_TRUE(second->released);

	/* Blocks, only once the node has shown that its responses repeat the address. */
	abandon(read_byte(1));
	second = read_byte(2);
	EXPECT_FALSE(lap());
	answer_byte(1, "a");
	abandon(second);
	second = read_byte(3);
	ASSERT_TRUE(lap());
	answer_byte(3, "c");
	EXPECT_EQ('c', second->job.message.data[0]);
}

TEST_F(pair, responses_take_turns_with_a_programs_flood)
{
	int i, laps = 0;

	for (i = 0; i < 16; i++)
		submit(12000, "");
	sim_inject(node, next(65015, ""));
	for (; TCD(&message) != 65215; laps++)
		if (lap())
			ack(1);
	EXPECT_GE(2, laps);
}

TEST_F(pair, a_request_is_void_once_its_client_has_left)
{
	const struct actor other = actor(20);
	int i;

	sim_turn(node, &other, 21);
	tell(wire_request(&other, 5, 65010, 1, "", 0));
	EXPECT_TRUE(flnet_core_is_owed(&node->core, node, node->received.head.tag));
	for (i = 0; i < 3; i++)
		lap();
	EXPECT_FALSE(flnet_core_is_owed(&node->core, node, node->received.head.tag));
}

TEST_F(pair, nothing_overtakes_a_waiting_call_of_its_own_program)
{
	static struct flnet_stream streams[20];
	int i;

	abandon(submit(65009, ""));
	for (i = 0; i < 19; i++) {
		node->stream = &streams[i];
		submit(65009, "");
		submit(65010, "");
	}
	node->stream = &streams[i];
	submit(12000, "");
	ASSERT_TRUE(lap());
	EXPECT_EQ(12000, TCD(&message));
	ack(1);
	EXPECT_FALSE(lap());
	tell(next(65209, ""));
	EXPECT_EQ(65009, TCD(&message));
}

TEST_F(pair, a_deletion_releases_everything)
{
	struct sim_job *first = abandon(submit(65011, "")), *second = submit(65007, "");

	lap();
	flnet_core_stop(&node->core, sim_now, FLNET_REASON_DELETED);
	EXPECT_TRUE(first->released && second->released);
}

static u32 last_number[4];

static void check_order(struct sim_node *receiver)
{
	u32 number;

	memcpy(&number, receiver->received.data, sizeof(number));
	MUST(number > last_number[receiver->received.head.node]);
	last_number[receiver->received.head.node] = number;
}

static bool lose_a_tenth(const struct sim_frame *frame)
{
	return random() % 10 == 0;
}

TEST(real_nodes_deliver_once_and_in_order_at_any_speed_and_loss)
{
	static const char *const rings[] = { "mft=0 tw=1", "mft=1 tw=5 version=1", "mft=20" };
	struct sim_node *ring[3];
	u32 number, acknowledged;
	struct sim_job *job;
	char settings[60];
	int r, n;

	for (r = 0; r < 3; r++) {
		for (n = 0; n < 3; n++) {
			sprintf(settings, "node=%d area2=%d,600 %s", n + 1, 600 * n, rings[r]);
			ring[n] = sim_add(settings);
			ring[n]->segment = r;
		}
		ring[1]->program_says = FLNET_ACK_OK;
		ring[1]->on_received = check_order;
		last_number[1] = 0;
		sim_lose = lose_a_tenth;
		for (number = 1, acknowledged = 0; number <= 500; number++) {
			while (SELF(ring[0])->reason ||
			       !(PEER(ring[0], 2)->flags & FLNET_PEER_IN_RING))
				sim_run(10 * MS);
			job = sim_submit(ring[0],
					 (struct flnet_message_head){ .node = 2, .length = 4 },
					 &number);
			while (!job->ended_ns)
				sim_run(100 * US);
			ASSERT_TRUE(HEAD(job)->error || last_number[1] == number);
			acknowledged += !HEAD(job)->error;
		}
		EXPECT_LT(250, acknowledged);
		for (n = 0; n < 3; n++)
			ring[n]->frozen = true;
	}
}

TEST(an_echo_takes_three_laps_at_most)
{
	struct sim_node *ring[2] = { sim_add("node=1"), sim_add("node=2") };
	struct sim_job *job;
	u64 laps;
	int i;

	sim_run(4300 * MS);
	for (i = 0; i < 20; i++) {
		sim_run(1013 * US);
		laps = RING(ring[0])->lap;
		job = sim_submit(ring[0], (struct flnet_message_head){ .node = 2, .tcd = 65015 },
				 NULL);
		while (!job->ended_ns)
			sim_run(10 * US);
		EXPECT_EQ(65215, HEAD(job)->tcd);
		EXPECT_GE(3, RING(ring[0])->lap - laps);
	}
}

TEST_HARNESS_MAIN
