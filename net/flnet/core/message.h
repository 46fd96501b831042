/* SPDX-License-Identifier: GPL-2.0 */
/* The state of message transmission (JEM 1479 9.3.3). */
#ifndef _FLNET_CORE_MESSAGE_H
#define _FLNET_CORE_MESSAGE_H

#include "frame.h"

#define FLNET_ACK_QUEUE			64
#define FLNET_TAKEN_KEPT		128
/* Requests that are being answered: in all, from one node, and by programs. */
#define FLNET_RESPONSES			16
#define FLNET_RESPONSES_PER_NODE	4
#define FLNET_RESPONSES_OWED		8

/* From the arrival of a request until we give its response up. */
#define FLNET_RESPONSE_LIFE_MS		5000

/* Jobs that keep their order among themselves. */
struct flnet_stream {
	u64 held_in;		/* the last search for a job that found one of them waiting */
};

/*
 * A message to send. The host provides the memory and fills in the first five
 * fields; the rest must be zero.
 */
struct flnet_job {
	struct flnet_message message;
	struct flnet_stream *stream;	/* or NULL */
	bool is_local;			/* a request to ourselves */
	u16 mode;			/* these two, unless 0, replace the node's dialect */
	u32 m_ctl;

	struct list_head link;	/* in its route */
	u64 deadline_ns;
	u64 sent_ns;		/* of its last try */
	bool went_unanswered;	/* a try got no ACK, and may have arrived */
	bool is_call;		/* it ends with a response, not with its ACK */
	bool is_response;	/* it is part of a struct flnet_response */
	bool abandoned;		/* a call that has ended, but may yet be answered */
};

/* The way to one node, or to all. One message at a time is under way on it. */
struct flnet_route {
	struct list_head jobs;
	struct flnet_job *job;	/* the one under way */
	struct list_head link;	/* with a job: in the outbox's .ready or .unacked */
	bool awaits_ack;	/* which of the two */
	bool responded_last;
	bool repeats_address;	/* its block responses have been seen to */
	u32 sent_lap;
	u32 last_seq;		/* of the last message that is done with; 0: none */
};

struct flnet_outbox {
	struct list_head ready;		/* table A.3 b): routes take turns */
	struct list_head unacked;	/* table A.3 c): oldest first */
	u64 searches;
	struct flnet_route route[256];	/* 0 only holds the local jobs */
};

/* A message that the node has taken. */
struct flnet_taken {
	u32 seq;
	u32 digest;		/* of its V_SEQ, addressee, service, address and data */
	u32 second;		/* when, in units of 2^30 ns */
	u8 node;
	bool before_rejoin;
};

/* JEM 1479 7.3.5 b) */
struct flnet_source {
	u32 v_seq;
	struct flnet_taken last[2];	/* 1:1, 1:n */
};

struct flnet_inbox {
	u8 first_ack;
	u8 ack_count;
	struct flnet_ack ack[FLNET_ACK_QUEUE];
	struct flnet_source source[256];
	bool checks_v_seq[256];	/* it has sent a message since we joined */
	u8 next_taken;
	struct flnet_taken taken[FLNET_TAKEN_KEPT];
};

/* Taken when a request is accepted, so that its response cannot lack room. */
struct flnet_response {
	struct flnet_job job;
	struct flnet_station to;
	const void *server;	/* the program that owes it */
	struct flnet_job *asker;	/* of a local request */
	u64 asked_ns;
	bool taken;
	bool then_rejoin;
};

struct flnet_services {
	u64 last_tag;
	bool moving;		/* to .new_region, when we next join */
	struct flnet_region new_region;
	u16 profile_bytes;	/* 0: the built-in one */
	u8 profile[FLNET_MESSAGE_MAX];
	struct flnet_response response[FLNET_RESPONSES];
};

/* These three return 0, or the errno that the user ABI gives. */
int flnet_message_check(const struct flnet_message_head *head);
int flnet_local_check(const struct flnet_message_head *head);
int flnet_claim_check(u16 first_tcd, u16 last_tcd);

#endif
