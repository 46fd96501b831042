// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "plc.h"

#define NUMBER_DIGITS_MAX	8

static const struct plc_device devices[] = {
	{ "D", PLC_SLMP, 0xa8, 10, false, SPACE_AREA2 },
	{ "W", PLC_SLMP, 0xb4, 16, false, SPACE_AREA2 },
	{ "M", PLC_SLMP, 0x90, 10, true, SPACE_AREA1 },
	{ "B", PLC_SLMP, 0xa0, 16, true, SPACE_AREA1 },
	{ "SB", PLC_SLMP, 0xa1, 16, true, SPACE_NODES },
	{ "SW", PLC_SLMP, 0xb5, 16, false, SPACE_NONE },
	{ "SM", PLC_SLMP, 0x91, 10, true, SPACE_NONE },
	{ "SD", PLC_SLMP, 0xa9, 10, false, SPACE_NONE },
	{ "X", PLC_SLMP, 0x9c, 16, true, SPACE_NONE },
	{ "Y", PLC_SLMP, 0x9d, 16, true, SPACE_NONE },
	{ "L", PLC_SLMP, 0x92, 10, true, SPACE_NONE },
	{ "R", PLC_SLMP, 0xaf, 10, false, SPACE_NONE },
	{ "ZR", PLC_SLMP, 0xb0, 10, false, SPACE_NONE },

	{ "DT", PLC_MEWTOCOL, 'D', 10, false, SPACE_AREA2 },
	{ "LD", PLC_MEWTOCOL, 'L', 10, false, SPACE_AREA2 },
	{ "FL", PLC_MEWTOCOL, 'F', 10, false, SPACE_NONE },
	{ "WR", PLC_MEWTOCOL, 'R', 10, true, SPACE_AREA1 },
	{ "WL", PLC_MEWTOCOL, 'L', 10, true, SPACE_AREA1 },
	{ "WX", PLC_MEWTOCOL, 'X', 10, true, SPACE_NODES },
	{ "WY", PLC_MEWTOCOL, 'Y', 10, true, SPACE_NONE },
	{}
};

const struct plc_device *plc_device_named(enum plc_protocol protocol, const char *name)
{
	const struct plc_device *device;

	for (device = devices; device->name; device++)
		if (device->protocol == protocol && !strcasecmp(device->name, name))
			return device;
	return NULL;
}

const struct plc_device *slmp_device(unsigned int code)
{
	const struct plc_device *device;

	for (device = devices; device->name; device++)
		if (device->protocol == PLC_SLMP && device->code == code)
			return device;
	return NULL;
}

const struct plc_device *mewtocol_device(unsigned int code, bool holds_bits)
{
	const struct plc_device *device;

	for (device = devices; device->name; device++)
		if (device->protocol == PLC_MEWTOCOL && device->code == code &&
		    device->holds_bits == holds_bits)
			return device;
	return NULL;
}

const struct plc_device *plc_parse(enum plc_protocol protocol, const char *text, uint32_t *number)
{
	const struct plc_device *device;
	size_t len;

	for (device = devices; device->name; device++) {
		if (device->protocol != protocol ||
		    strncasecmp(text, device->name, strlen(device->name)) != 0)
			continue;
		text += strlen(device->name);
		len = strspn(text, device->radix == 16 ? "0123456789abcdefABCDEF" : "0123456789");
		if (!len || len > NUMBER_DIGITS_MAX || text[len])
			return NULL;
		*number = strtoul(text, NULL, device->radix);
		return device;
	}
	return NULL;
}
