#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
#   run.sh [BENCH-ARGUMENT...]                      in the guest
#   run.sh --nics FIRST,SECOND [BENCH-ARGUMENT...]  on this box, as root
set -eu

cd "$(dirname "$0")/../.."
top=$PWD

# build KERNEL NAME: the program and both modules, into $payload.
build() {
	payload=.build/bench-$2
	mkdir -p "$payload" ".build/floor-$2"
	make -s .build/bench/bench tools/gateway/flnet-gateway >/dev/null
	flock .build/module.lock tools/vm/module.sh "$1" ".build/module-$2"
	ln -sf "$top"/selftests/bench/floor/* ".build/floor-$2"
	env -u MAKEFLAGS -u MAKELEVEL make -s -C "$1/build" M="$top/.build/floor-$2" W=1 \
		KCFLAGS="-I$top/net/flnet -I$top/.build/module-$2/net/flnet" \
		CONFIG_DEBUG_INFO_BTF_MODULES= modules
	mkdir -p "$payload/bin"
	cp .build/bench/bench tools/gateway/flnet-gateway "$payload/bin"
	cp ".build/floor-$2/flnet_floor.ko" ".build/module-$2/flnet.ko" selftests/bench/start.sh \
		"$payload"
}

if [ "${1:-}" = --nics ] && [ -z "${FLNET_VM_DEVICES:-}" ]; then
	mkdir -p .build/box-kernel
	ln -sfn "${KDIR:-/lib/modules/$(uname -r)/build}" .build/box-kernel/build
	build "$top/.build/box-kernel" box
	cd "$payload"
	exec ./start.sh "$@"
fi

flavour=${FLNET_KERNEL:-rt-amd64}
tools/vm/setup.sh host
build "$(tools/vm/setup.sh kernel "$flavour")" "$flavour"
echo "In QEMU, where an instruction takes 1 ns. These are not hardware times."
FLNET_VM_TIMEOUT=${FLNET_VM_TIMEOUT:-1800} exec tools/vm/run.sh "$payload" "./start.sh $*"
