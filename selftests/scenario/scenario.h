/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random rings of the real core. A seed fixes everything: the nodes, a stretch of
 * faults, and so each frame. The checks hold throughout, and once the faults have
 * stopped the ring must be whole within a bound.
 */
#ifndef SCENARIO_H
#define SCENARIO_H

#include "../sim/checks.h"

#define BOXES		(FLNET_NODE_MAX + 1)	/* with a monitor */
#define BACKLOG		48
#define MESSAGES_MAX	4096

/* A frame on its way, shared by its copies. */
struct flight {
	unsigned int refs;
	struct box *from;
	struct flnet_station station;
	struct sim_frame frame;
};

/* A place on the line, and the node that lives there now. */
struct box {
	char settings[120];
	struct flnet_config config;
	struct sim_node *node;		/* NULL: switched off */
	u64 wake_ns;
	int segment;
	bool unplugged;
	/* A freeze stops the timer, or the whole CPU. Frames then queue, up to a point. */
	u64 timer_stalled_until_ns, deaf_until_ns;
	unsigned int backlog_count;
	struct flight *backlog[BACKLOG];

	/* What its program and the checks keep. */
	struct flnet_stream stream;
	unsigned int unfinished;	/* messages */
	u32 life;			/* rises with each start */
	u16 stamp;			/* in each of its words */
	u64 hold_ns, last_frame_ns;
	unsigned int mft_at_hold;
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

/* main.c */
void trace(const char *format, ...) __printf(1, 2);
void violation(const struct box *box, const char *format, ...) __printf(2, 3);

/* plan.c */
u64 below(u64 limit);
bool chance(unsigned int percent);
void make_plan(u64 seed);

/* faults.c */
void run_faults(void);

/* line.c */
void line_send(const struct sim_frame *frame);
void line_forge(struct box *to, const struct wire *wire);
void line_run_until(u64 end_ns);
void line_clear(void);
void box_start(struct box *box);
void box_stop(struct box *box);
void box_called(struct box *box);

/* program.c */
void program_start(struct box *box);
void program_write(struct box *box);
void program_send(struct box *box);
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
