#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# make test: sets up this machine, and runs the simulator and the kselftests.
set -eu

cd "$(dirname "$0")/.."
logs=.build/logs
suite=.build/kselftest

# verdict NAME COMMAND...: one TAP test that passes if the command does.
verdict() {
	claim=$1
	shift
	if "$@"; then
		printf '1..1\nok 1 %s\n' "$claim"
	else
		printf '1..1\nnot ok 1 %s\n' "$claim"
	fi
}

# guest NAME [--smp] PATTERN: runs the kselftests that match in a guest of their own.
guest() {
	name=$1
	shift
	smp=
	[ "$1" != --smp ] || { smp=$1 && shift; }
	tests=$(grep -E "$1" $suite/kselftest-list.txt | sed 's/^/-t /' | tr '\n' ' ')
	verdict "guest $name ends with a clean kernel log" \
		logged "$name" tools/vm/run.sh ${smp:+"$smp"} $suite "./run_kselftest.sh $tests" \
		>"$logs/$name-guest.tap"
	cat "$logs/$name.tap" "$logs/$name-guest.tap"
}

logged() {
	log=$logs/$1.tap
	shift
	"$@" >"$log" 2>&1
}

a_warning_fails_a_guest() {
	mkdir -p .build/empty
	tools/vm/run.sh .build/empty 'insmod flnet.ko no_such_parameter=1' 2>&1 |
		grep -q 'run.sh: the kernel logged a warning'
}

elsewhere_it_says_what_to_install() {
	FLNET_OS_RELEASE=/dev/null FLNET_NO_INSTALL='' tools/vm/setup.sh host 2>&1 |
		grep -q qemu-system-x86
}

# Builds a program against the installed files alone.
the_installed_library_is_usable() {
	root=$PWD/.build/install
	rm -rf "$root"
	make -s install-tools DESTDIR="$root" PREFIX=/usr >/dev/null &&
		cc -Wall -Wextra -Wno-unused-parameter -Werror -o "$root/lap-loop" \
			tools/examples/lap-loop.c -I"$root/usr/include" -L"$root/usr/lib" -lflnet &&
		LD_LIBRARY_PATH=$root/usr/lib "$root/lap-loop" /dev/null 1 2>&1 |
		grep -q 'not an FL-net node'
}

tools/vm/setup.sh host
tools/vm/setup.sh kernel "${FLNET_KERNEL:-rt-amd64}" >/dev/null
make -s -j"$(nproc)" sim selftests >/dev/null
rm -rf $logs
mkdir -p $logs

for source in selftests/sim/*_test.c; do
	name=sim-$(basename "$source" .c)
	logged "$name" ".build/sim/${source%.c}" || grep -q '^not ok' "$logs/$name.tap" ||
		verdict "$name" false >>"$logs/$name.tap"
	cat "$logs/$name.tap"
done
for source in selftests/host/*_test.py; do
	[ -f "$source" ] || continue
	name=host-$(basename "$source" .py)
	logged "$name" "$source" || grep -q '^not ok' "$logs/$name.tap" ||
		verdict "$name" false >>"$logs/$name.tap"
	cat "$logs/$name.tap"
done
for check in a_warning_fails_a_guest elsewhere_it_says_what_to_install \
	the_installed_library_is_usable; do
	verdict $check $check | tee "$logs/$check.tap"
done

# These two count instructions, not seconds, so they cannot slow each other's tests.
echo "# The kselftests take a few minutes. Follow them in $logs."
guest tools '\.py$|:ring_test' >$logs/tools.out &
guest module "$(grep -vE '\.py$|:ring_test|smp_test' $suite/kselftest-list.txt | paste -sd '|')"
wait
cat $logs/tools.out
guest smp --smp smp_test

awk -f selftests/tally.awk $logs/*.tap
