/* SPDX-License-Identifier: GPL-2.0 */
/* Two fixtures: a cable without a node, and a node in the scripted peer's ring. */
#ifndef FIXTURE_H
#define FIXTURE_H

#include "test.h"
#include "line.h"

static struct line the_line, *const line = &the_line;

FIXTURE(cable) {};

FIXTURE_SETUP(cable)
{
	line_open(line);
}

FIXTURE_TEARDOWN(cable)
{
	line_close(line);
}

/* Its words are 100-103 of area 1 and 4000-4007 of area 2. */
FIXTURE(ring) {};

FIXTURE_SETUP(ring)
{
	line_start(line, "area1=100,4 area2=4000,8");
}

FIXTURE_TEARDOWN(ring)
{
	line_close(line);
}

#endif
