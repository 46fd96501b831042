// SPDX-License-Identifier: GPL-2.0
/* flnet-gateway: SLMP and MEWTOCOL-COM devices reach the ring. */
#include <getopt.h>

#include "gateway.h"

#define DEFAULT_PATH	FLNET_SYSCONFDIR "/flnet/gateway.conf"

const char *const daemon_name = "flnet-gateway";

static struct config config;
const struct config_gateway *settings = &config.gateway;
static const char *path = DEFAULT_PATH;
static bool only_check;

static void print_help(void)
{
	printf("Usage: flnet-gateway [OPTION...]\n\n"
	       "Serves FL-net's common memory to SLMP and MEWTOCOL-COM clients, and polls\n"
	       "such PLCs, as a configuration file says. It stays in the foreground.\n\n"
	       "Options:\n"
	       "  -c, --config FILE       default " DEFAULT_PATH "\n"
	       "      --check             only check the file\n"
	       "  -h, --help              print this\n"
	       "  -V, --version           print the version\n\n"
	       "Exit codes: 0 done, 1 a port or the node cannot be opened, 2 bad usage or a bad file.\n");
}

/* Returns an exit code, or -1 to go on. */
static int parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "c:hV", options, NULL)) != -1) {
		if (option == 'c')
			path = optarg;
		else if (option == 'k')
			only_check = true;
		else
			return answer_option(option, print_help);
	}
	return refuse_arguments(argv + optind);
}

static size_t count_ports(void)
{
	return !!settings->port[PLC_SLMP].listen.port + !!settings->port[PLC_MEWTOCOL].listen.port +
	       !!settings->port[PLC_MEWTOCOL].serial.path[0];
}

static enum result serve(void)
{
	enum result result;

	/* The ports come first: a second gateway must fail before it touches the node. */
	if (!loop_open(settings->poll_count) || !sessions_start() || !listeners_start())
		return RESULT_FAILED;
	result = node_start(path);
	if (result)
		return result;
	if (polls_start()) {
		if (!count_ports() && !settings->poll_count)
			say("%s has no listen, serial or [poll NAME]: nothing to do", path);
		notify_manager("READY=1");
		result = loop_run() ? RESULT_OK : RESULT_FAILED;
	} else {
		result = RESULT_FAILED;
	}
	polls_stop();
	node_stop();
	return result;
}

int main(int argc, char **argv)
{
	const int result = parse_options(argc, argv);
	char error[INI_ERROR_LEN];

	if (result >= 0)
		return result;
	if (config_load(&config, path, error)) {
		say("%s", error);
		return RESULT_BAD_INPUT;
	}
	if (!only_check)
		return serve();
	printf("The file is valid: %zu port%s, %zu poll%s.\n", count_ports(),
	       count_ports() == 1 ? "" : "s", settings->poll_count,
	       settings->poll_count == 1 ? "" : "s");
	return RESULT_OK;
}
