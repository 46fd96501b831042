// SPDX-License-Identifier: GPL-2.0
/* The commands of JEM 1479 table 3. */
#include <net/if.h>

#include "server.h"

#define BOTH_AREAS	(FLNET_SET_AREA1 | FLNET_SET_AREA2)
#define CLASS(number)	(1U << (number))
#define ANY_CLASS	UINT32_MAX
#define SLAVES		(CLASS(FLNET_CLASS_FLEXIBLE_SLAVE) | CLASS(FLNET_CLASS_FIXED_SLAVE))
#define FLEXIBLE_MASTERS (CLASS(FLNET_CLASS_CONTROLLER) | CLASS(FLNET_CLASS_FLEXIBLE_MASTER))

void respond(struct exchange *exchange, const void *data, size_t len)
{
	memcpy(exchange->response.data, data, len);
	exchange->response.head.length = len;
}

static void refuse(struct exchange *exchange)
{
	exchange->response.head.result = FLNET_RESULT_ABNORMAL;
}

/* The module or a program answers, just as over the ring. */
static void ask_node(struct exchange *exchange)
{
	const struct flnet_frame *request = &exchange->request;
	struct flnet_message message = { .head = exchange->response.head };

	message.head.tcd = request->tcd;
	message.head.node = flnet_is_node(request->sna) ? request->sna : FLNET_NODE_MAX;
	message.head.length = request->data_bytes;
	memcpy(message.data, request->data, request->data_bytes);
	if (flnet_ask(exchange->node, &message))
		refuse(exchange);
}

static bool has_derived_region(const struct flnet_self *self)
{
	return !flnet_region_bytes(&self->config.region) && flnet_region_bytes(&self->region) &&
	       flnet_class_of(&self->config) >= FLNET_CLASS_CONTROLLER;
}

/* To write back a region from an allocation must not pin it, nor one area drop the other. */
static void mind_derived_region(const struct flnet_self *self, struct flnet_change *change)
{
	if (!(change->what & FLNET_SET_AREA1))
		change->region.area1 = self->region.area1;
	if (!(change->what & FLNET_SET_AREA2))
		change->region.area2 = self->region.area2;
	change->what &= ~BOTH_AREAS;
	if (!flnet_regions_equal(&change->region, &self->region))
		change->what |= BOTH_AREAS;
}

static void change_settings(struct exchange *exchange, struct flnet_change *change)
{
	if (has_derived_region(&exchange->self))
		mind_derived_region(&exchange->self, change);
	if (!store_change(exchange->policy, exchange->node, change))
		refuse(exchange);
}

/* Names may come padded with spaces. */
static void write_params(struct exchange *exchange)
{
	struct flnet_param_request request;
	const bool is_whole = flnet_param_request_parse(&request, exchange->request.data,
							exchange->request.data_bytes);
	const unsigned int what = le16toh(request.what);
	struct flnet_change change = {
		.what = (what & FLNET_PARAM_REGION ? BOTH_AREAS : 0) |
			(what & FLNET_PARAM_NAME ? FLNET_SET_NAME : 0),
		.region = region_from_wire((struct wire_region){
			request.c_ad1, request.c_sz1, request.c_ad2, request.c_sz2
		}),
	};

	flnet_name_copy(change.name, request.name);
	if (!is_whole || !what || what > (FLNET_PARAM_REGION | FLNET_PARAM_NAME))
		refuse(exchange);
	else
		change_settings(exchange, &change);
}

/* A region that comes from an allocation is in no setting. */
static struct wire_region region_as_set(const struct flnet_self *self)
{
	return region_to_wire(has_derived_region(self) ? self->region : self->config.region);
}

static void configure(struct exchange *exchange)
{
	const struct configure_request *request = (const void *)exchange->request.data;
	const struct flnet_config *config = &exchange->self.config;
	unsigned int flags = le16toh(request->update_flags), set;
	struct configure_response response = {};
	struct flnet_change change = {
		.region = region_from_wire(request->values.region),
		.tw_ms = request->values.tw,
		.mft_100us = request->values.mft,
	};

	flnet_name_copy(change.name, request->values.name);
	for_each_set(set) {
		change.what |= flags & update_flag(config, set) ? set : 0;
		flags &= ~update_flag(config, set);
	}
	/* A flag that we do not know shows that ours are in the wrong places. */
	if (flags)
		refuse(exchange);
	else
		change_settings(exchange, &change);
	if (exchange->response.head.result)
		return;

	flnet_get_self(exchange->node, &exchange->self);
	memcpy(response.name, config->name, FLNET_NAME_LEN);
	response.region = change.what & BOTH_AREAS ? region_to_wire(config->region) :
						     region_as_set(&exchange->self);
	response.tw = config->tw_ms;
	response.mft = config->mft_100us;
	respond(exchange, &response, sizeof(response));
}

static void read_peer(struct exchange *exchange)
{
	const unsigned int node = le16toh(get_unaligned((const __le16 *)exchange->request.data));
	const struct flnet_self *self = &exchange->self;
	struct peer_response response;
	struct flnet_peer peer;
	struct flnet_ring ring;

	if (flnet_get_peer(exchange->node, node, &peer) == -EINVAL) {
		refuse(exchange);
		return;
	}
	flnet_get_ring(exchange->node, &ring);
	if (node == self->node && !(self->config.flags & FLNET_CONFIG_MONITOR))
		peer = (struct flnet_peer){
			.uls = self->uls, .lks = self->lks, .region = self->region,
			.rct_ms = min_t(u64, DIV_ROUND_UP(ring.rct_ns, NSEC_PER_MSEC), U16_MAX),
			.tw_ms = flnet_declared_tw_ms(self), .mft_100us = self->config.mft_100us,
		};
	response = (struct peer_response){
		htole16(node), htole16(peer.uls), region_to_wire(peer.region), htole16(peer.rct_ms),
		htole16(peer.tw_ms), htole16(peer.mft_100us), htole16(peer.lks),
	};
	respond(exchange, &response, sizeof(response));
}

static void read_self(struct exchange *exchange)
{
	const struct flnet_self *self = &exchange->self;
	struct self_response response = {
		.node = htole16(self->node),
		.region = region_to_wire(self->region),
		.uls = htole16(self->uls),
		.tw = htole16(flnet_declared_tw_ms(self)),
		.mft = htole16(self->config.mft_100us),
		.p_type = htole16(self->p_type),
		.lks = htole16(self->lks),
		.own_status = htole16(self->own_status),
		.node_class = htole16(flnet_class_of(&self->config)),
	};

	memcpy(response.vendor, self->config.vendor, FLNET_NAME_LEN);
	memcpy(response.model, self->config.model, FLNET_NAME_LEN);
	memcpy(response.name, self->config.name, FLNET_NAME_LEN);
	respond(exchange, &response, sizeof(response));
}

static void read_settings(struct exchange *exchange)
{
	const struct flnet_config *config = &exchange->self.config;
	struct settings_response response = {
		region_as_set(&exchange->self), htole16(config->tw_ms), htole16(config->mft_100us), "",
	};

	memcpy(response.name, config->name, FLNET_NAME_LEN);
	respond(exchange, &response, sizeof(response));
}

static void measure(struct exchange *exchange)
{
	const enum flnet_measure what = exchange->request.tcd - FLNET_TCD_HOLDS_START;
	unsigned int counters[FLNET_COUNTERS];
	__le32 values[FLNET_COUNTERS];
	size_t i, count = 0;

	if (flnet_measure(exchange->node, what))
		refuse(exchange);
	else if (what == FLNET_MEASURE_HOLDS_END || what == FLNET_MEASURE_SENDERS_END)
		count = measured_items(what == FLNET_MEASURE_SENDERS_END, counters);
	for (i = 0; i < count; i++)
		values[i] = htole32(flnet_get_counter(exchange->node, counters[i]));
	respond(exchange, values, count * sizeof(*values));
}

static void reset(struct exchange *exchange)
{
	exchange->then_reset = true;
}

/* The module checks the size of what it answers itself. */
static const struct command {
	uint16_t tcd, min_bytes, max_bytes;
	bool writes;
	unsigned int classes;
	void (*run)(struct exchange *exchange);
} commands[] = {
	{ FLNET_TCD_BYTE_READ, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_BYTE_WRITE, 0, FLNET_MESSAGE_MAX, true, ANY_CLASS, ask_node },
	{ FLNET_TCD_WORD_READ, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_WORD_WRITE, 0, FLNET_MESSAGE_MAX, true, ANY_CLASS, ask_node },
	{ FLNET_TCD_PARAM_READ, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_PARAM_WRITE, offsetof(struct flnet_param_request, name),
	  sizeof(struct flnet_param_request), true, ANY_CLASS, write_params },
	{ FLNET_TCD_STOP, 0, FLNET_MESSAGE_MAX, true, ANY_CLASS, ask_node },
	{ FLNET_TCD_RUN, 0, FLNET_MESSAGE_MAX, true, ANY_CLASS, ask_node },
	{ FLNET_TCD_PROFILE, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_LOG_READ, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_LOG_CLEAR, 0, FLNET_MESSAGE_MAX, true, ANY_CLASS, ask_node },
	{ FLNET_TCD_ECHO, 0, FLNET_MESSAGE_MAX, false, ANY_CLASS, ask_node },
	{ FLNET_TCD_ALLOCATE, 4, sizeof(struct allocate_request), true, FLEXIBLE_MASTERS,
	  command_allocate },
	{ FLNET_TCD_ALLOCATION_READ, 2, 4, false, FLEXIBLE_MASTERS, command_read_allocation },
	{ FLNET_TCD_HOLDS_START, 0, 0, false, ANY_CLASS, measure },
	{ FLNET_TCD_HOLDS_END, 0, 0, false, ANY_CLASS, measure },
	{ FLNET_TCD_SENDERS_START, 0, 0, false, ANY_CLASS, measure },
	{ FLNET_TCD_SENDERS_END, 0, 0, false, ANY_CLASS, measure },
	{ FLNET_TCD_CONFIGURE, sizeof(struct configure_request),
	  sizeof(struct configure_request), true, ANY_CLASS, configure },
	{ FLNET_TCD_PEER_READ, 2, 4, false, ~SLAVES, read_peer },
	{ FLNET_TCD_SELF_READ, 0, 0, false, ANY_CLASS, read_self },
	{ FLNET_TCD_SETTINGS_READ, 0, 0, false, ANY_CLASS, read_settings },
	{ FLNET_TCD_RESET, 0, 0, true, ANY_CLASS, reset },
	{}
};

static bool came_in_on(const struct route *route, const char *ifname)
{
	const struct ring *ring = ring_count ? ring_on(if_nametoindex(ifname)) : NULL;

	return ring && (route->ifindex ? route->ifindex == ring->ifindex : ring->routed);
}

/*
 * The node that has the address; or else the one with that number; or else the only one.
 * If two nodes have the address, it is the node on the interface where the request came in.
 */
static bool find_node(struct exchange *exchange)
{
	const struct route *route = &exchange->route;
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	int i, fit, best = -1, equals = 0;
	struct flnet_self self;
	struct flnet *node;

	for (i = 0; i < count; i++) {
		node = open_local_node((int)indexes[i], FLNET_OPEN_WRITE);
		if (!node)
			continue;
		flnet_get_self(node, &self);
		fit = self.node == exchange->request.dna;
		if (self.station.ip == route->asked.s_addr)
			fit += came_in_on(route, self.config.ifname) ? 4 : 2;
		equals = fit > best ? 1 : equals + (fit == best);
		if (fit > best) {
			best = fit;
			flnet_close(exchange->node);
			exchange->node = node;
			exchange->self = self;
		} else {
			flnet_close(node);
		}
	}
	return equals == 1;
}

static bool is_offered(const struct exchange *exchange, const struct command *command)
{
	const struct flnet_config *config = &exchange->self.config;

	return command->run && command->classes & CLASS(flnet_class_of(config)) &&
	       (!command->writes ||
		(exchange->policy->write && config->flags & FLNET_CONFIG_REMOTE));
}

static bool is_well_formed(const struct flnet_frame *request, unsigned int bsize, size_t len)
{
	return request->tfl == len && len <= COMMAND_FRAME_MAX && (!bsize || bsize == len) &&
	       request->seq;
}

enum progress exchange_begin(struct exchange *exchange, const uint8_t *bytes, size_t len)
{
	struct flnet_frame *request = &exchange->request;
	const struct command *command = commands;
	unsigned int bsize;

	/* Never a response to a response, or two servers would keep each other busy. */
	if (len < FLNET_HEADER_BYTES || !flnet_frame_parse_command(request, bytes) ||
	    request->tcd < FLNET_TCD_SERVICE_FIRST ||
	    request->tcd >= FLNET_TCD_TOKEN + FLNET_TCD_RESPONSE || !find_node(exchange))
		return IGNORED;
	bsize = be16toh(((const struct flnet_header *)bytes)->bsize);
	if (request->tfl == bsize && flnet_has_pad_byte(bsize, len))
		len = bsize;
	request->data_bytes = len - FLNET_HEADER_BYTES;
	exchange->response.head = (struct flnet_message_head){
		.address = request->m_add,
		.size = request->m_sz,
	};
	while (command->run && command->tcd != request->tcd)
		command++;

	if (!is_well_formed(request, bsize, len))
		refuse(exchange);
	else if (!is_offered(exchange, command))
		exchange->response.head.result = FLNET_RESULT_UNIMPLEMENTED;
	else if (request->data_bytes < command->min_bytes ||
		 request->data_bytes > command->max_bytes)
		exchange->response.head.result = FLNET_RESULT_ABNORMAL;
	else
		command->run(exchange);
	return command->run == ask_node && !exchange->response.head.result ?
	       exchange_resume(exchange) : ANSWERED;
}

enum progress exchange_resume(struct exchange *exchange)
{
	const int error = flnet_receive(exchange->node, &exchange->response, 0);

	if (error == -ETIMEDOUT)
		return PENDING;
	if (error || exchange->response.head.error) {
		exchange->response.head.length = 0;
		refuse(exchange);
	}
	return ANSWERED;
}

size_t exchange_build(const struct exchange *exchange, uint8_t *bytes)
{
	const struct flnet_message *response = &exchange->response;
	const struct flnet_frame *request = &exchange->request;
	const struct flnet_self *self = &exchange->self;
	const struct flnet_frame frame = {
		.tfl = FLNET_HEADER_BYTES + response->head.length,
		.v_seq = request->v_seq,
		.seq = request->seq,
		.m_ctl = self->config.ppt ?: FLNET_M_CTL_PPT,
		.m_add = response->head.address,
		.m_sz = response->head.size,
		.m_rlt = response->head.result,
		.tcd = request->tcd + FLNET_TCD_RESPONSE,
		.mode = self->mode,
		.sna = self->node,
		.dna = request->sna,
		.cbn = 1,
		.tbn = 1,
		.no_bsize = request->tcd >= FLNET_TCD_ALLOCATE,
		.data_bytes = response->head.length,
		.data = response->data,
	};

	flnet_frame_build(bytes, &frame);
	return frame.tfl;
}

void exchange_end(struct exchange *exchange)
{
	/* JEM 1479 10.13: the response first. */
	if (exchange->then_reset) {
		allocate_abandon(exchange);
		flnet_measure(exchange->node, FLNET_MEASURE_DISCARD);
		flnet_rejoin(exchange->node);
	}
	exchange->then_reset = false;
	flnet_close(exchange->node);
	exchange->node = NULL;
}
