/* SPDX-License-Identifier: GPL-2.0 */
/* What the core's files share. */
#ifndef _FLNET_CORE_INTERNAL_H
#define _FLNET_CORE_INTERNAL_H

#include "core.h"

/* JEM 1479 8.7.6 - 8.7.11 */
#define FLNET_TDT_MS		3000
#define FLNET_PAT_MS		1200
#define FLNET_3CWT_MS		3000
#define FLNET_AWT_MS		100
#define FLNET_SLOT_MS		4	/* of TrWT and PWT */
#define FLNET_MFT_UNIT_NS	(100 * NSEC_PER_USEC)
/* Preamble, Ethernet, IP and UDP headers, and the frame check sequence. */
#define FLNET_WIRE_OVERHEAD_BYTES	(8 + 14 + FLNET_IP_UDP_BYTES + 4)
/* The standard's patience: laps before joining, and before giving a node up. */
#define FLNET_LAPS		3

/*
 * Brackets a change to a table that programs read. A reader spins while the
 * counter is odd, and on PREEMPT_RT it may outrank us, so we must not be
 * preempted in between. That rules out calling the host there.
 */
static inline void flnet_table_open(u32 *seq)
{
	preempt_disable();
	WRITE_ONCE(*seq, *seq + 1);
	smp_wmb(); /* pairs with flnet_seq_retry() */
}

static inline void flnet_table_close(u32 *seq)
{
	smp_wmb(); /* pairs with flnet_seq_begin() */
	WRITE_ONCE(*seq, *seq + 1);
	preempt_enable();
}

/* load.c */
void flnet_load_stamp(struct flnet_core *core, enum flnet_counter counter);
void flnet_load_on_release(struct flnet_core *core);
void flnet_load_update(struct flnet_core *core);

static inline void flnet_count(struct flnet_core *core, enum flnet_counter counter)
{
	WRITE_ONCE(core->status->counter[counter], core->status->counter[counter] + 1);
}

/* For the events whose time a load measurement notes, in the counter @at. */
static inline void flnet_count_at(struct flnet_core *core, enum flnet_counter counter,
				  enum flnet_counter at)
{
	flnet_count(core, counter);
	flnet_load_stamp(core, at);
}

static inline u64 flnet_ms(u32 ms)
{
	return (u64)ms * NSEC_PER_MSEC;
}

/* The one way to start a timer, so that no frame has to look at them all. */
static inline void flnet_timer_at(struct flnet_core *core, enum flnet_timer timer, u64 when_ns)
{
	core->timer_ns[timer] = when_ns;
	if (when_ns < core->deadline_ns)
		core->deadline_ns = when_ns;
}

static inline void flnet_timer_start(struct flnet_core *core, enum flnet_timer timer, u32 ms)
{
	flnet_timer_at(core, timer, core->now_ns + flnet_ms(ms));
}

static inline void flnet_timer_by(struct flnet_core *core, enum flnet_timer timer, u64 when_ns)
{
	if (when_ns < core->timer_ns[timer])
		flnet_timer_at(core, timer, when_ns);
}

/* As the standard's tables have it. Rounded down, a fast ring would have no cycle. */
static inline u16 flnet_whole_ms(u64 ns)
{
	return min_t(u64, DIV_ROUND_UP_ULL(ns, NSEC_PER_MSEC), U16_MAX);
}

/* From the first token that we hold until we leave. */
static inline bool flnet_in_ring(const struct flnet_core *core)
{
	return core->status->self.reason == FLNET_REASON_NONE;
}

/*
 * The buffer that does not hold our image. A peer's blocks are assembled in it while
 * that has the token, and our next image is taken into it once we have.
 */
static inline u8 *flnet_spare_words(struct flnet_core *core)
{
	return core->image.buffer[!core->image.complete].bytes;
}

/* self.c */
void flnet_self_enter(struct flnet_core *core, enum flnet_state state);
void flnet_self_reason(struct flnet_core *core, enum flnet_reason reason);
void flnet_self_flag(struct flnet_core *core, u8 own_status, bool set);
void flnet_self_other_version(struct flnet_core *core, u8 node);
void flnet_self_give_up_region(struct flnet_core *core, u8 node);
void flnet_self_start(struct flnet_core *core);
void flnet_self_reset(struct flnet_core *core);
void flnet_self_update(struct flnet_core *core);
void flnet_self_report_change(struct flnet_core *core);
struct flnet_event flnet_self_event(const struct flnet_core *core, enum flnet_event_type type);
void flnet_self_frame(const struct flnet_core *core, struct flnet_frame *frame, u16 tcd, u8 dna);
void flnet_self_rename(struct flnet_core *core, const char *name);

/* Tells the host if a step has changed anything that programs wait for. */
static inline void flnet_self_report(struct flnet_core *core)
{
	if (core->status->self.seq != core->reported_seq)
		flnet_self_report_change(core);
}

/* learn.c */
void flnet_learn_from(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_learn_on_sent(struct flnet_core *core, const struct flnet_frame *message);
void flnet_learn_on_founding(struct flnet_core *core);
void flnet_learn_on_leave(struct flnet_core *core, u8 node);
void flnet_learn_reset(struct flnet_core *core);
void flnet_learn_forget_former(struct flnet_core *core);
void flnet_learn_decide(struct flnet_core *core);

/* Comes before each turn, and before each frame that is not part of a turn. */
static inline void flnet_learn(struct flnet_core *core)
{
	if (unlikely(core->learning.has_news))
		flnet_learn_decide(core);
}

static inline u32 flnet_own_dialect(const struct flnet_core *core, enum flnet_dialect_item item)
{
	return core->status->self.dialect[item].value;
}

/* pace.c */
void flnet_pace_update(struct flnet_core *core);
void flnet_pace_set_known(struct flnet_core *core, u8 tw_ms);

/* A frame that every node enters into its table has gone out with the node's TW. */
static inline void flnet_pace_on_told(struct flnet_core *core)
{
	if (unlikely(core->pace.known_tw_ms != core->status->self.tw_ms))
		flnet_pace_set_known(core, core->status->self.tw_ms);
}

static inline u64 flnet_mft_ns(const struct flnet_core *core)
{
	return (u64)core->status->ring.mft_100us * FLNET_MFT_UNIT_NS;
}

/* From handing over a frame of @bytes until the next. MFT counts from the end of the frame. */
static inline u64 flnet_frame_interval_ns(const struct flnet_core *core, unsigned int bytes)
{
	return flnet_mft_ns(core) + (u64)(bytes + FLNET_WIRE_OVERHEAD_BYTES) * core->pace.byte_ns;
}

/* transmit.c */
void flnet_transmit(struct flnet_core *core, u16 port, const struct flnet_station *to,
		    struct flnet_frame *frame);
void flnet_transmit_retry(struct flnet_core *core);
void flnet_transmit_end(struct flnet_core *core);

/* join.c */
void flnet_join_leave(struct flnet_core *core, enum flnet_reason reason);
void flnet_join_restart(struct flnet_core *core, enum flnet_reason reason);
void flnet_join_initialize(struct flnet_core *core);
void flnet_join_again(struct flnet_core *core);
bool flnet_join_screen(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_trigger(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_rival_trigger(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_request(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_cyclic(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_first_token(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_early_token(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_lap_token(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_on_monitored_request(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_join_tdt_expired(struct flnet_core *core);
void flnet_join_trwt_expired(struct flnet_core *core);
void flnet_join_pwt_expired(struct flnet_core *core);
void flnet_join_pat_expired(struct flnet_core *core);
void flnet_join_3cwt_expired(struct flnet_core *core);
void flnet_join_other_version_expired(struct flnet_core *core);

/* token.c */
void flnet_token_reset(struct flnet_core *core);
void flnet_token_hold(struct flnet_core *core);
void flnet_token_watch(struct flnet_core *core, u8 holder);
void flnet_token_on_overheard(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_token_on_monitored(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_token_on_waiting(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_token_on_second(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_token_on_rival_block(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_token_mft_expired(struct flnet_core *core);
void flnet_token_resume(struct flnet_core *core);
void flnet_token_tht_expired(struct flnet_core *core);
void flnet_token_tw_expired(struct flnet_core *core);

/* JEM 1479 8.7.4: a node that cannot measure RCT takes that of the last cyclic frame. */
static inline void flnet_token_hear_rct(struct flnet_core *core, const struct flnet_frame *frame)
{
	if (frame->rct_ms)
		core->token.heard_rct_ms = frame->rct_ms;
}

/* peers.c */
void flnet_peers_on_request(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_peers_token(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words);
void flnet_peers_cyclic(struct flnet_core *core, const struct flnet_arrival *in, const u8 *words);
void flnet_peers_other_version(struct flnet_core *core, u8 node);
void flnet_peers_end_lap(struct flnet_core *core);
void flnet_peers_age(struct flnet_core *core);
void flnet_peers_clear(struct flnet_core *core);

/* cyclic.c */
void flnet_cyclic_on_frame(struct flnet_core *core, const struct flnet_arrival *in);
const u8 *flnet_cyclic_end_assembly(struct flnet_core *core, const struct flnet_frame *token);
void flnet_cyclic_header(const struct flnet_core *core, struct flnet_frame *frame, u16 tcd);
unsigned int flnet_cyclic_send(struct flnet_core *core);

/* A turn is over. Returns the words that @token completes, as a Ver.1 token does. */
static inline const u8 *flnet_cyclic_end(struct flnet_core *core, const struct flnet_frame *token)
{
	return token->data || core->reassembly.sna ? flnet_cyclic_end_assembly(core, token) : NULL;
}

/* memory.c */
void flnet_memory_store(struct flnet_core *core, const struct flnet_region *region,
			const u8 *words);
void flnet_memory_take_image(struct flnet_core *core);
void flnet_memory_clear_own(struct flnet_core *core);

/* device.c */
const struct flnet_io *flnet_device_entry(const struct flnet_core *core, u8 node);
struct flnet_region flnet_device_region(const struct flnet_core *core);
void flnet_device_store(struct flnet_core *core, const struct flnet_io *ios, unsigned int count,
			u8 master);
void flnet_device_forget_master(struct flnet_core *core);

/* solicit.c */
void flnet_solicit_if_missing(struct flnet_core *core);
void flnet_solicit_later(struct flnet_core *core, u8 node);
unsigned int flnet_solicit_turn(struct flnet_core *core);
bool flnet_solicit_batch(struct flnet_core *core);
void flnet_solicit_batch_next(struct flnet_core *core);
void flnet_solicit_on_frame(struct flnet_core *core, const struct flnet_arrival *in);

/* jobs.c */
void flnet_jobs_answer(struct flnet_core *core, struct flnet_job *job,
		       const struct flnet_message *response);
void flnet_jobs_init(struct flnet_core *core);
void flnet_jobs_add(struct flnet_core *core, struct flnet_job *job, u64 deadline_ns);
void flnet_jobs_delivered(struct flnet_core *core, struct flnet_job *job);
void flnet_jobs_end(struct flnet_core *core, struct flnet_job *job, int error);
void flnet_jobs_on_response(struct flnet_core *core, const struct flnet_message_head *head,
			    const u8 *data);
void flnet_jobs_fail(struct flnet_core *core, u8 node, int error);
void flnet_jobs_leave(struct flnet_core *core, bool for_good);
void flnet_jobs_expired(struct flnet_core *core);

/* outbox.c */
void flnet_outbox_start(struct flnet_core *core, struct flnet_route *route, struct flnet_job *job);
void flnet_outbox_finish(struct flnet_route *route);
unsigned int flnet_outbox_turn(struct flnet_core *core, bool has_time);
void flnet_outbox_on_acks(struct flnet_core *core, const struct flnet_frame *frame);

/* inbox.c */
void flnet_inbox_on_message(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_inbox_on_malformed(struct flnet_core *core, const struct flnet_frame *frame);
void flnet_inbox_take_acks(struct flnet_core *core, struct flnet_ack_block *block, u8 count);
void flnet_inbox_on_restart(struct flnet_core *core, const struct flnet_arrival *in);
void flnet_inbox_leave(struct flnet_core *core);

/* services.c */
u8 flnet_services_on_request(struct flnet_core *core, struct flnet_message_head *head,
			     const u8 *data, const struct flnet_station *from);
void flnet_services_job_ended(struct flnet_core *core, struct flnet_job *job);
void flnet_services_forget(struct flnet_core *core, u8 node);
void flnet_services_forget_asker(struct flnet_core *core, const struct flnet_job *job);
void flnet_services_expired(struct flnet_core *core);
void flnet_services_refuse(struct flnet_message *response, u16 code);

/* builtin.c: each fills in the response to a request's data. */
typedef void flnet_service_fn(struct flnet_core *core, struct flnet_response *response,
			      const u8 *data, u16 length);
flnet_service_fn flnet_builtin_param_read, flnet_builtin_param_write, flnet_builtin_profile;
flnet_service_fn flnet_builtin_log_read, flnet_builtin_echo;

/* upper.c */
void flnet_upper_check(struct flnet_core *core);

/* log.c */
void flnet_log_fault(struct flnet_core *core, const struct flnet_frame *frame,
		     enum flnet_fault fault);
void flnet_log_time(u32 histogram[FLNET_BUCKETS], u64 ns);
void flnet_log_clear(struct flnet_core *core);

#endif
