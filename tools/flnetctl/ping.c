// SPDX-License-Identifier: GPL-2.0
/* ping: the message return service. */
#include <poll.h>

#include "flnetctl.h"

#define DEFAULT_BYTES		32
#define DEFAULT_INTERVAL_MS	1000

struct tally {
	uint32_t sent, returned;
	uint64_t min_ns, max_ns, total_ns;
};

/* No two pings are alike, so that a late answer is never taken for the next one's. */
static void fill(uint8_t *data, uint32_t size)
{
	const uint64_t stamp = monotonic_ns();
	uint32_t i;

	for (i = 0; i < size; i++)
		data[i] = i < sizeof(stamp) ? stamp >> 8 * i : i;
}

static void report_return(struct tally *tally, const struct flnet_request *request, uint64_t ns)
{
	const struct flnet_message_head *head = &request->outcome.head;

	if (!tally->returned++ || ns < tally->min_ns)
		tally->min_ns = ns;
	tally->max_ns = max(tally->max_ns, ns);
	tally->total_ns += ns;
	if (!want_json) {
		printf("%u bytes from node %u: seq %u, %s%s\n", head->length, head->node,
		       tally->sent, format_duration(ns).s,
		       head->tries > 1 ? ", after a resend" : "");
		return;
	}
	json_open(NULL, '{');
	json_uint("node", head->node);
	json_uint("seq", tally->sent);
	json_uint("bytes", head->length);
	json_uint("tries", head->tries);
	json_uint("time_ns", ns);
	json_close('}');
}

static void report_tally(const struct tally *tally)
{
	const uint64_t mean_ns = tally->returned ? tally->total_ns / tally->returned : 0;

	if (want_json) {
		json_open(NULL, '{');
		json_uint("sent", tally->sent);
		json_uint("returned", tally->returned);
		json_uint("min_ns", tally->min_ns);
		json_uint("mean_ns", mean_ns);
		json_uint("max_ns", tally->max_ns);
		json_close('}');
		return;
	}
	printf("%u sent, %u returned", tally->sent, tally->returned);
	if (tally->returned)
		printf("; min %s, mean %s, max %s", format_duration(tally->min_ns).s,
		       format_duration(mean_ns).s, format_duration(tally->max_ns).s);
	putchar('\n');
}

/* The exit code is that of the last ping to fail. */
int command_ping(struct invocation *run)
{
	const char *size_text = run->option[OPTION_SIZE];
	uint8_t data[FLNET_MESSAGE_MAX];
	uint32_t size = DEFAULT_BYTES;
	struct flnet_request request;
	struct tally tally = {};
	int result = parse_request(run, &request), error;
	uint64_t start_ns;

	if (result)
		return result;
	if (size_text && (!parse_number(size_text, &size) || size > sizeof(data)))
		return fail(RESULT_USAGE, "--size \"%s\" must be 0 to 1024", size_text);

	catch_interrupt();
	while (!interrupted() && !ferror(stdout)) {
		fill(data, size);
		start_ns = monotonic_ns();
		error = flnet_echo(run->node, &request, data, size);
		if (error == -EINTR)
			break;
		tally.sent++;
		if (error)
			result = fail_request(run, &request, error);
		else
			report_return(&tally, &request, monotonic_ns() - start_ns);
		if (tally.sent == run->count || result == RESULT_USAGE || result == RESULT_NO_NODE)
			break;
		poll(NULL, 0, run->interval_ms < 0 ? DEFAULT_INTERVAL_MS : run->interval_ms);
	}
	report_tally(&tally);
	return result;
}
