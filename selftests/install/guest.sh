#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# guest.sh packages|source
#
# The tests inside the booted guest, in order. flnet0 is the node that was installed, and
# flnet1 stands for a PLC at the other end of its cable.
set -eu
# shellcheck source=selftests/install/checks.sh
. /test/checks.sh

mine=8080,55004-55010
with_ours=8080,55000-55010

reserved_ports() {
	cat /proc/sys/net/ipv4/ip_local_reserved_ports
}

property() {
	systemctl show --value -p "$1" flnetd
}

# What changes when either node leaves, joins or is made anew.
ring_history() {
	for node in flnet0 flnet1; do
		flnetctl -d $node counters | grep -E '^(joins|leaves|peers_left) '
	done
	stat -c %i /dev/flnet0
}

# undisturbed COMMAND...: the ring is the same after it, and still carries data.
undisturbed() {
	before=$(ring_history)
	contains "$before" joins
	"$@"
	contains "$(flnetctl -d flnet1 ping -c 1 1)" '32 bytes'
	equal "$(ring_history)" "$before"
}

it_boots_the_updated_kernel_with_the_node_made() {
	contains "$(uname -r)" 6.12.
	equal "$(systemctl is-active flnetd)" active
	equal "$(systemctl --failed --no-legend)" ''
	equal "$(property NRestarts)" 0
}

the_node_joins_a_ring() {
	ip netns add plc
	ip link set cable netns plc
	ip -n plc address add 192.168.250.2/24 dev cable
	ip -n plc link set cable up
	equal "$(ip netns exec plc flnetctl add ifname=cable area2=64,64 tw=255 mft=50)" flnet1
	flnetctl -d flnet1 write 2 64 4242
	contains "$(flnetctl status --wait 60)" 'flnet0: in the ring'
}

a_member_of_the_group_maps_it() {
	contains "$(as_user engineer /test/mmap-loop /dev/flnet0 5)" 'node 2 has 4242'
	contains "$(flnetctl -d flnet1 --json read 2 0)" '"values":[5]'
	refused 'no permission' as_user engineer flnetctl del flnet0
}

another_user_cannot() {
	refused 'Permission denied' as_user visitor /test/mmap-loop /dev/flnet0 1
}

a_service_can_wait_for_the_device() {
	cat >/run/systemd/system/control.service <<-END
		[Unit]
		BindsTo=dev-flnet0.device
		After=dev-flnet0.device
		JobTimeoutSec=30
		[Service]
		Type=oneshot
		DynamicUser=yes
		SupplementaryGroups=flnet
		ExecStart=/test/mmap-loop /dev/flnet0 1
	END
	systemctl start control
}

the_ports_are_reserved_beside_the_users_own() {
	equal "$(reserved_ports)" $with_ours
	systemctl restart systemd-sysctl
	# This waits for the restart that it has caused, and would not mend its absence.
	systemctl start flnet-ports
	equal "$(reserved_ports)" $with_ours
	echo $mine >/proc/sys/net/ipv4/ip_local_reserved_ports
	systemctl reload flnet-ports
	equal "$(reserved_ports)" $with_ours
}

bash_completes_the_devices() {
	equal "$(/test/complete.sh 'flnetctl -d ')" 'flnetctl -d flnet0 flnet1'
}

systemd_finds_the_units_sound_and_hardened() {
	equal "$(systemd-analyze verify --man=no flnetd.service flnet-ports.service 2>&1)" ''
	systemd-analyze security --threshold=30 flnetd.service
	systemd-analyze security flnetd.service | tail -n 1 >/dev/console
	contains "$(cat "/proc/$(property MainPID)/status")" "$(printf 'CapEff:\t0000000000801000')"
}

the_hardened_unit_can_tune() {
	contains "$(flnetctl --json tune --dry-run)" '"changes":[]'
	unit=/proc/$(property MainPID)/root/proc/irq
	cat /proc/irq/default_smp_affinity >"$unit/default_smp_affinity"
	refused 'Read-only' sh -c "echo 0 >$unit/../sys/kernel/panic_on_warn"
}

# The guest's third serial port leads nowhere.
the_gateway_serves_under_its_unit() {
	equal "$(systemctl is-enabled flnet-gateway)" disabled
	printf '[gateway]\nwrite = yes\n[mewtocol]\nlisten = 127.0.0.1\nserial = /dev/ttyS2\n' \
		>>/etc/flnet/gateway.conf
	systemctl enable --now flnet-gateway
	# shellcheck disable=SC2016 # for bash, which has sockets
	equal "$(bash -c 'exec 3<>/dev/tcp/127.0.0.1/9094; for command in WCSR00301 RDD0006400064; do
		printf "%%01#$command**\r" >&3; read -rt 20 -d "$(printf "\r")" -u 3; printf %s "$REPLY"
		done')" '%01$WC14%01$RD92101C'
	contains "$(stty -F /dev/ttyS2 -a | paste -s)" 'speed 9600 baud'
	contains "$(stty -F /dev/ttyS2 -a)" 'parenb parodd -cmspar cs8 -hupcl -cstopb'
	equal "$(systemd-analyze verify --man=no flnet-gateway.service 2>&1)" ''
	systemd-analyze security --threshold=25 flnet-gateway.service
	systemd-analyze security flnet-gateway.service | tail -n 1 >/dev/console
	undisturbed systemctl restart flnet-gateway
	dpkg --purge flnet-gateway
	test ! -e /etc/flnet/gateway.conf
	equal "$(systemctl list-units --all --no-legend 'flnet-gateway*')" ''
}

restart_stop_and_reload_leave_the_ring_alone() {
	for verb in restart stop start reload; do
		undisturbed systemctl $verb flnetd
	done
}

a_bad_file_is_refused_and_leaves_the_ring_alone() {
	trap 'cp /test/flnet.conf /etc/flnet && systemctl start flnetd' EXIT
	echo 'tw = never' >>/etc/flnet/flnet.conf
	undisturbed refused flnetd.service systemctl reload flnetd
	equal "$(property ActiveState)" active
	undisturbed refused flnetd.service systemctl restart flnetd
	equal "$(property SubState) $(property ExecMainStatus)" 'failed 2'
}

an_upgrade_restarts_the_daemon_and_leaves_the_ring_alone() {
	old=$(property MainPID)
	undisturbed dpkg -i /test/flnet_*.deb
	equal "$(property ActiveState)" active
	test "$(property MainPID)" != "$old"
	cmp /test/flnet.conf /etc/flnet/flnet.conf
	equal "$(reserved_ports)" $with_ours
}

the_unit_loads_the_module_again() {
	rmmod flnet
	systemctl restart flnetd
	contains "$(flnetctl list)" flnet0
}

the_unit_tries_again_for_a_late_interface() {
	flnetctl del flnet0
	ip link set eth1 down
	ip link set eth1 name absent
	refused flnetd.service systemctl restart flnetd
	ip link set absent name eth1
	for _ in $(seq 60); do
		[ "$(property ActiveState)" != active ] || break
		sleep 1
	done
	contains "$(flnetctl list)" flnet0
}

a_first_install_works_without_a_reboot() {
	dpkg --purge flnet
	groupdel flnet
	chgrp root /dev/flnet0
	dpkg -i /test/flnet_*.deb
	udevadm settle
	equal "$(stat -c '%G %a' /dev/flnet0)" 'flnet 660'
	equal "$(property ActiveState)" active
	equal "$(reserved_ports)" $with_ours
}

# gone FILES: nothing is left but those.
gone() {
	equal "$(leftovers)" "$1"
	equal "$(reserved_ports)" $mine
	equal "$(systemctl list-units --all --no-legend 'flnet*.service')" ''
	rmmod flnet
	refused 'not found' modprobe flnet
}

purging_leaves_nothing() {
	dpkg --purge flnet flnet-dkms flnet-tools flnet-wireshark libflnet-dev libflnet1
	gone ''
}

the_kernel_has_not_complained() {
	contains "$(dmesg)" flnet0
	equal "$(dmesg | grep -E 'WARNING:|BUG:|Call Trace')" ''
}

# KDIR names nothing, which spares the emulator Kbuild's look at the built module.
make_install_needs_no_reboot() {
	contains "$(make -C /srv/flnet KDIR=/none install 2>&1)" 'man pages are left out'
	usermod -aG flnet engineer
	cp /test/flnet.conf /etc/flnet
	systemctl enable --now flnetd
	udevadm settle
}

make_install_again_keeps_the_file_and_the_ring() {
	undisturbed make -C /srv/flnet KDIR=/none install
	cmp /test/flnet.conf /etc/flnet/flnet.conf
}

make_uninstall_leaves_the_file_alone() {
	make -C /srv/flnet uninstall
	gone '/etc/flnet /etc/flnet/flnet.conf /var/lib/flnet'
}

case $1 in
packages)
	checks it_boots_the_updated_kernel_with_the_node_made the_node_joins_a_ring \
		a_member_of_the_group_maps_it another_user_cannot a_service_can_wait_for_the_device \
		the_ports_are_reserved_beside_the_users_own bash_completes_the_devices \
		systemd_finds_the_units_sound_and_hardened the_hardened_unit_can_tune \
		the_gateway_serves_under_its_unit restart_stop_and_reload_leave_the_ring_alone \
		a_bad_file_is_refused_and_leaves_the_ring_alone \
		an_upgrade_restarts_the_daemon_and_leaves_the_ring_alone \
		the_unit_loads_the_module_again the_unit_tries_again_for_a_late_interface \
		a_first_install_works_without_a_reboot purging_leaves_nothing \
		the_kernel_has_not_complained
	;;
source)
	checks make_install_needs_no_reboot the_node_joins_a_ring a_member_of_the_group_maps_it \
		another_user_cannot the_ports_are_reserved_beside_the_users_own \
		make_install_again_keeps_the_file_and_the_ring make_uninstall_leaves_the_file_alone
	;;
esac
