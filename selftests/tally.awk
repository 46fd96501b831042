# SPDX-License-Identifier: GPL-2.0
# Counts the tests in TAP logs. A skipped test has not passed, and a program that
# fails without naming a test, or stops short of its plan, counts as a failed one.

function end_program(failed_as_a_whole) {
	if (seen != planned || (failed_as_a_whole && !failed_here))
		failed++
	planned = seen = failed_here = 0
}

FNR == 1 { end_program(0) }

# The runner's verdict on a program, whose own lines it has prefixed with "# ".
/^(not )?ok [0-9]+ selftests: / { end_program($1 == "not" || /# SKIP/ || !planned); next }

{ line = $0; sub(/^# /, "", line) }
line ~ /^1\.\.[0-9]+$/ { planned = substr(line, 4) + 0; seen = 0 }
line ~ /^(not )?ok [0-9]+/ {
	seen++
	if (line ~ /^ok/ && line !~ /# (SKIP|XFAIL)/) {
		passed++
	} else {
		failed++
		failed_here = 1
		print "FAILED: " line
	}
}

END {
	end_program(0)
	printf "%d passed, %d failed\n", passed, failed
	exit failed || !passed
}
