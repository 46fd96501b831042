// SPDX-License-Identifier: GPL-2.0
/* The section [command-server] of flnet.conf. */
#include <arpa/inet.h>

#include "config.h"

static bool parse_address(const char *text, uint32_t *address)
{
	struct in_addr parsed = {};
	const bool sound = inet_pton(AF_INET, text, &parsed) == 1;

	*address = ntohl(parsed.s_addr);
	return sound;
}

static int read_listen(struct config_server *server, struct ini *ini, char *value)
{
	if (parse_address(value, &server->listen))
		return 0;
	return ini_refuse(ini, "listen \"%.40s\" must be an IPv4 address; the port is always %d",
			  value, FLNET_PORT_COMMAND);
}

static int read_allow(struct config_server *server, struct ini *ini, char *value)
{
	char *fields[ALLOWED_MAX], *slash;
	struct subnet *subnet;
	uint32_t bits;
	size_t i;

	server->allowed_count = ini_split(value, fields, ALLOWED_MAX);
	if (!server->allowed_count || server->allowed_count > ALLOWED_MAX)
		return ini_refuse(ini, "allow must be 1 to %d addresses or subnets", ALLOWED_MAX);
	for (i = 0; i < server->allowed_count; i++) {
		subnet = &server->allowed[i];
		bits = 32;
		slash = strchr(fields[i], '/');
		if (slash)
			*slash++ = '\0';
		if (!parse_address(fields[i], &subnet->address) ||
		    (slash && (!parse_number(slash, &bits) || bits > 32)))
			return ini_refuse(ini, "allow must be IPv4 addresses or subnets, as in 192.168.250.0/24");
		subnet->mask = bits ? UINT32_MAX << (32 - bits) : 0;
	}
	return 0;
}

static int read_write(struct config_server *server, struct ini *ini, char *value)
{
	if (parse_yes_no(value, &server->write))
		return 0;
	return ini_refuse(ini, "write \"%.24s\" must be yes or no", value);
}

static int read_state(struct config_server *server, struct ini *ini, char *value)
{
	snprintf(server->state, sizeof(server->state), "%s", value);
	return *value == '/' ? 0 : ini_refuse(ini, "state must be a directory that starts with /");
}

int server_read(struct config_server *server, struct ini *ini, const struct ini_entry *entry)
{
	static const struct {
		const char *key;
		int (*read)(struct config_server *server, struct ini *ini, char *value);
	} keys[] = {
		{ "listen", read_listen }, { "allow", read_allow }, { "write", read_write },
		{ "state", read_state },
	};
	size_t i;

	for (i = 0; entry->kind == INI_PAIR && i < ARRAY_SIZE(keys); i++) {
		if (strcasecmp(entry->key, keys[i].key) != 0)
			continue;
		if (server->keys_seen & 1U << i)
			return ini_refuse(ini, "%s is set twice", keys[i].key);
		server->keys_seen |= 1U << i;
		return keys[i].read(server, ini, entry->value);
	}
	return ini_refuse(ini, "\"%.40s\" must be listen, allow, write or state, and = VALUE",
			  entry->key);
}

/* @address is in the host's order. */
bool server_allows(const struct config_server *server, uint32_t address)
{
	size_t i;

	for (i = 0; i < server->allowed_count; i++)
		if (!((address ^ server->allowed[i].address) & server->allowed[i].mask))
			return true;
	return !server->allowed_count;
}
