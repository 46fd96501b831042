// SPDX-License-Identifier: GPL-2.0
/*
 * Who is in the ring (JEM 1479 9.2). Only what the ring does counts against a node:
 * that the capture lacks its frames does not.
 */
#include "analyze.h"

/* Whether the token passes @node on its way between two others. */
bool members_between(u8 from, u8 to, u8 node)
{
	return from < to ? from < node && node < to : from < node || node < to;
}

static void set_state(struct ring *ring, struct node *node, enum membership state)
{
	const bool relink = is_member(node) != (state == NODE_IN_RING);
	unsigned int n, round;
	u8 next = 0;

	node->state = state;
	node->missed_turns = 0;
	node->was_out = state != NODE_IN_RING;
	if (state != NODE_IN_RING) {
		node->token_replaced = false;
		node->overtaken_by = 0;
	}
	if (!relink)
		return;
	ring->members += state == NODE_IN_RING ? 1 : -1;
	/* The second round gives the highest numbers their successor. */
	for (round = 0; round < 2; round++) {
		for (n = FLNET_NODE_MAX; n >= FLNET_NODE_MIN; n--) {
			ring->node[n].next_member = next;
			if (is_member(&ring->node[n]))
				next = n;
		}
	}
}

static void admit(struct ring *ring, struct node *node)
{
	if (node->was_out)
		found(ring, (struct finding){ FINDING_JOINED, .node = node->number },
		      "node %u joined the ring", node->number);
	set_state(ring, node, NODE_IN_RING);
	nodes_check_overlap(ring, node);
}

static void leave(struct ring *ring, struct node *node, const struct moment *when, const char *how)
{
	struct finding finding = { FINDING_LEFT, *when, .node = node->number };

	if (node->tokens && when->at_ns > node->token_ns) {
		finding.duration_ns = when->at_ns - node->token_ns;
		found(ring, finding, "node %u left the ring %s after its last token: %s",
		      node->number, format_duration(finding.duration_ns).s, how);
	} else {
		found(ring, finding, "node %u left the ring: %s", node->number, how);
	}
	set_state(ring, node, NODE_LEFT);
	ring->dialect.evidence.node[node->number].standing = FLNET_STANDING_NONE;
}

/* JEM 1479 9.2.3 */
void members_miss_turn(struct ring *ring, struct node *node)
{
	if (is_member(node) && ++node->missed_turns >= LAPS_TO_LEAVE)
		leave(ring, node, &ring->now, "it missed three turns");
}

/* The ring has stopped. Nothing is known against the nodes that were only waiting. */
void members_disband(struct ring *ring, const struct moment *when)
{
	struct node *node;

	for_each_known(ring, node) {
		if (!is_member(node))
			continue;
		if (node->missed_turns)
			leave(ring, node, when, "it fell silent, and the ring stopped");
		else
			set_state(ring, node, NODE_OUTSIDE);
	}
}

void members_on_join_frame(struct ring *ring, const struct flnet_frame *frame)
{
	const struct finding refused = { FINDING_NOT_ADMITTED, .node = frame->sna };
	struct node *node = &ring->node[frame->sna];
	const bool running = ring->token.holder;

	if (is_member(node))
		leave(ring, node, &ring->now, "it started to join afresh");
	if (running && frame->kind == FLNET_KIND_TRIGGER)
		found(ring, refused, "node %u tries to start a ring: it does not hear this one",
		      node->number);
	else if (running && node->state == NODE_ASKING &&
		 ring->token.lap - node->asked_lap >= LAPS_TO_LEAVE)
		found(ring, refused, "node %u asks to join again: its last request came to nothing",
		      node->number);
	node->asked_lap = ring->token.lap;
	set_state(ring, node, frame->kind == FLNET_KIND_REQUEST ? NODE_ASKING : NODE_OUTSIDE);
}

/* The numbers that a token jumps over are not in the ring, in its sender's view. */
static void pass_by(struct ring *ring, struct node *sender, u8 dna)
{
	unsigned int left = ring->members;
	u8 n;

	for (n = sender->next_member; left-- && members_between(sender->number, dna, n);
	     n = ring->node[n].next_member)
		members_miss_turn(ring, &ring->node[n]);

	if (sender->last_dna == dna)
		return;
	sender->last_dna = dna;
	for (n = sender->number % FLNET_NODE_MAX + 1; n != dna; n = n % FLNET_NODE_MAX + 1)
		if (!is_member(&ring->node[n]))
			ring->node[n].was_out = true;
}

void members_on_token(struct ring *ring, const struct flnet_frame *frame)
{
	struct node *sender = &ring->node[frame->sna], *next = &ring->node[frame->dna];

	if (!is_member(sender))
		admit(ring, sender);
	sender->missed_turns = 0;
	/* Such a node was a member before the capture began, whether or not it answers. */
	next->known = true;
	if (!is_member(next) && !next->was_out)
		admit(ring, next);
	pass_by(ring, sender, frame->dna);
}
