/* SPDX-License-Identifier: GPL-2.0 */
/* What must hold of a node whatever it is sent. For the scenarios and the fuzzer. */
#ifndef CHECKS_H
#define CHECKS_H

#include "sim.h"

struct own_words {
	struct flnet_region region;
	u32 v_seq;
	struct flnet_memory memory;
};

void own_words_save(struct own_words *own, const struct sim_node *node);
bool own_words_are_kept(const struct own_words *own, const struct sim_node *node);
bool has_deadline(const struct sim_node *node);
bool tables_agree(const struct sim_node *node);

#endif
