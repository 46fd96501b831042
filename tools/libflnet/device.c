// SPDX-License-Identifier: MIT
/* Finding, opening, making and changing nodes. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "handle.h"

#define CONTROL_PATH	"/dev/flnet-control"
#define CLASS_PATH	"/sys/class/flnet"

static int module_is_loaded(void)
{
	return !access(CLASS_PATH, F_OK) || !access(CONTROL_PATH, F_OK);
}

static int open_device(const char *path, int mode)
{
	const int fd = open(path, mode | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);

	if (fd >= 0)
		return fd;
	if (errno != ENOENT && errno != ENXIO && errno != ENODEV)
		return -errno;
	return module_is_loaded() ? -ENOENT : -ENOPKG;
}

static void *map(int fd, size_t size, int protection, off_t offset, int *error)
{
	void *address = mmap(NULL, size, protection, MAP_SHARED, fd, offset);

	if (address != MAP_FAILED)
		return address;
	*error = -errno;
	return NULL;
}

static int map_all(struct flnet *handle)
{
	const int protection = PROT_READ | (handle->writer ? PROT_WRITE : 0);
	const int fd = handle->fd;
	int error = 0;

	handle->memory = map(fd, sizeof(*handle->memory), protection, FLNET_MAP_MEMORY, &error);
	handle->output = map(fd, sizeof(*handle->output), protection, FLNET_MAP_OUTPUT, &error);
	handle->status = map(fd, sizeof(*handle->status), PROT_READ, FLNET_MAP_STATUS, &error);
	return error;
}

static int set_up(struct flnet *handle)
{
	struct flnet_info info = {};
	int error;

	error = call(handle->fd, FLNET_IOC_INFO, &info);
	if (error)
		return error;
	handle->writer = info.writer;
	error = map_all(handle);
	return error ? error : flnet_subscribe(handle, FLNET_EVENTS_CHANGES, 0);
}

int flnet_open(struct flnet **handle, const char *device, unsigned int flags)
{
	struct flnet *opened;
	char path[64];
	int fd, error;

	*handle = NULL;
	if (flags & ~FLNET_OPEN_WRITE)
		return -EINVAL;
	if (!device)
		device = "flnet0";
	if (!strchr(device, '/')) {
		if (snprintf(path, sizeof(path), "/dev/%s", device) >= (int)sizeof(path))
			return -ENAMETOOLONG;
		device = path;
	}
	fd = open_device(device, flags & FLNET_OPEN_WRITE ? O_RDWR : O_RDONLY);
	if (fd < 0)
		return fd;
	opened = calloc(1, sizeof(*opened));
	if (!opened) {
		close(fd);
		return -ENOMEM;
	}
	opened->fd = fd;
	error = set_up(opened);
	if (error)
		flnet_close(opened);
	else
		*handle = opened;
	return error;
}

void flnet_close(struct flnet *handle)
{
	if (!handle)
		return;
	if (handle->memory)
		munmap(handle->memory, sizeof(*handle->memory));
	if (handle->output)
		munmap(handle->output, sizeof(*handle->output));
	if (handle->status)
		munmap((void *)handle->status, sizeof(*handle->status));
	if (handle->fd >= 0)
		close(handle->fd);
	free(handle->connection);
	free(handle);
}

int flnet_fd(const struct flnet *handle)
{
	return handle->fd;
}

int flnet_is_local(const struct flnet *handle)
{
	struct flnet_info info = {};
	const int error = call(handle->fd, FLNET_IOC_INFO, &info);
	struct stat netns;

	if (error)
		return error;
	/* A kernel without network namespaces has no such file. */
	return stat("/proc/thread-self/ns/net", &netns) || netns.st_ino == info.netns;
}

struct flnet_memory *flnet_map_memory(const struct flnet *handle)
{
	return handle->memory;
}

const struct flnet_status *flnet_map_status(const struct flnet *handle)
{
	return handle->status;
}

int flnet_set_status(struct flnet *handle, uint16_t uls, unsigned int heartbeat_ms)
{
	struct flnet_upper upper = { .uls = uls, .heartbeat_ms = heartbeat_ms };

	return call(handle->fd, FLNET_IOC_SET_UPPER, &upper);
}

int flnet_set_cpu(struct flnet *handle, int cpu)
{
	return call(handle->fd, FLNET_IOC_SET_CPU, &cpu);
}

int flnet_change(struct flnet *handle, const struct flnet_change *change)
{
	return call(handle->fd, FLNET_IOC_CHANGE, (void *)change);
}

int flnet_allocate(struct flnet *handle, const struct flnet_allocation *allocation)
{
	const int error = call(handle->fd, FLNET_IOC_ALLOCATE, (void *)allocation);

	return error == -EOPNOTSUPP ? -EMEDIUMTYPE : error;
}

int flnet_measure(struct flnet *handle, enum flnet_measure what)
{
	uint32_t argument = what;

	return call(handle->fd, FLNET_IOC_MEASURE, &argument);
}

int flnet_rejoin(struct flnet *handle)
{
	return call(handle->fd, FLNET_IOC_REJOIN, NULL);
}

int flnet_clear_counters(struct flnet *handle)
{
	return call(handle->fd, FLNET_IOC_CLEAR, NULL);
}

static int control(unsigned long command, void *argument)
{
	const int fd = open_device(CONTROL_PATH, O_RDWR);
	int error;

	if (fd < 0)
		return fd;
	error = call(fd, command, argument);
	close(fd);
	return error == -EPERM ? -EACCES : error;
}

void flnet_config_init(struct flnet_config *config)
{
	*config = (struct flnet_config)FLNET_CONFIG_DEFAULTS;
}

/* A short string copied over a longer one leaves a tail, which the kernel would refuse. */
static void pad(char *text, size_t size)
{
	const size_t len = strnlen(text, size);

	memset(text + len, 0, size - len);
}

/* Whether the module has refused a field that it does not know. */
static int is_too_new(const struct flnet_add *add, int result)
{
	return result == -EINVAL && strstr(add->error, "is the module too old?");
}

static int add_node(struct flnet_add *add, char *error, size_t error_size)
{
	int result;

	pad(add->config.ifname, sizeof(add->config.ifname));
	pad(add->config.name, FLNET_NAME_LEN);
	pad(add->config.vendor, FLNET_NAME_LEN);
	pad(add->config.model, FLNET_NAME_LEN);
	result = control(FLNET_IOC_ADD, add);
	/* A module of ABI 1 never learns an ACK layout, so it needs no flag to keep layout 0. */
	if (is_too_new(add, result) && add->config.flags & FLNET_CONFIG_PIN_ACK_0) {
		add->config.flags &= ~FLNET_CONFIG_PIN_ACK_0;
		memset(add->error, 0, sizeof(add->error));
		result = control(FLNET_IOC_ADD, add);
	}
	if (!result)
		return (int)add->index;
	if (is_too_new(add, result) && (add->config.dialect || add->config.slowest_link_mbps))
		snprintf(add->error, sizeof(add->error),
			 "%s needs the module of flnet 0.2.0, and an older one is loaded",
			 add->config.dialect ? "dialect=fixed" : "slowest_link");
	if (error)
		snprintf(error, error_size, "%s",
			 add->error[0] ? add->error : flnet_strerror(result));
	return result;
}

int flnet_add(const struct flnet_config *config, char *error, size_t error_size)
{
	struct flnet_add add = { .config = *config };

	return add_node(&add, error, error_size);
}

int flnet_add_as(const struct flnet_config *config, unsigned int index, char *error,
		 size_t error_size)
{
	struct flnet_add add = { .config = *config, .index = index, .flags = FLNET_ADD_INDEX };

	return add_node(&add, error, error_size);
}

int flnet_del(unsigned int index)
{
	const int error = control(FLNET_IOC_DEL, &index);

	return error == -ENODEV ? -ENOENT : error;
}

int flnet_list(unsigned int indexes[FLNET_MAX_DEVICES])
{
	unsigned int index;
	char path[32];
	int count = 0;

	if (!module_is_loaded())
		return -ENOPKG;
	for (index = 0; index < FLNET_MAX_DEVICES; index++) {
		snprintf(path, sizeof(path), "/dev/flnet%u", index);
		if (!access(path, F_OK))
			indexes[count++] = index;
	}
	return count;
}
