# SPDX-License-Identifier: GPL-2.0
"""What the gateway's tests share. Node 1 is the gateway's, and node 2 stands for a PLC."""
import contextlib
import functools
import mmap
import os
import select
import socket
import struct
import time
import tty

import rig
from rig import MODULE, ctl, daemon, equal, eventually, run

OWN = "ifname=eth1 area1=0,128 area2=0,2000"
PEER = "ifname=eth2 area1=128,16 area2=2000,1000"
SLMP, MEWTOCOL = 5007, 9094
PORTS = f"[slmp]\nlisten = 127.0.0.1:{SLMP}\n[mewtocol]\nlisten = 127.0.0.1:{MEWTOCOL}\n"
D, W, M, B, SB = 0xa8, 0xb4, 0x90, 0xa0, 0xa1
OUTPUT_PAGE = 0x200000


def add_node(settings, mft=50):
    ctl(f"add {settings} mft={mft} tw=255")


def make_ring(mft=50):
    add_node(OWN, mft)
    add_node(PEER, mft)
    eventually(lambda: [node["valid"] for node in ctl("nodes")["nodes"]] == [True, True])


def main(scope):
    def set_up():
        run("ip link set lo up")
        run(f"insmod {MODULE}")
        make_ring()

    rig.main(scope, set_up)


def gateway(settings="write = yes", sections=PORTS, **more):
    return daemon(f"[gateway]\n{settings}\n{sections}", program="flnet-gateway", **more)


def log_of(process):
    return process.stderr.read()


@contextlib.contextmanager
def mapping(device, offset=0, size=2 * 8704):
    with open(f"/dev/flnet{device}", "r+b", buffering=0) as file, mmap.mmap(file.fileno(), size, offset=offset) as memory:
        yield memory


def offset_of(area, address):
    return 2 * (address + (512 if area == 2 else 0))


def peek(area, address, count=1, device=0):
    with mapping(device) as memory:
        return list(struct.unpack_from(f"<{count}H", memory, offset_of(area, address)))


def poke(area, address, *values, device=0):
    with mapping(device) as memory:
        struct.pack_into(f"<{len(values)}H", memory, offset_of(area, address), *values)


def peer_writes(area, address, *values):
    poke(area, address, *values, device=1)
    eventually(lambda: peek(area, address, len(values)) == list(values))


def peer_sees(area, address, *values):
    eventually(lambda: peek(area, address, len(values), device=1) == list(values))


def own_words():
    return peek(1, 0, 128) + peek(2, 0, 2000)


def brackets():
    """How many have been committed."""
    with mapping(0, OUTPUT_PAGE, 8) as output:
        return struct.unpack("=4xI", output)[0] // 2


@contextlib.contextmanager
def bracket_taken():
    with mapping(0, OUTPUT_PAGE, 4) as output:
        output[:] = b"\xff" * 4
        yield
        output[:] = bytes(4)


def own_status():
    """As node 2 sees it."""
    node = ctl("-d flnet1 nodes")["nodes"][0]
    return node["run"], node["alarm"], node["valid"]


def words(*values):
    return struct.pack(f"<{len(values)}H", *values)


def connect(port=SLMP, kind=socket.SOCK_STREAM, source=None):
    peer = socket.socket(socket.AF_INET, kind)
    peer.settimeout(5)
    if kind == socket.SOCK_STREAM:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if source:
        peer.bind((source, 0))
    peer.connect(("127.0.0.1", port))
    return peer


@contextlib.contextmanager
def serial_line(link="/tmp/gateway-line"):
    """The far end of a pty, whose near end has that name."""
    far, near = os.openpty()
    with open(far, "r+b", buffering=0) as line:
        tty.setraw(near)
        os.symlink(os.ttyname(near), link)
        try:
            yield line
        finally:
            os.remove(link)
            os.close(near)


def receive(peer, seconds=5):
    """One read, since a reply must come in one piece. None if nothing comes."""
    if not select.select([peer], [], [], seconds)[0]:
        return None
    try:
        return os.read(peer.fileno(), 10000)
    except ConnectionResetError:
        return b""


def ask(peer, request, seconds=5):
    os.write(peer.fileno(), request)
    return receive(peer, seconds)


def dribble(peer, request):
    """A byte at a time, with no reply before the last."""
    for byte in request[:-1]:
        equal(ask(peer, bytes([byte]), 0.01), None)
    return ask(peer, request[-1:])


def receive_all(peer, size):
    data = b""
    while len(data) < size and (more := receive(peer)):
        data += more
    return data


def slmp(command, subcommand=0, data=b""):
    """A binary 3E request."""
    return bytes.fromhex("500000ffff0300") + words(6 + len(data), 16, command, subcommand) + data


def point(code, number):
    return struct.pack("<I", code << 24 | number)


def outcome(peer, command, subcommand=0, data=b""):
    """The end code, and the data."""
    reply = ask(peer, slmp(command, subcommand, data))
    equal(reply[:9], bytes.fromhex("d00000ffff0300") + words(len(reply) - 9))
    code = struct.unpack_from("<H", reply, 9)[0]
    if code:
        equal(reply[11:], bytes.fromhex("00ffff0300") + words(command, subcommand))
    return code, b"" if code else reply[11:]


def read_words(peer, code, number, count=1):
    """The words, or the end code."""
    end_code, data = outcome(peer, 0x0401, 0, point(code, number) + words(count))
    return end_code or list(struct.unpack(f"<{count}H", data))


def write_words(peer, code, number, *values):
    return outcome(peer, 0x1401, 0, point(code, number) + words(len(values), *values))[0]


def frame(text, more=False):
    """Of MEWTOCOL, with its BCC."""
    bcc = functools.reduce(int.__xor__, text.encode())
    return f"{text}{bcc:02X}{'&' if more else ''}\r".encode()


def digits(*values):
    return words(*values).hex().upper()


def command(peer, text):
    """The text of station 1's response."""
    reply = ask(peer, frame("%01#" + text))
    equal(reply, frame("%01" + reply[3:-3].decode()))
    return reply[3:-3].decode()


@contextlib.contextmanager
def within(least, most):
    begin = time.monotonic()
    yield
    assert least <= time.monotonic() - begin <= most, time.monotonic() - begin
