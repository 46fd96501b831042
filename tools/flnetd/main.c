// SPDX-License-Identifier: GPL-2.0
/* flnetd: makes the nodes of a configuration file. They live in the kernel, and outlast it. */
#include <getopt.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "flnetd.h"

#define WAIT_MAX_S	86400
#define LOOKS_A_SECOND	10
#define TICK_MS		1000

const char *const daemon_name = "flnetd";

static struct config config;
static struct config_server in_force;
static const char *path;
static bool only_check;
static uint32_t wait_s;

static void print_help(void)
{
	printf("Usage: flnetd [OPTION...]\n\n"
	       "Makes the FL-net nodes of a configuration file, and stays in the foreground,\n"
	       "as their command server if the file asks for that.\n"
	       "SIGHUP applies the file again. The nodes run on when flnetd has ended.\n\n"
	       "Options:\n"
	       "  -c, --config FILE       default %s\n"
	       "      --check             only check the file\n"
	       "      --wait SECONDS      for the module and the interfaces (default 0)\n"
	       "  -h, --help              print this\n"
	       "  -V, --version           print the version\n\n"
	       "Exit codes: 0 done, 1 the nodes could not be made, 2 bad usage or a bad file,\n"
	       "3 as 1, after a running node had been deleted and was put back.\n",
	       config_default_path());
}

/* Returns an exit code, or -1 to go on. */
static int parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ "wait", required_argument, NULL, 'w' },
		{}
	};
	int option;

	path = config_default_path();
	while ((option = getopt_long(argc, argv, "c:hV", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'k':
			only_check = true;
			break;
		case 'w':
			if (parse_number(optarg, &wait_s) && wait_s <= WAIT_MAX_S)
				break;
			say("--wait \"%s\" must be 0 to %d whole seconds", optarg, WAIT_MAX_S);
			return RESULT_BAD_INPUT;
		default:
			return answer_option(option, print_help);
		}
	}
	return refuse_arguments(argv + optind);
}

static bool load(void)
{
	char error[INI_ERROR_LEN];

	if (config_load(&config, path, error)) {
		say("%s", error);
		return false;
	}
	return load_allocations(&config, path);
}

/* Returns false if told to stop meanwhile. */
static bool wait_for_box(const sigset_t *stop_signals)
{
	const struct timespec pause = { .tv_nsec = NSEC_PER_SEC / LOOKS_A_SECOND };
	uint32_t looks;

	for (looks = 0; looks < wait_s * LOOKS_A_SECOND && !can_apply(&config); looks++) {
		if (!looks)
			say("waiting up to %u s for the module and the interfaces", wait_s);
		if (sigtimedwait(stop_signals, NULL, &pause) > 0)
			return false;
	}
	return true;
}

/* The ring does not wait for the command server: @serves tells how that has fared. */
static enum result take_effect(bool *serves)
{
	enum result result;
	size_t i;

	for (i = 0; i < config.node_count; i++)
		if (!store_overlay(&config.server, &config.nodes[i].settings))
			return RESULT_BAD_INPUT;
	in_force = config.server;
	*serves = server_configure(&in_force);
	result = apply(&config, path);
	server_follow_nodes();
	return result;
}

static void run_until_stopped(int signals)
{
	struct signalfd_siginfo signal;
	int64_t ticked_ms = monotonic_ms();
	bool signalled, serves;

	for (;;) {
		signalled = server_run(signals, TICK_MS) &&
			    read(signals, &signal, sizeof(signal)) > 0;
		if (signalled || monotonic_ms() - ticked_ms >= TICK_MS) {
			ticked_ms = monotonic_ms();
			store_news(&in_force);
			server_follow_nodes();
			tune_again();
		}
		if (signalled && signal.ssi_signo != SIGHUP)
			return;
		if (signalled && (!load() || take_effect(&serves)))
			say("the nodes keep the settings that they had");
	}
}

static int serve(void)
{
	sigset_t stop_signals, signals;
	enum result result;
	bool serves;
	int fd;

	/* Blocked throughout, so that none ends us between a deletion and its replacement. */
	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGINT);
	sigaddset(&stop_signals, SIGTERM);
	signals = stop_signals;
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);

	fd = signalfd(-1, &signals, SFD_CLOEXEC);
	if (fd < 0) {
		say("cannot wait for signals: %s", strerror(errno));
		return RESULT_FAILED;
	}
	if (!wait_for_box(&stop_signals))
		return RESULT_OK;
	result = take_effect(&serves);
	if (result || !serves)
		return result ? (int)result : RESULT_FAILED;
	notify_manager("READY=1");
	run_until_stopped(fd);
	return RESULT_OK;
}

int main(int argc, char **argv)
{
	const int result = parse_options(argc, argv);

	if (result >= 0)
		return result;
	if (!load())
		return RESULT_BAD_INPUT;
	if (!only_check)
		return serve();
	printf("The file is valid: %zu node%s, %zu tag%s.\n", config.node_count,
	       config.node_count == 1 ? "" : "s", config.tag_count,
	       config.tag_count == 1 ? "" : "s");
	return RESULT_OK;
}
