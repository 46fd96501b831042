/* SPDX-License-Identifier: GPL-2.0 */
/* The sections of flnet-gateway: [gateway], [slmp], [mewtocol] and [poll NAME]. */
#ifndef CONFIG_GATEWAY_H
#define CONFIG_GATEWAY_H

#include "keys.h"
#include "plc.h"

#define CONFIG_NAME_MAX	32
#define POLLS_MAX	64
#define RANGES_MAX	32	/* of a poll */
#define STATION_MAX	99
#define STATION_ANY	0xee

/* Each enumeration is in the order of its key's words. */
enum departed { DEPARTED_HOLD, DEPARTED_ZERO, DEPARTED_ERROR };
enum parity { PARITY_NONE, PARITY_ODD, PARITY_EVEN };
enum transport { TRANSPORT_TCP, TRANSPORT_UDP };
enum slmp_frame { FRAME_3E, FRAME_4E };
enum encoding { ENCODING_BINARY, ENCODING_ASCII };
enum mewtocol_header { HEADER_SHORT, HEADER_LONG };
enum on_failure { ON_FAILURE_CLEAR, ON_FAILURE_HOLD };

struct config_serial {
	char path[TEXT_LEN];	/* or empty */
	uint32_t speed, data_bits, parity, stop_bits;
	bool rs485;
};

/* Where clients of one protocol are served. */
struct config_port {
	struct config_serial serial;	/* first, for serial_keys */
	struct lines lines;
	struct endpoint listen;
	struct allow_list allow;
	uint32_t station;
};

/* Words of a PLC, and as many of common memory. */
struct plc_range {
	unsigned int line;
	bool outward;		/* to the PLC */
	char text[16];		/* "D100" */
	const struct plc_device *device;
	uint32_t number;
	struct place place;
};

struct config_poll {
	struct config_serial serial;	/* likewise */
	struct lines lines;
	char name[CONFIG_NAME_MAX + 1];
	struct endpoint host;
	uint32_t protocol, transport, frame, encoding, header, station, on_failure;
	bool wide;
	uint32_t period_ms, timeout_ms, retries;
	unsigned int health_line;	/* 0: it has no health bit */
	struct place health;
	size_t range_count;
	struct plc_range ranges[RANGES_MAX];
};

struct config_gateway {
	struct lines lines;
	char device[TEXT_LEN];
	bool write, run_stop, status;
	bool polls_store;	/* anything in common memory */
	uint32_t departed, connections, idle_s;
	struct allow_list allow;
	struct config_port port[2];	/* by enum plc_protocol */
	size_t poll_count;
	struct config_poll polls[POLLS_MAX];
};

extern const struct config_serial serial_defaults;
extern const struct key serial_keys[];

/* gateway.c. Those with an @ini return as ini_refuse() does, or 0. */
void gateway_empty(struct config_gateway *gateway);
int gateway_read(struct config_gateway *gateway, struct ini *ini, const struct ini_entry *entry);
int port_read(struct config_gateway *gateway, enum plc_protocol protocol, struct ini *ini,
	      const struct ini_entry *entry);
int port_end(const struct config_gateway *gateway, enum plc_protocol protocol, struct ini *ini);
/* After the last section. */
int gateway_end(struct config_gateway *gateway, struct ini *ini);
int serial_end(const struct config_serial *serial, const struct key *keys,
	       const struct lines *lines, struct ini *ini);

/* poll.c. These are about the last poll. */
int poll_begin(struct config_gateway *gateway, struct ini *ini, const char *name);
int poll_read(struct config_gateway *gateway, struct ini *ini, const struct ini_entry *entry);
int poll_end(struct config_gateway *gateway, struct ini *ini);

/* targets.c */
bool polls_share_link(const struct config_poll *a, const struct config_poll *b);
int poll_check_conflicts(const struct config_gateway *gateway, struct ini *ini);
/* That all which the polls store is in @region. It sets ini->line to the first that is not. */
int polls_check_region(const struct config_gateway *gateway, const struct flnet_region *region,
		       struct ini *ini);

#endif
