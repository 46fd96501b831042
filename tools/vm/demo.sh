#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# demo.sh NAME: sets up this machine, and runs NAME-guest.sh in QEMU.
set -eu

cd "$(dirname "$0")/../.."
tools/vm/setup.sh host
echo "Building flnet and booting a PREEMPT_RT kernel in QEMU..."
make -s -j"$(nproc)" tools >/dev/null
payload=.build/$1
rm -rf "$payload"
mkdir -p "$payload/bin"
cp tools/flnetctl/flnetctl tools/flnetd/flnetd "$payload/bin"
for example in tools/examples/*.c; do
	cp "${example%.c}" "$payload/bin"
done
cp "tools/vm/$1-guest.sh" tools/vm/demo-lib.sh "$payload"
exec tools/vm/run.sh --smp "$payload" "./$1-guest.sh"
