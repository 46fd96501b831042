// SPDX-License-Identifier: GPL-2.0
/* flnetctl: finding and running a command, and the help. */
#include "commands.h"

static unsigned int options_of(const struct command *command)
{
	return command->options | ALWAYS | (command->access >= ASKS_TO_READ ? BIT(OPTION_TCP) : 0);
}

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
	print_options(stdout, options_of(command));
}

static int open_subject(const struct command *command, struct invocation *run)
{
	const bool writes = command->access == WRITES || command->access == ASKS ||
			    run->option[OPTION_CLEAR] || run->option[OPTION_NAMES];
	int error = -EINVAL;

	if (command->access >= ASKS_TO_READ && run->arg_count)
		error = flnet_connect(&run->node, run->args[0],
				      run->option[OPTION_TCP] ? FLNET_CONNECT_TCP : 0);
	if (error == -EINVAL && (command->access == ASKS_SERVER || run->option[OPTION_TCP]))
		return fail(RESULT_USAGE, "this needs an IPv4 address, as in 192.168.250.3");
	if (error == -ENXIO)
		return fail(RESULT_USAGE, "%s: there is no interface of that name", run->args[0]);
	if (error != -EINVAL) {
		run->server = run->args[0];
		run->device = run->server;
	} else {
		error = flnet_open(&run->node, run->device, writes ? FLNET_OPEN_WRITE : 0);
	}
	return error ? fail_on(run->device, error) : RESULT_OK;
}

static int run_command(const struct command *command, struct invocation *run)
{
	int result = check_options(run, command->name, options_of(command));

	if (result)
		return result;
	if (run->arg_count < command->min_args || run->arg_count > command->max_args)
		return fail(RESULT_USAGE, "usage: flnetctl %s %s", command->name, command->args);
	if (command->access != NO_NODE)
		result = open_subject(command, run);
	result = result ?: command->run(run);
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
