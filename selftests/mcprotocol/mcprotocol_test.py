#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""npm's mcprotocol on this machine, against the gateway in a guest whose only way in is one port of loopback."""
import os
import random
import shutil
import socket
import sys

HERE = os.path.dirname(os.path.abspath(__file__))
sys.path.append(f"{HERE}/../host")
from host import TOP, contains, equal, main, packages, parse, run, start  # noqa: E402


def install_client():
    if not shutil.which("node") or not shutil.which("npm"):
        packages("nodejs", "npm")
    for name in "package.json", "package-lock.json", "client.js":
        shutil.copy(f"{HERE}/{name}", ".")
    run("npm ci --ignore-scripts --no-audit --no-fund", timeout=600)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_it_reads_what_another_node_wrote_and_answers():
    install_client()
    os.makedirs("guest/bin")
    shutil.copy(f"{HERE}/guest.sh", "guest")
    for program in "flnetctl/flnetctl", "gateway/flnet-gateway":
        shutil.copy(f"{TOP}/tools/{program}", "guest/bin")
    first, second, port = random.randrange(1, 16000), random.randrange(1, 16000), free_port()
    devices = f"-netdev user,id=a,restrict=on,hostfwd=tcp:127.0.0.1:{port}-10.0.2.15:5007 -device e1000,netdev=a,romfile="
    guest = start([f"{TOP}/tools/vm/run.sh", "--smp", "guest", f"./guest.sh {first} {second}"],
                  env=dict(os.environ, FLNET_VM_MODULES="e1000", FLNET_VM_DEVICES=devices, FLNET_VM_TIMEOUT="300"))
    assert "ready\n" in guest.stdout, guest.stderr.read()

    said = run(f"node client.js {port}").stdout
    equal([parse(line[5:]) for line in said.splitlines() if line.startswith("read ")],
          [{"bad": False, "values": {"D2000,2": [first, second]}}])
    contains(guest.stdout.read(), f'"values":[{first + second}]')
    equal(guest.wait(), 0)


main(globals())
