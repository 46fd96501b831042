#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# module.sh KERNEL DIRECTORY [MAKE-ARGUMENT...]
#
# Builds DIRECTORY/flnet.ko for a kernel from setup.sh. The sources are linked
# in, so that the checkout's own flnet.ko stays the one for the user's kernel.
set -eu

top=$(cd "$(dirname "$0")/../.." && pwd)
kernel=$1
mkdir -p "$2"
directory=$(cd "$2" && pwd)
shift 2

cd "$top"
find "$directory" -xtype l -delete
find Kbuild include net uapi -type f \( -name Kbuild -o -name '*.[ch]' \) ! -name probed.h |
	while read -r file; do
		[ "$(readlink "$directory/$file")" != "$top/$file" ] || continue
		mkdir -p "$directory/$(dirname "$file")"
		ln -sf "$top/$file" "$directory/$file"
	done
# Debian ships no vmlinux, from which BTF would be made.
exec env -u MAKEFLAGS -u MAKELEVEL make -s -j"$(nproc)" -C "$kernel/build" M="$directory" \
	CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules
