// SPDX-License-Identifier: GPL-2.0
/* The IO allocation of a master or a slave (JEM 1479 8.5, 8.6), and the region that it gives. */
#include "internal.h"

static enum flnet_class class_of(const struct flnet_core *core)
{
	return flnet_class_of(&core->status->self.config);
}

/* The entry that counts for @node, or NULL. */
const struct flnet_io *flnet_device_entry(const struct flnet_core *core, u8 node)
{
	const u8 place = core->device.entry_of[node];

	return place ? &core->status->allocation.io[place - 1] : NULL;
}

static struct flnet_region slave_region(const struct flnet_core *core)
{
	const struct flnet_allocation *allocation = &core->status->allocation;
	struct flnet_io io = allocation->count ? allocation->io[0] : (struct flnet_io){};
	struct flnet_region region = {};

	/* Its number may have come after its sizes. Without those, it has one unit. */
	if (class_of(core) == FLNET_CLASS_FIXED_SLAVE)
		io.slave = core->status->self.node;
	if (!flnet_io_check(&io))
		flnet_io_cover(&region, &io, false);
	return region;
}

static struct flnet_region master_region(const struct flnet_core *core)
{
	static const struct flnet_io all_fixed = {
		.slave = 1, .output_words = FLNET_FIXED_SLAVES * FLNET_UNIT_WORDS,
	};
	struct flnet_region region = {};
	const struct flnet_io *io;
	unsigned int node;

	if (!core->status->allocation.count && class_of(core) == FLNET_CLASS_FIXED_MASTER)
		flnet_io_cover(&region, &all_fixed, true);
	for (node = FLNET_NODE_MIN; node <= FLNET_SLAVE_NODE_MAX; node++) {
		io = flnet_device_entry(core, node);
		if (io)
			flnet_io_cover(&region, io, true);
	}
	return region;
}

/* The region to join with. One in the settings comes first. */
struct flnet_region flnet_device_region(const struct flnet_core *core)
{
	const struct flnet_region *set = &core->status->self.config.region;

	if (flnet_region_bytes(set) || class_of(core) < FLNET_CLASS_CONTROLLER)
		return *set;
	return class_of(core) >= FLNET_CLASS_FLEXIBLE_SLAVE ? slave_region(core) :
							      master_region(core);
}

void flnet_device_store(struct flnet_core *core, const struct flnet_io *ios, unsigned int count,
			u8 master)
{
	struct flnet_allocation *allocation = &core->status->allocation;
	unsigned int i;

	memset(core->device.entry_of, 0, sizeof(core->device.entry_of));
	flnet_table_open(&allocation->seq);
	memset(allocation->io, 0, allocation->count * sizeof(*ios));
	for (i = 0; i < count; i++) {
		allocation->io[i] = ios[i];
		core->device.entry_of[flnet_io_node(&ios[i]) & 0xff] = i + 1;
	}
	allocation->count = count;
	allocation->master = master;
	flnet_table_close(&allocation->seq);
}

/* JEM 1479 9.4.1: it takes a reset for a slave to follow another master. */
void flnet_device_forget_master(struct flnet_core *core)
{
	if (class_of(core) == FLNET_CLASS_FLEXIBLE_SLAVE)
		flnet_device_store(core, NULL, 0, 0);
}

static bool is_acceptable(const struct flnet_core *core, const struct flnet_io *io)
{
	const bool is_own = flnet_io_node(io) == core->status->self.node;

	if (flnet_io_check(io) || io->reserved)
		return false;
	if (class_of(core) >= FLNET_CLASS_FIXED_MASTER && io->slave & FLNET_IO_FLEXIBLE)
		return false;
	if (class_of(core) == FLNET_CLASS_FIXED_SLAVE)
		return is_own || !core->status->self.node;
	return !is_own;
}

static int check(const struct flnet_core *core, const struct flnet_allocation *wanted)
{
	static const u8 zeros[sizeof(wanted->reserved)];
	const enum flnet_class node_class = class_of(core);
	unsigned int i;

	if (node_class < FLNET_CLASS_CONTROLLER || node_class == FLNET_CLASS_FLEXIBLE_SLAVE ||
	    core->status->self.config.flags & FLNET_CONFIG_MONITOR)
		return -EOPNOTSUPP;
	if (wanted->count > (node_class == FLNET_CLASS_FIXED_SLAVE ? 1 : FLNET_SLAVES_MAX) ||
	    memcmp(wanted->reserved, zeros, sizeof(zeros)))
		return -EINVAL;
	for (i = 0; i < wanted->count; i++)
		if (!is_acceptable(core, &wanted->io[i]))
			return -EINVAL;
	return 0;
}

/*
 * A slave whose outputs alone have moved looks just the same in the ring.
 * Returns whether an entry in force is changed or removed.
 */
static bool note_changes(struct flnet_core *core, const struct flnet_allocation *wanted)
{
	const struct flnet_io *io, *old;
	bool is_kept[256] = {};
	unsigned int node;

	for (io = wanted->io; io < wanted->io + wanted->count; io++) {
		node = flnet_io_node(io) & 0xff;
		old = flnet_device_entry(core, node);
		is_kept[node] = old && !memcmp(old, io, sizeof(*io));
		if (!is_kept[node] && old && (old->slave | io->slave) & FLNET_IO_FLEXIBLE)
			core->device.owed[node] = FLNET_OWED_ENTRY | FLNET_OWED_REQUEST;
		else if (!old && io->slave & FLNET_IO_FLEXIBLE)
			core->device.owed[node] = FLNET_OWED_ENTRY;
	}
	for (node = FLNET_NODE_MIN; node <= FLNET_SLAVE_NODE_MAX; node++)
		if (flnet_device_entry(core, node) && !is_kept[node])
			return true;
	return false;
}

int flnet_core_allocate(struct flnet_core *core, u64 now_ns, const struct flnet_allocation *wanted)
{
	const struct flnet_allocation *old = &core->status->allocation;
	const int err = check(core, wanted);
	struct flnet_region region;

	if (err || (old->count == wanted->count &&
		    !memcmp(old->io, wanted->io, old->count * sizeof(*old->io))))
		return err;
	core->now_ns = now_ns;
	/* Old outputs and run bits must not stay in force, or become another slave's. */
	if (note_changes(core, wanted))
		flnet_memory_clear_own(core);
	flnet_device_store(core, wanted->io, wanted->count, 0);
	core->device.unsent = 0;
	region = flnet_device_region(core);
	if (flnet_regions_equal(&region, &core->device.region))
		flnet_solicit_if_missing(core);
	else
		flnet_join_again(core);
	flnet_self_report(core);
	return 0;
}
