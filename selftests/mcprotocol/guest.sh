#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# guest.sh FIRST SECOND: node 2 writes these, and waits to see what the client answers.
set -eu

ip -b - <<END
address add 10.0.2.15/24 dev eth0
link set eth0 up
link add eth1 up type veth peer eth2
link set eth2 up
address add 192.168.250.1/24 dev eth1
address add 192.168.250.2/24 dev eth2
END
insmod flnet.ko ifname=eth1 area2=0,4 tw=255 mft=50
flnetctl add ifname=eth2 area2=2000,4 tw=255 mft=50
flnetctl -d flnet1 write 2 2000 "$1" "$2"
printf '[gateway]\nwrite = yes\nallow = 10.0.2.2\n[slmp]\nlisten = 10.0.2.15:5007\n' >gateway.conf
flnet-gateway --config gateway.conf &
until flnetctl --json read 2 2000 | grep -q "\[$1]" && grep -q ':138F ' /proc/net/tcp; do
	sleep 0.5
done
echo ready
while flnetctl -d flnet1 --json read 2 0 | grep -q '\[0]'; do
	sleep 0.5
done
flnetctl -d flnet1 --json read 2 0
