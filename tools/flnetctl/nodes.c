// SPDX-License-Identifier: GPL-2.0
/* nodes: the node table (JEM 1479 7.3.3), with the own node in its place. */
#include "flnetctl.h"

#define NAME_WAIT_MS	2000
#define ROW	"%4s  %-*s %-15s %-8s %-9s %3s %3s  %-8s %-8s %s\n"

static void describe_self(struct flnet_peer *row, const struct flnet *node,
			  const struct flnet_self *self, const struct flnet_ring *ring)
{
	*row = (struct flnet_peer){
		.flags = FLNET_PEER_FRESH,
		.uls = self->uls,
		.region = self->region,
		.rct_ms = min_t(uint64_t, DIV_ROUND_UP(ring->rct_ns, NSEC_PER_MSEC), U16_MAX),
		.lks = self->lks,
		.node = self->node,
		.tw_ms = flnet_declared_tw_ms(self),
		.mft_100us = self->config.mft_100us,
		.mode = self->mode,
		.station = self->station,
		.hold_ns = min_t(uint64_t, ring->hold_ns, U32_MAX),
		.hold_max_ns = min_t(uint64_t, ring->hold_max_ns, U32_MAX),
	};
	if (self->reason == FLNET_REASON_NONE)
		row->flags |= FLNET_PEER_IN_RING;
	if (self->reason == FLNET_REASON_NONE && self->lks & FLNET_LKS_DATA_VALID &&
	    flnet_own_is_fresh(flnet_map_status(node), self, ring, monotonic_ns()))
		row->flags |= FLNET_PEER_VALID;
	memcpy(row->name, self->config.name, FLNET_NAME_LEN);
	memcpy(row->vendor, self->config.vendor, FLNET_NAME_LEN);
	memcpy(row->model, self->config.model, FLNET_NAME_LEN);
}

/* By rising number, with the own node in its place. Returns how many. */
size_t take_nodes(struct flnet_peer rows[FLNET_NODE_MAX], const struct flnet *node,
		  const struct flnet_self *self, const struct flnet_ring *ring)
{
	size_t count = 0;
	unsigned int n;

	for (n = FLNET_NODE_MIN; n <= FLNET_NODE_MAX; n++) {
		if (is_own_node(self, n))
			describe_self(&rows[count++], node, self, ring);
		else if (!flnet_get_peer(node, n, &rows[count]))
			count++;
	}
	return count;
}

const char *membership(const struct flnet_peer *row, bool own)
{
	if (row->flags & FLNET_PEER_IN_RING)
		return "in ring";
	if (!own && row->lks & FLNET_LKS_COMM_INVALID)
		return "version!";
	return row->since_ns ? "left" : "outside";
}

const char *data_state(const struct flnet_peer *row)
{
	if (row->flags & FLNET_PEER_OVERLAP || row->lks & FLNET_LKS_OVERLAP)
		return "overlap!";
	if (!row->region.area1.words && !row->region.area2.words)
		return "none";
	if (row->flags & FLNET_PEER_VALID)
		return "valid";
	return row->flags & FLNET_PEER_FRESH && row->flags & FLNET_PEER_IN_RING ? "invalid" :
										  "stale";
}

static void print_row(const struct flnet_peer *row, bool own)
{
	const struct text name = format_node_name(row->name);
	char node[8], tw[4], mft[4];

	sprintf(node, "%s%u", own ? "*" : "", row->node);
	sprintf(tw, "%u", row->tw_ms);
	sprintf(mft, "%u", row->mft_100us);
	printf(ROW, node, bytes_for_columns(name.s, FLNET_NAME_LEN), name.s,
	       format_ip(&row->station).s, format_span(row->region.area1).s,
	       format_span(row->region.area2).s, tw, mft, membership(row, own), data_state(row),
	       own || row->flags & FLNET_PEER_IN_RING ? format_upper(row->uls, row->lks).s : "-");
}

static void json_row(const struct flnet_peer *row, bool own)
{
	json_open(NULL, '{');
	json_uint("node", row->node);
	json_bool("own", own);
	json_bool("in_ring", row->flags & FLNET_PEER_IN_RING);
	json_bool("valid", row->flags & FLNET_PEER_VALID);
	json_bool("overlap", row->flags & FLNET_PEER_OVERLAP || row->lks & FLNET_LKS_OVERLAP);
	json_name("name", row->name);
	json_name("vendor", row->vendor);
	json_name("model", row->model);
	json_station(&row->station);
	json_region(&row->region);
	json_upper(row->uls, row->lks);
	json_uint("tw", row->tw_ms);
	json_uint("mft", row->mft_100us);
	json_uint("rct_ms", row->rct_ms);
	json_uint("mode", row->mode);
	json_uint("hold_ns", row->hold_ns);
	json_uint("hold_max_ns", row->hold_max_ns);
	if (row->data_ns)
		json_uint("age_ns", monotonic_ns() - row->data_ns);
	else
		json_literal("age_ns", "null");
	json_close('}');
}

/* A name travels only in a participation request, so we miss those of earlier nodes. */
static void ask_for_names(struct flnet *node, struct flnet_peer *row)
{
	static struct flnet_request request = { .timeout_ms = NAME_WAIT_MS };
	struct flnet_params params;
	int error;

	request.node = row->node;
	error = flnet_read_params(node, &request, &params);
	if (error) {
		note("no name from node %u: %s", row->node, flnet_strerror(error));
		return;
	}
	memcpy(row->name, params.name, FLNET_NAME_LEN);
	memcpy(row->vendor, params.vendor, FLNET_NAME_LEN);
	memcpy(row->model, params.model, FLNET_NAME_LEN);
}

int command_nodes(struct invocation *run)
{
	static struct flnet_peer rows[FLNET_NODE_MAX];
	struct flnet_peer *row, *end;
	struct flnet_self self;
	struct flnet_ring ring;

	flnet_get_self(run->node, &self);
	flnet_get_ring(run->node, &ring);
	if (want_json) {
		json_open(NULL, '{');
		json_text("device", run->device);
		json_text("reason", flnet_reason_name(self.reason));
		json_open("nodes", '[');
	} else {
		printf(ROW, "NODE", FLNET_NAME_LEN, "NAME", "ADDRESS", "AREA1", "AREA2", "TW",
		       "MFT", "STATE", "DATA", "PROGRAM");
	}
	end = rows + take_nodes(rows, run->node, &self, &ring);
	for (row = rows; row < end; row++) {
		const bool own = is_own_node(&self, row->node);

		if (!own && run->option[OPTION_NAMES] && row->flags & FLNET_PEER_IN_RING)
			ask_for_names(run->node, row);
		if (want_json)
			json_row(row, own);
		else
			print_row(row, own);
	}
	if (want_json) {
		json_close(']');
		json_close('}');
	}
	if (!has_ring(&self))
		note_not_in_ring(run->device, &self);
	return RESULT_OK;
}
