#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl and the examples, on a ring of flnet0 (node 1) and flnet1 (node 2)."""
import os
import signal
import socket
import struct
import time

from rig import MODULE, SLACK_NS, contains, ctl, equal, eventually, main, make_ring, nodes, parse, run, start, unload

COMMANDS = """add del list status nodes read write watch events counters rejoin ping profile set-profile params log
log-clear block-read block-write run stop send vendor listen serve tags top doctor analyze""".split()


def read_after_a_lap(arguments):
    time.sleep(0.05)
    return ctl("-d flnet1 read " + arguments)["values"]


def test_help_and_usage():
    overview = run("flnetctl --help").stdout
    for command in COMMANDS:
        contains(overview, f"\n  {command} ")
        contains(run(f"flnetctl {command} --help").stdout, f"Usage: flnetctl [OPTION...] {command}")
    for arguments, cause in (("", "Usage"), ("frob", "no command"), ("list --frob", "--frob is no option"),
                             ("list --laps", "does not go with"), ("ping", "ping NODE"),
                             ("status -d", "needs a value"), ("status --wait x", "seconds"),
                             ("events -c 0", "from 1 up"), ("del eth1", "such as flnet0")):
        contains(run("flnetctl " + arguments, 2).stderr, cause)


def test_no_module_no_node_no_permission_no_ring():
    equal(ctl("status", 5)["error"], "no-node")
    equal(ctl("del flnet3", 5)["error"], "no-node")
    equal(ctl("-d /dev/null status", 5)["error"], "no-node")
    run("ip link set eth1 down")
    ctl("add ifname=eth1 area1=0,1")
    # By its descriptor, because nobody else may be able to reach the build directory.
    program = os.open("../bin/flnetctl", os.O_RDONLY)
    for command in ("status", "list", "add ifname=eth2", "del flnet0", "write 1 0 1"):
        done = run(f"/proc/self/fd/{program} {command}", 4, user=65534, pass_fds=[program])
        contains(done.stderr, "no permission")
    contains(run("flnetctl status").stdout, "not in a ring, because its interface is down")
    for command in ("status --wait 0.1", "read 2 0"):
        contains(run("flnetctl " + command, 6).stderr, "not in a ring, because its interface is down")
    contains(run("flnetctl write 1 0 7").stderr, "not sent until")
    equal(ctl("read 1 0")["values"], [7])
    unload()
    for command in ("status", "list", "add ifname=eth1", "del", "nodes"):
        contains(ctl(command, 3)["message"], "module not loaded")


def test_add_list_and_del():
    for settings, code, cause in (("ifname=eth1 mft=51", 2, "mft 51 is out of range: it must be 0 to 50"),
                                  ("ifname=eth1 colour=red", 2, "no setting"), ("eth1", 2, "SETTING=VALUE"),
                                  ("node=1", 2, "ifname is missing"), ("ifname=eth7", 1, "no such interface")):
        contains(ctl("add " + settings, code)["message"], cause)
    equal(nodes(), [])
    equal(run("flnetctl add ifname=eth1 tw=1 mft=10").stderr, "")
    contains(run("flnetctl status").stdout, "declares   tw 3 ms, because")
    ctl("add ifname=eth2 node=0x20")
    equal([(row["device"], row["ifname"], row["node"]) for row in ctl("list")["devices"]],
          [("flnet0", "eth1", 1), ("flnet1", "eth2", 32)])
    contains(run("flnetctl list").stdout, "\nflnet1    eth2 ")
    contains(ctl("del", 2)["message"], "several")
    ctl("del flnet0")
    equal(ctl("del"), {"device": "flnet1"})
    equal(nodes(), [])


def test_status_nodes_and_counters():
    make_ring()
    status = ctl("status")
    equal((status["in_ring"], status["reason"], status["ip"], status["warnings"]),
          (True, "in-ring", "192.168.250.1", []))
    time.sleep(0.1)
    ring = ctl("status")["ring"]
    equal((ring["peers"], ring["mft"]), (1, 50))
    assert 10_000_000 < ring["rmt_ns"] < 15_000_000 + SLACK_NS, ring
    contains(run("flnetctl status").stdout, "flnet0: in the ring")
    equal([(row["node"], row["own"], row["name"], row["valid"], row["area2"]["address"])
           for row in ctl("nodes")["nodes"]], [(1, True, "press", True, 0), (2, False, "robot", True, 64)])
    contains(run("flnetctl nodes").stdout, "   2  robot      192.168.250.2   4,4      64,64 ")
    equal(ctl("counters --clear")["joins"], 1)
    equal(ctl("counters")["joins"], 0)
    contains(run("flnetctl counters").stdout, "\ntokens_reissued ")
    with open("/dev/full", "w") as full:
        equal(os.system(f"flnetctl nodes 2>/dev/null >{full.name}") >> 8, 1)


def test_status_names_the_other_node():
    make_ring("area2=63,2")
    status = ctl("-d flnet1 status")
    equal((status["overlap_node"], status["area2"]["words"]), (1, 0))
    contains(run("flnetctl -d flnet1 status").stdout, "overlaps that of node 1")
    contains(ctl("-d flnet1 write 2 64 1", 1)["message"], "overlaps that of node 1")
    ctl("del flnet1")
    ctl("add ifname=eth2 node=1")
    eventually(lambda: ctl("-d flnet1 status")["reason"] == "duplicate")
    equal(ctl("-d flnet1 status")["duplicate"]["ip"], "192.168.250.1")
    ctl("del flnet0")
    ctl("-d flnet1 rejoin")
    equal(ctl("-d flnet1 status")["reason"], "joining")


def test_values_of_every_type():
    make_ring()
    ctl("write 2 0x10 65535 0x1234 010")
    equal(read_after_a_lap("area2 16 3"), [65535, 0x1234, 10])
    equal(read_after_a_lap("2 16 --type i16"), [-1])
    equal(read_after_a_lap("2 16 -t u32"), [0x1234ffff])
    ctl("write 2 1 --type=i32 -2147483648 -2")
    equal(read_after_a_lap("2 1 4"), [0, 0x8000, 0xfffe, 0xffff])
    equal(read_after_a_lap("2 1 2 -t i32"), [-2147483648, -2])
    ctl("write 2 0 -t f32 1.5 -0.1")
    equal(read_after_a_lap("2 0 2"), [0, 0x3fc0])
    equal(read_after_a_lap("2 0 2 -t f32"), [1.5, -0.1])
    ctl("write 2 0 0 0x7fc0")
    equal(read_after_a_lap("2 0 -t f32"), [None])
    ctl("write 1 0 0x00ff 0")
    ctl("write 1 0.15 1 1 0 1")
    equal(read_after_a_lap("1 0 2"), [0x80ff, 5])
    equal(read_after_a_lap("1 0.7 2"), [1, 0])
    equal(run("flnetctl read 1 0 -t hex").stdout.split(), ["0", "0x80ff", "node", "1"])
    picture = ctl("read 1 3 6")
    equal((picture["nodes"], picture["valid"]), ([1, 2, 2, 2, 2, 0], [True] * 5 + [False]))


def test_a_bad_write_writes_nothing():
    ctl("add ifname=eth1 area2=10,4")
    for arguments, code, cause in (("2 10 1 65536", 2, "0 to 65535"), ("2 10 1 -1", 2, "0 to 65535"),
                                   ("2 10 -t i16 1 32768", 2, "-32768 to 32767"), ("2 10.0 1 2", 2, "0 to 1"),
                                   ("2 10 -t f32 1 1e39", 2, "no f32"), ("2 10 1 2x", 2, "no u16"),
                                   ("2 10.16 1", 2, ".0 to .15"), ("3 10 1", 2, "1 or 2"),
                                   ("2 10.1 -t u16 1", 2, "is a bit"), ("2 10 -t u8 1", 2, "type \"u8\""),
                                   ("2 8191 1 2", 2, "ends past word 8192"), ("1 0 1", 1, "no region in area 1"),
                                   ("2 13 1 2", 1, "not all in our region of area 2, 10 to 13")):
        contains(ctl("write " + arguments, code)["message"], cause)
    equal(ctl("read 2 10 4")["values"], [0, 0, 0, 0])
    for arguments in ("read", "read 1", "read 1 2 3 4", "write 2 10", "watch 2"):
        contains(ctl(arguments, 2)["message"], "AREA ADDRESS")
    contains(ctl("read 1 0 0xffffffff", 2)["message"], "ends past word 512")


def test_watch_and_events():
    make_ring()
    time.sleep(0.05)
    watch = start("flnetctl -d flnet1 --json watch 2 0 2 --count 3 --timeout 20")
    events = start("flnetctl -d flnet1 --json events --count 1 --timeout 20")
    equal(parse(watch.stdout.readline())["values"], [0, 0])
    ctl("write 2 0 1 2")
    equal(parse(watch.stdout.readline())["values"], [1, 2])
    ctl("del flnet0")
    equal(parse(watch.stdout.readline())["valid"], [False, False])
    event = parse(events.stdout.readline())
    equal((event["event"], event["node"], watch.wait(), events.wait()), ("left", 1, 0, 0))

    history = run("flnetctl -d flnet1 events --history --timeout 0").stdout
    assert history.index("joined  node 1") < history.index("left    node 1") < history.index("left-alone")
    equal(run("flnetctl -d flnet1 watch 2 0 2 --timeout 0").stdout.split()[1:], ["1?", "2?"])
    equal(ctl("-d flnet1 events --laps --count 1 --timeout 0", 7)["error"], "timeout")
    ctl("add ifname=eth1 mft=50")
    eventually(lambda: ctl("read 2 64", None)["valid"] == [True])
    equal(ctl("events --laps --count 1")["event"], "lap")


def test_names_from_the_wire_stay_text():
    run("ip address flush eth2")
    ctl("add ifname=eth1 monitor=1 area1=0,4")
    eventually(lambda: ctl("status")["reason"] == "no-ring")
    name = b'\x1b[2J"\\\n\xff,\x7f'
    request = bytearray(b"FACN\0\0\0\x60\0\1\0\1\0\1\0\xff".ljust(64, b"\0") + name).ljust(96, b"\0")
    struct.pack_into(">HHHH", request, 40, 65002, 0, 3, 1)
    struct.pack_into(">H", request, 58, 96)
    run("ip address add 192.168.250.9/24 dev eth2")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth2")
        sender.sendto(request, ("192.168.250.255", 55002))
    eventually(lambda: ctl("nodes")["nodes"])
    equal(ctl("nodes")["nodes"][0]["name"].encode("latin-1"), name)
    contains(run("flnetctl nodes").stdout, r'\x1b[2J"\x5c\x0a\xff,\x7f')
    equal(ctl("status")["warnings"], ["node number 1 is taken: we could not join with it",
                                      "our region would overlap that of node 1",
                                      "node 1 speaks another FL-net version: we could not join it"])


def test_examples():
    make_ring()
    follower = start("lap-loop flnet1 1")
    try:
        equal(run("mmap-loop /dev/flnet0 5").stdout.splitlines()[-1], "node 1 sends 5, node 2 has 10")
        equal(run("read-memory.py /dev/flnet0 0x40 2").stdout, "10 65525\n")
        assert ctl("nodes")["nodes"][1]["run"]
    finally:
        follower.send_signal(signal.SIGKILL)
        follower.wait()
    eventually(lambda: ctl("nodes")["nodes"][1]["program_failed"])
    run("lap-loop flnet1 1 10")
    eventually(lambda: ctl("nodes")["nodes"][1]["uls"] == 0)


main(globals(), lambda: run(f"insmod {MODULE}"))
