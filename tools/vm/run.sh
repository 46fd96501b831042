#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# run.sh [--smp] DIRECTORY COMMAND
#
# Builds flnet.ko for the guest's kernel, boots that in QEMU with a copy of
# DIRECTORY and the module in /flnet, and runs COMMAND there. It fails if COMMAND
# does, or if the kernel logs a warning.
#
# The guest has one CPU, on which an instruction takes a nanosecond and idle
# time is skipped. FLNET_VM_CPUS gives it more, which take turns on that clock.
# With --smp it has two, and runs in real time.
#
# FLNET_KERNEL chooses the flavour (default rt-amd64), FLNET_VM_TIMEOUT the seconds.
# FLNET_VM_MODULES names more kernel modules, FLNET_VM_APPEND more kernel parameters.
# The guest has no network device, unless FLNET_VM_DEVICES gives QEMU one.
# FLNET_VM_KO is a flnet.ko to take, for a module that was built in another way.
#
# For an ARM kernel, the programs in DIRECTORY must be built for ARM, and there is no Python.
set -eu

vm=$(cd "$(dirname "$0")" && pwd)
top=${vm%/tools/vm}
cpus="-smp ${FLNET_VM_CPUS:-1} -icount shift=0,sleep=off"
at_boot=
if [ "${1:-}" = --smp ]; then
	cpus="-smp 2"
	# A booting kernel patches much of its code. QEMU before 8.1 can leave the other CPU
	# with a stale copy, which ends in "Oops: int3". So init starts that CPU.
	at_boot=maxcpus=1
	shift
fi
payload=$1
command=$2
PATH=$PATH:/usr/sbin:/sbin

flavour=${FLNET_KERNEL:-rt-amd64}
# shellcheck source=tools/vm/flavour.sh
. "$vm/flavour.sh"
kernel=$("$vm/setup.sh" kernel "$flavour")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
root=$work/root

# program FILE NAME: copies a program of this machine, with its libraries.
program() {
	cp -L "$1" "$root/$2"
	libraries "$1"
}

libraries() {
	ldd "$@" 2>/dev/null | sed -n 's|^[^/]*[[:space:]]\(/[^ ]*\) (0x.*|\1|p' | sort -u |
		xargs -r cp -Ln --parents -t "$root"
}

add_python() {
	program /usr/bin/python3 usr/bin/python3
	stdlib=$(/usr/bin/python3 -c 'import os; print(os.path.dirname(os.__file__))')
	tar -C / -ch --exclude='config-*' --exclude=test --exclude=pydoc_data --exclude=lib2to3 \
		--exclude=asyncio --exclude=email --exclude=distutils "${stdlib#/}" |
		tar -C "$root" -x
	libraries "$stdlib"/lib-dynload/_ctypes.*
}

# What the tests in Python drive: a firewall, and a real terminal.
add_test_tools() {
	program "$(command -v chrt)" bin/chrt
	program "$(command -v nft)" bin/nft
	program "$(command -v tmux)" bin/tmux
	# Debian 13 keeps the common terminals in /usr/share.
	terminfo=/lib/terminfo
	[ -d $terminfo ] || terminfo=/usr/share/terminfo
	cp -Lr --parents -t "$root" $terminfo /usr/lib/locale/C.utf8
}

# A guest with this computer's processor gets this computer's programs.
add_own_programs() {
	program "$(command -v busybox)" bin/busybox
	program "$(command -v dash)" bin/sh
	program "$(command -v ip)" bin/ip
	program "$(command -v tc)" bin/tc
	[ ! -d "$payload/bin" ] || libraries "$payload"/bin/*
	if [ -n "$(find "$payload" -name '*.py')" ]; then
		add_python
		add_test_tools
	fi
}

# Lists a module of the guest's kernel after those that it needs, unless it is built in.
add_kernel_module() {
	file=$(grep -m 1 -E "/$(echo "$1" | sed 's/[-_]/[-_]/g')\.ko" "$work/modules") || return 0
	[ ! -f "$root/modules/$1.ko" ] || return 0
	xz -dcf "$file" >"$root/modules/$1.ko"
	for needed in $(tr '\0' '\n' <"$root/modules/$1.ko" | sed -n 's/^depends=//p' | tr , ' '); do
		(add_kernel_module "$needed")
	done
	echo "$1" >>"$root/modules/order"
}

mkdir -p "$root/bin" "$root/usr/bin" "$root/modules" "$root/proc" "$root/sys" "$root/dev" \
	"$root/tmp" "$root/run" "$root/var" "$root/etc"
ln -s ../run "$root/var/run"
if [ $arch = amd64 ]; then
	add_own_programs
	verdict_port="-serial file:$work/verdict"
	verdict_tty=ttyS1
else
	cp -r "$kernel"/root/* "$root"
	verdict_port="-chardev file,id=verdict,path=$work/verdict -device pci-serial,chardev=verdict"
	verdict_tty=ttyS0
fi
ln -s ../../bin/env "$root/usr/bin/env"
find "$kernel/modules/" -name '*.ko*' >"$work/modules" 2>/dev/null || true
: >"$root/modules/order"
for module in bridge veth dummy 8021q sch_netem crc32c_generic nf_tables ${FLNET_VM_MODULES:-}; do
	add_kernel_module "$module"
done
cp "$vm/init" "$root/init"
cp -r "$payload" "$root/flnet"
echo "$command" >"$root/command"
if [ -z "${FLNET_VM_KO:-}" ]; then
	mkdir -p "$top/.build"
	flock "$top/.build/module.lock" "$vm/module.sh" "$kernel" "$top/.build/module-$flavour"
fi
cp "${FLNET_VM_KO:-$top/.build/module-$flavour/flnet.ko}" "$root/flnet/flnet.ko"
chmod -R a+rX "$root"
(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs"

image=$kernel/vmlinux
[ -f "$image" ] || image=$kernel/vmlinuz

# QEMU translates code anew for each address that it runs at, hence norandmaps.
# shellcheck disable=SC2086 # a list of words
timeout --foreground "${FLNET_VM_TIMEOUT:-900}" $emulator -accel tcg $cpus -m 768 \
	${FLNET_VM_DEVICES:-} \
	-nodefaults -display none -no-reboot -serial stdio $verdict_port \
	-kernel "$image" -initrd "$work/initramfs" \
	-append "console=$console loglevel=3 edd=off log_buf_len=4M tsc=reliable oops=panic panic=-1 \
		norandmaps cryptomgr.notests verdict_tty=$verdict_tty $at_boot ${FLNET_VM_APPEND:-}" \
	</dev/null | sed -u 's/\r$//; /^init: the end$/,$d'

verdict=$(tr -d '\r' <"$work/verdict")
[ "$verdict" = ok ] && exit
echo "run.sh: ${verdict:-the guest crashed, hung or did not boot}" >&2
exit 1
