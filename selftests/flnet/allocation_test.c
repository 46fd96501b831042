// SPDX-License-Identifier: GPL-2.0
/*
 * Fails, in turn, each allocation that the module makes or causes. Afterwards all
 * must work, and kmemleak has the last word. It needs the debug kernel.
 */
#include <fcntl.h>
#include <linux/if_ether.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "fixture.h"

#define PATIENCE_S	600

static int fail_nth;

static void set(const char *kind, const char *name, const char *value)
{
	char path[100];

	sprintf(path, "/sys/kernel/debug/%s/%s", kind, name);
	write_file(path, value);
}

/* Only allocations with a module on the stack count. Ours is the only one. */
static void aim_at_module(void)
{
	static const char *const kinds[] = { "failslab", "fail_page_alloc" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(kinds); i++) {
		set(kinds[i], "verbose", "0");
		set(kinds[i], "ignore-gfp-wait", "0");
		set(kinds[i], "require-start", "0xffffffffa0000000");
		set(kinds[i], "require-end", "0xffffffffff000000");
	}
	set("fail_page_alloc", "ignore-gfp-highmem", "0");
	set("fail_page_alloc", "min-order", "0");
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	MUST(fail_nth >= 0);
}

static void arm(unsigned int nth)
{
	MUST(dprintf(fail_nth, "%u", nth) > 0);
}

/* Returns whether the allocation was reached. */
static bool disarm(void)
{
	char left[16] = "";

	MUST(pread(fail_nth, left, sizeof(left) - 1, 0) > 0);
	arm(0);
	return !atoi(left);
}

/*
 * Runs @attempt, which returns 0 or an errno, until it makes too few allocations to
 * meet the fault. The kernel gets over some. Returns how many attempts failed.
 */
static unsigned int fail_each(int (*attempt)(void), void (*check)(int error))
{
	unsigned int nth = 0, failures = 0;
	bool reached;
	int error;

	aim_at_module();
	do {
		arm(++nth);
		error = attempt();
		reached = disarm();
		errno = error;
		MUST(reached || !error);
		/* The last two are what the socket layer makes of it. */
		MUST(!error || error == ENOMEM || error == ENOBUFS || error == ENFILE);
		failures += !!error;
		check(error);
	} while (reached);
	ksft_print_msg("%u allocations, of which %u fail the call\n", nth - 1, failures);
	return failures;
}

/* The kernel's own allocations come and go between attempts, so a sweep may pass one of ours. */
static bool fails_at_least(unsigned int failures, int (*attempt)(void), void (*check)(int error))
{
	int sweep;

	for (sweep = 0; sweep < 8; sweep++)
		if (fail_each(attempt, check) >= failures)
			return true;
	return false;
}

static int error_of(long result)
{
	return result < 0 ? errno : 0;
}

static int insmod(void)
{
	static int fd;

	fd = fd ?: open("../flnet.ko", O_RDONLY);
	return error_of(syscall(SYS_finit_module, fd, "", 0));
}

static void rmmod(int error)
{
	MUST(error || !syscall(SYS_delete_module, "flnet", O_NONBLOCK));
	MUST(access("/dev/flnet-control", F_OK) && access("/sys/class/flnet", F_OK));
}

TEST_F_TIMEOUT(cable, loading, PATIENCE_S)
{
	rmmod(0);
	EXPECT_TRUE(fails_at_least(3, insmod, rmmod));
	load_module();
	line_add(line, "");
	peer_admit(line);
}

static int add(void)
{
	const struct flnet_config config = config_from("");
	const int index = flnet_add_as(&config, 200, NULL, 0);

	return index < 0 ? -index : 0;
}

/* The next attempt shows that the index, the interface and the ports are free again. */
static void del(int error)
{
	MUST(flnet_del(200) == (error ? -ENOENT : 0));
	MUST(access("/dev/flnet200", F_OK) && access("/sys/class/flnet/flnet200", F_OK));
}

TEST_F_TIMEOUT(cable, adding_a_node, PATIENCE_S)
{
	EXPECT_LE(10, fail_each(add, del));
	line_add(line, "");
	peer_admit(line);
}

static int open_and_map(void)
{
	struct flnet *handle;
	const int error = flnet_open(&handle, line->path, FLNET_OPEN_WRITE);

	flnet_close(handle);
	return -error;
}

static void lap(int error)
{
	peer_lap(line);
}

TEST_F_TIMEOUT(ring, opening_and_mapping, PATIENCE_S)
{
	EXPECT_TRUE(fails_at_least(1, open_and_map, lap));
}

static int set_profile(void)
{
	return -flnet_set_profile(line->node, "profile", 7);
}

static void ask_for_profile(int error)
{
	const struct wire profile = peer_ask(line, peer_message(line, FLNET_TCD_PROFILE, "", 0));

	MUST(error || !memcmp(profile.b + 64, "profile", 7));
}

TEST_F_TIMEOUT(ring, setting_the_profile, PATIENCE_S)
{
	EXPECT_TRUE(fails_at_least(1, set_profile, ask_for_profile));
}

static int send_by_ioctl(void)
{
	const struct flnet_message message = { .head = { .node = 9, .tcd = 12000 } };

	return -flnet_submit(line->node, &message);
}

static int send_by_socket(void)
{
	const struct sockaddr_flnet to = { AF_FLNET, 12000, line->index, 9 };
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);
	const int error = error_of(fd) ?:
			  error_of(sendto(fd, "", 0, 0, (struct sockaddr *)&to, sizeof(to)));

	close(fd);
	return error;
}

static void see_one_message_or_none(int error)
{
	peer_lap(line);
	MUST(!line->turn.message == !!error);
	if (!error)
		peer_take_message(line);
}

TEST_F_TIMEOUT(ring, sending_a_message, PATIENCE_S)
{
	EXPECT_TRUE(fails_at_least(1, send_by_ioctl, see_one_message_or_none));
	EXPECT_TRUE(fails_at_least(3, send_by_socket, see_one_message_or_none));
}

/* The node opens its ports from within this, when the interface gets its name. */
static int rename_interface(void)
{
	struct ifreq request = { .ifr_name = "spare", .ifr_newname = "eth1" };

	return error_of(ioctl(line->socket, SIOCSIFNAME, &request));
}

static unsigned int retries;

static void see_it_taken_and_take_it_away(int error)
{
	struct ifreq request = { .ifr_name = "eth1", .ifr_newname = "spare" };

	MUST(!error);
	retries += SELF(line)->reason != FLNET_REASON_LINK_DOWN;
	MUST(EVENTUALLY(SELF(line)->reason == FLNET_REASON_LINK_DOWN));
	MUST(!ioctl(line->socket, SIOCSIFNAME, &request));
	MUST(SELF(line)->reason == FLNET_REASON_NO_INTERFACE);
}

TEST_F_TIMEOUT(ring, taking_an_interface_that_comes_back, PATIENCE_S)
{
	shell("ip link del eth1 && ip link add spare type veth");
	fail_each(rename_interface, see_it_taken_and_take_it_away);
	EXPECT_LE(3, retries);
	line_plug(line);
	ASSERT_TRUE(EVENTUALLY(SELF(line)->reason == FLNET_REASON_JOINING));
	peer_admit(line);
}

/* Returns the status of the node's ACK, or 0 if a frame of its turn was lost. */
static unsigned int tell(struct wire message)
{
	unsigned int status = 0;
	struct heard heard;

	peer_send(line, message);
	peer_turn(line, &line->peer, OWN);
	while (peer_hear(line, &heard, 30))
		if (TCD(&heard.wire) == CYCLIC && ACKS(&heard.wire))
			status = R_STS(&heard.wire, 0);
	return status;
}

/* These belong to no thread, so the fault is moved on by the bytes that are let through. */
TEST_F_TIMEOUT(ring, receiving_and_passing_the_token, PATIENCE_S)
{
	const int capture = socket(AF_PACKET, SOCK_RAW, htons(ETH_P_ALL)), room = 64 << 20;
	unsigned int space = 0, refusals = 0, status;
	struct flnet_message received;
	bool reached;
	char text[16];

	/* It is never read, so it keeps each frame's buffer, and the node needs a new one. */
	ASSERT_EQ(0, setsockopt(capture, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)));
	aim_at_module();
	ASSERT_EQ(0, flnet_claim(line->node, 12000, 12000));
	do {
		const struct wire message = peer_message(line, 12000, &space, sizeof(space));

		sprintf(text, "%u", space);
		set("failslab", "space", text);
		set("failslab", "times", "1");
		set("failslab", "probability", "100");
		status = tell(message);
		set("failslab", "probability", "0");
		reached = !system("read n </sys/kernel/debug/failslab/times; [ $n = 0 ]");

		refusals += status == FLNET_ACK_BUFFER_FULL;
		if (status != FLNET_ACK_OK)
			ASSERT_EQ(FLNET_ACK_OK, tell(message));
		ASSERT_EQ(0, flnet_receive(line->node, &received, 0));
		ASSERT_EQ(0, memcmp(received.data, &space, sizeof(space)));
		ASSERT_EQ(-ETIMEDOUT, flnet_receive(line->node, &received, 0));
		space += 128;
	} while (reached);
	EXPECT_LE(1, refusals);
	EXPECT_LE(4, COUNT(line, TX_ERRORS));
	EXPECT_EQ(0, COUNT(line, LEAVES));
}

TEST_HARNESS_MAIN
