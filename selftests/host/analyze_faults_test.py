#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl analyze finds each fault, with its time and its node, and nothing beside it."""
import dataclasses
import os

from captures import (MS, S, START, TRIGGER, US, Frame, Line, analyze, delayed, findings, header, merged, ring_of,
                      save)
from host import contains, equal, main, run


def running(*args, **more):
    return Line(*args, **more).laps(5)


def test_a_lost_token():
    for version, counts_ids in ((1, False), (2, False), (2, True)):
        line = running(version=version, counts_ids=counts_ids).laps(dead=[3]).laps(5)
        ring = ring_of(line)
        equal(ring["findings"], [{
            "kind": "token-lost", "problem": True, "time": "2023-11-14T22:13:20.004400000Z",
            "offset_ns": START + 4400 * US - line.frames[0].time, "frame": 22 * version, "node": 3, "peer": 4,
            "duration_ns": 50210 * US - 10 * US * version,
            "message": "node 3 did not answer the token; node 4 made a new one after %.2f ms" % (50.21 - version / 100)}])
        equal((ring["laps"]["max_ns"], ring["nodes"][2]["totals"], ring["gaps"]), (50600 * US, {"token-lost": 1}, 0))


def test_the_text_starts_with_the_verdict():
    line = running()
    line.kill(3)
    line.laps(5).join(9)
    lines = run(f"flnetctl analyze {save(line.laps(5))}", env={**os.environ, "TZ": "JST-9"}).stdout.splitlines()
    equal(lines[:4], ["4 problems found (1 note).", "  ! 1 departure: node 3", "  ! 3 lost tokens: node 3",
                      "    1 join: node 9"])
    contains(lines[5], "from 2023-11-15 07:13:20 +0900")
    contains(lines, "! 07:13:20.004400        44    3  node 3 did not answer the token; node 4 made a new one after "
             "50.19 ms")


def test_a_token_that_its_own_holder_replaces():
    """Node 3 does not hear it, so it waits for node 2's TW. That is less than its own."""
    line = Line()
    line.node[2].tw = 20
    ring = ring_of(line.laps(5).laps(holds={3: 20 * MS}).laps(5))
    equal((findings(ring), ring["findings"][0]["peer"]), ([("token-lost", 3)], 3))


def test_solicitations():
    line = running((1, 2))
    for node in line.node.values():
        node.hold = 40 * MS
    for slave in (8, 9):
        line.solicit(1, slave)
    line.laps().join(9)
    line.idle(7300 * MS)
    for master, slave, address in ((1, 8, 100), (1, 9, 100), (2, 9, 100), (1, 7, 512)):
        line.solicit(master, slave, address)
    ring = ring_of(line.laps())
    equal(findings(ring), [("solicited", 8), ("solicited", 9), ("joined", 9), ("slave-missing", 8), ("bad-allocation", 2),
                           ("bad-allocation", 1)])
    equal(ring["findings"][0]["message"], "node 1 gives slave 8 inputs at area1 100,4 and outputs at area2 256,2")


def test_data_without_a_token():
    line = running((1, 2, 3))
    line.turn(1, 2)
    line.turn(2, 3, token=False)
    line.now += 50 * MS
    line.turn(3, 1)
    ring = ring_of(line.laps(3))
    equal(findings(ring), [("token-lost", 2)])
    contains(ring["findings"][0]["message"], "sent data but not the token")


def test_any_node_leaves_and_joins_again():
    for version, number in ((1, 2), (2, 2), (1, 4), (2, 4)):
        line = running(version=version)
        line.kill(number)
        equal(ring_of(line.laps(5))["nodes"][number - 1]["state"], "left")
        line.join(number)
        line.laps(5)
        for frames in (line.frames, merged(line.frames, delayed(line.frames, 5 * US))):
            equal(findings(ring_of(frames)), [("token-lost", number)] * 3 + [("left", number), ("joined", number)])


def test_the_lowest_node_leaves():
    line = running().laps(2, dead=[1])
    line.now += 50 * MS
    line.members = [2, 3, 4]
    equal(findings(ring_of(line.laps(5))), [("token-lost", 1)] * 3 + [("left", 1)])


def test_two_neighbours_leave():
    line = running((1, 2, 3, 4, 5))
    line.kill(2, 3)
    equal(findings(ring_of(line.laps(5))), [("token-lost", 2)] * 3 + [("left", 2), ("left", 3)])


def test_a_ring_that_drops_a_node_after_one_lap():
    line = running().laps(dead=[3])
    line.members.remove(3)
    equal(findings(ring_of(line.laps(5))), [("token-lost", 3), ("left", 3)])


def test_a_node_that_was_dead_before_the_capture():
    line = Line()
    line.kill(3)
    equal(findings(ring_of(line.laps(3))), [("token-lost", 3)] * 3 + [("left", 3)])


def test_a_join_whose_request_is_not_captured():
    line = running((1, 2, 4))
    line.members = [1, 2, 3, 4]
    equal(findings(ring_of(line.laps(3))), [("joined", 3)])


def test_a_ring_of_two_stops_and_starts():
    line = running((1, 2)).laps(3, dead=[2])
    line.now += 3 * S
    for tcd, number in ((TRIGGER, 1), (65002, 1), (65002, 2)):
        line.announce(line.node[number], tcd)
    line.now += 1200 * MS
    ring = ring_of(line.laps(5))
    equal(findings(ring), [("token-lost", 2)] * 2 + [("ring-stopped", 2), ("left", 2), ("joined", 1), ("joined", 2)])
    equal(ring["laps"]["max_ns"], 50200 * US)


def test_the_ring_stops_while_the_capture_goes_on():
    line = running()
    ring = ring_of(line.frames + [Frame(line.now + 2 * S, bytes(6), bytes(28), protocol=0x0806)])
    equal((findings(ring), ring["findings"][0]["duration_ns"]), ([("ring-stopped", 1)], 2 * S))


def test_no_ring_comes_about():
    line = Line()
    for _ in range(3):
        line.announce(line.node[7], TRIGGER)
        line.announce(line.node[7])
        line.now += 4200 * MS
    ring = ring_of(line)
    equal((findings(ring), ring["nodes"][0]["state"]), ([("no-token", None)], "joining"))


def test_nodes_that_cannot_join():
    line = running()
    for _ in range(2):
        line.announce(line.node[7])
        line.idle(60 * MS)
    line.announce(line.node[8], TRIGGER)
    equal(findings(ring_of(line.laps())), [("join-failed", 7), ("join-failed", 8)])


def test_two_tokens_go_round():
    for version in (1, 2):
        line = running(range(1, 7), version)
        for _ in range(2):
            for step in range(12):
                line.turn((step + 3) % 6 + 1, (step + 4) % 6 + 1, 100 * US)
                line.turn(step % 6 + 1, (step + 1) % 6 + 1, 100 * US)
            line.laps(6)
        ring = ring_of(line)
        equal((findings(ring), ring["findings"][0]["peer"]), ([("token-doubled", 4)] * 2, 1))


def test_a_second_token_that_follows_the_first():
    line = running(range(1, 7))
    for sender in (1, 2, 1, 3, 2, 4, 3, 5, 4, 6):
        line.turn(sender, sender % 6 + 1, 100 * US)
    equal(findings(ring_of(line.laps(5))), [("token-doubled", 1)])


def test_a_second_token_that_the_holder_yields_to():
    line = running()
    line.turn(1, 2)
    line.turn(4, 1, 30 * US)
    equal(findings(ring_of(line.laps(5))), [("token-doubled", 4)])


def test_a_second_token_for_the_node_that_holds_the_first():
    line = running((1, 2, 3), counts_ids=True).laps(40)
    line.turn(1, 2)
    line.turn(2, 3)
    line.turn(2, 3, 350 * US)
    line.turn(3, 1)
    equal(findings(ring_of(line.laps(5))), [("token-doubled", 2)])


def test_a_token_that_comes_after_its_replacement():
    line = running()
    line.turn(1, 2)
    line.turn(3, 4, 51 * MS)
    line.turn(2, 3, 100 * US)
    line.turn(4, 1, 100 * US)
    ring = ring_of(line.laps(5))
    equal((findings(ring), ring["nodes"][1]["holds"]["max_ns"]), ([("token-lost", 2), ("token-doubled", 2)], 51100 * US))


def test_a_hold_beyond_tw():
    ring = ring_of(running().laps(holds={2: 47 * MS}).laps(holds={3: 52 * MS}).laps(2))
    equal((findings(ring), ring["findings"][0]["duration_ns"]), ([("long-hold", 3)], 52 * MS))


def test_a_message_that_is_never_acknowledged():
    line = running()
    frame = len(line.frames) + 1
    for _ in range(4):
        line.exchange(1, 3, 7, None)
        line.idle(101 * MS)
    ring = ring_of(line)
    equal([(found["kind"], found["node"], found["peer"], found["frame"], found["message"]) for found in ring["findings"]],
          [("message-failed", 3, 1, frame, "message 12000 from node 1 failed after 4 tries: no ACK from node 3")])
    equal([ring["messages"][key] for key in ("sent", "failed", "resends")], [1, 1, 3])
    # When the capture ends, the last try may yet succeed.
    equal(findings(ring_of(line.frames[:-400])), [("message-resent", 3)])


def test_a_message_that_is_refused():
    for hidden in (False, True):
        line = running()
        for seq, statuses in enumerate(((2, 2, 2, 2), (3, 1), (1,)), 1):
            for status in statuses:
                line.exchange(4, 2, seq, status, hidden=hidden)
        ring = ring_of(line)
        equal(findings(ring), [("message-failed", 2), ("message-resent", 2)])
        contains(ring["findings"][0]["message"], "its buffer is full (ACK 0x02)")
        equal([ring["messages"][key] for key in ("sent", "delivered", "failed")], [3, 2, 1])


def test_a_message_to_a_node_that_is_not_there():
    line = running()
    line.exchange(1, 9, 1, None)
    line.idle(2100 * MS)
    equal(findings(ring_of(line)), [("message-failed", 9)])


def test_a_sender_that_misses_the_ack():
    line = running()
    for _ in range(2):
        line.exchange(1, 2, 1)
    ring = ring_of(line)
    equal((findings(ring), ring["messages"]["delivered"]), ([("message-resent", 1)], 1))


def test_error_responses():
    line = running()
    for result in (0, 1, 2):
        line.exchange(2, 1, result + 1, tcd=65205, result=result)
    ring = ring_of(line)
    equal(findings(ring), [("error-response", 2)] * 2)
    contains(ring["findings"][1]["message"], 'request 65005 of node 1 with "not implemented"')


def test_regions_that_overlap():
    line = Line()
    line.node[4].area2 = (40, 10)
    ring = ring_of(line.laps(5))
    equal([(found["node"], found["peer"], found["message"]) for found in ring["findings"]],
          [(4, 2, "node 4 sends words 40-49 of area 2, and so does node 2")])
    line = running()
    line.node[2].area1 = (1, 2)
    equal(findings(ring_of(line.laps(5))), [("region-changed", 2), ("overlap", 2)])


def test_a_newcomer_gives_up_its_region():
    line = running()
    node = line.node[9]
    node.area1 = (3, 1)
    line.join(9)
    node.area1, node.area2, node.lks = (0, 0), (0, 0), 0x80
    ring = ring_of(line.laps(5))
    equal((findings(ring), ring["findings"][0]["peer"]), ([("overlap", 9), ("joined", 9)], 2))


def test_a_duplicate_number():
    line = running()
    twin = dataclasses.replace(line.node[2], mac=b"\2\0\0\0\0\x99", area2=(0, 500), names=(b"twin", b"", b""))
    for _ in range(3):
        line.announce(twin)
        line.laps(5)
    ring = ring_of(line)
    equal((findings(ring), ring["nodes"][1]["name"]), ([("duplicate-number", 2)], ""))
    contains(ring["findings"][0]["message"], "(02:00:00:00:00:99) uses number 2, which 192.168.250.2 (02:00:00:00:fa:02)")


def test_a_device_that_is_replaced_is_no_duplicate():
    line = running()
    line.kill(2)
    line.node[2].mac = b"\2\0\0\0\0\x99"
    line.laps(5).join(2)
    ring = ring_of(line.laps(5))
    equal((findings(ring)[3:], ring["nodes"][1]["mac"]), ([("left", 2), ("joined", 2)], "02:00:00:00:00:99"))


def test_mixed_versions():
    for version, odd, mode in ((2, 1, 0), (1, 3, 0x8200)):
        line = Line(version=version)
        line.node[odd].mode = mode
        equal(findings(ring_of(line.laps(5))), [("mixed-versions", odd)])
    line = Line()
    line.node[2].mode = 0x8310
    equal(findings(ring_of(line.laps(5))), [])


def test_changes_of_status():
    line = Line()
    line.node[1].uls, line.node[4].uls = 0, 0xc001
    for uls in (0x8000, 0x0000, 0x4123, 0x8000):
        line.node[2].uls = uls
        line.laps(3)
    ring = ring_of(line)
    equal(findings(ring), [("alarm", 4), ("status-changed", 2), ("alarm", 2), ("status-changed", 2)])
    equal(ring["findings"][2]["message"], "node 2 went from STOP to STOP ALARM code 0x123")


def test_malformed_frames():
    line = running()
    node = line.node[2]
    for payload in (b"FACN", b"XXXX" + header(node, 3, 65000, 0)[4:], header(node, 3, 65000, 0) + b"more",
                    header(node, 3, 64000, 0), header(dataclasses.replace(node, area1=(510, 4)), 3, 65000, 0)):
        line.send(node, 55000, payload)
        line.laps()
    ring = ring_of(line)
    equal(findings(ring), [("malformed", 2)] * 5)
    for found, cause in zip(ring["findings"], ("too short", "H_TYPE", "BSIZE", "TCD", "outside common memory")):
        contains(found["message"], cause)


def test_a_flood_hides_no_other_kind_and_is_counted():
    line = running()
    for _ in range(250):
        line.laps(dead=[3]).laps()
    (ring,) = analyze(line.laps(holds={2: 60 * MS}), "--html page.html")["rings"]
    equal(findings(ring), [("token-lost", 3)] * 200 + [("long-hold", 2)])
    equal((ring["totals"]["token-lost"], ring["findings_left_out"], ring["problems"]), (250, 50, 251))
    text = run("flnetctl analyze line.pcap").stdout
    equal((text.count("did not answer"), text.count("held the token")), (10, 1))
    contains(text, "Left out: 240 of 250 lost tokens")
    contains(open("page.html").read(), "Left out: 50 of 250 lost tokens")


def test_the_verdict_names_the_worst_five():
    line = running(range(1, 10))
    for number in (*range(2, 9), 7):
        line.laps(dead=[number]).laps()
    contains(run(f"flnetctl analyze {save(line)}").stdout, "8 lost tokens: nodes 7 (2 times), 2, 3, 4, 5 and 2 more\n")


main(globals())
