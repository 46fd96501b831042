#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flnet.conf as people save it, through flnetd --check and flnetctl tags."""
import os

from host import TOP, contains, ctl, equal, main, run

# The first released format. It must be read for ever.
with open(f"{TOP}/selftests/host/flnet-1.conf", encoding="utf-8") as sample:
    FIRST = sample.read()
TAGS = [("start", 1, 0, 3, "bit", None), ("speed", 2, 16, None, "i16", None), ("count", 2, 10, None, "u16", None),
        ("Oven.temp", 2, 100, None, "f32", "line 2")]


def save(content):
    with open("flnet.conf", "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)


def tags():
    return [(tag["name"], tag["area"], tag["address"], tag.get("bit"), tag["type"], tag["section"])
            for tag in ctl("tags --config flnet.conf")["tags"]]


def refused(content, line, cause):
    save(content)
    done = run("flnetd --check --config flnet.conf", 2)
    contains(done.stderr, f"flnet.conf:{line}: ")
    contains(done.stderr, cause)
    equal(done.stdout, "")
    assert done.stderr.isascii() and done.stderr[:-1].isprintable(), done.stderr
    contains(ctl("tags --config flnet.conf", 2)["message"], cause)


def test_every_way_to_save_the_file_means_the_same():
    windows = FIRST.replace("\n", "\r\n")
    for content in (FIRST, windows, FIRST.replace("\n", "\r"), FIRST.rstrip(), FIRST.replace("\n", " \t\n\n  "),
                    windows.encode("utf-8-sig"), windows.encode("utf-16"), ("\ufeff" + windows).encode("utf-16-be"),
                    windows.encode("utf-16-le"), windows.encode("utf-16-be"), windows.encode("cp932") + b"\x1a",
                    FIRST.encode("euc-jp"), FIRST.replace(" = ", "="), FIRST.replace(" = ", "\u00a0=\t"),
                    *(FIRST.replace("  #", "\u3000#").encode(code) for code in ("utf-8", "cp932", "utf-16"))):
        save(content)
        contains(run("flnetd --check --config flnet.conf").stdout, "2 nodes, 4 tags")
        equal(tags(), TAGS)


def test_names_in_half_width_katakana():
    node = "[node a]\nifname = eth1\n"
    names = node + 'Name = ﾌﾟﾚｽ-1  # プレス\nvendor="ｱ #ｲ"\nmodel = ｱｲｳｴｵｶｷｸｹｺ\n'
    for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        save((names + "#" + "ｱ" * 1000).encode(code))
        contains(run("flnetd --check --config flnet.conf").stdout, "1 node")
        refused((node + "name = ｱｲｳｴｵｶｷｸｹｺｻ\n").encode(code), 3, "0 to 10")
        refused((node + "name = ｱｲウ\n").encode(code), 3, "column 10 is not ASCII or half-width katakana")
    # In these, the same bytes can be katakana or other characters, so the file is not guessed at.
    for content in (names.encode("cp932"), names.encode("euc-jp"), (node + "name = Ä\n").encode("latin-1")):
        refused(content, 3, "UTF-8")
    for line in ("[node ｱ]", "tw = ｱ", "ｱ = 1", "name ｱ", "names = ｱ"):
        refused(f"{node}{line}\n", 3, "only a comment")
    refused(node + "[tags]\nname = ｱ, 0\n", 4, "only a comment")


def test_any_letter_case():
    save(FIRST.upper())
    equal(tags(), [(name.upper(), *place, section and section.upper()) for name, *place, section in TAGS])


def test_a_comment_that_ends_in_a_backslash_byte_takes_no_line_with_it():
    equal("表".encode("cp932")[-1:], b"\\")
    save("[tags]\n# 表\na = 1, 1\n# ‐]\nb = 2, 2 ; 能\nc = 2, 3\n".encode("cp932"))
    equal([tag[0] for tag in tags()], ["a", "b", "c"])


def test_tags_pasted_from_a_spreadsheet():
    save("[tags]\na\t2\t100\tf32\nb,area1,0x1F.15,\nc = 2 7\n")
    equal(tags(), [("a", 2, 100, None, "f32", None), ("b", 1, 31, 15, "bit", None), ("c", 2, 7, None, "u16", None)])


def test_the_installed_sample_is_valid_with_and_without_its_hashes():
    contains(run(f"flnetd --check --config {TOP}/tools/flnetd/flnet.conf").stdout, "0 nodes, 0 tags")
    with open(f"{TOP}/tools/flnetd/flnet.conf") as file:
        save("".join(line[1:] if line[1:2].strip() else line for line in file))
    contains(run("flnetd --check", env={**os.environ, "FLNET_CONFIG": "flnet.conf"}).stdout, "1 node, 2 tags")


def test_bad_syntax_is_refused_with_line_and_cause():
    node = "[node a]\nifname = eth1\n"
    for content, line, cause in (
            ("ifname = eth1\n", 1, "before any section"), ("\n[node a\n", 2, '"]" is missing'),
            ("[node a] ifname = eth1\n", 1, "a line of its own"), ("[nodes a]\n", 1, "no section [nodes]"),
            (node + "tw 50\n", 3, "SETTING = VALUE"), (node + "= 5\n", 3, "no name before"),
            (node + 'name = "a\n', 3, "not closed"), (node + "tw = ５０\n", 3, "column 6 is not ASCII"),
            ((node + "name = プレス\n").encode("cp932"), 3, "not ASCII"),
            ((node + "tw＝5\n").encode("utf-16"), 3, "not ASCII"), (node + "name = \x1b[2J\n", 3, "0x1b"),
            (node + "tw = 5\0\0\0", 3, "damaged"), (node.encode("utf-16") + b"t", 3, "damaged"),
            (node.encode("utf-32"), 1, "not text"), (node + "name = " + "x" * 400, 3, "more than 400")):
        refused(content, line, cause)


def test_bad_nodes_are_refused_with_line_and_cause():
    node = "[node a]\nifname = eth1\n"
    for content, line, cause in (
            ("[node]\n", 1, "needs a name"), ("#\n[node a]\n[tags]\n", 2, "ifname is missing"),
            (node + "[NODE A]\n", 3, "at line 1 already"), (node + "[node b]\nifname = eth1\n", 3, "one node an interface"),
            ("[node flnet1]\nifname = a\n[node flnet01]\n", 3, "at line 1 already"),
            (node + "moniter = 1\n", 3, 'no setting "moniter"'), (node + "tw = 5\nTW = 6\n", 4, "at line 3 already"),
            (node + "tw = 256\n", 3, "must be 1 to 255"), (node + "tw = 50ms\n", 3, "must be a number"),
            (node + "tw =\n", 3, "must be a number"), (node + "node = 0\n", 3, "1 to 254"),
            (node + "area2 = 8000, 300\n", 3, "ends past word 8192"), (node + "area1 = 1 0, 4\n", 3, "ADDRESS,WORDS"),
            (node + "tune = 2\n", 3, "yes or no"), (node + "tune = on\nTune = no\n", 4, "at line 3 already"),
            (node + "tune = 1\npriority = 0\n", 4, "1 to 99"), (node + "priority = 90\ntw = 9\n", 3, "without tune = yes"),
            (node + "name = elevenchars\n", 3, "0 to 10"), (node + "version = 1\nmode = 2\n", 1, "mode must be 0"),
            ("".join(f"[node n{i}]\nifname = e{i}\n" for i in range(257)), 513, "more than 256 nodes")):
        refused(content, line, cause)


def test_bad_tags_are_refused_with_line_and_cause():
    for tag, cause in (("a = 2", "NAME = AREA, ADDRESS, TYPE"), ("a = 2, 1, u16, 4", "NAME = AREA"),
                       ("a = 3, 0", "1 or 2"), ("a = 2,, 5", "ADDRESS"), ("a = 1, 511, u32", "ends past word 512"),
                       ("a = 2, 0, real", "must be bit, u16"), ("a = 2, 0.16", ".0 to .15"),
                       ("a = 2, 0.1, u16", "is a bit"), ("FIRST = 2, 1", "at line 2 already"),
                       *((name + " = 2, 0", "start with a letter") for name in ("@SUM", "-a", "1a", "a b", "Area2", "a" * 33))):
        refused(f"[tags]\nfirst = 2, 0\n{tag}\n", 3, cause)
    refused("[tags b]\n", 1, "no [node b] above")
    most = "[tags]\n" + "".join(f"t{i} = 2, {i}\n" for i in range(8192))
    refused(most + "more = 1, 0\n", 8194, "more than 8192 tags")
    save(most)
    equal(len(tags()), 8192)


def test_bad_servers_and_classes_are_refused_with_line_and_cause():
    server, node = "[command-server]\n", "[node a]\nifname = eth1\n"
    for content, line, cause in (
            (server + "listen = box\n", 2, "IPv4 address"), (server + "allow = 10.0.0.0/33\n", 2, "as in 192.168.250.0/24"),
            (server + "write = maybe\n", 2, "yes or no"), (server + "write = 1\nWrite = 0\n", 3, "set twice"),
            (server + "state = here\n", 2, "starts with /"), (server + "port = 1\n", 2, "listen, allow"),
            (server * 2, 2, "at line 1 already"), (node + "class = 6\n", 1, "needs version=3"),
            (node + "version = 3\nclass = 7\nnode = 65\n", 1, "cannot be node 65"),
            (node + "version = 3\nclass = 6\narea1 = 0,1\n", 1, "leave out area1"),
            (node + "remote_run = 3\n", 1, "one bit"), (node + "update_flags = 0x11234\n", 1, "five different"),
            (node + "allocation = a\n", 3, "for a master")):
        refused(content, line, cause)


def test_allocation_files():
    def check(content, code):
        with open("slaves.conf", "wb") as file:
            file.write(content if isinstance(content, bytes) else content.encode())
        return run("flnetd --check --config flnet.conf", code).stderr

    save("[node a]\nifname = eth1\nversion = 3\nnode = 100\nallocation = slaves.conf\n")
    with open(f"{TOP}/selftests/host/allocation-1.conf") as file:
        first = file.read()
    for content in (first, first.upper().replace("\n", "\r\n").encode("utf-16"), "[allocation]\n"):
        check(content, 0)
    for old, new, cause in (
            ("format = 1", "format = 2", ":3: format"), ("slave 5", "slave 3", ":12: [slave 3] is at line 5"),
            ("slave 5", "slave 250", ":12: a slave needs a number"), ("slave 5", "slave 65", ":12: [slave 65]: a fixed"),
            ("0x20, 9", "0x200, 9", ":5: [slave 3]: an address"), ("0x20, 9", "0x1ff, 9", ":5: [slave 3]: its words"),
            ("0x20, 9", "0x20", ":7: input must be"), ("0x20, 9", "0x10, 9", ":12: the words of slave 5 overlap those of slave 3"),
            ("2, 2008", "2, 2007", "slave 3 overlap those of slave 3"), ("output_status = 2, 2008\n", "", ":5: [slave 3] needs"),
            ("2, 0x200", "2, 0x500", ":5: the inputs of slave 3 lie between outputs"),
            ("mode = fixed", "colour = red", ':13: a slave has no "colour"'), ("[allocation]", "[settings]", ":2: there is no section"),
            ("slave 3", "slave 100", "slave 100 has the number of [node a]"), (first, "", "there is no [slave NUMBER]")):
        contains(check(first.replace(old, new), 2), cause)


def test_a_file_that_cannot_be_read():
    save(b"#" * ((4 << 20) + 1))
    for path, cause in (("absent", "No such file"), (".", "Is a directory"), ("flnet.conf", "larger than 4 MiB"),
                        ("/dev/zero", "larger than 4 MiB")):
        contains(run(f"flnetd --check --config {path}", 2).stderr, cause)


def test_usage():
    contains(run("flnetd --help").stdout, "--check")
    for arguments, cause in (("flnet.conf", "after --config"), ("--wait x", "whole seconds"), ("--frob", "--help")):
        contains(run("flnetd " + arguments, 2).stderr, cause)


main(globals())
