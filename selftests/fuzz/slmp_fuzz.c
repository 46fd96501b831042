// SPDX-License-Identifier: GPL-2.0
/* SLMP: each reply is a whole response, and nothing outside the own region is written. */
#include <stdlib.h>

#include "gateway.h"

static void check_reply(const uint8_t *reply, size_t len)
{
	const bool ascii = reply[0] == 'D';
	const size_t head = ascii ? reply[1] == '4' ? 26 : 18 : reply[0] == 0xd4 ? 13 : 9;
	char digits[5] = "";

	MUST(len >= head + 2 && (ascii || reply[0] == 0xd0 || reply[0] == 0xd4));
	memcpy(digits, reply + head - 4, 4);
	MUST(len - head ==
	     (ascii ? strtoul(digits, NULL, 16) : reply[head - 2] | reply[head - 1] << 8));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_gateway(PLC_SLMP, data, size, check_reply);
	return 0;
}
