#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetd's command server, from literal bytes, and flnetctl as its setting tool."""
import contextlib
import os
import shutil
import socket
import struct
import time

from rig import MODULE, PATH, contains, ctl, daemon, equal, eventually, main, run, save, start

ONE, TWO = "192.168.250.1", "192.168.250.2"
STATE = "/tmp/command_test/state"
SERVER = f"[command-server]\nlisten = 0.0.0.0\nallow = 192.168.250.0/24\nwrite = yes\nstate = {STATE}\n"
MASTER = "[node flnet0]\nifname = eth1\nversion = 3\nremote_config = 1\nmft = 50\ntw = 200\nname = press\n"
PLC = "[node flnet1]\nifname = eth2\narea2 = 8000,4\nmft = 50\ntw = 200\n"
SLAVE_3 = (0x8003, 8, 4, 264, 2, 0x8020, 0x8420)
SLAVE_4 = (0x8004, 12, 1, 268, 1, 0x8030, 0x8430)


def words(*values):
    return struct.pack(f"<{len(values)}H", *values)


def request(tcd, data=b"", seq=7, size=0, address=0, tfl=None):
    return b"FACN" + struct.pack(">6IHHIBBHH10xHBBBB6x", tfl or 64 + len(data), 0x100c8, 0x10001, 0, seq, 0x02000000,
                                 0, size, address, 0, 0, 0, tcd, 0x8310, 0x80, 0, 1, 1) + data


@contextlib.contextmanager
def client(kind=socket.SOCK_DGRAM, to=ONE, source=None):
    with socket.socket(socket.AF_INET, kind) as peer:
        peer.settimeout(4)
        if source:
            peer.bind((source, 0))
        peer.connect((to, 55004))
        yield peer


def outcome(response, tcd):
    equal((response[:4], struct.unpack(">I", response[4:8])[0], response[40:42]),
          (b"FACN", len(response), struct.pack(">H", tcd + 200)))
    return response[37], response[64:]


def ask(tcd, data=b"", to=ONE, **more):
    with client(to=to) as peer:
        peer.send(request(tcd, data, **more))
        return outcome(peer.recv(2000), tcd)


def receive(peer, size):
    data = b""
    while len(data) < size and (more := peer.recv(size - len(data))):
        data += more
    return data


def is_silent(peer, message):
    peer.send(message)
    try:
        return not peer.recv(2000)
    except (TimeoutError, ConnectionError):
        return True


def allocate(number, total, slave=(0,) * 7, lock=0, timeout=60, **more):
    """Returns the result, the cause and the lock."""
    result, data = ask(65018, words(number, total, lock, timeout, *slave, 0), **more)
    equal(result, int(data[0] == 2))
    return struct.unpack("<3H2x", data)


def slaves():
    return [slave["node"] for slave in ctl("allocation")["slaves"]]


def test_the_reads_byte_for_byte():
    with daemon(SERVER + MASTER + "area1 = 0,4\narea2 = 16,64\n" + PLC):
        ctl("status --wait 10")
        with client() as peer:
            peer.send(request(65026, seq=0x01020304))
            equal(peer.recv(2000).hex(), (
                b"FACN" + bytes.fromhex("00000080 00010001 000100c8 00000000 01020304 02000000 00000000 00000000 00000000"
                                        "feca0000 00000000 00000000 83108000 01010000 00000000") +
                words(1, 0, 0, 4, 16, 64, 0, 200, 50, 0) + b"flnet".ljust(12, b"\0") + b"Linux".ljust(12, b"\0") +
                b"press".ljust(12, b"\0") + words(0x80, 0x61, 0, 3)).hex())
        equal(ask(65027), (0, words(0, 4, 16, 64, 200, 50) + b"press".ljust(12, b"\0")))
        result, data = ask(65025, words(2, 0))
        equal((result, data[:12], data[14:]), (0, words(2, 0, 0, 0, 8000, 4), words(200, 50, 0x61)))
        equal(ask(65025, words(9, 0)), (0, words(9) + bytes(18)))
        equal([ask(65025, words(node, 0))[0] for node in (0, 255)], [1, 1])
        equal(ask(65026, to=TWO)[1][-2:], words(1))
        equal([node["node"] for node in ctl(f"peers {TWO} --tcp")["nodes"]], [1, 2])
        contains(run(f"flnetctl info {ONE}").stdout, "class      3, controller")


def test_the_message_services_reach_the_module_and_its_programs_without_a_ring():
    with daemon(SERVER + MASTER):
        equal(ask(65015, b"hello"), (0, b"hello"))
        equal((ask(65007)[1][:5], len(ask(65013)[1]), ask(65011)[1][:1], ask(65014)), (b"press", 512, b"\x30", (0, b"")))
        equal([ask(tcd, size=size)[0] for tcd, size in ((65005, 1), (65010, 0), (65016, 0), (65029, 0))], [2] * 4)
        server = start("block-server flnet0")
        eventually(lambda: ask(65005, size=2, address=3) == (0, words(30, 40)))
        equal(ctl(f"block-read {ONE} 0 600 --tcp")["values"][599], 5990)
        equal([ask(65003, size=2, address=2), ask(65004, b"x", size=1)[0], ask(65006, b"xy", size=1)[0]], [(0, words(10)), 2, 2])
        ctl(f"run {ONE}")
        equal(ctl(f"params {ONE}")["name"], "press")
        # A program that hangs holds up only those who ask it.
        server.send_signal(19)
        with client() as waiting:
            waiting.send(request(65009))
            began = time.monotonic()
            equal(ask(65015, b"x"), (0, b"x"))
            assert time.monotonic() - began < 1.5
            equal(outcome(waiting.recv(2000), 65009), (1, words(3)))


def test_it_is_off_and_then_read_only_until_both_say_otherwise():
    ctl("add ifname=eth1 version=3 remote_config=1")
    ctl("add ifname=eth2 version=3")
    writes = ((65024, words(4, 0) + bytes(24)), (65028, b""), (65018, bytes(24)), (65014, b""),
              (65008, words(2, 0, 0, 0, 0) + bytes(10)))
    with daemon(""):
        contains(ctl(f"info {ONE}", 8)["message"], "no command server")
    with daemon("[command-server]\n"):
        equal([ask(*write)[0] for write in writes] + [ask(65026)[0]], [2] * 5 + [0])
    with daemon(SERVER):
        equal([ask(*write, to=TWO)[0] for write in writes], [2] * 5)
        equal([ask(*write)[0] for write in writes], [0] * 5)
        for kind in (socket.SOCK_DGRAM, socket.SOCK_STREAM):
            with client(kind, source="127.0.0.1") as peer:
                assert is_silent(peer, request(65026))


def test_what_a_class_lacks():
    with daemon(SERVER):
        for number, node, lacks in ((3, 1, []), (4, 1, []), (5, 100, [65018, 65019]), (6, 1, [65018, 65019, 65025]),
                                    (7, 1, [65018, 65019, 65025])):
            ctl(f"add ifname=eth1 version=3 remote_config=1 class={number} node={node}")
            equal(ask(65026)[1][-2:], words(number))
            equal([tcd for tcd, data in ((65018, bytes(24)), (65019, words(1, 0)), (65020, b""), (65025, words(1, 0)),
                                         (65027, b""), (65028, b"")) if ask(tcd, data)[0] == 2], lacks)
            ctl("del")
            shutil.rmtree(STATE, ignore_errors=True)


def test_tcp_split_together_stalled_and_malformed():
    with daemon(SERVER + MASTER), contextlib.ExitStack() as stack:
        for _ in range(20):
            stack.enter_context(client(socket.SOCK_STREAM)).send(b"FACN")
        deaf = stack.enter_context(client(socket.SOCK_STREAM))
        deaf.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            for _ in range(100):
                deaf.send(request(65013) * 20)
        with client(socket.SOCK_STREAM) as peer:
            stream = b"".join(request(65015, bytes([n]) * 10, seq=n) for n in (1, 2, 3))
            for part in (stream[:3], stream[3:70], stream[70:]):
                peer.sendall(part)
                time.sleep(0.1)
            equal([outcome(receive(peer, 74), 65015)[1][0] for _ in range(3)], [1, 2, 3])
        for bad in (b"JUNK" + bytes(60), request(65026, tfl=63), request(65015, tfl=1089), request(65226)):
            with client(socket.SOCK_STREAM) as peer:
                assert is_silent(peer, bad)
        equal([ask(65026, b"x")[0], ask(65026, tfl=65)[0], ask(65026, seq=0)[0], ask(65024, words(4, 0))[0],
               ask(65015, bytes(1025))[0], ask(65005, b"x", size=1)[0]], [1] * 6)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            peer.settimeout(2)
            peer.connect(("192.168.250.255", 55004))
            peer.send(request(65024, words(4, 0) + b"all".ljust(24, b"\0")))
        equal((ask(65027)[1][12:17], os.path.exists(STATE)), (b"press", False))


def test_settings_take_effect_and_outlast_the_module():
    def values(name, *rest):
        return name.ljust(12, b"\0") + words(*rest)

    with daemon(SERVER + MASTER + "area1 = 0,4\n" + PLC):
        ctl("status --wait 10")
        equal(ask(65024, words(4, 0) + values(b"a\"b'#", 9, 9, 9, 9, 9, 9)), (0, values(b"a\"b'#", 0, 4, 0, 0, 200, 50)))
        for flags, bad in ((1, (510, 3, 0, 0, 9, 9)), (8, (0, 0, 0, 0, 0, 9)), (0x14, (0, 0, 0, 0, 9, 51)), (0x20, (0,) * 6)):
            equal(ask(65024, words(flags, 0) + values(b"bad", *bad))[0], 1)
        equal(ctl("counters")["leaves"], 0)
        equal(ctl(f"configure {ONE} area2=100,8 tw=250")["settings"]["area2"], {"address": 100, "words": 8})
        eventually(lambda: ctl("counters")["joins"] == 2)
        equal(ask(65028), (0, b""))
        eventually(lambda: ctl("counters")["joins"] == 3)
    with open(f"{STATE}/eth1@1.conf") as file:
        equal(file.read(), "[settings]\nformat = 1\nname_hex = 61226227230000000000\narea2 = 100,8\ntw = 250\n")
    expected = (0, words(0, 4, 100, 8, 250, 50) + b"a\"b'#".ljust(12, b"\0"))
    with daemon(SERVER + MASTER + "area1 = 0,4\n" + PLC):
        equal((ask(65027), ctl("counters")["leaves"]), (expected, 2))
    run("rmmod flnet")
    run(f"insmod {MODULE} ifname=eth1 version=3 remote_config=1 area1=0,4 mft=50 update_flags=0xbcdef")
    with daemon(SERVER):
        equal(ask(65027), expected)
        equal(ctl(f"configure {ONE} name=other update_flags=0xbcdef")["settings"]["name"], "other")
        # What cannot be stored is not set.
        os.mkdir(f"{STATE}/eth1@1.conf.new")
        ctl(f"configure {ONE} name=lost", 10)
        equal(ctl("status")["settings"]["name"], "other")


def test_a_name_in_katakana_is_set_and_outlasts_the_module():
    with daemon(SERVER + MASTER.replace("press", "ﾌﾟﾚｽ")):
        equal(ask(65007)[1][:10], b"\xcc\xdf\xda\xbd".ljust(10, b"\0"))
        equal([ask(65008, words(2, 0, 0, 0, 0) + name.ljust(10))[0] for name in (b"\xb1\xb2", b"\x83\x76")], [0, 1])
        equal(ask(65027)[1][12:15], b"\xb1\xb2\0")
        equal(ctl(f"configure {ONE} name=ﾛﾎﾞｯﾄ")["settings"]["name_text"], "ﾛﾎﾞｯﾄ")
    run("rmmod flnet")
    run(f"insmod {MODULE} ifname=eth1 version=3 remote_config=1 vendor=ﾀﾅｶ")
    with daemon(SERVER):
        equal(ask(65007)[1][:20], b"\xdb\xce\xde\xaf\xc4".ljust(10, b"\0") + b"\xc0\xc5\xb6".ljust(10, b"\0"))


def test_a_short_parameter_write_and_a_pad_byte_are_accepted():
    with daemon(SERVER + MASTER), client() as peer:
        equal([ask(65008, words(what, 8, 2, 0, 0))[0] for what in (3, 1)], [1, 0])
        equal(ctl("status")["area1"], {"address": 8, "words": 2})
        odd = request(65015, b"abc")
        peer.send(odd[:58] + struct.pack(">H", len(odd)) + odd[60:] + b"!")
        equal(outcome(peer.recv(2000), 65015), (0, b"abc"))


def test_a_parameter_write_over_the_ring_is_stored_too():
    with daemon(SERVER + MASTER + PLC):
        ctl("-d flnet1 status --wait 10")
        ctl("-d flnet1 params 1 name=new area1=8,2")
        eventually(lambda: ctl("status")["area1"]["words"] == 2)
    with open(f"{STATE}/eth1@1.conf") as file:
        equal(file.read(), '[settings]\nformat = 1\nname = "new"\narea1 = 8,2\n')


def test_the_first_format_of_what_is_stored_is_read():
    os.makedirs(STATE)
    shutil.copy("stored-1.conf", f"{STATE}/eth1@1.conf")
    with daemon(SERVER + MASTER):
        equal(ask(65027)[1], words(256, 8, 1024, 64, 99, 7) + b"a #b".ljust(12, b"\0"))
        equal(ask(65019, words(1, 0))[1], words(1, 1, 0x8003, 8, 4, 256, 2, 0x8020, 0x8400, 0))
    with open(f"{STATE}/eth1@1.conf", "w") as file:
        file.write("[settings]\nformat = 2\n")
    contains(run(f"flnetd --config {PATH}", 2).stderr, "eth1@1.conf:2: format")


def test_an_allocation_under_its_lock():
    with daemon(SERVER + MASTER + "class = 4\n"):
        equal(ask(65019, words(1, 0)), (0, bytes(20)))
        result, _, lock = allocate(1, 2, SLAVE_3)
        equal((result, slaves(), allocate(1, 2, SLAVE_3)[2]), (1, [], lock))
        equal([allocate(1, 1, SLAVE_4, seq=8)[:2], allocate(2, 2, SLAVE_4, lock ^ 1)[:2], allocate(0, 0, seq=8)[:2]],
              [(2, 4)] * 3)
        equal([allocate(2, 2, SLAVE_4, lock)[0], allocate(2, 2, SLAVE_4, lock)[0], slaves()], [0, 0, [3, 4]])
        equal([ask(65019, words(number, 0)) for number in (2, 3, 0, 249)],
              [(0, words(2, 2, *SLAVE_4, 0)), (0, bytes(20)), (1, b""), (1, b"")])

        for index, value, cause in ((0, 0x8000, 1), (0, 0x80fa, 1), (0, 0x8001, 1), (1, 512, 2), (3, 0xa000, 2),
                                    (6, 0x9ff1, 2), (2, 505, 3), (4, 249, 3)):
            lock = allocate(1, 3, SLAVE_4)[2]
            equal(allocate(2, 3, SLAVE_3[:index] + (value,) + SLAVE_3[index + 1:], lock)[:2], (2, cause))
        equal(allocate(3, 3, SLAVE_3, allocate(1, 3, SLAVE_4)[2])[:2], (2, 1))
        lock = allocate(1, 2, SLAVE_4, timeout=1)[2]
        time.sleep(1.1)
        equal(allocate(2, 2, SLAVE_3, lock)[:2], (2, 5))
        lock = allocate(1, 2, SLAVE_4)[2]
        equal([allocate(0xffff, 0xffff, lock=lock)[0], allocate(2, 2, SLAVE_3, lock)[0], slaves()], [0, 2, [3, 4]])
    ctl("del")
    with daemon(SERVER + MASTER + "class = 4\n"):
        equal((slaves(), ctl("status")["area1"]), ([3, 4], {"address": 264, "words": 5}))
        # To write the region back pins nothing, and to set one area keeps the other.
        area2 = ctl("status")["area2"]
        equal(ask(65024, words(3, 0) + bytes(12) + ask(65027)[1][:12])[0], 0)
        equal(ctl("status")["settings"]["area2"]["words"], 0)
        equal(ctl(f"configure {ONE} area1=260,9")["settings"]["area2"], area2)
        equal((allocate(0, 0)[0], slaves()), (0, []))


def test_an_allocation_from_and_to_a_file():
    text = "[allocation]\nformat = 1\n" + "".join(
        f"\n[slave {n}]\ninput = 1, {n + 5}, 1\noutput = 1, {n + 261}, 1\ninput_status = 2, {16 * n}\n"
        f"output_status = 2, {4096 + 16 * n}\n" for n in range(2, 250))
    with open("/tmp/slaves.conf", "w", encoding="utf-16", newline="\r\n") as file:
        file.write(text)
    with daemon(SERVER + MASTER + "allocation = slaves.conf\narea_bit = 1\n"):
        equal(len(slaves()), 248)
        allocate(0, 0)
        allocate(1, 2, (0x8003, 0x8000, 0, 0x8000, 0, 0, 16))
        contains(ctl(f"allocate {ONE} area_bit=1 /tmp/slaves.conf", 10)["message"], "another tool")
        ctl(f"allocate {ONE} --cancel")
        ctl(f"allocate {ONE} area_bit=1 /tmp/slaves.conf --tcp")
        ctl(f"allocation {ONE} area_bit=1 --file /tmp/saved.conf")
        with open("/tmp/saved.conf") as file:
            equal((file.read(), run("flnetctl allocation").stdout), (text, text))
        text = "[allocation]\nformat = 1\n\n[slave 2]\nmode = fixed\ninput = 4\noutput = 2\n"
        with open("/tmp/slaves.conf", "w") as file:
            file.write(text)
        ctl(f"allocate {ONE} area_bit=1 /tmp/slaves.conf")
        equal(run("flnetctl allocation").stdout, text)


def test_the_lock_lasts_longer_for_more_slaves():
    with open("/tmp/slaves.conf", "w") as file:
        file.write("[allocation]\nformat = 1\n")
        file.writelines(f"[slave {n}]\nmode = fixed\ninput = 4\noutput = 2\n" for n in range(2, 42))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as master:
        master.bind((ONE, 55004))
        master.settimeout(60)
        tool = start(f"flnetctl allocate {ONE} /tmp/slaves.conf")
        equal(master.recv(2000)[64:72], words(1, 40, 0, 100))
        tool.kill()
        tool.wait()


def test_a_master_that_is_put_back_keeps_its_allocation():
    with daemon(SERVER + MASTER):
        allocate(1, 1, SLAVE_3)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other, open(PATH, "w") as file:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth2")
        other.bind(("", 55001))
        print("[node flnet0]\nifname = eth2\n[node flnet3]\nifname = eth1\n", file=file, flush=True)
        contains(run(f"flnetd --config {PATH}", 3).stderr, "flnet0 is back")
    contains(run("flnetctl allocation").stdout, "[slave 3]")


def test_a_port_in_use_does_not_keep_the_nodes_from_their_ring():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other, open(PATH, "w") as file:
        other.bind(("", 55004))
        print(SERVER + MASTER, file=file, flush=True)
        contains(run(f"flnetd --config {PATH}", 1).stderr, "55004")
    equal(ctl("status")["node"], 1)


def test_a_master_and_the_example_slave_from_the_command_line():
    ctl("add ifname=eth1 version=3 class=5 node=100 mft=50")
    ctl("add ifname=eth2 version=3 class=7 mft=50")
    start("remote-io flnet1 80")
    eventually(lambda: [(slave["node"], slave["state"]) for slave in ctl("slaves")["slaves"]] == [(2, "connecting")])
    contains(run("flnetctl slaves start all").stderr, "no program runs")
    ctl("write 1 264 0xbeef")
    eventually(lambda: ctl("slaves")["slaves"][0]["inputs"][4] == 0xbeef)
    equal(ctl("block-write 2 0x20000000 1", 10)["code"], "ffff")
    ctl("stop 2")
    ctl("write 1 264 1")
    time.sleep(0.2)
    equal(ctl("block-read 2 0x20000004 1")["values"], [0xbeef])
    ctl("run 2")
    ctl("slaves stop 2")
    eventually(lambda: ctl("block-read 2 0x20000004 1")["values"] == [0])
    ctl("block-write 2 0x20000000 7")
    eventually(lambda: ctl("block-read 2 0 1")["values"] == [7])
    contains(ctl("slaves start 3", 2)["message"], "no slave of")
    contains(ctl("-d flnet1 slaves", 1)["message"], "class")


def test_load_measurement():
    with daemon(SERVER + MASTER + PLC), socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as cable:
        ctl("status --wait 10")
        equal([ask(65020), ask(65022)], [(0, b"")] * 2)
        for source, port in ((202, 80), (200, 55004), (202, 80), (77, 55003)):
            cable.sendto(struct.pack(">BBH4xBB2x4B4B4H", 0x45, 0, 28, 1, 17, 192, 168, 250, source, 192, 168, 250, 1, 9, port, 8, 0),
                         ("eth2", 0x800, 0, 0, b"\xff" * 6))
        time.sleep(2.1)
        holds, senders = struct.unpack("<19I", ask(65021)[1]), struct.unpack("<21I", ask(65023)[1])
        assert 5000 <= holds[9] <= holds[8] < 200000 and 2 <= holds[11] < 9 and holds[14] >= holds[12] > 50, holds
        equal(senders[1:], (0xc0a8faca, 2, 0xc0a8fac8, 1) + (0,) * 16)
        log = struct.unpack("<128I", ask(65013)[1])
        equal((log[276 // 4], log[316 // 4], log[368 // 4:376 // 4]), (holds[8], holds[12], (0xc0a8faca, 2)))
        for where in ("", ONE):
            again = ctl(f"measure {where} end")
            equal((again["holds"], again["senders"][0]), (holds[12], {"ip": "192.168.250.202", "packets": 2}))
        ctl(f"reset {ONE}")
        equal(ask(65023), (0, bytes(84)))


def start_plc(ifname, address):
    """Returns a process in a namespace of its own, at the far end of a new cable."""
    plc = start("unshare -n sleep 1000")
    eventually(lambda: os.readlink(f"/proc/{plc.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
    run(f"ip link add {ifname} up type veth peer eth0 netns {plc.pid}")
    run(f"nsenter -t {plc.pid} -n ip -b -", input=f"address add {address}/24 dev eth0\nlink set eth0 up\n")
    return f"nsenter -t {plc.pid} -n"


def test_two_rings_with_the_same_addresses():
    """We are node 1 twice, and node 2 in a third ring. Two rings have a PLC with one of our addresses."""
    run("ip link del eth1")
    plcs = {"ring.a": start_plc("ring.a", "192.168.250.3"), "ring.b": start_plc("ring.b", TWO), "ring.c": start_plc("ring.c", ONE)}
    own = {"ring.a": ONE, "ring.b": ONE, "ring.c": TWO}
    for name in plcs:
        run(f"ip address add {own[name]}/24 dev {name}")
    with daemon(SERVER + "".join(f"[node flnet{i}]\nifname = {name}\nname = {name}\n" for i, name in enumerate(plcs))):
        for name, there in plcs.items():
            for option in ("", "--tcp"):
                contains(run(f"{there} flnetctl info {own[name]} {option}").stdout, f"name {name},")
        contains(run(f"flnetd --config {PATH}", 1).stderr, "cannot have UDP port 55004")


def test_the_setting_tool_can_name_the_interface():
    run("ip link del eth1")
    save(SERVER)
    for name in ("ring.a", "ring.b"):
        there = start_plc(name, TWO)
        run(f"ip address add {ONE}/24 dev {name}")
        run(f"{there} flnetctl add ifname=eth0 name={name}")
        start(f"{there} flnetd --config {PATH}")
        eventually(lambda: run(f"flnetctl info {TWO}%{name}", None).returncode == 0)
    for name in ("ring.a", "ring.b"):
        for option in ("", "--tcp"):
            equal([ctl(f"params {TWO}%{name} {option}")[key] for key in ("node", "name")], [2, name])
    contains(ctl(f"info {TWO}%ring.c", 2)["message"], "no interface of that name")


def set_up():
    shutil.rmtree("/tmp/command_test", ignore_errors=True)
    run("ip link set lo up")
    run(f"insmod {MODULE}")


main(globals(), set_up)
