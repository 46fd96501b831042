// SPDX-License-Identifier: GPL-2.0
/*
 * A message's life, from its queue to its outcome, and pairing responses with
 * their requests.
 *
 * A response names its service, but not its request. So each node gets one call
 * of a service at a time. A call that is given up stays behind for a while to
 * soak up its late response, and holds back calls that could be taken for it.
 */
#include "internal.h"

#define OPEN_CALLS_PER_NODE	8
/* How long after we gave up, and at least after we asked, a response may still come. */
#define LATE_RESPONSE_MS	3000
#define SLOWEST_RESPONSE_MS	(FLNET_RESPONSE_LIFE_MS + 500)

static struct flnet_route *route_of(struct flnet_core *core, const struct flnet_job *job)
{
	return &core->outbox.route[job->is_local ? 0 : job->message.head.node];
}

void flnet_jobs_init(struct flnet_core *core)
{
	struct flnet_outbox *outbox = &core->outbox;
	unsigned int node;

	INIT_LIST_HEAD(&outbox->ready);
	INIT_LIST_HEAD(&outbox->unacked);
	for (node = 0; node < ARRAY_SIZE(outbox->route); node++) {
		INIT_LIST_HEAD(&outbox->route[node].jobs);
		INIT_LIST_HEAD(&outbox->route[node].link);
	}
}

/* Whether the message in @head and @data shows that it has nothing to do with @call. */
static bool differs(const struct flnet_message *call, const struct flnet_message_head *head,
		    const u8 *data)
{
	if (call->head.tcd == FLNET_TCD_ECHO)
		return !head->result && (head->length != call->head.length ||
					 memcmp(data, call->data, head->length));
	/* JEM 1479 table 24 does not make a response repeat M_ADD, so 0 matches any request. */
	return call->head.tcd <= FLNET_TCD_WORD_WRITE && head->address &&
	       head->address != call->head.address;
}

struct open_calls {
	unsigned int count;
	const struct flnet_job *job[OPEN_CALLS_PER_NODE];
};

/* Whether the response to @call will show that it is not the one to @abandoned. */
static bool can_be_told_from(const struct flnet_route *route, const struct flnet_message *call,
			     const struct flnet_message *abandoned)
{
	return (call->head.tcd == FLNET_TCD_ECHO || route->repeats_address) &&
	       differs(abandoned, &call->head, call->data);
}

static bool must_wait(const struct flnet_route *route, const struct flnet_job *call,
		      const struct open_calls *open)
{
	unsigned int i;

	for (i = 0; i < open->count; i++) {
		const struct flnet_job *other = open->job[i];

		if (other->message.head.tcd == call->message.head.tcd &&
		    !(other->abandoned && can_be_told_from(route, &call->message, &other->message)))
			return true;
	}
	return open->count == OPEN_CALLS_PER_NODE;
}

/* The oldest of the programs' jobs that need not wait, and overtakes none of its stream. */
static struct flnet_job *next_of_programs(struct flnet_core *core, struct flnet_route *route,
					  const struct open_calls *open)
{
	const u64 search = ++core->outbox.searches;
	struct flnet_job *job;

	list_for_each_entry(job, &route->jobs, link) {
		if (job->is_response || job->message.head.tries ||
		    (job->stream && job->stream->held_in == search))
			continue;
		if (!job->is_call || !must_wait(route, job, open))
			return job;
		if (job->stream)
			job->stream->held_in = search;
	}
	return NULL;
}

/* If the route is idle, starts a job. Responses and programs' messages take turns. */
static void advance(struct flnet_core *core, struct flnet_route *route)
{
	struct flnet_job *job, *response = NULL;
	struct open_calls open = {};

	if (route->job || route == core->outbox.route)
		return;
	list_for_each_entry(job, &route->jobs, link) {
		if (job->is_response && !response)
			response = job;
		if (job->message.head.tries && open.count < OPEN_CALLS_PER_NODE)
			open.job[open.count++] = job;
	}
	job = response && !route->responded_last ? NULL : next_of_programs(core, route, &open);
	if (!job)
		job = response;
	if (!job)
		return;
	route->responded_last = job->is_response;
	flnet_outbox_start(core, route, job);
}

static void set_deadline(struct flnet_core *core, struct flnet_job *job, u64 deadline_ns)
{
	job->deadline_ns = deadline_ns;
	flnet_timer_by(core, FLNET_TIMER_JOBS, deadline_ns);
}

void flnet_jobs_add(struct flnet_core *core, struct flnet_job *job, u64 deadline_ns)
{
	set_deadline(core, job, deadline_ns);
	list_add_tail(&job->link, &route_of(core, job)->jobs);
	advance(core, route_of(core, job));
}

/* @job must have passed flnet_message_check(). After an error it is still the host's. */
int flnet_core_submit(struct flnet_core *core, u64 now_ns, struct flnet_job *job)
{
	struct flnet_message_head *head = &job->message.head;

	core->now_ns = now_ns;
	head->flags = FLNET_MESSAGE_OUTCOME;
	head->ack_status = 0;
	head->tries = 0;
	head->error = 0;
	if (!job->is_local && !flnet_in_ring(core))
		head->error = ENETDOWN;
	else if (!job->is_local && head->node != FLNET_NODE_ALL &&
		 !(core->status->peer[head->node].flags & FLNET_PEER_IN_RING))
		head->error = EHOSTUNREACH;
	if (head->error)
		return -head->error;

	job->is_call = head->tcd > FLNET_TCD_TRANSPARENT_MAX && head->node != FLNET_NODE_ALL;
	flnet_jobs_add(core, job, now_ns + flnet_ms(head->timeout_ms ?: FLNET_TIMEOUT_DEFAULT_MS));
	return 0;
}

/* As flnet_jobs_end(), but leaves it to the caller to advance the route. */
static void end(struct flnet_core *core, struct flnet_job *job, int error)
{
	struct flnet_message_head *head = &job->message.head;
	struct flnet_route *route = route_of(core, job);

	if (route->job == job)
		flnet_outbox_finish(route);
	if (job->is_response) {
		list_del_init(&job->link);
		flnet_services_job_ended(core, job);
		return;
	}
	if (job->is_local)
		flnet_services_forget_asker(core, job);
	if (!job->abandoned) {
		head->error = error;
		job->abandoned = job->is_call && head->tries && error && error != ECONNREFUSED &&
				 error != EILSEQ;
		flnet_host_job_ended(core, job);
		if (job->abandoned) {
			set_deadline(core, job, max(core->now_ns + flnet_ms(LATE_RESPONSE_MS),
						    job->sent_ns + flnet_ms(SLOWEST_RESPONSE_MS)));
			return;
		}
	}
	list_del_init(&job->link);
	flnet_host_job_released(core, job);
}

void flnet_jobs_end(struct flnet_core *core, struct flnet_job *job, int error)
{
	struct flnet_route *route = route_of(core, job);

	end(core, job, error);
	advance(core, route);
}

/* For a job that has not ended. It is not sent again. */
void flnet_core_cancel(struct flnet_core *core, u64 now_ns, struct flnet_job *job)
{
	core->now_ns = now_ns;
	flnet_jobs_end(core, job, EINTR);
}

void flnet_jobs_delivered(struct flnet_core *core, struct flnet_job *job)
{
	struct flnet_route *route = route_of(core, job);

	if (job->is_call)
		flnet_outbox_finish(route);
	else
		end(core, job, 0);
	advance(core, route);
}

static void take_response(struct flnet_message *call, const struct flnet_message_head *head,
			  const u8 *data)
{
	call->head.address = head->address;
	call->head.size = head->size;
	call->head.tcd = head->tcd;
	call->head.length = head->length;
	call->head.result = head->result;
	memcpy(call->head.vendor, head->vendor, sizeof(head->vendor));
	memcpy(call->head.scode, head->scode, sizeof(head->scode));
	memcpy(call->data, data, head->length);
	/* The response comes before the ACK in a turn, and proves as much. */
	call->head.ack_status = FLNET_ACK_OK;
}

void flnet_jobs_answer(struct flnet_core *core, struct flnet_job *job,
		       const struct flnet_message *response)
{
	take_response(&job->message, &response->head, response->data);
	flnet_jobs_end(core, job, 0);
}

/*
 * The oldest call that @head and @data can answer. Without @data, they are known to fit no call,
 * and the result is the call of that service whose caller still waits.
 */
static struct flnet_job *find_call(struct flnet_route *route, const struct flnet_message_head *head,
				   const u8 *data)
{
	struct flnet_job *job;

	list_for_each_entry(job, &route->jobs, link)
		if (job->is_call && job->message.head.tries &&
		    job->message.head.tcd + FLNET_TCD_RESPONSE == head->tcd &&
		    !(data ? differs(&job->message, head, data) : job->abandoned))
			return job;
	return NULL;
}

void flnet_jobs_on_response(struct flnet_core *core, const struct flnet_message_head *head,
			    const u8 *data)
{
	struct flnet_route *route = &core->outbox.route[head->node];
	struct flnet_job *job = find_call(route, head, data);
	int error = 0;

	if (!job && head->tcd == FLNET_TCD_ECHO + FLNET_TCD_RESPONSE) {
		job = find_call(route, head, NULL);
		error = EILSEQ;
	}
	if (!job || job->abandoned)
		flnet_count(core, FLNET_CNT_STRAY_RESPONSES);
	if (!job)
		return;
	if (job->message.head.tcd <= FLNET_TCD_WORD_WRITE && job->message.head.address &&
	    !head->result)
		route->repeats_address = head->address;
	if (!job->abandoned)
		take_response(&job->message, head, data);
	flnet_jobs_end(core, job, error);
}

/* Ends every job for @node. Calls that may have arrived stay behind, abandoned. */
void flnet_jobs_fail(struct flnet_core *core, u8 node, int error)
{
	struct flnet_job *job, *later;

	list_for_each_entry_safe(job, later, &core->outbox.route[node].jobs, link)
		if (!job->abandoned)
			end(core, job, error);
}

/*
 * The node has left the ring. SEQ goes on counting, because a receiver that follows
 * JEM 1479 9.3.3 e) to the letter keeps the last SEQ, and takes that number for a resend.
 */
void flnet_jobs_leave(struct flnet_core *core, bool for_good)
{
	struct flnet_route *route;
	unsigned int node;

	for (node = for_good ? 0 : FLNET_NODE_MIN; node <= FLNET_NODE_ALL; node++) {
		route = &core->outbox.route[node];
		flnet_jobs_fail(core, node, ENETDOWN);
		while (for_good && !list_empty(&route->jobs))
			end(core, list_first_entry(&route->jobs, struct flnet_job, link), 0);
	}
}

void flnet_jobs_expired(struct flnet_core *core)
{
	struct flnet_job *job, *later;
	struct flnet_route *route;
	unsigned int node;

	for (node = 0; node <= FLNET_NODE_ALL; node++) {
		route = &core->outbox.route[node];
		if (list_empty(&route->jobs))
			continue;
		list_for_each_entry_safe(job, later, &route->jobs, link) {
			if (job->deadline_ns <= core->now_ns)
				end(core, job, ETIMEDOUT);
			else
				flnet_timer_by(core, FLNET_TIMER_JOBS, job->deadline_ns);
		}
		advance(core, route);
	}
}
