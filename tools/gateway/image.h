/* SPDX-License-Identifier: GPL-2.0 */
/* The FL-net node, as the protocols see it. */
#ifndef GATEWAY_IMAGE_H
#define GATEWAY_IMAGE_H

#include <flnet.h>

#include "../config/gateway.h"
#include "access.h"
#include "fault.h"

/* For how long, and how often, a write tries for a bracket that another program has. */
#define BRACKET_WAIT_MS		1000
#define BRACKET_RETRY_MS	1

/* The file, constant once read. */
extern const struct config_gateway *settings;

/* node.c. NULL while the node is not there. */
struct flnet *node_handle(void);
/* @client is its address. Unless @forced, only the client that stopped the node may run it. */
enum fault node_set_running(bool running, uint32_t client, bool forced);

/* read.c. After FAULT_DEPARTED or FAULT_NO_NODE the spans are filled in all the same. */
enum fault image_read(struct access *access);

/* write.c. Everything is written, or nothing. After FAULT_BUSY it is worth trying again. */
enum fault image_store(const struct access *access);
/* The same for a client, which the settings must allow. */
enum fault image_write(const struct access *access);
/* Keeps clients away from these bits. */
void image_reserve(const struct access *access);

#endif
