#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Other processors: ARM kernels in QEMU, and big-endian programs under qemu-user.
# shellcheck disable=SC2154 # jobs.sh sets them

rest="$rest arm64 armhf big_endian"

cross_make() {
	tools/vm/cross-make.sh "$@" >/dev/null
}

# arm_kernel FLAVOUR TRIPLET: builds the module and the kselftests in C, and runs the demo.
arm_kernel() {
	export FLNET_KERNEL="$1"
	suite=.build/$2/kselftest
	record build build_afresh
	record tests cross_make "$2" selftests-c
	record demo make -s demo
}

job_arm64() {
	arm_kernel rt-arm64 aarch64-linux-gnu
	guest -v "\.py\$|$own_guests"
	record smp tools/vm/run.sh --smp "$suite" './run_kselftest.sh -t flnet:smp_test'
}

job_armhf() {
	arm_kernel rt-armhf arm-linux-gnueabihf
	guest ':(cyclic|device|events|program|server|socket|token|two_rings)_test$'
}

build_big_endian() {
	tools/vm/setup.sh packages gcc-s390x-linux-gnu libc6-dev-s390x-cross qemu-user &&
		cross_make s390x-linux-gnu sim
}

job_big_endian() {
	export QEMU_LD_PREFIX=/usr/s390x-linux-gnu
	record build build_big_endian
	run_simulator .build/s390x-linux-gnu qemu-s390x
	record scenarios qemu-s390x .build/s390x-linux-gnu/scenarios 0 20
}
