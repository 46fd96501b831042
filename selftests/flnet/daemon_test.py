#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetd, and the tags of its file."""
import csv
import datetime
import os
import signal
import socket
import time

from rig import MODULE, PATH, contains, ctl, daemon, equal, eventually, main, make_ring, nodes, parse, run, save, start, unload

PRESS = "[node a]\nifname = eth1\narea1 = 0, 4\narea2 = 0,64\nmft = 50\nname = press\n"
ROBOT = "[node b]\nifname = eth2\narea1 = 4,4\narea2 = 0x40,64\nmft = 50\nname = robot\n"
TAGS = "[tags]\nStart = 1, 0.3\nspeed = 2, 1, i16\ntemp = 2, 2, f32\nreply = 2, 64, hex\n"

os.environ["FLNET_CONFIG"] = PATH


def log_of(text):
    with daemon(text) as process:
        pass
    return process.stderr.read()


def failure_of(text, code=1):
    save(text)
    return run(f"flnetd --config {PATH}", code).stderr


def interfaces():
    return {row["device"]: row["ifname"] for row in ctl("list")["devices"]}


def is_undisturbed(device="flnet0"):
    counters = ctl(f"-d {device} counters")
    return (counters["joins"], counters["leaves"], counters["peers_left"]) == (1, 0, 0)


def test_it_makes_the_nodes_and_a_restart_leaves_them_alone():
    save(PRESS + ROBOT)
    run("flnetd --check")
    equal(nodes(), [])
    contains(log_of(PRESS + ROBOT), "[node b] is flnet1 on eth2: created")
    ctl("status --wait 10")
    ctl("write 2 0 77")
    # Neither the order, a section's name, nor saying what the default is, is a change.
    equal(log_of(ROBOT + PRESS.replace("[node a]", "[node c]") + "node = 1\ntw = 50\n").count("left alone"), 2)
    equal(ctl("-d flnet1 read 2 0")["values"], [77])
    assert is_undisturbed() and is_undisturbed("flnet1")


def test_every_setting_arrives():
    with open("flnet-1.conf", encoding="utf-8") as file:
        log_of(file.read())
    equal(ctl("status")["settings"],
          {"node": 10, "area1": {"address": 0, "words": 4}, "area2": {"address": 16, "words": 64}, "tw": 100, "mft": 10,
           "name": "press#2", "vendor": "A # B", "model": "PC #1", "version": 3, "monitor": False, "remote_config": True,
           "name_text": "press#2", "vendor_text": "A # B", "model_text": "PC #1",
           "cpu": None, "mode": 0x82, "bct": 0x80000000, "ppt": 0x40000000, "rpl": 0x08000000, "ack_layout": 1, "class": 3,
           "remote_run": 0x8000, "update_flags": 0x01234, "area_bit": 1, "dialect": "learn", "slowest_link": 0})


def test_a_changed_node_is_replaced_under_its_number():
    log_of("[node flnet5]\nifname = eth1\n" + ROBOT)
    equal(interfaces(), {"flnet0": "eth2", "flnet5": "eth1"})
    ctl("del flnet0")
    contains(log_of(PRESS), "flnet5 on eth1: replaced")
    equal(ctl("-d flnet5 status")["settings"]["name"], "press")
    contains(log_of(ROBOT), "flnet5 on eth1 is not in")
    contains(failure_of("[node flnet5]\nifname = eth2\n"), ":1: [node flnet5]: flnet5 is the node on eth1")
    log_of("[node flnet5]\nifname = eth2\n[node flnet0]\nifname = eth1\n")
    equal(interfaces(), {"flnet0": "eth1", "flnet5": "eth2"})


def test_nothing_is_half_applied():
    make_ring()
    run("ip link add eth3 type veth peer eth4")
    changed = PRESS + "tw = 99\n[node c]\nifname = eth3\n[node d]\n"
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as squatter:
        squatter.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth4")
        squatter.bind(("", 55001))
        for last, code, cause in (("ifname = eth4\nmft = 51", 2, ":12: mft 51"), ("ifname = eth9", 1, ":10: [node d]: ifname eth9"),
                                  ("ifname = eth4", 1, "port 55001"), ("ifname = lo", 1, "not an Ethernet"),
                                  ("ifname = eth2\ncpu = 8000", 1, "no cpu 8000")):
            contains(failure_of(changed + last, code), cause)
            equal(nodes(), ["flnet0", "flnet1"])
            assert is_undisturbed()
        # This fails only once the old node has gone.
        contains(failure_of("[node flnet0]\nifname = eth4\n" + PRESS.replace("node a", "node flnet3"), 3), "flnet0 is back")
    equal(interfaces(), {"flnet0": "eth1", "flnet1": "eth2"})
    ctl("status --wait 10")


def test_a_node_of_another_namespace_is_not_taken_for_ours():
    run("ip netns del far", None)
    run("ip netns add far")
    run("ip -n far link add eth1 type veth peer eth2")
    run("ip netns exec far flnetctl add ifname=eth1 name=far")
    contains(log_of(PRESS), "flnet1 on eth1: created")
    equal(ctl("status")["settings"]["name"], "far")
    contains(failure_of("[node flnet0]\nifname = eth2\n"), "in another network namespace")
    run("ip netns del far")


def test_it_waits_for_the_module_and_the_interface():
    def boot():
        time.sleep(1)
        run(f"insmod {MODULE}")
        time.sleep(1)
        equal(nodes(), [])
        run("ip link add late type veth peer eth4")

    unload()
    contains(failure_of(PRESS), "module not loaded")
    with daemon("[node first]\nifname = late\n" + PRESS, "--wait 10", boot):
        equal(interfaces(), {"flnet0": "late", "flnet1": "eth1"})


def test_reloading_a_bad_file_changes_nothing():
    with daemon(PRESS) as process:
        process.stderr.readline()
        save(PRESS + ROBOT + "tw = 0\n")
        process.send_signal(signal.SIGHUP)
        contains(process.stderr.readline(), ":13: tw 0")
        equal(nodes(), ["flnet0"])
        save(PRESS + ROBOT)
        process.send_signal(signal.SIGHUP)
        eventually(lambda: nodes() == ["flnet0", "flnet1"])


def test_read_and_write_take_and_show_tags():
    make_ring()
    save(TAGS)
    ctl("write SPEED -5 temp=1.5 start 1 2:9:u32 0x10002")
    time.sleep(0.05)
    equal(ctl("-d flnet1 read 2 1 10")["values"], [0xfffb, 0, 0x3fc0, 0, 0, 0, 0, 0, 2, 1])
    seen = ctl("-d flnet1 read")
    equal((seen["names"], seen["values"], seen["nodes"]), (["Start", "speed", "temp", "reply"], [1, -5, 1.5, 0], [1, 1, 1, 2]))
    equal(run("flnetctl read temp area1:0").stdout.split(), "temp 1.5 node 1 area1:0 8 node 1".split())
    equal([line.split()[4:] for line in run("flnetctl read 2 0 3 -t i16").stdout.splitlines()], [[], ["speed"], ["temp", "(f32)"]])
    equal(ctl("read 1 0.2 2")["names"], ["area1:0.2", "Start"])

    for arguments, code, cause in (("write speed 9 reply 1", 1, "not all in our region"), ("write speed 9 temp", 2, "needs a value"),
                                   ("write speed 9 start 2", 2, "0 to 1"), ("write speed 9 sped 1", 2, 'no tag "sped"'),
                                   ("read speed -t u32", 2, "which is i16"), ("read 2:x", 2, "ADDRESS"),
                                   ("read 2 0 --config /absent", 2, "No such file")):
        contains(ctl(arguments, code)["message"], cause)
    equal(ctl("read speed")["values"], [-5])

    save(TAGS + "broken\n")
    contains(ctl("read speed", 2)["message"], ":6: ")
    contains(run("flnetctl read 2 1").stderr, ":6: ")


def test_tags_of_one_node_are_not_for_another():
    make_ring()
    save(PRESS + ROBOT + "[tags a]\nout = 2, 0\nonly = 2, 1\n[tags b]\nout = 2, 64\n")
    equal([ctl(f"-d flnet{n} read out")["nodes"] for n in (0, 1)], [[1], [2]])
    contains(ctl("-d flnet1 read only", 2)["message"], "no tag")


def test_watch_records_changes_or_every_lap():
    make_ring()
    save(TAGS)
    time.sleep(0.05)
    watch = start("flnetctl -d flnet1 watch --csv speed temp 2:64 2:5000")
    rows = csv.reader(watch.stdout)
    equal(next(rows), ["time", "elapsed_s", "lap", "speed", "temp", "area2:64", "area2:5000", "not_valid"])
    first = next(rows)
    equal(first[3:], ["0", "0", "0", "0", "area2:5000"])
    assert abs(datetime.datetime.fromisoformat(first[0]).timestamp() - time.time()) < 5, first
    time.sleep(1)
    ctl("write speed -7 2:2:u32 0xff800000")
    second = next(rows)
    equal(second[3:5], ["-7", "NaN"])
    assert 1 < float(second[1]) < 3 and int(second[2]) > int(first[2]) + 50, second

    laps = [int(row[2]) for row in list(csv.reader(run("flnetctl watch --csv --laps -c 50 2 0 2").stdout.splitlines()))[1:]]
    equal(laps, list(range(laps[0], laps[0] + 50)))
    equal(run("flnetctl watch -c 1 speed start").stdout.split()[1:], ["speed=-7", "Start=0"])
    equal(parse(run("flnetctl watch -c 1 --json speed").stdout)["names"], ["speed"])
    contains(ctl("watch --csv speed", 2)["message"], "--json")

    watch.send_signal(signal.SIGSTOP)
    time.sleep(0.2)
    watch.send_signal(signal.SIGCONT)
    ctl("del flnet0")
    # Outside a ring, our own words go nowhere either.
    equal(next(rows)[3:], ["-7", "NaN", "0", "0", "speed temp area2:64 area2:5000"])
    watch.send_signal(signal.SIGINT)
    equal(watch.wait(), 0)
    contains(watch.stderr.read(), "laps went by unseen")


main(globals(), lambda: run(f"insmod {MODULE}"))
