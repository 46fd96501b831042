#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The demo of the device-level network, inside the guest. It fails if that does not work.
set -eu

# shellcheck source=tools/vm/demo-lib.sh
. ./demo-lib.sh

title "A master, a Ver.2 PLC, two flexible slaves and a fixed one, under Linux $(uname -r)"
make_switch 100 200 1 2 3
ip address add 192.168.250.250/24 dev switch
cat >/tmp/master.conf <<-END
	[node flnet0]
	ifname = eth1
	version = 3
	class = 4
	remote_config = yes
	name = master
	tw = 250
	mft = 50

	[command-server]
	allow = 192.168.250.0/24
	write = yes
END
insmod flnet.ko
show cat /tmp/master.conf
ip netns exec plc100 flnetd --config /tmp/master.conf 2>/dev/null &
await "flexible master" flnetctl info 192.168.250.100
# An emulator is slow and stalls at times, hence the long tw and mft.
for node in "1 version=3 class=6 name=valves" "2 version=3 class=6 name=lamps" \
	"3 version=3 class=7 name=clamps" "200 area2=4096,64 name=plc"; do
	# shellcheck disable=SC2086 # a list of words
	show ip netns exec "plc${node%% *}" flnetctl add ifname=eth1 ${node#* } tw=250
done
remote-io flnet1 16 >/tmp/slave1 &
remote-io flnet2 80 >/tmp/slave2 &
remote-io flnet3 32 >/tmp/slave3 &

title "The others form a ring, while the flexible slaves wait in silence"
await "plc.*in ring" flnetctl nodes
show flnetctl -d flnet1 status | head -n 2

title "A setting tool gives the master its allocation, over the network"
cat >/tmp/slaves.conf <<-END
	[slave 1]
	input = 1, 0, 1
	output = 1, 256, 1
	input_status = 2, 0
	output_status = 2, 1024
	[slave 2]
	input = 1, 1, 5
	output = 1, 257, 5
	input_status = 2, 64
	output_status = 2, 1072
	[slave 3]
	mode = fixed
END
show cat /tmp/slaves.conf
show flnetctl allocate 192.168.250.100 /tmp/slaves.conf

title "The master solicits its slaves. Its program sets them up, starts them and counts"
io-master flnet0 &
master=$!
for slave in 1 2 3; do
	await "^ *$slave .* running .*/[0-9]* *[0-9a-f]*[1-9a-f][0-9a-f]* " flnetctl slaves
done
show flnetctl slaves
show flnetctl nodes

title "The PLC asks a slave who it is, and reads its inputs by message"
show flnetctl -d flnet4 profile 2 | grep -E '^\$|SP-RIO'
await "SP-RIO" flnetctl -d flnet4 profile 2
show flnetctl -d flnet4 block-read 2 0 1

title "An operator stops slave 2, which clears its outputs, and starts it again"
show flnetctl slaves stop 2
await "^stopped, outputs 0000" tail -n 1 /tmp/slave2
show flnetctl slaves start 2 --timeout 20
await "^running, outputs 0*[1-9a-f]" tail -n 1 /tmp/slave2

title "The master's program is killed. Slaves 1 and 3 were told to hold, and 2 to clear"
show kill -9 $master
await "^no-master, outputs 0*[1-9a-f]" cat /tmp/slave1
await "^no-master, outputs 0000" cat /tmp/slave2
await "^no-master, outputs 0*[1-9a-f]" cat /tmp/slave3
for slave in 1 2 3; do
	echo "slave $slave: $(tail -n 1 /tmp/slave$slave)"
done
show flnetctl slaves
title "Done. The Ver.2 PLC has left the ring $(flnetctl -d flnet4 counters |
	awk '$1 == "leaves" { print $2 }') times."
