#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Prints words of area 2. Usage: read-memory.py DEVICE ADDRESS COUNT"""
import mmap
import struct
import sys

AREA2_OFFSET: int = 2 * 512
MEMORY_BYTES: int = AREA2_OFFSET + 2 * 8192


def read_area2(device: str, address: int, count: int) -> tuple[int, ...]:
    with open(device, "rb") as file, mmap.mmap(file.fileno(), MEMORY_BYTES, prot=mmap.PROT_READ) as memory:
        return struct.unpack_from(f"<{count}H", memory, AREA2_OFFSET + 2 * address)


if len(sys.argv) != 4:
    sys.exit(__doc__)
print(*read_area2(sys.argv[1], int(sys.argv[2], 0), int(sys.argv[3], 0)))
