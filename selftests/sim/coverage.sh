#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Measures how many of the core's lines the simulator's tests and 100 scenarios run.
set -eu

cd "$(dirname "$0")/../.."
out=.build/coverage
wanted=95

# The harness's tests end with _exit(), which would write no counts.
make -s out=$out sanitize='--coverage -Wl,--wrap=_exit,--defsym=__wrap__exit=exit,-u,exit' \
	sim >/dev/null
find $out -name '*.gcda' -delete
for source in selftests/sim/*_test.c; do
	"$out/sim/${source%.c}" >/dev/null 2>&1
done
$out/scenarios 0 100 >/dev/null

gcov --stdout $out/sim/net/flnet/core/*.gcda 2>/dev/null | awk -F: -v wanted=$wanted '
	$3 == "Source" { file = $4 }
	file !~ /core\/.*\.c$/ || $1 ~ /-$/ { next }
	{ lines++ }
	$1 ~ /#####/ { missed++; print "# not run: " file ":" $2 + 0 }
	END {
		percent = 100 * (lines - missed) / lines
		printf "1..1\n%sok 1 %.1f%% of the %d lines of the core are run\n",
			(percent >= wanted ? "" : "not "), percent, lines
		exit percent < wanted
	}'
