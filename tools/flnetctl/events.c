// SPDX-License-Identifier: GPL-2.0
/* events. */
#include "flnetctl.h"

void describe_event(const struct flnet_event *event, char text[EVENT_TEXT_MAX])
{
	text += sprintf(text, "%s %-7s ", format_clock(event->time_ns).s,
			flnet_event_name(event->type));
	switch (event->type) {
	case FLNET_EVENT_LOST:
		sprintf(text, "%u events, because they were not read in time", event->count);
		break;
	case FLNET_EVENT_LAP:
		sprintf(text, "%llu (+%u)", (unsigned long long)event->lap, event->count);
		break;
	case FLNET_EVENT_STATUS:
		sprintf(text, "%s, state %s, %s%s", flnet_reason_name(event->reason),
			flnet_state_name(event->state), format_upper(event->uls, event->lks).s,
			event->lks & FLNET_LKS_OVERLAP ? ", region given up" : "");
		break;
	case FLNET_EVENT_REGION:
		sprintf(text, "our region has changed");
		break;
	case FLNET_EVENT_PEER_CHANGED:
		sprintf(text, "node %u, %s, data %s%s", event->node,
			format_upper(event->uls, event->lks).s,
			event->flags & FLNET_PEER_VALID ? "valid" : "not valid",
			event->flags & FLNET_PEER_OVERLAP ? ", overlap" : "");
		break;
	default:
		sprintf(text, "node %u", event->node);
	}
}

static void print_json(const struct flnet_event *event)
{
	json_open(NULL, '{');
	json_text("event", flnet_event_name(event->type));
	json_uint("time_ns", event->time_ns);
	json_uint("lap", event->lap);
	if (event->type == FLNET_EVENT_LOST || event->type == FLNET_EVENT_LAP) {
		json_uint("count", event->count);
		json_close('}');
		return;
	}
	json_uint("node", event->node);
	json_upper(event->uls, event->lks);
	if (event->type == FLNET_EVENT_STATUS || event->type == FLNET_EVENT_REGION) {
		json_text("reason", flnet_reason_name(event->reason));
		json_text("state", flnet_state_name(event->state));
		json_uint("own_status", event->flags);
	} else {
		json_bool("valid", event->flags & FLNET_PEER_VALID);
	}
	json_close('}');
}

int command_events(struct invocation *run)
{
	unsigned int mask = FLNET_EVENTS_CHANGES;
	char text[EVENT_TEXT_MAX];
	struct flnet_event event;
	uint32_t lines = 0;
	int error;

	if (run->option[OPTION_LAPS])
		mask |= FLNET_EVENT_MASK(FLNET_EVENT_LAP);
	error = flnet_subscribe(run->node, mask,
				run->option[OPTION_HISTORY] ? FLNET_SUBSCRIBE_HISTORY : 0);
	while (!error && !ferror(stdout)) {
		error = flnet_next_event(run->node, &event, time_left_ms(run));
		if (error)
			break;
		describe_event(&event, text);
		if (want_json)
			print_json(&event);
		else
			puts(text);
		if (++lines == run->count)
			return RESULT_OK;
		/* What is queued is printed even when the time is up, but laps never end. */
		if (event.type == FLNET_EVENT_LAP && !time_left_ms(run))
			error = -ETIMEDOUT;
	}
	if (error == -ETIMEDOUT)
		return run->count ? fail(RESULT_TIMEOUT, "timed out") : RESULT_OK;
	return error ? fail_on(run->device, error) : RESULT_OK;
}
