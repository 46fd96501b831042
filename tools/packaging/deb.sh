#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# deb.sh VERSION | --setup
#
# make deb: builds the Debian packages in .build/deb, from a copy of this tree with
# debian/ at its top. DEBFULLNAME and DEBEMAIL name the maintainer.
# --setup only installs what that needs.
set -eu

cd "$(dirname "$0")/../.."
version=$1
result=.build/deb
tree=$result/flnet-$version
umask 022

tools/vm/setup.sh packages build-essential debhelper dh-dkms libevent-dev libncurses-dev \
	libpcap-dev pkgconf python3-docutils
[ "$1" != --setup ] || exit 0

rm -rf $result
mkdir -p "$tree"
tar -c --mode=go-w,a+rX --exclude=__pycache__ COPYING Documentation Kbuild Makefile README.md \
	dkms.conf include net selftests tools uapi | tar -C "$tree" -x --no-same-owner
cp -r "$tree/tools/packaging/debian" "$tree"

# The date of the last commit makes two builds of it the same.
seconds=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
maintainer=$(sed -n 's/^Maintainer: //p' "$tree/debian/control")
if [ -n "${DEBFULLNAME:-}" ] && [ -n "${DEBEMAIL:-}" ]; then
	maintainer="$DEBFULLNAME <$DEBEMAIL>"
	MAINTAINER=$maintainer perl -pi -e 's/^Maintainer: \K.*/$ENV{MAINTAINER}/' \
		"$tree/debian/control"
fi
cat >"$tree/debian/changelog" <<END
flnet ($version) unstable; urgency=medium

  * Version $version. The git log lists the changes.

 -- $maintainer  $(date -u -R -d "@$seconds")
END

(cd "$tree" && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --no-sign)
rm -r "$tree"
ls $result/*.deb
