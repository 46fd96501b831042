// SPDX-License-Identifier: GPL-2.0
#include "mewtocol.h"

#define BCC_DIGITS	2

bool mewtocol_is_header(unsigned int c)
{
	return c == '%' || c == '<';
}

size_t mewtocol_frame_max(unsigned int header)
{
	return header == '%' ? MEWTOCOL_SHORT_MAX : MEWTOCOL_LONG_MAX;
}

static unsigned int bcc_of(const uint8_t *start, const uint8_t *end)
{
	unsigned int bcc = 0;

	while (start < end)
		bcc ^= *start++;
	return bcc;
}

static unsigned int take_station(struct cursor *in)
{
	if (take_if(in, "EE"))
		return STATION_ANY;
	return take_if(in, "FF") ? STATION_ALL : take_digits(in, 2, 10);
}

void mewtocol_take_frame(struct mewtocol_frame *frame, const uint8_t *bytes, size_t len)
{
	struct cursor *in = &frame->text, bcc;

	*frame = (struct mewtocol_frame){
		.text = { bytes, bytes + len, true, FAULT_NONE },
	};
	frame->header = take_char(in);
	frame->station = take_station(in);
	frame->continues = left_in(in) && in->end[-1] == '&';
	in->end -= frame->continues;
	if (len >= mewtocol_frame_max(frame->header)) {
		frame->fault = FAULT_TOO_LONG;
	} else if (left_in(in) < BCC_DIGITS) {
		frame->fault = FAULT_LENGTH;
	} else {
		bcc = (struct cursor){ in->end - BCC_DIGITS, in->end, true, FAULT_NONE };
		in->end = bcc.next;
		frame->unchecked = take_if(&bcc, "**");
		if (!frame->unchecked &&
		    (take_digits(&bcc, BCC_DIGITS, 16) != bcc_of(bytes, in->end) || bcc.fault))
			frame->fault = FAULT_BCC;
	}
}

void mewtocol_put_head(struct writer *out, unsigned int header, unsigned int station)
{
	put_char(out, header);
	put_digits(out, station, 2, station > STATION_MAX ? 16 : 10);
}

size_t mewtocol_end_frame(struct writer *out, const uint8_t *start, bool continues)
{
	put_digits(out, bcc_of(start, out->next), BCC_DIGITS, 16);
	put_text(out, continues ? "&\r" : "\r");
	return out->next - start;
}
