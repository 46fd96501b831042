// SPDX-License-Identifier: GPL-2.0
/* The programs of a comparison. A program does the same on flnet as on a strict device. */
#include "scenario.h"

#define TRANSPARENT	12000
#define GREETING_BYTES	4
#define QUEUED_MAX	2
#define CALL_TIMEOUT_MS	1000

void load_choose(struct box *box)
{
	static const char * const paces[] = { "nothing", "always", "periodically", "once a join" };
	static const char * const kinds[] = { "to one", "to each", "to all", "calls" };
	struct load *load = &box->load;

	load->pace = chance(35) ? LOAD_ALWAYS : below(ARRAY_SIZE(paces));
	load->kind = below(ARRAY_SIZE(kinds));
	load->bytes = chance(50) ? PLC_DATA_BYTES : GREETING_BYTES + 1 + below(200);
	load->period_ns = plan.lap_ns * (1 + below(8));
	load->first_to = (box - plan.box + 1 + below(plan.count - 1)) % plan.count;
	trace("node %u sends %s, %s, %u bytes, first to node %u", box->config.node,
	      paces[load->pace], kinds[load->kind], load->bytes,
	      plan.box[load->first_to].config.node);
}

static void on_ended(struct sim_node *node, const struct sim_job *job)
{
	struct box *box = node->owner;

	box->unfinished--;
	box->load.calling &= !job->job.is_call;
}

void load_start(struct box *box)
{
	box->load.next_to = box->load.first_to;
	box->load.was_in_ring = false;
	box->load.calling = false;
	if (box->node) {
		box->node->on_received = NULL;
		box->node->on_ended = on_ended;
	}
}

/* Each message starts with a number that rises. */
static void submit(struct box *box, unsigned int node, unsigned int tcd, unsigned int bytes)
{
	const struct flnet_message_head head = {
		.node = node, .tcd = tcd, .length = bytes, .timeout_ms = CALL_TIMEOUT_MS,
	};
	struct plc_message message = { node, .tcd = tcd, .size_bytes = bytes };

	box->load.number++;
	memcpy(message.data, &box->load.number, sizeof(u32));
	if (box->plc)
		box->unfinished += plc_send(box->plc, &message);
	else
		box->unfinished += !sim_submit(box->node, head, message.data)->ended_ns;
}

/* A 1:n message and a message return show each neighbour that joins the whole dialect. */
static void greet(struct box *box)
{
	struct box *other;
	bool *greeted;

	for_each_box(other) {
		greeted = &box->load.greeted[other - plan.box];
		if (!is_in_ring(other)) {
			*greeted = false;
		} else if (!*greeted && other->is_neighbour && has_member(box, other)) {
			*greeted = true;
			submit(box, PLC_EVERYONE, TRANSPARENT, GREETING_BYTES);
			submit(box, other->config.node, PLC_RETURN, GREETING_BYTES);
		}
	}
}

/* Returns the next destination that is in the ring, or NULL. */
static const struct box *destination(struct box *box)
{
	struct load *load = &box->load;
	const struct box *to = &plan.box[load->next_to];

	if (load->kind == LOAD_TO_EACH)
		load->next_to = (load->next_to + 1) % plan.count;
	return load->kind == LOAD_TO_ALL || (to != box && has_member(box, to)) ? to : NULL;
}

static void note_join(struct box *box)
{
	box->load.due_ns = sim_now;
	if (!box->result[JOIN_US])
		box->result[JOIN_US] = (sim_now - box->started_ns) / US;
}

/* This runs after each call into a node. */
void load_feed(struct box *box)
{
	struct load *load = &box->load;
	const bool in_ring = is_in_ring(box);
	const struct box *to;

	if (in_ring && !load->was_in_ring)
		note_join(box);
	load->was_in_ring = in_ring;
	if (!in_ring)
		return;
	if (plan.foreign && !box->is_neighbour)
		greet(box);
	if (box->plc && load->calling && sim_now > load->called_ns + CALL_TIMEOUT_MS * MS)
		load->calling = false;
	load->due_ns = max(load->due_ns, plan.pause_end_ns);
	if (!load->pace || sim_now < load->due_ns || load->calling || box->unfinished >= QUEUED_MAX)
		return;
	to = destination(box);
	if (!to)
		return;

	load->calling = load->kind == LOAD_CALLS;
	load->called_ns = sim_now;
	submit(box, load->kind == LOAD_TO_ALL ? PLC_EVERYONE : to->config.node,
	       load->calling ? PLC_RETURN : TRANSPARENT, load->bytes);
	if (load->pace == LOAD_PERIODIC)
		load->due_ns += load->period_ns;
	else if (load->pace == LOAD_ONCE_A_JOIN)
		load->due_ns = FLNET_NEVER;
}

/* Greetings and responses are not part of a program's own load. */
void load_finished(struct box *box, const struct plc_message *message, bool succeeded)
{
	if (message->tcd > PLC_RETURN)
		return;
	box->unfinished--;
	box->result[MESSAGES_OUT] += succeeded && message->size_bytes > GREETING_BYTES;
}

static u32 number_in(const u8 *data)
{
	u32 number;

	memcpy(&number, data, sizeof(number));
	return number;
}

/* A strict device has taken @message. */
void load_received(struct box *box, const struct plc_message *message)
{
	const struct box *from = plan.box;

	while (from->config.node != message->node)
		from++;
	if (message->tcd == PLC_RETURN + PLC_TO_RESPONSE && message->size_bytes > GREETING_BYTES)
		box->load.calling = false;
	if (!message->to_everyone)
		box->load.last_heard[from - plan.box] = number_in(message->data);
}

/* A strict device has dropped a message for good. That is right only for a resend. */
void load_refused(struct box *box, const struct box *from, const struct wire *wire)
{
	if (DNA(wire) != PLC_EVERYONE &&
	    box->load.last_heard[from - plan.box] == number_in(wire->b + FLNET_HEADER_BYTES))
		return;
	trace("node %u loses a message from node %u", box->config.node, from->config.node);
	box->result[MESSAGES_LOST]++;
}
