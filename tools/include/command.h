/* SPDX-License-Identifier: GPL-2.0 */
/* The data of a command server's frames (JEM 1479 10.5 - 10.13), for flnetd and flnetctl. */
#ifndef COMMAND_H
#define COMMAND_H

#include "core/frame.h"

#define COMMAND_FRAME_MAX	(FLNET_HEADER_BYTES + FLNET_MESSAGE_MAX)

struct wire_region {
	__le16 c_ad1, c_sz1, c_ad2, c_sz2;
} __packed;

/* Figure 118 */
struct allocate_request {
	__le16 number, total;
	__le16 lock_id, lock_timeout_s;
	struct flnet_io_entry entry;
} __packed;

/* As both number and total. */
#define ALLOCATE_CANCEL		0xffff

/* Figure 122 */
struct allocate_response {
	__le16 result, cause;
	__le16 lock_id, reserved;
} __packed;

enum { ALLOCATE_DONE, ALLOCATE_CONTINUE, ALLOCATE_ABNORMAL };
/* The causes after those of enum flnet_io_fault. */
enum { ALLOCATE_LOCKED = 4, ALLOCATE_TIMED_OUT };

/* Figure 125. Assumed: the two numbers are in the order of figure 118. */
struct allocation_response {
	__le16 number, total;
	struct flnet_io_entry entry;
} __packed;

/* Figure 133 */
struct configure_response {
	char name[FLNET_NAME_LEN];
	__le16 reserved0;
	struct wire_region region;
	u8 tw, reserved1, mft, reserved2;
} __packed;

/* Figure 132 */
struct configure_request {
	__le16 update_flags, reserved;
	struct configure_response values;
} __packed;

/* Figure 137 */
struct peer_response {
	__le16 node, uls;
	struct wire_region region;
	__le16 rct, tw, mft, lks;
} __packed;

/* Figure 141 */
struct self_response {
	__le16 node, reserved0;
	struct wire_region region;
	__le16 uls, tw, mft, reserved1;
	char vendor[FLNET_NAME_LEN + 2], model[FLNET_NAME_LEN + 2], name[FLNET_NAME_LEN + 2];
	__le16 p_type, lks, own_status, node_class;
} __packed;

/* Figure 147 */
struct settings_response {
	struct wire_region region;
	__le16 tw, mft;
	char name[FLNET_NAME_LEN + 2];
} __packed;

/* Table 47, in its order. */
static const struct hold_item {
	unsigned int counter;
	const char *key, *meaning;
} hold_items[] = {
	{ FLNET_CNT_TOKENS_DISCARDED, "tokens_discarded", "tokens dropped, ever" },
	{ FLNET_CNT_DISCARD_AT_S, "discard_at_s", "  last at second" },
	{ FLNET_CNT_TOKENS_REISSUED, "tokens_reissued", "lost tokens replaced, ever" },
	{ FLNET_CNT_REISSUE_AT_S, "reissue_at_s", "  last at second" },
	{ FLNET_CNT_HOLD_TIMEOUTS, "hold_timeouts", "tokens held past tw, ever" },
	{ FLNET_CNT_HOLD_TIMEOUT_AT_S, "hold_timeout_at_s", "  last at second" },
	{ FLNET_CNT_WATCHDOG_TIMEOUTS, "watchdog_timeouts",
	  "waits for a token that ran out, ever" },
	{ FLNET_CNT_WATCHDOG_AT_S, "watchdog_at_s", "  last at second" },
	{ FLNET_CNT_HOLD_MAX_US, "hold_max_us", "the longest hold, us" },
	{ FLNET_CNT_HOLD_MIN_US, "hold_min_us", "the shortest hold, us" },
	{ FLNET_CNT_HOLD_MAX_AT_S, "hold_max_at_s", "the longest was at second" },
	{ FLNET_CNT_HOLDS_MEASURED_S, "measured_s", "seconds measured" },
	{ FLNET_CNT_HOLDS_MEASURED, "holds", "tokens held in them" },
	{ FLNET_CNT_LAP_MAX_AT_S, "lap_max_at_s", "the longest lap was at second" },
	{ FLNET_CNT_RX_CYCLIC, "rx_cyclic", "cyclic frames received, ever" },
	{ FLNET_CNT_CYCLIC_ERRORS, "cyclic_errors", "cyclic frames refused or missing, ever" },
	{ FLNET_CNT_CYCLIC_ERROR_AT_S, "cyclic_error_at_s", "  last at second" },
	{ FLNET_CNT_MESSAGE_ERRORS, "message_errors", "faulty messages received, ever" },
	{ FLNET_CNT_MESSAGE_ERROR_AT_S, "message_error_at_s", "  last at second" },
};

static inline struct wire_region region_to_wire(struct flnet_region region)
{
	return (struct wire_region){
		htole16(region.area1.address), htole16(region.area1.words),
		htole16(region.area2.address), htole16(region.area2.words),
	};
}

static inline struct flnet_region region_from_wire(struct wire_region wire)
{
	return (struct flnet_region){
		{ le16toh(wire.c_ad1), le16toh(wire.c_sz1) },
		{ le16toh(wire.c_ad2), le16toh(wire.c_sz2) },
	};
}

/* The update flag for one FLNET_SET_*, where the setting update_flags puts it. */
static inline u16 update_flag(const struct flnet_config *config, unsigned int set)
{
	return 1U << ((config->update_flags ?: FLNET_UPDATE_FLAGS) >> 4 * __builtin_ctz(set) & 0xf);
}

#define for_each_set(set)	for ((set) = FLNET_SET_AREA1; (set) <= FLNET_SET_MFT; (set) *= 2)

/* The end of a measurement returns these counters: table 47, or table 49. */
static inline size_t measured_items(bool senders, unsigned int counters[FLNET_COUNTERS])
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(hold_items); i++)
		counters[i] = hold_items[i].counter;
	if (!senders)
		return ARRAY_SIZE(hold_items);
	counters[0] = FLNET_CNT_SENDERS_MEASURED_S;
	for (i = 0; i < 2UL * FLNET_SENDERS_MAX; i++)
		counters[1 + i] = FLNET_CNT_SENDERS + i;
	return 1 + i;
}

#endif
