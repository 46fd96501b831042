#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# What the scripts of this directory share: TAP, and assertions.

# checks FUNCTION...: each is a test, which fails at its first command that does. Only
# then is its output shown.
checks() {
	echo "1..$#"
	output=$(mktemp)
	number=0
	for check; do
		number=$((number + 1))
		# Not in a condition, where the shell would ignore set -e.
		set +e
		(
			set -e
			"$check"
		) >"$output" 2>&1 </dev/null
		status=$?
		set -e
		if [ $status = 0 ]; then
			echo "ok $number $check"
		else
			tail -n 60 "$output" | sed 's/^/#   /'
			echo "not ok $number $check"
		fi
	done
	rm "$output"
}

fail() {
	echo "$*" >&2
	exit 1
}

equal() {
	[ "$1" = "$2" ] || fail "\"$1\" is not \"$2\""
}

contains() {
	case $1 in
	*"$2"*) ;;
	*) fail "\"$2\" is not in \"$1\"" ;;
	esac
}

# refused TEXT COMMAND...: the command fails, and says TEXT.
refused() {
	text=$1
	shift
	if said=$("$@" 2>&1); then
		fail "\"$*\" did not fail: $said"
	fi
	contains "$said" "$text"
}

as_user() {
	user=$1
	shift
	setpriv --reuid "$user" --regid "$user" --init-groups "$@"
}

# The files that are named after flnet, where anything is installed.
leftovers() {
	find /etc /usr /var/lib -name '*flnet*' | sort | paste -sd ' '
}
