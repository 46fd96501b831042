// SPDX-License-Identifier: GPL-2.0
/* The event loop. */
#include <signal.h>
#include <stdlib.h>

#include "gateway.h"

static struct event_base *base;
static bool has_failed;

void *allocate(size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		say("out of memory");
	return memory;
}

struct event *event_for(event_callback_fn callback, void *context)
{
	struct event *event = event_new(base, -1, 0, callback, context);

	if (!event)
		say("out of memory");
	return event;
}

void watch(struct event *event, int fd, short what, int64_t timeout_ms)
{
	const struct timeval timeout = { timeout_ms / 1000, timeout_ms % 1000 * 1000 };

	event_del(event);
	event_assign(event, base, fd, what, event_get_callback(event),
		     event_get_callback_arg(event));
	if (!event_add(event, timeout_ms == NO_TIMEOUT ? NULL : &timeout))
		return;
	say("cannot wait for an event: %s", strerror(errno));
	has_failed = true;
	event_base_loopbreak(base);
}

struct event *watch_always(int fd, int64_t period_ms, event_callback_fn callback, void *context)
{
	struct event *event = event_for(callback, context);

	if (event)
		watch(event, fd, fd < 0 ? EV_PERSIST : EV_PERSIST | EV_READ, period_ms);
	return event;
}

static void on_signal(int number, short what, void *context)
{
	if (number == SIGHUP)
		say("the file is read only at the start: restart the gateway to apply it");
	else
		event_base_loopbreak(base);
}

static bool catch_signal(int number)
{
	struct event *event = event_for(on_signal, NULL);

	if (event)
		watch(event, number, EV_SIGNAL | EV_PERSIST, NO_TIMEOUT);
	return event;
}

/* Timers that are finer than the kernel's tick cost a system call in each turn. */
bool loop_open(bool precise)
{
	struct event_config *config = event_config_new();

	if (config) {
		event_config_set_flag(config, precise ? EVENT_BASE_FLAG_PRECISE_TIMER : 0);
		base = event_base_new_with_config(config);
		event_config_free(config);
	}
	if (!base) {
		say("cannot start libevent: %s", strerror(errno));
		return false;
	}
	signal(SIGPIPE, SIG_IGN);
	return catch_signal(SIGINT) && catch_signal(SIGTERM) && catch_signal(SIGHUP);
}

bool loop_run(void)
{
	return !has_failed && !event_base_dispatch(base) && !has_failed;
}
