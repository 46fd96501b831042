/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A strict device: a model of another vendor's PLC, for the tests.
 *
 * The model follows JEM 1479 chapters 8 and 9 and tables A.2 and A.3 to the letter. It was
 * written from the standard and shares no code with the core. A comment that begins with
 * "Choice:" marks a place where the standard is silent or can be read in two ways.
 *
 * The model does no I/O and reads no clock. Its host calls plc_receive() for each UDP payload
 * from another device, and plc_advance() when the time of plc_deadline_ns() has come.
 */
#ifndef PLC_H
#define PLC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PLC_NEVER		UINT64_MAX
#define PLC_EVERYONE		255
#define PLC_AREA1_WORDS		512
#define PLC_AREA2_WORDS		8192
#define PLC_SPACE_WORDS		1024
#define PLC_DATA_BYTES		1024
#define PLC_FRAME_BYTES		(64 + 132 + PLC_DATA_BYTES)
#define PLC_QUEUE_LENGTH	8
#define PLC_MAX_SLAVES		16

enum plc_port {
	PLC_PORT_CYCLIC = 55000,
	PLC_PORT_MESSAGE,
	PLC_PORT_JOIN,
	PLC_PORT_SOURCE,
};

/* JEM 1479 table 21. */
enum plc_tcd {
	PLC_TOKEN = 65000,
	PLC_CYCLIC = 65001,
	PLC_PARTICIPATION = 65002,
	PLC_FIRST_REQUEST = 65003,
	PLC_WORD_READ = 65005,
	PLC_WORD_WRITE = 65006,
	PLC_TRIGGER = 65012,
	PLC_RETURN = 65015,
	PLC_LAST_REQUEST = 65016,
	PLC_SOLICITATION = 65017,
	PLC_TO_RESPONSE = 200,
};

/* The states a) to j) of JEM 1479 A.1.1. State k) takes no time here. */
enum plc_state {
	PLC_IDLE,
	PLC_LISTENING,
	PLC_BEFORE_TRIGGER,
	PLC_ACCEPTING,
	PLC_THREE_LAPS,
	PLC_BEFORE_REQUEST,
	PLC_WAITING,
	PLC_HOLDING,
	PLC_UNSOLICITED,
	PLC_BATCH,
};

enum plc_role {
	PLC_PLAIN,
	PLC_FIXED_MASTER,
	PLC_FIXED_SLAVE,
	PLC_FLEXIBLE_MASTER,
	PLC_FLEXIBLE_SLAVE,
};

/* These are the places that only the figures of the standard give. */
struct plc_dialect {
	uint16_t mode;			/* 0 makes a Ver.1 device. */
	uint16_t token_mode_bit;
	uint32_t bct, ppt, rpl;
	/* An ACK entry starts with R_STS, a zero byte and R_TCD, unless these flags are set. */
	bool status_second;		/* The zero byte comes before R_STS. */
	bool tcd_first;			/* R_TCD comes before those two bytes. */
};

struct plc_area {
	uint16_t address, size_words;
};

/* One entry of JEM 1479 10.4.2. The top bit of an address selects area 2. */
#define PLC_IN_AREA2 0x8000
struct plc_slave {
	uint16_t node;
	uint16_t input_address, input_words;
	uint16_t output_address, output_words;
	uint16_t input_status_address, output_status_address;
	uint16_t lock_id;
};

struct plc_config {
	uint8_t node;
	struct plc_area area[2];	/* A slave and a fixed master work these out. */
	uint8_t tw_ms;
	uint8_t mft_100us;
	unsigned int link_mbps;
	unsigned int reaction_us;	/* The first frame comes no sooner after the token. */
	unsigned int clock_phase_ns;	/* The millisecond clock ticks this much early. */
	uint32_t v_seq;			/* The host gives a new value for each start. */
	bool rct_rounds_down;		/* The standard does not say how to round RCT. */
	bool zero_m_add;		/* A block response has M_ADD 0. */
	struct plc_dialect dialect;
	enum plc_role role;
	/* A fixed master needs only the node numbers. A slave has at most 4 words each way. */
	struct plc_slave slaves[PLC_MAX_SLAVES];
	unsigned int slave_count;
};

struct plc_message {
	uint8_t node;			/* The destination, or the source of a received one. */
	bool to_everyone;		/* This is set only in a received message. */
	uint16_t tcd;
	uint8_t m_rlt;
	uint16_t m_sz;
	uint32_t m_add;
	uint16_t size_bytes;
	uint8_t data[PLC_DATA_BYTES];
};

struct plc_host {
	/* @to is PLC_EVERYONE for a broadcast. The frames of one call chain go out in order. */
	void (*send)(void *context, uint8_t to, uint16_t port, const uint8_t *frame, size_t size);
	/* This optional function gets each new message, requests and responses included. */
	void (*deliver)(void *context, const struct plc_message *message);
	void *context;
	/* This optional function gets each own message when the device has finished with it. */
	void (*finished)(void *context, const struct plc_message *message, bool succeeded);
};

struct plc_counters {
	unsigned long joins;		/* The device got its first token after joining. */
	unsigned long departures;	/* It left the ring. */
	unsigned long tokens;		/* It got or reissued the token. */
	unsigned long tokens_reissued;
	unsigned long tokens_late;	/* THT ran out, so it dropped the token. */
	unsigned long tokens_merged;	/* It gave the token up for a second token. */
	unsigned long removals;		/* It removed another node. */
	unsigned long cyclic_received;
	unsigned long cyclic_errors;
	unsigned long messages_sent;	/* This leaves out resends. */
	unsigned long messages_acked;
	unsigned long messages_failed;
	unsigned long resends;
	unsigned long messages_received;
	unsigned long repeats;		/* It took a message for a resend. */
	unsigned long v_seq_errors;
	unsigned long solicitations;
	unsigned long bad_frames;
	unsigned long foreign_mode;	/* A frame had the other token mode. */
	unsigned long foreign_messages;	/* A message lacked PPT or BCT. */
	unsigned long foreign_acks;	/* An ACK lacked RPL or had another layout. */
};

/* JEM 1479 7.3.3 and 7.3.5. */
struct plc_peer {
	bool in_ring;
	bool passed_token;		/* It did so since our last turn. */
	uint8_t missed_laps;
	uint8_t tw_ms, mft_100us;	/* TW is 0 until the node has been in the ring. */
	struct plc_area area[2];
	uint32_t v_seq, seq_1to1, seq_1ton;
};

struct plc_ack {
	uint8_t node, status;
	uint16_t tcd;
	uint32_t v_seq, seq;
};

enum plc_timer {
	PLC_STATE_TIMER,		/* TDT, TrWT, PAT, 3CWT or SFBTFI. */
	PLC_PWT_TIMER,
	PLC_REISSUE_TIMER,
	PLC_FRAME_TIMER,		/* MFT. */
	PLC_TIMERS
};

/* A host may read every field. It may write only @memory and @space. */
struct plc {
	struct plc_config config;
	struct plc_host host;
	struct plc_counters count;
	uint64_t now_ns, timer_ns[PLC_TIMERS];

	enum plc_state state;
	struct plc_area area[2];	/* These are empty after an overlap. */
	bool overlap, duplicate, requested;
	unsigned int laps_heard, skips;
	uint8_t members[254];		/* The other nodes in the ring, in ascending order. */
	unsigned int member_count;
	uint8_t ring_mft_100us;

	unsigned int own_tokens;	/* This counts from the last join. */
	uint64_t token_ms;
	unsigned int rmt_ms, rct_ms, quiet_rct_ms, heard_rct_ms;
	bool lap_has_message, sent_last_turn, solicited_last;
	bool extra_frame_due;
	unsigned int next_block;

	uint8_t assembly_node, assembly_block;
	size_t assembly_bytes;

	unsigned int queue_head, queue_count;
	bool awaits_ack;
	unsigned int transmissions, tokens_since_sent;
	uint64_t sent_ms;
	uint32_t next_seq[256];
	struct plc_ack acks[64];
	unsigned int ack_count;

	uint64_t solicit_ms;
	uint8_t master;
	struct plc_slave allocation;

	struct plc_peer peers[256];
	struct plc_message queue[PLC_QUEUE_LENGTH];
	/* Words are little-endian, as on the wire. Area 2 follows area 1. */
	uint8_t memory[2 * (PLC_AREA1_WORDS + PLC_AREA2_WORDS)];
	uint8_t assembly[2 * (PLC_AREA1_WORDS + PLC_AREA2_WORDS)];
	uint8_t space[2 * PLC_SPACE_WORDS];	/* The word blocks. */
};

/* Fills @config for "s10mini" or "r3-nfl1". Returns false for any other name. */
bool plc_profile(struct plc_config *config, const char *name);
/* Returns the token-mode bit of a known reading of MODE, or 0. */
uint16_t plc_token_mode_bit(uint16_t mode);

/* Switches the device on. It forgets everything, its counters included. */
void plc_start(struct plc *plc, const struct plc_config *config, const struct plc_host *host,
	       uint64_t now_ns);
/* Initializes the link again. V_SEQ, SEQ, the queue and the counters stay. */
void plc_rejoin(struct plc *plc, uint64_t now_ns);
void plc_receive(struct plc *plc, uint64_t now_ns, uint16_t port, const uint8_t *frame,
		 size_t size);
void plc_advance(struct plc *plc, uint64_t now_ns);
uint64_t plc_deadline_ns(const struct plc *plc);

/* Queues a transparent message or a request. Returns false if the queue is full. */
bool plc_send(struct plc *plc, const struct plc_message *message);

/* @area is 0 for area 1 and 1 for area 2. */
uint16_t plc_word(const struct plc *plc, int area, unsigned int address);
void plc_set_word(struct plc *plc, int area, unsigned int address, uint16_t value);
const char *plc_state_name(const struct plc *plc);

static inline bool plc_in_ring(const struct plc *plc)
{
	return plc->own_tokens && (plc->state == PLC_WAITING || plc->state == PLC_HOLDING);
}

/* The time on the wire includes the headers, the checksum, the preamble and the gap. */
static inline uint64_t plc_wire_ns(size_t payload_bytes, unsigned int link_mbps)
{
	return (payload_bytes + 8 + 20 + 14 + 4 + 8 + 12) * 8000 / link_mbps;
}

#endif
