/* SPDX-License-Identifier: GPL-2.0 */
/*
 * analyze: one pass over a capture, in memory that does not grow with it.
 *
 * capture.c -> packet.c -> ring.c -> copies.c, nodes.c, members.c, token.c, messages.c,
 * slaves.c
 * These leave their results in struct analysis, through findings.c and series.c.
 * wording.c and columns.c put them in words for text.c and page.c. export.c writes the JSON.
 */
#ifndef ANALYZE_H
#define ANALYZE_H

#include "../datagram.h"
#include "../dialect.h"
#include "../flnetctl.h"

#define RINGS_MAX		8
#define VLAN_TAGS_MAX		2
#define FINDINGS_PER_KIND	200
#define SERIES_SLOTS		512
#define RECENT_FRAMES		32	/* of one node: more than a turn can have */
#define NUMBERS			256	/* 0 stands for a node that is not known */

/* JEM 1479 8.7, 9.2.3 */
#define TDT_MS			3000
#define PAT_MS			1200
#define AWT_MS			100
#define LAPS_TO_LEAVE		3

static inline u64 from_ms(unsigned int ms)
{
	return (u64)ms * NSEC_PER_MSEC;
}

/* A frame's place in the capture. */
struct moment {
	u64 frame;	/* from 1, as Wireshark counts */
	u64 time_ns;	/* its time stamp: since 1970 */
	u64 at_ns;	/* since the first frame, with steps back taken out */
	bool out_of_order;	/* it is stamped a little before an earlier frame */
};

struct durations {
	u64 count, sum_ns, min_ns, last_ns, max_ns;
	struct moment longest;
};

/* Problems come first. */
enum finding_kind {
	FINDING_NO_TOKEN,
	FINDING_RING_STOPPED,
	FINDING_DUPLICATE,
	FINDING_MIXED_VERSIONS,
	FINDING_OVERLAP,
	FINDING_NOT_ADMITTED,
	FINDING_LEFT,
	FINDING_TOKEN_LOST,
	FINDING_TOKEN_DOUBLED,
	FINDING_LONG_HOLD,
	FINDING_MESSAGE_FAILED,
	FINDING_ERROR_RESPONSE,
	FINDING_MALFORMED,
	FINDING_BAD_ALLOCATION,
	FINDING_SLAVE_MISSING,
	FINDING_ALARM,
	FINDING_JOINED,
	FINDING_SOLICITED,
	FINDING_STATUS,
	FINDING_REGION,
	FINDING_MESSAGE_RESENT,
	FINDING_SILENCE,
	FINDING_KINDS
};

struct finding_name {
	const char *key, *one, *many;
};

extern const struct finding_name finding_names[FINDING_KINDS];

static inline bool is_problem(enum finding_kind kind)
{
	return kind < FINDING_JOINED;
}

/* Printable ASCII. */
struct line {
	char s[240];
};

struct finding {
	enum finding_kind kind;
	struct moment when;	/* if left out, the present frame */
	u64 duration_ns;
	u8 node;		/* at fault */
	u8 peer;		/* the other one, if there is one */
};

struct findings {
	u64 total[FINDING_KINDS];
	u64 of_node[FINDING_KINDS][NUMBERS];
	unsigned int listed;
	struct entry {
		struct finding finding;
		unsigned int serial;
		struct line text;
	} entry[FINDING_KINDS * FINDINGS_PER_KIND];
};

/* Laps and findings over time. When the slots run out, each two become one. */
struct series {
	unsigned int shift;	/* a slot is 2^shift ns wide */
	struct slot {
		u64 laps, min_ns, max_ns;
		u64 findings[FINDING_KINDS];
	} slot[SERIES_SLOTS];
};

/* What copies.c remembers of one sender. */
struct recent {
	struct sighting {
		u64 hash, at_ns, turn, serial;
	} frame[RECENT_FRAMES];
	u64 count;		/* of its frames, without the copies */
	u64 turn;		/* how often it has been sent the token */
	u64 run_serial;		/* since this frame of the ring, nobody else has sent */
	u16 turn_id;		/* the IP identification that its turn began with */
	bool counts_ids;
};

enum membership { NODE_OUTSIDE, NODE_ASKING, NODE_IN_RING, NODE_LEFT };

struct node {
	u8 number;
	bool known;		/* it has sent, or has been sent the token */
	u64 heard_ns;

	/* nodes.c: what it says of itself */
	struct flnet_station station;
	struct flnet_names names;
	struct flnet_region region, asked_region;
	bool described;		/* region, TW, MFT and MODE are there */
	bool has_status, sends_cyclic;
	u16 uls, mode;
	u8 lks, tw_ms, mft_100us;
	struct moment mixed;	/* when it first met the other version */
	struct rival {
		struct flnet_station station;
		struct moment unreported;
		u64 heard_ns;
		unsigned int tokens;
		bool reported;
	} rival;

	/* members.c */
	enum membership state;
	bool was_out;		/* so its next token is a join */
	u8 next_member, last_dna;
	unsigned int missed_turns;
	u64 asked_lap;

	/* slaves.c */
	u8 master;
	struct flnet_io io;
	u64 solicited_ns;

	/* token.c */
	struct durations hold;
	u64 tokens, token_ns, token_lap;
	u64 handed_ns;		/* when it was last sent the token */
	u64 turn_ns, turn_before_ns;	/* when its last two turns began */
	u64 lead_ns;		/* from being sent the token to its first frame */
	u16 token_id, id_steps[2];	/* the IP identification, and its last steps */
	bool data_complete;	/* this turn's last cyclic frame has been seen */
	bool token_replaced;
	u8 overtaken_by;	/* that sent a token while this node had one */
	u64 overtaken_ns;

	/* Rises whenever an ACK of this node may have escaped us. */
	u32 ack_chances;
	struct recent recent;
};

static inline bool is_member(const struct node *node)
{
	return node->state == NODE_IN_RING;
}

struct token {
	u8 holder, sender;	/* of the last token; 0 if there is none to follow */
	struct moment handed;
	u64 count, lap;
	bool lap_measured;
	u64 doubled_until;	/* by .count */
	u16 rct_ms;
	u64 gaps;		/* places where the capture lacks frames */
	struct durations laps;
};

/* The latest 1:1 message from one node to another. */
struct route {
	struct list_head link;	/* in messages.open, while its fate is open */
	struct moment first;
	u64 last_ns;
	u32 v_seq, seq, previous_seq, ack_chances;
	u16 tcd;
	u8 from, to, tries, refusals, status;
	bool open, resend_is_news;
};

struct messages {
	u64 sent, delivered, failed, unconfirmed, hidden, resends, broadcasts;
	struct list_head open;	/* by last_ns */
	struct route route[NUMBERS][NUMBERS];
};

/* Where a frame was seen, and who sent it. */
struct origin {
	u16 vlan[VLAN_TAGS_MAX];	/* outermost first; 0 for none */
	struct flnet_station station;
};

struct ring {
	u16 vlan[VLAN_TAGS_MAX];
	u32 subnet, broadcast;	/* in network order */
	struct moment now;
	bool area_bit;		/* these three are from the settings */
	u32 rpl, bct;
	u16 ip_id;		/* of the present frame */
	u64 frames, copies;
	u64 mirrored_until;	/* by token.count */
	u64 copy_lag_ns;	/* the longest */
	u8 last_sender, members, least_tw_ms;
	struct version_heard {
		struct moment when;
		u8 node;
	} version_heard[2];	/* Ver.1 and the later ones */
	struct node node[NUMBERS];
	struct token token;
	struct findings findings;
	struct series series;
	struct dialect dialect;
	struct messages messages;
};

enum capture_warning {
	WARNING_CUT_OFF,
	WARNING_UNREADABLE,
	WARNING_SNAPLEN,
	WARNING_CLOCK,
	WARNING_RINGS,
	WARNINGS
};

struct analysis {
	struct flnet_config ours;
	struct moment first, now;
	u64 clock_ns;		/* the time stamp that now.at_ns stands for */
	u64 clock_steps, flnet_frames, headless_frames, ringless_frames;
	struct line warning[WARNINGS];
	unsigned int rings;
	struct ring *ring[RINGS_MAX];
};

/* One frame of the file. */
struct packet {
	unsigned int link_type;
	u64 time_ns;
	const u8 *bytes;
	size_t captured;
};

/* capture.c. These return an exit code. The first takes @file over, even if it fails. */
struct capture;
int capture_open(struct capture **capture, FILE *file, const char *name);
int capture_read(struct capture *capture, struct analysis *analysis);
void capture_close(struct capture *capture);

/* packet.c. packet_take() fails only for want of memory. */
bool packet_knows_link(unsigned int link_type);
bool packet_take(struct analysis *analysis, const struct packet *packet);
void packet_finish(struct analysis *analysis);

/* ring.c */
struct ring *ring_new(const struct origin *origin, const struct datagram *datagram);
bool ring_carries(const struct ring *ring, const struct origin *origin,
		  const struct datagram *datagram);
void ring_take(struct ring *ring, const struct moment *now, const struct origin *origin,
	       const struct datagram *datagram);
void ring_finish(struct ring *ring, const struct moment *end);

/* The number of the next known node after @number, or 0. */
u8 ring_next_known(const struct ring *ring, u8 number);

#define for_each_known(ring, each) \
	for ((each) = &(ring)->node[ring_next_known(ring, 0)]; (each)->number; \
	     (each) = &(ring)->node[ring_next_known(ring, (each)->number)])

/* copies.c */
bool copies_seen_before(struct ring *ring, struct node *node, const struct origin *origin,
			const struct datagram *datagram);

/* nodes.c */
bool nodes_identify(struct ring *ring, const struct flnet_frame *frame,
		    const struct flnet_station *station);
void nodes_describe(struct ring *ring, const struct flnet_frame *frame);
void nodes_check_overlap(struct ring *ring, const struct node *node);
void nodes_finish(struct ring *ring);

/* members.c */
void members_on_join_frame(struct ring *ring, const struct flnet_frame *frame);
void members_on_token(struct ring *ring, const struct flnet_frame *frame);
void members_miss_turn(struct ring *ring, struct node *node);
void members_disband(struct ring *ring, const struct moment *when);
bool members_between(u8 from, u8 to, u8 node);

/* token.c */
void token_on_cyclic(struct ring *ring, const struct flnet_frame *frame);
void token_on_token(struct ring *ring, const struct flnet_frame *frame);
void token_check_stopped(struct ring *ring);
void token_lose_track(struct ring *ring);

/* slaves.c */
void slaves_on_solicitation(struct ring *ring, const struct flnet_frame *frame);

/* messages.c */
void messages_on_message(struct ring *ring, const struct flnet_frame *frame);
void messages_on_acks(struct ring *ring, const struct flnet_frame *frame, bool captured);
void messages_expire(struct ring *ring);
void messages_finish(struct ring *ring);

/* findings.c */
void found(struct ring *ring, struct finding finding, const char *format, ...) __printf(3, 4);
void findings_sort(struct findings *findings);
u64 findings_count(const struct findings *findings, bool problems);
u64 findings_problems_of(const struct findings *findings, u8 node);
u64 findings_in_all(const struct analysis *analysis, bool problems);

/* series.c */
struct slot *series_slot(struct series *series, u64 at_ns);
void series_add_lap(struct series *series, u64 at_ns, u64 lap_ns);
void durations_add(struct durations *durations, u64 ns, const struct moment *when);
u64 durations_mean_ns(const struct durations *durations);
u64 durations_usual_ns(const struct durations *durations);

/* columns.c */
#define NODE_COLUMNS	15

struct column {
	const char *title;
	struct text (*cell)(const struct ring *ring, const struct node *node);
	bool numeric, page_only;
};

extern const struct column node_columns[NODE_COLUMNS];

/* wording.c */
typedef void put_fact(const char *label, const char *fact, void *context);

struct line format_line(const char *format, ...) __printf(1, 2);
struct line word_verdict(const struct analysis *analysis);
struct line word_ring(const struct ring *ring);
struct line word_count(const struct findings *findings, enum finding_kind kind);
struct line word_culprits(const struct findings *findings, enum finding_kind kind);
struct text word_time(const struct analysis *analysis, const struct moment *when);
struct text word_subnet(const struct ring *ring);
struct text word_node(u8 number);
const char *word_state(const struct node *node);
void word_capture(const struct analysis *analysis, put_fact *put, void *context);
void word_traffic(const struct analysis *analysis, const struct ring *ring, put_fact *put,
		  void *context);

/* The three reports, and the drawings of the last. */
void text_print(const struct analysis *analysis);
void export_print(const struct analysis *analysis);
void page_write(FILE *to, const struct analysis *analysis, const char *name);
void page_escape(FILE *to, const char *text);
void draw_ring(FILE *to, const struct ring *ring);
void draw_memory(FILE *to, const struct ring *ring);
void draw_laps(FILE *to, const struct analysis *analysis, const struct ring *ring);

#endif
