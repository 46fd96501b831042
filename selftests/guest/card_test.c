// SPDX-License-Identifier: GPL-2.0
/*
 * The node on a real driver, which has a transmit queue and receives in batches. The guest has
 * two e1000 cards on a hub: eth1 for the node, and peer0 for the scripted peer. It needs the
 * kernel parameter iomem=relaxed.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "test.h"
#include "../flnet/line.h"

/* The card's transmit control register, and its bit that lets the card send. */
#define E1000_TCTL	(0x400 / 4)
#define E1000_TCTL_EN	0x2
/* IEEE 802 keeps this type for experiments, and the scripted peer does not hear it. */
#define OTHER_TRAFFIC	ETH_P_802_EX1
#define BYTE_LIMIT	"/sys/class/net/eth1/queues/tx-0/byte_queue_limits/limit_min"
#define TW_MS		250

static struct line the_line, *const line = &the_line;
static pid_t sender, hog;

static int open_packets(const char *ifname, unsigned int type)
{
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET, .sll_protocol = htons(type),
		.sll_ifindex = if_nametoindex(ifname),
	};
	const int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0), size = 1 << 23;

	MUST(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
	MUST(!setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size)));
	MUST(!setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)));
	return fd;
}

/* Like any program's frames, these pass the qdisc of eth1. Returns how many it has taken. */
static unsigned int send_other_traffic(int fd, unsigned int count)
{
	static const uint8_t frame[60] = {
		2, 0, 0, 0, 0, 99, 2, 0, 0, 0, 1, 5, OTHER_TRAFFIC >> 8, OTHER_TRAFFIC & 0xff,
	};
	unsigned int taken = 0;

	while (count--)
		taken += write(fd, frame, sizeof(frame)) > 0;
	return taken;
}

/* Reads all that a packet socket has. The letters are o for other traffic, c and t for ours. */
static const char *frames_seen(int fd)
{
	static char letters[4096];
	uint8_t frame[128];
	size_t count = 0;

	sleep_ms(5);
	while (read(fd, frame, sizeof(frame)) > 0) {
		MUST(count < sizeof(letters) - 1);
		if ((frame[12] << 8 | frame[13]) == OTHER_TRAFFIC)
			letters[count++] = 'o';
		else if (frame[42 + 11] == OWN)
			letters[count++] = frame[42 + 41] == (TOKEN & 0xff) ? 't' : 'c';
	}
	letters[count] = '\0';
	return letters;
}

/* Stops and starts the hardware behind the driver's back, as a busy wire would. */
static void let_card_send(bool sends)
{
	static volatile uint32_t *registers;

	if (!registers)
		registers = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED,
				 open("/sys/class/net/eth1/device/resource0", O_RDWR), 0);
	MUST(registers != MAP_FAILED);
	registers[E1000_TCTL] = (registers[E1000_TCTL] & ~E1000_TCTL_EN) | sends * E1000_TCTL_EN;
}

/* The debug kernel sets no such limit on a queue. */
static void set_byte_limit(const char *least)
{
	if (!is_debug_kernel())
		write_file(BYTE_LIMIT, least);
}

/* The peer's card must have room for all that the other one sends in a burst. */
static void enlarge_peers_ring(void)
{
	struct ethtool_ringparam ring = {
		ETHTOOL_SRINGPARAM, .rx_pending = 1024, .tx_pending = 256,
	};
	struct ifreq request = { .ifr_name = "peer0", .ifr_data = (void *)&ring };

	MUST(!ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCETHTOOL, &request));
}

static void __attribute__((constructor)) set_up_cards(void)
{
	shell("ip link set eth0 name peer0 address 02:00:00:00:00:09 promisc on");
	enlarge_peers_ring();
	shell("ip link set peer0 up && ip link set eth1 up");
	MUST(EVENTUALLY(number_printed_by("ip link | grep 'state UP' | wc -l") == 2));
	/* A card takes no frame in its first second. */
	sleep_ms(2000);
}

FIXTURE(card) {};
FIXTURE_VARIANT(card) { const char *ifname, *peer_ifname; };
FIXTURE_VARIANT_ADD(card, plain) { "eth1", "peer0" };
FIXTURE_VARIANT_ADD(card, vlan) { "eth1.7", "peer0.7" };

FIXTURE_SETUP(card)
{
	const char *ifname = variant->ifname;
	char settings[80];

	load_module();
	/* A test that fails an assertion has no teardown. */
	let_card_send(true);
	set_byte_limit("0");
	shell("for n in eth1.7 peer0.7 eth2; do ip link del $n; done 2>&-; ip address flush eth1");
	shell("tc qdisc replace dev eth1 root pfifo_fast");
	if (strchr(ifname, '.'))
		shell("for n in eth1 peer0; do ip link add $n.7 up link $n type vlan id 7; done");
	shell("ip address add 192.168.250.5/24 dev %s", ifname);
	line->peer = actor(9);
	line->peer.tw = TW_MS;
	line_listen(line, variant->peer_ifname);
	sprintf(settings, "ifname=%s area2=4000,600 tw=%d cpu=0", ifname, TW_MS);
	line_add(line, settings);
	peer_admit(line);
}

FIXTURE_TEARDOWN(card)
{
	kill_helper(&hog);
	kill_helper(&sender);
	let_card_send(true);
	line_close(line);
}

/* Starting a program takes so long that the node may leave the ring meanwhile. */
static void with_new_ring(const char *command)
{
	shell("%s", command);
	MUST(!flnet_rejoin(line->node));
	MUST(EVENTUALLY(SELF(line)->state == FLNET_STATE_TOKEN_DETECT));
	peer_admit(line);
	MUST(!flnet_clear_counters(line->node));
}

/* Node 9's address is also that of our eth2, as when eth2 is in a second ring. */
TEST_F(card, a_batch_reaches_the_core_in_the_order_of_the_wire)
{
	const struct actor seven = actor(7);
	int lap;

	with_new_ring("ip link add eth2 up type dummy && ip address add 192.168.250.9/24 dev eth2");
	for (lap = 0; lap < 20; lap++) {
		/* Above the interrupt's thread, which then finds all four frames at once. */
		set_priority(0, 90);
		peer_turn(line, &seven, 9);
		peer_turn(line, &line->peer, OWN);
		set_priority(0, 0);
		ASSERT_TRUE(peer_hear_turn(line, 1000));
	}
	EXPECT_EQ(0, COUNT(line, TOKENS_DOUBLED));
	EXPECT_TRUE(PEER(line, 7)->flags & PEER(line, 9)->flags & FLNET_PEER_VALID);
}

static void start_sender_and_hog(void)
{
	int fd;

	sender = fork_helper();
	if (!sender) {
		run_on(1);
		for (fd = open_packets("eth1", 0);;)
			send_other_traffic(fd, 1);
	}
	hog = fork_helper();
	if (hog)
		return;
	run_on(1);
	set_priority(0, 10);
	for (;;)
		;
}

/*
 * The hog often preempts the sender while that has the qdisc and the card to itself. These
 * tests need two CPUs. @priority is that of the threads that run the node's timer.
 */
static void prepare_hog(int priority)
{
	set_priority(number_printed_by("pidof ktimers/0 || pidof ksoftirqd/0"), priority);
	write_file("/proc/sys/kernel/sched_rt_runtime_us", "-1");
	run_on(0);
	/* An interrupt on the other CPU would lend its priority to the sender. */
	with_new_ring("for irq in $(cat /sys/class/net/*/device/irq); do\n"
		      "echo 1 >/proc/irq/$irq/smp_affinity; done");
	start_sender_and_hog();
	set_priority(0, 20);
}

static void pass_token_beside_hog(void)
{
	kill(hog, SIGSTOP);
	sleep_ms(5);
	kill(hog, SIGCONT);
	sleep_ms(2);
	peer_turn(line, &line->peer, OWN);
}

TEST_F_TIMEOUT(card, a_preempted_sender_does_not_hold_the_token_back, 120)
{
	const int seen = open_packets("peer0", OTHER_TRAFFIC);
	int round;

	prepare_hog(30);
	for (round = 0; round < 50; round++) {
		pass_token_beside_hog();
		ASSERT_TRUE(peer_hear_turn(line, TW_MS));
	}
	EXPECT_LT(0, read(seen, &(char){ 0 }, 1));
}

/* The node is not tuned, so the priority that it lends to the sender is too low. */
TEST_F_TIMEOUT(card, a_token_that_a_preempted_sender_made_late_is_dropped_and_counted, 120)
{
	struct heard heard;
	uint64_t freed_ns;
	int round;

	prepare_hog(1);
	for (round = 0; COUNT(line, HOLD_TIMEOUTS) < 3; round++) {
		ASSERT_GT(500, round);
		pass_token_beside_hog();
		/* To look at a socket now would lend this program's priority to the sender. */
		sleep_ms(20);
		if (SELF(line)->state != FLNET_STATE_TOKEN_HOLD)
			continue;
		sleep_ms(TW_MS);
		freed_ns = now_ns();
		kill(hog, SIGSTOP);
		/* The node's watchdog makes a new token when another TW has passed. */
		while (peer_hear(line, &heard, TW_MS / 10))
			ASSERT_TRUE(heard.time_ns < freed_ns || COUNT(line, TOKENS_REISSUED));
	}
}

TEST_F(card, a_full_qdisc_does_not_lose_the_token)
{
	with_new_ring("tc qdisc replace dev eth1 root pfifo limit 5");
	let_card_send(false);
	ASSERT_GT(400, send_other_traffic(open_packets("eth1", 0), 400));
	peer_turn(line, &line->peer, OWN);
	sleep_ms(10);
	let_card_send(true);
	ASSERT_TRUE(peer_hear_turn(line, 1000));
	EXPECT_EQ(600, line->turn.words);
	EXPECT_EQ(0, COUNT(line, TX_ERRORS));
}

/* The card's own queue has 256 places. The other frames wait in the qdisc. */
static void fill_the_card(void)
{
	set_byte_limit("1000000");
	send_other_traffic(open_packets("eth1", 0), 1);
	peer_lap(line);
	let_card_send(false);
	MUST(send_other_traffic(open_packets("eth1", 0), 600) == 600);
}

TEST_F(card, on_a_full_card_the_turn_waits_and_then_goes_first)
{
	const char *frames;
	int wire;

	fill_the_card();
	wire = open_packets("peer0", ETH_P_ALL);
	peer_turn(line, &line->peer, OWN);
	sleep_ms(10);
	EXPECT_EQ(FLNET_STATE_TOKEN_HOLD, SELF(line)->state);
	let_card_send(true);
	ASSERT_TRUE(peer_hear_turn(line, 1000));
	EXPECT_EQ(600, line->turn.words);
	EXPECT_EQ(0, COUNT(line, TX_ERRORS));

	sleep_ms(50);
	frames = frames_seen(wire);
	ASSERT_NE(NULL, strstr(frames, "occto"));
	EXPECT_GE(256, strstr(frames, "cct") - frames);
	EXPECT_EQ(600, count_in(frames, "o"));
}

TEST_F(card, a_token_that_finds_no_room_within_tw_is_counted_and_never_sent)
{
	int wire, capture;

	fill_the_card();
	wire = open_packets("peer0", ETH_P_ALL);
	capture = open_packets("eth1", ETH_P_ALL);
	peer_turn(line, &line->peer, OWN);
	sleep_ms(TW_MS + 10);
	let_card_send(true);
	sleep_ms(50);
	EXPECT_EQ(1, COUNT(line, HOLD_TIMEOUTS));
	EXPECT_EQ(1, COUNT(line, TX_ERRORS));
	EXPECT_EQ(NULL, strchr(frames_seen(capture), 'c'));
	EXPECT_EQ(600, strspn(frames_seen(wire), "o"));
	while (!peer_hears_nothing(line, 0))
		;
	peer_lap(line);
}

TEST_F(card, other_traffic_goes_on_when_a_waiting_node_is_deleted)
{
	int wire;

	fill_the_card();
	wire = open_packets("peer0", ETH_P_ALL);
	peer_turn(line, &line->peer, OWN);
	sleep_ms(10);
	line_close(line);
	let_card_send(true);
	sleep_ms(50);
	EXPECT_EQ(600, strlen(frames_seen(wire)));
}

TEST_F(card, a_capture_and_the_statistics_show_each_frame_once)
{
	const int on_interface = open_packets(variant->ifname, ETH_P_ALL);
	const int on_card = open_packets("eth1", ETH_P_ALL);
	const char *count = "ip -s link show %s | awk '/TX:/ { getline; print $2 }'";

	peer_lap(line);
	peer_lap(line);
	EXPECT_STREQ("cctcct", frames_seen(on_interface));
	EXPECT_STREQ("cctcct", frames_seen(on_card));
	/* e1000 updates its own statistics only every two seconds. */
	if (strchr(variant->ifname, '.'))
		EXPECT_LE(9, number_printed_by(count, variant->ifname));
}

TEST_HARNESS_MAIN
