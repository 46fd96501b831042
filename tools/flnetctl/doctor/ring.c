// SPDX-License-Identifier: GPL-2.0
/* What the node itself has found out. */
#include "../dialect.h"
#include "doctor.h"

#define JOIN_WAIT_MS	6000

/* Counters that stay 0 on a sound ring. */
static const struct {
	enum flnet_counter counter;
	const char *check, *what, *cure;
} symptoms[] = {
	{ FLNET_CNT_ECHOES, "loop", "of our own frames have come back to us",
	  "the network has a loop: look for a second cable between two switches" },
	{ FLNET_CNT_RX_ERRORS, "bad-frames", "frames have been refused",
	  "flnetctl counters gives the causes, and flnetctl analyze on a capture the sender" },
	{ FLNET_CNT_OTHER_MASTERS, "allocation", "solicitations have come from a second master",
	  "take this slave out of one master's allocation; flnetctl rejoin makes it choose anew" },
	{ FLNET_CNT_TX_ERRORS, "interface", "frames could not be sent",
	  "keep other traffic off this interface, and see ip -s link" },
};

static void examine_membership(struct patient *patient)
{
	const struct flnet_self *self = &patient->self;
	struct flnet_ring ring;
	char why[200];

	flnet_get_ring(patient->node, &ring);
	flnet_explain(self, why, sizeof(why));
	if (has_ring(self)) {
		finding(LEVEL_OK, "ring", "%s %s %u other node%s, and a lap takes %s",
			patient->device, self->reason ? "monitors" : "is in a ring with",
			ring.peers, ring.peers == 1 ? "" : "s", format_duration(ring.rmt_ns).s);
	} else if (self->reason == FLNET_REASON_DUPLICATE) {
		finding(LEVEL_FAULT, "duplicate", "%s (%s) has our node number, %u, too",
			format_ip(&self->duplicate).s, format_mac(&self->duplicate).s, self->node);
		cure("give one of the two another address and node number; then flnetctl rejoin");
	} else if (self->reason == FLNET_REASON_OTHER_VERSION) {
		finding(LEVEL_FAULT, "version", "node %u speaks %s, and we are set to version=%u",
			self->other_version_node,
			self->config.version == 1 ? "Ver.2 or later" : "Ver.1",
			self->config.version);
		cure("set version=%d", self->config.version == 1 ? 2 : 1);
	} else if (self->reason == FLNET_REASON_UNSOLICITED) {
		finding(LEVEL_FAULT, "allocation", "%s is not in a ring, because %s",
			patient->device, why);
		cure("give its master a [slave %u] with flnetctl allocate, and check area_bit",
		     self->node);
	} else if (!patient->explained) {
		finding(LEVEL_FAULT, "ring", "%s is not in a ring, because %s", patient->device,
			why);
		if (patient->ring_heard)
			cure("we hear the others, so they may not hear us: check their netmasks and the switch, and see flnetctl analyze on a capture");
		else
			cure("run doctor again as root");
	}
}

/* What the node has changed by itself, to suit its ring. */
static void examine_adaptations(const struct flnet_self *self)
{
	char settings[120];
	const unsigned int teacher = settings_to_pin(self, settings, sizeof(settings));

	if (teacher)
		finding(LEVEL_OK, "dialect",
			"the node has learned %s dialect from node %u; these settings would pin it: %s",
			self->dialect[FLNET_ITEM_PPT].origin == FLNET_ORIGIN_DEFAULT ||
			self->dialect[FLNET_ITEM_RPL].origin == FLNET_ORIGIN_DEFAULT ?
			"a part of its" : "its", teacher, settings);
	if (self->tw_ms > self->config.tw_ms)
		finding(LEVEL_OK, "tw",
			"tw=%u is too short for the node's turn in this ring, so it declares %u ms",
			self->config.tw_ms, self->tw_ms);
}

void examine_ring(struct patient *patient)
{
	static struct warnings warnings;
	uint32_t count;
	size_t i;

	if (!patient->explained && patient->self.reason != FLNET_REASON_DUPLICATE &&
	    patient->self.reason != FLNET_REASON_OTHER_VERSION)
		flnet_wait_ring(patient->node, JOIN_WAIT_MS);
	flnet_get_self(patient->node, &patient->self);
	examine_membership(patient);
	examine_adaptations(&patient->self);

	find_warnings(&warnings, patient->node, &patient->self);
	for (i = 0; i < warnings.count; i++) {
		finding(LEVEL_FAULT, warnings.list[i].check, "%s", warnings.list[i].text);
		cure("%s", warnings.list[i].cure);
	}
	for (i = 0; i < ARRAY_SIZE(symptoms); i++) {
		count = flnet_get_counter(patient->node, symptoms[i].counter);
		if (!count)
			continue;
		finding(LEVEL_WARNING, symptoms[i].check, "%u %s in the last %u s", count,
			symptoms[i].what, flnet_get_counter(patient->node, FLNET_CNT_UPTIME_S));
		cure("%s", symptoms[i].cure);
	}
}
