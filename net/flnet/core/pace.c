// SPDX-License-Identifier: GPL-2.0
/*
 * How long the node's turn takes at the ring's MFT and the wire's speed (JEM 1479 8.7.3), and
 * the TW that the node declares for it (8.7.1). This is worked out when the ring changes.
 */
#include "internal.h"
#include "settings.h"

#define MESSAGE_MAX_BYTES	(FLNET_HEADER_BYTES + sizeof(struct flnet_vendor_fields) + \
				 FLNET_MESSAGE_MAX)
/* How late the timer for one frame is allowed to run. */
#define LATE_NS			(100 * NSEC_PER_USEC)

/* Another vendor's device may have a slow link behind a switch, and nothing shows that. */
static u16 slowest_mbps(const struct flnet_core *core)
{
	return core->status->self.config.slowest_link_mbps ?:
	       core->peers.has_device ? FLNET_SLOWEST_MBPS : 0;
}

/* From the start of the first block to the end of the token, with a full ACK block. */
static u64 blocks_ns(const struct flnet_core *core, unsigned int blocks)
{
	const unsigned int bytes = flnet_region_bytes(&core->status->self.region) +
				   FLNET_ACK_MAX_BYTES +
				   (blocks + 1) * (FLNET_HEADER_BYTES + FLNET_WIRE_OVERHEAD_BYTES);

	return (blocks - 1) * flnet_mft_ns(core) + (u64)bytes * core->pace.byte_ns;
}

void flnet_pace_update(struct flnet_core *core)
{
	struct flnet_self *self = &core->status->self;
	const unsigned int blocks = flnet_blocks(flnet_region_bytes(&self->region));
	struct flnet_pace *pace = &core->pace;
	u16 mbps = slowest_mbps(core), tw_ms;
	u64 turn_ns, known_ns;
	bool tw_differs;

	if (mbps && flnet_byte_ns(mbps) <= core->byte_ns)
		mbps = 0;
	pace->byte_ns = mbps ? flnet_byte_ns(mbps) : core->byte_ns;
	pace->rest_ns = flnet_frame_interval_ns(core, MESSAGE_MAX_BYTES) + blocks_ns(core, blocks);

	/* A quarter more leaves room for timers that run late. */
	turn_ns = flnet_mft_ns(core) + pace->rest_ns;
	tw_ms = min_t(u16, flnet_whole_ms(turn_ns + turn_ns / 4), FLNET_TW_MAX);
	if (tw_ms < self->config.tw_ms || self->config.flags & FLNET_CONFIG_MONITOR)
		tw_ms = self->config.tw_ms;

	/*
	 * The ring watches the node with the TW that it was told last. A turn that outlasted it
	 * could be cut short before its last frame, in every lap. So if that TW is too short
	 * even without a message, the one turn that tells the new TW has shorter intervals.
	 */
	pace->known_tw_ms = min_t(u8, max(pace->known_tw_ms, self->config.tw_ms), tw_ms);
	known_ns = flnet_ms(pace->known_tw_ms);
	turn_ns = flnet_mft_ns(core) + blocks_ns(core, blocks) + (u64)blocks * LATE_NS;
	pace->interval_max_ns = pace->known_tw_ms < tw_ms && turn_ns > known_ns ?
				div_u64(known_ns - known_ns / 8, blocks + 1) : U64_MAX;

	if (tw_ms == self->tw_ms && mbps == self->slowest_link_mbps)
		return;
	tw_differs = self->tw_ms && tw_ms != self->tw_ms;
	flnet_table_open(&self->seq);
	self->tw_ms = tw_ms;
	self->slowest_link_mbps = mbps;
	flnet_table_close(&self->seq);
	if (tw_differs)
		flnet_host_frames_changed(core);
}

/* From now on, the ring is taken to watch the node with @tw_ms. */
void flnet_pace_set_known(struct flnet_core *core, u8 tw_ms)
{
	core->pace.known_tw_ms = tw_ms;
	flnet_pace_update(core);
}
