#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl analyze raises no alarm on a healthy ring, however poorly it was captured."""
import itertools
import random
import struct

from captures import (MS, S, START, TOKEN, TRIGGER, US, Frame, Line, analyze, delayed, findings, header, merged,
                      pcap, ring_of, save, udp)
from host import contains, equal, main, run


def lines():
    """Rings of both versions and of several sizes, with and without IP identifications."""
    for version, numbers, counts_ids in itertools.product((1, 2), ((1, 2), (3, 7, 254), range(1, 9)), (False, True)):
        yield Line(numbers, version, counts_ids=counts_ids)


def spread(durations):
    return durations["min_ns"], durations["mean_ns"], durations["max_ns"]


def test_nodes_regions_laps_and_holds():
    for version in (1, 2):
        line = Line((1, 5, 254), version)
        line.node[5].area2, line.node[5].hold, line.node[5].tw = (1000, 1500), 700 * US, 20
        line.node[254].area1 = line.node[254].area2 = (0, 0)
        line.laps(5).laps(holds={1: 1200 * US}).laps(5)
        report = analyze(line)
        (ring,) = report["rings"]
        equal((report["verdict"], report["warnings"], findings(ring), ring["gaps"]), ("healthy", [], [], 0))
        equal((report["frames"], report["flnet_frames"]), (len(line.frames), len(line.frames)))
        equal((ring["laps"]["count"], *spread(ring["laps"])), (10, 1100 * US, 1200 * US, 2100 * US))
        equal([(node["node"], node["state"], node["ip"], node["tw"], node["tokens"]) for node in ring["nodes"]],
              [(1, "in-ring", "192.168.250.1", 50, 11), (5, "in-ring", "192.168.250.5", 20, 11),
               (254, "in-ring", "192.168.250.254", 50, 11)])
        equal((ring["nodes"][1]["area1"], ring["nodes"][1]["area2"]),
              ({"address": 8, "words": 2}, {"address": 1000, "words": 1500}))
        equal([spread(node["holds"]) for node in ring["nodes"]],
              [(200 * US, 300 * US, 1200 * US), (700 * US,) * 3, (200 * US,) * 3])
        equal(ring["laps"]["max_at"]["time"], "2023-11-14T22:13:20.006700000Z")
        equal(run("flnetctl analyze line.pcap").stdout.splitlines()[0], "No problems found.")


def test_the_frame_that_omron_prints():
    frame = bytes.fromhex("4641434e 000000c8 0001000b 00020001 00070700 00000000 01000000 8000 0000 00000000"
                          "0a 00 0000 fde8 0000 0028 0004 0280 0040 0000 80 00 01 01 00c8 61 32 0002") + bytes(136)
    ring = ring_of([Frame(START, bytes(6), udp(b"\xc0\xa8\xfa\x0b", b"\xc0\xa8\xfa\xff", 55000, frame))])
    first, second = ring["nodes"]
    equal((findings(ring), first["node"], first["tw"], first["status"]), ([], 1, None, None))
    equal((second["node"], second["area2"], second["mft"], second["mode"], second["status"]["run"]),
          (11, {"address": 640, "words": 64}, 10, 0, True))


def test_it_starts_and_ends_anywhere():
    for version in (1, 2):
        line = Line(version=version)
        line.node[3].area2 = (1000, 1500)
        line.laps(5)
        for cut in range(1, len(line.frames) // 5 + 1):
            ring = ring_of(line.frames[cut:-cut])
            equal((findings(ring), ring["gaps"], spread(ring["laps"])), ([], 0, (800 * US,) * 3))


def test_a_ring_starts():
    line = Line((1, 2, 3))
    line.node[2].names = (b"robot     ", b"ACME", b"0123456789")
    line.announce(line.node[1], TRIGGER)
    for number in line.members:
        line.now += 4 * MS
        line.announce(line.node[number])
    line.now += 1188 * MS
    report = analyze(line.laps(5))
    (ring,) = report["rings"]
    equal((report["verdict"], findings(ring)), ("healthy", [("joined", 1), ("joined", 2), ("joined", 3)]))
    equal([ring["nodes"][1][key] for key in ("name", "vendor", "model")], ["robot", "ACME", "0123456789"])


def test_frames_that_are_shown_twice():
    for line in lines():
        line.laps(6).exchange(*line.members[:2], seq=1)
        for lags in ((0,), (3 * US,), (15 * US, 40 * US), (150 * US,)):
            ring = ring_of(merged(line.frames, *(delayed(line.frames, lag) for lag in lags)))
            equal((findings(ring), ring["frames"], ring["copies"], ring["messages"]["resends"]),
                  ([], len(line.frames), len(line.frames) * len(lags), 0))
            equal(spread(ring["laps"]), (len(line.members) * 200 * US,) * 3)


def test_copies_that_come_after_the_next_nodes_frames():
    for version, counts_ids in itertools.product((1, 2), (False, True)):
        line = Line(range(1, 9), version, counts_ids=counts_ids).laps(10)
        ring = ring_of(merged(line.frames, delayed(line.frames, 450 * US)))
        equal((findings(ring), ring["copies"], ring["laps"]["count"]), ([], len(line.frames), 9))


def test_a_late_copy_of_a_frame_that_is_dropped():
    line = Line(range(1, 9), version=1).laps(10)
    equal(findings(ring_of(merged(line.frames[:42] + line.frames[43:], delayed(line.frames, 300 * US)))), [])


def test_any_one_frame_is_dropped():
    for line in lines():
        line.laps(12)
        lap = len(line.frames) // 12
        for dropped in range(6 * lap, 7 * lap):
            ring = ring_of(line.frames[:dropped] + line.frames[dropped + 1:])
            equal((findings(ring), ring["gaps"], ring["copies"]), ([], 1, 0))
            equal(spread(ring["laps"]), (len(line.members) * 200 * US,) * 3)


def test_many_frames_are_dropped():
    chance = random.Random(1)
    for line in lines():
        for seq in range(1, 100):
            line.exchange(*line.members[:2], seq)
            line.laps(holds={number: chance.randrange(150, 400) * US for number in line.members})
        equal(findings(ring_of([frame for frame in line.frames if chance.random() > 0.1])), [])


def test_a_burst_is_dropped():
    """For longer than TW, which only the IP identifications tell from a lost token."""
    line = Line(counts_ids=True).laps(120)
    for end in range(800, 808):
        ring = ring_of(line.frames[:80] + line.frames[end:])
        equal((findings(ring), ring["laps"]["max_ns"]), ([], 800 * US))
        assert ring["gaps"]


def test_a_node_whose_frames_the_mirror_leaves_out():
    ring = ring_of([frame for frame in Line().laps(20).frames if frame.sender != 3])
    equal((findings(ring), ring["gaps"], ring["nodes"][2]["state"]), ([], 20, "in-ring"))


def test_a_slow_ring_with_a_short_tw_and_a_dropped_token():
    line = Line()
    for node in line.node.values():
        node.tw, node.hold = 5, 4 * MS
    line.laps(8)
    equal(line.frames.pop(43).tcd, TOKEN)
    equal(findings(ring_of(line)), [])


def test_the_capture_pauses():
    line = Line().laps(5)
    line.now += 5 * S
    report = analyze(line.laps(5))
    (ring,) = report["rings"]
    equal((report["verdict"], findings(ring), ring["laps"]["max_ns"]), ("healthy", [("silence", None)], 800 * US))


def test_the_clock_steps_back():
    line = Line().laps(5)
    line.now -= 3600 * S
    report = analyze(line.laps(5))
    (ring,) = report["rings"]
    equal(([warning["kind"] for warning in report["warnings"]], findings(ring)), (["clock-stepped"], []))
    equal((spread(ring["laps"]), report["duration_ns"]), ((800 * US,) * 3, 7620 * US))


def test_frames_are_filed_out_of_order():
    frames = Line(version=1).laps(10).frames
    frames[21], frames[22] = frames[22], frames[21]
    report = analyze(frames)
    equal((report["warnings"], findings(report["rings"][0])), ([], []))


def test_messages_in_every_ack_layout_seen_or_hidden():
    for version, hidden, entry in itertools.product((1, 2), (False, True), (
            "{s:02x}00{t:04x}", "00{s:02x}{t:04x}", "{t:04x}{s:02x}00", "{t:04x}00{s:02x}")):
        line = Line(version=version).laps(3)
        line.node[2].area2 = (1000, 1500)
        line.frames.clear()
        for seq, tcd in enumerate((12000, 65005, 2, 0x0300), 1):
            line.exchange(3, 2, seq, tcd=tcd, hidden=hidden, entry=entry)
        line.exchange(1, 255, 1, None)
        ring = ring_of(line)
        equal((findings(ring), ring["messages"]), ([], {
            "sent": 4, "delivered": 4, "failed": 0, "unconfirmed": 0, "hidden": 4 * hidden, "resends": 0,
            "broadcasts": 1}))


def test_a_last_cyclic_frame_that_holds_only_acks():
    """With 10 words, the region is as long as the ACK block, and only RPL tells the two apart."""
    for version, words, tfl in itertools.product((1, 2), (10, 64), (84, 104, 64 + 20 + 128)):
        line = Line(version=version)
        line.node[2].area1, line.node[2].area2 = (0, 0), (1000, words)
        line.laps(3).exchange(1, 2, 1)
        (frame,) = [frame for frame in line.frames if frame.packet[28 + 24] == 0x08]
        payload = bytearray(frame.packet[28:28 + 84])
        struct.pack_into(">I", payload, 4, tfl)
        struct.pack_into(">H", payload, 58, 84)
        frame.packet = udp(frame.packet[12:16], frame.packet[16:20], 55000, bytes(payload))
        ring = ring_of(line.laps(3))
        equal((findings(ring), ring["gaps"], ring["messages"]["delivered"]), ([], 0, 1))


def test_a_pad_byte_and_a_short_parameter_write():
    for tcd, data, pad in ((12000, b"abc", b"\0"), (65008, struct.pack("<5H", 1, 100, 4, 256, 8), b"")):
        line = Line().laps(3)
        line.exchange(1, 2, 1, tcd=tcd)
        (frame,) = [frame for frame in line.frames if frame.tcd == tcd]
        payload = header(line.node[1], 2, tcd, len(data), seq=1, m_ctl=0x02000000) + data + pad
        frame.packet = udp(frame.packet[12:16], frame.packet[16:20], 55001, payload)
        ring = ring_of(line)
        equal((findings(ring), ring["messages"]["delivered"], ring["messages"]["hidden"]), ([], 1, 0))


def test_an_ack_that_cannot_be_read_is_no_failure():
    line = Line().laps(3)
    line.exchange(1, 2, 1, entry="deadbeef")
    line.idle(300 * MS)
    ring = ring_of(line)
    equal((findings(ring), ring["messages"]["unconfirmed"]), ([], 1))


def test_a_new_sequence_version_is_routine():
    line = Line().laps(3)
    line.exchange(1, 2, 1, status=5)
    line.exchange(1, 2, 1)
    ring = ring_of(line)
    equal((findings(ring), ring["messages"]["delivered"], ring["messages"]["resends"]), ([], 1, 1))


def test_a_short_snaplen():
    line = Line().laps(3)
    line.exchange(1, 2, 1)
    line.idle(300 * MS)
    for snaplen, delivered in ((106, 0), (126, 1)):
        report = analyze(pcap(line.frames, snaplen=snaplen))
        (ring,) = report["rings"]
        equal((report["warnings"], findings(ring), ring["messages"]["delivered"]), ([], [], delivered))
    report = analyze(pcap(line.frames, snaplen=96))
    equal((report["verdict"], report["warnings"][0]["kind"]), ("no-flnet", "snaplen"))
    contains(run("flnetctl analyze line.pcap").stdout, "capture with -s 256")


def test_other_traffic():
    line = Line().laps(10)
    mac, here, there = bytes(6), b"\xc0\xa8\xfa\x01", b"\xc0\xa8\xfa\x63"
    others = [Frame(START + MS, mac, bytes(28), protocol=0x0806), Frame(START + MS, mac, b"\x45"),
              Frame(START + MS, mac, b"", tags=((0x8100, 5),)),
              Frame(START + 2 * MS, mac, udp(there, here, 55000, b"a DNS answer to a port picked at random" * 2)),
              Frame(START + 3 * MS, mac, udp(here, there, 5000, line.frames[1].packet[28:]))]
    report = analyze(merged(line.frames, others))
    equal((report["verdict"], report["frames"], report["flnet_frames"]), ("healthy", 85, 80))
    contains(run(f"flnetctl analyze {save(others)}").stdout, "No FL-net frames")


def test_a_ring_wider_than_24_bits():
    line = Line()
    line.node[3].ip = b"\xc0\xa8\xf9\x03"
    line.laps(3).exchange(3, 1, 1)
    ring = ring_of(line)
    equal((findings(ring), ring["gaps"], ring["messages"]["hidden"]), ([], 0, 0))


main(globals())
