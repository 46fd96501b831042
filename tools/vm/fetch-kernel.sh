#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# fetch-kernel.sh FLAVOUR WORK FINAL
#
# Unpacks a Debian kernel into the directory WORK, which the caller then renames to FINAL:
#
#   vmlinuz   the kernel, and vmlinux if QEMU can boot the uncompressed kernel
#   build/    the headers, for KDIR
#   modules/  the kernel's own modules
#   root/     for another processor only: the guest's shell, ip and tc, and their libraries
#
# apt runs with a state of its own, so this needs no root and installs nothing.
set -eu

vm=$(cd "$(dirname "$0")" && pwd)
flavour=$1
work=$2
final=$3
# shellcheck source=tools/vm/flavour.sh
. "$vm/flavour.sh"
cd "$work"

die() {
	echo "setup: $*" >&2
	exit 1
}

# Another suite comes from the mirror that this computer uses for its own suite.
list_sources() {
	# shellcheck disable=SC2016 # apt expands this
	mirror=${FLNET_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' |
		head -n 1)}
	[ -n "$mirror" ] || die "apt knows no Debian mirror. Name one in FLNET_MIRROR."
	printf '%s\n' "${suite%-backports}" "$suite" | uniq | while read -r name; do
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $name main"
	done
}

start_apt() {
	mkdir -p apt/lists/partial apt/archives/partial
	cat >apt/conf <<-END
		Dir::State "$work/apt";
		Dir::State::status "/dev/null";
		Dir::Cache "$work/apt";
		APT::Architecture "$arch";
		APT::Architectures { "$arch"; "amd64"; };
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
	END
	if [ -n "$suite" ]; then
		list_sources >apt/sources.list
		cat >>apt/conf <<-END
			Dir::Etc::sourcelist "$work/apt/sources.list";
			Dir::Etc::sourceparts "-";
			APT::Default-Release "$suite";
		END
	fi
	export APT_CONFIG="$work/apt/conf"
	apt-get -qq update
}

# depends PACKAGE PATTERN: the dependencies of PACKAGE that match.
depends() {
	apt-cache depends "$1" | sed -n 's/^ *Depends: \([^:]*\).*/\1/p' | grep -E -e "$2" ||
		die "the package $1 has no dependency that matches $2"
}

# unpack_downloads DIRECTORY
unpack_downloads() {
	for deb in apt/archives/*.deb; do
		dpkg-deb -x "$deb" "$1"
		rm "$deb"
	done
}

unpack_kernel() {
	packages=$("$vm/release.sh" "$package")
	release=${packages##* linux-headers-}
	headers=usr/src/linux-headers-$release
	common=$(depends "linux-headers-$release" '^linux-headers-')
	kbuild=$(depends "linux-headers-$release" '^linux-kbuild-')
	echo "setup: fetching Linux $release" >&2
	# shellcheck disable=SC2086 # a list of words
	(cd apt/archives && apt-get -qq download $packages "$common" "$kbuild:amd64")
	unpack_downloads .

	sed -i "s|/usr/src/|$final/usr/src/|" "$headers/Makefile"
	ln -s "$headers" build
	for file in "boot/vmlinuz-$release" "usr/lib/modules/$release"/vmlinuz*; do
		[ ! -f "$file" ] || ln -sf "$file" vmlinuz
	done
	for modules in lib/modules usr/lib/modules; do
		[ ! -d "$modules/$release/kernel" ] || ln -s "$modules/$release/kernel" modules
	done
}

# number_at FILE OFFSET BYTES
number_at() {
	od -An -j "$2" -N "$3" -t "u$3" "$1"
}

# An emulated CPU needs longer to decompress the kernel than to boot it. QEMU can enter
# vmlinux instead, if that has PVH. The offsets are those of the x86 boot protocol.
extract_vmlinux() {
	grep -qx CONFIG_PVH=y build/.config || return 0
	case $(grep -x 'CONFIG_KERNEL_[A-Z]*=y' build/.config) in
	*_XZ=y) decompress=xz ;;
	*_ZSTD=y) decompress=zstd ;;
	*) return 0 ;;
	esac
	sectors=$(number_at vmlinuz 497 1)
	offset=$(number_at vmlinuz 584 4)
	# The last four bytes give the size, and are not compressed.
	length=$(($(number_at vmlinuz 588 4) - 4))
	tail -c +$(((sectors + 1) * 512 + offset + 1)) vmlinuz | head -c $length |
		$decompress -dc >vmlinux
}

# The headers of another suite need the compiler of that suite, and the compiler needs the
# C library of that suite. So each program is replaced by a script that starts it with
# those libraries.
unpack_compiler() {
	compiler=$(sed -n 's/^CC = .*)\(gcc-[0-9]*\)$/\1/p' build/.kernelvariables)
	echo "setup: fetching $compiler of $suite" >&2
	apt-get -qq --download-only install "$compiler" "$kbuild" >/dev/null
	unpack_downloads .
	loader=$(find . -name ld-linux-x86-64.so.2 -path "*/$triplet/*")
	find usr/bin usr/lib*/gcc "usr/lib/$kbuild" -type f -perm -u+x | while read -r program; do
		readelf -l "$program" 2>/dev/null | grep -q 'program interpreter' || continue
		mv "$program" "$program.elf"
		cat >"$program" <<-END
			#!/bin/sh
			exec "$final/$loader" --library-path \\
				"$final/lib/$triplet:$final/usr/lib/$triplet" "$final/$program.elf" "\$@"
		END
		chmod +x "$program"
		# Debian's modpost and objtool start a program whose name begins with their own.
		case $program in
		*.real-*) ln -s "${program##*/}" "${program%.real-*}.elf.real-${program##*.real-}" ;;
		esac
	done
	cat >>build/.kernelvariables <<-END
		override CROSS_COMPILE = $final/usr/bin/$triplet-
		override PAHOLE = $final/usr/bin/pahole
	END
}

# add_to_root FILE DIRECTORY: copies a program or a library, and the libraries that it needs.
add_to_root() {
	[ ! -e "root/$2/$1" ] || return 0
	# An absolute link would lead to a file of this computer.
	file=$(find guest -name "$1" -xtype f ! -lname '/*' -path '*/*[bl]i[nb]/*' ! -path '*/share/*' |
		head -n 1)
	[ -n "$file" ] || die "the packages for $arch have no $1"
	cp -L "$file" "root/$2"
	for needed in $(readelf -d "$file" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		(add_to_root "$needed" lib)
	done
}

unpack_root() {
	echo "setup: fetching the guest's programs for $arch" >&2
	apt-get -qq --download-only install busybox dash iproute2 >/dev/null
	unpack_downloads guest
	mkdir -p root/bin root/lib
	for program in busybox dash ip tc; do
		add_to_root $program bin
	done
	mv root/bin/dash root/bin/sh
	add_to_root libgcc_s.so.1 lib
	add_to_root libm.so.6 lib
	rm -r guest
	echo "override CROSS_COMPILE = $triplet-" >>build/.kernelvariables
}

start_apt
unpack_kernel
extract_vmlinux
[ -z "$suite" ] || unpack_compiler
[ $arch = amd64 ] || unpack_root
rm -r apt
