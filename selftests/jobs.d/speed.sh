#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The tuning, and that the benchmark runs. No job judges its figures.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="$quick tune"
rest="$rest bench irqs"

# The guest's eth0 and eth1, on one hub.
two_nics() {
	export FLNET_VM_MODULES="e1000 virtio_pci virtio_net"
	export FLNET_VM_DEVICES="-netdev hubport,id=a,hubid=0 -device e1000,netdev=a,romfile=
		-netdev hubport,id=b,hubid=0 -device virtio-net-pci,netdev=b,romfile="
}

job_tune() {
	two_nics
	record guest tools/vm/run.sh --smp "$suite" 'cd flnet && ./tune_box_test.py'
}

job_irqs() {
	two_nics
	FLNET_VM_MODULES="$FLNET_VM_MODULES xhci_pci cdc_ether macvlan ipvlan bonding tun"
	FLNET_VM_DEVICES="$FLNET_VM_DEVICES -device qemu-xhci
		-netdev hubport,id=c,hubid=0 -device usb-net,netdev=c"
	record guest tools/vm/run.sh --smp "$suite" 'cd flnet && ./tune_cards_test.py'
}

job_bench() {
	record veth selftests/bench/run.sh --quick
	two_nics
	record nics selftests/bench/run.sh --nics eth0,eth1 --quick interval
}
