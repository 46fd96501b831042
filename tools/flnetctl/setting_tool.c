// SPDX-License-Identifier: GPL-2.0
/* The setting tool of Ver.3: info, peers, configure and reset. */
#include <command.h>

#include "flnetctl.h"

/* One command. Its response must have @response_bytes, which are then in @request. */
int ask_server(struct invocation *run, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t len, size_t response_bytes)
{
	struct flnet_message *message = &request->outcome;
	int error;

	message->head = (struct flnet_message_head){
		.tcd = tcd, .node = request->node, .length = len, .timeout_ms = request->timeout_ms,
	};
	if (len)
		memcpy(message->data, data, len);
	error = flnet_call(run->node, message);
	if (error || message->head.result)
		return error ?: message->head.result == FLNET_RESULT_UNIMPLEMENTED ?
				-ENOSYS : -EREMOTEIO;
	return message->head.length < response_bytes ? -EPROTO : 0;
}

static int ask(struct invocation *run, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t len, void *response, size_t response_bytes)
{
	const int error = ask_server(run, request, tcd, data, len, response_bytes);

	if (error)
		return fail_request(run, request, error);
	if (response_bytes)
		memcpy(response, request->outcome.data, response_bytes);
	return RESULT_OK;
}

const char *class_name(unsigned int node_class)
{
	static const char *const names[] = {
		"unknown", "Ver.2 node", "Ver.2 tool", "controller", "flexible master",
		"fixed master", "flexible slave", "fixed slave",
	};

	return names[node_class < ARRAY_SIZE(names) ? node_class : 0];
}

static void print_settings(const char *name, struct wire_region wire, unsigned int tw,
			   unsigned int mft)
{
	const struct flnet_region region = region_from_wire(wire);

	if (!want_json) {
		printf("settings   name %s, area1 %s, area2 %s, tw %u ms, mft %u us\n",
		       format_node_name(name).s, format_span(region.area1).s,
		       format_span(region.area2).s, tw, mft * 100);
		return;
	}
	json_open("settings", '{');
	json_name("name", name);
	json_region(&region);
	json_uint("tw", tw);
	json_uint("mft", mft);
	json_close('}');
}

static void print_self(const struct self_response *self)
{
	const struct flnet_region region = region_from_wire(self->region);
	const unsigned int lks = le16toh(self->lks), node_class = le16toh(self->node_class);

	if (!want_json) {
		printf("node       %u, name %s, vendor %s, model %s\n", le16toh(self->node),
		       format_node_name(self->name).s,
		       format_node_name(self->vendor).s,
		       format_node_name(self->model).s);
		printf("class      %u, %s\n", node_class, class_name(node_class));
		printf("ring       %s, own status 0x%02x\n",
		       lks & FLNET_LKS_PARTICIPATING ? "in" : "out", le16toh(self->own_status));
		printf("sends      area1 %s, area2 %s\n", format_span(region.area1).s,
		       format_span(region.area2).s);
		printf("program    %s\n", format_upper(le16toh(self->uls), lks).s);
		return;
	}
	json_uint("node", le16toh(self->node));
	json_uint("class", node_class);
	json_name("name", self->name);
	json_name("vendor", self->vendor);
	json_name("model", self->model);
	json_bool("in_ring", lks & FLNET_LKS_PARTICIPATING);
	json_uint("own_status", le16toh(self->own_status));
	json_region(&region);
	json_uint("tw", le16toh(self->tw));
	json_uint("mft", le16toh(self->mft));
	json_upper(le16toh(self->uls), lks);
}

int command_info(struct invocation *run)
{
	struct settings_response settings = {};
	struct self_response self = {};
	struct flnet_request request;
	int error = parse_request(run, &request) ?:
		    ask(run, &request, FLNET_TCD_SELF_READ, NULL, 0, &self, sizeof(self));

	if (error)
		return error;
	/* This one is optional for a fixed master or slave. */
	error = ask_server(run, &request, FLNET_TCD_SETTINGS_READ, NULL, 0, sizeof(settings));
	if (error && error != -ENOSYS && error != -ETIMEDOUT)
		return fail_request(run, &request, error);
	memcpy(&settings, request.outcome.data, sizeof(settings));

	if (want_json)
		json_open(NULL, '{');
	print_self(&self);
	if (!error)
		print_settings(settings.name, settings.region, le16toh(settings.tw),
			       le16toh(settings.mft));
	if (want_json)
		json_close('}');
	return RESULT_OK;
}

static void print_peer(const struct peer_response *peer)
{
	const struct flnet_region region = region_from_wire(peer->region);
	const unsigned int lks = le16toh(peer->lks);

	if (!want_json) {
		printf("%4u  %-7s  %-9s  %-9s  %3u  %3u  %5u  %s\n", le16toh(peer->node),
		       lks & FLNET_LKS_PARTICIPATING ? "in ring" : "left",
		       format_span(region.area1).s, format_span(region.area2).s,
		       le16toh(peer->tw), le16toh(peer->mft),
		       le16toh(peer->rct), format_upper(le16toh(peer->uls), lks).s);
		return;
	}
	json_open(NULL, '{');
	json_uint("node", le16toh(peer->node));
	json_bool("in_ring", lks & FLNET_LKS_PARTICIPATING);
	json_region(&region);
	json_uint("tw", le16toh(peer->tw));
	json_uint("mft", le16toh(peer->mft));
	json_uint("rct_ms", le16toh(peer->rct));
	json_upper(le16toh(peer->uls), lks);
	json_close('}');
}

int command_peers(struct invocation *run)
{
	struct peer_response peers[FLNET_NODE_MAX] = {};
	struct flnet_request request;
	int result = parse_request(run, &request);
	unsigned int i;

	for (i = 0; !result && i < FLNET_NODE_MAX; i++) {
		const __le16 node[] = { htole16(i + 1), 0 };

		result = ask(run, &request, FLNET_TCD_PEER_READ, node, sizeof(node), &peers[i],
			     sizeof(*peers));
	}
	if (result)
		return result;
	if (want_json) {
		json_open(NULL, '{');
		json_open("nodes", '[');
	} else {
		puts("NODE  STATE    AREA1      AREA2       TW  MFT    RCT  PROGRAM");
	}
	for (i = 0; i < FLNET_NODE_MAX; i++)
		if (peers[i].tw || peers[i].lks)
			print_peer(&peers[i]);
	if (want_json) {
		json_close(']');
		json_close('}');
	}
	return RESULT_OK;
}

int command_configure(struct invocation *run)
{
	struct configure_request wish = {};
	struct configure_response now = {};
	struct flnet_config dialect = FLNET_CONFIG_DEFAULTS;
	char error[FLNET_ERROR_LEN], *value;
	struct flnet_change change = {};
	struct flnet_request request;
	unsigned int set;
	int i, result;

	for (i = 1; i < run->arg_count; i++) {
		value = strchr(run->args[i], '=');
		if (!value || !strncmp(run->args[i], "update_flags=", strlen("update_flags="))) {
			if (parse_setting(&dialect, run->args[i]))
				return RESULT_USAGE;
			continue;
		}
		*value++ = '\0';
		if (parse_change(&change, run->args[i], value, error))
			return fail(RESULT_USAGE, "%s", error);
	}
	dialect.ifname[0] = '-';
	if (flnet_settings_check(&dialect, error))
		return fail(RESULT_USAGE, "%s", error);
	for_each_set(set)
		wish.update_flags |= change.what & set ? htole16(update_flag(&dialect, set)) : 0;
	memcpy(wish.values.name, change.name, FLNET_NAME_LEN);
	wish.values.region = region_to_wire(change.region);
	wish.values.tw = change.tw_ms;
	wish.values.mft = change.mft_100us;

	result = parse_request(run, &request) ?:
		 ask(run, &request, FLNET_TCD_CONFIGURE, &wish, sizeof(wish), &now, sizeof(now));
	if (result)
		return result;
	if (want_json)
		json_open(NULL, '{');
	print_settings(now.name, now.region, now.tw, now.mft);
	if (want_json)
		json_close('}');
	return RESULT_OK;
}

int command_reset(struct invocation *run)
{
	struct flnet_request request;

	return parse_request(run, &request) ?:
	       finish_request(run, &request,
			      ask_server(run, &request, FLNET_TCD_RESET, NULL, 0, 0));
}
