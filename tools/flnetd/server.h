/* SPDX-License-Identifier: GPL-2.0 */
/* The command server of JEM 1479 8.4. */
#ifndef FLNETD_SERVER_H
#define FLNETD_SERVER_H

#include <command.h>

#include "flnetd.h"

/* One request, from its arrival until its response is made. */
struct exchange {
	const struct config_server *policy;
	struct route route;
	struct flnet_frame request;
	struct flnet *node;
	struct flnet_self self;
	struct flnet_message response;
	bool then_reset;		/* once the response is out */
};

enum progress { IGNORED, ANSWERED, PENDING };

/* commands.c. While an exchange is PENDING, wait for POLLPRI on its node. */
enum progress exchange_begin(struct exchange *exchange, const uint8_t *bytes, size_t len);
enum progress exchange_resume(struct exchange *exchange);
/* Returns the size of the response, of COMMAND_FRAME_MAX at most. */
size_t exchange_build(const struct exchange *exchange, uint8_t *bytes);
void exchange_end(struct exchange *exchange);
void respond(struct exchange *exchange, const void *data, size_t len);

/* rings.c: the interfaces of nodes whose network another node uses too. */
#define RINGS_MAX	16

struct ring {
	unsigned int ifindex;
	bool routed;		/* then the main listener serves it */
	int listener;		/* for TCP, or -1 */
};

extern struct ring rings[RINGS_MAX];
extern size_t ring_count;

const struct ring *ring_on(unsigned int ifindex);
void rings_update(int main_listener, uint32_t address);
void rings_close(void);

/* allocate.c */
void command_allocate(struct exchange *exchange);
void command_read_allocation(struct exchange *exchange);
void allocate_abandon(const struct exchange *exchange);

#endif
