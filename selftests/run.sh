#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
#   run.sh              make test
#   run.sh JOB...       those jobs of jobs.sh alone
#
# Sets up this machine, runs as many jobs at a time as there are CPUs, and counts.
set -eu

cd "$(dirname "$0")/.."
logs=.build/logs

# They take longest, so they start first.
quick="tools module doctor daemon host smp box sim"

[ $# != 0 ] || {
	# shellcheck disable=SC2086 # a list of words
	set -- $quick
}
tools/vm/setup.sh host
tools/vm/setup.sh kernel "${FLNET_KERNEL:-rt-amd64}" >/dev/null
make -s -j"$(nproc)" sim selftests >/dev/null
rm -rf $logs
mkdir -p $logs

echo "# This takes some minutes. Follow it in $logs."
printf '%s\n' "$@" | xargs -P "$(nproc)" -n 1 selftests/jobs.sh $logs
awk -f selftests/tally.awk $logs/*.tap
