// SPDX-License-Identifier: GPL-2.0
/* doctor's output. Names of interfaces and processes can hold anything. */
#include <unistd.h>

#include "doctor.h"

#define INDENT		23
#define MARGIN		79

static const struct {
	const char *shown, *name;
} levels[LEVELS] = {
	[LEVEL_OK] = { "ok", "ok" },
	[LEVEL_UNCHECKED] = { "unchecked", "unchecked" },
	[LEVEL_WARNING] = { "WARNING", "warning" },
	[LEVEL_FAULT] = { "FAULT", "fault" },
};

static unsigned int counts[LEVELS];
static bool is_open;

/* Lines are broken only for a terminal, so that grep finds a finding whole. */
static void __printf(2, 0) print_text(const char *key, const char *format, va_list args)
{
	char text[600], *rest = text, *c;

	vsnprintf(text, sizeof(text), format, args);
	if (want_json) {
		json_text(key, text);
		return;
	}
	for (c = text; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	while (isatty(STDOUT_FILENO) && strlen(rest) > MARGIN - INDENT &&
	       (c = memrchr(rest, ' ', MARGIN - INDENT + 1))) {
		printf("%.*s\n%*s", (int)(c - rest), rest, INDENT, "");
		rest = c + 1;
	}
	puts(rest);
}

static void close_finding(void)
{
	if (is_open)
		json_close('}');
	is_open = false;
}

void finding(enum level level, const char *check, const char *format, ...)
{
	va_list args;

	counts[level]++;
	close_finding();
	if (want_json) {
		is_open = true;
		json_open(NULL, '{');
		json_text("check", check);
		json_text("level", levels[level].name);
	} else {
		printf("%-10s %-11s ", levels[level].shown, check);
	}
	va_start(args, format);
	print_text("cause", format, args);
	va_end(args);
}

void cure(const char *format, ...)
{
	va_list args;

	if (!want_json)
		printf("%-10s %-11s ", "", "cure:");
	va_start(args, format);
	print_text("cure", format, args);
	va_end(args);
}

void findings_begin(void)
{
	if (want_json)
		json_open("findings", '[');
}

/* Returns the number of faults. */
unsigned int findings_end(void)
{
	const unsigned int faults = counts[LEVEL_FAULT], warnings = counts[LEVEL_WARNING];

	close_finding();
	if (want_json) {
		json_close(']');
		json_uint("faults", faults);
		json_uint("warnings", warnings);
	} else if (faults || warnings) {
		printf("\n%u fault%s, %u warning%s.\n", faults, faults == 1 ? "" : "s", warnings,
		       warnings == 1 ? "" : "s");
	} else {
		puts(counts[LEVEL_UNCHECKED] ? "\nNothing is wrong with what was checked." :
					       "\nNothing is wrong.");
	}
	return faults;
}

struct text format_process(pid_t pid)
{
	struct text text;
	char name[32];

	read_line(name, sizeof(name), "/proc/%d/comm", pid);
	sprintf(text.s, "%s (pid %d)", name, pid);
	return text;
}

struct text format_ipv4(uint32_t address)
{
	return format_ip(&(struct flnet_station){ .ip = htobe32(address) });
}
