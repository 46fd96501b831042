// SPDX-License-Identifier: GPL-2.0
/* What delays the token between a stacked interface and its card. */
#include "../../tuning/card.h"
#include "doctor.h"

void examine_layers(const struct patient *patient)
{
	static struct cards cards;

	find_cards(&cards, patient->ifname);
	if (cards.deferring.ifname[0]) {
		finding(LEVEL_WARNING, "kworker", KWORKER_CAUSE, cards.deferring.ifname,
			cards.deferring.kind);
		cure(KWORKER_FIX);
	}
	if (!cards.queueing.ifname[0])
		return;
	finding(LEVEL_WARNING, "qdisc",
		"%s sends through the queue (qdisc) of %s, where other traffic can delay the token",
		cards.queueing.ifname, cards.queue_card);
	if (!strcmp(cards.queueing.kind, "dsa"))
		cure("all ports of this switch chip share %s, so send little from this computer on the other ports",
		     cards.queue_card);
	else
		cure("keep other traffic off %s, or put the node on a card of its own",
		     cards.queue_card);
}
