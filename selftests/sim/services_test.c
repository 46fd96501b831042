// SPDX-License-Identifier: GPL-2.0
/* One core asks and another serves, so that the services run under the sanitizers too. */
#include "test.h"
#include "sim.h"

#define RESULT(own)	((own)->job.message.head.result)
#define DATA(own)	((own)->job.message.data)
#define LENGTH(own)	((own)->job.message.head.length)

static struct sim_node *client, *server;

FIXTURE(pair) {};

FIXTURE_SETUP(pair)
{
	client = sim_add("node=1 mft=10");
	server = sim_add("node=2 mft=10 area2=8,4 name=old vendor=A_B model=ｱ1 remote_config=1");
	server->program_says = FLNET_ACK_OK;
	sim_run(4300 * MS);
}

FIXTURE_TEARDOWN(pair)
{
}

static struct sim_job *ask(struct flnet_message_head head, const void *data)
{
	struct sim_job *job;

	head.node = head.node ?: 2;
	job = sim_submit(client, head, data);
	sim_run(50 * MS);
	return job;
}

#define ASK(service, data, ...) \
	ask((struct flnet_message_head){ .tcd = FLNET_TCD_##service, __VA_ARGS__ }, data)

TEST_F(pair, parameters_are_read_and_written)
{
	static const u8 both[20] = "\3\0\1\0\2\0\x40\0\5\0new       ";
	const struct sim_job *job = ASK(PARAM_READ, NULL);

	ASSERT_EQ(56, LENGTH(job));
	EXPECT_STREQ("old", (const char *)DATA(job));
	EXPECT_EQ(0, memcmp(DATA(job) + 30, "\0\0\0\0\x08\0\4\0\x32\0\x0a\0", 12));

	EXPECT_EQ(FLNET_RESULT_OK, RESULT(ASK(PARAM_WRITE, both, .length = 20)));
	sim_run(5000 * MS);
	EXPECT_STREQ("new", SELF(server)->config.name);
	EXPECT_EQ(0x40, PEER(client, 2)->region.area2.address);
	EXPECT_EQ(1, server->events[FLNET_EVENT_REGION]);
}

TEST_F(pair, a_name_in_katakana_goes_out_as_it_was_written)
{
	static const u8 request[20] = "\3\0\1\0\2\0\x40\0\5\0\xcc\xdf\xda\xbd-\xa1    ";
	static const char name[] = "\xcc\xdf\xda\xbd-\xa1";

	EXPECT_EQ(FLNET_RESULT_OK, RESULT(ASK(PARAM_WRITE, request, .length = 20)));
	/* The new region takes a rejoin, and so a participation request. */
	sim_run(5000 * MS);
	EXPECT_STREQ(name, PEER(client, 2)->name);
	EXPECT_STREQ(name, (const char *)DATA(ASK(PARAM_READ, NULL)));
}

TEST_F(pair, a_bad_parameter_write_changes_nothing)
{
	static const u8 bad[][20] = {
		"\1\0\0\2\1\0", "\2\0\0\0\0\0\0\0\0\0\033[2J", "\4\0", "\0\0",
		"\2\0\0\0\0\0\0\0\0\0\xb1\xa0", "\2\0\0\0\0\0\0\0\0\0\xe0\xb1",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(FLNET_RESULT_ABNORMAL, RESULT(ASK(PARAM_WRITE, bad[i], .length = 20)));
	EXPECT_STREQ("old", SELF(server)->config.name);
	EXPECT_EQ(0, COUNT(server, LEAVES));
}

TEST_F(pair, the_profile_is_built_in_until_it_is_set)
{
	const struct sim_job *job = ASK(PROFILE, NULL);

	EXPECT_EQ(LENGTH(job) - 2, DATA(job)[1]);
	EXPECT_TRUE(memmem(DATA(job), LENGTH(job), "\x13\6VENDOR\x13\3A-B", 13));
	EXPECT_TRUE(memmem(DATA(job), LENGTH(job), "\x13\7DVMODEL\x13\2-1", 13));
	flnet_core_set_profile(&server->core, "\x30\0", 2);
	EXPECT_EQ(2, LENGTH(ASK(PROFILE, NULL)));
}

TEST_F(pair, the_log_is_read_and_cleared_by_all)
{
	const struct sim_job *job = ASK(LOG_READ, NULL);

	ASSERT_EQ(512, LENGTH(job));
	EXPECT_EQ(1, DATA(job)[4 * FLNET_CNT_JOINS]);
	ASK(LOG_CLEAR, NULL, .node = FLNET_NODE_ALL);
	EXPECT_EQ(0, COUNT(server, JOINS));
}

TEST_F(pair, a_program_answers_once_and_at_the_right_length)
{
	const struct sim_job *job = ASK(WORD_READ, NULL, .size = 2);
	struct flnet_message reply = { { .tag = server->received.head.tag, .length = 3 }, "abcd" };

	EXPECT_TRUE(flnet_core_is_owed(&server->core, server, reply.head.tag));
	EXPECT_EQ(-EBADMSG, flnet_core_reply(&server->core, sim_now, server, &reply));
	reply.head.length = 4;
	EXPECT_EQ(-ESRCH, flnet_core_reply(&server->core, sim_now, client, &reply));
	EXPECT_EQ(0, flnet_core_reply(&server->core, sim_now, server, &reply));
	EXPECT_EQ(-ESRCH, flnet_core_reply(&server->core, sim_now, server, &reply));
	sim_run(50 * MS);
	EXPECT_STREQ("abcd", (const char *)DATA(job));
}

TEST_F(pair, a_vendors_fields_travel_both_ways)
{
	const struct sim_job *job = ASK(VENDOR, NULL, .vendor = "ACME", .scode = { 7 });
	struct flnet_message reply = { { .tag = server->received.head.tag, .vendor = "BEST" } };

	EXPECT_STREQ("ACME", server->received.head.vendor);
	EXPECT_EQ(7, server->received.head.scode[0]);
	EXPECT_EQ(0, flnet_core_reply(&server->core, sim_now, server, &reply));
	sim_run(50 * MS);
	EXPECT_STREQ("BEST", job->job.message.head.vendor);
}

TEST_F(pair, the_core_answers_for_a_program_that_is_silent_or_gone)
{
	const struct sim_job *silent = ASK(RUN, NULL), *gone;

	sim_run(2000 * MS);
	EXPECT_EQ(FLNET_RESULT_ABNORMAL, RESULT(silent));
	EXPECT_EQ(FLNET_CODE_SERVER_SILENT, DATA(silent)[0]);
	gone = ASK(STOP, NULL);
	flnet_core_drop_server(&server->core, sim_now, server);
	sim_run(50 * MS);
	EXPECT_EQ(FLNET_CODE_SERVER_GONE, DATA(gone)[0]);
}

TEST(only_a_programs_services_can_be_claimed)
{
	EXPECT_EQ(0, flnet_claim_check(0, 59999));
	EXPECT_EQ(0, flnet_claim_check(65003, 65006));
	EXPECT_EQ(-EINVAL, flnet_claim_check(2, 1));
	EXPECT_EQ(-EPROTONOSUPPORT, flnet_claim_check(65003, 65007));
	EXPECT_EQ(-EPROTONOSUPPORT, flnet_claim_check(59999, 60000));
}

TEST_F(pair, a_local_request_outlasts_the_ring_but_not_its_asker_or_the_node)
{
	const struct flnet_message_head run = { .node = 1, .tcd = FLNET_TCD_RUN };
	struct flnet_message reply = {};
	struct sim_job *job = sim_ask(server, run, NULL);
	int i;

	flnet_core_stop(&server->core, sim_now, FLNET_REASON_NO_CARRIER);
	reply.head.tag = server->received.head.tag;
	ASSERT_EQ(0, flnet_core_reply(&server->core, sim_now, server, &reply));
	EXPECT_EQ(65210, job->job.message.head.tcd);

	job = sim_ask(server, run, NULL);
	flnet_core_cancel(&server->core, sim_now, &job->job);
	EXPECT_FALSE(flnet_core_is_owed(&server->core, server, server->received.head.tag));
	for (i = 0; i < 5; i++)
		job = sim_ask(server, run, NULL);
	EXPECT_EQ(ECONNREFUSED, job->job.message.head.error);
	flnet_core_stop(&server->core, sim_now, FLNET_REASON_DELETED);
	EXPECT_TRUE(job->earlier->released);
}

TEST_F(pair, a_change_of_all_but_the_name_takes_a_rejoin)
{
	struct flnet_change change = { FLNET_SET_NAME | FLNET_SET_TW, .name = "new", .tw_ms = 50 };

	ASSERT_EQ(0, flnet_core_change(&server->core, sim_now, &change));
	change = (struct flnet_change){ 0x1f, { { 1, 2 }, { 3, 4 } }, "bad", 60, 51 };
	EXPECT_EQ(-EINVAL, flnet_core_change(&server->core, sim_now, &change));
	sim_run(50 * MS);
	EXPECT_STREQ("new", SELF(server)->config.name);
	EXPECT_EQ(0, COUNT(server, LEAVES));
	change.mft_100us = 20;
	ASSERT_EQ(0, flnet_core_change(&server->core, sim_now, &change));
	sim_run(9000 * MS);
	EXPECT_EQ(60, PEER(client, 2)->tw_ms);
	EXPECT_EQ(3, PEER(client, 2)->region.area2.address);
	EXPECT_EQ(2, COUNT(server, JOINS));
}

TEST_HARNESS_MAIN
