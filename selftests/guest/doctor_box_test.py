#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Faults for doctor that take a box of their own: a kernel that is not RT, with an e1000 and threaded interrupts."""
import os
import shutil

from rig import MODULE, contains, ctl, diagnose, equal, main, only, realtime_program, run


def test_kernel_is_not_realtime():
    assert "PREEMPT_RT" not in os.uname().version
    contains(only(diagnose(code=3, ignore=()), "realtime", "warning")["cure"], "linux-image-rt")


def test_a_program_that_outranks_the_interrupt():
    # The NIC is in the first namespace.
    inside = "nsenter -t 1 -n "
    run(f"insmod {MODULE}")
    run(inside + "ip link set eth0 up")
    run(inside + "flnetctl add ifname=eth0")
    with realtime_program(49, "/dev/flnet0"):
        assert not [found for found in diagnose() if found["check"] == "irq"]
    with realtime_program(50, "/dev/flnet0"):
        found = only(diagnose(), "irq")
        contains(found["cause"], "-eth0, which takes the interface's interrupt, has priority 50")
        run(["sh", "-ec", found["cure"]])
        contains(run("flnetctl doctor", 1).stdout, "-eth0, at priority 85")
    ctl("del")


def test_module_for_this_kernel_for_another_or_for_none():
    def cause_and_cure():
        found = only(diagnose(code=3), "module")
        return found["cause"] + found["cure"]

    contains(cause_and_cure(), "not installed")
    for release, expected in (("9.9.9", "built for kernel 9.9.9"), (os.uname().release, "modprobe flnet")):
        os.makedirs(f"/lib/modules/{release}")
        with open(f"/lib/modules/{release}/modules.dep", "w") as file:
            file.write("kernel/net/bridge.ko:\nupdates/dkms/flnet.ko.xz:\n")
        contains(cause_and_cure(), expected)
    shutil.rmtree("/lib/modules")


def test_secure_boot():
    """Last, because it cannot be undone. Secure Boot locks the kernel down in this way."""
    assert not [found for found in diagnose(code=3) if found["check"] == "secure-boot"]
    with open("/sys/kernel/security/lockdown", "w") as file:
        file.write("integrity")
    contains(only(diagnose(code=3), "secure-boot", "warning")["cause"], "only signed modules")
    run(f"insmod {MODULE}", None)
    equal(os.path.exists("/sys/module/flnet"), False)
    found = only(diagnose(code=3), "secure-boot")
    contains(found["cause"], "has refused a module")
    contains(found["cure"], "mokutil --import")


main(globals(), lambda: run("ip link set eth1 down"))
