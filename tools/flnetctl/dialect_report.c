// SPDX-License-Identifier: GPL-2.0
/* The comparison of two dialects, as lines of text and as JSON. */
#include "dialect.h"
#include "flnetctl.h"

#define SETTINGS_MAX	(FLNET_DIALECT_ITEMS + 1)
#define NODES_LISTED	12
#define NEEDS_AN_ACK	"it takes a device's ACK, which flnetctl doctor --peer NODE asks for"

static const char *const how_to_see[FLNET_DIALECT_ITEMS] = {
	[FLNET_ITEM_MODE] = "it takes any token of a device",
	[FLNET_ITEM_BCT] = "no 1:1 exchange shows it; capture while a device sends a 1:n message",
	[FLNET_ITEM_PPT] =
		"it takes a device's 1:1 message, which flnetctl doctor --peer NODE asks for",
	[FLNET_ITEM_RPL] = NEEDS_AN_ACK,
	[FLNET_ITEM_ACK_LAYOUT] = NEEDS_AN_ACK,
};

static const char *const outcome_words[] = { "not seen", "matches", "differs" };
static const char *const outcome_keys[] = { "not-seen", "matches", "differs" };

struct settings {
	unsigned int count;
	struct text word[SETTINGS_MAX];
};

struct writer {
	void (*put)(const char *line, void *context);
	void *context;
	char line[300];
};

/* A MODE that a version stands for is set by the version alone. */
static void add_mode(struct settings *settings, const struct flnet_config *ours, u32 mode)
{
	const unsigned int version = mode == FLNET_MODE_VER1 ? 1 : mode == FLNET_MODE_VER2 ? 2 :
				     mode == FLNET_MODE_VER3 ? 3 : 0;

	if (version ? version != ours->version : ours->version == 1)
		sprintf(settings->word[settings->count++].s, "version=%u", version ?: 2);
	if (!version || ours->mode)
		settings->word[settings->count++] =
			dialect_format_setting(FLNET_ITEM_MODE, version ? 0 : mode);
}

/* Those that follow from what was seen, or else those that are only inferred. */
static struct settings settings_of(const struct comparison *comparison, bool inferred)
{
	struct settings settings = {};
	unsigned int item;

	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		const struct flnet_finding *finding = &comparison->verdict.item[item];

		if (!comparison->item[item].needs_setting || inferred != !!finding->inferred ||
		    !flnet_dialect_can_send(item, finding->value))
			continue;
		if (item == FLNET_ITEM_MODE)
			add_mode(&settings, comparison->config, finding->value);
		else
			settings.word[settings.count++] =
				dialect_format_setting(item, finding->value);
	}
	return settings;
}

/* Whether @node has shown @item, and is not the own node. */
static bool reading_of(const struct comparison *comparison, unsigned int node,
		       enum flnet_dialect_item item, u32 *value)
{
	return flnet_dialect_reading(&comparison->dialect->evidence.node[node], item, value) &&
	       comparison->verdict.maker[node] != FLNET_MAKER_NOBODY;
}

static bool sends(const struct comparison *comparison, unsigned int node,
		  enum flnet_dialect_item item, u32 value)
{
	u32 sent;

	return reading_of(comparison, node, item, &sent) && sent == value;
}

/* Whether @node is the lowest to send its reading, which takes each reading once. */
static bool is_first(const struct comparison *comparison, unsigned int node,
		     enum flnet_dialect_item item, u32 *value)
{
	if (!reading_of(comparison, node, item, value))
		return false;
	while (--node)
		if (sends(comparison, node, item, *value))
			return false;
	return true;
}

static void __printf(2, 3) add(struct writer *writer, const char *format, ...)
{
	const size_t len = strlen(writer->line);
	va_list args;

	va_start(args, format);
	vsnprintf(writer->line + len, sizeof(writer->line) - len, format, args);
	va_end(args);
}

static void end_line(struct writer *writer)
{
	writer->put(writer->line, writer->context);
	writer->line[0] = '\0';
}

static void add_reading(struct writer *writer, const struct comparison *comparison,
			enum flnet_dialect_item item, u32 value)
{
	const u8 *maker = comparison->verdict.maker;
	unsigned int n, count = 0;

	add(writer, "%s", dialect_format(item, value).s);
	for_each_node(n) {
		if (!sends(comparison, n, item, value) || count++ >= NODES_LISTED)
			continue;
		add(writer, "%s %u%s", count > 1 ? "," : " from node", n,
		    maker[n] == FLNET_MAKER_FLNET ? " (flnet)" :
		    maker[n] == FLNET_MAKER_FLNET_PERHAPS ? " (flnet?)" : "");
	}
	if (count > NODES_LISTED)
		add(writer, " and %u more", count - NODES_LISTED);
}

static void write_no_setting(struct writer *writer, const struct comparison *comparison,
			     enum flnet_dialect_item item)
{
	const u8 *block = comparison->dialect->odd_ack[comparison->verdict.item[item].witness];
	size_t i;

	add(writer, "  no setting sends that: please report it, with a capture");
	for (i = 0; item == FLNET_ITEM_ACK_LAYOUT && i < sizeof(*comparison->dialect->odd_ack); i++)
		add(writer, "%s%02x", !i ? "; the block starts " : i % 4 ? "" : " ", block[i]);
	end_line(writer);
}

static void write_inference(struct writer *writer, const struct flnet_finding *finding,
			    enum flnet_dialect_item item)
{
	add(writer, "  inferred: %s, because ", dialect_format(item, finding->value).s);
	if (finding->inferred == FLNET_INFERRED_FROM_CYCLIC)
		add(writer, "the cyclic frames, which are broadcasts, carry it");
	else
		add(writer, "it goes with that %s in a reading that we know",
		    item == FLNET_ITEM_BCT ? "PPT" : "BCT");
	end_line(writer);
}

static void write_item(struct writer *writer, const struct comparison *comparison,
		       enum flnet_dialect_item item)
{
	const struct flnet_finding *finding = &comparison->verdict.item[item];
	const enum dialect_outcome outcome = comparison->item[item].outcome;
	const bool seen = outcome != DIALECT_NOT_SEEN;
	unsigned int n;
	u32 value;

	add(writer, "%s %s: ", dialect_items[item].label, outcome_words[outcome]);
	if (seen)
		add_reading(writer, comparison, item, finding->seen);
	else
		add(writer, "%s", how_to_see[item]);
	if (seen && comparison->item[item].ours != finding->seen)
		add(writer, "; ours is %s", dialect_format(item, comparison->item[item].ours).s);
	end_line(writer);

	for_each_node(n) {
		if (!is_first(comparison, n, item, &value) || (seen && value == finding->seen))
			continue;
		add(writer, "  %s: ", !seen ? "not counted" :
		    item == FLNET_ITEM_MODE && finding->value ==
		    flnet_dialect_own_mode(value, comparison->config->version) ? "another version" :
										 "nodes disagree");
		add_reading(writer, comparison, item, value);
		end_line(writer);
	}
	if (seen && !flnet_dialect_can_send(item, finding->value))
		write_no_setting(writer, comparison, item);
	if (finding->inferred)
		write_inference(writer, finding, item);
}

static void write_settings(struct writer *writer, const char *title, struct settings settings)
{
	unsigned int i;

	for (i = 0; i < settings.count; i++)
		add(writer, "%s %s", i ? "" : title, settings.word[i].s);
	if (settings.count)
		end_line(writer);
}

void dialect_lines(const struct dialect *dialect, const struct flnet_config *ours,
		   void (*put)(const char *line, void *context), void *context)
{
	struct writer writer = { .put = put, .context = context };
	struct comparison comparison;
	unsigned int item;
	bool matches;

	dialect_compare(&comparison, dialect, ours);
	matches = comparison.outcome == DIALECT_MATCHES;
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++)
		write_item(&writer, &comparison, item);
	if (comparison.verdict.only_flnet)
		put("Only nodes that run flnet were heard, so this says nothing of a PLC.",
		    context);
	if (matches)
		put("All that was seen matches.", context);
	write_settings(&writer, matches ? "The node has learned it. Settings to pin it:" :
					  "Settings to use:", settings_of(&comparison, false));
	write_settings(&writer, "Likely, but only inferred:", settings_of(&comparison, true));
}

static void json_value(const char *key, bool known, enum flnet_dialect_item item, u32 value)
{
	if (known && (item != FLNET_ITEM_ACK_LAYOUT || value != FLNET_ACK_LAYOUT_UNKNOWN))
		json_uint(key, value);
	else
		json_literal(key, "null");
}

static void json_reading(const struct comparison *comparison, enum flnet_dialect_item item,
			 u32 value)
{
	unsigned int n;

	json_open(NULL, '{');
	json_value("value", true, item, value);
	json_open("nodes", '[');
	for_each_node(n)
		if (sends(comparison, n, item, value))
			json_uint(NULL, n);
	json_close(']');
	json_close('}');
}

static void json_item(const struct comparison *comparison, enum flnet_dialect_item item)
{
	const struct flnet_finding *finding = &comparison->verdict.item[item];
	const enum dialect_outcome outcome = comparison->item[item].outcome;
	unsigned int n;
	u32 value;

	json_open(dialect_items[item].setting, '{');
	json_text("verdict", outcome_keys[outcome]);
	json_uint("ours", comparison->item[item].ours);
	json_value("seen", outcome != DIALECT_NOT_SEEN, item, finding->seen);
	json_value("inferred", finding->inferred, item, finding->value);
	json_open("readings", '[');
	for_each_node(n)
		if (is_first(comparison, n, item, &value))
			json_reading(comparison, item, value);
	json_close(']');
	json_close('}');
}

static void json_settings(const char *key, struct settings settings)
{
	unsigned int i;

	json_open(key, '[');
	for (i = 0; i < settings.count; i++)
		json_text(NULL, settings.word[i].s);
	json_close(']');
}

static void json_comparison(const struct comparison *comparison)
{
	const u8 *maker = comparison->verdict.maker;
	unsigned int n, item;

	json_open("dialect", '{');
	json_text("verdict", outcome_keys[comparison->outcome]);
	json_settings("settings", settings_of(comparison, false));
	json_settings("inferred_settings", settings_of(comparison, true));
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++)
		json_item(comparison, item);
	json_open("flnet_nodes", '[');
	for_each_node(n)
		if (maker[n] == FLNET_MAKER_FLNET || maker[n] == FLNET_MAKER_FLNET_PERHAPS)
			json_uint(NULL, n);
	json_close(']');
	json_bool("only_flnet", comparison->verdict.only_flnet);
	json_close('}');
}

static void print_line(const char *line, void *context)
{
	printf("  %s\n", line);
}

void dialect_report(const struct dialect *dialect, const struct flnet_config *ours)
{
	struct comparison comparison;

	if (want_json) {
		dialect_compare(&comparison, dialect, ours);
		json_comparison(&comparison);
	} else {
		puts("Dialect");
		dialect_lines(dialect, ours, print_line, NULL);
	}
}
