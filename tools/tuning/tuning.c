// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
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

/* @value is a list as format_cpus() writes it. */
static int set_thread_cpu(struct tuning *tuning, int id, const char *value)
{
	unsigned long cpu, last;
	cpu_set_t cpus;
	char *end;

	CPU_ZERO(&cpus);
	do {
		cpu = strtoul(value, &end, 10);
		last = *end == '-' ? strtoul(end + 1, &end, 10) : cpu;
		for (; cpu <= last; cpu++)
			CPU_SET(cpu, &cpus);
		value = end + 1;
	} while (*end == ',');
	return sched_setaffinity(id, sizeof(cpus), &cpus) ? -errno : 0;
}

/* Writes a list such as 0-3,8. */
static void format_cpus(char *text, size_t size, const cpu_set_t *cpus)
{
	size_t len = 0;
	int cpu, first;

	for (cpu = 0; cpu < CPU_SETSIZE && len + sizeof(",1022-1023") <= size; cpu++) {
		if (!CPU_ISSET(cpu, cpus))
			continue;
		first = cpu;
		while (CPU_ISSET(cpu + 1, cpus))
			cpu++;
		len += sprintf(text + len, "%s%d", len ? "," : "", first);
		if (cpu > first)
			len += sprintf(text + len, "-%d", cpu);
	}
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
	[CHANGE_THREAD_CPU] = { "cpu", set_thread_cpu },
	[CHANGE_TIMER_CPU] = { "cpu", set_timer_cpu },
};

const char *change_aspect(const struct change *change)
{
	return kinds[change->kind].aspect;
}

static void want(struct tuning *tuning, struct change change, int to)
{
	const struct change *other;

	snprintf(change.to, sizeof(change.to), "%d", to);
	if (!strcmp(change.from, change.to))
		return;
	/* Two cards can share an interrupt. */
	for (other = tuning->changes; other < tuning->changes + tuning->count; other++)
		if (other->kind == change.kind && other->id == change.id)
			return;
	if (tuning->count < CHANGES_MAX)
		tuning->changes[tuning->count++] = change;
	else
		set_gap(&tuning->threads.cards.gap, "give the card fewer queues with ethtool -L",
			"%s was left out, because %d changes are the limit", change.subject,
			CHANGES_MAX);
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
		if (thread->role == ROLE_IRQ || thread->role == ROLE_NAPI ||
		    (thread->role && thread->priority < tuning->priority))
			want(tuning, change, tuning->priority);
	}
}

static void want_irq_cpus(struct tuning *tuning, const struct card *card)
{
	struct change change = { .kind = CHANGE_IRQ_CPU };
	struct stat file;
	char path[48];
	size_t i;

	for (i = 0; i < card->irq_count; i++) {
		change.id = (int)card->irqs[i];
		snprintf(change.subject, sizeof(change.subject), "interrupt %d", change.id);
		snprintf(path, sizeof(path), AFFINITY, change.id);
		if (!stat(path, &file) && !(file.st_mode & 0200))
			tuning->fixed_irq = change.id;
		else if (read_line(change.from, sizeof(change.from), "%s", path))
			want(tuning, change, tuning->cpu);
	}
}

static void want_cpus(struct tuning *tuning, int timer_cpu)
{
	const struct threads *threads = &tuning->threads;
	struct change change = { .kind = CHANGE_THREAD_CPU };
	const struct thread *thread;
	size_t i;

	for (i = 0; i < threads->cards.count; i++)
		want_irq_cpus(tuning, &threads->cards.list[i]);
	/* A NAPI thread does not follow its interrupt. */
	for (thread = threads->list; thread < threads->list + threads->count; thread++) {
		if (thread->role != ROLE_NAPI)
			continue;
		change.id = thread->id;
		snprintf(change.subject, sizeof(change.subject), "%s", thread->name);
		format_cpus(change.from, sizeof(change.from), &thread->cpus);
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
	tuning->fixed_irq = -1;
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
	struct change *change, *made = tuning->changes;
	int error;

	for (change = tuning->changes; change < tuning->changes + tuning->count; change++) {
		error = kinds[change->kind].set(tuning, change->id, change->to);
		if (!error) {
			*made++ = *change;
			continue;
		}
		/* Older kernels do not show in the file's mode that an interrupt is fixed. */
		if (error == -EIO && change->kind == CHANGE_IRQ_CPU) {
			tuning->fixed_irq = change->id;
			continue;
		}
		undo_before(tuning, made);
		snprintf(tuning->error, sizeof(tuning->error),
			 "cannot set the %s of %s: %s. Nothing was changed%s",
			 change_aspect(change), change->subject, strerror(-error),
			 error == -EPERM || error == -EACCES ? ": run this as root" : "");
		return error;
	}
	tuning->count = made - tuning->changes;
	return 0;
}
