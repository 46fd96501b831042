#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# release.sh FLAVOUR [APT-OPTION...]
#
# Prints the packages of the image and the headers of Debian's latest kernel of a flavour,
# such as rt-amd64 or 6.12-rt-amd64.
#
# The metapackages only tell the series. They come with the signed image, which can be days
# behind the rest, and until then they ask for headers that have left the archive.
set -eu

flavour=$1
shift

fail() {
	echo "setup: apt knows no $1. Debian 12 has it, with its security suite enabled." >&2
	exit 1
}

series=$(apt-cache "$@" show --no-all-versions "linux-image-$flavour" 2>/dev/null |
	sed -n 's/^Version: \([0-9]*\.[0-9]*\).*/\1/p')
[ -n "$series" ] || fail "linux-image-$flavour"
names=$(apt-cache "$@" pkgnames linux-)
for release in $(echo "$names" | sed -n 's/^linux-headers-//p' | sort -rV |
	grep -Ex "$series\.[0-9]+(\+deb[0-9]+|-[0-9]+)-${flavour#"$series"-}"); do
	for image in "linux-image-$release" "linux-image-$release-unsigned"; do
		echo "$names" | grep -qxF "$image" || continue
		echo "$image linux-headers-$release"
		exit
	done
done
fail "kernel $series of the flavour $flavour with its headers"
