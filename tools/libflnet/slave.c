// SPDX-License-Identifier: MIT
/* The slave's side: the seven states of JEM 1479 8.6.2.1, and holding or clearing. */
#include <stdlib.h>

#include "io.h"

struct flnet_slave {
	struct flnet *handle;
	struct points points;
	enum flnet_slave_state state;
	unsigned int heartbeat_ms;
	int is_announced, has_joined;
	int may_start;			/* the run bit was 0 at the last exchange */
	unsigned int master;		/* the last that was there, or 0 */
	uint16_t hold, settings[FLNET_SLAVE_WORDS];
	uint16_t general[FLNET_SLAVE_WORDS];
	uint16_t *outputs;		/* in force */
	uint16_t *fresh;		/* as the master has just sent them */
};

/* What the master says to us, all from one token. */
struct orders {
	uint16_t word[FLNET_STATUS_WORDS];
	struct points points;
};

static int claim_fixed_area(struct flnet *handle, const struct flnet_self *self,
			    struct points points)
{
	struct flnet_allocation *allocation = calloc(1, sizeof(*allocation));
	int error;

	if (!allocation)
		return -ENOMEM;
	allocation->count = 1;
	allocation->io[0] = (struct flnet_io){
		.slave = self->node ?: 1,
		.input_words = words_for(points.inputs),
		.output_words = words_for(points.outputs),
	};
	error = flnet_allocate(handle, allocation);
	free(allocation);
	return error == -EINVAL ? -E2BIG : error;
}

int flnet_slave_open(struct flnet_slave **slave, struct flnet *handle, unsigned int input_points,
		     unsigned int output_points, unsigned int heartbeat_ms)
{
	const struct points points = { input_points, output_points };
	const size_t words = words_for(output_points);
	struct flnet_slave *opened;
	struct flnet_self self;
	int error;

	*slave = NULL;
	flnet_get_self(handle, &self);
	if (self.config.node_class < FLNET_CLASS_FLEXIBLE_SLAVE)
		return -EMEDIUMTYPE;
	if (input_points > POINTS_MAX || output_points > POINTS_MAX)
		return -E2BIG;
	if (heartbeat_ms > FLNET_HEARTBEAT_MAX_MS)
		return -EINVAL;
	/* ALARM until the first exchange, because the words are still another program's. */
	error = flnet_set_status(handle, FLNET_ULS_ALARM, 0);
	if (!error && self.config.node_class == FLNET_CLASS_FIXED_SLAVE)
		error = claim_fixed_area(handle, &self, points);
	if (error)
		return error;
	opened = calloc(1, sizeof(*opened) + 2 * words * sizeof(uint16_t));
	if (!opened)
		return -ENOMEM;
	*opened = (struct flnet_slave){ .handle = handle, .points = points };
	opened->heartbeat_ms = heartbeat_ms;
	opened->outputs = (uint16_t *)(opened + 1);
	opened->fresh = opened->outputs + words;
	*slave = opened;
	return 0;
}

void flnet_slave_close(struct flnet_slave *slave)
{
	if (slave)
		flnet_set_status(slave->handle, FLNET_ULS_ALARM, 0);
	free(slave);
}

/* Returns whether the node has a region that holds its allocation. */
static int locate(const struct flnet_slave *slave, const struct flnet_self *self,
		  struct flnet_io *io)
{
	if (self->config.node_class == FLNET_CLASS_FIXED_SLAVE && self->node)
		*io = flnet_io_resolve((struct flnet_io){
			.slave = self->node,
			.input_words = words_for(slave->points.inputs),
			.output_words = words_for(slave->points.outputs),
		});
	else if (!find_io(slave->handle, self->node, io))
		return 0;
	return flnet_region_has(&self->region, io->input, io->input_words) &&
	       flnet_region_has(&self->region, io->input_status, flnet_io_status_words(io));
}

static int fits(const struct flnet_slave *slave, const struct flnet_io *io)
{
	return words_for(slave->points.inputs) <= io->input_words &&
	       words_for(slave->points.outputs) <= io->output_words;
}

/* Returns whether @node is there, with valid words where our orders belong. */
static int listen_to(struct flnet_slave *slave, unsigned int node, const struct flnet_io *io,
		     struct orders *orders)
{
	const unsigned int count = fits(slave, io) ? words_for(slave->points.outputs) : 0;
	const struct flnet_peer *peer = &slave->handle->status->peer[node];
	struct flnet_region region;
	unsigned int i;
	uint32_t seq;
	int valid;

	do {
		seq = flnet_seq_begin(&peer->seq);
		region = peer->region;
		valid = flags_of(slave->handle, peer) & FLNET_PEER_VALID &&
			flnet_region_has(&region, io->output_status, FLNET_STATUS_WORDS) &&
			flnet_region_has(&region, io->output, count);
		if (!valid)
			continue;
		for (i = 0; i < FLNET_STATUS_WORDS; i++)
			orders->word[i] = io_get(slave->handle, io->output_status + i);
		orders->points = read_type(slave->handle, &region, io->output_status);
		for (i = 0; i < count; i++)
			slave->fresh[i] = io_get(slave->handle, io->output + i);
	} while (flnet_seq_retry(&peer->seq, seq));
	return valid;
}

/* Returns its number, or 0. A fixed slave's is whoever sends its outputs. */
static unsigned int find_master(struct flnet_slave *slave, const struct flnet_io *io,
				struct orders *orders)
{
	unsigned int node = slave->handle->status->allocation.master;

	if (node)
		return listen_to(slave, node, io, orders) ? node : 0;
	if (slave->master && listen_to(slave, slave->master, io, orders))
		return slave->master;
	for (node = FLNET_FIXED_SLAVES + 1; node <= FLNET_SLAVE_NODE_MAX; node++)
		if (listen_to(slave, node, io, orders))
			return node;
	return 0;
}

static int is_for_us(const struct flnet_io *io, unsigned int master, const struct orders *orders)
{
	const unsigned int unnamed = io->slave & FLNET_IO_FLEXIBLE ? master : DEFAULT_FIXED_MASTER;

	/* A master that has yet to write anything has made no wrong setting. */
	return (orders->word[AT_MASTER] ?: unnamed) == master &&
	       (orders->word[AT_MASTER] || orders->word[AT_TYPE]);
}

static enum flnet_slave_state obey(struct flnet_slave *slave, const struct flnet_io *io,
				   int may_start)
{
	struct orders orders = {};
	const unsigned int master = find_master(slave, io, &orders);

	if (!master)
		return slave->master ? FLNET_SLAVE_NO_MASTER : FLNET_SLAVE_CONNECTING;
	may_start = master == slave->master && (may_start || slave->state == FLNET_SLAVE_RUNNING);
	slave->may_start = !(orders.word[AT_CONTROL] & run_bit(slave->handle));
	slave->master = master;
	if (!is_for_us(io, master, &orders))
		return FLNET_SLAVE_CONNECTING;
	slave->hold = orders.word[AT_HOLD] & HOLD_FLAGS;
	memcpy(slave->settings, &orders.word[AT_SETTINGS], sizeof(slave->settings));
	if (!fits(slave, io) || memcmp(&orders.points, &slave->points, sizeof(orders.points)) != 0)
		return FLNET_SLAVE_SETTING_ERROR;

	/* JEM 1479 8.6.2.2 a): it takes the edge. A bit that is merely set starts nothing. */
	return may_start && !slave->may_start ? FLNET_SLAVE_RUNNING : FLNET_SLAVE_STOPPED;
}

static uint16_t points_of_word(unsigned int points, unsigned int i)
{
	return points >= WORD_BITS * (i + 1) ? UINT16_MAX :
	       points > WORD_BITS * i ? (1U << points % WORD_BITS) - 1 : 0;
}

static void settle_outputs(struct flnet_slave *slave)
{
	const unsigned int holding = slave->state == FLNET_SLAVE_STOPPED ?
				     FLNET_HOLD_OUTPUTS_STOPPED : FLNET_HOLD_WITHOUT_MASTER;
	unsigned int i;

	for (i = 0; i < words_for(slave->points.outputs); i++) {
		if (slave->state == FLNET_SLAVE_RUNNING)
			slave->outputs[i] = slave->fresh[i] &
					    points_of_word(slave->points.outputs, i);
		else if (slave->state == FLNET_SLAVE_SETTING_ERROR || !(slave->hold & holding))
			slave->outputs[i] = 0;
	}
}

static void publish(struct flnet_slave *slave, const struct flnet_io *io, const uint16_t *inputs)
{
	const int runs = slave->state == FLNET_SLAVE_RUNNING;
	const int holds = !runs && slave->hold & FLNET_HOLD_INPUTS_STOPPED;
	struct flnet *handle = slave->handle;
	unsigned int i;

	for (i = 0; i < io->input_words && !holds; i++)
		io_put(handle, io->input + i, runs && i < words_for(slave->points.inputs) ?
		       inputs[i] & points_of_word(slave->points.inputs, i) : 0);
	for (i = 0; i < flnet_io_status_words(io) / FLNET_STATUS_WORDS; i++)
		io_put(handle, io->input_status + i * FLNET_STATUS_WORDS + AT_TYPE,
		       type_of(slave->points, i));
	io_put(handle, io->input_status + AT_STATE, slave->state);
	io_put(handle, io->input_status + AT_MASTER,
	       handle->status->allocation.master ?: slave->master);
	io_put(handle, io->input_status + AT_HOLD, slave->hold);
	for (i = 0; i < FLNET_SLAVE_WORDS; i++) {
		io_put(handle, io->input_status + AT_SETTINGS + i, slave->settings[i]);
		io_put(handle, io->input_status + AT_GENERAL + i, slave->general[i]);
	}
}

int flnet_slave_exchange(struct flnet_slave *slave, const uint16_t *inputs, uint16_t *outputs)
{
	const size_t words = words_for(slave->points.outputs);
	const int may_start = slave->may_start;
	struct flnet *handle = slave->handle;
	struct flnet_self self;
	int error = 0, placed;
	struct flnet_io io;

	flnet_get_self(handle, &self);
	placed = locate(slave, &self, &io);
	slave->may_start = 0;
	if (placed && self.reason == FLNET_REASON_NONE) {
		slave->state = obey(slave, &io, may_start);
		slave->has_joined = 1;
	} else {
		slave->state = slave->has_joined ? FLNET_SLAVE_REMOVED : FLNET_SLAVE_NOT_JOINED;
	}
	settle_outputs(slave);
	if (words)
		memcpy(outputs, slave->outputs, words * sizeof(*outputs));

	if (placed) {
		error = __flnet_begin_stores(handle);
		if (error >= 0)
			publish(slave, &io, inputs);
		error = __flnet_end_stores(handle, error);
	}
	if (!error && !slave->is_announced && placed) {
		error = flnet_set_status(handle, FLNET_ULS_RUN, slave->heartbeat_ms);
		slave->is_announced = 1;
	}
	flnet_heartbeat(handle);
	if (self.reason == FLNET_REASON_DELETED)
		return -ENODEV;
	return error ?: (int)slave->state;
}

unsigned int flnet_slave_settings(const struct flnet_slave *slave,
				  uint16_t settings[FLNET_SLAVE_WORDS])
{
	memcpy(settings, slave->settings, sizeof(slave->settings));
	return slave->master;
}

void flnet_slave_report(struct flnet_slave *slave, const uint16_t general[FLNET_SLAVE_WORDS])
{
	memcpy(slave->general, general, sizeof(slave->general));
}
