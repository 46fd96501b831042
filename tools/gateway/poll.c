// SPDX-License-Identifier: GPL-2.0
/* A poll's cycle: its ranges in the file's order, and then one store of all that it has read. */
#include "link.h"

#define FAILURE_PAUSE_MS	500

struct poll {
	const struct config_poll *config;
	struct link *link;
	struct exchange exchange;
	struct event *timer;
	int64_t due_ms;			/* of the cycle under way, or the next */
	int64_t storing_ms;		/* since when it has waited for the bracket, or 0 */
	size_t range;
	uint32_t offset, tries;
	bool was_answered;
	char cause[CAUSE_LEN];		/* why this cycle has failed, or empty */
	char logged[CAUSE_LEN];
	struct span *spans[RANGES_MAX];	/* NULL: not sent in this cycle */
	bool withholds;
	struct access inward, outward;
};

static struct poll *polls[POLLS_MAX];

static void add_health(struct poll *poll, bool is_healthy)
{
	if (poll->config->health_line)
		span_set_bit(access_add_place(&poll->inward, &poll->config->health), 0, is_healthy);
}

/* The words are zero until replies fill them in. */
static void add_reads(struct poll *poll)
{
	const struct plc_range *range = poll->config->ranges;
	size_t i, word;

	for (i = 0; i < poll->config->range_count; i++) {
		if (range[i].outward)
			continue;
		poll->spans[i] = access_add_place(&poll->inward, &range[i].place);
		for (word = 0; word < range[i].place.count; word++)
			span_set_word(poll->spans[i], word, 0);
	}
}

/* If the network has moved the region, the health bit may still be ours. */
static enum fault store_failure(struct poll *poll)
{
	enum fault fault = FAULT_FOREIGN;

	if (poll->config->on_failure == ON_FAILURE_CLEAR) {
		access_clear(&poll->inward);
		add_reads(poll);
		add_health(poll, false);
		fault = poll->inward.count ? image_store(&poll->inward) : FAULT_NONE;
	}
	if (fault != FAULT_FOREIGN)
		return fault;
	access_clear(&poll->inward);
	add_health(poll, false);
	return poll->inward.count ? image_store(&poll->inward) : FAULT_NONE;
}

static void log_change(struct poll *poll)
{
	if (!strcmp(poll->cause, poll->logged))
		return;
	say("[poll %s] %s", poll->config->name, poll->cause[0] ? poll->cause : "works again");
	memcpy(poll->logged, poll->cause, sizeof(poll->logged));
}

/* Cycles that are missed are not made up for. */
static void schedule(struct poll *poll)
{
	const int64_t now_ms = monotonic_ms();

	poll->storing_ms = 0;
	poll->due_ms = max(poll->due_ms + poll->config->period_ms,
			   now_ms + (poll->cause[0] ? FAILURE_PAUSE_MS : 0));
	watch(poll->timer, -1, 0, poll->due_ms - now_ms);
}

static void end_cycle(struct poll *poll)
{
	enum fault fault = FAULT_NONE;

	poll->storing_ms = poll->storing_ms ?: monotonic_ms();
	if (poll->cause[0])
		fault = store_failure(poll);
	else if (poll->inward.count)
		fault = image_store(&poll->inward);
	if (fault == FAULT_BUSY && monotonic_ms() - poll->storing_ms <= BRACKET_WAIT_MS) {
		watch(poll->timer, -1, 0, BRACKET_RETRY_MS);
		return;
	}
	if (fault && !poll->cause[0]) {
		snprintf(poll->cause, sizeof(poll->cause), "cannot store: %s", faults[fault].cause);
		store_failure(poll);
	}
	log_change(poll);
	schedule(poll);
}

static void next_query(struct poll *poll)
{
	const struct config_poll *config = poll->config;
	const struct plc_range *range;

	while (poll->range < config->range_count &&
	       (!poll->spans[poll->range] || poll->offset == poll->spans[poll->range]->words)) {
		poll->range++;
		poll->offset = 0;
	}
	if (poll->range == config->range_count) {
		if (!poll->was_answered)
			snprintf(poll->cause, sizeof(poll->cause), "has nothing valid to write");
		add_health(poll, true);
		end_cycle(poll);
		return;
	}
	range = &config->ranges[poll->range];
	poll->exchange.query = (struct query){
		.poll = config,
		.range = range,
		.offset = poll->offset,
		.count = min_t(uint32_t, range->place.count - poll->offset,
			       protocols[config->protocol].max_words(config, range->outward)),
		.words = poll->spans[poll->range]->data + poll->offset,
	};
	link_submit(poll->link, &poll->exchange);
}

static void on_done(struct exchange *exchange, const char *cause)
{
	struct poll *poll = container_of(exchange, struct poll, exchange);
	const struct plc_range *range = exchange->query.range;

	if (!cause) {
		poll->was_answered = true;
		poll->offset += exchange->query.count;
		poll->tries = 0;
		next_query(poll);
	} else if (poll->tries++ < poll->config->retries) {
		link_submit(poll->link, exchange);
	} else {
		snprintf(poll->cause, sizeof(poll->cause), "%s %s of line %u: %.150s",
			 range->outward ? "write" : "read", range->text, range->line, cause);
		end_cycle(poll);
	}
}

/* Under "hold" the PLC keeps its words until we have heard whose they are. */
static bool may_send(const struct span *span, enum fault fault)
{
	if (fault == FAULT_BUSY)
		return false;
	if (settings->departed == DEPARTED_HOLD)
		return !span->unheard;
	return settings->departed == DEPARTED_ZERO || !span->stale;
}

static void take_writes(struct poll *poll)
{
	const struct plc_range *range = poll->config->ranges, *withheld = NULL;
	enum fault fault;
	size_t i;

	access_clear(&poll->outward);
	for (i = 0; i < poll->config->range_count; i++)
		if (range[i].outward)
			poll->spans[i] = access_add_place(&poll->outward, &range[i].place);
	if (!poll->outward.count)
		return;
	fault = image_read(&poll->outward);
	for (i = 0; i < poll->config->range_count; i++) {
		if (!range[i].outward || may_send(poll->spans[i], fault))
			continue;
		poll->spans[i] = NULL;
		withheld = &range[i];
	}
	if (withheld && !poll->withholds)
		say("[poll %s] write %s of line %u is left out while its words are not valid",
		    poll->config->name, withheld->text, withheld->line);
	else if (!withheld && poll->withholds)
		say("[poll %s] has valid words to write again", poll->config->name);
	poll->withholds = withheld;
}

static void on_timer(int fd, short what, void *context)
{
	struct poll *poll = context;

	if (poll->storing_ms) {
		end_cycle(poll);
		return;
	}
	poll->range = 0;
	poll->offset = 0;
	poll->tries = 0;
	poll->was_answered = false;
	poll->cause[0] = '\0';
	access_clear(&poll->inward);
	add_reads(poll);
	take_writes(poll);
	next_query(poll);
}

static struct link *link_for(size_t index)
{
	size_t i;

	for (i = 0; i < index; i++)
		if (polls_share_link(polls[i]->config, &settings->polls[index]))
			return polls[i]->link;
	return link_new(&settings->polls[index]);
}

/* Outside the loop, where waiting holds nobody up. */
static void fail_all(void)
{
	const struct timespec pause = { .tv_nsec = BRACKET_RETRY_MS * NSEC_PER_MSEC };
	const int64_t end_ms = monotonic_ms() + BRACKET_WAIT_MS;
	size_t i;

	for (i = 0; i < POLLS_MAX && polls[i]; i++)
		while (store_failure(polls[i]) == FAULT_BUSY && monotonic_ms() <= end_ms)
			nanosleep(&pause, NULL);
}

bool polls_start(void)
{
	struct poll *poll;
	size_t i;

	for (i = 0; i < settings->poll_count; i++) {
		poll = allocate(sizeof(*poll));
		if (!poll)
			return false;
		polls[i] = poll;
		poll->config = &settings->polls[i];
		poll->link = link_for(i);
		poll->timer = event_for(on_timer, poll);
		if (!poll->link || !poll->timer)
			return false;
		poll->exchange.done = on_done;
		poll->due_ms = monotonic_ms();
		watch(poll->timer, -1, 0, 0);
		add_reads(poll);
		add_health(poll, false);
		image_reserve(&poll->inward);
	}
	/* A gateway that was killed has left its health bits set. */
	fail_all();
	return true;
}

void polls_stop(void)
{
	fail_all();
}
