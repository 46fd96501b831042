// SPDX-License-Identifier: GPL-2.0
/* allocate and allocation: a master's IO allocation, here or through its command server. */
#include <command.h>

#include "../config/allocation.h"
#include "flnetctl.h"

/* The lock is for the whole allocation, and a slow master may take a second for each slave. */
#define LOCK_TIMEOUT_S(slaves)	(60 + (slaves))

static struct stored stored;

/* After IP may come area_bit=1. Returns the index of the first other argument, or -1. */
static int parse_dialect(struct invocation *run, bool *area_bit)
{
	struct flnet_config dialect = {};
	const int at = !!run->server;

	*area_bit = false;
	if (!run->server || at == run->arg_count ||
	    strncmp(run->args[at], "area_bit=", strlen("area_bit=")) != 0)
		return at;
	if (parse_setting(&dialect, run->args[at]))
		return -1;
	*area_bit = dialect.area_bit;
	return at + 1;
}

static int fail_allocating(struct invocation *run, const struct flnet_request *request, int error,
			   unsigned int slave)
{
	static const char *const causes[] = {
		[FLNET_IO_BAD_NODE] = "its node number is refused",
		[FLNET_IO_BAD_ADDRESS] = "an address is refused",
		[FLNET_IO_BAD_SIZE] = "a size is refused",
		[ALLOCATE_LOCKED] = "another tool is allocating: wait, or end that with --cancel",
		[ALLOCATE_TIMED_OUT] = "the lock has run out",
	};
	const struct allocate_response *response = (const void *)request->outcome.data;
	const unsigned int cause = le16toh(response->cause);

	if (error != -EREMOTEIO || request->outcome.head.length < sizeof(*response) || !cause ||
	    cause >= ARRAY_SIZE(causes))
		return fail_request(run, request, error);
	return fail(RESULT_ABNORMAL, "%s, at slave %u: %s. It keeps the allocation that it had",
		    run->server, slave, causes[cause]);
}

static int upload(struct invocation *run, bool area_bit)
{
	const struct flnet_allocation *allocation = &stored.allocation;
	struct allocate_request part = {
		.total = htole16(allocation->count),
		.lock_timeout_s = htole16(LOCK_TIMEOUT_S(allocation->count)),
	};
	struct flnet_request request;
	const struct allocate_response *response = (const void *)request.outcome.data;
	unsigned int i = 0;
	int error;

	if (parse_request(run, &request))
		return RESULT_USAGE;
	if (run->option[OPTION_CANCEL])
		part = (struct allocate_request){
			.number = ALLOCATE_CANCEL, .total = ALLOCATE_CANCEL
		};
	do {
		if (allocation->count) {
			part.number = htole16(i + 1);
			flnet_io_build(&part.entry, &allocation->io[i], area_bit);
		}
		error = ask_server(run, &request, FLNET_TCD_ALLOCATE, &part, sizeof(part),
				   sizeof(*response));
		if (error)
			return fail_allocating(run, &request, error,
					       flnet_io_node(&allocation->io[i]));
		part.lock_id = response->lock_id;
	} while (++i < allocation->count);
	return finish_request(run, &request,
			      le16toh(response->result) == ALLOCATE_DONE ? 0 : -EPROTO);
}

int command_allocate(struct invocation *run)
{
	const bool cancels = run->option[OPTION_CANCEL];
	char message[INI_ERROR_LEN];
	bool area_bit;
	const int at = parse_dialect(run, &area_bit);
	int error;

	if (at < 0)
		return RESULT_USAGE;
	if (run->arg_count != at + !cancels || (cancels && !run->server))
		return fail(RESULT_USAGE, "usage: flnetctl allocate [IP] FILE, or allocate IP --cancel");
	if (!cancels && stored_load(&stored, run->args[at], true, message))
		return fail(RESULT_USAGE, "%s", message);
	if (run->server)
		return upload(run, area_bit);
	error = flnet_allocate(run->node, &stored.allocation);
	if (error == -EINVAL)
		return fail(RESULT_USAGE,
			    "%s: a slave has the master's own number, or is flexible under a fixed master",
			    run->device);
	return error ? fail_on(run->device, error) : report_done(run->device);
}

static int download(struct invocation *run, bool area_bit)
{
	struct flnet_allocation *allocation = &stored.allocation;
	struct flnet_request request;
	const struct allocation_response *response = (const void *)request.outcome.data;
	unsigned int i = 0;
	int error;

	if (parse_request(run, &request))
		return RESULT_USAGE;
	do {
		const __le16 number[] = { htole16(i + 1), 0 };

		error = ask_server(run, &request, FLNET_TCD_ALLOCATION_READ, number, sizeof(number),
				   2 * sizeof(__le16));
		if (!i)
			allocation->count = le16toh(response->total);
		/* It has changed meanwhile, or the response is not laid out as we assume. */
		if (!error && (allocation->count != le16toh(response->total) ||
			       allocation->count > FLNET_SLAVES_MAX ||
			       (allocation->count && (response->number != number[0] ||
				request.outcome.head.length < sizeof(*response)))))
			error = -EPROTO;
		if (error)
			return fail_request(run, &request, error);
		allocation->io[i] = flnet_io_parse(&response->entry, area_bit);
	} while (++i < allocation->count);
	return RESULT_OK;
}

static void json_address(const char *key, unsigned int address, unsigned int words)
{
	json_open(key, '{');
	json_uint("area", address & FLNET_IO_AREA2 ? 2 : 1);
	json_uint("address", address & ~FLNET_IO_AREA2);
	json_uint("words", words);
	json_close('}');
}

void json_io(const struct flnet_io *io)
{
	json_uint("node", flnet_io_node(io));
	json_text("mode", io->slave & FLNET_IO_FLEXIBLE ? "flexible" : "fixed");
	json_address("input", io->input, io->input_words);
	json_address("output", io->output, io->output_words);
	json_address("input_status", io->input_status, flnet_io_status_words(io));
	json_address("output_status", io->output_status, flnet_io_status_words(io));
}

int command_allocation(struct invocation *run)
{
	const char *path = run->option[OPTION_FILE];
	bool area_bit;
	const int at = parse_dialect(run, &area_bit);
	int error = RESULT_OK;
	size_t i;

	if (at != run->arg_count)
		return at < 0 ? RESULT_USAGE :
		       fail(RESULT_USAGE, "\"%s\" is no IPv4 address: a file goes after --file",
			    run->args[at]);
	if (run->server)
		error = download(run, area_bit);
	else
		flnet_get_allocation(run->node, &stored.allocation);
	if (error)
		return error;
	stored.has_allocation = true;
	error = path ? stored_save(&stored, path) : 0;
	if (error)
		return fail(RESULT_FAILED, "cannot write %s: %s", path, strerror(-error));
	if (!want_json) {
		if (!path)
			stored_print(stdout, &stored);
		return RESULT_OK;
	}
	json_open(NULL, '{');
	json_open("slaves", '[');
	for (i = 0; i < stored.allocation.count; i++) {
		json_open(NULL, '{');
		json_io(&stored.allocation.io[i]);
		json_close('}');
	}
	json_close(']');
	json_close('}');
	return RESULT_OK;
}
