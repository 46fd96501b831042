#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl analyze on the module's own traffic, against the module's own counters."""
import socket
import struct

from rig import MODULE, SLACK_NS, TW, ctl, equal, eventually, main, run

ETH_P_ALL, SO_RCVBUFFORCE, SO_TIMESTAMPNS = 3, 33, 35
SOL_PACKET, PACKET_STATISTICS = 263, 6


class Capture:
    """The socket's buffer holds all of it, so nothing has to keep up with the ring."""

    def __init__(self, interface=None):
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 100 << 20)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        if interface:
            self.socket.bind((interface, ETH_P_ALL))

    def analyze(self):
        frames, dropped = struct.unpack("II", self.socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
        equal(dropped, 0)
        with self.socket, open("/tmp/ring.pcap", "wb") as file:
            file.write(struct.pack("IHHiIII", 0xa1b23c4d, 2, 4, 0, 0, 65535, 1))
            for _ in range(frames):
                data, ((_, _, stamp),), _, _ = self.socket.recvmsg(2000, 64)
                file.write(struct.pack("IIII", *struct.unpack("qq", stamp), len(data), len(data)) + data)
        (ring,) = ctl("analyze /tmp/ring.pcap")["rings"]
        return ring


def add(number, version):
    """On one CPU, so that the capture has the frames in the order in which they were sent."""
    ctl(f"add ifname=eth{number} node={number} area1={4 * number},4 area2={1000 * number},{300 * number} mft=50 "
        f"tw={TW} cpu=0 name=cell{number} version={version}")


def counted(name, devices=(0, 1)):
    return sum(ctl(f"-d flnet{device} counters")[name] for device in devices)


def story(version):
    """Node 3 leaves and joins again; one message is returned, and one refused."""
    captures = Capture("eth1"), Capture()
    for number in (1, 2, 3):
        add(number, version)
    ctl("-d flnet2 status --wait 10")
    run("flnetctl ping -c 1 2")
    equal(ctl("send 2 12000 unwanted", 8)["error"], "undelivered")
    # So that no message is in the longest lap, whose ends differ with who times it.
    lap = ctl("status")["ring"]["laps"]
    eventually(lambda: ctl("status")["ring"]["laps"] > lap + 1)
    ctl("del flnet2")
    eventually(lambda: counted("peers_left") == 2)
    add(3, version)
    ctl("-d flnet2 status --wait 10")
    run("flnetctl ping -c 1 3")
    run("flnetctl ping -c 1 2")
    lost, resends, failed = (counted(name) for name in ("tokens_reissued", "resends", "resends_exhausted"))
    equal((lost, resends, failed, counted("tokens_doubled")), (3, 3, 1, 0))
    longest_ns = ctl("status")["ring"]["rmt_max_ns"]
    table = ctl("nodes")["nodes"]
    one_port, all_ports = (capture.analyze() for capture in captures)

    assert one_port["copies"] == 0 and all_ports["copies"] > all_ports["frames"]
    for ring in one_port, all_ports:
        equal([(found["kind"], found["node"]) for found in ring["findings"]],
              [("joined", 1), ("joined", 2), ("joined", 3), ("message-failed", 2)] + [("token-lost", 3)] * lost +
              [("left", 3), ("joined", 3)])
        equal((ring["messages"]["resends"], ring["messages"]["failed"], ring["gaps"]), (resends, failed, 0))
        equal(ring["messages"]["sent"] + resends, counted("tx_messages", (0, 1, 2)))
        keys = ("node", "name", "ip", "mac", "area1", "area2", "tw", "mft", "mode")
        equal(*([[node[key] for key in keys] for node in nodes] for nodes in (ring["nodes"], table)))
        assert abs(ring["laps"]["max_ns"] - longest_ns) < longest_ns / 100 + SLACK_NS, (ring["laps"], longest_ns)


def test_version_2():
    story(2)


def test_version_1():
    story(1)


def set_up():
    """Three nodes' interfaces on a switch. eth1 and eth2 are no longer one cable."""
    run(f"insmod {MODULE}")
    run("ip -b -", input="link del eth1\nlink add switch up type bridge\n" + "".join(
        f"link add eth{n} up type veth peer port{n}\nlink set port{n} up master switch\n"
        f"address add 192.168.250.{n}/24 dev eth{n}\n" for n in (1, 2, 3)))


main(globals(), set_up)
