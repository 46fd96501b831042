// SPDX-License-Identifier: GPL-2.0
/* slaves: a master's view of them, and starting and stopping them. */
#include "flnetctl.h"

#define WORDS_SHOWN		4
#define START_TIMEOUT_MS	5000

struct view {
	struct flnet_slave_status status;
	uint16_t inputs[FLNET_AREA2_WORDS], outputs[FLNET_AREA2_WORDS];
};

static struct view view;

/* Returns 1 for a slave to show. A fixed master without an allocation has room for 64. */
static int look_at(const struct flnet *node, unsigned int slave)
{
	const struct flnet_io *io = &view.status.io;
	const int error = flnet_master_read(node, slave, &view.status, view.inputs,
					    ARRAY_SIZE(view.inputs));

	if (error < 0)
		return error == -ESRCH ? 0 : error;
	flnet_read(node, io->output & FLNET_IO_AREA2 ? 2 : 1, io->output & ~FLNET_IO_AREA2,
		   view.outputs, io->output_words);
	return flnet_map_status(node)->allocation.count ||
	       view.status.flags & (FLNET_SLAVE_VALID | FLNET_SLAVE_EXPECTED);
}

static const char *remark(const struct flnet_slave_status *status)
{
	if (status->flags & FLNET_SLAVE_MISPLACED)
		return "its outputs are not in our region";
	if (status->flags & FLNET_SLAVE_FOREIGN)
		return "it follows another master";
	if (!(status->flags & FLNET_SLAVE_VALID))
		return status->flags & FLNET_SLAVE_IN_RING ?
		       "in the ring, with a failed program or another region" : "";
	if (status->state == FLNET_SLAVE_SETTING_ERROR)
		return "its points are not those that we expect, or do not fit";
	return status->state == FLNET_SLAVE_STOPPED && status->flags & FLNET_SLAVE_TOLD_TO_RUN ?
	       "it needs a new start" : "";
}

static struct text format_words(const uint16_t *words, size_t count)
{
	struct text text = { "-" };
	size_t i, len = 0;

	for (i = 0; i < count && i < WORDS_SHOWN; i++)
		len += sprintf(text.s + len, i ? " %04x" : "%04x", words[i]);
	if (count > WORDS_SHOWN)
		text.s[len] = '+';
	return text;
}

static void json_words(const char *key, const uint16_t *words, size_t count)
{
	size_t i;

	json_open(key, '[');
	for (i = 0; i < count; i++)
		json_uint(NULL, words[i]);
	json_close(']');
}

static void print_slave(void)
{
	const struct flnet_slave_status *status = &view.status;
	const bool valid = status->flags & FLNET_SLAVE_VALID;
	const struct flnet_io *io = &status->io;

	if (!want_json) {
		printf("%4u  %-8s  %-13s  %4u/%-4u  %-20s  %-20s  %s\n", flnet_io_node(io),
		       io->slave & FLNET_IO_FLEXIBLE ? "flexible" : "fixed",
		       flnet_slave_state_name(status->state), status->actual.input_points,
		       status->actual.output_points,
		       format_words(view.inputs, valid ? io->input_words : 0).s,
		       format_words(view.outputs, io->output_words).s, remark(status));
		return;
	}
	json_open(NULL, '{');
	json_io(io);
	json_text("state", flnet_slave_state_name(status->state));
	json_bool("valid", valid);
	json_bool("told_to_run", status->flags & FLNET_SLAVE_TOLD_TO_RUN);
	json_uint("master", status->master);
	json_uint("input_points", status->actual.input_points);
	json_uint("output_points", status->actual.output_points);
	json_uint("hold", status->actual.hold);
	json_words("inputs", view.inputs, io->input_words);
	json_words("outputs", view.outputs, io->output_words);
	json_words("settings", status->actual.settings, FLNET_SLAVE_WORDS);
	json_words("general", status->general, FLNET_SLAVE_WORDS);
	json_text("remark", remark(status));
	json_close('}');
}

static int show(const struct invocation *run)
{
	const int error = look_at(run->node, 1);
	unsigned int slave;

	if (error < 0)
		return fail_on(run->device, error);
	if (want_json) {
		json_open(NULL, '{');
		json_open("slaves", '[');
	} else {
		puts("NODE  MODE      STATE            IN/OUT   INPUTS                OUTPUTS");
	}
	for (slave = 1; slave <= FLNET_SLAVE_NODE_MAX; slave++)
		if (look_at(run->node, slave) > 0)
			print_slave();
	if (want_json) {
		json_close(']');
		json_close('}');
	}
	return RESULT_OK;
}

/* With no program to say what a slave should be, it is taken as it is. */
static int adopt(struct flnet *node, unsigned int which)
{
	struct flnet_slave_status *status = &view.status;
	unsigned int slave;
	int error = 0;

	for (slave = 1; !error && slave <= FLNET_SLAVE_NODE_MAX; slave++)
		if ((which == FLNET_NODE_ALL || which == slave) && look_at(node, slave) > 0 &&
		    status->flags & FLNET_SLAVE_VALID &&
		    !(status->flags & (FLNET_SLAVE_FOREIGN | FLNET_SLAVE_EXPECTED)))
			error = flnet_master_expect(node, slave, &status->actual);
	return error;
}

static int start(const struct invocation *run, unsigned int slave)
{
	const int error = adopt(run->node, slave) ?:
			  flnet_master_start(run->node, slave, run->timeout_ms < 0 ?
					     START_TIMEOUT_MS : run->timeout_ms);

	if (!error && !(flnet_map_status(run->node)->self.uls & FLNET_ULS_RUN))
		note("no program runs on %s, so nothing but slaves stop will stop them",
		     run->device);
	return error;
}

int command_slaves(struct invocation *run)
{
	const bool starts = run->arg_count && !strcmp(run->args[0], "start");
	uint32_t slave = FLNET_NODE_ALL;
	int error;

	if (run->arg_count &&
	    (run->arg_count != 2 || (!starts && strcmp(run->args[0], "stop") != 0) ||
	     (strcmp(run->args[1], "all") != 0 &&
	      (!parse_number(run->args[1], &slave) || slave > FLNET_SLAVE_NODE_MAX))))
		return fail(RESULT_USAGE, "usage: flnetctl slaves [start|stop NODE|all]");
	error = flnet_open(&run->node, run->device, run->arg_count ? FLNET_OPEN_WRITE : 0);
	if (error || !run->arg_count)
		return error ? fail_on(run->device, error) : show(run);

	error = starts ? start(run, slave) : flnet_master_stop(run->node, slave);
	if (error == -ESRCH)
		return fail(RESULT_USAGE, "node %u is no slave of %s", slave, run->device);
	if (error == -ETIMEDOUT)
		return fail(RESULT_TIMEOUT, "%s did not start, and will not: flnetctl slaves says why",
			    slave == FLNET_NODE_ALL ? "a slave" : "the slave");
	return error ? fail_on(run->device, error) : report_done(run->device);
}
