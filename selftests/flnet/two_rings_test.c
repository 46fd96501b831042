// SPDX-License-Identifier: GPL-2.0
/*
 * One computer in two rings that both use 192.168.250.0/24. It is node 5 in the first ring and
 * node 9 in the second. The peer of each ring has the address that we have in the other one.
 */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>

#include "test.h"
#include "line.h"

static struct line lines[2];

FIXTURE(rings) {};
FIXTURE_VARIANT(rings) { const char *sysctl, *value; };
FIXTURE_VARIANT_ADD(rings, plain) { "rp_filter", "0" };
FIXTURE_VARIANT_ADD(rings, loose_filter) { "rp_filter", "2" };
FIXTURE_VARIANT_ADD(rings, accept_local) { "accept_local", "1" };

FIXTURE_SETUP(rings)
{
	line_open(&lines[0]);
	shell("echo %s >/proc/sys/net/ipv4/conf/all/%s", variant->value, variant->sysctl);
	shell("ip -b - <<-EOF\n"
	      "link add eth2 address 02:00:00:00:02:09 type veth peer name peer1\n"
	      "address add 192.168.250.9/24 dev eth2\n"
	      "link set eth2 up\nlink set peer1 up\nEOF\n");
	lines[1].peer = actor(5);
	line_listen(&lines[1], "peer1");
	line_add(&lines[0], "area1=100,4");
	line_add(&lines[1], "ifname=eth2 area1=100,4");
}

FIXTURE_TEARDOWN(rings)
{
	line_close(&lines[0]);
	line_close(&lines[1]);
}

TEST_F(rings, each_ring_has_its_own_words_and_messages)
{
	struct line *line;
	struct wire echo;

	for (line = lines; line < lines + 2; line++) {
		line->memory->area1[100] = 1 + (line - lines);
		peer_admit(line);
		EXPECT_EQ(1 + (line - lines), line->turn.word[0]);
		EXPECT_TRUE(PEER(line, line->peer.number)->flags & FLNET_PEER_VALID);
		/* Each frame has reached the core once: five turns of two, and no other ring's. */
		EXPECT_EQ(10, COUNT(line, RX_FRAMES));

		line->unicasts = true;
		peer_send(line, peer_message(line, 65015, "ping", 4));
		line->unicasts = false;
		peer_lap(line);
		echo = peer_take_message(line);
		EXPECT_EQ(65215, TCD(&echo));
		EXPECT_EQ(0, memcmp(&echo.b[64], "ping", 4));
		EXPECT_EQ(0, COUNT(line, DUPLICATE));
	}
}

/*
 * Asks on the cable of @ifname who has the address with the last octet @target. Returns the
 * last two bytes of the MAC address in the one answer, or 0 if there is no answer.
 */
static unsigned int ask_who_has(const char *ifname, uint8_t asker, uint8_t target)
{
	const uint8_t request[60] = {
		0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2, 0, 0, 0, 0, asker, 0x08, 0x06,
		0, 1, 0x08, 0, 6, 4, 0, 1,
		2, 0, 0, 0, 0, asker, 192, 168, 250, asker,
		0, 0, 0, 0, 0, 0, 192, 168, 250, target,
	};
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ARP),
		.sll_ifindex = if_nametoindex(ifname),
	};
	const int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
	uint8_t reply[60] = {};

	MUST(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
	MUST(write(fd, request, sizeof(request)) == sizeof(request));
	sleep_ms(20);
	if (read(fd, reply, sizeof(reply)) > 0)
		MUST(!memcmp(reply, request + 6, 6) && reply[21] == 2 &&
		     !memcmp(reply + 28, request + 38, 4) && !memcmp(reply + 32, request + 22, 10));
	MUST(read(fd, &(char){ 0 }, 1) < 0 && !close(fd));
	return reply[26] << 8 | reply[27];
}

TEST_F(rings, every_peer_can_resolve_our_address)
{
	EXPECT_EQ(0x105, ask_who_has("peer0", 9, 5));
	EXPECT_EQ(0x105, ask_who_has("peer0", 7, 5));
	EXPECT_EQ(0x209, ask_who_has("peer1", 5, 9));
	EXPECT_EQ(0x209, ask_who_has("peer1", 7, 9));
}

/* Such an answer would draw one PLC's messages for another PLC to us. */
TEST_F(rings, we_do_not_answer_for_our_address_in_the_other_ring)
{
	EXPECT_EQ(0, ask_who_has("peer0", 7, 9));
	EXPECT_EQ(0, ask_who_has("peer1", 7, 5));
	/* A PLC announces its own address in this way. */
	EXPECT_EQ(0, ask_who_has("peer0", 9, 9));
	EXPECT_EQ(0, ask_who_has("peer0", 9, 7));
}

TEST_F(rings, a_second_address_of_the_interface_is_still_answered)
{
	shell("ip address add 192.168.250.6/24 dev eth1");
	EXPECT_EQ(0x105, ask_who_has("peer0", 7, 6));
	EXPECT_EQ(0x105, ask_who_has("peer0", 9, 6));
}

/* Any user can send these, without the right to open the node. */
TEST_F(rings, a_program_on_this_computer_is_no_peer)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(55000) };
	const struct wire token = wire_token(&lines[0].peer, OWN);
	static const char *const addresses[] = { "192.168.250.5", "192.168.250.255" };
	const int fd = socket(AF_INET, SOCK_DGRAM, 0), on = 1;
	size_t i;

	shell("ip link set lo up");
	ASSERT_EQ(0, setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on)));
	for (i = 0; i < ARRAY_SIZE(addresses); i++) {
		to.sin_addr.s_addr = inet_addr(addresses[i]);
		ASSERT_EQ(token.len, sendto(fd, token.b, token.len, 0, (void *)&to, sizeof(to)));
	}
	sleep_ms(20);
	EXPECT_EQ(0, COUNT(&lines[0], RX_FRAMES));
}

TEST_HARNESS_MAIN
