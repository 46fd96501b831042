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
	u64 arrival;		/* its place among all, the first time */
} messages[MESSAGES_MAX];
static u32 message_count, lives;
static u64 arrival_count;

void program_write(struct box *box)
{
	const struct flnet_region *region = &box->config.region;
	unsigned int i;

	box->stamp = box->stamp + 1 ?: 1;
	for (i = 0; i < region->area1.words; i++)
		box->node->memory->area1[region->area1.address + i] = box->stamp;
	for (i = 0; i < region->area2.words; i++)
		box->node->memory->area2[region->area2.address + i] = box->stamp;
}

static struct message *message_in(const struct box *box, const struct flnet_message *carrier)
{
	u32 number;

	memcpy(&number, carrier->data, sizeof(number));
	if (carrier->head.length != sizeof(number) || number >= message_count)
		violation(box, "has a message that nobody sent");
	return &messages[number];
}

/* A node that has restarted cannot know what it was given before. */
static void on_received(struct sim_node *node)
{
	const struct box *box = node->owner;
	struct message *message = message_in(box, &node->received);

	trace("node %u gets message %td", box->config.node, message - messages);
	if (message->to != box || message->from->config.node != node->received.head.node)
		violation(box, "got message %td, which is another's", message - messages);
	if (message->arrived_in_life == box->life)
		violation(box, "got message %td twice", message - messages);
	message->arrived_in_life = box->life;
	message->arrival = message->arrival ?: ++arrival_count;
}

static void on_ended(struct sim_node *node, const struct sim_job *job)
{
	struct box *box = node->owner;
	struct message *message = message_in(box, &job->job.message);

	box->unfinished--;
	trace("message %td ends with %u", message - messages, job->job.message.head.error);
	if (job->job.message.head.error)
		return;
	if (!message->arrived_in_life)
		violation(box, "message %td is acknowledged, and never arrived",
			  message - messages);
	message->acknowledged = true;
	totals.acknowledged++;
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
	box->stream = (struct flnet_stream){};
	box->node->stream = &box->stream;
	box->node->program_says = FLNET_ACK_OK;
	box->node->on_received = on_received;
	box->node->on_ended = on_ended;
	program_write(box);
}

void program_send(struct box *box)
{
	const struct box *to = &plan.box[below(min_t(unsigned int, plan.count, 4))];
	const struct flnet_message_head head = {
		.node = to->config.node, .tcd = 12000, .length = sizeof(message_count),
	};
	const u32 number = message_count;

	if (!box->node || box->deaf_until_ns || to == box || is_monitor(to) ||
	    box->unfinished == UNFINISHED_MAX || number == MESSAGES_MAX)
		return;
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
