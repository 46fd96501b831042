// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <kselftest.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "busy.h"

static const struct line *line;
static struct flnet *node;
static int receiver, sender, idle_socket;

static int result_of(long value)
{
	return value < 0 ? -errno : 0;
}

/* Each step returns 0 or a negative errno. */
static int read_no_event(void)
{
	const int fd = open(line->path, O_RDONLY);
	struct flnet_event event;

	MUST(fd >= 0 && !ioctl(fd, FLNET_IOC_SUBSCRIBE, &(struct flnet_subscribe){}));
	return result_of(read(fd, &event, sizeof(event)));
}

static int poll_for_hang_up(void)
{
	struct pollfd file = { .fd = flnet_fd(node) };

	MUST(poll(&file, 1, -1) == 1 && file.revents == POLLHUP);
	return -ENODEV;
}

static int epoll_for_hang_up(void)
{
	struct epoll_event event = { .events = EPOLLIN };
	const int set = epoll_create1(0);

	MUST(!epoll_ctl(set, EPOLL_CTL_ADD, idle_socket, &event));
	MUST(epoll_wait(set, &event, 1, -1) == 1 && event.events == EPOLLHUP);
	return -ENODEV;
}

static int receive_nothing(void)
{
	return result_of(recv(idle_socket, NULL, 0, 0));
}

static int call_in_vain(void)
{
	struct flnet_request request = { .node = 9, .timeout_ms = FLNET_TIMEOUT_MAX_MS };

	return flnet_echo(node, &request, "ping", 4);
}

static int wait_for_lap(void)
{
	struct flnet_lap_wait wait = { flnet_map_status(node)->ring.lap, .timeout_ms = -1 };

	return result_of(ioctl(flnet_fd(node), FLNET_IOC_WAIT_LAP, &wait));
}

static int serve(void)
{
	struct flnet_message request;

	return flnet_receive(node, &request, -1) ?:
	       flnet_reply(node, &request, FLNET_RESULT_OK, NULL, 0);
}

/* It spends its time inside the bracket, where a kill does most harm. */
static int write_words(void)
{
	static uint16_t words[BUSY_WORDS];
	int i;

	for (i = 0; i < BUSY_WORDS; i++)
		words[i]++;
	MUST(!flnet_begin(node, -1) && !flnet_write(node, 2, 4000, words, BUSY_WORDS / 2));
	sleep_ms(10);
	MUST(!flnet_write(node, 2, 4000, words, BUSY_WORDS) && !flnet_commit(node));
	return flnet_map_status(node)->self.reason == FLNET_REASON_DELETED ? -ENODEV : 0;
}

static int open_and_map(void)
{
	struct flnet *another;
	const int error = flnet_open(&another, line->path, FLNET_OPEN_WRITE);

	sleep_ms(10);
	flnet_close(another);
	return error == -ENOENT || error == -ENOPKG ? -ENODEV : error;
}

static int send_datagram(void)
{
	return result_of(send(sender, "data", 4, 0));
}

static int receive_datagram(void)
{
	return result_of(recv(receiver, NULL, 0, 0));
}

static const struct activity {
	int (*step)(void);
	bool blocks, needs_socket;
} activities[] = {
	/* The first, for busy_program_calls_failed(). */
	{ call_in_vain, true, false },
	{ read_no_event, true, false },
	{ poll_for_hang_up, true, false },
	{ epoll_for_hang_up, true, true },
	{ receive_nothing, true, true },
	{ wait_for_lap, false, false },
	{ serve, false, false },
	{ write_words, false, false },
	{ open_and_map, false, false },
	{ send_datagram, false, true },
	{ receive_datagram, false, true },
};

#define ACTIVITIES ARRAY_SIZE(activities)

/* Shared with the test. */
static struct progress {
	bool with_sockets;
	struct tally {
		volatile pid_t thread;
		volatile unsigned int successes, failures;
	} of[ACTIVITIES];
} *progress;

static bool takes_part(size_t i)
{
	return progress->with_sockets || !activities[i].needs_socket;
}

static void *repeat(void *argument)
{
	const struct activity *activity = argument;
	struct tally *tally = &progress->of[activity - activities];
	int error;

	tally->thread = gettid();
	while ((error = activity->step()) != -ENODEV) {
		if (!error) {
			MUST(!activity->blocks);
			tally->successes++;
			continue;
		}
		errno = -error;
		MUST(errno == ENETDOWN || errno == EHOSTUNREACH || errno == ECOMM ||
		     errno == ETIMEDOUT || errno == ESRCH);
		tally->failures++;
		sleep_ms(10);
	}
	return NULL;
}

static int socket_for(unsigned int tcd)
{
	const struct sockaddr_flnet address = { AF_FLNET, tcd, line->index, 9 };
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);

	MUST(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
	MUST(!connect(fd, (struct sockaddr *)&address, sizeof(address)));
	return fd;
}

static void run(void)
{
	pthread_t threads[ACTIVITIES];
	size_t i;

	node = line_handle(line, FLNET_OPEN_WRITE);
	MUST(!flnet_set_status(node, FLNET_ULS_RUN, 0));
	MUST(!flnet_claim(node, FLNET_TCD_RUN, FLNET_TCD_RUN));
	if (progress->with_sockets) {
		receiver = socket_for(BUSY_TCD);
		sender = socket_for(BUSY_TCD + 1);
		idle_socket = socket_for(BUSY_TCD + 2);
	}
	for (i = 0; i < ACTIVITIES; i++)
		if (takes_part(i))
			MUST(!pthread_create(&threads[i], NULL, repeat, (void *)&activities[i]));
	for (i = 0; i < ACTIVITIES; i++)
		if (takes_part(i))
			pthread_join(threads[i], NULL);
	/* The mappings outlast the node. */
	MUST(write_words() == -ENODEV);
}

pid_t busy_program_start(const struct line *on, bool with_sockets)
{
	pid_t pid;

	if (!progress)
		progress = mmap(NULL, sizeof(*progress), PROT_READ | PROT_WRITE,
				MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	*progress = (struct progress){ with_sockets };
	line = on;
	pid = fork_helper();
	if (pid)
		return pid;
	run();
	_exit(0);
}

static bool is_asleep(pid_t thread)
{
	char text[100] = "";
	int fd;

	sprintf(text, "/proc/%d/stat", thread);
	fd = open(text, O_RDONLY);
	return fd >= 0 && read(fd, text, sizeof(text) - 1) > 0 && !close(fd) &&
	       strstr(text, ") S ");
}

bool busy_program_works(void)
{
	const struct progress before = *progress;
	size_t i;

	for (i = 0; i < ACTIVITIES; i++) {
		const struct tally *tally = &progress->of[i];

		if (takes_part(i) &&
		    !EVENTUALLY(activities[i].blocks ? is_asleep(tally->thread) :
						       tally->successes > before.of[i].successes)) {
			fprintf(stderr, "# activity %zu of the program is stuck\n", i);
			return false;
		}
	}
	return true;
}

unsigned int busy_program_calls_failed(void)
{
	return progress->of[0].failures;
}
