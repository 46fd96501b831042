/* SPDX-License-Identifier: MIT */
/*
 * libflnet: FL-net for control programs.
 *
 * Functions that can fail return a negative errno; flnet_strerror() puts it in
 * words. Threads may share a handle for everything but flnet_close(). The calls
 * under "Common memory" and "Tables" neither enter the kernel nor allocate.
 * Words are in the host's byte order. A negative timeout means none.
 */
#ifndef FLNET_H
#define FLNET_H

#include <linux/flnet.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct flnet;

/* ---- Handles ---- */

#define FLNET_OPEN_WRITE	0x1	/* to write words, or change the node */

/*
 * @device is a name such as "flnet1", a path, or NULL for flnet0.
 * -ENOPKG: the module is not loaded. -ENOENT: no such node. -EACCES.
 */
int flnet_open(struct flnet **handle, const char *device, unsigned int flags);
/* If the status is still RUN, the peers are told that the program has failed. */
void flnet_close(struct flnet *handle);
/* For poll(), which reports events. It is non-blocking. */
int flnet_fd(const struct flnet *handle);
/* The mappings, for direct access. Their words are little-endian. */
struct flnet_memory *flnet_map_memory(const struct flnet *handle);
const struct flnet_status *flnet_map_status(const struct flnet *handle);

/* ---- Common memory ---- */

/*
 * @area is 1 or 2. Each word is whole, but two may be from different laps.
 * -ERANGE: not within the area.
 */
int flnet_read(const struct flnet *handle, int area, unsigned int address, uint16_t *words,
	       size_t count);
/* Returns 0 or 1. Bits count up from the lowest of @address, into later words. */
int flnet_read_bit(const struct flnet *handle, int area, unsigned int address, unsigned int bit);

/*
 * These also give -EPERM, and write nothing, unless all is in the own region,
 * and -EBADF without FLNET_OPEN_WRITE. A bit never disturbs its neighbours.
 */
int flnet_write(struct flnet *handle, int area, unsigned int address, const uint16_t *words,
		size_t count);
int flnet_write_bit(struct flnet *handle, int area, unsigned int address, unsigned int bit,
		    int value);

/*
 * What is written between these two goes out with one token, or, if the program
 * dies first, not at all. A node has one bracket. While another thread or
 * program has it, flnet_begin() sleeps, and gives -EBUSY after @timeout_ms.
 */
int flnet_begin(struct flnet *handle, int timeout_ms);
/* -EINVAL: this handle has no open bracket. */
int flnet_commit(struct flnet *handle);

struct flnet_snapshot {
	struct flnet_region region;	/* where the words are from */
	uint64_t data_ns;		/* when they came; 0: never, or our own */
	uint32_t updates;		/* rises each time that they do */
	uint16_t flags;			/* FLNET_PEER_*: act on FLNET_PEER_VALID */
	uint16_t uls;
	uint8_t lks;
	uint8_t reserved[7];
};

/*
 * Copies @node's words, all from one token: those of area 1, then those of
 * area 2. Returns how many. The own number gives the last complete image.
 * -ENODATA: the node was never heard. -ENOBUFS: it has more than @max_words.
 * -EAGAIN: our own words kept changing on another CPU.
 */
int flnet_snapshot(const struct flnet *handle, unsigned int node, struct flnet_snapshot *snapshot,
		   uint16_t *words, size_t max_words);

/* Shows that the program is alive; see flnet_set_status(). */
int flnet_heartbeat(struct flnet *handle);

/* ---- Tables: each is copied in one piece ---- */

void flnet_get_self(const struct flnet *handle, struct flnet_self *self);
void flnet_get_ring(const struct flnet *handle, struct flnet_ring *ring);
void flnet_get_lateness(const struct flnet *handle, struct flnet_lateness *lateness);
/* -ENODATA: the node was never heard. */
int flnet_get_peer(const struct flnet *handle, unsigned int node, struct flnet_peer *peer);
/* All peers ever heard, by rising number. Returns how many, even if above @max. */
int flnet_get_peers(const struct flnet *handle, struct flnet_peer *peers, size_t max);
uint32_t flnet_get_counter(const struct flnet *handle, enum flnet_counter counter);

/* ---- Time and events. All waits can give -EINTR, and -ENODEV after a deletion. ---- */

/* UINT64_MAX if the words never came. It reads the clock, as a rule in the vDSO. */
uint64_t flnet_age_ns(const struct flnet_snapshot *snapshot);

/* Until the node is in a ring, or monitors one. -ENOLINK: it still is not. */
int flnet_wait_ring(struct flnet *handle, int timeout_ms);
/*
 * Until a lap later than *@lap has ended, and stores its number there. Start
 * with 0. After the timeout: -ENOLINK outside a ring, -ETIMEDOUT in one.
 */
int flnet_wait_lap(struct flnet *handle, uint64_t *lap, int timeout_ms);

/* See struct flnet_subscribe. A new handle gets every event but laps. */
int flnet_subscribe(struct flnet *handle, unsigned int mask, unsigned int flags);
/* -ETIMEDOUT: there was none. */
int flnet_next_event(struct flnet *handle, struct flnet_event *event, int timeout_ms);

/* ---- Changing the node: these need FLNET_OPEN_WRITE ---- */

/* See struct flnet_upper. -EBUSY: another program has the status. */
int flnet_set_status(struct flnet *handle, uint16_t uls, unsigned int heartbeat_ms);
int flnet_rejoin(struct flnet *handle);
int flnet_clear_counters(struct flnet *handle);

/* ---- Making and deleting nodes: these need CAP_NET_ADMIN ---- */

void flnet_config_init(struct flnet_config *config);
/* Returns N of flnetN. On failure @error, unless NULL, gets the cause in words. */
int flnet_add(const struct flnet_config *config, char *error, size_t error_size);
int flnet_del(unsigned int index);
/* Stores the N of each node, rising, and returns how many. It needs no permission. */
int flnet_list(unsigned int indexes[FLNET_MAX_DEVICES]);

/* ---- Words for people ---- */

const char *flnet_strerror(int error);
const char *flnet_state_name(enum flnet_state state);
const char *flnet_reason_name(enum flnet_reason reason);
const char *flnet_event_name(enum flnet_event_type type);
/* Why the node is not in a ring, and the cure. Returns as snprintf() does. */
int flnet_explain(const struct flnet_self *self, char *text, size_t size);

#ifdef __cplusplus
}
#endif

#endif
