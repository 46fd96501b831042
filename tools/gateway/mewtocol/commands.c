// SPDX-License-Identifier: GPL-2.0
/* The commands. Each is parsed whole before any of it is done. */
#include "mewtocol.h"

#define PLURAL_MAX		8
#define REGISTER_BITS_MAX	20	/* in one command */
#define SCANS_MAX		10

/* RT answers as an FP3 of version 1.0 with 10k steps: clients refuse a type unknown to them. */
#define CPU_IDENTITY		"031010"
#define STATUS_RUN		0x01
#define STATUS_REMOTE		0x80
#define ERROR_SELF_DIAGNOSIS	0x01
/* From here up, the codes of self-diagnosis are a program's to give. */
#define DIAGNOSIS_USER		100

enum action { READS, WRITES, FILLS };

struct request {
	struct dialogue *dialogue;
	struct mewtocol_memory *memory;
	struct cursor in;
	struct writer *out;
	enum action action;
	struct access *access;
};

static enum space take_space(struct cursor *in, bool of_bits)
{
	const struct plc_device *device = mewtocol_device(take_char(in), of_bits);
	const enum space space = device ? device->space : SPACE_NONE;

	require(in, space, FAULT_DEVICE);
	return space;
}

/* NULL after a fault. */
static struct span *add_span(struct request *request, enum space space, uint32_t first,
			     uint32_t bits)
{
	struct span *span = NULL;

	if (!request->in.fault)
		span = access_add(request->access, space, first, bits);
	require(&request->in, span, FAULT_ADDRESS);
	return span;
}

/* R99A is bit 10 of word 99. */
static struct span *take_contact(struct request *request)
{
	struct cursor *in = &request->in;
	enum space space;
	uint32_t word;

	require(in, !take_if(in, "D"), FAULT_BIT_OF_WORD);
	space = take_space(in, true);
	word = take_digits(in, 3, 10);
	return add_span(request, space, word * WORD_BITS + take_digits(in, 1, 16), 1);
}

static enum fault finish(struct request *request)
{
	if (!require_end(&request->in))
		return request->in.fault;
	return request->action == READS ? image_read(request->access) :
					  image_write(request->access);
}

static enum fault contacts(struct request *request, unsigned int count)
{
	struct cursor *in = &request->in;
	unsigned int value;
	struct span *span;
	enum fault fault;

	require(in, count && count <= PLURAL_MAX, FAULT_RANDOM_BITS);
	while (count--) {
		span = take_contact(request);
		if (!span || request->action == READS)
			continue;
		value = take_digits(in, 1, 16);
		require(in, value <= 1, FAULT_BIT_VALUE);
		span_set_bit(span, 0, value);
	}
	fault = finish(request);
	for_each_span(span, request->access)
		if (request->action == READS)
			put_char(request->out, '0' + span_bit(span, 0));
	return fault;
}

static enum fault single(struct request *request)
{
	return contacts(request, 1);
}

static enum fault plural(struct request *request)
{
	return contacts(request, take_digits(&request->in, 1, 10));
}

static enum fault word_range(struct request *request, bool of_bits)
{
	struct cursor *in = &request->in;
	const enum space space = take_space(in, of_bits);
	const uint32_t first = take_digits(in, of_bits ? 4 : 5, 10);
	const uint32_t last = take_digits(in, of_bits ? 4 : 5, 10);
	uint16_t value = 0;
	struct span *span;
	enum fault fault;
	uint32_t i;

	require(in, first <= last, FAULT_WORDS);
	span = add_span(request, space, first * WORD_BITS, (last - first + 1) * WORD_BITS);
	if (!span)
		return in->fault;
	for (i = 0; request->action != READS && i < span->words; i++) {
		if (request->action == WRITES || !i)
			value = take_swapped(in);
		span_set_word(span, i, value);
	}
	fault = finish(request);
	for (i = 0; request->action == READS && i < span->words; i++)
		put_swapped(request->out, span_word(span, i));
	return fault;
}

static enum fault contact_words(struct request *request)
{
	return word_range(request, true);
}

static enum fault registers(struct request *request)
{
	return word_range(request, false);
}

/* WR0010, or D00010. */
static struct span *take_word(struct request *request)
{
	struct cursor *in = &request->in;
	const bool of_bits = take_if(in, "W");
	const enum space space = take_space(in, of_bits);
	const uint32_t word = take_digits(in, of_bits ? 4 : 5, 10);

	return add_span(request, space, word * WORD_BITS, WORD_BITS);
}

/* For MD the manual's text has six Fs, and its example five. */
static bool is_reset(struct cursor in)
{
	return (take_if(&in, "FFFFFF") || take_if(&in, "FFFFF")) && !left_in(&in);
}

static enum fault add_to_monitor(struct request *request, struct mewtocol_monitor *monitor,
				 struct span *(*take)(struct request *request), size_t at_once,
				 size_t in_all)
{
	const struct access *access = request->access;
	struct cursor *in = &request->in;
	const struct span *span;

	if (is_reset(*in)) {
		monitor->count = 0;
		return FAULT_NONE;
	}
	while (take(request) && left_in(in))
		require(in, access->count < at_once, FAULT_RANDOM_WORDS);
	if (!require(in, monitor->count + access->count <= in_all, FAULT_MONITOR_FULL))
		return in->fault;
	for_each_span(span, access)
		monitor->points[monitor->count++] = span->extent;
	return FAULT_NONE;
}

static enum fault register_contacts(struct request *request)
{
	return add_to_monitor(request, &request->memory->bits, take_contact, REGISTER_BITS_MAX,
			      MEWTOCOL_MONITOR_BITS);
}

static enum fault register_words(struct request *request)
{
	return add_to_monitor(request, &request->memory->words, take_word, MEWTOCOL_MONITOR_WORDS,
			      MEWTOCOL_MONITOR_WORDS);
}

/* A PLC tells how many scans it has made since the last time. Ours are the ring's laps. */
static void put_scans(struct request *request, const struct flnet *node)
{
	uint64_t *last_lap = &request->memory->monitored_lap;
	struct flnet_ring ring;

	flnet_get_ring(node, &ring);
	put_digits(request->out, min_t(uint64_t, ring.lap - *last_lap, SCANS_MAX), 1, 16);
	*last_lap = ring.lap;
}

static enum fault monitor(struct request *request)
{
	const struct mewtocol_monitor *bits = &request->memory->bits;
	const struct mewtocol_monitor *words = &request->memory->words;
	const struct span *spans = request->access->spans;
	const struct flnet *node = node_handle();
	struct writer *out = request->out;
	unsigned int byte = 0;
	enum fault fault;
	size_t i;

	require(&request->in, bits->count + words->count, FAULT_NO_MONITOR);
	for (i = 0; i < bits->count; i++)
		access_add_extent(request->access, bits->points[i]);
	for (i = 0; i < words->count; i++)
		access_add_extent(request->access, words->points[i]);
	fault = finish(request);
	if (fault)
		return fault;

	put_scans(request, node);
	put_number(out, 2 * DIV_ROUND_UP(bits->count, 8), 1);
	for (i = 0; i < bits->count; i++) {
		byte = (i % 8 ? byte : 0) | span_bit(&spans[i], 0) << i % 8;
		if (i % 8 == 7 || i == bits->count - 1)
			put_number(out, byte, 1);
	}
	put_number(out, MEWTOCOL_WORD * words->count, 1);
	for (i = 0; i < words->count; i++)
		put_swapped(out, span_word(&spans[bits->count + i], 0));
	return FAULT_NONE;
}

static enum fault read_status(struct request *request)
{
	const struct flnet *node = node_handle();
	struct writer *out = request->out;
	struct flnet_self self;
	bool is_out;

	if (!require_end(&request->in) || !require(&request->in, node, FAULT_NO_NODE))
		return request->in.fault;
	flnet_get_self(node, &self);
	is_out = self.reason != FLNET_REASON_NONE && self.reason != FLNET_REASON_MONITORING;
	put_text(out, CPU_IDENTITY);
	put_number(out, (self.uls & FLNET_ULS_RUN ? STATUS_RUN : 0) |
			(settings->run_stop ? STATUS_REMOTE : 0), 1);
	put_number(out, 0, 1);	/* link information, which means nothing */
	put_number(out, is_out ? ERROR_SELF_DIAGNOSIS : 0, 1);
	put_swapped(out, is_out ? DIAGNOSIS_USER + self.reason : 0);
	return FAULT_NONE;
}

static enum fault remote_mode(struct request *request)
{
	struct cursor *in = &request->in;
	unsigned int mode;

	require(in, settings->run_stop, FAULT_RUN_STOP_OFF);
	mode = take_char(in);
	if (!require_end(in) || !require(in, mode == 'R' || mode == 'P', FAULT_MODE))
		return in->fault;
	return node_set_running(mode == 'R', request->dialogue->address, true);
}

/* AB is about frames, so server.c has it. */
static const struct command {
	const char *code;
	enum action action;
	enum fault (*run)(struct request *request);
} commands[] = {
	{ "RCS", READS, single },
	{ "RCP", READS, plural },
	{ "RCC", READS, contact_words },
	{ "WCS", WRITES, single },
	{ "WCP", WRITES, plural },
	{ "WCC", WRITES, contact_words },
	{ "SC", FILLS, contact_words },
	{ "RD", READS, registers },
	{ "WD", WRITES, registers },
	{ "SD", FILLS, registers },
	{ "MC", READS, register_contacts },
	{ "MD", READS, register_words },
	{ "MG", READS, monitor },
	{ "RT", READS, read_status },
	{ "RM", READS, remote_mode },
	{}
};

enum fault mewtocol_run(struct dialogue *dialogue, struct cursor in, struct writer *out)
{
	static struct access access;
	struct request request = { dialogue, dialogue->memory, in, out, READS, &access };
	const struct command *command = commands;

	if (left_in(&in) < 2)
		return FAULT_LENGTH;
	while (command->run && !take_if(&request.in, command->code))
		command++;
	if (!command->run)
		return FAULT_COMMAND;
	access_clear(&access);
	request.action = command->action;
	put_bytes(out, command->code, 2);
	return command->run(&request);
}
