// SPDX-License-Identifier: GPL-2.0
/* Messages whose meaning is the user's: send, vendor, listen and serve. */
#include <stdlib.h>

#include "flnetctl.h"

#define DEFAULT_SPACE_WORDS	65536
#define SPACE_MAX_WORDS		(32 << 20)

static void print_data(const struct invocation *run, const struct flnet_message *message)
{
	size_t i;

	if (!run->option[OPTION_HEX])
		print_escaped(message->data, message->head.length);
	for (i = 0; run->option[OPTION_HEX] && i < message->head.length; i++)
		printf("%02x", message->data[i]);
	putchar('\n');
}

int command_send(struct invocation *run)
{
	uint8_t data[FLNET_MESSAGE_MAX];
	struct flnet_request request;
	uint32_t tcd;
	size_t len;

	if (!parse_number(run->args[1], &tcd) || tcd > FLNET_TCD_TRANSPARENT_MAX)
		return fail(RESULT_USAGE, "TCD \"%s\" must be 0 to 59999", run->args[1]);
	return parse_request(run, &request) ?:
	       parse_data(run, run->arg_count > 2 ? run->args[2] : NULL, data, &len) ?:
	       finish_request(run, &request, flnet_send(run->node, &request, tcd, data, len));
}

int command_vendor(struct invocation *run)
{
	uint8_t data[FLNET_MESSAGE_MAX], scode[6];
	char name[FLNET_NAME_LEN + 1] = "";
	const char *vendor = run->args[1];
	struct flnet_request request;
	size_t len;
	int error;

	/* Another vendor's name may have any bytes, so what is not text is sent as it is. */
	if (flnet_name_from_utf8(name, vendor))
		vendor = name;
	if (strlen(vendor) > FLNET_NAME_LEN)
		return fail(RESULT_USAGE, "VENDOR must be 10 characters at most");
	if (!parse_hex(run->args[2], scode, sizeof(scode), &len) || len != sizeof(scode))
		return fail(RESULT_USAGE, "SCODE \"%s\" must be 12 hex digits", run->args[2]);
	error = parse_request(run, &request) ?:
		parse_data(run, run->arg_count > 3 ? run->args[3] : NULL, data, &len);
	if (error)
		return error;
	error = flnet_vendor(run->node, &request, vendor, scode, data, len);
	if (error || request.node == FLNET_NODE_ALL)
		return finish_request(run, &request, error);

	if (!want_json) {
		print_data(run, &request.outcome);
		return RESULT_OK;
	}
	json_open(NULL, '{');
	json_uint("node", request.node);
	json_hex("scode", request.outcome.head.scode, sizeof(scode));
	json_hex("data", request.outcome.data, request.outcome.head.length);
	json_close('}');
	return RESULT_OK;
}

typedef void handler_fn(const struct invocation *run, const struct flnet_message *message,
			const void *context);

static int receive_all(const struct invocation *run, handler_fn *handle, const void *context)
{
	struct flnet_message message;
	uint32_t count = 0;
	int error = 0;

	while (!ferror(stdout) && (!run->count || count++ < run->count)) {
		error = flnet_receive(run->node, &message, time_left_ms(run));
		if (error)
			break;
		handle(run, &message, context);
	}
	if (!error || (error == -ETIMEDOUT && !run->count))
		return RESULT_OK;
	return fail_on(run->device, error);
}

static void start_line(const struct flnet_message_head *head)
{
	if (!want_json) {
		printf("%s node %u ", format_clock(monotonic_ns()).s, head->node);
		return;
	}
	json_open(NULL, '{');
	json_uint("time_ns", monotonic_ns());
	json_uint("node", head->node);
	json_uint("tcd", head->tcd);
}

static void print_message(const struct invocation *run, const struct flnet_message *message,
			  const void *context)
{
	const bool broadcast = message->head.flags & FLNET_MESSAGE_BROADCAST;

	start_line(&message->head);
	if (want_json) {
		json_bool("broadcast", broadcast);
		json_hex("data", message->data, message->head.length);
		json_close('}');
	} else {
		printf("%stcd %u: ", broadcast ? "to all " : "", message->head.tcd);
		print_data(run, message);
	}
}

int command_listen(struct invocation *run)
{
	uint32_t first = 0, last = FLNET_TCD_TRANSPARENT_MAX;
	const char *rest;
	int error;

	if (run->arg_count) {
		rest = flnet_parse_number(run->args[0], &first);
		last = first;
		if (!rest || (*rest && (*rest != '-' || !parse_number(rest + 1, &last))) ||
		    first > last || last > FLNET_TCD_TRANSPARENT_MAX)
			return fail(RESULT_USAGE, "\"%s\" must be a TCD or a range, within 0-59999",
				    run->args[0]);
	}
	error = flnet_claim(run->node, first, last);
	if (error)
		return fail_on(run->device, error);
	note("listening for TCD %u to %u", first, last);
	return receive_all(run, print_message, NULL);
}

static void serve_one(const struct invocation *run, const struct flnet_message *message,
		      const void *space)
{
	static const char *const verbs[] = { "reads bytes", "writes bytes", "reads words",
					     "writes words" };
	static const char *const results[] = { "ok", "out of range", "not writable" };
	const struct flnet_message_head *head = &message->head;
	const int result = flnet_space_serve(run->node, space, message);
	const char *text = result < 0 ? "too late" : results[result];

	start_line(head);
	if (want_json) {
		json_uint("address", head->address);
		json_uint("size", head->size);
		json_text("result", text);
		json_close('}');
	} else {
		printf("%s %u,%u: %s\n",
		       verbs[(head->tcd - FLNET_TCD_BYTE_READ) % ARRAY_SIZE(verbs)], head->address,
		       head->size, text);
	}
}

static int make_space(const struct invocation *run, struct flnet_space *space)
{
	uint32_t words = DEFAULT_SPACE_WORDS;

	if (run->option[OPTION_FILE] && run->arg_count)
		return fail(RESULT_USAGE, "give either WORDS or --file");
	if (run->option[OPTION_FILE])
		return read_file(run->option[OPTION_FILE], (uint8_t **)&space->memory,
				 &space->bytes);
	if (run->arg_count &&
	    (!parse_number(run->args[0], &words) || !words || words > SPACE_MAX_WORDS))
		return fail(RESULT_USAGE, "WORDS \"%s\" must be 1 to %d", run->args[0],
			    SPACE_MAX_WORDS);
	space->bytes = words * sizeof(uint16_t);
	space->memory = calloc(words, sizeof(uint16_t));
	return space->memory ? RESULT_OK : fail(RESULT_FAILED, "out of memory");
}

int command_serve(struct invocation *run)
{
	struct flnet_space space = { .writable = !!run->option[OPTION_WRITABLE] };
	int result = make_space(run, &space);
	const int error = result ? 0 : flnet_space_claim(run->node);

	if (error)
		result = fail_on(run->device, error);
	if (!result) {
		note("serving %zu bytes, %s", space.bytes,
		     space.writable ? "writable" : "read-only");
		result = receive_all(run, serve_one, &space);
	}
	free(space.memory);
	return result;
}
