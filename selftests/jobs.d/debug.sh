#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Attempts to crash the kernel.
# FLNET_ROUNDS, FLNET_SEED, FLNET_CALLS and FLNET_SNAPSHOTS reach the tests.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="$quick stress"
rest="$rest torn"
own_guests="$own_guests|teardown_test|caller_test"

# races TEST...: on two CPUs that really run at the same time.
races() {
	record guest tools/vm/run.sh --smp "$suite" "FLNET_ROUNDS=${FLNET_ROUNDS:-} \
		FLNET_SEED=${FLNET_SEED:-} FLNET_CALLS=${FLNET_CALLS:-} \
		FLNET_SNAPSHOTS=${FLNET_SNAPSHOTS:-} \
		./run_kselftest.sh -o ${FLNET_VM_TIMEOUT:-900} $(printf ' -t flnet:%s' "$@")"
}

job_stress() {
	: "${FLNET_ROUNDS:=1}"
	races teardown_test caller_test
}

job_torn() {
	: "${FLNET_SNAPSHOTS:=1000000}"
	races smp_test
}
