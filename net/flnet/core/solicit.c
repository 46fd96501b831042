// SPDX-License-Identifier: GPL-2.0
/* Solicitation frames: states i) to k) (JEM 1479 7.7, 9.4). */
#include "internal.h"

/* JEM 1479 8.7.12, 8.7.13 */
#define SFBTFI_MS	5
#define SFTWT_MS	7200

/* The master */

static bool has_slaves_to_solicit(const struct flnet_core *core)
{
	return core->status->allocation.count &&
	       flnet_class_of(&core->status->self.config) <= FLNET_CLASS_FLEXIBLE_MASTER;
}

/* JEM 1479 9.4.2: by its number and by its region. */
static bool is_missing(const struct flnet_core *core, u8 node)
{
	const struct flnet_io *entry = flnet_device_entry(core, node);
	const struct flnet_peer *peer = &core->status->peer[node];
	struct flnet_io io;

	if (!entry)
		return false;
	io = flnet_io_resolve(*entry);
	return !(peer->flags & FLNET_PEER_IN_RING) || core->device.owed[node] ||
	       !flnet_region_has(&peer->region, io.input, io.input_words) ||
	       !flnet_region_has(&peer->region, io.input_status, FLNET_STATUS_WORDS);
}

/* Begins a round, in which each of our turns may send one frame. */
void flnet_solicit_if_missing(struct flnet_core *core)
{
	unsigned int node;

	if (!has_slaves_to_solicit(core) || !flnet_in_ring(core) || core->device.unsent)
		return;
	for (node = FLNET_NODE_MIN; node <= FLNET_SLAVE_NODE_MAX; node++) {
		if (is_missing(core, node)) {
			core->device.unsent = core->status->allocation.count;
			return;
		}
	}
}

/* JEM 1479 9.4.4: @node has left, or has asked to join with who knows what region. */
void flnet_solicit_later(struct flnet_core *core, u8 node)
{
	if (core->device.entry_of[node])
		flnet_timer_by(core, FLNET_TIMER_SFTWT, core->now_ns + flnet_ms(SFTWT_MS));
}

/* With the fields of JEM 1479 table 43, and no others. Returns the frame's size. */
static unsigned int send_next(struct flnet_core *core)
{
	const unsigned int count = min_t(u8, core->device.unsent, FLNET_IOS_PER_FRAME);
	const struct flnet_allocation *allocation = &core->status->allocation;
	const struct flnet_io *io = &allocation->io[allocation->count - core->device.unsent];
	struct flnet_io_entry *entries = (void *)flnet_spare_words(core);
	const struct flnet_self *self = &core->status->self;
	struct flnet_frame frame = {
		.tfl = FLNET_HEADER_BYTES + count * sizeof(*entries),
		.v_seq = self->v_seq,
		.m_ctl = flnet_own_dialect(core, FLNET_ITEM_BCT),
		.tcd = FLNET_TCD_SOLICITATION,
		.mode = self->mode,
		.sna = self->node,
		.dna = FLNET_NODE_ALL,
		.cbn = 1,
		.tbn = 1,
		.no_bsize = true,
		.data_bytes = count * sizeof(*entries),
		.data = (const u8 *)entries,
	};
	unsigned int i;

	for (i = 0; i < count; i++) {
		flnet_io_build(&entries[i], &io[i], self->config.area_bit);
		entries[i].lock_id = cpu_to_le16(be32_to_cpu(self->station.ip) & 0xff);
		core->device.owed[flnet_io_node(&io[i]) & 0xff] &= ~FLNET_OWED_ENTRY;
	}
	flnet_transmit(core, FLNET_PORT_JOIN, NULL, &frame);
	flnet_count(core, FLNET_CNT_TX_SOLICITATIONS);
	core->device.unsent -= count;
	return frame.tfl;
}

/* h) => k) => h) */
unsigned int flnet_solicit_turn(struct flnet_core *core)
{
	unsigned int bytes;

	flnet_host_trace_state(core, FLNET_STATE_TOKEN_HOLD, FLNET_STATE_SOLICIT_SEND);
	bytes = send_next(core);
	flnet_host_trace_state(core, FLNET_STATE_SOLICIT_SEND, FLNET_STATE_TOKEN_HOLD);
	if (!core->device.unsent)
		flnet_timer_start(core, FLNET_TIMER_SFTWT, SFTWT_MS);
	return bytes;
}

/* d) => j), if we are a flexible master: slaves that wait for us make no ring. */
bool flnet_solicit_batch(struct flnet_core *core)
{
	if (!has_slaves_to_solicit(core))
		return false;
	flnet_self_enter(core, FLNET_STATE_SOLICIT_BATCH);
	core->device.unsent = core->status->allocation.count;
	flnet_solicit_batch_next(core);
	return true;
}

/* j). A new allocation ends the batch. */
void flnet_solicit_batch_next(struct flnet_core *core)
{
	flnet_learn(core);
	if (core->device.unsent)
		send_next(core);
	if (core->device.unsent)
		flnet_timer_start(core, FLNET_TIMER_SFBTFI, SFBTFI_MS);
	else
		flnet_join_restart(core, FLNET_REASON_NO_ANSWER);
}

/* The slave */

/* JEM 1479 9.4.6 d): of two entries for us, the second counts. */
static bool find_own(const struct flnet_self *self, const struct flnet_frame *frame,
		     struct flnet_io *io)
{
	const struct flnet_io_entry *entries = (const void *)frame->data;
	unsigned int i = frame->data_bytes / sizeof(*entries);

	while (i--) {
		*io = flnet_io_parse(&entries[i], self->config.area_bit);
		if (flnet_io_node(io) == self->node)
			return true;
	}
	return false;
}

void flnet_solicit_on_frame(struct flnet_core *core, const struct flnet_arrival *in)
{
	const struct flnet_allocation *allocation = &core->status->allocation;
	const struct flnet_self *self = &core->status->self;
	struct flnet_io io;

	/* It takes a message's place, and its time. */
	core->token.message_in_lap = true;
	if (self->config.node_class != FLNET_CLASS_FLEXIBLE_SLAVE ||
	    !find_own(self, &in->frame, &io))
		return;
	/* JEM 1479 9.4.3: the first master stays ours, and SA tells them apart. */
	if (allocation->count && allocation->master != in->frame.sna) {
		flnet_count(core, FLNET_CNT_OTHER_MASTERS);
		return;
	}
	if (allocation->count && !memcmp(&io, allocation->io, sizeof(io)))
		return;

	if (!flnet_io_check(&io)) {
		flnet_device_store(core, &io, 1, in->frame.sna);
		flnet_join_again(core);
		return;
	}
	/* JEM 1479 9.4.6 a): with a bad one we stay out. */
	if (allocation->count) {
		flnet_device_forget_master(core);
		flnet_join_again(core);
	}
	flnet_self_flag(core, FLNET_OWN_INIT_ERROR, true);
}
