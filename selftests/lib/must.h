/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MUST_H
#define MUST_H

#include <linux/flnet.h>
#include <stdbool.h>

/* For helpers, which cannot reach the harness: ends the test as failed. */
#define MUST(truth)	must(truth, #truth, __FILE__, __LINE__)
void must(bool truth, const char *text, const char *file, int line);

/* From words such as "node=5 area1=0,4". */
struct flnet_config config_from(const char *settings);

#endif
