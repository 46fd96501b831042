// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "must.h"
#include "sim.h"

#define START_NS	(1000 * MS)

u64 sim_now = START_NS;
size_t sim_sent;
bool (*sim_lose)(const struct sim_frame *frame);
void (*sim_on_send)(const struct sim_frame *frame);

static struct sim_node *nodes[256];
static size_t node_count;
static struct sim_frame frames[SIM_LOG];
static size_t delivered;
static bool table_open;

void preempt_disable(void)
{
	MUST(!table_open);
	table_open = true;
}

void preempt_enable(void)
{
	MUST(table_open);
	table_open = false;
}

/* In the kernel, the host's functions may sleep on PREEMPT_RT. */
static struct sim_node *host(struct flnet_core *core)
{
	MUST(!table_open);
	return (struct sim_node *)core;
}

enum flnet_send_result flnet_host_send(struct flnet_core *core, u16 port,
				       const struct flnet_station *to,
				       const struct flnet_frame *sent)
{
	struct sim_node *node = host(core);
	struct sim_frame *frame = &node->unsent;

	MUST(!frame->from);
	frame->from = node;
	frame->to = to ? be32toh(to->ip) & 0xff : 0;
	frame->ip_id = sent->ip_id;
	frame->wire.port = port;
	frame->wire.len = flnet_frame_bytes(sent);
	MUST(frame->wire.len <= FLNET_FRAME_MAX_BYTES);
	flnet_frame_build(frame->wire.b, sent);
	return flnet_host_resend(core);
}

enum flnet_send_result flnet_host_resend(struct flnet_core *core)
{
	struct sim_frame *frame = &frames[sim_sent % SIM_LOG];
	struct sim_node *node = host(core);

	MUST(node->unsent.from);
	core->now_ns = sim_now;
	if (sim_now < node->card_full_until_ns) {
		node->card_reserved = true;
		return FLNET_SEND_FULL;
	}
	*frame = node->unsent;
	frame->time_ns = sim_now;
	node->unsent.from = NULL;
	if (sim_on_send)
		sim_on_send(frame);
	else
		MUST(++sim_sent - delivered < SIM_LOG);
	return FLNET_SEND_DONE;
}

void flnet_host_release_card(struct flnet_core *core)
{
	struct sim_node *node = host(core);

	MUST(node->card_reserved);
	node->card_reserved = false;
	node->unsent.from = NULL;
}

void flnet_host_event(struct flnet_core *core, const struct flnet_event *event)
{
	host(core)->events[event->type]++;
}

u8 flnet_host_deliver(struct flnet_core *core, const struct flnet_message_head *head,
		      const u8 *data, const void **server)
{
	struct sim_node *node = host(core);

	if (node->program_says != FLNET_ACK_OK)
		return node->program_says;
	node->received.head = *head;
	memcpy(node->received.data, data, head->length);
	node->received_count++;
	if (node->on_received)
		node->on_received(node);
	*server = node;
	return FLNET_ACK_OK;
}

void flnet_host_job_ended(struct flnet_core *core, struct flnet_job *job)
{
	struct sim_job *own = container_of(job, struct sim_job, job);

	MUST(host(core) && !own->ended_ns);
	own->ended_ns = sim_now;
	if (host(core)->on_ended)
		host(core)->on_ended(host(core), own);
}

void flnet_host_job_released(struct flnet_core *core, struct flnet_job *job)
{
	struct sim_job *own = container_of(job, struct sim_job, job);

	MUST(host(core) && own->ended_ns && !own->released);
	own->released = true;
}

static struct sim_job *submit(struct sim_node *node, struct flnet_message_head head,
			      const void *data, bool is_local)
{
	struct sim_job *own = calloc(1, sizeof(*own));

	/* Kept in a list, so that the leak checker has nothing to say. */
	own->earlier = node->last_job;
	node->last_job = own;
	own->job.message.head = head;
	if (head.length)
		memcpy(own->job.message.data, data, head.length);
	own->job.stream = node->stream;
	own->job.is_local = is_local;
	MUST(!flnet_message_check(&head));
	if (flnet_core_submit(&node->core, sim_now, &own->job))
		own->ended_ns = sim_now;
	else if (is_local)
		flnet_core_serve(&node->core, &own->job);
	return own;
}

struct sim_job *sim_submit(struct sim_node *node, struct flnet_message_head head, const void *data)
{
	return submit(node, head, data, false);
}

struct sim_job *sim_ask(struct sim_node *node, struct flnet_message_head head, const void *data)
{
	MUST(!flnet_local_check(&head));
	return submit(node, head, data, true);
}

void flnet_host_lap(struct flnet_core *core)
{
	host(core)->events[FLNET_EVENT_LAP]++;
}

void flnet_host_frames_changed(struct flnet_core *core)
{
	host(core)->frames_changed++;
}

u32 flnet_host_random(struct flnet_core *core)
{
	host(core);
	return (u32)random() << 16 ^ random();
}

void flnet_host_trace_state(struct flnet_core *core, enum flnet_state from, enum flnet_state to)
{
	if (host(core)->on_state)
		host(core)->on_state(host(core), to);
}

void flnet_host_trace_token(struct flnet_core *core, enum flnet_token_action action, u8 sna,
			    u8 dna)
{
	host(core);
}

static struct flnet_station station(unsigned int number, unsigned int serial)
{
	return (struct flnet_station){
		.ip = htobe32(0xc0a8fa00 | number),
		.mac = { 2, 0, 0, serial >> 8, serial, number },
	};
}

struct sim_node *sim_add(const char *settings)
{
	const struct flnet_config config = config_from(settings);
	struct sim_node *node = calloc(1, sizeof(*node));

	/* Apart, so that ASan sees the end of each. */
	node->status = calloc(1, sizeof(*node->status));
	node->memory = calloc(1, sizeof(*node->memory));
	node->output = calloc(1, sizeof(*node->output));
	MUST(config.node && node_count < ARRAY_SIZE(nodes));
	nodes[node_count++] = node;
	node->program_says = FLNET_ACK_NOT_READY;
	node->link.node = config.node;
	node->link.station = station(config.node, node_count);
	node->link.station.ttl = FLNET_TTL;
	flnet_core_init(&node->core, sim_now, &config, node->status, node->memory, node->output);
	flnet_core_start(&node->core, sim_now, &node->link);
	return node;
}

void sim_remove(struct sim_node *node)
{
	struct sim_job *job;
	size_t i = 0;

	while (nodes[i] != node)
		i++;
	nodes[i] = nodes[--node_count];
	while ((job = node->last_job)) {
		node->last_job = job->earlier;
		free(job);
	}
	free(node->status);
	free(node->memory);
	free(node->output);
	free(node);
}

void sim_reset(void)
{
	while (node_count)
		sim_remove(nodes[0]);
	sim_now = START_NS;
	sim_sent = 0;
	delivered = 0;
	srandom(1);
}

static void hand_over(struct sim_node *node, const struct flnet_station *from, u16 ip_id,
		      const struct wire *wire)
{
	/* Of just the size that the core may read, and at an odd address. */
	const size_t size = min_t(size_t, wire->len, FLNET_FRAME_MAX_BYTES);
	u8 *copy = malloc(size + 1);

	memcpy(copy + 1, wire->b, size);
	flnet_core_receive(&node->core, sim_now, from, ip_id, wire->port, copy + 1, wire->len);
	free(copy);
}

static void deliver(const struct sim_frame *frame)
{
	size_t i;

	if (sim_lose && sim_lose(frame))
		return;
	for (i = 0; i < node_count; i++)
		if (nodes[i] != frame->from && !nodes[i]->frozen &&
		    nodes[i]->segment == frame->from->segment &&
		    (!frame->to || frame->to == nodes[i]->link.node))
			hand_over(nodes[i], &frame->from->link.station, frame->ip_id, &frame->wire);
}

/* Does the next thing that happens, if it is due by @end_ns. */
static bool step(u64 end_ns)
{
	const struct sim_frame *frame = &frames[delivered % SIM_LOG];
	u64 when = delivered < sim_sent ? frame->time_ns + SIM_LATENCY_NS : FLNET_NEVER;
	struct sim_node *due = NULL;
	size_t i;

	for (i = 0; i < node_count; i++) {
		const u64 deadline = flnet_core_deadline(&nodes[i]->core);

		if (!nodes[i]->frozen && deadline < when) {
			due = nodes[i];
			when = deadline;
		}
	}
	if (when > end_ns)
		return false;
	sim_now = max(sim_now, when);
	if (due) {
		flnet_core_tick(&due->core, sim_now);
	} else {
		deliver(frame);
		delivered++;
	}
	return true;
}

void sim_run(u64 ns)
{
	const u64 end_ns = sim_now + ns;

	while (step(end_ns))
		;
	sim_now = end_ns;
}

void sim_run_to(struct sim_node *node, enum flnet_state state)
{
	const u64 end_ns = sim_now + 20000 * MS;

	while (SELF(node)->state != state)
		MUST(step(end_ns));
}

const struct sim_frame *sim_frame(size_t number)
{
	MUST(number < sim_sent && sim_sent - number <= SIM_LOG);
	return &frames[number % SIM_LOG];
}

const struct wire *sim_last(void)
{
	return &sim_frame(sim_sent - 1)->wire;
}

void sim_inject(struct sim_node *node, struct wire wire)
{
	const struct flnet_station from = station(SNA(&wire), 0);

	hand_over(node, &from, 0, &wire);
}

void sim_turn(struct sim_node *node, const struct actor *actor, unsigned int dna)
{
	unsigned int cbn;

	for (cbn = 1; cbn <= actor_blocks(actor); cbn++)
		sim_inject(node, wire_cyclic(actor, dna, cbn));
	if (actor->mode)
		sim_inject(node, wire_token(actor, dna));
}

void sim_request(struct sim_node *node, const struct actor *peer)
{
	int lap;

	for (lap = 0; lap < 4; lap++)
		sim_turn(node, peer, peer->number);
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
}

void sim_lap(struct sim_node *node, const struct actor *peer)
{
	sim_turn(node, peer, SELF(node)->node);
	sim_run_to(node, FLNET_STATE_TOKEN_WAIT);
}

struct sim_node *sim_in_ring(const char *settings, const struct actor *peer)
{
	struct sim_node *node = sim_add(settings);

	sim_request(node, peer);
	sim_lap(node, peer);
	MUST(SELF(node)->reason == FLNET_REASON_NONE);
	return node;
}
