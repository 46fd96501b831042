/* SPDX-License-Identifier: GPL-2.0 */
/* Real nodes 1, 2, ... on a bridge. Node n has @words at n * @words in area 2. */
#ifndef PLANT_H
#define PLANT_H

#include "line.h"

struct plant {
	int count, words;
	int index[8];		/* by node number, as is .node */
	struct flnet *node[8];
};

void plant_open(struct plant *plant, int words);
void plant_add(struct plant *plant, bool own_namespace, const char *settings);
/* Whether every node has valid data from every other. */
bool plant_is_whole(const struct plant *plant);
void plant_close(struct plant *plant);

#endif
