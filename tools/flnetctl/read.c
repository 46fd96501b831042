// SPDX-License-Identifier: GPL-2.0
/* read. */
#include "memory.h"

void json_picture(const struct picture *picture, const struct selection *selection)
{
	const struct item *item;

	json_open(NULL, '{');
	json_selection(selection);
	json_uint("time_ns", monotonic_ns());
	json_text("reason", flnet_reason_name(picture->self.reason));
	json_open("values", '[');
	for_each_item(item, selection)
		json_literal(NULL, format_value(item->place.type,
						value_at(picture, &item->place).raw, true).s);
	json_close(']');
	json_open("nodes", '[');
	for_each_item(item, selection)
		json_uint(NULL, value_at(picture, &item->place).owner);
	json_close(']');
	json_open("valid", '[');
	for_each_item(item, selection)
		json_bool(NULL, value_at(picture, &item->place).valid);
	json_close(']');
	json_close('}');
}

static void print_lines(const struct picture *picture, const struct selection *selection)
{
	const bool by_address = selection->run.count;
	const struct item *item;
	int width = 7;

	for_each_item(item, selection)
		if (!by_address)
			width = max(width, (int)strlen(format_item(item).s));
	for_each_item(item, selection) {
		const struct value value = value_at(picture, &item->place);

		printf("%-*s %-11s ", width,
		       by_address ? format_address(&item->place).s : format_item(item).s,
		       format_value(item->place.type, value.raw, false).s);
		if (value.owner)
			printf("node %u%s", value.owner, value.valid ? "" : ", NOT VALID");
		else
			fputs("no node", stdout);
		if (by_address && item->tag)
			printf(item->tag->place.type == item->place.type ? "  %s" : "  %s (%s)",
			       item->tag->name, item->tag->place.type->name);
		putchar('\n');
	}
}

int command_read(struct invocation *run)
{
	static struct picture picture;
	struct selection selection;
	int error = select_arguments(run, &selection);
	const struct item *item;

	if (error)
		return error;
	error = take_picture(&picture, run->node, &selection.bounds);
	if (error)
		return fail_on(run->device, error);
	if (want_json)
		json_picture(&picture, &selection);
	else
		print_lines(&picture, &selection);
	for_each_item(item, &selection)
		if (!has_ring(&picture.self) && !is_own_place(&item->place, &picture.self))
			return fail_not_in_ring(run->device, &picture.self);
	return RESULT_OK;
}
