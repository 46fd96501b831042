#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Attempts to crash the kernel.
# FLNET_ROUNDS, FLNET_SEED, FLNET_CALLS and FLNET_SNAPSHOTS reach the tests.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="$quick stress"
rest="$rest debug_races debug_allocation endurance"
debug="$debug debug_command debug_gateway debug_tools debug_ring debug_messages debug_others"
debug="$debug debug_smp debug_races debug_allocation debug_card"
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
	record races tools/vm/run.sh --smp "$suite" "FLNET_ROUNDS=${FLNET_ROUNDS:-} \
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

# timed GREP-ARGUMENT...: on the debug kernel, with two CPUs that count instructions.
timed() {
	export FLNET_KERNEL=debug FLNET_VM_CPUS=2 FLNET_VM_TIMEOUT="${FLNET_VM_TIMEOUT:-7200}"
	guest "$@"
}

of_ring=':(token|join|cyclic|link|device|events)_test$'
of_messages=':(client|server|socket|program)_test$'

job_debug_ring() {
	leave_out_python
	timed "$of_ring"
}

job_debug_messages() {
	leave_out_python
	timed "$of_messages"
}

job_debug_others() {
	timed -v "$of_ring|$of_messages|\.py\$|:(smp|teardown|caller)_test"
}

job_debug_command() {
	timed command_test
}

job_debug_gateway() {
	timed gateway_
}

job_debug_tools() {
	timed "$(grep '\.py$' "$suite/kselftest-list.txt" | grep -vE 'command_test|gateway_')"
}

job_debug_smp() {
	leave_out_python
	timed smp_test
}

job_debug_races() {
	export FLNET_KERNEL=debug
	: "${FLNET_ROUNDS:=1}" "${FLNET_CALLS:=10000}"
	races teardown_test caller_test
}

# On this kernel, ACPI needs minutes to find the interrupt of a card.
job_debug_card() {
	export FLNET_KERNEL=debug FLNET_VM_APPEND="acpi=off nolapic"
	on_two_cards card "$without_hog"
}

job_debug_allocation() {
	export FLNET_KERNEL=debug
	leave_out_python
	record guest tools/vm/run.sh "$suite" 'cd flnet && ./allocation_test'
}
