#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnet-gateway as an SLMP server: frames and commands."""
import socket
import struct

from gateway_rig import (B, D, M, SB, W, ask, brackets, connect, dribble, gateway, log_of, main, outcome, own_status,
                         own_words, peek, peer_sees, peer_writes, point, poke, read_words, receive, receive_all, slmp,
                         words, write_words)
from rig import contains, equal, eventually, start

HEX = bytes.fromhex
READ_W1A = HEX("50 00 00 ff ff 03 00 0c 00 10 00 01 04 00 00 1a 00 00 b4 02 00")
W1A = HEX("d0 00 00 ff ff 03 00 06 00 00 00 34 12 cd ab")


def wide(code, number):
    return struct.pack("<IH", number, code)


def in_ascii(peer, text):
    """From the command on. Gives the response from its end code on."""
    reply = ask(peer, f"500000FF03FF00{len(text) + 4:04X}0010{text}".encode()).decode()
    equal(reply[:18], f"D00000FF03FF00{len(reply) - 18:04X}")
    return reply[18:]


def test_the_recorded_requests_on_tcp_and_udp():
    with gateway():
        for kind in socket.SOCK_STREAM, socket.SOCK_DGRAM:
            poke(2, 0x1a, 0x1234, 0xabcd)
            poke(2, 100, 1, 0x20, 0xf300)
            poke(1, 1, 0x0102)
            peer = connect(kind=kind)
            equal(ask(peer, READ_W1A), W1A)
            equal(ask(peer, HEX("50 00 00 ff ff 03 00 0e 00 10 00 01 14 01 00 10 00 00 a0 03 00 10 10")),
                  HEX("d0 00 00 ff ff 03 00 02 00 00 00"))
            equal(peek(1, 1), [0x0105])
            equal(ask(peer, HEX("54 00 05 00 00 00 00 ff ff 03 00 0f 00 10 00 02 14 03 00 01 1f 00 00 00 a0 00 01 00")),
                  HEX("d4 00 05 00 00 00 00 ff ff 03 00 02 00 00 00"))
            peer_sees(1, 1, 0x8105)
            equal(ask(peer, b"500000ff03ff000018001004010000D*0001000003"), b"D00000FF03FF000010000000010020F300")


def test_a_peers_words_under_each_name():
    peer_writes(2, 2000, 7, 8)
    peer_writes(1, 128, 0x8001, 0x0002)
    with gateway(""):
        peer = connect()
        poke(2, 1999, 6)
        for code in D, W:
            equal(read_words(peer, code, 1999, 3), [6, 7, 8])
        for code in M, B:
            equal(read_words(peer, code, 2048, 2), [0x8001, 0x0002])
        equal(read_words(peer, D, 8191), [0])
        equal(read_words(peer, B, 0x1ff0), [0])
        equal(outcome(peer, 0x0401, 2, wide(D, 2001) + words(1)), (0, words(8)))


def test_ascii_numbers_are_hex_or_decimal_by_device():
    poke(2, 0x10, 0x1600)
    poke(2, 10, 0x1000)
    poke(1, 0, 1 << 10, 0)
    with gateway():
        peer = connect()
        for device, value in ("W*000010", "1600"), ("D*000010", "1000"), ("W*00000a", "1000"), ("D     10", "1000"):
            equal(in_ascii(peer, f"04010000{device}0001"), "0000" + value)
        equal(in_ascii(peer, "04010002W***000000100001"), "00001600")
        equal(in_ascii(peer, "04010001M*0000100002"), "000010")
        equal(in_ascii(peer, "04010001B*0000100002"), "000000")
        equal(in_ascii(peer, "04010000D*00000A0001")[:4], "C050")
        # The serial number is hex too.
        equal(ask(peer, b"54001A2F000000FF03FF000018001004010000D*0000100001"), b"D4001A2F000000FF03FF00000800001000")


def test_bits_that_span_words():
    with gateway():
        peer = connect()
        poke(1, 0, 0x1fff, 0xffff, 0xfffe)
        equal(outcome(peer, 0x1401, 1, point(M, 13) + words(20) + HEX("10100000000000000011")), (0, b""))
        equal(peek(1, 0, 3), [0xbfff, 0x8000, 0xffff])
        equal(outcome(peer, 0x0401, 1, point(M, 12) + words(5)), (0, HEX("110100")))
        equal(read_words(peer, B, 12, 2), [0x000b, 0xfff8])
        equal(write_words(peer, M, 8, 0x1234), 0)
        equal(peek(1, 0, 2), [0x34ff, 0x8012])
        equal(in_ascii(peer, "14010001B*00000E00041011"), "0000")
        equal(peek(1, 0, 2), [0x74ff, 0x8013])


def test_the_largest_batches():
    values = list(range(1000, 1960))
    with gateway():
        peer = connect()
        equal(write_words(peer, D, 3, *values), 0)
        equal(read_words(peer, D, 3, 960), values)
        equal(in_ascii(peer, "04010000D*00000303C0"), "0000" + "".join(f"{value:04X}" for value in values))
        poke(1, 0, 2)
        equal(outcome(peer, 0x0401, 1, point(M, 0) + words(7168)), (0, b"\1" + bytes(3583)))
        equal(in_ascii(peer, "04010001M*0000001C00"), "000001" + "0" * 7166)


def test_random_reads_and_writes():
    with gateway():
        peer = connect()
        for subcommand, field, value in (0, point, 0x1111), (2, wide, 0x2222):
            before = brackets()
            equal(outcome(peer, 0x1402, subcommand, b"\2\1" + field(D, 5) + words(value) + field(B, 0x20) + words(0x00f0) +
                          field(W, 0x10) + words(3, value)), (0, b""))
            equal((peek(2, 5), peek(1, 2), peek(2, 16, 2), brackets()), ([value], [0xf0], [3, value], before + 1))
            equal(outcome(peer, 0x0403, subcommand, b"\2\1" + field(M, 36) + field(D, 5) + field(D, 16)),
                  (0, words(0x000f, value, 3, value)))
        equal(outcome(peer, 0x1402, 1, b"\2" + point(B, 0x24) + b"\0" + point(M, 49) + b"\1"), (0, b""))
        equal(peek(1, 2, 2), [0xe0, 2])
        equal(in_ascii(peer, "140200000101D*000007ABCDD*00000812345678"), "0000")
        equal(peek(2, 7, 3), [0xabcd, 0x5678, 0x1234])
        equal(in_ascii(peer, "040300000101D*000007D*000008"), "0000ABCD12345678")
        equal(in_ascii(peer, "1402000101M*00004801"), "0000")
        equal(in_ascii(peer, "1402000301M***000000490000"), "0000")
        equal(peek(1, 3), [1])
        equal(outcome(peer, 0x0403, 0, b"\xc0\0" + point(D, 7) * 192), (0, words(0xabcd) * 192))


def test_block_reads_and_writes():
    peer_writes(2, 2500, 77)
    with gateway():
        peer = connect()
        for subcommand, field, value in (0, point, 10), (2, wide, 20):
            equal(outcome(peer, 0x1406, subcommand, b"\2\1" + field(D, 0) + words(2, value, 2) + field(W, 0x100) + words(1, 3) +
                          field(M, 16) + words(2, 4, value)), (0, b""))
            equal((peek(2, 0, 2), peek(2, 256), peek(1, 1, 2)), ([value, 2], [3], [4, value]))
            equal(outcome(peer, 0x0406, subcommand, b"\2\1" + field(D, 2500) + words(1) + field(D, 0) + words(2) +
                          field(B, 0x20) + words(1)), (0, words(77, value, 2, value)))
        equal(in_ascii(peer, "140600000100D*000040000200010002"), "0000")
        equal(in_ascii(peer, "040600000101D*0000400002M*0000160001"), "0000000100020004")
        equal(outcome(peer, 0x0406, 0, b"\x78\0" + (point(D, 40) + words(8)) * 120), (0, words(1, 2, *[0] * 6) * 120))


def test_each_client_has_its_own_monitor():
    with gateway(""):
        for kind in socket.SOCK_STREAM, socket.SOCK_DGRAM:
            first, second = connect(kind=kind), connect(kind=kind)
            equal(outcome(first, 0x0801, 0, b"\1\1" + point(D, 1) + point(D, 2)), (0, b""))
            equal(outcome(second, 0x0802)[0], 0xc05d)
            equal(outcome(second, 0x0801, 2, b"\1\0" + wide(D, 3)), (0, b""))
            equal(outcome(first, 0x0801, 0, b"\1\0" + point(D, 8192))[0], 0xc056)
            for value in 5, 50:
                poke(2, 1, value, 6, 7)
                equal((outcome(first, 0x0802), outcome(second, 0x0802)), ((0, words(value, 6, 7)), (0, words(7))))


def test_type_name_and_self_test():
    with gateway(""):
        peer = connect()
        equal(outcome(peer, 0x0101), (0, b"FLNET-GATEWAY   \x4c\x46"))
        equal(in_ascii(peer, "01010000"), "0000FLNET-GATEWAY   464C")
        equal(outcome(peer, 0x0619, 0, b"\5\0ABCDE"), (0, b"\5\0ABCDE"))
        equal(in_ascii(peer, "061900000005ABCDE"), "00000005ABCDE")


def test_remote_run_and_stop():
    def runs(expected):
        eventually(lambda: own_status() == (expected, False, True))

    with gateway():
        equal([outcome(connect(), 0x1001, 0, words(1, 0))[0], outcome(connect(), 0x1002, 0, words(1))[0]], [0xc059] * 2)
    with gateway("run_stop = yes"):
        first, second = connect(), connect(source="127.0.0.2")
        runs(False)
        equal(outcome(first, 0x1001, 0, words(1, 0)), (0, b""))
        runs(True)
        equal(outcome(first, 0x1002, 0, words(1)), (0, b""))
        runs(False)
        equal([outcome(second, 0x1001, 0, data)[0] for data in (words(1, 0), words(2, 0), words(3, 1))],
              [0x408b, 0xc05c, 0xc05c])
        runs(False)
        equal(outcome(second, 0x1001, 0, words(3, 0)), (0, b""))
        runs(True)
    runs(False)
    start("lap-loop flnet0 2")
    runs(True)
    with gateway("run_stop = yes") as process:
        equal(outcome(connect(), 0x1002, 0, words(1))[0], 0x408b)
    contains(log_of(process), "another program has the node's status")


def test_each_refusal_has_its_code_and_writes_nothing():
    block = point(D, 0) + words(1)
    good = point(D, 0) + words(9)
    cases = {
        0xc059: [(0x1006, 0, words(1)), (0x0613, 0, b""), (0x0401, 0x80, block), (0x0403, 1, b"\1\0" + point(M, 0))],
        0xc05b: [(0x0401, 0, point(code, 0) + words(1)) for code in (0x9c, 0xaf, 0xb5, 0x00)] + [
            (0x1401, 0, point(D, 1999) + words(2, 1, 1)), (0x1401, 1, point(M, 2047) + words(2) + b"\x11"),
            (0x1401, 0, point(SB, 0) + words(1, 1)), (0x1402, 0, b"\2\0" + good + point(D, 2000) + words(1)),
            (0x1406, 0, b"\2\0" + block + words(9) + point(D, 5000) + words(1, 1))],
        0xc056: [(0x0401, 0, point(D, 8191) + words(2)), (0x0401, 1, point(B, 0x2000) + words(1)),
                 (0x0401, 0, point(M, 8177) + words(1)), (0x0401, 1, point(SB, 0x2ff) + words(2)),
                 (0x0401, 2, wide(D, 0xffffffff) + words(2)), (0x0401, 2, wide(D, 1 << 28) + words(1)),
                 (0x1402, 0, b"\1\1" + good + point(D, 8191) + words(1, 1))],
        0xc051: [(0x0401, 1, point(M, 0) + words(count)) for count in (0, 7169)],
        0xc052: [(0x0401, 0, point(D, 0) + words(count)) for count in (0, 961)] + [(0x0619, 0, words(0))],
        0xc053: [(0x1402, 1, b"\0"), (0x1402, 1, b"\xbd" + (point(M, 0) + b"\1") * 189),
                 (0x1402, 3, b"\x5f" + (wide(M, 0) + b"\1\0") * 95)],
        0xc054: [(0x0403, 0, b"\0\0"), (0x0403, 0, b"\xc0\1" + point(D, 0) * 193), (0x0403, 2, b"\x61\0" + wide(D, 0) * 97)],
        0xc0d8: [(0x0406, 0, b"\0\0"), (0x0406, 0, b"\x79\0" + block * 121), (0x0406, 0, b"\1\0" + point(D, 0) + words(0)),
                 (0x0406, 2, b"\x3d\0" + (wide(D, 0) + words(1)) * 61), (0x0406, 0, b"\2\0" + (point(D, 0) + words(481)) * 2)],
        0xc05c: [(0x0401, 1, block), (0x1402, 1, b"\1" + point(W, 0) + b"\1"), (0x0406, 0, b"\0\1" + block)],
        0xc060: [(0x1401, 1, point(M, 0) + words(2) + b"\x12"), (0x1402, 1, b"\2" + point(M, 0) + b"\1" + point(M, 1) + b"\2")],
        0xc061: [(0x0401, 0, block[:-1]), (0x0401, 0, block + b"\0"), (0x1401, 0, point(D, 0) + words(2, 9)),
                 (0x1401, 0, block + words(9, 9)), (0x0101, 0, b"\0"), (0x0619, 0, b"\5\0ABCD")],
    }
    with gateway() as process:
        peer = connect()
        for code, requests in cases.items():
            equal([(request, hex(outcome(peer, *request)[0])) for request in requests],
                  [(request, hex(code)) for request in requests])
        equal(in_ascii(peer, "14010000D*00000000020001000G"), "C05000FF03FF0014010000")
        equal(in_ascii(peer, "04010000Q*0000000001")[:4], "C05B")
        for route in "01 ff ff 03 00", "00 01 ff 03 00", "00 ff e0 03 00":
            equal(ask(peer, READ_W1A[:2] + HEX(route) + READ_W1A[7:]),
                  HEX(f"d0 00 {route} 0b 00 5f c0 00 ff ff 03 00 01 04 00 00"))
    with gateway(""):
        equal(write_words(connect(), D, 0, 1), 0xc05b)
    equal((any(own_words()), brackets()), (False, 0))
    log = log_of(process).splitlines()
    contains(log[0], "SLMP, 127.0.0.1:")
    contains(log[0], "1006 refused with C059: the command is not served")
    equal(len(log), 10)


def test_requests_split_or_joined():
    poke(2, 0x1a, 0x1234, 0xabcd)
    text = b"54000001000000FF03FF000018001004010000W*00001A0001"
    with gateway():
        peer = connect()
        equal(dribble(peer, READ_W1A), W1A)
        equal(dribble(peer, text), b"D4000001000000FF03FF00000800001234")
        peer.sendall(READ_W1A + text + READ_W1A[:5])
        equal(receive_all(peer, len(W1A) + 34), W1A + b"D4000001000000FF03FF00000800001234")
        peer.sendall(READ_W1A[5:] + READ_W1A * 999)
        peer.shutdown(socket.SHUT_WR)
        equal(receive_all(peer, 1 << 20), W1A * 1000)


def test_frames_that_are_too_long_or_no_requests():
    poke(2, 0x1a, 0x1234, 0xabcd)
    too_long = HEX("d0 00 00 ff ff 03 00 0b 00 61 c0 00 ff ff 03 00 01 14 00 00")
    with gateway():
        peer = connect()
        peer.sendall(slmp(0x1401, 0, READ_W1A * 3000) + READ_W1A)
        equal(receive_all(peer, len(too_long + W1A)), too_long + W1A)
        for junk in b"GET / HTTP/1.1\r\n\r\n", W1A, HEX("01 ff 0a 00 64 00 00 00 20 44 01 00"):
            equal(ask(connect(), junk), b"")
        # Its length cannot be read, so the next request cannot be found.
        contains(ask(peer, b"500000FF03FF0000XX001004010000D*0001000003"), b"C050")
        equal(receive(peer), b"")

        peer = connect(kind=socket.SOCK_DGRAM)
        for datagram in READ_W1A[:-1], READ_W1A * 2, READ_W1A + bytes(9000):
            equal(ask(peer, datagram)[9:11], HEX("61 c0"))
        for datagram in W1A, READ_W1A[:5], b"":
            peer.send(datagram)
        equal(ask(peer, READ_W1A), W1A)
        equal(receive(peer, 0.2), None)


main(globals())
