// SPDX-License-Identifier: GPL-2.0
/* The services of JEM 1479 7.2 and 10.3.2: what each carries, and who answers it. */
#include "internal.h"

/* The data of a request, or of a normal response. */
enum data { NO_DATA, BLOCK_DATA, ANY_DATA };

static void clear_log(struct flnet_core *core, struct flnet_response *response, const u8 *data,
		      u16 length)
{
	flnet_log_clear(core);
}

static const struct service {
	u16 tcd;
	enum data request, response;
	u8 unit_bytes;			/* of M_ADD and M_SZ, if it has them */
	bool may_broadcast;
	flnet_service_fn *builtin;	/* NULL: a program's */
} services[] = {
	{ FLNET_TCD_BYTE_READ, NO_DATA, BLOCK_DATA, 1, false, NULL },
	{ FLNET_TCD_BYTE_WRITE, BLOCK_DATA, NO_DATA, 1, false, NULL },
	{ FLNET_TCD_WORD_READ, NO_DATA, BLOCK_DATA, 2, false, NULL },
	{ FLNET_TCD_WORD_WRITE, BLOCK_DATA, NO_DATA, 2, false, NULL },
	{ FLNET_TCD_PARAM_READ, NO_DATA, ANY_DATA, 0, false, flnet_builtin_param_read },
	{ FLNET_TCD_PARAM_WRITE, ANY_DATA, NO_DATA, 0, false, flnet_builtin_param_write },
	{ FLNET_TCD_STOP, NO_DATA, NO_DATA, 0, false, NULL },
	{ FLNET_TCD_RUN, NO_DATA, NO_DATA, 0, false, NULL },
	{ FLNET_TCD_PROFILE, NO_DATA, ANY_DATA, 0, false, flnet_builtin_profile },
	{ FLNET_TCD_LOG_READ, NO_DATA, ANY_DATA, 0, false, flnet_builtin_log_read },
	{ FLNET_TCD_LOG_CLEAR, NO_DATA, NO_DATA, 0, true, clear_log },
	{ FLNET_TCD_ECHO, ANY_DATA, ANY_DATA, 0, false, flnet_builtin_echo },
	{ FLNET_TCD_VENDOR, ANY_DATA, ANY_DATA, 0, true, NULL },
};

static const struct service *service_of(unsigned int tcd)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(services); i++)
		if (services[i].tcd == tcd)
			return &services[i];
	return NULL;
}

static int check_data(const struct service *service, enum data data, u16 size, u16 length)
{
	const unsigned int block_bytes = size * service->unit_bytes;

	if (length > FLNET_MESSAGE_MAX || block_bytes > FLNET_MESSAGE_MAX)
		return -EMSGSIZE;
	if (data == ANY_DATA || length == (data == BLOCK_DATA ? block_bytes : 0))
		return 0;
	return -EBADMSG;
}

static bool is_padded(const struct flnet_message_head *head)
{
	static const u8 zeros[sizeof(head->reserved)];

	return !memcmp(head->reserved, zeros, sizeof(zeros));
}

int flnet_message_check(const struct flnet_message_head *head)
{
	const struct service *service = service_of(head->tcd);

	if (!is_padded(head) || head->result || head->timeout_ms > FLNET_TIMEOUT_MAX_MS)
		return -EINVAL;
	if (head->length > FLNET_MESSAGE_MAX)
		return -EMSGSIZE;
	if (!service && head->tcd > FLNET_TCD_TRANSPARENT_MAX)
		return -EPROTONOSUPPORT;
	if (!head->node)
		return -EDESTADDRREQ;
	if (!service)
		return 0;
	if (head->node == FLNET_NODE_ALL && !service->may_broadcast)
		return -EOPNOTSUPP;
	return check_data(service, service->request, head->size, head->length);
}

int flnet_local_check(const struct flnet_message_head *head)
{
	if (!service_of(head->tcd) || head->tcd == FLNET_TCD_PARAM_WRITE)
		return -EPROTONOSUPPORT;
	return head->node == FLNET_NODE_ALL ? -EOPNOTSUPP : flnet_message_check(head);
}

int flnet_claim_check(u16 first_tcd, u16 last_tcd)
{
	const struct service *service;
	unsigned int tcd;

	if (first_tcd > last_tcd)
		return -EINVAL;
	if (last_tcd <= FLNET_TCD_TRANSPARENT_MAX)
		return 0;
	for (tcd = first_tcd; tcd <= last_tcd; tcd++) {
		service = service_of(tcd);
		if (!service || service->builtin)
			return -EPROTONOSUPPORT;
	}
	return 0;
}

#define for_each_response(core, slot) \
	for ((slot) = (core)->services.response; \
	     (slot) < (core)->services.response + FLNET_RESPONSES; (slot)++)

/* Neither one node nor slow programs can use up the room for the module's own answers. */
static struct flnet_response *find_room(struct flnet_core *core, u8 node, bool for_program)
{
	struct flnet_response *response, *room = NULL;
	unsigned int for_node = 0, owed = 0;

	for_each_response(core, response) {
		if (!response->taken) {
			room = response;
			continue;
		}
		/* A node that waits for programs can still reach the module. */
		for_node += response->job.message.head.node == node &&
			    (for_program || !response->server);
		owed += !!response->server;
	}
	if (for_node >= FLNET_RESPONSES_PER_NODE || (for_program && owed >= FLNET_RESPONSES_OWED))
		return NULL;
	return room;
}

static void prepare(struct flnet_response *response, const struct flnet_message_head *request,
		    const struct flnet_station *from)
{
	struct flnet_job *job = &response->job;

	job->message.head = *request;
	job->message.head.tcd += FLNET_TCD_RESPONSE;
	job->message.head.length = 0;
	job->is_response = true;
	response->to = *from;
	response->then_rejoin = false;
}

void flnet_services_refuse(struct flnet_message *response, u16 code)
{
	const __le16 word = cpu_to_le16(code);

	response->head.result = FLNET_RESULT_ABNORMAL;
	response->head.length = sizeof(word);
	memcpy(response->data, &word, sizeof(word));
}

static void respond(struct flnet_core *core, struct flnet_response *response)
{
	response->taken = true;
	response->server = NULL;
	if (response->asker)
		flnet_jobs_answer(core, response->asker, &response->job.message);
	else
		flnet_jobs_add(core, &response->job,
			       response->asked_ns + flnet_ms(FLNET_RESPONSE_LIFE_MS));
}

/* Nobody responds to these. */
static u8 on_broadcast(struct flnet_core *core, const struct service *service,
		       const struct flnet_message_head *head, const u8 *data)
{
	const void *server;

	if (!service || !service->may_broadcast ||
	    check_data(service, service->request, head->size, head->length))
		return FLNET_ACK_FORMAT_ERROR;
	if (!service->builtin)
		return flnet_host_deliver(core, head, data, &server);
	service->builtin(core, NULL, data, head->length);
	return FLNET_ACK_OK;
}

/* Returns the status for the ACK. With FLNET_ACK_OK, a response is sure to follow. */
static u8 serve(struct flnet_core *core, struct flnet_message_head *head, const u8 *data,
		const struct flnet_station *from, struct flnet_job *asker)
{
	const struct service *service = service_of(head->tcd);
	struct flnet_response *response;
	struct flnet_message *message;
	u8 status = FLNET_ACK_NOT_READY;

	if (head->flags & FLNET_MESSAGE_BROADCAST)
		return on_broadcast(core, service, head, data);
	response = find_room(core, head->node, service && !service->builtin);
	if (!response)
		return FLNET_ACK_BUFFER_FULL;
	head->tag = ++core->services.last_tag;
	prepare(response, head, from);
	response->asker = asker;
	response->asked_ns = core->now_ns;
	message = &response->job.message;

	if (service && check_data(service, service->request, head->size, head->length)) {
		flnet_count_at(core, FLNET_CNT_MESSAGE_ERRORS, FLNET_CNT_MESSAGE_ERROR_AT_S);
		flnet_services_refuse(message, FLNET_CODE_BAD_REQUEST);
	} else if (service && service->builtin) {
		service->builtin(core, response, data, head->length);
	} else {
		if (service)
			status = flnet_host_deliver(core, head, data, &response->server);
		if (status == FLNET_ACK_OK) {
			response->taken = true;
			response->job.deadline_ns =
				core->now_ns + flnet_ms(FLNET_SERVER_TIMEOUT_MS);
			flnet_timer_by(core, FLNET_TIMER_SERVERS, response->job.deadline_ns);
		}
		if (status != FLNET_ACK_NOT_READY)
			return status;
		message->head.result = FLNET_RESULT_UNIMPLEMENTED;
	}
	respond(core, response);
	return FLNET_ACK_OK;
}

u8 flnet_services_on_request(struct flnet_core *core, struct flnet_message_head *head,
			     const u8 *data, const struct flnet_station *from)
{
	return serve(core, head, data, from, NULL);
}

void flnet_core_serve(struct flnet_core *core, struct flnet_job *job)
{
	struct flnet_message_head head = job->message.head;

	head.flags = 0;
	head.timeout_ms = 0;
	if (serve(core, &head, job->message.data, &core->status->self.station, job) == FLNET_ACK_OK)
		return;
	job->message.head.ack_status = FLNET_ACK_BUFFER_FULL;
	flnet_jobs_end(core, job, ECONNREFUSED);
}

/* A local job is ending. If a program still owes its response, the request is void. */
void flnet_services_forget_asker(struct flnet_core *core, const struct flnet_job *job)
{
	struct flnet_response *response;

	for_each_response(core, response) {
		if (response->asker != job)
			continue;
		response->asker = NULL;
		response->server = NULL;
		response->taken = false;
	}
}

/* JEM 1479 7.3.1: the ACK and the response go out first, and then we leave. */
void flnet_services_job_ended(struct flnet_core *core, struct flnet_job *job)
{
	struct flnet_response *response = container_of(job, struct flnet_response, job);

	response->taken = false;
	if (response->then_rejoin)
		core->join.pending = true;
}

static struct flnet_response *find_owed(struct flnet_core *core, const void *server, u64 tag)
{
	struct flnet_response *response;

	for_each_response(core, response)
		if (response->server == server && response->job.message.head.tag == tag)
			return response;
	return NULL;
}

/* Once it is not, the client has been told of a failure, and nothing may be done. */
bool flnet_core_is_owed(struct flnet_core *core, const void *server, u64 tag)
{
	return find_owed(core, server, tag);
}

int flnet_core_reply(struct flnet_core *core, u64 now_ns, const void *server,
		     const struct flnet_message *reply)
{
	struct flnet_response *response = find_owed(core, server, reply->head.tag);
	const struct flnet_message_head *given = &reply->head;
	const struct service *service;
	struct flnet_message *message;
	enum data data;
	int err;

	if (!is_padded(given) || given->result > FLNET_RESULT_UNIMPLEMENTED)
		return -EINVAL;
	if (!response)
		return -ESRCH;
	message = &response->job.message;
	service = service_of(message->head.tcd - FLNET_TCD_RESPONSE);
	if (given->result == FLNET_RESULT_OK)
		data = service->response;
	else
		data = given->result == FLNET_RESULT_ABNORMAL ? ANY_DATA : NO_DATA;
	err = check_data(service, data, message->head.size, given->length);
	if (err)
		return err;

	core->now_ns = now_ns;
	message->head.result = given->result;
	message->head.length = given->length;
	memcpy(message->data, reply->data, given->length);
	if (given->vendor[0]) {
		memcpy(message->head.vendor, given->vendor, sizeof(given->vendor));
		memcpy(message->head.scode, given->scode, sizeof(given->scode));
	}
	respond(core, response);
	return 0;
}

static void answer_for_server(struct flnet_core *core, struct flnet_response *response, u16 code)
{
	flnet_count(core, FLNET_CNT_SERVER_FAILURES);
	flnet_services_refuse(&response->job.message, code);
	respond(core, response);
}

void flnet_core_drop_server(struct flnet_core *core, u64 now_ns, const void *server)
{
	struct flnet_response *response;

	core->now_ns = now_ns;
	for_each_response(core, response)
		if (response->server == server)
			answer_for_server(core, response, FLNET_CODE_SERVER_GONE);
}

void flnet_services_expired(struct flnet_core *core)
{
	struct flnet_response *response;

	for_each_response(core, response) {
		if (!response->server)
			continue;
		if (response->job.deadline_ns <= core->now_ns)
			answer_for_server(core, response, FLNET_CODE_SERVER_SILENT);
		else
			flnet_timer_by(core, FLNET_TIMER_SERVERS, response->job.deadline_ns);
	}
}

/* @node has left, or with FLNET_NODE_ALL we have. Either way its calls have failed. */
void flnet_services_forget(struct flnet_core *core, u8 node)
{
	struct flnet_response *response;

	for_each_response(core, response) {
		if (response->asker ||
		    (node != FLNET_NODE_ALL && node != response->job.message.head.node))
			continue;
		if (response->server)
			response->taken = false;
		response->server = NULL;
	}
}
