/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FLNETCTL_COMMANDS_H
#define FLNETCTL_COMMANDS_H

#include "flnetctl.h"

#define BIT(option)	(1U << (option))
#define ALWAYS \
	(BIT(OPTION_DEVICE) | BIT(OPTION_JSON) | BIT(OPTION_HELP) | BIT(OPTION_VERSION))

/* The last three take a command server's IP address as their first argument, or must. */
enum access { NO_NODE, READS, WRITES, ASKS_TO_READ, ASKS, ASKS_SERVER };

struct command {
	const char *name, *args;
	int min_args, max_args;
	enum access access;
	unsigned int options;
	int (*run)(struct invocation *run);
	const char *summary, *more;
};

/* It ends with a row that has no name. */
extern const struct command commands[];

#endif
