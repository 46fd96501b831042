// SPDX-License-Identifier: GPL-2.0
/* Who has FL-net's UDP ports. */
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/frame.h"
#include "doctor.h"

/* The columns of /proc/net/udp. */
#define COLUMN_LOCAL	1
#define COLUMN_INODE	9

/* Tries what the module does. */
static bool is_taken(const char *ifname, unsigned int port)
{
	const struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(port) };
	const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool taken;

	if (fd < 0)
		return false;
	setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, ifname, strlen(ifname));
	taken = bind(fd, (const struct sockaddr *)&any, sizeof(any)) && errno == EADDRINUSE;
	close(fd);
	return taken;
}

static pid_t owner_of_socket(const char *inode)
{
	DIR *processes = opendir("/proc");
	pid_t pid, owner = 0;
	char target[40];

	snprintf(target, sizeof(target), "socket:[%s]", inode);
	while ((pid = next_id(processes)) >= 0)
		if (!owner && has_file(pid, target))
			owner = pid;
	return owner;
}

static pid_t owner_in(const char *table, unsigned int port)
{
	char line[256], *columns[COLUMN_INODE + 1], *colon;
	FILE *file = fopen(table, "re");
	pid_t owner = 0;

	while (file && !owner && fgets(line, sizeof(line), file)) {
		if (ini_split(line, columns, ARRAY_SIZE(columns)) <= COLUMN_INODE)
			continue;
		colon = strchr(columns[COLUMN_LOCAL], ':');
		if (colon && strtoul(colon + 1, NULL, 16) == port)
			owner = owner_of_socket(columns[COLUMN_INODE]);
	}
	if (file)
		fclose(file);
	return owner;
}

void examine_ports(struct patient *patient)
{
	const bool ours = patient->node && patient->self.reason != FLNET_REASON_PORT_IN_USE;
	unsigned int port;
	bool taken = false;
	pid_t owner;

	for (port = FLNET_PORT_CYCLIC; !ours && port <= FLNET_PORT_SOURCE; port++) {
		if (!is_taken(patient->ifname, port))
			continue;
		taken = true;
		owner = owner_in("/proc/net/udp", port) ?: owner_in("/proc/net/udp6", port);
		finding(LEVEL_FAULT, "port", "UDP port %u is in use by %s", port,
			owner ? format_process(owner).s : "a program that ss -ulpn, as root, names");
		cure("stop it; if it got the port by chance, add 55000-55004 to net.ipv4.ip_local_reserved_ports");
	}
	if (taken)
		patient->explained = true;
	else
		finding(LEVEL_OK, "port", "UDP 55000 to 55003 are %s", ours ? "ours" : "free");
}
