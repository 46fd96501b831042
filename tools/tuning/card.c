// SPDX-License-Identifier: GPL-2.0
/* The way down from an interface to its cards, through VLANs, bridges, bonds and DSA ports. */
#include <glob.h>
#include <limits.h>
#include <linux/ethtool.h>
#include <linux/mount.h>
#include <linux/sockios.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "card.h"

/* The kernel stacks interfaces 8 deep at most. */
#define DEPTH_MAX	8

struct walk {
	struct cards *cards;
	int socket;
	char net[40];		/* class/net of our network namespace; empty without one */
};

enum trait {
	NO_HARDWARE = 1,	/* its frames come from this computer */
	HAS_PORTS = 2,		/* it may have no lower interface at all */
	DEFERS = 4,		/* it leaves each broadcast, and so each token, to a kworker */
	IS_BYPASSED = 8,	/* the module sends past the qdisc of its lower interface */
};

static const struct {
	const char *kind;
	unsigned int traits;
} kinds[] = {
	{ "veth", NO_HARDWARE },
	{ "dummy", NO_HARDWARE },
	{ "tun", NO_HARDWARE },
	{ "bridge", HAS_PORTS },
	{ "bond", HAS_PORTS },
	{ "macvlan", DEFERS },
	{ "ipvlan", DEFERS },
	{ "vlan", IS_BYPASSED },
};

static unsigned int traits_of(const struct layer *layer)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcmp(layer->kind, kinds[i].kind))
			return kinds[i].traits;
	return 0;
}

void set_gap(struct gap *gap, const char *fix, const char *format, ...)
{
	va_list args;

	if (gap->cause[0])
		return;
	gap->fix = fix;
	va_start(args, format);
	vsnprintf(gap->cause, sizeof(gap->cause), format, args);
	va_end(args);
}

static bool ask(const struct walk *walk, const char *ifname, unsigned long what,
		struct ifreq *request)
{
	snprintf(request->ifr_name, IFNAMSIZ, "%s", ifname);
	return !ioctl(walk->socket, what, request);
}

/* A sysfs shows the interfaces of the namespace that mounted it, which may have a namesake. */
static bool sysfs_shows(const struct walk *walk, const char *ifname)
{
	struct ifreq request = {};
	const uint8_t *mac = (const uint8_t *)request.ifr_hwaddr.sa_data;
	char line[20], ours[20];

	snprintf(ours, sizeof(ours), "%u", if_nametoindex(ifname));
	read_line(line, sizeof(line), "%s/%s/ifindex", walk->net, ifname);
	if (strcmp(line, ours) != 0 || !ask(walk, ifname, SIOCGIFHWADDR, &request))
		return false;
	snprintf(ours, sizeof(ours), "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
		 mac[3], mac[4], mac[5]);
	read_line(line, sizeof(line), "%s/%s/address", walk->net, ifname);
	return !strcmp(line, ours);
}

/* No other process sees this mount, and it ends with its file. It needs CAP_SYS_ADMIN. */
static int mount_own_sysfs(void)
{
	const int context = (int)syscall(SYS_fsopen, "sysfs", FSOPEN_CLOEXEC);
	int root = -1;

	if (context < 0)
		return -1;
	if (!syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		root = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, MOUNT_ATTR_RDONLY);
	close(context);
	return root;
}

/* Fills in layer->kind, and @device as find_irqs() wants it. Returns whether it is hardware. */
static bool identify(const struct walk *walk, struct layer *layer, char device[PATH_MAX])
{
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };
	struct ifreq request = { .ifr_data = (void *)&driver };
	char path[PATH_MAX], link[PATH_MAX / 2] = "", *end;

	ask(walk, layer->ifname, SIOCETHTOOL, &request);
	snprintf(layer->kind, sizeof(layer->kind), "%s", driver.driver);
	device[0] = '\0';
	if (!walk->net[0]) {
		/* Without a list of our interfaces, the driver may still name its device. */
		snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s", driver.bus_info);
		if (access(path, F_OK))
			snprintf(path, sizeof(path), "/sys/bus/platform/devices/%s",
				 driver.bus_info);
		if (driver.bus_info[0] && realpath(path, device))
			return true;
		device[0] = '\0';
		return false;
	}
	if (read_line(path, sizeof(path), "%s/%s/uevent", walk->net, layer->ifname) &&
	    !strncmp(path, "DEVTYPE=", strlen("DEVTYPE=")))
		snprintf(layer->kind, sizeof(layer->kind), "%.31s", path + strlen("DEVTYPE="));

	/* The link is ../../devices/DEVICE/net/IFNAME. Every sysfs has all devices. */
	snprintf(path, sizeof(path), "%s/%s", walk->net, layer->ifname);
	if (readlink(path, link, sizeof(link) - 1) < 0 || strstr(link, "/devices/virtual/"))
		return false;
	snprintf(path, sizeof(path), "/net/%s", layer->ifname);
	end = strstr(link, path);
	if (!end)
		return false;
	*end = '\0';
	snprintf(device, PATH_MAX, "/sys/class/net/%s", link);
	return true;
}

static void add_card(const struct walk *walk, const char *ifname, const char *device,
		     const struct layer *queueing)
{
	struct cards *cards = walk->cards;
	struct ifreq request = {};
	struct card *card;
	char threaded[4];

	if (cards->count == CARDS_MAX) {
		set_gap(&cards->gap, FIX_BY_HAND, "%s was left out, because %d cards are the limit",
			ifname, CARDS_MAX);
		return;
	}
	card = &cards->list[cards->count++];
	memcpy(card->ifname, ifname, IFNAMSIZ);
	card->is_up = ask(walk, ifname, SIOCGIFFLAGS, &request) && request.ifr_flags & IFF_UP;
	card->has_napi_threads = walk->net[0] &&
		read_line(threaded, sizeof(threaded), "%s/%s/threaded", walk->net, ifname) &&
		threaded[0] != '0';
	find_irqs(card, device);
	if (!card->irq_count && !card->is_up)
		set_gap(&cards->gap, "bring the interface up, and run flnetctl tune then",
			"%s is down, and has no interrupt until it is up", ifname);
	else if (!card->irq_count)
		set_gap(&cards->gap, FIX_BY_HAND, "the interrupt of %s was not found", ifname);
	if (queueing && !cards->queueing.ifname[0]) {
		cards->queueing = *queueing;
		memcpy(cards->queue_card, ifname, IFNAMSIZ);
	}
}

/* For an interface that is no card, and shows no lower interface. */
static void note_dead_end(const struct walk *walk, const struct layer *layer)
{
	const unsigned int traits = traits_of(layer);

	if (traits & NO_HARDWARE)
		return;
	if (!walk->net[0])
		set_gap(&walk->cards->gap,
			"run this as root, or mount a sysfs in the node's network namespace",
			"the card of %s was not found, because /sys does not show this network namespace",
			layer->ifname);
	else if (!(traits & HAS_PORTS))
		set_gap(&walk->cards->gap, FIX_BY_HAND,
			"the card below %s was not found, and may be in another network namespace",
			layer->ifname);
}

/* @queueing is the nearest interface above that sends through a qdisc below, or NULL. */
/* NOLINTNEXTLINE(misc-no-recursion): DEPTH_MAX ends it. */
static void descend(const struct walk *walk, const char *ifname, const struct layer *queueing,
		    int depth)
{
	char device[PATH_MAX], pattern[100];
	struct layer layer = {};
	glob_t lower = {};
	bool is_hardware;
	size_t i;

	snprintf(layer.ifname, sizeof(layer.ifname), "%s", ifname);
	is_hardware = identify(walk, &layer, device);
	if (traits_of(&layer) & DEFERS)
		walk->cards->deferring = layer;
	snprintf(pattern, sizeof(pattern), "%s/%s/lower_*", walk->net, layer.ifname);
	if (walk->net[0] && depth < DEPTH_MAX)
		glob(pattern, 0, NULL, &lower);
	/* A DSA port has a device too, but its frames come through the lower interface. */
	for (i = 0; i < lower.gl_pathc; i++)
		descend(walk, basename(lower.gl_pathv[i]) + strlen("lower_"),
			traits_of(&layer) & IS_BYPASSED ? queueing : &layer, depth + 1);
	if (!lower.gl_pathc && is_hardware)
		add_card(walk, layer.ifname, device, queueing);
	else if (!lower.gl_pathc)
		note_dead_end(walk, &layer);
	globfree(&lower);
}

void find_cards(struct cards *cards, const char *ifname)
{
	struct walk walk = { .cards = cards, .net = "/sys/class/net" };
	char name[IFNAMSIZ];
	int sysfs = -1;

	memset(cards, 0, sizeof(*cards));
	/* The node may know the interface by an alternative name. */
	if (!if_indextoname(if_nametoindex(ifname), name)) {
		set_gap(&cards->gap, "see flnetctl doctor", "there is no interface %s", ifname);
		return;
	}
	/* Any socket will do for these questions, and flnetd's unit allows this kind. */
	walk.socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (!sysfs_shows(&walk, name)) {
		sysfs = mount_own_sysfs();
		snprintf(walk.net, sizeof(walk.net), "/proc/self/fd/%d/class/net", sysfs);
		if (sysfs < 0)
			walk.net[0] = '\0';
	}
	descend(&walk, name, NULL, 0);
	if (sysfs >= 0)
		close(sysfs);
	if (walk.socket >= 0)
		close(walk.socket);
}
