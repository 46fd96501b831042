// SPDX-License-Identifier: GPL-2.0
/* From a seed to a mixed ring: flnet nodes, strict devices, perhaps a master, and their line. */
#include "scenario.h"

#define FIXED_MASTER	100
/* The addresses of the fixed setting mode end here in area 2 (JEM 1479 figure 58). */
#define IO_END_WORDS	0x800

/* One box is strict and one is flnet. A few rings with faults have no strict device. */
static void choose_kinds(void)
{
	const unsigned int first = below(plan.count);
	struct box *box;

	if (!plan.comparing && chance(10))
		return;
	for_each_box(box)
		box->strict = chance(50);
	plan.box[first].strict = true;
	plan.box[(first + 1 + below(plan.count - 1)) % plan.count].strict = false;
}

/* Half of the foreign rings have bits that are in none of flnet's lists. */
static void choose_dialect(struct plc_dialect *dialect)
{
	static const u16 modes[] = { 0x8200, 0x0082, 0x0021 };
	static const u32 bcts[] = { 0x01000000, 0x80000000, 0x00000001 };
	static const u32 ppts[] = { 0x02000000, 0x40000000, 0x00000002 };
	const unsigned int reading = below(3), bit = below(32), step = 1 + below(10);

	if (dialect->mode) {
		dialect->mode = modes[below(3)];
		dialect->token_mode_bit = plc_token_mode_bit(dialect->mode);
	}
	dialect->status_second = chance(50);
	dialect->tcd_first = chance(50);
	if (chance(50)) {
		dialect->bct = bcts[reading];
		dialect->ppt = ppts[reading];
		dialect->rpl = chance(50) ? 0x04000000 : 0x08000000;
	} else {
		dialect->bct = 1U << bit;
		dialect->ppt = 1U << (bit + step) % 32;
		dialect->rpl = 1U << (bit + 2 * step) % 32;
	}
}

/* Ver.1 and Ver.2 cannot share a ring, so all strict devices of a ring have one profile. */
static void choose_devices(const char *name)
{
	const bool all_fast = chance(40), keeps_mft = chance(60);
	const unsigned int largest_mft = chance(15) ? 1 + below(9) : 10 + below(41);
	struct plc_config profile;
	struct box *box;

	plc_profile(&profile, name);
	plan.foreign = chance(50);
	if (plan.foreign)
		choose_dialect(&profile.dialect);
	profile.rct_rounds_down = chance(30);
	plan.hub = chance(25);
	plan.slowest_mbps = 100;
	for_each_box(box) {
		box->device = profile;
		box->device.node = box->config.node;
		if (!keeps_mft)
			box->device.mft_100us = chance(70) ? largest_mft : below(largest_mft + 1);
		box->link_mbps = box->strict ? profile.link_mbps : 100;
		if (plan.hub || (!all_fast && chance(25)))
			box->link_mbps = 10;
		plan.slowest_mbps = min(plan.slowest_mbps, box->link_mbps);
		if (box->strict)
			continue;
		box->device.tw_ms = 50;
		if (chance(50))
			box->device.mft_100us = 1;
	}
}

/*
 * With a short MFT, fast nodes send more than a link of 10 Mbit/s can carry. A slow node then
 * hears only old tokens and cannot join, so its own MFT does not help. Such a ring needs an MFT
 * of 1 ms in its fast nodes, whether they are flnet or not.
 */
static void spare_slow_links(void)
{
	struct box *box;

	for_each_box(box)
		if (box->link_mbps > plan.slowest_mbps)
			box->device.mft_100us = max_t(u8, box->device.mft_100us, 10);
}

/* Flexible slaves get the addresses of the fixed setting mode too. */
static void add_slave(struct box *master, struct box *box)
{
	const unsigned int before = box->config.node - 1;
	struct flnet_region *all = &master->config.region;
	const struct plc_slave slave = {
		box->config.node, 4 * before, 4, 0x100 + 4 * before, 4,
		PLC_IN_AREA2 | 16 * before, PLC_IN_AREA2 | (0x400 + 16 * before),
	};

	box->device.role = master->device.role + 1;
	box->config.region = (struct flnet_region){ { 4 * before, 4 }, { 16 * before, 16 } };
	if (!master->device.slave_count)
		*all = (struct flnet_region){ { 0x100 + 4 * before }, { 0x400 + 16 * before } };
	all->area1.words = 0x100 + 4 * (before + 1) - all->area1.address;
	all->area2.words = 0x400 + 16 * (before + 1) - all->area2.address;
	master->device.slaves[master->device.slave_count++] = slave;
}

static void choose_roles(void)
{
	const bool fixed = chance(30);
	struct box *box, *master = &plan.box[fixed ? plan.count - 1 : below(plan.count)];

	plan.master = master;
	master->device.role = fixed ? PLC_FIXED_MASTER : PLC_FLEXIBLE_MASTER;
	if (fixed) {
		master->config.node = FIXED_MASTER;
		master->device.node = FIXED_MASTER;
	}
	for_each_box(box)
		if (box != master && (!master->device.slave_count || chance(60)))
			add_slave(master, box);
}

/* In some rings, one box has most of area 2, and the ring has a large MFT. */
static void choose_regions(void)
{
	const struct box *large = chance(15) ? &plan.box[below(plan.count)] : NULL;
	unsigned int at2 = plan.master ? IO_END_WORDS : 0, room, words;
	struct box *box;

	for_each_box(box) {
		if (box->device.role || (box != large && chance(10)))
			continue;
		room = FLNET_AREA2_WORDS - at2 - 16 * (plan.box + plan.count - box);
		words = 1 + below(15);
		if (box == large)
			words += room - below(room / 2);
		else if (!large && chance(30))
			words += below(min(room, 1600U));
		box->config.region.area2 = (struct flnet_span){ at2, words };
		at2 += words;
		if (!plan.master)
			box->config.region.area1 = (struct flnet_span){
				16 * (box - plan.box), below(17)
			};
	}
	if (large)
		plan.box[below(plan.count)].device.mft_100us = 30 + below(21);
}

/* The longest turn of a box: a full message, its blocks, eight ACKs and the token. */
static u64 turn_ns(const struct box *box, unsigned int mft_100us)
{
	const unsigned int bytes = flnet_region_bytes(&box->config.region);
	const unsigned int frames = flnet_blocks(bytes) + 1;

	return frames * (mft_100us * 100 * US + plan.jitter_ns) +
	       (frames + 1) * plc_wire_ns(FLNET_HEADER_BYTES, plan.slowest_mbps) +
	       plc_wire_ns(bytes + PLC_FRAME_BYTES, plan.slowest_mbps);
}

/*
 * The owner of a strict device must give it a TW that is long enough. For flnet, tw is a
 * minimum, so flnet keeps the setting even if that is too short.
 */
static void choose_times(void)
{
	unsigned int mft_100us = 0;
	struct plc_config *device;
	struct box *box;
	u64 need_ns;

	plan.latency_ns = 5 * US + below(100 * US);
	plan.jitter_ns = chance(50) ? 0 : below(100 * US);
	for_each_box(box)
		mft_100us = max_t(unsigned int, mft_100us, box->device.mft_100us);
	for_each_box(box) {
		device = &box->device;
		/* The token can wait in the switch behind a full frame. */
		need_ns = turn_ns(box, mft_100us) + device->reaction_us * US + 2 * plan.latency_ns +
			  plc_wire_ns(PLC_FRAME_BYTES, plan.slowest_mbps);
		if (device->tw_ms != 255 && chance(30))
			device->tw_ms = 1 + below(30);
		box->config.tw_ms = device->tw_ms;
		box->config.mft_100us = device->mft_100us;
		device->tw_ms = max_t(u64, device->tw_ms, need_ns * 5 / 4 / MS + 2);
		plan.lap_ns += need_ns;
		plan.all_tw_ns += device->tw_ms * MS;
	}
}

static void write_settings(struct box *box)
{
	static const enum flnet_class classes[] = {
		[PLC_FIXED_MASTER] = FLNET_CLASS_FIXED_MASTER,
		[PLC_FIXED_SLAVE] = FLNET_CLASS_FIXED_SLAVE,
		[PLC_FLEXIBLE_MASTER] = FLNET_CLASS_FLEXIBLE_MASTER,
		[PLC_FLEXIBLE_SLAVE] = FLNET_CLASS_FLEXIBLE_SLAVE,
	};
	const struct flnet_span a = box->config.region.area1, b = box->config.region.area2;
	struct plc_config *device = &box->device;
	char *at = box->settings;

	device->area[0] = (struct plc_area){ a.address, a.words };
	device->area[1] = (struct plc_area){ b.address, b.words };
	/* In flnet's place, a strict device spaces its frames for the slowest link too. */
	device->link_mbps = box->strict ? box->link_mbps : plan.slowest_mbps;

	at += sprintf(at, "node=%u tw=%u mft=%u", box->config.node, box->config.tw_ms,
		      box->config.mft_100us);
	if (device->role)
		at += sprintf(at, " version=3 class=%u", classes[device->role]);
	else
		at += sprintf(at, " version=%u area1=%u,%u area2=%u,%u",
			      device->dialect.mode ? 2 : 1, a.address, a.words, b.address, b.words);
	/* Without this setting flnet allows for 10 Mbit/s, and its turns are longer. */
	if (plan.slowest_mbps != 10)
		at += sprintf(at, " slowest_link=%u", plan.slowest_mbps);
	/*
	 * A device with another token-mode bit ignores flnet, so it cannot become a member of a
	 * ring of flnet nodes, and flnet learns only from members. The user must then set mode.
	 */
	if (device->dialect.token_mode_bit != FLNET_MODE_TOKEN)
		at += sprintf(at, " mode=%#x", device->dialect.mode);
	/* A slave is silent until it is solicited, so its master cannot learn BCT from it. */
	if (device->role == PLC_FLEXIBLE_MASTER && plan.foreign)
		sprintf(at, " bct=%#x", device->dialect.bct);
	trace("%s at %u Mbit/s, with TW %u if strict: %s", box->strict ? "strict" : "flnet",
	      box->link_mbps, device->tw_ms, box->settings);
}

void make_mixed_plan(u64 seed)
{
	const struct plc_dialect *dialect = &plan.box[0].device.dialect;
	bool ver1, has_master;
	struct box *box;

	begin_plan(seed);
	plan.count = plan.comparing || chance(85) ? 2 + below(4) : 6 + below(MIXED_MAX - 5);
	ver1 = chance(30);
	has_master = !ver1 && chance(25);
	/* A high number has a long PWT, and a comparison would have to simulate that time. */
	choose_numbers(plan.count, has_master || plan.comparing || chance(50) ? 24 : 254);
	choose_kinds();
	choose_devices(ver1 ? "s10mini" : "r3-nfl1");
	spare_slow_links();
	plan.master = NULL;
	if (has_master)
		choose_roles();
	choose_regions();
	choose_times();
	trace("a %s; MODE %#x, BCT %#x, PPT %#x, RPL %#x, ACK layout %u",
	      plan.hub ? "hub" : "switch", dialect->mode, dialect->bct, dialect->ppt, dialect->rpl,
	      2 * dialect->tcd_first + dialect->status_second);
	for_each_box(box)
		write_settings(box);
	if (!plan.comparing)
		choose_frame_faults();
}
