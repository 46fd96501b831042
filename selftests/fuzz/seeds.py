#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seeds.py NAME DIRECTORY: writes the inputs that a fuzzer starts from."""
import os
import random
import sys

HOST = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "host")


def config():
    with open(f"{HOST}/flnet-1.conf", encoding="utf-8") as file:
        text = file.read()
    return [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp932")]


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
