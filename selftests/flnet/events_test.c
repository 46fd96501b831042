// SPDX-License-Identifier: GPL-2.0
/* read(), poll() and waiting for a lap. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>

#include "fixture.h"

static int poll_now(int fd)
{
	struct pollfd pollfd = { .fd = fd, .events = POLLIN };

	poll(&pollfd, 1, 0);
	return pollfd.revents;
}

static struct flnet_event next_event(struct flnet *node)
{
	struct flnet_event event;

	MUST(!flnet_next_event(node, &event, 1000));
	return event;
}

TEST_F(ring, laps_are_counted_for_a_plain_reader)
{
	const int fd = open(line->path, O_RDONLY | O_NONBLOCK);
	struct flnet_event events[4];
	int lap;

	EXPECT_EQ(0, poll_now(fd));
	EXPECT_EQ(-1, read(fd, events, sizeof(events)));
	EXPECT_EQ(EAGAIN, errno);
	for (lap = 0; lap < 300; lap++)
		peer_lap(line);
	EXPECT_EQ(POLLIN, poll_now(fd));

	/* Neither mistake loses the event. */
	EXPECT_EQ(-1, read(fd, events, sizeof(events[0]) - 1));
	EXPECT_EQ(EINVAL, errno);
	EXPECT_EQ(-1, read(fd, (void *)line->status, sizeof(events)));
	EXPECT_EQ(EFAULT, errno);

	ASSERT_EQ(sizeof(events[0]), read(fd, events, sizeof(events)));
	EXPECT_EQ(FLNET_EVENT_LAP, events[0].type);
	EXPECT_EQ(300, events[0].count);
	EXPECT_EQ(301, events[0].lap);
	EXPECT_WITHIN(line->sent_ns, events[0].time_ns, now_ns());
	EXPECT_EQ(0, poll_now(fd));
}

TEST_F(ring, joins_departures_and_changes)
{
	struct flnet *node = line_handle(line, 0);
	const struct actor newcomer = actor(7);
	struct flnet_event event;
	int lap;

	peer_turn(line, &newcomer, 9);
	event = next_event(node);
	EXPECT_EQ(FLNET_EVENT_PEER_JOINED, event.type);
	EXPECT_EQ(7, event.node);

	line->peer.uls = FLNET_ULS_ALARM | 3;
	for (lap = 0; lap < 4; lap++)
		peer_lap(line);
	event = next_event(node);
	EXPECT_EQ(FLNET_EVENT_PEER_CHANGED, event.type);
	EXPECT_EQ(0x4003, event.uls);
	EXPECT_FALSE(event.flags & FLNET_PEER_VALID);
	event = next_event(node);
	EXPECT_EQ(FLNET_EVENT_PEER_LEFT, event.type);
	EXPECT_EQ(7, event.node);

	ASSERT_EQ(0, flnet_set_status(line->node, FLNET_ULS_RUN, 0));
	event = next_event(node);
	EXPECT_EQ(FLNET_EVENT_STATUS, event.type);
	EXPECT_EQ(FLNET_ULS_RUN, event.uls);
	EXPECT_EQ(-ETIMEDOUT, flnet_next_event(node, &event, 10));
}

TEST_F(ring, a_slow_reader_learns_what_it_lost_and_harms_nobody)
{
	struct flnet *slow = line_handle(line, 0), *quick = line_handle(line, 0);
	struct flnet_event event;
	int code;

	for (code = 1; code <= 300; code++) {
		line->peer.uls = code;
		peer_lap(line);
		ASSERT_EQ(code, next_event(quick).uls);
	}
	event = next_event(slow);
	EXPECT_EQ(FLNET_EVENT_LOST, event.type);
	EXPECT_EQ(300 - 256, event.count);
	for (code = 45; code <= 300; code++)
		ASSERT_EQ(code, next_event(slow).uls);
	EXPECT_EQ(0, poll_now(flnet_fd(slow)));
}

TEST_F(ring, mask_and_history)
{
	struct flnet *node = line_handle(line, 0);

	ASSERT_EQ(0, flnet_subscribe(node, FLNET_EVENT_MASK(FLNET_EVENT_PEER_JOINED),
				     FLNET_SUBSCRIBE_HISTORY));
	EXPECT_EQ(9, next_event(node).node);
	line->peer.uls = 0;
	peer_lap(line);
	EXPECT_EQ(0, poll_now(flnet_fd(node)));
}

static void *wait_for_lap(void *node)
{
	uint64_t lap = RING(line)->lap;
	const long error = flnet_wait_lap(node, &lap, -1);

	return (void *)(error ? error : (long)lap);
}

static void *read_blocking(void *unused)
{
	const int fd = open(line->path, O_RDONLY);
	struct flnet_event event = {};

	while (read(fd, &event, sizeof(event)) > 0 && event.type != FLNET_EVENT_LAP)
		;
	return (void *)(event.type == FLNET_EVENT_LAP ? (long)event.lap : -errno);
}

static void start_waiters(pthread_t threads[3])
{
	MUST(!pthread_create(&threads[0], NULL, wait_for_lap, line->node));
	MUST(!pthread_create(&threads[1], NULL, wait_for_lap, line->node));
	MUST(!pthread_create(&threads[2], NULL, read_blocking, NULL));
	sleep_ms(50);
}

static long result_of(pthread_t thread)
{
	void *result;

	MUST(!pthread_join(thread, &result));
	return (long)result;
}

TEST_F(ring, a_lap_wakes_every_waiter)
{
	pthread_t threads[3];
	uint64_t lap = 2;
	int i;

	start_waiters(threads);
	peer_lap(line);
	for (i = 0; i < 3; i++)
		EXPECT_EQ(2, result_of(threads[i]));
	EXPECT_EQ(-ETIMEDOUT, flnet_wait_lap(line->node, &lap, 20));
}

TEST_F(ring, so_does_a_deletion)
{
	pthread_t threads[3];
	int i;

	start_waiters(threads);
	ASSERT_EQ(0, flnet_del(line->index));
	for (i = 0; i < 3; i++)
		EXPECT_EQ(-ENODEV, result_of(threads[i]));
	EXPECT_EQ(POLLIN | POLLHUP, poll_now(flnet_fd(line->node)));
}

static void on_signal(int signal)
{
}

TEST_F(ring, and_a_signal)
{
	pthread_t threads[3];
	int i;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	start_waiters(threads);
	for (i = 0; i < 3; i++) {
		pthread_kill(threads[i], SIGUSR1);
		EXPECT_EQ(-EINTR, result_of(threads[i]));
	}
}

TEST_HARNESS_MAIN
