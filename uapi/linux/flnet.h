/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * FL-net (OPCN-2, JEM 1479) for Linux: the whole user ABI.
 *
 * A node is /dev/flnetN. It has three mappings (common memory, status, output
 * control), ioctls, and events through read() and poll(). Messages go through
 * its ioctls, or through AF_FLNET sockets. Nodes are made and deleted through
 * /dev/flnet-control.
 *
 * Every structure has the same layout for 32- and 64-bit programs. Fields
 * named "reserved" must be zero on the way in, and are to be ignored on the
 * way out. Enumerations and flag sets may grow. Times are CLOCK_MONOTONIC.
 */
#ifndef _UAPI_LINUX_FLNET_H
#define _UAPI_LINUX_FLNET_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Rises when something is added. Nothing is ever changed or taken away. */
#define FLNET_ABI_VERSION	2

#define FLNET_NODE_MIN		1
#define FLNET_NODE_MAX		254
#define FLNET_NAME_LEN		10	/* not NUL-terminated when full */
#define FLNET_MAX_DEVICES	256

/* Offsets for mmap(), which must be MAP_SHARED to write. */
#define FLNET_MAP_MEMORY	0x000000	/* struct flnet_memory */
#define FLNET_MAP_STATUS	0x100000	/* struct flnet_status, read-only */
#define FLNET_MAP_OUTPUT	0x200000	/* struct flnet_output */

/* ---- Common memory (JEM 1479 7.1) ---- */

#define FLNET_AREA1_WORDS	512
#define FLNET_AREA2_WORDS	8192
#define FLNET_MEMORY_WORDS	(FLNET_AREA1_WORDS + FLNET_AREA2_WORDS)

/*
 * A store into the own region goes out with the next token. The kernel reads
 * and writes a word, and a pair of words at an even address, in one access.
 * The words of a node that has left keep their last values.
 */
struct flnet_memory {
	__le16 area1[FLNET_AREA1_WORDS];
	__le16 area2[FLNET_AREA2_WORDS];
};

struct flnet_span {
	__u16 address;
	__u16 words;
};

/* The words that one node sends. */
struct flnet_region {
	struct flnet_span area1;
	struct flnet_span area2;
};

/* ---- Settings (JEM 1479 7.3.1) ---- */

#define FLNET_CONFIG_MONITOR	0x1	/* mirror the ring and never send */
#define FLNET_CONFIG_REMOTE	0x2	/* the network may change the settings */
#define FLNET_CONFIG_PIN_CPU	0x4	/* run the timer on .cpu */
#define FLNET_CONFIG_PIN_ACK_0	0x8	/* ABI 2: .ack_layout is 0, and is not to be learned */

/* The values of .dialect. ABI 1 has only the first, and learns only MODE. */
#define FLNET_DIALECT_LEARN	0	/* send as the other vendors' devices in the ring do */
#define FLNET_DIALECT_FIXED	1	/* send the settings, or else the defaults */

/* The first four bytes of an ACK that we send. 0 is R_STS, zero, R_TCD. */
#define FLNET_ACK_STATUS_LOW	0x1	/* the zero comes before R_STS */
#define FLNET_ACK_TCD_FIRST	0x2	/* R_TCD comes before both */

struct flnet_config {
	char ifname[16];		/* NUL-terminated */
	struct flnet_region region;
	__u32 flags;			/* FLNET_CONFIG_* */
	__u32 cpu;			/* 0 without FLNET_CONFIG_PIN_CPU */
	__u8 node;			/* 1-254, or 0: the address's last octet */
	__u8 tw_ms;			/* the shortest token watchdog time, 1-255 */
	__u8 mft_100us;			/* minimum frame interval, 0-50 */
	__u8 version;			/* 1, 2 or 3 */
	/*
	 * The three names are printable ASCII, padded with NUL. From ABI 2 they may also hold
	 * the half-width katakana of JIS X 0201, which are the bytes 0xa1 to 0xdf.
	 */
	char name[FLNET_NAME_LEN];
	char vendor[FLNET_NAME_LEN];
	char model[FLNET_NAME_LEN];
	/* What the node sends where the standard's figures are not known. 0: see .dialect. */
	__u16 mode;			/* MODE; not with version 1 */
	__u32 bct;			/* the bits of M_CTL */
	__u32 ppt;
	__u32 rpl;
	__u8 ack_layout;		/* FLNET_ACK_STATUS_LOW, FLNET_ACK_TCD_FIRST */
	__u8 node_class;		/* enum flnet_class from 3 up, with version 3; or 0 */
	/* More guesses, for Ver.3. 0: ours. */
	__u16 remote_run;		/* the bit of the remote control word */
	__u32 update_flags;		/* see FLNET_UPDATE_FLAGS */
	__u8 area_bit;			/* 1: an address with its top bit set is in area 1 */
	/* These two need ABI 2. */
	__u8 dialect;			/* FLNET_DIALECT_* */
	__u16 slowest_link_mbps;	/* of any node in the ring, from 10; 0: automatic */
	__u8 reserved[164];
};

/* JEM 1479 table 2 */
enum flnet_class {
	FLNET_CLASS_STANDARD = 1,	/* Ver.1 or 2 */
	FLNET_CLASS_TOOL = 2,		/* likewise, without a region */
	FLNET_CLASS_CONTROLLER = 3,	/* any other Ver.3 node; may be a flexible master */
	FLNET_CLASS_FLEXIBLE_MASTER = 4,
	FLNET_CLASS_FIXED_MASTER = 5,
	FLNET_CLASS_FLEXIBLE_SLAVE = 6,
	FLNET_CLASS_FIXED_SLAVE = 7,
};

#define FLNET_REMOTE_RUN	0x0001
/* Hex digit n, from the right, is where JEM 1479 10.9 has the flag for FLNET_SET_* 1 << n. */
#define FLNET_UPDATE_FLAGS	0x43210

static inline enum flnet_class flnet_class_of(const struct flnet_config *config)
{
	if (config->node_class)
		return (enum flnet_class)config->node_class;
	if (config->version == 3)
		return FLNET_CLASS_CONTROLLER;
	return config->region.area1.words || config->region.area2.words ? FLNET_CLASS_STANDARD :
									  FLNET_CLASS_TOOL;
}

/* Every field, in order: C++ warns of one that is left out. */
#define FLNET_CONFIG_DEFAULTS { \
	.ifname = "", .region = { { 0, 0 }, { 0, 0 } }, .flags = 0, .cpu = 0, .node = 0, \
	.tw_ms = 50, .mft_100us = 1, .version = 2, .name = "", .vendor = "flnet", \
	.model = "Linux", .mode = 0, .bct = 0, .ppt = 0, .rpl = 0, .ack_layout = 0, \
	.node_class = 0, .remote_run = 0, .update_flags = 0, .area_bit = 0, .dialect = 0, \
	.slowest_link_mbps = 0, .reserved = { 0 } }

/* ---- IO allocation (JEM 1479 8.6, 10.4) ---- */

#define FLNET_SLAVES_MAX	248
#define FLNET_SLAVE_NODE_MAX	249
#define FLNET_FIXED_SLAVES	64
#define FLNET_UNIT_WORDS	4	/* of IO, for each status area */
#define FLNET_STATUS_WORDS	16
#define FLNET_FIXED_OUTPUT	0x100	/* where those of slave 1 are, in area 1 */
#define FLNET_FIXED_CONTROL	0x400	/* likewise, in area 2 */

#define FLNET_IO_FLEXIBLE	0x8000	/* in .slave. Without it, the addresses are fixed. */
#define FLNET_IO_AREA2		0x8000	/* in an address */

/* Inputs and their status go from the slave to its master, and the rest back. */
struct flnet_io {
	__u16 slave;			/* its node number */
	__u16 input;
	__u16 input_words;
	__u16 output;
	__u16 output_words;
	__u16 input_status;
	__u16 output_status;
	__u16 reserved;
};

/* A master's slaves, or a slave's own entry. Of two for one slave, the later counts. */
struct flnet_allocation {
	__u32 seq;
	__u16 count;
	__u8 master;			/* of a flexible slave; 0 until one has solicited it */
	__u8 reserved[121];
	struct flnet_io io[FLNET_SLAVES_MAX];
};

static inline unsigned int flnet_io_node(const struct flnet_io *io)
{
	return io->slave & ~FLNET_IO_FLEXIBLE;
}

static inline unsigned int flnet_io_units(unsigned int words)
{
	return words ? (words + FLNET_UNIT_WORDS - 1) / FLNET_UNIT_WORDS : 1;
}

/* Each way. Every 64 points beyond the first take a subsequent area (JEM 1479 8.6.2.3). */
static inline unsigned int flnet_io_status_words(const struct flnet_io *io)
{
	return FLNET_STATUS_WORDS * flnet_io_units(io->input_words > io->output_words ?
						   io->input_words : io->output_words);
}

/* @io as it is in force: a fixed slave's number gives its addresses (JEM 1479 8.6.1). */
static inline struct flnet_io flnet_io_resolve(struct flnet_io io)
{
	const unsigned int before = io.slave - 1;

	if (io.slave & FLNET_IO_FLEXIBLE)
		return io;
	io.input = FLNET_UNIT_WORDS * before;
	io.output = FLNET_FIXED_OUTPUT + io.input;
	io.input_status = FLNET_IO_AREA2 | FLNET_STATUS_WORDS * before;
	io.output_status = FLNET_FIXED_CONTROL + io.input_status;
	io.input_words = FLNET_UNIT_WORDS * flnet_io_units(io.input_words);
	io.output_words = FLNET_UNIT_WORDS * flnet_io_units(io.output_words);
	return io;
}

/* Whether @region has all @words at an address of struct flnet_io. */
static inline int flnet_region_has(const struct flnet_region *region, unsigned int address,
				   unsigned int words)
{
	const struct flnet_span span = address & FLNET_IO_AREA2 ? region->area2 : region->area1;

	address &= ~FLNET_IO_AREA2;
	return !words ||
	       (address >= span.address && address - span.address + words <= span.words);
}

/* ---- Status (JEM 1479 7.3.2 - 7.3.6) ---- */

/* Upper-layer status. STOP is the absence of RUN. */
#define FLNET_ULS_RUN		0x8000
#define FLNET_ULS_ALARM		0x4000
#define FLNET_ULS_WARNING	0x2000
#define FLNET_ULS_CODE		0x0fff

/* FA link status. The last two are kept locally and never sent. */
#define FLNET_LKS_OVERLAP	0x80
#define FLNET_LKS_MEMORY_SET	0x40
#define FLNET_LKS_DATA_VALID	0x20
#define FLNET_LKS_UPPER_ERROR	0x10	/* its program died or hangs */
#define FLNET_LKS_COMM_INVALID	0x02	/* Ver.1 and later frames are mixed */
#define FLNET_LKS_PARTICIPATING	0x01

/* Own node status. */
#define FLNET_OWN_DUPLICATE	0x01	/* another device has our number */
#define FLNET_OWN_WATCHDOG	0x02	/* we have held a token past our TW */
#define FLNET_OWN_WAITING	0x04	/* four requests found nobody */
#define FLNET_OWN_INIT_ERROR	0x08	/* the address, number or allocation is of no use */

/* The letters are those of JEM 1479 A.1.1. */
enum flnet_state {
	FLNET_STATE_INIT_WAIT = 0,	/* a) */
	FLNET_STATE_TOKEN_DETECT = 1,	/* b) */
	FLNET_STATE_TRIGGER_WAIT = 2,	/* c) */
	FLNET_STATE_REQUEST_ACCEPT = 3,	/* d) */
	FLNET_STATE_THREE_LAPS = 4,	/* e) */
	FLNET_STATE_REQUEST_WAIT = 5,	/* f) */
	FLNET_STATE_TOKEN_WAIT = 6,	/* g) */
	FLNET_STATE_TOKEN_HOLD = 7,	/* h) */
	FLNET_STATE_SOLICIT_WAIT = 8,	/* i) */
	FLNET_STATE_SOLICIT_BATCH = 9,	/* j) */
	FLNET_STATE_SOLICIT_SEND = 10,	/* k): within h), and seen only by the tracepoint */
	FLNET_STATE_MONITOR = 11,
};

/* The words for the states, in the same order. /sys/class/flnet/flnetN/state has one of them. */
#define FLNET_STATE_NAMES {							\
	"init-wait", "token-detect", "trigger-wait", "request-accept",		\
	"three-laps", "request-wait", "token-wait", "token-hold",		\
	"solicit-wait", "solicit-batch", "solicit-send", "monitor"		\
}

/* Why the node is not in a ring. */
enum flnet_reason {
	FLNET_REASON_NONE = 0,		/* it is in one */
	FLNET_REASON_JOINING = 1,
	FLNET_REASON_NO_ANSWER = 2,	/* nobody answers our request */
	FLNET_REASON_LEFT_ALONE = 3,	/* every other node has left */
	FLNET_REASON_SKIPPED = 4,	/* three laps passed us by */
	FLNET_REASON_RING_STALLED = 5,	/* 3CWT ran out while joining */
	FLNET_REASON_DUPLICATE = 6,
	FLNET_REASON_OTHER_VERSION = 7,
	FLNET_REASON_MONITORING = 8,	/* a monitor that hears a ring */
	FLNET_REASON_NO_RING = 9,	/* a monitor that hears none */
	FLNET_REASON_LINK_DOWN = 10,
	FLNET_REASON_NO_CARRIER = 11,
	FLNET_REASON_NO_ADDRESS = 12,
	FLNET_REASON_BAD_ADDRESS = 13,	/* gives no broadcast, or no number */
	FLNET_REASON_SMALL_MTU = 14,
	FLNET_REASON_NO_INTERFACE = 15,
	FLNET_REASON_PORT_IN_USE = 16,
	FLNET_REASON_DELETED = 17,
	FLNET_REASON_UNSOLICITED = 18,	/* a flexible slave without an allocation */
	FLNET_REASON_BAD_NUMBER = 19,	/* one that its class cannot have */
};

/* From ABI 2, flnet sends with this time to live, by which its nodes know each other. */
#define FLNET_TTL		70

/* Where frames come from. */
struct flnet_station {
	__be32 ip;
	__u8 mac[6];
	__u8 reserved[1];
	__u8 ttl;			/* of their IP packets; 0 in ABI 1 */
};

/* The values that the standard's text does not give, and that a node learns from its ring. */
enum flnet_dialect_item {
	FLNET_ITEM_MODE = 0,
	FLNET_ITEM_BCT = 1,		/* M_CTL of a 1:n message */
	FLNET_ITEM_PPT = 2,		/* M_CTL of a 1:1 message */
	FLNET_ITEM_RPL = 3,		/* M_CTL of a cyclic frame with ACKs */
	FLNET_ITEM_ACK_LAYOUT = 4,
};

#define FLNET_DIALECT_ITEMS	5

enum flnet_dialect_origin {
	FLNET_ORIGIN_DEFAULT = 1,
	FLNET_ORIGIN_SETTING = 2,
	FLNET_ORIGIN_LEARNED = 3,	/* .node sends this value */
	FLNET_ORIGIN_INFERRED = 4,	/* it goes with another value that .node sends */
};

/* One value that the node sends. It is all zeros in ABI 1. */
struct flnet_dialect_value {
	__u32 value;
	__u8 origin;			/* enum flnet_dialect_origin */
	__u8 node;			/* the lowest node that it was learned from, or 0 */
	__u8 reserved[2];
};

/*
 * Each table below starts with a sequence counter, which is odd while the
 * kernel changes the table. See flnet_seq_begin().
 */

/* The own node (JEM 1479 7.3.2). */
struct flnet_self {
	__u32 seq;
	__u8 state;			/* enum flnet_state */
	__u8 reason;			/* enum flnet_reason */
	__u8 node;			/* 0 until it is known */
	__u8 own_status;		/* FLNET_OWN_* */
	struct flnet_region region;	/* in force: empty after an overlap */
	__u16 uls;			/* FLNET_ULS_*, as the peers see it */
	__u8 lks;			/* FLNET_LKS_* */
	__u8 p_type;			/* protocol type */
	__u16 mode;			/* the MODE that we send */
	__u8 overlap_node;		/* with FLNET_LKS_OVERLAP: the other node */
	__u8 other_version_node;	/* with FLNET_LKS_COMM_INVALID: likewise */
	__aligned_u64 reason_ns;	/* when .reason last changed */
	__u32 v_seq;
	__u32 heartbeat_ms;
	struct flnet_station station;
	struct flnet_station duplicate;	/* with FLNET_OWN_DUPLICATE: the other */
	/* The next three are 0 in ABI 1. */
	struct flnet_dialect_value dialect[FLNET_DIALECT_ITEMS];
	__u16 slowest_link_mbps;	/* the speed for which the node spaces its frames */
	__u8 tw_ms;			/* the TW that it declares: the setting, or longer */
	__u8 reserved[149];
	struct flnet_config config;	/* .ifname follows a rename */
};

/* The TW in the node's frames, with a module of any ABI. */
static inline unsigned int flnet_declared_tw_ms(const struct flnet_self *self)
{
	return self->tw_ms ? self->tw_ms : self->config.tw_ms;
}

/* The ring (JEM 1479 7.3.4). The standard's values are these, rounded up to ms. */
struct flnet_ring {
	__u32 seq;
	__u8 token_holder;		/* 0 if there is none */
	__u8 mft_100us;			/* the largest of all nodes */
	__u8 peers;			/* nodes in the ring besides us */
	__u8 next_node;			/* whom we pass the token to */
	__aligned_u64 lap;		/* laps completed; never goes back */
	__aligned_u64 lap_ns;		/* when the last one was */
	__aligned_u64 rct_ns;		/* allowable refresh cycle time */
	__aligned_u64 rmt_ns;		/* measured refresh cycle time */
	__aligned_u64 rmt_min_ns;
	__aligned_u64 rmt_max_ns;
	__aligned_u64 hold_ns;		/* how long we held the token */
	__aligned_u64 hold_max_ns;
	__u8 reserved[184];
};

/* How long after its deadline the node's timer runs. */
struct flnet_lateness {
	__u32 seq;
	__u32 reserved0;
	__aligned_u64 samples;
	__aligned_u64 last_ns;
	__aligned_u64 max_ns;
	__aligned_u64 total_ns;
	__u8 reserved[216];
};

/* Words are too old after this time, or after flnet_ring.rct_ns if that is longer. */
#define FLNET_FRESH_NS		1000000000

#define FLNET_PEER_KNOWN	0x01	/* heard at some time */
#define FLNET_PEER_IN_RING	0x02
#define FLNET_PEER_FRESH	0x04	/* its words are not too old, and from its last 3 turns */
#define FLNET_PEER_OVERLAP	0x08	/* claims words of ours or a third node's */
/*
 * In the ring, fresh, without overlap, and by its own word valid: no ALARM, no
 * upper-layer error, LKS data valid. This is the bit to act on. A kernel that is held up
 * cannot clear it, so take it from flnet_peer_flags() or from libflnet.
 */
#define FLNET_PEER_VALID	0x10

/* Another node (JEM 1479 7.3.3). .seq also covers its words in common memory. */
struct flnet_peer {
	__u32 seq;
	__u16 flags;			/* FLNET_PEER_* */
	__u16 uls;
	struct flnet_region region;
	__aligned_u64 data_ns;		/* when its words last came; 0: never */
	__u32 updates;			/* how often they have; wraps */
	__u16 rct_ms;
	__u8 lks;
	__u8 node;
	__u8 tw_ms;
	__u8 mft_100us;
	__u16 mode;
	__u32 v_seq;
	__aligned_u64 since_ns;		/* when it last joined or left */
	struct flnet_station station;
	/* Any bytes, from its participation request. Empty if we missed that. */
	char name[FLNET_NAME_LEN];
	char vendor[FLNET_NAME_LEN];
	char model[FLNET_NAME_LEN];
	__u8 reserved0[2];
	/* From the token to it until the token from it, as we heard them. */
	__u32 hold_ns;
	__u32 hold_max_ns;
	__u8 reserved[28];
};

/*
 * Indexes into flnet_status.counter, which wrap at 2^32. Below 128 an index is
 * the offset in JEM 1479 table B.1, divided by four. The rest are our own.
 */
enum flnet_counter {
	FLNET_CNT_TX_FRAMES = 0,
	FLNET_CNT_TX_ERRORS = 1,
	FLNET_CNT_RX_FRAMES = 6,
	FLNET_CNT_RX_ERRORS = 7,
	FLNET_CNT_TX_TOKENS = 12,
	FLNET_CNT_TX_CYCLIC = 13,
	FLNET_CNT_TX_MESSAGES = 14,
	FLNET_CNT_TX_BROADCASTS = 15,
	FLNET_CNT_RX_TOKENS = 18,
	FLNET_CNT_RX_CYCLIC = 19,
	FLNET_CNT_RX_MESSAGES = 20,
	FLNET_CNT_RX_BROADCASTS = 21,
	FLNET_CNT_CYCLIC_ERRORS = 24,
	FLNET_CNT_CYCLIC_AREA_ERRORS = 25,
	FLNET_CNT_CYCLIC_CBN_ERRORS = 26,
	FLNET_CNT_CYCLIC_TBN_ERRORS = 27,
	FLNET_CNT_CYCLIC_BSIZE_ERRORS = 28,
	FLNET_CNT_RESENDS = 36,
	FLNET_CNT_RESENDS_EXHAUSTED = 37,
	FLNET_CNT_MESSAGE_ERRORS = 42,
	FLNET_CNT_MESSAGE_SEQ_ERRORS = 43,
	FLNET_CNT_MESSAGES_REPEATED = 44,
	FLNET_CNT_ACK_ERRORS = 48,
	FLNET_CNT_ACK_V_SEQ_ERRORS = 49,
	FLNET_CNT_ACK_SEQ_ERRORS = 50,
	FLNET_CNT_ACK_NODE_ERRORS = 51,
	FLNET_CNT_ACK_TCD_ERRORS = 52,
	FLNET_CNT_TOKENS_DOUBLED = 60,
	FLNET_CNT_TOKENS_DISCARDED = 61,
	FLNET_CNT_TOKENS_REISSUED = 62,
	FLNET_CNT_HOLD_TIMEOUTS = 66,
	FLNET_CNT_WATCHDOG_TIMEOUTS = 67,
	FLNET_CNT_UPTIME_S = 72,
	FLNET_CNT_WAITS = 73,
	FLNET_CNT_JOINS = 74,
	FLNET_CNT_LEAVES = 75,
	FLNET_CNT_LEAVES_SKIPPED = 76,
	FLNET_CNT_PEERS_LEFT = 77,
	FLNET_CNT_MEMBERS = 84,		/* to 91: peer n is bit n % 32 of n / 32 */

	/* Load measurement (JEM 1479 table 15). _AT_S is seconds from its start, or 0. */
	FLNET_CNT_CYCLIC_ERROR_AT_S = 29,
	FLNET_CNT_LAP_MAX_AT_S = 38,
	FLNET_CNT_MESSAGE_ERROR_AT_S = 45,
	FLNET_CNT_DISCARD_AT_S = 63,
	FLNET_CNT_REISSUE_AT_S = 64,
	FLNET_CNT_HOLD_TIMEOUT_AT_S = 65,
	FLNET_CNT_WATCHDOG_AT_S = 68,
	FLNET_CNT_HOLD_MAX_US = 69,
	FLNET_CNT_HOLD_MIN_US = 70,
	FLNET_CNT_HOLD_MAX_AT_S = 71,
	FLNET_CNT_HOLDS_MEASURED_S = 78,
	FLNET_CNT_HOLDS_MEASURED = 79,
	FLNET_CNT_SENDERS_MEASURED_S = 83,
	FLNET_CNT_SENDERS = 92,		/* to 111: an IPv4 address as a number, then its frames */

	/* Refused frames, by cause. They add up to FLNET_CNT_RX_ERRORS. */
	FLNET_CNT_BAD_LENGTH = 128,
	FLNET_CNT_BAD_TYPE = 129,
	FLNET_CNT_BAD_NODE = 130,
	FLNET_CNT_BAD_TCD = 131,
	FLNET_CNT_BAD_AREA = 132,
	FLNET_CNT_BAD_CBN = 133,
	FLNET_CNT_BAD_TBN = 134,
	FLNET_CNT_BAD_BSIZE = 135,
	FLNET_CNT_BAD_TFL = 136,

	FLNET_CNT_OTHER_VERSION = 144,	/* frames of the other kind of ring */
	FLNET_CNT_DUPLICATE = 145,	/* frames from another with our number */
	FLNET_CNT_ECHOES = 146,		/* our own frames: the network has a loop */
	FLNET_CNT_IMAGES_REPEATED = 147, /* tokens held back by an open bracket */
	FLNET_CNT_ROLLBACKS = 148,	/* brackets left open by a closed file */
	FLNET_CNT_UPPER_ERRORS = 149,	/* programs that died or hung */
	FLNET_CNT_MESSAGES_REFUSED = 150, /* no room, or nobody to take them */
	FLNET_CNT_STRAY_RESPONSES = 151, /* that no caller was waiting for */
	FLNET_CNT_SERVER_FAILURES = 152, /* requests that a program left unanswered */
	FLNET_CNT_TX_SOLICITATIONS = 153,
	FLNET_CNT_OTHER_MASTERS = 154,	/* solicitations of us by a master that is not ours */
};

#define FLNET_SENDERS_MAX	10
#define FLNET_COUNTERS		256
#define FLNET_LOG_COUNTERS	128	/* those that other nodes can read */

#define FLNET_BUCKETS		128

/*
 * How often each time was measured; a count stops at 2^32 - 1. There are four
 * buckets to each doubling: see flnet_bucket_ns(). The last takes all from 7.5 s up.
 */
struct flnet_histograms {
	__u32 lap[FLNET_BUCKETS];	/* of flnet_ring.rmt_ns */
	__u32 lateness[FLNET_BUCKETS];	/* of flnet_lateness.last_ns */
};

struct flnet_status {
	struct flnet_self self;
	struct flnet_ring ring;
	struct flnet_lateness lateness;
	__u32 counter[FLNET_COUNTERS];
	struct flnet_histograms histograms;
	__u8 reserved[1024];
	struct flnet_peer peer[256];	/* by node number */
	struct flnet_allocation allocation;
};

/* ---- Output control: words that travel together, and the heartbeat ---- */

/*
 * While .seq is even, the kernel sends the own region as it finds it. While it
 * is odd a bracket is open, and the kernel sends the latest copy that a writer
 * has put in .image. Writers make one at begin and one at commit, so a writer
 * that is always inside a bracket still gets its commits out.
 *
 * The copies form Simpson's four-slot buffer: neither side waits or retries,
 * and a writer may die at any instruction. Use the functions at the end of this
 * file. Nonsense stored here can spoil the own region's data and nothing else.
 */
struct flnet_output {
	__u32 writer;		/* 0, or flnet_info.writer of the open bracket */
	__u32 seq;
	__u32 heartbeat;	/* any change is a sign of life */
	__u32 latest;		/* the pair of slots written last */
	__u32 slot[2];		/* the slot written last in each pair */
	__u32 tag[4];		/* the .seq that each image stands for */
	__u8 reserved0[88];
	__u32 reading;		/* the pair that the kernel may be reading */
	__u8 reserved1[124];
	struct flnet_memory image[4];	/* by 2 * pair + slot */
};

/* ---- Events: read() returns whole struct flnet_event ---- */

enum flnet_event_type {
	/* The reader was too slow: .count events are gone. Cannot be masked. */
	FLNET_EVENT_LOST = 0,
	/*
	 * We have passed the token on (a monitor: it has gone round). Laps are
	 * not queued: .count says how many ended since the last one read.
	 */
	FLNET_EVENT_LAP = 1,
	FLNET_EVENT_PEER_JOINED = 2,
	FLNET_EVENT_PEER_LEFT = 3,
	/* A peer's ULS, LKS, region or flags changed. */
	FLNET_EVENT_PEER_CHANGED = 4,
	/* Our state (g and h count as one), reason, ULS, LKS or status did. */
	FLNET_EVENT_STATUS = 5,
	/* flnet_self.region did: the network moved it, or an overlap began or ended. */
	FLNET_EVENT_REGION = 6,
};

#define FLNET_EVENT_MASK(type)	(1U << (type))
#define FLNET_EVENTS_CHANGES	(FLNET_EVENT_MASK(FLNET_EVENT_PEER_JOINED) |	\
				 FLNET_EVENT_MASK(FLNET_EVENT_PEER_LEFT) |	\
				 FLNET_EVENT_MASK(FLNET_EVENT_PEER_CHANGED) |	\
				 FLNET_EVENT_MASK(FLNET_EVENT_STATUS) |		\
				 FLNET_EVENT_MASK(FLNET_EVENT_REGION))
#define FLNET_EVENT_QUEUE	256	/* events that a reader may fall behind */

struct flnet_event {
	__aligned_u64 time_ns;
	__aligned_u64 lap;	/* flnet_ring.lap at that time */
	__u32 count;		/* LOST, LAP */
	__u16 uls;		/* of .node, as are .lks and .flags */
	__u16 flags;		/* PEER_*: FLNET_PEER_*; STATUS: FLNET_OWN_* */
	__u8 type;		/* enum flnet_event_type */
	__u8 node;
	__u8 lks;
	__u8 state;		/* ours, as is .reason */
	__u8 reason;
	__u8 reserved[3];
};

/* ---- Messages (JEM 1479 7.2) ---- */

#define FLNET_NODE_ALL		255	/* a 1:n message, which nobody acknowledges */
#define FLNET_MESSAGE_MAX	1024

/* Transaction codes. A response has its request's code plus FLNET_TCD_RESPONSE. */
#define FLNET_TCD_TRANSPARENT_MAX	59999	/* from 0; the standard starts at 10000 */
#define FLNET_TCD_BYTE_READ		65003
#define FLNET_TCD_BYTE_WRITE		65004
#define FLNET_TCD_WORD_READ		65005
#define FLNET_TCD_WORD_WRITE		65006
#define FLNET_TCD_PARAM_READ		65007
#define FLNET_TCD_PARAM_WRITE		65008
#define FLNET_TCD_STOP			65009
#define FLNET_TCD_RUN			65010
#define FLNET_TCD_PROFILE		65011
#define FLNET_TCD_LOG_READ		65013
#define FLNET_TCD_LOG_CLEAR		65014	/* also 1:n */
#define FLNET_TCD_ECHO			65015	/* message return */
#define FLNET_TCD_VENDOR		65016	/* also 1:n */
/* These are for command servers alone (JEM 1479 10.5 - 10.13). */
#define FLNET_TCD_ALLOCATE		65018
#define FLNET_TCD_ALLOCATION_READ	65019
#define FLNET_TCD_HOLDS_START		65020
#define FLNET_TCD_HOLDS_END		65021
#define FLNET_TCD_SENDERS_START		65022
#define FLNET_TCD_SENDERS_END		65023
#define FLNET_TCD_CONFIGURE		65024
#define FLNET_TCD_PEER_READ		65025
#define FLNET_TCD_SELF_READ		65026
#define FLNET_TCD_SETTINGS_READ		65027
#define FLNET_TCD_RESET			65028
#define FLNET_TCD_RESPONSE		200

#define FLNET_PORT_COMMAND		55004

/* M_RLT */
#define FLNET_RESULT_OK			0
#define FLNET_RESULT_ABNORMAL		1	/* the data is the vendor's error code */
#define FLNET_RESULT_UNIMPLEMENTED	2

/* Our own error codes, each one little-endian word. */
#define FLNET_CODE_BAD_REQUEST		0x0001
#define FLNET_CODE_SERVER_GONE		0x0002
#define FLNET_CODE_SERVER_SILENT	0x0003
#define FLNET_CODE_BAD_ADDRESS		0x0004

/* R_STS (JEM 1479 10.2). The last three are the sender's own findings. */
#define FLNET_ACK_OK			0x01
#define FLNET_ACK_BUFFER_FULL		0x02
#define FLNET_ACK_NOT_READY		0x03	/* from us: no program takes that TCD */
#define FLNET_ACK_V_SEQ_ERROR		0x05
#define FLNET_ACK_FORMAT_ERROR		0x06
#define FLNET_ACK_NONE			0x10
#define FLNET_ACK_WRONG_SEQ		0x14
#define FLNET_ACK_WRONG_V_SEQ		0x15

#define FLNET_SEND_QUEUE		16	/* SUBMITs or sends whose outcome is unread */
#define FLNET_RECEIVE_QUEUE		64	/* of a file; a socket has SO_RCVBUF */
#define FLNET_CLAIMS_MAX		64	/* ranges of TCDs claimed on a node */
#define FLNET_TIMEOUT_DEFAULT_MS	5000
#define FLNET_TIMEOUT_MAX_MS		60000
#define FLNET_SERVER_TIMEOUT_MS		2000	/* for a program to answer a request */

#define FLNET_MESSAGE_BROADCAST	0x1	/* it came 1:n, and gets no response */
#define FLNET_MESSAGE_OUTCOME	0x2	/* it is one that we sent */

/*
 * In the outcome of a message that we sent, .error is 0 if it was acknowledged
 * (1:n: sent). If it was a 1:1 request, the rest is then its response. Or else:
 *
 *   ECONNREFUSED  refused four times; .ack_status says why. Not delivered.
 *   ECOMM         no success in four tries, of which some got no ACK.
 *   EHOSTUNREACH  that node is not in the ring, or has left it.
 *   ENETDOWN      we are not, or have.
 *   ETIMEDOUT     no outcome within .timeout_ms.
 *
 * After the last four it was not delivered if .tries is 0, was if .ack_status is
 * FLNET_ACK_OK, and otherwise may have been.
 *
 * From ABI 2, a message return whose data comes back changed ends with EILSEQ. The rest
 * of that outcome is the response.
 */
struct flnet_message_head {
	/* Ours: comes back in the outcome. Theirs: names a request in the reply. */
	__aligned_u64 tag;
	__u32 address;		/* M_ADD: of a block, in its own units */
	__u16 size;		/* M_SZ: likewise */
	__u16 tcd;
	__u16 length;		/* bytes of data */
	__u8 node;		/* the other node, or FLNET_NODE_ALL */
	__u8 result;		/* of a response: FLNET_RESULT_* */
	__u32 timeout_ms;	/* 0: FLNET_TIMEOUT_DEFAULT_MS */
	char vendor[FLNET_NAME_LEN];	/* these two with FLNET_TCD_VENDOR */
	__u8 scode[6];
	/* Set by the kernel, which ignores what is passed in. */
	__u16 error;
	__u8 flags;		/* FLNET_MESSAGE_* */
	__u8 ack_status;	/* the last FLNET_ACK_*, or 0 */
	__u8 tries;
	__u8 reserved[19];
};

struct flnet_message {
	struct flnet_message_head head;
	__u8 data[FLNET_MESSAGE_MAX];
};

/* ---- Sockets: socket(AF_FLNET, SOCK_DGRAM, 0), with CAP_NET_RAW ---- */

/* Borrowed from AF_ASH. /sys/module/flnet/parameters/family has the one in use. */
#define AF_FLNET		18
#define PF_FLNET		AF_FLNET
#define SOL_FLNET		1479

#define FLNET_TCD_ANY		0xffff	/* bind: each transparent TCD that nobody else has */
#define FLNET_TCD_NONE		0xfffe	/* bind: only choose the device */

struct sockaddr_flnet {
	__u16 sfl_family;
	__u16 sfl_tcd;		/* in the host's byte order */
	__u32 sfl_device;	/* N of flnetN, in the socket's network namespace */
	__u8 sfl_node;		/* the other node; ignored by bind() */
	__u8 sfl_reserved[7];
};

/* Options, both an int, and the types of the control messages that they turn on. */
#define FLNET_RECVHEAD		1	/* struct flnet_message_head; also for sendmsg() */
#define FLNET_RECVERR		2	/* struct sock_extended_err, with MSG_ERRQUEUE */

/* ---- ioctls ---- */

#define FLNET_IOC_MAGIC		0xf7

#define FLNET_ADD_INDEX		0x1	/* make .index, and not the lowest that is free */

struct flnet_add {
	struct flnet_config config;
	__u32 index;		/* out: N of /dev/flnetN */
	__u32 flags;
	__u32 reserved[6];
	char error[160];	/* out: on failure, the cause in words */
};

/*
 * On /dev/flnet-control, open for writing, with CAP_NET_ADMIN.
 *
 * ADD makes a node in the caller's network namespace. EINVAL: a bad setting;
 * ENODEV: no such interface; EEXIST: it has a node; EADDRINUSE: a port is
 * taken; ENOSPC: FLNET_MAX_DEVICES exist; EBUSY: the index asked for does.
 *
 * DEL takes an index. Mappings of the node stay readable, and say
 * FLNET_REASON_DELETED. ENODEV: no such node.
 */
#define FLNET_IOC_ADD		_IOWR(FLNET_IOC_MAGIC, 0x00, struct flnet_add)
#define FLNET_IOC_DEL		_IOW(FLNET_IOC_MAGIC, 0x01, __u32)

/* The rest are for /dev/flnetN, and give ENODEV once the node is deleted. */

struct flnet_info {
	__u32 abi_version;
	__u32 index;
	__u32 writer;		/* names this open file in flnet_output.writer */
	__u32 netns;		/* of its interface: the inode number of /proc/PID/ns/net */
	__u32 reserved[12];
};

#define FLNET_IOC_INFO		_IOR(FLNET_IOC_MAGIC, 0x10, struct flnet_info)

#define FLNET_SUBSCRIBE_HISTORY	0x1	/* go back to the oldest event kept */

/*
 * Chooses this file's events; do it before adding the file to an epoll set.
 * A new file gets LAP and FLNET_EVENTS_CHANGES. Later types must be asked for.
 */
struct flnet_subscribe {
	__u32 mask;		/* of FLNET_EVENT_MASK() */
	__u32 flags;
	__u32 reserved[2];
};

#define FLNET_IOC_SUBSCRIBE	_IOW(FLNET_IOC_MAGIC, 0x11, struct flnet_subscribe)

/*
 * Sleeps until flnet_ring.lap differs from .lap, and returns it there. It takes
 * no event, so any number of threads can wait. ETIMEDOUT, EINTR.
 */
struct flnet_lap_wait {
	__aligned_u64 lap;
	__s32 timeout_ms;	/* negative: none */
	__u32 reserved;
};

#define FLNET_IOC_WAIT_LAP	_IOWR(FLNET_IOC_MAGIC, 0x12, struct flnet_lap_wait)

/* These change the node, and give EBADF unless it is open for writing. */

#define FLNET_HEARTBEAT_MAX_MS	60000

/*
 * Sets the upper-layer status, and ties it to this open file until that goes:
 * with its last descriptor and its last mapping. Other files get EBUSY.
 *
 * If the file goes while RUN is set, or flnet_output.heartbeat stands still for
 * .heartbeat_ms, the peers see STOP, ALARM and FLNET_LKS_UPPER_ERROR, and no
 * FLNET_LKS_DATA_VALID, until the status is set again or the heartbeat resumes.
 */
struct flnet_upper {
	__u16 uls;		/* FLNET_ULS_* */
	__u16 reserved0;
	__u32 heartbeat_ms;	/* 0: none */
	__u32 reserved[2];
};

#define FLNET_IOC_SET_UPPER	_IOW(FLNET_IOC_MAGIC, 0x13, struct flnet_upper)

/* Leaves the ring, forgets a duplicate, an overlap or a slave's master, and joins afresh. */
#define FLNET_IOC_REJOIN	_IO(FLNET_IOC_MAGIC, 0x14)

/* Zeroes the counters, the lateness, the histograms, and all minima and maxima. */
#define FLNET_IOC_CLEAR		_IO(FLNET_IOC_MAGIC, 0x15)

/* Changes the setting .cpu, to none with -1. The node stays in its ring. EINVAL: not online. */
#define FLNET_IOC_SET_CPU	_IOW(FLNET_IOC_MAGIC, 0x16, __s32)

#define FLNET_SET_AREA1		0x01
#define FLNET_SET_AREA2		0x02
#define FLNET_SET_NAME		0x04
#define FLNET_SET_TW		0x08
#define FLNET_SET_MFT		0x10

/*
 * Changes those of the settings that .what names, or on EINVAL none. Unless only
 * the name differs, the node leaves the ring and joins again.
 */
struct flnet_change {
	__u32 what;		/* FLNET_SET_* */
	struct flnet_region region;
	char name[FLNET_NAME_LEN];
	__u8 tw_ms;
	__u8 mft_100us;
	__u32 reserved[10];
};

#define FLNET_IOC_CHANGE	_IOW(FLNET_IOC_MAGIC, 0x17, struct flnet_change)

/*
 * Replaces the allocation; .seq and .master are ignored. A master without a region
 * in its settings takes the one that spans its outputs, and rejoins if that moves.
 * Class 5 takes only fixed slaves, and class 7 one fixed entry, for its own sizes.
 * EOPNOTSUPP: another class but 3 or 4. EINVAL, and nothing changes: a bad entry.
 */
#define FLNET_IOC_ALLOCATE	_IOW(FLNET_IOC_MAGIC, 0x18, struct flnet_allocation)

/* Load measurement (JEM 1479 8.4.4). Its results are among the counters. */
enum flnet_measure {
	FLNET_MEASURE_HOLDS_START = 0,
	FLNET_MEASURE_HOLDS_END = 1,
	FLNET_MEASURE_SENDERS_START = 2,
	FLNET_MEASURE_SENDERS_END = 3,
	FLNET_MEASURE_DISCARD = 4,	/* ends both, and zeroes their results */
};

#define FLNET_IOC_MEASURE	_IOW(FLNET_IOC_MAGIC, 0x19, __u32)

/*
 * CALL sends a message and sleeps for its outcome, which replaces it. It fails
 * with the outcome's .error. A response of any .result is a success. After EINTR
 * the message may still have been delivered.
 *
 * SUBMIT only queues it. The outcome comes through RECEIVE, unless it is known
 * at once. EAGAIN: the send queue is full; poll() for POLLOUT.
 *
 * These send nothing: EMSGSIZE, over FLNET_MESSAGE_MAX; EPROTONOSUPPORT, a TCD
 * that is reserved or a response; EOPNOTSUPP, 1:n for a 1:1 service;
 * EDESTADDRREQ, node 0; EBADMSG, data that does not suit the service; EINVAL;
 * EFAULT.
 */
#define FLNET_IOC_CALL		_IOWR(FLNET_IOC_MAGIC, 0x20, struct flnet_message)
#define FLNET_IOC_SUBMIT	_IOW(FLNET_IOC_MAGIC, 0x21, struct flnet_message)

/* Takes the next message or outcome. EAGAIN: there is none; poll() for POLLPRI. */
#define FLNET_IOC_RECEIVE	_IOR(FLNET_IOC_MAGIC, 0x22, struct flnet_message)

/*
 * Answers the request that had this .tag, with .result and the data. ESRCH: it
 * is not this file's, or has been answered, or FLNET_SERVER_TIMEOUT_MS is over.
 */
#define FLNET_IOC_REPLY		_IOW(FLNET_IOC_MAGIC, 0x23, struct flnet_message)

/*
 * Makes this file the receiver of a range of transparent TCDs, or of requests for
 * blocks, stop, run or a vendor's service. A claim on all transparent TCDs gets
 * those that no other claim does. EADDRINUSE; ENOSPC; EPROTONOSUPPORT for other
 * TCDs. RELEASE takes the same range back, or gives ENOENT.
 */
struct flnet_claim {
	__u16 first_tcd;
	__u16 last_tcd;
	__u32 reserved[7];
};

#define FLNET_IOC_CLAIM		_IOW(FLNET_IOC_MAGIC, 0x24, struct flnet_claim)
#define FLNET_IOC_RELEASE	_IOW(FLNET_IOC_MAGIC, 0x25, struct flnet_claim)

/* What the node answers to a profile read. With length 0, the built-in one again. */
struct flnet_profile {
	__u32 length;
	__u32 reserved;
	__u8 data[FLNET_MESSAGE_MAX];
};

#define FLNET_IOC_SET_PROFILE	_IOW(FLNET_IOC_MAGIC, 0x26, struct flnet_profile)

/*
 * As SUBMIT, but the request goes to this node itself, as if from .node, and needs
 * no ring. It is how a command server reaches the services. EPROTONOSUPPORT: a
 * transparent message, or a parameter write, for which there is CHANGE.
 */
#define FLNET_IOC_ASK		_IOW(FLNET_IOC_MAGIC, 0x27, struct flnet_message)

/*
 * ABI 2. Works as SUBMIT does, but this one message goes out with the given MODE and M_CTL.
 * It is for finding the dialect of a device that ignores the node, so it takes only a message
 * return, and gives EPROTONOSUPPORT for other TCDs. A value of 0 means the node's own.
 */
struct flnet_probe {
	struct flnet_message message;
	__u32 m_ctl;
	__u16 mode;
	__u16 reserved[13];
};

#define FLNET_IOC_PROBE		_IOW(FLNET_IOC_MAGIC, 0x28, struct flnet_probe)

#ifndef __KERNEL__

/* ---- The program's side of the mappings. No system calls. ---- */

/*
 * To read a table, or a peer's words:
 *
 *	do {
 *		seq = flnet_seq_begin(&peer->seq);
 *		...copy...
 *	} while (flnet_seq_retry(&peer->seq, seq));
 *
 * The kernel is not preempted while a counter is odd, so a reader of any
 * priority only ever waits for another CPU to finish one copy.
 */
static inline __u32 flnet_seq_begin(const __u32 *seq)
{
	__u32 begun;

	do
		begun = __atomic_load_n(seq, __ATOMIC_ACQUIRE);
	while (begun & 1);
	return begun;
}

static inline int flnet_seq_retry(const __u32 *seq, __u32 begun)
{
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
	return __atomic_load_n(seq, __ATOMIC_RELAXED) != begun;
}

/* Whether what happened at @then_ns is not too old at @now_ns. See FLNET_FRESH_NS. */
static inline int flnet_is_fresh(const struct flnet_status *status, __u64 then_ns, __u64 now_ns)
{
	/* A coarse clock can be behind the kernel's. */
	const __s64 age_ns = (__s64)(now_ns - then_ns);
	__u64 rct_ns;
	__u32 seq;

	if (age_ns < FLNET_FRESH_NS)
		return 1;
	do {
		seq = flnet_seq_begin(&status->ring.seq);
		rct_ns = status->ring.rct_ns;
	} while (flnet_seq_retry(&status->ring.seq, seq));
	return (__u64)age_ns < rct_ns;
}

/*
 * A peer's flags, without FLNET_PEER_FRESH and FLNET_PEER_VALID if its words are too old.
 * Call it within the peer's sequence counter. @now_ns is from CLOCK_MONOTONIC, or from
 * CLOCK_MONOTONIC_COARSE, which needs no system call. It works with a module of any ABI.
 */
static inline unsigned int flnet_peer_flags(const struct flnet_status *status,
					    const struct flnet_peer *peer, __u64 now_ns)
{
	return flnet_is_fresh(status, peer->data_ns, now_ns) ? peer->flags :
	       peer->flags & ~(FLNET_PEER_FRESH | FLNET_PEER_VALID);
}

/* Whether the node still sends its own words. @self and @ring are copies of its tables. */
static inline int flnet_own_is_fresh(const struct flnet_status *status,
				     const struct flnet_self *self, const struct flnet_ring *ring,
				     __u64 now_ns)
{
	/* In its first turn, the node has not ended a lap yet. */
	return flnet_is_fresh(status, ring->lap_ns > self->reason_ns ? ring->lap_ns :
			      self->reason_ns, now_ns);
}

/* The shortest time that a histogram counts in @bucket. */
static inline __u64 flnet_bucket_ns(unsigned int bucket)
{
	return bucket < 4 ? bucket : (__u64)(4 + bucket % 4) << (bucket / 4 - 1);
}

/* Copies the whole machine words that cover @span, so that none is torn. */
static inline void __flnet_copy_span(__le16 *to, const __le16 *from, struct flnet_span span)
{
	typedef unsigned long __attribute__((__may_alias__)) chunk;
	const unsigned int per_chunk = sizeof(chunk) / sizeof(*from);
	const unsigned int end = span.address + span.words;
	unsigned int i;

	for (i = span.address / per_chunk; i * per_chunk < end; i++)
		((chunk *)to)[i] = __atomic_load_n((const chunk *)from + i, __ATOMIC_RELAXED);
}

static inline void __flnet_publish(struct flnet_output *out, const struct flnet_memory *memory,
				   const struct flnet_status *status, __u32 tag)
{
	const __u32 pair = !(__atomic_load_n(&out->reading, __ATOMIC_SEQ_CST) & 1);
	const __u32 slot = !(out->slot[pair] & 1);
	struct flnet_memory *image = &out->image[2 * pair + slot];
	struct flnet_region region;
	__u32 seq;

	do {
		seq = flnet_seq_begin(&status->self.seq);
		region = status->self.region;
	} while (flnet_seq_retry(&status->self.seq, seq));

	__flnet_copy_span(image->area1, memory->area1, region.area1);
	__flnet_copy_span(image->area2, memory->area2, region.area2);
	out->tag[2 * pair + slot] = tag;
	__atomic_store_n(&out->slot[pair], slot, __ATOMIC_SEQ_CST);
	__atomic_store_n(&out->latest, pair, __ATOMIC_SEQ_CST);
}

/*
 * Opens a bracket: no store from now on is sent before the commit. A node has
 * one bracket, so this returns 0 if it is open already, and 1 on success. If
 * @writer's file goes first, the own region is put back to how it is now, and
 * that undoes anybody's plain stores. Programs that share a node all bracket.
 */
static inline int flnet_output_begin(struct flnet_output *out, const struct flnet_memory *memory,
				     const struct flnet_status *status, __u32 writer)
{
	__u32 nobody = 0, seq;

	if (!__atomic_compare_exchange_n(&out->writer, &nobody, writer, 0,
					 __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
		return 0;
	seq = (out->seq + 1) | 1;
	__atomic_store_n(&out->seq, seq, __ATOMIC_SEQ_CST);
	__flnet_publish(out, memory, status, seq);
	__atomic_thread_fence(__ATOMIC_RELEASE);
	return 1;
}

/* Closes the bracket. Its stores go out together, with the next token. */
static inline void flnet_output_commit(struct flnet_output *out, const struct flnet_memory *memory,
				       const struct flnet_status *status)
{
	const __u32 seq = (out->seq | 1) + 1;

	__flnet_publish(out, memory, status, seq);
	__atomic_store_n(&out->seq, seq, __ATOMIC_RELEASE);
	__atomic_store_n(&out->writer, 0, __ATOMIC_RELEASE);
}

static inline void flnet_output_heartbeat(struct flnet_output *out)
{
	__atomic_fetch_add(&out->heartbeat, 1, __ATOMIC_RELAXED);
}

#endif /* !__KERNEL__ */

#endif /* _UAPI_LINUX_FLNET_H */
