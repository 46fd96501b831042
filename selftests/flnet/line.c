// SPDX-License-Identifier: GPL-2.0
/* Setting up the cable and the node. */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <unistd.h>

#include "line.h"

/* Opens the peer's socket. */
void line_listen(struct line *line, const char *ifname)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP) };
	const int on = 1, size = 1 << 22;

	if (line->socket)
		close(line->socket);
	line->socket = socket(AF_PACKET, SOCK_RAW, 0);
	address.sll_ifindex = if_nametoindex(ifname);
	MUST(!bind(line->socket, (struct sockaddr *)&address, sizeof(address)));
	MUST(!setsockopt(line->socket, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)));
	MUST(!setsockopt(line->socket, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)));
}

/* Makes the cable. It can be made again after it was deleted. */
void line_plug(struct line *line)
{
	const char *far_end = line->has_switch ? "port1" : "peer0";

	/* The end that comes up first drops frames until a work item has seen its carrier. */
	shell("ip -b - <<-EOF\n"
	      "link add eth1 address 02:00:00:00:01:05 type veth peer name %s\n"
	      "address add 192.168.250.5/24 dev eth1\n"
	      "link set eth1 up\nlink set %s up\nEOF\n", far_end, far_end);
	if (line->has_switch)
		shell("ip -b - <<-EOF\n"
		      "link add switch up type bridge mcast_snooping 0\n"
		      "link add port2 up master switch type veth peer name peer0\n"
		      "link set port1 master switch\nlink set peer0 up\nEOF\n"
		      "until [ $(ip -d link | grep -c 'state forwarding') = 2 ]; do sleep 0.1; done");
	line_listen(line, "peer0");
}

void line_open(struct line *line)
{
	load_module();
	new_namespace();
	line->index = -1;
	line->peer = actor(9);
	line_plug(line);
}

struct flnet *line_handle(const struct line *line, unsigned int flags)
{
	struct flnet *handle;

	MUST(!flnet_open(&handle, line->path, flags));
	return handle;
}

void line_add(struct line *line, const char *settings)
{
	const struct flnet_config config = config_from(settings);
	char error[200] = "";

	line->index = flnet_add(&config, error, sizeof(error));
	must(line->index >= 0, error, __FILE__, __LINE__);
	snprintf(line->path, sizeof(line->path), "/dev/flnet%d", line->index);
	line->node = line_handle(line, FLNET_OPEN_WRITE);
	line->memory = flnet_map_memory(line->node);
	line->status = flnet_map_status(line->node);
	/* The kernel may take a second to tell of a new cable's carrier. */
	MUST(EVENTUALLY(SELF(line)->reason != FLNET_REASON_NO_CARRIER));
}

void line_start(struct line *line, const char *settings)
{
	line_open(line);
	line_add(line, settings);
	peer_admit(line);
}

void line_close(struct line *line)
{
	if (line->node && SELF(line)->reason != FLNET_REASON_DELETED)
		MUST(!flnet_del(line->index));
	flnet_close(line->node);
	line->node = NULL;
}
