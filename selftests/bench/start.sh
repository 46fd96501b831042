#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs the benchmark between loading the two modules beside this file and unloading them.
set -eu

if [ "$(id -u)" != 0 ]; then
	echo "bench: this loads modules and takes NICs, which needs root" >&2
	exit 2
fi
if [ -d /sys/module/flnet ]; then
	echo "bench: flnet is loaded, and the benchmark would starve its nodes: rmmod it" >&2
	exit 2
fi
trap 'rmmod flnet_floor; rmmod flnet' EXIT
trap 'exit 130' INT TERM
insmod flnet.ko
insmod flnet_floor.ko
bin/bench "$@"
