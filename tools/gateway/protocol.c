// SPDX-License-Identifier: GPL-2.0
#include "mewtocol/mewtocol.h"
#include "slmp/slmp.h"

const struct protocol protocols[2] = {
	[PLC_SLMP] = {
		.name = "SLMP",
		.memory_size = sizeof(struct slmp_memory),
		.serve = slmp_serve,
		.max_words = slmp_max_words,
		.build_query = slmp_build_query,
		.parse_reply = slmp_parse_reply,
	},
	[PLC_MEWTOCOL] = {
		.name = "MEWTOCOL",
		.memory_size = sizeof(struct mewtocol_memory),
		.serve = mewtocol_serve,
		.probes = true,
		.max_words = mewtocol_max_words,
		.build_query = mewtocol_build_query,
		.parse_reply = mewtocol_parse_reply,
	},
};
