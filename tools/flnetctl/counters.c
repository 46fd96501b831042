// SPDX-License-Identifier: GPL-2.0
/* counters: the log (JEM 1479 appendix B), and our own additions to it. */
#include "flnetctl.h"

#define TALLY(counter, ...)	{ FLNET_CNT_##counter, false, __VA_ARGS__ }
#define ERROR(counter, ...)	{ FLNET_CNT_##counter, true, __VA_ARGS__ }

const struct counter counter_table[] = {
	TALLY(UPTIME_S, "uptime_s", "seconds that these counters cover"),
	TALLY(TX_FRAMES, "tx_frames", "frames sent"),
	ERROR(TX_ERRORS, "tx_errors", "of them, not taken by the interface"),
	TALLY(TX_TOKENS, "tx_tokens", "tokens sent"),
	TALLY(TX_CYCLIC, "tx_cyclic", "cyclic frames sent"),
	TALLY(TX_MESSAGES, "tx_messages", "1:1 messages sent, resends included"),
	TALLY(TX_BROADCASTS, "tx_broadcasts", "1:n messages sent"),
	TALLY(TX_SOLICITATIONS, "tx_solicitations", "solicitation frames sent"),
	TALLY(RX_FRAMES, "rx_frames", "frames received"),
	TALLY(RX_TOKENS, "rx_tokens", "tokens received, for any node"),
	TALLY(RX_CYCLIC, "rx_cyclic", "cyclic frames received"),
	TALLY(RX_MESSAGES, "rx_messages", "1:1 messages received"),
	TALLY(RX_BROADCASTS, "rx_broadcasts", "1:n messages received"),
	ERROR(RX_ERRORS, "rx_errors", "frames refused"),
	ERROR(BAD_LENGTH, "bad_length", "  too short or too long"),
	ERROR(BAD_TYPE, "bad_type", "  not FL-net"),
	ERROR(BAD_NODE, "bad_node", "  a node number out of range"),
	ERROR(BAD_TCD, "bad_tcd", "  a transaction code not for that port"),
	ERROR(BAD_AREA, "bad_area", "  a region outside common memory"),
	ERROR(BAD_CBN, "bad_cbn", "  a wrong block number"),
	ERROR(BAD_TBN, "bad_tbn", "  a wrong number of blocks"),
	ERROR(BAD_BSIZE, "bad_bsize", "  a wrong block size"),
	ERROR(BAD_TFL, "bad_tfl", "  a wrong total length"),
	ERROR(CYCLIC_ERRORS, "cyclic_errors", "cyclic frames refused or missing:"),
	ERROR(CYCLIC_AREA_ERRORS, "cyclic_area_errors", "  for the region"),
	ERROR(CYCLIC_CBN_ERRORS, "cyclic_cbn_errors", "  for a wrong or missing block"),
	ERROR(CYCLIC_TBN_ERRORS, "cyclic_tbn_errors", "  for the number of blocks"),
	ERROR(CYCLIC_BSIZE_ERRORS, "cyclic_bsize_errors", "  for the block size"),
	ERROR(RESENDS, "resends", "messages sent again"),
	ERROR(RESENDS_EXHAUSTED, "resends_exhausted", "given up after three resends"),
	ERROR(MESSAGE_ERRORS, "message_errors", "faulty messages received"),
	ERROR(MESSAGE_SEQ_ERRORS, "message_seq_errors", "  with a new sequence version"),
	ERROR(MESSAGES_REPEATED, "messages_repeated", "messages that came twice"),
	ERROR(MESSAGES_REFUSED, "messages_refused", "no room, or no program for them"),
	ERROR(ACK_ERRORS, "ack_errors", "ACKs missing, negative or wrong"),
	ERROR(ACK_V_SEQ_ERRORS, "ack_v_seq_errors", "  for the sequence version"),
	ERROR(ACK_SEQ_ERRORS, "ack_seq_errors", "  for the sequence number"),
	ERROR(ACK_NODE_ERRORS, "ack_node_errors", "  from a node that was sent nothing"),
	ERROR(ACK_TCD_ERRORS, "ack_tcd_errors", "  for the transaction code"),
	ERROR(STRAY_RESPONSES, "stray_responses", "responses that nobody waited for"),
	ERROR(SERVER_FAILURES, "server_failures", "requests that a program left open"),
	ERROR(TOKENS_DOUBLED, "tokens_doubled", "second tokens seen while we held one"),
	ERROR(TOKENS_DISCARDED, "tokens_discarded", "tokens dropped: doubled or late"),
	ERROR(TOKENS_REISSUED, "tokens_reissued", "lost tokens that we replaced"),
	ERROR(HOLD_TIMEOUTS, "hold_timeouts", "tokens that we held past tw"),
	ERROR(WATCHDOG_TIMEOUTS, "watchdog_timeouts", "waits for a token that ran out"),
	ERROR(WAITS, "waits", "times that four requests found nobody"),
	TALLY(JOINS, "joins", "times that we joined a ring"),
	ERROR(LEAVES, "leaves", "times that we left one"),
	ERROR(LEAVES_SKIPPED, "leaves_skipped", "times that three laps passed us by"),
	ERROR(PEERS_LEFT, "peers_left", "nodes given up after three silent laps"),
	ERROR(OTHER_VERSION, "other_version", "frames of another FL-net version"),
	ERROR(DUPLICATE, "duplicate", "frames from another with our number"),
	ERROR(OTHER_MASTERS, "other_masters", "solicitations of us by a second master"),
	ERROR(ECHOES, "echoes", "our own frames, back through a loop"),
	TALLY(IMAGES_REPEATED, "images_repeated", "tokens sent during a long bracket"),
	ERROR(ROLLBACKS, "rollbacks", "brackets that a dead program left open"),
	ERROR(UPPER_ERRORS, "program_failures", "programs that died in RUN, or hung"),
	{}
};

/* Those of the first @count that have a name. */
void print_counters(const uint32_t *values, unsigned int count)
{
	size_t i;

	if (want_json)
		json_open(NULL, '{');
	for (i = 0; counter_table[i].name; i++) {
		const unsigned int index = counter_table[i].index;

		if (index < count && want_json)
			json_uint(counter_table[i].name, values[index]);
		else if (index < count)
			printf("%-20s %10u  %s\n", counter_table[i].name, values[index],
			       counter_table[i].meaning);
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
