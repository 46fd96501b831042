// SPDX-License-Identifier: GPL-2.0
/* measure: the load measurements of JEM 1479 8.4.4, here or through a command server. */
#include <command.h>

#include "flnetctl.h"

/* @values gets what an end returns. */
static int step(struct invocation *run, enum flnet_measure what, uint32_t *values)
{
	const bool ends = what == FLNET_MEASURE_HOLDS_END || what == FLNET_MEASURE_SENDERS_END;
	unsigned int counters[FLNET_COUNTERS];
	const size_t count = ends ? measured_items(what == FLNET_MEASURE_SENDERS_END, counters) : 0;
	struct flnet_request request;
	size_t i;
	int error;

	if (!run->server) {
		error = flnet_measure(run->node, what);
		for (i = 0; i < count; i++)
			values[i] = flnet_get_counter(run->node, counters[i]);
		return error ? fail_on(run->device, error) : RESULT_OK;
	}
	if (parse_request(run, &request))
		return RESULT_USAGE;
	error = ask_server(run, &request, FLNET_TCD_HOLDS_START + what, NULL, 0,
			   count * sizeof(*values));
	for (i = 0; i < count; i++)
		values[i] = le32toh(get_unaligned((__le32 *)request.outcome.data + i));
	return error ? fail_request(run, &request, error) : RESULT_OK;
}

static void print_holds(const uint32_t *values)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(hold_items); i++) {
		if (want_json)
			json_uint(hold_items[i].key, values[i]);
		else
			printf("%-20s %10u  %s\n", hold_items[i].key, values[i],
			       hold_items[i].meaning);
	}
}

static void print_senders(const uint32_t *values)
{
	const uint32_t *sender;
	struct text address;

	if (want_json) {
		json_uint("senders_measured_s", values[0]);
		json_open("senders", '[');
	} else {
		printf("\nOther traffic in %u s, from the first %d senders:\n", values[0],
		       FLNET_SENDERS_MAX);
	}
	for (sender = values + 1; sender < values + 1 + 2L * FLNET_SENDERS_MAX; sender += 2) {
		if (!sender[0] && !sender[1])
			continue;
		address = format_ip(&(struct flnet_station){ .ip = htobe32(sender[0]) });
		if (!want_json) {
			printf("%-20s %10u  packets\n", address.s, sender[1]);
			continue;
		}
		json_open(NULL, '{');
		json_text("ip", address.s);
		json_uint("packets", sender[1]);
		json_close('}');
	}
	if (want_json)
		json_close(']');
}

int command_measure(struct invocation *run)
{
	const char *verb = run->args[run->arg_count - 1];
	uint32_t holds[FLNET_COUNTERS] = {}, senders[FLNET_COUNTERS] = {};
	const bool starts = !strcmp(verb, "start");
	int result;

	if ((!starts && strcmp(verb, "end") != 0) || run->arg_count != 1 + !!run->server)
		return fail(RESULT_USAGE, "usage: flnetctl measure [IP] start|end");
	if (starts)
		return step(run, FLNET_MEASURE_HOLDS_START, NULL) ?:
		       step(run, FLNET_MEASURE_SENDERS_START, NULL) ?: report_done(run->device);
	result = step(run, FLNET_MEASURE_HOLDS_END, holds) ?:
		 step(run, FLNET_MEASURE_SENDERS_END, senders);
	if (result)
		return result;
	if (want_json)
		json_open(NULL, '{');
	print_holds(holds);
	print_senders(senders);
	if (want_json)
		json_close('}');
	return RESULT_OK;
}
