#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# root.sh CACHE
#
# Prints the path of a tar archive of Debian with systemd, DKMS, a compiler and the RT
# kernel, which it makes once. /next-kernel in it holds the packages of a later kernel.
# It needs root, and takes Debian's mirrors and apt's way to them from this machine.
set -eu

# Named after this recipe, so that a change to it is not hidden by the cache.
archive=$1/debian-root-$(cksum <"$0" | cut -d ' ' -f 1).tar
if [ -f "$archive" ]; then
	echo "$archive"
	exit
fi

mkdir -p "$1"
work=$(mktemp -d "$1/unpack.XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
trap 'exit 130' INT TERM

apt-get -qq update >&2
# shellcheck disable=SC2016 # apt expands these
apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
	'Origin: Debian' 'Identifier: Packages' | sort -u >"$work/sources.list"
if [ ! -s "$work/sources.list" ]; then
	echo "root.sh: apt has no source of Debian's own packages. Run this on Debian 12." >&2
	exit 1
fi
apt-config dump | sed -En '/^Acquire::(Check-|https?::)/p' >"$work/apt.conf"

# The guest has a virtio disk and veth. Without the other drivers it is half the size.
cat >"$work/dpkg.cfg" <<-END
	force-unsafe-io
	path-exclude=/usr/share/locale/*
	path-exclude=*/modules/*/kernel/sound/*
	path-exclude=*/modules/*/kernel/net/*
	path-exclude=*/modules/*/kernel/fs/*
	path-exclude=*/modules/*/kernel/drivers/*
	path-include=*/modules/*/kernel/fs/ext4/*
	path-include=*/modules/*/kernel/fs/jbd2/*
	path-include=*/modules/*/kernel/fs/mbcache.*
	path-include=*/modules/*/kernel/drivers/virtio/*
	path-include=*/modules/*/kernel/drivers/block/virtio_blk.*
	path-include=*/modules/*/kernel/drivers/net/veth.*
END

packages=systemd,systemd-sysv,udev,kmod,iproute2,zstd,openssl,dkms,gcc,make,libc6-dev,pkgconf
packages=$packages,bash-completion,libevent-core-2.1-7,libpcap0.8,libncursesw6
release=$(dirname "$0")/../../tools/vm/release.sh
first_kernel=$("$release" rt-amd64)
next_kernel=$("$release" 6.12-rt-amd64)
packages=$packages,$(echo "$first_kernel" | tr ' ' ,)

echo "root.sh: making a Debian root in $1" >&2
# The mounts that mmdebstrap makes end with the namespace, before anything is removed.
# shellcheck disable=SC2016 # mmdebstrap gives each hook the root as $1
TMPDIR=$work unshare --mount mmdebstrap --quiet --mode=root --variant=apt --include="$packages" \
	--aptopt="$work/apt.conf" --dpkgopt="$work/dpkg.cfg" \
	--customize-hook='mkdir -p "$1/next-kernel/partial"' \
	--customize-hook='chroot "$1" apt-get -qq --download-only --no-install-recommends \
		-o Dir::Cache::archives=/next-kernel -o APT::Sandbox::User=root \
		install '"$next_kernel" \
	--customize-hook='cd "$1/etc" && rm -f apt/sources.list apt/sources.list.d/* \
		apt/apt.conf.d/99mmdebstrap resolv.conf && echo box >hostname' \
	bookworm "$work/root.tar" "$work/sources.list" >&2
mv "$work/root.tar" "$archive"
echo "$archive"
