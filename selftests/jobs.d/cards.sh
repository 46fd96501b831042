#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The node on emulated network cards, with their real drivers.

quick="$quick card"
two_cpus="a_preempted_sender_does_not_hold_the_token_back
	a_token_that_a_preempted_sender_made_late_is_dropped_and_counted"

# on_two_cards NAME TEST-OPTIONS [--smp]
# The guest's two e1000 cards share a hub.
on_two_cards() {
	record "$1" env FLNET_VM_MODULES=e1000 FLNET_VM_APPEND="iomem=relaxed ipv6.disable=1" \
		FLNET_VM_DEVICES="
		-netdev hubport,id=a,hubid=0 -device e1000,mitigation=off,netdev=a,romfile=
		-netdev hubport,id=b,hubid=0 -device e1000,mitigation=off,netdev=b,romfile=" \
		tools/vm/run.sh ${3:+"$3"} .build/card "mkdir card && cd card && ../card_test $2"
}

# shellcheck disable=SC2086 # a list of words
job_card() {
	on_two_cards card "$(printf ' -T %s' $two_cpus)"
	on_two_cards preempted "-V vlan $(printf ' -t %s' $two_cpus)" --smp
}
