// SPDX-License-Identifier: GPL-2.0
/* The strict device's cyclic frames: JEM 1479 9.3.2 and 10.3.1. */
#include "model.h"

static size_t data_bytes(const struct plc_area *area)
{
	return 2 * (area[0].size_words + area[1].size_words);
}

unsigned int plc_block_count(const struct plc *plc)
{
	return (data_bytes(plc->area) + PLC_DATA_BYTES - 1) / PLC_DATA_BYTES ?: 1;
}

/*
 * Choice: the ACK block comes on top of the 1024 bytes. It cannot change during the turn,
 * because the device takes no message while it holds the token.
 */
size_t plc_build_block(struct plc *plc, uint8_t *frame, unsigned int cbn, uint8_t dna)
{
	const struct plc_dialect *dialect = &plc->config.dialect;
	size_t total = data_bytes(plc->area), start = (cbn - 1) * PLC_DATA_BYTES;
	size_t area1_bytes = 2 * plc->area[0].size_words, ack_bytes = plc_ack_bytes(plc);
	bool last = cbn == plc_block_count(plc), is_token = last && !dialect->mode;
	size_t bytes = last ? total - start : PLC_DATA_BYTES;
	uint8_t *data = frame + HEADER_BYTES + (last ? ack_bytes : 0);
	size_t size = data + bytes - frame;
	/* A real Ver.1 token, printed in Omron's manual, has BCT set. */
	uint32_t m_ctl = is_token ? dialect->bct : 0;

	plc_header(plc, frame, is_token ? PLC_TOKEN : PLC_CYCLIC, dna, size);
	set_be32(frame + AT_TFL, HEADER_BYTES + ack_bytes + total);
	frame[AT_CBN] = cbn;
	frame[AT_TBN] = plc_block_count(plc);
	if (last && ack_bytes) {
		m_ctl |= dialect->rpl;
		plc_write_acks(plc, frame + HEADER_BYTES);
	}
	set_be32(frame + AT_M_CTL, m_ctl);

	/* Area 1 always fits into the first frame. */
	if (cbn == 1) {
		memcpy(data, plc->memory + memory_offset(0, plc->area[0].address), area1_bytes);
		data += area1_bytes;
		bytes -= area1_bytes;
	} else {
		start -= area1_bytes;
	}
	memcpy(data, plc->memory + memory_offset(1, plc->area[1].address) + start, bytes);
	return size;
}

static bool assemble(struct plc *plc, const uint8_t *frame, const uint8_t *data, size_t bytes)
{
	if (frame[AT_CBN] == 1) {
		plc->assembly_node = frame[AT_SNA];
		plc->assembly_block = 0;
		plc->assembly_bytes = 0;
	}
	if (plc->assembly_node != frame[AT_SNA] || frame[AT_CBN] != ++plc->assembly_block ||
	    plc->assembly_bytes + bytes > sizeof(plc->assembly))
		return false;
	memcpy(plc->assembly + plc->assembly_bytes, data, bytes);
	plc->assembly_bytes += bytes;
	return true;
}

static bool store(struct plc *plc, const uint8_t *frame)
{
	const struct plc_area area[2] = { area_of(frame, 0), area_of(frame, 1) };
	const uint8_t *data = plc->assembly;

	if (plc->assembly_bytes != data_bytes(area)) {
		/* An ACK block without our RPL shows as data that is too long. */
		plc->count.foreign_acks += plc->assembly_bytes > data_bytes(area);
		return false;
	}
	if (!area_fits(0, area[0]) || !area_fits(1, area[1]))
		return false;
	for (int i = 0; i < 2; i++) {
		memcpy(plc->memory + memory_offset(i, area[i].address), data,
		       2 * area[i].size_words);
		data += 2 * area[i].size_words;
	}
	plc->count.cyclic_received++;
	return true;
}

/* Choice: the header and the ACKs of a last frame count even if the data is discarded. */
void plc_on_cyclic(struct plc *plc, const uint8_t *frame, size_t size)
{
	bool last = frame[AT_CBN] == frame[AT_TBN];
	size_t start = HEADER_BYTES;

	if (last)
		plc_register(plc, frame);
	if (last && be32(frame + AT_M_CTL) & plc->config.dialect.rpl) {
		if (size >= start + 4)
			start += ACK_BYTES * frame[HEADER_BYTES + 1];
		start += 4;
		if (start > size) {
			plc->count.bad_frames++;
			return;
		}
		plc_on_acks(plc, frame + HEADER_BYTES);
	}
	if (assemble(plc, frame, frame + start, size - start) && (!last || store(plc, frame)))
		return;
	plc->assembly_node = 0;
	plc->count.cyclic_errors++;
}
