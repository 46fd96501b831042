// SPDX-License-Identifier: GPL-2.0
/* Heads and device fields, in binary and in ASCII. */
#include "slmp.h"

#define HEAD_3E_BYTES	9
#define HEAD_4E_BYTES	13
#define LENGTH_BYTES	2

/* "The station at the other end of this cable". */
const struct slmp_route slmp_own_route = { 0x00, 0xff, 0x03ff, 0x00 };

bool slmp_is_own_route(struct slmp_route route)
{
	return route.network == slmp_own_route.network && route.station == slmp_own_route.station &&
	       route.module == slmp_own_route.module && route.drop == slmp_own_route.drop;
}

static size_t size_in(bool ascii, size_t bytes)
{
	return ascii ? 2 * bytes : bytes;
}

enum slmp_framing slmp_take_head(struct slmp_head *head, unsigned int kind, const uint8_t *bytes,
				 size_t len)
{
	struct cursor in = { bytes, bytes + len, len && (*bytes & ~SLMP_4E) != kind, FAULT_NONE };
	const unsigned int first = take_number(&in, 1);

	if (!require(&in, (first & ~SLMP_4E) == kind, FAULT_COMMAND) ||
	    !require(&in, !take_number(&in, 1), FAULT_COMMAND))
		return in.fault == FAULT_LENGTH ? SLMP_SHORT : SLMP_FOREIGN;

	*head = (struct slmp_head){ .ascii = in.ascii, .is_4e = first & SLMP_4E };
	head->size = size_in(in.ascii, head->is_4e ? HEAD_4E_BYTES : HEAD_3E_BYTES);
	if (len < head->size)
		return SLMP_SHORT;
	if (head->is_4e) {
		head->serial = take_number(&in, 2);
		take_number(&in, 2);
	}
	head->route.network = take_number(&in, 1);
	head->route.station = take_number(&in, 1);
	head->route.module = take_number(&in, 2);
	head->route.drop = take_number(&in, 1);
	head->fault = in.fault;

	in.next = bytes + head->size - size_in(in.ascii, LENGTH_BYTES);
	in.fault = FAULT_NONE;
	head->length = take_number(&in, LENGTH_BYTES);
	head->fault = head->fault ?: in.fault;
	return in.fault ? SLMP_UNFRAMED : SLMP_FRAMED;
}

void slmp_put_route(struct writer *out, struct slmp_route route)
{
	put_number(out, route.network, 1);
	put_number(out, route.station, 1);
	put_number(out, route.module, 2);
	put_number(out, route.drop, 1);
}

uint8_t *slmp_put_head(struct writer *out, const struct slmp_head *head, unsigned int kind)
{
	out->ascii = head->ascii;
	put_number(out, kind | (head->is_4e ? SLMP_4E : 0), 1);
	put_number(out, 0, 1);
	if (head->is_4e) {
		put_number(out, head->serial, 2);
		put_number(out, 0, 2);
	}
	slmp_put_route(out, head->route);
	put_number(out, 0, LENGTH_BYTES);
	return out->next;
}

void slmp_end_frame(const struct writer *out, uint8_t *body)
{
	struct writer length = { body - size_in(out->ascii, LENGTH_BYTES), out->ascii };

	put_number(&length, out->next - body, LENGTH_BYTES);
}

/* In ASCII the name is padded with * or spaces, and the number with zeros or spaces. */
static const struct plc_device *take_ascii_device(struct cursor *in, bool wide, uint32_t *number)
{
	unsigned int len = wide ? 4 : 2, digits = wide ? 8 : 6;
	const uint8_t *field = take_bytes(in, len);
	const struct plc_device *device;
	char name[5] = "";

	if (!field)
		return NULL;
	while (len && (field[len - 1] == '*' || field[len - 1] == ' '))
		len--;
	memcpy(name, field, len);
	device = strlen(name) == len ? plc_device_named(PLC_SLMP, name) : NULL;
	while (digits > 1 && take_if(in, " "))
		digits--;
	*number = take_digits(in, digits, device ? device->radix : 16);
	return device;
}

const struct plc_device *slmp_take_device(struct cursor *in, bool wide, uint32_t *number)
{
	if (in->ascii)
		return take_ascii_device(in, wide, number);
	*number = take_number(in, wide ? 4 : 3);
	return slmp_device(take_number(in, wide ? 2 : 1));
}

void slmp_put_device(struct writer *out, bool wide, const struct plc_device *device,
		     uint32_t number)
{
	if (out->ascii) {
		put_text(out, device->name);
		put_bytes(out, "***", (wide ? 4 : 2) - strlen(device->name));
		put_digits(out, number, wide ? 8 : 6, device->radix);
	} else {
		put_number(out, number, wide ? 4 : 3);
		put_number(out, device->code, wide ? 2 : 1);
	}
}
