// SPDX-License-Identifier: GPL-2.0
/* From the bytes of a request to those of its response. */
#include "slmp.h"

#define TYPE_NAME	"FLNET-GATEWAY   "
#define TYPE_CODE	0x464c	/* "FL": no PLC's, so that no engineering tool takes us for one */
#define MODE_UNFORCED	0x0001
#define MODE_FORCED	0x0003

static enum fault type_name(struct slmp_request *request)
{
	put_text(&request->out, TYPE_NAME);
	put_number(&request->out, TYPE_CODE, 2);
	require_end(&request->in);
	return request->in.fault;
}

static enum fault self_test(struct slmp_request *request)
{
	struct cursor *in = &request->in;
	const uint32_t count = take_number(in, 2);
	const uint8_t *data;

	require(in, count && count <= SLMP_WORDS_MAX, FAULT_WORDS);
	data = take_bytes(in, count);
	if (!require_end(in))
		return in->fault;
	put_number(&request->out, count, 2);
	put_bytes(&request->out, data, count);
	return FAULT_NONE;
}

static enum fault remote_run(struct slmp_request *request)
{
	struct cursor *in = &request->in;
	uint32_t mode, clear_mode;

	require(in, settings->run_stop, FAULT_RUN_STOP_OFF);
	mode = take_number(in, 2);
	clear_mode = take_number(in, 1);
	take_number(in, 1);
	require_end(in);
	if (!require(in, (mode == MODE_UNFORCED || mode == MODE_FORCED) && !clear_mode, FAULT_MODE))
		return in->fault;
	return node_set_running(true, request->dialogue->address, mode == MODE_FORCED);
}

/* Its mode means nothing, and manuals differ on what it should be. */
static enum fault remote_stop(struct slmp_request *request)
{
	struct cursor *in = &request->in;

	require(in, settings->run_stop, FAULT_RUN_STOP_OFF);
	take_number(in, 2);
	return require_end(in) ? node_set_running(false, request->dialogue->address, true) :
				 in->fault;
}

static const struct command {
	uint16_t code;
	uint16_t flags;		/* that its subcommand may have */
	bool writes;
	enum fault (*run)(struct slmp_request *request);
} commands[] = {
	{ SLMP_READ, SLMP_WIDE | SLMP_IN_BITS, false, slmp_batch },
	{ SLMP_WRITE, SLMP_WIDE | SLMP_IN_BITS, true, slmp_batch },
	{ SLMP_READ_RANDOM, SLMP_WIDE, false, slmp_random },
	{ SLMP_WRITE_RANDOM, SLMP_WIDE | SLMP_IN_BITS, true, slmp_random },
	{ SLMP_READ_BLOCKS, SLMP_WIDE, false, slmp_blocks },
	{ SLMP_WRITE_BLOCKS, SLMP_WIDE, true, slmp_blocks },
	{ SLMP_MONITOR_REGISTER, SLMP_WIDE, false, slmp_register },
	{ SLMP_MONITOR, SLMP_WIDE, false, slmp_monitor },
	{ SLMP_TYPE_NAME, 0, false, type_name },
	{ SLMP_SELF_TEST, 0, false, self_test },
	{ SLMP_RUN, 0, false, remote_run },
	{ SLMP_STOP, 0, false, remote_stop },
	{}
};

static enum fault run(struct slmp_request *request, unsigned int code, unsigned int subcommand)
{
	static struct access access;
	const struct command *command = commands;

	while (command->run && command->code != code)
		command++;
	if (!command->run || subcommand & ~command->flags)
		return FAULT_COMMAND;
	access_clear(&access);
	request->access = &access;
	request->in_bits = subcommand & SLMP_IN_BITS;
	request->wide = subcommand & SLMP_WIDE;
	request->writes = command->writes;
	return command->run(request);
}

/* @len counts the head too. A @fault is answered with whatever of the command can be read. */
static void answer(struct dialogue *dialogue, const struct slmp_head *head, const uint8_t *bytes,
		   size_t len, enum fault fault)
{
	struct slmp_request request = {
		.dialogue = dialogue,
		.in = { bytes + head->size, bytes + len, head->ascii, FAULT_NONE },
		.out.next = dialogue->reply,
	};
	struct writer *out = &request.out;
	uint8_t *body = slmp_put_head(out, head, SLMP_RESPONSE);
	unsigned int code, subcommand;

	take_number(&request.in, 2);	/* how long the client will wait */
	code = take_number(&request.in, 2);
	subcommand = take_number(&request.in, 2);
	require(&request.in, slmp_is_own_route(head->route), FAULT_STATION);
	put_number(out, 0, 2);
	fault = head->fault ?: fault ?: request.in.fault ?: run(&request, code, subcommand);
	if (fault) {
		out->next = body;
		put_number(out, faults[fault].slmp, 2);
		/* SLMP 8.3.9.3: of the station that answers. */
		slmp_put_route(out, slmp_own_route);
		put_number(out, code, 2);
		put_number(out, subcommand, 2);
		snprintf(dialogue->command, sizeof(dialogue->command), "%04X", code);
	}
	slmp_end_frame(out, body);
	dialogue->fault = fault;
	dialogue->reply_len = out->next - dialogue->reply;
}

enum step slmp_serve(struct dialogue *dialogue, const uint8_t *bytes, size_t len, size_t *used)
{
	struct slmp_memory *memory = dialogue->memory;
	enum fault fault = FAULT_NONE;
	enum slmp_framing framing;
	struct slmp_head head;
	size_t total;

	*used = min_t(size_t, memory->to_skip, len);
	memory->to_skip -= *used;
	bytes += *used;
	len -= *used;

	framing = slmp_take_head(&head, SLMP_REQUEST, bytes, len);
	if (framing == SLMP_UNFRAMED)
		answer(dialogue, &head, bytes, len, FAULT_NONE);
	if (framing != SLMP_FRAMED)
		return framing == SLMP_SHORT ? STEP_MORE : STEP_CLOSE;

	total = head.size + head.length;
	if (dialogue->in_datagrams && total != len) {
		fault = FAULT_LENGTH;
		total = len;
	} else if (total > FRAME_MAX) {
		fault = FAULT_TOO_LONG;
	} else if (total > len) {
		return STEP_MORE;
	}
	len = min_t(size_t, len, total);
	answer(dialogue, &head, bytes, len, fault);
	if (dialogue->fault == FAULT_BUSY && dialogue->may_wait)
		return STEP_WAIT;
	*used += len;
	memory->to_skip = total - len;
	return STEP_DONE;
}
