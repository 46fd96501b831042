// SPDX-License-Identifier: GPL-2.0
/* Compares the dialect of a ring with the one that a node sends. */
#include "dialect.h"
#include "flnetctl.h"

const struct dialect_item dialect_items[FLNET_DIALECT_ITEMS] = {
	[FLNET_ITEM_MODE] = { "MODE", "mode", 4 },
	[FLNET_ITEM_BCT] = { "BCT", "bct", 8 },
	[FLNET_ITEM_PPT] = { "PPT", "ppt", 8 },
	[FLNET_ITEM_RPL] = { "RPL", "rpl", 8 },
	[FLNET_ITEM_ACK_LAYOUT] = { "ACK layout", "ack_layout", 0 },
};

struct text dialect_format(enum flnet_dialect_item item, u32 value)
{
	static const char *const layouts[] = {
		"0 (R_STS, 0, R_TCD)", "1 (0, R_STS, R_TCD)", "2 (R_TCD, R_STS, 0)",
		"3 (R_TCD, 0, R_STS)", [FLNET_ACK_LAYOUT_UNKNOWN] = "an unknown layout",
	};
	struct text text;

	if (item == FLNET_ITEM_ACK_LAYOUT)
		snprintf(text.s, sizeof(text.s), "%s",
			 layouts[min_t(u32, value, FLNET_ACK_LAYOUT_UNKNOWN)]);
	else
		snprintf(text.s, sizeof(text.s), "0x%0*x%s", dialect_items[item].hex_digits, value,
			 item == FLNET_ITEM_MODE && value == FLNET_MODE_VER1 ? " (Ver.1)" : "");
	return text;
}

struct text dialect_format_setting(enum flnet_dialect_item item, u32 value)
{
	const struct dialect_item *row = &dialect_items[item];
	struct text text;

	if (row->hex_digits && value)
		snprintf(text.s, sizeof(text.s), "%s=0x%0*x", row->setting, row->hex_digits, value);
	else
		snprintf(text.s, sizeof(text.s), "%s=%u", row->setting, value);
	return text;
}

static bool has_odd_ack(const struct dialect *dialect, u8 node)
{
	return dialect->evidence.node[node].value[FLNET_ITEM_ACK_LAYOUT] ==
	       FLNET_ACK_LAYOUT_UNKNOWN;
}

void dialect_feed(struct dialect *dialect, const struct flnet_frame *frame,
		  const struct flnet_station *from)
{
	const bool had_odd_ack = has_odd_ack(dialect, frame->sna);

	flnet_dialect_feed(&dialect->evidence, frame, from);
	/* A short capture may end before the token that follows a member's cyclic frame. */
	if (frame->kind == FLNET_KIND_CYCLIC)
		dialect->evidence.node[frame->sna].standing = FLNET_STANDING_MEMBER;
	if (!had_odd_ack && has_odd_ack(dialect, frame->sna))
		memcpy(dialect->odd_ack[frame->sna], frame->extra, sizeof(dialect->odd_ack[0]));
}

/* JEM 1479 8.5.4: versions 2 and 3 share a ring, so MODE may differ in the version alone. */
static bool agrees(const struct flnet_finding *finding, u32 value)
{
	return value == finding->value || value == finding->seen;
}

void dialect_compare(struct comparison *comparison, const struct dialect *dialect,
		     const struct flnet_config *ours)
{
	const struct flnet_finding *finding;
	unsigned int item;
	u32 value;

	*comparison = (struct comparison){ .dialect = dialect, .config = ours };
	flnet_dialect_judge(&comparison->verdict, &dialect->evidence, ours->version, ours->node);
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++) {
		finding = &comparison->verdict.item[item];
		flnet_dialect_setting(ours, item, &value);
		comparison->item[item].needs_setting = finding->witness && !agrees(finding, value);
		if (dialect->in_force[item].origin)
			value = dialect->in_force[item].value;
		comparison->item[item].ours = value;
		if (!finding->witness || finding->inferred)
			continue;
		comparison->item[item].outcome = agrees(finding, value) ? DIALECT_MATCHES :
									  DIALECT_DIFFERS;
		comparison->outcome = max(comparison->outcome, comparison->item[item].outcome);
	}
}

bool dialect_differs(const struct dialect *dialect, const struct flnet_config *ours)
{
	struct comparison comparison;

	dialect_compare(&comparison, dialect, ours);
	return comparison.outcome == DIALECT_DIFFERS;
}
