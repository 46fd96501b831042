/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The FL-net protocol, as its host sees it: the module, or the simulator.
 *
 * The core reads no clock, takes no lock and allocates nothing. The host gives
 * it memory, calls it one call at a time with the time, and asks afterwards for
 * the next deadline. The core answers through the flnet_host_*() functions.
 */
#ifndef _FLNET_CORE_H
#define _FLNET_CORE_H

#include "dialect.h"
#include "frame.h"
#include "message.h"

#define FLNET_NEVER	U64_MAX

/* JEM 1479 8.7. Of two that are due at the same time, the first runs first. */
enum flnet_timer {
	FLNET_TIMER_THT,	/* token retention */
	FLNET_TIMER_MFT,	/* frame interval */
	FLNET_TIMER_TW,		/* token watchdog, together with RCT */
	FLNET_TIMER_TDT,	/* token detection */
	FLNET_TIMER_TRWT,	/* trigger wait */
	FLNET_TIMER_PWT,	/* participation request wait */
	FLNET_TIMER_PAT,	/* participation request acceptance */
	FLNET_TIMER_3CWT,	/* three circulations */
	FLNET_TIMER_SFBTFI,	/* between the solicitation frames of a batch */
	FLNET_STATE_TIMERS,	/* those above stop at each change of state */
	FLNET_TIMER_OTHER_VERSION = FLNET_STATE_TIMERS,
	FLNET_TIMER_RETRY,	/* until a full card is offered a frame again */
	FLNET_TIMER_SFTWT,	/* until missing slaves are solicited again */
	FLNET_TIMER_JOBS,	/* the first deadline of a message */
	FLNET_TIMER_SERVERS,	/* of a program that owes a reply */
	FLNET_TIMER_HEARTBEAT,
	FLNET_TIMER_SECOND,
	FLNET_TIMERS
};

/* What the host knows of the line. */
struct flnet_link {
	struct flnet_station station;
	u32 byte_ns;		/* one byte's time on the wire */
	u8 node;
};

static inline u32 flnet_byte_ns(u32 mbps)
{
	return DIV_ROUND_UP(8 * NSEC_PER_USEC, mbps);
}

/* A frame that has passed the codec, and where it came from. */
struct flnet_arrival {
	struct flnet_frame frame;
	const struct flnet_station *from;
};

struct flnet_join {
	u32 old_v_seq;		/* ours before the last start */
	u8 laps;		/* e) tokens to the lowest node so far */
	u8 lone_rounds;		/* d) rounds in a row that nobody answered */
	u16 told_mode;		/* d) in our request */
	bool has_changed_mode;	/* d) we have sent it again with another MODE */
	bool requested;		/* d) our request is out */
	bool ring_heard;	/* b) a token came while we had to stay out */
	bool pending;		/* h) start again once the token is passed on */
};

/* What a turn sends next. */
enum flnet_turn_step {
	FLNET_TURN_MESSAGE,
	FLNET_TURN_BLOCK,
	FLNET_TURN_TOKEN,
	FLNET_TURN_OVER,
};

struct flnet_token {
	u64 seen_ns;		/* the last token on the line */
	u64 own_ns;		/* the last one that we held; 0: none yet */
	u8 received;		/* own tokens since joining, up to three */
	u8 skips;		/* tokens that passed us by since then */
	u8 last_sender;
	u8 uneven_turns;	/* left, after a sign of a second token */
	bool lap_disturbed;
	u8 laps_ignored;	/* such laps in a row that RCT has not followed */
	bool message_in_lap;
	u8 step;		/* enum flnet_turn_step */
	u16 frame_bytes;	/* of the frame last sent, if a block follows it */
	bool message_sent;	/* in our last turn */
	u8 run_messages;	/* of programs, since the last lap without messages */
	u8 pause_turns;		/* of the pause that ends such a run; 0: none */
	bool was_discarded;	/* our last turn ended because of a second token */
	bool rct_is_measured;	/* there has been a lap without messages */
	u16 heard_rct_ms;	/* of the last cyclic frame that had one */
	u16 rct_ms;
};

struct flnet_pace {
	u32 byte_ns;		/* one byte's time on the slowest link */
	u8 known_tw_ms;		/* the TW with which the ring watches the node */
	u64 rest_ns;		/* from the start of a message to the end of the token, at most */
	u64 interval_max_ns;	/* U64_MAX, unless .known_tw_ms is too short */
};

struct flnet_learning {
	bool has_news;		/* since the verdict */
	struct flnet_evidence evidence;
	struct flnet_verdict verdict;
};

struct flnet_transmit {
	bool waiting;		/* the host keeps a frame for which the card had no room */
	bool reserved;		/* the host keeps other traffic off the card */
	u64 give_up_ns;
};

/* The part of the node table that programs have no use for. */
struct flnet_peers {
	u32 lap;
	u8 heard;		/* members heard in this lap */
	u8 lowest;		/* member, or 0 */
	bool has_device;	/* a member is not known to run flnet */
	u32 heard_lap[256];
	u16 wait_ms[256];	/* the TWs from this node up to ours */
	u8 dry_tokens[256];	/* its tokens since its last data */
	bool trusted[256];	/* its words came as valid, and are its own still */
	u8 overlaps[256];	/* members that its region overlaps */
};

/* A region's words as they travel: area 1, then area 2. */
struct flnet_words {
	u8 bytes[sizeof(struct flnet_memory)];
} __aligned(8);

struct flnet_reassembly {
	u8 sna;			/* 0: none under way */
	u8 cbn;			/* the last block in */
	u16 ip_id;		/* of the first, as is .begun_ns */
	u32 v_seq;
	u64 begun_ns;
	struct flnet_region region;
};

struct flnet_image {
	u32 tag;		/* the flnet_output.seq that it stands for */
	u8 complete;		/* the buffer that holds it */
	u8 turn;		/* counts ours; wraps */
	u8 blocks_sent;
	u8 acks;		/* that go with its last block */
	u16 uls;		/* as they were when it was taken */
	u8 lks;
	struct flnet_words buffer[2];	/* see flnet_spare_words() */
};

struct flnet_program {
	u16 uls;		/* as the program set it */
	bool failed;
	u32 heartbeat;
	u64 heartbeat_ns;
};

/* Why a slave that looks right in the ring is solicited all the same. */
#define FLNET_OWED_ENTRY	1	/* we have yet to send it this entry */
#define FLNET_OWED_REQUEST	2	/* it has yet to rejoin with its changed entry */

/* The part of the device-level network that is not in status->allocation. */
struct flnet_device {
	struct flnet_region region;	/* that we last joined with, or tried to */
	u8 entry_of[256];		/* a slave's place in the allocation, plus 1 */
	u8 owed[256];			/* FLNET_OWED_* */
	u8 unsent;			/* entries of a round of solicitation */
	bool solicited_last;		/* and not a message */
};

struct flnet_load {
	bool times_holds;
	bool logs_senders;
	u64 holds_ns;			/* when each began */
	u64 senders_ns;
	u64 lap_max_ns;
};

struct flnet_core {
	/* Programs see all three, and can write the last two at any time. */
	struct flnet_status *status;
	struct flnet_memory *memory;
	struct flnet_output *output;

	u64 now_ns;
	u64 deadline_ns;		/* no timer is due before */
	u64 timer_ns[FLNET_TIMERS];
	u64 second_ns;			/* when the uptime next rises */
	u32 byte_ns;
	u16 ip_id;			/* counts our frames */
	u32 reported_seq;		/* of the own table, when we last looked at it */
	struct flnet_event reported;	/* the last FLNET_EVENT_STATUS */
	struct flnet_region reported_region;
	/* The token's path has these here, because many kernels clear the stack before use. */
	struct flnet_arrival arrival;
	struct flnet_frame departure;
	struct flnet_ack_block acks;

	struct flnet_join join;
	struct flnet_token token;
	struct flnet_pace pace;
	struct flnet_transmit transmit;
	struct flnet_program program;
	struct flnet_load load;
	struct flnet_device device;
	struct flnet_peers peers;
	struct flnet_learning learning;
	struct flnet_outbox outbox;
	struct flnet_inbox inbox;
	struct flnet_services services;
	struct flnet_reassembly reassembly;
	struct flnet_image image;
};

/* @core and the three mappings must be zeroed, and @config checked. */
void flnet_core_init(struct flnet_core *core, u64 now_ns, const struct flnet_config *config,
		     struct flnet_status *status, struct flnet_memory *memory,
		     struct flnet_output *output);
void flnet_core_start(struct flnet_core *core, u64 now_ns, const struct flnet_link *link);
void flnet_core_stop(struct flnet_core *core, u64 now_ns, enum flnet_reason reason);
void flnet_core_set_speed(struct flnet_core *core, u32 byte_ns);
void flnet_core_rejoin(struct flnet_core *core, u64 now_ns);
void flnet_core_rename(struct flnet_core *core, const char *ifname);
void flnet_core_set_cpu(struct flnet_core *core, int cpu);
int flnet_core_change(struct flnet_core *core, u64 now_ns, const struct flnet_change *change);
int flnet_core_allocate(struct flnet_core *core, u64 now_ns, const struct flnet_allocation *wanted);

void flnet_core_receive(struct flnet_core *core, u64 now_ns, const struct flnet_station *from,
			u16 ip_id, u16 port, const void *bytes, size_t len);
void flnet_core_tick(struct flnet_core *core, u64 now_ns);

/* When to call that next. It may find that a timer has been put off, and do nothing. */
static inline u64 flnet_core_deadline(const struct flnet_core *core)
{
	return core->deadline_ns;
}

/* From this time on, a frame of the present turn must not leave. Between turns: never. */
static inline u64 flnet_core_turn_end(const struct flnet_core *core)
{
	return core->timer_ns[FLNET_TIMER_THT];
}

void flnet_core_set_upper(struct flnet_core *core, u64 now_ns, u16 uls, u32 heartbeat_ms);
void flnet_core_drop_upper(struct flnet_core *core, u64 now_ns);
void flnet_core_drop_writer(struct flnet_core *core, u32 writer, bool last);

void flnet_core_timer_late(struct flnet_core *core, u64 late_ns);
void flnet_core_clear(struct flnet_core *core);
int flnet_core_measure(struct flnet_core *core, u64 now_ns, u32 what);
/* While .load.logs_senders: an IP packet that is not FL-net has come from @address. */
void flnet_core_log_sender(struct flnet_core *core, u32 address);

int flnet_core_submit(struct flnet_core *core, u64 now_ns, struct flnet_job *job);
/* Must follow the submission of a job that is for ourselves, and may end it. */
void flnet_core_serve(struct flnet_core *core, struct flnet_job *job);
void flnet_core_cancel(struct flnet_core *core, u64 now_ns, struct flnet_job *job);
int flnet_core_reply(struct flnet_core *core, u64 now_ns, const void *server,
		     const struct flnet_message *reply);
bool flnet_core_is_owed(struct flnet_core *core, const void *server, u64 tag);
void flnet_core_drop_server(struct flnet_core *core, u64 now_ns, const void *server);
void flnet_core_set_profile(struct flnet_core *core, const void *bytes, size_t len);

/* Provided by the host. None may call back into the core. */

enum flnet_send_result {
	FLNET_SEND_DONE,
	FLNET_SEND_FAILED,
	/* The host keeps the frame, and reserves the card until flnet_host_release_card(). */
	FLNET_SEND_FULL,
};

/* To all, if @to is NULL. Sets core->now_ns to when the frame was handed over. */
enum flnet_send_result flnet_host_send(struct flnet_core *core, u16 port,
				       const struct flnet_station *to,
				       const struct flnet_frame *frame);
/* Does the same with the frame that the host has kept. */
enum flnet_send_result flnet_host_resend(struct flnet_core *core);
/* Also drops the frame that the host has kept, if there is one. */
void flnet_host_release_card(struct flnet_core *core);
/*
 * Gives a message to the program that has claimed its TCD, and names that in
 * @server. Returns FLNET_ACK_OK, _BUFFER_FULL, or _NOT_READY if there is none.
 */
u8 flnet_host_deliver(struct flnet_core *core, const struct flnet_message_head *head,
		      const u8 *data, const void **server);
/* A job's message holds its outcome, and the core changes it no more. */
void flnet_host_job_ended(struct flnet_core *core, struct flnet_job *job);
/* Then, or seconds later, the core lets go of the job. */
void flnet_host_job_released(struct flnet_core *core, struct flnet_job *job);
void flnet_host_event(struct flnet_core *core, const struct flnet_event *event);
void flnet_host_lap(struct flnet_core *core);
/* The dialect or the TW in the node's frames has changed. The own table has the new values. */
void flnet_host_frames_changed(struct flnet_core *core);
u32 flnet_host_random(struct flnet_core *core);

enum flnet_token_action {
	FLNET_TOKEN_RECEIVED,
	FLNET_TOKEN_SENT,
	FLNET_TOKEN_REISSUED,
	FLNET_TOKEN_DISCARDED,
	FLNET_TOKEN_EXPIRED,
};

void flnet_host_trace_state(struct flnet_core *core, enum flnet_state from, enum flnet_state to);
void flnet_host_trace_token(struct flnet_core *core, enum flnet_token_action action, u8 sna,
			    u8 dna);

#endif
