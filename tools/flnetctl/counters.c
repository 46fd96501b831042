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
	{ FLNET_CNT_RX_FRAMES, "rx_frames", "frames received" },
	{ FLNET_CNT_RX_TOKENS, "rx_tokens", "tokens received, for any node" },
	{ FLNET_CNT_RX_CYCLIC, "rx_cyclic", "cyclic frames received" },
	{ FLNET_CNT_RX_ERRORS, "rx_errors", "frames refused, for these causes:" },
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

int command_counters(struct invocation *run)
{
	uint32_t values[ARRAY_SIZE(counters)];
	int error = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(counters); i++)
		values[i] = flnet_get_counter(run->node, counters[i].index);
	if (run->option[OPTION_CLEAR])
		error = flnet_clear_counters(run->node);
	if (error)
		return fail_on(run->device, error);

	if (want_json)
		json_open(NULL, '{');
	for (i = 0; i < ARRAY_SIZE(counters); i++) {
		if (want_json)
			json_uint(counters[i].name, values[i]);
		else
			printf("%-20s %10u  %s\n", counters[i].name, values[i],
			       counters[i].meaning);
	}
	if (want_json)
		json_close('}');
	return RESULT_OK;
}
