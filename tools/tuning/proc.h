/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TUNING_PROC_H
#define TUNING_PROC_H

#include <dirent.h>
#include <flnet.h>
#include <sys/types.h>

#include "../config/config.h"

bool read_line(char *line, size_t size, const char *format, ...) __printf(3, 4);
int next_id(DIR *directory);
bool has_file(pid_t pid, const char *target);
bool enter_namespace_of(const struct flnet *node);
bool cpu_is_online(unsigned int cpu);
bool is_realtime(void);

#endif
