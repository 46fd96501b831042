#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# make demo: sets up this machine, and runs demo-guest.sh in QEMU.
set -eu

cd "$(dirname "$0")/../.."
tools/vm/setup.sh host
echo "Building flnet and booting a PREEMPT_RT kernel in QEMU..."
make -s -j"$(nproc)" tools >/dev/null
rm -rf .build/demo
mkdir -p .build/demo/bin
cp tools/flnetctl/flnetctl tools/examples/mmap-loop tools/examples/lap-loop \
	tools/examples/block-server .build/demo/bin
cp tools/vm/demo-guest.sh .build/demo
exec tools/vm/run.sh --smp .build/demo ./demo-guest.sh
