// SPDX-License-Identifier: GPL-2.0
/* A control program's side: words, brackets, and its status when it lives or dies. */
#include <linux/seccomp.h>
#include <malloc.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "fixture.h"

/* Starts a program with a handle of its own, and returns once it has done @job. */
static pid_t start_program(void (*job)(struct flnet *node))
{
	const pid_t pid = fork();

	if (!pid) {
		job(line_handle(line, FLNET_OPEN_WRITE));
		raise(SIGSTOP);
		_exit(1);
	}
	MUST(waitpid(pid, NULL, WUNTRACED) == pid);
	return pid;
}

static void kill_program(pid_t pid)
{
	MUST(!kill(pid, SIGKILL) && waitpid(pid, NULL, 0) == pid);
}

TEST_F(ring, words_and_bits)
{
	const uint16_t two[] = { 0x1111, 0x2222 };
	struct flnet *reader = line_handle(line, 0);
	uint16_t words[2];

	EXPECT_EQ(0, flnet_write(line->node, 2, 4006, two, 2));
	EXPECT_EQ(0, flnet_write_bit(line->node, 1, 100, 17, 1));
	EXPECT_EQ(0, flnet_write_bit(line->node, 2, 4006, 4, 0));
	EXPECT_EQ(-EPERM, flnet_write(line->node, 2, 4007, two, 2));
	EXPECT_EQ(-EPERM, flnet_write_bit(line->node, 1, 100, 64, 1));
	EXPECT_EQ(-ERANGE, flnet_write(line->node, 3, 0, two, 1));
	EXPECT_EQ(-ERANGE, flnet_read(reader, 1, 511, words, 2));
	EXPECT_EQ(-ERANGE, flnet_read_bit(reader, 1, -1U, 16));
	EXPECT_EQ(-EBADF, flnet_write(reader, 2, 4006, two, 2));
	EXPECT_EQ(-EBADF, flnet_begin(reader, 0));
	peer_lap(line);
	EXPECT_EQ(0x0002, line->turn.word[1]);
	EXPECT_EQ(0x1101, line->turn.word[10]);
	EXPECT_EQ(0x2222, line->turn.word[11]);
	EXPECT_EQ(0, flnet_read(reader, 1, 38, words, 2));
	EXPECT_EQ(0x903, words[1]);
	EXPECT_EQ(1, flnet_read_bit(reader, 1, 36, 16));
	EXPECT_EQ(0, flnet_read_bit(reader, 1, 36, 0));
}

TEST_F(ring, a_bracket_goes_out_whole)
{
	struct flnet *other = line_handle(line, FLNET_OPEN_WRITE);
	struct flnet_snapshot snapshot;
	uint16_t words[12];

	line->memory->area1[101] = 5;
	ASSERT_EQ(0, flnet_begin(line->node, 0));
	line->memory->area1[100] = 1;
	peer_lap(line);
	EXPECT_EQ(0, line->turn.word[0]);
	EXPECT_EQ(5, line->turn.word[1]);
	EXPECT_EQ(12, flnet_snapshot(other, OWN, &snapshot, words, 12));
	EXPECT_EQ(0, memcmp(words, line->turn.word, sizeof(words)));
	EXPECT_EQ(-EBUSY, flnet_begin(other, 5));
	EXPECT_EQ(-EINVAL, flnet_commit(other));

	/* A writer that is in a bracket at every token gets its commits out all the same. */
	line->memory->area2[4007] = 1;
	ASSERT_EQ(0, flnet_commit(line->node));
	ASSERT_EQ(0, flnet_begin(line->node, 0));
	line->memory->area1[100] = 2;
	peer_lap(line);
	EXPECT_EQ(1, line->turn.word[0]);
	EXPECT_EQ(1, line->turn.word[11]);
}

static void write_half(struct flnet *node)
{
	MUST(!flnet_begin(node, 0));
	flnet_map_memory(node)->area1[100] = 666;
}

TEST_F(ring, a_writer_killed_in_its_bracket_is_undone)
{
	pid_t pid;

	line->memory->area1[100] = 1;
	pid = start_program(write_half);
	peer_lap(line);
	EXPECT_EQ(1, line->turn.word[0]);
	kill_program(pid);
	line->memory->area1[101] = 2;
	peer_lap(line);
	EXPECT_EQ(1, line->turn.word[0]);
	EXPECT_EQ(2, line->turn.word[1]);
	EXPECT_EQ(0, flnet_begin(line->node, 0));
	EXPECT_EQ(1, COUNT(line, ROLLBACKS));
}

static void say_run(struct flnet *node)
{
	MUST(!flnet_set_status(node, FLNET_ULS_RUN | 7, 0));
}

/* ULS and LKS of the next token, as 0xUUUULL. */
static unsigned int next_status(void)
{
	peer_lap(line);
	return ULS(line->turn.token) << 8 | LKS(line->turn.token);
}

TEST_F(ring, run_dies_with_its_program)
{
	pid_t pid;

	EXPECT_EQ(0x000060, next_status());
	pid = start_program(say_run);
	EXPECT_EQ(0x800760, next_status());
	EXPECT_EQ(-EBUSY, flnet_set_status(line->node, 0, 0));
	flnet_close(line_handle(line, FLNET_OPEN_WRITE));
	EXPECT_EQ(0x800760, next_status());
	kill_program(pid);
	EXPECT_EQ(0x400750, next_status());
	EXPECT_EQ(1, COUNT(line, UPPER_ERRORS));
	say_run(line->node);
	EXPECT_EQ(0x800760, next_status());
}

TEST_F(ring, a_program_that_stops_first_leaves_its_last_word)
{
	static const unsigned int last[][2] = { { 0, 0x000060 }, { 0x4fff, 0x4fff40 } };
	int i;

	for (i = 0; i < 2; i++) {
		struct flnet *node = line_handle(line, FLNET_OPEN_WRITE);

		say_run(node);
		ASSERT_EQ(0, flnet_set_status(node, last[i][0], 10));
		flnet_close(node);
		sleep_ms(30);
		EXPECT_EQ(last[i][1], next_status());
	}
}

TEST_F(ring, run_ends_when_the_heartbeat_does)
{
	int beat;

	ASSERT_EQ(0, flnet_set_status(line->node, FLNET_ULS_RUN, 100));
	for (beat = 0; beat < 4; beat++) {
		sleep_ms(80);
		flnet_heartbeat(line->node);
		EXPECT_EQ(0x800060, next_status());
	}
	sleep_ms(101);
	EXPECT_EQ(0x400050, next_status());
	flnet_heartbeat(line->node);
	EXPECT_EQ(0x800060, next_status());
}

static bool use_the_data_path(struct flnet *node)
{
	struct flnet_snapshot snapshot;
	struct flnet_self self;
	struct flnet_ring ring;
	struct flnet_peer peer;
	uint16_t words[20] = {};

	flnet_get_self(node, &self);
	flnet_get_ring(node, &ring);
	return !flnet_begin(node, 10) && !flnet_write(node, 1, 100, words, 4) &&
	       !flnet_write_bit(node, 1, 100, 0, 1) && !flnet_commit(node) &&
	       !flnet_read(node, 1, 36, words, 4) && flnet_read_bit(node, 1, 100, 0) == 1 &&
	       flnet_snapshot(node, 9, &snapshot, words, 20) == 20 &&
	       flnet_snapshot(node, OWN, &snapshot, words, 20) == 12 && !flnet_heartbeat(node) &&
	       flnet_get_peers(node, &peer, 1) == 1 &&
	       flnet_get_counter(node, FLNET_CNT_JOINS) == 1;
}

TEST_F(ring, the_data_path_makes_no_system_call_and_allocates_nothing)
{
	const pid_t pid = fork();
	int status;

	if (!pid) {
		const size_t heap = mallinfo2().uordblks;

		/* From here, any call but read, write and exit kills us. */
		MUST(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT));
		syscall(SYS_exit, !use_the_data_path(line->node) || mallinfo2().uordblks != heap);
	}
	ASSERT_EQ(pid, waitpid(pid, &status, 0));
	EXPECT_EQ(0, status);
}

TEST_HARNESS_MAIN
