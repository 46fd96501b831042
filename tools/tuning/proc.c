// SPDX-License-Identifier: GPL-2.0
/* Looking around in /proc and /sys, where any file may be missing or go at any time. */
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "proc.h"

/* The first line of a file, without its end. */
bool read_line(char *line, size_t size, const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;
	ssize_t len;
	int fd;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	line[0] = '\0';
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	len = read(fd, line, size - 1);
	close(fd);
	line[len > 0 ? len : 0] = '\0';
	line[strcspn(line, "\n")] = '\0';
	return len > 0;
}

/* The next entry that is a number. At the end it closes @directory, and returns -1. */
int next_id(DIR *directory)
{
	const struct dirent *entry;
	uint32_t id;

	if (!directory)
		return -1;
	while ((entry = readdir(directory)))
		if (parse_number(entry->d_name, &id))
			return (int)id;
	closedir(directory);
	return -1;
}

/* Whether a process has a file open, or mapped, that /proc calls @target. */
bool has_file(pid_t pid, const char *target)
{
	char pattern[40], link[64];
	bool found = false;
	glob_t files = {};
	ssize_t len;
	size_t i;

	sprintf(pattern, "/proc/%d/fd/*", pid);
	glob(pattern, GLOB_NOSORT, NULL, &files);
	sprintf(pattern, "/proc/%d/map_files/*", pid);
	glob(pattern, GLOB_NOSORT | GLOB_APPEND, NULL, &files);
	for (i = 0; !found && i < files.gl_pathc; i++) {
		len = readlink(files.gl_pathv[i], link, sizeof(link));
		found = len == (ssize_t)strlen(target) && !memcmp(link, target, len);
	}
	globfree(&files);
	return found;
}

static bool enter_if(const char *path, uint32_t netns)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct stat file;
	bool entered;

	if (fd < 0)
		return false;
	entered = !fstat(fd, &file) && file.st_ino == netns && !setns(fd, CLONE_NEWNET);
	close(fd);
	return entered;
}

/* So that interfaces, ports and /proc/sys/net are those that the node sees. */
bool enter_namespace_of(const struct flnet *node)
{
	struct flnet_info info = {};
	bool entered = false;
	glob_t files = {};
	size_t i;

	if (flnet_is_local(node) == 1)
		return true;
	if (ioctl(flnet_fd(node), FLNET_IOC_INFO, &info))
		return false;
	glob("{/run/netns/*,/var/run/netns/*,/proc/[0-9]*/ns/net}", GLOB_BRACE, NULL, &files);
	for (i = 0; !entered && i < files.gl_pathc; i++)
		entered = enter_if(files.gl_pathv[i], info.netns);
	globfree(&files);
	return entered;
}

/* A CPU that cannot be taken offline has no such file. */
bool cpu_is_online(unsigned int cpu)
{
	char line[4];

	if (read_line(line, sizeof(line), "/sys/devices/system/cpu/cpu%u/online", cpu))
		return line[0] == '1';
	return cpu < (unsigned long)sysconf(_SC_NPROCESSORS_CONF);
}

bool is_realtime(void)
{
	struct utsname kernel;

	return !access("/sys/kernel/realtime", F_OK) ||
	       (!uname(&kernel) && strstr(kernel.version, "PREEMPT_RT"));
}
