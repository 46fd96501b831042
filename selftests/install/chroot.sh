#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# chroot.sh packages|source|source-dkms
#
# The steps that are too heavy to emulate. They run in a chroot of the guest's root.
set -eu
# shellcheck source=selftests/install/checks.sh
. /test/checks.sh

release=$(basename /lib/modules/6.1.*)

# A box as its user has set it up: an interface with an address, and ports of their own.
prepare_box() {
	printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
	chmod +x /usr/sbin/policy-rc.d
	useradd engineer
	useradd visitor
	echo 'net.ipv4.ip_local_reserved_ports = 8080,55004-55010' >/etc/sysctl.d/99-mine.conf
	cp /test/eth1.netdev /test/eth1.network /etc/systemd/network
	cp /test/guest.service /etc/systemd/system/guest@.service
	systemctl --quiet enable systemd-networkd
}

dkms_has_it_for() {
	contains "$(dkms status flnet -k "$1")" ': installed'
	contains "$(modinfo -k "$1" -n flnet)" "/$1/updates/dkms/flnet.ko"
}

the_packages_install_and_dkms_builds_the_module() {
	apt-get -y install /test/*.deb
	dkms_has_it_for "$release"
	usermod -aG flnet engineer
	cp /test/flnet.conf /etc/flnet
}

dkms_signs_it_with_the_key_to_enrol() {
	signer=$(modinfo -k "$release" -F signer flnet)
	equal "subject=CN = $signer" \
		"$(openssl x509 -inform der -in /var/lib/dkms/mok.pub -noout -subject)"
}

the_examples_build_against_the_packages() {
	for example in mmap-loop lap-loop; do
		# shellcheck disable=SC2046 # a list of words
		cc -o /test/$example /usr/share/doc/libflnet-dev/examples/$example.c \
			$(pkg-config --cflags --libs flnet)
	done
	contains "$(ldd /test/lap-loop)" 'libflnet.so.1 => /lib/'
}

make_uninstall_and_install_leave_the_packages_module_alone() {
	refused 'apt remove flnet-dkms' /test/module.sh install
	/test/module.sh uninstall
	dkms_has_it_for "$release"
}

a_kernel_update_builds_it_again() {
	apt-get -y install /next-kernel/*.deb
	dkms_has_it_for "$(basename /lib/modules/6.12.*)"
}

a_user_builds_a_clone() {
	chown -R engineer: /srv/flnet
	as_user engineer make -C /srv/flnet -j"$(nproc)" KDIR="/lib/modules/$release/build"
	contains "$(modinfo -F vermagic /srv/flnet/flnet.ko)" "$release "
	cp /srv/flnet/tools/examples/mmap-loop /test
}

# KDIR names nothing, so the module that was built is taken as it is.
make_in_clone() {
	make -C /srv/flnet KDIR=/none "$@"
}

install_dkms_takes_over_from_install() {
	make_in_clone install
	test -f "/lib/modules/$release/updates/flnet.ko"
	make_in_clone install-dkms
	dkms_has_it_for "$release"
	test ! -e "/lib/modules/$release/updates/flnet.ko"
}

install_does_not_put_a_second_module_beside_it() {
	refused 'make install-dkms' make_in_clone install
}

uninstall_takes_it_out_of_dkms() {
	make_in_clone uninstall
	equal "$(dkms status)" ''
	equal "$(leftovers)" '/etc/flnet /etc/flnet/flnet.conf'
}

case $1 in
packages)
	prepare_box
	checks the_packages_install_and_dkms_builds_the_module dkms_signs_it_with_the_key_to_enrol \
		the_examples_build_against_the_packages \
		make_uninstall_and_install_leave_the_packages_module_alone \
		a_kernel_update_builds_it_again
	;;
source)
	prepare_box
	checks a_user_builds_a_clone
	;;
source-dkms)
	checks install_dkms_takes_over_from_install install_does_not_put_a_second_module_beside_it \
		uninstall_takes_it_out_of_dkms
	;;
esac
