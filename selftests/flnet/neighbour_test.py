#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The real module among strict devices on a switch. It is node 1, and has no setting for them."""
import contextlib
import os
import subprocess

from rig import MODULE, TW, contains, ctl, equal, eventually, main, parse, run, start

UNSEEN = "mode=0x4a20 token_mode_bit=0x4000 bct=0x00100000 ppt=0x00000400 rpl=0x00000010 ack_layout=3"


class Device:
    """A strict device in a namespace of its own. It is as punctual as a PLC, and outranks the test."""

    def __init__(self, node, settings):
        self.node = node
        run(f"ip netns add plc{node}")
        run("ip -b -", input=f"link add port{node} up master switch type veth peer name eth0 netns plc{node}\n")
        run(f"ip -n plc{node} -b -", input=f"address add 192.168.250.{node}/24 dev eth0\nlink set eth0 up\n")
        self.program = start(f"ip netns exec plc{node} strict-plc interface=eth0 {settings}", stdin=subprocess.PIPE)
        os.sched_setscheduler(self.program.pid, os.SCHED_FIFO, os.sched_param(1))

    def ask(self, command):
        print(command, file=self.program.stdin, flush=True)
        reply = dict(pair.split("=") for pair in self.program.stdout.readline().split())
        assert reply and "error" not in reply, (command, reply)
        return reply

    def count(self, name):
        return int(self.ask("status")[name])

    def await_members(self, members):
        eventually(lambda: [self.ask("status")[key] for key in ("in_ring", "members")] == ["1", members])


@contextlib.contextmanager
def ring_of_two(settings):
    # The switch is in the node's namespace, and must not answer ARP for the node.
    run("ip -b -", input="link add switch up arp off type bridge mcast_snooping 0\naddress flush dev eth2\n"
        "link set eth2 master switch\n")
    try:
        devices = [Device(node, f"area1={4 * node},4 tw=255 {settings}") for node in (8, 9)]
        devices[0].await_members("9")
        yield devices
    finally:
        for node in (8, 9):
            run(f"ip netns del plc{node}", None)


def join(devices, settings=""):
    ctl(f"add ifname=eth1 area1=0,4 {settings}")
    ctl("status --wait 10")
    devices[0].await_members("1,9")
    devices[1].await_members("1,8")


def exchange_data(device):
    device.ask(f"set 1 {4 * device.node} 0x1234 {device.node}")
    ctl(f"write 1 0 77 {device.node}")
    eventually(lambda: device.ask("get 1 0 2")["words"] == f"77,{device.node}")
    eventually(lambda: ctl(f"read 1 {4 * device.node} 2")["values"] == [0x1234, device.node])


def exchange_messages(first, second):
    """The first device speaks first. After that, neither has to pass over a frame of the node."""
    first.ask("return 1 c0ffee")
    eventually(lambda: first.count("messages_acked") == 1 and first.ask("last")["data"] == "c0ffee")
    ignored = [device.count("foreign_acks") for device in (first, second)]

    equal(ctl(f"send {second.node} 12000 hello")["tries"], 1)
    equal(second.ask("last")["data"], b"hello".hex())
    second.ask("set 3 5 0xbeef")
    equal(ctl(f"block-read {second.node} 5 1")["values"], [0xbeef])
    listener = start("flnetctl --json listen 12001 --count 2 --timeout 10")
    listener.stderr.readline()
    second.ask("send 1 12001 01")
    second.ask("send 255 12001 02")
    equal([parse(line)["data"] for line in listener.stdout], ["01", "02"])
    ctl("send all 12002 everyone")
    eventually(lambda: first.ask("last")["data"] == b"everyone".hex())

    equal([device.count("foreign_acks") for device in (first, second)], ignored)
    equal([device.count("foreign_messages") for device in (first, second)], [0, 0])
    equal(second.count("resends"), 0)


def ring_is_undisturbed(devices):
    for device in devices:
        status = device.ask("status")
        equal([status[key] for key in ("tokens_reissued", "removals", "foreign_mode", "bad_frames", "messages_failed")],
              ["0"] * 5)
    equal([ctl("counters")[key] for key in ("hold_timeouts", "rx_errors")], [0, 0])


def test_a_dialect_that_is_in_no_list_needs_no_setting():
    with ring_of_two(f"mft=50 zero_m_add=1 {UNSEEN}") as devices:
        join(devices, f"tw={TW}")
        for device in devices:
            exchange_data(device)
        exchange_messages(*devices)
        ring_is_undisturbed(devices)
        learned = ctl("status")["dialect"]
        equal({key: (each["value"], each["origin"]) for key, each in learned.items()},
              {"mode": (0x4a20, "learned"), "bct": (0x00100000, "learned"), "ppt": (0x400, "learned"),
               "rpl": (0x10, "learned"), "ack_layout": (3, "learned")})
        equal((learned["ppt"]["node"], learned["bct"]["node"]), (8, 9))


def test_a_large_region_beside_two_s10mini():
    with ring_of_two("profile=s10mini ppt=0x40000000 bct=0x80000000 ack_layout=1") as devices:
        join(devices, f"version=1 area2=0,8000 tw={TW}")
        assert ctl("status")["tw"] > 16 * 4
        exchange_data(devices[0])
        exchange_messages(*devices)
        ring_is_undisturbed(devices)


def test_a_quiet_ring_is_asked_and_a_rejoin_loses_no_message():
    with ring_of_two("mft=50 mode=0x0021 bct=1 ppt=2 rpl=4 ack_layout=2") as devices:
        join(devices, f"tw={TW}")
        run("flnetctl ping -c 1 9", 8)
        contains(run("flnetctl doctor --peer 9 --try-dialects", None).stdout, "ppt=0x00000002: it returned the message")
        for text in ("before", "after"):
            ctl(f"send 8 12000 {text}")
            equal(devices[0].ask("last")["data"], text.encode().hex())
            ctl("rejoin")
            ctl("status --wait 10")


main(globals(), lambda: run(f"insmod {MODULE}"))
