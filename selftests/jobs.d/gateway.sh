#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# flnet-gateway.
# shellcheck disable=SC2154 # jobs.sh sets them

quick="gateway $quick"
rest="$rest mcprotocol"
own_guests="$own_guests|gateway_"

job_gateway() {
	guest gateway_
}

job_mcprotocol() {
	record client selftests/mcprotocol/mcprotocol_test.py
}
