/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FLNETD_H
#define FLNETD_H

#include <flnet.h>

#include "../config/config.h"

/* The exit codes. After the last two, to try again would be of no use, or do harm. */
enum result { RESULT_OK, RESULT_FAILED, RESULT_BAD_INPUT, RESULT_TAKEN_BACK };

/* service.c */
void say(const char *format, ...) __printf(1, 2);
void notify_manager(const char *state);

/* apply.c */
bool can_apply(const struct config *config);
enum result apply(const struct config *config, const char *path);

/* tune.c */
void tune_node(const struct config_node *section, int index);
/* Returns whether any node is to be kept in tune. */
bool tune_again(void);
void tune_forget(void);

#endif
