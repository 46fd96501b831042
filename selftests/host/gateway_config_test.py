#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The gateway's sections, through --check."""
from pathlib import Path

from host import TOP, contains, equal, main, run

# The first released format. It must be read for ever.
FIRST = Path(TOP, "selftests/host/gateway-1.conf").read_text(encoding="utf-8")
SLMP = "[poll a]\nprotocol = slmp\nhost = 192.0.2.1:5007\n"
MEW = "[poll a]\nprotocol = mewtocol\nserial = /dev/ttyS1\n"
READ = "read = D0, 10, 2, 0\n"


def check(content, code=0, program="flnet-gateway"):
    Path("gateway.conf").write_bytes(content.encode() if isinstance(content, str) else content)
    done = run(f"{program} --check --config gateway.conf", code)
    return done.stdout + done.stderr


def refused(*cases):
    for content, line, cause in cases:
        for program in "flnet-gateway", "flnetd":
            said = check(content, 2, program)
            contains(said, f"{program}: gateway.conf:{line}: ")
            contains(said, cause)


def test_every_way_to_save_the_file_means_the_same():
    windows = FIRST.replace("\n", "\r\n")
    for content in FIRST, FIRST.upper(), windows.encode("utf-8-sig"), windows.encode("utf-16"), windows.encode("cp932"):
        equal(check(content), "The file is valid: 3 ports, 2 polls.\n")


def test_one_file_can_serve_both_daemons():
    both = Path(TOP, "selftests/host/flnet-1.conf").read_text(encoding="utf-8") + FIRST
    contains(check(both), "3 ports, 2 polls")
    contains(check(both, program="flnetd"), "2 nodes, 4 tags")


def test_the_installed_sample_does_nothing_and_is_valid_without_its_hashes():
    sample = Path(TOP, "tools/gateway/gateway.conf").read_text()
    contains(check(sample), "0 ports, 0 polls")
    contains(check("".join(line[1:] if line[1:2].strip() else line for line in sample.splitlines(True))), "3 ports, 1 poll.")


def test_bad_servers():
    refused(("[gateway]\nwrites = yes\n", 2, "must be device, write"), ("[gateway]\ndevice = eth1\n", 2, "flnet0 to flnet255"),
            ("[gateway]\ndeparted = keep\n", 2, "hold, zero or error"), ("[gateway]\nconnections = 901\n", 2, "1 to 900"),
            ("[gateway]\nidle = 0\n", 2, "1 to 86400"), ("[gateway]\nallow =\n", 2, "1 to 16 addresses"),
            ("[gateway]\nstatus = no\nrun_stop = yes\n", 2, "needs the status"), ("[gateway]\n[gateway]\n", 2, "at line 1 already"),
            ("[slmp a]\n", 1, "takes no name"), ("[slmp]\nserial = /dev/ttyS1\n", 2, "listen or allow"),
            *((f"[slmp]\nlisten = {text}\n", 2, "an IPv4 address and a port") for text in ("5007", "box:1", "127.0.0.1:0", "127.0.0.1:65536")),
            ("[mewtocol]\nstation = 100\n", 2, "1 to 99"), ("[mewtocol]\nspeed = 9600\n", 2, "does nothing without serial"),
            ("[mewtocol]\nserial = COM1\n", 2, "starts with /"), ("[mewtocol]\nparity = mark\n", 2, "none, odd or even"))


def test_bad_polls():
    refused(("[poll]\n", 1, "needs a name"), ("#\n[poll a]\n", 2, "needs protocol"), (SLMP, 1, "needs a read or a write"),
            ("[poll a]\nprotocol = slmp\n" + READ, 1, "needs host"), (MEW + "host = 192.0.2.1:1\n", 1, "and not both"),
            ("[poll a]\nhost = 192.0.2.1\n", 2, "and a port"), (SLMP + READ + "[poll A]\n", 5, "at line 1 already"),
            (SLMP + "station = 1\n", 4, "does nothing for slmp"), (MEW + "frame = 4E\n", 4, "does nothing for mewtocol"),
            (MEW + "station = FF\n", 4, "1 to 99, or EE"), (SLMP + "period = 0\n", 4, "1 to 3600000"),
            (SLMP + "read = D0, 1\n", 4, "DEVICE, WORDS, AREA, ADDRESS"), (SLMP + "read = D0, 0, 2, 0\n", 4, "WORDS"),
            (SLMP + "read = D1A, 1, 2, 0\n", 4, "a decimal number"), (SLMP + "read = DT0, 1, 2, 0\n", 4, '"DT0" must be'),
            (MEW + "read = R10, 1, 2, 0\n", 4, "WR or WL"), (MEW + "read = DT99999, 2, 2, 0\n", 4, "what a frame can address"),
            (SLMP + "read = D0, 2, 1, 511\n", 4, "ends past word 512"), (SLMP + "health = 1, 0\n", 4, "WORD.BIT"),
            (SLMP + "".join(f"read = D0, 1, 2, {i}\n" for i in range(33)), 36, "32 reads and writes"),
            ("".join(f"[poll p{i}]\nprotocol = slmp\nhost = 192.0.2.1:1\nread = D0, 1, 2, {i}\n" for i in range(65)), 257, "64 polls"))


def test_overlapping_targets():
    other = SLMP.replace("poll a", "poll b")
    refused((SLMP + READ + "read = D50, 1, 2, 9\n", 5, "overlaps what line 4 writes into common memory"),
            (SLMP + READ + other + "read = D0, 5, 2, 5\n", 8, "overlaps what line 4"),
            (SLMP + "health = 2, 9.15\n" + READ, 5, "overlaps what line 4"),
            (SLMP + "health = 1, 0.1\n" + READ + other + "health = 1, 0.1\nread = D0, 1, 2, 10\n", 9, "overlaps what line 4"),
            (SLMP + "write = M0, 2, 1, 0\n" + other + "write = M31, 1, 1, 9\n", 8, "line 4 writes to the same PLC"))
    check(SLMP + "health = 1, 0.1\n" + READ + "write = M0, 2, 2, 0\n" +
          other + "health = 1, 0.2\nread = D0, 1, 2, 10\nread = D0, 1, 1, 1\nwrite = M32, 1, 2, 0\n")


def test_polls_that_cannot_share_a_line():
    first, other = MEW + "read = DT0, 1, 2, 0\n", MEW.replace("poll a", "poll b") + "read = DT0, 1, 2, 1\n"
    refused((first + other + "speed = 19200\n", 5, "other settings"), (first + other + "station = EE\n", 5, "one PLC"),
            ("[mewtocol]\nserial = /dev/ttyS1\n" + first, 3, "one master"))


def test_usage():
    contains(run("flnet-gateway --help").stdout, "/flnet/gateway.conf")
    contains(run("flnet-gateway --version").stdout, "flnet-gateway 0.")
    for arguments, cause in ("a.conf", "after --config"), ("--frob", "--help"), ("-c absent", "No such file"):
        contains(run("flnet-gateway " + arguments, 2).stderr, cause)


main(globals())
