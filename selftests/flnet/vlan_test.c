// SPDX-License-Identifier: GPL-2.0
/*
 * Three rings on one cable: untagged, on VLAN 10 and on VLAN 20. Each has a node 1
 * and a node 2, with the same addresses, so a frame in the wrong ring would show.
 */
#include <fcntl.h>
#include <sched.h>

#include "test.h"
#include "line.h"

#define RINGS	3
#define WORDS	600

static struct {
	struct flnet *handle;
	int index;
} ends[2][RINGS];

static void add_node(int side, int ring)
{
	struct flnet_config config = config_from("tw=255 mft=50");
	char name[16];

	sprintf(config.ifname, ring ? "eth1.%d0" : "eth1", ring);
	if (ring)
		shell("ip link add %s link eth1 up type vlan id %d0", config.ifname, ring);
	shell("ip address add 192.168.250.%d/24 dev %s", side + 1, config.ifname);
	config.region.area2 = (struct flnet_span){ side * WORDS, WORDS };
	ends[side][ring].index = flnet_add(&config, NULL, 0);
	sprintf(name, "flnet%d", ends[side][ring].index);
	MUST(!flnet_open(&ends[side][ring].handle, name, FLNET_OPEN_WRITE));
}

static bool sees(int side, int ring, uint16_t value)
{
	const struct flnet *handle = ends[side][ring].handle;

	return flnet_map_status(handle)->peer[2 - side].flags & FLNET_PEER_VALID &&
	       flnet_map_memory(handle)->area2[(2 - side) * WORDS - 1] == value;
}

static bool exchanges(int ring, uint16_t value)
{
	flnet_map_memory(ends[0][ring].handle)->area2[WORDS - 1] = value;
	flnet_map_memory(ends[1][ring].handle)->area2[2 * WORDS - 1] = ~value;
	return EVENTUALLY(sees(1, ring, value) && sees(0, ring, ~value));
}

static uint32_t count(int side, int ring, enum flnet_counter counter)
{
	return flnet_get_counter(ends[side][ring].handle, counter);
}

FIXTURE(trunk) {};

FIXTURE_SETUP(trunk)
{
	int first, ring;

	load_module();
	new_namespace();
	first = open("/proc/self/ns/net", O_RDONLY);
	new_namespace();
	/* Left open, to keep the namespace. */
	ASSERT_LE(0, open("/proc/self/ns/net", O_RDONLY));
	shell("ip link add eth1 up type veth peer eth1 netns /proc/self/fd/%d", first);
	for (ring = 0; ring < RINGS; ring++)
		add_node(1, ring);
	ASSERT_EQ(0, setns(first, CLONE_NEWNET));
	shell("ip link set eth1 up");
	for (ring = 0; ring < RINGS; ring++)
		add_node(0, ring);
}

FIXTURE_TEARDOWN(trunk)
{
	int end;

	for (end = 0; end < 2 * RINGS; end++)
		EXPECT_EQ(0, flnet_del(ends[end % 2][end / 2].index));
}

TEST_F_TIMEOUT(trunk, each_vlan_is_a_ring_of_its_own, 300)
{
	static const uint8_t data[FLNET_MESSAGE_MAX] = "to the other end";
	int end, side, ring;

	for (ring = 0; ring < RINGS; ring++)
		ASSERT_TRUE(exchanges(ring, 100 + ring));
	for (side = 0; side < 2; side++) {
		struct flnet_request request = { .node = 2 - side };

		EXPECT_EQ(0, flnet_echo(ends[side][1].handle, &request, data, sizeof(data)));
	}
	for (end = 0; end < 2 * RINGS; end++) {
		side = end % 2;
		ring = end / 2;
		EXPECT_TRUE(sees(side, ring, side ? 100 + ring : ~(100 + ring)));
		EXPECT_EQ(ring == 1, !!count(side, ring, FLNET_CNT_RX_MESSAGES));
		EXPECT_EQ(0, count(side, ring, FLNET_CNT_DUPLICATE));
		EXPECT_EQ(0, count(side, ring, FLNET_CNT_RX_ERRORS));
	}

	/* The frames of a VLAN that the box does not have stay with the NIC. */
	shell("ip link delete eth1.10");
	EXPECT_EQ(FLNET_REASON_NO_INTERFACE,
		  flnet_map_status(ends[0][1].handle)->self.reason);
	ASSERT_TRUE(EVENTUALLY(count(1, 1, FLNET_CNT_LEAVES)));
	EXPECT_TRUE(exchanges(0, 200) && exchanges(2, 202));
	EXPECT_EQ(0, count(0, 0, FLNET_CNT_TOKENS_DOUBLED));

	/* A VLAN goes down with the NIC under it. */
	shell("ip link set eth1 down; ip link add eth1.10 link eth1 type vlan id 10");
	EXPECT_EQ(FLNET_REASON_LINK_DOWN, flnet_map_status(ends[0][2].handle)->self.reason);
	shell("ip address add 192.168.250.1/24 dev eth1.10");
	shell("ip link set eth1 up; ip link set eth1.10 up");
	for (ring = 0; ring < RINGS; ring++)
		EXPECT_TRUE(exchanges(ring, 300 + ring));
}

TEST_HARNESS_MAIN
