/* SPDX-License-Identifier: GPL-2.0 */
/* Puts the token's path on one CPU, above the control programs. */
#ifndef TUNING_TUNING_H
#define TUNING_TUNING_H

#include "threads.h"

#define FIXED_IRQ_NOTE	"the kernel cannot move interrupt %d, so it stays on its present cpu"

#define CHANGES_MAX	(4 * IRQS_MAX + 2)

enum change_kind { CHANGE_PRIORITY, CHANGE_IRQ_CPU, CHANGE_THREAD_CPU, CHANGE_TIMER_CPU };

struct change {
	enum change_kind kind;
	int id;			/* of the thread or the interrupt */
	char subject[40];
	char from[200], to[12];	/* a priority, 0 for none; a list of CPUs; or "any" */
};

struct tuning {
	struct flnet *node;
	int cpu, priority;
	size_t count;
	struct change changes[CHANGES_MAX];
	struct threads threads;
	int fixed_irq;		/* an interrupt that the kernel cannot move, or -1 */
	char error[FLNET_ERROR_LEN + 200];
};

/*
 * These two return 0, or a negative errno and the cause in tuning->error.
 * @cpu -1 is that of the node's settings, or else the last.
 * After 0, the node is still only partly tuned if threads.cards.gap has a cause.
 */
int tuning_plan(struct tuning *tuning, struct flnet *node, int cpu, int priority);
/* Makes all of the changes, or none. The node must be open for writing. */
int tuning_apply(struct tuning *tuning);
void tuning_undo(struct tuning *tuning);
const char *change_aspect(const struct change *change);

#endif
