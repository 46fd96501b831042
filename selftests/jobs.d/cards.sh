#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The node on emulated network cards, with their real drivers.

quick="$quick card"
rest="$rest pair"
two_cpus="a_preempted_sender_does_not_hold_the_token_back
	a_token_that_a_preempted_sender_made_late_is_dropped_and_counted"
# shellcheck disable=SC2086 # a list of words
without_hog=$(printf ' -T %s' $two_cpus)

# on_two_cards NAME TEST-OPTIONS [--smp]
# The guest's two e1000 cards share a hub.
on_two_cards() {
	record "$1" env FLNET_VM_MODULES=e1000 \
		FLNET_VM_APPEND="iomem=relaxed ipv6.disable=1 ${FLNET_VM_APPEND:-}" \
		FLNET_VM_DEVICES="
		-netdev hubport,id=a,hubid=0 -device e1000,netdev=a,romfile=
		-netdev hubport,id=b,hubid=0 -device e1000,netdev=b,romfile=" \
		tools/vm/run.sh ${3:+"$3"} .build/card "mkdir card && cd card && ../card_test $2"
}

# shellcheck disable=SC2086 # a list of words
job_card() {
	on_two_cards card "$without_hog"
	on_two_cards preempted "-V vlan $(printf ' -t %s' $two_cpus)" --smp
}

# pair_guest NODE DEVICE SERVER MODULES
pair_guest() {
	export FLNET_VM_MODULES="$4" FLNET_VM_TIMEOUT=300
	export FLNET_VM_DEVICES="-device $2,netdev=line,romfile=,mac=02:00:00:00:00:0$1
		-netdev stream,id=line,server=$3,addr.type=unix,addr.path=$cable/socket"
	record "$2" tools/vm/run.sh --smp .build/pair "set -e
		ip address add 192.168.250.$1/24 dev eth0
		ip link set eth0 up
		insmod flnet.ko ifname=eth0 area1=$1,1 area2=$(($1 * 2000)),2000 tw=255 mft=10
		./pair_test"
}

job_pair() {
	cable=$(mktemp -d)
	pair_guest 1 virtio-net-pci on "virtio_pci virtio_net" &
	# The second QEMU tries to connect only once.
	until [ -S "$cable/socket" ] || ! kill -0 $! 2>/dev/null; do
		sleep 0.2
	done
	pair_guest 2 e1000 off e1000
	wait
	rm -r "$cable"
}
