// SPDX-License-Identifier: GPL-2.0
/* What the sections of flnet.conf mean. A file is taken whole, or not at all. */
#include <ctype.h>
#include <stdlib.h>

#include "config.h"
#include "core/kana.h"

#define SETTINGS_MAX	64

struct parser {
	struct config *config;
	struct ini *ini;
	const struct section *section;
	struct config_node *node;
	enum plc_protocol protocol;
	unsigned int setting_line[SETTINGS_MAX];
	unsigned int tune_line, priority_line, allocation_line;
};

const char *config_default_path(void)
{
	const char *path = getenv("FLNET_CONFIG");

	return path && *path ? path : FLNET_SYSCONFDIR "/flnet/flnet.conf";
}

int parse_device(const char *name)
{
	uint32_t index;

	if (strncasecmp(name, "flnet", strlen("flnet")) != 0 ||
	    !parse_number(name + strlen("flnet"), &index) || index >= FLNET_MAX_DEVICES)
		return -1;
	return (int)index;
}

int parse_priority(const char *text, int *priority, char *error)
{
	uint32_t number;

	if (!parse_number(text, &number) || !number || number > PRIORITY_MAX)
		return flnet_refuse(error, "priority \"%.24s\" must be a number from 1 to %d", text,
				    PRIORITY_MAX);
	*priority = (int)number;
	return 0;
}

const struct config_node *config_node_on(const struct config *config, const char *ifname)
{
	size_t i;

	for (i = 0; i < config->node_count; i++)
		if (!strcmp(config->nodes[i].settings.ifname, ifname))
			return &config->nodes[i];
	return NULL;
}

static struct config_node *node_named(struct config *config, const char *name)
{
	const int index = parse_device(name);
	struct config_node *node;

	for (node = config->nodes; node < config->nodes + config->node_count; node++)
		if (!strcasecmp(node->name, name) || (index >= 0 && node->index == index))
			return node;
	return NULL;
}

static bool is_name_setting(const char *key)
{
	const struct flnet_setting *setting = flnet_settings_find(key);

	return setting && setting->type == FLNET_SETTING_NAME;
}

static bool has_kana(const char *name)
{
	size_t i;

	for (i = 0; i < FLNET_NAME_LEN; i++)
		if (flnet_is_kana(name[i]))
			return true;
	return false;
}

int check_names_for_old_module(const struct flnet_config *settings, char *error)
{
	const struct flnet_setting *setting;

	for (setting = flnet_settings; setting->name; setting++)
		if (setting->type == FLNET_SETTING_NAME &&
		    has_kana((const char *)settings + setting->offset))
			return flnet_refuse(error,
					    "katakana in %s need the module of flnet 0.2.0, and an older one is loaded",
					    setting->name);
	return 0;
}

/* Without a node, the module's age shows only in the words with which it refuses a name. */
void explain_refused_names(const struct flnet_config *settings, char *error)
{
	if (strstr(error, "must be 0 to 10 printable ASCII"))
		check_names_for_old_module(settings, error);
}

static int begin_node(struct parser *parser, const char *name)
{
	struct config *config = parser->config;
	const struct config_node *other = node_named(config, name);

	if (!*name || strlen(name) > CONFIG_NAME_MAX || strchr(name, '\t'))
		return ini_refuse(parser->ini,
				  "a node needs a name of 1 to %d characters, as in [node line1]",
				  CONFIG_NAME_MAX);
	if (other)
		return ini_refuse(parser->ini, "[node %s] is at line %u already", name,
				  other->line);
	if (config->node_count == ARRAY_SIZE(config->nodes))
		return ini_refuse(parser->ini, "there are more than %d nodes", FLNET_MAX_DEVICES);

	parser->node = &config->nodes[config->node_count++];
	*parser->node = (struct config_node){
		.line = parser->ini->line,
		.index = parse_device(name),
		.settings = FLNET_CONFIG_DEFAULTS,
		.priority = TUNE_PRIORITY,
	};
	snprintf(parser->node->name, sizeof(parser->node->name), "%s", name);
	memset(parser->setting_line, 0, sizeof(parser->setting_line));
	parser->ini->takes_kana = is_name_setting;
	parser->tune_line = 0;
	parser->priority_line = 0;
	parser->allocation_line = 0;
	return 0;
}

/* "0 , 4" becomes "0,4". */
static void close_up_comma(char *value)
{
	char *comma = strchr(value, ','), *left = comma, *right;

	if (!comma)
		return;
	while (left > value && isblank((unsigned char)left[-1]))
		left--;
	right = comma + 1 + strspn(comma + 1, " \t");
	*left = ',';
	memmove(left + 1, right, strlen(right) + 1);
}

int parse_change(struct flnet_change *change, const char *name, char *value, char *error)
{
	static const char *const names[] = { "area1", "area2", "name", "tw", "mft" };
	struct flnet_config config = {
		.region = change->region, .tw_ms = change->tw_ms, .mft_100us = change->mft_100us,
	};
	size_t i = 0;

	while (strcmp(name, names[i]) != 0)
		if (++i == ARRAY_SIZE(names))
			return flnet_refuse(error, "\"%.24s\" must be area1, area2, name, tw or mft",
					    name);
	if (1U << i <= FLNET_SET_AREA2)
		close_up_comma(value);
	memcpy(config.name, change->name, sizeof(config.name));
	if (flnet_settings_set(&config, name, value, error))
		return -EINVAL;
	change->what |= 1U << i;
	change->region = config.region;
	change->tw_ms = config.tw_ms;
	change->mft_100us = config.mft_100us;
	memcpy(change->name, config.name, sizeof(change->name));
	return 0;
}

static int set_once(struct parser *parser, const struct ini_entry *entry, unsigned int *line)
{
	if (*line)
		return ini_refuse(parser->ini, "%s is set at line %u already", entry->key, *line);
	*line = parser->ini->line;
	return 0;
}

static int read_tune(struct parser *parser, const struct ini_entry *entry)
{
	if (!parse_yes_no(entry->value, &parser->node->tune))
		return ini_refuse(parser->ini, "tune \"%.24s\" must be yes or no", entry->value);
	return set_once(parser, entry, &parser->tune_line);
}

static int read_priority(struct parser *parser, const struct ini_entry *entry)
{
	char error[FLNET_ERROR_LEN];

	if (parse_priority(entry->value, &parser->node->priority, error))
		return ini_refuse(parser->ini, "%s", error);
	return set_once(parser, entry, &parser->priority_line);
}

static int read_allocation(struct parser *parser, const struct ini_entry *entry)
{
	if (!*entry->value)
		return ini_refuse(parser->ini, "allocation must name a file");
	snprintf(parser->node->allocation, sizeof(parser->node->allocation), "%s", entry->value);
	return set_once(parser, entry, &parser->allocation_line);
}

static int read_setting(struct parser *parser, const struct ini_entry *entry)
{
	const struct flnet_setting *setting;
	char error[FLNET_ERROR_LEN];

	if (entry->kind == INI_ROW)
		return ini_refuse(parser->ini, "\"%.40s\" must be SETTING = VALUE", entry->key);
	ini_lower(entry->key);
	if (!strcmp(entry->key, "tune"))
		return read_tune(parser, entry);
	if (!strcmp(entry->key, "priority"))
		return read_priority(parser, entry);
	if (!strcmp(entry->key, "allocation"))
		return read_allocation(parser, entry);
	setting = flnet_settings_find(entry->key);
	if (!setting || setting >= flnet_settings + SETTINGS_MAX)
		return ini_refuse(parser->ini,
				  "there is no setting \"%.40s\": flnetctl add --help lists them",
				  entry->key);
	if (set_once(parser, entry, &parser->setting_line[setting - flnet_settings]))
		return -EINVAL;

	parser->node->names_cpu |= setting->type == FLNET_SETTING_CPU;
	if (setting->type == FLNET_SETTING_SPAN)
		close_up_comma(entry->value);
	if (flnet_settings_set(&parser->node->settings, entry->key, entry->value, error))
		return ini_refuse(parser->ini, "%s", error);
	return 0;
}

static int end_node(struct parser *parser)
{
	const struct config_node *node = parser->node;
	const struct config_node *first = config_node_on(parser->config, node->settings.ifname);
	char error[FLNET_ERROR_LEN];

	if (parser->priority_line && !parser->tune_line) {
		parser->ini->line = parser->priority_line;
		return ini_refuse(parser->ini, "priority does nothing without tune = yes");
	}
	if (parser->allocation_line && (node->settings.version != 3 ||
					node->settings.node_class > FLNET_CLASS_FIXED_MASTER)) {
		parser->ini->line = parser->allocation_line;
		return ini_refuse(parser->ini, "allocation is for a master: version = 3, and class 3 to 5");
	}
	if (!flnet_settings_check(&node->settings, error)) {
		if (first == node)
			return 0;
		flnet_refuse(error, "%s has the node of line %u already: one node an interface",
			     node->settings.ifname, first->line);
	}
	parser->ini->line = node->line;
	return ini_refuse(parser->ini, "[node %s]: %s", node->name, error);
}

static int begin_tags(struct parser *parser, const char *name)
{
	parser->node = node_named(parser->config, name);
	if (*name && !parser->node)
		return ini_refuse(parser->ini, "there is no [node %.40s] above these tags", name);
	return 0;
}

/* No name can be taken for a number, an option, an area or a spreadsheet's formula. */
static bool is_tag_name(const char *name)
{
	const char *c = name;

	while (isalnum((unsigned char)*c) || (*c && strchr("_-.", *c)))
		c++;
	return !*c && c - name <= CONFIG_NAME_MAX && !parse_area(name) &&
	       (isalpha((unsigned char)*name) || *name == '_');
}

static int add_tag(struct parser *parser, const char *name, const struct place *place)
{
	struct config *config = parser->config;
	struct tag *tag;

	for (tag = config->tags; tag < config->tags + config->tag_count; tag++)
		if (!strcasecmp(tag->name, name) &&
		    (tag->node == parser->node || !tag->node || !parser->node))
			return ini_refuse(parser->ini, "tag %s is at line %u already", name,
					  tag->line);
	if (config->tag_count == ARRAY_SIZE(config->tags))
		return ini_refuse(parser->ini, "there are more than %d tags", CONFIG_TAGS_MAX);
	*tag = (struct tag){ .line = parser->ini->line, .node = parser->node, .place = *place };
	snprintf(tag->name, sizeof(tag->name), "%s", name);
	config->tag_count++;
	return 0;
}

/* NAME = AREA, ADDRESS[, TYPE], or the same four as a row from a spreadsheet. */
static int read_tag(struct parser *parser, const struct ini_entry *entry)
{
	char *fields[4] = { entry->key }, error[FLNET_ERROR_LEN];
	const size_t count = entry->kind == INI_ROW ? ini_split(entry->key, fields, 4) :
						      1 + ini_split(entry->value, fields + 1, 3);
	struct place place;

	if (count < 3 || count > 4)
		return ini_refuse(parser->ini,
				  "a tag must be NAME = AREA, ADDRESS, TYPE, as in speed = 2, 100, i16");
	if (!is_tag_name(fields[0]))
		return ini_refuse(parser->ini,
				  "tag \"%.40s\" must be up to %d letters, digits, _, - or ., start with a letter, and not be area1 or area2",
				  fields[0], CONFIG_NAME_MAX);
	if (place_parse(&place, fields[1], fields[2], fields[3], 1, error))
		return ini_refuse(parser->ini, "tag %s: %s", fields[0], error);
	return add_tag(parser, fields[0], &place);
}

static int begin_server(struct parser *parser, const char *name)
{
	return keys_begin(&parser->config->server.lines, parser->ini, "command-server", name);
}

static int read_server(struct parser *parser, const struct ini_entry *entry)
{
	return server_read(&parser->config->server, parser->ini, entry);
}

static int begin_gateway(struct parser *parser, const char *name)
{
	return keys_begin(&parser->config->gateway.lines, parser->ini, "gateway", name);
}

static int read_gateway(struct parser *parser, const struct ini_entry *entry)
{
	return gateway_read(&parser->config->gateway, parser->ini, entry);
}

static int begin_slmp(struct parser *parser, const char *name)
{
	parser->protocol = PLC_SLMP;
	return keys_begin(&parser->config->gateway.port[PLC_SLMP].lines, parser->ini, "slmp", name);
}

static int begin_mewtocol(struct parser *parser, const char *name)
{
	parser->protocol = PLC_MEWTOCOL;
	return keys_begin(&parser->config->gateway.port[PLC_MEWTOCOL].lines, parser->ini,
			  "mewtocol", name);
}

static int read_port(struct parser *parser, const struct ini_entry *entry)
{
	return port_read(&parser->config->gateway, parser->protocol, parser->ini, entry);
}

static int end_port(struct parser *parser)
{
	return port_end(&parser->config->gateway, parser->protocol, parser->ini);
}

static int begin_poll(struct parser *parser, const char *name)
{
	return poll_begin(&parser->config->gateway, parser->ini, name);
}

static int read_poll(struct parser *parser, const struct ini_entry *entry)
{
	return poll_read(&parser->config->gateway, parser->ini, entry);
}

static int end_poll(struct parser *parser)
{
	return poll_end(&parser->config->gateway, parser->ini);
}

static const struct section {
	const char *name;
	int (*begin)(struct parser *parser, const char *name);
	int (*read)(struct parser *parser, const struct ini_entry *entry);
	int (*end)(struct parser *parser);
} sections[] = {
	{ "node", begin_node, read_setting, end_node },
	{ "tags", begin_tags, read_tag, NULL },
	{ "command-server", begin_server, read_server, NULL },
	{ "gateway", begin_gateway, read_gateway, NULL },
	{ "slmp", begin_slmp, read_port, end_port },
	{ "mewtocol", begin_mewtocol, read_port, end_port },
	{ "poll", begin_poll, read_poll, end_poll },
};

static int end_section(struct parser *parser)
{
	return parser->section && parser->section->end ? parser->section->end(parser) : 0;
}

static int begin_section(struct parser *parser, const struct ini_entry *entry)
{
	size_t i;

	parser->ini->takes_kana = NULL;
	for (i = 0; i < ARRAY_SIZE(sections); i++) {
		parser->section = &sections[i];
		if (!strcmp(parser->section->name, entry->key))
			return parser->section->begin(parser, entry->value);
	}
	return ini_refuse(parser->ini,
			  "there is no section [%.40s]: it must be [node NAME], [tags] or [command-server], or the gateway's [gateway], [slmp], [mewtocol] or [poll NAME]",
			  entry->key);
}

static void empty(struct config *config)
{
	config->server = (struct config_server){};
	gateway_empty(&config->gateway);
	config->node_count = 0;
	config->tag_count = 0;
}

int config_parse(struct config *config, struct ini *ini)
{
	struct parser parser = { .config = config, .ini = ini };
	struct ini_entry entry;
	int error;

	empty(config);
	while ((error = ini_next(ini, &entry)) > 0) {
		if (entry.kind == INI_SECTION)
			error = end_section(&parser) ?: begin_section(&parser, &entry);
		else if (parser.section)
			error = parser.section->read(&parser, &entry);
		else
			error = ini_refuse(ini,
					   "\"%.40s\" stands before any section: start with [node NAME] or [gateway]",
					   entry.key);
		if (error)
			break;
	}
	error = error ?: end_section(&parser) ?: gateway_end(&config->gateway, ini);
	if (error)
		empty(config);
	return error;
}

int config_load(struct config *config, const char *path, char *error)
{
	struct ini ini;
	const int result = ini_open(&ini, path) ?: config_parse(config, &ini);

	memcpy(error, ini.error, sizeof(ini.error));
	ini_close(&ini);
	return result;
}
