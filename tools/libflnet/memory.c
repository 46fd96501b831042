// SPDX-License-Identifier: MIT
/* The data path: words, bits, brackets and snapshots. */
#include <endian.h>
#include <string.h>

#include "handle.h"

#define WORD_BITS		16
/* The bracket is in memory that cannot hold a futex, so waiting for it is polling. */
#define BRACKET_POLL_NS		50000
#define COMMIT_PAUSES_MAX	(NS_PER_S / BRACKET_POLL_NS)
#define STORES_WAIT_MS		100
#define OWN_SNAPSHOT_TRIES	1000

static int locate(const struct flnet *handle, int area, size_t address, size_t count,
		  __le16 **first)
{
	const size_t size = area == 1 ? FLNET_AREA1_WORDS : FLNET_AREA2_WORDS;

	if (handle->connection)
		return -ENOTTY;
	if ((area != 1 && area != 2) || address >= size || count > size - address)
		return -ERANGE;
	*first = area == 1 ? &handle->memory->area1[address] : &handle->memory->area2[address];
	return 0;
}

static struct flnet_region own_region(const struct flnet_self *self)
{
	struct flnet_region region;
	uint32_t seq;

	do {
		seq = flnet_seq_begin(&self->seq);
		region = self->region;
	} while (flnet_seq_retry(&self->seq, seq));
	return region;
}

static int locate_own(const struct flnet *handle, int area, size_t address, size_t count,
		      __le16 **first)
{
	const struct flnet_region region = own_region(&handle->status->self);
	const struct flnet_span span = area == 1 ? region.area1 : region.area2;
	const int error = locate(handle, area, address, count, first);

	if (error)
		return error;
	if (!handle->writer)
		return -EBADF;
	if (address < span.address || address + count > (size_t)span.address + span.words)
		return -EPERM;
	return 0;
}

/* Where bit @bit, counted from @address, is. It cannot wrap into range. */
static size_t word_of(unsigned int address, unsigned int bit)
{
	return address < FLNET_AREA2_WORDS ? address + bit / WORD_BITS : address;
}

int flnet_read(const struct flnet *handle, int area, unsigned int address, uint16_t *words,
	       size_t count)
{
	__le16 *first;
	const int error = locate(handle, area, address, count, &first);
	size_t i;

	for (i = 0; !error && i < count; i++)
		words[i] = le16toh(__atomic_load_n(&first[i], __ATOMIC_RELAXED));
	return error;
}

int flnet_read_bit(const struct flnet *handle, int area, unsigned int address, unsigned int bit)
{
	uint16_t word;
	const int error = flnet_read(handle, area, word_of(address, bit), &word, 1);

	return error ? error : word >> bit % WORD_BITS & 1;
}

int flnet_write(struct flnet *handle, int area, unsigned int address, const uint16_t *words,
		size_t count)
{
	__le16 *first;
	const int error = locate_own(handle, area, address, count, &first);
	size_t i;

	for (i = 0; !error && i < count; i++)
		__atomic_store_n(&first[i], htole16(words[i]), __ATOMIC_RELAXED);
	return error;
}

int flnet_write_bit(struct flnet *handle, int area, unsigned int address, unsigned int bit,
		    int value)
{
	const __le16 mask = htole16(1U << bit % WORD_BITS);
	__le16 *word;
	const int error = locate_own(handle, area, word_of(address, bit), 1, &word);

	if (error)
		return error;
	if (value)
		__atomic_fetch_or(word, mask, __ATOMIC_RELAXED);
	else
		__atomic_fetch_and(word, ~mask, __ATOMIC_RELAXED);
	return 0;
}

/*
 * The transaction belongs to the handle, and not to a thread: one thread may begin it, and
 * others may write and commit. So the handle has a lock, which a thread holds while it begins or
 * commits, and while the library stores words for it. No commit can then split those stores.
 */
static int try_lock(struct flnet *handle)
{
	return !__atomic_exchange_n(&handle->is_locked, 1, __ATOMIC_ACQUIRE);
}

static void unlock(struct flnet *handle)
{
	__atomic_store_n(&handle->is_locked, 0, __ATOMIC_RELEASE);
}

static int has_transaction(const struct flnet *handle)
{
	return __atomic_load_n(&handle->output->writer, __ATOMIC_RELAXED) == handle->writer;
}

/* Returns 1 or 0 with the lock held, as __flnet_begin_stores() does, or else -EBUSY. */
static int try_begin(struct flnet *handle, int may_join)
{
	const uint32_t writer = __atomic_load_n(&handle->output->writer, __ATOMIC_RELAXED);

	/* A thread that has to wait must not take the lock, which would hold up the commit. */
	if ((writer && !(may_join && writer == handle->writer)) || !try_lock(handle))
		return -EBUSY;
	if (may_join && has_transaction(handle))
		return 0;
	if (flnet_output_begin(handle->output, handle->memory, handle->status, handle->writer))
		return 1;
	unlock(handle);
	return -EBUSY;
}

/* A waiting thread sleeps and does not spin, because the holder may rank below it on this CPU. */
static int pause_briefly(void)
{
	static const struct timespec pause = { .tv_nsec = BRACKET_POLL_NS };

	return nanosleep(&pause, NULL) ? -errno : 0;
}

static int begin_and_lock(struct flnet *handle, int may_join, int timeout_ms)
{
	int result = handle->writer ? try_begin(handle, may_join) : -EBADF;
	int64_t start_ns;

	if (result != -EBUSY || !timeout_ms)
		return result;
	for (start_ns = now_ns(); result == -EBUSY && remaining_ms(start_ns, timeout_ms);)
		result = pause_briefly() ?: try_begin(handle, may_join);
	return result;
}

static int commit_and_unlock(struct flnet *handle)
{
	const int is_open = has_transaction(handle);

	if (is_open)
		flnet_output_commit(handle->output, handle->memory, handle->status);
	unlock(handle);
	return is_open ? 0 : -EINVAL;
}

int flnet_begin(struct flnet *handle, int timeout_ms)
{
	const int result = begin_and_lock(handle, 0, timeout_ms);

	if (result < 0)
		return result;
	unlock(handle);
	return 0;
}

int flnet_commit(struct flnet *handle)
{
	int pauses;

	if (!handle->writer)
		return -EBADF;
	/* The holder may never come back, as when a signal handler has interrupted it. */
	for (pauses = 0; !try_lock(handle); pauses++) {
		if (pauses == COMMIT_PAUSES_MAX)
			return -EBUSY;
		pause_briefly();
	}
	return commit_and_unlock(handle);
}

int __flnet_begin_stores(struct flnet *handle)
{
	return begin_and_lock(handle, 1, STORES_WAIT_MS);
}

int __flnet_end_stores(struct flnet *handle, int begun)
{
	if (begun > 0)
		return commit_and_unlock(handle);
	if (!begun)
		unlock(handle);
	return begun;
}

int flnet_heartbeat(struct flnet *handle)
{
	if (!handle->writer)
		return -EBADF;
	flnet_output_heartbeat(handle->output);
	return 0;
}

/* @region may be half changed: that is found out later, and must do no harm now. */
static inline int gather(uint16_t *words, size_t max_words, const struct flnet_memory *from,
			 struct flnet_region region)
{
	const size_t count = (size_t)region.area1.words + region.area2.words;
	size_t i;

	if (count > max_words || region.area1.address + region.area1.words > FLNET_AREA1_WORDS ||
	    region.area2.address + region.area2.words > FLNET_AREA2_WORDS)
		return -ENOBUFS;
	if (!count)
		return 0;
	memcpy(words, from->area1 + region.area1.address, sizeof(*words) * region.area1.words);
	memcpy(words + region.area1.words, from->area2 + region.area2.address,
	       sizeof(*words) * region.area2.words);
	/* On a little-endian machine the compiler drops this. */
	for (i = 0; i < count; i++)
		words[i] = le16toh(words[i]);
	return (int)count;
}

/* How far the writers have got. Each step of a bracket changes one of the three. */
struct progress {
	uint32_t seq, slot, tag;
};

static struct progress progress_of(const struct flnet_output *out)
{
	struct progress now = { .seq = __atomic_load_n(&out->seq, __ATOMIC_ACQUIRE) };
	const uint32_t pair = __atomic_load_n(&out->latest, __ATOMIC_ACQUIRE) & 1;

	now.slot = 2 * pair + (__atomic_load_n(&out->slot[pair], __ATOMIC_ACQUIRE) & 1);
	now.tag = __atomic_load_n(&out->tag[now.slot], __ATOMIC_RELAXED);
	return now;
}

/* The last complete image: in a bracket the copy made at begin, and else the memory. */
static const struct flnet_memory *own_image(const struct flnet *handle, struct progress at)
{
	return at.seq & 1 && at.tag == at.seq ? &handle->output->image[at.slot] : handle->memory;
}

/* Inlined, it would make a peer's snapshot pay for its stack. */
static __attribute__((noinline)) int snapshot_own(const struct flnet *handle,
						  struct flnet_snapshot *snapshot,
						  uint16_t *words, size_t max_words)
{
	struct progress before, after;
	struct flnet_self self;
	struct flnet_ring ring;
	int tries, count;

	flnet_get_self(handle, &self);
	flnet_get_ring(handle, &ring);
	*snapshot = (struct flnet_snapshot){
		.region = self.region,
		.flags = FLNET_PEER_KNOWN | FLNET_PEER_FRESH,
		.uls = self.uls,
		.lks = self.lks,
	};
	if (self.lks & FLNET_LKS_PARTICIPATING)
		snapshot->flags |= FLNET_PEER_IN_RING;
	if (self.lks & FLNET_LKS_PARTICIPATING && self.lks & FLNET_LKS_DATA_VALID &&
	    flnet_own_is_fresh(handle->status, &self, &ring, coarse_ns()))
		snapshot->flags |= FLNET_PEER_VALID;

	/* Only a writer that is running can make this fail, never one that we preempt. */
	for (tries = 0; tries < OWN_SNAPSHOT_TRIES; tries++) {
		before = progress_of(handle->output);
		count = gather(words, max_words, own_image(handle, before), self.region);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
		after = progress_of(handle->output);
		if (!memcmp(&before, &after, sizeof(before)))
			return count;
	}
	return -EAGAIN;
}

int flnet_snapshot(const struct flnet *handle, unsigned int node, struct flnet_snapshot *snapshot,
		   uint16_t *words, size_t max_words)
{
	const struct flnet_self *self = &handle->status->self;
	const struct flnet_peer *peer;
	uint32_t seq;
	int count;

	if (node < FLNET_NODE_MIN || node > FLNET_NODE_MAX)
		return -EINVAL;
	if (node == self->node && !(self->config.flags & FLNET_CONFIG_MONITOR))
		return snapshot_own(handle, snapshot, words, max_words);

	peer = &handle->status->peer[node];
	do {
		seq = flnet_seq_begin(&peer->seq);
		*snapshot = (struct flnet_snapshot){
			.region = peer->region,
			.data_ns = peer->data_ns,
			.updates = peer->updates,
			.flags = flags_of(handle, peer),
			.uls = peer->uls,
			.lks = peer->lks,
		};
		/* From here on the compiler must use the copy, not look again. */
		__atomic_signal_fence(__ATOMIC_SEQ_CST);
		count = gather(words, max_words, handle->memory, snapshot->region);
	} while (flnet_seq_retry(&peer->seq, seq));
	return snapshot->flags & FLNET_PEER_KNOWN ? count : -ENODATA;
}

uint64_t flnet_age_ns(const struct flnet_snapshot *snapshot)
{
	if (!snapshot->data_ns)
		return snapshot->flags & FLNET_PEER_FRESH ? 0 : UINT64_MAX;
	return now_ns() - snapshot->data_ns;
}
