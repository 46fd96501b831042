// SPDX-License-Identifier: GPL-2.0
/* counters: the log (JEM 1479 appendix B), and our own additions to it. */
#include "flnetctl.h"

static const struct {
	enum flnet_counter index;
	const char *name, *meaning;
} counters[] = {
	{ FLNET_CNT_UPTIME_S, "uptime_s", "seconds that these counters cover" },
	{ FLNET_CNT_TX_FRAMES, "tx_frames", "frames sent" },
	{ FLNET_CNT_TX_ERRORS, "tx_errors", "of them, not taken by the interface" },
	{ FLNET_CNT_TX_TOKENS, "tx_tokens", "tokens sent" },
	{ FLNET_CNT_TX_CYCLIC, "tx_cyclic", "cyclic frames sent" },
	{ FLNET_CNT_TX_MESSAGES, "tx_messages", "1:1 messages sent, resends included" },
	{ FLNET_CNT_TX_BROADCASTS, "tx_broadcasts", "1:n messages sent" },
	{ FLNET_CNT_RX_FRAMES, "rx_frames", "frames received" },
	{ FLNET_CNT_RX_TOKENS, "rx_tokens", "tokens received, for any node" },
	{ FLNET_CNT_RX_CYCLIC, "rx_cyclic", "cyclic frames received" },
	{ FLNET_CNT_RX_MESSAGES, "rx_messages", "1:1 messages received" },
	{ FLNET_CNT_RX_BROADCASTS, "rx_broadcasts", "1:n messages received" },
	{ FLNET_CNT_RX_ERRORS, "rx_errors", "frames refused" },
	{ FLNET_CNT_BAD_LENGTH, "bad_length", "  too short or too long" },
	{ FLNET_CNT_BAD_TYPE, "bad_type", "  not FL-net" },
	{ FLNET_CNT_BAD_NODE, "bad_node", "  a node number out of range" },
	{ FLNET_CNT_BAD_TCD, "bad_tcd", "  a transaction code not for that port" },
	{ FLNET_CNT_BAD_AREA, "bad_area", "  a region outside common memory" },
	{ FLNET_CNT_BAD_CBN, "bad_cbn", "  a wrong block number" },
	{ FLNET_CNT_BAD_TBN, "bad_tbn", "  a wrong number of blocks" },
	{ FLNET_CNT_BAD_BSIZE, "bad_bsize", "  a wrong block size" },
	{ FLNET_CNT_BAD_TFL, "bad_tfl", "  a wrong total length" },
	{ FLNET_CNT_CYCLIC_ERRORS, "cyclic_errors", "cyclic frames refused or missing:" },
	{ FLNET_CNT_CYCLIC_AREA_ERRORS, "cyclic_area_errors", "  for the region" },
	{ FLNET_CNT_CYCLIC_CBN_ERRORS, "cyclic_cbn_errors", "  for a wrong or missing block" },
	{ FLNET_CNT_CYCLIC_TBN_ERRORS, "cyclic_tbn_errors", "  for the number of blocks" },
	{ FLNET_CNT_CYCLIC_BSIZE_ERRORS, "cyclic_bsize_errors", "  for the block size" },
	{ FLNET_CNT_RESENDS, "resends", "messages sent again" },
	{ FLNET_CNT_RESENDS_EXHAUSTED, "resends_exhausted", "given up after three resends" },
	{ FLNET_CNT_MESSAGE_ERRORS, "message_errors", "faulty messages received" },
	{ FLNET_CNT_MESSAGE_SEQ_ERRORS, "message_seq_errors", "  with a new sequence version" },
	{ FLNET_CNT_MESSAGES_REPEATED, "messages_repeated", "messages that came twice" },
	{ FLNET_CNT_MESSAGES_REFUSED, "messages_refused", "no room, or no program for them" },
	{ FLNET_CNT_ACK_ERRORS, "ack_errors", "ACKs missing, negative or wrong" },
	{ FLNET_CNT_ACK_V_SEQ_ERRORS, "ack_v_seq_errors", "  for the sequence version" },
	{ FLNET_CNT_ACK_SEQ_ERRORS, "ack_seq_errors", "  for the sequence number" },
	{ FLNET_CNT_ACK_NODE_ERRORS, "ack_node_errors", "  from a node that was sent nothing" },
	{ FLNET_CNT_ACK_TCD_ERRORS, "ack_tcd_errors", "  for the transaction code" },
	{ FLNET_CNT_STRAY_RESPONSES, "stray_responses", "responses that nobody waited for" },
	{ FLNET_CNT_SERVER_FAILURES, "server_failures", "requests that a program left open" },
	{ FLNET_CNT_TOKENS_DOUBLED, "tokens_doubled", "second tokens seen while we held one" },
	{ FLNET_CNT_TOKENS_DISCARDED, "tokens_discarded", "tokens dropped: doubled or late" },
	{ FLNET_CNT_TOKENS_REISSUED, "tokens_reissued", "lost tokens that we replaced" },
	{ FLNET_CNT_HOLD_TIMEOUTS, "hold_timeouts", "tokens that we held past tw" },
	{ FLNET_CNT_WATCHDOG_TIMEOUTS, "watchdog_timeouts", "waits for a token that ran out" },
	{ FLNET_CNT_WAITS, "waits", "times that four requests found nobody" },
	{ FLNET_CNT_JOINS, "joins", "times that we joined a ring" },
	{ FLNET_CNT_LEAVES, "leaves", "times that we left one" },
	{ FLNET_CNT_LEAVES_SKIPPED, "leaves_skipped", "times that three laps passed us by" },
	{ FLNET_CNT_PEERS_LEFT, "peers_left", "nodes given up after three silent laps" },
	{ FLNET_CNT_OTHER_VERSION, "other_version", "frames of another FL-net version" },
	{ FLNET_CNT_DUPLICATE, "duplicate", "frames from another with our number" },
	{ FLNET_CNT_ECHOES, "echoes", "our own frames, back through a loop" },
	{ FLNET_CNT_IMAGES_REPEATED, "images_repeated", "tokens sent during a long bracket" },
	{ FLNET_CNT_ROLLBACKS, "rollbacks", "brackets that a dead program left open" },
	{ FLNET_CNT_UPPER_ERRORS, "program_failures", "programs that died in RUN, or hung" },
};

/* Those of the first @count that have a name. */
void print_counters(const uint32_t *values, unsigned int count)
{
	size_t i;

	if (want_json)
		json_open(NULL, '{');
	for (i = 0; i < ARRAY_SIZE(counters); i++) {
		const unsigned int index = counters[i].index;

		if (index < count && want_json)
			json_uint(counters[i].name, values[index]);
		else if (index < count)
			printf("%-20s %10u  %s\n", counters[i].name, values[index],
			       counters[i].meaning);
	}
	if (want_json)
		json_close('}');
}

int command_counters(struct invocation *run)
{
	uint32_t values[FLNET_COUNTERS];
	unsigned int i;
	int error = 0;

	for (i = 0; i < FLNET_COUNTERS; i++)
		values[i] = flnet_get_counter(run->node, i);
	if (run->option[OPTION_CLEAR])
		error = flnet_clear_counters(run->node);
	if (error)
		return fail_on(run->device, error);
	print_counters(values, FLNET_COUNTERS);
	return RESULT_OK;
}
