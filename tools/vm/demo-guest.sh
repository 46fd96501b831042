#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The demo, inside the guest. It fails if what it shows does not happen.
set -eu

# shellcheck source=tools/vm/demo-lib.sh
. ./demo-lib.sh

title "Three network namespaces on a switch, under Linux $(uname -r)"
make_switch 1 2 3
# An emulator is slow and stalls at times, hence the long tw and mft.
slow="tw=200 mft=30"
# shellcheck disable=SC2086 # a list of words
{
	show ip netns exec plc1 insmod flnet.ko ifname=eth1 area1=0,4 area2=0,64 name=press $slow
	show ip netns exec plc2 flnetctl add ifname=eth1 area1=4,4 area2=64,64 name=robot $slow
	show ip netns exec plc3 flnetctl add ifname=eth1 area1=8,4 area2=128,64 name=feeder $slow
}

title "They listen for 3 s, as the standard demands, and form a ring"
show flnetctl status --wait 20

title "Control programs: press and feeder count through mmap, robot doubles press"
lap-loop flnet1 1 &
mmap-loop /dev/flnet2 >/dev/null &
await "robot.*RUN" flnetctl nodes
show mmap-loop /dev/flnet0 8
await '"values":\[16,' flnetctl --json -d flnet2 read 2 64 2
show flnetctl -d flnet2 read 2 64 2 --type hex
show flnetctl nodes

title "Messages: the press asks the robot who it is, and reads a block from the feeder"
show flnetctl ping -c 3 -i 0.1 2
show flnetctl profile 2
show flnetctl log 2 | grep -E '^(\$|tx_tokens|rx_messages|joins)'
block-server flnet2 &
await "^100 " flnetctl block-read 3 100 1
show flnetctl block-read 3 100 4

title "The feeder's cable is pulled"
flnetctl events >/tmp/events &
show ip link set port3 down
await "feeder.*left" flnetctl nodes
show flnetctl nodes
await "no carrier" flnetctl -d flnet2 status
show flnetctl -d flnet2 status | head -n 2

title "It is plugged in again, and the feeder comes back by itself"
show ip link set port3 up
await "feeder.*in ring *valid" flnetctl nodes
show flnetctl nodes
show mmap-loop /dev/flnet0 3

title "What a program on the press was told meanwhile (flnetctl events)"
cat /tmp/events
title "Done. These times are an emulator's, and say nothing of real hardware."
