// SPDX-License-Identifier: GPL-2.0
/* The tracepoints. */
#include "node.h"

#define CREATE_TRACE_POINTS
#include <trace/events/flnet.h>

void flnet_host_trace_state(struct flnet_core *core, enum flnet_state from, enum flnet_state to)
{
	trace_flnet_state(flnet_node_of(core)->index, core->status->self.node, from, to);
}

void flnet_host_trace_token(struct flnet_core *core, enum flnet_token_action action, u8 sna,
			    u8 dna)
{
	trace_flnet_token(flnet_node_of(core)->index, action, sna, dna);
}
