// SPDX-License-Identifier: GPL-2.0
/* flnetctl: the table of commands, and the help that is made from it. */
#include <limits.h>

#include "flnetctl.h"

#define BIT(option)	(1U << (option))
#define ALWAYS \
	(BIT(OPTION_DEVICE) | BIT(OPTION_JSON) | BIT(OPTION_HELP) | BIT(OPTION_VERSION))

#define PLACE_HELP \
	"AREA is 1 or 2. Numbers are decimal, or hex after 0x. ADDRESS.BIT means\n" \
	"--type bit. A 32-bit value has its low word first. A TAG is a name from the\n" \
	"configuration file, or AREA:ADDRESS[:TYPE].\n"
#define BLOCK_HELP \
	"ADDRESS is in words, or with --type u8 in bytes. A block of any length is\n" \
	"moved 1024 bytes at a time. In a --file, words are little-endian.\n"

enum access { NO_NODE, READS, WRITES };

static const struct command {
	const char *name, *args;
	int min_args, max_args;
	enum access access;
	unsigned int options;
	int (*run)(struct invocation *run);
	const char *summary, *more;
} commands[] = {
	{
		"add",
		"SETTING=VALUE...",
		1,
		INT_MAX,
		NO_NODE,
		.run = command_add,
		.summary = "make a node in this network namespace, and print its name",
	},
	{
		"del",
		"[flnetN]",
		0,
		1,
		NO_NODE,
		.run = command_del,
		.summary = "delete a node",
		.more = "The name can be left out if there is just one.\n",
	},
	{
		"list",
		"",
		0,
		0,
		NO_NODE,
		.run = command_list,
		.summary = "list the nodes of this box",
	},
	{
		"status",
		"",
		0,
		0,
		READS,
		.run = command_status,
		.summary = "show this node and its ring, or why it is in none",
		.options = BIT(OPTION_WAIT),
	},
	{
		"nodes",
		"",
		0,
		0,
		READS,
		.run = command_nodes,
		.summary = "show the node table",
		.options = BIT(OPTION_NAMES),
	},
	{
		"read",
		"AREA ADDRESS[.BIT] [COUNT] | [TAG...]",
		0,
		INT_MAX,
		READS,
		.run = command_read,
		.summary = "read common memory",
		.options = BIT(OPTION_TYPE) | BIT(OPTION_CONFIG),
		.more = PLACE_HELP
		"Outside a ring, other nodes' words are stale, and the exit code is 6.\n",
	},
	{
		"write",
		"AREA ADDRESS[.BIT] VALUE... | TAG VALUE [TAG VALUE...]",
		1,
		INT_MAX,
		WRITES,
		.run = command_write,
		.summary = "write the own region, all for one token",
		.options = BIT(OPTION_TYPE) | BIT(OPTION_CONFIG),
		.more = PLACE_HELP,
	},
	{
		"watch",
		"AREA ADDRESS[.BIT] [COUNT] | [TAG...]",
		0,
		INT_MAX,
		READS,
		.run = command_watch,
		.summary = "print values each time that they change",
		.options = BIT(OPTION_TYPE) | BIT(OPTION_COUNT) | BIT(OPTION_TIMEOUT) |
			   BIT(OPTION_CONFIG) | BIT(OPTION_CSV) | BIT(OPTION_LAPS),
		.more = PLACE_HELP,
	},
	{
		"tags",
		"",
		0,
		0,
		NO_NODE,
		.run = command_tags,
		.summary = "list the tags of the configuration file",
		.options = BIT(OPTION_CONFIG),
	},
	{
		"events",
		"",
		0,
		0,
		READS,
		.run = command_events,
		.summary = "print joins, departures and changes of status as they happen",
		.options = BIT(OPTION_COUNT) | BIT(OPTION_TIMEOUT) | BIT(OPTION_LAPS) |
			   BIT(OPTION_HISTORY),
	},
	{
		"counters",
		"",
		0,
		0,
		READS,
		.run = command_counters,
		.summary = "show the log counters",
		.options = BIT(OPTION_CLEAR),
	},
	{
		"top",
		"",
		0,
		0,
		READS,
		.run = command_top,
		.summary = "show the ring live: nodes, memory, timing, counters, events and tags",
		.options = BIT(OPTION_INTERVAL) | BIT(OPTION_ONCE) | BIT(OPTION_CONFIG) |
			   BIT(OPTION_COUNT) | BIT(OPTION_TIMEOUT),
		.more = "Keys: 1 to 7 or Tab choose a page, the arrows and Page Up and Down scroll,\n"
			"s sorts the nodes, p pauses, q quits. Without a terminal, it is --once.\n",
	},
	{
		"doctor",
		"[INTERFACE]",
		0,
		1,
		NO_NODE,
		.run = command_doctor,
		.summary = "find what is wrong with this box or its ring, and name the cure",
		.options = BIT(OPTION_PEER) | BIT(OPTION_CONFIG),
		.more = "Run it as root. It changes nothing, and only --peer sends anything.\n"
			"The exit code is 0 if it finds no fault.\n",
	},
	{
		"tune",
		"",
		0,
		0,
		NO_NODE,
		.run = command_tune,
		.summary = "put the timer and the NIC's interrupt on one CPU, above the programs",
		.options = BIT(OPTION_CPU) | BIT(OPTION_PRIORITY) | BIT(OPTION_DRY_RUN),
		.more = "Run it as root. It shows each change, and then makes all or none. The node\n"
			"stays in its ring. For a tuning that lasts, put tune = yes in flnet.conf.\n",
	},
	{
		"analyze",
		"FILE [SETTING=VALUE...]",
		1,
		INT_MAX,
		NO_NODE,
		.run = command_analyze,
		.summary = "report on a ring from a capture",
		.options = BIT(OPTION_HTML),
		.more = "FILE is pcap or pcapng, or - for standard input. The ring's dialect is\n"
			"compared with our defaults, or with the settings given.\n",
	},
	{
		"rejoin",
		"",
		0,
		0,
		WRITES,
		.run = command_rejoin,
		.summary = "leave the ring and join afresh, as after mending a duplicate number",
	},
	{
		"ping",
		"NODE",
		1,
		1,
		WRITES,
		.run = command_ping,
		.summary = "have a node return messages, and time them",
		.options = BIT(OPTION_COUNT) | BIT(OPTION_SIZE) | BIT(OPTION_INTERVAL) |
			   BIT(OPTION_TIMEOUT),
	},
	{
		"profile",
		"NODE",
		1,
		1,
		WRITES,
		.run = command_profile,
		.summary = "read a node's profile",
		.options = BIT(OPTION_FILE) | BIT(OPTION_TIMEOUT),
		.more = "--file also saves it as it came.\n",
	},
	{
		"set-profile",
		"[FILE]",
		0,
		1,
		WRITES,
		.run = command_set_profile,
		.summary = "replace our own profile",
		.more = "FILE holds it in BER. Without one, the built-in profile is back.\n",
	},
	{
		"params",
		"NODE [SETTING=VALUE...]",
		1,
		4,
		WRITES,
		.run = command_params,
		.summary = "read a node's network parameters, or write them",
		.options = BIT(OPTION_TIMEOUT),
		.more = "Settings: area1, area2 and name. A new region makes the node rejoin.\n",
	},
	{
		"log",
		"NODE",
		1,
		1,
		WRITES,
		.run = command_log,
		.summary = "read a node's log counters",
		.options = BIT(OPTION_TIMEOUT),
	},
	{
		"log-clear",
		"NODE|all",
		1,
		1,
		WRITES,
		.run = command_log_clear,
		.summary = "zero a node's log counters",
		.options = BIT(OPTION_TIMEOUT),
	},
	{
		"block-read",
		"NODE ADDRESS COUNT",
		3,
		3,
		WRITES,
		.run = command_block_read,
		.summary = "read a node's virtual address space",
		.options = BIT(OPTION_TYPE) | BIT(OPTION_FILE) | BIT(OPTION_TIMEOUT),
		.more = BLOCK_HELP,
	},
	{
		"block-write",
		"NODE ADDRESS [VALUE...]",
		2,
		INT_MAX,
		WRITES,
		.run = command_block_write,
		.summary = "write a node's virtual address space",
		.options = BIT(OPTION_TYPE) | BIT(OPTION_FILE) | BIT(OPTION_TIMEOUT),
		.more = BLOCK_HELP,
	},
	{
		"run",
		"NODE",
		1,
		1,
		WRITES,
		.run = command_run,
		.summary = "tell a node to run",
		.options = BIT(OPTION_TIMEOUT),
	},
	{
		"stop",
		"NODE",
		1,
		1,
		WRITES,
		.run = command_stop,
		.summary = "tell a node to stop",
		.options = BIT(OPTION_TIMEOUT),
	},
	{
		"send",
		"NODE|all TCD [DATA]",
		2,
		3,
		WRITES,
		.run = command_send,
		.summary = "send a transparent message",
		.options = BIT(OPTION_HEX) | BIT(OPTION_FILE) | BIT(OPTION_TIMEOUT),
		.more = "TCD is 0 to 59999.\n",
	},
	{
		"vendor",
		"NODE|all VENDOR SCODE [DATA]",
		3,
		4,
		WRITES,
		.run = command_vendor,
		.summary = "make a vendor-specific request",
		.options = BIT(OPTION_HEX) | BIT(OPTION_FILE) | BIT(OPTION_TIMEOUT),
		.more = "SCODE is 12 hex digits.\n",
	},
	{
		"listen",
		"[TCD[-TCD]]",
		0,
		1,
		WRITES,
		.run = command_listen,
		.summary = "print transparent messages as they come",
		.options = BIT(OPTION_HEX) | BIT(OPTION_COUNT) | BIT(OPTION_TIMEOUT),
		.more = "Without a TCD, all that no other program receives.\n",
	},
	{
		"serve",
		"[WORDS]",
		0,
		1,
		WRITES,
		.run = command_serve,
		.summary = "offer memory to other nodes' block requests",
		.options = BIT(OPTION_FILE) | BIT(OPTION_WRITABLE) | BIT(OPTION_COUNT) |
			   BIT(OPTION_TIMEOUT),
		.more = "It has WORDS zeros (default 65536), or starts as a copy of --file.\n",
	},
	{}
};

static void print_help(FILE *to)
{
	const struct command *command;

	fputs("Usage: flnetctl [-d flnetN] [--json] COMMAND [ARGUMENT...]\n\nCommands:\n", to);
	for (command = commands; command->name; command++)
		fprintf(to, "  %-12s %s\n", command->name, command->summary);
	fputs("\nOptions:\n", to);
	print_options(to, ALWAYS);
	fputs("\nExit codes: 0 done, 1 failed, 2 bad usage, 3 module not loaded,\n"
	      "4 no permission, 5 no such node, 6 not in a ring, 7 timed out,\n"
	      "8 not delivered, 9 service not implemented, 10 abnormal response.\n", to);
}

static void print_command_help(const struct command *command)
{
	const struct flnet_setting *setting;

	printf("Usage: flnetctl [OPTION...] %s %s\n\n%c%s.\n%s", command->name, command->args,
	       command->summary[0] - 'a' + 'A', command->summary + 1, command->more ?: "");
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
	const bool writes = command->access == WRITES || run->option[OPTION_CLEAR] ||
			    run->option[OPTION_NAMES];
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
