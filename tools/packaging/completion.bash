# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for flnetctl and flnetd. Commands, options and settings come from
# --help, and what an argument is, from the word that stands for it there.

# Offers the lines of standard input that fit. Unlike compgen -W, it expands nothing.
_flnet_offer()
{
	local word

	while read -r word; do
		[[ $word && $word == "$cur"* ]] && COMPREPLY+=("$word")
	done
}

# The words of a list in prose, such as "u16 (default), i16 or u8".
_flnet_listed()
{
	sed 's/([^)]*)//g' | tr -cs 'a-z0-9_' '\n' | grep -vx -e or -e and
}

# A line for each spelling of each option in $help: the spelling, then its value's word.
_flnet_options()
{
	sed -nE 's/^ +((-[^-]), )?(--[a-z-]+)( [^ ]+)?.*/\3\4\n\2\4/p' <<<"$help" | grep '^-'
}

# Prints the word for the value of option $1, if it takes one.
_flnet_value_of()
{
	_flnet_options | awk -v option="$1" '$1 == option { print $2 }'
}

# The first column of the table in $help.
_flnet_names()
{
	sed -nE 's/^  ([a-z][a-z0-9_-]*)  .*/\1/p' <<<"$help"
}

_flnet_settings()
{
	if [[ $cur == ifname=* ]]; then
		cur=${cur#*=}
		_flnet_value IFNAME
	elif [[ $cur != *=* ]]; then
		_flnet_offer < <({
			_flnet_names
			sed -n 's/^Settings: \([^.]*\).*/\1/p' <<<"$help" | _flnet_listed
		} | sed 's/$/=/')
		compopt -o nospace
	fi
}

# Offers what the word $1 of a usage line stands for.
_flnet_value()
{
	case $1 in
	*FILE*) _filedir ;;
	*flnetN*) _flnet_offer < <(command ls /sys/class/flnet 2>/dev/null) ;;
	*IFNAME*) _flnet_offer < <(command ls /sys/class/net 2>/dev/null) ;;
	*SETTING=*) _flnet_settings ;;
	*TYPE*) _flnet_offer < <(sed -n 's/^ .*--type TYPE//p' <<<"$help" | _flnet_listed) ;;
	*\|all*) _flnet_offer <<<all ;;
	esac
}

# Offers the argument number $1, from 0, of the command that $help is about.
_flnet_argument()
{
	local -a usage

	read -ra usage < <(sed -n "1s/^Usage: .* $command\b//p" <<<"$help")
	if [[ ${usage[*]} == *TAG...* || (${usage[*]} == *TAG\ VALUE* && $1 == *[02468]) ]]; then
		_flnet_offer < <("$program" tags "${config[@]}" 2>/dev/null |
			awk 'NR > 1 { print $1 }')
	elif (($1 < ${#usage[@]})); then
		_flnet_value "${usage[$1]}"
	elif [[ ${usage[*]} == *...?("]") ]]; then
		_flnet_value "${usage[-1]}"
	fi
}

_flnet()
{
	# shellcheck disable=SC2034 # _init_completion sets them all
	local cur prev words cword split
	local program=${1/#\~\//$HOME/} command='' help value i arguments=0
	local -a config=()

	_init_completion -s || return
	help=$("$program" --help 2>/dev/null)
	# Options may stand before the command, so it is the first word that names one.
	for ((i = 1; i < cword; i++)); do
		if _flnet_names | grep -qxF -e "${words[i]}"; then
			command=${words[i]}
			help=$("$program" "$command" --help 2>/dev/null)
			break
		fi
	done
	for ((i = 1; i < cword; i++)); do
		case ${words[i]} in
		--config) config=(--config "${words[i + 1]/#\~\//$HOME/}") ;;&
		--config=*) config=("${words[i]}") ;;
		-[!0-9]*) [[ $(_flnet_value_of "${words[i]}") ]] && ((i++)) ;;
		*) ((arguments++)) ;;
		esac
	done

	value=$(_flnet_value_of "$prev")
	if [[ $value ]]; then
		_flnet_value "$value"
	elif [[ $cur == -* || (! $command && ! $(_flnet_names)) ]]; then
		_flnet_offer < <(_flnet_options | awk '/^--/ { print $1 }')
	elif [[ $command ]]; then
		_flnet_argument $((arguments - 1))
	else
		_flnet_offer < <(_flnet_names)
	fi
}

complete -F _flnet flnetctl flnetd flnet-gateway
