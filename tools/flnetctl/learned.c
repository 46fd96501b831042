// SPDX-License-Identifier: GPL-2.0
/* The dialect that a running node sends, and where each of its values comes from. */
#include "dialect.h"
#include "flnetctl.h"

static const char *origin_name(unsigned int origin)
{
	static const char *const names[] = {
		[FLNET_ORIGIN_DEFAULT] = "default",
		[FLNET_ORIGIN_SETTING] = "setting",
		[FLNET_ORIGIN_LEARNED] = "learned",
		[FLNET_ORIGIN_INFERRED] = "inferred",
	};

	return origin && origin < ARRAY_SIZE(names) ? names[origin] : "unknown";
}

void print_learned(const struct flnet_self *self)
{
	const struct flnet_dialect_value *sent;
	unsigned int item, lines = 0;

	if (is_old_module(self))
		return;
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		sent = &self->dialect[item];
		if (sent->origin == FLNET_ORIGIN_DEFAULT)
			continue;
		printf("%-10s %s %s, ", lines++ ? "" : "dialect", dialect_items[item].label,
		       dialect_format(item, sent->value).s);
		if (sent->node)
			printf("%s from node %u\n", origin_name(sent->origin), sent->node);
		else
			puts("from the settings");
	}
	if (self->config.dialect == FLNET_DIALECT_FIXED)
		printf("%-10s fixed: the node learns nothing\n", lines ? "" : "dialect");
	else if (!lines)
		puts("dialect    the defaults: no other vendor's device has shown its own");
}

void json_learned(const struct flnet_self *self)
{
	const struct flnet_dialect_value *sent;
	unsigned int item;

	if (is_old_module(self)) {
		json_literal("dialect", "null");
		return;
	}
	json_open("dialect", '{');
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		sent = &self->dialect[item];
		json_open(dialect_items[item].setting, '{');
		json_uint("value", sent->value);
		json_text("origin", origin_name(sent->origin));
		json_uint_or_null("node", sent->node);
		json_close('}');
	}
	json_close('}');
}

/* With these settings beside its present ones, the node sends the same from its start. */
unsigned int settings_to_pin(const struct flnet_self *self, char *text, size_t size)
{
	const struct flnet_dialect_value *sent;
	unsigned int item, teacher = 0;

	text[0] = '\0';
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		sent = &self->dialect[item];
		if (!sent->node)
			continue;
		snprintf(text + strlen(text), size - strlen(text), "%s%s", teacher ? " " : "",
			 dialect_format_setting(item, sent->value).s);
		teacher = teacher ?: sent->node;
	}
	return teacher;
}
