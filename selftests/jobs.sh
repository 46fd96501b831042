#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
#   jobs.sh --quick | --all | --debug   lists the jobs of make test, test-all or test-debug
#   jobs.sh LOGS JOB                    runs one into LOGS/*.tap, and prints that at the end
#
# A job is a function job_NAME in jobs.d. Each file there adds its jobs to $quick, $rest
# or $debug, the longest first, and to $own_guests the kselftests that it runs itself.
set -eu

suite=.build/kselftest
quick=
rest=
debug=
own_guests=smp_test

# record NAME COMMAND...: logs a program's TAP. One that prints none is a test itself.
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
	record guest tools/vm/run.sh ${smp:+"$smp"} $suite \
		"./run_kselftest.sh -o ${FLNET_VM_TIMEOUT:-900} $tests"
}

for file in selftests/jobs.d/*.sh; do
	# shellcheck source=/dev/null # each is checked by itself
	. "$file"
done
export own_guests

case $1 in
--quick) echo "$quick" ;;
--all) echo "$rest $quick" ;;
--debug) echo "$debug" ;;
*)
	logs=$1
	job=$2
	start=$(date +%s)
	"job_$job"
	echo "# $job took $(($(date +%s) - start)) s" | flock "$logs" cat "$logs/$job".*.tap -
	;;
esac
