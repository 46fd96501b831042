/* SPDX-License-Identifier: GPL-2.0 */
/* Files of IO allocations. flnetd keeps what the network has set in the same form. */
#ifndef CONFIG_ALLOCATION_H
#define CONFIG_ALLOCATION_H

#include "ini.h"

#define ALLOCATION_FORMAT	1

struct stored {
	struct flnet_change change;
	bool has_allocation;
	struct flnet_allocation allocation;
};

/*
 * These return 0, or a negative errno and INI_ERROR_LEN bytes at most in @error. A
 * user's file has no [settings], no slave twice, and no words that two slaves share.
 */
int stored_parse(struct stored *stored, struct ini *ini, bool users);
int stored_load(struct stored *stored, const char *path, bool users, char *error);
void stored_print(FILE *to, const struct stored *stored);
/* Writes, syncs and renames, so that a power cut leaves the old file or the new. */
int stored_save(const struct stored *stored, const char *path);

#endif
