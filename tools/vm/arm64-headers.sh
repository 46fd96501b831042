#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Unpacks the headers of Debian's PREEMPT_RT kernel for arm64 into the cache, with
# this machine's kbuild tools, and prints where they are. module.sh takes that.
#
# apt works in a directory of its own, so dpkg never hears of arm64.
set -eu

flavour=6.12-rt-arm64
vm=$(cd "$(dirname "$0")" && pwd)
cache=${FLNET_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/flnet}
kernel=$cache/headers-$flavour
native=$(dpkg --print-architecture)

# private COMMAND...: with apt's options for arm64 after its arguments.
private() {
	"$@" -qq -o APT::Architecture=arm64 -o "APT::Architectures=arm64,$native" \
		-o "Dir::State=$work/apt" -o Dir::State::status=/dev/null -o "Dir::Cache=$work/apt" \
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none
}

# needs PACKAGE PATTERN: the dependency of PACKAGE that matches.
needs() {
	private apt-cache depends "$1" | sed -n 's/^ *Depends: //p' | grep -m 1 -e "$2"
}

if [ ! -d "$kernel" ]; then
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	mkdir -p "$work/apt/lists/partial" "$work/apt/archives/partial"
	cd "$work"
	private apt-get update >&2
	headers=$(private "$vm/release.sh" $flavour)
	headers=${headers#* }
	common=$(needs "$headers" -common)
	kbuild=$(needs "$headers" '^linux-kbuild-')
	echo "setup: fetching $headers" >&2
	private apt-get download "$headers" "$common" "${kbuild%:*}:$native" >&2
	for deb in *.deb; do
		dpkg-deb -x "$deb" tree
	done
	sed -i "s|/usr/src/|$kernel/usr/src/|" "tree/usr/src/$headers/Makefile"
	ln -s "usr/src/$headers" tree/build
	mv -T tree "$kernel" 2>/dev/null || [ -d "$kernel" ]
fi
echo "$kernel"
