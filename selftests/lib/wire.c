// SPDX-License-Identifier: GPL-2.0
#include <shim.h>

#include "wire.h"

struct actor actor(unsigned int number)
{
	return (struct actor){
		.number = number, .tw = 255, .lks = 0x60, .uls = 0x8000, .mode = 0x8200,
		.ad1 = number < 128 ? 4 * number : 0, .sz1 = number < 128 ? 4 : 0,
		.ad2 = number < 128 ? 64 * number : 0, .sz2 = number < 128 ? 16 : 0,
		.seed = number << 8, .name = "PLC       ",
		.bct = 0x01000000, .ppt = 0x02000000, .rpl = 0x08000000,
	};
}

unsigned int actor_blocks(const struct actor *actor)
{
	const unsigned int words = actor->sz1 + actor->sz2;

	return words ? (words + 511) / 512 : 1;
}

static struct wire header(const struct actor *actor, unsigned int port, unsigned int tcd,
			  unsigned int dna, size_t len)
{
	struct wire wire = { .port = port, .len = len, .b = "FACN" };

	put16(&wire, 6, len);
	wire.b[9] = 1;
	wire.b[11] = actor->number;
	wire.b[13] = 1;
	wire.b[15] = dna;
	put16(&wire, 16, 0x1234 + actor->restarts);
	put16(&wire, 18, actor->number);
	put16(&wire, 28, actor->uls);
	wire.b[36] = actor->mft;
	put16(&wire, 40, tcd);
	put16(&wire, 44, actor->ad1);
	put16(&wire, 46, actor->sz1);
	put16(&wire, 48, actor->ad2);
	put16(&wire, 50, actor->sz2);
	put16(&wire, 52, actor->mode);
	wire.b[54] = 0x80;
	wire.b[56] = 1;
	wire.b[57] = 1;
	put16(&wire, 58, len);
	wire.b[60] = actor->lks;
	wire.b[61] = actor->tw;
	put16(&wire, 62, actor->rct);
	return wire;
}

struct wire wire_token(const struct actor *actor, unsigned int dna)
{
	return header(actor, 55000, TOKEN, dna, 64);
}

struct wire wire_cyclic(const struct actor *actor, unsigned int dna, unsigned int cbn)
{
	const unsigned int total = actor->sz1 + actor->sz2, first = 512 * (cbn - 1);
	const bool last = cbn == actor_blocks(actor);
	const unsigned int words = last ? total - first : 512;
	struct wire wire = header(actor, 55000, last && !actor->mode ? TOKEN : CYCLIC, dna,
				  64 + 2 * words);
	unsigned int i;

	put16(&wire, 6, 64 + 2 * total);
	wire.b[56] = cbn;
	wire.b[57] = actor_blocks(actor);
	for (i = 0; i < words; i++) {
		wire.b[64 + 2 * i] = actor->seed + first + i;
		wire.b[65 + 2 * i] = (actor->seed + first + i) >> 8;
	}
	return wire;
}

/* Only with the fields of JEM 1479 table 27. */
struct wire wire_join(const struct actor *actor, unsigned int tcd)
{
	struct wire wire = header(actor, 55002, tcd, 255, 96);

	put16(&wire, 28, 0);
	put16(&wire, 56, 0);
	wire.b[60] = 0;
	put16(&wire, 62, 0);
	memcpy(&wire.b[64], actor->name, strnlen(actor->name, 10));
	memcpy(&wire.b[74], "VENDOR    MODEL", 15);
	return wire;
}

/* Only with the fields of JEM 1479 table 43. */
struct wire wire_solicitation(const struct actor *actor, const uint16_t *words, size_t slaves)
{
	const struct actor bare = { .number = actor->number, .mode = actor->mode };
	struct wire wire = header(&bare, 55002, 65017, 255, 64 + 16 * slaves);
	size_t i;

	put32(&wire, 24, 0x01000000);
	put16(&wire, 58, 0);
	for (i = 0; i < 8 * slaves; i++) {
		wire.b[64 + 2 * i] = words[i];
		wire.b[65 + 2 * i] = words[i] >> 8;
	}
	return wire;
}

struct wire wire_message(const struct actor *actor, unsigned int dna, unsigned int tcd)
{
	struct wire wire = header(actor, 55001, tcd, dna, 64);

	wire.b[23] = 1;
	put32(&wire, 24, dna == 255 ? actor->bct : actor->ppt);
	return wire;
}

void wire_append(struct wire *wire, const void *bytes, size_t len)
{
	if (len)
		memcpy(&wire->b[wire->len], bytes, len);
	wire->len += len;
}

struct wire wire_request(const struct actor *actor, unsigned int dna, unsigned int tcd,
			 uint32_t seq, const void *data, size_t len)
{
	struct wire wire = wire_message(actor, dna, tcd);

	put32(&wire, 20, seq);
	wire_append(&wire, data, len);
	put16(&wire, 6, wire.len);
	put16(&wire, 58, wire.len);
	return wire;
}

struct wire wire_ack(const struct actor *actor, const struct wire *message, unsigned int status,
		     unsigned int layout)
{
	struct wire wire = wire_cyclic(actor, SNA(message), actor_blocks(actor));

	wire_add_acks(&wire, 1, true);
	put32(&wire, 24, actor->rpl);
	put16(&wire, layout & 2 ? 70 : 68, layout & 1 ? status : status << 8);
	put16(&wire, layout & 2 ? 68 : 70, TCD(message));
	memcpy(&wire.b[72], &message->b[8], 4);
	memcpy(&wire.b[76], &message->b[16], 8);
	return wire;
}

/* The header that Omron prints in the CJ1W-FLN22 manual, appendix C. The data is ours. */
struct wire wire_omron(void)
{
	struct wire wire = { .port = 55000, .len = 200, .b = {
		0x46, 0x41, 0x43, 0x4e, 0x00, 0x00, 0x00, 0xc8,
		0x00, 0x01, 0x00, 0x0b, 0x00, 0x02, 0x00, 0x01,
		0x00, 0x07, 0x07, 0x00, 0x00, 0x00, 0x00, 0x00,
		0x01, 0x00, 0x00, 0x00, 0x80, 0x00, 0x00, 0x00,
		0x00, 0x00, 0x00, 0x00, 0x0a, 0x00, 0x00, 0x00,
		0xfd, 0xe8, 0x00, 0x00, 0x00, 0x28, 0x00, 0x04,
		0x02, 0x80, 0x00, 0x40, 0x00, 0x00, 0x80, 0x00,
		0x01, 0x01, 0x00, 0xc8, 0x61, 0x32, 0x00, 0x02,
	} };
	size_t i;

	for (i = 0; i < 136; i++)
		wire.b[64 + i] = i + 1;
	return wire;
}

/* Every block counts the ACKs in its TFL. The last carries them. */
void wire_add_acks(struct wire *wire, unsigned int count, bool last_block)
{
	const size_t size = 4 + 16 * count;

	put16(wire, 6, TFL(wire) + size);
	if (!last_block)
		return;
	memmove(&wire->b[64 + size], &wire->b[64], wire->len - 64);
	memset(&wire->b[64], 0xee, size);
	put16(wire, 64, count);
	put16(wire, 66, 0);
	wire->b[24] |= 0x08;
	wire->len += size;
	put16(wire, 58, wire->len);
}

enum base { CYCLIC_FRAME, FIRST_BLOCK, TOKEN_FRAME, REQUEST_FRAME, MESSAGE_FRAME };
enum { LENGTH = 128, TYPE, NODE, BAD_TCD, AREA, BAD_CBN, BAD_TBN, BAD_BSIZE, BAD_TFL };
#define SAME	(-1)

/* A good frame with 20 words (FIRST_BLOCK: 604), and what to spoil in it. */
static const struct {
	const char *name;
	unsigned int counter;
	enum base base;
	int len, port;
	struct { size_t at; unsigned int value; } edit[2];	/* 16 bits each; at 0: none */
} spoilt[] = {
	{ "empty", LENGTH, CYCLIC_FRAME, 0, SAME },
	{ "63 bytes", LENGTH, TOKEN_FRAME, 63, SAME },
	{ "too long", LENGTH, CYCLIC_FRAME, 1400, SAME, { { 58, 1400 }, { 6, 1400 } } },
	{ "H_TYPE", TYPE, CYCLIC_FRAME, SAME, SAME, { { 2, 0x434f } } },
	{ "SNA 0", NODE, CYCLIC_FRAME, SAME, SAME, { { 10, 0 } } },
	{ "SNA 255", NODE, TOKEN_FRAME, SAME, SAME, { { 10, 255 } } },
	{ "token to 0", NODE, TOKEN_FRAME, SAME, SAME, { { 14, 0 } } },
	{ "token to 255", NODE, TOKEN_FRAME, SAME, SAME, { { 14, 255 } } },
	{ "token on the message port", BAD_TCD, TOKEN_FRAME, SAME, 55001 },
	{ "token on the source port", BAD_TCD, TOKEN_FRAME, SAME, 55003 },
	{ "request on the cyclic port", BAD_TCD, REQUEST_FRAME, SAME, 55000 },
	{ "message on the join port", BAD_TCD, MESSAGE_FRAME, SAME, 55002 },
	{ "reserved TCD", BAD_TCD, MESSAGE_FRAME, SAME, SAME, { { 40, 65212 } } },
	{ "area 1 past its end", AREA, CYCLIC_FRAME, SAME, SAME, { { 44, 509 } } },
	{ "area 2 past its end", AREA, CYCLIC_FRAME, SAME, SAME, { { 48, 8177 } } },
	{ "area 2 wraps", AREA, TOKEN_FRAME, SAME, SAME, { { 48, 65535 } } },
	{ "no words at 512", AREA, TOKEN_FRAME, SAME, SAME, { { 44, 512 }, { 46, 0 } } },
	{ "request for too much", AREA, REQUEST_FRAME, SAME, SAME, { { 46, 513 } } },
	{ "CBN 0", BAD_CBN, CYCLIC_FRAME, SAME, SAME, { { 56, 0x0001 } } },
	{ "CBN above TBN", BAD_CBN, CYCLIC_FRAME, SAME, SAME, { { 56, 0x0201 } } },
	{ "token in mid-data", BAD_CBN, FIRST_BLOCK, SAME, SAME, { { 40, TOKEN } } },
	{ "TBN 0", BAD_TBN, CYCLIC_FRAME, SAME, SAME, { { 56, 0x0100 } } },
	{ "TBN 18", BAD_TBN, FIRST_BLOCK, SAME, SAME, { { 56, 0x0112 } } },
	{ "TBN not from the sizes", BAD_TBN, CYCLIC_FRAME, SAME, SAME, { { 56, 0x0102 } } },
	{ "1208 bytes in one block", BAD_TBN, FIRST_BLOCK, SAME, SAME, { { 56, 0x0101 } } },
	{ "cut short", BAD_BSIZE, CYCLIC_FRAME, 100, SAME },
	{ "with a tail", BAD_BSIZE, TOKEN_FRAME, 66, SAME },
	{ "less data than its sizes", BAD_BSIZE, CYCLIC_FRAME, 100, SAME, { { 58, 100 } } },
	{ "a block of 1026", BAD_BSIZE, FIRST_BLOCK, 1090, SAME, { { 58, 1090 } } },
	{ "TFL too small", BAD_TFL, CYCLIC_FRAME, SAME, SAME, { { 6, 102 } } },
	{ "TFL's high half", BAD_TFL, CYCLIC_FRAME, SAME, SAME, { { 4, 1 } } },
	{ "no size of ACK block", BAD_TFL, CYCLIC_FRAME, 106, SAME, { { 6, 106 }, { 58, 106 } } },
	{ "token's TFL", BAD_TFL, TOKEN_FRAME, SAME, SAME, { { 6, 104 } } },
	{ "request's TFL", BAD_TFL, REQUEST_FRAME, SAME, SAME, { { 6, 64 } } },
	{ "request without names", LENGTH, REQUEST_FRAME, 64, SAME, { { 6, 64 }, { 58, 64 } } },
	{ "message's TFL", BAD_TFL, MESSAGE_FRAME, SAME, SAME, { { 6, 65 } } },
	{ "message in blocks", BAD_TBN, MESSAGE_FRAME, SAME, SAME, { { 56, 0x0102 } } },
	{ "message of 1025", LENGTH, MESSAGE_FRAME, 1089, SAME, { { 6, 1089 }, { 58, 1089 } } },
	{ "vendor's without names", LENGTH, MESSAGE_FRAME, SAME, SAME, { { 40, 65016 } } },
};

bool wire_bad_frame(unsigned int i, const struct actor *actor, unsigned int dna,
		    struct bad_frame *bad)
{
	struct actor sender = *actor;
	struct wire *wire = &bad->wire;
	int e;

	if (i >= ARRAY_SIZE(spoilt))
		return false;
	sender.sz1 = 4;
	sender.sz2 = spoilt[i].base == FIRST_BLOCK ? 600 : 16;
	if (spoilt[i].base == TOKEN_FRAME)
		*wire = wire_token(&sender, dna);
	else if (spoilt[i].base == REQUEST_FRAME)
		*wire = wire_join(&sender, REQUEST);
	else if (spoilt[i].base == MESSAGE_FRAME)
		*wire = wire_message(&sender, dna, 12000);
	else
		*wire = wire_cyclic(&sender, dna, 1);

	if (spoilt[i].len != SAME)
		wire->len = spoilt[i].len;
	if (spoilt[i].port != SAME)
		wire->port = spoilt[i].port;
	for (e = 0; e < 2 && spoilt[i].edit[e].at; e++)
		put16(wire, spoilt[i].edit[e].at, spoilt[i].edit[e].value);
	bad->name = spoilt[i].name;
	bad->counter = spoilt[i].counter;
	return true;
}
