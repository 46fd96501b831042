#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl's message commands, from flnet0 (node 1) to flnet1 (node 2)."""
import contextlib
import os
import tempfile

from rig import MODULE, contains, ctl, equal, eventually, main, make_ring, parse, run, start


@contextlib.contextmanager
def receiver(arguments):
    """On node 2. It says on stderr when it is ready."""
    program = start("flnetctl -d flnet1 --json " + arguments)
    try:
        program.stderr.readline()
        yield program
    finally:
        program.kill()
        program.wait()


def test_ping():
    ctl("add ifname=eth1")
    contains(run("flnetctl ping -c 1 2", 6).stderr, "not in a ring, because it is still joining")
    ctl("del")
    make_ring()
    lines = [parse(line) for line in run("flnetctl --json ping -c 2 -i 0 -s 1024 2").stdout.splitlines()]
    equal([(line["seq"], line["bytes"]) for line in lines[:2]], [(1, 1024), (2, 1024)])
    equal((lines[2]["sent"], lines[2]["returned"]), (2, 2))
    contains(run("flnetctl ping -c 1 2").stdout, "32 bytes from node 2: seq 1")
    contains(run("flnetctl ping -c 1 7", 8).stderr, "node 7: that node is not in the ring")
    for arguments, cause in (("0", "1 to 254"), ("all", "cannot be broadcast"), ("-s 1025 2", "0 to 1024"),
                             ("--timeout 61 2", "60 seconds")):
        contains(run("flnetctl ping " + arguments, 2).stderr, cause)


def test_profile_log_and_names():
    ctl("add ifname=eth1 name=press mft=50")
    ctl("add ifname=eth2 vendor=ACME model=R_1 mft=50 name=robot")
    ctl("status --wait 10")
    entries = {entry["name"]: entry["value"] for entry in ctl("profile 2")["entries"]}
    equal([entries[name] for name in ("DVCATEGORY", "VENDOR", "DVMODEL")], ["COMPUTER", "ACME", "R-1"])
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(b"\x30\x0b\x13\x02ID\x13\x05\x1b[2Jx")
        ctl(f"-d flnet1 set-profile {file.name}")
        equal(run("flnetctl profile 2").stdout, "ID           \\x1b[2Jx\n")
        ctl("-d flnet1 set-profile")
        equal(bytes.fromhex(ctl(f"profile 2 --file {file.name}")["ber"]), open(file.name, "rb").read())
    contains(ctl("set-profile rig.py", 2)["message"], "1024 at most")
    contains(ctl("set-profile settings", 2)["message"], "not a SEQUENCE")

    equal(ctl("log 2")["rx_messages"], 4)
    ctl("log-clear 2")
    equal(ctl("log 2")["joins"], 0)
    ctl("log-clear all")
    equal(ctl("log 2")["rx_messages"], 1)


def test_names_of_nodes_that_joined_before_us():
    run("ip -b -", input="link add switch up type bridge\nlink add eth3 up type veth peer port3\n"
        "link add eth4 up type veth peer port4\naddress add 192.168.250.3/24 dev eth3\n"
        "address add 192.168.250.4/24 dev eth4\n" +
        "".join(f"link set {port} up master switch\n" for port in ("eth2", "port3", "port4")))
    ctl("add ifname=eth3 name=oven mft=50")
    ctl("add ifname=eth4 name=saw mft=50")
    ctl("status --wait 10")
    ctl("add ifname=eth1 name=late mft=50")
    ctl("-d flnet2 status --wait 10")
    equal([row["name"] for row in ctl("-d flnet2 nodes")["nodes"]], ["late", "", ""])
    equal([row["name"] for row in ctl("-d flnet2 nodes --names")["nodes"]], ["late", "oven", "saw"])


def test_names_in_katakana():
    def shown(command, locale="C.UTF-8"):
        return run("flnetctl " + command, env={**os.environ, "LC_ALL": locale}, encoding="utf-8").stdout

    make_ring("remote_config=1 vendor=ﾀﾅｶ")
    contains(ctl("params 2 name=ロボット", 2)["message"], "half-width katakana")
    ctl("params 2 name=ﾛﾎﾞｯﾄ")
    contains(shown("params 2"), "name ﾛﾎﾞｯﾄ, vendor ﾀﾅｶ")
    contains(shown("-d flnet1 status"), "name ﾛﾎﾞｯﾄ, on eth2")
    contains(shown("-d flnet1 status", "C"), r"name \xdb\xce\xde\xaf\xc4, on eth2")
    contains(shown("nodes --names"), "   2  ﾛﾎﾞｯﾄ      192.168.250.2")
    contains(shown("-d flnet1 top --once"), "*  2 ﾛﾎﾞｯﾄ      -       -         STOP")
    peer = ctl("nodes")["nodes"][1]
    equal((peer["vendor"], peer["vendor_text"]), ("\xc0\xc5\xb6", "ﾀﾅｶ"))


def test_params():
    make_ring("area1=4,4 area2=64,64 remote_config=1")
    params = ctl("params 2")
    equal((params["name"], params["area2"], params["mft"], params["p_type"]),
          ("robot", {"address": 64, "words": 64}, 50, 0x80))
    contains(run("flnetctl params 2").stdout, "area1 4,4, area2 64,64")
    equal(ctl("-d flnet1 params 1 name=x", 9)["error"], "not-implemented")
    contains(ctl("params 2 tw=5", 2)["message"], "only area1, area2 and name")
    ctl("params 2 area2=200,8 name=arm")
    eventually(lambda: ctl("nodes")["nodes"][1]["area2"]["address"] == 200)
    equal([ctl("nodes")["nodes"][1][key] for key in ("name", "area1")], ["arm", {"address": 4, "words": 4}])
    contains(run("flnetctl -d flnet1 events --history --timeout 0").stdout, "our region has changed")


def test_blocks():
    make_ring()
    equal(ctl("block-read 2 0 1", 9)["error"], "not-implemented")
    with receiver("serve 20000 --writable") as server, tempfile.NamedTemporaryFile(buffering=0) as file:
        contains(ctl("-d flnet1 serve", 1)["message"], "another program")
        ctl("block-write 2 0x10 --type f32 1.5")
        equal(parse(server.stdout.readline())["size"], 2)
        equal(ctl("block-read 2 16 2")["values"], [0, 0x3fc0])
        ctl("block-write 2 33 -t u8 7")
        equal(run("flnetctl block-read 2 32 4 -t u8").stdout.split(), "32 0 33 7 34 192 35 63".split())

        data = bytes(i * 7 % 251 for i in range(30002))
        file.write(data)
        contains(run(f"flnetctl block-write 2 100 --file {file.name}").stderr, "15001 of 15001 words (100%)")
        file.truncate(0)
        equal(ctl(f"block-read 2 200 30002 -t u8 --file {file.name}")["done"], 30002)
        equal(open(file.name, "rb").read(), data)

        failure = ctl("block-read 2 19000 2000", 10)
        equal((failure["code"], failure["done"]), ("0400", 512))
        contains(ctl("block-read 2 0xffffffff 2", 2)["message"], "past address")
    with receiver("serve"):
        equal(ctl("block-write 2 0 1", 9)["error"], "not-implemented")


def test_send_and_listen():
    make_ring()
    failure = ctl("send 2 12000 hello", 8)
    equal((failure["ack_status"], failure["tries"]), (3, 4))
    with receiver("listen 12000-12005 --count 2") as listener:
        equal(ctl("send 2 12005 -- -hello"), {"node": 2, "tries": 1})
        ctl("send all 12000 --hex 00:ff")
        equal([(line["tcd"], line["broadcast"], bytes.fromhex(line["data"])) for line in map(parse, listener.stdout)],
              [(12005, False, b"-hello"), (12000, True, b"\0\xff")])
    for arguments, cause in (("2 60000", "0 to 59999"), ("2 1 -x 123", "hex"), ("2 1 " + "x" * 1025, "1024 bytes")):
        contains(ctl("send " + arguments, 2)["message"], cause)
    equal(ctl("vendor 2 ACME 000000000001 data", 9)["error"], "not-implemented")


def test_the_example_server_runs_and_stops():
    make_ring()
    equal(ctl("run 2", 9)["error"], "not-implemented")
    server = start("block-server flnet1")
    try:
        eventually(lambda: run("flnetctl run 2", None).returncode == 0)
        assert ctl("params 2")["run"]
        ctl("stop 2")
        assert not ctl("params 2")["run"]
        equal(ctl("block-read 2 0 3")["values"], [1, 10, 20])
    finally:
        server.kill()
        server.wait()


main(globals(), lambda: run(f"insmod {MODULE}"))
