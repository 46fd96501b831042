// SPDX-License-Identifier: GPL-2.0
/* A section [poll NAME], by itself. */
#include "config.h"

#define POLL(field)	.offset = offsetof(struct config_poll, field)

static int read_range(struct ini *ini, const struct key *key, char *value, void *section)
{
	char *fields[4], error[FLNET_ERROR_LEN];
	struct config_poll *poll = section;
	struct plc_range *range;
	uint32_t words;

	if (poll->range_count == RANGES_MAX)
		return ini_refuse(ini, "a poll has %d reads and writes at most", RANGES_MAX);
	range = &poll->ranges[poll->range_count++];
	*range = (struct plc_range){ .line = ini->line, .outward = !strcmp(key->name, "write") };
	if (ini_split(value, fields, 4) != 4 || strlen(fields[0]) >= sizeof(range->text))
		return ini_refuse(ini, "%s must be DEVICE, WORDS, AREA, ADDRESS, as in D100, 16, 2, 64",
				  key->name);
	if (!parse_number(fields[1], &words) || !words || words > FLNET_AREA2_WORDS)
		return ini_refuse(ini, "WORDS \"%.24s\" must be a number from 1 to %d", fields[1],
				  FLNET_AREA2_WORDS);
	if (place_parse(&range->place, fields[2], fields[3], "u16", words, error))
		return ini_refuse(ini, "%s: %s", key->name, error);
	snprintf(range->text, sizeof(range->text), "%s", fields[0]);
	return 0;
}

static int read_health(struct ini *ini, const struct key *key, char *value, void *section)
{
	char *fields[2], error[FLNET_ERROR_LEN];
	struct config_poll *poll = section;

	poll->health_line = ini->line;
	if (ini_split(value, fields, 2) != 2 || !strchr(fields[1], '.'))
		return ini_refuse(ini, "health must be AREA, WORD.BIT, as in 1, 0.15");
	if (place_parse(&poll->health, fields[0], fields[1], "bit", 1, error))
		return ini_refuse(ini, "health: %s", error);
	return 0;
}

static int read_station(struct ini *ini, const struct key *key, char *value, void *field)
{
	uint32_t *station = field;

	*station = STATION_ANY;
	if (!strcasecmp(value, "EE") ||
	    (parse_number(value, station) && *station && *station <= STATION_MAX))
		return 0;
	return ini_refuse(ini, "station \"%.24s\" must be 1 to %d, or EE", value, STATION_MAX);
}

static const char *const protocols[] = { "slmp", "mewtocol", NULL };
static const char *const transports[] = { "tcp", "udp", NULL };
static const char *const frames[] = { "3E", "4E", NULL };
static const char *const encodings[] = { "binary", "ascii", NULL };
static const char *const headers[] = { "%", "<", NULL };
static const char *const failures[] = { "clear", "hold", NULL };

static const struct key keys[] = {
	{ "protocol", key_choice, POLL(protocol), .words = protocols },
	{ "host", key_endpoint, POLL(host) },
	{ "read", read_range, .repeats = true },
	{ "write", read_range, .repeats = true },
	{ "health", read_health, .repeats = false },
	{ "on_failure", key_choice, POLL(on_failure), .words = failures },
	{ "period", key_number, POLL(period_ms), .min = 1, .max = 3600000 },
	{ "timeout", key_number, POLL(timeout_ms), .min = 10, .max = 60000 },
	{ "retries", key_number, POLL(retries), .max = 10 },
	{ "transport", key_choice, POLL(transport), .words = transports },
	{ "frame", key_choice, POLL(frame), .words = frames },
	{ "encoding", key_choice, POLL(encoding), .words = encodings },
	{ "wide", key_switch, POLL(wide) },
	{ "station", read_station, POLL(station) },
	{ "header", key_choice, POLL(header), .words = headers },
	{ .more = serial_keys }
};

int poll_begin(struct config_gateway *gateway, struct ini *ini, const char *name)
{
	struct config_poll *poll;

	if (!*name || strlen(name) > CONFIG_NAME_MAX || strchr(name, '\t'))
		return ini_refuse(ini, "a poll needs a name of 1 to %d characters, as in [poll press]",
				  CONFIG_NAME_MAX);
	for (poll = gateway->polls; poll < gateway->polls + gateway->poll_count; poll++)
		if (!strcasecmp(poll->name, name))
			return ini_refuse(ini, "[poll %s] is at line %u already", name,
					  poll->lines.section);
	if (gateway->poll_count == POLLS_MAX)
		return ini_refuse(ini, "there are more than %d polls", POLLS_MAX);
	gateway->poll_count++;
	*poll = (struct config_poll){
		.serial = serial_defaults,
		.lines.section = ini->line,
		.station = 1,
		.period_ms = 100,
		.timeout_ms = 1000,
		.retries = 1,
	};
	snprintf(poll->name, sizeof(poll->name), "%s", name);
	return 0;
}

int poll_read(struct config_gateway *gateway, struct ini *ini, const struct ini_entry *entry)
{
	struct config_poll *poll = &gateway->polls[gateway->poll_count - 1];

	return keys_read(keys, poll, &poll->lines, ini, entry);
}

/* How many numbers the device's field in a frame can hold. */
static uint64_t numbers_of(const struct config_poll *poll, const struct plc_device *device)
{
	if (poll->protocol == PLC_MEWTOCOL)
		return device->holds_bits ? 10000 : 100000;
	if (poll->encoding == ENCODING_ASCII && device->radix == 10)
		return poll->wide ? 100000000 : 1000000;
	return 1ULL << (poll->wide ? 32 : 24);
}

/* Only now is the protocol known for certain. */
static int resolve_ranges(struct config_poll *poll, struct ini *ini)
{
	static const char *const forms[] = {
		[PLC_SLMP] = "D, R, ZR, SD, M, L or SM and a decimal number, or W, SW, B, SB, X or Y and a hex one",
		[PLC_MEWTOCOL] = "DT, LD, FL, WX, WY, WR or WL and the decimal number of a word",
	};
	struct plc_range *range;
	size_t words_out = 0;
	uint64_t numbers;

	for (range = poll->ranges; range < poll->ranges + poll->range_count; range++) {
		ini->line = range->line;
		range->device = plc_parse(poll->protocol, range->text, &range->number);
		if (!range->device)
			return ini_refuse(ini, "\"%s\" must be %s", range->text,
					  forms[poll->protocol]);
		numbers = (uint64_t)range->place.count * plc_numbers_a_word(range->device);
		if (range->number + numbers > numbers_of(poll, range->device))
			return ini_refuse(ini, "%u words from %s end past what a frame can address",
					  range->place.count, range->text);
		words_out += range->outward ? range->place.count : 0;
		if (words_out > FLNET_MEMORY_WORDS)
			return ini_refuse(ini, "a poll writes %d words at most",
					  FLNET_MEMORY_WORDS);
	}
	return 0;
}

static int check_keys(const struct config_poll *poll, struct ini *ini)
{
	static const char *const of_slmp[] = { "transport", "frame", "encoding", "wide", NULL };
	static const char *const of_mewtocol[] = { "serial", "station", "header", NULL };
	const struct lines *lines = &poll->lines;

	ini->line = lines->section;
	if (!key_line(keys, lines, "protocol"))
		return ini_refuse(ini, "[poll %s] needs protocol = slmp or mewtocol", poll->name);
	if (poll->protocol == PLC_SLMP ? keys_forbid(keys, lines, ini, of_mewtocol, "for slmp") :
					 keys_forbid(keys, lines, ini, of_slmp, "for mewtocol"))
		return -EINVAL;
	if (!poll->host.port == !poll->serial.path[0])
		return ini_refuse(ini, "[poll %s] needs host%s", poll->name,
				  poll->protocol == PLC_SLMP ? "" : " or serial, and not both");
	if (!poll->range_count)
		return ini_refuse(ini, "[poll %s] needs a read or a write", poll->name);
	return serial_end(&poll->serial, keys, lines, ini);
}

int poll_end(struct config_gateway *gateway, struct ini *ini)
{
	struct config_poll *poll = &gateway->polls[gateway->poll_count - 1];
	const unsigned int next_line = ini->line;

	if (check_keys(poll, ini) || resolve_ranges(poll, ini) ||
	    poll_check_conflicts(gateway, ini))
		return -EINVAL;
	ini->line = next_line;
	return 0;
}
