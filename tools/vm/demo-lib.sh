#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# What the two demos share.

title() {
	printf '\n== %s\n' "$*"
}

show() {
	echo "\$ $*"
	"$@"
}

# await PATTERN COMMAND...: until the command's output matches, for 30 s at most.
await() {
	pattern=$1
	shift
	for _ in $(seq 300); do
		"$@" 2>&1 | grep -q "$pattern" && return
		sleep 0.1
	done
	echo "The demo failed: \"$*\" never said \"$pattern\"."
	exit 1
}

# make_switch NODE...: a namespace plcNODE for each, with eth1 on the switch.
make_switch() {
	ip link add switch up type bridge
	for n; do
		ip netns add "plc$n"
		ip link add "port$n" up master switch type veth peer name eth1 netns "plc$n"
		ip -n "plc$n" address add "192.168.250.$n/24" dev eth1
		ip -n "plc$n" link set eth1 up
	done
}
