/* SPDX-License-Identifier: GPL-2.0 */
/* What all test programs share. */
#ifndef TEST_H
#define TEST_H

#include <kselftest_harness.h>

#include "must.h"
#include "wire.h"

#define EXPECT_WITHIN(low, seen, high) do {		\
	const long long _seen = (seen);			\
							\
	EXPECT_LE((long long)(low), _seen);		\
	EXPECT_GE((long long)(high), _seen);		\
} while (0)

#endif
