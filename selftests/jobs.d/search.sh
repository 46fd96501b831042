#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The seeded searches for faults that run on the host, and the proof that they can find some.

quick="$quick scenarios"
rest="$rest fuzz planted coverage more_scenarios mixed"

job_scenarios() {
	record plc .build/plc_test
	record first .build/scenarios 0 100
}

job_more_scenarios() {
	record next .build/scenarios 100 500
}

job_mixed() {
	record faults .build/scenarios --mixed 0 300
	record compare .build/scenarios --compare 0 200
}

job_planted() {
	record faults selftests/scenario/planted_test.py
}

job_coverage() {
	record core selftests/sim/coverage.sh
}

job_fuzz() {
	record core selftests/fuzz/run.sh core -seed=1 -runs=30000
	record profile selftests/fuzz/run.sh profile -seed=1 -runs=100000
	record config selftests/fuzz/run.sh config -seed=1 -runs=100000
	record allocation selftests/fuzz/run.sh allocation -seed=1 -runs=50000
	record command selftests/fuzz/run.sh command -seed=1 -runs=50000
	record slmp selftests/fuzz/run.sh slmp -seed=1 -runs=30000
	record mewtocol selftests/fuzz/run.sh mewtocol -seed=1 -runs=30000
	record analyze selftests/fuzz/run.sh analyze -seed=1 -runs=2000
}
