#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnetctl analyze and its input: formats, damage, several rings, and size."""
import os
import random
import struct
import subprocess

from captures import (ETHERNET, S, SLL, SLL2, START, US, Line, analyze, delayed, findings, interface, merged, pcap,
                      pcapng, ring_of, save)
from host import TOP, contains, ctl, equal, main, packages, parse, run


def troubled(**more):
    line = Line(**more).laps(5)
    line.exchange(1, 2, 1, status=2)
    line.exchange(1, 2, 1)
    line.kill(3)
    line.laps(5).join(3)
    return line.laps(5)


def test_every_format_gives_the_same_report():
    frames = troubled().frames
    expected = analyze(frames)
    equal(expected["problems"], 4)
    for link in (ETHERNET, SLL, SLL2):
        for order in "<>":
            for capture in (pcap(frames, link, order), pcap(frames, link, order, True), pcapng(frames, link, order)):
                equal(analyze(capture), expected)
    packages("wireshark-common")
    run(f"editcap -F pcapng {save(frames)} line.pcapng")
    equal(ctl("analyze line.pcapng"), expected)
    equal(parse(run("flnetctl --json analyze -", input=pcapng(frames), text=False).stdout), expected)


def test_nanoseconds_and_the_year_2040():
    report = analyze(pcap(delayed(Line().laps(2).frames, 510000000 * S + 7), nano=True))
    equal(report["start"], "2040-01-12T16:53:20.000190007Z")


def test_vlan_tags():
    for tags, vlans in ((((0x8100, 0xe00a),), [10]), (((0x88a8, 100), (0x8100, 10)), [100, 10]),
                        (((0x9100, 100), (0x8100, 10)), [100, 10]), (((0x8100, 0xe000),), [])):
        for link in (ETHERNET, SLL, SLL2):
            ring = ring_of(pcap(troubled(tags=tags).frames, link))
            equal((ring["vlans"], ring["problems"]), (vlans, 4))


def test_rings_are_kept_apart():
    first, second, third = Line(tags=((0x8100, 10),)), troubled(tags=((0x8100, 20),)), Line(subnet=251)
    report = analyze(merged(first.laps(200).frames, second.frames, third.laps(200).frames))
    equal([(ring["subnet"], ring["vlans"], ring["problems"], ring["copies"]) for ring in report["rings"]],
          [("192.168.250.0", [10], 0, 0), ("192.168.250.0", [20], 4, 0), ("192.168.251.0", [], 0, 0)])
    equal(run("flnetctl analyze line.pcap").stdout.splitlines()[:3],
          ["4 problems found in 3 separate rings (2 notes).", "Ring 192.168.250.0 on VLAN 10: nothing found",
           "Ring 192.168.250.0 on VLAN 20:"])
    report = analyze(merged(*(Line(subnet=subnet).laps(2).frames for subnet in range(10))))
    equal((len(report["rings"]), report["warnings"][0]["kind"]), (8, "too-many-rings"))
    contains(report["warnings"][0]["message"], "32 frames")


def test_a_file_that_is_cut_off():
    frames = troubled().frames
    for build in (pcap, pcapng):
        whole = analyze(build(frames[:-1]))
        for cut in (1, 100, len(build(frames)) - len(build(frames[:-1])) - 3):
            done = run(f"flnetctl --json analyze {save(build(frames)[:-cut])}")
            report = parse(done.stdout)
            equal((report["rings"], report["warnings"][0]["kind"]), (whole["rings"], "cut-off"))
            contains(done.stderr, f"warning: the file is cut off after frame {len(frames) - 1}")
    contains(run("flnetctl analyze line.pcap").stdout, "cut off")


def test_a_file_that_is_damaged_further_on():
    frames = troubled().frames
    for capture, cure in ((pcap(frames) + b"\xff" * 100, "pcapfix"),
                          (pcapng(frames) + interface(SLL) + bytes(100), "one interface")):
        report = analyze(capture)
        equal((report["problems"], report["warnings"][0]["kind"]), (4, "unreadable"))
        contains(report["warnings"][0]["message"], cure)


def test_nothing_to_analyze():
    report = analyze(pcap([]), "--html page.html")
    equal((report["verdict"], report["start"], report["rings"]), ("no-flnet", None, []))
    equal(run("flnetctl analyze line.pcap").stdout, "The capture has no frames.\n")
    for capture, cause in ((b"", "not a pcap or pcapng"), (b"\x1b[2J" * 50, "not a pcap or pcapng"),
                           (pcap([])[:20] + struct.pack("<I", 105), "link type 802.11")):
        contains(ctl(f"analyze {save(capture)}", 1)["message"], cause)
    contains(ctl("analyze missing", 1)["message"], "No such file")
    contains(ctl("analyze .", 1)["message"], "directory")
    terminal = os.openpty()
    contains(run("flnetctl analyze -", 2, stdin=terminal[1]).stderr, "pipe a capture")


def test_the_dialect_is_compared_with_the_settings():
    line = Line()
    for node in line.node.values():
        node.mode = 0x0082
    contains(run(f"flnetctl analyze {save(line.laps(3))}").stdout, "Settings to use: mode=0x0082")
    contains(run("flnetctl analyze line.pcap mode=0x82").stdout, "All that was seen matches")
    assert ring_of(line)["dialect"] != analyze(line, "mode=0x82")["rings"][0]["dialect"]
    contains(ctl("analyze line.pcap other.pcap", 2)["message"], "SETTING=VALUE")


def test_frames_with_random_damage():
    chance = random.Random(1)
    for round in range(60):
        line = troubled(version=1 + round % 2)
        for frame in chance.sample(line.frames, 60):
            packet = bytearray(frame.packet)
            packet[chance.choice((39, 43, chance.randrange(min(len(packet), 112))))] = chance.randrange(256)
            frame.packet = bytes(packet[:chance.choice((len(packet),) * 5 + (chance.randrange(len(packet)),))])
            frame.time = chance.choice((frame.time,) * 20 + (frame.time - 500 * US, 0, 2**64 - 1))
        report = analyze(pcapng(line.frames), "--html page.html")
        equal(report["frames"], len(line.frames))
        for ring in report["rings"]:
            messages = ring["messages"]
            equal(messages["sent"], messages["delivered"] + messages["failed"] + messages["unconfirmed"])
            equal(sum(ring["totals"].values()), len(findings(ring)) + ring["findings_left_out"])


def test_without_libpcap():
    run(["cc", "-D_GNU_SOURCE", "-xc", "-", "-ffunction-sections", "-Wl,--gc-sections",
         f"{TOP}/tools/flnetctl/analyze/capture.c",
         *(f"{TOP}/tools/flnetctl/{name}.c" for name in ("report", "json")),
         *(f"-I{TOP}/{path}" for path in ("uapi", "tools/libflnet", "tools/include", "net/flnet", "tools/flnetctl"))],
        input='#include "analyze/analyze.h"\nint main(void) { return capture_open(NULL, stdin, ""); }\n')
    contains(run("./a.out", 1, input="").stderr, "built without libpcap: install libpcap-dev and build again")


def stream(seconds):
    """Pipes in a second of 10,000 frames, over and over. Returns the report, CPU seconds and peak KiB."""
    line = Line(range(1, 21))
    for node in line.node.values():
        node.hold = 190 * US
    for seq in range(1, 125):
        line.exchange(1 + seq % 19, 20, seq)
    line.laps(dead=[3])
    line.laps(holds={1: START + S - US - line.now - 19 * 190 * US})
    records = [pcap([frame])[28:] for frame in line.frames]
    with subprocess.Popen("flnetctl --json analyze - --html page.html".split(), stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as program:
        program.stdin.write(pcap([]))
        for second in range(seconds):
            stamp = struct.pack("<I", START // S + second)
            program.stdin.write(stamp + stamp.join(records))
        program.stdin.flush()
        # Not ru_maxrss, which would count this interpreter, from before the exec.
        status = dict(row.split(":", 1) for row in open(f"/proc/{program.pid}/status"))
        program.stdin.close()
        report = parse(program.stdout.read())
        usage = os.wait4(program.pid, 0)[2]
    equal(report["frames"], seconds * len(records))
    return report, usage.ru_utime + usage.ru_stime, int(status["VmHWM"].split()[0])


def test_a_million_frames():
    """FLNET_ANALYZE_MILLIONS makes it more."""
    millions = int(os.environ.get("FLNET_ANALYZE_MILLIONS", 1))
    small_kib = stream(10)[2]
    report, cpu_s, kib = stream(100 * millions)
    print(f"# {report['frames']} frames: {cpu_s:.2f} s of CPU, {kib} KiB; 100,000 frames: {small_kib} KiB")
    equal((report["problems"], report["rings"][0]["totals"]["token-lost"]), (100 * millions, 100 * millions))
    assert report["frames"] >= millions * 10**6 and cpu_s < 5 * millions and kib < small_kib + 1024


main(globals())
