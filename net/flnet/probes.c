// SPDX-License-Identifier: GPL-2.0
/* Not part of the module: HAVE_X is set if this compiles with PROBE_X. See compat.h. */
#include <linux/hrtimer.h>
#include <linux/mm.h>

#ifdef PROBE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#endif

#ifdef PROBE_VM_FLAGS_CLEAR
void *const probe = vm_flags_clear;
#endif

#ifdef PROBE_HRTIMER_SETUP
void *const probe = hrtimer_setup;
#endif

#ifdef PROBE_UDP_ENCAP_DISABLE
#include <net/udp.h>
void *const probe = udp_encap_disable;
#endif

#ifdef PROBE_SOCKADDR_UNSIZED
#include <linux/socket.h>
static_assert(sizeof(struct sockaddr_unsized));
#endif
