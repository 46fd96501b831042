// SPDX-License-Identifier: GPL-2.0
/*
 * Brings the nodes of this namespace into line with the file, or leaves them as
 * they were. The interface is what ties a section to a node that already runs.
 */
#include <net/if.h>
#include <unistd.h>

#include "../tuning/proc.h"
#include "flnetd.h"

struct running {
	bool exists;
	bool local;
	bool claimed;		/* by a section */
	struct flnet_self self;
	struct flnet_allocation allocation;
};

struct step {
	const struct config_node *node;
	enum { CREATE, REPLACE, KEEP } action;
	int old_index;		/* unless CREATE */
	int index;
	bool deleted;		/* how far it has got */
	bool added;
};

struct plan {
	const char *path;
	size_t count;
	struct step steps[FLNET_MAX_DEVICES];
	struct running running[FLNET_MAX_DEVICES];
};

#define for_each_step(plan, step) \
	for ((step) = (plan)->steps; (step) < (plan)->steps + (plan)->count; (step)++)

/* Whether the module and every interface are there. At boot they come in any order. */
bool can_apply(const struct config *config)
{
	size_t i;

	for (i = 0; i < config->node_count; i++)
		if (!if_nametoindex(config->nodes[i].settings.ifname))
			return false;
	return !config->node_count || !access("/dev/flnet-control", F_OK);
}

static bool refuse(const struct plan *plan, const struct step *step, const char *cause)
{
	say("%s:%u: [node %s]: %s", plan->path, step->node->line, step->node->name, cause);
	return false;
}

static bool survey(struct plan *plan)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	struct running *running;
	struct flnet *handle;
	char device[16];
	int i, error;

	if (count < 0 && plan->count) {
		say("%s", flnet_strerror(count));
		return false;
	}
	for (i = 0; i < count; i++) {
		running = &plan->running[indexes[i]];
		sprintf(device, "flnet%u", indexes[i]);
		error = flnet_open(&handle, device, 0);
		if (error == -ENOENT || error == -ENODEV)
			continue;
		if (error) {
			say("%s: %s", device, flnet_strerror(error));
			return false;
		}
		running->exists = true;
		running->local = flnet_is_local(handle) == 1;
		flnet_get_self(handle, &running->self);
		flnet_get_allocation(handle, &running->allocation);
		flnet_close(handle);
	}
	return true;
}

/* To name the number that the address gives anyway is no change. Nor need a move be one. */
static bool runs_with(const struct flnet_self *self, const struct flnet_config *wanted)
{
	struct flnet_config actual = self->config;
	const uint8_t octet = be32toh(self->station.ip) & 0xff;

	if (octet && (actual.node ?: octet) == (wanted->node ?: octet))
		actual.node = wanted->node;
	/* A module of ABI 1 declares no TW. It never learns an ACK layout, and has no such flag. */
	if (!self->tw_ms)
		actual.flags |= wanted->flags & FLNET_CONFIG_PIN_ACK_0;
	flnet_settings_pin(&actual, flnet_settings_cpu(wanted));
	return !memcmp(&actual, wanted, sizeof(actual));
}

static void match(struct plan *plan, struct step *step)
{
	const struct config_node *node = step->node;
	struct running *running;
	int i;

	step->index = node->index;
	for (i = 0; i < FLNET_MAX_DEVICES; i++) {
		running = &plan->running[i];
		if (!running->local ||
		    strcmp(running->self.config.ifname, node->settings.ifname) != 0)
			continue;
		running->claimed = true;
		step->old_index = i;
		if (step->index < 0)
			step->index = i;
		step->action = step->index == i && runs_with(&running->self, &node->settings) ?
			       KEEP : REPLACE;
		return;
	}
}

static struct step *step_with_index(struct plan *plan, int index)
{
	struct step *step;

	for_each_step(plan, step)
		if (step->index == index)
			return step;
	return NULL;
}

/* Programs know a node by its number, so none gets another's, or loses its own unasked. */
static bool settle_index(struct plan *plan, struct step *step)
{
	char cause[FLNET_ERROR_LEN];
	const struct running *there;
	int i;

	for (i = 0; step->index < 0; i++) {
		if (i == FLNET_MAX_DEVICES)
			return refuse(plan, step, "every device number is taken");
		if (!plan->running[i].exists && !step_with_index(plan, i))
			step->index = i;
	}
	there = &plan->running[step->index];
	if (step_with_index(plan, step->index) == step && (!there->exists || there->claimed))
		return true;
	flnet_refuse(cause, "flnet%d is the node on %s%s: flnetctl del flnet%d would free it",
		     step->index, there->self.config.ifname,
		     there->local ? "" : " in another network namespace", step->index);
	return refuse(plan, step, cause);
}

/* All that can be known beforehand, so that no running node is deleted in vain. */
static bool check(struct plan *plan, struct step *step)
{
	const struct flnet_config *settings = &step->node->settings;
	const bool old_module = step->action == REPLACE &&
				!plan->running[step->old_index].self.tw_ms;
	char cause[FLNET_ERROR_LEN];

	if (old_module && check_names_for_old_module(settings, cause))
		return refuse(plan, step, cause);
	if (step->action != KEEP && !if_nametoindex(settings->ifname))
		flnet_refuse(cause, "ifname %s: no such interface in this network namespace",
			     settings->ifname);
	else if (old_module && (settings->dialect || settings->slowest_link_mbps))
		flnet_refuse(cause, "%s needs the module of flnet 0.2.0, and an older one is loaded",
			     settings->dialect ? "dialect=fixed" : "slowest_link");
	else if (settings->flags & FLNET_CONFIG_PIN_CPU && !cpu_is_online(settings->cpu))
		flnet_refuse(cause, "there is no cpu %u online", settings->cpu);
	else
		return settle_index(plan, step);
	return refuse(plan, step, cause);
}

static bool add(struct plan *plan, struct step *step)
{
	char cause[FLNET_ERROR_LEN];

	step->added = flnet_add_as(&step->node->settings, step->index, cause, sizeof(cause)) >= 0;
	if (step->added)
		return true;
	explain_refused_names(&step->node->settings, cause);
	return refuse(plan, step, cause);
}

/* New nodes first: they are the likelier to fail, and cost nothing to take back. */
static bool carry_out(struct plan *plan)
{
	struct step *step;
	int error;

	for_each_step(plan, step)
		if (step->action == CREATE && !plan->running[step->index].exists &&
		    !add(plan, step))
			return false;
	for_each_step(plan, step) {
		if (step->action != REPLACE)
			continue;
		error = flnet_del(step->old_index);
		if (error)
			return refuse(plan, step, flnet_strerror(error));
		step->deleted = true;
	}
	for_each_step(plan, step)
		if (step->action != KEEP && !step->added && !add(plan, step))
			return false;
	return true;
}

static void put_back(const struct running *old, int index)
{
	char cause[FLNET_ERROR_LEN];
	struct flnet *node;

	if (flnet_add_as(&old->self.config, index, cause, sizeof(cause)) < 0) {
		say("flnet%d could not be put back: %s", index, cause);
		return;
	}
	say("flnet%d is back with its old settings, and rejoins", index);
	/* A flexible slave gets its own from its master. */
	if (!old->allocation.count || old->self.config.node_class == FLNET_CLASS_FLEXIBLE_SLAVE)
		return;
	node = open_node(index, FLNET_OPEN_WRITE);
	if (!node || flnet_allocate(node, &old->allocation))
		say("flnet%d has lost its allocation", index);
	flnet_close(node);
}

/* Returns whether a node that was running has been out of its ring. */
static bool take_back(struct plan *plan)
{
	bool disturbed = false;
	struct step *step;

	for_each_step(plan, step)
		if (step->added && flnet_del(step->index))
			say("flnet%d could not be deleted again", step->index);
	for_each_step(plan, step) {
		if (!step->deleted)
			continue;
		disturbed = true;
		put_back(&plan->running[step->old_index], step->old_index);
	}
	return disturbed;
}

static void report(const struct plan *plan)
{
	static const char *const outcomes[] = {
		[CREATE] = "created",
		[REPLACE] = "replaced, as its settings have changed",
		[KEEP] = "left alone, as it runs with these settings",
	};
	const struct step *step;
	int i;

	for_each_step(plan, step)
		say("[node %s] is flnet%d on %s: %s", step->node->name, step->index,
		    step->node->settings.ifname, outcomes[step->action]);
	for (i = 0; i < FLNET_MAX_DEVICES; i++)
		if (plan->running[i].local && !plan->running[i].claimed)
			say("flnet%d on %s is not in %s, and runs on until flnetctl del flnet%d", i,
			    plan->running[i].self.config.ifname, plan->path, i);
}

enum result apply(const struct config *config, const char *path)
{
	static struct plan the_plan, *const plan = &the_plan;
	struct step *step;

	memset(plan, 0, sizeof(*plan));
	plan->path = path;
	plan->count = config->node_count;
	if (!survey(plan))
		return RESULT_FAILED;
	for_each_step(plan, step) {
		step->node = &config->nodes[step - plan->steps];
		match(plan, step);
	}
	for_each_step(plan, step)
		if (!check(plan, step))
			return RESULT_FAILED;
	if (!carry_out(plan))
		return take_back(plan) ? RESULT_TAKEN_BACK : RESULT_FAILED;
	restore_nodes(config);
	report(plan);
	tune_forget();
	for_each_step(plan, step)
		tune_node(step->node, step->index);
	return RESULT_OK;
}
