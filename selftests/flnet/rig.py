# SPDX-License-Identifier: GPL-2.0
"""What the tests of the command line share: a namespace, commands, and KTAP."""
import ctypes
import json
import os
import subprocess
import sys
import time
import traceback

SUITE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
MODULE = os.path.join(SUITE, "flnet.ko")
CLONE_NEWNET = 0x40000000

os.environ["PATH"] = f"{SUITE}/bin:{os.environ['PATH']}:/usr/sbin:/sbin"
sys.path.append(os.path.join(SUITE, "kselftest"))
import ksft  # noqa: E402


def run(command, code=0, **more):
    """Runs a command, and checks its exit code unless that is None."""
    args = command.split() if isinstance(command, str) else command
    done = subprocess.run(args, capture_output=True, text=True, timeout=60, **more)
    assert code in (None, done.returncode), done
    return done


def start(command):
    return subprocess.Popen(command.split(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


def parse(text):
    return json.loads(text, parse_constant=refuse_constant)


def ctl(arguments, code=0):
    return parse(run("flnetctl --json " + arguments, code).stdout)


def equal(seen, expected):
    assert seen == expected, f"{seen!r} is not {expected!r}"


def contains(text, part):
    assert part in text, f"{part!r} is not in {text!r}"


def eventually(condition):
    end = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.2)


def new_namespace():
    """Leaves the old one to die, with its nodes. The new one has a cable, eth1 to eth2."""
    equal(ctypes.CDLL(None).unshare(CLONE_NEWNET), 0)
    run("ip -b -", input="link add eth1 up type veth peer eth2\nlink set eth2 up\n"
        "address add 192.168.250.1/24 dev eth1\naddress add 192.168.250.2/24 dev eth2\n")


def make_ring(second="area1=4,4 area2=64,64"):
    """flnet0 is node 1, and flnet1 node 2."""
    equal(run("flnetctl add ifname=eth1 area1=0,4 area2=0,64 mft=50 name=press").stdout, "flnet0\n")
    equal(ctl(f"add ifname=eth2 {second} mft=50 name=robot"), {"device": "flnet1"})
    ctl("-d flnet1 status --wait 10")


def nodes():
    return sorted(name for name in os.listdir("/dev") if name[:5] == "flnet" and name[5:].isdigit())


def unload():
    if os.path.exists("/sys/module/flnet"):
        run("rmmod flnet")


def main(scope, set_up):
    """Runs each test_* of a module, with the kernel module unloaded before and after."""
    tests = [test for name, test in scope.items() if name.startswith("test_")]
    ksft.print_header()
    ksft.set_plan(len(tests))
    for test in tests:
        if nodes():
            ksft.print_msg("this box has FL-net nodes, and the test would unload them")
            ksft.test_result_skip(test.__name__)
            continue
        try:
            unload()
            new_namespace()
            set_up()
            test()
            passed = True
        except Exception:
            for line in traceback.format_exc().splitlines():
                ksft.print_msg(line)
            passed = False
        ksft.test_result(passed, test.__name__)
        sys.stdout.flush()
        unload()
    ksft.finished()
