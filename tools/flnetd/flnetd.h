/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FLNETD_H
#define FLNETD_H

#include <flnet.h>

#include "../config/allocation.h"
#include "../daemon/daemon.h"

/* nodes.c */
/* These two give NULL and errno if they cannot. */
struct flnet *open_node(int index, unsigned int flags);
struct flnet *open_local_node(int index, unsigned int flags);
int index_of(const struct flnet *node);
bool load_allocations(const struct config *config, const char *path);
void restore_nodes(const struct config *config);
void store_news(const struct config_server *server);

/* store.c. After false they have said why, unless it is a value that is refused. */
bool store_overlay(const struct config_server *server, struct flnet_config *settings);
bool store_restore(const struct config_server *server, struct flnet *node,
		   const struct flnet_allocation *fallback);
bool store_change(const struct config_server *server, struct flnet *node,
		  const struct flnet_change *change);
bool store_allocation(const struct config_server *server, struct flnet *node,
		      const struct flnet_allocation *allocation);

/* server.c */
bool server_configure(const struct config_server *wanted);
void server_follow_nodes(void);
bool server_run(int other_fd, int timeout_ms);

/* apply.c */
bool can_apply(const struct config *config);
enum result apply(const struct config *config, const char *path);

/* tune.c */
void tune_node(const struct config_node *section, int index);
void tune_again(void);
void tune_forget(void);

#endif
