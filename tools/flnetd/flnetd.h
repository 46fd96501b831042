/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FLNETD_H
#define FLNETD_H

#include <flnet.h>

#include "../config/config.h"

/* service.c */
void say(const char *format, ...) __printf(1, 2);
void notify_manager(const char *state);

/* apply.c */
bool can_apply(const struct config *config);
bool apply(const struct config *config, const char *path);

#endif
