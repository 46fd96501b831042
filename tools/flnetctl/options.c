// SPDX-License-Identifier: GPL-2.0
/* Options. They may stand anywhere, and "-5" is a value, so getopt() will not do. */
#include <limits.h>
#include <stdlib.h>

#include "flnetctl.h"

static const struct {
	const char *brief, *name, *value, *help;
} options[OPTIONS] = {
	[OPTION_DEVICE] = { "-d", "--device", "flnetN", "the node to use (default flnet0)" },
	[OPTION_JSON] = { "-j", "--json", NULL, "print JSON, one object a line" },
	[OPTION_HELP] = { "-h", "--help", NULL, "print help; after a command, for that" },
	[OPTION_VERSION] = { "-V", "--version", NULL, "print the version" },
	[OPTION_TYPE] = { "-t", "--type", "TYPE",
			  "u16 (default), i16, hex, u32, i32, f32; bit or u8" },
	[OPTION_COUNT] = { "-c", "--count", "N",
			   "stop after N; exit code 7 if --timeout is first" },
	[OPTION_TIMEOUT] = { NULL, "--timeout", "SECONDS",
			     "give up then; for a request, on each message (default 5)" },
	[OPTION_WAIT] = { NULL, "--wait", "SECONDS", "wait for a ring; exit code 6 if none comes" },
	[OPTION_LAPS] = { NULL, "--laps", NULL, "also print a line at each lap" },
	[OPTION_HISTORY] = { NULL, "--history", NULL, "start with the last 256 events" },
	[OPTION_CLEAR] = { NULL, "--clear", NULL, "then zero them, and the minima and maxima" },
	[OPTION_NAMES] = { NULL, "--names", NULL,
			   "ask nodes that joined before us for their names" },
	[OPTION_SIZE] = { "-s", "--size", "BYTES", "of each ping, 0 to 1024 (default 32)" },
	[OPTION_INTERVAL] = { "-i", "--interval", "SECONDS",
			      "between pings, or screens (default 1)" },
	[OPTION_FILE] = { "-f", "--file", "FILE", "the data is in, or goes to, this file" },
	[OPTION_HEX] = { "-x", "--hex", NULL, "the data is in hex, not text" },
	[OPTION_WRITABLE] = { NULL, "--writable", NULL, "let other nodes write it" },
	[OPTION_HTML] = { NULL, "--html", "FILE", "also write the report as one web page" },
	[OPTION_PEER] = { NULL, "--peer", "NODE", "find out which dialect this node speaks" },
	[OPTION_TRY_DIALECTS] = { NULL, "--try-dialects", NULL,
				  "with --peer: first ask it in each known dialect" },
	[OPTION_CONFIG] = { NULL, "--config", "FILE",
			    "default $FLNET_CONFIG, or " FLNET_SYSCONFDIR "/flnet/flnet.conf" },
	[OPTION_CSV] = { NULL, "--csv", NULL, "print CSV, with a heading" },
	[OPTION_ONCE] = { NULL, "--once", NULL, "print every page once, as plain text" },
	[OPTION_CPU] = { NULL, "--cpu", "N", "default: the node's setting, or else the last CPU" },
	[OPTION_PRIORITY] = { NULL, "--priority", "N", "SCHED_FIFO, 1 to 99 (default 85)" },
	[OPTION_DRY_RUN] = { "-n", "--dry-run", NULL, "only show what would change" },
	[OPTION_TCP] = { NULL, "--tcp", NULL, "reach the command server at IP over TCP, not UDP" },
	[OPTION_CANCEL] = { NULL, "--cancel", NULL, "end the lock of an unfinished allocation" },
};

void print_options(FILE *to, unsigned int which)
{
	char left[40];
	int i;

	for (i = 0; i < OPTIONS; i++) {
		if (!(which & 1U << i))
			continue;
		snprintf(left, sizeof(left), "%2s%c %s %s",
			 options[i].brief ? options[i].brief : "", options[i].brief ? ',' : ' ',
			 options[i].name, options[i].value ? options[i].value : "");
		fprintf(to, "  %-23s %s\n", left, options[i].help);
	}
}

/* Cuts @word, SETTING=VALUE, down to the name. */
int parse_setting(struct flnet_config *config, char *word)
{
	char error[FLNET_ERROR_LEN], *value = strchr(word, '=');

	if (!value)
		return fail(RESULT_USAGE, "\"%s\" must be SETTING=VALUE: see --help", word);
	*value++ = '\0';
	if (flnet_settings_set(config, word, value, error))
		return fail(RESULT_USAGE, "%s", error);
	return RESULT_OK;
}

static bool is_option(const char *word)
{
	return word[0] == '-' && word[1] && !strchr("0123456789.", word[1]);
}

static int find_option(const char *word)
{
	const size_t len = strcspn(word, "=");
	int i;

	for (i = 0; i < OPTIONS; i++)
		if ((strlen(options[i].name) == len && !strncmp(word, options[i].name, len)) ||
		    (options[i].brief && !strcmp(word, options[i].brief)))
			return i;
	return -1;
}

static int parse_seconds(struct invocation *run, enum option option, int *ms)
{
	const char *text = run->option[option];
	double seconds;
	char *end;

	if (!text)
		return RESULT_OK;
	seconds = strtod(text, &end);
	if (end == text || *end || !(seconds >= 0 && seconds <= INT_MAX / 1000.0))
		return fail(RESULT_USAGE, "%s \"%s\" must be 0 to %d seconds", options[option].name,
			    text, INT_MAX / 1000);
	*ms = (int)(seconds * 1000);
	return RESULT_OK;
}

static int parse_values(struct invocation *run)
{
	const char *count = run->option[OPTION_COUNT];

	run->device = run->option[OPTION_DEVICE] ? run->option[OPTION_DEVICE] : "flnet0";
	run->start_ms = monotonic_ms();
	run->timeout_ms = -1;
	run->interval_ms = -1;
	if (count && (!parse_number(count, &run->count) || !run->count))
		return fail(RESULT_USAGE, "--count \"%s\" must be a number from 1 up", count);
	if (parse_seconds(run, OPTION_TIMEOUT, &run->timeout_ms) ||
	    parse_seconds(run, OPTION_WAIT, &run->timeout_ms) ||
	    parse_seconds(run, OPTION_INTERVAL, &run->interval_ms))
		return RESULT_USAGE;
	return RESULT_OK;
}

/* Leaves the other words, the command first, in run->args. */
int parse_options(struct invocation *run, int argc, char **argv)
{
	const char *word, *equals, *problem = NULL, *culprit = NULL;
	bool only_values = false;
	int i, option;

	run->args = argv + 1;
	/* To the end even after a mistake, which --json may ask to have as JSON. */
	for (i = 1; i < argc; i++) {
		word = argv[i];
		if (!only_values && !strcmp(word, "--")) {
			only_values = true;
			continue;
		}
		if (only_values || !is_option(word)) {
			run->args[run->arg_count++] = argv[i];
			continue;
		}
		option = find_option(word);
		equals = strchr(word, '=');
		if (option < 0 || (equals && !options[option].value)) {
			problem = "is no option: see flnetctl --help";
			culprit = word;
		} else if (!options[option].value) {
			run->option[option] = "";
		} else if (equals || i + 1 < argc) {
			run->option[option] = equals ? equals + 1 : argv[++i];
		} else {
			problem = "needs a value";
			culprit = word;
		}
	}
	want_json = run->option[OPTION_JSON];
	return problem ? fail(RESULT_USAGE, "%s %s", culprit, problem) : parse_values(run);
}

int check_options(const struct invocation *run, const char *command, unsigned int allowed)
{
	int i;

	for (i = 0; i < OPTIONS; i++)
		if (run->option[i] && !(allowed & 1U << i))
			return fail(RESULT_USAGE, "%s does not go with %s", options[i].name,
				    command);
	return RESULT_OK;
}

/* What remains of --timeout, or -1 without one. */
int time_left_ms(const struct invocation *run)
{
	const int64_t passed_ms = monotonic_ms() - run->start_ms;

	if (run->timeout_ms < 0)
		return -1;
	return passed_ms < run->timeout_ms ? (int)(run->timeout_ms - passed_ms) : 0;
}
