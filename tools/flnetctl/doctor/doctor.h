/* SPDX-License-Identifier: GPL-2.0 */
/* doctor looks and listens. Only --peer sends anything, and nothing is ever changed. */
#ifndef FLNETCTL_DOCTOR_H
#define FLNETCTL_DOCTOR_H

#include <net/if.h>
#include <sys/types.h>

#include "../../tuning/proc.h"
#include "../flnetctl.h"

#define FLNET_NETWORK	0xc0a8fa00	/* 192.168.250.0/24, by custom */

enum level { LEVEL_OK, LEVEL_UNCHECKED, LEVEL_WARNING, LEVEL_FAULT, LEVELS };

enum link_state { LINK_MISSING, LINK_DOWN, LINK_UP };

/* A node on the cable that broadcasts to another subnet. */
struct stranger {
	uint32_t address, broadcast;
	uint8_t node;			/* 0: there is none */
};

/* What is being examined: a node, or an interface that is to get one. */
struct patient {
	char device[16];
	struct flnet *node;		/* or NULL */
	struct flnet_self self;
	char ifname[IFNAMSIZ];
	uint32_t address, netmask;	/* in host order; 0 without one */
	struct stranger stranger;
	bool ring_heard;		/* on this address's subnet */
	bool explained;			/* a finding says why it is in no ring */
};

/* findings.c. @check is a word that scripts may rely on. A cure follows its finding. */
void finding(enum level level, const char *check, const char *format, ...) __printf(3, 4);
void cure(const char *format, ...) __printf(1, 2);
void findings_begin(void);
unsigned int findings_end(void);
struct text format_process(pid_t pid);
struct text format_ipv4(uint32_t address);

/* The examinations, each in a file of its own. The first returns whether it is loaded. */
bool examine_module(void);
bool guess_interface(struct patient *patient);
enum link_state examine_interface(struct patient *patient);
void examine_layers(const struct patient *patient);
void examine_ports(struct patient *patient);
void examine_wire(struct patient *patient);
void examine_address(struct patient *patient);
void examine_ring(struct patient *patient);
void examine_kernel(void);
void examine_priorities(const struct patient *patient);

/* peer.c */
int doctor_peer(struct invocation *run, const struct flnet_self *self);

#endif
