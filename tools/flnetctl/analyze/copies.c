// SPDX-License-Identifier: GPL-2.0
/*
 * A mirror port, or "tcpdump -i any", shows a frame more than once. But a node whose
 * words stand still sends the same bytes in every lap too, and those are not copies.
 */
#include "analyze.h"

#define COPY_LAG_MAX_NS		(20 * NSEC_PER_MSEC)
/* For so long after a copy, more are expected. */
#define MIRRORED_LAPS		8
/* The first laps may be bent by copies of frames from before the capture. */
#define LAPS_TO_LEARN		3

static u64 mix(u64 hash, u64 word)
{
	hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 32;
}

static u64 mix_bytes(u64 hash, const u8 *bytes, size_t len)
{
	u64 word;

	for (; len >= sizeof(word); bytes += sizeof(word), len -= sizeof(word)) {
		memcpy(&word, bytes, sizeof(word));
		hash = mix(hash, word);
	}
	word = 0;
	memcpy(&word, bytes, len);
	return mix(hash, word);
}

static u64 hash_of(const struct origin *origin, const struct datagram *datagram)
{
	u64 hash = mix(datagram->len, (u64)datagram->source << 32 | (u32)datagram->id << 16 |
		       datagram->port);

	hash = mix_bytes(hash, origin->station.mac, sizeof(origin->station.mac));
	return mix_bytes(hash, datagram->payload, datagram->captured);
}

static const struct sighting *find_twin(const struct recent *recent, u64 hash)
{
	u64 i;

	for (i = 1; i <= min_t(u64, recent->count, RECENT_FRAMES); i++)
		if (recent->frame[(recent->count - i) % RECENT_FRAMES].hash == hash)
			return &recent->frame[(recent->count - i) % RECENT_FRAMES];
	return NULL;
}

static bool is_copy(const struct ring *ring, const struct node *node, const struct sighting *twin)
{
	const struct recent *recent = &node->recent;
	const u64 lap_ns = durations_usual_ns(&ring->token.laps);
	const u64 lag_ns = ring->now.at_ns - twin->at_ns;
	const bool learning = ring->token.laps.count <= LAPS_TO_LEARN;
	const bool mirrored = learning || ring->token.count < ring->mirrored_until;
	const bool same_lap = !ring->token.laps.count || lag_ns <= lap_ns / 2 ||
			      (learning && lag_ns <= ring->copy_lag_ns);

	/* A reissued token repeats the last one, but only after TW. */
	if (lag_ns > min_t(u64, from_ms(ring->least_tw_ms) / 2, COPY_LAG_MAX_NS))
		return false;
	if (recent->counts_ids && (mirrored || lag_ns < lap_ns))
		return true;
	/* It has been sent the token since, though that may itself have been a late copy. */
	if (twin->turn != recent->turn)
		return mirrored && lag_ns < lap_ns / 4;
	if (ring->last_sender == node->number && twin->serial >= recent->run_serial)
		return mirrored || same_lap;
	/* Where there are no other copies, this is a second token that follows the first. */
	return mirrored && same_lap;
}

static void remember(struct ring *ring, struct node *node, u64 hash, u16 id)
{
	struct recent *recent = &node->recent;
	const struct sighting *last = &recent->frame[(recent->count - 1) % RECENT_FRAMES];

	if (!recent->count || last->turn != recent->turn) {
		recent->counts_ids |= recent->count && id != recent->turn_id;
		recent->turn_id = id;
	}
	ring->frames++;
	if (ring->last_sender != node->number)
		recent->run_serial = ring->frames;
	ring->last_sender = node->number;
	recent->frame[recent->count++ % RECENT_FRAMES] =
		(struct sighting){ hash, ring->now.at_ns, recent->turn, ring->frames };
}

/* Counts the frame, as a copy or as new. */
bool copies_seen_before(struct ring *ring, struct node *node, const struct origin *origin,
			const struct datagram *datagram)
{
	const u64 hash = hash_of(origin, datagram);
	const struct sighting *twin = find_twin(&node->recent, hash);

	if (twin && is_copy(ring, node, twin)) {
		ring->mirrored_until = ring->token.count + MIRRORED_LAPS * (ring->members + 1ULL);
		ring->copy_lag_ns = max(ring->copy_lag_ns, ring->now.at_ns - twin->at_ns);
		ring->copies++;
		return true;
	}
	remember(ring, node, hash, datagram->id);
	return false;
}
