// SPDX-License-Identifier: GPL-2.0
/*
 * The command server: a series of requests, each after two bytes of length. The node and the
 * store are stand-ins, which check that nothing is changed without leave.
 */
#include <stdlib.h>

#include "../../tools/flnetd/server.h"
#include "../../tools/libflnet/handle.h"
#include "fuzz.h"

static struct flnet_status status;
static struct flnet handle = { .status = &status };
static struct config_server policy;
static struct flnet_message asked;

int flnet_list(unsigned int indexes[FLNET_MAX_DEVICES])
{
	indexes[0] = 0;
	return 1;
}

struct flnet *open_local_node(int index, unsigned int flags)
{
	return &handle;
}

size_t ring_count;

const struct ring *ring_on(unsigned int ifindex)
{
	return NULL;
}

int index_of(const struct flnet *node)
{
	return 0;
}

void flnet_close(struct flnet *node)
{
}

int flnet_ask(struct flnet *node, const struct flnet_message *message)
{
	MUST(message->head.length <= FLNET_MESSAGE_MAX);
	MUST(policy.write || (message->head.tcd != FLNET_TCD_STOP &&
			      message->head.tcd != FLNET_TCD_WORD_WRITE));
	asked = *message;
	return 0;
}

int flnet_receive(struct flnet *node, struct flnet_message *message, int timeout_ms)
{
	*message = asked;
	return 0;
}

int flnet_measure(struct flnet *node, enum flnet_measure what)
{
	MUST(what <= FLNET_MEASURE_DISCARD);
	return 0;
}

int flnet_rejoin(struct flnet *node)
{
	MUST(policy.write);
	return 0;
}

bool store_change(const struct config_server *server, struct flnet *node,
		  const struct flnet_change *change)
{
	MUST(policy.write);
	return change->tw_ms % 2;
}

bool store_allocation(const struct config_server *server, struct flnet *node,
		      const struct flnet_allocation *allocation)
{
	MUST(policy.write && allocation->count <= FLNET_SLAVES_MAX);
	status.allocation = *allocation;
	status.allocation.seq = 0;
	return true;
}

/* So that the fuzzer can learn the lock of an allocation. */
ssize_t __wrap_getrandom(void *bytes, size_t len, unsigned int flags)
{
	memset(bytes, 1, len);
	return len;
}

static void serve(const uint8_t *data, size_t len)
{
	uint8_t *request = memcpy(malloc(len), data, len), *response = malloc(COMMAND_FRAME_MAX);
	struct exchange exchange = { .policy = &policy };

	if (exchange_begin(&exchange, request, len) == ANSWERED)
		MUST(exchange_build(&exchange, response) <= COMMAND_FRAME_MAX &&
		     !memcmp(response, "FACN", 4));
	exchange_end(&exchange);
	free(request);
	free(response);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *end = data + size;
	size_t len;

	if (!size)
		return 0;
	policy.write = *data & 1;
	status.self = (struct flnet_self){
		.node = 1, .region.area2.words = *data & 2, .config = FLNET_CONFIG_DEFAULTS,
	};
	status.self.config.flags = FLNET_CONFIG_REMOTE;
	status.self.config.version = *data & 4 ? 2 : 3;
	status.allocation.count = 0;
	allocate_abandon(&(struct exchange){});
	for (data++; end - data >= 2; data += 2 + len) {
		len = min_t(size_t, data[0] << 8 | data[1], end - data - 2);
		serve(data + 2, len);
	}
	return 0;
}
