/* SPDX-License-Identifier: GPL-2.0 */
/* Sections of KEY = VALUE, read by a table into a structure. */
#ifndef CONFIG_KEYS_H
#define CONFIG_KEYS_H

#include "ini.h"

#define KEYS_MAX	24
#define ALLOWED_MAX	16
#define TEXT_LEN	(INI_LINE_MAX + 1)

/* Addresses are in the host's order. */
struct endpoint {
	uint32_t address;
	uint16_t port;		/* 0: there is none */
};

struct allow_list {
	size_t count;		/* 0: everybody */
	struct subnet {
		uint32_t address, mask;
	} subnets[ALLOWED_MAX];
};

/* Where a section and its keys stand in the file, or 0. */
struct lines {
	unsigned int section;
	unsigned int key[KEYS_MAX];
};

struct key {
	const char *name;
	int (*read)(struct ini *ini, const struct key *key, char *value, void *field);
	size_t offset;
	uint32_t min, max;	/* of a number; .min is also an endpoint's usual port */
	const char *const *words;	/* a choice among these, to a NULL */
	bool repeats;
	const struct key *more;	/* in the last row, which has no name: a table that goes on */
};

/* These return as ini_refuse() does, or 0. */
int keys_begin(struct lines *lines, struct ini *ini, const char *section, const char *name);
int keys_read(const struct key *keys, void *section, struct lines *lines, struct ini *ini,
	      const struct ini_entry *entry);
unsigned int key_line(const struct key *keys, const struct lines *lines, const char *name);
/* Refuses the first of @names, to a NULL, that is set: it does nothing @because. */
int keys_forbid(const struct key *keys, const struct lines *lines, struct ini *ini,
		const char *const *names, const char *because);

/* By the field's type: bool, uint32_t, uint32_t, TEXT_LEN bytes, and the two structures. */
int key_switch(struct ini *ini, const struct key *key, char *value, void *field);
int key_number(struct ini *ini, const struct key *key, char *value, void *field);
int key_choice(struct ini *ini, const struct key *key, char *value, void *field);
int key_path(struct ini *ini, const struct key *key, char *value, void *field);
int key_endpoint(struct ini *ini, const struct key *key, char *value, void *field);
int key_allow(struct ini *ini, const struct key *key, char *value, void *field);

bool parse_yes_no(const char *text, bool *on);
bool parse_address(const char *text, uint32_t *address);
bool allows(const struct allow_list *list, uint32_t address);

#endif
