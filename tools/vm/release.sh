#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# release.sh FLAVOUR
#
# Prints the packages of Debian's latest kernel of a flavour, such as rt-amd64 or
# 6.12-rt-amd64. The package of the headers comes last.
#
# The metapackages only tell the series. They come with the signed image, which can be days
# behind the rest, and until then they ask for headers that have left the archive.
set -eu

flavour=$1

fail() {
	echo "setup: apt knows no $1." \
		"Documentation/testing.rst lists the kernels and the suites that have them." >&2
	exit 1
}

has() {
	echo "$names" | grep -qxF "$1"
}

case $flavour in
[0-9]*.[0-9]*-*) series=${flavour%%-*} ;;
*)
	series=$(apt-cache show --no-all-versions "linux-image-$flavour" 2>/dev/null |
		sed -n 's/^Version: \([0-9]*\.[0-9]*\).*/\1/p')
	;;
esac
[ -n "$series" ] || fail "linux-image-$flavour"
names=$(apt-cache pkgnames linux-)
for release in $(echo "$names" | sed -n 's/^linux-headers-//p' | sort -rV |
	grep -Ex "$series(\.[0-9]+)?(\+deb[0-9.]+|-[0-9]+)-${flavour#"$series"-}"); do
	# Newer kernels come in two packages, and their linux-image package is empty.
	if has "linux-modules-$release"; then
		modules=" linux-modules-$release"
		images="linux-binary-$release linux-binary-unsigned-$release"
	else
		modules=
		images="linux-image-$release linux-image-$release-unsigned"
	fi
	for image in $images; do
		has "$image" || continue
		echo "$image$modules linux-headers-$release"
		exit
	done
done
fail "kernel $series of the flavour $flavour with its headers"
