// SPDX-License-Identifier: GPL-2.0
/* The FL-net node, which may come and go, and its status. */
#include "gateway.h"

#define TICK_MS		250
#define HEARTBEAT_MS	2000

static const char *config_path;
static struct flnet *node;
static struct event *hangup;
static int last_error;
static bool has_status, is_running;
static struct { bool is_known; uint32_t client; } stopper;

struct flnet *node_handle(void)
{
	return node;
}

static int set_status(bool running)
{
	const int error = flnet_set_status(node, running ? FLNET_ULS_RUN : 0, HEARTBEAT_MS);

	has_status |= !error;
	if (!error)
		is_running = running;
	return error;
}

enum fault node_set_running(bool running, uint32_t client, bool forced)
{
	int error;

	if (!node)
		return FAULT_NO_NODE;
	if (!forced && stopper.is_known && stopper.client != client)
		return FAULT_STOPPED_BY_OTHER;
	error = set_status(running);
	if (error)
		return error == -EBUSY ? FAULT_STATUS_TAKEN : FAULT_NO_NODE;
	stopper.is_known = !running;
	stopper.client = client;
	return FAULT_NONE;
}

/* After an overlap no region is in force, which is no fault of the file's. */
static bool targets_are_own(void)
{
	struct ini ini = { .path = config_path };
	struct flnet_self self;

	flnet_get_self(node, &self);
	if (!self.region.area1.words && !self.region.area2.words)
		self.region = self.config.region;
	if (!polls_check_region(settings, &self.region, &ini))
		return true;
	say("%s", ini.error);
	return false;
}

static int open_node(void)
{
	const bool writes = settings->write || settings->status || settings->polls_store;
	const int error = flnet_open(&node, settings->device, writes ? FLNET_OPEN_WRITE : 0);

	if (error && error != last_error)
		say("%s: %s", settings->device, flnet_strerror(error));
	last_error = error;
	return error;
}

/* Without events, the descriptor wakes us only when the node is deleted. */
static void attach(void)
{
	const int error = settings->status ? set_status(is_running) : 0;

	if (error)
		say("%s: %s, so the peers cannot tell if the gateway fails", settings->device,
		    error == -EBUSY ? faults[FAULT_STATUS_TAKEN].cause : flnet_strerror(error));
	flnet_subscribe(node, 0, 0);
	watch(hangup, flnet_fd(node), EV_READ | EV_PERSIST, NO_TIMEOUT);
}

/* An open node would also keep the module loaded. */
static void on_hangup(int fd, short what, void *context)
{
	struct flnet_event event;

	if (flnet_next_event(node, &event, 0) != -ENODEV)
		return;
	say("%s has been deleted: waiting for it", settings->device);
	event_del(hangup);
	flnet_close(node);
	node = NULL;
	has_status = false;
	last_error = -ENOENT;
}

static void on_tick(int fd, short what, void *context)
{
	if (has_status)
		flnet_heartbeat(node);
	if (node || open_node())
		return;
	say("%s is there", settings->device);
	targets_are_own();
	attach();
}

enum result node_start(const char *path)
{
	int error;

	config_path = path;
	is_running = !settings->run_stop;
	hangup = event_for(on_hangup, NULL);
	if (!hangup || !watch_always(-1, TICK_MS, on_tick, NULL))
		return RESULT_FAILED;
	error = open_node();
	if (error == -ENOENT || error == -ENOPKG) {
		say("waiting for %s", settings->device);
		return RESULT_OK;
	}
	if (error)
		return RESULT_FAILED;
	if (!targets_are_own())
		return RESULT_BAD_INPUT;
	attach();
	return RESULT_OK;
}

void node_stop(void)
{
	if (has_status)
		set_status(false);
}
