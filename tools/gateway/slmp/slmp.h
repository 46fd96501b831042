/* SPDX-License-Identifier: GPL-2.0 */
/* SLMP's ST and MT frames, which Mitsubishi calls 3E and 4E. */
#ifndef GATEWAY_SLMP_H
#define GATEWAY_SLMP_H

#include "../protocol.h"

/* The first byte of a frame. */
#define SLMP_REQUEST		0x50
#define SLMP_RESPONSE		0xd0
#define SLMP_4E			0x04

#define SLMP_TYPE_NAME		0x0101
#define SLMP_READ		0x0401
#define SLMP_READ_RANDOM	0x0403
#define SLMP_READ_BLOCKS	0x0406
#define SLMP_SELF_TEST		0x0619
#define SLMP_MONITOR_REGISTER	0x0801
#define SLMP_MONITOR		0x0802
#define SLMP_RUN		0x1001
#define SLMP_STOP		0x1002
#define SLMP_WRITE		0x1401
#define SLMP_WRITE_RANDOM	0x1402
#define SLMP_WRITE_BLOCKS	0x1406

/* In a subcommand. */
#define SLMP_IN_BITS		0x0001
#define SLMP_WIDE		0x0002

/* Those of Mitsubishi's PLCs. The last three are halved for wide device fields. */
#define SLMP_WORDS_MAX		960
#define SLMP_BITS_MAX		7168
#define SLMP_RANDOM_MAX		192
#define SLMP_RANDOM_BITS_MAX	188
#define SLMP_BLOCKS_MAX		120

struct slmp_route {
	uint8_t network, station;
	uint16_t module;
	uint8_t drop;
};

/* A frame up to its length field. */
struct slmp_head {
	bool ascii, is_4e;
	uint16_t serial;
	struct slmp_route route;
	size_t size;		/* out: its own, in bytes */
	size_t length;		/* out: of what follows */
	enum fault fault;	/* out */
};

enum slmp_framing { SLMP_SHORT, SLMP_FRAMED, SLMP_UNFRAMED, SLMP_FOREIGN };

/* frame.c */
extern const struct slmp_route slmp_own_route;

bool slmp_is_own_route(struct slmp_route route);
/* SLMP_UNFRAMED: it is of @kind, but its length cannot be read. */
enum slmp_framing slmp_take_head(struct slmp_head *head, unsigned int kind, const uint8_t *bytes,
				 size_t len);
void slmp_put_route(struct writer *out, struct slmp_route route);
/* Returns where the frame's body starts, for slmp_end_frame(). */
uint8_t *slmp_put_head(struct writer *out, const struct slmp_head *head, unsigned int kind);
void slmp_end_frame(const struct writer *out, uint8_t *body);
/* NULL for a device that has no name here. */
const struct plc_device *slmp_take_device(struct cursor *in, bool wide, uint32_t *number);
void slmp_put_device(struct writer *out, bool wide, const struct plc_device *device,
		     uint32_t number);

/* What the server remembers of a client. */
struct slmp_memory {
	size_t to_skip;		/* of a request that was too long */
	size_t monitored;
	struct extent monitor[SLMP_RANDOM_MAX];
};

struct slmp_request {
	struct dialogue *dialogue;
	struct cursor in;	/* after the subcommand */
	struct writer out;	/* after the end code */
	bool in_bits, wide, writes;
	struct access *access;
};

/* devices.c */
enum fault slmp_batch(struct slmp_request *request);
enum fault slmp_random(struct slmp_request *request);
enum fault slmp_blocks(struct slmp_request *request);
enum fault slmp_register(struct slmp_request *request);
enum fault slmp_monitor(struct slmp_request *request);

/* server.c */
enum step slmp_serve(struct dialogue *dialogue, const uint8_t *bytes, size_t len, size_t *used);

/* client.c */
uint32_t slmp_max_words(const struct config_poll *poll, bool outward);
size_t slmp_build_query(const struct query *query, uint8_t bytes[FRAME_MAX]);
enum reply slmp_parse_reply(struct query *query, const uint8_t *bytes, size_t len, size_t *used);

#endif
