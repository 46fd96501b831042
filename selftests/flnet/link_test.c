// SPDX-License-Identifier: GPL-2.0
/* The node follows its interface, says why it is out, and comes back unaided. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>

#include "fixture.h"

static bool comes_to(enum flnet_reason reason)
{
	return EVENTUALLY(SELF(line)->reason == reason);
}

static bool comes_back(void)
{
	if (!comes_to(FLNET_REASON_JOINING))
		return false;
	line->memory->area1[100]++;
	peer_admit(line);
	return !SELF(line)->reason && line->turn.word[0] == line->memory->area1[100];
}

TEST_F(ring, each_fault_has_its_reason)
{
	static const struct {
		const char *fault;
		enum flnet_reason reason;
		const char *cure;
	} cases[] = {
		{ "link set eth1 down", FLNET_REASON_LINK_DOWN, "link set eth1 up" },
		{ "link set peer0 down", FLNET_REASON_NO_CARRIER, "link set peer0 up" },
		{ "link set eth1 mtu 1247", FLNET_REASON_SMALL_MTU, "link set eth1 mtu 1248" },
		{ "addr flush eth1", FLNET_REASON_NO_ADDRESS,
		  "addr add 192.168.250.5/24 dev eth1" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		shell("ip %s", cases[i].fault);
		ASSERT_TRUE(comes_to(cases[i].reason));
		EXPECT_FALSE(PEER(line, 9)->flags & FLNET_PEER_VALID);
		shell("ip %s", cases[i].cure);
		ASSERT_TRUE(comes_back());
	}
	EXPECT_EQ(4, COUNT(line, LEAVES));
}

TEST_F(cable, an_interface_that_is_not_ready_is_waited_for)
{
	shell("ip link set eth1 down && ip addr flush eth1");
	line_add(line, "area1=100,4");
	EXPECT_EQ(FLNET_REASON_LINK_DOWN, SELF(line)->reason);
	shell("ip link set eth1 up");
	EXPECT_TRUE(comes_to(FLNET_REASON_NO_ADDRESS));
	shell("ip addr add 192.168.250.5/32 dev eth1");
	EXPECT_EQ(FLNET_REASON_BAD_ADDRESS, SELF(line)->reason);
	EXPECT_EQ(FLNET_OWN_INIT_ERROR, SELF(line)->own_status);
	EXPECT_TRUE(peer_hears_nothing(line, 4000));
	shell("ip addr flush eth1 && ip addr add 192.168.250.5/24 dev eth1");
	EXPECT_TRUE(comes_back());
	EXPECT_EQ(0, SELF(line)->own_status);
}

/* Since Linux 6.15, such a driver's own lock is held while the node hears of the change. */
TEST_F(cable, an_interface_that_locks_itself_can_be_set_up)
{
	shell("ip link del eth1 && ip link add eth1 type dummy");
	shell("ip address add 192.168.250.5/24 dev eth1");
	line_add(line, "area1=100,4");
	ASSERT_EQ(FLNET_REASON_LINK_DOWN, SELF(line)->reason);
	shell("ip link set eth1 up");
	EXPECT_EQ(FLNET_REASON_JOINING, SELF(line)->reason);
	shell("ip link set eth1 address 02:00:00:00:02:05 mtu 1400");
	EXPECT_EQ(2, SELF(line)->station.mac[4]);
	shell("ip link set eth1 carrier off");
	EXPECT_TRUE(comes_to(FLNET_REASON_NO_CARRIER));
	shell("ip link set eth1 carrier on");
	EXPECT_TRUE(comes_to(FLNET_REASON_NO_ANSWER));
	shell("ip link del eth1 && ip link add eth1 up type dummy");
	shell("ip address add 192.168.250.6/24 dev eth1");
	EXPECT_EQ(6, SELF(line)->node);
}

TEST_F(ring, a_new_address_gives_a_new_number)
{
	const struct sockaddr_in other = { AF_INET, .sin_addr.s_addr = inet_addr("192.0.2.1") };
	struct ifreq alias = { .ifr_name = "eth1:1" };

	/* One in another network is no reason to leave. To start ip can take longer than TW. */
	memcpy(&alias.ifr_addr, &other, sizeof(other));
	ASSERT_EQ(0, ioctl(line->socket, SIOCSIFADDR, &alias));
	peer_lap(line);
	EXPECT_EQ(0, COUNT(line, LEAVES));
	shell("ip addr del 192.168.250.5/24 dev eth1 && ip addr add 192.168.250.6/24 dev eth1");
	ASSERT_TRUE(comes_back());
	EXPECT_EQ(6, SNA(line->turn.token));
	EXPECT_EQ(6, line->turn.frame[0].head[29]);
}

TEST_F(ring, a_rename_is_followed)
{
	shell("ip link set eth1 down && ip link set eth1 name plant && ip link set plant up");
	EXPECT_TRUE(comes_back());
	EXPECT_STREQ("plant", SELF(line)->config.ifname);
}

TEST_F(ring, a_stranger_that_has_the_name_for_a_moment_is_not_followed)
{
	shell("ip link del eth1 && ip link add eth1 type veth && ip link set eth1 name office");
	EXPECT_EQ(FLNET_REASON_NO_INTERFACE, SELF(line)->reason);
	line_plug(line);
	EXPECT_TRUE(comes_back());
}

TEST_F(ring, a_deleted_interface_is_waited_for_and_so_is_a_port)
{
	struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(55001) };
	const int fd = socket(AF_INET, SOCK_DGRAM, 0);

	shell("ip link del eth1");
	EXPECT_EQ(FLNET_REASON_NO_INTERFACE, SELF(line)->reason);
	ASSERT_EQ(0, bind(fd, (struct sockaddr *)&address, sizeof(address)));
	line_plug(line);
	EXPECT_EQ(FLNET_REASON_PORT_IN_USE, SELF(line)->reason);
	close(fd);
	EXPECT_TRUE(comes_back());
}

TEST_F(ring, the_interface_moves_away_and_back)
{
	const int home = open("/proc/self/ns/net", O_RDONLY);
	int away;

	new_namespace();
	away = open("/proc/self/ns/net", O_RDONLY);
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	shell("ip link set eth1 netns /proc/self/fd/%d", away);
	EXPECT_EQ(FLNET_REASON_NO_INTERFACE, SELF(line)->reason);
	ASSERT_EQ(0, setns(away, CLONE_NEWNET));
	shell("ip link set eth1 netns /proc/self/fd/%d", home);
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	shell("ip addr add 192.168.250.5/24 dev eth1 && ip link set eth1 up");
	EXPECT_TRUE(comes_back());
}

TEST_F(ring, the_node_goes_with_its_namespace)
{
	close(line->socket);
	new_namespace();
	EXPECT_TRUE(comes_to(FLNET_REASON_DELETED));
	EXPECT_EQ(-1, access(line->path, F_OK));
	EXPECT_EQ(0x900, line->memory->area1[36]);
}

TEST_HARNESS_MAIN
