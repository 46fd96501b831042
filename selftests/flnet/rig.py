# SPDX-License-Identifier: GPL-2.0
"""What the tests of the command line share: a namespace with a cable, and the module."""
import contextlib
import ctypes
import os
import socket
import subprocess
import sys

from check import Skip, contains, ctl, equal, eventually, parse, run, run_tests, start

__all__ = ["contains", "ctl", "equal", "eventually", "parse", "run", "start"]

SUITE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
MODULE = os.path.join(SUITE, "flnet.ko")
CLONE_NEWNET = 0x40000000
PATH = "/tmp/test.conf"
# How long a kernel with lockdep and KASAN may keep a timer waiting, beyond what others do.
SLACK_NS = 50_000_000 if os.path.exists("/proc/lockdep") else 0
# For a test that no late token may disturb.
TW = 255 if SLACK_NS else 50

os.environ["PATH"] = f"{SUITE}/bin:{os.environ['PATH']}:/usr/sbin:/sbin"
sys.path.append(os.path.join(SUITE, "kselftest"))


def new_namespace():
    """Leaves the old one to die, with its nodes. The new one has a cable, eth1 to eth2."""
    equal(ctypes.CDLL(None).unshare(CLONE_NEWNET), 0)
    run("ip -b -", input="link add eth1 up type veth peer eth2\nlink set eth2 up\n"
        "address add 192.168.250.1/24 dev eth1\naddress add 192.168.250.2/24 dev eth2\n")


def make_ring(second="area1=4,4 area2=64,64", tw=50):
    """flnet0 is node 1, and flnet1 node 2."""
    equal(run(f"flnetctl add ifname=eth1 area1=0,4 area2=0,64 mft=50 tw={tw} name=press").stdout, "flnet0\n")
    equal(ctl(f"add ifname=eth2 {second} mft=50 tw={tw} name=robot"), {"device": "flnet1"})
    ctl("-d flnet1 status --wait 10")


def nodes():
    return sorted(name for name in os.listdir("/dev") if name[:5] == "flnet" and name[5:].isdigit())


def unload():
    if os.path.exists("/sys/module/flnet"):
        run("rmmod flnet")


def save(text, encoding="ascii"):
    with open(PATH, "w", encoding=encoding) as file:
        file.write(text)


@contextlib.contextmanager
def daemon(text, arguments="", meanwhile=lambda: None, program="flnetd", **more):
    """From when it says that it is ready, until it has ended well."""
    save(text, "utf-16")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        manager.settimeout(20)
        environment = {**os.environ, "NOTIFY_SOCKET": "@" + manager.getsockname()[1:].decode()}
        process = start(f"{program} --config {PATH} {arguments}", env=environment, **more)
        try:
            meanwhile()
            equal(manager.recv(100), b"READY=1")
            yield process
        finally:
            process.terminate()
            equal(process.wait(), 0)


def diagnose(arguments="", code=1, ignore=("realtime",)):
    """doctor's faults and warnings, each of which must have a cure."""
    found = [each for each in ctl("doctor " + arguments, code)["findings"]
             if each["level"] in ("fault", "warning") and each["check"] not in ignore]
    assert all(each["cure"] for each in found), found
    return found


def only(findings, check, level="fault"):
    found = [each for each in findings if each["check"] == check]
    assert [each["level"] for each in found] == [level], findings
    return found[0]


@contextlib.contextmanager
def realtime_program(priority, path):
    """A process that has the file open and sleeps. Its name would clear a terminal."""
    with open(path) as file:
        program = subprocess.Popen(["sh", "-c", r"printf '\033[2J' >/proc/$$/comm; echo; read line"],
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[file.fileno()])
    try:
        program.stdout.readline()
        os.sched_setscheduler(program.pid, os.SCHED_FIFO, os.sched_param(priority))
        yield
    finally:
        program.communicate()


@contextlib.contextmanager
def kernel_threads(prefix, priority):
    """Gives them this priority for a while."""
    before = {}
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError), open(f"/proc/{pid}/comm") as name:
            if name.read().startswith(prefix):
                before[int(pid)] = os.sched_getparam(int(pid))
                os.sched_setparam(int(pid), os.sched_param(priority))
    try:
        yield
    finally:
        for pid, parameters in before.items():
            with contextlib.suppress(ProcessLookupError):
                os.sched_setparam(pid, parameters)


def main(scope, set_up):
    """Runs each test_* of a module, with the kernel module unloaded before and after."""
    @contextlib.contextmanager
    def surroundings():
        if nodes():
            raise Skip("this box has FL-net nodes, and the test would unload them")
        unload()
        new_namespace()
        try:
            set_up()
            yield
        finally:
            unload()

    run_tests(scope, surroundings)
