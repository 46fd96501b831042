/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FUZZ_GATEWAY_H
#define FUZZ_GATEWAY_H

#include "../../tools/gateway/protocol.h"
#include "fuzz.h"

/*
 * The first byte chooses the settings, and the second the size of the pieces in which the rest
 * arrives. That goes to the server as a client's bytes, and to the client as a PLC's.
 */
void fuzz_gateway(enum plc_protocol protocol, const uint8_t *data, size_t size,
		  void (*check_reply)(const uint8_t *reply, size_t len));

#endif
