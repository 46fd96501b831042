/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random rings of the real core. A seed fixes everything: the nodes, a stretch of
 * faults, and so each frame. The checks hold throughout, and once the faults have
 * stopped the ring must be whole within a bound.
 *
 * A mixed ring also has strict devices (see ../plc), masters and slaves, and its frames
 * take their time on the wire.
 */
#ifndef SCENARIO_H
#define SCENARIO_H

#include "../plc/plc.h"
#include "../sim/checks.h"

#define BOXES		(FLNET_NODE_MAX + 1)	/* with a monitor */
#define BACKLOG		48
#define MESSAGES_MAX	4096
#define MIXED_MAX	12
/* TDT and PAT, in which nodes that start together form a ring. */
#define START_UP_NS	(4200 * MS)
#define SFTWT_NS	(7200 * MS)

/* A frame on its way, shared by its copies. */
struct flight {
	unsigned int refs;
	struct box *from;
	struct flnet_station station;
	struct sim_frame frame;
};

/* What a program sends in a comparison. */
struct load {
	enum { LOAD_NONE, LOAD_ALWAYS, LOAD_PERIODIC, LOAD_ONCE_A_JOIN } pace;
	enum { LOAD_TO_ONE, LOAD_TO_EACH, LOAD_TO_ALL, LOAD_CALLS } kind;
	unsigned int bytes, first_to;
	u64 period_ns;

	u64 due_ns, called_ns;
	u32 number;			/* of its last message */
	unsigned int next_to;
	bool was_in_ring, calling;
	bool greeted[MIXED_MAX];
	u32 last_heard[MIXED_MAX];	/* the last number from each box */
};

/* What a strict device gets out of one run of a comparison. */
enum measure { MESSAGES_OUT, MESSAGES_LOST, TOKENS_LOST, JOIN_US, MEASURES };

/* A place on the line, and the node that lives there now. */
struct box {
	char settings[120];
	struct flnet_config config;
	/* Both are NULL while it is switched off. */
	struct sim_node *node;
	struct plc *plc;
	u64 wake_ns;
	int segment;
	bool unplugged;
	/* A freeze stops the timer, or the whole CPU. Frames then queue, up to a point. */
	u64 timer_stalled_until_ns, deaf_until_ns;
	unsigned int backlog_count;
	struct flight *backlog[BACKLOG];

	/* These are for mixed rings. Every box has @device, for a strict device in its place. */
	bool strict;
	bool is_neighbour;		/* A comparison puts flnet here in one of its runs. */
	struct plc_config device;
	unsigned int link_mbps;
	u64 uplink_free_ns, downlink_free_ns;
	u16 ip_id;
	struct load load;
	u64 started_ns, result[MEASURES];

	/* What its program and the checks keep. */
	struct flnet_stream stream;
	unsigned int unfinished;	/* messages */
	u32 life;			/* rises with each start */
	u16 stamp;			/* in each of its words */
	u32 requests;			/* to join */
	u32 heard_life[MIXED_MAX];	/* of each box, when its last message came */
	u64 hold_ns, last_frame_end_ns;
	unsigned int mft_at_hold, told_tw_ms;
	bool turn_is_open;
};

struct plan {
	u64 seed;
	unsigned int count;
	struct box box[BOXES];		/* by rising number; a monitor comes last */
	u64 latency_ns, jitter_ns;	/* of a frame, and of a timer */
	u64 lap_ns;			/* the longest without faults */
	u64 all_tw_ns;
	u64 faults_end_ns;
	/* Chances for each frame in 65536, while there are faults. */
	unsigned int loss, own_loss, doubling, delaying;
	u64 delay_ns;			/* the longest */

	bool mixed, comparing;
	bool hub;			/* All share one line, and all hear 1:1 messages. */
	bool foreign;			/* The strict devices' dialect is not flnet's default. */
	unsigned int slowest_mbps;
	u64 pause_end_ns;		/* The programs of a comparison wait until then. */
	struct box *master;		/* or NULL */
};

struct totals {
	u64 frames, regions, messages, acknowledged, reissues, simulated_ns;
	unsigned int worst_percent;	/* of the bound on recovery */
	u64 worst_seed;
};

extern struct plan plan;
extern struct totals totals;
extern bool verbose;

#define for_each_box(at) \
	for ((at) = plan.box; (at) < plan.box + plan.count; (at)++)

static inline bool is_monitor(const struct box *box)
{
	return box->config.flags & FLNET_CONFIG_MONITOR;
}

static inline bool is_on(const struct box *box)
{
	return box->node || box->plc;
}

static inline bool is_slave(const struct box *box)
{
	return box->device.role == PLC_FIXED_SLAVE || box->device.role == PLC_FLEXIBLE_SLAVE;
}

static inline bool is_in_ring(const struct box *box)
{
	return box->plc ? plc_in_ring(box->plc) : box->node && !SELF(box->node)->reason;
}

static inline bool has_member(const struct box *box, const struct box *other)
{
	return box->plc ? box->plc->peers[other->config.node].in_ring :
			  PEER(box->node, other->config.node)->flags & FLNET_PEER_IN_RING;
}

/* @area is 0 or 1. */
static inline u16 word_in(const struct box *box, int area, unsigned int address)
{
	if (box->plc)
		return plc_word(box->plc, area, address);
	return area ? box->node->memory->area2[address] : box->node->memory->area1[address];
}

/* main.c */
void trace(const char *format, ...) __printf(1, 2);
void violation(const struct box *box, const char *format, ...) __printf(2, 3);

/* plan.c */
u64 below(u64 limit);
bool chance(unsigned int percent);
void seed_random(u64 seed);
void begin_plan(u64 seed);
void choose_numbers(unsigned int count, unsigned int highest);
void choose_frame_faults(void);
void make_plan(u64 seed);

/* mix.c */
void make_mixed_plan(u64 seed);

/* compare.c */
void compare(u64 seed, bool control);
/* Prints the figures. Returns what is wrong, or NULL. */
const char *compare_report(void);

/* story.c */
void story_choose(u64 seed);
void story_run(u64 phases, bool beside_flnet, u64 results[MIXED_MAX][MEASURES]);

/* loads.c */
void load_choose(struct box *box);
void load_start(struct box *box);
void load_feed(struct box *box);
void load_finished(struct box *box, const struct plc_message *message, bool succeeded);
void load_received(struct box *box, const struct plc_message *message);
void load_refused(struct box *box, const struct box *from, const struct wire *wire);

/* strict.c */
void strict_start(struct box *box);
void strict_receive(struct box *box, const struct flight *flight);

/* faults.c */
void run_faults(void);

/* line.c */
void line_send(const struct sim_frame *frame);
void line_carry(struct box *from, const struct flnet_station *station,
		const struct sim_frame *frame);
void line_forge(struct box *to, const struct wire *wire);
void line_run_until(u64 end_ns);
void line_clear(void);
void box_start(struct box *box);
void box_stop(struct box *box);
void box_rejoin(struct box *box);
void box_called(struct box *box);

/* program.c */
void program_start(struct box *box);
void program_write(struct box *box);
void program_send(struct box *box);
void program_received(struct box *box, unsigned int sna, const void *data, size_t length);
void program_ended(struct box *box, const void *data, size_t length, bool acknowledged);
void program_check_order(void);
void program_clear(void);

/* watch.c */
void watch_state(struct sim_node *node, enum flnet_state state);
void watch_sent(struct box *box, const struct wire *wire);
void watch_received(const struct box *box, const struct box *from);

/* recovery.c */
void recovery_saw_token(const struct box *box, unsigned int dna);
void await_recovery(void);

#endif
