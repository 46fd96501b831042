// SPDX-License-Identifier: GPL-2.0
/* MEWTOCOL-COM: each reply is a sound frame, and nothing outside the own region is written. */
#include "gateway.h"

static void check_reply(const uint8_t *reply, size_t len)
{
	unsigned int bcc = 0;
	char digits[3];
	size_t i;

	MUST(len >= 6 && len <= (reply[0] == '<' ? 2048 : 118) && reply[len - 1] == '\r');
	MUST(!memcmp(reply + 1, "01", 2) || !memcmp(reply + 1, "EE", 2));
	len -= reply[len - 2] == '&' ? 4 : 3;
	for (i = 0; i < len; i++) {
		MUST(reply[i] > ' ' && reply[i] <= 'Z');
		bcc ^= reply[i];
	}
	sprintf(digits, "%02X", bcc);
	MUST(!memcmp(reply + len, digits, 2));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_gateway(PLC_MEWTOCOL, data, size, check_reply);
	return 0;
}
