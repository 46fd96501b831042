/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _FLNET_CLOCK_H
#define _FLNET_CLOCK_H

#include <shim.h>
#include <time.h>

static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

/* The clock of the module's times. */
static inline uint64_t monotonic_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

static inline int64_t monotonic_ms(void)
{
	return (int64_t)(monotonic_ns() / NSEC_PER_MSEC);
}

#endif
