#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seeds.py NAME DIRECTORY: writes the inputs that a fuzzer starts from."""
import os
import random
import struct
import sys

HOST = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "host")


def config():
    seeds = [b"[command-server]\nlisten = 0.0.0.0\nallow = 10.0.0.0/8\nwrite = yes\nstate = /a\n"]
    for name in ("flnet", "gateway"):
        with open(f"{HOST}/{name}-1.conf", encoding="utf-8") as file:
            text = file.read()
        seeds += [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp932")]
    return seeds


def command():
    def request(tcd, *words):
        data = struct.pack(f"<{len(words)}H", *words)
        return struct.pack(">H4s6I12xH10xHBBBB6x", 64 + len(data), b"FACN", 64 + len(data), 0x100c8, 0x10001, 0, 7, 0x02000000,
                           tcd, 0x8310, 0x80, 0, 1, 1) + data

    allocation = (request(65018, 1, 2, 0, 60, 0x8003, 8, 4, 264, 2, 0x8020, 0x8420, 0) +
                  request(65018, 2, 2, 0x101, 60, 0x8004, 12, 1, 268, 1, 0x8030, 0x8430, 0) + request(65019, 1))
    return [b"\1" + allocation] + [b"\3" + request(tcd, *[1] * count) for tcd in range(65003, 65030) for count in range(13)]


def with_options(*streams):
    """See gateway.h for the bytes in front."""
    return [bytes([options, piece]) + stream for stream in streams for options, piece in ((3, 255), (0x2b, 2), (0x57, 255))]


def slmp():
    requests = ["01040000 1a0000b4 0200", "01140100 100000a0 0300 1010", "02140300 01 1f000000a000 0100", "01010000",
                "02140000 0101 000000a8 0100 010000a8 02000300", "01080000 0100 000000a1", "02080000", "19060000 0100 41",
                "06140000 0101 000000a8 0100 0500 000000a0 0100 0600", "06040200 0100 00000000a800 0400", "01100000 01000000"]
    frames = [b"\x50\0\0\xff\xff\3\0" + bytes([len(body) + 2, 0, 16, 0]) + body for body in map(bytes.fromhex, requests)]
    return with_options(*frames, b"".join(frames), b"54000001000000FF03FF000018001004010000D*0001000003",
                        b"500000FF03FF00001C001014010001B*00000E00041011", b"D00000FF03FF00000800000063",
                        bytes.fromhex("d00000ffff0300040000006300"))


def mewtocol():
    commands = [b"RCSX0001", b"RCP2R0000L001F", b"RCCR00000002", b"WCSR00001", b"WCP1R00011", b"WCCR000000000100", b"RT",
                b"SCR00000003ABCD", b"SDD0000000003ABCD", b"MCR0000", b"MDWR0000D00001", b"MG", b"MCFFFFF", b"RMR", b"AB"]
    frames = [b"%01#" + command + b"**\r" for command in commands]
    return with_options(*frames, b"".join(frames), b"<EE#RDD0000008191**\r<EE**&\r<EE**&\r",
                        b"%01#WDD00000000011111**&\r%012222**\r", b"%01$RD630044330A0062\r", b"%01!4203\r")


def allocation():
    seeds = []
    for name in ("allocation", "stored"):
        with open(f"{HOST}/{name}-1.conf", "rb") as file:
            text = file.read()
        seeds += [text, text + b"\n"]
    return seeds


def ber(tag, content):
    return bytes([tag, 0x81, len(content)]) + content


def profile():
    entries = ber(0x13, b"COMVERSION") + ber(2, b"\1") + ber(0x13, b"REVDATA") + ber(0xa2, ber(2, b"\x07\xce") * 3)
    return [ber(0x30, ber(0xa0, entries) + ber(0xa1, ber(0x13, b"BITS") + ber(3, b"\4\xf0") + ber(4, b"\0\xff")))]


def analyze():
    sys.path.append(HOST)
    import captures

    seeds = []
    for version, link, tags in (1, captures.SLL, ()), (2, captures.ETHERNET, ((0x8100, 5),)), (2, captures.SLL2, ()):
        line = captures.Line((1, 2), version, tags=tags, counts_ids=True)
        for node in line.node.values():
            node.area2 = (node.area2[0], 1)
        line.join(3)
        line.exchange(1, 2, 1)
        line.kill(3)
        line.solicit(1, 3)
        seeds += [captures.pcap(line.frames, link), captures.pcapng(line.frames, link)]
    return seeds


def core():
    """Any bytes are a script."""
    return [random.Random(seed).randbytes(200) for seed in range(32)]


for number, seed in enumerate(globals()[sys.argv[1]]()):
    with open(f"{sys.argv[2]}/seed-{number}", "wb") as output:
        output.write(seed)
