#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# cross-make.sh TRIPLET MAKE-ARGUMENT...
#
# Runs make with the compiler for another processor, such as aarch64-linux-gnu. All results go
# to .build/TRIPLET. The optional libraries are left out, and so are the sanitizers, which do
# not work under QEMU's emulation of a single program.
set -eu

cd "$(dirname "$0")/../.."
triplet=$1
shift
exec make -s -j"$(nproc)" out=".build/$triplet" into=".build/$triplet/" CC="$triplet-gcc" \
	AR="$triplet-ar" features= has_libevent= sanitize= WERROR=1 "$@"
