// SPDX-License-Identifier: GPL-2.0
/* Cyclic transmission (JEM 1479 9.3.2): dividing our words, and assembling others'. */
#include "internal.h"

#define BLOCK_ID_MARK	0xa0

static void count_missing_block(struct flnet_core *core)
{
	flnet_count_at(core, FLNET_CNT_CYCLIC_ERRORS, FLNET_CNT_CYCLIC_ERROR_AT_S);
	flnet_count(core, FLNET_CNT_CYCLIC_CBN_ERRORS);
}

/*
 * No FL-net field tells one turn's blocks from the next's, so a late block, or the
 * loss of just one lap, could splice two images. We put the turn into the IP
 * identification of ours, above a mark that another sender's is unlikely to have.
 */
static u16 block_ip_id(u8 turn, u8 cbn)
{
	return turn << 8 | BLOCK_ID_MARK | cbn;
}

static bool is_of_another_turn(const struct flnet_reassembly *reassembly,
			       const struct flnet_frame *frame)
{
	const u8 first_turn = reassembly->ip_id >> 8, turn = frame->ip_id >> 8;

	return turn != first_turn && reassembly->ip_id == block_ip_id(first_turn, 1) &&
	       frame->ip_id == block_ip_id(turn, frame->cbn);
}

/* JEM 1479 8.7.2: whoever sends them, a turn's blocks are all within its TW. */
static bool continues(const struct flnet_core *core, const struct flnet_frame *frame)
{
	const struct flnet_reassembly *reassembly = &core->reassembly;

	return frame->sna == reassembly->sna && frame->cbn == reassembly->cbn + 1 &&
	       frame->v_seq == reassembly->v_seq &&
	       flnet_regions_equal(&frame->region, &reassembly->region) &&
	       core->now_ns - reassembly->begun_ns <= flnet_ms(frame->tw_ms) &&
	       !is_of_another_turn(reassembly, frame);
}

/*
 * Returns the sender's words if @frame completes them. One buffer is enough,
 * because only the token's holder sends.
 */
static const u8 *assemble(struct flnet_core *core, const struct flnet_frame *frame)
{
	struct flnet_reassembly *reassembly = &core->reassembly;

	if (!frame->data || frame->tbn == 1)
		return frame->data;

	if (frame->cbn == 1) {
		if (reassembly->sna)
			count_missing_block(core);
		reassembly->sna = frame->sna;
		reassembly->ip_id = frame->ip_id;
		reassembly->begun_ns = core->now_ns;
		reassembly->v_seq = frame->v_seq;
		reassembly->region = frame->region;
	} else if (!continues(core, frame)) {
		count_missing_block(core);
		if (frame->sna == reassembly->sna)
			reassembly->sna = 0;
		return NULL;
	}

	reassembly->cbn = frame->cbn;
	memcpy(flnet_spare_words(core) + (size_t)(frame->cbn - 1) * FLNET_BLOCK_BYTES, frame->data,
	       frame->data_bytes);
	if (frame->cbn != frame->tbn)
		return NULL;
	reassembly->sna = 0;
	return flnet_spare_words(core);
}

void flnet_cyclic_on_frame(struct flnet_core *core, const struct flnet_arrival *in)
{
	const u8 *words = in->frame.tbn == 1 ? in->frame.data : assemble(core, &in->frame);

	flnet_token_hear_rct(core, &in->frame);
	if (in->frame.cbn == in->frame.tbn)
		flnet_peers_cyclic(core, in, words);
}

/*
 * A turn is over, with @token or without. What is not complete by now never
 * will be, and must not be spliced with the next lap's blocks.
 */
const u8 *flnet_cyclic_end_assembly(struct flnet_core *core, const struct flnet_frame *token)
{
	const u8 *words = NULL;

	if (token && (token->data_bytes || token->mode == FLNET_MODE_VER1))
		words = assemble(core, token);
	if (core->reassembly.sna) {
		core->reassembly.sna = 0;
		count_missing_block(core);
	}
	return words;
}

/*
 * A header for this turn. Bad news goes out at once, but good news waits for
 * the next image: this one may be a dead program's.
 */
void flnet_cyclic_header(const struct flnet_core *core, struct flnet_frame *frame, u16 tcd)
{
	flnet_self_frame(core, frame, tcd, core->status->ring.next_node);
	if (frame->lks & FLNET_LKS_DATA_VALID) {
		frame->uls = core->image.uls;
		frame->lks = core->image.lks;
	}
}

/* Sends the next block. Returns the size of its frame, or 0 if it was the last. */
unsigned int flnet_cyclic_send(struct flnet_core *core)
{
	const struct flnet_self *self = &core->status->self;
	const unsigned int total = flnet_region_bytes(&self->region);
	struct flnet_image *image = &core->image;
	const unsigned int offset = image->blocks_sent * FLNET_BLOCK_BYTES;
	struct flnet_frame *frame = &core->departure;

	if (!image->blocks_sent) {
		flnet_upper_check(core);
		flnet_memory_take_image(core);
		image->turn++;
		image->uls = self->uls;
		image->lks = self->lks;
		/* Fixed now, because the TFL of every block counts them. */
		image->acks = min_t(u8, core->inbox.ack_count, FLNET_ACKS_MAX);
	}
	flnet_cyclic_header(core, frame, FLNET_TCD_CYCLIC);
	frame->tfl += total + flnet_ack_bytes(image->acks);
	frame->cbn = ++image->blocks_sent;
	frame->tbn = flnet_blocks(total);
	if (frame->tbn > 1)
		frame->ip_id = block_ip_id(image->turn, frame->cbn);
	frame->data = &image->buffer[image->complete].bytes[offset];
	frame->data_bytes = min_t(unsigned int, total - offset, FLNET_BLOCK_BYTES);
	if (frame->cbn == frame->tbn && self->config.version == 1)
		frame->tcd = FLNET_TCD_TOKEN;
	if (frame->cbn == frame->tbn && image->acks) {
		flnet_inbox_take_acks(core, &core->acks, image->acks);
		frame->m_ctl = flnet_own_dialect(core, FLNET_ITEM_RPL);
		frame->extra = &core->acks;
		frame->extra_bytes = flnet_ack_bytes(image->acks);
	}
	flnet_transmit(core, FLNET_PORT_CYCLIC, NULL, frame);
	flnet_count(core, FLNET_CNT_TX_CYCLIC);
	return frame->cbn == frame->tbn ? 0 : FLNET_HEADER_BYTES + frame->data_bytes;
}
