// SPDX-License-Identifier: GPL-2.0
/* The settings of JEM 1479 7.3.1 and our own: names, ranges and error texts. */
#include "frame.h"
#include "kana.h"
#include "settings.h"

#define AT(field)	offsetof(struct flnet_config, field)
#define CPU_MAX		8191

const struct flnet_setting flnet_settings[] = {
	{ "ifname", "the Ethernet interface", FLNET_SETTING_TEXT, AT(ifname), 1, 15, "" },
	{ "node", "node number (default: the last octet of the address)",
	  FLNET_SETTING_NUMBER, AT(node), FLNET_NODE_MIN, FLNET_NODE_MAX, "" },
	{ "area1", "ADDRESS,WORDS that we send in area 1 (default: none)",
	  FLNET_SETTING_SPAN, AT(region.area1), 0, FLNET_AREA1_WORDS, "" },
	{ "area2", "ADDRESS,WORDS that we send in area 2 (default: none)",
	  FLNET_SETTING_SPAN, AT(region.area2), 0, FLNET_AREA2_WORDS, "" },
	{ "tw", "token watchdog time in ms; the node raises it if its turn is longer (default 50)",
	  FLNET_SETTING_NUMBER, AT(tw_ms), 1, FLNET_TW_MAX, " (ms)" },
	{ "mft", "minimum frame interval in units of 100 us (default 1)",
	  FLNET_SETTING_NUMBER, AT(mft_100us), 0, FLNET_MFT_MAX, " (units of 100 us)" },
	{ "slowest_link", "Mbit/s of the ring's slowest link (default 0: 10 beside other devices)",
	  FLNET_SETTING_NUMBER, AT(slowest_link_mbps), 0, U16_MAX, " (Mbit/s)" },
	{ "name", "node name, in ASCII or half-width katakana (default: none)",
	  FLNET_SETTING_NAME, AT(name), 0, FLNET_NAME_LEN, "" },
	{ "vendor", "vendor name (default flnet)",
	  FLNET_SETTING_NAME, AT(vendor), 0, FLNET_NAME_LEN, "" },
	{ "model", "model name (default Linux)",
	  FLNET_SETTING_NAME, AT(model), 0, FLNET_NAME_LEN, "" },
	{ "version", "FL-net version of the ring (default 2)",
	  FLNET_SETTING_NUMBER, AT(version), 1, 3, "" },
	{ "monitor", "1: mirror the ring and never send",
	  FLNET_SETTING_SWITCH, FLNET_CONFIG_MONITOR, 0, 1, "" },
	{ "remote_config", "1: let the network change these settings",
	  FLNET_SETTING_SWITCH, FLNET_CONFIG_REMOTE, 0, 1, "" },
	{ "cpu", "run the timer on this CPU (default -1: any)",
	  FLNET_SETTING_CPU, AT(cpu), 0, CPU_MAX, ", or -1 for any" },
	{ "dialect", "learn (default): take the next five from the ring, unless set; or fixed",
	  FLNET_SETTING_DIALECT, AT(dialect), 0, FLNET_DIALECT_FIXED, "" },
	{ "mode", "MODE to send (default 0: by version, in the ring's order of bits)",
	  FLNET_SETTING_NUMBER, AT(mode), 0, U16_MAX, "" },
	{ "bct", "M_CTL of a 1:n message (default 0x01000000)",
	  FLNET_SETTING_NUMBER, AT(bct), 0, U32_MAX, "" },
	{ "ppt", "M_CTL of a 1:1 message (default 0x02000000)",
	  FLNET_SETTING_NUMBER, AT(ppt), 0, U32_MAX, "" },
	{ "rpl", "M_CTL of a frame with ACKs (default 0x08000000)",
	  FLNET_SETTING_NUMBER, AT(rpl), 0, U32_MAX, "" },
	{ "ack_layout", "1: an ACK's status in the other byte; 2: its TCD first; 3: both",
	  FLNET_SETTING_NUMBER, AT(ack_layout), 0, 3, "" },
	{ "class", "3 controller (default); flexible, fixed: 4, 5 master; 6, 7 slave",
	  FLNET_SETTING_NUMBER, AT(node_class), 3, 7, "" },
	{ "remote_run", "the bit of the remote control word that runs a slave (default 0x0001)",
	  FLNET_SETTING_NUMBER, AT(remote_run), 0, U16_MAX, "" },
	{ "update_flags", "the bits for mft, tw, name, area2 and area1 in 65024 (default 0x43210)",
	  FLNET_SETTING_NUMBER, AT(update_flags), 0, U32_MAX, "" },
	{ "area_bit", "1: in an IO allocation, an address with its top bit set is in area 1",
	  FLNET_SETTING_NUMBER, AT(area_bit), 0, 1, "" },
	{}
};

static unsigned int digit_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 'a' - 'A';
	return c >= 'a' && c <= 'f' ? (unsigned int)(c - 'a' + 10) : 16;
}

/*
 * Reads decimal, or hex after 0x. PLC addresses are often written with leading
 * zeros, so those do not mean octal. Returns the end of the number, or NULL.
 */
const char *flnet_parse_number(const char *text, u32 *number)
{
	unsigned int base = 10;
	u64 value = 0;

	if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
		base = 16;
		text += 2;
	}
	if (digit_value(*text) >= base)
		return NULL;
	for (; digit_value(*text) < base; text++) {
		value = value * base + digit_value(*text);
		if (value > U32_MAX)
			return NULL;
	}
	*number = value;
	return text;
}

static bool parse_whole(const char *text, u32 *number)
{
	text = flnet_parse_number(text, number);
	return text && !*text;
}

int flnet_refuse(char *error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error, FLNET_ERROR_LEN, format, args);
	va_end(args);
	return -EINVAL;
}

static bool is_printable(const char *text, size_t len)
{
	while (len--)
		if (text[len] < ' ' || text[len] > '~')
			return false;
	return true;
}

static bool is_zero(const void *bytes, size_t len)
{
	while (len--)
		if (((const u8 *)bytes)[len])
			return false;
	return true;
}

/* What a user typed, if it is fit to be shown again. */
static const char *shown(const char *text)
{
	return is_printable(text, strlen(text)) ? text : "?";
}

static int check_text(const struct flnet_setting *setting, const char *text, size_t len,
		      char *error)
{
	if (len >= setting->min && len <= setting->max && is_printable(text, len))
		return 0;
	return flnet_refuse(error, "%s must be %u to %u printable ASCII characters", setting->name,
			    setting->min, setting->max);
}

static int refuse_name(const struct flnet_setting *setting, char *error)
{
	return flnet_refuse(error,
			    "%s must be 0 to %u characters of printable ASCII or half-width katakana (typed in UTF-8), and none may be full-width",
			    setting->name, setting->max);
}

static int check_number(const struct flnet_setting *setting, u32 number, char *error)
{
	if (number >= setting->min && number <= setting->max)
		return 0;
	return flnet_refuse(error, "%s %u is out of range: it must be %u to %u%s", setting->name,
			    number, setting->min, setting->max, setting->unit);
}

static int check_span(const struct flnet_setting *setting, u32 address, u32 words, char *error)
{
	if (address < setting->max && words <= setting->max - address)
		return 0;
	return flnet_refuse(error, "%s %u,%u ends past word %u: the addresses are 0 to %u",
			    setting->name, address, words, setting->max, setting->max - 1U);
}

static int set_text(const struct flnet_setting *setting, char *field, const char *value,
		    char *error)
{
	const size_t len = strlen(value);

	if (check_text(setting, value, len, error))
		return -EINVAL;
	memset(field, 0, setting->max);
	memcpy(field, value, len);
	return 0;
}

static int set_span(const struct flnet_setting *setting, struct flnet_span *span,
		    const char *value, char *error)
{
	u32 address = 0, words = 0;
	const char *comma = flnet_parse_number(value, &address);

	if (!comma || *comma != ',' || !parse_whole(comma + 1, &words))
		return flnet_refuse(error,
				    "%s \"%.24s\" must be ADDRESS,WORDS within words 0 to %u",
				    setting->name, shown(value), setting->max - 1U);
	if (check_span(setting, address, words, error))
		return -EINVAL;
	*span = (struct flnet_span){ address, words };
	return 0;
}

static void set_flag(struct flnet_config *config, u32 flag, bool on)
{
	config->flags = on ? config->flags | flag : config->flags & ~flag;
}

void flnet_settings_pin(struct flnet_config *config, int cpu)
{
	config->cpu = cpu < 0 ? 0 : cpu;
	set_flag(config, FLNET_CONFIG_PIN_CPU, cpu >= 0);
}

/* The words that module parameters and configuration files use for 0 and 1. */
bool flnet_parse_switch(const char *value, u32 *number)
{
	static const char *const words[] = { "n", "y", "no", "yes", "off", "on", "false", "true" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(value, words[i])) {
			*number = i & 1;
			return true;
		}
	}
	return false;
}

static int set_dialect(struct flnet_config *config, const char *value, char *error)
{
	unsigned int dialect;

	for (dialect = FLNET_DIALECT_LEARN; dialect <= FLNET_DIALECT_FIXED; dialect++) {
		if (!strcasecmp(value, flnet_settings_dialect(dialect))) {
			config->dialect = dialect;
			return 0;
		}
	}
	return flnet_refuse(error, "dialect \"%.24s\" must be learn or fixed", shown(value));
}

static int set_number(const struct flnet_setting *setting, struct flnet_config *config,
		      const char *value, char *error)
{
	void *field = (u8 *)config + setting->offset;
	u32 number = 0;

	if (setting->type == FLNET_SETTING_CPU && !strcmp(value, "-1")) {
		flnet_settings_pin(config, -1);
		return 0;
	}
	if (!parse_whole(value, &number) &&
	    !(setting->type == FLNET_SETTING_SWITCH && flnet_parse_switch(value, &number)))
		return flnet_refuse(error, "%s \"%.24s\" must be a number from %u to %u%s",
				    setting->name, shown(value), setting->min, setting->max,
				    setting->unit);
	if (check_number(setting, number, error))
		return -EINVAL;

	if (setting->type == FLNET_SETTING_SWITCH)
		set_flag(config, setting->offset, number);
	else if (setting->type == FLNET_SETTING_CPU)
		flnet_settings_pin(config, (int)number);
	else if (setting->max == U32_MAX)
		*(u32 *)field = number;
	else if (setting->max == U16_MAX)
		*(u16 *)field = number;
	else
		*(u8 *)field = number;
	/* In the structure, a layout of 0 alone means that the user has not set one. */
	if (field == &config->ack_layout)
		set_flag(config, FLNET_CONFIG_PIN_ACK_0, !number);
	return 0;
}

const struct flnet_setting *flnet_settings_find(const char *name)
{
	const struct flnet_setting *setting;

	for (setting = flnet_settings; setting->name; setting++)
		if (!strcmp(setting->name, name))
			return setting;
	return NULL;
}

int flnet_settings_set(struct flnet_config *config, const char *name, const char *value,
		       char *error)
{
	const struct flnet_setting *setting = flnet_settings_find(name);
	void *field;

	if (!setting)
		return flnet_refuse(error, "there is no setting \"%.24s\"", shown(name));

	field = (u8 *)config + setting->offset;
	if (setting->type == FLNET_SETTING_TEXT)
		return set_text(setting, field, value, error);
	if (setting->type == FLNET_SETTING_NAME)
		return flnet_name_from_utf8(field, value) ? 0 : refuse_name(setting, error);
	if (setting->type == FLNET_SETTING_SPAN)
		return set_span(setting, field, value, error);
	if (setting->type == FLNET_SETTING_DIALECT)
		return set_dialect(config, value, error);
	return set_number(setting, config, value, error);
}

static int check_one(const struct flnet_setting *setting, const struct flnet_config *config,
		     char *error)
{
	const void *field = (const u8 *)config + setting->offset;
	const struct flnet_span *span = field;
	size_t len;

	switch (setting->type) {
	case FLNET_SETTING_TEXT:
	case FLNET_SETTING_NAME:
		len = strnlen(field, setting->max);
		if (!is_zero((const char *)field + len, setting->max - len))
			return flnet_refuse(error, "%s must be padded with NUL", setting->name);
		if (setting->type == FLNET_SETTING_NAME)
			return flnet_name_is_text(field) ? 0 : refuse_name(setting, error);
		return check_text(setting, field, len, error);
	case FLNET_SETTING_NUMBER:
		/* In the structure, 0 asks for two defaults. Wide fields take any value. */
		if (((field == &config->node || field == &config->node_class) &&
		     !*(const u8 *)field) || setting->max > U8_MAX)
			return 0;
		return check_number(setting, *(const u8 *)field, error);
	case FLNET_SETTING_DIALECT:
		return check_number(setting, config->dialect, error);
	case FLNET_SETTING_SPAN:
		return check_span(setting, span->address, span->words, error);
	case FLNET_SETTING_CPU:
		return check_number(setting, config->cpu, error);
	default:
		return 0;
	}
}

/* JEM 1479 8.5.1, 8.5.2 */
bool flnet_class_allows(enum flnet_class node_class, unsigned int node)
{
	switch (node_class) {
	case FLNET_CLASS_FIXED_SLAVE:
		return node <= FLNET_FIXED_SLAVES;
	case FLNET_CLASS_FIXED_MASTER:
		return node > FLNET_FIXED_SLAVES && node <= FLNET_SLAVE_NODE_MAX;
	default:
		return node_class <= FLNET_CLASS_CONTROLLER || node <= FLNET_SLAVE_NODE_MAX;
	}
}

static bool are_five_bits(u32 digits)
{
	unsigned int i, seen = 0;

	for (i = 0; i < 5; i++, digits >>= 4) {
		if (seen & 1U << (digits & 0xf))
			return false;
		seen |= 1U << (digits & 0xf);
	}
	return !digits;
}

static int check_ver3(const struct flnet_config *config, char *error)
{
	if (config->remote_run & (config->remote_run - 1))
		return flnet_refuse(error, "remote_run must have one bit set, as in 0x8000");
	if (config->update_flags && !are_five_bits(config->update_flags))
		return flnet_refuse(error,
				    "update_flags must be five different hex digits, as in 0x43210");
	if (!config->node_class)
		return 0;
	if (config->version != 3 || config->flags & FLNET_CONFIG_MONITOR)
		return flnet_refuse(error, "class needs version=3, and a monitor has none");
	if (config->node_class >= FLNET_CLASS_FLEXIBLE_SLAVE && flnet_region_bytes(&config->region))
		return flnet_refuse(error,
				    "class %u is a slave, whose region is allocated: leave out area1 and area2",
				    config->node_class);
	if (config->node && !flnet_class_allows(config->node_class, config->node))
		return flnet_refuse(error,
				    "class %u cannot be node %u: fixed slaves are 1 to 64, fixed masters 65 to 249, others up to 249",
				    config->node_class, config->node);
	return 0;
}

int flnet_settings_check(const struct flnet_config *config, char *error)
{
	const u32 flags = FLNET_CONFIG_MONITOR | FLNET_CONFIG_REMOTE | FLNET_CONFIG_PIN_CPU |
			  FLNET_CONFIG_PIN_ACK_0;
	const struct flnet_setting *setting;

	if (!config->ifname[0])
		return flnet_refuse(error,
				    "ifname is missing: name the interface, as in ifname=eth1");
	if (config->flags & ~flags || config->ifname[sizeof(config->ifname) - 1] ||
	    (config->cpu && !(config->flags & FLNET_CONFIG_PIN_CPU)) ||
	    !is_zero(config->reserved, sizeof(config->reserved)))
		return flnet_refuse(error, "a reserved field is set: is the module too old?");
	if (config->mode && config->version == 1)
		return flnet_refuse(error, "mode must be 0 with version=1");
	if (config->slowest_link_mbps && config->slowest_link_mbps < FLNET_SLOWEST_MBPS)
		return flnet_refuse(error, "slowest_link must be %u Mbit/s or more, or 0",
				    FLNET_SLOWEST_MBPS);
	for (setting = flnet_settings; setting->name; setting++)
		if (check_one(setting, config, error))
			return -EINVAL;
	return check_ver3(config, error);
}

/* Makes @change to @config, and checks the result. */
int flnet_settings_change(struct flnet_config *config, const struct flnet_change *change,
			  char *error)
{
	if (change->what >= 2 * FLNET_SET_MFT ||
	    !is_zero(change->reserved, sizeof(change->reserved)))
		return flnet_refuse(error, "a reserved field is set: is the module too old?");
	if (change->what & FLNET_SET_AREA1)
		config->region.area1 = change->region.area1;
	if (change->what & FLNET_SET_AREA2)
		config->region.area2 = change->region.area2;
	if (change->what & FLNET_SET_NAME)
		memcpy(config->name, change->name, sizeof(config->name));
	if (change->what & FLNET_SET_TW)
		config->tw_ms = change->tw_ms;
	if (change->what & FLNET_SET_MFT)
		config->mft_100us = change->mft_100us;
	return flnet_settings_check(config, error);
}

/*
 * Whether the intervals before the node's frames alone use up TW (JEM 1479 8.7.2). This
 * matters only to a module of ABI 1, which never declares a longer TW than the setting.
 */
bool flnet_settings_tw_too_short(const struct flnet_config *config)
{
	return !(config->flags & FLNET_CONFIG_MONITOR) &&
	       flnet_blocks(flnet_region_bytes(&config->region)) * config->mft_100us >=
	       config->tw_ms * 10U;
}
