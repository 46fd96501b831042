/* SPDX-License-Identifier: GPL-2.0 */
/* flnet.conf: the nodes that flnetd makes, the tags that flnetctl knows, and the gateway. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "gateway.h"

#define CONFIG_TAGS_MAX	8192
/* Above the usual control program, at 80, and below the kernel's own watchdogs. */
#define TUNE_PRIORITY	85
#define PRIORITY_MAX	99

struct config_node {
	char name[CONFIG_NAME_MAX + 1];
	unsigned int line;
	int index;		/* N of [node flnetN], or -1 */
	struct flnet_config settings;
	bool names_cpu;
	bool tune;
	int priority;
	char allocation[INI_LINE_MAX + 1];	/* a file, or empty */
};

struct tag {
	char name[CONFIG_NAME_MAX + 1];
	unsigned int line;
	const struct config_node *node;	/* of [tags NAME]; NULL: it goes for any */
	struct place place;
};

struct config_server {
	struct lines lines;	/* without a .section, there is none */
	uint32_t listen;	/* in the host's order */
	bool write;
	struct allow_list allow;
	char state[TEXT_LEN];	/* a directory, or empty */
};

struct config {
	struct config_server server;
	struct config_gateway gateway;
	size_t node_count;
	size_t tag_count;
	struct config_node nodes[FLNET_MAX_DEVICES];
	struct tag tags[CONFIG_TAGS_MAX];
};

/* $FLNET_CONFIG, or else the installed place. */
const char *config_default_path(void);
/* These return 0, or a negative errno and INI_ERROR_LEN bytes at most in @error. */
int config_load(struct config *config, const char *path, char *error);
int config_parse(struct config *config, struct ini *ini);
const struct config_node *config_node_on(const struct config *config, const char *ifname);
/* N of "flnetN", or -1. */
int parse_device(const char *name);
/* These two return as flnet_refuse() does, or 0. */
int parse_priority(const char *text, int *priority, char *error);
/* Adds one of the settings that the network can change. */
int parse_change(struct flnet_change *change, const char *name, char *value, char *error);

/* server.c */
int server_read(struct config_server *server, struct ini *ini, const struct ini_entry *entry);

/* The module of flnet 0.1.0 takes no katakana. This returns 0, or -EINVAL and a cause. */
int check_names_for_old_module(const struct flnet_config *settings, char *error);
/* Replaces the @error of flnet_add(), if that module has refused katakana. */
void explain_refused_names(const struct flnet_config *settings, char *error);

#endif
