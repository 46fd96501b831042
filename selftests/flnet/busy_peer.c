// SPDX-License-Identifier: GPL-2.0
#include "busy.h"

static void give_token(struct line *line, unsigned int node, const struct wire *to_acknowledge)
{
	static const unsigned int tcds[] = { BUSY_TCD, FLNET_TCD_RUN, BUSY_TCD, FLNET_TCD_PROFILE };
	const struct actor *peer = &line->peer;
	unsigned int cbn;

	line->seq++;
	peer_send(line, wire_request(peer, node, tcds[line->seq % 4], line->seq, "", 0));
	for (cbn = 1; cbn < actor_blocks(peer); cbn++)
		peer_send(line, wire_cyclic(peer, node, cbn));
	peer_send(line, to_acknowledge->len ? wire_ack(peer, to_acknowledge, FLNET_ACK_OK, 0) :
					      wire_cyclic(peer, node, cbn));
	peer_send(line, wire_token(peer, node));
}

/* Listens until the node asks to join or passes the token. Returns its number, or 0. */
static unsigned int hear_node(struct line *line, struct wire *message, unsigned int timeout_ms)
{
	struct heard heard;

	message->len = 0;
	while (peer_hear(line, &heard, timeout_ms)) {
		if (heard.wire.port == 55001)
			*message = heard.wire;
		else if (TCD(&heard.wire) == TOKEN || TCD(&heard.wire) == REQUEST)
			return SNA(&heard.wire);
	}
	return 0;
}

pid_t busy_peer_start(struct line *line)
{
	const pid_t pid = fork_helper();
	struct wire message = {};
	unsigned int node = 0;

	if (pid)
		return pid;
	/* Its copy of the handle would keep the module loaded. */
	flnet_close(line->node);
	line->may_be_cut = true;
	line->peer.sz2 = 1100;
	line->peer.restarts = now_ns() / MS;
	for (;;) {
		if (node)
			give_token(line, node, &message);
		else
			peer_turn(line, &line->peer, line->peer.number);
		node = hear_node(line, &message, node ? 200 : 10);
	}
}
