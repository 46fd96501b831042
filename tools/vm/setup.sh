#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Fetches what the demo, the tests and the linters need, and prints where it is.
#
#   setup.sh packages NAME...   installs the Debian packages that are missing
#   setup.sh host               the same, for those that building and run.sh need
#   setup.sh kernel [FLAVOUR]   unpacks a Debian kernel and its headers; for another
#                               processor, it also installs the compiler and the emulator
#   setup.sh kernel debug       builds a kernel with the checks of debug.config
#   setup.sh source             unpacks kselftest and checkpatch from the kernel source
#
# Kernels are unpacked into a cache, never installed: nothing goes to /boot.
set -eu

cache=$(realpath -m "${FLNET_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/flnet}")
vm=$(dirname "$0")
source_package=linux-source-6.12
lists_updated=

say() {
	echo "setup: $*" >&2
}

die() {
	say "$@"
	exit 1
}

is_debian() {
	grep -qs '^ID=debian' "${FLNET_OS_RELEASE:-/etc/os-release}"
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this needs root, and there is no sudo. As root, run: $*"
	fi
}

# Test jobs run side by side, and apt fails rather than waits.
in_turn() {
	mkdir -p "$cache"
	(flock 8 && "$@") 8>"$cache/apt.lock"
}

update_lists() {
	[ -n "$lists_updated" ] || in_turn as_root apt-get -qq update >&2
	lists_updated=yes
}

packages() {
	if ! is_debian; then
		[ -z "${FLNET_NO_INSTALL:-}" ] || return 0
		die "this is not Debian. Install your distribution's counterparts of these
Debian packages, and run again with FLNET_NO_INSTALL=1:
  $*
Documentation/testing.rst says how to supply the guest's kernel."
	fi
	missing=
	for package; do
		dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null |
			grep -qx installed || missing="$missing $package"
	done
	[ -n "$missing" ] || return 0
	[ -z "${FLNET_NO_INSTALL:-}" ] || die "these packages are missing:$missing"
	say "installing$missing"
	update_lists
	# shellcheck disable=SC2086 # a list of words
	in_turn as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -qq install --no-install-recommends $missing >&2
}

# unpack PACKAGE...: into $work.
unpack() {
	say "fetching $*"
	(cd "$work" && in_turn apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" >&2)
	for deb in "$work"/*.deb; do
		dpkg-deb -x "$deb" "$work"
		rm "$deb"
	done
}

# cached DIRECTORY FUNCTION: has FUNCTION fill $work, unless that was done before.
cached() {
	if [ ! -d "$1" ]; then
		is_debian || die "$1 is missing, and only Debian can fetch it.
Documentation/testing.rst says how to supply it by hand."
		mkdir -p "$cache"
		work=$(mktemp -d "$cache/unpack.XXXXXX")
		trap 'rm -rf "$work"' EXIT
		update_lists
		"$2" "$1"
		chmod 755 "$work"
		mv -T "$work" "$1" 2>/dev/null || [ -d "$1" ]
	fi
	echo "$1"
}

fetch_kernel() {
	packages binutils debian-archive-keyring xz-utils zstd
	in_turn "$vm/fetch-kernel.sh" "$flavour" "$work" "$1" >&2
}

fetch_source() {
	unpack "$source_package"
	tar -C "$work" --strip-components=1 -xf "$work/usr/src/$source_package.tar.xz" \
		--wildcards --no-wildcards-match-slash \
		'*/tools/testing/selftests/kselftest*' '*/tools/testing/selftests/run_kselftest.sh' \
		'*/scripts/checkpatch.pl' '*/scripts/spelling.txt' \
		'*/scripts/const_structs.checkpatch'
	rm -r "${work:?}/usr"
}

build_debug_kernel() {
	packages bc bison flex gcc libc6-dev libelf-dev make xz-utils
	unpack "$source_package"
	say "building the debug kernel, which takes up to 23 minutes of CPU time"
	tar -C "$work/usr/src" -xf "$work/usr/src/$source_package.tar.xz"
	"$vm/debug-kernel.sh" "$work/usr/src/$source_package" "$work"
	rm -r "${work:?}/usr"
}

# Its directory is named after its options. Whoever comes during the build waits for it.
debug_kernel() {
	options=$(grep -E '^(# )?CONFIG_' "$vm/debug.config" | sort | cksum)
	mkdir -p "$cache"
	exec 9>"$cache/kernel-debug.lock"
	flock 9
	cached "$cache/kernel-debug-${options% *}" build_debug_kernel
}

case ${1:-} in
packages)
	shift
	packages "$@"
	;;
host)
	# The two busybox packages replace each other, and either will do.
	busybox=busybox
	! command -v busybox >/dev/null || busybox=
	packages $busybox cpio gcc iproute2 libc6-dev libelf1 libevent-dev libncurses-dev \
		libpcap-dev make ncurses-base nftables python3 qemu-system-x86 tmux xz-utils
	;;
kernel)
	flavour=${2:-rt-amd64}
	# shellcheck source=tools/vm/flavour.sh
	. "$vm/flavour.sh"
	[ $arch = amd64 ] || packages "gcc-$triplet" "libc6-dev-$arch-cross" $emulator_package
	if [ "$flavour" = debug ]; then
		debug_kernel
	else
		cached "$cache/kernel-$flavour" fetch_kernel
	fi
	;;
source)
	cached "$cache/$source_package" fetch_source
	;;
*)
	die "usage: setup.sh packages NAME... | host | kernel [FLAVOUR] | source"
	;;
esac
