// SPDX-License-Identifier: GPL-2.0
/*
 * Each byte that the module hands out is zero, or has a reason to be there.
 *
 * Debian's kernels zero every allocation and every stack variable, which hides a
 * leak. jobs.d/kernels.sh also runs this with a pattern in both instead.
 */
#include <time.h>

#include <fcntl.h>
#include <linux/errqueue.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "fixture.h"

/* What our buffers hold before a call, and what a long message before a short one. */
#define UNTOUCHED	0xcc
#define STALE		0xd1

static bool all_are(const void *bytes, size_t len, uint8_t value)
{
	size_t i;

	for (i = 0; i < len; i++) {
		if (((const uint8_t *)bytes)[i] == value)
			continue;
		printf("# byte %zu of %zu is %#x\n", i, len, ((const uint8_t *)bytes)[i]);
		return false;
	}
	return true;
}

#define ZERO(object)		all_are(&(object), sizeof(object), 0)
#define FILL(object, value)	memset(&(object), value, sizeof(object))
#define ZERO_AFTER(text)	is_padded(text, sizeof(text))

static bool is_padded(const void *text, size_t size)
{
	const size_t len = strnlen(text, size);

	return all_are(text + len, size - len, 0);
}

/* A letter for each byte of the header, in groups of 16: "0" must be zero. */
static const char join_header[] = "xxxx000x0x0x0x0x" "xxxx000000000000"
				  "0000x000xx00xxxx" "xxxxxxx0xx0x0x00";
static const char turn_header[] = "xxxx00xx0x0x0x0x" "xxxx0000x000xx00"
				  "0000x000xx00xxxx" "xxxxx0xxxxxxxxxx";
static const char message_header[] = "xxxx00xx0x0x0x0x" "xxxx000xx0000000"
				     "00000x00xx000000" "0000xxx0xxxx0000";

static bool is_clean(const struct heard *heard, const char *header)
{
	const struct wire *wire = &heard->wire;
	size_t i;

	for (i = 0; i < 64; i++) {
		if (header[i] != '0' || !wire->b[i])
			continue;
		printf("# TCD %u has %#x at %zu\n", TCD(wire), wire->b[i], i);
		return false;
	}
	/* IP's type of service and fragment offset, and nothing after the datagram. */
	return !heard->head[15] && !heard->head[20] && !heard->head[21] &&
	       (heard->head[16] << 8 | heard->head[17]) == 28 + wire->len &&
	       BSIZE(wire) == wire->len && checksums_are_right(heard);
}

FIXTURE(node) {};

FIXTURE_SETUP(node)
{
	uint8_t data[FLNET_MESSAGE_MAX];

	line_start(line, "area1=100,3 area2=4001,700 tw=255 name=N vendor=V model=M");
	/* From now on, the module's own buffers are not fresh either. */
	FILL(data, STALE);
	MUST(peer_ask(line, peer_message(line, FLNET_TCD_ECHO, data, sizeof(data))).len == 1088);
	MUST(!flnet_set_profile(line->node, data, sizeof(data)));
	MUST(!flnet_set_profile(line->node, "ber", 3));
}

FIXTURE_TEARDOWN(node)
{
	line_close(line);
}

TEST_F(cable, trigger_and_request)
{
	static const char names[32] = "N\0\0\0\0\0\0\0\0\0" "V\0\0\0\0\0\0\0\0\0" "M";
	struct heard heard;
	int frame;

	line_add(line, "name=N vendor=V model=M");
	for (frame = 0; frame < 2; frame++) {
		ASSERT_TRUE(peer_hear(line, &heard, 10000));
		EXPECT_EQ(frame ? REQUEST : TRIGGER, TCD(&heard.wire));
		EXPECT_TRUE(is_clean(&heard, join_header));
		ASSERT_EQ(96, heard.wire.len);
		EXPECT_EQ(0, memcmp(names, &heard.wire.b[64], sizeof(names)));
	}
}

TEST_F(node, cyclic_frames_acks_and_the_token)
{
	const struct wire message = peer_message(line, 12000, "", 0);
	uint8_t acks[20] = { 0, 1, 0, 0, FLNET_ACK_NOT_READY, 0, 0x2e, 0xe0, 0, 1, 0, 9 };
	size_t frame;

	peer_tell(line, message);
	ASSERT_EQ(3, line->turn.frames);
	for (frame = 0; frame < line->turn.frames; frame++)
		EXPECT_TRUE(is_clean(&line->turn.frame[frame], turn_header));
	memcpy(&acks[12], &message.b[16], 8);
	EXPECT_EQ(0, memcmp(acks, &line->turn.last_block->b[64], sizeof(acks)));
	EXPECT_EQ(703, line->turn.words);
	EXPECT_TRUE(ZERO(line->turn.word));
	EXPECT_EQ(64, line->turn.token->len);
}

/* The node's next message, which must have @len bytes of data. */
static struct wire clean_message(size_t len)
{
	const struct heard heard = peer_await_message(line);

	MUST(is_clean(&heard, message_header) && heard.wire.len == 64 + len);
	peer_ack(line, &heard.wire, FLNET_ACK_OK);
	return heard.wire;
}

static struct wire clean_response(unsigned int tcd, const void *data, size_t len, size_t back)
{
	MUST(peer_tell(line, peer_message(line, tcd, data, len)) == FLNET_ACK_OK);
	return clean_message(back);
}

TEST_F(node, the_modules_responses)
{
	static const uint8_t vendor[16] = "ACME";
	static const char names[30] = "N\0\0\0\0\0\0\0\0\0" "V\0\0\0\0\0\0\0\0\0" "M";
	struct wire wire;
	size_t i;

	EXPECT_EQ('x', clean_response(FLNET_TCD_ECHO, "x", 1, 1).b[64]);
	EXPECT_EQ('r', clean_response(FLNET_TCD_PROFILE, "", 0, 3).b[66]);
	clean_response(FLNET_TCD_PARAM_WRITE, "", 0, 0);
	clean_response(FLNET_TCD_WORD_READ, "", 0, 0);
	wire = clean_response(FLNET_TCD_STOP, "x", 1, 2);
	EXPECT_EQ(FLNET_CODE_BAD_REQUEST, data_word(&wire, 0));
	wire = clean_response(FLNET_TCD_VENDOR, vendor, sizeof(vendor), sizeof(vendor));
	EXPECT_EQ(0, memcmp(vendor, &wire.b[64], sizeof(vendor)));

	wire = clean_response(FLNET_TCD_PARAM_READ, "", 0, 56);
	EXPECT_EQ(0, memcmp(names, &wire.b[64], sizeof(names)));
	/* TW, MFT, LKS and P_TYPE each fill half a word. */
	for (i = 19; i < 23; i++)
		EXPECT_GT(0x100, data_word(&wire, i));

	clean_response(FLNET_TCD_LOG_CLEAR, "", 0, 0);
	wire = clean_response(FLNET_TCD_LOG_READ, "", 0, 512);
	/* No counter has got far since then. */
	for (i = 0; i < FLNET_LOG_COUNTERS; i++)
		EXPECT_EQ(0, data_word(&wire, 2 * i + 1));
}

TEST_F(node, a_programs_message_takes_only_its_length_along)
{
	struct flnet_message message = { .head = { .node = 9, .tcd = 12000, .length = 1 } };

	FILL(message.data, STALE);
	FILL(message.head.vendor, STALE);
	ASSERT_EQ(0, flnet_submit(line->node, &message));
	EXPECT_EQ(STALE, clean_message(1).b[64]);
}

/* Maps all that can be, and returns whether it is zero from byte @from on. */
static bool mapping_is_zero(off_t offset, size_t size, size_t from)
{
	const size_t page = getpagesize(), whole = (size + page - 1) / page * page;
	const int fd = flnet_fd(line->node);
	const uint8_t *bytes = mmap(NULL, whole, PROT_READ, MAP_SHARED, fd, offset);

	MUST(bytes != MAP_FAILED);
	MUST(mmap(NULL, whole + page, PROT_READ, MAP_SHARED, fd, offset) == MAP_FAILED);
	return all_are(bytes + from, whole - from, 0);
}

static bool tables_are_clean(const struct flnet_status *status)
{
	const struct flnet_self *self = &status->self;
	const struct flnet_config *config = &self->config;

	return ZERO(self->reserved) && ZERO(self->station.reserved) &&
	       ZERO(self->duplicate.reserved) && ZERO(config->reserved) &&
	       ZERO_AFTER(config->ifname) && ZERO_AFTER(config->name) &&
	       ZERO_AFTER(config->vendor) && ZERO_AFTER(config->model) &&
	       ZERO(status->ring.reserved) && ZERO(status->lateness.reserved0) &&
	       ZERO(status->lateness.reserved) && ZERO(status->reserved);
}

TEST_F(cable, a_new_nodes_mappings_have_nothing_of_the_last_ones)
{
	struct flnet_status status;
	void *output;

	line_add(line, "");
	output = mmap(NULL, sizeof(struct flnet_output), PROT_WRITE, MAP_SHARED,
		      flnet_fd(line->node), FLNET_MAP_OUTPUT);
	memset(output, STALE, sizeof(struct flnet_output));
	munmap(output, sizeof(struct flnet_output));
	FILL(*line->memory, STALE);
	line_close(line);

	shell("ip link set eth1 down");
	line_add(line, "");
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_MEMORY, sizeof(struct flnet_memory), 0));
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_OUTPUT, sizeof(struct flnet_output), 0));
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_STATUS, sizeof(status),
				    offsetof(struct flnet_status, reserved)));
	status = *line->status;
	EXPECT_TRUE(tables_are_clean(&status));
	status.ring.seq = 0;
	status.ring.mft_100us = 0;
	status.counter[FLNET_CNT_UPTIME_S] = 0;
	EXPECT_TRUE(ZERO(status.ring) && ZERO(status.counter) && ZERO(status.histograms.lap));
}

TEST_F(node, the_mappings_of_a_node_at_work)
{
	const struct actor twin = actor(OWN);
	const struct flnet_peer *peer = PEER(line, 9);
	struct flnet_memory memory;
	int node;

	peer_send_in_pieces(line, wire_join(&line->peer, REQUEST));
	peer_lap(line);
	memory = *line->memory;
	memset(&memory.area1[line->peer.ad1], 0, 2 * line->peer.sz1);
	memset(&memory.area2[line->peer.ad2], 0, 2 * line->peer.sz2);
	EXPECT_TRUE(ZERO(memory));
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_MEMORY, sizeof(memory), sizeof(memory)));
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_OUTPUT, sizeof(struct flnet_output), 0));

	/* These two fill in the rest of the own table. */
	shell("ip link set eth1 down; ip link set eth1 name e; ip link set e up");
	ASSERT_TRUE(EVENTUALLY((peer_turn(line, &twin, 9), SELF(line)->duplicate.ip)));
	EXPECT_STREQ("e", SELF(line)->config.ifname);
	EXPECT_TRUE(tables_are_clean(line->status));
	EXPECT_TRUE(ZERO(peer->reserved0) && ZERO(peer->reserved) && ZERO(peer->station.reserved));
	EXPECT_STREQ("MODEL", peer->model);
	EXPECT_TRUE(ZERO_AFTER(peer->name) && ZERO_AFTER(peer->vendor) && ZERO_AFTER(peer->model));
	for (node = 0; node < 256; node++)
		EXPECT_TRUE(node == 9 || ZERO(*PEER(line, node)));
	EXPECT_TRUE(mapping_is_zero(FLNET_MAP_STATUS, sizeof(*line->status),
				    sizeof(*line->status)));
}

TEST_F(cable, events_of_every_type)
{
	const struct actor rival = actor(7);
	struct flnet_event events[2];
	unsigned int seen = 0, i;
	int fd, slow;

	line_add(line, "tw=255 area1=28,4");
	fd = open(line->path, O_RDONLY | O_NONBLOCK);
	slow = open(line->path, O_RDONLY | O_NONBLOCK);
	/* It has the node's words, which the node gives up. */
	peer_send(line, wire_token(&line->peer, 7));
	peer_turn(line, &rival, 9);
	peer_admit(line);
	for (i = 0; i < 2 * FLNET_EVENT_QUEUE; i++) {
		line->peer.uls ^= 1;
		peer_send(line, wire_cyclic(&line->peer, OWN, 1));
		if (i < 4)
			peer_lap(line);
		FILL(events, UNTOUCHED);
		while (read(i < FLNET_EVENT_QUEUE ? fd : slow, events, sizeof(events) - 1) > 0) {
			seen |= FLNET_EVENT_MASK(events[0].type);
			EXPECT_TRUE(ZERO(events[0].reserved));
			EXPECT_TRUE(events[0].type <= FLNET_EVENT_LAP || !events[0].count);
			EXPECT_TRUE(all_are(&events[1], sizeof(events[1]), UNTOUCHED));
		}
		if (seen & FLNET_EVENT_MASK(FLNET_EVENT_LOST))
			break;
	}
	EXPECT_EQ(0x7f, seen);
}

TEST_F(node, info_and_the_text_of_a_refusal)
{
	struct flnet_add add = { .config = config_from("ifname=x") }, before = add;
	struct flnet_info info;

	FILL(info, UNTOUCHED);
	ASSERT_EQ(0, ioctl(flnet_fd(line->node), FLNET_IOC_INFO, &info));
	EXPECT_TRUE(ZERO(info.reserved));

	FILL(add.error, UNTOUCHED);
	EXPECT_EQ(-1, ioctl(open("/dev/flnet-control", O_RDWR), FLNET_IOC_ADD, &add));
	EXPECT_TRUE(add.error[0] && ZERO_AFTER(add.error));
	EXPECT_EQ(0, memcmp(&before, &add, offsetof(struct flnet_add, error)));
}

static bool receives(struct flnet_message_head head)
{
	struct flnet_message message;

	FILL(message, UNTOUCHED);
	MUST(!ioctl(flnet_fd(line->node), FLNET_IOC_RECEIVE, &message));
	return !memcmp(&head, &message.head, sizeof(head)) &&
	       all_are(message.data, head.length, 'x') &&
	       all_are(&message.data[head.length], sizeof(message.data) - head.length, UNTOUCHED);
}

#define HEAD(...)	((struct flnet_message_head){ .node = 9, __VA_ARGS__ })

TEST_F(node, messages_requests_and_outcomes)
{
	struct flnet_message call = { HEAD(.tcd = FLNET_TCD_PROFILE) }, refused;

	ASSERT_EQ(0, flnet_claim(line->node, 12000, 12000));
	ASSERT_EQ(0, flnet_claim(line->node, FLNET_TCD_RUN, FLNET_TCD_RUN));
	peer_tell(line, peer_message(line, 12000, "xxx", 3));
	EXPECT_TRUE(receives(HEAD(.tcd = 12000, .length = 3)));

	ASSERT_EQ(0, flnet_submit(line->node, &call));
	peer_take_message(line);
	peer_tell(line, peer_message(line, FLNET_TCD_PROFILE + FLNET_TCD_RESPONSE, "x", 1));
	EXPECT_TRUE(receives(HEAD(.tcd = FLNET_TCD_PROFILE + FLNET_TCD_RESPONSE, .length = 1,
				  .flags = FLNET_MESSAGE_OUTCOME, .ack_status = 1, .tries = 1)));

	/* The fixture's request had the first tag. */
	peer_tell(line, peer_message(line, FLNET_TCD_RUN, "", 0));
	EXPECT_TRUE(receives(HEAD(.tcd = FLNET_TCD_RUN, .tag = 2)));

	call.head.node = 7;
	FILL(call.data, UNTOUCHED);
	refused = call;
	EXPECT_EQ(-1, ioctl(flnet_fd(line->node), FLNET_IOC_CALL, &refused));
	call.head.error = EHOSTUNREACH;
	call.head.flags = FLNET_MESSAGE_OUTCOME;
	EXPECT_EQ(0, memcmp(&call, &refused, sizeof(call)));
}

/* Whether @name has this address, and is untouched after it. */
static bool is_address(const struct sockaddr_storage *name, socklen_t len, int node, int tcd)
{
	const struct sockaddr_flnet address = { AF_FLNET, tcd, line->index, node };

	return len == sizeof(address) && !memcmp(name, &address, len) &&
	       all_are((const char *)name + len, sizeof(*name) - len, UNTOUCHED);
}

static bool has_name(int fd, bool of_peer, int node, int tcd)
{
	struct sockaddr_storage name;
	socklen_t len = sizeof(name);

	FILL(name, UNTOUCHED);
	MUST(!(of_peer ? getpeername : getsockname)(fd, (struct sockaddr *)&name, &len));
	return is_address(&name, len, node, tcd);
}

static bool has_control(const struct cmsghdr *cmsg, const void *expected, size_t len)
{
	return cmsg && cmsg->cmsg_len == CMSG_LEN(len) && !memcmp(CMSG_DATA(cmsg), expected, len);
}

/* With @error, from the error queue. */
static bool socket_receives(int fd, struct flnet_message_head head,
			    const struct sock_extended_err *error)
{
	struct sockaddr_storage name;
	uint64_t control[32];
	char data[64];
	struct msghdr msg = {
		&name, sizeof(name), &(struct iovec){ data, sizeof(data) }, 1,
		control, sizeof(control),
	};
	struct cmsghdr *cmsg = (struct cmsghdr *)control;

	FILL(name, UNTOUCHED);
	FILL(control, UNTOUCHED);
	FILL(data, UNTOUCHED);
	MUST(recvmsg(fd, &msg, MSG_DONTWAIT | (error ? MSG_ERRQUEUE : 0)) == 1);
	if (error) {
		MUST(has_control(cmsg, error, sizeof(*error)));
		cmsg = CMSG_NXTHDR(&msg, cmsg);
	}
	return has_control(cmsg, &head, sizeof(head)) && !CMSG_NXTHDR(&msg, cmsg) &&
	       is_address(&name, msg.msg_namelen, 9, head.tcd) &&
	       all_are(&data[1], sizeof(data) - 1, UNTOUCHED);
}

TEST_F(node, socket_addresses_and_control_messages)
{
	const struct sockaddr_flnet address = { AF_FLNET, 12000, line->index, 9 };
	const struct sock_extended_err error = { ENETDOWN, SO_EE_ORIGIN_LOCAL };
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0), on = 1;

	ASSERT_EQ(0, bind(fd, (struct sockaddr *)&address, sizeof(address)));
	ASSERT_EQ(0, connect(fd, (struct sockaddr *)&address, sizeof(address)));
	EXPECT_TRUE(has_name(fd, false, OWN, 12000));
	EXPECT_TRUE(has_name(fd, true, 9, 12000));

	ASSERT_EQ(0, setsockopt(fd, SOL_FLNET, FLNET_RECVHEAD, &on, sizeof(on)));
	ASSERT_EQ(0, setsockopt(fd, SOL_FLNET, FLNET_RECVERR, &on, sizeof(on)));
	peer_tell(line, peer_message(line, 12000, "x", 1));
	EXPECT_TRUE(socket_receives(fd, HEAD(.tcd = 12000, .length = 1), NULL));
	ASSERT_EQ(1, send(fd, "x", 1, 0));
	shell("ip link set eth1 down");
	EXPECT_TRUE(socket_receives(fd, HEAD(.tcd = 12000, .length = 1, .error = ENETDOWN,
					     .flags = FLNET_MESSAGE_OUTCOME), &error));
}

TEST_HARNESS_MAIN
