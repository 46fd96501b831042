#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Tells the running system of the group, the udev rule and the units, for install.mk.
#
#   service.sh installed CONFIG-FILE
#   service.sh removing UNIT-DIRECTORY
#   service.sh removed
set -eu

PATH=$PATH:/usr/sbin:/sbin

systemd_runs() {
	[ -d /run/systemd/system ]
}

# Without libevent there is none.
gateway_unit() {
	systemctl list-unit-files --no-legend flnet-gateway.service | cut -d ' ' -f 1
}

reload() {
	! systemd_runs || systemctl daemon-reload
	[ ! -S /run/udev/control ] || udevadm control --reload
}

case ${1:-} in
installed)
	getent group flnet >/dev/null || groupadd --system flnet
	reload
	# For the devices of a module that is loaded already.
	[ ! -S /run/udev/control ] || udevadm trigger --settle --sysname-match='flnet*'
	if ! command -v systemctl >/dev/null; then
		echo "There is no systemd. Documentation/install.rst says what to run at boot."
		exit
	fi
	systemctl --quiet enable flnet-ports.service
	if systemd_runs; then
		systemctl start flnet-ports.service
		# shellcheck disable=SC2046 # a list of words
		systemctl try-restart flnetd.service $(gateway_unit)
	fi
	# flnetd would load the module, and a first "insmod flnet.ko ifname=..." then fail.
	systemctl --quiet is-enabled flnetd.service ||
		echo "For nodes at each boot, edit $2 and run: systemctl enable --now flnetd"
	;;
removing)
	# Units of the same name elsewhere belong to a package.
	[ -f "$2/flnetd.service" ] && command -v systemctl >/dev/null || exit 0
	for unit in $(gateway_unit) flnetd.service flnet-ports.service; do
		! systemd_runs || systemctl stop "$unit"
		systemctl --quiet disable "$unit"
	done
	;;
removed)
	reload
	[ ! -d /sys/module/flnet ] ||
		echo "The module is still loaded, and its nodes run. To end them: rmmod flnet"
	;;
*)
	echo "usage: service.sh installed CONFIG-FILE | removing UNIT-DIRECTORY | removed" >&2
	exit 2
	;;
esac
