/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the strict device share. */
#ifndef PLC_MODEL_H
#define PLC_MODEL_H

#include <string.h>

#include "plc.h"

/* JEM 1479 8.7. */
#define TDT_MS		3000
#define PAT_MS		1200
#define THREE_CWT_MS	3000
#define AWT_MS		100
#define SFBTFI_MS	5
#define SFTWT_MS	7200

#define NS_PER_MS	1000000
#define HEADER_BYTES	64
#define ACK_BYTES	16

/* The offsets in the header (JEM 1479 10.1.1). */
enum {
	AT_TFL = 4, AT_SA = 8, AT_SNA = 11, AT_DA = 12, AT_DNA = 15, AT_V_SEQ = 16, AT_SEQ = 20,
	AT_M_CTL = 24, AT_ULS = 28, AT_M_SZ = 30, AT_M_ADD = 32, AT_MFT = 36, AT_M_RLT = 37,
	AT_TCD = 40, AT_AREAS = 44, AT_MODE = 52, AT_P_TYPE = 54, AT_CBN = 56, AT_TBN = 57,
	AT_BSIZE = 58, AT_LKS = 60, AT_TW = 61, AT_RCT = 62, AT_NAMES = 64,
};

static inline uint16_t be16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static inline uint32_t be32(const uint8_t *at)
{
	return (uint32_t)be16(at) << 16 | be16(at + 2);
}

static inline void set_be16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline void set_be32(uint8_t *at, uint32_t value)
{
	set_be16(at, value >> 16);
	set_be16(at + 2, value);
}

static inline uint16_t le16(const uint8_t *at)
{
	return at[1] << 8 | at[0];
}

static inline void set_le16(uint8_t *at, uint16_t value)
{
	at[0] = value;
	at[1] = value >> 8;
}

/* The device has only a millisecond clock. This is its reading at @time_ns. */
static inline uint64_t clock_ms_at(const struct plc *plc, uint64_t time_ns)
{
	return (time_ns + plc->config.clock_phase_ns) / NS_PER_MS;
}

static inline uint64_t clock_ms(const struct plc *plc)
{
	return clock_ms_at(plc, plc->now_ns);
}

static inline size_t memory_offset(int area, unsigned int address)
{
	return 2 * (area * PLC_AREA1_WORDS + address);
}

static inline bool area_fits(int area, struct plc_area range)
{
	return range.address + range.size_words <= (area ? PLC_AREA2_WORDS : PLC_AREA1_WORDS);
}

static inline struct plc_area area_of(const uint8_t *frame, int area)
{
	const uint8_t *at = frame + AT_AREAS + 4 * area;

	return (struct plc_area){ be16(at), be16(at + 2) };
}

/* device.c */
void plc_header(const struct plc *plc, uint8_t *frame, uint16_t tcd, uint8_t dna, size_t size);
void plc_describe_self(const struct plc *plc, uint8_t *frame);
void plc_set_timer(struct plc *plc, enum plc_timer timer, uint64_t at_ms);
void plc_enter(struct plc *plc, enum plc_state state);

/* join.c */
void plc_listen(struct plc *plc);
void plc_join_on_trigger(struct plc *plc);
void plc_join_on_node(struct plc *plc, const uint8_t *frame);
void plc_join_on_token(struct plc *plc, uint8_t sna, uint8_t dna);
void plc_join_on_state_timer(struct plc *plc);
void plc_join_on_pwt(struct plc *plc);

/* token.c */
void plc_register(struct plc *plc, const uint8_t *frame);
uint8_t plc_node_after(const struct plc *plc, uint8_t node);
void plc_watch(struct plc *plc, uint8_t holder);
void plc_take_token(struct plc *plc);
void plc_on_token(struct plc *plc, uint8_t sna, uint8_t dna);
void plc_on_frame_timer(struct plc *plc);

/* cyclic.c */
unsigned int plc_block_count(const struct plc *plc);
size_t plc_build_block(struct plc *plc, uint8_t *frame, unsigned int cbn, uint8_t dna);
void plc_on_cyclic(struct plc *plc, const uint8_t *frame, size_t size);

/* message.c */
size_t plc_ack_bytes(const struct plc *plc);
void plc_write_acks(struct plc *plc, uint8_t *block);
void plc_on_acks(struct plc *plc, const uint8_t *block);
bool plc_message_is_ready(struct plc *plc);
size_t plc_transmit_message(struct plc *plc);
void plc_on_message(struct plc *plc, const uint8_t *frame, size_t size);

/* io.c */
void plc_io_start(struct plc *plc);
void plc_io_refresh(struct plc *plc);
void plc_io_on_removal(struct plc *plc, uint8_t node);
bool plc_solicitation_is_due(const struct plc *plc);
size_t plc_solicit(struct plc *plc);
void plc_on_solicitation(struct plc *plc, const uint8_t *frame, size_t size);

#endif
