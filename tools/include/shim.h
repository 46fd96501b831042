/* SPDX-License-Identifier: GPL-2.0 */
/* The few kernel facilities that net/flnet/core uses, for user space. */
#ifndef _FLNET_SHIM_H
#define _FLNET_SHIM_H

#include <endian.h>
#include <errno.h>
#include <linux/types.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "shim_list.h"

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#define U8_MAX		UINT8_MAX
#define U16_MAX		UINT16_MAX
#define U32_MAX		UINT32_MAX
#define U64_MAX		UINT64_MAX
#define NSEC_PER_USEC	1000L
#define NSEC_PER_MSEC	1000000L
#define NSEC_PER_SEC	1000000000L

#define __packed		__attribute__((__packed__))
#define __aligned(bytes)	__attribute__((__aligned__(bytes)))
#define noinline		__attribute__((__noinline__))
#ifndef __printf
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))
#endif
#ifndef static_assert
#define static_assert(truth)	_Static_assert(truth, #truth)
#endif

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#endif
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define DIV_ROUND_UP_ULL(n, d)	DIV_ROUND_UP((u64)(n), d)
#define IS_ALIGNED(x, size)	(!((x) & ((size) - 1)))
#define likely(truth)		__builtin_expect(!!(truth), 1)
#define unlikely(truth)		__builtin_expect(!!(truth), 0)
#define div_u64(n, d)		((u64)(n) / (d))
#define fls64(x)		((x) ? 64 - __builtin_clzll(x) : 0)
#define max(a, b)		({ typeof(a) _a = (a), _b = (b); _a > _b ? _a : _b; })
#define min(a, b)		min_t(typeof((a) + (b)), a, b)
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define min_t(type, a, b)	({ type _c = (a), _d = (b); _c < _d ? _c : _d; })

#define be16_to_cpu(x)		be16toh(x)
#define be32_to_cpu(x)		be32toh(x)
#define le16_to_cpu(x)		le16toh(x)
#define le32_to_cpu(x)		le32toh(x)
#define cpu_to_le16(x)		htole16(x)
#define cpu_to_le32(x)		htole32(x)
#define cpu_to_be16(x)		htobe16(x)
#define cpu_to_be32(x)		htobe32(x)

#define get_unaligned(p) \
	({ typeof((typeof(*(p)))0) _v; memcpy(&_v, (const void *)(p), sizeof(_v)); _v; })
#define put_unaligned(value, p) \
	({ typeof(*(p)) _v = (value); memcpy((void *)(p), &_v, sizeof(_v)); })

#define READ_ONCE(x)		__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value)	__atomic_store_n(&(x), value, __ATOMIC_RELAXED)
#define smp_load_acquire(p)	__atomic_load_n(p, __ATOMIC_ACQUIRE) /* as in the kernel */
#define smp_store_release(p, v)	__atomic_store_n(p, v, __ATOMIC_RELEASE) /* likewise */
#define smp_mb()		__atomic_thread_fence(__ATOMIC_SEQ_CST) /* likewise */
#define smp_rmb()		__atomic_thread_fence(__ATOMIC_ACQUIRE) /* likewise */
#define smp_wmb()		__atomic_thread_fence(__ATOMIC_RELEASE) /* likewise */

/* A host that runs the core provides these. The simulator checks their pairing. */
void preempt_disable(void);
void preempt_enable(void);

#endif
