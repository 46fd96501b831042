// SPDX-License-Identifier: GPL-2.0
/* Reaching the nodes that run, and giving them their allocations. */
#include <libgen.h>
#include <limits.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "flnetd.h"

/* By section. */
static struct stored files[FLNET_MAX_DEVICES];

/* By index: nodes that the ring can write to, as we last saw them. */
static struct seen {
	ino_t inode;		/* of its device, which a new node would not have; 0: none */
	struct flnet_config config;
} seen[FLNET_MAX_DEVICES];

struct flnet *open_node(int index, unsigned int flags)
{
	struct flnet *node;
	char device[20];

	snprintf(device, sizeof(device), "flnet%d", index);
	errno = -flnet_open(&node, device, flags);
	return errno ? NULL : node;
}

struct flnet *open_local_node(int index, unsigned int flags)
{
	struct flnet *node = open_node(index, flags);

	if (!node || flnet_is_local(node) == 1)
		return node;
	flnet_close(node);
	errno = ENOENT;
	return NULL;
}

int index_of(const struct flnet *node)
{
	struct flnet_info info = {};

	ioctl(flnet_fd(node), FLNET_IOC_INFO, &info);
	return (int)info.index;
}

static bool suits(const struct config_node *node, const struct flnet_allocation *allocation,
		  const char *path)
{
	const struct flnet_io *io;

	for (io = allocation->io; io < allocation->io + allocation->count; io++) {
		if (flnet_io_node(io) == node->settings.node ||
		    (io->slave & FLNET_IO_FLEXIBLE &&
		     node->settings.node_class == FLNET_CLASS_FIXED_MASTER)) {
			say("%s: slave %u has the number of [node %s], or is flexible under a fixed master",
			    path, flnet_io_node(io), node->name);
			return false;
		}
	}
	return true;
}

/* A relative name is from the directory of the configuration file. */
bool load_allocations(const struct config *config, const char *path)
{
	char copy[PATH_MAX], file[2 * PATH_MAX], error[INI_ERROR_LEN];
	const struct config_node *node;
	const char *directory;
	size_t i;

	snprintf(copy, sizeof(copy), "%s", path);
	directory = dirname(copy);
	for (i = 0; i < config->node_count; i++) {
		node = &config->nodes[i];
		files[i].has_allocation = false;
		if (!node->allocation[0])
			continue;
		if (node->allocation[0] == '/')
			snprintf(file, sizeof(file), "%s", node->allocation);
		else
			snprintf(file, sizeof(file), "%s/%s", directory, node->allocation);
		if (stored_load(&files[i], file, true, error)) {
			say("%s", error);
			return false;
		}
		if (!suits(node, &files[i].allocation, file))
			return false;
	}
	return true;
}

static struct seen look_at(const struct flnet *node)
{
	struct stat device = {};
	struct flnet_self self;

	flnet_get_self(node, &self);
	if (self.config.flags & FLNET_CONFIG_REMOTE)
		fstat(flnet_fd(node), &device);
	return (struct seen){ device.st_ino, self.config };
}

static bool differ(struct flnet_span a, struct flnet_span b)
{
	return a.address != b.address || a.words != b.words;
}

/* The module answers a parameter write over the ring by itself. */
void store_news(const struct config_server *server)
{
	struct flnet_change change;
	const struct flnet_config *old;
	struct flnet *node;
	struct seen now;
	int i;

	for (i = 0; i < FLNET_MAX_DEVICES; i++) {
		node = seen[i].inode ? open_node(i, FLNET_OPEN_WRITE) : NULL;
		if (!node)
			continue;
		now = look_at(node);
		old = &seen[i].config;
		change = (struct flnet_change){ .region = now.config.region };
		memcpy(change.name, now.config.name, sizeof(change.name));
		if (differ(old->region.area1, change.region.area1))
			change.what |= FLNET_SET_AREA1;
		if (differ(old->region.area2, change.region.area2))
			change.what |= FLNET_SET_AREA2;
		if (memcmp(old->name, change.name, sizeof(change.name)) != 0)
			change.what |= FLNET_SET_NAME;
		if (change.what && now.inode == seen[i].inode)
			store_change(server, node, &change);
		now.inode = now.inode == seen[i].inode ? now.inode : 0;
		seen[i] = now;
		flnet_close(node);
	}
}

/* Also those that no section names. A failure leaves a node running as it is. */
void restore_nodes(const struct config *config)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int count = flnet_list(indexes);
	const struct config_node *section;
	const struct stored *file;
	struct flnet *node;
	int i;

	for (i = 0; i < count; i++) {
		node = open_local_node((int)indexes[i], FLNET_OPEN_WRITE);
		if (!node)
			continue;
		section = config_node_on(config, flnet_map_status(node)->self.config.ifname);
		file = section ? &files[section - config->nodes] : NULL;
		store_restore(&config->server, node,
			      file && file->has_allocation ? &file->allocation : NULL);
		seen[indexes[i]] = look_at(node);
		flnet_close(node);
	}
}
