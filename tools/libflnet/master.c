// SPDX-License-Identifier: MIT
/* The master's side. All its state is in common memory, so programs and flnetctl agree. */
#include "io.h"

/* How long a slave gets to see that its run bit is 0, before that rises again. */
#define SETTLE_MS	100
#define SETTLE_LAPS	4
#define POLL_MS		10

static struct flnet_io fixed_io(unsigned int slave, struct points points)
{
	return flnet_io_resolve((struct flnet_io){
		.slave = slave,
		.input_words = words_for(points.inputs),
		.output_words = words_for(points.outputs),
	});
}

static int is_ours(const struct flnet_self *self, const struct flnet_io *io)
{
	return flnet_region_has(&self->region, io->output, io->output_words) &&
	       flnet_region_has(&self->region, io->output_status, flnet_io_status_words(io));
}

/* Without an allocation, a fixed slave is as large as the type that we have specified. */
static int locate_fixed(const struct flnet *handle, const struct flnet_self *self,
			unsigned int slave, struct flnet_io *io)
{
	const unsigned int status = fixed_io(slave, (struct points){}).output_status;
	const unsigned int before = status - FLNET_STATUS_WORDS;

	if (!slave || slave > FLNET_FIXED_SLAVES ||
	    !flnet_region_has(&self->region, status, FLNET_STATUS_WORDS))
		return -ESRCH;
	/* It is a subsequent area of the slave below. */
	if (slave > 1 && flnet_region_has(&self->region, before, FLNET_STATUS_WORDS) &&
	    io_get(handle, before + AT_TYPE) & (TYPE_MORE << 8 | TYPE_MORE))
		return -ESRCH;
	*io = fixed_io(slave, read_type(handle, &self->region, status));
	return slave - 1 + flnet_io_status_words(io) / FLNET_STATUS_WORDS > FLNET_FIXED_SLAVES ?
	       -ESRCH : 0;
}

static int has_no_table(const struct flnet *handle, const struct flnet_self *self)
{
	return self->config.node_class == FLNET_CLASS_FIXED_MASTER &&
	       !handle->status->allocation.count;
}

static int locate(const struct flnet *handle, unsigned int slave, struct flnet_self *self,
		  struct flnet_io *io)
{
	enum flnet_class node_class;

	flnet_get_self(handle, self);
	node_class = flnet_class_of(&self->config);
	if (node_class < FLNET_CLASS_CONTROLLER || node_class > FLNET_CLASS_FIXED_MASTER)
		return -EMEDIUMTYPE;
	if (has_no_table(handle, self))
		return locate_fixed(handle, self, slave, io);
	return find_io(handle, slave, io) ? 0 : -ESRCH;
}

static int locate_own(struct flnet *handle, unsigned int slave, struct flnet_self *self,
		      struct flnet_io *io)
{
	return locate(handle, slave, self, io) ?: !handle->writer ? -EBADF :
	       is_ours(self, io) ? 0 : -EPERM;
}

static void specify(struct flnet *handle, const struct flnet_io *io, unsigned int master,
		    const struct flnet_slave_setup *setup)
{
	const struct points points = { setup->input_points, setup->output_points };
	unsigned int i;

	for (i = 0; i < io->output_words; i++)
		io_put(handle, io->output + i, 0);
	for (i = 0; i < flnet_io_status_words(io); i++)
		io_put(handle, io->output_status + i, i % FLNET_STATUS_WORDS == AT_TYPE ?
		       type_of(points, i / FLNET_STATUS_WORDS) : 0);
	io_put(handle, io->output_status + AT_MASTER, master);
	io_put(handle, io->output_status + AT_HOLD, setup->hold);
	for (i = 0; i < FLNET_SLAVE_WORDS; i++)
		io_put(handle, io->output_status + AT_SETTINGS + i, setup->settings[i]);
}

int flnet_master_expect(struct flnet *handle, unsigned int slave,
			const struct flnet_slave_setup *setup)
{
	const struct points points = { setup->input_points, setup->output_points };
	static const struct flnet_slave_setup nothing;
	struct flnet_io io, old;
	struct flnet_self self;
	int error = locate_own(handle, slave, &self, &io);

	if (error)
		return error;
	if (setup->hold & ~HOLD_FLAGS ||
	    points.inputs > POINTS_MAX || points.outputs > POINTS_MAX ||
	    memcmp(setup->reserved, nothing.reserved, sizeof(nothing.reserved)) != 0)
		return -EINVAL;
	if (!self.node)
		return -ENOLINK;
	old = io;
	if (has_no_table(handle, &self))
		io = fixed_io(slave, points);
	if (words_for(points.inputs) > io.input_words ||
	    words_for(points.outputs) > io.output_words || !is_ours(&self, &io) ||
	    (has_no_table(handle, &self) &&
	     slave - 1 + flnet_io_status_words(&io) / FLNET_STATUS_WORDS > FLNET_FIXED_SLAVES))
		return -E2BIG;

	error = __flnet_begin_stores(handle);
	if (error >= 0) {
		specify(handle, &old, 0, &nothing);
		specify(handle, &io, self.node, setup);
	}
	return __flnet_end_stores(handle, error);
}

int flnet_master_write(struct flnet *handle, unsigned int slave, const uint16_t *outputs,
		       size_t count)
{
	struct flnet_self self;
	struct flnet_io io;
	int error = locate_own(handle, slave, &self, &io);
	size_t i;

	if (error || count > io.output_words)
		return error ?: -E2BIG;
	error = __flnet_begin_stores(handle);
	for (i = 0; error >= 0 && i < count; i++)
		io_put(handle, io.output + i, outputs[i]);
	return __flnet_end_stores(handle, error);
}

/* Within the peer's sequence counter. Returns whether it has valid words at that place. */
static int read_slave(const struct flnet *handle, const struct flnet_peer *peer,
		      struct flnet_slave_status *status, uint16_t *inputs, size_t count)
{
	const struct flnet_io *io = &status->io;
	const struct flnet_region region = peer->region;
	struct points points;
	size_t i;

	if (!(flags_of(handle, peer) & FLNET_PEER_VALID) ||
	    !flnet_region_has(&region, io->input, io->input_words) ||
	    !flnet_region_has(&region, io->input_status, FLNET_STATUS_WORDS))
		return 0;
	points = read_type(handle, &region, io->input_status);
	status->actual.input_points = points.inputs;
	status->actual.output_points = points.outputs;
	status->state = io_get(handle, io->input_status + AT_STATE);
	status->master = io_get(handle, io->input_status + AT_MASTER);
	status->actual.hold = io_get(handle, io->input_status + AT_HOLD);
	for (i = 0; i < FLNET_SLAVE_WORDS; i++) {
		status->actual.settings[i] = io_get(handle, io->input_status + AT_SETTINGS + i);
		status->general[i] = io_get(handle, io->input_status + AT_GENERAL + i);
	}
	for (i = 0; i < count; i++)
		inputs[i] = io_get(handle, io->input + i);
	return 1;
}

static void read_own(const struct flnet *handle, const struct flnet_self *self,
		     struct flnet_slave_status *status)
{
	const struct flnet_io *io = &status->io;

	if (!is_ours(self, io)) {
		status->flags |= FLNET_SLAVE_MISPLACED;
		return;
	}
	if (io_get(handle, io->output_status + AT_MASTER) == self->node)
		status->flags |= FLNET_SLAVE_EXPECTED;
	if (io_get(handle, io->output_status + AT_CONTROL) & run_bit(handle))
		status->flags |= FLNET_SLAVE_TOLD_TO_RUN;
}

int flnet_master_read(const struct flnet *handle, unsigned int slave,
		      struct flnet_slave_status *status, uint16_t *inputs, size_t max_words)
{
	const struct flnet_peer *peer;
	struct flnet_self self;
	struct flnet_io io;
	const int error = locate(handle, slave, &self, &io);
	size_t count;
	uint32_t seq;
	int valid;

	if (error)
		return error;
	count = io.input_words < max_words ? io.input_words : max_words;
	peer = &handle->status->peer[slave];
	do {
		seq = flnet_seq_begin(&peer->seq);
		*status = (struct flnet_slave_status){ .io = io };
		valid = read_slave(handle, peer, status, inputs, count);
		if (peer->flags & FLNET_PEER_IN_RING)
			status->flags = FLNET_SLAVE_IN_RING;
		else if (peer->flags & FLNET_PEER_KNOWN)
			status->state = FLNET_SLAVE_REMOVED;
	} while (flnet_seq_retry(&peer->seq, seq));

	/* JEM 1479 9.4.3 */
	if (valid && status->master && status->master != self.node)
		status->flags |= FLNET_SLAVE_FOREIGN;
	if (valid)
		status->flags |= FLNET_SLAVE_VALID;
	else if (count)
		memset(inputs, 0, count * sizeof(*inputs));
	read_own(handle, &self, status);
	return (int)count;
}

static int set_run(struct flnet *handle, unsigned int slave, int run)
{
	struct flnet_self self;
	struct flnet_io io;
	int error = locate_own(handle, slave, &self, &io);

	/* In a bracket, or another program's rollback could bring the old bit back. */
	error = error ?: __flnet_begin_stores(handle);
	if (error >= 0)
		io_put(handle, io.output_status + AT_CONTROL, run ? run_bit(handle) : 0);
	return __flnet_end_stores(handle, error);
}

enum step { CLEAR_ALL, CLEAR_IDLE, COUNT_IDLE, RAISE_ALL, RAISE_STOPPED };

/* A stop is also for a slave whose orders do not name their master. */
static int is_among_all(const struct flnet_slave_status *status, enum step step)
{
	return step == CLEAR_ALL ? !(status->flags & FLNET_SLAVE_MISPLACED) :
	       status->flags & FLNET_SLAVE_EXPECTED;
}

/* Returns how many do not run, or how many bits were cleared. */
static int for_slaves(struct flnet *handle, unsigned int which, enum step step)
{
	const unsigned int last = which == FLNET_NODE_ALL ? FLNET_SLAVE_NODE_MAX : which;
	unsigned int slave = which == FLNET_NODE_ALL ? 1 : which;
	struct flnet_slave_status status;
	int error, count = 0, told, runs;

	for (; slave <= last; slave++) {
		error = flnet_master_read(handle, slave, &status, NULL, 0);
		if (which == FLNET_NODE_ALL &&
		    (error == -ESRCH || (!error && !is_among_all(&status, step))))
			continue;
		if (error)
			return error;
		told = status.flags & FLNET_SLAVE_TOLD_TO_RUN;
		runs = told && status.state == FLNET_SLAVE_RUNNING &&
		       !(status.flags & FLNET_SLAVE_FOREIGN);
		if (step == CLEAR_ALL || (step == CLEAR_IDLE && told && !runs)) {
			error = set_run(handle, slave, 0);
			count++;
		} else if (step >= COUNT_IDLE && !runs) {
			if (step == RAISE_ALL ||
			    (step == RAISE_STOPPED && !told && status.state == FLNET_SLAVE_STOPPED))
				error = set_run(handle, slave, 1);
			count++;
		}
		if (error)
			return error;
	}
	return count;
}

int flnet_master_stop(struct flnet *handle, unsigned int slave)
{
	const int count = for_slaves(handle, slave, CLEAR_ALL);

	return count < 0 ? count : 0;
}

/* Since @start_ns and @lap. */
static int has_settled(const struct flnet *handle, int64_t start_ns, uint64_t lap)
{
	return !remaining_ms(start_ns, SETTLE_MS) && handle->status->ring.lap - lap >= SETTLE_LAPS;
}

int flnet_master_start(struct flnet *handle, unsigned int slave, int timeout_ms)
{
	const uint64_t lap = handle->status->ring.lap;
	const int64_t start_ns = now_ns();
	int idle = for_slaves(handle, slave, timeout_ms ? CLEAR_IDLE : RAISE_ALL);

	if (idle < 0 || !timeout_ms)
		return idle < 0 ? idle : 0;
	for (;;) {
		/* JEM 1479 8.6.2.2: a slave starts on the edge, and only while it is stopped. */
		idle = for_slaves(handle, slave,
				  has_settled(handle, start_ns, lap) ? RAISE_STOPPED : COUNT_IDLE);
		if (idle <= 0)
			return idle;
		idle = remaining_ms(start_ns, timeout_ms) ? wait_ready(-1, 0, POLL_MS) : -ETIME;
		if (idle != -ETIMEDOUT)
			break;
	}
	/* None may start later, when nobody expects it any more. */
	for_slaves(handle, slave, CLEAR_IDLE);
	return idle == -ETIME ? -ETIMEDOUT : idle;
}
