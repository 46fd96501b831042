// SPDX-License-Identifier: GPL-2.0
/* The arguments and commands of strict-plc. The top of main.c describes them. */
#include <ctype.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "console.h"
#include "model.h"

static bool parse_number(const char *text, unsigned long max, unsigned long *value)
{
	char *end;

	if (!text || !isdigit(*text))
		return false;
	*value = strtoul(text, &end, strncmp(text, "0x", 2) ? 10 : 16);
	return !*end && *value <= max;
}

static const char *find(char **arguments, const char *key)
{
	size_t length = strlen(key);

	for (; *arguments; arguments++) {
		const char *argument = *arguments;

		if (strncmp(argument, key, length) || argument[length] != '=')
			continue;
		/* An empty string marks the argument as known. */
		*arguments = "";
		return argument + length + 1;
	}
	return NULL;
}

static unsigned long setting(char **arguments, const char *key, unsigned long max,
			     unsigned long value)
{
	const char *text = find(arguments, key);

	if (text && !parse_number(text, max, &value))
		errx(2, "%s must be a number up to %lu", key, max);
	return value;
}

static struct plc_area area_argument(char **arguments, const char *key, int area)
{
	const char *text = find(arguments, key) ?: "0,0";
	struct plc_area range;

	if (sscanf(text, "%hi,%hi", &range.address, &range.size_words) != 2 ||
	    !area_fits(area, range))
		errx(2, "%s must be ADDRESS,WORDS within the area", key);
	return range;
}

const char *console_arguments(struct plc_config *config, char **arguments)
{
	const char *interface = find(arguments, "interface");
	struct plc_dialect *dialect = &config->dialect;
	unsigned int layout;

	if (!interface || !*interface)
		errx(2, "name the network interface with interface=NAME");
	if (!plc_profile(config, find(arguments, "profile") ?: "r3-nfl1"))
		errx(2, "profile must be s10mini or r3-nfl1");
	config->node = setting(arguments, "node", 254, 0);
	config->area[0] = area_argument(arguments, "area1", 0);
	config->area[1] = area_argument(arguments, "area2", 1);
	config->tw_ms = setting(arguments, "tw", 255, config->tw_ms);
	config->mft_100us = setting(arguments, "mft", 50, config->mft_100us);
	config->zero_m_add = setting(arguments, "zero_m_add", 1, 0);
	dialect->mode = setting(arguments, "mode", UINT16_MAX, dialect->mode);
	dialect->token_mode_bit = setting(arguments, "token_mode_bit", UINT16_MAX,
					  plc_token_mode_bit(dialect->mode));
	if (!dialect->token_mode_bit)
		errx(2, "mode %#x is in no known order, so give token_mode_bit", dialect->mode);
	dialect->bct = setting(arguments, "bct", UINT32_MAX, dialect->bct);
	dialect->ppt = setting(arguments, "ppt", UINT32_MAX, dialect->ppt);
	dialect->rpl = setting(arguments, "rpl", UINT32_MAX, dialect->rpl);
	layout = setting(arguments, "ack_layout", 3, 0);
	dialect->status_second = layout & 1;
	dialect->tcd_first = layout & 2;
	for (; *arguments; arguments++)
		if (**arguments)
			errx(2, "%s is unknown or given twice", *arguments);
	return interface;
}

static bool next_number(unsigned long max, unsigned long *value)
{
	return parse_number(strtok(NULL, " "), max, value);
}

/* Reads the optional bytes at the end of a command, and queues the message. */
static bool queue(struct console *console, struct plc_message *message)
{
	const char *hex = strtok(NULL, " ") ?: "";

	for (; *hex; hex += 2)
		if (message->size_bytes == PLC_DATA_BYTES || !isxdigit(hex[0]) ||
		    !isxdigit(hex[1]) ||
		    sscanf(hex, "%2hhx", &message->data[message->size_bytes++]) != 1)
			return false;
	if (!message->node)
		return false;
	printf("queued=%d", plc_send(&console->plc, message));
	return true;
}

static bool do_send(struct console *console)
{
	unsigned long node, tcd;

	return next_number(255, &node) && next_number(UINT16_MAX, &tcd) &&
	       queue(console, &(struct plc_message){ .node = node, .tcd = tcd });
}

static bool do_return(struct console *console)
{
	unsigned long node;

	return next_number(254, &node) &&
	       queue(console, &(struct plc_message){ .node = node, .tcd = PLC_RETURN });
}

static bool do_read(struct console *console)
{
	struct plc_message request = { .tcd = PLC_WORD_READ };
	unsigned long node, address, words;

	if (!next_number(254, &node) || !next_number(UINT32_MAX, &address) ||
	    !next_number(UINT16_MAX, &words))
		return false;
	request.node = node;
	request.m_add = address;
	request.m_sz = words;
	return queue(console, &request);
}

/* Reads AREA and ADDRESS. Returns that word, and the number of words up to the area's end. */
static uint8_t *next_place(struct plc *plc, unsigned long *room_words)
{
	static const unsigned int sizes[] = { PLC_AREA1_WORDS, PLC_AREA2_WORDS, PLC_SPACE_WORDS };
	unsigned long area, address;

	if (!next_number(3, &area) || !area-- || !next_number(sizes[area], &address))
		return NULL;
	*room_words = sizes[area] - address;
	return area == 2 ? plc->space + 2 * address : plc->memory + memory_offset(area, address);
}

static void print_words(const char *key, const uint8_t *words, unsigned int count)
{
	printf("%s=", key);
	for (unsigned int i = 0; i < count; i++)
		printf("%s%u", i ? "," : "", le16(words + 2 * i));
}

static bool do_set(struct console *console)
{
	unsigned long room_words, value, count = 0;
	uint8_t *words = next_place(&console->plc, &room_words);
	const char *text;

	if (!words)
		return false;
	while ((text = strtok(NULL, " "))) {
		if (count == room_words || !parse_number(text, UINT16_MAX, &value))
			return false;
		set_le16(words + 2 * count++, value);
	}
	printf("set=%lu", count);
	return true;
}

static bool do_get(struct console *console)
{
	unsigned long room_words, count;
	uint8_t *words = next_place(&console->plc, &room_words);

	if (!words || !next_number(room_words, &count))
		return false;
	print_words("words", words, count);
	return true;
}

static bool do_peer(struct console *console)
{
	const struct plc_peer *peer;
	unsigned long node;

	if (!next_number(254, &node))
		return false;
	peer = &console->plc.peers[node];
	printf("in_ring=%d tw=%u mft=%u", peer->in_ring, peer->tw_ms, peer->mft_100us);
	for (int area = 0; area < 2; area++) {
		struct plc_area range = peer->area[area];

		printf(" area%d=%u,%u ", area + 1, range.address, range.size_words);
		if (area_fits(area, range))
			print_words(area ? "words2" : "words1",
				    console->plc.memory + memory_offset(area, range.address),
				    range.size_words);
	}
	return true;
}

static bool do_last(struct console *console)
{
	const struct plc_message *last = &console->last;

	printf("count=%lu node=%u to_everyone=%d tcd=%u m_rlt=%u m_sz=%u m_add=%u data=",
	       console->plc.count.messages_received, last->node, last->to_everyone, last->tcd,
	       last->m_rlt, last->m_sz, last->m_add);
	for (unsigned int i = 0; i < last->size_bytes; i++)
		printf("%02x", last->data[i]);
	return true;
}

#define COUNTER(name) { #name, offsetof(struct plc_counters, name) }

static const struct {
	const char *name;
	size_t offset;
} counters[] = {
	COUNTER(joins), COUNTER(departures), COUNTER(tokens), COUNTER(tokens_reissued),
	COUNTER(tokens_late), COUNTER(tokens_merged), COUNTER(removals),
	COUNTER(cyclic_received), COUNTER(cyclic_errors), COUNTER(messages_sent),
	COUNTER(messages_acked), COUNTER(messages_failed), COUNTER(resends),
	COUNTER(messages_received), COUNTER(repeats), COUNTER(v_seq_errors),
	COUNTER(solicitations), COUNTER(bad_frames), COUNTER(foreign_mode),
	COUNTER(foreign_messages), COUNTER(foreign_acks),
};

static bool do_status(struct console *console)
{
	const struct plc *plc = &console->plc;

	printf("state=%s in_ring=%d members=", plc_state_name(plc), plc_in_ring(plc));
	for (unsigned int i = 0; i < plc->member_count; i++)
		printf("%s%u", i ? "," : "", plc->members[i]);
	printf(" overlap=%d duplicate=%d rmt=%u rct=%u queued=%u", plc->overlap, plc->duplicate,
	       plc->rmt_ms, plc->rct_ms, plc->queue_count);
	for (size_t i = 0; i < sizeof(counters) / sizeof(*counters); i++)
		printf(" %s=%lu", counters[i].name,
		       *(const unsigned long *)((const char *)&plc->count + counters[i].offset));
	return true;
}

static bool do_rejoin(struct console *console)
{
	plc_rejoin(&console->plc, console->plc.now_ns);
	printf("state=%s", plc_state_name(&console->plc));
	return true;
}

void console_command(struct console *console, char *line, uint64_t now_ns)
{
	static const struct {
		const char *name;
		bool (*run)(struct console *console);
	} commands[] = {
		{ "send", do_send }, { "return", do_return }, { "read", do_read },
		{ "set", do_set }, { "get", do_get }, { "peer", do_peer }, { "last", do_last },
		{ "status", do_status }, { "rejoin", do_rejoin }, { NULL }
	};
	const char *name = strtok(line, " ") ?: "";
	int i = 0;

	plc_advance(&console->plc, now_ns);
	while (commands[i].name && strcmp(name, commands[i].name))
		i++;
	if (!commands[i].name)
		printf("error=unknown-command");
	else if (!commands[i].run(console))
		printf("error=bad-argument");
	putchar('\n');
	fflush(stdout);
}
