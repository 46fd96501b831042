#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl tune, and tune = yes, on a PREEMPT_RT box with two CPUs. A hub joins eth0, an e1000, and eth1, a virtio-net."""
import contextlib
import glob
import os
import signal

from rig import MODULE, contains, ctl, equal, eventually, kernel_threads, realtime_program, run, start, unload
from check import run_tests

PATH = "/tmp/tune.conf"


def read(path):
    with open(path) as file:
        return file.read().strip()


def priorities(part):
    found = []
    for path in glob.glob("/proc/[0-9]*/comm"):
        with contextlib.suppress(OSError):
            if part in read(path):
                found.append(os.sched_getparam(int(path.split("/")[2])).sched_priority)
    return found


def irqs(part):
    return [line.split(":")[0].strip() for line in read("/proc/interrupts").splitlines() if part in line]


def state(nic="eth0", device="flnet0"):
    return {"timer": ctl(f"-d {device} status")["settings"]["cpu"],
            "ktimers": priorities("ktimers/0") + priorities("ktimers/1"), "threads": set(priorities("-" + nic)),
            "irqs": {read(f"/proc/irq/{irq}/smp_affinity_list") for irq in irqs(nic)}}


UNTUNED = {"timer": None, "ktimers": [1, 1], "threads": {50}, "irqs": {"0-1"}}
TUNED = {"timer": 1, "ktimers": [1, 85], "threads": {85}, "irqs": {"1"}}


def make_ring():
    for nic in ("eth0", "eth1"):
        ctl(f"add ifname={nic} mft=50 tw=255")
    ctl("status --wait 20")


def is_undisturbed():
    counters = ctl("counters")
    return (counters["joins"], counters["leaves"], counters["tokens_reissued"]) == (1, 0, 0)


def test_a_dry_run_shows_the_changes_and_tune_makes_them():
    make_ring()
    shown = run("flnetctl tune --dry-run").stdout
    for line in ("ktimers/1 priority 1 -> 85", "-eth0 priority 50 -> 85", f"interrupt {irqs('eth0')[0]} cpu 0-1 -> 1",
                 "timer cpu any -> 1", "Nothing was changed"):
        contains(" ".join(shown.split()), line)
    equal(state(), UNTUNED)
    equal(run("flnetctl tune").stdout.splitlines(), shown.splitlines()[:-1] + ["flnet0 is tuned: cpu 1, priority 85."])
    equal(state(), TUNED)
    equal(ctl("tune"), {"device": "flnet0", "cpu": 1, "priority": 85, "applied": True, "complete": True, "changes": []})
    assert is_undisturbed()


def test_another_cpu_and_priority_for_a_nic_with_msi():
    make_ring()
    assert {"subject": "timer", "aspect": "cpu", "from": "any", "to": "0"} in ctl("-d flnet1 tune --cpu 0 --priority 90")["changes"]
    equal(state("virtio", "flnet1"), {"timer": 0, "ktimers": [90, 1], "threads": {90}, "irqs": {"0"}})
    equal(state()["threads"], {50})
    ctl("tune --cpu 0")
    equal(state(), {"timer": 0, "ktimers": [90, 1], "threads": {85}, "irqs": {"0"}})


def test_the_nic_below_a_vlan():
    run("ip link add link eth0 name cell up type vlan id 5")
    try:
        ctl("add ifname=cell")
        ctl("tune")
        equal(state(), TUNED)
    finally:
        run("ip link del cell")


def test_a_virtual_interface_has_ksoftirqd_for_an_interrupt():
    """Even if it is named like a NIC of another namespace."""
    run("ip netns add guest")
    run("ip -n guest link add eth0 type veth peer far")
    run("ip netns exec guest flnetctl add ifname=eth0")
    # At that priority, a ring that never goes idle would have the CPU to itself.
    run("ip netns exec guest flnetctl add ifname=far mft=0")
    equal([sorted(change["subject"] for change in ctl(f"-d flnet{n} tune --dry-run")["changes"]) for n in (0, 1)],
          [["ksoftirqd/1", "ktimers/1", "timer"], ["ktimers/1", "timer"]])
    run("ip netns del guest")


def test_a_failure_changes_nothing():
    make_ring()
    for arguments, cause in (("--cpu 2", "no cpu 2 online"), ("--cpu x", "number of a CPU"), ("--priority 100", "1 to 99")):
        contains(ctl("tune " + arguments, 2)["message"], cause)
    run("mount --bind /proc/irq /proc/irq")
    try:
        run("mount -o remount,bind,ro /proc/irq")
        contains(ctl("tune", 1)["message"], "cannot set the cpu of interrupt")
    finally:
        run("umount /proc/irq")
    os.chmod("/dev/flnet0", 0o666)
    contains(run("flnetctl tune", 4, user=1000).stderr, "run this as root")
    equal(state(), UNTUNED)


def test_a_program_that_still_outranks_it_is_named():
    make_ring()
    with realtime_program(85, "/dev/flnet0"):
        contains(run("flnetctl tune").stderr, r"\x1b[2J (thread")
        assert "(thread" not in run("flnetctl tune --priority 86").stderr


def test_the_daemon_tunes_and_tunes_again_when_the_link_is_back():
    def reload(more):
        with open(PATH, "w") as file:
            file.write("[node flnet0]\nifname = eth0\nmft = 50\ntw = 255\n" + more)
        if daemon:
            daemon.send_signal(signal.SIGHUP)

    make_ring()
    daemon = None
    reload("tune = yes\n")
    daemon = start(f"flnetd --config {PATH}")
    eventually(lambda: state() == TUNED)
    reload("tune = yes\ncpu = 0\npriority = 70\n")
    eventually(lambda: state() == {"timer": 0, "ktimers": [70, 85], "threads": {70}, "irqs": {"0"}})
    assert is_undisturbed()
    run("ip link set eth0 down")
    equal(priorities("-eth0"), [])
    run("ip link set eth0 up")
    eventually(lambda: priorities("-eth0") == [70])
    reload("cpu = -1\n")
    eventually(lambda: state()["timer"] is None)


@contextlib.contextmanager
def surroundings():
    for irq in irqs("eth0") + irqs("virtio"):
        with open(f"/proc/irq/{irq}/smp_affinity_list", "w") as file:
            file.write("0-1")
    run(f"insmod {MODULE}")
    try:
        with kernel_threads("ktimers/", 1), kernel_threads("irq/", 50):
            yield
    finally:
        unload()


run("ip -b -", input="".join(f"address add 192.168.250.{n + 1}/24 dev eth{n}\nlink set eth{n} up\n" for n in (0, 1)))
run_tests(globals(), surroundings)
