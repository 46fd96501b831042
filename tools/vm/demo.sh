#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# demo.sh NAME: sets up this machine, and runs NAME-guest.sh in QEMU.
set -eu

cd "$(dirname "$0")/../.."
flavour=${FLNET_KERNEL:-rt-amd64}
# shellcheck source=tools/vm/flavour.sh
. tools/vm/flavour.sh
tools/vm/setup.sh host
tools/vm/setup.sh kernel "$flavour" >/dev/null
echo "Building flnet and booting the kernel $flavour in QEMU..."
payload=.build/$1-$flavour
rm -rf "$payload"
if [ $arch = amd64 ]; then
	make -s -j"$(nproc)" demo-programs PAYLOAD="$payload" >/dev/null
else
	tools/vm/cross-make.sh $triplet demo-programs PAYLOAD="$payload" >/dev/null
fi
cp "tools/vm/$1-guest.sh" tools/vm/demo-lib.sh "$payload"
exec tools/vm/run.sh --smp "$payload" "./$1-guest.sh"
