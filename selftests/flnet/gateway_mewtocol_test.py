#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnet-gateway as a MEWTOCOL-COM station, on TCP and on a pty."""
import fcntl
import os
import struct
import termios
import time

from gateway_rig import (MEWTOCOL, ask, brackets, command, connect, digits, dribble, frame, gateway, log_of, main,
                         own_status, own_words, peek, peer_sees, peer_writes, poke, receive, receive_all, serial_line)
from rig import PATH, contains, ctl, equal, eventually, run, save

LINE = "[mewtocol]\nserial = /tmp/gateway-line\n"
TCGETS2 = 0x802c542a
MORE = frame("%01", more=True)


def is_silent(peer, request):
    return ask(peer, request, 0.3) is None


def try_the_manuals_examples(peer):
    """The responses are the manual's, with their BCC. For its Y, T and S we ask for R, or nothing."""
    poke(2, 1105, 0x0063, 0x3344, 0x000a)
    poke(1, 0, 0x0400, 0)
    for request, response in (
            (b"%01#RCSX000A**\r", b"%01$RC021\r"),
            (b"%01#RCP3R000AR001FR0005**\r", b"%01$RC10020\r"),
            (b"%01#WCSR000A1**\r", b"%01$WC14\r"),
            (b"%01#WCP3R000A0R001F1R00050**\r", b"%01$WC14\r"),
            (b"%01#RCCR00000001**\r", frame("%01$RC00000080")),
            (b"%01#SCR00000030ABCD**\r", b"%01$SC10\r"),
            (b"%01#WCCR00000002630044330A00**\r", b"%01$WC14\r"),
            (b"%01#RCCL00000002**\r", b"%01$RC630044330A0065\r"),
            (b"%01#RDD0110501107**\r", b"%01$RD630044330A0062\r"),
            (b"%01#MCX0000R001AR0002**\r", b"%01$MC0E\r"),
            (b"%01#MCFFFFF**\r", b"%01$MC0E\r"),
            (b"%01#MDWX0000D00010**\r", b"%01$MD09\r"),
            (b"%01#MDFFFFF**\r", b"%01$MD09\r"),
            (b"%01#SDL0000000030ABCD**\r", b"%01$SD17\r"),  # misprinted there as 16
            (b"%01#WDD0000100003050007150009**\r", b"%01$WD13\r")):
        equal((request, ask(peer, request)), (request, response))
    peer_sees(1, 0, 0x0063, 0x3344, 0x000a, *[0xcdab] * 28, 0)
    peer_sees(2, 0, 0xcdab, 0x0005, 0x1507, 0x0900, *[0xcdab] * 27, 0)


def test_the_manuals_examples_on_tcp():
    with gateway():
        try_the_manuals_examples(connect(MEWTOCOL))


def test_the_manuals_examples_on_a_serial_line():
    with serial_line() as line, gateway(sections=LINE):
        try_the_manuals_examples(line)


def test_a_relay_is_a_decimal_word_and_a_hex_bit():
    peer_writes(1, 128, 0x8000)
    peer_writes(2, 2999, 0xbeef)
    poke(1, 99, 1)
    with gateway():
        peer = connect(MEWTOCOL)
        equal([command(peer, text) for text in ("WCSR099A1", "RCSL099A", "RCSL128F", "RCSR511F", "RDL0299902999")],
              ["$WC", "$RC1", "$RC1", "$RC0", "$RDEFBE"])
    equal(peek(1, 99), [0x0401])


def test_stations():
    with gateway(sections=f"[mewtocol]\nlisten = 127.0.0.1:{MEWTOCOL}\nstation = 27\n"):
        peer = connect(MEWTOCOL)
        for head in "%27", "%EE", "<27", "<EE":
            equal(ask(peer, frame(head + "#RCSR0000")), frame(head + "$RC0"))
        for request in "%01#WCSR00001", "%1B#WCSR00001", "%FF#RT", "%FF#XX", "%27$RC0", "%27!42", "%FF#WCSR00011":
            assert is_silent(peer, frame(request)), request
        assert is_silent(peer, b"%01#RT00\r")
    equal(peek(1, 0), [2])


def test_a_response_in_several_frames():
    values = list(range(0x1000, 0x1000 + 1200))
    poke(2, 0, *values)
    with serial_line() as line, gateway(sections=f"{LINE}listen = 127.0.0.1\n"):
        for peer, head, count, limit, frames in ((line, "%01", 27, 118, 1), (line, "%01", 28, 118, 2), (line, "%01", 100, 118, 4),
                                                 (connect(MEWTOCOL), "<01", 509, 2048, 1), (connect(MEWTOCOL), "<EE", 1200, 2048, 3)):
            replies = [ask(peer, frame(f"{head}#RDD00000{count - 1:05}"))]
            while replies[-1].endswith(b"&\r"):
                replies.append(ask(peer, frame(head, more=True)))
            texts = [reply.rstrip(b"&\r")[3:-2].decode() for reply in replies]
            equal(replies, [frame(head + text, more=text is not texts[-1]) for text in texts])
            equal(("".join(texts), len(replies)), ("$RD" + digits(*values[:count]), frames))
            assert max(map(len, replies)) <= limit and not any(len(text) % 4 for text in texts[1:])

        # All frames are of the moment of the command.
        ask(line, frame("%01#RDD0000000029"))
        poke(2, 29, 0)
        equal(ask(line, b"%01**&\r"), frame("%01" + digits(*values[27:30])))


def test_a_command_in_several_frames_lands_at_once():
    values = list(range(1, 61))
    text = "#WDD0001000069" + digits(*values)
    with gateway():
        peer = connect(MEWTOCOL)
        # The cuts are within words.
        for part in text[:111], text[111:220]:
            equal(ask(peer, frame("%01" + part, more=True)), MORE)
            assert not any(own_words())
        equal(ask(peer, frame("%01" + text[220:])), b"%01$WD13\r")
    equal((peek(2, 10, 61), brackets()), (values + [0], 1))


def test_a_message_can_be_aborted_and_does_not_wait_for_ever():
    first, last = frame("%01#WDD00000000011111", more=True), frame("%012222")
    with gateway():
        peer = connect(MEWTOCOL)
        for start in first, frame("%01#RDD0000000099"):
            assert ask(peer, start).endswith(b"&\r")
            assert is_silent(peer, frame("%01#AB"))
            equal(command(peer, "RCSR0000"), "$RC0")
            assert ask(peer, start).endswith(b"&\r")
            equal([command(peer, "RCSR0000"), command(peer, "RCSR0000")], ["!43", "$RC0"])
        equal(ask(peer, MORE), frame("%01!43"))
        equal([ask(peer, part) for part in (first, b"%01222200\r", last)], [MORE, frame("%01!40"), frame("%01!41")])
        equal(ask(peer, first), MORE)
        time.sleep(10.5)
        equal(ask(peer, last), frame("%01!41"))
    assert not any(own_words())


def test_the_monitor():
    poke(1, 0, 0x0001, 0x8000)
    poke(2, 5, 0x1234)
    with gateway(""):
        peer = connect(MEWTOCOL)
        equal([command(peer, text) for text in ("MG", "MCR0000R0001L001F", "MDD00005WR0001")], ["!62", "$MC", "$MD"])
        equal(command(connect(MEWTOCOL), "MG"), "!62")
        time.sleep(1)
        # Ten scans or more; two characters of contacts; eight of words.
        equal(command(peer, "MG"), "$MG" "A" "02" "05" "08" "34120080")
        equal([command(peer, text) for text in ("MC" + "R0000" * 6, "MDFFFFF")], ["$MC", "$MD"])
        equal(command(peer, "MG")[4:], "04" "FD01" "00")
        equal([command(peer, "MC" + "R0000" * count) for count in (21, 20, 20, 20, 12, 11)],
              ["!61", "$MC", "$MC", "$MC", "!62", "$MC"])
        equal([command(peer, text) for text in ("MCFFFFF", "MG", "MD" + "D00000" * 16, "MDD00000")], ["$MC", "!62", "$MD", "!62"])


def test_status_and_mode():
    with gateway():
        peer = connect(MEWTOCOL)
        equal([command(peer, text) for text in ("RT", "RMR")], ["$RT" "031010" "00" "00" "00" "0000", "!42"])
    with gateway("run_stop = yes"):
        peer = connect(MEWTOCOL)
        equal(ask(peer, b"%01#RMR**\r"), b"%01$RM1F\r")
        eventually(lambda: own_status()[0])
        equal([command(peer, text) for text in ("RT", "RMX", "RMP")], ["$RT0310108100000000", "!61", "$RM"])
        eventually(lambda: not own_status()[0])
        ctl("del flnet1")
        # The flag of self-diagnosis, and code 103: every other node has left.
        eventually(lambda: command(peer, "RT") == "$RT0310108000016700")


def test_each_refusal_has_its_code_and_writes_nothing():
    cases = {
        42: ["RS00000002", "WS00000000", "RK00000002", "RR0000", "RP", "ZZ", "rd", "RCXR0000"],
        60: ["RDF0000000000", "RCSY0000", "RCST0005", "RDIX000000000", "SCY00000030ABCD", "MDF00000"],
        66: ["RDD0819108192", "RCSR5120", "RCCL05110512", "RCCX00480048", "WCP2R00001R51201", "SDD00000999990100"],
        61: ["RDD0000200001", "RCP0", "RCP9" + "R0000" * 9, "RCSD0000", "WCSR00002", "WCP2R00001R00012"],
        65: ["WDD019990200001000100", "WCSR12801", "WCSX00001", "SCR01270128FFFF", "WCP2R00001R12801"],
        41: ["", "R", "RDD00000", "RDD0000000000X", "RDD0000A0000A", "WDD00000000010100", "WDD000000000001000100",
             "WDD000000000101000G00", "RCSR000G", "RT0"],
        27: ["WDD0000000024" + "0100" * 25],
    }
    with gateway() as process:
        peer = connect(MEWTOCOL)
        for code, texts in cases.items():
            equal([(text, command(peer, text)) for text in texts], [(text, f"!{code}") for text in texts])
        for request, code in (b"%01#WCSR0000100\r", 40), (b"%01#RTZZ\r", 40), (frame("%01RT"), 41), (b"%01\r", 41):
            equal(ask(peer, request), frame(f"%01!{code}"))
        peer.sendall(frame("<01#WDD0000004999" + "0100" * 5000))
        equal(receive(peer), frame("<01!27"))
        # More than all of area 2, in frames that are each short enough.
        replies = [ask(peer, frame("<01" + ("0100" * 500 if i else "#WDD0000008191"), more=True)) for i in range(18)]
        equal(replies, [frame("<01", more=True)] * 17 + [frame("<01!27")])
    with gateway(""):
        equal(command(connect(MEWTOCOL), "WCSR00001"), "!65")
    equal((any(own_words()), brackets()), (False, 0))
    contains(log_of(process), "RS refused with 42: the command is not served")


def test_frames_split_joined_or_among_noise():
    request, response = b"%01#RCSR0000**\r", b"%01$RC021\r"
    with serial_line() as line, gateway(sections=f"{LINE}listen = 127.0.0.1\n"):
        for peer in line, connect(MEWTOCOL):
            equal(dribble(peer, request), response)
            assert is_silent(peer, b"\0\xff\r\n%01#WCSR00")
            equal(ask(peer, request), response)
            os.write(peer.fileno(), (request + b"\n") * 100)
            equal(receive_all(peer, 100 * len(response)), response * 100)


def test_the_lines_settings_and_its_return():
    def mode(line):
        _, _, flags, local, speed = struct.unpack("4I24xI", fcntl.ioctl(line, TCGETS2, bytes(44)))
        return speed, flags & (termios.PARODD | termios.CSTOPB | termios.CRTSCTS), local

    with serial_line() as line, gateway(sections=LINE):
        equal(mode(line), (9600, termios.PARODD, 0))
        contains(run(f"flnet-gateway --config {PATH}", 1).stderr, "cannot use /tmp/gateway-line: it is in use")
    first = serial_line()
    line = first.__enter__()
    with gateway(sections=LINE + "speed = 76800\nparity = even\nstop_bits = 2\n") as process:
        equal(mode(line), (76800, termios.CSTOPB, 0))
        first.__exit__(None, None, None)
        time.sleep(2)
        with serial_line() as line:
            time.sleep(1.5)
            equal((command(line, "RCSR0000"), mode(line)[0]), ("$RC0", 76800))
    contains(log_of(process), "the port has gone")


def test_a_port_that_will_not_do():
    with serial_line():
        for text, cause in ((LINE + "rs485 = yes\n", "its driver has no RS-485 mode"),
                            ("[mewtocol]\nserial = /dev/null\n", "no serial port"),
                            ("[mewtocol]\nserial = /dev/absent\n", "/dev/absent: No such file")):
            save(text)
            contains(run(f"flnet-gateway --config {PATH}", 1).stderr, cause)


main(globals())
