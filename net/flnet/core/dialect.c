// SPDX-License-Identifier: GPL-2.0
/*
 * The dialect: the readings that are known, and the vote among a ring's nodes. Each item is
 * voted on by itself. A node that runs flnet only repeats a guess, so it has no vote beside
 * a device.
 */
#include "dialect.h"

/* Different values that are counted for one item. Those of higher nodes are left out. */
#define CANDIDATES_MAX	8

#define for_each_number(n)	for ((n) = FLNET_NODE_MIN; (n) <= FLNET_NODE_MAX; (n)++)

/* After the default come the reading of the go-flnet codec, and bits counted from the right. */
const struct flnet_reading flnet_readings[] = {
	{ FLNET_M_CTL_BCT, FLNET_M_CTL_PPT },
	{ 0x80000000, 0x40000000 },
	{ 0x00000001, 0x00000002 },
	{}
};

/* Where MODE has its token mode and its two versions: the default, its bytes swapped, go-flnet. */
static const struct mode_order {
	u16 token_mode;
	u8 major_shift, minor_shift;
} mode_orders[] = {
	{ FLNET_MODE_TOKEN, 8, 4 },
	{ 0x0080, 0, 12 },
	{ 0x0001, 4, 8 },
};

static const struct mode_order *order_of(u16 mode)
{
	const struct mode_order *order;
	unsigned int major, rest;

	for (order = mode_orders; order < mode_orders + ARRAY_SIZE(mode_orders); order++) {
		major = mode >> order->major_shift & 0xf;
		rest = mode & ~(0xfU << order->major_shift | 0xfU << order->minor_shift);
		if (rest == order->token_mode && (major == 2 || major == 3))
			return order;
	}
	return NULL;
}

/* @version, which is 2.00 or 3.01, in the order of @mode. Any other @mode stays as it is. */
u16 flnet_dialect_own_mode(u16 mode, unsigned int version)
{
	const struct mode_order *order = order_of(mode);

	if (!order || version == 1)
		return mode;
	return order->token_mode | version << order->major_shift |
	       (version - 2) << order->minor_shift;
}

u32 flnet_dialect_default(enum flnet_dialect_item item, unsigned int version)
{
	static const u32 defaults[FLNET_DIALECT_ITEMS] = {
		[FLNET_ITEM_BCT] = FLNET_M_CTL_BCT,
		[FLNET_ITEM_PPT] = FLNET_M_CTL_PPT,
		[FLNET_ITEM_RPL] = FLNET_M_CTL_RPL,
	};

	if (item != FLNET_ITEM_MODE)
		return defaults[item];
	return version == 1 ? FLNET_MODE_VER1 : version == 3 ? FLNET_MODE_VER3 : FLNET_MODE_VER2;
}

/* Gives the setting, or else the default. Returns whether the user has set @item. */
bool flnet_dialect_setting(const struct flnet_config *config, enum flnet_dialect_item item,
			   u32 *value)
{
	const u32 settings[] = {
		config->mode, config->bct, config->ppt, config->rpl, config->ack_layout,
	};

	*value = settings[item] ?: flnet_dialect_default(item, config->version);
	return settings[item] ||
	       (item == FLNET_ITEM_ACK_LAYOUT && config->flags & FLNET_CONFIG_PIN_ACK_0);
}

/* An M_CTL of 0 does not show where its bit is. */
bool flnet_dialect_can_send(enum flnet_dialect_item item, u32 value)
{
	if (item == FLNET_ITEM_ACK_LAYOUT)
		return value != FLNET_ACK_LAYOUT_UNKNOWN;
	return item == FLNET_ITEM_MODE || value;
}

/* JEM 1479 8.5.4: versions 2 and 3 share a ring, so both of their MODEs are the guess. */
static bool is_guess(enum flnet_dialect_item item, u32 value)
{
	if (item == FLNET_ITEM_MODE)
		return order_of(value) == mode_orders;
	return value == flnet_dialect_default(item, 0);
}

static void find_makers(struct flnet_verdict *verdict, const struct flnet_evidence *evidence,
			u8 own_node)
{
	const struct flnet_witness *witness;
	unsigned int n;

	for_each_number(n) {
		witness = &evidence->node[n];
		if (n == own_node || !witness->seen)
			continue;
		verdict->maker[n] = witness->has_flnet_ttl ? FLNET_MAKER_FLNET :
				    witness->named ?: FLNET_MAKER_UNNAMED;
		verdict->standing = max(verdict->standing, witness->standing);
	}
}

static bool may_vote(const struct flnet_verdict *verdict, const struct flnet_evidence *evidence,
		     unsigned int node)
{
	const struct flnet_witness *witness = &evidence->node[node];

	if (verdict->maker[node] < (verdict->only_flnet ? FLNET_MAKER_FLNET : FLNET_MAKER_UNNAMED))
		return false;
	if (verdict->by_former)
		return witness->tokens == FLNET_SETTLED_TOKENS;
	return witness->standing && witness->standing == verdict->standing;
}

static bool has_voter(const struct flnet_verdict *verdict, const struct flnet_evidence *evidence)
{
	unsigned int n;

	for_each_number(n)
		if (may_vote(verdict, evidence, n))
			return true;
	return false;
}

/* The items in which @witness repeats the guess, or with !@guess those in which it does not. */
static unsigned int items_with(const struct flnet_witness *witness, bool guess)
{
	unsigned int item, items = 0;
	u32 value;

	for (item = 0; item < FLNET_DIALECT_ITEMS; item++)
		if (flnet_dialect_reading(witness, item, &value) && is_guess(item, value) == guess)
			items |= 1U << item;
	return items;
}

/*
 * flnet 0.1.0 has no TTL of its own. So in a ring where no node shows that TTL, a node without
 * a name is taken for flnet if it repeats a guess that another node contradicts.
 */
static void suspect_old_flnet(struct flnet_verdict *verdict, const struct flnet_evidence *evidence)
{
	unsigned int n, refuted = 0;

	for_each_number(n)
		if (evidence->own_has_flnet_ttl || evidence->node[n].has_flnet_ttl)
			return;
	for_each_number(n)
		if (may_vote(verdict, evidence, n))
			refuted |= items_with(&evidence->node[n], false);
	/* MODE is no sign of a device, because that release too follows the ring's. */
	for_each_number(n)
		if (verdict->maker[n] == FLNET_MAKER_UNNAMED &&
		    items_with(&evidence->node[n], true) & refuted &&
		    !(items_with(&evidence->node[n], false) & ~(1U << FLNET_ITEM_MODE)))
			verdict->maker[n] = FLNET_MAKER_FLNET_PERHAPS;
}

struct candidate {
	struct flnet_finding finding;
	u8 votes;
	bool has_vendor;
};

/*
 * A value that can be sent comes first, and then the majority. A tie goes to a device whose
 * vendor is known, then to a MODE in a known order, and then to what is not the guess.
 */
static unsigned int weigh(const struct candidate *candidate, enum flnet_dialect_item item)
{
	const u32 seen = candidate->finding.seen;

	return flnet_dialect_can_send(item, seen) << 11 | candidate->votes << 3 |
	       candidate->has_vendor << 2 | (item == FLNET_ITEM_MODE && order_of(seen)) << 1 |
	       (is_guess(item, seen) ? 0 : 1);
}

static void vote(struct flnet_verdict *verdict, const struct flnet_evidence *evidence,
		 enum flnet_dialect_item item, unsigned int version)
{
	struct candidate candidates[CANDIDATES_MAX] = {}, *end = candidates, *at, *best = end;
	unsigned int n;
	u32 seen, value;

	for_each_number(n) {
		if (!may_vote(verdict, evidence, n) ||
		    !flnet_dialect_reading(&evidence->node[n], item, &seen))
			continue;
		value = item == FLNET_ITEM_MODE ? flnet_dialect_own_mode(seen, version) : seen;
		for (at = candidates; at < end && at->finding.value != value; at++)
			;
		if (at == candidates + CANDIDATES_MAX)
			continue;
		if (at == end)
			end++->finding = (struct flnet_finding){ seen, value, n, 0 };
		at->votes++;
		at->has_vendor |= verdict->maker[n] == FLNET_MAKER_VENDOR;
	}
	for (at = candidates; at < end; at++)
		if (weigh(at, item) > weigh(best, item))
			best = at;
	verdict->item[item] = best->finding;
}

static void infer(struct flnet_finding *finding, u32 value, u8 witness, enum flnet_inference how)
{
	*finding = (struct flnet_finding){ value, value, witness, how };
}

/* 1:n messages are rare, and no request makes a node send one. */
static void infer_m_ctl(struct flnet_verdict *verdict, const struct flnet_evidence *evidence)
{
	struct flnet_finding *bct = &verdict->item[FLNET_ITEM_BCT];
	struct flnet_finding *ppt = &verdict->item[FLNET_ITEM_PPT];
	const u8 witness = verdict->item[FLNET_ITEM_MODE].witness;
	const struct flnet_reading *reading;

	for (reading = flnet_readings; reading->bct; reading++) {
		if (!bct->witness && ppt->value == reading->ppt)
			infer(bct, reading->bct, ppt->witness, FLNET_INFERRED_FROM_READING);
		if (!ppt->witness && bct->value == reading->bct)
			infer(ppt, reading->ppt, bct->witness, FLNET_INFERRED_FROM_READING);
	}
	if (!bct->witness && witness && evidence->node[witness].plain_m_ctl)
		infer(bct, evidence->node[witness].plain_m_ctl, witness,
		      FLNET_INFERRED_FROM_CYCLIC);
}

/**
 * flnet_dialect_judge() - find the dialect of a ring
 * @verdict: the result
 * @evidence: what its nodes have sent
 * @version: of the node that is to speak the dialect
 * @own_node: that node's number, whose frames are left out; or 0
 */
void flnet_dialect_judge(struct flnet_verdict *verdict, const struct flnet_evidence *evidence,
			 unsigned int version, u8 own_node)
{
	unsigned int item;

	memset(verdict, 0, sizeof(*verdict));
	find_makers(verdict, evidence, own_node);
	suspect_old_flnet(verdict, evidence);
	/* A device that was switched off must find its own dialect when it comes back. */
	verdict->by_former = !has_voter(verdict, evidence);
	if (!has_voter(verdict, evidence)) {
		verdict->by_former = false;
		verdict->only_flnet = verdict->standing;
	}
	for (item = 0; item < FLNET_DIALECT_ITEMS; item++)
		vote(verdict, evidence, item, version);
	infer_m_ctl(verdict, evidence);
}
