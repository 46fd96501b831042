/* SPDX-License-Identifier: GPL-2.0 */
/* The memories of SLMP and MEWTOCOL PLCs, and what the gateway serves under their names. */
#ifndef CONFIG_PLC_H
#define CONFIG_PLC_H

#include "place.h"

enum plc_protocol { PLC_SLMP, PLC_MEWTOCOL };

/* An area has its own number. */
enum space { SPACE_NONE, SPACE_AREA1, SPACE_AREA2, SPACE_NODES };

struct plc_device {
	const char *name;
	enum plc_protocol protocol;
	uint8_t code;		/* in a binary SLMP frame, or MEWTOCOL's letter */
	uint8_t radix;
	bool holds_bits;
	enum space space;
};

/* These give NULL if there is none. */
const struct plc_device *plc_device_named(enum plc_protocol protocol, const char *name);
const struct plc_device *slmp_device(unsigned int code);
const struct plc_device *mewtocol_device(unsigned int code, bool holds_bits);
/* As in "D100". */
const struct plc_device *plc_parse(enum plc_protocol protocol, const char *text, uint32_t *number);

/* SLMP numbers each bit of a device that holds bits. MEWTOCOL's WR10 is a word. */
static inline unsigned int plc_numbers_a_word(const struct plc_device *device)
{
	return device->protocol == PLC_SLMP && device->holds_bits ? WORD_BITS : 1;
}

#endif
