/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The real module on a cable to a scripted peer, in a network namespace of the
 * test's own. The node is on eth1, as 192.168.250.5 unless a test says otherwise.
 * The peer has the other end, peer0, and builds its Ethernet frames by hand.
 */
#ifndef LINE_H
#define LINE_H

#include <flnet.h>
#include <sys/types.h>

#include "must.h"
#include "wire.h"

#define OWN	5
#define TRACING	"/sys/kernel/tracing/instances/flnet_test"

/* A frame from the node. */
struct heard {
	uint64_t time_ns;
	uint8_t head[14 + 20 + 8];	/* Ethernet, IP, UDP */
	struct wire wire;
};

/* What the node sent with one token. */
struct turn {
	size_t frames;
	struct heard frame[19];
	size_t words;
	uint16_t word[8704];
	const struct heard *message;	/* or NULL */
	const struct wire *last_block;	/* which has the ACKs */
	const struct wire *token;
};

struct line {
	int socket;
	int index;		/* N of flnetN */
	char path[32];
	struct flnet *node;	/* open for writing */
	struct flnet_memory *memory;
	const struct flnet_status *status;
	struct actor peer;	/* node 9 */
	uint64_t sent_ns;	/* just before the peer's last frame */
	uint32_t seq;		/* of the peer's last message */
	struct turn turn;	/* the node's last */
	bool may_be_cut;	/* then the peer's socket may fail */
	bool has_switch;	/* a bridge is in the cable: port1 to the node, port2 to the peer */
	bool unicasts;		/* the peer sends to the node's addresses, and not to all */
};

/* host.c */
uint64_t now_ns(void);
void sleep_ms(unsigned int ms);
void shell(const char *format, ...) __attribute__((format(printf, 1, 2)));
void load_module(void);
void new_namespace(void);
void write_file(const char *path, const char *text);
/* Returns the kernel log since the last call. */
const char *kernel_log(void);
/* The number that an environment variable holds, or @otherwise. */
unsigned long number_from(const char *variable, unsigned long otherwise);
bool is_debug_kernel(void);
/* Returns 0 in a child that dies with its parent. */
pid_t fork_helper(void);
void kill_helper(pid_t *pid);
int count_in(const char *text, const char *part);
/* Runs a shell command, and returns the number that it prints. */
unsigned long number_printed_by(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* How many frames the qdisc of an interface has dropped. */
unsigned long qdisc_drops(const char *ifname);
/* Keeps the calling thread on one of two CPUs. */
void run_on(int cpu);
void set_priority(pid_t pid, int priority);

/* Waits on a condition, for 20 s at most, and returns it. */
#define EVENTUALLY(truth) ({					\
	const uint64_t _end = now_ns() + 20000 * MS;		\
	bool _true;						\
								\
	while (!(_true = (truth)) && now_ns() < _end)		\
		sleep_ms(2);					\
	_true;							\
})

/* line.c */
void line_open(struct line *line);
void line_plug(struct line *line);
void line_listen(struct line *line, const char *ifname);
void line_add(struct line *line, const char *settings);
void line_close(struct line *line);
/* The three above, and then the node is let into the peer's ring. */
void line_start(struct line *line, const char *settings);
struct flnet *line_handle(const struct line *line, unsigned int flags);

/* peer.c */
void peer_send(struct line *line, struct wire wire);
void peer_send_from(struct line *line, struct wire wire, unsigned int last_octet);
void peer_send_in_pieces(struct line *line, struct wire wire);
void peer_turn(struct line *line, const struct actor *actor, unsigned int dna);
bool peer_hear(struct line *line, struct heard *heard, unsigned int timeout_ms);
/* Collects line->turn. */
bool peer_hear_turn(struct line *line, unsigned int timeout_ms);
bool peer_hears_nothing(struct line *line, unsigned int ms);
/* The peer's turn, and then the node's. */
void peer_lap(struct line *line);
/* Runs a ring of the peer alone until the node asks to join, and returns the request. */
struct heard peer_invite(struct line *line);
void peer_admit(struct line *line);
/* Runs laps until the node sends a message, for 50 at most. */
struct heard peer_await_message(struct line *line);
/* A lap in which the peer acknowledges @message. */
void peer_ack(struct line *line, const struct wire *message, unsigned int status);
/* The peer's next message to the node. */
struct wire peer_message(struct line *line, unsigned int tcd, const void *data, size_t len);
/* Sends it within a lap, and returns the status of its ACK, or 0. */
unsigned int peer_tell(struct line *line, struct wire message);
/* And then returns the response, which it acknowledges. */
struct wire peer_ask(struct line *line, struct wire request);
struct wire peer_take_message(struct line *line);
bool checksums_are_right(const struct heard *heard);

#define SELF(line)		(&(line)->status->self)
#define RING(line)		(&(line)->status->ring)
#define PEER(line, number)	(&(line)->status->peer[number])
#define COUNT(line, name)	flnet_get_counter((line)->node, FLNET_CNT_##name)
#define ERROR_OF(call)		((call) < 0 ? errno : 0)
/* How late a timer may be: generous, because the tests also run on real boxes. */
#define SLACK			((is_debug_kernel() ? 12 : 3) * MS)

#endif
