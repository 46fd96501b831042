/* SPDX-License-Identifier: GPL-2.0 */
/* The network cards that receive the frames of an interface, and their interrupts. */
#ifndef TUNING_CARD_H
#define TUNING_CARD_H

#include <net/if.h>

#include "proc.h"

#define CARDS_MAX	16
#define IRQS_MAX	256

struct card {
	char ifname[IFNAMSIZ];
	bool is_up;
	bool has_napi_threads;		/* these receive, and not the interrupt's thread */
	size_t irq_count;
	uint32_t irqs[IRQS_MAX];	/* with a thread or without */
};

/* An interface that is stacked on another one. Its name is empty if there is none. */
struct layer {
	char ifname[IFNAMSIZ];
	char kind[32];			/* such as "macvlan", "bridge" or "dsa" */
};

/* Why a thread of the token's path is unknown. The cause is empty if all are known. */
struct gap {
	char cause[200];
	const char *fix;
};

struct cards {
	size_t count;
	struct card list[CARDS_MAX];
	struct gap gap;
	struct layer deferring;		/* it leaves each broadcast to a kworker */
	struct layer queueing;		/* it sends through the qdisc of @queue_card */
	char queue_card[IFNAMSIZ];
};

#define FIX_BY_HAND	"find the card in /proc/interrupts, and raise its irq/ threads with chrt"
/* The cause takes the name and the kind of cards->deferring. */
#define KWORKER_CAUSE	"%s is of the type %s, which passes each token through an ordinary kworker thread that any real-time program can delay"
#define KWORKER_FIX	"put the node on the card itself, or on a VLAN"

/* card.c. The caller must be in the network namespace of @ifname. */
void find_cards(struct cards *cards, const char *ifname);
/* Only the first gap is kept. */
void set_gap(struct gap *gap, const char *fix, const char *format, ...) __printf(3, 4);

/* irqs.c. @device is the card's directory below /sys/devices, or empty if that is unknown. */
void find_irqs(struct card *card, const char *device);
bool has_irq(const struct card *card, uint32_t irq);

#endif
