// SPDX-License-Identifier: GPL-2.0
/* The scripted peer. */
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "line.h"

static unsigned int ones_sum(unsigned int sum, const uint8_t *bytes, size_t len)
{
	size_t i;

	for (i = 0; i < len; i++)
		sum += bytes[i] << (i % 2 ? 0 : 8);
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

static void set16(uint8_t *at, unsigned int value)
{
	at[0] = value >> 8;
	at[1] = value;
}

/* Sends bytes @offset to @end of a datagram, as one IP packet. */
static void send_packet(struct line *line, const struct wire *wire, unsigned int last_octet,
			size_t offset, size_t end)
{
	uint8_t udp[8 + sizeof(wire->b)] = {}, frame[1514] = {
		0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x02, 0, 0, 0, 0, SNA(wire), 0x08, 0x00,
		0x45, 0, 0, 0, 0, 1, 0, 0, 64, 17, 0, 0,
		192, 168, 250, last_octet, 192, 168, 250, 255,
	};
	size_t len = 34 + end - offset;

	if (line->unicasts) {
		memcpy(frame, SELF(line)->station.mac, 6);
		memcpy(frame + 30, &SELF(line)->station.ip, 4);
	}
	/* With no UDP checksum, as Omron's units send it. */
	set16(udp, 55003);
	set16(udp + 2, wire->port);
	set16(udp + 4, 8 + wire->len);
	memcpy(udp + 8, wire->b, wire->len);
	memcpy(frame + 34, udp + offset, end - offset);
	set16(frame + 16, len - 14);
	set16(frame + 20, offset / 8 | (end < 8 + wire->len ? 0x2000 : 0));
	set16(frame + 24, ~ones_sum(0, frame + 14, 20));
	if (len < 60)
		len = 60;
	line->sent_ns = now_ns();
	MUST(write(line->socket, frame, len) == len || line->may_be_cut);
}

void peer_send_from(struct line *line, struct wire wire, unsigned int last_octet)
{
	send_packet(line, &wire, last_octet, 0, 8 + wire.len);
}

void peer_send(struct line *line, struct wire wire)
{
	peer_send_from(line, wire, SNA(&wire));
}

/* As two IP fragments, which reach the module as a nonlinear buffer. */
void peer_send_in_pieces(struct line *line, struct wire wire)
{
	send_packet(line, &wire, SNA(&wire), 0, 40);
	send_packet(line, &wire, SNA(&wire), 40, 8 + wire.len);
}

void peer_turn(struct line *line, const struct actor *actor, unsigned int dna)
{
	unsigned int cbn;

	for (cbn = 1; cbn <= actor_blocks(actor); cbn++)
		peer_send(line, wire_cyclic(actor, dna, cbn));
	if (actor->mode)
		peer_send(line, wire_token(actor, dna));
}

bool checksums_are_right(const struct heard *heard)
{
	const unsigned int pseudo = ones_sum(17 + 8 + heard->wire.len, heard->head + 26, 8);

	return ones_sum(0, heard->head + 14, 20) == 0xffff &&
	       ones_sum(ones_sum(pseudo, heard->head + 34, 8), heard->wire.b, heard->wire.len) ==
	       0xffff;
}

/* The kernel stamps frames with the wall clock. */
static uint64_t to_monotonic(const struct timespec *stamp)
{
	struct timespec real;

	clock_gettime(CLOCK_REALTIME, &real);
	return now_ns() - (real.tv_sec - stamp->tv_sec) * 1000 * MS -
	       (real.tv_nsec - stamp->tv_nsec);
}

bool peer_hear(struct line *line, struct heard *heard, unsigned int timeout_ms)
{
	struct iovec parts[] = {
		{ heard->head, sizeof(heard->head) },
		{ heard->wire.b, sizeof(heard->wire.b) },
	};
	struct cmsghdr control[4];
	struct msghdr message = {
		.msg_iov = parts, .msg_iovlen = 2,
		.msg_control = control, .msg_controllen = sizeof(control),
	};
	struct pollfd readable = { .fd = line->socket, .events = POLLIN };
	ssize_t len;
	int error;

	/* A link that was down leaves an error behind. */
	getsockopt(line->socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ sizeof(error) });
	if (poll(&readable, 1, timeout_ms) <= 0)
		return false;
	len = recvmsg(line->socket, &message, 0);
	if (len < 0 && line->may_be_cut)
		return false;
	MUST(len >= (ssize_t)sizeof(heard->head) + 64);
	heard->time_ns = to_monotonic((struct timespec *)CMSG_DATA(control));
	heard->wire.len = len - sizeof(heard->head);
	heard->wire.port = heard->head[36] << 8 | heard->head[37];
	return true;
}

bool peer_hears_nothing(struct line *line, unsigned int ms)
{
	struct heard heard;

	return !peer_hear(line, &heard, ms);
}

bool peer_hear_turn(struct line *line, unsigned int timeout_ms)
{
	struct turn *turn = &line->turn;
	const struct wire *wire;
	size_t i;

	turn->message = NULL;
	turn->frames = 0;
	turn->words = 0;
	do {
		MUST(turn->frames < 19);
		if (!peer_hear(line, &turn->frame[turn->frames], timeout_ms))
			return false;
		wire = &turn->frame[turn->frames++].wire;
		if (wire->port == 55001 && turn->frames == 1) {
			turn->message = &turn->frame[0];
			continue;
		}
		MUST(wire->port == 55000);
		i = 0;
		if (CBN(wire) == TBN(wire) && (TCD(wire) == CYCLIC || !MODE(wire))) {
			turn->last_block = wire;
			i = ACKS(wire) ? 2 + 8 * ACKS(wire) : 0;
		}
		for (; i < (wire->len - 64) / 2; i++) {
			MUST(turn->words < 8704);
			turn->word[turn->words++] = data_word(wire, i);
		}
	} while (TCD(wire) != TOKEN);
	turn->token = wire;
	return true;
}

void peer_lap(struct line *line)
{
	peer_turn(line, &line->peer, SELF(line)->node);
	MUST(peer_hear_turn(line, 1000));
}

struct heard peer_invite(struct line *line)
{
	struct heard heard;
	int lap;

	while (peer_hear(line, &heard, 0))
		;
	for (lap = 0; lap < 4; lap++)
		peer_turn(line, &line->peer, line->peer.number);
	MUST(peer_hear(line, &heard, 2000) && TCD(&heard.wire) == REQUEST);
	return heard;
}

void peer_admit(struct line *line)
{
	peer_invite(line);
	peer_lap(line);
}

struct heard peer_await_message(struct line *line)
{
	int lap;

	for (lap = 0; !line->turn.message; lap++) {
		MUST(lap < 50);
		/* Time for a thread that is about to make a call. */
		sleep_ms(1);
		peer_lap(line);
	}
	line->turn.message = NULL;
	return line->turn.frame[0];
}

void peer_ack(struct line *line, const struct wire *message, unsigned int status)
{
	peer_send(line, wire_ack(&line->peer, message, status, 0));
	peer_send(line, wire_token(&line->peer, SNA(message)));
	MUST(peer_hear_turn(line, 1000));
}

struct wire peer_take_message(struct line *line)
{
	const struct wire message = peer_await_message(line).wire;

	peer_ack(line, &message, 0x01);
	return message;
}

struct wire peer_message(struct line *line, unsigned int tcd, const void *data, size_t len)
{
	return wire_request(&line->peer, SELF(line)->node, tcd, ++line->seq, data, len);
}

unsigned int peer_tell(struct line *line, struct wire message)
{
	peer_send(line, message);
	peer_lap(line);
	return ACKS(line->turn.last_block) ? R_STS(line->turn.last_block, 0) : 0;
}

struct wire peer_ask(struct line *line, struct wire request)
{
	MUST(peer_tell(line, request) == 0x01);
	return peer_take_message(line);
}
