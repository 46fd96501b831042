/* SPDX-License-Identifier: GPL-2.0 */
/* All that the core takes from the kernel. In user space, shim.h stands in. */
#ifndef _FLNET_CORE_BASE_H
#define _FLNET_CORE_BASE_H

#ifdef __KERNEL__
#include <asm/barrier.h>
#include <asm/byteorder.h>
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/math64.h>
#include <linux/preempt.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

#include "../compat.h"
#else
#include <shim.h>
#endif

#include <linux/flnet.h>

#endif
