#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
#   run.sh              make test
#   run.sh --all        make test-all
#   run.sh --debug      make test-debug
#   run.sh JOB...       those jobs of jobs.d alone
#
# Sets up this machine, runs as many jobs at a time as there are CPUs, and counts.
set -eu

cd "$(dirname "$0")/.."
logs=.build/logs

case ${1:---quick}:${FLNET_KERNEL:-} in
# The tests in Python need an x86 guest.
--quick:rt-arm64 | --quick:rt-armhf) jobs="${FLNET_KERNEL#rt-} sim" ;;
--*) jobs=$(selftests/jobs.sh "${1:---quick}") ;;
*) jobs=$* ;;
esac
tools/vm/setup.sh host
tools/vm/setup.sh kernel "${FLNET_KERNEL:-rt-amd64}" >/dev/null
make -s -j"$(nproc)" sim selftests >/dev/null
rm -rf $logs
mkdir -p $logs

echo "# This takes some minutes. Follow it in $logs."
echo "$jobs" | xargs -P "$(nproc)" -n 1 selftests/jobs.sh $logs
awk -f selftests/tally.awk $logs/*.tap
