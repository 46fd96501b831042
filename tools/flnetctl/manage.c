// SPDX-License-Identifier: GPL-2.0
/* add, del, list and rejoin. */
#include "flnetctl.h"

static struct text device_name(unsigned int index)
{
	struct text name;

	sprintf(name.s, "flnet%u", index);
	return name;
}

static bool has_old_module(unsigned int index)
{
	struct flnet_self self;
	struct flnet *node;

	if (flnet_open(&node, device_name(index).s, 0))
		return false;
	flnet_get_self(node, &self);
	flnet_close(node);
	return is_old_module(&self);
}

int command_add(struct invocation *run)
{
	char error[FLNET_ERROR_LEN];
	struct flnet_config config;
	int i, index;

	flnet_config_init(&config);
	for (i = 0; i < run->arg_count; i++)
		if (parse_setting(&config, run->args[i]))
			return RESULT_USAGE;
	if (flnet_settings_check(&config, error))
		return fail(RESULT_USAGE, "%s", error);

	index = flnet_add(&config, error, sizeof(error));
	if (index < 0) {
		explain_refused_names(&config, error);
		return fail(index == -ENODEV ? RESULT_FAILED : result_of(index), "%s", error);
	}
	if (flnet_settings_tw_too_short(&config) && has_old_module(index))
		note("mft and the region's size leave no time to pass the token: raise tw");
	if (!want_json)
		puts(device_name(index).s);
	return report_done(device_name(index).s);
}

int command_del(struct invocation *run)
{
	const char *device = run->arg_count ? run->args[0] : run->option[OPTION_DEVICE];
	unsigned int indexes[FLNET_MAX_DEVICES] = {};
	int index, error;

	if (run->arg_count && run->option[OPTION_DEVICE])
		return fail(RESULT_USAGE, "name the node once: with -d, or after del");
	if (device) {
		index = parse_device(strncmp(device, "/dev/", strlen("/dev/")) ? device :
				     device + strlen("/dev/"));
		if (index < 0)
			return fail(RESULT_USAGE, "\"%s\" must be a node, such as flnet0", device);
		indexes[0] = index;
	} else if (flnet_list(indexes) > 1) {
		return fail(RESULT_USAGE, "there are several nodes: say which, as in del flnet1");
	}
	error = flnet_del(indexes[0]);
	return error ? fail_on(device_name(indexes[0]).s, error) :
		       report_done(device_name(indexes[0]).s);
}

static void list_one(const char *device, const struct flnet *node)
{
	struct flnet_self self;
	struct flnet_ring ring;

	flnet_get_self(node, &self);
	flnet_get_ring(node, &ring);
	if (!want_json) {
		printf("%-9s %-15s %4u  %-9s %-10s %5u  %s\n", device,
		       format_name(self.config.ifname, sizeof(self.config.ifname)).s, self.node,
		       format_span(self.region.area1).s, format_span(self.region.area2).s,
		       ring.peers, flnet_reason_name(self.reason));
		return;
	}
	json_open(NULL, '{');
	json_text("device", device);
	json_text("ifname", self.config.ifname);
	json_uint("node", self.node);
	json_region(&self.region);
	json_uint("peers", ring.peers);
	json_bool("in_ring", self.reason == FLNET_REASON_NONE);
	json_text("reason", flnet_reason_name(self.reason));
	json_close('}');
}

int command_list(struct invocation *run)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	int i, error, result = RESULT_OK;
	struct flnet *node;

	if (count < 0)
		return fail_on("list", count);
	if (want_json) {
		json_open(NULL, '{');
		json_open("devices", '[');
	} else {
		puts("DEVICE    INTERFACE       NODE  AREA1     AREA2      PEERS  STATE");
	}
	for (i = 0; i < count; i++) {
		const struct text device = device_name(indexes[i]);

		error = flnet_open(&node, device.s, 0);
		if (!error) {
			list_one(device.s, node);
			flnet_close(node);
		} else if (result_of(error) != RESULT_NO_NODE) {
			note("%s: %s", device.s, flnet_strerror(error));
			result = (int)result_of(error);
		}
	}
	if (want_json) {
		json_close(']');
		json_close('}');
	}
	return result;
}

int command_rejoin(struct invocation *run)
{
	const int error = flnet_rejoin(run->node);

	return error ? fail_on(run->device, error) : report_done(run->device);
}
