#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# run.sh NAME LIBFUZZER-OPTION...
#
# Runs the fuzzer NAME_fuzz from its seeds, as in: run.sh core -max_total_time=1800
# What it finds goes to .build/fuzz/NAME-*. Give that file to the fuzzer to replay it.
set -eu

cd "$(dirname "$0")/../.."
name=$1
shift
tools/vm/setup.sh packages clang libclang-rt-dev llvm
mkdir -p .build
flock .build/fuzz.lock make -s ".build/fuzz/${name}_fuzz" >/dev/null
corpus=$(mktemp -d)
trap 'rm -rf "$corpus"' EXIT
selftests/fuzz/seeds.py "$name" "$corpus"
".build/fuzz/${name}_fuzz" -artifact_prefix=".build/fuzz/$name-" -max_len=8192 -timeout=60 \
	-close_fd_mask=3 -print_final_stats=1 "$@" "$corpus"
