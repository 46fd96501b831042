// SPDX-License-Identifier: GPL-2.0
/* Moves a client's bytes to its protocol and back. Nothing is read while a reply is unsent. */
#include <unistd.h>

#include "session.h"

/* Then the other clients have their turn. */
#define REQUESTS_A_TURN	16

static void await_io(struct session *session, short what)
{
	if (session->medium == MEDIUM_UDP)
		what = 0;
	else if (session->awaited != what)
		watch(session->event, session->fd, (short)(what | EV_PERSIST), NO_TIMEOUT);
	session->awaited = what;
}

static void await_time(struct session *session, int64_t ms)
{
	watch(session->event, -1, 0, ms);
	session->awaited = EV_TIMEOUT;
}

static void hang_up(struct session *session)
{
	if (session->medium == MEDIUM_LINE)
		session_complain(session, "the port has gone: waiting for it");
	session_close(session);
}

/* Returns whether all has gone out. If not, that is seen to. */
static bool flush(struct session *session)
{
	struct dialogue *dialogue = &session->dialogue;
	ssize_t sent = (ssize_t)(dialogue->reply_len - session->sent);

	if (sent && session->medium == MEDIUM_UDP)
		send_response(session->fd, dialogue->reply, sent, &session->route);
	else if (sent)
		sent = write(session->fd, dialogue->reply + session->sent, sent);
	if (sent < 0 && errno != EAGAIN) {
		hang_up(session);
		return false;
	}
	session->sent += max_t(ssize_t, sent, 0);
	if (session->sent == dialogue->reply_len)
		return true;
	await_io(session, EV_WRITE);
	return false;
}

static void log_refusal(const struct session *session)
{
	const struct dialogue *dialogue = &session->dialogue;
	const struct fault_codes *codes = &faults[dialogue->fault];
	char text[CAUSE_LEN], code[8];

	snprintf(text, sizeof(text), "%s refused with %s: %s",
		 dialogue->command[0] ? dialogue->command : "a frame",
		 code_text(code, session->protocol,
			   session->protocol == PLC_SLMP ? codes->slmp : codes->mewtocol),
		 codes->cause);
	session_complain(session, text);
}

static enum step take_step(struct session *session)
{
	struct dialogue *dialogue = &session->dialogue;
	const int64_t now_ms = monotonic_ms();
	enum step step;
	size_t used;

	dialogue->now_ms = now_ms;
	dialogue->may_wait = !session->waiting_ms ||
			     now_ms - session->waiting_ms <= BRACKET_WAIT_MS;
	dialogue->fault = FAULT_NONE;
	dialogue->reply_len = 0;
	session->sent = 0;
	step = protocols[session->protocol].serve(dialogue, session->in + session->start,
						  session->end - session->start, &used);
	session->start += used;
	if (step == STEP_MORE)
		return step;

	session->active_ms = now_ms;
	session->waiting_ms = step == STEP_WAIT ? session->waiting_ms ?: now_ms : 0;
	if (step == STEP_WAIT)
		dialogue->reply_len = 0;
	else if (dialogue->fault)
		log_refusal(session);
	else if (step == STEP_CLOSE)
		session_complain(session, "this is no 3E or 4E request");
	else
		session->was_served = true;
	return step;
}

void session_serve(struct session *session)
{
	unsigned int requests = 0;
	enum step step = STEP_DONE;

	for (;;) {
		if (!flush(session))
			return;
		if (session->is_ending)
			shutdown(session->fd, SHUT_WR);
		if (step != STEP_DONE || session->start == session->end ||
		    requests++ == REQUESTS_A_TURN)
			break;
		step = take_step(session);
		if (step != STEP_CLOSE)
			continue;
		session->start = session->end;
		session->is_ending = session->medium == MEDIUM_TCP;
		session->was_served &= !session->is_ending;
	}
	if (step == STEP_WAIT)
		await_time(session, BRACKET_RETRY_MS);
	else if (requests > REQUESTS_A_TURN)
		await_time(session, 0);
	else
		await_io(session, EV_READ);
}

/* There is always room: no protocol asks for more of a frame that fills the buffer. */
static bool receive(struct session *session)
{
	ssize_t len;

	session->end -= session->start;
	if (session->end)
		memmove(session->in, session->in + session->start, session->end);
	session->start = 0;
	len = read(session->fd, session->in + session->end, sizeof(session->in) - session->end);
	if (!len || (len < 0 && errno != EAGAIN))
		hang_up(session);
	if (len <= 0 || session->is_ending)
		return false;
	session->end += len;
	return true;
}

void session_on_event(int fd, short what, void *context)
{
	if (!(what & EV_READ) || receive(context))
		session_serve(context);
}
