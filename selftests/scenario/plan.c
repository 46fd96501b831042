// SPDX-License-Identifier: GPL-2.0
/* From a seed to a ring and its line. Most are small, because a frame costs as the ring grows. */
#include "scenario.h"

struct plan plan;
static u64 state;

/* SplitMix64, so that a seed means the same with every C library. */
u64 below(u64 limit)
{
	u64 z = state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return limit ? (__uint128_t)(z ^ z >> 31) * limit >> 64 : 0;
}

bool chance(unsigned int percent)
{
	return below(100) < percent;
}

static unsigned int choose_count(void)
{
	const unsigned int draw = below(1000);

	if (draw < 2)
		return draw ? FLNET_NODE_MAX : 65 + below(190);
	if (draw < 12)
		return 17 + below(48);
	return draw < 150 ? 7 + below(10) : 2 + below(5);
}

/* Exactly @count of the numbers, rising. */
void choose_numbers(unsigned int count, unsigned int highest)
{
	unsigned int number, chosen = 0;

	for (number = 1; chosen < count; number++)
		if (below(highest - number + 1) < count - chosen)
			plan.box[chosen++].config.node = number;
}

/* Some have no words, and some several blocks. Each leaves room for those after it. */
static void choose_regions(unsigned int count)
{
	unsigned int i, at1 = 0, at2 = 0, room;
	struct flnet_region *region;

	for (i = 0; i < count; i++) {
		region = &plan.box[i].config.region;
		room = FLNET_AREA2_WORDS - at2 - 16 * (count - i);
		if (chance(10))
			continue;
		region->area1.address = at1;
		region->area1.words = below(FLNET_AREA1_WORDS / count + 1) % 17;
		region->area2 = (struct flnet_span){ at2, 1 + below(15) };
		if (chance(count < 17 ? 30 : 2))
			region->area2.words +=
				below(min_t(unsigned int, room, chance(3) ? 8192 : 1600));
		at1 += region->area1.words;
		at2 += region->area2.words;
	}
}

/* Every TW leaves time for its node's frames and a message, as its owner must see to. */
static void choose_times(unsigned int count)
{
	const unsigned int largest_mft = chance(10) ? 0 :
					 chance(10) ? 1 + below(10) : 10 + below(41);
	const bool same_tw = chance(30);
	struct flnet_config *config;
	u64 turn_ns;
	unsigned int i;

	/* A ring without intervals is as fast as its line, and costs as much to simulate. */
	plan.latency_ns = largest_mft < 5 ? 200 * US + below(600 * US) : 5 * US + below(200 * US);
	plan.jitter_ns = chance(50) ? 0 : below(100 * US);
	for (i = 0; i < count; i++) {
		config = &plan.box[i].config;
		config->mft_100us = i && chance(50) ? below(largest_mft + 1) : largest_mft;
		turn_ns = (flnet_blocks(flnet_region_bytes(&config->region)) + 1) *
			  (largest_mft * 100 * US + plan.jitter_ns) + 2 * plan.latency_ns;
		config->tw_ms = max(turn_ns / MS + 2, same_tw ? 50 : below(chance(50) ? 256 : 30));
		plan.lap_ns += turn_ns;
		plan.all_tw_ns += config->tw_ms * MS;
	}
}

static unsigned int choose_rate(void)
{
	return chance(50) ? 0 : 1 + below(chance(70) ? 1300 : 20000);
}

void choose_frame_faults(void)
{
	const unsigned int members = plan.count - is_monitor(&plan.box[plan.count - 1]);

	plan.loss = choose_rate();
	plan.own_loss = choose_rate();
	plan.doubling = choose_rate();
	plan.delaying = choose_rate();
	plan.delay_ns = chance(50) ? 3 * plan.lap_ns / members : 300 * MS;
	trace("latency %llu ns, jitter %llu ns; of 65536 frames %u lost, %u lost to one, %u doubled, %u delayed by up to %llu ns",
	      plan.latency_ns, plan.jitter_ns, plan.loss, plan.own_loss, plan.doubling,
	      plan.delaying, plan.delay_ns);
}

void seed_random(u64 seed)
{
	state = seed;
	state = below(U64_MAX);
}

void begin_plan(u64 seed)
{
	memset(plan.box, 0, plan.count * sizeof(plan.box[0]));
	plan.seed = seed;
	plan.lap_ns = 0;
	plan.all_tw_ns = 0;
	seed_random(seed);
}

void make_plan(u64 seed)
{
	struct flnet_config *config;
	unsigned int count, version;
	struct box *box;

	begin_plan(seed);
	count = choose_count();
	choose_numbers(count, chance(50) ? FLNET_NODE_MAX : min_t(int, 2 * count, 254));
	choose_regions(count);
	choose_times(count);
	plan.count = count;
	if (chance(15))
		plan.box[plan.count++].config = (struct flnet_config){
			.node = 1, .tw_ms = 50, .flags = FLNET_CONFIG_MONITOR,
		};

	version = chance(20) ? 1 : 2;
	for_each_box(box) {
		config = &box->config;
		sprintf(box->settings, "node=%u area1=%u,%u area2=%u,%u tw=%u mft=%u version=%u monitor=%u",
			config->node, config->region.area1.address, config->region.area1.words,
			config->region.area2.address, config->region.area2.words, config->tw_ms,
			config->mft_100us, version + (version == 2 && chance(20)), is_monitor(box));
		trace("%s", box->settings);
	}
	choose_frame_faults();
}
