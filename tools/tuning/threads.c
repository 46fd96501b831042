// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "threads.h"

/* Of /proc/PID/stat, counted from the first after the name. */
#define FIELD_FLAGS		6
#define FIELD_RT_PRIORITY	37
#define FIELD_POLICY		38
#define PF_KTHREAD		0x00200000
#define POLICY_DEADLINE		6

struct search {
	const char *device;
	const struct flnet_config *config;
	const struct cards *cards;
	const char *timer_prefix;
};

static bool number_after(const char *name, const char *prefix, uint32_t *number)
{
	return !strncmp(name, prefix, strlen(prefix)) &&
	       flnet_parse_number(name + strlen(prefix), number);
}

static bool is_of_our_cpu(const struct search *search, const char *name, const char *prefix)
{
	const int cpu = flnet_settings_cpu(search->config);
	uint32_t number;

	return number_after(name, prefix, &number) && (cpu < 0 || number == (uint32_t)cpu);
}

/* The kernel names these threads irq/NUMBER-HANDLER and napi/IFNAME-NUMBER. */
static enum role role_for_card(const struct card *card, const char *name)
{
	char prefix[IFNAMSIZ + 8], *end;
	uint32_t number;

	if (!strncmp(name, "irq/", strlen("irq/")) &&
	    has_irq(card, strtoul(name + strlen("irq/"), &end, 10)) && *end == '-')
		return ROLE_IRQ;
	snprintf(prefix, sizeof(prefix), "napi/%s-", card->ifname);
	if (card->has_napi_threads && !strncmp(name, prefix, strlen(prefix)) &&
	    parse_number(name + strlen(prefix), &number))
		return ROLE_NAPI;
	return ROLE_NONE;
}

static enum role role_of(const struct search *search, const char *name)
{
	const struct cards *cards = search->cards;
	const bool is_virtual = !cards->count && !cards->gap.cause[0];
	enum role role = ROLE_NONE;
	size_t i;

	if (is_of_our_cpu(search, name, search->timer_prefix))
		return ROLE_TIMER;
	/*
	 * An interface without hardware has no thread of its own, and now and then
	 * its frames are left to this one. With MFT 0 it might never sleep.
	 */
	if (is_virtual && search->config->mft_100us && is_realtime() &&
	    is_of_our_cpu(search, name, "ksoftirqd/"))
		return ROLE_BACKLOG;
	for (i = 0; !role && i < cards->count; i++)
		role = role_for_card(&cards->list[i], name);
	return role;
}

/* Returns whether the thread is of interest. */
static bool read_thread(const struct search *search, struct thread *thread)
{
	char line[1024], *fields[FIELD_POLICY + 1], *name, *name_end;
	uint32_t flags, priority, policy;

	read_line(line, sizeof(line), "/proc/%d/task/%d/stat", thread->process, thread->id);
	name = strchr(line, '(');
	name_end = strrchr(line, ')');
	if (!name || !name_end ||
	    ini_split(name_end + 1, fields, ARRAY_SIZE(fields)) <= FIELD_POLICY ||
	    !parse_number(fields[FIELD_FLAGS], &flags) ||
	    !parse_number(fields[FIELD_RT_PRIORITY], &priority) ||
	    !parse_number(fields[FIELD_POLICY], &policy))
		return false;
	*name_end = '\0';
	snprintf(thread->name, sizeof(thread->name), "%s", name + 1);
	thread->priority = policy == POLICY_DEADLINE ? 100 : (int)priority;
	thread->role = flags & PF_KTHREAD ? role_of(search, thread->name) : ROLE_NONE;
	return (flags & PF_KTHREAD ? thread->role != ROLE_NONE : thread->priority > 0) &&
	       !sched_getaffinity(thread->id, sizeof(thread->cpus), &thread->cpus);
}

static void add_process(struct threads *threads, const struct search *search, pid_t pid)
{
	struct thread thread = { .process = pid };
	char path[40];
	DIR *tasks;

	sprintf(path, "/proc/%d/task", pid);
	tasks = opendir(path);
	snprintf(path, sizeof(path), "/dev/%s", search->device);
	while ((thread.id = next_id(tasks)) >= 0) {
		if (threads->count == THREADS_MAX || !read_thread(search, &thread))
			continue;
		thread.uses_node = !thread.role && (thread.uses_node || has_file(pid, path));
		threads->list[threads->count++] = thread;
	}
}

static void scan(struct threads *threads, const struct search *search)
{
	DIR *processes = opendir("/proc");
	pid_t pid;

	threads->count = 0;
	while ((pid = next_id(processes)) >= 0)
		if (pid != getpid())
			add_process(threads, search, pid);
}

/* Whether a thread has @role, for @card if that is not NULL. */
static bool has_thread(const struct threads *threads, enum role role, const struct card *card)
{
	const struct thread *thread;

	for (thread = threads->list; thread < threads->list + threads->count; thread++)
		if (thread->role == role && (!card || role_for_card(card, thread->name) == role))
			return true;
	return false;
}

/* Without PREEMPT_RT an interrupt needs no thread, and then it outranks every program. */
static void note_missing_threads(struct threads *threads)
{
	struct cards *cards = &threads->cards;
	const struct card *card;

	if (is_realtime() && !has_thread(threads, ROLE_TIMER, NULL))
		set_gap(&cards->gap, "run this as root, and outside any container",
			"/proc does not show the threads of the kernel");
	for (card = cards->list; card < cards->list + cards->count; card++) {
		if (is_realtime() && !has_thread(threads, ROLE_IRQ, card))
			set_gap(&cards->gap, FIX_BY_HAND,
				"the thread for the interrupt of %s was not found", card->ifname);
		if (card->has_napi_threads && !has_thread(threads, ROLE_NAPI, card))
			set_gap(&cards->gap,
				"write 0 to the card's file \"threaded\" in /sys/class/net",
				"%s receives in NAPI threads, which were not found", card->ifname);
	}
}

void find_threads(struct threads *threads, const char *device, const struct flnet_config *config)
{
	struct search search = {
		.device = device,
		.config = config,
		.cards = &threads->cards,
		.timer_prefix = "ktimers/",
	};

	find_cards(&threads->cards, config->ifname);
	scan(threads, &search);
	/* Some PREEMPT_RT kernels have no threads for timers alone. */
	if (is_realtime() && !has_thread(threads, ROLE_TIMER, NULL)) {
		search.timer_prefix = "ksoftirqd/";
		scan(threads, &search);
	}
	note_missing_threads(threads);
}
