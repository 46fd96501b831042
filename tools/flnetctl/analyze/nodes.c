// SPDX-License-Identifier: GPL-2.0
/* What a node says of itself, and where that clashes with another (JEM 1479 9.2.1). */
#include "analyze.h"

#define ULS_FLAGS	(FLNET_ULS_RUN | FLNET_ULS_ALARM | FLNET_ULS_WARNING)

static bool same_station(const struct flnet_station *a, const struct flnet_station *b)
{
	return a->ip == b->ip && !memcmp(a->mac, b->mac, sizeof(a->mac));
}

static void report_rival(struct ring *ring, struct node *node)
{
	struct rival *rival = &node->rival;

	found(ring, (struct finding){ FINDING_DUPLICATE, rival->unreported, .node = node->number },
	      "%s (%s) uses number %u, which %s (%s) has", format_ip(&rival->station).s,
	      format_mac(&rival->station).s, node->number, format_ip(&node->station).s,
	      format_mac(&node->station).s);
	rival->unreported.frame = 0;
	rival->reported = true;
}

/* Returns whether the newcomer has only taken the place of a device that is gone. */
static bool on_rival(struct ring *ring, struct node *node, const struct flnet_frame *frame,
		     const struct flnet_station *station)
{
	const u64 now_ns = ring->now.at_ns;
	struct rival *rival = &node->rival;

	if (node->state == NODE_LEFT ||
	    (!is_member(node) && now_ns - node->heard_ns > from_ms(PAT_MS)))
		return true;
	if (!same_station(&rival->station, station) || now_ns - rival->heard_ns > from_ms(TDT_MS))
		*rival = (struct rival){ .station = *station };
	rival->heard_ns = now_ns;
	if (!rival->reported && !rival->unreported.frame)
		rival->unreported = ring->now;
	/* Two that ask to join at once may both fall silent. */
	if (!is_member(node) && rival->unreported.frame)
		report_rival(ring, node);
	return frame->kind == FLNET_KIND_TOKEN && ++rival->tokens > LAPS_TO_LEAVE;
}

/* Returns whether the frame is from the device that has the number, and not from a second. */
bool nodes_identify(struct ring *ring, const struct flnet_frame *frame,
		    const struct flnet_station *station)
{
	struct node *node = &ring->node[frame->sna];

	if (node->described && !same_station(&node->station, station)) {
		if (!on_rival(ring, node, frame, station))
			return false;
		node->rival = (struct rival){};
		node->names = (struct flnet_names){};
	}
	if (node->rival.unreported.frame)
		report_rival(ring, node);
	node->rival.tokens = 0;
	node->station = *station;
	node->heard_ns = ring->now.at_ns;
	return true;
}

static struct line word_shared(const struct flnet_region *a, const struct flnet_region *b)
{
	const bool first = flnet_spans_overlap(a->area1, b->area1);
	const struct flnet_span x = first ? a->area1 : a->area2, y = first ? b->area1 : b->area2;

	return format_line("words %u-%u of area %u", max(x.address, y.address),
			   min_t(unsigned int, x.address + x.words, y.address + y.words) - 1,
			   first ? 1 : 2);
}

/* For a member that is new, or whose region is. */
void nodes_check_overlap(struct ring *ring, const struct node *node)
{
	struct finding overlap = { FINDING_OVERLAP, .node = node->number };
	const struct node *other;

	for_each_known(ring, other) {
		overlap.peer = other->number;
		if (other != node && is_member(other) &&
		    flnet_regions_overlap(&node->region, &other->region))
			found(ring, overlap, "node %u sends %s, and so does node %u", node->number,
			      word_shared(&node->region, &other->region).s, other->number);
	}
}

/* It sends no words now, so only its request tells which it wanted. */
static void report_given_up(struct ring *ring, const struct node *node)
{
	struct finding finding = { FINDING_OVERLAP, .node = node->number };
	const struct flnet_region *theirs;
	const struct node *other;

	for_each_known(ring, other) {
		theirs = flnet_region_bytes(&other->region) ? &other->region : &other->asked_region;
		if (other == node || other->state == NODE_LEFT ||
		    !flnet_regions_overlap(&node->asked_region, theirs))
			continue;
		finding.peer = other->number;
		found(ring, finding, "node %u gave up its region: node %u claims %s too",
		      node->number, other->number, word_shared(&node->asked_region, theirs).s);
		return;
	}
	found(ring, finding, "node %u reports that its region overlaps another's", node->number);
}

static bool in_alarm(u16 uls, u8 lks)
{
	return uls & FLNET_ULS_ALARM || lks & FLNET_LKS_UPPER_ERROR;
}

static void take_status(struct ring *ring, struct node *node, const struct flnet_frame *frame)
{
	const bool alarm = in_alarm(frame->uls, frame->lks) && !in_alarm(node->uls, node->lks);
	const bool changed = (frame->uls ^ node->uls) & ULS_FLAGS ||
			     (frame->lks ^ node->lks) & FLNET_LKS_UPPER_ERROR;
	const struct finding finding = { alarm ? FINDING_ALARM : FINDING_STATUS,
					 .node = node->number };

	if (node->has_status && changed)
		found(ring, finding, "node %u went from %s to %s", node->number,
		      format_upper(node->uls, node->lks).s, format_upper(frame->uls, frame->lks).s);
	else if (alarm)
		found(ring, finding, "node %u is in %s from the start", node->number,
		      format_upper(frame->uls, frame->lks).s);
	if (frame->lks & ~node->lks & FLNET_LKS_OVERLAP)
		report_given_up(ring, node);
	node->uls = frame->uls;
	node->lks = frame->lks;
	node->has_status = true;
}

static void take_region(struct ring *ring, struct node *node, const struct flnet_region *region)
{
	if (flnet_regions_equal(&node->region, region))
		return;
	if (node->has_status && is_member(node))
		found(ring, (struct finding){ FINDING_REGION, .node = node->number },
		      "node %u went from area1 %s area2 %s to area1 %s area2 %s", node->number,
		      format_span(node->region.area1).s, format_span(node->region.area2).s,
		      format_span(region->area1).s, format_span(region->area2).s);
	node->region = *region;
	if (is_member(node))
		nodes_check_overlap(ring, node);
}

static bool is_ver1(const struct node *node)
{
	return node->mode == FLNET_MODE_VER1;
}

static void take_version(struct ring *ring, struct node *node)
{
	const struct version_heard *other = &ring->version_heard[!is_ver1(node)];

	ring->version_heard[is_ver1(node)] = (struct version_heard){ ring->now, node->number };
	if (!other->node || other->node == node->number ||
	    ring->now.at_ns - other->when.at_ns >= from_ms(TDT_MS))
		return;
	if (!node->mixed.frame)
		node->mixed = ring->now;
	if (!ring->node[other->node].mixed.frame)
		ring->node[other->node].mixed = other->when;
}

static void take_names(struct node *node, const struct flnet_frame *frame)
{
	const struct flnet_names *names = (const struct flnet_names *)frame->data;

	flnet_name_copy(node->names.ndn, names->ndn);
	flnet_name_copy(node->names.vdn, names->vdn);
	flnet_name_copy(node->names.msn, names->msn);
	if (flnet_region_bytes(&frame->region))
		node->asked_region = frame->region;
}

void nodes_describe(struct ring *ring, const struct flnet_frame *frame)
{
	struct node *node = &ring->node[frame->sna];
	const bool cyclic = frame->kind == FLNET_KIND_CYCLIC || frame->data_bytes ||
			    frame->mode == FLNET_MODE_VER1;

	node->tw_ms = frame->tw_ms;
	node->mft_100us = frame->mft_100us;
	node->mode = frame->mode;
	node->described = true;
	ring->least_tw_ms = min_t(u8, ring->least_tw_ms, frame->tw_ms);
	take_version(ring, node);

	if (frame->kind == FLNET_KIND_TRIGGER || frame->kind == FLNET_KIND_REQUEST) {
		take_names(node, frame);
		node->region = frame->region;
		return;
	}
	/* Where a token and the cyclic frames differ, it is those that write memory. */
	if (cyclic || !node->sends_cyclic) {
		take_region(ring, node, &frame->region);
		take_status(ring, node, frame);
	}
	node->sends_cyclic |= cyclic;
}

static void report_version(struct ring *ring, const struct node *node)
{
	static const char *const names[] = { "Ver.2 or 3", "Ver.1" };

	found(ring, (struct finding){ FINDING_MIXED_VERSIONS, node->mixed, .node = node->number },
	      "node %u speaks %s among nodes of %s, and the two cannot share a ring", node->number,
	      names[is_ver1(node)], names[!is_ver1(node)]);
}

/* Of two versions, the one at fault has fewer nodes, or else was heard later. */
void nodes_finish(struct ring *ring)
{
	u64 count[2] = {}, first[2] = { U64_MAX, U64_MAX };
	const struct node *node;
	bool ver1;

	for_each_known(ring, node) {
		if (!node->described)
			continue;
		count[is_ver1(node)]++;
		if (node->mixed.frame)
			first[is_ver1(node)] = min_t(u64, first[is_ver1(node)], node->mixed.frame);
	}
	ver1 = count[1] == count[0] ? first[1] > first[0] : count[1] < count[0];
	for_each_known(ring, node)
		if (node->mixed.frame && is_ver1(node) == ver1)
			report_version(ring, node);
}
