// SPDX-License-Identifier: GPL-2.0
/* From arguments to values: AREA ADDRESS [COUNT], or tags and AREA:ADDRESS[:TYPE]. */
#include <ctype.h>

#include "memory.h"

/* Enough for each bit of area 2. Only the pages that are written cost anything. */
static struct item items[FLNET_AREA2_WORDS * WORD_BITS];

static void widen(struct flnet_span *span, const struct place *place)
{
	const uint32_t end = max(place->address + place_words(place),
				 (uint32_t)span->address + span->words);

	if (!span->words || place->address < span->address)
		span->address = place->address;
	span->words = end - span->address;
}

static void add_item(struct selection *selection, struct place place, const struct tag *tag)
{
	items[selection->count++] = (struct item){ place, tag };
	widen(place.area == 1 ? &selection->bounds.area1 : &selection->bounds.area2, &place);
}

/* The tags of [tags NAME] are for the node on that section's interface alone. */
static bool applies(const struct tag *tag, const struct invocation *run)
{
	struct flnet_self self;

	if (!tag->node)
		return true;
	flnet_get_self(run->node, &self);
	return !strcmp(tag->node->settings.ifname, self.config.ifname);
}

static const struct tag *tag_from(const struct tag *tag, const struct config *config,
				  const struct invocation *run)
{
	for (; tag < config->tags + config->tag_count; tag++)
		if (applies(tag, run))
			return tag;
	return NULL;
}

#define for_each_tag(tag, config, run) \
	for ((tag) = tag_from((config)->tags, config, run); (tag); \
	     (tag) = tag_from((tag) + 1, config, run))

static void label_item(struct selection *selection, const struct tag *tag)
{
	const struct place *run = &selection->run, *place = &tag->place;
	const uint32_t offset = (place->address - run->address) * WORD_BITS + place->bit - run->bit;
	const uint32_t i = offset / run->type->bits;

	if (place->area == run->area && is_bit(place) == is_bit(run) &&
	    !(offset % run->type->bits) && i < run->count &&
	    (!items[i].tag || (place->type == run->type && items[i].tag->place.type != run->type)))
		items[i].tag = tag;
}

int select_run(const struct invocation *run, uint32_t count, struct selection *selection)
{
	char error[FLNET_ERROR_LEN];
	const struct config *config;
	const struct tag *tag;
	uint32_t i;

	*selection = (struct selection){ .items = items };
	if (place_parse(&selection->run, run->args[0], run->args[1], run->option[OPTION_TYPE],
			count, error))
		return fail(RESULT_USAGE, "%s", error);
	if (load_config(run, false, &config))
		return RESULT_USAGE;
	for (i = 0; i < count; i++)
		add_item(selection, place_at(&selection->run, i), NULL);
	for_each_tag(tag, config, run)
		label_item(selection, tag);
	return RESULT_OK;
}

static int select_place(const struct invocation *run, char *word, struct selection *selection)
{
	const char *area = strsep(&word, ":"), *address = strsep(&word, ":");
	char error[FLNET_ERROR_LEN];
	struct place place;

	if (place_parse(&place, area, address, word ?: run->option[OPTION_TYPE], 1, error))
		return fail(RESULT_USAGE, "%s", error);
	add_item(selection, place, NULL);
	return RESULT_OK;
}

static int select_tag(const struct invocation *run, const struct config *config, const char *name,
		      struct selection *selection)
{
	const struct tag *tag;

	for_each_tag(tag, config, run) {
		if (strcasecmp(tag->name, name) != 0)
			continue;
		if (run->option[OPTION_TYPE])
			return fail(RESULT_USAGE, "--type does not go with %s, which is %s",
				    tag->name, tag->place.type->name);
		add_item(selection, tag->place, tag);
		return RESULT_OK;
	}
	return fail(RESULT_USAGE, "there is no tag \"%.40s\" for %s in %s: see flnetctl tags", name,
		    run->device, config_path(run));
}

int select_names(const struct invocation *run, char **names, size_t count,
		 struct selection *selection)
{
	const struct config *config = NULL;
	int result = RESULT_OK;
	size_t i;

	*selection = (struct selection){ .items = items };
	if (count > ARRAY_SIZE(items))
		return fail(RESULT_USAGE, "there are more than %zu values", ARRAY_SIZE(items));
	for (i = 0; !result && i < count; i++) {
		if (strchr(names[i], ':')) {
			result = select_place(run, names[i], selection);
			continue;
		}
		if (!config)
			result = load_config(run, true, &config);
		result = result ?: select_tag(run, config, names[i], selection);
	}
	return result;
}

/* All that there are, which may be none. */
int select_tags(const struct invocation *run, struct selection *selection)
{
	const struct config *config;
	const int result = load_config(run, false, &config);
	const struct tag *tag;

	*selection = (struct selection){ .items = items };
	for_each_tag(tag, config, run)
		add_item(selection, tag->place, tag);
	return result;
}

bool starts_with_area(const struct invocation *run)
{
	const char *word = run->arg_count ? run->args[0] : "";

	return parse_area(word) || (isdigit((unsigned char)*word) && !strchr(word, ':'));
}

/* Those of read and watch. */
int select_arguments(const struct invocation *run, struct selection *selection)
{
	uint32_t count = 1;
	int result;

	if (!starts_with_area(run) && run->arg_count)
		return select_names(run, run->args, run->arg_count, selection);
	if (!run->arg_count && !run->option[OPTION_TYPE]) {
		result = select_tags(run, selection);
		if (result || selection->count)
			return result;
	}
	if (run->arg_count < 2 || run->arg_count > 3)
		return fail(RESULT_USAGE, "give AREA ADDRESS[.BIT] [COUNT], or tags of %s",
			    config_path(run));
	if (run->arg_count == 3 && (!parse_number(run->args[2], &count) || !count))
		return fail(RESULT_USAGE, "COUNT \"%s\" must be a number from 1 up", run->args[2]);
	return select_run(run, count, selection);
}

struct text format_address(const struct place *place)
{
	struct text text;

	sprintf(text.s, is_bit(place) ? "%u.%u" : "%u", place->address, place->bit);
	return text;
}

/* What it can be called on the command line. */
struct text format_item(const struct item *item)
{
	struct text text;

	if (item->tag && item->tag->place.type == item->place.type)
		sprintf(text.s, "%s", item->tag->name);
	else
		sprintf(text.s, "area%d:%.16s", item->place.area, format_address(&item->place).s);
	return text;
}

void json_selection(const struct selection *selection)
{
	size_t i;

	if (selection->run.count)
		json_place(&selection->run);
	json_open("names", '[');
	for (i = 0; i < selection->count; i++)
		json_text(NULL, format_item(&selection->items[i]).s);
	json_close(']');
}
