// SPDX-License-Identifier: GPL-2.0
/*
 * Everything is taken away from a node that is under load, and given back.
 * FLNET_ROUNDS says how often.
 */
#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "test.h"
#include "busy.h"

/* Each wait has a limit of its own. This one is for any number of rounds. */
#define PATIENCE_S	7200

static struct line the_line, *const line = &the_line;
static pid_t peer, program;
static unsigned int round_number;

/* With MFT 0 the receive hook sends, and otherwise the timer, on either CPU. */
static void add_node(void)
{
	static const char *const settings[] = {
		BUSY_REGION " tw=255 mft=0",
		BUSY_REGION " tw=255 mft=1 cpu=0",
		BUSY_REGION " tw=255 mft=1",
	};

	line_add(line, settings[round_number % ARRAY_SIZE(settings)]);
}

static bool comes_to(enum flnet_reason reason)
{
	return EVENTUALLY(SELF(line)->reason == reason);
}

/* Starts whatever is not running, and returns at some moment of a lap. */
static void load_up(bool with_sockets)
{
	if (!line->node)
		add_node();
	if (!peer)
		peer = busy_peer_start(line);
	if (!program)
		program = busy_program_start(line, with_sockets);
	MUST(comes_to(FLNET_REASON_NONE) && busy_program_works());
	usleep(rand() % 5000);
}

/* The program has outlived each round that it was meant to, or ends well here. */
static void see_node_gone(void)
{
	int status;

	MUST(comes_to(FLNET_REASON_DELETED));
	MUST(EVENTUALLY(waitpid(program, &status, WNOHANG) == program) && !status);
	MUST(access(line->path, F_OK));
	program = 0;
	line_close(line);
}

#define for_each_round() \
	for (round_number = 0; round_number < number_from("FLNET_ROUNDS", 3); round_number++)

FIXTURE(loaded) {};

FIXTURE_SETUP(loaded)
{
	line_open(line);
}

/* After the last round too, all must work again. */
FIXTURE_TEARDOWN(loaded)
{
	load_up(true);
	MUST(!flnet_del(line->index));
	see_node_gone();
	kill_helper(&peer);
}

/* The node must leave the ring for @reason, and the call that is waiting must end. */
static void disturb(const char *command, enum flnet_reason reason)
{
	const unsigned int calls_failed = busy_program_calls_failed();

	shell("%s", command);
	must(comes_to(reason), command, __FILE__, __LINE__);
	MUST(EVENTUALLY(busy_program_calls_failed() > calls_failed));
}

/* A process that has a network namespace to itself. */
static pid_t start_elsewhere(void)
{
	int ready[2];
	pid_t pid;

	MUST(!pipe(ready));
	pid = fork_helper();
	if (!pid) {
		new_namespace();
		MUST(write(ready[1], "", 1) == 1);
		pause();
	}
	MUST(!close(ready[1]) && read(ready[0], &(char){ 0 }, 1) == 1 && !close(ready[0]));
	return pid;
}

static void enter_namespace_of(pid_t pid)
{
	char path[40];
	int fd;

	sprintf(path, "/proc/%d/ns/net", pid);
	fd = open(path, O_RDONLY);
	MUST(!setns(fd, CLONE_NEWNET) && !close(fd));
}

static void set_up_eth1(void)
{
	shell("ip -b - <<-EOF\naddress add 192.168.250.5/24 dev eth1\nlink set eth1 up\nEOF\n");
}

TEST_F_TIMEOUT(loaded, the_node_is_deleted, PATIENCE_S)
{
	for_each_round() {
		load_up(true);
		ASSERT_EQ(0, flnet_del(line->index));
		see_node_gone();
	}
}

TEST_F_TIMEOUT(loaded, the_interface_is_deleted, PATIENCE_S)
{
	for_each_round() {
		load_up(true);
		disturb("ip link del eth1", FLNET_REASON_NO_INTERFACE);
		kill_helper(&peer);
		line_plug(line);
	}
}

TEST_F_TIMEOUT(loaded, the_interface_is_renamed, PATIENCE_S)
{
	char name[16] = "eth1", command[100];

	for_each_round() {
		load_up(true);
		/* Before Linux 6.2, only an interface that is down can be. */
		sprintf(command, "ip link set %s down", name);
		disturb(command, FLNET_REASON_LINK_DOWN);
		shell("ip link set %s name plant%u up", name, round_number);
		sprintf(name, "plant%u", round_number);
		ASSERT_STREQ(name, SELF(line)->config.ifname);
	}
}

TEST_F_TIMEOUT(loaded, the_interface_is_moved, PATIENCE_S)
{
	pid_t elsewhere = start_elsewhere();
	char command[100];

	sprintf(command, "ip link set eth1 netns %d", elsewhere);
	for_each_round() {
		load_up(true);
		disturb(command, FLNET_REASON_NO_INTERFACE);
		enter_namespace_of(elsewhere);
		shell("ip link set eth1 netns %d", peer);
		enter_namespace_of(peer);
		set_up_eth1();
	}
	kill_helper(&elsewhere);
}

TEST_F_TIMEOUT(loaded, the_address_changes, PATIENCE_S)
{
	for_each_round() {
		const unsigned int number = OWN + 1 - round_number % 2;

		load_up(true);
		disturb("ip address flush eth1", FLNET_REASON_NO_ADDRESS);
		shell("ip address add 192.168.250.%u/24 dev eth1", number);
		ASSERT_EQ(number, SELF(line)->node);
		/* This one restarts a node that is running. */
		load_up(true);
		shell("ip link set eth1 address 02:00:00:00:02:%02x", number);
		ASSERT_EQ(number, SELF(line)->station.mac[5]);
	}
}

TEST_F_TIMEOUT(loaded, the_carrier_drops, PATIENCE_S)
{
	for_each_round() {
		load_up(true);
		disturb("ip link set peer0 down", FLNET_REASON_NO_CARRIER);
		shell("ip link set peer0 up");
	}
}

/* The program is outside it, and has no socket, for either would keep it alive. */
TEST_F_TIMEOUT(loaded, the_namespace_is_deleted, PATIENCE_S)
{
	for_each_round() {
		pid_t elsewhere = start_elsewhere();

		peer = busy_peer_start(line);
		shell("ip link set eth1 netns %d", elsewhere);
		enter_namespace_of(elsewhere);
		set_up_eth1();
		add_node();
		enter_namespace_of(peer);
		load_up(false);
		kill_helper(&elsewhere);
		see_node_gone();
		kill_helper(&peer);
		line_plug(line);
	}
}

TEST_F_TIMEOUT(loaded, the_program_is_killed, PATIENCE_S)
{
	for_each_round() {
		const __le16 *words;

		load_up(true);
		kill_helper(&program);
		ASSERT_TRUE(EVENTUALLY(SELF(line)->lks & FLNET_LKS_UPPER_ERROR));
		ASSERT_FALSE(SELF(line)->uls & FLNET_ULS_RUN);
		ASSERT_EQ(round_number + 1, COUNT(line, UPPER_ERRORS));
		words = &line->memory->area2[4000];
		ASSERT_EQ(0, memcmp(words, words + 1, (BUSY_WORDS - 1) * sizeof(*words)));
	}
}

static int unload(void)
{
	return syscall(SYS_delete_module, "flnet", O_NONBLOCK) ? errno : 0;
}

TEST_F_TIMEOUT(loaded, the_module_is_unloaded, PATIENCE_S)
{
	unsigned int indexes[FLNET_MAX_DEVICES];

	if (!EVENTUALLY(!flnet_list(indexes)))
		SKIP(return, "this box has FL-net nodes, and the test would unload them");
	for_each_round() {
		void *mapping;

		load_up(true);
		mapping = mmap(NULL, 1, PROT_READ, MAP_SHARED, flnet_fd(line->node), 0);
		ASSERT_EQ(EWOULDBLOCK, unload());
		kill_helper(&program);
		flnet_close(line->node);
		line->node = NULL;
		ASSERT_EQ(EWOULDBLOCK, unload());
		ASSERT_EQ(0, munmap(mapping, 1));
		/* The node is still in the ring. */
		ASSERT_TRUE(EVENTUALLY(!unload()));
		ASSERT_EQ(-ENOPKG, flnet_list(indexes));
		load_module();
	}
}

TEST_HARNESS_MAIN
