// SPDX-License-Identifier: GPL-2.0
/* write. */
#include <stdlib.h>

#include "memory.h"

#define BRACKET_WAIT_MS	1000

/* AREA ADDRESS VALUE..., or pairs: TAG VALUE, also written TAG=VALUE. */
static int parse_arguments(const struct invocation *run, struct selection *selection,
			   char **names, char **values)
{
	size_t count = 0;
	int i;

	if (starts_with_area(run)) {
		if (run->arg_count < 3)
			return fail(RESULT_USAGE, "give AREA ADDRESS[.BIT] VALUE..., or TAG VALUE");
		memcpy(values, run->args + 2, (run->arg_count - 2) * sizeof(*values));
		return select_run(run, run->arg_count - 2, selection);
	}
	for (i = 0; i < run->arg_count; i++, count++) {
		values[count] = run->args[i];
		names[count] = strsep(&values[count], "=");
		if (values[count])
			continue;
		if (++i == run->arg_count)
			return fail(RESULT_USAGE, "\"%s\" needs a value after it", names[count]);
		values[count] = run->args[i];
	}
	return select_names(run, names, count, selection);
}

static int refuse_foreign(const struct place *place, const struct flnet_self *self)
{
	const struct flnet_span own = span_in(&self->region, place->area);

	if (self->config.flags & FLNET_CONFIG_MONITOR)
		return fail(RESULT_FAILED, "a monitor has no region to write");
	if (self->overlap_node)
		return fail(RESULT_FAILED,
			    "we have no region to write: it overlaps that of node %u",
			    self->overlap_node);
	if (!own.words)
		return fail(RESULT_FAILED, "we have no region in area %d: give one with area%d=",
			    place->area, place->area);
	return fail(RESULT_FAILED, "words %u to %u are not all in our region of area %d, %u to %u",
		    place->address, place->address + place_words(place) - 1, place->area,
		    own.address, own.address + own.words - 1U);
}

static int store(struct flnet *node, const struct place *place, const char *text)
{
	uint16_t words[2];
	uint32_t raw = 0;

	parse_value(place->type, text, &raw);
	if (is_bit(place))
		return flnet_write_bit(node, place->area, place->address, place->bit, (int)raw);
	words[0] = raw;
	words[1] = raw >> WORD_BITS;
	return flnet_write(node, place->area, place->address, words, place_words(place));
}

/* All is checked before any of it lands. */
static int check(const struct selection *selection, char **values, const struct flnet_self *self)
{
	const struct item *item;
	uint32_t raw;

	for_each_item(item, selection)
		if (parse_value(item->place.type, *values++, &raw))
			return RESULT_USAGE;
	for_each_item(item, selection)
		if (!is_own_place(&item->place, self))
			return refuse_foreign(selection->run.count ? &selection->run : &item->place,
					      self);
	return RESULT_OK;
}

static int store_all(const struct invocation *run, const struct selection *selection,
		     char **values)
{
	int error = flnet_begin(run->node, BRACKET_WAIT_MS);
	const struct item *item;

	if (error == -EBUSY)
		return fail(RESULT_FAILED, "another program has begun a write and not committed");
	for_each_item(item, selection)
		error = error ?: store(run->node, &item->place, *values++);
	/* After an error, closing the node takes back what was stored. */
	error = error ?: flnet_commit(run->node);
	return error ? fail_on(run->device, error) : RESULT_OK;
}

int command_write(struct invocation *run)
{
	char **words = calloc(run->arg_count, 2 * sizeof(*words));
	struct selection selection = {};
	struct flnet_self self;
	int result;

	if (!words)
		return fail_on("write", -ENOMEM);
	flnet_get_self(run->node, &self);
	result = parse_arguments(run, &selection, words + run->arg_count, words) ?:
		 check(&selection, words, &self) ?: store_all(run, &selection, words);
	free(words);
	if (result)
		return result;

	if (want_json) {
		json_open(NULL, '{');
		json_selection(&selection);
		json_uint("written", selection.count);
		json_text("reason", flnet_reason_name(self.reason));
		json_close('}');
	}
	if (!has_ring(&self)) {
		note("stored, but not sent until the node has joined");
		note_not_in_ring(run->device, &self);
	}
	return RESULT_OK;
}
