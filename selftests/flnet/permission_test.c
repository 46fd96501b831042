// SPDX-License-Identifier: GPL-2.0
/* Who may change a node: read-only descriptors, capabilities and namespaces. */
#include <fcntl.h>
#include <linux/capability.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "fixture.h"

#define RW		(PROT_READ | PROT_WRITE)

static void drop_capability(unsigned int capability)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[2];

	MUST(!syscall(SYS_capget, &header, sets));
	sets[0].effective &= ~(1U << capability);
	MUST(!syscall(SYS_capset, &header, sets));
}

/* Whether @check holds in a child, which may give up what this process keeps. */
static bool in_child(bool (*check)(void))
{
	const pid_t child = fork();
	int status;

	if (!child)
		_exit(!check());
	return waitpid(child, &status, 0) == child && !status;
}

/* The node is still in the ring, and sends what it did before. */
static bool is_untouched(void)
{
	const struct wire before = *line->turn.last_block;
	const uint32_t tokens = COUNT(line, TX_TOKENS);
	int lap;

	/* A message would have to wait for the third token. */
	for (lap = 0; lap < 4; lap++) {
		peer_lap(line);
		MUST(!line->turn.message);
	}
	/* All but the RCT, which ends the header. */
	return COUNT(line, TX_TOKENS) > tokens + 3 && line->turn.last_block->len == before.len &&
	       !memcmp(line->turn.last_block->b, before.b, 62) &&
	       !memcmp(&line->turn.last_block->b[64], &before.b[64], before.len - 64);
}

FIXTURE(node) {};

FIXTURE_SETUP(node)
{
	line_start(line, "area1=100,4 area2=4000,8 tw=255");
}

FIXTURE_TEARDOWN(node)
{
	line_close(line);
}

/* Returns whether it is one that only a writer has. */
static bool is_refused(int fd, unsigned int command)
{
	struct flnet_message zeros = {};
	const int error = ERROR_OF(ioctl(fd, command, &zeros));

	if (command == FLNET_IOC_INFO || command == FLNET_IOC_SUBSCRIBE ||
	    command == FLNET_IOC_WAIT_LAP)
		MUST(!error);
	else
		MUST(error == EBADF || error == ENOTTY);
	return error == EBADF;
}

/* The numbers in between are tried too, for an ioctl that is added later. */
TEST_F(node, a_reader_has_three_ioctls_and_no_other)
{
	static const unsigned int sizes[] = {
		0, 4, 8, sizeof(struct flnet_upper), sizeof(struct flnet_claim),
		sizeof(struct flnet_info), sizeof(struct flnet_add), sizeof(struct flnet_profile),
		sizeof(struct flnet_message), sizeof(struct flnet_allocation),
	};
	const int fd = open(line->path, O_RDONLY);
	unsigned int number, direction, size, refused = 0;

	for (number = 0; number < 0x40; number++)
		for (direction = 0; direction < 4; direction++)
			for (size = 0; size < ARRAY_SIZE(sizes); size++)
				refused += is_refused(fd, _IOC(direction, FLNET_IOC_MAGIC, number,
							       sizes[size]));
	EXPECT_EQ(15, refused);
	EXPECT_EQ(EBADF, ERROR_OF(write(fd, "x", 1)));
	EXPECT_TRUE(is_untouched());
}

TEST_F(node, no_mapping_of_a_reader_can_be_made_writable)
{
	static const off_t offsets[] = { FLNET_MAP_MEMORY, FLNET_MAP_STATUS, FLNET_MAP_OUTPUT };
	const int fd = open(line->path, O_RDONLY), debugger = open("/proc/self/mem", O_RDWR);
	const size_t page = getpagesize();
	unsigned int i;

	ASSERT_LE(0, debugger);
	for (i = 0; i < 2 * ARRAY_SIZE(offsets); i++) {
		const int flags = i % 2 ? MAP_SHARED : MAP_PRIVATE;
		char *bytes = mmap(NULL, page, PROT_READ, flags, fd, offsets[i / 2]);

		ASSERT_NE(MAP_FAILED, (void *)bytes);
		EXPECT_EQ(MAP_FAILED, mmap(NULL, page, RW, flags, fd, offsets[i / 2]));
		EXPECT_EQ(EACCES, ERROR_OF(mprotect(bytes, page, RW)));
		/* In common memory, this is the node's first word. */
		EXPECT_EQ(EIO, ERROR_OF(pwrite64(debugger, "x", 1, (uintptr_t)&bytes[200])));
		EXPECT_EQ(EFAULT, ERROR_OF(ioctl(fd, FLNET_IOC_INFO, &bytes[200])));
		EXPECT_EQ(MAP_FAILED, mremap(bytes, page, 1 << 20, MREMAP_MAYMOVE));
		EXPECT_NE(0, madvise(bytes, page, MADV_REMOVE));
	}
	EXPECT_TRUE(is_untouched());
}

TEST_F(node, a_reader_ends_no_bracket_and_no_run_and_takes_no_event)
{
	struct flnet *reader = line_handle(line, 0);
	const struct actor newcomer = actor(7);
	struct flnet_event event;

	ASSERT_EQ(0, flnet_set_status(line->node, FLNET_ULS_RUN, 0));
	peer_lap(line);
	ASSERT_EQ(0, flnet_begin(line->node, 0));
	line->memory->area1[100] = 7;
	EXPECT_TRUE(is_untouched());
	peer_send(line, wire_join(&newcomer, REQUEST));
	while (!flnet_next_event(reader, &event, 100))
		;
	EXPECT_EQ(FLNET_EVENT_PEER_JOINED, event.type);
	flnet_close(reader);

	ASSERT_EQ(0, flnet_commit(line->node));
	peer_lap(line);
	EXPECT_EQ(7, line->turn.word[0]);
	EXPECT_EQ(FLNET_ULS_RUN, ULS(line->turn.token));
	while (!flnet_next_event(line->node, &event, 0))
		;
	EXPECT_EQ(FLNET_EVENT_PEER_JOINED, event.type);
}

/* Of the control device, opened with all rights. */
static int control;

static bool can_neither_add_nor_delete(void)
{
	struct flnet_add add = { .config = config_from("ifname=peer0") };

	return ERROR_OF(ioctl(control, FLNET_IOC_ADD, &add)) == EPERM &&
	       ERROR_OF(ioctl(control, FLNET_IOC_DEL, &line->index)) == EPERM;
}

static bool has_no_socket(void)
{
	return ERROR_OF(socket(AF_FLNET, SOCK_DGRAM, 0)) == EPERM;
}

static bool without_net_admin(void)
{
	drop_capability(CAP_NET_ADMIN);
	return can_neither_add_nor_delete() && !has_no_socket();
}

static bool without_net_raw(void)
{
	drop_capability(CAP_NET_RAW);
	return has_no_socket();
}

/* It has every capability, but over nothing that was there before. */
static bool in_a_user_namespace(void)
{
	MUST(!unshare(CLONE_NEWUSER));
	return can_neither_add_nor_delete() && has_no_socket();
}

static bool reaches_no_node(int fd)
{
	const struct sockaddr_flnet address = { AF_FLNET, 12000, line->index, 9 };
	const struct sockaddr *name = (const struct sockaddr *)&address;

	return ERROR_OF(bind(fd, name, sizeof(address))) == ENODEV &&
	       ERROR_OF(connect(fd, name, sizeof(address))) == ENODEV &&
	       ERROR_OF(sendto(fd, "x", 1, 0, name, sizeof(address))) == ENODEV;
}

static bool in_a_container(void)
{
	MUST(!unshare(CLONE_NEWUSER | CLONE_NEWNET));
	return can_neither_add_nor_delete() && reaches_no_node(socket(AF_FLNET, SOCK_DGRAM, 0));
}

TEST_F(node, root_needs_the_capabilities_and_in_the_first_user_namespace)
{
	struct flnet_add add = { .config = config_from("ifname=peer0") };

	control = open("/dev/flnet-control", O_RDWR);
	EXPECT_TRUE(in_child(without_net_admin));
	EXPECT_TRUE(in_child(without_net_raw));
	EXPECT_TRUE(in_child(in_a_user_namespace));
	EXPECT_TRUE(in_child(in_a_container));
	EXPECT_EQ(EBADF,
		  ERROR_OF(ioctl(open("/dev/flnet-control", O_RDONLY), FLNET_IOC_ADD, &add)));
	EXPECT_TRUE(is_untouched());
}

TEST_F(node, a_socket_belongs_to_the_namespace_that_it_was_made_in)
{
	const struct sockaddr_flnet address = { AF_FLNET, FLNET_TCD_ANY, line->index };
	const int home = open("/proc/self/ns/net", O_RDONLY);
	const int native = socket(AF_FLNET, SOCK_DGRAM, 0);
	static struct line other;
	struct sockaddr_flnet there;
	int foreign;

	line_start(&other, "tw=255");
	there = (struct sockaddr_flnet){ AF_FLNET, FLNET_TCD_ANY, other.index };
	foreign = socket(AF_FLNET, SOCK_DGRAM, 0);
	EXPECT_EQ(ENODEV, ERROR_OF(bind(native, (struct sockaddr *)&there, sizeof(there))));
	ASSERT_EQ(0, bind(native, (struct sockaddr *)&address, sizeof(address)));
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	EXPECT_TRUE(reaches_no_node(foreign));
	ASSERT_EQ(0, bind(foreign, (struct sockaddr *)&there, sizeof(there)));

	/* The two nodes have one number and one address. */
	EXPECT_EQ(0x01, peer_tell(&other, peer_message(&other, 12000, "x", 1)));
	EXPECT_EQ(EAGAIN, ERROR_OF(recv(native, NULL, 0, MSG_DONTWAIT)));
	EXPECT_EQ(1, recv(foreign, NULL, 0, MSG_DONTWAIT | MSG_TRUNC));
	line_close(&other);
}

TEST_HARNESS_MAIN
