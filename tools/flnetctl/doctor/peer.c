// SPDX-License-Identifier: GPL-2.0
/* doctor --peer: has one node return a message, and reads its dialect from what it sends. */
#include <unistd.h>

#include "../dialect.h"
#include "doctor.h"
#include "sniff.h"

#define POLL_MS		10
/* Time for a node that has not understood our ACK to send again: several times AWT. */
#define LINGER_MS	400
#define TOKEN_WAIT_MS	3000

struct probe {
	struct flnet *handle;
	int socket;
	uint8_t own, peer;
	unsigned int tokens, responses;	/* of the peer, on the wire */
	unsigned int delivered;		/* 1:1 messages that reached our node meanwhile */
	int error;
	struct flnet_message message;
	struct dialect dialect;
};

static void listen_for(struct probe *probe, unsigned int ms)
{
	const uint64_t deadline_ns = monotonic_ns() + (uint64_t)ms * NSEC_PER_MSEC;
	struct sniffed sniffed;
	const struct flnet_frame *frame = &sniffed.frame;

	while (sniff_next(probe->socket, &sniffed, deadline_ns)) {
		if (frame->sna != probe->peer || sniffed.vlan)
			continue;
		dialect_feed(&probe->dialect, frame, sniffed.datagram.payload);
		probe->tokens += frame->kind == FLNET_KIND_TOKEN;
		probe->responses += frame->tcd == FLNET_TCD_ECHO + FLNET_TCD_RESPONSE &&
				    frame->dna == probe->own;
	}
}

/* As flnet_echo(), but reading all the while: a fast ring would overrun the socket. */
static int echo(struct probe *probe, int timeout_ms)
{
	struct flnet_message_head *head = &probe->message.head;
	const uint64_t stamp = monotonic_ns();
	int error;

	head->node = probe->peer;
	head->tcd = FLNET_TCD_ECHO;
	head->length = sizeof(stamp);
	head->timeout_ms = min_t(int, max(timeout_ms, 0), FLNET_TIMEOUT_MAX_MS);
	memcpy(probe->message.data, &stamp, sizeof(stamp));
	error = flnet_submit(probe->handle, &probe->message);
	if (error)
		return error;
	do {
		listen_for(probe, POLL_MS);
		error = interrupted() ? -EINTR : flnet_receive(probe->handle, &probe->message, 0);
	} while (error == -ETIMEDOUT);
	if (error || head->error || head->result == FLNET_RESULT_OK)
		return error ?: -head->error;
	return head->result == FLNET_RESULT_UNIMPLEMENTED ? -ENOSYS : -EREMOTEIO;
}

static void exchange(struct probe *probe, int timeout_ms)
{
	const uint32_t before = flnet_get_counter(probe->handle, FLNET_CNT_RX_MESSAGES);
	unsigned int waited_ms;

	probe->error = echo(probe, timeout_ms);
	/* The ACK follows the response. And a ring that we are not in still shows its MODE. */
	probe->tokens = 0;
	for (waited_ms = 0; waited_ms < (probe->tokens ? LINGER_MS : TOKEN_WAIT_MS);
	     waited_ms += POLL_MS)
		listen_for(probe, POLL_MS);
	probe->delivered = flnet_get_counter(probe->handle, FLNET_CNT_RX_MESSAGES) - before;
}

static bool is_blocked(const struct probe *probe)
{
	return probe->error && probe->responses && !probe->delivered;
}

static void describe(const struct probe *probe, char *text, size_t size)
{
	struct flnet_self self;
	char why[200];

	flnet_get_self(probe->handle, &self);
	flnet_explain(&self, why, sizeof(why));
	if (!probe->error && probe->responses > 1)
		snprintf(text, size, "returned the message %u times, so it does not take our ACK",
			 probe->responses);
	else if (!probe->error)
		snprintf(text, size, "returned the message");
	else if (is_blocked(probe))
		snprintf(text, size, "%s: let UDP port %u through the firewall",
			 "its response was on the wire, but never reached our node",
			 FLNET_PORT_MESSAGE);
	else if (probe->error == -ENETDOWN && self.reason)
		snprintf(text, size, "could not be asked: our node is not in a ring, because %s",
			 why);
	else if (!probe->dialect.node[probe->peer].seen)
		snprintf(text, size, "was not heard at all: flnetctl nodes lists those that are");
	else
		snprintf(text, size, "did not return the message: %s",
			 flnet_strerror(probe->error));
}

static void report(const struct probe *probe)
{
	char text[300];

	describe(probe, text, sizeof(text));
	if (!want_json) {
		printf("Node %u: %s\n", probe->peer, text);
		return;
	}
	json_open("peer", '{');
	json_uint("node", probe->peer);
	json_bool("returned", !probe->error);
	json_text("message", text);
	json_uint("tries", probe->message.head.tries);
	json_uint("responses", probe->responses);
	json_bool("blocked", is_blocked(probe));
	json_close('}');
}

/* In place of fail(), which would print a second object. */
static int give_up(enum result result, const char *message)
{
	note("%s", message);
	if (want_json) {
		json_open("peer", '{');
		json_bool("returned", false);
		json_text("message", message);
		json_close('}');
	}
	return (int)result;
}

/* The caller has checked that --peer is a node number. */
int doctor_peer(struct invocation *run, const struct flnet_self *self)
{
	struct probe probe = { .handle = run->node, .own = self->node };
	struct flnet_config ours = self->config;
	struct flnet_peer peer;
	uint32_t number;

	if (!parse_number(run->option[OPTION_PEER], &number) || number == self->node)
		return give_up(RESULT_USAGE, "--peer must name another node than our own");
	probe.peer = number;
	probe.socket = sniff_open(ours.ifname);
	if (probe.socket == -EPERM)
		return give_up(RESULT_NO_PERMISSION, "--peer listens on the wire: run it as root");
	if (probe.socket < 0)
		return give_up(RESULT_FAILED, "--peer cannot listen on the node's interface");

	/* The listener passes over our own frames, but an ACK has to repeat this. */
	probe.dialect.node[self->node].v_seq = self->v_seq;
	if (!flnet_get_peer(run->node, number, &peer))
		dialect_name_vendor(&probe.dialect, number, peer.vendor);
	catch_interrupt();
	exchange(&probe, run->timeout_ms);
	close(probe.socket);

	ours.node = self->node;
	report(&probe);
	dialect_report(&probe.dialect, &ours);
	if (probe.error)
		return (int)result_of(probe.error);
	return dialect_differs(&probe.dialect, &ours) ? RESULT_FAILED : RESULT_OK;
}
