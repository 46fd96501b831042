#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# complete.sh LINE
#
# Types LINE into an interactive bash, has it insert every completion, and prints the
# result. bash-completion finds the file by itself, in XDG_DATA_DIRS.
set -eu

{
	echo '. /usr/share/bash-completion/bash_completion'
	# Escape * inserts the completions, and Ctrl-A goes to the start of the line.
	printf '%s\033*\001echo \n' "$1"
} | HISTFILE='' INPUTRC=/dev/null TERM=dumb bash --norc -i 2>/dev/null
