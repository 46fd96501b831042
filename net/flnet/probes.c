// SPDX-License-Identifier: GPL-2.0
/* Not part of the module: HAVE_X is set if this compiles with PROBE_X. See compat.h. */
#include <linux/hrtimer.h>
#include <linux/mm.h>

#ifdef PROBE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#endif

#ifdef PROBE_VM_FLAGS_CLEAR
static_assert(sizeof(&vm_flags_clear));
#endif

#ifdef PROBE_HRTIMER_SETUP
static_assert(sizeof(&hrtimer_setup));
#endif
