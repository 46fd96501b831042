// SPDX-License-Identifier: MIT
/*
 * Reading a profile. It is BER, but the lengths of its sequences are often wrong,
 * so it is read as a flat run of names and values, and sequences are only entered.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "handle.h"

#define BER_END		0x00
#define BER_INTEGER	0x02
#define BER_BITS	0x03
#define BER_PRINTABLE	0x13
#define BER_IA5		0x16
#define BER_VISIBLE	0x1a
#define BER_CONSTRUCTED	0x20
#define BER_LONG_LENGTH	0x80

struct element {
	uint8_t type;
	const uint8_t *bytes;
	size_t len;		/* 0 for a sequence, whose contents come next */
};

static void skip(struct flnet_profile_reader *reader, size_t bytes)
{
	reader->next += bytes;
	reader->left -= bytes;
}

/* Returns 1, 0 at the end, or -EBADMSG. */
static int take(struct flnet_profile_reader *reader, struct element *element)
{
	size_t extra = 0, len, i;

	/* Padding, and the end marks of sequences that have no length. */
	while (reader->left && reader->next[0] == BER_END)
		skip(reader, 1);
	if (reader->left < 2)
		return reader->left ? -EBADMSG : 0;
	element->type = reader->next[0];
	len = reader->next[1];
	if (len & BER_LONG_LENGTH) {
		extra = len & ~BER_LONG_LENGTH;
		if (extra > sizeof(uint32_t) || 2 + extra > reader->left)
			return -EBADMSG;
		for (len = 0, i = 0; i < extra; i++)
			len = len << 8 | reader->next[2 + i];
	}
	skip(reader, 2 + extra);
	element->bytes = reader->next;
	element->len = element->type & BER_CONSTRUCTED ? 0 : len;
	if (element->len > reader->left)
		return -EBADMSG;
	skip(reader, element->len);
	return 1;
}

static int is_text(const struct element *element)
{
	return element->type == BER_PRINTABLE || element->type == BER_IA5 ||
	       element->type == BER_VISIBLE;
}

static int is_number(const struct element *element)
{
	return element->type == BER_INTEGER && element->len && element->len <= sizeof(int64_t);
}

static int64_t number_of(const struct element *element)
{
	uint64_t value = element->bytes[0] & 0x80 ? UINT64_MAX : 0;
	size_t i;

	for (i = 0; i < element->len; i++)
		value = value << 8 | element->bytes[i];
	return (int64_t)value;
}

static void put_text(char *to, size_t size, const struct element *element)
{
	const char *text = (const char *)element->bytes;

	snprintf(to, size, "%.*s", (int)unpadded_length(text, element->len), text);
}

/* The first byte says how many bits of the last are unused. */
static int put_bits(char *to, size_t size, const struct element *element)
{
	size_t count, i;

	if (element->type != BER_BITS || element->len < 2 || element->bytes[0] > 7)
		return 0;
	count = 8 * (element->len - 1) - element->bytes[0];
	if (count >= size)
		return 0;
	for (i = 0; i < count; i++)
		to[i] = element->bytes[1 + i / 8] & 0x80 >> i % 8 ? '1' : '0';
	to[count] = '\0';
	return 1;
}

/* A sequence that starts with three numbers. Any other is a group, and stays to be read. */
static void put_date(char *to, size_t size, struct flnet_profile_reader *reader)
{
	struct flnet_profile_reader ahead = *reader;
	struct element part;
	int64_t numbers[3];
	int i;

	for (i = 0; i < 3; i++) {
		if (take(&ahead, &part) != 1 || !is_number(&part))
			return;
		numbers[i] = number_of(&part);
	}
	snprintf(to, size, "%04" PRId64 "-%02" PRId64 "-%02" PRId64, numbers[0], numbers[1],
		 numbers[2]);
	*reader = ahead;
}

static void put_value(char *to, size_t size, const struct element *element,
		      struct flnet_profile_reader *reader)
{
	size_t i;

	*to = '\0';
	if (element->type & BER_CONSTRUCTED)
		put_date(to, size, reader);
	else if (is_text(element))
		put_text(to, size, element);
	else if (is_number(element))
		snprintf(to, size, "%" PRId64, number_of(element));
	else if (!put_bits(to, size, element))
		for (i = 0; i < element->len && 2 * i + 2 < size; i++)
			sprintf(to + 2 * i, "%02x", element->bytes[i]);
}

int flnet_profile_next(struct flnet_profile_reader *reader, struct flnet_profile_entry *entry)
{
	struct element element = {};
	int found;

	do
		found = take(reader, &element);
	while (found == 1 && element.type & BER_CONSTRUCTED);
	if (found != 1)
		return found;

	/* A value without a name is still shown. */
	entry->name[0] = '\0';
	if (is_text(&element)) {
		put_text(entry->name, sizeof(entry->name), &element);
		if (take(reader, &element) != 1)
			return -EBADMSG;
	}
	put_value(entry->value, sizeof(entry->value), &element, reader);

	if (!strcmp(entry->name, "REVDATA"))
		snprintf(entry->name, sizeof(entry->name), "REVDATE");
	if (!strcmp(entry->name, "DVMODE"))
		snprintf(entry->name, sizeof(entry->name), "DVMODEL");
	if (!strcmp(entry->name, "ID") && !strcmp(entry->value, "DEVPARA"))
		reader->device_specific = 1;
	return 1;
}
