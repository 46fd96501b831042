// SPDX-License-Identifier: GPL-2.0
/* doctor: what to examine, and in which order. */
#include <sys/ioctl.h>

#include "doctor.h"

/* Without -d, the first node of this namespace that is on @ifname, if that is given. */
static int choose_node(struct invocation *run, const char *ifname, unsigned int flags)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	struct flnet_self self;
	static char device[16];
	int i, error;

	for (i = 0; !run->option[OPTION_DEVICE] && i < count; i++) {
		sprintf(device, "flnet%u", indexes[i]);
		run->device = device;
		error = flnet_open(&run->node, device, flags);
		if (error)
			return error;
		flnet_get_self(run->node, &self);
		if (flnet_is_local(run->node) == 1 &&
		    (!ifname || !strcmp(ifname, self.config.ifname)))
			return 0;
		flnet_close(run->node);
		run->node = NULL;
	}
	run->device = run->option[OPTION_DEVICE] ?: "flnet0";
	return ifname ? -ENOENT : flnet_open(&run->node, run->device, flags);
}

/* N of the node on @ifname in this namespace, or -1. */
static int node_on(const char *ifname)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	int i, found = -1;
	struct flnet_self self;
	struct flnet *node;
	char device[16];

	for (i = flnet_list(indexes) - 1; found < 0 && i >= 0; i--) {
		sprintf(device, "flnet%u", indexes[i]);
		if (flnet_open(&node, device, 0))
			continue;
		flnet_get_self(node, &self);
		if (flnet_is_local(node) == 1 && !strcmp(ifname, self.config.ifname))
			found = (int)indexes[i];
		flnet_close(node);
	}
	return found;
}

static void report_no_node(const struct invocation *run, int error)
{
	if (error == -EACCES) {
		finding(LEVEL_FAULT, "permission", "this user may not open /dev/%s", run->device);
		cure("usermod -aG flnet USER, and log in again; or run as root");
		return;
	}
	if (run->option[OPTION_DEVICE])
		finding(LEVEL_FAULT, "node", "%s: %s", run->device, flnet_strerror(error));
	else
		finding(LEVEL_FAULT, "node", "there is no node%s%s", run->arg_count ? " on " : "",
			run->arg_count ? run->args[0] : "");
	cure("describe it in %s, run systemctl restart flnetd and read journalctl -u flnetd; or flnetctl add ifname=...",
	     config_path(run));
}

/* Also names the interface of the file's first node, if none is known yet. */
static void examine_file(const struct invocation *run, struct patient *patient)
{
	static struct config config;
	char message[INI_ERROR_LEN];
	const int error = config_load(&config, config_path(run), message);
	const struct config_node *node;

	if (error && (error != -ENOENT || run->option[OPTION_CONFIG])) {
		finding(LEVEL_FAULT, "config", "%s", message);
		cure("mend the file, or flnetd will make no node at the next boot");
	}
	for (node = config.nodes; node < config.nodes + config.node_count; node++) {
		if (!patient->node || flnet_is_local(patient->node) != 1 ||
		    node_on(node->settings.ifname) >= 0)
			continue;
		finding(LEVEL_FAULT, "node", "[node %s] of %s does not exist", node->name,
			config_path(run));
		cure("systemctl restart flnetd, and read journalctl -u flnetd");
	}
	if (config.node_count && !patient->ifname[0])
		memcpy(patient->ifname, config.nodes[0].settings.ifname, IFNAMSIZ);
}

static void examine_network(struct patient *patient)
{
	enum link_state link;

	if (patient->node && !enter_namespace_of(patient->node)) {
		finding(LEVEL_UNCHECKED, "interface", "%s is in another network namespace",
			patient->ifname);
		cure("run doctor there, or as root");
		return;
	}
	if (!patient->ifname[0] && !guess_interface(patient)) {
		finding(LEVEL_UNCHECKED, "interface", "none has an address in 192.168.250.0/24");
		cure("say which is for FL-net, as in flnetctl doctor eth1");
		return;
	}
	link = examine_interface(patient);
	if (link == LINK_MISSING)
		return;
	examine_layers(patient);
	if (patient->node || node_on(patient->ifname) < 0)
		examine_ports(patient);
	if (link == LINK_UP)
		examine_wire(patient);
	examine_address(patient);
}

/* Returns the exit code for a missing module or node. */
static int admit(struct invocation *run, struct patient *patient)
{
	const char *ifname = run->arg_count ? run->args[0] : NULL;
	unsigned int indexes[FLNET_MAX_DEVICES];
	struct flnet_info info = {};
	int error;

	snprintf(patient->ifname, sizeof(patient->ifname), "%s", ifname ?: "");
	if (!examine_module())
		return RESULT_NO_MODULE;
	error = choose_node(run, ifname, run->option[OPTION_PEER] ? FLNET_OPEN_WRITE : 0);
	if (error) {
		report_no_node(run, error);
		return (int)result_of(error);
	}
	ioctl(flnet_fd(run->node), FLNET_IOC_INFO, &info);
	sprintf(patient->device, "flnet%u", info.index);
	patient->node = run->node;
	if (!ifname && !run->option[OPTION_DEVICE] && flnet_list(indexes) > 1) {
		finding(LEVEL_UNCHECKED, "node", "this is of %s alone, and the box has more nodes",
			patient->device);
		cure("flnetctl list shows them, and flnetctl -d flnetN doctor examines one");
	}
	flnet_get_self(run->node, &patient->self);
	memcpy(patient->ifname, patient->self.config.ifname, IFNAMSIZ);
	return RESULT_OK;
}

static int check_arguments(const struct invocation *run)
{
	const char *peer = run->option[OPTION_PEER];
	uint32_t node;

	if (peer && (!parse_number(peer, &node) || node < FLNET_NODE_MIN || node > FLNET_NODE_MAX))
		return fail(RESULT_USAGE, "--peer \"%s\" must be a node number, 1 to 254", peer);
	if (run->option[OPTION_TRY_DIALECTS] && !peer)
		return fail(RESULT_USAGE, "--try-dialects needs --peer NODE, the device to ask");
	if (run->arg_count && run->option[OPTION_DEVICE])
		return fail(RESULT_USAGE, "name a node with -d, or an interface, but not both");
	if (run->arg_count && strlen(run->args[0]) >= IFNAMSIZ)
		return fail(RESULT_USAGE, "\"%s\" is too long for an interface", run->args[0]);
	return RESULT_OK;
}

int command_doctor(struct invocation *run)
{
	struct patient patient = {};
	int result = check_arguments(run);
	bool faults;

	if (result)
		return result;
	if (want_json)
		json_open(NULL, '{');
	findings_begin();
	result = admit(run, &patient);
	examine_file(run, &patient);
	if (result != RESULT_NO_PERMISSION)
		examine_network(&patient);
	if (patient.node)
		examine_ring(&patient);
	examine_kernel();
	if (patient.node)
		examine_priorities(&patient);
	faults = findings_end();

	if (!result && run->option[OPTION_PEER])
		result = doctor_peer(run, &patient.self);
	if (want_json) {
		if (patient.node)
			json_text("device", patient.device);
		else
			json_literal("device", "null");
		json_close('}');
	}
	return result ?: faults ? RESULT_FAILED : RESULT_OK;
}
