#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What a value of FLNET_KERNEL means. The other scripts source this file with $flavour set.
#
#   suite     the Debian suite that has the kernel; empty for the suite of this computer
#   package   Debian's name for the flavour
#   arch      Debian's name for the processor
#   triplet   the prefix of the compiler for that processor
#   emulator  the QEMU command for the guest, and emulator_package its Debian package
#   console   the guest's first serial port
# shellcheck disable=SC2034,SC2154 # the variables belong to the script that sources this file

suite=
package=$flavour
arch=amd64
triplet=x86_64-linux-gnu
emulator=qemu-system-x86_64
emulator_package=qemu-system-x86
console=ttyS0

case $flavour in
5.10-rt-amd64)
	suite=bullseye
	package=rt-amd64
	;;
newest-rt-amd64)
	suite=trixie-backports
	package=rt-amd64
	;;
*arm64)
	arch=arm64
	triplet=aarch64-linux-gnu
	emulator="qemu-system-aarch64 -machine virt -cpu cortex-a53"
	;;
*armhf)
	package=${flavour%armhf}armmp
	arch=armhf
	triplet=arm-linux-gnueabihf
	emulator="qemu-system-arm -machine virt,highmem=off -cpu cortex-a15"
	;;
esac
if [ $arch != amd64 ]; then
	emulator_package=qemu-system-arm
	console=ttyAMA0
fi
