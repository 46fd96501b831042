/* SPDX-License-Identifier: GPL-2.0 */
/* What dialect detection concludes, before it is put in words. */
#ifndef DIALECT_VERDICT_H
#define DIALECT_VERDICT_H

#include "dialect.h"

#define for_each_node(n)	for ((n) = FLNET_NODE_MIN; (n) <= FLNET_NODE_MAX; (n)++)

/* In rising order of weight. */
enum dialect_outcome {
	DIALECT_NOT_SEEN,
	DIALECT_MATCHES,
	DIALECT_DIFFERS,
};

struct dialect_finding {
	enum dialect_outcome outcome;
	u32 ours;
	u32 value;		/* that was seen, or is inferred */
	const char *inferred;	/* if it was not seen: why .value is likely, or NULL */
	u8 witness;		/* a node that sent it */
};

struct dialect_verdict {
	const struct dialect *dialect;
	const struct flnet_config *ours;
	enum dialect_outcome outcome;
	struct dialect_finding item[DIALECT_ITEMS];
	enum dialect_maker maker[256];
	bool only_flnet;	/* so that the verdict says nothing of any PLC */
};

void dialect_judge(struct dialect_verdict *verdict, const struct dialect *dialect,
		   const struct flnet_config *ours);
/* Whether @node has shown @item, and is not the own node. */
bool dialect_reading(const struct dialect_verdict *verdict, unsigned int node,
		     enum dialect_item item, u32 *value);

#endif
