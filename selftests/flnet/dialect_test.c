// SPDX-License-Identifier: GPL-2.0
/* flnetctl doctor --peer and analyze, against the scripted peer in each reading of the wire. */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "fixture.h"

#define ECHO		65015
#define OUTPUT		"/tmp/dialect_test.out"
#define CAPTURE		"/tmp/dialect_test.pcap"
#define DOCTOR		"doctor --peer 9"
#define ANALYZE		"analyze " CAPTURE
#define SETTINGS	"Settings to use: "

#define EXPECT_SAID(part)	EXPECT_TRUE(said_has(true, part))
#define EXPECT_UNSAID(part)	EXPECT_TRUE(said_has(false, part))

/* What the scripted peer does besides passing the token. */
static struct {
	bool is_blocked;
	unsigned int ack_layout;
	bool alone;		/* the node is not in its ring */
	bool ignores_messages;
	bool needs_its_ppt;	/* or it ignores the message */
	bool ignores_acks;
	bool changes_data;	/* of a message that it returns */
} script;

static char said[16384];	/* by the last command */
static struct wire request;	/* the node's last */
static struct wire ack;		/* the node's last frame with an ACK */
static FILE *capture;

static bool or_show_output(bool is_right)
{
	if (!is_right)
		shell("sed 's/^/# /' " OUTPUT);
	return is_right;
}

static bool said_has(bool wanted, const char *part)
{
	return or_show_output(wanted == !!strstr(said, part));
}

static void capture_open(void)
{
	const uint32_t head[] = { 0xa1b2c3d4, 2 | 4 << 16, 0, 0, 65535, 1 };

	capture = fopen(CAPTURE, "w");
	MUST(capture && fwrite(head, sizeof(head), 1, capture) == 1);
}

static void capture_bytes(const void *frame, uint32_t len)
{
	static uint32_t count;
	const uint32_t head[] = { 0, 100 * ++count, len, len };

	MUST(fwrite(head, sizeof(head), 1, capture) == 1 && fwrite(frame, len, 1, capture) == 1);
	fflush(capture);
}

/* A frame that was never on the cable. */
static void capture_wire(struct wire wire)
{
	struct wire frame = { .len = 42, .b = {
		[6] = 2, [11] = SNA(&wire), 0x08, 0x00, 0x45, [22] = 64, 17,
		[26] = 192, 168, 250, SNA(&wire), 192, 168, 250, 255,
	} };
	static uint16_t id;

	put16(&frame, 16, 28 + wire.len);
	put16(&frame, 18, ++id);
	put16(&frame, 34, 55003);
	put16(&frame, 36, wire.port);
	put16(&frame, 38, 8 + wire.len);
	wire_append(&frame, wire.b, wire.len);
	capture_bytes(frame.b, frame.len);
}

/* Hears both ends of the cable. */
static int tap_open(void)
{
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = if_nametoindex("eth1"),
	};
	const int tap = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0), size = 1 << 24;

	MUST(!setsockopt(tap, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)));
	MUST(!bind(tap, (const struct sockaddr *)&address, sizeof(address)));
	return tap;
}

static void tap_save(int tap)
{
	uint8_t frame[1514];
	ssize_t len;

	capture_open();
	while ((len = read(tap, frame, sizeof(frame))) > 0)
		capture_bytes(frame, len);
	close(tap);
}

static void answer(void)
{
	struct wire response = peer_message(line, ECHO + 200, &request.b[64], request.len - 64);

	response.b[64] ^= script.changes_data;
	/* rp_filter drops what comes from the broadcast address, where a firewall would. */
	peer_send_from(line, response, script.is_blocked ? 255 : line->peer.number);
	peer_send(line, wire_ack(&line->peer, &request, 0x01, script.ack_layout));
	if (line->peer.mode)
		peer_send(line, wire_token(&line->peer, OWN));
	MUST(peer_hear_turn(line, 1000));
	ack = *line->turn.last_block;
	if (script.ignores_acks)
		peer_send(line, response);
}

static void play_lap(void)
{
	sleep_ms(10);
	if (script.alone) {
		peer_turn(line, &line->peer, 9);
		return;
	}
	peer_lap(line);
	if (line->turn.message && !script.ignores_messages &&
	    (!script.needs_its_ppt || M_CTL(&line->turn.message->wire) == line->peer.ppt)) {
		request = line->turn.message->wire;
		answer();
	}
}

/* Runs flnetctl, with the peer playing meanwhile if there is a node. Returns its exit code. */
static int ctl(const char *arguments, const char *more)
{
	char command[300];
	FILE *output;
	pid_t child;
	int status;

	snprintf(command, sizeof(command), "exec ../bin/flnetctl -d flnet%d %s %s >" OUTPUT " 2>&1",
		 line->index, arguments, more);
	child = fork();
	if (!child)
		_exit(execl("/bin/sh", "sh", "-c", command, NULL));
	while (!waitpid(child, &status, line->node ? WNOHANG : 0))
		play_lap();
	output = fopen(OUTPUT, "r");
	MUST(output && WIFEXITED(status));
	said[fread(said, 1, sizeof(said) - 1, output)] = '\0';
	fclose(output);
	return WEXITSTATUS(status);
}

static const char *said_after(const char *title)
{
	static char settings[200];
	const char *at = strstr(said, title);

	settings[0] = '\0';
	if (at)
		sscanf(at + strlen(title), "%199[^\n]", settings);
	return settings;
}

static const char *settings_said(void)
{
	return said_after(SETTINGS);
}

static void join(const char *settings)
{
	line_add(line, settings);
	peer_admit(line);
}

FIXTURE(reading) {};

FIXTURE_VARIANT(reading) {
	uint16_t mode;
	uint16_t own_mode;	/* version 2 in that order, if it differs */
	uint32_t bct, ppt, rpl;	/* 0: as ours */
	unsigned int ack_layout;
	const char *settings;	/* that one exchange shows */
	const char *with_bct;	/* and with a 1:n message, if that adds one */
};

FIXTURE_VARIANT_ADD(reading, ours) {
	.mode = 0x8200, .settings = "",
};

FIXTURE_VARIANT_ADD(reading, ver3) {
	.mode = 0x8310, .own_mode = 0x8200, .settings = "",
};

FIXTURE_VARIANT_ADD(reading, mode_swapped) {
	.mode = 0x0082, .settings = "mode=0x0082",
};

FIXTURE_VARIANT_ADD(reading, go_flnet) {
	.mode = 0x0021, .bct = 0x80000000, .ppt = 0x40000000,
	.settings = "mode=0x0021 ppt=0x40000000",
	.with_bct = "mode=0x0021 bct=0x80000000 ppt=0x40000000",
};

FIXTURE_VARIANT_ADD(reading, status_low) {
	.mode = 0x8200, .ack_layout = 1, .settings = "ack_layout=1",
};

FIXTURE_VARIANT_ADD(reading, tcd_first) {
	.mode = 0x8200, .ack_layout = 2, .settings = "ack_layout=2",
};

FIXTURE_VARIANT_ADD(reading, unheard_of) {
	.mode = 0x4a21, .bct = 1, .ppt = 2, .rpl = 8, .ack_layout = 3,
	.settings = "mode=0x4a21 ppt=0x00000002 rpl=0x00000008 ack_layout=3",
	.with_bct = "mode=0x4a21 bct=0x00000001 ppt=0x00000002 rpl=0x00000008 ack_layout=3",
};

FIXTURE_SETUP(reading)
{
	line_open(line);
	line->peer.mode = variant->mode;
	line->peer.bct = variant->bct ?: line->peer.bct;
	line->peer.ppt = variant->ppt ?: line->peer.ppt;
	line->peer.rpl = variant->rpl ?: line->peer.rpl;
	script.ack_layout = variant->ack_layout;
}

FIXTURE_TEARDOWN(reading)
{
	line_close(line);
}

TEST_F(reading, doctor_prints_settings_that_the_module_then_speaks)
{
	const unsigned int layout = variant->ack_layout;
	char settings[250];

	join("dialect=fixed");
	EXPECT_EQ(*variant->settings ? 1 : 0, ctl(DOCTOR, ""));
	EXPECT_SAID("Node 9: returned the message\n");
	EXPECT_SAID("BCT not seen: no 1:1 exchange shows it");
	EXPECT_EQ(variant->ppt == 0x40000000, count_in(said, "only inferred: bct=0x80000000\n"));
	ASSERT_STREQ(variant->settings, settings_said());

	line_close(line);
	sprintf(settings, "dialect=fixed %s", settings_said());
	join(settings);
	EXPECT_TRUE(or_show_output(!ctl(DOCTOR, "")));
	EXPECT_SAID("All that was seen matches.");
	EXPECT_EQ(4, count_in(said, " matches: "));
	EXPECT_EQ(variant->own_mode ?: variant->mode, MODE(&request));
	EXPECT_EQ(line->peer.ppt, M_CTL(&request));
	EXPECT_EQ(line->peer.rpl, M_CTL(&ack));
	EXPECT_EQ(0x01, ack.b[68 + layout]);
	EXPECT_EQ(ECHO + 200, get16(&ack, layout & 2 ? 68 : 70));
}

TEST_F(reading, the_module_learns_it_and_doctor_prints_settings_that_pin_it)
{
	struct flnet_dialect_value learned[FLNET_DIALECT_ITEMS];
	int item;

	join("");
	EXPECT_TRUE(or_show_output(!ctl(DOCTOR, "")));
	EXPECT_SAID("All that was seen matches.");
	EXPECT_STREQ(variant->settings, said_after("Settings to pin it: "));
	EXPECT_EQ(line->peer.rpl, M_CTL(&ack));
	EXPECT_EQ(0x01, ack.b[68 + variant->ack_layout]);
	ASSERT_EQ(0, ctl("status", ""));
	EXPECT_EQ(4, count_in(said, ", learned from node 9\n"));
	EXPECT_EQ(1, count_in(said, ", inferred from node 9\n"));
	ASSERT_EQ(0, ctl("--json status", ""));
	EXPECT_EQ(4, count_in(said, "\"origin\":\"learned\",\"node\":9}"));

	memcpy(learned, SELF(line)->dialect, sizeof(learned));
	ctl("doctor", "");
	line_close(line);
	line_add(line, said_after("these settings would pin it: "));
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		EXPECT_EQ(learned[item].value, SELF(line)->dialect[item].value);
		EXPECT_EQ(FLNET_ORIGIN_SETTING, SELF(line)->dialect[item].origin);
	}
}

/* The capture starts after the join, so nothing in it says which node is the PLC. */
TEST_F(reading, analyze_believes_the_plc_and_not_the_module)
{
	int tap;

	join("");
	tap = tap_open();
	ASSERT_EQ(0, ctl("ping -c 1 9", ""));
	peer_tell(line, wire_request(&line->peer, 255, 12000, 1, NULL, 0));
	tap_save(tap);
	line_close(line);

	ctl(ANALYZE, "");
	EXPECT_UNSAID("not seen");
	ASSERT_STREQ(variant->with_bct ?: variant->settings, settings_said());
	ctl(ANALYZE, settings_said());
	EXPECT_EQ(5, count_in(said, " matches: "));
	EXPECT_UNSAID(SETTINGS);
}

TEST_F(cable, a_ver1_ring_is_recognized_from_outside_and_then_joined)
{
	line->peer.mode = 0;
	script.ack_layout = 1;
	script.alone = true;
	line_add(line, "");
	EXPECT_EQ(6, ctl(DOCTOR, ""));
	EXPECT_SAID("Node 9: could not be asked: our node is not in a ring");
	EXPECT_SAID("MODE differs: 0x0000 (Ver.1) from node 9; ours is 0x8200");
	ASSERT_STREQ("version=1", settings_said());

	line_close(line);
	script.alone = false;
	join("version=1 dialect=fixed");
	EXPECT_EQ(1, ctl(DOCTOR, ""));
	EXPECT_STREQ("ack_layout=1", settings_said());
}

TEST_F(cable, a_peer_that_ignores_our_messages_still_shows_its_mode)
{
	line->peer.mode = 0x0021;
	script.ignores_messages = true;
	join("dialect=fixed");
	EXPECT_EQ(8, ctl(DOCTOR, ""));
	EXPECT_SAID("Node 9: did not return the message: ");
	EXPECT_SAID("PPT not seen: ");
	EXPECT_STREQ("mode=0x0021", settings_said());
}

TEST_F(ring, a_peer_that_ignores_us_is_asked_in_each_known_dialect)
{
	line->peer.ppt = 0x40000000;
	script.needs_its_ppt = true;
	EXPECT_EQ(8, ctl(DOCTOR, ""));
	EXPECT_SAID("--try-dialects may find its own");
	EXPECT_EQ(2, ctl("doctor", "--try-dialects"));

	EXPECT_TRUE(or_show_output(!ctl(DOCTOR, "--try-dialects")));
	EXPECT_SAID("  ppt=0x02000000: no ACK, after three resends\n"
		    "  ppt=0x40000000: it returned the message\n"
		    "  ppt=0x00000002: no ACK, after three resends\n"
		    "Node 9: returned the message\n");
	EXPECT_EQ(0, ctl("--json " DOCTOR, "--try-dialects"));
	EXPECT_SAID("{\"ppt\":1073741824,\"returned\":true,");
}

TEST_F(ring, a_probe_is_a_message_return_in_another_dialect)
{
	struct flnet_probe probe = {
		.message.head = { .node = 9, .tcd = 12000 }, .m_ctl = 4, .mode = 0x0082,
	};
	struct flnet *reader = line_handle(line, 0);
	const int fd = flnet_fd(line->node);
	struct heard sent;

	EXPECT_EQ(EPROTONOSUPPORT, ERROR_OF(ioctl(fd, FLNET_IOC_PROBE, &probe)));
	probe.message.head.tcd = ECHO;
	EXPECT_EQ(EBADF, ERROR_OF(ioctl(flnet_fd(reader), FLNET_IOC_PROBE, &probe)));
	flnet_close(reader);
	probe.reserved[12] = 1;
	EXPECT_EQ(EINVAL, ERROR_OF(ioctl(fd, FLNET_IOC_PROBE, &probe)));
	probe.reserved[12] = 0;
	ASSERT_EQ(0, ioctl(fd, FLNET_IOC_PROBE, &probe));
	sent = peer_await_message(line);
	EXPECT_EQ(4, M_CTL(&sent.wire));
	EXPECT_EQ(0x0082, MODE(&sent.wire));
	EXPECT_EQ(0x8200, MODE(line->turn.token));
}

TEST_F(ring, ping_says_that_a_message_came_back_changed)
{
	script.changes_data = true;
	EXPECT_EQ(1, ctl("ping -c 1 9", ""));
	EXPECT_SAID("came back changed");
}

TEST_F(cable, a_peer_that_does_not_take_our_ack)
{
	join("dialect=fixed");
	script.ack_layout = 2;
	script.ignores_acks = true;
	EXPECT_EQ(1, ctl(DOCTOR, ""));
	EXPECT_SAID("returned the message 2 times, so it does not take our ACK");
}

TEST_F(ring, a_response_that_never_reaches_the_node)
{
	write_file("/proc/sys/net/ipv4/conf/eth1/rp_filter", "1");
	script.is_blocked = true;
	EXPECT_EQ(7, ctl("--json " DOCTOR, ""));
	EXPECT_SAID("never reached our node: let UDP port 55001 through the firewall");
	EXPECT_SAID("\"responses\":1,\"blocked\":true},\"dialect\":{\"verdict\":\"matches\"");
	EXPECT_EQ(1, count_in(said, "\n"));
}

TEST_F(ring, a_peer_that_is_absent_or_is_ourselves)
{
	EXPECT_EQ(8, ctl("doctor --peer", "7"));
	EXPECT_SAID("Node 7: was not heard at all");
	EXPECT_EQ(5, count_in(said, " not seen: "));
	EXPECT_EQ(2, ctl("--json doctor --peer", "5"));
	EXPECT_SAID("\"message\":\"--peer must name another node than our own\"");
}

/* The rest are captures of frames from literal bytes. */

static void capture_message(unsigned int node, unsigned int dna, uint32_t m_ctl)
{
	const struct actor sender = actor(node);
	struct wire message = wire_message(&sender, dna, 12000);

	put32(&message, 24, m_ctl);
	capture_wire(message);
}

static void capture_join(unsigned int node, const char vendor[10])
{
	const struct actor joiner = actor(node);
	struct wire join = wire_join(&joiner, REQUEST);

	memcpy(&join.b[74], vendor, 10);
	capture_wire(join);
}

TEST(our_own_guess_does_not_outvote_a_device)
{
	capture_open();
	capture_message(1, 9, 0x02000000);
	capture_message(2, 9, 0x02000000);
	capture_message(2, 255, 0x01000000);
	capture_message(9, 1, 0x40000000);
	ctl(ANALYZE, "");
	EXPECT_SAID("PPT differs: 0x40000000 from node 9; ours is 0x02000000\n");
	EXPECT_SAID("nodes disagree: 0x02000000 from node 1 (flnet?), 2 (flnet?)\n");
	EXPECT_SAID("BCT not seen");
	EXPECT_SAID("not counted: 0x01000000 from node 2 (flnet?)\n");
	ctl("--json " ANALYZE, "");
	EXPECT_SAID("\"dialect\":{\"verdict\":\"differs\",\"settings\":[\"ppt=0x40000000\"],"
		    "\"inferred_settings\":[\"bct=0x80000000\"],");
	EXPECT_SAID("\"ppt\":{\"verdict\":\"differs\",\"ours\":33554432,\"seen\":1073741824,"
		    "\"inferred\":null,\"readings\":[{\"value\":33554432,\"nodes\":[1,2]},"
		    "{\"value\":1073741824,\"nodes\":[9]}]}");
	EXPECT_SAID("\"flnet_nodes\":[1,2],\"only_flnet\":false}");
}

TEST(vendor_names_say_whom_to_believe)
{
	capture_open();
	capture_join(1, "flnet\0\0\0\0\0");
	capture_message(1, 9, 0x40000000);
	ctl(ANALYZE, "");
	EXPECT_SAID("Only nodes that run flnet were heard");

	capture_message(2, 9, 0x40000000);
	capture_join(9, "OMRON     ");
	capture_message(9, 1, 0x02000000);
	ctl(ANALYZE, "");
	EXPECT_SAID("PPT matches: 0x02000000 from node 9\n");
	EXPECT_SAID("nodes disagree: 0x40000000 from node 1 (flnet), 2\n");
	EXPECT_UNSAID("Only nodes");
}

TEST(an_ack_needs_its_message_only_if_the_tcd_looks_like_a_status)
{
	const struct actor asker = actor(1), plc = actor(9);
	const struct wire plain = wire_message(&asker, 9, 12000), odd = wire_message(&asker, 9, 2);
	char setting[20];
	unsigned int layout;

	for (layout = 1; layout <= 3; layout++) {
		sprintf(setting, "ack_layout=%u", layout);
		capture_open();
		capture_wire(wire_ack(&plc, &plain, 0x02, layout));
		ctl(ANALYZE, "");
		EXPECT_STREQ(setting, settings_said());

		capture_open();
		capture_wire(wire_ack(&plc, &odd, 0x01, layout));
		ctl(ANALYZE, "");
		EXPECT_SAID("ACK layout not seen");
		capture_wire(odd);
		capture_wire(wire_ack(&plc, &odd, 0x01, layout));
		ctl(ANALYZE, "");
		EXPECT_STREQ(setting, settings_said());
	}
}

TEST(what_no_setting_sends_is_shown_as_it_is)
{
	const struct actor asker = actor(1), plc = actor(9);
	const struct wire message = wire_message(&asker, 9, 12000);
	struct wire odd = wire_ack(&plc, &message, 0x01, 0);

	put32(&odd, 24, 0);
	put32(&odd, 76, SEQ(&message));
	put32(&odd, 80, get32(&message, 16));
	capture_open();
	capture_wire(wire_token(&asker, 9));
	capture_wire(odd);
	ctl(ANALYZE, "");
	EXPECT_SAID("RPL differs: 0x00000000 from node 9");
	EXPECT_SAID("ACK layout differs: an unknown layout from node 9");
	EXPECT_SAID("the block starts 00010000 01002ee0 00010001 00000001 12340001\n");
	EXPECT_EQ(2, count_in(said, "no setting sends that"));
	EXPECT_UNSAID(SETTINGS);
}

TEST(the_bit_in_omrons_token_is_not_taken_for_rpl)
{
	struct wire acks = wire_omron();

	wire_add_acks(&acks, 1, true);
	capture_open();
	capture_wire(wire_omron());
	capture_wire(acks);
	ctl(ANALYZE, "mode=0x21");
	EXPECT_SAID("RPL matches: 0x08000000 from node 11");
	EXPECT_SAID("inferred: 0x01000000, because the cyclic frames");
	EXPECT_STREQ("version=1 mode=0", settings_said());
}

TEST_HARNESS_MAIN
