#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl top, in tmux."""
import contextlib
import os
import re
import socket
import struct
import time

from rig import MODULE, SLACK_NS, TW, contains, ctl, equal, eventually, main, make_ring, run

SLOW_MS = TW * 3 // 5
# Each has a server of its own, because the last may still be ending.
terminals = 0


def tmux(*arguments, code=0):
    return run(["tmux", "-L", f"flnet-test-{os.getpid()}-{terminals}", "-f", "/dev/null", *arguments], code,
               env={**os.environ, "LC_ALL": "C.UTF-8", "SHELL": "/bin/sh"}).stdout


@contextlib.contextmanager
def terminal(arguments="", kind="screen", first=":"):
    """At its end, top must let go of the node."""
    global terminals
    terminals += 1
    tmux("new-session", "-d", "-x", "80", "-y", "24",
         f"trap : INT; {first}; TERM={kind} flnetctl top -i 0.2 {arguments}; echo ended with $?; read line")
    try:
        yield
    finally:
        tmux("kill-server", code=None)
        eventually(lambda: open("/sys/module/flnet/refcnt").read() == "0\n")


def screen(showing, *keys):
    """The screen, once it has had this text twice: the first time it may be half drawn."""
    if keys:
        tmux("send-keys", *keys)
    text = ""
    for _ in range(50):
        time.sleep(0.25)
        before, text = text, tmux("capture-pane", "-p")
        if showing in before and showing in text:
            break
    contains(text, showing)
    return text


def line_with(text, part):
    return next(line for line in text.splitlines() if part in line)


def frame(sender, tcd, to, data=b"", uls=0x8000, words=0):
    header = bytearray(b"FACN".ljust(64, b"\0"))
    struct.pack_into(">III", header, 4, 64 + len(data), 0x10000 + sender, 0x10000 + to)
    struct.pack_into(">H", header, 28, uls)
    struct.pack_into(">H6xHHH2xBBHBB", header, 40, tcd, 32 * sender, words, 0x8200, 1, 1, 64 + len(data), 0x60, TW)
    return bytes(header) + data


def play_ring_of_254():
    """To a monitor. Node 7 has a name of escapes, 200 is slow, 77 in ALARM, 140 stopped, and 30 leaves."""
    run("ip address flush eth2")
    run("ip address add 192.168.250.9/24 dev eth2")
    ctl("add ifname=eth1 monitor=1")
    eventually(lambda: ctl("status")["reason"] == "no-ring")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as line:
        line.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        line.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth2")
        line.sendto(frame(7, 65002, 255, b"\x1b[2J\x1b]0;x\a".ljust(32, b"\0")), ("192.168.250.255", 55002))
        line.sendto(frame(8, 65002, 255, b"\xcc\xdf\xda\xbd-1".ljust(32, b"\0")), ("192.168.250.255", 55002))
        for lap in range(6):
            members = [n for n in range(1, 255) if n != 30 or not lap]
            for n, after in zip(members, members[1:] + [1]):
                uls = {77: 0x4123, 140: 0}.get(n, 0x8000)
                time.sleep(SLOW_MS / 1000 if n == 200 else 0)
                line.sendto(frame(n, 65001, after, bytes(64), uls, 32), ("192.168.250.255", 55000))
                line.sendto(frame(n, 65000, after, b"", uls, 32), ("192.168.250.255", 55000))
        line.sendto(b"junk", ("192.168.250.255", 55000))


def test_a_ring_of_254_at_80_by_24():
    # The words go stale soon after the last frame, so the terminal is there before it.
    played = f"/tmp/played-{os.getpid()}"
    os.mkfifo(played)
    with terminal("-i 1000", first=f"read line <{played}; rm {played}"):
        with open(played, "w"):
            play_ring_of_254()
        text = screen("monitoring a ring of 253")
        lines = text.splitlines()
        equal(len(lines), 24)
        contains(lines.pop(2), "node number 1 is taken")
        grid = "".join(line[5:].replace(" ", "") for line in lines[2:7])
        equal(grid, "".join({30: "X", 77: "A", 140: "s", 200: "T"}.get(n, "r") for n in range(1, 255)))
        contains(lines[1], "slowest: node 200")
        equal([line.split()[0] for line in lines[9:12]], ["30", "77", "200"])
        contains(lines[10], "ALARM 123")
        held_ms = float(re.search(rf"([\d.]+) ms! *{TW}", lines[11])[1])
        assert SLOW_MS <= held_ms < SLOW_MS + 1 + SLACK_NS / 1e6, lines[11]
        contains(line_with(text, "ERRORS"), "rx_errors 1")
        contains(text, "left    node 30")
        contains(lines[-1], "7Tags")

        text = screen("  20 -", "2")
        contains(text, r"   7 \x1b[2J\x1")
        contains(text, "   8 ﾌﾟﾚｽ-1     -       256,32    RUN")
        contains(screen(" 254 -", "End"), "NODE NAME")
        equal(screen("ALARM", "Home", "s").splitlines()[3].split()[0], "30")
        memory = screen("AREA WORD", "3")
        contains(line_with(memory, "   2    0 "), "....1===2---3===")
        contains(memory, "30xx")
        contains(line_with(memory, "   2 7680 "), "254")
        assert re.search(r"ms #+ [1-4]\b", screen("LAP TIME", "Tab"))
        equal(screen("tx_frames", "5").splitlines()[2].split()[:2], ["rx_errors", "1"])
        contains(screen("left    node 30", "6").splitlines()[-1], "more")
        screen("ended with 0", "q")


def test_it_follows_the_ring_and_the_tags():
    make_ring(tw=TW)
    with open("/tmp/top.conf", "w") as file:
        file.write("[tags]\nspeed = 2, 64, i16\nnowhere = 2, 5000\n")
    with terminal("--config /tmp/top.conf"):
        text = screen("in a ring of 2")
        equal(line_with(text, "robot").split()[:6], ["2", "robot", "4,4", "64,64", "STOP", "valid"])
        contains(line_with(text, "AREA 2"), "1" + "#" * 31 + "2" + "-" * 31)
        assert re.search(r"[\d.]+ ms #+ \d+ +[\d.]+ us #+ \d+", text), text
        contains(text, "ERRORS  none")
        ctl("-d flnet1 write 2 64 -t i16 -1234")
        screen("tx_frames", "5")
        screen("joined  node 2", "6")
        contains(line_with(screen("-1234", "7"), "nowhere"), "no node")

        screen("PAUSED", "p")
        ctl("del flnet1")
        eventually(lambda: not ctl("status")["in_ring"])
        contains(screen("PAUSED"), "in a ring of 2")
        contains(screen("NOT IN A RING", "p"), "2 NOT VALID")
        contains(line_with(screen("NODE NAME", "1"), "robot"), "left at ")

        tmux("resize-window", "-x", "130", "-y", "40")
        contains(line_with(screen("VENDOR"), "robot"), "192.168.250.2")
        tmux("resize-window", "-x", "20", "-y", "3")
        screen(" flnet0: node 1")
        tmux("resize-window", "-x", "80", "-y", "24")
        ctl("del flnet0")
        screen("it has been deleted")
        screen("ended with 0", "C-c")


def test_it_ends_by_itself_and_with_its_terminal():
    ctl("add ifname=eth1")
    for arguments in "--count 2", "--timeout 0.5":
        with terminal(arguments):
            screen("ended with 0")
    with terminal(kind="unheard-of"):
        contains(screen("ended with 0"), "There are no tags")
    with terminal():
        screen("NOT IN A RING")


def test_without_a_terminal_it_prints_every_page_once():
    play_ring_of_254()
    text = run("flnetctl top").stdout
    assert all(" " <= c <= "~" or "\uff61" <= c <= "\uff9f" for line in text.splitlines() for c in line)
    assert max(map(len, text.splitlines())) <= 80
    for part in "\n 254 - ", "AREA WORD", "LAP TIME", "\nrx_errors ", "left    node 30", "no tags":
        contains(text, part)
    contains(ctl("top", 2)["message"], "no JSON")


main(globals(), lambda: run(f"insmod {MODULE}"))
