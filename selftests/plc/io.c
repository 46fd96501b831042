// SPDX-License-Identifier: GPL-2.0
/* The strict device as a master or a slave: JEM 1479 8.6, 9.4 and 10.4. */
#include "model.h"

#define STATUS_WORDS	16
#define ENTRY_BYTES	16
#define FLEXIBLE	0x8000
#define FIXED_MASTER	100

/* JEM 1479 8.6.2.1 a). */
enum { SLAVE_STOPPED = 1, SLAVE_OPERATING = 3, SLAVE_NO_MASTER, SLAVE_SETTING_ERROR = 6 };

/* JEM 1479 figures 56 and 58. */
static struct plc_slave fixed_entry(uint8_t node)
{
	return (struct plc_slave){
		.node = node,
		.input_address = 4 * (node - 1),
		.input_words = 4,
		.output_address = 0x100 + 4 * (node - 1),
		.output_words = 4,
		.input_status_address = PLC_IN_AREA2 | STATUS_WORDS * (node - 1),
		.output_status_address = PLC_IN_AREA2 | (0x400 + STATUS_WORDS * (node - 1)),
	};
}

/* Extends @areas over a range. Returns false if the range is outside the common memory. */
static bool cover(struct plc_area *areas, uint16_t address, uint16_t size_words)
{
	struct plc_area range = { address & ~PLC_IN_AREA2, size_words };
	struct plc_area *area = &areas[address >= PLC_IN_AREA2];
	unsigned int end = range.address + size_words;

	if (!size_words)
		return true;
	if (!area_fits(address >= PLC_IN_AREA2, range))
		return false;
	if (area->size_words && area->address + area->size_words > end)
		end = area->address + area->size_words;
	if (!area->size_words || range.address < area->address)
		area->address = range.address;
	area->size_words = end - area->address;
	return true;
}

static bool cover_inputs(struct plc_area *areas, const struct plc_slave *slave)
{
	memset(areas, 0, 2 * sizeof(*areas));
	return cover(areas, slave->input_address, slave->input_words) &&
	       cover(areas, slave->input_status_address, STATUS_WORDS);
}

static bool cover_outputs(struct plc_area *areas, const struct plc_slave *slave)
{
	return cover(areas, slave->output_address, slave->output_words) &&
	       cover(areas, slave->output_status_address, STATUS_WORDS);
}

void plc_io_start(struct plc *plc)
{
	struct plc_config *config = &plc->config;

	if (config->role == PLC_FIXED_SLAVE) {
		plc->master = FIXED_MASTER;
		plc->allocation = fixed_entry(config->node);
		cover_inputs(config->area, &plc->allocation);
	}
	for (unsigned int i = 0; i < config->slave_count; i++) {
		if (config->role == PLC_FIXED_MASTER)
			config->slaves[i] = fixed_entry(config->slaves[i].node);
		cover_outputs(config->area, &config->slaves[i]);
	}
}

static uint8_t *word_at(struct plc *plc, uint16_t address)
{
	return plc->memory + memory_offset(address >= PLC_IN_AREA2, address & ~PLC_IN_AREA2);
}

/* JEM 1479 8.6.2.1 b). Choice: every bit of a word is a point. */
static uint16_t slave_type(const struct plc_slave *slave)
{
	uint8_t input = slave->input_words ? 0x80 | (16 * slave->input_words - 1) : 0;
	uint8_t output = slave->output_words ? 0x80 | (16 * slave->output_words - 1) : 0;

	return output << 8 | input;
}

static void refresh_slave(struct plc *plc)
{
	const uint8_t *orders = word_at(plc, plc->allocation.output_status_address);
	uint8_t *status = word_at(plc, plc->allocation.input_status_address);
	uint16_t state = le16(orders) & 1 ? SLAVE_OPERATING : SLAVE_STOPPED;

	if (!plc->peers[plc->master].in_ring)
		state = SLAVE_NO_MASTER;
	else if (le16(orders + 2) != slave_type(&plc->allocation))
		state = SLAVE_SETTING_ERROR;
	set_le16(status, state);
	set_le16(status + 2, slave_type(&plc->allocation));
	set_le16(status + 4, plc->master);
	memcpy(status + 6, orders + 6, 2 * 7);
}

/* Writes the status areas before a turn. A master starts a slave when that slave has stopped. */
void plc_io_refresh(struct plc *plc)
{
	if (plc->master)
		refresh_slave(plc);
	for (unsigned int i = 0; i < plc->config.slave_count; i++) {
		const struct plc_slave *slave = &plc->config.slaves[i];
		uint16_t state = le16(word_at(plc, slave->input_status_address));
		uint8_t *orders = word_at(plc, slave->output_status_address);

		set_le16(orders, plc->peers[slave->node].in_ring && state >= SLAVE_STOPPED &&
			 state <= SLAVE_OPERATING);
		set_le16(orders + 2, slave_type(slave));
		set_le16(orders + 4, plc->config.node);
	}
}

/* JEM 1479 9.4.4 a). */
void plc_io_on_removal(struct plc *plc, uint8_t node)
{
	for (unsigned int i = 0; i < plc->config.slave_count; i++)
		if (plc->config.slaves[i].node == node)
			plc->solicit_ms = clock_ms(plc) + SFTWT_MS;
}

/*
 * JEM 1479 8.7.13. Choice: table A.2 starts SFTWT with each token, but it would then never
 * run out. Only a solicitation frame and the removal of a slave start it here.
 */
bool plc_solicitation_is_due(const struct plc *plc)
{
	if (plc->config.role != PLC_FLEXIBLE_MASTER || clock_ms(plc) < plc->solicit_ms)
		return false;
	for (unsigned int i = 0; i < plc->config.slave_count; i++)
		if (!plc->peers[plc->config.slaves[i].node].in_ring)
			return true;
	return false;
}

/* Choice: the frame lists every slave, also those that are in the ring. */
size_t plc_solicit(struct plc *plc)
{
	size_t size = HEADER_BYTES + ENTRY_BYTES * plc->config.slave_count;
	uint8_t frame[PLC_FRAME_BYTES], *at = frame + HEADER_BYTES;

	plc_header(plc, frame, PLC_SOLICITATION, PLC_EVERYONE, size);
	set_be32(frame + AT_M_CTL, plc->config.dialect.bct);
	set_be16(frame + AT_BSIZE, 0);
	for (unsigned int i = 0; i < plc->config.slave_count; i++) {
		const struct plc_slave *slave = &plc->config.slaves[i];
		const uint16_t words[] = {
			FLEXIBLE | slave->node, slave->input_address, slave->input_words,
			slave->output_address, slave->output_words, slave->input_status_address,
			slave->output_status_address, plc->config.node,
		};

		for (int word = 0; word < ENTRY_BYTES / 2; word++, at += 2)
			set_le16(at, words[word]);
	}
	plc->host.send(plc->host.context, PLC_EVERYONE, PLC_PORT_JOIN, frame, size);
	plc->count.solicitations++;
	if (plc->state == PLC_HOLDING)
		plc->solicit_ms = clock_ms(plc) + SFTWT_MS;
	return size;
}

/* JEM 1479 9.4.1 b) 2), 9.4.6, and note b) of table A.2. */
void plc_on_solicitation(struct plc *plc, const uint8_t *frame, size_t size)
{
	struct plc_area inputs[2], outputs[2] = { 0 };
	struct plc_slave entry = { 0 };

	if (plc->config.role != PLC_FLEXIBLE_SLAVE || plc->state == PLC_IDLE ||
	    plc->state == PLC_BEFORE_TRIGGER || plc->state == PLC_ACCEPTING ||
	    plc->state == PLC_HOLDING)
		return;
	if (!(be32(frame + AT_M_CTL) & plc->config.dialect.bct)) {
		plc->count.foreign_messages++;
		return;
	}
	for (const uint8_t *at = frame + HEADER_BYTES; at + ENTRY_BYTES <= frame + size;
	     at += ENTRY_BYTES)
		if (le16(at) == (FLEXIBLE | plc->config.node))
			entry = (struct plc_slave){
				plc->config.node, le16(at + 2), le16(at + 4), le16(at + 6),
				le16(at + 8), le16(at + 10), le16(at + 12), le16(at + 14),
			};
	if (!entry.node || !cover_inputs(inputs, &entry) || !cover_outputs(outputs, &entry))
		return;
	if (plc->master && plc->master != frame[AT_SNA] && entry.lock_id != plc->allocation.lock_id)
		return;
	if (plc->master && !memcmp(&entry, &plc->allocation, sizeof(entry)))
		return;
	plc->master = frame[AT_SNA];
	plc->allocation = entry;
	memcpy(plc->config.area, inputs, sizeof(inputs));
	plc_listen(plc);
}
