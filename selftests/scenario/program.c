// SPDX-License-Identifier: GPL-2.0
/* Each node's program: it stamps all of its words alike, and numbers its messages. */
#include "scenario.h"

#define UNFINISHED_MAX	FLNET_SEND_QUEUE

/* By its number, which is its data. Numbers rise in the order of submission. */
static struct message {
	const struct box *from, *to;
	u32 sent_in_life;
	bool acknowledged;
	u32 arrived_in_life;	/* of the receiver; 0: not yet */
	u32 requests;		/* to join, of both nodes, when it arrived */
	u64 arrival;		/* its place among all, the first time */
} messages[MESSAGES_MAX];
static u32 message_count, lives;
static u64 arrival_count;

static void write_strict(struct box *box)
{
	const struct plc_area *area = box->device.area;
	unsigned int i, word;

	for (i = 0; i < 2; i++)
		for (word = 0; word < area[i].size_words; word++)
			plc_set_word(box->plc, i, area[i].address + word, box->stamp);
}

void program_write(struct box *box)
{
	const struct flnet_region *region = &box->config.region;
	unsigned int i;

	box->stamp = box->stamp + 1 ?: 1;
	if (box->plc) {
		write_strict(box);
		return;
	}
	for (i = 0; i < region->area1.words; i++)
		box->node->memory->area1[region->area1.address + i] = box->stamp;
	for (i = 0; i < region->area2.words; i++)
		box->node->memory->area2[region->area2.address + i] = box->stamp;
}

static struct message *message_in(const struct box *box, const void *data, size_t length)
{
	u32 number;

	memcpy(&number, data, sizeof(number));
	if (length != sizeof(number) || number >= message_count)
		violation(box, "has a message that nobody sent");
	return &messages[number];
}

/*
 * A node that has restarted cannot know what it was given before. A strict sender keeps its
 * V_SEQ and its message when it rejoins, so it gets the promise only until either node does.
 */
static void check_once(const struct box *box, struct message *message)
{
	const u32 requests = box->requests + message->from->requests;

	if (message->arrived_in_life == box->life &&
	    (!message->from->strict || message->requests == requests))
		violation(box, "got message %td twice", message - messages);
	message->requests = requests;
}

/* A strict device knows only the last SEQ, so it does take a late copy. */
void program_received(struct box *box, unsigned int sna, const void *data, size_t length)
{
	struct message *message = message_in(box, data, length);

	trace("node %u gets message %td", box->config.node, message - messages);
	if (message->to != box || message->from->config.node != sna)
		violation(box, "got message %td, which is another's", message - messages);
	if (box->plc)
		box->heard_life[message->from - plan.box] = message->sent_in_life;
	else
		check_once(box, message);
	message->arrived_in_life = box->life;
	message->arrival = message->arrival ?: ++arrival_count;
}

static void on_received(struct sim_node *node)
{
	program_received(node->owner, node->received.head.node, node->received.data,
			 node->received.head.length);
}

/* A strict device keeps the last SEQ of a sender that restarts, and that sender starts at 1. */
static bool may_pass_for_a_resend(const struct message *message)
{
	const struct box *to = message->to;
	const u32 life = to->strict ? to->heard_life[message->from - plan.box] : 0;

	return life && life != message->sent_in_life;
}

void program_ended(struct box *box, const void *data, size_t length, bool acknowledged)
{
	struct message *message = message_in(box, data, length);

	box->unfinished--;
	trace("message %td %s", message - messages, acknowledged ? "is acknowledged" : "fails");
	if (!acknowledged || (!message->arrived_in_life && may_pass_for_a_resend(message)))
		return;
	if (!message->arrived_in_life)
		violation(box, "message %td is acknowledged, and never arrived",
			  message - messages);
	message->acknowledged = true;
	totals.acknowledged++;
}

static void on_ended(struct sim_node *node, const struct sim_job *job)
{
	const struct flnet_message *message = &job->job.message;

	program_ended(node->owner, message->data, message->head.length, !message->head.error);
}

/* Of two acknowledged messages between the same programs, the earlier arrived first. */
void program_check_order(void)
{
	const struct message *later, *earlier;

	for (later = messages; later < messages + message_count; later++)
		for (earlier = messages; later->acknowledged && earlier < later; earlier++)
			if (earlier->acknowledged && earlier->to == later->to &&
			    earlier->sent_in_life == later->sent_in_life &&
			    earlier->arrival > later->arrival)
				violation(later->to, "got message %td before %td", later - messages,
					  earlier - messages);
}

void program_start(struct box *box)
{
	box->life = ++lives;
	box->unfinished = 0;
	program_write(box);
	if (box->plc)
		return;
	box->stream = (struct flnet_stream){};
	box->node->stream = &box->stream;
	box->node->program_says = FLNET_ACK_OK;
	box->node->on_received = on_received;
	box->node->on_ended = on_ended;
}

static void send_strict(struct box *box, const struct box *to)
{
	struct plc_message message = { to->config.node, .tcd = 12000, .size_bytes = sizeof(u32) };

	memcpy(message.data, &message_count, sizeof(u32));
	if (!is_in_ring(box) || !has_member(box, to) || !plc_send(box->plc, &message))
		return;
	messages[message_count++] = (struct message){ box, to, box->life };
	box->unfinished++;
	totals.messages++;
}

void program_send(struct box *box)
{
	const struct box *to = &plan.box[below(min_t(unsigned int, plan.count, 4))];
	const struct flnet_message_head head = {
		.node = to->config.node, .tcd = 12000, .length = sizeof(message_count),
	};
	const u32 number = message_count;

	if (!is_on(box) || box->deaf_until_ns || to == box || is_monitor(to) ||
	    box->unfinished == UNFINISHED_MAX || number == MESSAGES_MAX)
		return;
	if (box->plc) {
		send_strict(box, to);
		return;
	}
	messages[message_count++] = (struct message){ box, to, box->life };
	box->unfinished += !sim_submit(box->node, head, &number)->ended_ns;
	/* Now and then, its own queue is full. */
	box->node->program_says = sim_now < plan.faults_end_ns && chance(10) ?
				  FLNET_ACK_BUFFER_FULL : FLNET_ACK_OK;
	totals.messages++;
	box_called(box);
}

void program_clear(void)
{
	message_count = 0;
	arrival_count = 0;
	lives = 0;
}
