/* SPDX-License-Identifier: GPL-2.0 */
/* Compares a ring's dialect with what a node sends. The rules are those of core/dialect.h. */
#ifndef DIALECT_H
#define DIALECT_H

#include "core/dialect.h"

#define for_each_node(n)	for ((n) = FLNET_NODE_MIN; (n) <= FLNET_NODE_MAX; (n)++)

/* Zero it before the first frame. */
struct dialect {
	struct flnet_evidence evidence;
	/* The start of each node's ACK block, if that has an unknown layout. */
	u8 odd_ack[256][FLNET_ACK_HEAD_BYTES + FLNET_ACK_ENTRY_BYTES];
	/* What a running node sends. If this is zero, its settings count. */
	struct flnet_dialect_value in_force[FLNET_DIALECT_ITEMS];
};

/* In rising order of weight. */
enum dialect_outcome {
	DIALECT_NOT_SEEN,
	DIALECT_MATCHES,
	DIALECT_DIFFERS,
};

struct comparison {
	const struct dialect *dialect;
	const struct flnet_config *config;
	struct flnet_verdict verdict;
	enum dialect_outcome outcome;
	struct {
		enum dialect_outcome outcome;
		u32 ours;
		bool needs_setting;	/* the settings alone do not give the ring's value */
	} item[FLNET_DIALECT_ITEMS];
};

extern const struct dialect_item {
	const char *label;
	const char *setting;	/* and its key in JSON */
	int hex_digits;		/* 0: decimal */
} dialect_items[FLNET_DIALECT_ITEMS];

/* dialect.c. If @ours has a node number, the frames of that node are left out. */
struct text dialect_format(enum flnet_dialect_item item, u32 value);
struct text dialect_format_setting(enum flnet_dialect_item item, u32 value);
/* @frame has passed flnet_frame_parse(). */
void dialect_feed(struct dialect *dialect, const struct flnet_frame *frame,
		  const struct flnet_station *from);
void dialect_compare(struct comparison *comparison, const struct dialect *dialect,
		     const struct flnet_config *ours);
/* Whether anything that was seen is not as we send it. */
bool dialect_differs(const struct dialect *dialect, const struct flnet_config *ours);

/* dialect_report.c: text, or with --json the key "dialect" in the open object. */
void dialect_report(const struct dialect *dialect, const struct flnet_config *ours);
/* The same text, in printable ASCII without newlines. A line that continues starts with spaces. */
void dialect_lines(const struct dialect *dialect, const struct flnet_config *ours,
		   void (*put)(const char *line, void *context), void *context);

/* learned.c: the dialect that a running node sends. A module of ABI 1 shows none. */
void print_learned(const struct flnet_self *self);
void json_learned(const struct flnet_self *self);
/* Returns a node that something was learned from, or 0. */
unsigned int settings_to_pin(const struct flnet_self *self, char *text, size_t size);

#endif
