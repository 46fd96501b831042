// SPDX-License-Identifier: GPL-2.0
/* The upper layer (JEM 1479 7.3.6): the control program's status and signs of life. */
#include "internal.h"

/* Between tokens, and outside a ring, the heartbeat is looked at this often. */
#define LOOKS_PER_PERIOD	4

static void set_failed(struct flnet_core *core, bool failed)
{
	if (core->program.failed == failed)
		return;
	if (failed)
		flnet_count(core, FLNET_CNT_UPPER_ERRORS);
	core->program.failed = failed;
	flnet_self_update(core);
}

static void set_period(struct flnet_core *core, u32 heartbeat_ms)
{
	struct flnet_self *self = &core->status->self;

	core->timer_ns[FLNET_TIMER_HEARTBEAT] = FLNET_NEVER;
	flnet_table_open(&self->seq);
	self->heartbeat_ms = heartbeat_ms;
	flnet_table_close(&self->seq);
}

void flnet_upper_check(struct flnet_core *core)
{
	const u64 period_ns = flnet_ms(core->status->self.heartbeat_ms);
	struct flnet_program *program = &core->program;
	u32 heartbeat;

	if (!period_ns)
		return;
	heartbeat = READ_ONCE(core->output->heartbeat);
	if (heartbeat != program->heartbeat) {
		program->heartbeat = heartbeat;
		program->heartbeat_ns = core->now_ns;
	}
	set_failed(core, core->now_ns - program->heartbeat_ns >= period_ns);
	flnet_timer_at(core, FLNET_TIMER_HEARTBEAT, core->now_ns + period_ns / LOOKS_PER_PERIOD);
}

void flnet_core_set_upper(struct flnet_core *core, u64 now_ns, u16 uls, u32 heartbeat_ms)
{
	core->now_ns = now_ns;
	core->program = (struct flnet_program){
		.uls = uls,
		.heartbeat = READ_ONCE(core->output->heartbeat),
		.heartbeat_ns = now_ns,
	};
	set_period(core, heartbeat_ms);
	flnet_self_update(core);
	flnet_upper_check(core);
	flnet_self_report(core);
}

/* The program is gone. Its last word stands, unless that was RUN. */
void flnet_core_drop_upper(struct flnet_core *core, u64 now_ns)
{
	core->now_ns = now_ns;
	set_period(core, 0);
	if (core->program.uls & FLNET_ULS_RUN)
		set_failed(core, true);
	flnet_self_report(core);
}
