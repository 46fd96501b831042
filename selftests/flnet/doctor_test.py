#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl doctor, with each fault staged. flnet0 is the patient, and flnet1 the rest of the ring."""
import contextlib
import os
import socket
import struct
import time

from rig import (MODULE, SLACK_NS, contains, ctl, diagnose, equal, eventually, kernel_threads, main, only, parse,
                 realtime_program, run, start, unload)

ETH_P_ALL = 3


def add_far_node(settings="", address="192.168.250.2/24"):
    """In a namespace of its own, as another box would be."""
    equal(ctl("add ifname=eth1 area2=0,8 mft=50")["device"], "flnet0")
    run("ip netns add far")
    run("ip link set eth2 netns far")
    run("ip -n far -b -", input=f"address add {address} dev eth2\nlink set eth2 up\n")
    run(f"ip netns exec far flnetctl add ifname=eth2 mft=50 {settings}")


def join():
    ctl("status --wait 15")


def set_up():
    run("ip netns del far", None)
    run(f"insmod {MODULE}")


def follow(cure):
    """Runs a cure that is made of commands."""
    run(["sh", "-ec", cure])


def sysctl(name, value):
    with open("/proc/sys/net/ipv4/conf/" + name, "w") as file:
        file.write(value)


def test_a_sound_ring_has_no_fault():
    add_far_node()
    # It waits for a node that is still joining.
    equal(diagnose(code=0), [])
    text = run("flnetctl doctor").stdout
    contains(text, "flnet0 is in a ring with 1 other node")
    contains(text, "192.168.250.1/24")
    # It goes to the node's namespace by itself.
    contains(run("flnetctl -d flnet1 doctor").stdout, "192.168.250.2/24")
    contains(run("ip netns exec far flnetctl doctor").stdout, "flnet1 is in a ring")
    equal(ctl("counters")["leaves"], 0)


def test_usage_no_node_and_no_permission():
    for arguments, cause in (("--peer 255", "1 to 254"), ("-d flnet0 eth1", "not both"), ("x" * 16, "too long")):
        contains(ctl("doctor " + arguments, 2)["message"], cause)
    contains(only(diagnose("eth7", 5), "interface")["cause"], "no interface eth7")
    with open("/tmp/bad.conf", "w") as file:
        file.write("[node a]\ntw = 0\n")
    run("ip link set eth1 down")
    found = diagnose("--config /tmp/bad.conf", 5)
    contains(only(found, "config")["cause"], "/tmp/bad.conf:2: tw 0")
    contains(only(found, "node")["cure"], "flnetd")

    ctl("add ifname=eth1")
    run("ip link set eth1 up")
    program = os.open("../bin/flnetctl", os.O_RDONLY)
    as_nobody = {"user": 65534, "pass_fds": [program]}
    contains(run(f"/proc/self/fd/{program} doctor", 4, **as_nobody).stdout, "usermod -aG flnet")
    os.chmod("/dev/flnet0", 0o644)
    contains(run(f"/proc/self/fd/{program} doctor", 1, **as_nobody).stdout, "unchecked  wire")


def test_module_not_loaded():
    unload()
    run("ip link set eth1 down")
    contains(only(diagnose(code=3), "module")["cause"], "not loaded")


def test_interface_down_no_carrier_and_small_mtu():
    ctl("add ifname=eth1")
    for fault, check, cause in (("eth2 down", "carrier", "eth1 has no carrier"), ("eth1 down", "interface", "is down")):
        run("ip link set " + fault)
        time.sleep(1.2)
        (found,) = diagnose()
        equal(found["check"], check)
        contains(found["cause"], cause)
    follow(found["cure"])
    run("ip link set eth2 up")
    run("ip link set eth1 mtu 1000")
    eventually(lambda: ctl("status")["reason"] == "small-mtu")
    contains(only(diagnose(), "interface")["cause"], "MTU")


def test_nobody_there():
    ctl("add ifname=eth1")
    (found,) = diagnose()
    contains(found["cause"], "no FL-net frame has reached eth1")
    # This may be the office's port, or a plant's own subnet.
    run("ip -b -", input="address flush eth1\naddress add 10.0.0.5/24 dev eth1\n")
    assert "del" not in only(diagnose(), "address", "warning")["cure"]


def test_the_files_other_nodes_and_an_alternative_name():
    run("ip link property add dev eth1 altname line1")
    run("ip link set eth2 down")
    ctl("add ifname=line1")
    with open("/tmp/two.conf", "w") as file:
        file.write("[node a]\nifname = line1\n[node b]\nifname = eth9\n")
    found = diagnose("--config /tmp/two.conf")
    equal([each["check"] for each in found], ["node", "carrier"])
    contains(found[0]["cause"], "[node b]")


def test_wrong_address_or_netmask_and_the_cure_works():
    add_far_node()
    for address, check, cause in (("192.168.25.1/24", "address", "the ring is on 192.168.250.0/24"),
                                  ("192.168.250.1/16", "netmask", "wrong netmask"),
                                  ("192.168.250.1/25", "netmask", "wrong netmask")):
        run("ip address flush eth1")
        run(f"ip address add {address} dev eth1")
        (found,) = diagnose()
        equal(found["check"], check)
        contains(found["cause"], cause)
        follow(found["cure"])
        join()
    run("ip address flush eth1")
    (found,) = diagnose()
    equal((found["cause"], found["cure"]), ("eth1 has no IPv4 address", "ip address add 192.168.250.NODE/24 dev eth1"))


def test_a_ring_on_another_subnet():
    add_far_node(address="10.1.2.2/24")
    (found,) = diagnose()
    contains(found["cause"], "node 2 at 10.1.2.2 broadcasts to 10.1.2.255")
    run("ip address flush eth1")
    run("ip address add 10.1.2.1/24 dev eth1")
    equal(diagnose(code=0), [])


def test_a_number_that_is_not_the_address():
    add_far_node("node=7")
    join()
    contains(only(diagnose("-d flnet1", 0), "address", "warning")["cure"], "add 192.168.250.7/24")


def token_frame(tag=b""):
    """From node 3 to node 4."""
    token = bytearray(b"FACN\0\0\0\x40\0\1\0\3\0\1\0\4".ljust(64, b"\0"))
    struct.pack_into(">H10xH2xBBH", token, 40, 65000, 0x8200, 1, 1, 64)
    ip = bytearray(struct.pack(">BxH4xBB2x", 0x45, 92, 64, 17) + bytes([192, 168, 250, 3, 192, 168, 250, 255]))
    struct.pack_into(">H", ip, 10, -int.from_bytes(ip, "big") % 0xffff)
    return b"\xff" * 6 + b"\2\0\0\0\0\3" + tag + b"\x08\0" + ip + struct.pack(">HHHH", 55003, 55000, 72, 0) + token


def test_a_ring_on_a_vlan():
    ctl("add ifname=eth1")
    frame = token_frame(struct.pack(">HH", 0x8100, 12))
    doctor = start("flnetctl doctor")
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
        sender.bind(("eth2", 0))
        while doctor.poll() is None:
            sender.send(frame)
            time.sleep(0.1)
    contains(doctor.stdout.read(), "FAULT      vlan        the FL-net frames on eth1 are tagged for VLAN 12")


def test_firewall():
    add_far_node()
    run("nft -f -", input="table inet filter { chain input { type filter hook input priority 0; policy drop; }; }\n")
    (found,) = diagnose()
    equal(found["check"], "firewall")
    follow(found["cure"].split("nftables: ")[1])
    equal(diagnose(code=0), [])


def test_frames_that_come_as_it_starts_to_listen_are_not_taken_for_lost():
    """doctor runs only in the pauses between frames. No later frame makes up for one that it miscounts."""
    def is_listening():
        with open("/proc/net/packet") as sockets:
            return " 0003 " in sockets.read()

    ctl("add ifname=eth1 monitor=1")
    eventually(lambda: ctl("status")["state"] != "init-wait")
    frame, left = token_frame(), 50
    doctor = start("flnetctl --json doctor")
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    try:
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
            sender.bind(("eth2", 0))
            while left and doctor.poll() is None:
                sender.send(frame)
                time.sleep(0.001 if SLACK_NS else 0.00002)
                left -= is_listening()
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    findings = parse(doctor.stdout.read())["findings"]
    equal([each["cause"] for each in findings if each["check"] == "firewall"], [])
    only(findings, "wire", "ok")


def test_rp_filter():
    add_far_node()
    sysctl("all/rp_filter", "1")
    # By itself, it does no harm.
    equal(diagnose(code=0), [])
    run("ip -b -", input="link add office up type veth peer other\nlink set other up\n"
        "route add 192.168.250.0/25 dev office\n")
    (found,) = diagnose()
    equal(found["check"], "rp_filter")
    contains(found["cause"], "the route to 192.168.250.2 does not go through eth1")
    follow(found["cure"].split("; or ")[1].replace("sysctl", "sysctl -w"))
    join()


def test_port_in_use():
    run("ip link set eth2 down")
    for family in socket.AF_INET, socket.AF_INET6:
        with socket.socket(family, socket.SOCK_DGRAM) as squatter:
            squatter.bind(("", 55002))
            contains(ctl("add ifname=eth1", 1)["message"], "55002")
            equal(only(diagnose(code=5), "port")["cause"],
                  f"UDP port 55002 is in use by doctor_test.py (pid {os.getpid()})")
    assert not [found for found in diagnose(code=5) if found["check"] == "port"]


def test_duplicate_number():
    add_far_node(address="192.168.250.1/24")
    eventually(lambda: "duplicate" in (ctl("status")["reason"], ctl("-d flnet1 status")["reason"]))
    loser = "flnet0" if ctl("status")["reason"] == "duplicate" else "flnet1"
    found = only(diagnose("-d " + loser), "duplicate")
    contains(found["cause"], "has our node number, 1, too")
    contains(found["cure"], "rejoin")


def test_overlap():
    add_far_node("area2=7,4")
    join()
    (found,) = diagnose("-d flnet1")
    equal(found["check"], "overlap")
    contains(found["cause"], "overlaps that of node 1")
    contains(only(diagnose(), "overlap")["cause"], "node 2 sends no data")


def make_ring_of_version(version):
    """Of nodes 3 and 4, with eth1 on its switch."""
    run("ip -b -", input="link add br0 up type bridge\nlink add eth3 up type veth peer port3\n"
        "link add eth4 up type veth peer port4\naddress flush eth2\n"
        "address add 192.168.250.3/24 dev eth3\naddress add 192.168.250.4/24 dev eth4\n" +
        "".join(f"link set {port} master br0 up\n" for port in ("eth2", "port3", "port4")))
    ctl(f"add ifname=eth3 version={version} mft=50")
    ctl(f"add ifname=eth4 version={version} mft=50 area1=0,4")
    join()


def test_a_ring_of_version_1():
    make_ring_of_version(1)
    ctl("add ifname=eth1")
    (found,) = diagnose("eth1")
    equal((found["check"], found["cure"]), ("version", "set version=1"))
    contains(found["cause"], "speaks Ver.1")


def test_a_ring_of_version_2():
    make_ring_of_version(2)
    ctl("add ifname=eth1 version=1")
    equal(only(diagnose("eth1"), "version")["cure"], "set version=2")


def test_a_monitor_is_told_what_would_go_wrong():
    make_ring_of_version(1)
    ctl("add ifname=eth1 monitor=1 node=3 area1=3,1")
    found = diagnose("eth1")
    contains(only(found, "duplicate")["cause"], "node number 3 is taken")
    contains(only(found, "overlap")["cause"], "would overlap that of node 4")
    equal(only(found, "version")["cure"], "set version=1")


def test_a_loop_and_bad_frames():
    ctl("add ifname=eth1")
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(0x800)) as cable:
        cable.bind(("eth2", 0x800))
        cable.settimeout(10)
        own = cable.recv(2000)
        cable.send(own)
        # With no UDP checksum, and not "FACN".
        cable.send(own[:40] + bytes(6) + own[46:])
    found = diagnose()
    contains(only(found, "loop", "warning")["cause"], "1 of our own frames")
    contains(only(found, "bad-frames", "warning")["cause"], "1 frames have been refused")


def test_a_token_held_past_tw():
    ctl("add ifname=eth1 area2=0,8192 tw=1 mft=0")
    # Each capture gets a copy of each frame, so that a turn takes milliseconds.
    with contextlib.ExitStack() as captures:
        for _ in range(300):
            captures.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)).bind(("eth1", ETH_P_ALL))
        ctl("add ifname=eth2 mft=0")
        eventually(lambda: ctl("counters")["hold_timeouts"])
        ctl("del flnet1")
    contains(only(diagnose(), "watchdog")["cause"], "past tw")


def test_a_tw_that_the_node_has_raised_is_no_fault():
    ctl("add ifname=eth1 tw=1 mft=20")
    ctl("add ifname=eth2")
    join()
    contains(only(ctl("doctor", None)["findings"], "tw", "ok")["cause"], "tw=1 is too short")
    equal((ctl("status")["tw"], ctl("counters")["hold_timeouts"]), (6, 0))


def test_a_program_that_outranks_the_timer():
    add_far_node()
    join()
    has_ktimers = "ktimers/" in run(["sh", "-c", "cat /proc/[0-9]*/comm"], None).stdout
    with kernel_threads("ktimers/", 1):
        with realtime_program(80, "/dev/null"):
            contains(only(diagnose(code=0), "timer", "warning")["cause"], "the program \x1b[2J (pid")
            contains(run("flnetctl doctor").stdout, "the program ?[2J (pid")
        with realtime_program(80, "/dev/flnet0"):
            (found,) = diagnose()
            equal(found["check"], "timer")
            contains(found["cause"], f"has priority {int(has_ktimers)}, and the control program")
            follow(found["cure"])
            equal(diagnose(code=0), [])


main(globals(), set_up)
