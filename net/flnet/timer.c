// SPDX-License-Identifier: GPL-2.0
/* A node's one timer, which stands for all of the core's. */
#include "node.h"

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	struct flnet_node *node = container_of(timer, struct flnet_node, timer);
	u64 now_ns;

	flnet_node_lock_in_softirq(node);
	now_ns = ktime_get_ns();
	if (now_ns >= node->armed_ns)
		flnet_core_timer_late(&node->core, now_ns - node->armed_ns);
	node->armed_ns = FLNET_NEVER;
	/* The deadline may have moved since. The core runs only what is due. */
	flnet_core_tick(&node->core, now_ns);
	flnet_node_unlock_in_softirq(node);
	return HRTIMER_NORESTART;
}

/* Runs on the timer's CPU, from an interrupt or under the node's lock. */
static void start_pinned(void *info)
{
	struct flnet_node *node = info;
	u64 when_ns;

	/* Just after a move, another CPU may be starting it for a new time. */
	do {
		when_ns = atomic64_read(&node->pinned_ns);
		hrtimer_start(&node->timer, when_ns, HRTIMER_MODE_ABS_PINNED_SOFT);
	} while (when_ns != atomic64_read(&node->pinned_ns));
}

/* An hrtimer can only be pinned to the CPU that starts it. Fails if that is offline. */
static bool arm_pinned(struct flnet_node *node, u32 cpu)
{
	if (smp_processor_id() == cpu) {
		start_pinned(node);
		return true;
	}
	node->called_a_cpu = true;
	/* If a call is still on its way, it must find the new time. */
	smp_mb();
	return smp_call_function_single_async(cpu, &node->timer_csd) != -ENXIO;
}

/*
 * Every token on the line puts the watchdog off. Reprogramming the hardware for
 * each would cost more than the token, so the timer is only ever moved to an
 * earlier time, and may fire with nothing to do.
 */
void flnet_timer_arm(struct flnet_node *node)
{
	const struct flnet_config *config = &node->status->self.config;
	const u64 deadline_ns = flnet_core_deadline(&node->core);

	lockdep_assert_held(&node->lock);
	if (deadline_ns >= node->armed_ns || node->deleted)
		return;
	node->armed_ns = deadline_ns;
	atomic64_set(&node->pinned_ns, deadline_ns);
	if (!(config->flags & FLNET_CONFIG_PIN_CPU) || !arm_pinned(node, config->cpu))
		hrtimer_start(&node->timer, deadline_ns, HRTIMER_MODE_ABS_SOFT);
}

bool flnet_timer_can_use(u32 cpu)
{
	return cpu < nr_cpu_ids && cpu_online(cpu);
}

/* @cpu: -1 for any. */
int flnet_timer_move(struct flnet_node *node, s32 cpu)
{
	if (cpu != -1 && !flnet_timer_can_use(cpu))
		return -EINVAL;
	flnet_node_lock(node);
	flnet_core_set_cpu(&node->core, cpu);
	/* So that it is started anew, there. */
	node->armed_ns = FLNET_NEVER;
	flnet_node_unlock(node);
	return 0;
}

void flnet_timer_init(struct flnet_node *node)
{
	node->armed_ns = FLNET_NEVER;
	hrtimer_setup(&node->timer, timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	INIT_CSD(&node->timer_csd, start_pinned, node);
}

/* The node must be marked deleted, so that nothing arms the timer again. */
void flnet_timer_cancel(struct flnet_node *node)
{
	if (node->called_a_cpu) {
		/*
		 * A call that is on its way still would. It is unlocked just before
		 * it runs, with interrupts off, which a grace period waits out.
		 */
		while (READ_ONCE(node->timer_csd.node.u_flags) & CSD_FLAG_LOCK)
			cond_resched();
		synchronize_rcu();
	}
	hrtimer_cancel(&node->timer);
}
