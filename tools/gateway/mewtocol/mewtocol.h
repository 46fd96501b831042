/* SPDX-License-Identifier: GPL-2.0 */
/* MEWTOCOL-COM. A frame is a header, a station, text, a BCC, perhaps &, and CR. */
#ifndef GATEWAY_MEWTOCOL_H
#define GATEWAY_MEWTOCOL_H

#include "../protocol.h"

/* The whole frame, after % and after <. */
#define MEWTOCOL_SHORT_MAX	118
#define MEWTOCOL_LONG_MAX	2048
/* Before and after the text, without an &. */
#define MEWTOCOL_HEAD		3
#define MEWTOCOL_TAIL		3
#define MEWTOCOL_WORD		4
/* "#WDD", two addresses, and all of area 2. */
#define MEWTOCOL_MESSAGE_MAX	(14 + MEWTOCOL_WORD * FLNET_AREA2_WORDS)

#define MEWTOCOL_MONITOR_BITS	80
#define MEWTOCOL_MONITOR_WORDS	16

#define STATION_NONE		0
#define STATION_ALL		0xff

struct mewtocol_frame {
	uint8_t header;
	unsigned int station;
	struct cursor text;
	bool continues;
	bool unchecked;		/* its BCC is ** */
	enum fault fault;
};

/* frame.c */
bool mewtocol_is_header(unsigned int c);
size_t mewtocol_frame_max(unsigned int header);
/* @len is without the CR. */
void mewtocol_take_frame(struct mewtocol_frame *frame, const uint8_t *bytes, size_t len);
void mewtocol_put_head(struct writer *out, unsigned int header, unsigned int station);
/* Returns the size of the frame that began at @start. */
size_t mewtocol_end_frame(struct writer *out, const uint8_t *start, bool continues);

struct mewtocol_monitor {
	size_t count;
	struct extent points[MEWTOCOL_MONITOR_BITS];
};

/* What the server remembers of a client. */
struct mewtocol_memory {
	size_t frame_len;	/* so far; 0 between frames */
	uint8_t frame[MEWTOCOL_LONG_MAX];

	/* A message of several frames. */
	enum { MEWTOCOL_IDLE, MEWTOCOL_RECEIVING, MEWTOCOL_SENDING } state;
	int64_t last_frame_ms;
	size_t message_len, sent;

	struct mewtocol_monitor bits, words;
	uint64_t monitored_lap;

	uint8_t message[MEWTOCOL_MESSAGE_MAX];
};

/* commands.c. @in starts with the command's code, and so will @out. */
enum fault mewtocol_run(struct dialogue *dialogue, struct cursor in, struct writer *out);

/* server.c */
enum step mewtocol_serve(struct dialogue *dialogue, const uint8_t *bytes, size_t len, size_t *used);

/* client.c */
uint32_t mewtocol_max_words(const struct config_poll *poll, bool outward);
size_t mewtocol_build_query(const struct query *query, uint8_t bytes[FRAME_MAX]);
enum reply mewtocol_parse_reply(struct query *query, const uint8_t *bytes, size_t len,
				size_t *used);

#endif
