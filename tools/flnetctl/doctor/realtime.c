// SPDX-License-Identifier: GPL-2.0
/* The kernel's preemption, and whether a program can keep the token's threads off the CPU. */
#include "../../tuning/threads.h"
#include "doctor.h"

void examine_kernel(void)
{
	if (is_realtime()) {
		finding(LEVEL_OK, "realtime", "the kernel is PREEMPT_RT");
		return;
	}
	finding(LEVEL_WARNING, "realtime",
		"the kernel is not PREEMPT_RT, so nothing bounds how long it holds the token");
	cure("boot a real-time kernel (Debian: linux-image-rt-amd64)");
}

/* A program that uses the node comes before any other. */
static bool is_worse(const struct thread *thread, const struct thread *than)
{
	if (than && thread->uses_node == than->uses_node)
		return thread->priority > than->priority;
	return !than || thread->uses_node;
}

/* The worst of the programs that can hold @ours up. */
static const struct thread *rival_of(const struct threads *threads, const struct thread *ours)
{
	const struct thread *thread, *worst = NULL;
	cpu_set_t both;

	for (thread = threads->list; thread < threads->list + threads->count; thread++) {
		CPU_AND(&both, &thread->cpus, &ours->cpus);
		if (thread->role || thread->priority < ours->priority || !CPU_COUNT(&both))
			continue;
		if (is_worse(thread, worst))
			worst = thread;
	}
	return worst;
}

/* One finding for all threads in a role, with one command that mends them all. */
static void examine_role(const struct threads *threads, const char *device, enum role role,
			 const char *check, const char *job)
{
	const struct thread *thread, *rival, *victim = NULL, *worst = NULL, *any = NULL;

	for (thread = threads->list; thread < threads->list + threads->count; thread++) {
		if (thread->role != role)
			continue;
		if (!any || thread->priority <= any->priority)
			any = thread;
		rival = rival_of(threads, thread);
		if (rival && is_worse(rival, worst)) {
			worst = rival;
			victim = thread;
		}
	}
	if (any && !worst && role == ROLE_NAPI && !any->priority) {
		finding(LEVEL_WARNING, check,
			"%s, which %s, has no real-time priority, so any program can delay the ring",
			any->name, job);
		cure("flnetctl -d %s tune", device);
	} else if (any && !worst && (role == ROLE_TIMER || !threads->cards.gap.cause[0])) {
		finding(LEVEL_OK, check, "no program outranks %s, at priority %d", any->name,
			any->priority);
	}
	if (!worst)
		return;
	finding(worst->uses_node ? LEVEL_FAULT : LEVEL_WARNING, check,
		"%s, which %s, has priority %d, and %s %s has %d: the ring waits while that runs",
		victim->name, job, victim->priority,
		worst->uses_node ? "the control program" : "the program",
		format_process(worst->process).s, worst->priority);
	if (worst->priority < PRIORITY_MAX)
		cure("flnetctl -d %s tune --priority %d", device,
		     max(worst->priority + 1, TUNE_PRIORITY));
	else
		cure("lower that program's priority, or keep it off the CPU of %s", victim->name);
}

void examine_priorities(const struct patient *patient)
{
	static struct threads threads;
	const struct gap *gap = &threads.cards.gap;

	find_threads(&threads, patient->device, &patient->self.config);
	examine_role(&threads, patient->device, ROLE_TIMER, "timer", "runs the node's timer");
	/* Another finding has said that the interface is out of reach, or missing. */
	if (flnet_is_local(patient->node) != 1 || !if_nametoindex(patient->ifname))
		return;
	examine_role(&threads, patient->device, ROLE_IRQ, "irq",
		     "takes the interface's interrupt");
	examine_role(&threads, patient->device, ROLE_NAPI, "napi",
		     "receives the interface's frames");
	if (!gap->cause[0])
		return;
	finding(LEVEL_WARNING, "irq", "the priority of the receive thread is unknown: %s",
		gap->cause);
	cure("%s", gap->fix);
}
