#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The user ABI, as the compiler and the linker see it, against the listing in abi.txt.

After adding to the ABI, run "abi_test.py --update" and commit abi.txt. A line of a
released listing may never change or go, unless it is of a reserved field.
"""
import difflib
import functools
import io
import math
import re
import sys
import tempfile

from host import TOP, equal, main, packages, run

packages("python3-pyelftools")
from elftools.elf.elffile import ELFFile  # noqa: E402

LISTING = f"{TOP}/selftests/host/abi.txt"
PREAMBLE = ["# SPDX-License-Identifier: GPL-2.0", "# The pinned user ABI. Written by abi_test.py --update."]
LIBRARY = f"{TOP}/tools/libflnet/libflnet.so.1"
KERNEL_HEADER = "linux/flnet.h"
LIBRARY_HEADER = "flnet.h"


def gcc(bits, source, *options):
    """Returns what it writes. Nothing is linked, so this needs no 32-bit libc."""
    with tempfile.NamedTemporaryFile() as output:
        run(["gcc", f"-m{bits}", "-ffreestanding", f"-I{TOP}/uapi", f"-I{TOP}/tools/libflnet",
             "-idirafter", "/usr/include/x86_64-linux-gnu", "-xc", "-",
             *(option.format(output.name) for option in options)], input=source)
        with open(output.name, "rb") as file:
            return file.read()


def macros(header):
    """Each that our own headers define, with its parameters, and its text."""
    ours, found = False, {}
    for line in gcc(64, f"#include <{header}>", "-E", "-dD", "-o{}").decode().splitlines():
        if line.startswith("# "):
            ours = 'flnet.h"' in line
        elif ours and (match := re.fullmatch(r"#define (\S+) +(\S.*)", line)):
            found[match[1]] = match[2]
    return found


def prototypes(header):
    text = gcc(64, f"#include <{header}>", "-fsyntax-only", "-aux-info", "{}").decode()
    return re.findall(r"flnet\.h:\d+:\w+ \*/ ([^;]*);", text)


def attribute(die, name, default=None):
    found = die.attributes.get(f"DW_AT_{name}")
    if not found:
        return default
    return found.value.decode() if isinstance(found.value, bytes) else found.value


def type_of(die):
    return die.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in die.attributes else None


def lengths(array):
    return [attribute(each, "upper_bound") + 1 for each in array.iter_children()]


def size_of(die):
    if die.tag == "DW_TAG_array_type":
        return math.prod(lengths(die)) * size_of(type_of(die))
    return attribute(die, "byte_size") or size_of(type_of(die))


def name_of(die):
    if not die:
        return "void"
    if die.tag == "DW_TAG_array_type":
        return name_of(type_of(die)) + "".join(f"[{length}]" for length in lengths(die))
    if die.tag == "DW_TAG_subroutine_type":
        return f"{name_of(type_of(die))}({', '.join(name_of(type_of(each)) for each in die.iter_children())})"
    suffix = {"DW_TAG_pointer_type": "*", "DW_TAG_const_type": " const"}.get(die.tag)
    return name_of(type_of(die)) + suffix if suffix else attribute(die, "name")


@functools.cache
def definitions(header, bits):
    """The header's structures and enumerations, with one more for each macro that is a number."""
    source = f"#include <{header}>\n" + "".join(
        f"enum {{ macro_{name} = {name} }};\n" for name, text in macros(header).items() if is_number(name, text))
    image = gcc(bits, source, "-c", "-g", "-fno-eliminate-unused-debug-types", "-o{}")
    unit = next(ELFFile(io.BytesIO(image)).get_dwarf_info().iter_CUs())
    return [die for die in unit.get_top_DIE().iter_children()
            if die.tag == "DW_TAG_enumeration_type" or
            die.has_children and attribute(die, "name", "").startswith(("flnet", "sockaddr_flnet"))]


def is_number(name, text):
    return "(" not in name and not text.startswith("{")


def structures(header, bits):
    return [die for die in definitions(header, bits) if die.tag != "DW_TAG_enumeration_type"]


def offset_of(member):
    return attribute(member, "data_member_location", 0)


def facts(header, bits):
    found = {f"macro {name}": text for name, text in macros(header).items()}
    for die in definitions(header, bits):
        name = attribute(die, "name", "")
        if die.tag == "DW_TAG_enumeration_type":
            for each in die.iter_children():
                constant, value = attribute(each, "name"), attribute(each, "const_value")
                key = constant.replace("macro_", "macro ") if "macro_" in constant else f"enum {name} {constant}"
                found[key] = hex(value) if value > 0xffff else str(value)
            continue
        found[f"struct {name}"] = f"{size_of(die)} bytes"
        for member in die.iter_children():
            found[f"struct {name}.{attribute(member, 'name')}"] = \
                f"{name_of(type_of(member))} at {offset_of(member)}"
    return found


def exports():
    return run(["nm", "-D", "--defined-only", "--just-symbols", LIBRARY]).stdout.split()


def module_parameters():
    kernel = run(f"{TOP}/tools/vm/setup.sh kernel", timeout=1800).stdout.strip()
    directory = f"{TOP}/.build/module-rt-amd64"
    symbols = run(["flock", f"{TOP}/.build/module.lock", "sh", "-c", '"$0" "$1" "$2" && nm "$2/flnet.ko"',
                   f"{TOP}/tools/vm/module.sh", kernel, directory], timeout=1800).stdout
    return re.findall(r" __param_(?!str_)(\w+)$", symbols, re.M)


def listing():
    run(["make", "-s", "-C", TOP, LIBRARY.removeprefix(f"{TOP}/")], timeout=600)
    wide, narrow = facts(LIBRARY_HEADER, 64), facts(LIBRARY_HEADER, 32)
    return [*PREAMBLE,
            *(f"{key}: {value}" + (f"; 32-bit: {narrow[key]}" if narrow[key] != value else "")
              for key, value in wide.items()),
            *(f"function {each}" for each in prototypes(LIBRARY_HEADER)),
            "soname " + re.search(r"SONAME +(\S+)", run(["objdump", "-p", LIBRARY]).stdout)[1],
            *sorted(f"symbol {each}" for each in exports()),
            *sorted(f"parameter {each}" for each in module_parameters())]


def test_everything_is_as_pinned():
    with open(LISTING) as file:
        changes = list(difflib.unified_diff(file.read().splitlines(), listing(), "abi.txt", "now", n=0, lineterm=""))
    assert not changes, "\n".join([*changes, "If this only adds, run selftests/host/abi_test.py --update"])


def test_the_kernels_abi_is_the_same_for_32_and_64_bits():
    equal(facts(KERNEL_HEADER, 32).items() ^ facts(KERNEL_HEADER, 64).items(), set())


def test_the_kernels_structures_have_no_hidden_padding():
    assert structures(KERNEL_HEADER, 64)
    for die in structures(KERNEL_HEADER, 64):
        name = attribute(die, "name")
        equal((name, sum(size_of(type_of(member)) for member in die.iter_children())), (name, size_of(die)))


def test_the_library_exports_what_its_header_declares():
    declared = {re.search(r"(\w+) \(", each)[1] for each in prototypes(LIBRARY_HEADER) if each.startswith("extern")}
    equal(declared ^ {each.partition("@")[0] for each in exports() if "@" in each}, set())


if sys.argv[1:] == ["--update"]:
    text = "\n".join(listing())
    with open(LISTING, "w") as pinned:
        print(text, file=pinned)
else:
    main(globals())
