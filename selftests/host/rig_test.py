#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The test rig's own guards."""
import os

from host import TOP, contains, equal, main, run


def test_a_kernel_warning_fails_a_guest():
    os.mkdir("empty")
    done = run([f"{TOP}/tools/vm/run.sh", "empty", "insmod flnet.ko no_such_parameter=1"], 1, timeout=900)
    contains(done.stderr, "the kernel logged a warning")


def test_outside_debian_it_says_what_to_install():
    elsewhere = {**os.environ, "FLNET_OS_RELEASE": "/dev/null", "FLNET_NO_INSTALL": ""}
    contains(run(f"{TOP}/tools/vm/setup.sh host", 1, env=elsewhere).stderr, "qemu-system-x86")


def test_a_skipped_test_and_a_short_plan_count_as_failed():
    tap = "1..3\nok 1 a\nok 2 b # SKIP\n"
    equal(run(f"awk -f {TOP}/selftests/tally.awk", 1, input=tap).stdout.splitlines()[-1], "1 passed, 2 failed")


main(globals())
