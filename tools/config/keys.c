// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>

#include "keys.h"
#include "place.h"

#define LIST_LEN	300

bool parse_yes_no(const char *text, bool *on)
{
	uint32_t number = 0;
	const bool sound = flnet_parse_switch(text, &number) ||
			   (parse_number(text, &number) && number <= 1);

	*on = number;
	return sound;
}

bool parse_address(const char *text, uint32_t *address)
{
	struct in_addr parsed = {};
	const bool sound = inet_pton(AF_INET, text, &parsed) == 1;

	*address = ntohl(parsed.s_addr);
	return sound;
}

bool allows(const struct allow_list *list, uint32_t address)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		if (!((address ^ list->subnets[i].address) & list->subnets[i].mask))
			return true;
	return !list->count;
}

/* Builds "a, b or c". */
static void add_to_list(char list[LIST_LEN], const char *word, bool is_last)
{
	const size_t len = strlen(list);

	snprintf(list + len, LIST_LEN - len, "%s%s", !len ? "" : is_last ? " or " : ", ", word);
}

static const struct key *next_key(const struct key *key)
{
	return key[1].name ? key + 1 : key[1].more;
}

int keys_begin(struct lines *lines, struct ini *ini, const char *section, const char *name)
{
	if (*name)
		return ini_refuse(ini, "[%s] takes no name: a file has one", section);
	if (lines->section)
		return ini_refuse(ini, "[%s] is at line %u already", section, lines->section);
	lines->section = ini->line;
	return 0;
}

int keys_read(const struct key *keys, void *section, struct lines *lines, struct ini *ini,
	      const struct ini_entry *entry)
{
	unsigned int *line = lines->key;
	char list[LIST_LEN] = "";
	const struct key *key;

	for (key = keys; key; key = next_key(key), line++) {
		if (entry->kind != INI_PAIR || strcasecmp(entry->key, key->name) != 0)
			continue;
		if (*line && !key->repeats)
			return ini_refuse(ini, "%s is set twice", key->name);
		*line = ini->line;
		return key->read(ini, key, entry->value, (char *)section + key->offset);
	}
	for (key = keys; key; key = next_key(key))
		add_to_list(list, key->name, !next_key(key));
	return ini_refuse(ini, "\"%.40s\" must be %s, and = VALUE", entry->key, list);
}

unsigned int key_line(const struct key *keys, const struct lines *lines, const char *name)
{
	const unsigned int *line = lines->key;

	for (; keys; keys = next_key(keys), line++)
		if (!strcmp(keys->name, name))
			return *line;
	return 0;
}

int keys_forbid(const struct key *keys, const struct lines *lines, struct ini *ini,
		const char *const *names, const char *because)
{
	for (; *names; names++) {
		if (!key_line(keys, lines, *names))
			continue;
		ini->line = key_line(keys, lines, *names);
		return ini_refuse(ini, "%s does nothing %s", *names, because);
	}
	return 0;
}

int key_switch(struct ini *ini, const struct key *key, char *value, void *field)
{
	if (parse_yes_no(value, field))
		return 0;
	return ini_refuse(ini, "%s \"%.24s\" must be yes or no", key->name, value);
}

int key_number(struct ini *ini, const struct key *key, char *value, void *field)
{
	uint32_t *number = field;

	if (parse_number(value, number) && *number >= key->min && *number <= key->max)
		return 0;
	return ini_refuse(ini, "%s \"%.24s\" must be a number from %u to %u", key->name, value,
			  key->min, key->max);
}

int key_choice(struct ini *ini, const struct key *key, char *value, void *field)
{
	char list[LIST_LEN] = "";
	uint32_t *choice = field;

	for (*choice = 0; key->words[*choice]; ++*choice) {
		if (!strcasecmp(value, key->words[*choice]))
			return 0;
		add_to_list(list, key->words[*choice], !key->words[*choice + 1]);
	}
	return ini_refuse(ini, "%s \"%.24s\" must be %s", key->name, value, list);
}

int key_path(struct ini *ini, const struct key *key, char *value, void *field)
{
	snprintf(field, TEXT_LEN, "%s", value);
	if (*value == '/')
		return 0;
	return ini_refuse(ini, "%s \"%.40s\" must be a path that starts with /", key->name, value);
}

int key_endpoint(struct ini *ini, const struct key *key, char *value, void *field)
{
	char text[TEXT_LEN], *colon;
	struct endpoint *endpoint = field;
	uint32_t port = key->min;

	snprintf(text, sizeof(text), "%s", value);
	colon = strchr(text, ':');
	if (colon)
		*colon++ = '\0';
	if (!parse_address(text, &endpoint->address) || (colon && !parse_number(colon, &port)) ||
	    !port || port > UINT16_MAX)
		return ini_refuse(ini,
				  "%s \"%.40s\" must be an IPv4 address and a port from 1 to 65535, as in 127.0.0.1:5007",
				  key->name, value);
	endpoint->port = port;
	return 0;
}

int key_allow(struct ini *ini, const struct key *key, char *value, void *field)
{
	char *fields[ALLOWED_MAX], *slash;
	struct allow_list *list = field;
	struct subnet *subnet;
	uint32_t bits;
	size_t i;

	list->count = ini_split(value, fields, ALLOWED_MAX);
	if (!list->count || list->count > ALLOWED_MAX)
		return ini_refuse(ini, "allow must be 1 to %d addresses or subnets", ALLOWED_MAX);
	for (i = 0; i < list->count; i++) {
		subnet = &list->subnets[i];
		bits = 32;
		slash = strchr(fields[i], '/');
		if (slash)
			*slash++ = '\0';
		if (!parse_address(fields[i], &subnet->address) ||
		    (slash && (!parse_number(slash, &bits) || bits > 32)))
			return ini_refuse(ini, "allow must be IPv4 addresses or subnets, as in 192.168.250.0/24");
		subnet->mask = bits ? UINT32_MAX << (32 - bits) : 0;
	}
	return 0;
}
