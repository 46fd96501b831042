// SPDX-License-Identifier: GPL-2.0
/* flnetctl: the table of commands, and the help that is made from it. */
#include <limits.h>

#include "flnetctl.h"

#define WITH(option)	(1U << OPTION_##option)
#define ALWAYS		(WITH(DEVICE) | WITH(JSON) | WITH(HELP) | WITH(VERSION))

#define PLACE_HELP \
	"AREA is 1 or 2. Numbers are decimal, or hex after 0x. ADDRESS.BIT means\n" \
	"--type bit. A 32-bit value has its low word first.\n"

enum access { NO_NODE, READS, WRITES };

static const struct command {
	const char *name, *args, *summary, *more;
	int min_args, max_args;
	unsigned int options;
	enum access access;
	int (*run)(struct invocation *run);
} commands[] = {
	{ "add", "SETTING=VALUE...", "make a node in this network namespace, and print its name",
	  "", 1, INT_MAX, 0, NO_NODE, command_add },
	{ "del", "[flnetN]", "delete a node", "The name can be left out if there is just one.\n",
	  0, 1, 0, NO_NODE, command_del },
	{ "list", "", "list the nodes of this box", "", 0, 0, 0, NO_NODE, command_list },
	{ "status", "", "show this node and its ring, or why it is in none", "",
	  0, 0, WITH(WAIT), READS, command_status },
	{ "nodes", "", "show the node table", "", 0, 0, 0, READS, command_nodes },
	{ "read", "AREA ADDRESS[.BIT] [COUNT]", "read common memory",
	  PLACE_HELP "Outside a ring, other nodes' words are stale, and the exit code is 6.\n",
	  2, 3, WITH(TYPE), READS, command_read },
	{ "write", "AREA ADDRESS[.BIT] VALUE...", "write the own region, all for one token",
	  PLACE_HELP, 3, INT_MAX, WITH(TYPE), WRITES, command_write },
	{ "watch", "AREA ADDRESS[.BIT] [COUNT]", "print values each time that they change",
	  PLACE_HELP, 2, 3, WITH(TYPE) | WITH(COUNT) | WITH(TIMEOUT), READS, command_watch },
	{ "events", "", "print joins, departures and changes of status as they happen", "",
	  0, 0, WITH(COUNT) | WITH(TIMEOUT) | WITH(LAPS) | WITH(HISTORY), READS, command_events },
	{ "counters", "", "show the log counters", "", 0, 0, WITH(CLEAR), READS, command_counters },
	{ "rejoin", "", "leave the ring and join afresh, as after mending a duplicate number", "",
	  0, 0, 0, WRITES, command_rejoin },
	{}
};

static void print_help(FILE *to)
{
	const struct command *command;

	fputs("Usage: flnetctl [-d flnetN] [--json] COMMAND [ARGUMENT...]\n\nCommands:\n", to);
	for (command = commands; command->name; command++)
		fprintf(to, "  %-9s %s\n", command->name, command->summary);
	fputs("\nOptions:\n", to);
	print_options(to, ALWAYS);
	fputs("\nExit codes: 0 done, 1 failed, 2 bad usage, 3 module not loaded,\n"
	      "4 no permission, 5 no such node, 6 not in a ring, 7 timed out.\n", to);
}

static void print_command_help(const struct command *command)
{
	const struct flnet_setting *setting;

	printf("Usage: flnetctl [OPTION...] %s %s\n\n%c%s.\n%s", command->name, command->args,
	       command->summary[0] - 'a' + 'A', command->summary + 1, command->more);
	if (command->run == command_add) {
		puts("\nSettings:");
		for (setting = flnet_settings; setting->name; setting++)
			printf("  %-14s %s\n", setting->name, setting->help);
	}
	puts("\nOptions:");
	print_options(stdout, command->options | ALWAYS);
}

static int run_command(const struct command *command, struct invocation *run)
{
	const bool writes = command->access == WRITES || run->option[OPTION_CLEAR];
	int result = check_options(run, command->name, command->options | ALWAYS);

	if (result)
		return result;
	if (run->arg_count < command->min_args || run->arg_count > command->max_args)
		return fail(RESULT_USAGE, "usage: flnetctl %s %s", command->name, command->args);
	if (command->access != NO_NODE) {
		result = flnet_open(&run->node, run->device, writes ? FLNET_OPEN_WRITE : 0);
		if (result)
			return fail_on(run->device, result);
	}
	result = command->run(run);
	flnet_close(run->node);
	return result;
}

static int dispatch(struct invocation *run)
{
	const bool help = run->option[OPTION_HELP];
	const struct command *command;

	if (run->option[OPTION_VERSION]) {
		puts("flnetctl " FLNET_VERSION);
		return RESULT_OK;
	}
	if (!run->arg_count) {
		print_help(help ? stdout : stderr);
		return help ? RESULT_OK : RESULT_USAGE;
	}
	for (command = commands; command->name; command++)
		if (!strcmp(command->name, run->args[0]))
			break;
	if (!command->name)
		return fail(RESULT_USAGE, "there is no command \"%s\": see flnetctl --help",
			    run->args[0]);
	if (help) {
		print_command_help(command);
		return RESULT_OK;
	}
	run->args++;
	run->arg_count--;
	return run_command(command, run);
}

int main(int argc, char **argv)
{
	struct invocation run = {};
	int result;

	/* So that a pipe gets each line of watch and events when it happens. */
	setvbuf(stdout, NULL, _IOLBF, 0);
	result = parse_options(&run, argc, argv);
	if (!result)
		result = dispatch(&run);
	if (fflush(stdout) || ferror(stdout)) {
		note("cannot write the output");
		return result ? result : RESULT_FAILED;
	}
	return result;
}
