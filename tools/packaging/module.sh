#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Puts the module where modprobe finds it, for install.mk. It honours DESTDIR, and never
# unloads a module: that would take the box off its ring.
#
#   module.sh install                 flnet.ko, for the one kernel that it was built for
#   module.sh prepare-dkms VERSION    clears the way for the sources in /usr/src
#   module.sh build-dkms VERSION      has DKMS build them for each kernel with headers
#   module.sh uninstall               undoes all of these
set -eu

root=${DESTDIR:-}
PATH=$PATH:/usr/sbin:/sbin
# Tells our sources in /usr/src from those of the package flnet-dkms.
mark=.from-make-install

die() {
	echo "$*" >&2
	exit 1
}

# The kernel that flnet.ko was built for, which need not be the running one.
built_release() {
	tr '\0' '\n' <flnet.ko | sed -n 's/^.*vermagic=\([^ ]*\).*/\1/p' | head -n 1
}

refuse_foreign_sources() {
	for sources in "$root"/usr/src/flnet-*/dkms.conf; do
		sources=${sources%/*}
		[ ! -f "$sources/dkms.conf" ] || [ -f "$sources/$mark" ] ||
			die "DKMS has flnet from $sources, which make did not install.
Remove that first: apt remove flnet-dkms, or dkms remove and then the directory."
	done
}

install_plain() {
	refuse_foreign_sources
	for file in "$root"/usr/src/flnet-*/"$mark"; do
		[ ! -f "$file" ] || die "DKMS looks after flnet on this box.
Update it with make install-dkms, or run make uninstall first."
	done
	release=$(built_release)
	echo "  INSTALL $root/lib/modules/$release/updates/flnet.ko"
	install -D -m 644 -t "$root/lib/modules/$release/updates" flnet.ko
	[ -n "$root" ] || depmod "$release"
	echo "This module is for Linux $release alone. make install-dkms follows kernel updates."
}

remove_plain() {
	for file in "$root"/lib/modules/*/updates/flnet.ko; do
		[ -f "$file" ] || continue
		rm -v "$file"
		[ -n "$root" ] || depmod "$(basename "${file%/updates/*}")"
	done
}

remove_dkms() {
	for file in "$root"/usr/src/flnet-*/"$mark"; do
		[ -f "$file" ] || continue
		sources=${file%/*}
		module=flnet/${sources##*/flnet-}
		[ -n "$root" ] || [ -z "$(dkms status "$module")" ] || dkms remove "$module" --all
		rm -r "$sources"
	done
}

prepare_dkms() {
	if [ -z "$root" ]; then
		command -v dkms >/dev/null || die "There is no dkms. Install it (Debian: dkms)."
		release=$(built_release)
		[ -d "/lib/modules/$release/build/" ] ||
			die "DKMS needs /lib/modules/$release/build (Debian: linux-headers-$release)."
	fi
	refuse_foreign_sources
	remove_plain
	remove_dkms
	install -D -m 644 /dev/null "$root/usr/src/flnet-$1/$mark"
}

build_dkms() {
	release=$(built_release)
	# Kbuild must not inherit the variables and the job server of the make that runs us.
	unset MAKEFLAGS MAKELEVEL
	dkms install "flnet/$1" -k "$release"
	# A later kernel may be waiting for the next boot.
	for headers in /lib/modules/*/build/; do
		other=$(basename "${headers%/build/}")
		[ "$other" = "$release" ] || dkms install "flnet/$1" -k "$other" ||
			echo "Linux $other has no flnet: see the log named above." >&2
	done
}

case ${1:-} in
install) install_plain ;;
prepare-dkms) prepare_dkms "$2" ;;
build-dkms) build_dkms "$2" ;;
uninstall)
	remove_plain
	remove_dkms
	;;
*) die "usage: module.sh install | prepare-dkms VERSION | build-dkms VERSION | uninstall" ;;
esac
