// SPDX-License-Identifier: GPL-2.0
/* Dialect detection: the verdict as lines of text and as JSON. */
#include "dialect_verdict.h"
#include "flnetctl.h"

#define SETTINGS_MAX	(DIALECT_ITEMS + 1)
#define NODES_LISTED	12

static const struct {
	const char *label;
	const char *setting;	/* and its key in JSON */
	int hex_digits;
	const char *how_to_see;
} items[DIALECT_ITEMS] = {
	[DIALECT_MODE] = { "MODE", "mode", 4, "it takes any token of a device" },
	[DIALECT_BCT] = { "BCT", "bct", 8,
		"no 1:1 exchange shows it; capture while a device sends a 1:n message" },
	[DIALECT_PPT] = { "PPT", "ppt", 8,
		"it takes a device's 1:1 message, which flnetctl doctor --peer NODE asks for" },
	[DIALECT_RPL] = { "RPL", "rpl", 8,
		"it takes a device's ACK, which flnetctl doctor --peer NODE asks for" },
	[DIALECT_ACK] = { "ACK layout", "ack_layout", 0,
		"it takes a device's ACK, which flnetctl doctor --peer NODE asks for" },
};

static const char *const outcome_words[] = { "not seen", "matches", "differs" };
static const char *const outcome_keys[] = { "not-seen", "matches", "differs" };

static const char *const layouts[] = {
	"0 (R_STS, 0, R_TCD)", "1 (0, R_STS, R_TCD)", "2 (R_TCD, R_STS, 0)", "3 (R_TCD, 0, R_STS)",
	[DIALECT_ACK_UNKNOWN] = "an unknown layout",
};

struct settings {
	unsigned int count;
	struct text word[SETTINGS_MAX];
};

struct writer {
	void (*put)(const char *line, void *context);
	void *context;
	char line[300];
};

static bool is_unknown_layout(enum dialect_item item, u32 value)
{
	return item == DIALECT_ACK && value == DIALECT_ACK_UNKNOWN;
}

/* For the bits of M_CTL, a setting of 0 means the default. */
static bool has_setting(enum dialect_item item, u32 value)
{
	return item == DIALECT_MODE || (item == DIALECT_ACK ? value != DIALECT_ACK_UNKNOWN : value);
}

static void add_setting(struct settings *settings, const char *name, int hex_digits, u32 value)
{
	char *word = settings->word[settings->count++].s;

	if (hex_digits)
		sprintf(word, "%s=0x%0*x", name, hex_digits, value);
	else
		sprintf(word, "%s=%u", name, value);
}

/* A MODE that a version stands for is set by the version alone. */
static void add_mode(struct settings *settings, const struct flnet_config *ours, u32 mode)
{
	const unsigned int version = mode == FLNET_MODE_VER1 ? 1 : mode == FLNET_MODE_VER2 ? 2 :
				     mode == FLNET_MODE_VER3 ? 3 : 0;

	if (version ? version != ours->version : ours->version == 1)
		add_setting(settings, "version", 0, version ?: 2);
	if (!version)
		add_setting(settings, "mode", items[DIALECT_MODE].hex_digits, mode);
	else if (ours->mode)
		add_setting(settings, "mode", 0, 0);
}

/* Those that follow from what was seen, or else those that are only inferred. */
static struct settings settings_of(const struct dialect_verdict *verdict, bool inferred)
{
	struct settings settings = {};
	unsigned int item;

	for (item = 0; item < DIALECT_ITEMS; item++) {
		const struct dialect_finding *finding = &verdict->item[item];

		if ((inferred ? !finding->inferred : finding->outcome != DIALECT_DIFFERS) ||
		    finding->value == finding->ours || !has_setting(item, finding->value))
			continue;
		if (item == DIALECT_MODE)
			add_mode(&settings, verdict->ours, finding->value);
		else
			add_setting(&settings, items[item].setting, items[item].hex_digits,
				    finding->value);
	}
	return settings;
}

static bool sends(const struct dialect_verdict *verdict, unsigned int node, enum dialect_item item,
		  u32 value)
{
	u32 sent;

	return dialect_reading(verdict, node, item, &sent) && sent == value;
}

/* Whether @node is the lowest to send its reading, which takes each reading once. */
static bool is_first(const struct dialect_verdict *verdict, unsigned int node,
		     enum dialect_item item, u32 *value)
{
	if (!dialect_reading(verdict, node, item, value))
		return false;
	while (--node)
		if (sends(verdict, node, item, *value))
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

static void add_value(struct writer *writer, enum dialect_item item, u32 value)
{
	if (item == DIALECT_ACK)
		add(writer, "%s", layouts[value]);
	else
		add(writer, "0x%0*x%s", items[item].hex_digits, value,
		    item == DIALECT_MODE && value == FLNET_MODE_VER1 ? " (Ver.1)" : "");
}

static void add_reading(struct writer *writer, const struct dialect_verdict *verdict,
			enum dialect_item item, u32 value)
{
	unsigned int n, count = 0;

	add_value(writer, item, value);
	for_each_node(n) {
		if (!sends(verdict, n, item, value) || count++ >= NODES_LISTED)
			continue;
		add(writer, "%s %u%s", count > 1 ? "," : " from node", n,
		    verdict->maker[n] != DIALECT_FLNET ? "" :
		    verdict->dialect->node[n].maker == DIALECT_FLNET ? " (flnet)" : " (flnet?)");
	}
	if (count > NODES_LISTED)
		add(writer, " and %u more", count - NODES_LISTED);
}

static void write_no_setting(struct writer *writer, const struct dialect_verdict *verdict,
			     enum dialect_item item)
{
	const struct dialect_node *node = &verdict->dialect->node[verdict->item[item].witness];
	size_t i;

	add(writer, "  no setting sends that: please report it, with a capture");
	for (i = 0; item == DIALECT_ACK && i < sizeof(node->odd_ack); i++)
		add(writer, "%s%02x", !i ? "; the block starts " : i % 4 ? "" : " ",
		    node->odd_ack[i]);
	end_line(writer);
}

static void write_item(struct writer *writer, const struct dialect_verdict *verdict,
		       enum dialect_item item)
{
	const struct dialect_finding *finding = &verdict->item[item];
	const bool seen = finding->outcome != DIALECT_NOT_SEEN;
	unsigned int n;
	u32 value;

	add(writer, "%s %s: ", items[item].label, outcome_words[finding->outcome]);
	if (seen)
		add_reading(writer, verdict, item, finding->value);
	else
		add(writer, "%s", items[item].how_to_see);
	if (finding->outcome == DIALECT_DIFFERS) {
		add(writer, "; ours is ");
		add_value(writer, item, finding->ours);
	}
	end_line(writer);

	for_each_node(n) {
		if (!is_first(verdict, n, item, &value) || (seen && value == finding->value))
			continue;
		add(writer, "  %s: ", seen ? "nodes disagree" : "not counted");
		add_reading(writer, verdict, item, value);
		end_line(writer);
	}
	if (seen && !has_setting(item, finding->value))
		write_no_setting(writer, verdict, item);
	if (finding->inferred) {
		add(writer, "  inferred: ");
		add_value(writer, item, finding->value);
		add(writer, ", because %s", finding->inferred);
		end_line(writer);
	}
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
	struct dialect_verdict verdict;
	unsigned int item;

	dialect_judge(&verdict, dialect, ours);
	for (item = 0; item < DIALECT_ITEMS; item++)
		write_item(&writer, &verdict, item);
	if (verdict.only_flnet)
		put("Only nodes that run flnet were heard, so this says nothing of a PLC.",
		    context);
	if (verdict.outcome == DIALECT_MATCHES)
		put("All that was seen matches.", context);
	write_settings(&writer, "Settings to use:", settings_of(&verdict, false));
	write_settings(&writer, "Likely, but only inferred:", settings_of(&verdict, true));
}

static void json_value(const char *key, bool known, enum dialect_item item, u32 value)
{
	if (known && !is_unknown_layout(item, value))
		json_uint(key, value);
	else
		json_literal(key, "null");
}

static void json_reading(const struct dialect_verdict *verdict, enum dialect_item item, u32 value)
{
	unsigned int n;

	json_open(NULL, '{');
	json_value("value", true, item, value);
	json_open("nodes", '[');
	for_each_node(n)
		if (sends(verdict, n, item, value))
			json_uint(NULL, n);
	json_close(']');
	json_close('}');
}

static void json_item(const struct dialect_verdict *verdict, enum dialect_item item)
{
	const struct dialect_finding *finding = &verdict->item[item];
	unsigned int n;
	u32 value;

	json_open(items[item].setting, '{');
	json_text("verdict", outcome_keys[finding->outcome]);
	json_uint("ours", finding->ours);
	json_value("seen", finding->outcome != DIALECT_NOT_SEEN, item, finding->value);
	json_value("inferred", finding->inferred, item, finding->value);
	json_open("readings", '[');
	for_each_node(n)
		if (is_first(verdict, n, item, &value))
			json_reading(verdict, item, value);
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

static void json_verdict(const struct dialect_verdict *verdict)
{
	unsigned int n, item;

	json_open("dialect", '{');
	json_text("verdict", outcome_keys[verdict->outcome]);
	json_settings("settings", settings_of(verdict, false));
	json_settings("inferred_settings", settings_of(verdict, true));
	for (item = 0; item < DIALECT_ITEMS; item++)
		json_item(verdict, item);
	json_open("flnet_nodes", '[');
	for_each_node(n)
		if (verdict->maker[n] == DIALECT_FLNET)
			json_uint(NULL, n);
	json_close(']');
	json_bool("only_flnet", verdict->only_flnet);
	json_close('}');
}

static void print_line(const char *line, void *context)
{
	printf("  %s\n", line);
}

void dialect_report(const struct dialect *dialect, const struct flnet_config *ours)
{
	struct dialect_verdict verdict;

	if (want_json) {
		dialect_judge(&verdict, dialect, ours);
		json_verdict(&verdict);
	} else {
		puts("Dialect");
		dialect_lines(dialect, ours, print_line, NULL);
	}
}
