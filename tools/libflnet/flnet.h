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

#define FLNET_CONNECT_TCP	0x1

/*
 * A handle for the command server at an IPv4 address, over UDP or TCP. It needs no module,
 * is for one thread, and serves for flnet_call() and the functions that take a struct
 * flnet_request, whose .node may then be 0. They give -ENOPROTOOPT if no server is there.
 * It has no ring, so flnet_read() and flnet_wait_ring() give -ENOTTY.
 * An address such as "192.168.250.3%eth2" also names the interface, for a computer with
 * two rings. The error is -ENXIO if there is no such interface.
 */
int flnet_connect(struct flnet **handle, const char *address, unsigned int flags);
/* If the status is still RUN, the peers are told that the program has failed. */
void flnet_close(struct flnet *handle);
/* For poll(), which reports events. It is non-blocking. */
int flnet_fd(const struct flnet *handle);
/* 1 if the node's interface is in the calling thread's network namespace, or else 0. */
int flnet_is_local(const struct flnet *handle);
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
/*
 * Any thread may commit. It sleeps while another thread is inside a function of a master or a
 * slave that writes. -EBUSY: that took over a second, and the bracket is still open.
 * -EINVAL: this handle has no open bracket.
 */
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
void flnet_get_allocation(const struct flnet *handle, struct flnet_allocation *allocation);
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
/* Moves the timer to @cpu, or lets it run on any with -1. -EINVAL: that is not online. */
int flnet_set_cpu(struct flnet *handle, int cpu);
/* The ioctls of the same names. -EMEDIUMTYPE: the node's class takes no allocation. */
int flnet_change(struct flnet *handle, const struct flnet_change *change);
int flnet_allocate(struct flnet *handle, const struct flnet_allocation *allocation);
int flnet_measure(struct flnet *handle, enum flnet_measure what);

/* ---- Messages: these need FLNET_OPEN_WRITE too ---- */

/*
 * One exchange with another node. Zero it, and fill in .node at least.
 *
 * The calls that take one sleep until it is over, and can give the errors of
 * struct flnet_message_head, or one of these:
 * -ENOSYS     the node does not have the service.
 * -EREMOTEIO  it has refused. Its error code is the data of .outcome, whole.
 * -EPROTO     its response is of the wrong size.
 */
struct flnet_request {
	unsigned int node;		/* or FLNET_NODE_ALL, where the service allows */
	unsigned int timeout_ms;	/* for each message; 0: the default */
	/* If set, it is called after each message of a block transfer. */
	void (*progress)(const struct flnet_request *request, size_t total);
	void *context;
	size_t done;			/* out: bytes or words of a block that made it */
	struct flnet_message outcome;	/* out: of the last message */
};

/* JEM 1479 table 33 */
struct flnet_params {
	char name[FLNET_NAME_LEN + 1];	/* any bytes, without the padding */
	char vendor[FLNET_NAME_LEN + 1];
	char model[FLNET_NAME_LEN + 1];
	uint8_t tw_ms, mft_100us, lks, p_type;
	struct flnet_region region;
	uint16_t uls, rct_ms, rmt_ms, rmt_max_ms, rmt_min_ms;
};

/* A transparent message. It succeeds once it is acknowledged. */
int flnet_send(struct flnet *handle, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t length);
/* It gives -EILSEQ if the data comes back changed. A module of ABI 1 times out instead. */
int flnet_echo(struct flnet *handle, struct flnet_request *request, const void *data,
	       size_t length);
/* The response is in .outcome. */
int flnet_vendor(struct flnet *handle, struct flnet_request *request, const char *vendor,
		 const uint8_t scode[6], const void *data, size_t length);
int flnet_run(struct flnet *handle, struct flnet_request *request);
int flnet_stop(struct flnet *handle, struct flnet_request *request);
int flnet_read_params(struct flnet *handle, struct flnet_request *request,
		      struct flnet_params *params);
/* Either may be NULL. A new region makes that node leave the ring and join again. */
int flnet_write_params(struct flnet *handle, struct flnet_request *request,
		       const struct flnet_region *region, const char *name);
/* The profile is the data of .outcome. */
int flnet_read_profile(struct flnet *handle, struct flnet_request *request);
/* By enum flnet_counter. */
int flnet_read_log(struct flnet *handle, struct flnet_request *request,
		   uint32_t counters[FLNET_LOG_COUNTERS]);
int flnet_clear_log(struct flnet *handle, struct flnet_request *request);

/* Blocks of any length, in as many messages as it takes. -EOVERFLOW: past 2^32. */
int flnet_read_byte_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			  void *bytes, size_t count);
int flnet_write_byte_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			   const void *bytes, size_t count);
int flnet_read_word_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			  uint16_t *words, size_t count);
int flnet_write_word_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			   const uint16_t *words, size_t count);

/* The ioctls of the same names. flnet_receive() waits, and can give -ETIMEDOUT. */
int flnet_call(struct flnet *handle, struct flnet_message *message);
int flnet_submit(struct flnet *handle, const struct flnet_message *message);
int flnet_ask(struct flnet *handle, const struct flnet_message *message);
int flnet_receive(struct flnet *handle, struct flnet_message *message, int timeout_ms);
int flnet_claim(struct flnet *handle, unsigned int first_tcd, unsigned int last_tcd);
int flnet_release(struct flnet *handle, unsigned int first_tcd, unsigned int last_tcd);
int flnet_reply(struct flnet *handle, const struct flnet_message *request, unsigned int result,
		const void *data, size_t length);
int flnet_set_profile(struct flnet *handle, const void *ber, size_t length);

/*
 * Some of the program's memory, as the virtual address space of the block
 * services. Word n is bytes 2n and 2n + 1, little-endian.
 */
struct flnet_space {
	void *memory;
	size_t bytes;
	int writable;		/* if not, writes are answered "not implemented" */
};

/* Claims the block services. Pass what flnet_receive() then gives to the second. */
int flnet_space_claim(struct flnet *handle);
/* Returns the FLNET_RESULT_* that it has answered. -ENOMSG: not a block request. */
int flnet_space_serve(struct flnet *handle, const struct flnet_space *space,
		      const struct flnet_message *request);

/* Walks through a profile. Fill in the first two, and zero the rest. */
struct flnet_profile_reader {
	const uint8_t *next;
	size_t left;
	int device_specific;	/* out: the last entry is from that part */
};

/* Numbers in decimal, dates as 1998-09-30, bits as 0 and 1, bytes in hex. */
struct flnet_profile_entry {
	char name[64];		/* any bytes, as is a text value */
	char value[2 * FLNET_MESSAGE_MAX + 1];	/* empty for a group of the entries after it */
};

/*
 * Returns 1 with an entry, 0 at the end, or -EBADMSG if the rest is unreadable.
 * It puts up with what devices do: outer lengths that do not add up, padding,
 * and REVDATA or DVMODE, which it gives as REVDATE and DVMODEL.
 */
int flnet_profile_next(struct flnet_profile_reader *reader, struct flnet_profile_entry *entry);

/* ---- The device-level network (JEM 1479 8.6). -EMEDIUMTYPE: the node's class is wrong. ---- */

enum flnet_slave_state {
	FLNET_SLAVE_NOT_JOINED = 0,
	FLNET_SLAVE_STOPPED = 1,
	FLNET_SLAVE_CONNECTING = 2,	/* in the ring, and no master has set it up yet */
	FLNET_SLAVE_RUNNING = 3,
	FLNET_SLAVE_NO_MASTER = 4,	/* that has left, or its program has died */
	FLNET_SLAVE_REMOVED = 5,	/* the slave itself has left */
	FLNET_SLAVE_SETTING_ERROR = 6,	/* its points are not those that the master expects */
};

/* What a slave holds. Without these, it clears. */
#define FLNET_HOLD_WITHOUT_MASTER	0x1	/* its outputs */
#define FLNET_HOLD_OUTPUTS_STOPPED	0x2
#define FLNET_HOLD_INPUTS_STOPPED	0x4

#define FLNET_SLAVE_WORDS		6

/* A point is a bit. Inputs and outputs are words of 16, from the lowest bit up. */
struct flnet_slave_setup {
	uint32_t input_points, output_points;
	uint16_t hold;				/* FLNET_HOLD_* */
	uint16_t settings[FLNET_SLAVE_WORDS];	/* the slave's maker says what they mean */
	uint16_t reserved[5];
};

#define FLNET_SLAVE_IN_RING	0x01
#define FLNET_SLAVE_VALID	0x02	/* its inputs and status are fresh, and where they belong */
#define FLNET_SLAVE_FOREIGN	0x04	/* it follows another master */
#define FLNET_SLAVE_EXPECTED	0x08	/* by flnet_master_expect() */
#define FLNET_SLAVE_TOLD_TO_RUN	0x10
#define FLNET_SLAVE_MISPLACED	0x20	/* its outputs are not in our region */

struct flnet_slave_status {
	uint16_t state;				/* enum flnet_slave_state */
	uint16_t flags;				/* FLNET_SLAVE_* */
	uint16_t master;
	uint16_t general[FLNET_SLAVE_WORDS];	/* the slave's maker says what they mean */
	uint16_t reserved[7];
	struct flnet_slave_setup actual;	/* as the slave confirms it */
	struct flnet_io io;
};

/*
 * A master is a node of class 3, 4 or 5. Its program must set RUN, or the slaves cannot
 * tell when it dies. -ESRCH: @slave is not one of ours. -EPERM: FLNET_SLAVE_MISPLACED.
 * -E2BIG: more than it is allocated. Each call's words travel together, and so do
 * those of all calls within flnet_begin() and flnet_commit().
 */

/* Tells the slave what it should be. That stops it, and zeroes its outputs. */
int flnet_master_expect(struct flnet *handle, unsigned int slave,
			const struct flnet_slave_setup *setup);
/*
 * @slave may be FLNET_NODE_ALL: all that are expected. It waits until they run, which takes
 * over 100 ms and 4 laps: they must see the bit at 0 first. After -ETIMEDOUT, those that do
 * not run will not. With a timeout of 0 it only sets their bits.
 */
int flnet_master_start(struct flnet *handle, unsigned int slave, int timeout_ms);
int flnet_master_stop(struct flnet *handle, unsigned int slave);
/* Returns how many words it has stored. Without FLNET_SLAVE_VALID they are zero. */
int flnet_master_read(const struct flnet *handle, unsigned int slave,
		      struct flnet_slave_status *status, uint16_t *inputs, size_t max_words);
int flnet_master_write(struct flnet *handle, unsigned int slave, const uint16_t *outputs,
		       size_t count);

/* A slave is a node of class 6 or 7. This is for one thread, and takes the node's status. */
struct flnet_slave;

/* The master sees it as failed unless it exchanges within each @heartbeat_ms, if not 0. */
int flnet_slave_open(struct flnet_slave **slave, struct flnet *handle, unsigned int input_points,
		     unsigned int output_points, unsigned int heartbeat_ms);
void flnet_slave_close(struct flnet_slave *slave);
/*
 * One scan, which waits for no frame. It returns the state. Whatever it returns, @outputs
 * are what the terminals must show: the master's, or held, or cleared.
 */
int flnet_slave_exchange(struct flnet_slave *slave, const uint16_t *inputs, uint16_t *outputs);
/* The master's simple settings. Returns its number, or 0 if there has been none. */
unsigned int flnet_slave_settings(const struct flnet_slave *slave,
				  uint16_t settings[FLNET_SLAVE_WORDS]);
/* The general-purpose status, for the next exchange. */
void flnet_slave_report(struct flnet_slave *slave, const uint16_t general[FLNET_SLAVE_WORDS]);

/* ---- Making and deleting nodes: these need CAP_NET_ADMIN ---- */

void flnet_config_init(struct flnet_config *config);
/* Returns N of flnetN. On failure @error, unless NULL, gets the cause in words. */
int flnet_add(const struct flnet_config *config, char *error, size_t error_size);
/* The same, as flnet@index. -EBUSY: that exists. */
int flnet_add_as(const struct flnet_config *config, unsigned int index, char *error,
		 size_t error_size);
int flnet_del(unsigned int index);
/* Stores the N of each node, rising, and returns how many. It needs no permission. */
int flnet_list(unsigned int indexes[FLNET_MAX_DEVICES]);

/* ---- Words for people ---- */

const char *flnet_strerror(int error);
const char *flnet_state_name(enum flnet_state state);
const char *flnet_reason_name(enum flnet_reason reason);
const char *flnet_event_name(enum flnet_event_type type);
const char *flnet_slave_state_name(unsigned int state);
const char *flnet_ack_name(unsigned int ack_status);
/* Why the node is not in a ring, and the cure. Returns as snprintf() does. */
int flnet_explain(const struct flnet_self *self, char *text, size_t size);

#ifdef __cplusplus
}
#endif

#endif
