// SPDX-License-Identifier: GPL-2.0
/* The host of a strict device on the line. */
#include <stdlib.h>

#include "scenario.h"

/* Its time to live is not flnet's, and its IP identification just counts. */
static void send_frame(void *context, u8 to, u16 port, const u8 *bytes, size_t size)
{
	struct box *box = context;
	const struct flnet_station station = {
		.ip = htobe32(0xc0a8fa00 | box->config.node),
		.mac = { 2, 1, 0, 0, 0, box->config.node },
	};
	static struct sim_frame frame;

	frame.to = to == PLC_EVERYONE ? 0 : to;
	frame.ip_id = box->ip_id++;
	frame.wire.port = port;
	frame.wire.len = size;
	memcpy(frame.wire.b, bytes, size);
	line_carry(box, &station, &frame);
}

static void deliver(void *context, const struct plc_message *message)
{
	if (plan.comparing)
		load_received(context, message);
	else
		program_received(context, message->node, message->data, message->size_bytes);
}

static void finished(void *context, const struct plc_message *message, bool succeeded)
{
	if (plan.comparing)
		load_finished(context, message, succeeded);
	else
		program_ended(context, message->data, message->size_bytes, succeeded);
}

void strict_start(struct box *box)
{
	const struct plc_host host = { send_frame, deliver, box, finished };

	box->device.v_seq = 1 + below(U32_MAX);
	box->device.clock_phase_ns = below(MS);
	box->plc = malloc(sizeof(*box->plc));
	plc_start(box->plc, &box->device, &host, sim_now);
}

void strict_receive(struct box *box, const struct flight *flight)
{
	const struct wire *wire = &flight->frame.wire;
	const struct plc_counters *count = &box->plc->count;
	const unsigned long repeats = count->repeats;

	plc_receive(box->plc, sim_now, wire->port, wire->b, wire->len);
	if (count->bad_frames)
		violation(flight->from, "sent TCD %u in a form that a strict device refuses",
			  TCD(wire));
	/*
	 * One known loss is not counted. flnet takes a new V_SEQ when it is told to rejoin, so
	 * the device drops flnet's next 1:n message (JEM 1479 9.3.3 e).
	 */
	if (plan.comparing && count->repeats != repeats)
		load_refused(box, flight->from, wire);
}
