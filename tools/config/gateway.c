// SPDX-License-Identifier: GPL-2.0
/* The sections [gateway], [slmp] and [mewtocol]. */
#include "config.h"

#define SLMP_PORT	5007
#define MEWTOCOL_PORT	9094

#define GATEWAY(field)	.offset = offsetof(struct config_gateway, field)
#define PORT(field)	.offset = offsetof(struct config_port, field)
#define SERIAL(field)	.offset = offsetof(struct config_serial, field)

/* As Panasonic's PLCs leave the factory. */
const struct config_serial serial_defaults = {
	.speed = 9600, .data_bits = 8, .parity = PARITY_ODD, .stop_bits = 1,
};

static const char *const parities[] = { "none", "odd", "even", NULL };

const struct key serial_keys[] = {
	{ "serial", key_path, SERIAL(path) },
	{ "speed", key_number, SERIAL(speed), .min = 300, .max = 4000000 },
	{ "data_bits", key_number, SERIAL(data_bits), .min = 7, .max = 8 },
	{ "parity", key_choice, SERIAL(parity), .words = parities },
	{ "stop_bits", key_number, SERIAL(stop_bits), .min = 1, .max = 2 },
	{ "rs485", key_switch, SERIAL(rs485) },
	{}
};

static int read_device(struct ini *ini, const struct key *key, char *value, void *field)
{
	const int index = parse_device(value);

	if (index >= 0)
		snprintf(field, TEXT_LEN, "flnet%d", index);
	else if (*value == '/')
		snprintf(field, TEXT_LEN, "%s", value);
	else
		return ini_refuse(ini, "device \"%.40s\" must be flnet0 to flnet%d, or a path",
				  value, FLNET_MAX_DEVICES - 1);
	return 0;
}

static const char *const departures[] = { "hold", "zero", "error", NULL };

static const struct key gateway_keys[] = {
	{ "device", read_device, GATEWAY(device) },
	{ "write", key_switch, GATEWAY(write) },
	{ "run_stop", key_switch, GATEWAY(run_stop) },
	{ "status", key_switch, GATEWAY(status) },
	{ "departed", key_choice, GATEWAY(departed), .words = departures },
	{ "allow", key_allow, GATEWAY(allow) },
	/* With the polls, within the 1024 files that a process may have. */
	{ "connections", key_number, GATEWAY(connections), .min = 1, .max = 900 },
	{ "idle", key_number, GATEWAY(idle_s), .min = 1, .max = 86400 },
	{}
};

static const struct key slmp_keys[] = {
	{ "listen", key_endpoint, PORT(listen), .min = SLMP_PORT },
	{ "allow", key_allow, PORT(allow) },
	{}
};

static const struct key mewtocol_keys[] = {
	{ "listen", key_endpoint, PORT(listen), .min = MEWTOCOL_PORT },
	{ "allow", key_allow, PORT(allow) },
	{ "station", key_number, PORT(station), .min = 1, .max = STATION_MAX },
	{ .more = serial_keys }
};

static const struct key *const port_keys[] = {
	[PLC_SLMP] = slmp_keys, [PLC_MEWTOCOL] = mewtocol_keys,
};

void gateway_empty(struct config_gateway *gateway)
{
	memset(gateway, 0, offsetof(struct config_gateway, polls));
	snprintf(gateway->device, sizeof(gateway->device), "flnet0");
	gateway->connections = 128;
	gateway->idle_s = 300;
	gateway->port[PLC_MEWTOCOL].serial = serial_defaults;
	gateway->port[PLC_MEWTOCOL].station = 1;
}

int gateway_read(struct config_gateway *gateway, struct ini *ini, const struct ini_entry *entry)
{
	return keys_read(gateway_keys, gateway, &gateway->lines, ini, entry);
}

int port_read(struct config_gateway *gateway, enum plc_protocol protocol, struct ini *ini,
	      const struct ini_entry *entry)
{
	struct config_port *port = &gateway->port[protocol];

	return keys_read(port_keys[protocol], port, &port->lines, ini, entry);
}

int serial_end(const struct config_serial *serial, const struct key *keys,
	       const struct lines *lines, struct ini *ini)
{
	static const char *const settings[] = {
		"speed", "data_bits", "parity", "stop_bits", "rs485", NULL
	};

	return serial->path[0] ? 0 : keys_forbid(keys, lines, ini, settings, "without serial");
}

int port_end(const struct config_gateway *gateway, enum plc_protocol protocol, struct ini *ini)
{
	const struct config_port *port = &gateway->port[protocol];

	return serial_end(&port->serial, port_keys[protocol], &port->lines, ini);
}

static bool stores_words(const struct config_poll *poll)
{
	size_t i;

	for (i = 0; i < poll->range_count; i++)
		if (!poll->ranges[i].outward)
			return true;
	return poll->health_line;
}

int gateway_end(struct config_gateway *gateway, struct ini *ini)
{
	const struct config_port *port = &gateway->port[PLC_MEWTOCOL];
	const unsigned int status_line = key_line(gateway_keys, &gateway->lines, "status");
	const struct config_poll *poll;

	for (poll = gateway->polls; poll < gateway->polls + gateway->poll_count; poll++) {
		gateway->polls_store |= stores_words(poll);
		if (!poll->serial.path[0] || strcmp(poll->serial.path, port->serial.path) != 0)
			continue;
		ini->line = poll->lines.section;
		return ini_refuse(ini,
				  "[mewtocol] of line %u answers on %.40s: a line has one master, so poll on another",
				  port->lines.section, port->serial.path);
	}
	if (!status_line)
		gateway->status = gateway->run_stop || gateway->polls_store;
	if (gateway->status || !gateway->run_stop)
		return 0;
	ini->line = status_line;
	return ini_refuse(ini, "run_stop = yes needs the status");
}
