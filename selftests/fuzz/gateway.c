// SPDX-License-Identifier: GPL-2.0
/* The gateway's protocols on libflnet, over tables that stand for a ring of three. */
#include <stdlib.h>

#include "../../tools/libflnet/handle.h"
#include "gateway.h"

#define OWN_WORDS1	8
#define OWN_WORDS2	100

enum { WRITES = 1, RUNS = 2, DATAGRAMS = 4, ASCII = 8, SERIAL_NUMBERS = 16, DEPARTED_SHIFT = 5 };

static struct config_gateway config = { .port[PLC_MEWTOCOL].station = 1 };
const struct config_gateway *settings = &config;

static struct flnet_memory memory;
static struct flnet_output output;
static struct flnet_status status = {
	.self = { .node = 1, .region = { { 0, OWN_WORDS1 }, { 0, OWN_WORDS2 } } },
	.peer[2] = {
		.flags = FLNET_PEER_KNOWN | FLNET_PEER_IN_RING | FLNET_PEER_VALID,
		.data_ns = INT64_MAX,	/* so that its words never grow old */
		.region = { { 8, 8 }, { 100, 100 } },
	},
	.peer[254] = { .flags = FLNET_PEER_KNOWN, .region = { { 500, 12 }, { 8000, 192 } } },
};

struct flnet *node_handle(void)
{
	static struct flnet node = { -1, 1, &memory, &output, &status };

	return &node;
}

enum fault node_set_running(bool running, uint32_t client, bool forced)
{
	MUST(config.run_stop);
	return FAULT_NONE;
}

/* In memory of just that size, so that a read past it is seen. */
static uint8_t *copy_of(const uint8_t *bytes, size_t len)
{
	return memcpy(malloc(len), bytes, len);
}

static enum step serve(const struct protocol *protocol, struct dialogue *dialogue,
		       const uint8_t *bytes, size_t len, size_t *used)
{
	const uint32_t seq = output.seq;
	uint8_t *copy = copy_of(bytes, len);
	enum step step;

	dialogue->fault = FAULT_NONE;
	dialogue->reply_len = 0;
	step = protocol->serve(dialogue, copy, len, used);
	free(copy);
	MUST(step != STEP_WAIT && *used <= len && dialogue->reply_len <= FRAME_MAX);
	MUST(step == STEP_DONE ? *used : step == STEP_CLOSE || len - *used < FRAME_MAX);
	/* One bracket at most, and none for what is refused. */
	MUST(output.seq == seq || (output.seq == seq + 2 && config.write && !dialogue->fault));
	return step;
}

static void as_server(const struct protocol *protocol, const uint8_t *bytes, size_t size,
		      size_t piece, unsigned int options,
		      void (*check_reply)(const uint8_t *, size_t))
{
	static const struct flnet_memory zero;
	static struct dialogue dialogue;
	enum step step = STEP_MORE;
	size_t start = 0, end = 0, used;

	dialogue.in_datagrams = options & DATAGRAMS && !protocol->probes;
	dialogue.memory = calloc(1, protocol->memory_size);
	while (step == STEP_DONE ? start < size : step == STEP_MORE && end < size) {
		if (step == STEP_MORE || start == end)
			end = min_t(size_t, end + piece, min_t(size_t, size, start + FRAME_MAX));
		step = serve(protocol, &dialogue, bytes + start, end - start, &used);
		start += used;
		if (dialogue.reply_len)
			check_reply(dialogue.reply, dialogue.reply_len);
	}
	free(dialogue.memory);
	memset(memory.area1, 0, sizeof(*memory.area1) * OWN_WORDS1);
	memset(memory.area2, 0, sizeof(*memory.area2) * OWN_WORDS2);
	MUST(!memcmp(&memory, &zero, sizeof(zero)));
}

static void as_client(enum plc_protocol protocol, const uint8_t *bytes, size_t size,
		      unsigned int count, unsigned int options)
{
	static struct config_poll poll = { .station = 1 };
	const struct plc_range range = {
		.outward = !(options & WRITES),
		.device = plc_device_named(protocol, protocol == PLC_SLMP ? "D" : "DT"),
	};
	struct query query = {
		.poll = &poll,
		.range = protocols[protocol].probes && options & DATAGRAMS ? NULL : &range,
		.count = count,
		.words = calloc(count, sizeof(uint16_t)),
		.tag = !(options & RUNS),
	};
	uint8_t *copy = copy_of(bytes, size);
	enum reply reply = REPLY_OTHER;
	size_t start, used;

	poll.encoding = options & ASCII ? ENCODING_ASCII : ENCODING_BINARY;
	poll.frame = options & SERIAL_NUMBERS ? FRAME_4E : FRAME_3E;
	for (start = 0; reply == REPLY_OTHER; start += used) {
		reply = protocols[protocol].parse_reply(&query, copy + start, size - start, &used);
		MUST(used <= size - start);
		MUST(used || reply == REPLY_MORE || reply == REPLY_BROKEN);
	}
	free(copy);
	free(query.words);
}

void fuzz_gateway(enum plc_protocol protocol, const uint8_t *data, size_t size,
		  void (*check_reply)(const uint8_t *reply, size_t len))
{
	if (size < 2)
		return;
	config.write = data[0] & WRITES;
	config.run_stop = data[0] & RUNS;
	config.departed = (data[0] >> DEPARTED_SHIFT) % 3;
	as_server(&protocols[protocol], data + 2, size - 2, 1 + data[1] * data[1], data[0],
		  check_reply);
	as_client(protocol, data + 2, size - 2, 1 + data[1] % 5, data[0]);
}
