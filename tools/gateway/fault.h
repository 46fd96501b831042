/* SPDX-License-Identifier: GPL-2.0 */
/* Why a request is refused, whatever its protocol. */
#ifndef GATEWAY_FAULT_H
#define GATEWAY_FAULT_H

#include <shim.h>

enum fault {
	FAULT_NONE,
	FAULT_COMMAND,
	FAULT_RUN_STOP_OFF,
	FAULT_DEVICE,
	FAULT_ADDRESS,
	FAULT_BITS,
	FAULT_WORDS,
	FAULT_RANDOM_BITS,
	FAULT_RANDOM_WORDS,
	FAULT_BLOCKS,
	FAULT_BIT_OF_WORD,
	FAULT_BIT_VALUE,
	FAULT_MODE,
	FAULT_WRITES_OFF,
	FAULT_FOREIGN,
	FAULT_POLLED,
	FAULT_LENGTH,
	FAULT_TOO_LONG,
	FAULT_CHARACTER,
	FAULT_BCC,
	FAULT_STATION,
	FAULT_PROCEDURE,
	FAULT_NO_MONITOR,
	FAULT_MONITOR_FULL,
	FAULT_NO_NODE,
	FAULT_DEPARTED,
	FAULT_BUSY,
	FAULT_STATUS_TAKEN,
	FAULT_STOPPED_BY_OTHER,
	FAULTS
};

struct fault_codes {
	uint16_t slmp;
	uint8_t mewtocol;	/* travels in decimal */
	const char *cause;
};

extern const struct fault_codes faults[FAULTS];

#endif
