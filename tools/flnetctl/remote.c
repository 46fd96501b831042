// SPDX-License-Identifier: GPL-2.0
/* Asking and telling another node: profile, params, log, log-clear, run and stop. */
#include <stdlib.h>

#include "flnetctl.h"

/* Returns whether all of it could be read. */
static bool print_profile(const struct flnet_message *response)
{
	struct flnet_profile_reader reader = { response->data, response->head.length, 0 };
	struct flnet_profile_entry entry;
	int found;

	while ((found = flnet_profile_next(&reader, &entry)) == 1) {
		if (want_json) {
			json_open(NULL, '{');
			json_text("name", entry.name);
			json_text("value", entry.value);
			json_bool("device_specific", reader.device_specific);
			json_close('}');
			continue;
		}
		printf("%s%-12s ", reader.device_specific ? "  " : "",
		       format_name(entry.name, sizeof(entry.name)).s);
		print_escaped(entry.value, strlen(entry.value));
		putchar('\n');
	}
	return !found;
}

int command_profile(struct invocation *run)
{
	struct flnet_request request;
	const struct flnet_message *response = &request.outcome;
	int error = parse_request(run, &request);
	bool complete;

	if (error)
		return error;
	error = flnet_read_profile(run->node, &request);
	if (error)
		return fail_request(run, &request, error);
	if (run->option[OPTION_FILE] &&
	    write_file(run->option[OPTION_FILE], response->data, response->head.length))
		return RESULT_FAILED;

	if (want_json) {
		json_open(NULL, '{');
		json_uint("node", request.node);
		json_open("entries", '[');
	}
	complete = print_profile(response);
	if (want_json) {
		json_close(']');
		json_bool("complete", complete);
		json_hex("ber", response->data, response->head.length);
		json_close('}');
	}
	if (!complete)
		note("the rest of the profile cannot be read; --file saves all of it");
	return RESULT_OK;
}

static int check_profile(const char *path, const uint8_t *bytes, size_t len)
{
	struct flnet_profile_reader reader = { bytes, len, 0 };
	struct flnet_profile_entry entry;
	int found;

	if (len > FLNET_MESSAGE_MAX)
		return fail(RESULT_USAGE, "%s has %zu bytes, and a profile 1024 at most", path,
			    len);
	do
		found = flnet_profile_next(&reader, &entry);
	while (found == 1);
	if (found || !len || bytes[0] != 0x30)
		return fail(RESULT_USAGE, "%s is not a SEQUENCE in BER, as profile --file saves",
			    path);
	return RESULT_OK;
}

int command_set_profile(struct invocation *run)
{
	uint8_t *bytes = NULL;
	int result = RESULT_OK, error;
	size_t len = 0;

	if (run->arg_count)
		result = read_file(run->args[0], &bytes, &len) ?:
				 check_profile(run->args[0], bytes, len);
	if (!result) {
		error = flnet_set_profile(run->node, bytes, len);
		result = error ? fail_on(run->device, error) : report_done(run->device);
	}
	free(bytes);
	return result;
}

static void print_params(unsigned int node, const struct flnet_params *params)
{
	if (!want_json) {
		printf("node       %u, name %s, vendor %s, model %s\n", node,
		       format_node_name(params->name).s,
		       format_node_name(params->vendor).s,
		       format_node_name(params->model).s);
		printf("sends      area1 %s, area2 %s\n", format_span(params->region.area1).s,
		       format_span(params->region.area2).s);
		printf("settings   tw %u ms, mft %u us\n", params->tw_ms, params->mft_100us * 100U);
		printf("program    %s\n", format_upper(params->uls, params->lks).s);
		printf("lap        %u ms (min %u ms, max %u ms), allowed %u ms\n", params->rmt_ms,
		       params->rmt_min_ms, params->rmt_max_ms, params->rct_ms);
		return;
	}
	json_open(NULL, '{');
	json_uint("node", node);
	json_name("name", params->name);
	json_name("vendor", params->vendor);
	json_name("model", params->model);
	json_region(&params->region);
	json_uint("tw", params->tw_ms);
	json_uint("mft", params->mft_100us);
	json_upper(params->uls, params->lks);
	json_uint("p_type", params->p_type);
	json_uint("rct_ms", params->rct_ms);
	json_uint("rmt_ms", params->rmt_ms);
	json_uint("rmt_min_ms", params->rmt_min_ms);
	json_uint("rmt_max_ms", params->rmt_max_ms);
	json_close('}');
}

static int write_params(struct invocation *run, struct flnet_request *request)
{
	bool area1 = false, area2 = false, named = false;
	char name[FLNET_NAME_LEN + 1] = "";
	struct flnet_config config = {};
	struct flnet_params present;
	int i, error;

	for (i = 1; i < run->arg_count; i++) {
		if (parse_setting(&config, run->args[i]))
			return RESULT_USAGE;
		if (!strcmp(run->args[i], "area1"))
			area1 = true;
		else if (!strcmp(run->args[i], "area2"))
			area2 = true;
		else if (!strcmp(run->args[i], "name"))
			named = true;
		else
			return fail(RESULT_USAGE, "only area1, area2 and name can be written");
	}
	/* The service sets both areas, so the one that was not given is sent back as it is. */
	if (area1 != area2) {
		error = flnet_read_params(run->node, request, &present);
		if (error)
			return fail_request(run, request, error);
		if (present.lks & FLNET_LKS_OVERLAP)
			return fail(RESULT_USAGE,
				    "that node has given up its region: give both areas");
		if (area1)
			config.region.area2 = present.region.area2;
		else
			config.region.area1 = present.region.area1;
	}
	memcpy(name, config.name, FLNET_NAME_LEN);
	error = flnet_write_params(run->node, request, area1 || area2 ? &config.region : NULL,
				   named ? name : NULL);
	return finish_request(run, request, error);
}

int command_params(struct invocation *run)
{
	struct flnet_request request;
	struct flnet_params params;
	int error = parse_request(run, &request);

	if (error || run->arg_count > 1)
		return error ?: write_params(run, &request);
	error = flnet_read_params(run->node, &request, &params);
	if (error)
		return fail_request(run, &request, error);
	print_params(request.node, &params);
	return RESULT_OK;
}

int command_log(struct invocation *run)
{
	uint32_t counters[FLNET_LOG_COUNTERS];
	struct flnet_request request;
	int error = parse_request(run, &request);

	if (error)
		return error;
	error = flnet_read_log(run->node, &request, counters);
	if (error)
		return fail_request(run, &request, error);
	print_counters(counters, FLNET_LOG_COUNTERS);
	return RESULT_OK;
}

static int tell(struct invocation *run, int (*service)(struct flnet *, struct flnet_request *))
{
	struct flnet_request request;

	return parse_request(run, &request) ?:
	       finish_request(run, &request, service(run->node, &request));
}

int command_log_clear(struct invocation *run)
{
	return tell(run, flnet_clear_log);
}

int command_run(struct invocation *run)
{
	return tell(run, flnet_run);
}

int command_stop(struct invocation *run)
{
	return tell(run, flnet_stop);
}
