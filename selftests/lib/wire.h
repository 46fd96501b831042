/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Frames for the tests, from literal offsets and values. Nothing here comes from
 * the module's codec or headers, so a mistake there cannot agree with itself.
 */
#ifndef WIRE_H
#define WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define US	1000ULL
#define MS	1000000ULL

enum { TOKEN = 65000, CYCLIC = 65001, REQUEST = 65002, TRIGGER = 65012 };

/* A UDP payload, and its port. */
struct wire {
	uint16_t port;
	size_t len;
	uint8_t b[1472];
};

/* What a scripted node says of itself. */
struct actor {
	uint8_t number, tw, mft, lks;
	uint16_t uls, mode, rct;
	uint16_t ad1, sz1, ad2, sz2;
	uint16_t seed;		/* word i of its data is seed + i */
	uint16_t restarts;	/* changes its V_SEQ */
	const char *name;
	uint32_t bct, ppt, rpl;	/* its bits of M_CTL */
};

/* A Ver.2 node in RUN, with TW 255 ms, MFT 0, and 4 + 16 words at 4n and 64n. */
struct actor actor(unsigned int number);
unsigned int actor_blocks(const struct actor *actor);

struct wire wire_token(const struct actor *actor, unsigned int dna);
/* With MODE 0, the last block is also the token. */
struct wire wire_cyclic(const struct actor *actor, unsigned int dna, unsigned int cbn);
struct wire wire_join(const struct actor *actor, unsigned int tcd);
struct wire wire_message(const struct actor *actor, unsigned int dna, unsigned int tcd);
/* A message with all that it can have. */
struct wire wire_request(const struct actor *actor, unsigned int dna, unsigned int tcd,
			 uint32_t seq, const void *data, size_t len);
/* The last cyclic frame, with an ACK for @message. @layout as the setting ack_layout. */
struct wire wire_ack(const struct actor *actor, const struct wire *message, unsigned int status,
		     unsigned int layout);
void wire_append(struct wire *wire, const void *bytes, size_t len);
/* @words has eight for each slave. */
struct wire wire_solicitation(const struct actor *actor, const uint16_t *words, size_t slaves);
struct wire wire_omron(void);
void wire_add_acks(struct wire *wire, unsigned int count, bool last_block);

/* Frames that must be refused. Returns false after the last. */
struct bad_frame {
	const char *name;
	unsigned int counter;	/* the index of the counter for its cause */
	struct wire wire;
};

bool wire_bad_frame(unsigned int i, const struct actor *actor, unsigned int dna,
		    struct bad_frame *bad);

static inline unsigned int get16(const struct wire *wire, size_t at)
{
	return wire->b[at] << 8 | wire->b[at + 1];
}

static inline void put16(struct wire *wire, size_t at, unsigned int value)
{
	wire->b[at] = value >> 8;
	wire->b[at + 1] = value;
}

static inline uint32_t get32(const struct wire *wire, size_t at)
{
	return (uint32_t)get16(wire, at) << 16 | get16(wire, at + 2);
}

static inline void put32(struct wire *wire, size_t at, uint32_t value)
{
	put16(wire, at, value >> 16);
	put16(wire, at + 2, value);
}

/* Word @i of a frame's data. */
static inline unsigned int data_word(const struct wire *wire, size_t i)
{
	return wire->b[64 + 2 * i] | wire->b[65 + 2 * i] << 8;
}

#define TFL(wire)	get16(wire, 6)
#define SNA(wire)	((wire)->b[11])
#define DNA(wire)	((wire)->b[15])
#define SEQ(wire)	get32(wire, 20)
#define M_CTL(wire)	get32(wire, 24)
#define M_SZ(wire)	get16(wire, 30)
#define M_ADD(wire)	get32(wire, 32)
#define M_RLT(wire)	((wire)->b[37])
#define ULS(wire)	get16(wire, 28)
#define MFT(wire)	((wire)->b[36])
#define TCD(wire)	get16(wire, 40)
#define C_AD1(wire)	get16(wire, 44)
#define C_SZ1(wire)	get16(wire, 46)
#define C_AD2(wire)	get16(wire, 48)
#define C_SZ2(wire)	get16(wire, 50)
#define MODE(wire)	get16(wire, 52)
#define CBN(wire)	((wire)->b[56])
#define TBN(wire)	((wire)->b[57])
#define BSIZE(wire)	get16(wire, 58)
#define LKS(wire)	((wire)->b[60])
#define RCT(wire)	get16(wire, 62)
/* Of a last cyclic frame. */
#define ACKS(wire)	((TFL(wire) - 64 - 2 * (C_SZ1(wire) + C_SZ2(wire))) / 16)
#define R_STS(wire, i)	((wire)->b[68 + 16 * (i)])
#define R_SEQ(wire, i)	get32(wire, 80 + 16 * (i))

#endif
