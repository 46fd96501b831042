#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Other kernels, architectures and NICs.
# shellcheck disable=SC2154 # jobs.sh sets them

rest="$rest rt_6_12 plain_6_12 plain_6_1 compat arm64 pair"

# quiet_build KERNEL [MAKE-ARGUMENT...]: builds the job's own module afresh, into
# $FLNET_VM_KO. Anything that the build prints is a warning.
quiet_build() {
	kernel=$1
	shift
	rm -rf ".build/job-$job"
	export FLNET_VM_KO=".build/job-$job/flnet.ko"
	warnings=$(tools/vm/module.sh "$kernel" ".build/job-$job" W=1 "$@" 2>&1) &&
		[ -z "$warnings" ] && return
	echo "$warnings"
	return 1
}

# Debian zeroes every stack variable. A pattern makes a forgotten one show.
build_with_dirty_stack() {
	kernel=$(tools/vm/setup.sh kernel "$FLNET_KERNEL") &&
		quiet_build "$kernel" KCFLAGS=-ftrivial-auto-var-init=pattern
}

# other_kernel FLAVOUR [PATTERN]: the tests of the module, and those in Python that match.
other_kernel() {
	export FLNET_KERNEL="$1"
	record build build_with_dirty_stack
	record poisoned env FLNET_VM_APPEND="init_on_alloc=0 page_poison=1 slub_debug=P" \
		tools/vm/run.sh "$suite" \
		'grep -qx 1 /sys/kernel/slab/kmalloc-2k/poison && ./run_kselftest.sh -t flnet:leak_test'
	guest "$(grep -v '\.py$' "$suite/kselftest-list.txt" | grep -vE "leak_test|$own_guests"
		echo "module_test${2:+|$2}")"
	record smp tools/vm/run.sh --smp "$suite" './run_kselftest.sh -t flnet:smp_test'
}

# doctor looks for the threads of PREEMPT_RT.
job_rt_6_12() {
	other_kernel 6.12-rt-amd64 doctor_test
}

job_plain_6_12() {
	other_kernel 6.12-amd64
}

job_plain_6_1() {
	other_kernel amd64
}

build_32_bit_suite() {
	tools/vm/setup.sh packages lib32gcc-12-dev libc6-dev-i386 &&
		make -s selftests-32 >/dev/null &&
		cp -r "$suite/run_kselftest.sh" "$suite/kselftest" "$suite/kselftest-list.txt" "$1" &&
		cp selftests/flnet/settings "$1/flnet"
}

job_compat() {
	record build build_32_bit_suite .build/32/kselftest
	suite=.build/32/kselftest
	guest ':(client|cyclic|device|events|leak|permission|program|server|socket)_test$'
}

job_arm64() {
	record build quiet_build "$(tools/vm/setup.sh kernel rt-arm64)"
}

# pair_guest NODE DEVICE SERVER MODULES
pair_guest() {
	export FLNET_VM_MODULES="$4" FLNET_VM_TIMEOUT=300
	export FLNET_VM_DEVICES="-device $2,netdev=line,romfile=,mac=02:00:00:00:00:0$1
		-netdev stream,id=line,server=$3,addr.type=unix,addr.path=$cable/socket"
	record "$2" tools/vm/run.sh --smp .build/pair "set -e
		ip address add 192.168.250.$1/24 dev eth0
		ip link set eth0 up
		insmod flnet.ko ifname=eth0 area1=$1,1 area2=$(($1 * 2000)),2000 tw=255 mft=10
		./pair_test"
}

job_pair() {
	cable=$(mktemp -d)
	pair_guest 1 virtio-net-pci on "virtio_pci virtio_net" &
	# The second QEMU tries to connect only once.
	until [ -S "$cable/socket" ] || ! kill -0 $! 2>/dev/null; do
		sleep 0.2
	done
	pair_guest 2 e1000 off e1000
	wait
	rm -r "$cable"
}
