// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tuning.h"

#define AFFINITY	"/proc/irq/%d/smp_affinity_list"

static int set_priority(struct tuning *tuning, int id, const char *value)
{
	const struct sched_param param = { (int)strtol(value, NULL, 10) };

	return sched_setscheduler(id, param.sched_priority ? SCHED_FIFO : SCHED_OTHER, &param) ?
	       -errno : 0;
}

/* The interrupt's thread follows it. */
static int set_irq_cpu(struct tuning *tuning, int id, const char *value)
{
	char path[48];
	int fd, error;

	snprintf(path, sizeof(path), AFFINITY, id);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	error = write(fd, value, strlen(value)) < 0 ? -errno : 0;
	close(fd);
	return error;
}

static int set_timer_cpu(struct tuning *tuning, int id, const char *value)
{
	uint32_t cpu;

	return flnet_set_cpu(tuning->node, parse_number(value, &cpu) ? (int)cpu : -1);
}

static const struct {
	const char *aspect;
	int (*set)(struct tuning *tuning, int id, const char *value);
} kinds[] = {
	[CHANGE_PRIORITY] = { "priority", set_priority },
	[CHANGE_IRQ_CPU] = { "cpu", set_irq_cpu },
	[CHANGE_TIMER_CPU] = { "cpu", set_timer_cpu },
};

const char *change_aspect(const struct change *change)
{
	return kinds[change->kind].aspect;
}

static void want(struct tuning *tuning, struct change change, int to)
{
	snprintf(change.to, sizeof(change.to), "%d", to);
	if (strcmp(change.from, change.to) != 0 && tuning->count < CHANGES_MAX)
		tuning->changes[tuning->count++] = change;
}

static void want_priorities(struct tuning *tuning)
{
	const struct threads *threads = &tuning->threads;
	struct change change = { .kind = CHANGE_PRIORITY };
	const struct thread *thread;

	for (thread = threads->list; thread < threads->list + threads->count; thread++) {
		change.id = thread->id;
		snprintf(change.subject, sizeof(change.subject), "%s", thread->name);
		snprintf(change.from, sizeof(change.from), "%d", thread->priority);
		/* The CPU's own threads serve other nodes too, which may need more. */
		if (thread->role == ROLE_IRQ ||
		    (thread->role && thread->priority < tuning->priority))
			want(tuning, change, tuning->priority);
	}
}

static void want_cpus(struct tuning *tuning, int timer_cpu)
{
	struct change change = { .kind = CHANGE_IRQ_CPU };
	size_t i;

	for (i = 0; i < tuning->threads.irq_count; i++) {
		change.id = (int)tuning->threads.irqs[i];
		snprintf(change.subject, sizeof(change.subject), "interrupt %d", change.id);
		if (read_line(change.from, sizeof(change.from), AFFINITY, change.id))
			want(tuning, change, tuning->cpu);
	}
	change = (struct change){ .kind = CHANGE_TIMER_CPU, .subject = "timer", .from = "any" };
	if (timer_cpu >= 0)
		snprintf(change.from, sizeof(change.from), "%d", timer_cpu);
	want(tuning, change, tuning->cpu);
}

/* CPU 0 does most of the kernel's housekeeping. */
static int last_cpu(void)
{
	int cpu = (int)sysconf(_SC_NPROCESSORS_CONF) - 1;

	while (cpu > 0 && !cpu_is_online(cpu))
		cpu--;
	return cpu;
}

int tuning_plan(struct tuning *tuning, struct flnet *node, int cpu, int priority)
{
	struct flnet_info info = {};
	struct flnet_self self;
	char device[16];
	int timer_cpu;

	flnet_get_self(node, &self);
	timer_cpu = flnet_settings_cpu(&self.config);
	tuning->node = node;
	tuning->cpu = cpu >= 0 ? cpu : timer_cpu >= 0 ? timer_cpu : last_cpu();
	tuning->priority = priority;
	tuning->count = 0;
	if (!cpu_is_online(tuning->cpu))
		return flnet_refuse(tuning->error, "there is no cpu %d online", tuning->cpu);

	ioctl(flnet_fd(node), FLNET_IOC_INFO, &info);
	snprintf(device, sizeof(device), "flnet%u", info.index);
	flnet_settings_pin(&self.config, tuning->cpu);
	find_threads(&tuning->threads, device, &self.config);
	/* In this order, nothing moves to a CPU on which it would wait. */
	want_priorities(tuning);
	want_cpus(tuning, timer_cpu);
	return 0;
}

static void undo_before(struct tuning *tuning, const struct change *change)
{
	while (change > tuning->changes) {
		change--;
		kinds[change->kind].set(tuning, change->id, change->from);
	}
}

void tuning_undo(struct tuning *tuning)
{
	undo_before(tuning, tuning->changes + tuning->count);
}

int tuning_apply(struct tuning *tuning)
{
	const struct change *change;
	int error;

	for (change = tuning->changes; change < tuning->changes + tuning->count; change++) {
		error = kinds[change->kind].set(tuning, change->id, change->to);
		if (!error)
			continue;
		undo_before(tuning, change);
		snprintf(tuning->error, sizeof(tuning->error),
			 "cannot set the %s of %s: %s. Nothing was changed%s",
			 change_aspect(change), change->subject, strerror(-error),
			 error == -EPERM || error == -EACCES ? ": run this as root" : "");
		return error;
	}
	return 0;
}
