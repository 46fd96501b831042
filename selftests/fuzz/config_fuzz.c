// SPDX-License-Identifier: GPL-2.0
/* flnet.conf: it is refused whole with a line and a printable cause, or all of it is usable. */
#include "../../tools/config/config.h"
#include "fuzz.h"

static struct config config;

static void check_refusal(const struct ini *ini)
{
	MUST(!config.node_count && !config.tag_count && ini->line);
	MUST(!strncmp(ini->error, "file:", 5) && strstr(ini->error, ": "));
	MUST(!strpbrk(ini->error, "\033\n\r"));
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
