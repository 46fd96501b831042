// SPDX-License-Identifier: GPL-2.0
/*
 * An IO allocation comes one slave at a time, under a lock (JEM 1479 10.5). It is
 * gathered here, and the node hears of it only once it is whole.
 */
#include <stdlib.h>
#include <sys/random.h>

#include "server.h"

static struct draft {
	enum { NONE, OPEN, COMPLETED } state;
	uint16_t lock_id;
	int64_t expiry_ms;
	struct in_addr opener;		/* these two know the first request, if it comes again */
	uint32_t opener_seq;
	bool has[FLNET_SLAVES_MAX];
	struct flnet_allocation allocation;
} drafts[FLNET_MAX_DEVICES];

static struct draft *draft_of(const struct exchange *exchange)
{
	return &drafts[index_of(exchange->node)];
}

void allocate_abandon(const struct exchange *exchange)
{
	draft_of(exchange)->state = NONE;
}

static void answer(struct exchange *exchange, unsigned int result, unsigned int cause,
		   uint16_t lock_id)
{
	const struct allocate_response response = {
		htole16(result), htole16(cause), htole16(lock_id), 0
	};

	respond(exchange, &response, sizeof(response));
	if (result == ALLOCATE_ABNORMAL)
		exchange->response.head.result = FLNET_RESULT_ABNORMAL;
}

static bool is_locked(const struct draft *draft)
{
	return draft->state == OPEN && monotonic_ms() < draft->expiry_ms;
}

static bool may_begin(const struct exchange *exchange, const struct draft *draft, uint16_t lock_id)
{
	return !is_locked(draft) || lock_id == draft->lock_id ||
	       (draft->opener.s_addr == exchange->route.client.sin_addr.s_addr &&
		draft->opener_seq == exchange->request.seq);
}

static void begin(const struct exchange *exchange, struct draft *draft, unsigned int total,
		  unsigned int timeout_s)
{
	const uint16_t last_id = draft->lock_id;
	uint16_t id = 0;

	/* The same for a resend, and else not one that a tool may have from before a restart. */
	if (is_locked(draft))
		id = last_id;
	else if (getrandom(&id, sizeof(id), GRND_NONBLOCK) < 0 || !id || id == last_id)
		id = last_id % UINT16_MAX + 1;
	*draft = (struct draft){
		.state = OPEN,
		.lock_id = id,
		.expiry_ms = monotonic_ms() + 1000LL * timeout_s,
		.opener = exchange->route.client.sin_addr,
		.opener_seq = exchange->request.seq,
		.allocation.count = total,
	};
}

/* Returns why a request cannot be part of @draft, or 0. */
static unsigned int check_lock(const struct draft *draft, uint16_t lock_id)
{
	if (is_locked(draft))
		return lock_id == draft->lock_id ? 0 : ALLOCATE_LOCKED;
	return ALLOCATE_TIMED_OUT;
}

static void complete(struct exchange *exchange, struct draft *draft)
{
	draft->state = NONE;
	if (memchr(draft->has, false, draft->allocation.count)) {
		answer(exchange, ALLOCATE_ABNORMAL, FLNET_IO_BAD_NODE, 0);
	} else if (!store_allocation(exchange->policy, exchange->node, &draft->allocation)) {
		answer(exchange, ALLOCATE_ABNORMAL, 0, 0);
	} else {
		draft->state = COMPLETED;
		answer(exchange, ALLOCATE_DONE, 0, draft->lock_id);
	}
}

static void take(struct exchange *exchange, struct draft *draft, unsigned int number,
		 unsigned int total, const struct flnet_io *io)
{
	enum flnet_io_fault fault = flnet_io_check(io);

	if (flnet_io_node(io) == exchange->self.node || total != draft->allocation.count)
		fault = FLNET_IO_BAD_NODE;
	/* JEM 1479 9.4.6 a): all of it is discarded. */
	if (fault) {
		draft->state = NONE;
		answer(exchange, ALLOCATE_ABNORMAL, fault, 0);
		return;
	}
	draft->allocation.io[number - 1] = *io;
	draft->has[number - 1] = true;
	if (number == total)
		complete(exchange, draft);
	else
		answer(exchange, ALLOCATE_CONTINUE, 0, draft->lock_id);
}

/* The response to the last request may have been lost. */
static bool repeats_the_last(const struct draft *draft, unsigned int number, uint16_t lock_id,
			     const struct flnet_io *io)
{
	return draft->state == COMPLETED && lock_id == draft->lock_id &&
	       number == draft->allocation.count &&
	       !memcmp(io, &draft->allocation.io[number - 1], sizeof(*io));
}

void command_allocate(struct exchange *exchange)
{
	struct draft *draft = draft_of(exchange);
	struct allocate_request request = {};
	unsigned int number, total, timeout_s;
	struct flnet_io io;
	uint16_t lock_id;

	memcpy(&request, exchange->request.data, exchange->request.data_bytes);
	number = le16toh(request.number);
	total = le16toh(request.total);
	lock_id = le16toh(request.lock_id);
	timeout_s = le16toh(request.lock_timeout_s);
	io = flnet_io_parse(&request.entry, exchange->self.config.area_bit);

	if (number == ALLOCATE_CANCEL && total == ALLOCATE_CANCEL) {
		/* From anybody: the holder may be dead, with 18 hours to go. */
		draft->state = NONE;
		answer(exchange, ALLOCATE_DONE, 0, 0);
	} else if (number > total || total > FLNET_SLAVES_MAX || (total && !number)) {
		answer(exchange, ALLOCATE_ABNORMAL, FLNET_IO_BAD_NODE, 0);
	} else if ((total && exchange->request.data_bytes < sizeof(request)) ||
		   (number == 1 && total > 1 && !timeout_s)) {
		answer(exchange, ALLOCATE_ABNORMAL, 0, 0);
	} else if (number <= 1 && !may_begin(exchange, draft, lock_id)) {
		answer(exchange, ALLOCATE_ABNORMAL, ALLOCATE_LOCKED, 0);
	} else if (number > 1 && repeats_the_last(draft, number, lock_id, &io)) {
		answer(exchange, ALLOCATE_DONE, 0, lock_id);
	} else if (number > 1 && check_lock(draft, lock_id)) {
		answer(exchange, ALLOCATE_ABNORMAL, check_lock(draft, lock_id), 0);
	} else {
		if (number <= 1)
			begin(exchange, draft, total, timeout_s);
		if (total)
			take(exchange, draft, number, total, &io);
		else
			complete(exchange, draft);
	}
}

/* JEM 1479 10.6 */
void command_read_allocation(struct exchange *exchange)
{
	const unsigned int number = le16toh(get_unaligned((const __le16 *)exchange->request.data));
	struct allocation_response response = {};
	struct flnet_allocation allocation;

	if (!number || number > FLNET_SLAVES_MAX) {
		exchange->response.head.result = FLNET_RESULT_ABNORMAL;
		return;
	}
	flnet_get_allocation(exchange->node, &allocation);
	if (number <= allocation.count) {
		response.number = htole16(number);
		response.total = htole16(allocation.count);
		flnet_io_build(&response.entry, &allocation.io[number - 1],
			       exchange->self.config.area_bit);
	}
	respond(exchange, &response, sizeof(response));
}
