// SPDX-License-Identifier: GPL-2.0
/*
 * What the network has set, in a file for each node. It is on the disk before it is in
 * force. The file is named by interface and number: each namespace may have an eth1.
 */
#include <glob.h>
#include <limits.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "flnetd.h"

#define STATE_DIRECTORY	"/var/lib/flnet"

static const char *directory_of(const struct config_server *server)
{
	return server->state[0] ? server->state : STATE_DIRECTORY;
}

static unsigned int last_octet_of(const char *ifname)
{
	const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct sockaddr_in address = {};
	struct ifreq request = {};

	memcpy(request.ifr_name, ifname, IFNAMSIZ);
	if (fd >= 0 && !ioctl(fd, SIOCGIFADDR, &request))
		memcpy(&address, &request.ifr_addr, sizeof(address));
	if (fd >= 0)
		close(fd);
	return ntohl(address.sin_addr.s_addr) & 0xff;
}

/* While the number is not known, as at boot, the interface's only file is meant. */
static void find_path(char path[PATH_MAX], const struct config_server *server, const char *ifname,
		      unsigned int node)
{
	glob_t files = {};

	snprintf(path, PATH_MAX, "%s/%s@*.conf", directory_of(server), ifname);
	if (!node && !glob(path, 0, NULL, &files) && files.gl_pathc == 1)
		snprintf(path, PATH_MAX, "%s", files.gl_pathv[0]);
	else
		snprintf(path, PATH_MAX, "%s/%s@%u.conf", directory_of(server), ifname,
			 node ?: last_octet_of(ifname));
	globfree(&files);
}

static bool load(struct stored *stored, const char *path)
{
	char error[INI_ERROR_LEN];
	const int result = stored_load(stored, path, false, error);

	if (!result || result == -ENOENT || result == -ENOTDIR)
		return true;
	say("%s", error);
	return false;
}

/* Only a node that lets the network set it has anything stored. */
static bool load_for(struct stored *stored, char path[PATH_MAX], const struct config_server *server,
		     const struct flnet_config *settings, unsigned int node)
{
	memset(stored, 0, sizeof(*stored));
	find_path(path, server, settings->ifname, node ?: settings->node);
	return !(settings->flags & FLNET_CONFIG_REMOTE) || load(stored, path);
}

/* Puts the stored settings over those of a section, before its node is made or compared. */
bool store_overlay(const struct config_server *server, struct flnet_config *settings)
{
	char path[PATH_MAX], error[FLNET_ERROR_LEN];
	struct stored stored;

	if (!load_for(&stored, path, server, settings,
		      settings->node ?: last_octet_of(settings->ifname)))
		return false;
	if (!stored.change.what || !flnet_settings_change(settings, &stored.change, error))
		return true;
	say("%s: %s", path, error);
	return false;
}

/* A module of ABI 1 declares no TW, and takes no katakana. */
static bool module_takes(const struct flnet *node, const struct flnet_self *self,
			 const struct flnet_change *change)
{
	struct flnet_config settings = {};
	char error[FLNET_ERROR_LEN];

	if (change->what & FLNET_SET_NAME)
		memcpy(settings.name, change->name, sizeof(settings.name));
	if (self->tw_ms || !check_names_for_old_module(&settings, error))
		return true;
	say("flnet%d: %s", index_of(node), error);
	return false;
}

/* @fallback, unless NULL, is the allocation for a node that has none stored. */
bool store_restore(const struct config_server *server, struct flnet *node,
		   const struct flnet_allocation *fallback)
{
	struct flnet_self self;
	struct stored stored;
	char path[PATH_MAX];
	int error = 0;

	flnet_get_self(node, &self);
	if (!load_for(&stored, path, server, &self.config, self.node))
		return false;
	if (stored.change.what || stored.has_allocation)
		say("flnet%d has what the network has set, from %s", index_of(node), path);
	if (!module_takes(node, &self, &stored.change))
		return false;
	if (stored.change.what)
		error = flnet_change(node, &stored.change);
	if (!error && (stored.has_allocation || fallback))
		error = flnet_allocate(node, stored.has_allocation ? &stored.allocation : fallback);
	if (error)
		say("flnet%d does not take its settings or its allocation: %s", index_of(node),
		    flnet_strerror(error));
	return !error;
}

static void make_directories(const char *file)
{
	char path[PATH_MAX], *slash;

	snprintf(path, sizeof(path), "%s", file);
	for (slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0755);
		*slash = '/';
	}
}

static bool save(const struct stored *stored, const char *path)
{
	int error;

	make_directories(path);
	error = stored_save(stored, path);
	if (error)
		say("cannot write %s, so the network's change is refused: %s", path,
		    strerror(-error));
	return !error;
}

static void merge(struct flnet_change *into, const struct flnet_config *config, unsigned int what)
{
	into->what |= what;
	if (what & FLNET_SET_AREA1)
		into->region.area1 = config->region.area1;
	if (what & FLNET_SET_AREA2)
		into->region.area2 = config->region.area2;
	if (what & FLNET_SET_NAME)
		memcpy(into->name, config->name, sizeof(into->name));
	if (what & FLNET_SET_TW)
		into->tw_ms = config->tw_ms;
	if (what & FLNET_SET_MFT)
		into->mft_100us = config->mft_100us;
}

bool store_change(const struct config_server *server, struct flnet *node,
		  const struct flnet_change *change)
{
	char path[PATH_MAX], error[FLNET_ERROR_LEN];
	struct flnet_self self;
	struct stored stored;

	flnet_get_self(node, &self);
	if (flnet_settings_change(&self.config, change, error) ||
	    !module_takes(node, &self, change) ||
	    !load_for(&stored, path, server, &self.config, self.node))
		return false;
	merge(&stored.change, &self.config, change->what);
	return !change->what || (save(&stored, path) && !flnet_change(node, change));
}

bool store_allocation(const struct config_server *server, struct flnet *node,
		      const struct flnet_allocation *allocation)
{
	struct stored old, stored;
	struct flnet_self self;
	char path[PATH_MAX];

	flnet_get_self(node, &self);
	if (!load_for(&old, path, server, &self.config, self.node))
		return false;
	stored = (struct stored){ old.change, true, *allocation };
	if (!save(&stored, path))
		return false;
	if (!flnet_allocate(node, allocation))
		return true;
	save(&old, path);
	return false;
}
