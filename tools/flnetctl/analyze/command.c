// SPDX-License-Identifier: GPL-2.0
/* analyze: the command line, and the files that it names. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyze.h"

static int open_input(FILE **file, const char *path)
{
	/* A pipe's worth at a time, where stdio would take a page. */
	static char buffer[1 << 16];

	if (!strcmp(path, "-") && isatty(STDIN_FILENO))
		return fail(RESULT_USAGE, "standard input is a terminal: pipe a capture into it");
	*file = strcmp(path, "-") ? fopen(path, "rbe") : stdin;
	if (!*file)
		return fail(RESULT_FAILED, "cannot read %s: %s", path, strerror(errno));
	setvbuf(*file, buffer, _IOFBF, sizeof(buffer));
	return RESULT_OK;
}

static int fail_page(const char *path)
{
	return fail(RESULT_FAILED, "cannot write the page to %s: %s", path, strerror(errno));
}

/* Before the capture is read: one that comes through a pipe cannot be read again. */
static int open_page(FILE **page, const char *path, FILE *input)
{
	struct stat in, out;

	if (!strcmp(path, "-"))
		return fail(RESULT_USAGE, "--html needs a file: standard output has the report");
	if (!fstat(fileno(input), &in) && !stat(path, &out) && in.st_dev == out.st_dev &&
	    in.st_ino == out.st_ino)
		return fail(RESULT_USAGE, "--html %s would overwrite the capture: choose another",
			    path);
	*page = fopen(path, "we");
	return *page ? RESULT_OK : fail_page(path);
}

static int close_page(FILE *page, const char *path)
{
	const bool failed = ferror(page);

	return fclose(page) || failed ? fail_page(path) : RESULT_OK;
}

static void report(const struct analysis *analysis)
{
	unsigned int i;

	if (want_json)
		export_print(analysis);
	else
		text_print(analysis);
	for (i = 0; i < WARNINGS; i++)
		if (analysis->warning[i].s[0])
			note("warning: %s", analysis->warning[i].s);
}

static int analyze(struct analysis *analysis, const char *path, const char *page_path)
{
	const char *name = strcmp(path, "-") ? path : "standard input";
	FILE *input = NULL, *page = NULL;
	struct capture *capture;
	int result;

	result = open_input(&input, path);
	if (!result)
		result = capture_open(&capture, input, name);
	if (result)
		return result;
	if (page_path)
		result = open_page(&page, page_path, input);
	if (!result)
		result = capture_read(capture, analysis);
	capture_close(capture);

	if (page && result) {
		fclose(page);
	} else if (page) {
		page_write(page, analysis, basename(name));
		result = close_page(page, page_path);
	}
	if (!result)
		report(analysis);
	return result;
}

int command_analyze(struct invocation *run)
{
	struct analysis analysis = { .ours = FLNET_CONFIG_DEFAULTS };
	int i, result = RESULT_OK;

	for (i = 1; i < run->arg_count && !result; i++)
		result = parse_setting(&analysis.ours, run->args[i]);
	if (!result)
		result = analyze(&analysis, run->args[0], run->option[OPTION_HTML]);
	while (analysis.rings)
		free(analysis.ring[--analysis.rings]);
	return result;
}
