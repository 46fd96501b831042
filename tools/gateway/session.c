// SPDX-License-Identifier: GPL-2.0
/* How many clients there may be, and for how long. */
#include <stdlib.h>
#include <unistd.h>

#include "session.h"

#define SWEEP_MS	250
/* For the last reply to arrive: closing on unread bytes would reset the connection. */
#define ENDING_MS	1000

/* Each is in the order of arrival. They are apart so that datagrams push no connection out. */
static struct pool {
	struct list_head sessions;
	size_t count;
} pools[MEDIA];

void session_complain(const struct session *session, const char *text)
{
	complain(session->protocol, session->medium == MEDIUM_LINE ? NULL : &session->route.client,
		 "%s", text);
}

void session_close(struct session *session)
{
	event_free(session->event);
	if (session->medium == MEDIUM_TCP)
		close(session->fd);
	else if (session->medium == MEDIUM_LINE)
		serial_close(session->fd);
	list_del_init(&session->list);
	pools[session->medium].count--;
	free(session);
}

static bool matters_less(const struct session *a, const struct session *b)
{
	return a->was_served != b->was_served ? b->was_served : a->active_ms < b->active_ms;
}

/* A newcomer always gets in: the others may be what a restarted HMI has left behind. */
static void make_room(struct pool *pool)
{
	struct session *session, *least = list_first_entry(&pool->sessions, struct session, list);

	list_for_each_entry(session, &pool->sessions, list)
		if (matters_less(session, least))
			least = session;
	if (least->medium == MEDIUM_TCP)
		session_complain(least, "closed for a new client: raise connections");
	session_close(least);
}

static struct session *add(enum medium via, enum plc_protocol protocol, int fd,
			   const struct route *route)
{
	struct session *session = allocate(sizeof(*session) + protocols[protocol].memory_size);
	struct pool *pool = &pools[via];

	if (session)
		session->event = event_for(session_on_event, session);
	if (!session || !session->event) {
		if (via != MEDIUM_UDP)
			close(fd);
		free(session);
		return NULL;
	}
	if (pool->count == settings->connections)
		make_room(pool);
	list_add_tail(&session->list, &pool->sessions);
	pool->count++;
	session->medium = via;
	session->protocol = protocol;
	session->fd = fd;
	session->route = *route;
	session->active_ms = monotonic_ms();
	session->dialogue.address = ntohl(route->client.sin_addr.s_addr);
	session->dialogue.in_datagrams = via == MEDIUM_UDP;
	session->dialogue.memory = session->memory;
	return session;
}

void session_of_connection(enum plc_protocol protocol, int fd, const struct sockaddr_in *client)
{
	const struct route route = { .client = *client };
	struct session *session = add(MEDIUM_TCP, protocol, fd, &route);

	if (session)
		session_serve(session);
}

void session_of_line(int fd)
{
	struct session *session = add(MEDIUM_LINE, PLC_MEWTOCOL, fd, &(struct route){});

	if (session)
		session_serve(session);
}

bool line_has_session(void)
{
	return pools[MEDIUM_LINE].count;
}

static struct session *find_source(const struct sockaddr_in *client)
{
	struct session *session;

	list_for_each_entry(session, &pools[MEDIUM_UDP].sessions, list)
		if (session->route.client.sin_addr.s_addr == client->sin_addr.s_addr &&
		    session->route.client.sin_port == client->sin_port)
			return session;
	return NULL;
}

void session_take_datagram(int fd, const struct route *route, const uint8_t *bytes, size_t len)
{
	struct session *session = find_source(&route->client);

	session = session ?: add(MEDIUM_UDP, PLC_SLMP, fd, route);
	if (!session)
		return;
	if (session->awaited) {
		session_complain(session, "a datagram is dropped: the last waits for the bracket");
		return;
	}
	session->route = *route;
	session->start = 0;
	session->end = len;
	memcpy(session->in, bytes, len);
	session_serve(session);
}

static void sweep_pool(struct pool *pool, int64_t now_ms)
{
	struct session *session, *later;

	list_for_each_entry_safe(session, later, &pool->sessions, list) {
		if (now_ms - session->active_ms <=
		    (session->is_ending ? ENDING_MS : settings->idle_s * 1000LL))
			continue;
		if (session->medium == MEDIUM_TCP && !session->is_ending)
			session_complain(session, "closed: it has been idle for too long");
		session_close(session);
	}
}

static void sweep(int fd, short what, void *context)
{
	sweep_pool(&pools[MEDIUM_TCP], monotonic_ms());
	sweep_pool(&pools[MEDIUM_UDP], monotonic_ms());
}

bool sessions_start(void)
{
	struct pool *pool;

	for (pool = pools; pool < pools + MEDIA; pool++)
		INIT_LIST_HEAD(&pool->sessions);
	return watch_always(-1, SWEEP_MS, sweep, NULL);
}
