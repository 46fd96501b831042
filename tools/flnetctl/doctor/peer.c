// SPDX-License-Identifier: GPL-2.0
/* doctor --peer: has one node return a message, and reads its dialect from what it sends. */
#include <sys/ioctl.h>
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
	uint32_t rpl, bct;		/* of our settings */
	unsigned int tokens, responses;	/* of the peer, on the wire */
	unsigned int delivered;		/* 1:1 messages that reached our node meanwhile */
	int error;
	bool has_tried_dialects;
	struct flnet_message message;
	struct dialect dialect;
};

static void listen_for(struct probe *probe, unsigned int ms)
{
	const uint64_t deadline_ns = monotonic_ns() + (uint64_t)ms * NSEC_PER_MSEC;
	struct sniffed sniffed;
	struct flnet_frame *frame = &sniffed.frame;

	while (sniff_next(probe->socket, &sniffed, deadline_ns)) {
		if (frame->sna != probe->peer || sniffed.vlan)
			continue;
		flnet_dialect_settle_acks(&probe->dialect.evidence, frame, probe->rpl, probe->bct);
		dialect_feed(&probe->dialect, frame, &sniffed.from);
		probe->tokens += frame->kind == FLNET_KIND_TOKEN;
		probe->responses += frame->tcd == FLNET_TCD_ECHO + FLNET_TCD_RESPONSE &&
				    frame->dna == probe->own;
	}
}

/* An @m_ctl of 0 sends the message in the node's own dialect. */
static int submit(struct probe *probe, uint32_t m_ctl, uint16_t mode)
{
	const struct flnet_probe reading = {
		.message = probe->message, .m_ctl = m_ctl, .mode = mode,
	};

	if (!m_ctl)
		return flnet_submit(probe->handle, &probe->message);
	return ioctl(flnet_fd(probe->handle), FLNET_IOC_PROBE, &reading) ? -errno : 0;
}

/* As flnet_echo(), but reading all the while: a fast ring would overrun the socket. */
static int echo(struct probe *probe, int timeout_ms, uint32_t m_ctl, uint16_t mode)
{
	struct flnet_message_head *head = &probe->message.head;
	const uint64_t stamp = monotonic_ns();
	int error;

	*head = (struct flnet_message_head){
		.node = probe->peer,
		.tcd = FLNET_TCD_ECHO,
		.length = sizeof(stamp),
		.timeout_ms = min_t(int, max(timeout_ms, 0), FLNET_TIMEOUT_MAX_MS),
	};
	memcpy(probe->message.data, &stamp, sizeof(stamp));
	error = submit(probe, m_ctl, mode);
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

/*
 * A device's tokens show its MODE, but only its messages show PPT. So each known PPT is tried
 * with that MODE. A device that answers one of them shows the rest of its dialect.
 */
static void try_dialects(struct probe *probe, int timeout_ms, uint16_t mode)
{
	const struct flnet_reading *reading;
	const char *outcome;
	int error;

	if (want_json)
		json_open("tried_dialects", '[');
	else
		printf("Asking node %u in each known dialect\n", probe->peer);
	for (reading = flnet_readings; reading->ppt && !interrupted(); reading++) {
		error = echo(probe, timeout_ms, reading->ppt, mode);
		outcome = error ? flnet_strerror(error) : "it returned the message";
		if (!want_json) {
			printf("  %s: %s\n", dialect_format_setting(FLNET_ITEM_PPT, reading->ppt).s,
			       outcome);
			continue;
		}
		json_open(NULL, '{');
		json_uint("ppt", reading->ppt);
		json_bool("returned", !error);
		json_text("message", outcome);
		json_close('}');
	}
	if (want_json)
		json_close(']');
	/* Its last response may still be resent, and must not count in the exchange. */
	listen_for(probe, LINGER_MS);
	probe->responses = 0;
}

static void exchange(struct probe *probe, int timeout_ms)
{
	const uint32_t before = flnet_get_counter(probe->handle, FLNET_CNT_RX_MESSAGES);
	unsigned int waited_ms;

	probe->error = echo(probe, timeout_ms, 0, 0);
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
	else if (!probe->dialect.evidence.node[probe->peer].seen)
		snprintf(text, size, "was not heard at all: flnetctl nodes lists those that are");
	else
		snprintf(text, size, "did not return the message: %s%s",
			 flnet_strerror(probe->error),
			 probe->error == -ECOMM && !probe->has_tried_dialects ?
			 "; if it ignores our dialect, --try-dialects may find its own" : "");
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
	struct flnet_peer peer = {};
	struct flnet_self after;
	uint32_t number;

	if (!parse_number(run->option[OPTION_PEER], &number) || number == self->node)
		return give_up(RESULT_USAGE, "--peer must name another node than our own");
	probe.has_tried_dialects = run->option[OPTION_TRY_DIALECTS];
	if (probe.has_tried_dialects && is_old_module(self))
		return give_up(RESULT_FAILED,
			       "--try-dialects needs the module of flnet 0.2.0, and an older one is loaded");
	probe.peer = number;
	probe.socket = sniff_open(ours.ifname);
	if (probe.socket == -EPERM)
		return give_up(RESULT_NO_PERMISSION, "--peer listens on the wire: run it as root");
	if (probe.socket < 0)
		return give_up(RESULT_FAILED, "--peer cannot listen on the node's interface");

	/* The listener passes over our own frames, but an ACK has to repeat this. */
	probe.dialect.evidence.node[self->node].v_seq = self->v_seq;
	if (!flnet_get_peer(run->node, number, &peer))
		flnet_dialect_name(&probe.dialect.evidence, number, peer.vendor);
	flnet_dialect_setting(&ours, FLNET_ITEM_RPL, &probe.rpl);
	flnet_dialect_setting(&ours, FLNET_ITEM_BCT, &probe.bct);
	catch_interrupt();
	if (probe.has_tried_dialects)
		try_dialects(&probe, run->timeout_ms,
			     flnet_dialect_own_mode(peer.mode, ours.version));
	exchange(&probe, run->timeout_ms);
	close(probe.socket);

	ours.node = self->node;
	flnet_get_self(run->node, &after);
	memcpy(probe.dialect.in_force, after.dialect, sizeof(after.dialect));
	report(&probe);
	dialect_report(&probe.dialect, &ours);
	if (probe.error)
		return (int)result_of(probe.error);
	return dialect_differs(&probe.dialect, &ours) ? RESULT_FAILED : RESULT_OK;
}
