// SPDX-License-Identifier: GPL-2.0
/* The configuration file, and the command that lists its tags. */
#include "memory.h"

#define ROW	"%-32s %4s  %-7s  %-4s  %s\n"

const char *config_path(const struct invocation *run)
{
	return run->option[OPTION_CONFIG] ?: config_default_path();
}

/*
 * Unless it is @needed or was asked for, a missing file is as good as an empty
 * one, and a bad file is only remarked on: a ring in trouble must stay readable.
 */
int load_config(const struct invocation *run, bool needed, const struct config **config)
{
	static struct config loaded;
	char message[INI_ERROR_LEN];
	const int error = config_load(&loaded, config_path(run), message);

	*config = &loaded;
	if (error && (run->option[OPTION_CONFIG] || (needed && error != -ENOENT)))
		return fail(RESULT_USAGE, "%s", message);
	if (error && error != -ENOENT)
		note("%s", message);
	return RESULT_OK;
}

static void json_tag(const struct tag *tag)
{
	json_open(NULL, '{');
	json_text("name", tag->name);
	json_place(&tag->place);
	if (tag->node)
		json_text("section", tag->node->name);
	else
		json_literal("section", "null");
	json_close('}');
}

int command_tags(struct invocation *run)
{
	const struct config *config;
	const int result = load_config(run, true, &config);
	const struct tag *tag;

	if (result)
		return result;
	if (want_json) {
		json_open(NULL, '{');
		json_open("tags", '[');
	} else {
		printf(ROW, "TAG", "AREA", "ADDRESS", "TYPE", "FOR");
	}
	for (tag = config->tags; tag < config->tags + config->tag_count; tag++)
		if (want_json)
			json_tag(tag);
		else
			printf(ROW, tag->name, tag->place.area == 1 ? "1" : "2",
			       format_address(&tag->place).s, tag->place.type->name,
			       tag->node ? tag->node->name : "any node");
	if (want_json) {
		json_close(']');
		json_close('}');
	}
	return RESULT_OK;
}
