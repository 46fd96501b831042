/* SPDX-License-Identifier: MIT */
/* What masters and slaves share: the status areas of JEM 1479 8.6.2. */
#ifndef FLNET_IO_H
#define FLNET_IO_H

#include <endian.h>

#include "handle.h"

#define WORD_BITS		16
#define UNIT_POINTS		(FLNET_UNIT_WORDS * WORD_BITS)
#define POINTS_MAX		(FLNET_AREA2_WORDS * WORD_BITS)
#define DEFAULT_FIXED_MASTER	100
#define HOLD_FLAGS \
	(FLNET_HOLD_WITHOUT_MASTER | FLNET_HOLD_OUTPUTS_STOPPED | FLNET_HOLD_INPUTS_STOPPED)

/* The words of a status area. The first is the slave's state, or the master's control. */
enum { AT_STATE = 0, AT_CONTROL = 0, AT_TYPE, AT_MASTER, AT_HOLD, AT_SETTINGS, AT_GENERAL = 10 };

/* Of a slave type: the outputs' byte is the high one. */
#define TYPE_USED	0x80
#define TYPE_MORE	0x40
#define TYPE_POINTS	0x3f

struct points {
	unsigned int inputs, outputs;
};

/* At an address of struct flnet_io. */
static inline __le16 *io_word(const struct flnet *handle, unsigned int address)
{
	return address & FLNET_IO_AREA2 ? &handle->memory->area2[address & ~FLNET_IO_AREA2] :
					  &handle->memory->area1[address];
}

static inline uint16_t io_get(const struct flnet *handle, unsigned int address)
{
	return le16toh(__atomic_load_n(io_word(handle, address), __ATOMIC_RELAXED));
}

static inline void io_put(struct flnet *handle, unsigned int address, uint16_t value)
{
	__atomic_store_n(io_word(handle, address), htole16(value), __ATOMIC_RELAXED);
}

static inline unsigned int words_for(unsigned int points)
{
	return (points + WORD_BITS - 1) / WORD_BITS;
}

static inline uint16_t run_bit(const struct flnet *handle)
{
	return handle->status->self.config.remote_run ?: FLNET_REMOTE_RUN;
}

static inline unsigned int type_byte(unsigned int points, unsigned int unit)
{
	if (points <= unit * UNIT_POINTS)
		return 0;
	points -= unit * UNIT_POINTS;
	return TYPE_USED | (points > UNIT_POINTS ? TYPE_MORE | TYPE_POINTS : points - 1);
}

/* The type word of status area @unit. */
static inline uint16_t type_of(struct points points, unsigned int unit)
{
	return type_byte(points.outputs, unit) << 8 | type_byte(points.inputs, unit);
}

/* Follows the subsequent areas from @status, as far as @region has them. */
static inline struct points read_type(const struct flnet *handle,
				      const struct flnet_region *region, unsigned int status)
{
	unsigned int more = TYPE_MORE << 8 | TYPE_MORE, type;
	struct points points = {};

	for (; more && flnet_region_has(region, status, FLNET_STATUS_WORDS);
	     status += FLNET_STATUS_WORDS) {
		type = io_get(handle, status + AT_TYPE);
		if (more & TYPE_MORE && type & TYPE_USED)
			points.inputs += (type & TYPE_POINTS) + 1;
		if (more >> 8 && type >> 8 & TYPE_USED)
			points.outputs += (type >> 8 & TYPE_POINTS) + 1;
		more &= type;
	}
	return points;
}

/* Returns 1 with the entry for @node, as it is in force. */
static inline int find_io(const struct flnet *handle, unsigned int node, struct flnet_io *io)
{
	const struct flnet_allocation *allocation = &handle->status->allocation;
	unsigned int i;
	uint32_t seq;

	do {
		seq = flnet_seq_begin(&allocation->seq);
		for (i = __atomic_load_n(&allocation->count, __ATOMIC_RELAXED); i; i--) {
			*io = allocation->io[i - 1];
			if (flnet_io_node(io) == node)
				break;
		}
	} while (flnet_seq_retry(&allocation->seq, seq));
	if (i)
		*io = flnet_io_resolve(*io);
	return i != 0;
}

#endif
