// SPDX-License-Identifier: GPL-2.0
/*
 * What one real node costs as the ring and the regions grow. The others are
 * scripted. veth hands a frame to its receiver within the sender's write().
 */
#include <stdio.h>
#include <unistd.h>

#include "bench.h"

#define FRAMES		2000	/* at least, besides those of the first laps */
#define TICK_NS		(3 * US)
#define WARM_UP_LAPS	8

struct costs {
	double cyclic_ns;	/* of one peer's data, beyond what the floor takes to drop them */
	double token_ns;	/* likewise, of a token for another node */
	double hold_ns;
};

static struct line line;
/* The ring in the token's order, without our node. */
static struct actor actors[253];
static unsigned int actor_count;

static uint64_t time_to_send(struct wire wire)
{
	peer_send(&line, wire);
	return now_ns() - line.sent_ns;
}

/* The mean, without the samples that a tick of the kernel's clock has spoilt. */
static double typical(uint64_t *samples, size_t count)
{
	const uint64_t limit = percentile(samples, count, 50) + TICK_NS;
	double sum = 0;
	size_t i;

	for (i = 0; i < count && samples[i] < limit; i++)
		sum += samples[i];
	return round(sum / i);
}

/* The kernel stops a real-time program that uses more than 95% of a second. */
static void rest_now_and_then(void)
{
	static uint64_t rested_ns;

	if (now_ns() - rested_ns < 400 * MS)
		return;
	sleep_ms(50);
	rested_ns = now_ns();
}

static struct costs run_laps(void)
{
	static uint64_t cyclic[2 * FRAMES], token[2 * FRAMES], hold[2 * FRAMES];
	size_t cyclics = 0, tokens = 0, holds = 0;
	unsigned int lap, i, cbn, next;

	for (lap = 0; cyclics < FRAMES / options.divisor || lap <= WARM_UP_LAPS; lap++) {
		if (lap <= WARM_UP_LAPS)
			cyclics = 0, tokens = 0, holds = 0;
		for (i = 0; i < actor_count; i++) {
			next = i + 1 < actor_count ? actors[i + 1].number : OWN;
			cyclic[cyclics] = 0;
			for (cbn = 1; cbn <= actor_blocks(&actors[i]); cbn++)
				cyclic[cyclics] += time_to_send(wire_cyclic(&actors[i], next, cbn));
			cyclics++;
			token[tokens] = time_to_send(wire_token(&actors[i], next));
			tokens += next != OWN;
		}
		MUST(peer_hear_turn(&line, 1000));
		hold[holds++] = line.node ? RING(&line)->hold_ns : 0;
		rest_now_and_then();
	}
	return (struct costs){
		typical(cyclic, cyclics),
		tokens ? typical(token, tokens) : NAN,
		typical(hold, holds),
	};
}

static struct costs measure(const char *region)
{
	struct costs floor, costs;
	char settings[100];
	int fd;

	line_open(&line);
	line.peer = actors[0];
	sprintf(settings, "mft=0 tw=255 %s", region);
	line_add(&line, settings);
	peer_admit(&line);
	costs = run_laps();
	MUST(RING(&line)->peers == actor_count && !COUNT(&line, RX_ERRORS));
	line_close(&line);

	fd = floor_open("eth1", 0xc0a8fa00 | OWN, actors[0].number, 0);
	floor = run_laps();
	close(fd);
	go_home();
	costs.cyclic_ns -= floor.cyclic_ns;
	costs.token_ns -= floor.token_ns;
	return costs;
}

/* 254 nodes have room for 34 words each. */
static struct costs among(unsigned int nodes)
{
	unsigned int number = OWN;

	for (actor_count = 0; actor_count < nodes - 1; actor_count++) {
		struct actor *peer = &actors[actor_count];

		number = number % 254 + 1;
		*peer = actor(number);
		peer->ad1 = 2 * number, peer->sz1 = 2;
		peer->ad2 = 32 * number, peer->sz2 = 32;
	}
	return measure("area1=10,2 area2=160,32");
}

static double spread_percent(double a, double b, double c)
{
	return 100 * (fmax(a, fmax(b, c)) / fmin(a, fmin(b, c)) - 1);
}

void measure_nodes(void)
{
	const struct costs a = among(2), b = among(32), c = among(254);

	heading("flnet among nodes of 34 words", "2 nodes", "32 nodes", "254 nodes");
	row("receiving data, ns beyond the floor", a.cyclic_ns, b.cyclic_ns, c.cyclic_ns);
	row("receiving another's token, likewise", a.token_ns, b.token_ns, c.token_ns);
	row("holding the token, ns", a.hold_ns, b.hold_ns, c.hold_ns);
	hold_to("spread of receiving, %",
		fmax(spread_percent(a.cyclic_ns, b.cyclic_ns, c.cyclic_ns),
		     spread_percent(a.token_ns, b.token_ns, c.token_ns)), "<=", 10);
	hold_to("spread of holding, %", spread_percent(a.hold_ns, b.hold_ns, c.hold_ns), "<=", 10);
}

/* First the peer has all the words, and then we do. */
static struct costs with_words(unsigned int area1, unsigned int area2)
{
	struct costs costs;
	char region[50];

	actor_count = 1;
	actors[0] = actor(OWN + 1);
	actors[0].ad1 = 0;
	actors[0].sz1 = area1;
	actors[0].ad2 = 0;
	actors[0].sz2 = area2;
	costs = measure("area1=0,0");
	actors[0].sz1 = 0;
	actors[0].sz2 = 0;
	sprintf(region, "area1=0,%u area2=0,%u", area1, area2);
	costs.hold_ns = measure(region).hold_ns;
	return costs;
}

/* What a word costs at worst, as a share of what it does in a region of 68. */
static double growth(double of_68, double of_1024, double of_8704)
{
	return fmax(of_1024 / 1024, of_8704 / 8704) / (of_68 / 68);
}

void measure_words(void)
{
	const struct costs a = with_words(4, 64), b = with_words(64, 960);
	const struct costs c = with_words(512, 8192);

	heading("flnet and one peer", "68 words", "1024 words", "8704 words");
	row("receiving them, ns beyond the floor", a.cyclic_ns, b.cyclic_ns, c.cyclic_ns);
	row("holding the token to send them, ns", a.hold_ns, b.hold_ns, c.hold_ns);
	hold_to("growth of cost / growth of words, receiving",
		growth(a.cyclic_ns, b.cyclic_ns, c.cyclic_ns), "<=", 1);
	hold_to("growth of cost / growth of words, holding",
		growth(a.hold_ns, b.hold_ns, c.hold_ns), "<=", 1);
}
