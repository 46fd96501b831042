// SPDX-License-Identifier: GPL-2.0
/* read, write and watch. */
#include "core/frame.h"
#include "flnetctl.h"

#define WORD_BITS	16
#define BRACKET_WAIT_MS	1000
/* Without laps, our own words and the validity of the rest can still change. */
#define IDLE_POLL_MS	100

/* A place's words, each node's from one token. Index 0 is the place's address. */
struct picture {
	struct flnet_self self;
	uint16_t words[FLNET_AREA2_WORDS];
	uint8_t owner[FLNET_AREA2_WORDS];	/* 0: no node sends this word */
	bool valid[FLNET_AREA2_WORDS];
};

static struct flnet_span span_in(const struct flnet_region *region, int area)
{
	return area == 1 ? region->area1 : region->area2;
}

static int paint(struct picture *picture, const struct flnet *handle, const struct place *place,
		 unsigned int node)
{
	static uint16_t words[FLNET_MEMORY_WORDS];
	struct flnet_snapshot snapshot;
	const int count = flnet_snapshot(handle, node, &snapshot, words, ARRAY_SIZE(words));
	const uint16_t *first;
	struct flnet_span span;
	uint32_t i, at;

	if (count < 0)
		return count;
	span = span_in(&snapshot.region, place->area);
	first = words + (place->area == 1 ? 0 : snapshot.region.area1.words);
	for (i = 0; i < span.words; i++) {
		at = span.address + i - place->address;
		if (at >= place_words(place))
			continue;
		picture->words[at] = first[i];
		picture->owner[at] = node;
		picture->valid[at] = snapshot.flags & FLNET_PEER_VALID;
	}
	return 0;
}

static bool is_own(const struct flnet_self *self, unsigned int node)
{
	return node == self->node && !(self->config.flags & FLNET_CONFIG_MONITOR);
}

static int take_picture(struct picture *picture, const struct flnet *handle,
			const struct place *place)
{
	const struct flnet_span wanted = { place->address, place_words(place) };
	struct flnet_self *self = &picture->self;
	struct flnet_peer peer;
	unsigned int node;
	int in_ring, error;

	flnet_get_self(handle, self);
	memset(picture->owner, 0, wanted.words);
	memset(picture->valid, 0, wanted.words);
	error = flnet_read(handle, place->area, wanted.address, picture->words, wanted.words);

	/* A word is its member's rather than a former owner's, and ours before all. */
	for (in_ring = 0; in_ring <= 1; in_ring++)
		for (node = FLNET_NODE_MIN; !error && node <= FLNET_NODE_MAX; node++)
			if (!is_own(self, node) && !flnet_get_peer(handle, node, &peer) &&
			    !!(peer.flags & FLNET_PEER_IN_RING) == in_ring &&
			    flnet_spans_overlap(span_in(&peer.region, place->area), wanted))
				error = paint(picture, handle, place, node);
	if (!error && self->node &&
	    flnet_spans_overlap(span_in(&self->region, place->area), wanted))
		error = paint(picture, handle, place, self->node);
	return error;
}

struct value {
	uint32_t raw;
	uint16_t address;
	uint8_t bit;
	uint8_t owner;
	bool valid;
};

static struct value value_at(const struct picture *picture, const struct place *place, uint32_t i)
{
	const uint32_t at = place_bit(place, i) / WORD_BITS;
	struct value value = {
		.raw = picture->words[at],
		.address = place->address + at,
		.bit = place_bit(place, i) % WORD_BITS,
		.owner = picture->owner[at],
		.valid = picture->valid[at],
	};

	if (place->type->bits == 1) {
		value.raw = value.raw >> value.bit & 1;
	} else if (place->type->bits > WORD_BITS) {
		value.raw |= (uint32_t)picture->words[at + 1] << WORD_BITS;
		value.valid &= picture->valid[at + 1] && picture->owner[at + 1] == value.owner;
	}
	return value;
}

static void json_place(const struct place *place)
{
	json_open(NULL, '{');
	json_uint("area", place->area);
	json_uint("address", place->address);
	if (place->type->bits == 1)
		json_uint("bit", place->bit);
	json_text("type", place->type->name);
}

static void json_picture(const struct picture *picture, const struct place *place)
{
	uint32_t i;

	json_place(place);
	json_uint("time_ns", monotonic_ns());
	json_text("reason", flnet_reason_name(picture->self.reason));
	json_open("values", '[');
	for (i = 0; i < place->count; i++)
		json_literal(NULL,
			     format_value(place->type, value_at(picture, place, i).raw, true).s);
	json_close(']');
	json_open("nodes", '[');
	for (i = 0; i < place->count; i++)
		json_uint(NULL, value_at(picture, place, i).owner);
	json_close(']');
	json_open("valid", '[');
	for (i = 0; i < place->count; i++)
		json_bool(NULL, value_at(picture, place, i).valid);
	json_close(']');
	json_close('}');
}

static void print_lines(const struct picture *picture, const struct place *place)
{
	char address[16];
	uint32_t i;

	for (i = 0; i < place->count; i++) {
		const struct value value = value_at(picture, place, i);

		if (place->type->bits == 1)
			sprintf(address, "%u.%u", value.address, value.bit);
		else
			sprintf(address, "%u", value.address);
		printf("%-7s %-11s ", address, format_value(place->type, value.raw, false).s);
		if (value.owner)
			printf("node %u%s\n", value.owner, value.valid ? "" : ", NOT VALID");
		else
			puts("no node");
	}
}

static int parse_read_place(const struct invocation *run, struct place *place)
{
	uint32_t count = 1;

	if (run->arg_count > 2 && (!parse_number(run->args[2], &count) || !count)) {
		fail(RESULT_USAGE, "COUNT \"%s\" must be a number from 1 up", run->args[2]);
		return RESULT_USAGE;
	}
	return parse_place(run, count, place);
}

static bool lies_in_own_region(const struct place *place, const struct flnet_self *self)
{
	const struct flnet_span own = span_in(&self->region, place->area);

	return place->address >= own.address &&
	       place->address + place_words(place) <= (uint32_t)own.address + own.words;
}

int command_read(struct invocation *run)
{
	static struct picture picture;
	struct place place;
	int error = parse_read_place(run, &place);

	if (error)
		return error;
	error = take_picture(&picture, run->node, &place);
	if (error)
		return fail_on(run->device, error);
	if (want_json)
		json_picture(&picture, &place);
	else
		print_lines(&picture, &place);
	if (!has_ring(&picture.self) && !lies_in_own_region(&place, &picture.self))
		return fail_not_in_ring(run->device, &picture.self);
	return RESULT_OK;
}

static bool differ(const struct picture *a, const struct picture *b, const struct place *place)
{
	uint32_t i;

	for (i = 0; i < place->count; i++) {
		const struct value x = value_at(a, place, i), y = value_at(b, place, i);

		if (x.raw != y.raw || x.owner != y.owner || x.valid != y.valid)
			return true;
	}
	return false;
}

/* One line, with a question mark after each value that is not valid. */
static void print_change(const struct picture *picture, const struct place *place)
{
	uint32_t i;

	if (want_json) {
		json_picture(picture, place);
		return;
	}
	fputs(format_clock(monotonic_ns()).s, stdout);
	for (i = 0; i < place->count; i++) {
		const struct value value = value_at(picture, place, i);

		printf(" %s%s", format_value(place->type, value.raw, false).s,
		       value.valid ? "" : "?");
	}
	putchar('\n');
}

int command_watch(struct invocation *run)
{
	static struct picture pictures[2];
	struct picture *now = &pictures[0], *before = NULL;
	uint32_t lines = 0;
	struct place place;
	uint64_t lap = 0;
	int error = parse_read_place(run, &place);

	if (error)
		return error;
	while (!ferror(stdout)) {
		error = take_picture(now, run->node, &place);
		if (error)
			break;
		if (!has_ring(&now->self) && (!before || before->self.reason != now->self.reason))
			note_not_in_ring(run->device, &now->self);
		if (!before || differ(before, now, &place)) {
			print_change(now, &place);
			if (++lines == run->count)
				break;
		}
		before = now;
		now = &pictures[now == pictures];

		if (!time_left_ms(run))
			return run->count ? fail(RESULT_TIMEOUT, "timed out") : RESULT_OK;
		error = flnet_wait_lap(run->node, &lap, IDLE_POLL_MS);
		if (error == -ENODEV)
			break;
		error = 0;
	}
	return error ? fail_on(run->device, error) : RESULT_OK;
}

static int store(struct flnet *node, const struct place *place, uint32_t i, uint32_t raw)
{
	const uint16_t words[] = { raw, raw >> WORD_BITS };
	const uint32_t bit = place_bit(place, i);

	if (place->type->bits == 1)
		return flnet_write_bit(node, place->area, place->address, bit, (int)raw);
	return flnet_write(node, place->area, place->address + bit / WORD_BITS, words,
			   place->type->bits / WORD_BITS);
}

static int refuse_foreign(const struct place *place, const struct flnet_self *self)
{
	const struct flnet_span own = span_in(&self->region, place->area);

	if (self->config.flags & FLNET_CONFIG_MONITOR)
		return fail(RESULT_FAILED, "a monitor has no region to write");
	if (self->overlap_node)
		return fail(RESULT_FAILED,
			    "we have no region to write: it overlaps that of node %u",
			    self->overlap_node);
	if (!own.words)
		return fail(RESULT_FAILED, "we have no region in area %d: give one with area%d=",
			    place->area, place->area);
	return fail(RESULT_FAILED, "words %u to %u are not all in our region of area %d, %u to %u",
		    place->address, place->address + place_words(place) - 1, place->area,
		    own.address, own.address + own.words - 1U);
}

int command_write(struct invocation *run)
{
	char **texts = run->args + 2;
	struct flnet_self self;
	struct place place;
	uint32_t i, raw;
	int error;

	/* All is checked before any of it lands. */
	error = parse_place(run, run->arg_count - 2, &place);
	for (i = 0; !error && i < place.count; i++)
		error = parse_value(place.type, texts[i], &raw);
	if (error)
		return error;
	flnet_get_self(run->node, &self);
	if (!lies_in_own_region(&place, &self))
		return refuse_foreign(&place, &self);

	error = flnet_begin(run->node, BRACKET_WAIT_MS);
	if (error == -EBUSY)
		return fail(RESULT_FAILED, "another program has begun a write and not committed");
	for (i = 0; !error && i < place.count; i++) {
		parse_value(place.type, texts[i], &raw);
		error = store(run->node, &place, i, raw);
	}
	/* After an error, closing the node takes back what was stored. */
	if (!error)
		error = flnet_commit(run->node);
	if (error)
		return fail_on(run->device, error);

	if (want_json) {
		json_place(&place);
		json_uint("written", place.count);
		json_text("reason", flnet_reason_name(self.reason));
		json_close('}');
	}
	if (!has_ring(&self)) {
		note("stored, but not sent until the node has joined");
		note_not_in_ring(run->device, &self);
	}
	return RESULT_OK;
}
