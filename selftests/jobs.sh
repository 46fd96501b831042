#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# jobs.sh LOGS JOB
#
# Runs one share of the tests into LOGS/*.tap, and prints that at the end. Guests with
# one CPU count instructions, not seconds, so other jobs cannot slow their tests.
set -eu

logs=$1
job=$2
suite=.build/kselftest
own_guests='doctor_test|dialect_test|daemon_test|top_test|smp_test'

# record NAME COMMAND...: logs a program's TAP. Its exit status is one more test.
record() {
	log=$logs/$job.$1.tap
	claim="$job: $1 ends well"
	shift
	if "$@" >"$log" 2>&1; then
		grep -q '^\(# \)\{0,1\}ok ' "$log" || printf '1..1\nok 1 %s\n' "$claim" >>"$log"
	else
		printf '1..1\nnot ok 1 %s\n' "$claim" >"${log%.tap}-status.tap"
	fi
}

# guest [--smp] GREP-ARGUMENT...: runs the kselftests that grep chooses, in a guest.
guest() {
	smp=
	[ "$1" != --smp ] || { smp=$1 && shift; }
	tests=$(grep -E "$@" $suite/kselftest-list.txt | sed 's/^/-t /' | tr '\n' ' ')
	record guest tools/vm/run.sh ${smp:+"$smp"} $suite "./run_kselftest.sh $tests"
}

each() {
	for program; do
		record "$(basename "$program")" "$program"
	done
}

case $job in
sim)
	for source in selftests/sim/*_test.c; do
		each ".build/sim/${source%.c}"
	done
	;;
host) each selftests/host/*_test.py ;;
module) guest -v "\.py$|:ring_test|$own_guests" ;;
tools) guest "$(grep -E '\.py$|:ring_test' $suite/kselftest-list.txt | grep -vE $own_guests)" ;;
doctor) guest 'doctor_test|dialect_test' ;;
daemon) guest 'daemon_test|top_test' ;;
smp) guest --smp smp_test ;;
box)
	export FLNET_KERNEL=amd64 FLNET_VM_MODULES=e1000 FLNET_VM_APPEND=threadirqs
	export FLNET_VM_DEVICES="-netdev hubport,id=a,hubid=0 -device e1000,netdev=a,romfile="
	record guest tools/vm/run.sh $suite 'cd flnet && ./doctor_box_test.py'
	;;
*)
	echo "jobs.sh: there is no job $job" >&2
	exit 1
	;;
esac
flock "$logs" cat "$logs/$job".*.tap
