# SPDX-License-Identifier: GPL-2.0
"""Scripted PLCs for the gateway to poll. They share no code with it."""
import collections
import contextlib
import os
import select
import socket
import struct
import threading
import time

from gateway_rig import digits, frame, words


class Plc:
    """Answers in order. `tricks` are functions, each of which has the next reply to data and sends it as it likes."""

    def __init__(self, port=None, line=None):
        self.memory = collections.defaultdict(int)
        self.requests, self.tricks = [], []
        self.connections = 0
        self.mute = self.ended = False
        self.streams = {line: b""} if line else {}
        self.listeners = []
        if port:
            self.listeners = [socket.create_server(("127.0.0.1", port)), socket.socket(type=socket.SOCK_DGRAM)]
            self.listeners[1].bind(("127.0.0.1", port))
        self.thread = threading.Thread(target=self.run, daemon=True)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.ended = True
        self.thread.join()
        for each in self.listeners + (list(self.streams) if self.listeners else []):
            each.close()

    def set(self, device, first, *values):
        self.memory.update({(device, first + i): value for i, value in enumerate(values)})

    def get(self, device, first, count=1):
        return [self.memory[device, first + i] for i in range(count)]

    def respond(self, request, send):
        self.requests.append(request)
        reply, is_data = (None, False) if self.mute else self.answer(request)
        with contextlib.suppress(OSError):
            if is_data and self.tricks:
                self.tricks.pop(0)(reply, send)
            elif reply:
                send(reply)

    def take(self, stream):
        data = b""
        with contextlib.suppress(ConnectionError):
            data = os.read(stream.fileno(), 10000)
        self.streams[stream] += data
        while size := self.size_of(self.streams[stream]):
            request, self.streams[stream] = self.streams[stream][:size], self.streams[stream][size:]
            self.respond(request, lambda reply: os.write(stream.fileno(), reply))
        if not data:
            del self.streams[stream]
            stream.close()

    def run(self):
        while not self.ended:
            for ready in select.select(self.listeners + list(self.streams), [], [], 0.2)[0]:
                if ready in self.streams:
                    self.take(ready)
                elif ready.type == socket.SOCK_DGRAM:
                    request, client = ready.recvfrom(10000)
                    self.respond(request, lambda reply: ready.sendto(reply, client))
                else:
                    self.connections += 1
                    self.streams[ready.accept()[0]] = b""


class SlmpPlc(Plc):
    """Batch reads and writes in binary, of devices by their code. Words from 50000 on do not exist."""

    @staticmethod
    def size_of(data):
        head = 13 if data[:1] == b"\x54" else 9
        size = head + int.from_bytes(data[head - 2:head], "little")
        return size if len(data) >= size else 0

    def answer(self, request):
        head = 13 if request[0] == 0x54 else 9
        command, subcommand, first, code, count = struct.unpack_from("<2xHHHxBH", request, head)
        assert command in (0x0401, 0x1401) and not subcommand and count <= 960, request
        if code in (0x90, 0xa0):
            first //= 16
        if first >= 50000:
            data = words(0xc056) + request[head - 7:head - 2] + words(command, 0)
        elif command == 0x0401:
            data = words(0, *self.get(code, first, count))
        else:
            self.set(code, first, *struct.unpack(f"<{count}H", request[head + 12:]))
            data = words(0)
        return bytes([request[0] | 0x80]) + request[1:head - 2] + words(len(data)) + data, True


class MewtocolPlc(Plc):
    """Stations 1 and 2. A device is named as in "01D". Words from 50000 on do not exist."""
    knows_probes = True

    @staticmethod
    def size_of(data):
        return data.find(b"\r") + 1

    def answer(self, request):
        text = request[:-3].decode()
        assert request == frame(text) and len(request) <= (118 if text[0] == "%" else 2048), request
        head, body = text[:3], text[4:]
        if head[1:] not in ("01", "02", "EE"):
            return None, False
        if body in ("RT", "RCSR0000"):
            return frame(head + ("!42" if not self.knows_probes else "$RC0" if body != "RT" else "$RT0310100100000000")), False
        assert body[:2] in ("RD", "WD") or body[:3] in ("RCC", "WCC"), request
        at, size = (4, 4) if body[1] == "C" else (3, 5)
        device, first, last = head[1:] + body[at - 1], int(body[at:at + size]), int(body[at + size:at + 2 * size])
        if first >= 50000:
            return frame(head + "!66"), True
        if body[0] == "W":
            self.set(device, first, *struct.unpack(f"<{last - first + 1}H", bytes.fromhex(body[at + 2 * size:])))
        return frame(f"{head}${body[:2]}" + (digits(*self.get(device, first, last - first + 1)) if body[0] == "R" else "")), True


def late(seconds):
    return lambda reply, send: (time.sleep(seconds), send(reply))


def twice(reply, send):
    send(reply)
    time.sleep(0.02)
    send(reply)


def in_pieces(reply, send):
    for at in range(0, len(reply), 3):
        send(reply[at:at + 3])
        time.sleep(0.005)


def lost(reply, send):
    pass
