// SPDX-License-Identifier: GPL-2.0
/* flnetctl tune */
#include "../tuning/tuning.h"
#include "flnetctl.h"

static struct tuning tuning;

static int parse_wishes(const struct invocation *run, int *cpu, int *priority)
{
	const char *text = run->option[OPTION_CPU];
	char error[FLNET_ERROR_LEN];
	uint32_t number = 0;

	if (text && (!parse_number(text, &number) || number >= CPU_SETSIZE))
		return fail(RESULT_USAGE, "--cpu \"%s\" must be the number of a CPU", text);
	*cpu = text ? (int)number : -1;
	*priority = TUNE_PRIORITY;
	text = run->option[OPTION_PRIORITY];
	if (text && parse_priority(text, priority, error))
		return fail(RESULT_USAGE, "--%s", error);
	return RESULT_OK;
}

static void print_plan(void)
{
	const struct change *change;
	size_t width = 20;

	for (change = tuning.changes; change < tuning.changes + tuning.count; change++)
		width = max(width, strlen(change->subject));
	for (change = tuning.changes; change < tuning.changes + tuning.count; change++)
		printf("%-*s %-8s  %s -> %s\n", (int)width,
		       format_name(change->subject, sizeof(change->subject)).s,
		       change_aspect(change), change->from, change->to);
	fflush(stdout);
}

/* @failure says why the node is not fully tuned, or is empty. */
static void print_json(const char *device, bool applied, const char *failure)
{
	const struct change *change;

	if (*failure)
		json_open_error(RESULT_FAILED, failure);
	else
		json_open(NULL, '{');
	json_text("device", device);
	json_uint("cpu", tuning.cpu);
	json_uint("priority", tuning.priority);
	json_bool("applied", applied);
	json_bool("complete", !*failure);
	json_open("changes", '[');
	for (change = tuning.changes; change < tuning.changes + tuning.count; change++) {
		json_open(NULL, '{');
		json_text("subject", change->subject);
		json_text("aspect", change_aspect(change));
		json_text("from", change->from);
		json_text("to", change->to);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

/* What this tuning will not fix. */
static void note_limits(void)
{
	const struct threads *threads = &tuning.threads;
	const struct cards *cards = &threads->cards;
	const struct thread *thread;
	char runtime[20];

	if (!is_realtime())
		note("the kernel is not PREEMPT_RT, so its timers have no thread to raise");
	if (!cards->count && !cards->gap.cause[0])
		note("the interface has no hardware, and so no interrupt");
	if (cards->deferring.ifname[0])
		note(KWORKER_CAUSE ": " KWORKER_FIX, cards->deferring.ifname,
		     cards->deferring.kind);
	if (tuning.fixed_irq >= 0)
		note(FIXED_IRQ_NOTE, tuning.fixed_irq);
	for (thread = threads->list; thread < threads->list + threads->count; thread++)
		if (!thread->role && thread->priority >= tuning.priority &&
		    CPU_ISSET(tuning.cpu, &thread->cpus))
			note("%s (thread %d) has priority %d and may run on cpu %d, where the ring would wait for it",
			     format_name(thread->name, sizeof(thread->name)).s, thread->id,
			     thread->priority, tuning.cpu);
	if (read_line(runtime, sizeof(runtime), "/proc/sys/kernel/sched_rt_runtime_us") &&
	    strcmp(runtime, "-1") != 0)
		note("if a real-time program never sleeps on cpu %d, the kernel stops these threads with it: see kernel.sched_rt_runtime_us",
		     tuning.cpu);
}

static int report(const char *device, bool applied)
{
	const struct gap *gap = &tuning.threads.cards.gap;
	char failure[400] = "";

	if (gap->cause[0])
		snprintf(failure, sizeof(failure), "%s %s only partly tuned: %s. To fix this, %s",
			 device, applied ? "is" : "would be", gap->cause, gap->fix);
	if (want_json)
		print_json(device, applied, failure);
	else if (!applied && tuning.count)
		puts("Nothing was changed, because of --dry-run.");
	else if (!*failure)
		printf("%s is tuned: cpu %d, priority %d.\n", device, tuning.cpu, tuning.priority);
	else if (tuning.count)
		puts("Only the changes above were made.");
	fflush(stdout);
	note_limits();
	if (!*failure)
		return RESULT_OK;
	note("%s", failure);
	return RESULT_FAILED;
}

int command_tune(struct invocation *run)
{
	const bool apply = !run->option[OPTION_DRY_RUN];
	int cpu = -1, priority = 0, error;

	if (parse_wishes(run, &cpu, &priority))
		return RESULT_USAGE;
	error = flnet_open(&run->node, run->device, apply ? FLNET_OPEN_WRITE : 0);
	if (error)
		return fail_on(run->device, error);
	if (!enter_namespace_of(run->node))
		return fail(RESULT_NO_PERMISSION,
			    "%s is in another network namespace: run this there, or as root",
			    run->device);
	if (tuning_plan(&tuning, run->node, cpu, priority))
		return fail(RESULT_USAGE, "%s", tuning.error);

	if (!want_json)
		print_plan();
	error = apply ? tuning_apply(&tuning) : 0;
	if (error)
		return fail(error == -EPERM || error == -EACCES ? RESULT_NO_PERMISSION :
			    RESULT_FAILED, "%s", tuning.error);
	return report(run->device, apply);
}
