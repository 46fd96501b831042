// SPDX-License-Identifier: GPL-2.0
/* Frames into messages, and back. */
#include <ctype.h>

#include "mewtocol.h"

/* A client that has given up must not have its old half of a write completed much later. */
#define NEXT_FRAME_MS	10000
/* "$RD" */
#define RESPONSE_HEAD	3

static void reply(struct dialogue *dialogue, const struct mewtocol_frame *to, const void *text,
		  size_t len, bool continues)
{
	struct writer out = { .next = dialogue->reply };

	if (to->station == STATION_ALL)
		return;
	mewtocol_put_head(&out, to->header, to->station);
	put_bytes(&out, text, len);
	dialogue->reply_len = mewtocol_end_frame(&out, dialogue->reply, continues);
}

static void refuse(struct dialogue *dialogue, const struct mewtocol_frame *frame, enum fault fault)
{
	struct mewtocol_memory *memory = dialogue->memory;
	char text[8];

	memory->state = MEWTOCOL_IDLE;
	dialogue->fault = fault;
	reply(dialogue, frame, text, sprintf(text, "!%02u", faults[fault].mewtocol), false);
}

/* Only a run of words can need several frames, and none is cut in two. */
static void send_next_frame(struct dialogue *dialogue, const struct mewtocol_frame *frame)
{
	struct mewtocol_memory *memory = dialogue->memory;
	const size_t room = mewtocol_frame_max(frame->header) - MEWTOCOL_HEAD - MEWTOCOL_TAIL;
	const size_t lead = memory->sent ? 0 : RESPONSE_HEAD;
	size_t len = memory->message_len - memory->sent;
	const bool continues = len > room;

	if (continues)
		len = lead + (room - strlen("&") - lead) / MEWTOCOL_WORD * MEWTOCOL_WORD;
	reply(dialogue, frame, memory->message + memory->sent, len, continues);
	memory->sent += len;
	memory->state = continues && dialogue->reply_len ? MEWTOCOL_SENDING : MEWTOCOL_IDLE;
}

static void note_command(struct dialogue *dialogue, const uint8_t *text, size_t len)
{
	size_t i;

	for (i = 0; i < 2 && i + 1 < len && isupper(text[i + 1]); i++)
		dialogue->command[i] = (char)text[i + 1];
	dialogue->command[i] = '\0';
}

/* Nothing that a second try would miss has changed when it returns STEP_WAIT. */
static enum step execute(struct dialogue *dialogue, const struct mewtocol_frame *frame, size_t len)
{
	static uint8_t response[MEWTOCOL_MESSAGE_MAX] = "$";
	struct mewtocol_memory *memory = dialogue->memory;
	const struct cursor in = { memory->message + 1, memory->message + len, true, FAULT_NONE };
	struct writer out = { response + 1, true };
	const enum fault fault = mewtocol_run(dialogue, in, &out);

	if (fault == FAULT_BUSY && dialogue->may_wait)
		return STEP_WAIT;
	if (fault) {
		note_command(dialogue, memory->message, len);
		refuse(dialogue, frame, fault);
		return STEP_DONE;
	}
	memory->message_len = out.next - response;
	memory->sent = 0;
	memcpy(memory->message, response, memory->message_len);
	send_next_frame(dialogue, frame);
	return STEP_DONE;
}

static enum step gather(struct dialogue *dialogue, const struct mewtocol_frame *frame, size_t len)
{
	struct mewtocol_memory *memory = dialogue->memory;

	if (left_in(&frame->text) > sizeof(memory->message) - len) {
		refuse(dialogue, frame, FAULT_TOO_LONG);
		return STEP_DONE;
	}
	memcpy(memory->message + len, frame->text.next, left_in(&frame->text));
	len += left_in(&frame->text);
	if (!frame->continues)
		return execute(dialogue, frame, len);
	memory->state = MEWTOCOL_RECEIVING;
	memory->message_len = len;
	reply(dialogue, frame, "", 0, true);
	return STEP_DONE;
}

/* On a shared line we also hear other stations' commands, and everybody's responses. */
static bool is_for_us(const struct mewtocol_frame *frame)
{
	struct cursor text = frame->text;

	return (frame->station == settings->port[PLC_MEWTOCOL].station ||
		frame->station == STATION_ANY || frame->station == STATION_ALL) &&
	       !take_if(&text, "$") && !take_if(&text, "!");
}

static enum step on_frame(struct dialogue *dialogue, const struct mewtocol_frame *frame)
{
	struct mewtocol_memory *memory = dialogue->memory;
	struct cursor text = frame->text;
	const bool asks_for_more = !left_in(&text) && frame->continues;
	const bool is_command = take_if(&text, "#");

	if (dialogue->now_ms - memory->last_frame_ms > NEXT_FRAME_MS)
		memory->state = MEWTOCOL_IDLE;
	memory->last_frame_ms = dialogue->now_ms;
	note_command(dialogue, frame->text.next, is_command ? left_in(&frame->text) : 0);

	if (frame->fault)
		refuse(dialogue, frame, frame->fault);
	else if (is_command && take_if(&text, "AB") && !left_in(&text))
		memory->state = MEWTOCOL_IDLE;	/* and there is no response */
	else if (is_command && memory->state == MEWTOCOL_IDLE)
		return gather(dialogue, frame, 0);
	else if (!is_command && memory->state == MEWTOCOL_RECEIVING)
		return gather(dialogue, frame, memory->message_len);
	else if (asks_for_more && memory->state == MEWTOCOL_SENDING)
		send_next_frame(dialogue, frame);
	else if (asks_for_more || memory->state != MEWTOCOL_IDLE)
		refuse(dialogue, frame, FAULT_PROCEDURE);
	else
		refuse(dialogue, frame, FAULT_CHARACTER);
	return STEP_DONE;
}

/* A header always starts a frame, so noise costs no more than the frame that it hits. */
enum step mewtocol_serve(struct dialogue *dialogue, const uint8_t *bytes, size_t len, size_t *used)
{
	struct mewtocol_memory *memory = dialogue->memory;
	struct mewtocol_frame frame;
	bool is_ours;
	uint8_t c;

	for (*used = 0; *used < len; ++*used) {
		c = bytes[*used];
		if (mewtocol_is_header(c))
			memory->frame_len = 0;
		else if (!memory->frame_len)
			continue;
		if (c != '\r') {
			if (memory->frame_len < sizeof(memory->frame))
				memory->frame[memory->frame_len++] = c;
			continue;
		}
		mewtocol_take_frame(&frame, memory->frame, memory->frame_len);
		is_ours = is_for_us(&frame);
		if (is_ours && on_frame(dialogue, &frame) == STEP_WAIT)
			return STEP_WAIT;
		memory->frame_len = 0;
		if (is_ours) {
			++*used;
			return STEP_DONE;
		}
	}
	return STEP_MORE;
}
