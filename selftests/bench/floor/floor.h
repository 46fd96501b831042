/* SPDX-License-Identifier: GPL-2.0 */
/* Each open of /dev/flnet-floor is one station, until it is closed. */
#ifndef FLOOR_H
#define FLOOR_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define FLOOR_CYCLIC_BYTES	(64 + 2 * 68)
#define FLOOR_TOKEN_BYTES	64

struct floor_setup {
	__u32 ifindex;		/* in the caller's namespace */
	__be32 address;		/* of a /24; its last octet is the node number */
	__u32 interval_ns;	/* between the token and the answer */
	__u8 cyclic[FLOOR_CYCLIC_BYTES];
	__u8 token[FLOOR_TOKEN_BYTES];
};

#define FLOOR_SETUP	_IOW('f', 0, struct floor_setup)
/* Takes a turn without a token, which starts the ring. */
#define FLOOR_START	_IO('f', 1)
#define FLOOR_TURNS	_IOR('f', 2, __u64)

#endif
