/* SPDX-License-Identifier: GPL-2.0 */
/* What the two protocols have in common. They do no I/O: bytes go in, and bytes come out. */
#ifndef GATEWAY_PROTOCOL_H
#define GATEWAY_PROTOCOL_H

#include "image.h"
#include "text.h"

/* No frame of either protocol is longer. */
#define FRAME_MAX	8192

/* As a server: one client. */
struct dialogue {
	uint32_t address;	/* the client's; 0 on a serial line */
	bool in_datagrams;	/* then the bytes are one request, whole */
	bool may_wait;		/* for the bracket */
	int64_t now_ms;
	void *memory;		/* the protocol's, zero at first */
	enum fault fault;	/* out: why the last request was refused */
	char command[8];	/* out: and what it was, as printable text */
	size_t reply_len;	/* out: 0 for silence */
	uint8_t reply[FRAME_MAX];
};

enum step {
	STEP_MORE,		/* no request is whole yet */
	STEP_DONE,		/* with one */
	STEP_WAIT,		/* one cannot be done yet: offer the rest again */
	STEP_CLOSE,		/* after the reply: there is no telling where the next one starts */
};

/* As a client: one request to a PLC. */
struct query {
	const struct config_poll *poll;
	const struct plc_range *range;	/* NULL: a probe, which only waits for an answer */
	uint32_t offset, count;		/* in words */
	uint16_t *words;
	/* Tells its reply from those before: 4E's serial number, or the kind of probe. */
	uint16_t tag;
	unsigned int code;		/* out: of a refusal */
};

enum reply {
	REPLY_MORE,		/* none is whole yet */
	REPLY_OTHER,		/* something that does not answer this query */
	REPLY_GOOD,
	REPLY_REFUSED,
	REPLY_BROKEN,
};

/* Both parsers store in *@used how many of the bytes they are done with. */
struct protocol {
	const char *name;
	size_t memory_size;
	enum step (*serve)(struct dialogue *dialogue, const uint8_t *bytes, size_t len,
			   size_t *used);

	bool probes;		/* whether a reply can outlive its connection */
	uint32_t (*max_words)(const struct config_poll *poll, bool outward);
	size_t (*build_query)(const struct query *query, uint8_t bytes[FRAME_MAX]);
	enum reply (*parse_reply)(struct query *query, const uint8_t *bytes, size_t len,
				  size_t *used);
};

extern const struct protocol protocols[2];	/* by enum plc_protocol */

/* An error's code as the protocol's manuals print it. */
static inline const char *code_text(char text[8], enum plc_protocol protocol, unsigned int code)
{
	snprintf(text, 8, protocol == PLC_SLMP ? "%04X" : "%02u", code);
	return text;
}

#endif
