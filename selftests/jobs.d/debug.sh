#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Attempts to crash the kernel.
# FLNET_ROUNDS, FLNET_SEED, FLNET_CALLS and FLNET_SNAPSHOTS reach the tests.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="$quick stress"
rest="$rest debug_races debug_allocation endurance"
own_guests="$own_guests|teardown_test|caller_test"

# The debug kernel takes long to unpack Python, which these tests do not need.
leave_out_python() {
	rm -rf ".build/suite-$job"
	cp -r "$suite" ".build/suite-$job"
	suite=.build/suite-$job
	find "$suite" -name '*.py' -delete
}

# races TEST...: on two CPUs that really run at the same time.
races() {
	leave_out_python
	record guest tools/vm/run.sh --smp "$suite" "FLNET_ROUNDS=${FLNET_ROUNDS:-} \
		FLNET_SEED=${FLNET_SEED:-} FLNET_CALLS=${FLNET_CALLS:-} \
		FLNET_SNAPSHOTS=${FLNET_SNAPSHOTS:-} \
		./run_kselftest.sh -o ${FLNET_VM_TIMEOUT:-900} $(printf ' -t flnet:%s' "$@")"
}

job_stress() {
	: "${FLNET_ROUNDS:=1}"
	races teardown_test caller_test
}

job_endurance() {
	: "${FLNET_SNAPSHOTS:=1000000}" "${FLNET_ROUNDS:=3}"
	races smp_test teardown_test
}

# timed PATTERN: on the debug kernel, with two CPUs that count instructions.
timed() {
	export FLNET_KERNEL=debug FLNET_VM_CPUS=2
	leave_out_python
	guest "$1"
}

job_debug_ring() {
	timed ':(token|join|cyclic|link|device|events)_test$'
}

job_debug_messages() {
	timed ':(client|server|socket|program)_test$'
}

job_debug_races() {
	export FLNET_KERNEL=debug
	: "${FLNET_ROUNDS:=1}" "${FLNET_CALLS:=10000}"
	races teardown_test caller_test
}

job_debug_allocation() {
	export FLNET_KERNEL=debug
	leave_out_python
	record guest tools/vm/run.sh "$suite" 'cd flnet && ./allocation_test'
}
