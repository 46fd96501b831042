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

	for (change = tuning.changes; change < tuning.changes + tuning.count; change++)
		printf("%-20s %-8s  %s -> %s\n",
		       format_name(change->subject, sizeof(change->subject)).s,
		       change_aspect(change), change->from, change->to);
	fflush(stdout);
}

static void print_json(const char *device, bool applied)
{
	const struct change *change;

	json_open(NULL, '{');
	json_text("device", device);
	json_uint("cpu", tuning.cpu);
	json_uint("priority", tuning.priority);
	json_bool("applied", applied);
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

/* What this tuning will not cure. */
static void note_limits(void)
{
	const struct threads *threads = &tuning.threads;
	const struct thread *thread;
	char runtime[20];

	if (!is_realtime())
		note("the kernel is not PREEMPT_RT, so its timers have no thread to raise");
	if (!threads->irq_count)
		note("the interface has no interrupt: it is virtual, or down");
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
	if (want_json)
		print_json(run->device, apply);
	else if (apply || !tuning.count)
		printf("%s is tuned: cpu %d, priority %d.\n", run->device, tuning.cpu, priority);
	else
		puts("Nothing was changed, because of --dry-run.");
	note_limits();
	return RESULT_OK;
}
