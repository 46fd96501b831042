// SPDX-License-Identifier: GPL-2.0
/* Solicitation frames (JEM 1479 7.7, 9.4): who gives which slave what, and who stays away. */
#include "analyze.h"

/* JEM 1479 8.7.13: by then a slave has had all the time that joining can take. */
#define SFTWT_MS	7200

static struct line word_place(unsigned int address, unsigned int words)
{
	return format_line("area%d %u,%u", address & FLNET_IO_AREA2 ? 2 : 1,
			   address & ~FLNET_IO_AREA2, words);
}

static void on_entry(struct ring *ring, u8 master, const struct flnet_io *given)
{
	static const char *const causes[] = { NULL, "node number", "address", "size" };
	const enum flnet_io_fault fault = flnet_io_check(given);
	const struct flnet_io io = flnet_io_resolve(*given);
	struct node *slave = &ring->node[flnet_io_node(given) & 0xff];

	if (fault) {
		found(ring, (struct finding){ FINDING_BAD_ALLOCATION, .node = master },
		      "node %u solicits slave %u with a bad %s", master, flnet_io_node(given),
		      causes[fault]);
	} else if (slave->master && slave->master != master &&
		   is_member(&ring->node[slave->master])) {
		found(ring, (struct finding){ FINDING_BAD_ALLOCATION, .node = master,
		      .peer = slave->master },
		      "node %u solicits slave %u, which node %u has solicited before", master,
		      slave->number, slave->master);
	} else if (slave->master != master || memcmp(&slave->io, &io, sizeof(io)) != 0) {
		slave->master = master;
		slave->io = io;
		slave->solicited_ns = ring->now.at_ns;
		found(ring,
		      (struct finding){ FINDING_SOLICITED, .node = slave->number, .peer = master },
		      "node %u gives slave %u inputs at %s and outputs at %s", master,
		      slave->number, word_place(io.input, io.input_words).s,
		      word_place(io.output, io.output_words).s);
	} else if (is_member(slave) || slave->heard_ns > slave->solicited_ns) {
		slave->solicited_ns = ring->now.at_ns;
	} else if (ring->now.at_ns - slave->solicited_ns >= from_ms(SFTWT_MS)) {
		slave->solicited_ns = ring->now.at_ns;
		found(ring, (struct finding){ FINDING_SLAVE_MISSING, .node = slave->number,
		      .peer = master },
		      "slave %u does not answer the solicitation of node %u", slave->number,
		      master);
	}
}

void slaves_on_solicitation(struct ring *ring, const struct flnet_frame *frame)
{
	const struct flnet_io_entry *entries = (const void *)frame->data;
	struct flnet_io io;
	size_t i;

	for (i = 0; i < frame->data_bytes / sizeof(*entries); i++) {
		io = flnet_io_parse(&entries[i], ring->area_bit);
		on_entry(ring, frame->sna, &io);
	}
}
