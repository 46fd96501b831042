#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The dissector, in tshark: on the module's own traffic, and on frames from literal bytes."""
import base64
import functools
import os
import random
import shutil
import struct
import zlib

from host import TOP, contains, equal, main, packages, run
from wireshark_guest import pcap

SCRIPT = f"{TOP}/tools/wireshark/flnet.lua"
# The header that Omron prints in the CJ1W-FLN22 manual, appendix C. The data is ours.
OMRON = bytes.fromhex("4641434e 000000c8 0001000b 00020001 00070700 00000000 01000000 80000000"
                      "00000000 0a000000 fde80000 00280004 02800040 00008000 010100c8 61320002"
                      ) + bytes(range(1, 137))
EVIL = b"\x1b[2J\x07\x9b\n%s\\"
ESCAPED = r"\x1b[2J\x07\x9b\x0a%s\x5c"


@functools.cache
def captures():
    """Fresh from the guest, by name."""
    os.makedirs("guest/bin")
    shutil.copy(f"{TOP}/tools/flnetctl/flnetctl", "guest/bin")
    shutil.copy(f"{TOP}/selftests/host/wireshark_guest.py", "guest")
    shutil.copy(f"{TOP}/selftests/lib/check.py", "guest")
    console = run([f"{TOP}/tools/vm/run.sh", "guest", "python3 wireshark_guest.py"], timeout=1800).stdout
    lines = [line.split() for line in console.splitlines() if line.startswith("capture ")]
    return {name: zlib.decompress(base64.b64decode(text)) for _, name, text in lines}


def tshark(capture, *arguments, load=("-X", "lua_script:" + SCRIPT)):
    """With a home of its own, so that the user's preferences and plugins stay out."""
    with open("in.pcap", "wb") as file:
        file.write(capture)
    home = {"PATH": os.environ["PATH"], "HOME": os.getcwd(), "LC_ALL": "C.UTF-8"}
    # For root, Wireshark 4.4 loads no script of the user's. In a user namespace we are not root.
    not_root = [] if os.geteuid() else ["unshare", "--user"]
    done = run([*not_root, "tshark", "-n", "-r", "in.pcap", *load, *arguments], timeout=600, env=home,
               encoding="utf-8")
    assert "Lua" not in done.stderr, done.stderr
    return done.stdout


def table(capture, where, names, *arguments):
    """A line for each frame, of those fields. A field's several values have commas between them."""
    columns = [f"-e{'_ws.col.Info' if name == 'info' else 'flnet.' + name}" for name in names.split()]
    text = tshark(capture, "-Y", where, "-T", "fields", "-E", "separator=|", *columns, *arguments)
    return text.replace("True", "1").replace("False", "0").splitlines()


def distinct(*arguments):
    return list(dict.fromkeys(table(*arguments)))


def ip(protocol, payload):
    return (b"\xff" * 6 + b"\x02\0\0\0\0\x09\x08\x00" +
            struct.pack(">BBHIBBH", 0x45, 0, 20 + len(payload), 0, 64, protocol, 0) +
            bytes([192, 168, 250, 9, 192, 168, 250, 255]) + payload)


def udp(payload, port=55000, source=55003):
    return ip(17, struct.pack(">HHHH", source, port, 8 + len(payload), 0) + payload)


def edit(payload, **values):
    """Sets 16 bits at each offset, given as at52=0x8200."""
    payload = bytearray(payload)
    for name, value in values.items():
        struct.pack_into(">H", payload, int(name[2:]), value)
    return bytes(payload)


def frame(tcd, data=b"", **values):
    """From node 11 to node 1, with M_CTL as for a 1:1 message."""
    size = 64 + len(data)
    return edit(OMRON[:64] + data, **{"at6": size, "at22": 1, "at24": 0x0200, "at40": tcd, "at46": 0,
                                      "at50": 0, "at52": 0x8200, "at58": size, **values})


def words(*values):
    return struct.pack(f"<{len(values)}H", *values)


def with_acks(*heads, m_ctl=0x0800):
    entries = b"".join(bytes.fromhex(head + "00010005 12345678 00000007") for head in heads)
    return udp(frame(65001, bytes([0, len(heads), 0, 0]) + entries + words(0xabcd), at24=m_ctl, at46=1))


def test_the_modules_traffic_is_all_dissected_and_well_formed():
    for capture in captures().values():
        equal(tshark(capture, "-Y", "not flnet or _ws.malformed or _ws.lua.error or flnet.bad.ack or "
                     "flnet.bad.body or flnet.other_dialect or _ws.expert.severity == error"), "")
    services = {*range(65003, 65017)} - {65012}
    equal({int(tcd) for tcd in table(captures()["ver2"], "flnet", "tcd")},
          {12000, 12001, 12345, 65000, 65001, 65002, 65012} | services | {tcd + 200 for tcd in services})


def test_joining_and_tokens():
    ring = captures()["ver2"]
    equal(distinct(ring, "flnet.tcd == 65002", "sna dna c_ad2 c_sz2 tw mft ndn vdn msn"),
          ["1|255|0|64|200|50|press|flnet|Linux", "2|255|1000|600|50|50|robot|ACME|R2"])
    equal(distinct(ring, "flnet.tcd == 65012", "info"),
          ['Trigger 1 -> all, area1 0+4, area2 0+64, "press" (flnet Linux)'])
    equal(distinct(ring, "flnet.tcd == 65000", "info mode mode.token mode.major mode.minor lks.memory_set"),
          ["Token 1 -> 2, STOP|0x8200|1|2|0|1", "Token 2 -> 1, STOP|0x8200|1|2|0|1"])


def test_cyclic_words_have_their_addresses():
    ring = captures()["ver2"]
    equal(distinct(ring, "flnet.tcd == 65001 and flnet.sna == 2", "cbn tbn area1.address area2.address"),
          ["1|2|4|1000", "2|2||1504"])
    tree = tshark(ring, "-O", "flnet", "-Y", "flnet.area1.word == 0xbeef or flnet.area2.word == 0xcafe")
    for line in ("Area 1, words 4 to 11", "Word 5: 0xbeef (48879)", "Area 2, words 1000 to 1503",
                 "Area 2, words 1504 to 1599", "Word 1599: 0xcafe (51966)"):
        contains(tree, line)


def test_ver1_has_data_and_acks_in_the_token():
    ring = captures()["ver1"]
    equal(distinct(ring, "flnet.sna == 2 and udp.dstport == 55000", "tcd mode cbn area2.address"),
          ["65001|0x0000|1|100", "65000|0x0000|2|612"])
    equal(distinct(ring, "flnet.sna == 2 and flnet.r_seq == 1", "info ack_layout r_tcd rpl"),
          ["Token 2 -> 1, STOP, area1 0+0, area2 100+520, block 2/2, ACK to 1 seq 1: OK|1|65015|1"])


def test_services():
    ring = captures()["ver2"]
    for where, names, lines in (
        ("tcd == 65207", "param.ndn param.vdn param.msn param.c_sz2 param.tw param.lks.data_valid",
         ["robot|ACME|R2|600|50|1"]),
        ("tcd == 65008", "param.set.region param.set.ndn param.ndn", ["0|1|welder"]),
        ("tcd == 65211", "profile.name profile.value",
         ["COMVER,ID,REV,REVDATE,DVCATEGORY,VENDOR,DVMODEL|1,SYSPARA,0,2026-12-21,COMPUTER,ACME,R2"]),
        ("tcd == 65213", "log.rx_messages log.joins log.leaves log.member", ["4|1|0|1"]),
        ("tcd == 65014", "dna bct ppt", ["2|0|1", "255|1|0"]),
        ("tcd == 65016", "vdn scode data", ["ACME|010203040506|68656c6c6f"]),
        ("tcd == 65006", "m_add m_sz word", ["0x00000010|2|0x1234,0x5678"]),
        ("tcd == 65205", "m_rlt word error_code", ["0|0x1234,0x5678|", "1||0400"]),
        ("tcd == 65203", "m_add m_sz data", ["0x00000020|3|341278"]),
        ("failed", "tcd m_rlt", ["65210|2", "65209|2", "65216|2", "65205|1"]),
        ("refused", "sna ack_layout r_sts r_tcd r_na", ["2|3|3|12345|1"]),
        ("tcd == 12001", "info", ["Transparent message 1 -> all, TCD 12001, seq 2, 8 bytes"]),
    ):
        equal(distinct(ring, "flnet." + where, names), lines)


def test_omrons_printed_frame():
    values = dict(h_type="FACN", tfl=200, sa="0x0001000b", sna=11, da="0x00020001", dna=1, v_seq="0x00070700",
                  seq=0, m_ctl="0x01000000", bct=1, ppt=0, rpl=0, uls="0x8000", m_sz=0, m_add="0x00000000",
                  mft=10, m_rlt=0, tcd=65000, ver=0, c_ad1=40, c_sz1=4, c_ad2=640, c_sz2=64, mode="0x0000",
                  p_type="0x80", pri=0, cbn=1, tbn=1, bsize=200, lks="0x61", tw=50, rct=2,
                  info="Token 11 -> 1, RUN, area1 40+4, area2 640+64")
    values.update({"uls.run": 1, "uls.alarm": 0, "lks.overlap": 0, "lks.participating": 1,
                   "area1.word": "0x0201,0x0403,0x0605,0x0807", "area2.address": 640})
    equal(table(pcap([udp(OMRON)]), "not _ws.expert", " ".join(values)), ["|".join(map(str, values.values()))])


def test_acks_of_every_layout():
    capture = pcap([with_acks("0100fdf7", "0002fdf7", "fdf70500", "fdf70006"), with_acks("01000002"),
                    with_acks("eeeeeeee")])
    equal(table(capture, "not flnet.bad.ack", "a_num ack_layout r_sts r_tcd area1.word"),
          ["4|0,1,2,3|1,2,5,6|65015,65015,65015,65015|0xabcd", "1|0|1|2|0xabcd"])
    equal(table(capture, "frame.number == 2", "r_sts r_tcd r_na r_vseq r_seq", "-oflnet.ack_layout:3"),
          ["2|256|5|0x12345678|7"])


def test_a_last_cyclic_frame_may_hold_only_acks():
    def only_acks(size, count=1, m_ctl=0x0800, a_num=None, **more):
        block = bytes([0, a_num or count, 0, 0]) + bytes.fromhex("0100fdf7 00010005 12345678 00000007") * count
        return udp(frame(65001, block, at24=m_ctl, at50=size, **more))

    acks = [only_acks(10), only_acks(18, 2), only_acks(10, at6=104), only_acks(64), only_acks(64, at6=212),
            only_acks(8, 2), only_acks(10, m_ctl=0x0020), only_acks(600, at56=0x0202)]
    equal(table(pcap(acks), "not _ws.expert.severity == error", "r_seq area2.address"),
          ["7|", "7,7|", "7|", "7|", "7|", "7,7|", "7|", "7|"])
    data = [only_acks(10, m_ctl=0), only_acks(10, m_ctl=0x0100), only_acks(10, a_num=2)]
    equal(table(pcap(data), "not _ws.expert", "r_seq area2.address"), ["|640"] * 3)
    equal(table(pcap([only_acks(64, a_num=2), only_acks(600, at56=0x0102)]), "flnet.bad.tfl", "r_seq"), [""] * 2)


def test_one_pad_byte_may_follow_an_odd_bsize():
    capture = pcap([udp(frame(12000, data) + pad, 55001) for data, pad in ((b"abc", b"!"), (b"ab", b"!"), (b"a", b"!!"))])
    equal(table(capture, "not _ws.expert", "data"), ["616263"])
    equal(table(capture, "flnet.bad.bsize", "bsize"), ["66", "65"])


def test_a_parameter_write_may_end_after_the_areas():
    capture = pcap([udp(frame(65008, words(what, 100, 4, 256, 8)), 55001) for what in (1, 3)])
    equal(table(capture, "not _ws.expert", "param.set param.c_ad2 param.c_sz2"), ["0x0001|256|8"])
    equal(table(capture, "flnet.bad.body", "param.set"), ["0x0003"])


def test_names_in_half_width_katakana():
    names = b"".join(name.ljust(10) for name in ("ﾌﾟﾚｽ-1".encode("cp932"), "｡ｿﾀﾟ".encode("cp932"), b"\x8b\xb1"))
    line, = table(pcap([udp(frame(65002, names + bytes(2)), 55002)]), 'flnet.ndn == "ﾌﾟﾚｽ-1"', "vdn msn info")
    equal(line.replace("\\\\", "\\").split("|")[:2], ["｡ｿﾀﾟ", r"\x8b\xb1"])
    contains(line, '"ﾌﾟﾚｽ-1" (｡ｿﾀﾟ ')


def test_preferences_move_the_assumed_bits():
    capture = pcap([udp(frame(12000, at24=0x4000, at52=0x0021), 55001), with_acks("0100fdf7", m_ctl=0x2000),
                    udp(frame(12000, at14=255, at24=0x8000), 55001)])
    names = "bct ppt rpl mode.major mode.minor"
    equal(table(capture, "flnet.other_dialect", names, "-oflnet.ppt:nonsense"),
          ["0|0|0|0|2", "0|0|0|2|0", "0|0|0|2|0"])
    equal(table(capture, "not flnet.other_dialect", names, "-oflnet.bct:0x80000000", "-oflnet.ppt:0x40000000",
                "-oflnet.rpl:0x20000000", "-oflnet.mode_major:0xf0", "-oflnet.mode_minor:0xf"),
          ["0|1|0|2|1", "0|0|1|0|0", "1|0|0|0|0"])


SLAVE = words(0x8007, 0x8010, 4, 0x20, 2, 0x100, 0x8200)
NAME = b"node      "
VER3 = (
    (65017, SLAVE + words(100) + SLAVE + words(101), "Solicitation 11 -> 1, 2 slaves",
     "io.slave.node io.slave.flexible io.input.area2 io.input.address io.lock_id", "7,7|1,1|1,1|16,16|100,101"),
    (65018, words(1, 2, 3, 60) + SLAVE + words(0), "IO allocation setting request",
     "io.setting io.slaves io.lock_timeout io.output_size", "1|2|60|2"),
    (65218, words(1, 0, 9, 0), "IO allocation setting response", "io.result io.lock_id", "1|9"),
    (65019, words(1, 0), "IO allocation read request", "io.setting", "1"),
    (65219, words(1, 2) + SLAVE + words(0), "IO allocation read response", "io.slaves io.slave.node", "2|7"),
    (65221, struct.pack("<19I", *range(19)), "Token retention measurement end response",
     "log.tokens_reissued log.hold_max log.message_error_time", "2|8|18"),
    (65223, struct.pack("<21I", 5, 0xc0a8fa07, 33, *[0] * 18), "Sender log measurement end response",
     "log.sender_measuring_time log.sender log.sender_count", "5|192.168.250.7|33"),
    (65024, words(31, 0) + NAME + words(0, 1, 2, 3, 4, 50, 10), "Configuration parameter setting request",
     "param.update param.ndn param.c_sz2 param.mft", "0x001f|node|4|10"),
    (65224, NAME + words(0, 1, 2, 3, 4, 50, 10), "Configuration parameter setting response", "param.tw", "50"),
    (65225, words(7, 0x8000, 1, 2, 3, 4, 5, 6, 7, 0x61), "Participating node read response",
     "param.node param.uls.run param.rct param.mft", "7|1|5|7"),
    (65226, words(7, 0, 1, 2, 3, 4, 0, 50, 1, 0) + b"vendor\0\0\0\0\0\0model\0\0\0\0\0\0\0" + NAME +
     words(0, 0x80, 0x61, 0, 6), "Own node management read response",
     "param.vdn param.msn param.ndn param.class", "vendor|model|node|6"),
    (65227, words(1, 2, 3, 4, 50, 1) + NAME + words(0), "Own node configuration read response",
     "param.c_ad1 param.ndn", "1|node"),
    (65028, b"", "Node reset request", "seq", "1"),
)


def ver3_frames():
    return [udp(frame(tcd, data, at58=0, at24=0x0300), 55002 if tcd == 65017 else 55004) for tcd, data, *_ in VER3]


def test_the_frames_of_ver3():
    for packet, (_, _, info, names, values) in zip(ver3_frames(), VER3):
        line, = table(pcap([packet]), "not _ws.expert", names + " info")
        contains(line, f"{values}|{info}")


def test_the_command_server_over_tcp():
    stream = frame(65025, words(7, 0), at58=0) + frame(65028, at58=0) + frame(65026, at58=0)
    segments = [ip(6, struct.pack(">HHIIBBHI", 61234, 55004, 1 + start, 1, 0x50, 0x18, 1000, 0) + stream[start:end])
                for start, end in ((0, 30), (30, 140), (140, None))]
    equal(table(pcap(segments), "flnet and not _ws.expert", "tcd param.node"), ["65025,65028|7", "65026|"])


def test_bad_frames_get_expert_info():
    cases = (
        ("length", udp(OMRON[:63])), ("length", udp(frame(12000, bytes(1025)), 55001)),
        ("length", udp(frame(65002), 55002)), ("length", udp(frame(65016), 55001)),
        ("type", udp(b"FACO" + OMRON[4:])), ("node", udp(edit(OMRON, at10=0))), ("node", udp(edit(OMRON, at14=255))),
        ("tcd", udp(OMRON, 55001)), ("tcd", udp(frame(65212), 55001)), ("area", udp(edit(OMRON, at44=509))),
        ("area", udp(edit(OMRON, at48=65535))), ("cbn", udp(edit(OMRON, at56=0x0201))),
        ("tbn", udp(edit(OMRON, at56=0x0100))), ("tbn", udp(edit(OMRON, at40=65001, at56=0x0102))),
        ("bsize", udp(OMRON[:100])), ("bsize", udp(edit(OMRON[:102], at58=102))),
        ("tfl", udp(edit(OMRON, at6=202))), ("tfl", udp(edit(OMRON, at4=0xffff))),
        ("tfl", udp(frame(12000, at6=65), 55001)), ("body", udp(frame(65207, bytes(10)), 55001)),
        ("body", udp(frame(65211, b"\x30\x04\x13\x7fID"), 55001)),
    )
    causes = list(dict(cases))
    lines = table(pcap([packet for _, packet in cases]), "flnet", " ".join("bad." + cause for cause in causes))
    equal([[cause for cause, mark in zip(causes, line.split("|")) if mark] for line in lines],
          [[cause] for cause, _ in cases])


def test_a_cut_frame_shows_what_it_has():
    capture = pcap([(udp(OMRON), 42 + 42), (udp(OMRON), 42 + 69)])
    equal(table(capture, "flnet.cut and not flnet.bad.bsize", "sna tcd tw area1.word"),
          ["11|65000||", "11|65000|50|0x0201,0x0403"])


def test_other_traffic_on_these_ports_is_left_alone():
    equal(table(pcap([udp(b"hello", 55000, 40000), udp(OMRON, 55000, 40000)]), "not _ws.expert", "sna"), ["", "11"])


def test_names_do_not_reach_the_terminal():
    profile = b"\x30\x18\x13\x0a" + EVIL + b"\x13\x0a" + EVIL
    capture = pcap([udp(frame(65002, EVIL * 3 + bytes(2)), 55002), udp(frame(65016, EVIL + bytes(6)), 55001),
                    udp(frame(65207, EVIL * 3 + bytes(26)), 55001), udp(frame(65211, profile), 55001),
                    udp(b"\x1b[2J" + OMRON[4:])])
    for arguments in ([], ["-V"], ["-Tfields", "-eflnet.ndn", "-eflnet.vdn", "-eflnet.profile.value"]):
        text = tshark(capture, *arguments)
        contains(text.replace("\\\\", "\\"), ESCAPED)
        equal({c for c in text if not " " <= c <= "~"} - set("\n\t\u2192"), set())


def frames_of(capture):
    offset = 24
    while offset < len(capture):
        size, = struct.unpack_from("<I", capture, offset + 8)
        yield capture[offset + 16:offset + 16 + size]
        offset += 16 + size


def test_no_damage_makes_a_lua_error():
    """A frame of each TCD and length: cut and shortened at many lengths, and with bytes spoilt."""
    chance, damaged = random.Random(1479), []
    good = [*frames_of(captures()["ver2"]), *ver3_frames()]
    for packet in {(packet[82:84], len(packet)): packet for packet in good}.values():
        port, = struct.unpack_from(">H", packet, 36)
        for kept in chance.sample(range(43, min(len(packet), 240)), 40):
            damaged += [(packet, kept), udp(packet[42:kept], port)]
        for _ in range(80):
            spoilt = bytearray(packet)
            for at in chance.sample(range(46, min(len(packet), 200)), 3):
                spoilt[at] = chance.choice((0, 1, 2, 0x30, 0x80, 0x84, 0xff, chance.randrange(256)))
            damaged.append(bytes(spoilt))
    assert len(damaged) > 5000
    # With -V the whole tree is built, whether or not the filter looks at it.
    equal(tshark(pcap(damaged), "-V", "-Y", "_ws.lua.error or (flnet and (_ws.malformed.expert or _ws.short))"), "")


def test_it_loads_from_a_plugin_folder():
    os.makedirs(".local/lib/wireshark/plugins")
    shutil.copy(SCRIPT, ".local/lib/wireshark/plugins")
    contains(tshark(pcap([udp(OMRON)]), load=()), "FL-net 242 Token 11 -> 1, RUN")


if __name__ == "__main__":
    packages("tshark")
    main(globals())
