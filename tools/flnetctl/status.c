// SPDX-License-Identifier: GPL-2.0
/* status: the own node's table and the ring's (JEM 1479 7.3.2, 7.3.4). */
#include "dialect.h"
#include "flnetctl.h"

struct view {
	struct flnet_self self;
	struct flnet_ring ring;
	struct flnet_lateness lateness;
	char why[200];
	struct warnings warnings;
};

static void print_ring(const struct view *view)
{
	const struct flnet_ring *ring = &view->ring;

	printf("ring       %u other node%s, token at %u, frame interval %u us, %llu laps\n",
	       ring->peers, ring->peers == 1 ? "" : "s", ring->token_holder, ring->mft_100us * 100U,
	       (unsigned long long)ring->lap);
	printf("lap        %s (min %s, max %s), allowed %s\n", format_duration(ring->rmt_ns).s,
	       format_duration(ring->rmt_min_ns).s, format_duration(ring->rmt_max_ns).s,
	       format_duration(ring->rct_ns).s);
	if (view->self.reason == FLNET_REASON_NONE)
		printf("token held %s (max %s)\n", format_duration(ring->hold_ns).s,
		       format_duration(ring->hold_max_ns).s);
}

static void print_text(const char *device, const struct view *view)
{
	const struct flnet_self *self = &view->self;
	const struct flnet_config *config = &self->config;
	const struct text since = format_duration(monotonic_ns() - self->reason_ns);
	size_t i;

	if (has_ring(self))
		printf("%s: %s for %s\n", device,
		       self->reason ? "monitoring a ring" : "in the ring", since.s);
	else
		printf("%s: not in a ring, because %s\n", device, view->why);
	for (i = 0; i < view->warnings.count; i++)
		printf("WARNING    %s\n", view->warnings.list[i].text);

	printf("node       %u, name %s, on %s, address %s, state %s\n", self->node,
	       format_node_name(config->name).s,
	       format_name(config->ifname, sizeof(config->ifname)).s, format_ip(&self->station).s,
	       flnet_state_name(self->state));
	printf("sends      area1 %s, area2 %s\n", format_span(self->region.area1).s,
	       format_span(self->region.area2).s);
	printf("settings   version %u, tw %u ms, mft %u us\n", config->version, config->tw_ms,
	       config->mft_100us * 100U);
	if (self->tw_ms > config->tw_ms)
		printf("declares   tw %u ms, because its turn in this ring needs more than %u ms\n",
		       self->tw_ms, config->tw_ms);
	if (self->slowest_link_mbps)
		printf("spacing    for a link of %u Mbit/s%s\n", self->slowest_link_mbps,
		       config->slowest_link_mbps ? "" : ", as the setting slowest_link is not given");
	print_learned(self);
	if (config->node_class)
		printf("class      %u, %s\n", config->node_class, class_name(config->node_class));
	printf("program    %s", format_upper(self->uls, self->lks).s);
	if (self->heartbeat_ms)
		printf(", heartbeat within %u ms", self->heartbeat_ms);
	putchar('\n');
	if (has_ring(self))
		print_ring(view);
	printf("timer late %s on average (max %s)",
	       format_duration(mean_lateness_ns(&view->lateness)).s,
	       format_duration(view->lateness.max_ns).s);
	if (config->flags & FLNET_CONFIG_PIN_CPU)
		printf(", on CPU %u", config->cpu);
	putchar('\n');
}

void json_uint_or_null(const char *key, unsigned int value)
{
	if (value)
		json_uint(key, value);
	else
		json_literal(key, "null");
}

static void json_settings(const struct flnet_config *config)
{
	json_open("settings", '{');
	json_uint_or_null("node", config->node);
	json_region(&config->region);
	json_uint("tw", config->tw_ms);
	json_uint("mft", config->mft_100us);
	json_uint("slowest_link", config->slowest_link_mbps);
	json_name("name", config->name);
	json_name("vendor", config->vendor);
	json_name("model", config->model);
	json_uint("version", config->version);
	json_bool("monitor", config->flags & FLNET_CONFIG_MONITOR);
	json_bool("remote_config", config->flags & FLNET_CONFIG_REMOTE);
	if (config->flags & FLNET_CONFIG_PIN_CPU)
		json_uint("cpu", config->cpu);
	else
		json_literal("cpu", "null");
	json_text("dialect", flnet_settings_dialect(config->dialect));
	json_uint("mode", config->mode);
	json_uint("bct", config->bct);
	json_uint("ppt", config->ppt);
	json_uint("rpl", config->rpl);
	json_uint("ack_layout", config->ack_layout);
	json_uint("class", flnet_class_of(config));
	json_uint("remote_run", config->remote_run);
	json_uint("update_flags", config->update_flags);
	json_uint("area_bit", config->area_bit);
	json_close('}');
}

static void json_faults(const struct view *view)
{
	const struct flnet_self *self = &view->self;
	size_t i;

	json_uint("own_status", self->own_status);
	if (self->own_status & FLNET_OWN_DUPLICATE) {
		json_open("duplicate", '{');
		json_station(&self->duplicate);
		json_close('}');
	} else {
		json_literal("duplicate", "null");
	}
	json_uint_or_null("overlap_node", self->overlap_node);
	json_uint_or_null("other_version_node", self->other_version_node);
	json_open("warnings", '[');
	for (i = 0; i < view->warnings.count; i++)
		json_text(NULL, view->warnings.list[i].text);
	json_close(']');
}

static void json_times(const struct flnet_ring *ring, const struct flnet_lateness *lateness)
{
	json_open("ring", '{');
	json_uint("peers", ring->peers);
	json_uint_or_null("token_holder", ring->token_holder);
	json_uint("mft", ring->mft_100us);
	json_uint("laps", ring->lap);
	json_uint("rct_ms", DIV_ROUND_UP(ring->rct_ns, NSEC_PER_MSEC));
	json_uint("rmt_ms", DIV_ROUND_UP(ring->rmt_ns, NSEC_PER_MSEC));
	json_uint("rct_ns", ring->rct_ns);
	json_uint("rmt_ns", ring->rmt_ns);
	json_uint("rmt_min_ns", ring->rmt_min_ns);
	json_uint("rmt_max_ns", ring->rmt_max_ns);
	json_uint("hold_ns", ring->hold_ns);
	json_uint("hold_max_ns", ring->hold_max_ns);
	json_close('}');
	json_open("timer_lateness", '{');
	json_uint("samples", lateness->samples);
	json_uint("last_ns", lateness->last_ns);
	json_uint("mean_ns", mean_lateness_ns(lateness));
	json_uint("max_ns", lateness->max_ns);
	json_close('}');
}

static void print_json(const char *device, const struct view *view)
{
	const struct flnet_self *self = &view->self;

	json_open(NULL, '{');
	json_text("device", device);
	json_text("ifname", self->config.ifname);
	json_uint_or_null("node", self->node);
	json_station(&self->station);
	json_bool("in_ring", self->reason == FLNET_REASON_NONE);
	json_text("reason", flnet_reason_name(self->reason));
	json_text("explanation", view->why);
	json_text("state", flnet_state_name(self->state));
	json_region(&self->region);
	json_upper(self->uls, self->lks);
	json_uint("heartbeat_ms", self->heartbeat_ms);
	json_uint("mode", self->mode);
	json_learned(self);
	json_uint("tw", flnet_declared_tw_ms(self));
	json_uint_or_null("slowest_link", self->slowest_link_mbps);
	json_faults(view);
	json_settings(&self->config);
	json_times(&view->ring, &view->lateness);
	json_close('}');
}

int command_status(struct invocation *run)
{
	struct view view = {};
	int error = 0;

	if (run->option[OPTION_WAIT])
		error = flnet_wait_ring(run->node, run->timeout_ms);
	if (error && error != -ENOLINK)
		return fail_on(run->device, error);

	flnet_get_self(run->node, &view.self);
	flnet_get_ring(run->node, &view.ring);
	flnet_get_lateness(run->node, &view.lateness);
	flnet_explain(&view.self, view.why, sizeof(view.why));
	find_warnings(&view.warnings, run->node, &view.self);
	if (want_json)
		print_json(run->device, &view);
	else
		print_text(run->device, &view);
	if (run->option[OPTION_WAIT] && !has_ring(&view.self))
		return fail_not_in_ring(run->device, &view.self);
	return RESULT_OK;
}
