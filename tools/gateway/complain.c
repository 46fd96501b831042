// SPDX-License-Identifier: GPL-2.0
/* The log of what clients get wrong. They cannot flood it. */
#include <arpa/inet.h>

#include "gateway.h"

#define LINES_MAX	10
#define WINDOW_MS	30000

static bool may_complain(void)
{
	static unsigned int lines, left_out;
	static int64_t window_end_ms;

	if (monotonic_ms() >= window_end_ms) {
		if (left_out)
			say("%u more lines about clients were left out", left_out);
		window_end_ms = monotonic_ms() + WINDOW_MS;
		lines = 0;
		left_out = 0;
	}
	if (lines == LINES_MAX) {
		left_out++;
		return false;
	}
	lines++;
	return true;
}

void complain(enum plc_protocol protocol, const struct sockaddr_in *client, const char *format, ...)
{
	char text[CAUSE_LEN];
	va_list args;

	if (!may_complain())
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (client)
		say("%s, %s:%u: %s", protocols[protocol].name, inet_ntoa(client->sin_addr),
		    ntohs(client->sin_port), text);
	else
		say("%s, %s: %s", protocols[protocol].name, settings->port[protocol].serial.path,
		    text);
}
