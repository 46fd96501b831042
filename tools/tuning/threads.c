// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdlib.h>
#include <sys/ioctl.h>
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
	char nic[IFNAMSIZ];
	bool is_virtual;
	const char *timer_prefix;
	struct ethtool_drvinfo driver;
};

/* Any socket will do for this, and flnetd's unit may have no other kind. */
static void ask_driver(struct search *search)
{
	struct ifreq request = { .ifr_data = (void *)&search->driver };
	const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	const char *bus = search->driver.bus_info;

	search->driver = (struct ethtool_drvinfo){ .cmd = ETHTOOL_GDRVINFO };
	memcpy(request.ifr_name, search->nic, IFNAMSIZ);
	search->is_virtual = fd >= 0 && !ioctl(fd, SIOCETHTOOL, &request) &&
			     (!*bus || !strcmp(bus, "N/A"));
	if (fd >= 0)
		close(fd);
}

/* Under a VLAN, or a bridge of one port. For a veth, /sys may show a host's namesake. */
static bool go_down(struct search *search)
{
	char pattern[60];
	glob_t lower = {};
	bool found;

	if (!search->is_virtual || !strcmp(search->driver.driver, "veth"))
		return false;
	snprintf(pattern, sizeof(pattern), "/sys/class/net/%s/lower_*", search->nic);
	found = !glob(pattern, 0, NULL, &lower) && lower.gl_pathc == 1;
	if (found)
		snprintf(search->nic, sizeof(search->nic), "%s",
			 strrchr(lower.gl_pathv[0], '/') + strlen("/lower_"));
	globfree(&lower);
	return found;
}

static void find_nic(struct search *search)
{
	memcpy(search->nic, search->config->ifname, IFNAMSIZ);
	do
		ask_driver(search);
	while (go_down(search));
}

/* By the NIC's place on the PCI bus, or else by the name that its driver gave the handler. */
static bool is_our_irq(const struct search *search, uint32_t irq)
{
	const char *bus = search->driver.bus_info, *ifname = search->nic, *at;
	char line[200];
	uint32_t legacy;

	if (search->is_virtual)
		return false;
	snprintf(line, sizeof(line), "/sys/bus/pci/devices/%s/msi_irqs", bus);
	if (!access(line, F_OK))
		return read_line(line, sizeof(line), "/sys/bus/pci/devices/%s/msi_irqs/%u", bus,
				 irq);
	if (read_line(line, sizeof(line), "/sys/bus/pci/devices/%s/irq", bus) &&
	    parse_number(line, &legacy) && legacy == irq)
		return true;
	read_line(line, sizeof(line), "/sys/kernel/irq/%u/actions", irq);
	at = strstr(line, ifname);
	return at && (at == line || at[-1] == ',') && strchr(",-", at[strlen(ifname)]);
}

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

static enum role role_of(const struct search *search, const char *name)
{
	uint32_t number;

	if (is_of_our_cpu(search, name, search->timer_prefix))
		return ROLE_TIMER;
	/*
	 * An interface without hardware has no thread of its own, and now and then
	 * its frames are left to this one. With MFT 0 it might never sleep.
	 */
	if (search->is_virtual && search->config->mft_100us && is_realtime() &&
	    is_of_our_cpu(search, name, "ksoftirqd/"))
		return ROLE_BACKLOG;
	if (number_after(name, "irq/", &number) && is_our_irq(search, number))
		return ROLE_IRQ;
	return ROLE_NONE;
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

static void find_irqs(struct threads *threads, const struct search *search)
{
	DIR *irqs = opendir("/sys/kernel/irq");
	char actions[4];
	int irq;

	threads->irq_count = 0;
	while ((irq = next_id(irqs)) >= 0)
		if (threads->irq_count < IRQS_MAX && is_our_irq(search, irq) &&
		    read_line(actions, sizeof(actions), "/sys/kernel/irq/%d/actions", irq))
			threads->irqs[threads->irq_count++] = irq;
}

void find_threads(struct threads *threads, const char *device, const struct flnet_config *config)
{
	struct search search = { .device = device, .config = config, .timer_prefix = "ktimers/" };
	size_t i;

	find_nic(&search);
	find_irqs(threads, &search);
	scan(threads, &search);
	for (i = 0; i < threads->count; i++)
		if (threads->list[i].role == ROLE_TIMER)
			return;
	/* Some PREEMPT_RT kernels have no threads for timers alone. */
	search.timer_prefix = "ksoftirqd/";
	if (is_realtime())
		scan(threads, &search);
}
