/* SPDX-License-Identifier: GPL-2.0 */
/* The arguments and commands of strict-plc. The top of main.c describes them. */
#ifndef PLC_CONSOLE_H
#define PLC_CONSOLE_H

#include "plc.h"

struct console {
	struct plc plc;
	struct plc_message last;
};

/* Returns the name of the interface. A bad or missing argument ends the program. */
const char *console_arguments(struct plc_config *config, char **arguments);
void console_command(struct console *console, char *line, uint64_t now_ns);

#endif
