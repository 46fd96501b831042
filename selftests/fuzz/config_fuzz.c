// SPDX-License-Identifier: GPL-2.0
/* flnet.conf: it is refused whole with a line and a printable cause, or all of it is usable. */
#include "../../tools/config/config.h"
#include "fuzz.h"

static struct config config;

static void check_refusal(const struct ini *ini)
{
	MUST(!config.node_count && !config.tag_count && !config.gateway.poll_count && ini->line);
	MUST(!strncmp(ini->error, "file:", 5) && strstr(ini->error, ": "));
	MUST(!strpbrk(ini->error, "\033\n\r"));
}

static void check_poll(const struct config_poll *poll)
{
	const struct plc_range *range;

	MUST(poll->range_count && !poll->host.port != !poll->serial.path[0]);
	MUST(poll->station && poll->station <= STATION_ANY);
	MUST(poll->period_ms && poll->serial.speed);
	for (range = poll->ranges; range < poll->ranges + poll->range_count; range++)
		MUST(range->device->protocol == poll->protocol && range->place.count &&
		     range->place.address + range->place.count <=
		     (range->place.area == 1 ? 512 : 8192));
}

static void check_contents(void)
{
	char error[FLNET_ERROR_LEN];
	const struct tag *tag;
	size_t i;

	for (i = 0; i < config.node_count; i++) {
		MUST(!flnet_settings_check(&config.nodes[i].settings, error));
		MUST(config_node_on(&config, config.nodes[i].settings.ifname) == &config.nodes[i]);
	}
	for (i = 0; i < config.gateway.poll_count; i++)
		check_poll(&config.gateway.polls[i]);
	for (tag = config.tags; tag < config.tags + config.tag_count; tag++) {
		MUST(tag->place.area == 1 || tag->place.area == 2);
		MUST(tag->place.address + place_words(&tag->place) <=
		     (tag->place.area == 1 ? 512 : 8192));
		/* It goes into CSV unquoted. */
		MUST(!strpbrk(tag->name, ",\" =:") && !strchr("+-@", tag->name[0]));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct ini ini;

	MUST(!ini_open_bytes(&ini, "file", data, size));
	if (config_parse(&config, &ini))
		check_refusal(&ini);
	else
		check_contents();
	ini_close(&ini);
	return 0;
}
