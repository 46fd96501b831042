/* SPDX-License-Identifier: GPL-2.0 */
/* A host for the real core: any number of nodes, one line and a clock that jumps. */
#ifndef SIM_H
#define SIM_H

#include "core/core.h"
#include "wire.h"

#define SIM_LATENCY_NS	(10 * US)
#define SIM_LOG		8192

struct sim_job {
	struct flnet_job job;
	u64 ended_ns;
	bool released;
	struct sim_job *earlier;
};

struct sim_frame {
	u64 time_ns;
	struct sim_node *from;
	u8 to;			/* 0: all */
	u16 ip_id;
	struct wire wire;
};

struct sim_node {
	struct flnet_core core;
	struct flnet_status *status;
	struct flnet_memory *memory;
	struct flnet_output *output;
	struct flnet_link link;
	int segment;		/* it hears only nodes with the same */
	bool frozen;		/* it neither hears nor runs its timers */
	unsigned int events[FLNET_EVENT_REGION + 1];
	unsigned int frames_changed;

	/* Its network card takes no frame before this time. */
	u64 card_full_until_ns;
	bool card_reserved;
	struct sim_frame unsent;	/* none if .from is NULL */

	/* Its one program, which takes every message if it says FLNET_ACK_OK. */
	u8 program_says;
	unsigned int received_count;
	struct flnet_message received;
	void (*on_received)(struct sim_node *node);
	void (*on_ended)(struct sim_node *node, const struct sim_job *job);
	void (*on_state)(struct sim_node *node, enum flnet_state state);
	void *owner;
	struct flnet_stream *stream;
	struct sim_job *last_job;
};

extern u64 sim_now;
/* Frames that the nodes have sent. The last SIM_LOG can be looked at. */
extern size_t sim_sent;
/* If set, says which frames are lost. */
extern bool (*sim_lose)(const struct sim_frame *frame);
/* If set, takes the frames instead of the line. */
extern void (*sim_on_send)(const struct sim_frame *frame);

/* Frees every node, and puts the clock back. */
void sim_reset(void);
void sim_remove(struct sim_node *node);
struct sim_node *sim_add(const char *settings);
void sim_run(u64 ns);
/* Runs to the first moment at which @node is in @state, for 20 s at most. */
void sim_run_to(struct sim_node *node, enum flnet_state state);
const struct sim_frame *sim_frame(size_t number);
const struct wire *sim_last(void);
struct sim_job *sim_submit(struct sim_node *node, struct flnet_message_head head, const void *data);
/* The same, for a request to @node itself. */
struct sim_job *sim_ask(struct sim_node *node, struct flnet_message_head head, const void *data);

/* Scripted nodes, which only @node hears. */
void sim_inject(struct sim_node *node, struct wire wire);
void sim_turn(struct sim_node *node, const struct actor *actor, unsigned int dna);
/* Takes @node from b) to g) in a ring of @peer alone. It has yet to get the token. */
void sim_request(struct sim_node *node, const struct actor *peer);
/* @peer hands the token over, and gets it back. */
void sim_lap(struct sim_node *node, const struct actor *peer);
struct sim_node *sim_in_ring(const char *settings, const struct actor *peer);

#define SELF(node)		(&(node)->status->self)
#define RING(node)		(&(node)->status->ring)
#define PEER(node, number)	(&(node)->status->peer[number])
#define COUNT(node, name)	((node)->status->counter[FLNET_CNT_##name])

#endif
