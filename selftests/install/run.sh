#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# make test-install: installs flnet on two Debian boxes and boots them in QEMU. One gets
# the packages of this tree and then a kernel update, the other a clone of its last commit.
set -eu

cd "$(dirname "$0")/../.."
here=selftests/install
# shellcheck source=selftests/install/checks.sh
. $here/checks.sh
logs=.build/install-logs
cache=${FLNET_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/flnet}
PATH=$PATH:/usr/sbin:/sbin
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo

# unpack BOX: a root of its own, with these scripts in /test.
unpack() {
	$sudo mkdir -m 755 "$work/$1"
	$sudo tar -C "$work/$1" -xf "$archive"
	$sudo cp -r $here "$work/$1/test"
	$sudo chmod -R a+rX "$work/$1/test"
}

# in_chroot BOX STEP. Its one mount, its processes and its network settings end with it.
in_chroot() {
	$sudo unshare --net --pid --kill-child --root="$work/$1" --mount-proc \
		env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root \
		DEBIAN_FRONTEND=noninteractive /test/chroot.sh "$2" >"$logs/$2-chroot.tap" 2>&1 ||
		echo "not ok 0 the chroot for $2" >>"$logs/$2-chroot.tap"
	cat "$logs/$2-chroot.tap"
}

# boot BOX: a copy of its root, with its latest kernel and no network device.
boot() {
	kernel=$(printf '%s\n' "$work/$1"/boot/vmlinuz-* | sort -V | tail -n 1)
	truncate -s 2G "$work/$1.img"
	: >"$work/$1.serial"
	$sudo mke2fs -q -t ext4 -d "$work/$1" "$work/$1.img"
	timeout --foreground "${FLNET_VM_TIMEOUT:-900}" qemu-system-x86_64 -accel tcg -m 1024 \
		-nodefaults -display none -no-reboot \
		-serial "file:$logs/$1-console.log" -serial "file:$work/$1.serial" -serial null \
		-drive "file=$work/$1.img,format=raw,if=virtio,cache=unsafe" \
		-kernel "$kernel" -initrd "$work/$1/boot/initrd.img-${kernel##*/vmlinuz-}" \
		-append "root=/dev/vda rw console=ttyS0 loglevel=3 edd=off tsc=reliable oops=panic \
			panic=-1 mitigations=off norandmaps cryptomgr.notests systemd.mask=getty.target \
			systemd.journald.forward_to_console systemd.wants=guest@$1.service" \
		</dev/null && [ -s "$work/$1.serial" ] ||
		echo "not ok 0 the guest for $1: see $logs/$1-console.log" >>"$work/$1.serial"
	tr -d '\r' <"$work/$1.serial" | tee "$logs/$1-guest.tap"
}

the_packages_build() {
	make -s deb
}

lintian_has_no_complaint() {
	equal "$(lintian --display-info --tag-display-limit 0 .build/deb/*.changes 2>&1 |
		grep -v '^running with root privileges')" ''
}

they_hold_no_path_of_this_machine() {
	for deb in .build/deb/*.deb; do
		dpkg-deb -x "$deb" "$work/contents"
	done
	test -x "$work/contents/usr/bin/flnetctl"
	equal "$(grep -rlF "$PWD/.build" "$work/contents")" ''
}

wireshark_looks_where_the_dissector_is() {
	folder=$(tshark -G folders | sed -n 's/^Global Lua Plugins:[[:space:]]*//p')
	cmp tools/wireshark/flnet.lua "$work/contents$folder/flnet.lua"
}

from_packages() {
	unpack packages
	$sudo cp .build/deb/*.deb tools/packaging/module.sh "$work/packages/test"
	in_chroot packages packages
	boot packages
}

from_source() {
	unpack source
	git clone -q --no-hardlinks . "$work/clone"
	$sudo mv "$work/clone" "$work/source/srv/flnet"
	in_chroot source source
	boot source
	in_chroot source source-dkms
}

# start NAME COMMAND...: in the background. A failure outside any test counts as one.
start() {
	name=$1
	shift
	(
		trap '[ $? = 0 ] || echo "not ok 0 $name stopped short" >"$logs/$name.tap"' EXIT
		"$@"
	) &
}

host_checks() {
	checks the_packages_build lintian_has_no_complaint they_hold_no_path_of_this_machine \
		wireshark_looks_where_the_dissector_is | tee $logs/deb.tap
}

tools/vm/setup.sh packages debian-archive-keyring e2fsprogs git lintian make mmdebstrap \
	qemu-system-x86 tshark
# Now, because root.sh is about to hold apt's lock.
tools/packaging/deb.sh --setup
rm -rf $logs
mkdir -p $logs "$cache"
work=$(mktemp -d)
trap 'wait; $sudo rm -rf --one-file-system "$work"' EXIT
trap 'exit 130' INT TERM

start host host_checks
archive=$($sudo $here/root.sh "$cache")
wait
echo "# The two boxes take a few minutes. Their consoles are in $logs."
start packages from_packages
start source from_source
wait
awk -f selftests/tally.awk $logs/*.tap
