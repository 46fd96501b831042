// SPDX-License-Identifier: GPL-2.0
/* The machine that the tests run on. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "line.h"

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 * MS + now.tv_nsec;
}

void sleep_ms(unsigned int ms)
{
	usleep(ms * 1000);
}

void shell(const char *format, ...)
{
	char command[400];
	va_list args;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	must(!system(command), command, __FILE__, __LINE__);
}

unsigned long number_printed_by(const char *format, ...)
{
	unsigned long number;
	char command[400];
	va_list args;
	FILE *output;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	output = popen(command, "r");
	must(output && fscanf(output, "%lu", &number) == 1 && !pclose(output), command, __FILE__,
	     __LINE__);
	return number;
}

unsigned long qdisc_drops(const char *ifname)
{
	return number_printed_by("tc -s qdisc show dev %s | sed -n 's/.*(dropped //p'", ifname);
}

void run_on(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	MUST(get_nprocs() >= 2 && !sched_setaffinity(0, sizeof(set), &set));
}

/* Priority 0 makes it an ordinary process again. */
void set_priority(pid_t pid, int priority)
{
	MUST(!sched_setscheduler(pid, priority ? SCHED_FIFO : SCHED_OTHER,
				 &(struct sched_param){ priority }));
}

void load_module(void)
{
	int fd;

	if (!access("/dev/flnet-control", F_OK))
		return;
	fd = open("../flnet.ko", O_RDONLY);
	MUST(fd >= 0 && !syscall(SYS_finit_module, fd, "", 0));
	close(fd);
}

void write_file(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY | O_TRUNC);

	must(fd >= 0 && write(fd, text, strlen(text)) == strlen(text), path, __FILE__, __LINE__);
	close(fd);
}

void new_namespace(void)
{
	MUST(!unshare(CLONE_NEWNET));
	/* So that whatever is on the line is the node's. */
	if (!access("/proc/sys/net/ipv6", F_OK))
		write_file("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
	/* A new namespace inherits these from a real box. */
	write_file("/proc/sys/net/ipv4/conf/all/rp_filter", "0");
	write_file("/proc/sys/net/ipv4/conf/default/rp_filter", "0");
}

const char *kernel_log(void)
{
	static char text[1 << 16];
	static int fd = -1;
	size_t len = 0;
	ssize_t got;

	if (fd < 0) {
		fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
		MUST(fd >= 0 && lseek(fd, 0, SEEK_END) >= 0);
	}
	/* The module writes from a work item. */
	sleep_ms(20);
	while ((got = read(fd, text + len, sizeof(text) - len - 1)) > 0)
		len += got;
	MUST(errno == EAGAIN);
	text[len] = '\0';
	return text;
}

unsigned long number_from(const char *variable, unsigned long otherwise)
{
	const char *text = getenv(variable);
	unsigned long number;
	char *end;

	if (!text || !*text)
		return otherwise;
	number = strtoul(text, &end, 0);
	must(!*end, variable, __FILE__, __LINE__);
	return number;
}

/* One with lockdep, which is many times slower, and whose objects are larger. */
bool is_debug_kernel(void)
{
	static int answer = -1;

	/* Timed loops ask. */
	if (answer < 0)
		answer = !access("/proc/lockdep", F_OK);
	return answer;
}

pid_t fork_helper(void)
{
	const pid_t pid = fork();

	MUST(pid > 0 || (!pid && !prctl(PR_SET_PDEATHSIG, SIGKILL)));
	return pid;
}

/* It must not have ended by itself. */
void kill_helper(pid_t *pid)
{
	int status;

	if (!*pid)
		return;
	MUST(!kill(*pid, SIGKILL) && waitpid(*pid, &status, 0) == *pid);
	MUST(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
	*pid = 0;
}

int count_in(const char *text, const char *part)
{
	int count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}
