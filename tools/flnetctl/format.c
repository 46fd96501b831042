// SPDX-License-Identifier: GPL-2.0
/* The pieces that several commands print, as text and as JSON. */
#include <arpa/inet.h>
#include <time.h>

#include "flnetctl.h"

uint64_t mean_lateness_ns(const struct flnet_lateness *lateness)
{
	return lateness->samples ? lateness->total_ns / lateness->samples : 0;
}

/* Whether other nodes' words are being kept up to date. */
bool has_ring(const struct flnet_self *self)
{
	return self->reason == FLNET_REASON_NONE || self->reason == FLNET_REASON_MONITORING;
}

/* A monitor's number may be another node's. */
bool is_own_node(const struct flnet_self *self, unsigned int node)
{
	return node == self->node && !(self->config.flags & FLNET_CONFIG_MONITOR);
}

static bool needs_escape(unsigned char c)
{
	return c < ' ' || c > '~' || c == '\\';
}

/* These two make bytes from the wire safe for a terminal. */
void print_escaped(const void *bytes, size_t len)
{
	const unsigned char *c;

	for (c = bytes; len--; c++)
		printf(needs_escape(*c) ? "\\x%02x" : "%c", *c);
}

struct text format_name(const char *bytes, size_t max)
{
	struct text text = { "-" };
	size_t i, len = 0;

	for (i = 0; i < max && bytes[i] && len + sizeof("\\xff") <= sizeof(text.s); i++) {
		const unsigned char c = bytes[i];

		len += sprintf(text.s + len, needs_escape(c) ? "\\x%02x" : "%c", c);
	}
	return text;
}

struct text format_span(struct flnet_span span)
{
	struct text text = { "-" };

	if (span.words)
		sprintf(text.s, "%u,%u", span.address, span.words);
	return text;
}

struct text format_ip(const struct flnet_station *station)
{
	struct text text = { "-" };

	if (station->ip)
		inet_ntop(AF_INET, &station->ip, text.s, sizeof(text.s));
	return text;
}

struct text format_mac(const struct flnet_station *station)
{
	const uint8_t *mac = station->mac;
	struct text text;

	sprintf(text.s, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
		mac[5]);
	return text;
}

struct text format_duration(uint64_t ns)
{
	struct text text;

	if (ns < NSEC_PER_MSEC)
		sprintf(text.s, "%.1f us", (double)ns / NSEC_PER_USEC);
	else if (ns < NSEC_PER_SEC)
		sprintf(text.s, "%.2f ms", (double)ns / NSEC_PER_MSEC);
	else
		sprintf(text.s, "%.1f s", (double)ns / NSEC_PER_SEC);
	return text;
}

/* The local time at a reading of CLOCK_MONOTONIC. */
static struct text format_time(uint64_t then_ns, bool with_date)
{
	const uint64_t real_ns = clock_ns(CLOCK_REALTIME) - (monotonic_ns() - then_ns);
	const time_t seconds = (time_t)(real_ns / NSEC_PER_SEC);
	struct text text;
	struct tm tm = {};
	size_t len;

	localtime_r(&seconds, &tm);
	len = strftime(text.s, sizeof(text.s) - sizeof(".000"), with_date ? "%F %T" : "%T", &tm);
	sprintf(text.s + len, ".%03u", (unsigned int)(real_ns % NSEC_PER_SEC / NSEC_PER_MSEC));
	return text;
}

struct text format_clock(uint64_t then_ns)
{
	return format_time(then_ns, false);
}

struct text format_date(uint64_t then_ns)
{
	return format_time(then_ns, true);
}

struct text format_upper(uint16_t uls, uint8_t lks)
{
	struct text text;
	int len;

	len = sprintf(text.s, "%s%s%s%s", uls & FLNET_ULS_RUN ? "RUN" : "STOP",
		      uls & FLNET_ULS_WARNING ? " WARNING" : "",
		      uls & FLNET_ULS_ALARM ? " ALARM" : "",
		      lks & FLNET_LKS_UPPER_ERROR ? " (died or hangs)" : "");
	if (uls & FLNET_ULS_CODE)
		sprintf(text.s + len, " code 0x%03x", uls & FLNET_ULS_CODE);
	return text;
}

static void json_span(const char *key, struct flnet_span span)
{
	json_open(key, '{');
	json_uint("address", span.address);
	json_uint("words", span.words);
	json_close('}');
}

void json_region(const struct flnet_region *region)
{
	json_span("area1", region->area1);
	json_span("area2", region->area2);
}

void json_place(const struct place *place)
{
	json_uint("area", place->area);
	json_uint("address", place->address);
	if (is_bit(place))
		json_uint("bit", place->bit);
	json_text("type", place->type->name);
}

void json_upper(uint16_t uls, uint8_t lks)
{
	json_uint("uls", uls);
	json_uint("lks", lks);
	json_bool("run", uls & FLNET_ULS_RUN);
	json_bool("warning", uls & FLNET_ULS_WARNING);
	json_bool("alarm", uls & FLNET_ULS_ALARM);
	json_uint("error_code", uls & FLNET_ULS_CODE);
	json_bool("program_failed", lks & FLNET_LKS_UPPER_ERROR);
}

void json_station(const struct flnet_station *station)
{
	if (station->ip) {
		json_text("ip", format_ip(station).s);
		json_text("mac", format_mac(station).s);
	} else {
		json_literal("ip", "null");
		json_literal("mac", "null");
	}
}
