#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""For wireshark_test.py, in the guest: runs two rings, and prints a capture of each."""
import base64
import contextlib
import socket
import struct
import threading
import zlib

from check import run, start

ETH_P_ALL = 3
SO_RCVBUFFORCE = 33


def pcap(frames):
    """Each frame is its bytes, or those and how many of them were captured."""
    file = struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1)
    cut = (frame if isinstance(frame, tuple) else (frame, len(frame)) for frame in frames)
    return file + b"".join(struct.pack("<IIII", 0, i, kept, len(frame)) + frame[:kept]
                           for i, (frame, kept) in enumerate(cut))


def ctl(arguments, code=0):
    run("flnetctl " + arguments, code)


@contextlib.contextmanager
def capture(name):
    """Of eth1, both ways. Idle laps repeat themselves, so a frame is kept three times at most."""
    frames, counts, over = [], {}, threading.Event()
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
    tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)
    tap.bind(("eth1", ETH_P_ALL))
    tap.settimeout(0.5)

    def listen():
        while True:
            try:
                frame = tap.recv(2000)
            except TimeoutError:
                if over.is_set():
                    return
                continue
            counts[frame[42:]] = counts.get(frame[42:], 0) + 1
            if frame[12:14] == struct.pack(">H", 0x0800) and counts[frame[42:]] <= 3:
                frames.append(frame)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    yield
    ctl("-d flnet1 del")
    ctl("del")
    over.set()
    listener.join()
    print("capture", name, base64.b64encode(zlib.compress(pcap(frames))).decode())


@contextlib.contextmanager
def on_node_2(arguments):
    program = start("flnetctl -d flnet1 " + arguments)
    program.stderr.readline()
    yield
    program.kill()
    program.wait()


def every_service():
    ctl("ping -c 1 -s 40 2")
    ctl("params 2")
    ctl("profile 2")
    ctl("log 2")
    ctl("log-clear 2")
    ctl("log-clear all")
    ctl("run 2", 9)
    ctl("stop 2", 9)
    ctl("vendor 2 ACME 010203040506 hello", 9)
    ctl("send 2 12345 nobody", 8)
    with on_node_2("listen"):
        ctl("send 2 12000 hello")
        ctl("send all 12001 everyone")
    with on_node_2("serve --writable 100"):
        ctl("block-write 2 16 0x1234 0x5678")
        ctl("block-read 2 16 2")
        ctl("block-write --type u8 2 3 0xaa 0xbb")
        ctl("block-read --type u8 2 32 3")
        ctl("block-read 2 99 2", 10)
    ctl("params 2 name=welder")
    ctl("ping -c 1 2")


def main():
    run("insmod flnet.ko")
    run("ip -b -", input="link add eth1 up type veth peer eth2\nlink set eth2 up\n"
        "address add 192.168.250.1/24 dev eth1\naddress add 192.168.250.2/24 dev eth2\n")
    with capture("ver2"):
        ctl("add ifname=eth1 area1=0,4 area2=0,64 mft=50 tw=200 name=press")
        ctl("add ifname=eth2 area1=4,8 area2=1000,600 mft=50 name=robot vendor=ACME model=R2 "
            "remote_config=1 ack_layout=3")
        ctl("-d flnet1 status --wait 10")
        ctl("-d flnet1 write 1 5 0xbeef")
        ctl("-d flnet1 write 2 1599 0xcafe")
        every_service()
    with capture("ver1"):
        ctl("add ifname=eth1 version=1 area1=0,4 mft=50")
        ctl("add ifname=eth2 version=1 area2=100,520 mft=50 ack_layout=1")
        ctl("-d flnet1 status --wait 10")
        ctl("ping -c 2 -i 0 2")


if __name__ == "__main__":
    main()
