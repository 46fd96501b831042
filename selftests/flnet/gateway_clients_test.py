#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnet-gateway among nodes that come and go, other programs, and clients that misbehave."""
import contextlib
import os
import random
import resource
import signal
import socket
import time

from gateway_rig import (B, D, MEWTOCOL, OWN, PEER, SB, add_node, ask, bracket_taken, command, connect, frame,
                         gateway, log_of, main, make_ring, outcome, peek, peer_writes, point, poke, read_words, receive,
                         receive_all, slmp, within, words, write_words)
from rig import MODULE, PATH, SLACK_NS, contains, ctl, equal, eventually, run, start

UDP = socket.SOCK_DGRAM
NO_NODE = 0xcee0
PROMPT_S = 0.5 if SLACK_NS else 0.1


def sockets():
    found = []
    for table in "tcp", "udp":
        with open(f"/proc/net/{table}") as file:
            found += [f"{table} {line.split()[1]}" for line in file.readlines()[1:] if ":D6D" not in line.split()[1]]
    return found


def test_nothing_listens_unless_configured():
    with gateway("", "[slmp]\n[mewtocol]\n") as process:
        equal(sockets(), [])
    contains(log_of(process), "nothing to do")
    with gateway("", "[slmp]\nlisten = 127.0.0.1\n") as process:
        equal(sockets(), ["tcp 0100007F:138F", "udp 0100007F:138F"])
        contains(run(f"flnet-gateway --config {PATH}", 1).stderr, "cannot listen on TCP 127.0.0.1:5007: Address already in use")
        process.send_signal(signal.SIGHUP)
        equal(read_words(connect(), D, 0), [0])


def test_a_client_must_be_on_both_allow_lists():
    sections = "[slmp]\nlisten = 0.0.0.0\nallow = 127.0.0.2, 127.0.1.2\n[mewtocol]\nlisten = 0.0.0.0\n"
    request = slmp(0x1401, 0, point(D, 0) + words(1, 1))
    with gateway("write = yes\nallow = 127.0.0.0/24", sections) as process:
        for source in "127.0.0.1", "127.0.1.2":
            equal((ask(connect(source=source), request), ask(connect(kind=UDP, source=source), request, 0.3)), (b"", None))
        equal(ask(connect(MEWTOCOL, source="127.0.1.2"), frame("%01#WCSR00001")), b"")
        equal((read_words(connect(source="127.0.0.2"), D, 0), command(connect(MEWTOCOL), "RCSR0000")), ([0], "$RC0"))
        equal(read_words(connect(kind=UDP, source="127.0.0.2"), D, 0), [0])
    contains(log_of(process), "not on the allow list")


def test_clients_see_who_is_in_the_ring():
    def flags():
        return [read_words(peer, SB, first)[0] for first in (0, 0x100, 0x200)]

    with gateway(""):
        peer = connect()
        equal((flags(), command(connect(MEWTOCOL), "RCP3X0001X0002X0003")), ([6, 0, 0], "$RC110"))
        program = start("lap-loop flnet1 1")
        eventually(lambda: flags() == [6, 4, 0])
        equal(command(connect(MEWTOCOL), "RCSX0162"), "$RC1")
        program.kill()
        eventually(lambda: flags() == [6, 0, 4])
        ctl("del flnet1")
        eventually(lambda: flags() == [0, 0, 0])
        add_node(PEER + " node=254")
        eventually(lambda: read_words(peer, SB, 0, 16) == [2] + [0] * 14 + [0x4000])


def test_a_departed_nodes_words_are_held_zero_or_an_error():
    poke(2, 1999, 5)
    peer_writes(2, 2000, 6)
    with gateway("departed = error"):
        equal(read_words(connect(), D, 1999, 2), [5, 6])
    ctl("del flnet1")
    eventually(lambda: not ctl("status")["in_ring"])
    for choice, expected, text in ("hold", [5, 6], "$RD0600"), ("zero", [5, 0], "$RD0000"), ("error", NO_NODE, "!53"):
        with gateway(f"departed = {choice}"):
            equal((read_words(connect(), D, 1999, 2), command(connect(MEWTOCOL), "RDD0200002000")), (expected, text))
            equal(read_words(connect(), D, 1999), [5])


def test_the_words_of_a_node_whose_program_has_died_count_as_departed():
    program = start("lap-loop flnet1 1")
    peer_writes(2, 2900, 6)
    with gateway("departed = zero"):
        peer = connect()
        eventually(lambda: read_words(peer, SB, 0x100) == [4])
        equal(read_words(peer, D, 2900), [6])
        program.kill()
        eventually(lambda: read_words(peer, D, 2900) == [0])
        equal(peek(2, 2900), [6])


def test_the_node_may_come_late_and_go():
    run("rmmod flnet")
    with gateway() as process:
        peer = connect()
        for value in 1, 2:
            equal((read_words(peer, D, 0), write_words(peer, D, 0, 9)), (NO_NODE, NO_NODE))
            equal([command(connect(MEWTOCOL), text) for text in ("RCSX0001", "WCSR00001", "RT")], ["!53"] * 3)
            run(f"insmod {MODULE}")
            add_node(OWN)
            eventually(lambda: not write_words(peer, D, 0, value))
            equal(peek(2, 0), [value])
            ctl("del flnet0")
            # The gateway has let go of it.
            eventually(lambda: not run("rmmod flnet", None).returncode)
    contains(log_of(process), "flnet0 has been deleted")


def test_a_write_waits_for_another_programs_bracket_and_keeps_its_bits():
    with gateway():
        writers, reader = [connect(), connect(kind=UDP), connect(MEWTOCOL)], connect()
        with bracket_taken():
            for bit, writer in enumerate(writers):
                writer.send(slmp(0x1401, 1, point(B, bit) + words(1) + b"\x10") if bit < 2 else frame("%01#WCSR00021"))
                equal(receive(writer, 0.1), None)
            with within(0, PROMPT_S):
                equal(read_words(reader, B, 0), [0])
            poke(1, 0, 0xff00)
        equal([receive(writer)[-4:] for writer in writers], [words(2, 0), words(2, 0), b"C14\r"])
        equal(peek(1, 0), [0xff07])
        with bracket_taken(), within(2, 2.5):
            equal((write_words(reader, D, 0, 1), command(writers[2], "WCSR00031")), (NO_NODE, "!53"))
        equal((peek(2, 0), peek(1, 0)), ([0], [0xff07]))


def test_no_read_or_write_is_torn():
    """One gateway writes, and another on the other node reads, while tokens interrupt both."""
    ctl("del flnet0")
    ctl("del flnet1")
    make_ring(mft=1)
    seen = set()
    with gateway(), gateway("device = flnet1", "[slmp]\nlisten = 127.0.0.1:5008\n"):
        writer, reader = connect(), connect(5008)
        for value in range(1, 400):
            equal(outcome(writer, 0x1406, 0, b"\1\1" + point(D, 1000) + words(900) + words(value) * 900 +
                          point(B, 0) + words(60) + words(value) * 60), (0, b""))
            data = outcome(reader, 0x0406, 0, b"\1\1" + point(D, 1000) + words(900) + point(B, 0) + words(60))[1]
            equal(data, data[:2] * 960)
            seen.add(data[:2])
    assert len(seen) > 100, len(seen)


def test_stalled_and_junk_sending_clients_hold_nobody_up():
    def flood(peer, data):
        """Until it is full."""
        peer.setblocking(False)
        with contextlib.suppress(BlockingIOError, ConnectionError):
            for _ in range(200):
                peer.send(data)

    request = slmp(0x0401, 0, point(D, 0) + words(960))
    junk = random.Random(1).randbytes(8000)
    with gateway("") as process:
        half, deaf, noisy, ending = connect(), connect(), connect(MEWTOCOL), connect()
        half.send(request[:12])
        deaf.send(request * 5000)
        flood(noisy, junk)
        flood(ending, junk)
        for _ in range(3):
            with within(0, PROMPT_S):
                equal((read_words(connect(), D, 0), command(connect(MEWTOCOL), "RCSR0000")), ([0], "$RC0"))
            time.sleep(0.5)
        with open(f"/proc/{process.pid}/stat") as stat:
            before = stat.read().split()[13:15]
            time.sleep(0.5)
            stat.seek(0)
            assert sum(map(int, stat.read().split()[13:15])) - sum(map(int, before)) <= 2, "it spins"
        equal(len(ask(half, request[12:])), 1931)
        equal(receive_all(deaf, 1931 * 5000), (bytes.fromhex("d00000ffff0300") + words(1922) + bytes(1922)) * 5000)


def test_64_clients_at_once():
    poke(2, 0, *range(64))
    with gateway(""):
        peers = [connect() for _ in range(64)]
        for number, peer in enumerate(peers):
            peer.send(slmp(0x0401, 0, point(D, number) + words(1)))
        equal([receive(peer)[-2:] for peer in peers], [words(number) for number in range(64)])


def test_a_newcomer_replaces_the_client_that_matters_least():
    with gateway("connections = 3") as process:
        old, new = connect(), connect(MEWTOCOL)
        equal((read_words(old, D, 0), command(new, "RCSR0000")), ([0], "$RC0"))
        mute = [connect() for _ in range(20)]
        equal([receive(peer) for peer in mute[:-1]], [b""] * 19)
        for _ in range(20):
            equal(read_words(connect(kind=UDP), D, 0), [0])
        equal((read_words(mute[-1], D, 0), receive(old, 0.1)), ([0], None))
        equal((read_words(connect(), D, 0), receive(old), command(new, "RCSR0000")), ([0], b"", "$RC0"))
    contains(log_of(process), "raise connections")


def test_an_idle_client_is_dropped():
    with gateway("idle = 2"):
        busy, forgotten = connect(), connect(kind=UDP)
        equal(outcome(forgotten, 0x0801, 0, b"\1\0" + point(D, 0)), (0, b""))
        with within(2, 2.8):
            slow = connect()
            for byte in slmp(0x0101):
                equal(read_words(busy, D, 0), [0])
                if ask(slow, bytes([byte]), 0.5) is not None:
                    break
        time.sleep(0.5)
        equal((read_words(busy, D, 0), outcome(forgotten, 0x0802)[0]), ([0], 0xc05d))


def test_it_outlasts_a_lack_of_descriptors():
    with gateway("") as process:
        first = connect()
        equal(read_words(first, D, 0), [0])
        count = len(os.listdir(f"/proc/{process.pid}/fd"))
        resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (count, count))
        second = connect()
        equal((read_words(first, D, 0), ask(second, slmp(0x0101), 0.5)), ([0], None))
        first.close()
        contains(receive(second), b"FLNET-GATEWAY")
    contains(log_of(process), "cannot accept: Too many open files")


main(globals())
