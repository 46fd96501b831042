/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel threads that the token passes through, and the real-time threads of programs. */
#ifndef FLNETCTL_THREADS_H
#define FLNETCTL_THREADS_H

#include <sched.h>

#include "doctor.h"

#define THREADS_MAX	4096

enum role { ROLE_NONE, ROLE_TIMER, ROLE_IRQ };

struct thread {
	pid_t process, id;
	char name[32];
	int priority;		/* 0: not real-time; 100: SCHED_DEADLINE */
	enum role role;		/* none for a program's */
	bool uses_node;
	cpu_set_t cpus;
};

struct threads {
	size_t count;
	struct thread list[THREADS_MAX];
};

void find_threads(struct threads *threads, const struct patient *patient, bool realtime);

#endif
