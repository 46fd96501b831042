// SPDX-License-Identifier: GPL-2.0
/* A node's CPU and priorities, which change while it runs. A failure leaves it in its ring. */
#include "../tuning/tuning.h"
#include "flnetd.h"

/* By index. Nodes are not kept open, which would keep the module loaded. */
static struct wish {
	int priority;		/* 0: it is not to be tuned */
	int cpu;
	uint64_t reason_ns;	/* the node's, when it last was */
} wishes[FLNET_MAX_DEVICES];

static void report(int index, const struct tuning *tuning)
{
	const struct cards *cards = &tuning->threads.cards;
	const struct change *change;

	for (change = tuning->changes; change < tuning->changes + tuning->count; change++)
		say("flnet%d: the %s of %s was %s, and is %s", index, change_aspect(change),
		    change->subject, change->from, change->to);
	if (cards->deferring.ifname[0])
		say("flnet%d: " KWORKER_CAUSE ": " KWORKER_FIX, index, cards->deferring.ifname,
		    cards->deferring.kind);
	if (tuning->fixed_irq >= 0)
		say("flnet%d: " FIXED_IRQ_NOTE, index, tuning->fixed_irq);
	if (cards->gap.cause[0])
		say("flnet%d is only partly tuned: %s. To fix this, %s", index, cards->gap.cause,
		    cards->gap.fix);
}

static void tune(int index)
{
	struct flnet *node = open_node(index, FLNET_OPEN_WRITE);
	static struct tuning tuning;

	if (!node) {
		say("flnet%d is not tuned: %s", index, flnet_strerror(-errno));
		return;
	}
	if (tuning_plan(&tuning, node, wishes[index].cpu, wishes[index].priority) ||
	    tuning_apply(&tuning))
		say("flnet%d is not tuned: %s", index, tuning.error);
	else
		report(index, &tuning);
	flnet_close(node);
}

/* Most drivers make their interrupt's thread anew when the interface comes up. */
static void tune_if_changed(int index)
{
	struct flnet *node = open_node(index, 0);
	struct flnet_self self;

	if (!node)
		return;
	flnet_get_self(node, &self);
	flnet_close(node);
	if (self.reason_ns != wishes[index].reason_ns)
		tune(index);
	wishes[index].reason_ns = self.reason_ns;
}

static void move_timer(int index, int cpu)
{
	struct flnet *node = open_node(index, FLNET_OPEN_WRITE);
	const int error = node ? flnet_set_cpu(node, cpu) : -errno;

	if (error)
		say("flnet%d keeps its cpu: %s", index, flnet_strerror(error));
	flnet_close(node);
}

void tune_node(const struct config_node *section, int index)
{
	const int cpu = flnet_settings_cpu(&section->settings);

	if (section->tune) {
		wishes[index] = (struct wish){ .priority = section->priority, .cpu = cpu };
		tune_if_changed(index);
	} else if (section->names_cpu) {
		/* A file that is silent on it leaves what flnetctl tune has chosen. */
		move_timer(index, cpu);
	}
}

void tune_again(void)
{
	int index;

	for (index = 0; index < FLNET_MAX_DEVICES; index++)
		if (wishes[index].priority)
			tune_if_changed(index);
}

void tune_forget(void)
{
	memset(wishes, 0, sizeof(wishes));
}
