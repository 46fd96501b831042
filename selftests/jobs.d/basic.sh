#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The jobs that need no special kernel. Guests with one CPU count instructions, not
# seconds, so other jobs cannot slow their tests.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="$quick tools module command doctor daemon host smp box sim"
own_guests="$own_guests|doctor_test|dialect_test|daemon_test|top_test|command_test"

job_module() {
	guest -v "\.py$|:ring_test|$own_guests"
}

job_tools() {
	guest "$(grep -E '\.py$|:ring_test' "$suite/kselftest-list.txt" | grep -vE "$own_guests")"
}

job_doctor() {
	guest 'doctor_test|dialect_test'
}

job_daemon() {
	guest 'daemon_test|top_test'
}

job_command() {
	guest command_test
}

job_smp() {
	guest --smp smp_test
}

job_box() {
	export FLNET_KERNEL=amd64 FLNET_VM_MODULES=e1000 FLNET_VM_APPEND=threadirqs
	export FLNET_VM_DEVICES="-netdev hubport,id=a,hubid=0 -device e1000,netdev=a,romfile="
	record guest tools/vm/run.sh "$suite" 'cd flnet && ./doctor_box_test.py'
}

job_host() {
	for program in selftests/host/*_test.py; do
		record "$(basename "$program" .py)" "$program"
	done
}

# run_simulator DIRECTORY [EMULATOR]
run_simulator() {
	for source in selftests/sim/*_test.c; do
		record "$(basename "$source" .c)" ${2:+"$2"} "$1/sim/${source%.c}"
	done
}

job_sim() {
	run_simulator .build
}
