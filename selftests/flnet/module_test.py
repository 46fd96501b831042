#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""insmod and rmmod."""
import mmap
import os
import socket

from rig import MODULE, contains, ctl, equal, eventually, main, nodes, run

NETLINK_KOBJECT_UEVENT = 15


def insmod(settings, code=0):
    """Returns what the kernel logged."""
    log = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
    os.lseek(log, 0, os.SEEK_END)
    done = run(f"insmod {MODULE} {settings}", None)
    equal(done.returncode != 0, code != 0)
    text = ""
    try:
        while True:
            text += os.read(log, 8192).decode()
    except BlockingIOError:
        os.close(log)
    return text


def test_the_first_node():
    insmod("ifname=eth1 area1=0,4 area2=0,64")
    equal(nodes(), ["flnet0"])
    status = ctl("status")
    equal((status["node"], status["area2"]), (1, {"address": 0, "words": 64}))
    equal([status["settings"][key] for key in ("tw", "mft", "version", "monitor", "remote_config", "cpu")],
          [50, 1, 2, False, False, None])


def test_every_setting_is_a_parameter():
    given = {"node": 9, "tw": 7, "mft": 0, "name": "a", "vendor": "b", "model": "c", "version": 3,
             "monitor": 1, "remote_config": 1, "cpu": 0,
             "mode": 0x82, "bct": 1 << 31, "ppt": 1 << 30, "rpl": 4, "ack_layout": 3,
             "remote_run": 0x8000, "update_flags": 0x01234, "area_bit": 1,
             "dialect": "fixed", "slowest_link": 100}
    insmod("ifname=eth2 area1=0x10,2 area2=3,4 " + " ".join(f"{key}={value}" for key, value in given.items()))
    equal(ctl("status")["settings"],
          given | {"class": 3, "area1": {"address": 16, "words": 2}, "area2": {"address": 3, "words": 4},
                   "name_text": "a", "vendor_text": "b", "model_text": "c"})
    listed = run("flnetctl add --help").stdout.split("Settings:\n")[1].split("\n\n")[0]
    equal({line.split()[0] for line in listed.splitlines()}, {"ifname", "area1", "area2", "class", *given})
    # A monitor cannot be given one.
    run("rmmod flnet")
    insmod("ifname=eth2 version=3 class=4")
    equal(ctl("status")["settings"]["class"], 4)


def attributes():
    return [open(f"/sys/class/flnet/flnet0/{name}").read() for name in ("ifname", "node", "state")]


def next_uevent(udev):
    """The action of the next event for flnet0, and the attributes that a rule would see."""
    while not (first := udev.recv(8192).split(b"\0")[0]).endswith(b"/flnet/flnet0"):
        pass
    return [first.split(b"@")[0].decode(), *attributes()[:2]]


def test_a_udev_rule_can_recognize_a_node():
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT) as udev:
        udev.bind((0, 1))
        udev.settimeout(5)
        insmod("ifname=eth1 mft=50")
        equal(next_uevent(udev), ["add", "eth1\n", "1\n"])
        equal(attributes()[2], "token-detect\n")
        ctl("add ifname=eth2 mft=50")
        eventually(lambda: attributes()[2] in ("token-wait\n", "token-hold\n"))
        run("ip -b -", input="link set eth1 down\nlink set eth1 name press\n")
        equal(next_uevent(udev), ["change", "press\n", "1\n"])
        equal(attributes()[2], "init-wait\n")
        run("ip -b -", input="address flush press\naddress add 192.168.250.7/24 dev press\nlink set press up\n")
        equal(next_uevent(udev), ["change", "press\n", "7\n"])


def test_without_parameters_there_is_no_node():
    insmod("")
    equal(ctl("list"), {"devices": []})


def test_a_refusal_names_the_cause_and_leaves_nothing():
    taken = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    for settings, cause in (("ifname=eth1 node=0", "node 0 is out of range: it must be 1 to 254"),
                            ("ifname=eth1 tw=256", "tw 256 is out of range: it must be 1 to 255"),
                            ("ifname=eth1 area2=8000,300", "area2 8000,300 ends past word 8192"),
                            ("ifname=eth7", "ifname eth7: no such interface"),
                            ("node=3", "ifname is missing"),
                            ("ifname=eth1", "UDP port 55002 is in use")):
        if "port" in cause:
            taken.bind(("", 55002))
        contains(insmod(settings, 1), cause)
        for path in ("/sys/module/flnet", "/sys/class/flnet", "/dev/flnet0", "/dev/flnet-control"):
            assert not os.path.exists(path), path
    taken.close()
    insmod("ifname=eth1")


def test_the_family_can_be_moved_or_be_taken():
    for settings, family in (("", 18), ("family=19", 19), ("family=2", 0), ("family=0", 0)):
        log = insmod("ifname=eth1 " + settings)
        equal("family 2 is taken" in log, settings == "family=2")
        with open("/sys/module/flnet/parameters/family") as file:
            equal(int(file.read()), family)
        equal(ctl("status")["node"], 1)
        if family:
            with socket.socket(family, socket.SOCK_DGRAM):
                assert run("rmmod flnet", None).returncode
        run("rmmod flnet")
    contains(insmod("family=999", 1), "family 999 is out of range")


def test_it_needs_no_other_module():
    with open(MODULE, "rb") as file:
        contains(file.read(), b"\0depends=\0")


def test_rmmod_waits_for_mappings_and_then_ends_a_running_ring():
    insmod("ifname=eth1 mft=30 area1=0,1")
    ctl("add ifname=eth2 mft=30")
    ctl("status --wait 10")
    with open("/dev/flnet0", "r+b", buffering=0) as file:
        memory = mmap.mmap(file.fileno(), 17408)
    assert run("rmmod flnet", None).returncode
    memory[0] = 42
    eventually(lambda: ctl("-d flnet1 read 1 0")["values"] == [42])
    memory.close()
    run("rmmod flnet")
    equal(nodes(), [])
    insmod("ifname=eth1")


main(globals(), lambda: None)
