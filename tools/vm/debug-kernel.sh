#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# debug-kernel.sh SOURCE DIRECTORY
#
# Builds tinyconfig plus debug.config in the kernel tree SOURCE, and leaves in
# DIRECTORY what run.sh needs: vmlinuz, and in build/ enough to build a module.
set -eu

fragment=$(cd "$(dirname "$0")" && pwd)/debug.config
result=$(cd "$2" && pwd)
cd "$1"
unset MAKEFLAGS MAKELEVEL

# These make up tinyconfig. The last word on an option counts.
cat kernel/configs/tiny*.config arch/x86/configs/tiny.config "$fragment" >wanted.config
make -s KCONFIG_ALLCONFIG=wanted.config allnoconfig 2>&1 | sed '/warning: override/d' >&2
if grep -E '^(# )?CONFIG_' "$fragment" | grep -vxFf .config >&2; then
	echo "debug-kernel.sh: these lines of debug.config did not take" >&2
	exit 1
fi

make -s -j"$(nproc)" bzImage modules >&2
cp arch/x86/boot/bzImage "$result/vmlinuz"
srctree=. SRCARCH=x86 CC=gcc HOSTCC=gcc scripts/package/install-extmod-build "$result/build"
cp .config "$result/build"
