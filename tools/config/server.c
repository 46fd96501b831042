// SPDX-License-Identifier: GPL-2.0
/* The section [command-server] of flnet.conf. */
#include "config.h"

static int read_listen(struct ini *ini, const struct key *key, char *value, void *field)
{
	if (parse_address(value, field))
		return 0;
	return ini_refuse(ini, "listen \"%.40s\" must be an IPv4 address; the port is always %d",
			  value, FLNET_PORT_COMMAND);
}

static const struct key keys[] = {
	{ "listen", read_listen, .offset = offsetof(struct config_server, listen) },
	{ "allow", key_allow, .offset = offsetof(struct config_server, allow) },
	{ "write", key_switch, .offset = offsetof(struct config_server, write) },
	{ "state", key_path, .offset = offsetof(struct config_server, state) },
	{}
};

int server_read(struct config_server *server, struct ini *ini, const struct ini_entry *entry)
{
	return keys_read(keys, server, &server->lines, ini, entry);
}
