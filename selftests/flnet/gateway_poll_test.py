#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnet-gateway as a client of scripted PLCs."""
import socket
import time
from signal import SIGCONT, SIGKILL, SIGSTOP

from gateway_plcs import MewtocolPlc, SlmpPlc, in_pieces, late, lost, twice
from gateway_rig import (B, D, M, MEWTOCOL, OWN, PORTS, W, add_node, bracket_taken, brackets, command, connect, frame, gateway,
                         log_of, main, mapping, offset_of, own_status, peek, peer_sees, peer_writes, poke, receive, serial_line,
                         within, words, write_words)
from rig import PATH, contains, ctl, equal, eventually, run, save, start

PORT = 6000
HOST = f"host = 127.0.0.1:{PORT}\n"
SLMP = "[poll press]\nprotocol = slmp\nhealth = 1, 0.3\n" + HOST
MEW = "[poll oven]\nprotocol = mewtocol\nhealth = 1, 0.3\n"
LINE = "serial = /tmp/gateway-line\nspeed = 115200\n"


def health_is(bit):
    eventually(lambda: peek(1, 0)[0] >> 3 & 1 == bit)


def watch_words(plc, allowed):
    """Until the PLC has played its tricks and all is well again, the first words of area 2 are never wrong."""
    with mapping(0) as memory:
        end = time.monotonic() + 30
        while time.monotonic() < end:
            assert memory[offset_of(2, 0):offset_of(2, len(allowed))] in (words(*allowed), bytes(2 * len(allowed))), peek(2, 0, 3)
            end = end if plc.tricks else min(end, time.monotonic() + 3)
            time.sleep(0.01)
    equal((plc.tricks, peek(2, 0, len(allowed)), peek(1, 0)), ([], list(allowed), [8]))


def test_slmp_ranges_go_both_ways():
    ranges = "read = D100, 1000, 2, 10\nread = M32, 2, 1, 4\nwrite = W1A, 2, 2, 2000\nwrite = B10, 1, 1, 128\nperiod = 300\n"
    for value, options in enumerate(("", "frame = 4E\n", "transport = udp\n", "transport = udp\nframe = 4E\n"), 1):
        with SlmpPlc(PORT) as plc, gateway("", SLMP + options + ranges):
            plc.set(D, 100, *range(value, value + 1000))
            plc.set(M, 2, value, 0x8000)
            peer_writes(2, 2000, value, 9)
            peer_writes(1, 128, value)
            peer_sees(2, 10, *range(value, value + 1000))
            peer_sees(1, 0, 8, 0, 0, 0, value, 0x8000)
            eventually(lambda: plc.get(W, 0x1a, 2) + plc.get(B, 1) == [value, 9, value])


def test_mewtocol_ranges_go_both_ways():
    ranges = "read = DT100, 60, 2, 10\nread = WR3, 2, 1, 4\nwrite = LD7, 50, 2, 2000\nwrite = WY1, 1, 1, 128\n"
    with serial_line() as line:
        for value, (options, station, where) in enumerate(((HOST, "01", {"port": PORT}), (LINE + "station = 2\n", "02", {"line": line}),
                                                           (HOST + "header = <\nstation = EE\n", "EE", {"port": PORT})), 1):
            with MewtocolPlc(**where) as plc, gateway("", MEW + options + ranges):
                plc.set(station + "D", 100, *range(value, value + 60))
                plc.set(station + "R", 3, value, 0x8000)
                peer_writes(2, 2000, *range(value, value + 50))
                peer_writes(1, 128, value)
                peer_sees(2, 10, *range(value, value + 60))
                peer_sees(1, 0, 8, 0, 0, 0, value, 0x8000)
                eventually(lambda: plc.get(station + "L", 7, 50) + plc.get(station + "Y", 1) == [*range(value, value + 50), value])


def test_requests_and_replies_as_literal_bytes():
    hexed = bytes.fromhex
    poke(2, 1999, 0x1234)
    with socket.create_server(("127.0.0.1", PORT)) as listener:
        for section, request, reply in (
                (SLMP + "read = W1A, 1, 2, 0\n", hexed("50 00 00 ff ff 03 00 0c 00 10 00 01 04 00 00 1a 00 00 b4 01 00"),
                 hexed("d0 00 00 ff ff 03 00 04 00 00 00 63 00")),
                (SLMP + "read = ZR70000, 1, 2, 0\nframe = 4E\nwide = yes\n",
                 hexed("54 00 01 00 00 00 00 ff ff 03 00 0e 00 10 00 01 04 02 00 70 11 01 00 b0 00 01 00"),
                 hexed("d4 00 09 00 00 00 00 ff ff 03 00 04 00 00 00 ff ff d4 00 01 00 00 00 00 ff ff 03 00 04 00 00 00 63 00")),
                (SLMP + "read = D100, 1, 2, 0\nencoding = ascii\n", b"500000FF03FF000018001004010000D*0001000001",
                 b"D00000FF03FF00000800000063"),
                (SLMP + "write = W1A, 1, 2, 1999\nencoding = ascii\nwide = yes\n",
                 b"500000FF03FF000020001014010002W***0000001A00011234", b"D00000FF03FF0000040000"),
                (MEW + HOST + "read = DT1105, 1, 2, 0\n", b"%01#RDD011050110555\r", frame("%02$RDFFFF") + frame("%01$RD6300")),
                (MEW + HOST + "write = WR2, 1, 2, 1999\n", frame("%01#WCCR000200023412"), b"%01$WC14\r")):
            with gateway("", section + "timeout = 4000\nperiod = 60000\n"), listener.accept()[0] as plc:
                equal(receive(plc), request)
                plc.send(reply)
                health_is(1)
                equal(peek(2, 0), [0x63 if "read" in section else 0])


def test_the_period_is_kept_and_a_cycle_is_one_bracket():
    with SlmpPlc(PORT) as plc, gateway("", SLMP + "read = D0, 1, 2, 0\nread = D9, 1, 2, 1\nperiod = 50\n"):
        health_is(1)
        before = len(plc.requests), brackets()
        time.sleep(2)
        requests, stores = len(plc.requests) - before[0], brackets() - before[1]
        assert 78 <= requests <= 82 and 39 <= stores <= 41, (requests, stores)
        equal(plc.connections, 1)


def test_a_plc_that_stops_answering_and_comes_back():
    for choice, left in ("", 0), ("on_failure = hold\n", 7):
        poke(1, 0, 0x8001)
        with gateway("", SLMP + choice + "read = D0, 1, 2, 0\ntimeout = 500\n") as process:
            time.sleep(1)
            for _ in range(2):
                with SlmpPlc(PORT) as plc:
                    plc.set(D, 0, 7)
                    peer_sees(1, 0, 0x8009)
                    plc.mute = True
                    # The first of its two tries may be under way already.
                    with within(0.95, 1.4):
                        health_is(0)
                    equal(peek(2, 0), [left])
                    plc.mute = False
                    health_is(1)
                    equal(peek(2, 0), [7])
                health_is(0)
                equal((peek(2, 0), peek(1, 0)), ([left], [0x8001]))
        log = log_of(process)
        for text in "read D0 of line", "Connection refused", "no reply in time", "[poll press] works again":
            contains(log, text)


def test_no_late_slmp_reply_is_taken_for_a_new_one():
    ranges = "read = D1, 1, 2, 0\nread = D2, 1, 2, 1\nread = D3, 1, 2, 2\ntimeout = 200\nretries = 3\n"
    for options in "", "frame = 4E\n", "transport = udp\n":
        with SlmpPlc(PORT) as plc:
            plc.set(D, 1, 11, 22, 33)
            plc.tricks = [late(0.3), late(0), late(0.05), late(0.5), late(0.05), lost, late(0.05), in_pieces, late(0.21), late(0.05)]
            if options:
                plc.tricks += [twice, late(0.05), twice, late(0.05)]
            with gateway("", SLMP + options + ranges):
                watch_words(plc, (11, 22, 33))


def test_no_late_mewtocol_reply_is_taken_for_a_new_one():
    def damaged(reply, send):
        send(reply[:6] + b"FFFF" + reply[10:].replace(b"\r", b"0\r"))

    ranges = "read = DT1, 1, 2, 0\nread = DT2, 1, 2, 1\nread = DT3, 1, 2, 2\ntimeout = 200\nretries = 3\n"
    for knows_probes in True, False:
        with serial_line() as line, MewtocolPlc(line=line) as plc:
            plc.knows_probes = knows_probes
            plc.set("01D", 1, 11, 22, 33)
            plc.tricks = [trick for first in (late(0.3), late(0.5), late(0.7), lost, in_pieces, damaged, late(1.5))
                          for trick in (first, late(0.05), late(0.05), late(0.05))]
            with gateway("", MEW + LINE + ranges):
                watch_words(plc, (11, 22, 33))


def test_refusals_and_malformed_replies_are_failures():
    def short(reply, send):
        send(reply[:7] + words(2, 0))

    with SlmpPlc(PORT) as plc:
        plc.set(D, 0, 7)
        with gateway("", SLMP + "read = D0, 1, 2, 0\nread = D50000, 1, 2, 1\n") as process:
            eventually(lambda: len(plc.requests) > 6)
            equal((peek(2, 0), peek(1, 0)), ([0], [0]))
        equal(log_of(process), "flnet-gateway: [poll press] read D50000 of line 8: the PLC refuses it with C056\n")
        plc.tricks = [short, lambda reply, send: send(b"HTTP/1.1 400 Bad Request\r\n\r\n")]
        with gateway("", SLMP + "read = D0, 1, 2, 0\n") as process:
            watch_words(plc, (7,))
        contains(log_of(process), "the reply is malformed")
    with MewtocolPlc(PORT) as plc, gateway("", MEW + HOST + "read = DT50000, 1, 2, 0\n") as process:
        eventually(lambda: len(plc.requests) > 4)
    contains(log_of(process), "the PLC refuses it with 66")


def test_stations_share_a_line_and_one_may_be_dead():
    sections = "".join(f"[poll s{n}]\nprotocol = mewtocol\n{LINE}station = {n}\nread = DT0, 1, 2, {n}\nhealth = 1, 0.{n}\n"
                       "timeout = 100\n" for n in (1, 3, 2))
    with serial_line() as line, MewtocolPlc(line=line) as plc, gateway("", sections):
        for value in 10, 20:
            plc.set("01D", 0, value + 1)
            plc.set("02D", 0, value + 2)
            peer_sees(2, 1, value + 1, value + 2, 0)
        equal(peek(1, 0), [6])


def test_what_a_plc_gets_of_a_departed_node():
    peer_writes(2, 2000, 5)
    ctl("del flnet1")
    eventually(lambda: not ctl("status")["in_ring"])
    # Nobody has been heard with word 7000.
    for choice, expected in ("hold", [5, 99]), ("zero", [0, 0]), ("error", [99, 99]):
        with SlmpPlc(PORT) as plc:
            plc.set(D, 0, 99, 99)
            with gateway(f"departed = {choice}", SLMP + "write = D0, 1, 2, 2000\nwrite = D1, 1, 2, 7000\n") as process:
                time.sleep(1)
                equal((plc.get(D, 0, 2), peek(1, 0)), (expected, [0 if choice == "error" else 8]))
            equal("is left out" in log_of(process), choice != "zero")


def test_peers_can_tell_when_the_gateway_ends_hangs_or_dies():
    section = SLMP + "read = D0, 1, 2, 0\n"
    with SlmpPlc(PORT) as plc:
        plc.set(D, 0, 7)
        with gateway("", section):
            peer_sees(2, 0, 7)
            equal(own_status(), (True, False, True))
        equal((peek(2, 0), peek(1, 0)), ([0], [0]))
        eventually(lambda: own_status() == (False, False, True))

        process = start(f"flnet-gateway --config {PATH}")
        running, failed = (True, False, True), (False, True, False)
        for number, status in (SIGCONT, running), (SIGSTOP, failed), (SIGCONT, running), (SIGKILL, failed):
            process.send_signal(number)
            eventually(lambda: own_status() == status and peek(2, 0) == [7])
        plc.mute = True
        with gateway("", section):
            equal((peek(2, 0), peek(1, 0)), ([0], [0]))


def test_a_poll_outlasts_its_node_and_a_bracket():
    with SlmpPlc(PORT) as plc, gateway("", SLMP + "read = D0, 1, 2, 0\n") as process:
        health_is(1)
        with bracket_taken():
            plc.set(D, 0, 7)
            time.sleep(1.5)
            equal(peek(2, 0), [0])
        peer_sees(2, 0, 7)
        ctl("del flnet0")
        add_node("ifname=eth1 area1=0,1 area2=1,1")
        time.sleep(2)
        equal((peek(2, 0), peek(1, 0)), ([0], [0]))
        ctl("del flnet0")
        add_node(OWN)
        health_is(1)
    contains(log_of(process), "test.conf:7: words 0 to 0 of area 2 are not all in the own region")


def test_foreign_targets_are_refused_at_start_and_clients_keep_off_the_own():
    for line, cause in (("read = D0, 2, 2, 1999", "test.conf:5: words 1999 to 2000 of area 2 are not all in the own region"),
                        ("read = D0, 1, 1, 128", "test.conf:5: words 128 to 128 of area 1"),
                        ("read = D0, 1, 1, 0", "test.conf:5: this overlaps what line 3 writes")):
        save(SLMP + line)
        contains(run(f"flnet-gateway --config {PATH}", 2).stderr, cause)
    equal(brackets(), 0)
    with gateway(sections=SLMP + "read = D0, 2, 2, 10\n" + PORTS):
        equal([write_words(connect(), D, first, 1, 1) for first in (8, 9, 11, 12)], [0, 0xc05b, 0xc05b, 0])
        equal([command(connect(MEWTOCOL), f"WCSR000{bit}1") for bit in (2, 3)], ["$WC", "!65"])


main(globals())
