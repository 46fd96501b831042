/* SPDX-License-Identifier: GPL-2.0 */
/* What read, write, watch and top share: choosing values of common memory, and taking them. */
#ifndef FLNETCTL_MEMORY_H
#define FLNETCTL_MEMORY_H

#include "flnetctl.h"

/* One value. */
struct item {
	struct place place;
	const struct tag *tag;		/* that starts there, or NULL */
};

struct selection {
	struct place run;		/* if chosen as AREA ADDRESS [COUNT]; else .count is 0 */
	struct flnet_region bounds;	/* around all items */
	size_t count;
	struct item *items;
};

#define for_each_item(item, selection) \
	for ((item) = (selection)->items; (item) < (selection)->items + (selection)->count; \
	     (item)++)

/* The words within some bounds, each node's from one token. Area 2 follows area 1. */
struct picture {
	struct flnet_self self;
	uint16_t words[FLNET_MEMORY_WORDS];
	uint8_t owner[FLNET_MEMORY_WORDS];	/* 0: no node sends this word */
	bool valid[FLNET_MEMORY_WORDS];
};

struct value {
	uint32_t raw;
	uint8_t owner;
	bool valid;
};

/* selection.c. A selection lasts until the next is made. */
int select_run(const struct invocation *run, uint32_t count, struct selection *selection);
int select_names(const struct invocation *run, char **names, size_t count,
		 struct selection *selection);
int select_tags(const struct invocation *run, struct selection *selection);
int select_arguments(const struct invocation *run, struct selection *selection);
bool starts_with_area(const struct invocation *run);
struct text format_address(const struct place *place);
struct text format_item(const struct item *item);
void json_selection(const struct selection *selection);

/* picture.c */
int take_picture(struct picture *picture, const struct flnet *handle,
		 const struct flnet_region *bounds);
struct value value_at(const struct picture *picture, const struct place *place);
bool is_own_place(const struct place *place, const struct flnet_self *self);

/* read.c */
void json_picture(const struct picture *picture, const struct selection *selection);

#endif
