// SPDX-License-Identifier: GPL-2.0
/* What polls write, in common memory and in PLCs: each bit may have one writer. */
#include "config.h"

/* A run of bits in common memory, or of numbers in a PLC's device. */
struct target {
	unsigned int line;
	const struct config_poll *poll;
	const struct plc_range *outward;	/* NULL: in common memory */
	int area;
	uint64_t first, count;
};

static struct target in_memory(const struct config_poll *poll, const struct place *place,
			       unsigned int line)
{
	return (struct target){
		line, poll, NULL, place->area, (uint64_t)place->address * WORD_BITS + place->bit,
		(uint64_t)place->count * place->type->bits,
	};
}

static size_t count_targets(const struct config_poll *poll)
{
	return poll->range_count + !!poll->health_line;
}

static struct target target_at(const struct config_poll *poll, size_t i)
{
	const struct plc_range *range = poll->ranges + i;

	if (i == poll->range_count)
		return in_memory(poll, &poll->health, poll->health_line);
	if (!range->outward)
		return in_memory(poll, &range->place, range->line);
	return (struct target){
		range->line, poll, range, 0, range->number,
		(uint64_t)range->place.count * plc_numbers_a_word(range->device),
	};
}

static bool same_host(const struct config_poll *a, const struct config_poll *b)
{
	return a->protocol == b->protocol && a->host.address == b->host.address &&
	       a->host.port == b->host.port && !strcmp(a->serial.path, b->serial.path);
}

bool polls_share_link(const struct config_poll *a, const struct config_poll *b)
{
	return same_host(a, b) && a->transport == b->transport;
}

static bool collide(const struct target *a, const struct target *b)
{
	if (a->first >= b->first + b->count || b->first >= a->first + a->count)
		return false;
	if (!a->outward || !b->outward)
		return a->area == b->area;
	return a->outward->device == b->outward->device && same_host(a->poll, b->poll) &&
	       a->poll->station == b->poll->station;
}

/* Against the first @count of @other's. The later line is at fault. */
static int check_target(const struct target *target, const struct config_poll *other, size_t count,
			struct ini *ini)
{
	struct target before;

	while (count--) {
		before = target_at(other, count);
		if (!collide(target, &before))
			continue;
		ini->line = max(target->line, before.line);
		return ini_refuse(ini, "this overlaps what line %u writes %s",
				  min_t(unsigned int, target->line, before.line),
				  target->outward ? "to the same PLC" : "into common memory");
	}
	return 0;
}

static int check_line(const struct config_poll *poll, const struct config_poll *other,
		      struct ini *ini)
{
	const struct config_serial *a = &poll->serial, *b = &other->serial;

	if (!polls_share_link(poll, other))
		return 0;
	ini->line = poll->lines.section;
	if (a->speed != b->speed || a->data_bits != b->data_bits || a->parity != b->parity ||
	    a->stop_bits != b->stop_bits || a->rs485 != b->rs485)
		return ini_refuse(ini, "[poll %s] has other settings for %.40s", other->name,
				  a->path);
	if (poll->station != other->station && max(poll->station, other->station) == STATION_ANY)
		return ini_refuse(ini,
				  "station EE is for a line with one PLC, and [poll %s] shares this one: give both a number",
				  other->name);
	return 0;
}

int poll_check_conflicts(const struct config_gateway *gateway, struct ini *ini)
{
	const struct config_poll *poll = &gateway->polls[gateway->poll_count - 1], *other;
	struct target target;
	size_t i;

	for (other = gateway->polls; other <= poll; other++) {
		if (check_line(poll, other, ini))
			return -EINVAL;
		for (i = 0; i < count_targets(poll); i++) {
			target = target_at(poll, i);
			if (check_target(&target, other, other == poll ? i : count_targets(other),
					 ini))
				return -EINVAL;
		}
	}
	return 0;
}

static int check_is_own(const struct target *target, const struct flnet_region *region,
			const char *device, struct ini *ini)
{
	const struct flnet_span own = span_in(region, target->area);
	const unsigned int first = target->first / WORD_BITS;
	const unsigned int last = (target->first + target->count - 1) / WORD_BITS;

	if (target->outward || (first >= own.address && last - own.address < own.words))
		return 0;
	ini->line = target->line;
	return ini_refuse(ini,
			  "words %u to %u of area %d are not all in the own region: %.40s has area%d = %u,%u",
			  first, last, target->area, device, target->area, own.address, own.words);
}

int polls_check_region(const struct config_gateway *gateway, const struct flnet_region *region,
		       struct ini *ini)
{
	const struct config_poll *poll;
	struct target target;
	size_t i;

	for (poll = gateway->polls; poll < gateway->polls + gateway->poll_count; poll++) {
		for (i = 0; i < count_targets(poll); i++) {
			target = target_at(poll, i);
			if (check_is_own(&target, region, gateway->device, ini))
				return -EINVAL;
		}
	}
	return 0;
}
