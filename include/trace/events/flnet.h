/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM flnet

#if !defined(_TRACE_FLNET_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_FLNET_H

#include <linux/tracepoint.h>

TRACE_DEFINE_ENUM(FLNET_STATE_INIT_WAIT);
TRACE_DEFINE_ENUM(FLNET_STATE_TOKEN_DETECT);
TRACE_DEFINE_ENUM(FLNET_STATE_TRIGGER_WAIT);
TRACE_DEFINE_ENUM(FLNET_STATE_REQUEST_ACCEPT);
TRACE_DEFINE_ENUM(FLNET_STATE_THREE_LAPS);
TRACE_DEFINE_ENUM(FLNET_STATE_REQUEST_WAIT);
TRACE_DEFINE_ENUM(FLNET_STATE_TOKEN_WAIT);
TRACE_DEFINE_ENUM(FLNET_STATE_TOKEN_HOLD);
TRACE_DEFINE_ENUM(FLNET_STATE_SOLICIT_WAIT);
TRACE_DEFINE_ENUM(FLNET_STATE_SOLICIT_BATCH);
TRACE_DEFINE_ENUM(FLNET_STATE_SOLICIT_SEND);
TRACE_DEFINE_ENUM(FLNET_STATE_MONITOR);

#define flnet_show_state(state)							\
	__print_symbolic(state,							\
			 { FLNET_STATE_INIT_WAIT, "a:init-wait" },		\
			 { FLNET_STATE_TOKEN_DETECT, "b:token-detect" },	\
			 { FLNET_STATE_TRIGGER_WAIT, "c:trigger-wait" },	\
			 { FLNET_STATE_REQUEST_ACCEPT, "d:request-accept" },	\
			 { FLNET_STATE_THREE_LAPS, "e:three-laps" },		\
			 { FLNET_STATE_REQUEST_WAIT, "f:request-wait" },	\
			 { FLNET_STATE_TOKEN_WAIT, "g:token-wait" },		\
			 { FLNET_STATE_TOKEN_HOLD, "h:token-hold" },		\
			 { FLNET_STATE_SOLICIT_WAIT, "i:solicit-wait" },	\
			 { FLNET_STATE_SOLICIT_BATCH, "j:solicit-batch" },	\
			 { FLNET_STATE_SOLICIT_SEND, "k:solicit-send" },	\
			 { FLNET_STATE_MONITOR, "monitor" })

TRACE_EVENT(flnet_state,
	TP_PROTO(u32 index, u8 node, u8 from, u8 to),
	TP_ARGS(index, node, from, to),
	TP_STRUCT__entry(
		__field(u32, index)
		__field(u8, node)
		__field(u8, from)
		__field(u8, to)
	),
	TP_fast_assign(
		__entry->index = index;
		__entry->node = node;
		__entry->from = from;
		__entry->to = to;
	),
	TP_printk("flnet%u node=%u %s -> %s", __entry->index, __entry->node,
		  flnet_show_state(__entry->from), flnet_show_state(__entry->to))
);

TRACE_DEFINE_ENUM(FLNET_TOKEN_RECEIVED);
TRACE_DEFINE_ENUM(FLNET_TOKEN_SENT);
TRACE_DEFINE_ENUM(FLNET_TOKEN_REISSUED);
TRACE_DEFINE_ENUM(FLNET_TOKEN_DISCARDED);
TRACE_DEFINE_ENUM(FLNET_TOKEN_EXPIRED);

TRACE_EVENT(flnet_token,
	TP_PROTO(u32 index, u8 action, u8 sna, u8 dna),
	TP_ARGS(index, action, sna, dna),
	TP_STRUCT__entry(
		__field(u32, index)
		__field(u8, action)
		__field(u8, sna)
		__field(u8, dna)
	),
	TP_fast_assign(
		__entry->index = index;
		__entry->action = action;
		__entry->sna = sna;
		__entry->dna = dna;
	),
	TP_printk("flnet%u %s %u -> %u", __entry->index,
		  __print_symbolic(__entry->action,
				   { FLNET_TOKEN_RECEIVED, "received" },
				   { FLNET_TOKEN_SENT, "sent" },
				   { FLNET_TOKEN_REISSUED, "reissued" },
				   { FLNET_TOKEN_DISCARDED, "discarded" },
				   { FLNET_TOKEN_EXPIRED, "expired" }),
		  __entry->sna, __entry->dna)
);

#endif

#include <trace/define_trace.h>
