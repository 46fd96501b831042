// SPDX-License-Identifier: GPL-2.0
/* The random caller's calls on /dev/flnetN and /dev/flnet-control. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "caller.h"

static long reopen(struct caller *caller)
{
	const int fd = some_file(caller), mode = fd < FIRST_FD + 2 * NODES ? O_RDWR : O_RDONLY;
	char path[32];

	sprintf(path, "/dev/flnet%d", caller->index[node_of(fd)]);
	return replace(fd, open(path, mode | ONE_OF(caller, 0, O_NONBLOCK, O_NONBLOCK)));
}

static long read_events(struct caller *caller)
{
	struct flnet_event events[8] = {};

	return read(some_file(caller), SPOIL(caller, events), below(caller, sizeof(events)));
}

static long write_junk(struct caller *caller)
{
	return write(some_file(caller), "junk", 4);
}

static long poll_both(struct caller *caller)
{
	struct pollfd fds[] = {
		{ some_file(caller), below(caller, 8) }, { some_socket(caller), below(caller, 8) },
	};

	return poll(SPOIL(caller, fds), 2, below(caller, 2));
}

/* Another thread may close either meanwhile. */
static long epoll_both(struct caller *caller)
{
	struct epoll_event event = { .events = below(caller, 8) | ONE_OF(caller, 0, EPOLLET) };
	const int set = epoll_create1(0);
	long result;

	result = epoll_ctl(set, EPOLL_CTL_ADD, some_file(caller), SPOIL(caller, event)) ?:
		 epoll_ctl(set, EPOLL_CTL_ADD, some_socket(caller), &event) ?:
		 epoll_wait(set, &event, 1, below(caller, 2));
	MUST(!close(set));
	return result;
}

static long add(struct caller *caller)
{
	struct flnet_add add = {
		config_from("ifname=eth3 version=3 area1=0,9 area2=5000,600 tw=30 mft=10 "
			    "remote_config=1"),
		SCRATCH_INDEX, FLNET_ADD_INDEX,
	};
	struct flnet_add *spoilt;

	add.config.flags |= ONE_OF(caller, 0, 0, FLNET_CONFIG_PIN_CPU, FLNET_CONFIG_MONITOR);
	spoilt = SPOIL(caller, add);
	if (ioctl(caller->control, FLNET_IOC_ADD, spoilt))
		return -1;
	if (spoilt->index != SCRATCH_INDEX)
		MUST(!flnet_del(spoilt->index));
	return 0;
}

/* Any other index might be that of a node that is not the test's. */
static long del(struct caller *caller)
{
	const uint32_t index = ONE_OF(caller, SCRATCH_INDEX, FLNET_MAX_DEVICES, -1);

	return ioctl(caller->control, FLNET_IOC_DEL, one_in(caller, 8) ? NULL : &index);
}

static long info(struct caller *caller)
{
	struct flnet_info info = {};

	return ioctl(some_file(caller), FLNET_IOC_INFO, SPOIL(caller, info));
}

static long subscribe(struct caller *caller)
{
	struct flnet_subscribe request = { below(caller, 128), below(caller, 2) };

	return ioctl(some_file(caller), FLNET_IOC_SUBSCRIBE, SPOIL(caller, request));
}

static long wait_lap(struct caller *caller)
{
	struct flnet_lap_wait wait = { .timeout_ms = ONE_OF(caller, -1, 0, 1) };
	const int fd = some_file(caller);

	/* The first tells the lap, and the second sleeps. */
	return ioctl(fd, FLNET_IOC_WAIT_LAP, &wait) ?:
	       ioctl(fd, FLNET_IOC_WAIT_LAP, SPOIL(caller, wait));
}

static long set_upper(struct caller *caller)
{
	struct flnet_upper upper = {
		.uls = below(caller, 0x10000) & ~0x1000,
		.heartbeat_ms = ONE_OF(caller, 0, 1, 100, FLNET_HEARTBEAT_MAX_MS),
	};

	return ioctl(some_file(caller), FLNET_IOC_SET_UPPER, SPOIL(caller, upper));
}

/* Only node 3, so that there is a ring for the messages. */
static long rejoin(struct caller *caller)
{
	return ioctl(FIRST_FD + 2 + NODES * below(caller, 3), FLNET_IOC_REJOIN);
}

static long set_cpu(struct caller *caller)
{
	int cpu = ONE_OF(caller, -1, 0, 1, 2);

	return ioctl(some_file(caller), FLNET_IOC_SET_CPU, SPOIL(caller, cpu));
}

/* These two make it rejoin, so they are for node 3 as well. */
static long change(struct caller *caller)
{
	struct flnet_change change = { below(caller, 32), { { 8, 4 }, { 128, 64 } }, "x", 255, 10 };
	const int fd = FIRST_FD + 2 + NODES * below(caller, 3);
	struct flnet_info info = {};

	/* Until it is reopened the file is node 2's, whose region is checked at the end. */
	if (ioctl(fd, FLNET_IOC_INFO, &info) || info.index != SCRATCH_INDEX || below(caller, 20))
		change.what &= FLNET_SET_NAME;
	return ioctl(fd, FLNET_IOC_CHANGE, &change);
}

static long allocate(struct caller *caller)
{
	struct flnet_allocation allocation = {
		.count = ONE_OF(caller, 0, 1, 2, 249), .io[0].slave = 4 + below(caller, 64),
	};

	return ioctl(FIRST_FD + 2 + NODES * below(caller, 3), FLNET_IOC_ALLOCATE,
		     SPOIL(caller, allocation));
}

static long measure(struct caller *caller)
{
	unsigned int what = below(caller, 6);

	return ioctl(some_file(caller), FLNET_IOC_MEASURE, SPOIL(caller, what));
}

static long clear(struct caller *caller)
{
	return ioctl(some_file(caller), FLNET_IOC_CLEAR);
}

static long call(struct caller *caller)
{
	struct flnet_message message = some_message(caller);

	return ioctl(some_file(caller), FLNET_IOC_CALL, SPOIL(caller, message));
}

static long submit(struct caller *caller)
{
	struct flnet_probe probe = { .message = some_message(caller), .m_ctl = below(caller, 4) };

	if (!below(caller, 8))
		return ioctl(some_file(caller), FLNET_IOC_PROBE, SPOIL(caller, probe));
	return ioctl(some_file(caller), below(caller, 3) ? FLNET_IOC_SUBMIT : FLNET_IOC_ASK,
		     SPOIL(caller, probe.message));
}

static long receive(struct caller *caller)
{
	struct flnet_message message = {};
	const int fd = some_file(caller);

	if (ioctl(fd, FLNET_IOC_RECEIVE, SPOIL(caller, message)))
		return -1;
	if (!message.head.flags && message.head.tcd > FLNET_TCD_TRANSPARENT_MAX) {
		caller->request = message.head;
		caller->request_fd = fd;
	}
	return 0;
}

static long reply(struct caller *caller)
{
	struct flnet_message message = { caller->request };

	message.head.result = below(caller, 3);
	message.head.length = ONE_OF(caller, 0, 0, 2 * message.head.size, below(caller, 1100));
	return ioctl(one_in(caller, 8) ? some_file(caller) : caller->request_fd, FLNET_IOC_REPLY,
		     SPOIL(caller, message));
}

static long on_range(struct caller *caller, unsigned long command)
{
	const unsigned int tcd = some_tcd(caller);
	struct flnet_claim range = { tcd, tcd + one_in(caller, 8) };

	if (one_in(caller, 8))
		range = (struct flnet_claim){ 0, FLNET_TCD_TRANSPARENT_MAX };
	return ioctl(some_file(caller), command, SPOIL(caller, range));
}

static long claim(struct caller *caller)
{
	return on_range(caller, FLNET_IOC_CLAIM);
}

static long release(struct caller *caller)
{
	return on_range(caller, FLNET_IOC_RELEASE);
}

static long set_profile(struct caller *caller)
{
	struct flnet_profile profile = { ONE_OF(caller, 0, 1024, 1025, below(caller, 1024)) };

	return ioctl(some_file(caller), FLNET_IOC_SET_PROFILE, SPOIL(caller, profile));
}

/* None of ours has an odd size. */
static long unknown_ioctl(struct caller *caller)
{
	return ioctl(ONE_OF(caller, some_file(caller), some_socket(caller), caller->control),
		     _IOC(below(caller, 4), FLNET_IOC_MAGIC, below(caller, 0x30),
			  below(caller, 4096) | 1), caller->fence - 4096);
}

const struct call file_calls[] = {
	{ "open", reopen, 10 },
	{ "read", read_events, 20 },
	{ "write", write_junk, 2, ALWAYS_FAILS },
	{ "poll", poll_both, 20 },
	{ "epoll", epoll_both, 10 },
	{ "ADD", add, 4 },
	{ "DEL", del, 1 },
	{ "INFO", info, 10 },
	{ "SUBSCRIBE", subscribe, 20 },
	{ "WAIT_LAP", wait_lap, 10 },
	{ "SET_UPPER", set_upper, 20 },
	{ "REJOIN", rejoin, 1 },
	{ "CHANGE", change, 5 },
	{ "ALLOCATE", allocate, 10 },
	{ "MEASURE", measure, 5 },
	{ "SET_CPU", set_cpu, 10 },
	{ "CLEAR", clear, 10 },
	{ "CALL", call, 20 },
	{ "SUBMIT, ASK", submit, 50 },
	{ "RECEIVE", receive, 100 },
	{ "REPLY", reply, 40 },
	{ "CLAIM", claim, 50 },
	{ "RELEASE", release, 20 },
	{ "SET_PROFILE", set_profile, 10 },
	{ "unknown ioctl", unknown_ioctl, 10, ALWAYS_FAILS },
	{}
};
