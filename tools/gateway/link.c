// SPDX-License-Identifier: GPL-2.0
/*
 * One query at a time, and no reply is taken for that of a later one.
 *
 * On TCP a failure ends the connection, and on UDP each query has a port of its own. But a
 * MEWTOCOL reply may come over a serial line or a converter, whatever we close. So after a
 * failure that station is in doubt, and gets only probes until it answers one: it answers in
 * order, so the late reply is then past. Each doubt has the other kind of probe than the last.
 */
#include <stdlib.h>
#include <unistd.h>

#include "link.h"

/* More characters than a MEWTOCOL command and its reply have, besides their words. */
#define FRAMES_OVERHEAD	40
#define WORD_DIGITS	4

struct link {
	const struct config_poll *config;	/* of its first poll */
	const struct protocol *protocol;
	struct list_head queue;
	struct event *event;
	int fd;
	enum { RESTING, CONNECTING, SENDING, RECEIVING } phase;
	int64_t deadline_ms;
	uint16_t serial;
	struct station { bool in_doubt; uint8_t doubts; } stations[STATION_ANY + 1];
	struct query probe, *query;		/* the one under way */
	size_t len, sent;
	uint8_t bytes[FRAME_MAX];		/* the query, and then its reply */
};

static struct exchange *first(const struct link *link)
{
	return list_first_entry(&link->queue, struct exchange, queue);
}

static struct station *station_of(struct link *link)
{
	return &link->stations[first(link)->query.poll->station];
}

static bool is_udp(const struct link *link)
{
	return link->config->transport == TRANSPORT_UDP;
}

static void close_link(struct link *link)
{
	event_del(link->event);
	if (link->fd >= 0)
		ring_off(link->config, link->fd);
	link->fd = -1;
}

/* Meanwhile we listen, to see a connection end and to drop what nobody has asked for. */
static void rest(struct link *link)
{
	link->phase = RESTING;
	watch(link->event, link->fd, link->fd < 0 ? 0 : EV_READ,
	      list_empty(&link->queue) ? NO_TIMEOUT : 0);
}

static void finish(struct link *link, const char *cause)
{
	struct exchange *exchange = first(link);

	if (cause && link->phase >= SENDING)
		station_of(link)->in_doubt = link->protocol->probes;
	list_del_init(&exchange->queue);
	rest(link);
	exchange->done(exchange, cause);
}

static void break_off(struct link *link, const char *cause)
{
	close_link(link);
	finish(link, cause);
}

/* A serial line stays open: another station's turn comes next. */
static void give_up(struct link *link, const char *cause)
{
	(is_on_line(link->config) && link->phase == RECEIVING ? finish : break_off)(link, cause);
}

static void await(struct link *link, short what)
{
	watch(link->event, link->fd, what, max_t(int64_t, link->deadline_ms - monotonic_ms(), 0));
}

static void send_rest(struct link *link)
{
	const ssize_t sent = write(link->fd, link->bytes + link->sent, link->len - link->sent);

	if (sent < 0 && errno != EAGAIN) {
		break_off(link, strerror(errno));
		return;
	}
	link->sent += max_t(ssize_t, sent, 0);
	if (link->sent == link->len) {
		link->phase = RECEIVING;
		link->len = 0;
	}
	await(link, link->phase == RECEIVING ? EV_READ : EV_WRITE);
}

static void ask(struct link *link)
{
	const struct station *station = station_of(link);
	struct query *query = &first(link)->query;
	const struct config_poll *poll = query->poll;

	query->tag = ++link->serial;
	link->probe = (struct query){ .poll = poll, .tag = station->doubts };
	link->query = station->in_doubt ? &link->probe : query;
	link->len = link->protocol->build_query(link->query, link->bytes);
	link->sent = 0;
	link->phase = SENDING;
	link->deadline_ms = monotonic_ms() + poll->timeout_ms;
	if (is_on_line(poll))
		link->deadline_ms += serial_time_ms(&poll->serial, FRAMES_OVERHEAD +
						    (size_t)WORD_DIGITS * link->query->count);
	send_rest(link);
}

static void on_reply(struct link *link, enum reply reply)
{
	char cause[CAUSE_LEN], code[8];

	if (link->query == &link->probe && reply != REPLY_BROKEN) {
		station_of(link)->in_doubt = false;
		station_of(link)->doubts++;
		ask(link);
	} else if (reply == REPLY_BROKEN) {
		give_up(link, "the reply is malformed");
	} else if (reply == REPLY_REFUSED) {
		snprintf(cause, sizeof(cause), "the PLC refuses it with %s",
			 code_text(code, link->config->protocol, link->query->code));
		finish(link, cause);
	} else {
		finish(link, NULL);
	}
}

/* SLMP on TCP cannot find the next frame after stray bytes. */
static void mind_stray_bytes(struct link *link)
{
	if (!link->protocol->probes)
		close_link(link);
}

static void receive(struct link *link)
{
	const ssize_t len = read(link->fd, link->bytes + link->len, FRAME_MAX - link->len);
	enum reply reply = REPLY_OTHER;
	size_t used;

	if (len < 0 ? errno != EAGAIN : !len && !is_udp(link)) {
		break_off(link, len ? strerror(errno) : "the other end has closed");
		return;
	}
	link->len += max_t(ssize_t, len, 0);
	while (reply == REPLY_OTHER) {
		reply = link->protocol->parse_reply(link->query, link->bytes, link->len, &used);
		link->len -= used;
		memmove(link->bytes, link->bytes + used, link->len);
	}
	if (reply == REPLY_MORE) {
		link->len = is_udp(link) ? 0 : link->len;
		await(link, EV_READ);
		return;
	}
	if (link->len)
		mind_stray_bytes(link);
	on_reply(link, reply);
}

static void drop_input(struct link *link)
{
	const ssize_t len = link->fd < 0 ? 0 : read(link->fd, link->bytes, sizeof(link->bytes));

	if (len > 0)
		mind_stray_bytes(link);
	else if (!len || errno != EAGAIN)
		close_link(link);
}

/* The old socket is closed last, so that the new one has another port. */
static void connect_link(struct link *link)
{
	char cause[CAUSE_LEN];
	const int fd = dial(link->config, cause);

	close_link(link);
	link->fd = fd;
	if (fd < 0) {
		finish(link, cause);
	} else if (is_udp(link) || is_on_line(link->config)) {
		ask(link);
	} else {
		link->phase = CONNECTING;
		link->deadline_ms = monotonic_ms() + first(link)->query.poll->timeout_ms;
		await(link, EV_WRITE);
	}
}

static void go_on(struct link *link)
{
	drop_input(link);
	if (list_empty(&link->queue))
		rest(link);
	else if (link->fd < 0 || is_udp(link))
		connect_link(link);
	else
		ask(link);
}

static void on_event(int fd, short what, void *context)
{
	struct link *link = context;
	char cause[CAUSE_LEN];

	if (link->phase == RESTING)
		go_on(link);
	else if (what & EV_TIMEOUT)
		give_up(link, link->phase == CONNECTING ? "cannot connect in time" :
							  "no reply in time");
	else if (link->phase == RECEIVING)
		receive(link);
	else if (link->phase == SENDING)
		send_rest(link);
	else if (has_connected(link->fd, cause))
		ask(link);
	else
		break_off(link, cause);
}

void link_submit(struct link *link, struct exchange *exchange)
{
	list_add_tail(&exchange->queue, &link->queue);
	if (link->phase == RESTING)
		rest(link);
}

struct link *link_new(const struct config_poll *poll)
{
	struct link *link = allocate(sizeof(*link));
	size_t i;

	if (link)
		link->event = event_for(on_event, link);
	if (!link || !link->event) {
		free(link);
		return NULL;
	}
	link->config = poll;
	link->protocol = &protocols[poll->protocol];
	link->fd = -1;
	INIT_LIST_HEAD(&link->queue);
	/* The gateway that ran before us may have left a query on the line. */
	for (i = 0; i < ARRAY_SIZE(link->stations); i++)
		link->stations[i].in_doubt = is_on_line(poll);
	return link;
}
