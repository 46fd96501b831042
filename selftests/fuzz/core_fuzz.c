// SPDX-License-Identifier: GPL-2.0
/*
 * A live core, and a script of frames, pauses and programs' calls. Most frames
 * start out well-formed and then get bytes changed, so that they reach deep.
 */
#include <stdlib.h>

#include "../sim/checks.h"
#include "fuzz.h"

#define OWN		5
#define STEPS_MAX	300

static const uint8_t *script;
static size_t left;
static struct sim_node *node;
static struct actor actors[4];
static struct wire last_message;

static unsigned int byte(void)
{
	return left ? (left--, *script++) : 0;
}

static unsigned int word(void)
{
	const unsigned int low = byte();

	return low | byte() << 8;
}

static void take_bytes(void *to, size_t len)
{
	while (len--)
		*(uint8_t *)to++ = byte();
}

static struct actor *some_actor(void)
{
	return &actors[byte() % ARRAY_SIZE(actors)];
}

/* Half of the time, us. */
static unsigned int some_node(void)
{
	const unsigned int choice = byte();

	return choice & 1 ? OWN : choice & 2 ? actors[choice / 4 % 4].number : byte();
}

static unsigned int some_tcd(void)
{
	const unsigned int choice = byte();

	return choice & 0x80 ? word() : 65003 + choice % 16 + (choice & 0x40 ? 200 : 0);
}

static void on_send(const struct sim_frame *frame)
{
	struct flnet_frame parsed;

	MUST(!(SELF(node)->config.flags & FLNET_CONFIG_MONITOR));
	MUST(!flnet_frame_parse(&parsed, frame->wire.port, frame->wire.b, frame->wire.len));
	if (frame->wire.port == FLNET_PORT_MESSAGE)
		last_message = frame->wire;
}

static void inject(struct wire wire)
{
	static struct own_words own;
	unsigned int changes = byte(), at;

	for (changes = changes < 0xc0 ? 0 : changes % 8; changes; changes--) {
		at = byte() % 96;
		wire.b[at] = byte();
	}
	own_words_save(&own, node);
	sim_inject(node, wire);
	MUST(own_words_are_kept(&own, node));
}

static void send_raw(void)
{
	struct wire wire = { .port = 55000 + byte() % 4 };

	wire.len = word() % sizeof(wire.b);
	take_bytes(wire.b, min_t(size_t, wire.len, 96));
	inject(wire);
}

static void send_token(void)
{
	const struct actor *actor = some_actor();

	inject(wire_token(actor, some_node()));
}

static void send_block(void)
{
	const struct actor *actor = some_actor();
	const unsigned int cbn = 1 + byte() % actor_blocks(actor);

	inject(wire_cyclic(actor, some_node(), cbn));
}

static void send_join(void)
{
	const struct actor *actor = some_actor();

	inject(wire_join(actor, byte() & 1 ? TRIGGER : REQUEST));
}

static void send_message(void)
{
	const struct actor *actor = some_actor();
	const unsigned int dna = some_node(), tcd = some_tcd(), seq = byte();
	const size_t len = byte() & 1 ? byte() % 32 : word() % 1100;
	uint8_t data[1100] = {};

	take_bytes(data, min_t(size_t, len, 24));
	inject(wire_request(actor, dna, tcd, seq, data, len));
}

static void send_ack(void)
{
	const struct actor *actor = some_actor();
	const unsigned int status = byte();

	inject(wire_ack(actor, &last_message, status % 8, status / 64));
}

static void run_laps(void)
{
	const struct actor *actor = some_actor();
	unsigned int laps;

	for (laps = 1 + byte() % 4; laps; laps--) {
		sim_turn(node, actor, OWN);
		sim_run(2 * MS);
	}
}

static void pause_for(void)
{
	const unsigned int choice = byte();

	sim_run((u64)(choice % 32) * 20 * US << choice / 32 * 2);
}

static void change_actor(void)
{
	struct actor *actor = some_actor();

	actor->ad1 = byte();
	actor->sz1 = byte();
	actor->ad2 = word() % 4096;
	actor->sz2 = word() % 2048;
	actor->tw = byte();
	actor->mft = byte() % 64;
	actor->restarts = byte() % 2;
}

static void submit(void)
{
	static const uint8_t data[FLNET_MESSAGE_MAX];
	struct flnet_message_head head = { .node = some_node() };

	head.tcd = some_tcd();
	head.size = byte() % 4;
	head.address = byte() % 2;
	head.length = byte() % 8;
	head.timeout_ms = 20 * byte();
	if (!flnet_message_check(&head))
		(byte() % 4 || flnet_local_check(&head) ? sim_submit : sim_ask)(node, head, data);
}

static void cancel(void)
{
	if (node->last_job && !node->last_job->ended_ns)
		flnet_core_cancel(&node->core, sim_now, &node->last_job->job);
}

static void serve(void)
{
	static const u8 says[] = { FLNET_ACK_OK, FLNET_ACK_BUFFER_FULL, FLNET_ACK_NOT_READY };
	struct flnet_message reply = { .head.tag = node->received.head.tag };

	node->program_says = says[byte() % 3];
	reply.head.result = byte() % 4;
	reply.head.length = word() % 1100;
	if (flnet_core_reply(&node->core, sim_now, node, &reply) && byte() & 1)
		flnet_core_drop_server(&node->core, sim_now, node);
}

static void scribble(void)
{
	take_bytes(node->output, offsetof(struct flnet_output, reserved0));
	node->memory->area2[word() % FLNET_AREA2_WORDS] = word();
}

static void operate(void)
{
	struct flnet_core *core = &node->core;
	const unsigned int choice = byte();

	if (choice % 8 == 0)
		flnet_core_rejoin(core, sim_now);
	else if (choice % 8 == 1)
		flnet_core_stop(core, sim_now, FLNET_REASON_NO_CARRIER);
	else if (choice % 8 == 2)
		flnet_core_start(core, sim_now, &node->link);
	else if (choice % 8 == 3)
		flnet_core_drop_upper(core, sim_now);
	else if (choice % 8 == 4)
		flnet_core_drop_writer(core, choice / 16, choice & 8);
	else if (choice % 8 == 5)
		flnet_core_clear(core);
	else
		flnet_core_set_upper(core, sim_now, word() & 0xefff, choice / 8 * 50);
}

/* Mostly small, so that it is sound. */
static uint16_t some_place(void)
{
	const unsigned int choice = byte();

	return choice & 0x80 ? word() : (choice & 0x40) << 9 | choice % 64 * 4;
}

static void send_solicitation(void)
{
	const struct actor *actor = some_actor();
	const size_t count = byte() % 3;
	uint16_t words[2 * 8];
	size_t i;

	for (i = 0; i < 8 * count; i++)
		words[i] = i % 8 ? some_place() & (i % 8 == 2 || i % 8 == 4 ? 0x7fff : 0xffff) :
				   some_node() | (byte() & 0x80) << 8;
	inject(wire_solicitation(actor, words, count));
}

static void allocate(void)
{
	static struct flnet_allocation wanted;
	struct flnet_io io = { .slave = some_node() };
	unsigned int i;

	io.slave |= (byte() & 0x80) << 8;
	io.input = some_place();
	io.output = some_place();
	io.input_status = some_place();
	io.output_status = some_place();
	io.input_words = byte() % 16;
	io.output_words = byte() % 16;
	wanted.count = byte() & 1 ? byte() % 3 : byte();
	for (i = 0; i < FLNET_SLAVES_MAX; i++, io.slave += i % 2)
		wanted.io[i] = io;
	flnet_core_allocate(&node->core, sim_now, &wanted);
}

static void configure(void)
{
	struct flnet_change change = { .what = byte() % 32 };

	take_bytes(&change.region, sizeof(change.region));
	change.tw_ms = byte();
	change.mft_100us = byte() % 64;
	flnet_core_change(&node->core, sim_now, &change);
	flnet_core_measure(&node->core, sim_now, byte() % 6);
	if (node->core.load.logs_senders)
		flnet_core_log_sender(&node->core, byte());
}

static void fill_card(void)
{
	node->card_full_until_ns = sim_now + byte() * (400 * US);
}

static void (*const steps[])(void) = {
	send_raw, send_token, send_block, send_join, send_message, send_ack, run_laps,
	pause_for, change_actor, submit, cancel, serve, scribble, operate, send_solicitation,
	allocate, configure, fill_card,
};

static void set_up(void)
{
	static const unsigned int numbers[] = { 9, 2, 100, 254 };
	const unsigned int choice = byte();
	const bool monitor = choice % 16 == 15;
	const unsigned int node_class = choice % 16 < 4 ? "\3\4\6\7"[choice % 4] : 0;
	char settings[120];
	size_t i;

	sprintf(settings, "node=%d area1=100,4 area2=7000,%d mft=%d version=%d remote_config=1%s",
		OWN, choice & 0x10 ? 600 : 8, choice & 0x20 ? 2 : 0, choice & 0x40 ? 1 : 2,
		monitor ? " monitor=1" : "");
	if (node_class)
		sprintf(settings, "node=%d version=3 class=%u remote_config=1", OWN, node_class);
	for (i = 0; i < ARRAY_SIZE(actors); i++) {
		actors[i] = actor(numbers[i]);
		actors[i].mode = choice & 0x40 && !node_class ? 0 : actors[i].mode;
	}
	memset(&last_message, 0, sizeof(last_message));
	sim_reset();
	sim_on_send = NULL;
	node = choice & 0x80 || monitor || node_class == 6 ? sim_add(settings) :
							     sim_in_ring(settings, &actors[0]);
	node->program_says = FLNET_ACK_OK;
	sim_on_send = on_send;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct sim_job *job;
	int i;

	script = data;
	left = size;
	set_up();
	for (i = 0; left && i < STEPS_MAX; i++) {
		steps[byte() % ARRAY_SIZE(steps)]();
		MUST(has_deadline(node));
	}
	MUST(tables_agree(node));
	/* The module frees a job only once the core has let go of it. */
	flnet_core_stop(&node->core, sim_now, FLNET_REASON_DELETED);
	for (job = node->last_job; job; job = job->earlier)
		MUST(job->ended_ns && (job->released || !job->job.link.next));
	return 0;
}
