#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Other kernels, and 32-bit programs on a 64-bit kernel.
# shellcheck disable=SC2154 # jobs.sh sets them

rest="$rest newest oldest rt_6_12 plain_6_12 plain_6_1 compat"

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

# Debian zeroes every stack variable. A pattern makes a forgotten one show. The compiler
# for Linux 5.10 can do neither.
build_afresh() {
	kernel=$(tools/vm/setup.sh kernel "$FLNET_KERNEL") || return
	if grep -qx CONFIG_INIT_STACK_ALL_ZERO=y "$kernel/build/.config"; then
		quiet_build "$kernel" KCFLAGS=-ftrivial-auto-var-init=pattern
	else
		quiet_build "$kernel"
	fi
}

# other_kernel FLAVOUR [PATTERN]: the tests of the module, and those in Python that match.
other_kernel() {
	export FLNET_KERNEL="$1"
	record build build_afresh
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

job_newest() {
	other_kernel newest-rt-amd64 doctor_test
	record demo make -s demo
	job_card
	: "${FLNET_ROUNDS:=1}"
	races teardown_test caller_test
}

# The headers of 5.10 stand in for those of an older kernel, which Debian no longer has.
is_refused_by_older_kernel() {
	! tools/vm/module.sh "$kernel" ".build/job-$job-refused" VERSION=5 PATCHLEVEL=9 \
		>".build/job-$job-refused.log" 2>&1 &&
		grep 'flnet needs Linux 5.10 or newer' ".build/job-$job-refused.log"
}

job_oldest() {
	other_kernel 5.10-rt-amd64
	record demo make -s demo
	record refusal is_refused_by_older_kernel
	job_card
}

job_plain_6_12() {
	other_kernel 6.12-amd64
}

job_plain_6_1() {
	other_kernel amd64
}

build_32_bit_suite() {
	tools/vm/setup.sh packages "lib32gcc-$(gcc -dumpversion)-dev" libc6-dev-i386 &&
		make -s selftests-32 >/dev/null
}

job_compat() {
	record build build_32_bit_suite
	suite=.build/32/kselftest
	guest ':(client|cyclic|device|events|leak|permission|program|server|socket)_test$'
}
