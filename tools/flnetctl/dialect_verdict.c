// SPDX-License-Identifier: GPL-2.0
/* Dialect detection: decides whom to believe. Nodes that run flnet only repeat our guess. */
#include "dialect_verdict.h"

static const u32 guess[DIALECT_ITEMS] = {
	[DIALECT_MODE] = FLNET_MODE_VER2,
	[DIALECT_BCT] = FLNET_M_CTL_BCT,
	[DIALECT_PPT] = FLNET_M_CTL_PPT,
	[DIALECT_RPL] = FLNET_M_CTL_RPL,
};

/* The readings of M_CTL that we know of: ours, and that of the go-flnet codec. */
static const struct {
	u32 bct, ppt;
} pairs[] = {
	{ FLNET_M_CTL_BCT, FLNET_M_CTL_PPT },
	{ 0x80000000, 0x40000000 },
};

bool dialect_reading(const struct dialect_verdict *verdict, unsigned int node,
		     enum dialect_item item, u32 *value)
{
	const struct dialect_node *sent = &verdict->dialect->node[node];

	*value = sent->value[item];
	/* Omron's units set a bit in their cyclic frames without ACKs too. That is not RPL. */
	if (item == DIALECT_RPL && *value & ~sent->plain_m_ctl)
		*value &= ~sent->plain_m_ctl;
	return sent->seen & 1U << item && verdict->maker[node] != DIALECT_OWN;
}

/* Whether a node that may be a device has a reading that rules our guess out. */
static bool is_refuted(const struct dialect_verdict *verdict, enum dialect_item item)
{
	unsigned int n;
	u32 value;

	for_each_node(n) {
		if (verdict->maker[n] < DIALECT_UNNAMED ||
		    !dialect_reading(verdict, n, item, &value))
			continue;
		/* JEM 1479 8.5.4: versions 2 and 3 share a ring. */
		if (item == DIALECT_MODE ? !(value & FLNET_MODE_TOKEN) : value != guess[item])
			return true;
	}
	return false;
}

/* A node without a name that sends a refuted guess of ours is taken for one of ours. */
static void find_makers(struct dialect_verdict *verdict)
{
	bool refuted[DIALECT_ITEMS], any = false, others = false;
	unsigned int n, item;
	u32 value;

	for_each_node(n)
		verdict->maker[n] = n == verdict->ours->node ? DIALECT_OWN :
							       verdict->dialect->node[n].maker;
	for (item = 0; item < DIALECT_ITEMS; item++)
		refuted[item] = is_refuted(verdict, item);
	for_each_node(n) {
		bool repeats = false, departs = false;

		for (item = 0; item < DIALECT_ITEMS; item++) {
			if (!dialect_reading(verdict, n, item, &value))
				continue;
			any = true;
			repeats |= refuted[item] && value == guess[item];
			/* MODE is no sign of a device, because flnet follows the ring's. */
			departs |= item != DIALECT_MODE && value != guess[item];
		}
		if (verdict->maker[n] == DIALECT_UNNAMED && repeats && !departs)
			verdict->maker[n] = DIALECT_FLNET;
		others |= verdict->dialect->node[n].seen && verdict->maker[n] > DIALECT_FLNET;
	}
	verdict->only_flnet = any && !others;
}

/* The best maker counts first, then being unlike our guess, then numbers, then being ours. */
static unsigned int weigh(const struct dialect_verdict *verdict, enum dialect_item item,
			  unsigned int node, u32 value)
{
	const enum dialect_maker maker = verdict->maker[node];
	unsigned int n, votes = 0;
	u32 other;

	if (maker == DIALECT_FLNET && !verdict->only_flnet)
		return 0;
	for_each_node(n)
		votes += verdict->maker[n] == maker && dialect_reading(verdict, n, item, &other) &&
			 other == value;
	return (maker == DIALECT_DEVICE) << 11 |
	       (maker == DIALECT_UNNAMED && value != guess[item]) << 10 | votes << 1 |
	       (value == verdict->item[item].ours);
}

static void judge_item(struct dialect_verdict *verdict, enum dialect_item item)
{
	struct dialect_finding *finding = &verdict->item[item];
	unsigned int n, weight, best = 0;
	u32 value;

	for_each_node(n) {
		weight = dialect_reading(verdict, n, item, &value) ?
			 weigh(verdict, item, n, value) : 0;
		if (weight <= best)
			continue;
		best = weight;
		finding->value = value;
		finding->witness = n;
		finding->outcome = value == finding->ours ? DIALECT_MATCHES : DIALECT_DIFFERS;
	}
	verdict->outcome = max(verdict->outcome, finding->outcome);
}

/* 1:n messages are rare, and no request makes a node send one. */
static void infer_bct(struct dialect_verdict *verdict)
{
	const struct dialect_finding *ppt = &verdict->item[DIALECT_PPT];
	const u8 witness = verdict->item[DIALECT_MODE].witness;
	struct dialect_finding *bct = &verdict->item[DIALECT_BCT];
	unsigned int i;

	bct->value = verdict->dialect->node[witness].plain_m_ctl;
	if (bct->value)
		bct->inferred = "the cyclic frames, which are broadcasts, carry it";
	for (i = 0; i < ARRAY_SIZE(pairs); i++) {
		if (ppt->outcome != DIALECT_NOT_SEEN && ppt->value == pairs[i].ppt) {
			bct->value = pairs[i].bct;
			bct->inferred = "it goes with that PPT in the reading that we know";
		}
	}
}

void dialect_judge(struct dialect_verdict *verdict, const struct dialect *dialect,
		   const struct flnet_config *ours)
{
	const u16 mode = ours->version == 1 ? FLNET_MODE_VER1 :
			 ours->version == 3 ? FLNET_MODE_VER3 : FLNET_MODE_VER2;
	unsigned int item;

	*verdict = (struct dialect_verdict){
		.dialect = dialect,
		.ours = ours,
		.item[DIALECT_MODE].ours = ours->mode ?: mode,
		.item[DIALECT_BCT].ours = ours->bct ?: guess[DIALECT_BCT],
		.item[DIALECT_PPT].ours = ours->ppt ?: guess[DIALECT_PPT],
		.item[DIALECT_RPL].ours = ours->rpl ?: guess[DIALECT_RPL],
		.item[DIALECT_ACK].ours = ours->ack_layout,
	};
	find_makers(verdict);
	for (item = 0; item < DIALECT_ITEMS; item++)
		judge_item(verdict, item);
	if (verdict->item[DIALECT_BCT].outcome == DIALECT_NOT_SEEN)
		infer_bct(verdict);
}

bool dialect_differs(const struct dialect *dialect, const struct flnet_config *ours)
{
	struct dialect_verdict verdict;

	dialect_judge(&verdict, dialect, ours);
	return verdict.outcome == DIALECT_DIFFERS;
}
