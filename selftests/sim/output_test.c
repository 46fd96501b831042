// SPDX-License-Identifier: GPL-2.0
/* The header's side of the output mapping against the core's. */
#include <pthread.h>

#include "test.h"
#include "sim.h"

#define WORDS	600
#define WRITER	7

FIXTURE(output) {
	struct sim_node *node;
	struct actor peer;
	bool stop;
};

FIXTURE_SETUP(output)
{
	self->peer = actor(9);
	self->node = sim_in_ring("node=5 area2=1001,600", &self->peer);
}

FIXTURE_TEARDOWN(output) {}

static int begin(struct sim_node *node)
{
	return flnet_output_begin(node->output, node->memory, node->status, WRITER);
}

static void commit(struct sim_node *node)
{
	flnet_output_commit(node->output, node->memory, node->status);
}

static void fill(struct sim_node *node, u16 value)
{
	int i;

	for (i = 0; i < WORDS; i++)
		WRITE_ONCE(node->memory->area2[1001 + i], htole16(value));
}

/* The one value that the last token's words had, or -1 if they differed. */
static int last_image(void)
{
	const struct wire *first = &sim_frame(sim_sent - 3)->wire;
	const struct wire *second = &sim_frame(sim_sent - 2)->wire;
	int i;

	for (i = 0; i < WORDS; i++)
		if (data_word(i < 512 ? first : second, i % 512) != data_word(first, 0))
			return -1;
	return data_word(first, 0);
}

static int sent(struct _test_data_output *self)
{
	sim_lap(self->node, &self->peer);
	return last_image();
}

TEST_F(output, a_bracket_holds_back_its_own_stores_and_no_others)
{
	fill(self->node, 1);
	ASSERT_EQ(1, begin(self->node));
	EXPECT_EQ(0, begin(self->node));
	fill(self->node, 2);
	EXPECT_EQ(1, sent(self));
	EXPECT_EQ(1, sent(self));
	EXPECT_EQ(1, COUNT(self->node, IMAGES_REPEATED));
	commit(self->node);
	EXPECT_EQ(2, sent(self));
}

TEST_F(output, a_writer_stopped_within_begin_does_not_turn_time_back)
{
	begin(self->node);
	fill(self->node, 1);
	commit(self->node);
	fill(self->node, 2);
	EXPECT_EQ(2, sent(self));
	self->node->output->writer = WRITER;
	self->node->output->seq++;
	EXPECT_EQ(2, sent(self));
	/* Nor does its death there. */
	flnet_core_drop_writer(&self->node->core, WRITER, false);
	EXPECT_EQ(2, sent(self));
}

TEST_F(output, a_dead_writer_is_undone)
{
	fill(self->node, 1);
	begin(self->node);
	self->node->memory->area2[1001] = htole16(2);
	flnet_core_drop_writer(&self->node->core, WRITER + 1, false);
	EXPECT_EQ(2, le16toh(self->node->memory->area2[1001]));
	flnet_core_drop_writer(&self->node->core, WRITER, false);
	EXPECT_EQ(1, sent(self));
	fill(self->node, 3);
	EXPECT_EQ(3, sent(self));
	self->node->output->seq++;
	EXPECT_EQ(3, sent(self));
	EXPECT_EQ(1, begin(self->node));
}

TEST_F(output, all_blocks_are_of_one_image)
{
	const size_t before = sim_sent;

	fill(self->node, 1);
	sim_turn(self->node, &self->peer, 5);
	sim_run(150 * US);
	ASSERT_EQ(before + 1, sim_sent);
	fill(self->node, 2);
	sim_run_to(self->node, FLNET_STATE_TOKEN_WAIT);
	EXPECT_EQ(1, last_image());
}

TEST_F(output, a_dead_programs_image_does_not_get_its_successors_status)
{
	flnet_core_set_upper(&self->node->core, sim_now, FLNET_ULS_RUN, 0);
	flnet_core_drop_upper(&self->node->core, sim_now);
	sim_turn(self->node, &self->peer, 5);
	sim_run(150 * US);
	flnet_core_set_upper(&self->node->core, sim_now, FLNET_ULS_RUN, 0);
	sim_run_to(self->node, FLNET_STATE_TOKEN_WAIT);
	EXPECT_EQ(0x50, LKS(&sim_frame(sim_sent - 2)->wire));
	EXPECT_EQ(FLNET_ULS_ALARM, ULS(sim_last()));
	sent(self);
	EXPECT_EQ(FLNET_ULS_RUN, ULS(sim_last()));
}

TEST_F(output, a_rollback_brings_nothing_back_from_before_an_overlap)
{
	struct actor rival = actor(9);
	int round;

	fill(self->node, 1);
	for (round = 0; round < 4; round++) {
		begin(self->node);
		sent(self);
		commit(self->node);
	}
	rival.ad2 = 1001;
	flnet_core_rejoin(&self->node->core, sim_now);
	sim_turn(self->node, &rival, 9);
	begin(self->node);
	flnet_core_rejoin(&self->node->core, sim_now);
	flnet_core_drop_writer(&self->node->core, WRITER, false);
	EXPECT_EQ(0, self->node->memory->area2[1001]);
}

static void *write_busily(void *argument)
{
	struct _test_data_output *self = argument;
	unsigned int value, spin;

	for (value = 1; !READ_ONCE(self->stop); value++) {
		begin(self->node);
		fill(self->node, value);
		commit(self->node);
		/* Now and then, so that a bracket also opens during a copy of the live words. */
		for (spin = 0; value % 2 && spin < 2000 && !READ_ONCE(self->stop); spin++)
			;
	}
	return NULL;
}

TEST_F(output, a_busy_writer_is_neither_torn_nor_starved)
{
	int changes = 0, last = 0, value;
	pthread_t thread;

	ASSERT_EQ(0, pthread_create(&thread, NULL, write_busily, self));
	while (changes < 3000) {
		value = sent(self);
		ASSERT_NE(-1, value);
		changes += value != last;
		last = value;
	}
	WRITE_ONCE(self->stop, true);
	pthread_join(thread, NULL);
}

TEST_F(output, nonsense_in_the_mapping_harms_nothing_else)
{
	u32 *words = (u32 *)self->node->output;
	int round, i;

	for (round = 0; round < 2000; round++) {
		for (i = 0; i < 64; i++)
			words[i] = random() * 2 + random() % 2;
		sent(self);
		flnet_core_drop_writer(&self->node->core, WRITER, round % 2);
	}
	fill(self->node, 5);
	EXPECT_EQ(5, sent(self));
	EXPECT_EQ(2002, COUNT(self->node, TX_TOKENS));
}

TEST(a_heartbeat_is_watched_outside_a_ring_too)
{
	struct sim_node *node = sim_add("node=5 area1=0,1");
	int beat;

	flnet_core_set_upper(&node->core, sim_now, 0x8005, 100);
	for (beat = 0; beat < 10; beat++) {
		sim_run(99 * MS);
		flnet_output_heartbeat(node->output);
	}
	sim_run(99 * MS);
	EXPECT_EQ(0, COUNT(node, UPPER_ERRORS));
	sim_run(26 * MS);
	EXPECT_EQ(0x4005, SELF(node)->uls);
	EXPECT_EQ(0x50, SELF(node)->lks);
}

/* Our next image and a peer's blocks share one buffer. */
TEST_F(output, a_rollback_between_a_peers_blocks_spoils_neither)
{
	int i;

	self->peer.ad2 = 4000;
	self->peer.sz2 = 1000;
	fill(self->node, 1);
	ASSERT_TRUE(begin(self->node));
	fill(self->node, 2);
	sim_inject(self->node, wire_cyclic(&self->peer, 5, 1));
	flnet_core_drop_writer(&self->node->core, WRITER, true);
	sim_inject(self->node, wire_cyclic(&self->peer, 5, 2));
	for (i = 0; i < 1000; i++)
		ASSERT_EQ(self->peer.seed + 4 + i, le16toh(self->node->memory->area2[4000 + i]));
	EXPECT_EQ(1, sent(self));
}

TEST(words_of_any_number_and_alignment_go_in_and_out_exactly)
{
	struct actor peer = actor(9);
	struct sim_node *node;
	char settings[40];
	int at, count, i;

	for (at = 0; at < 4; at++) {
		for (count = 0; count < 40; count++) {
			sim_reset();
			sprintf(settings, "node=5 area2=%d,%d", 200 + at, count);
			peer.ad2 = 100 + at;
			peer.sz2 = count;
			node = sim_in_ring(settings, &peer);
			for (i = 0; i < count; i++)
				node->memory->area2[200 + at + i] = htole16(7 + i);
			sim_lap(node, &peer);
			for (i = -4; i < count + 4; i++)
				ASSERT_EQ(i < 0 || i >= count ? 0 : peer.seed + 4 + i,
					  le16toh(node->memory->area2[100 + at + i]));
			for (i = 0; i < count; i++)
				ASSERT_EQ(7 + i, data_word(&sim_frame(sim_sent - 2)->wire, i));
		}
	}
}

TEST_HARNESS_MAIN
