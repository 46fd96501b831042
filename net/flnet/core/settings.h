/* SPDX-License-Identifier: GPL-2.0 */
/* A node's settings as words: one parser for insmod and for the tools. */
#ifndef _FLNET_CORE_SETTINGS_H
#define _FLNET_CORE_SETTINGS_H

#include "base.h"

#define FLNET_ERROR_LEN		sizeof(((struct flnet_add *)0)->error)

enum flnet_setting_type {
	FLNET_SETTING_TEXT,
	FLNET_SETTING_NAME,	/* see kana.h */
	FLNET_SETTING_NUMBER,
	FLNET_SETTING_SPAN,
	FLNET_SETTING_SWITCH,
	FLNET_SETTING_CPU,
	FLNET_SETTING_DIALECT,
};

struct flnet_setting {
	const char *name;
	const char *help;
	enum flnet_setting_type type;
	u16 offset;		/* in struct flnet_config; of a switch, its flag */
	u32 min;		/* of a number, a text's length or a span's end */
	u32 max;		/* a number's field is just wide enough for it */
	const char *unit;
};

/* The slowest Ethernet, and so the lowest value of the setting slowest_link. */
#define FLNET_SLOWEST_MBPS	10

/* Ends with a row that has no name. */
extern const struct flnet_setting flnet_settings[];

const struct flnet_setting *flnet_settings_find(const char *name);

/* These four return 0, or -EINVAL and FLNET_ERROR_LEN bytes at most in @error. */
int flnet_refuse(char *error, const char *format, ...) __printf(2, 3);
int flnet_settings_set(struct flnet_config *config, const char *name, const char *value,
		       char *error);
int flnet_settings_check(const struct flnet_config *config, char *error);
int flnet_settings_change(struct flnet_config *config, const struct flnet_change *change,
			  char *error);
bool flnet_class_allows(enum flnet_class node_class, unsigned int node);
bool flnet_settings_tw_too_short(const struct flnet_config *config);

/* The setting "dialect" as a word. */
static inline const char *flnet_settings_dialect(unsigned int dialect)
{
	return dialect == FLNET_DIALECT_FIXED ? "fixed" : "learn";
}

/* The setting "cpu" as one number: -1 is any. */
void flnet_settings_pin(struct flnet_config *config, int cpu);

static inline int flnet_settings_cpu(const struct flnet_config *config)
{
	return config->flags & FLNET_CONFIG_PIN_CPU ? (int)config->cpu : -1;
}

const char *flnet_parse_number(const char *text, u32 *number);
bool flnet_parse_switch(const char *value, u32 *number);

#endif
