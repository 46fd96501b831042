/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All differences between kernels. Distributions backport, so the Kbuild file
 * finds them by compiling probes.c, and writes what it found to probed.h.
 */
#ifndef _FLNET_COMPAT_H
#define _FLNET_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/netdev_features.h>
#include <linux/smp.h>

#include <probed.h>

#ifdef HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef HAVE_VM_FLAGS_CLEAR
static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* Whether the driver sends without the lock of the transmit queue. */
#ifdef NETIF_F_LLTX
#define flnet_driver_locks_itself(dev)	((dev)->features & NETIF_F_LLTX)
#else
#define flnet_driver_locks_itself(dev)	((dev)->lltx)
#endif

#ifndef INIT_CSD
#define INIT_CSD(csd, function, data) \
	(*(csd) = (call_single_data_t){ .func = (function), .info = (data) })
#endif

/* Early updates of Linux 5.10 cannot turn the hooks of UDP off again. That does no harm. */
#ifndef HAVE_UDP_ENCAP_DISABLE
#define udp_encap_disable()	do {} while (0)
#endif

#ifndef HAVE_SOCKADDR_UNSIZED
#define sockaddr_unsized sockaddr
#endif

#endif
