# SPDX-License-Identifier: GPL-2.0
"""Captures for the tests of analyze, from literal bytes. Nothing here is shared with the codec."""
import dataclasses
import struct

from host import ctl

US, MS, S = 10**3, 10**6, 10**9
START = 1700000000 * S  # 2023-11-14 22:13:20 UTC
TOKEN, CYCLIC, REQUEST, TRIGGER = 65000, 65001, 65002, 65012
ETHERNET, SLL, SLL2 = 1, 113, 276


@dataclasses.dataclass
class Node:
    number: int
    area1: tuple
    area2: tuple
    mode: int
    ip: bytes
    mac: bytes
    hold: int = 200 * US
    tw: int = 50
    uls: int = 0x8000
    lks: int = 0x60
    v_seq: int = 0x70700
    names: tuple = (b"", b"", b"")
    ip_id: int = 0
    acks: bytes = b""


@dataclasses.dataclass
class Frame:
    time: int
    mac: bytes
    packet: bytes
    tcd: int = 0
    sender: int = 0
    tags: tuple = ()
    protocol: int = 0x0800


def udp(source, destination, port, payload, ip_id=0):
    return (struct.pack(">BBHHHBBH", 0x45, 0, 28 + len(payload), ip_id, 0, 64, 17, 0) + source + destination +
            struct.pack(">HHHH", 55003, port, 8 + len(payload), 0) + payload)


def header(node, dna, tcd, size, tfl=None, seq=0, m_ctl=0, result=0, block=(1, 1)):
    return b"FACN" + struct.pack(
        ">IIIIIIHHIBBHHHHHHHHBBBBHBBH", tfl or 64 + size, 0x10000 | node.number, 0x10000 | dna, node.v_seq, seq,
        m_ctl, node.uls, 0, 0, 1, result, 0, tcd, 0, *node.area1, *node.area2, node.mode, 0x80, 0, *block,
        64 + size, node.lks, node.tw, 2)


class Line:
    """A ring that does as it is told, and the frames that it has sent."""

    def __init__(self, numbers=(1, 2, 3, 4), version=2, subnet=250, tags=(), counts_ids=False):
        self.version, self.subnet, self.tags, self.counts_ids = version, subnet, tags, counts_ids
        self.now, self.frames, self.members = START, [], list(numbers)
        self.node = {number: self.make_node(number) for number in range(1, 255)}

    def make_node(self, number):
        return Node(number, (2 * (number - 1), 2), (32 * (number - 1), 32), 0 if self.version == 1 else 0x8200,
                    bytes([192, 168, self.subnet, number]), bytes([2, 0, 0, 0, self.subnet, number]))

    def send(self, node, port, payload, tcd=0, to=255):
        node.ip_id = (node.ip_id + self.counts_ids) & 0xffff
        packet = udp(node.ip, bytes([192, 168, self.subnet, to]), port, payload, node.ip_id)
        self.frames.append(Frame(self.now, node.mac, packet, tcd, node.number, self.tags))

    def turn(self, number, to, hold=None, token=True):
        """Its cyclic frames end 10 us before its token."""
        node = self.node[number]
        total = 2 * (node.area1[1] + node.area2[1])
        blocks = max(1, -(-total // 1024))
        acks, node.acks = node.acks and bytes([0, len(node.acks) // 16, 0, 0]) + node.acks, b""
        self.now += (hold or node.hold) - 10 * US * (blocks + bool(node.mode))
        for block in range(1, blocks + 1):
            last = block == blocks
            data = acks + bytes(total - 1024 * (blocks - 1)) if last else bytes(1024)
            tcd = TOKEN if last and not node.mode else CYCLIC
            self.now += 10 * US
            self.send(node, 55000, header(node, to, tcd, len(data), 64 + total + len(acks), block=(block, blocks),
                                          m_ctl=0x08000000 if last and acks else 0) + data, tcd)
        if node.mode and token:
            self.now += 10 * US
            self.send(node, 55000, header(node, to, TOKEN, 0), TOKEN)

    def laps(self, count=1, dead=(), holds={}, before={}):
        """The token goes to the dead too, and the next node makes a new one after their TW."""
        for _ in range(count):
            for number, to in zip(self.members, self.members[1:] + self.members[:1]):
                if number in dead:
                    self.now += self.node[number].tw * MS
                    continue
                if number in before:
                    before[number]()
                self.turn(number, to, holds.get(number))
        return self

    def kill(self, *numbers):
        self.laps(3, dead=numbers)
        self.members = [number for number in self.members if number not in numbers]

    def announce(self, node, tcd=REQUEST):
        names = b"".join(name.ljust(10, b"\0") for name in node.names)
        self.send(node, 55002, header(node, 255, tcd, 32) + names + b"\0\0", tcd)

    def solicit(self, master, slave, address=100):
        self.send(self.node[master], 55002, header(self.node[master], 255, 65017, 16) +
                  struct.pack("<8H", 0x8000 | slave, address, 4, 0x8100, 2, 0x8200, 0x8300, master), 65017)

    def join(self, number):
        """Not for a number below all others: the token is on its way to the lowest."""
        self.announce(self.node[number])
        self.laps()
        self.members = sorted(self.members + [number])

    def exchange(self, sender, to, seq, status=1, tcd=12000, result=0, hidden=False, entry="{s:02x}00{t:04x}"):
        """Two laps, with a message and, unless the status is None, its ACK."""
        def message():
            node = self.node[sender]
            if not hidden:
                self.send(node, 55001, header(node, to, tcd, 4, seq=seq, result=result,
                                              m_ctl=0x01000000 if to == 255 else 0x02000000) + b"data", tcd, to)
            if status is not None:
                self.node[to].acks += (bytes.fromhex(entry.format(s=status, t=tcd)) +
                                       struct.pack(">III", 0x10000 | sender, node.v_seq, seq))
        self.laps(before={sender: message}).laps()

    def idle(self, ns):
        self.laps(-(-ns // sum(self.node[number].hold for number in self.members)))


def on_link(frame, link):
    types = [*(kind for kind, _ in frame.tags), frame.protocol]
    rest = b"".join(struct.pack(">HH", tag, kind) for (_, tag), kind in zip(frame.tags, types[1:])) + frame.packet
    first = struct.pack(">H", types[0])
    return {ETHERNET: b"\xff" * 6 + frame.mac + first,
            SLL: b"\0\1\0\1\0\6" + frame.mac + b"\0\0" + first,
            SLL2: first + b"\0\0\0\0\0\2\0\1\1\6" + frame.mac + b"\0\0"}[link] + rest


def pcap(frames, link=ETHERNET, order="<", nano=False, snaplen=65535):
    parts = [struct.pack(order + "IHHiIII", 0xa1b23c4d if nano else 0xa1b2c3d4, 2, 4, 0, 0, snaplen, link)]
    for frame in frames:
        data = on_link(frame, link)
        parts.append(struct.pack(order + "IIII", frame.time // S, frame.time % S // (1 if nano else US),
                                 min(len(data), snaplen), len(data)) + data[:snaplen])
    return b"".join(parts)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def interface(link, order="<"):
    """With if_tsresol 9."""
    return block(1, struct.pack(order + "HHIHHB3xI", link, 0, 65535, 9, 1, 9, 0), order)


def pcapng(frames, link=ETHERNET, order="<"):
    parts = [block(0x0a0d0d0a, struct.pack(order + "IHHq", 0x1a2b3c4d, 1, 0, -1), order), interface(link, order)]
    for frame in frames:
        data = on_link(frame, link)
        parts.append(block(6, struct.pack(order + "IIIII", 0, frame.time >> 32, frame.time & 0xffffffff, len(data),
                                          len(data)) + data, order))
    return b"".join(parts)


def save(capture):
    """Takes a Line, frames or the bytes of a file."""
    capture = getattr(capture, "frames", capture)
    with open("line.pcap", "wb") as file:
        file.write(capture if isinstance(capture, bytes) else pcap(capture))
    return "line.pcap"


def analyze(capture, more=""):
    return ctl(f"analyze {save(capture)} {more}")


def ring_of(capture):
    (ring,) = analyze(capture)["rings"]
    return ring


def findings(ring):
    return [(finding["kind"], finding["node"]) for finding in ring["findings"]]


def merged(*lists):
    return sorted((frame for frames in lists for frame in frames), key=lambda frame: frame.time)


def delayed(frames, ns):
    return [dataclasses.replace(frame, time=frame.time + ns) for frame in frames]
