// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "core/settings.h"
#include "must.h"

void must(bool truth, const char *text, const char *file, int line)
{
	if (truth)
		return;
	fprintf(stderr, "# %s:%d: failed: %s (errno %d)\n", file, line, text, errno);
	abort();
}

struct flnet_config config_from(const char *settings)
{
	struct flnet_config config = FLNET_CONFIG_DEFAULTS;
	char words[200], error[FLNET_ERROR_LEN] = "", *rest = words, *value;

	snprintf(words, sizeof(words), "ifname=eth1 %s", settings);
	while (rest && *rest) {
		char *name;

		value = strsep(&rest, " ");
		name = strsep(&value, "=");
		must(!flnet_settings_set(&config, name, value, error), error, __FILE__, __LINE__);
	}
	return config;
}
