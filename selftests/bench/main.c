// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "bench.h"

struct options options = { .divisor = 1 };

static const struct part {
	const char *name;
	void (*measure)(void);
} parts[] = {
	{ "hop", measure_hop },
	{ "interval", measure_interval },
	{ "lap", measure_lap },
	{ "nodes", measure_nodes },
	{ "words", measure_words },
	{ "programs", measure_programs },
	{ "gateway", measure_gateway },
	{ "load", measure_load },
	{}
};

static int usage(void)
{
	const struct part *part;

	fprintf(stderr, "Usage: bench [--quick] [--profile] [--nics FIRST,SECOND] [PART...]\nParts:");
	for (part = parts; part->name; part++)
		fprintf(stderr, " %s", part->name);
	fputc('\n', stderr);
	return 2;
}

static bool parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "quick", no_argument, NULL, 'q' },
		{ "profile", no_argument, NULL, 'p' },
		{ "nics", required_argument, NULL, 'n' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		if (option == 'q') {
			options.divisor = 20;
		} else if (option == 'p') {
			options.profile = true;
		} else if (option == 'n') {
			options.nic[0] = strsep(&optarg, ",");
			options.nic[1] = optarg;
			if (!optarg || !strcmp(options.nic[0], optarg))
				return false;
		} else {
			return false;
		}
	}
	return true;
}

int main(int argc, char **argv)
{
	unsigned int wanted = 0;
	const struct part *part;
	struct utsname kernel;

	if (!parse_options(argc, argv))
		return usage();
	for (; optind < argc; optind++) {
		for (part = parts; part->name && strcmp(part->name, argv[optind]); part++)
			;
		if (!part->name)
			return usage();
		wanted |= 1U << (part - parts);
	}

	setlinebuf(stdout);
	go_home();
	cable_pair();
	uname(&kernel);
	printf("Linux %s, CPUs: %ld, two nodes on %s\n", kernel.release,
	       sysconf(_SC_NPROCESSORS_ONLN), options.nic[0] ? "two NICs" : "a veth pair");
	for (part = parts; part->name; part++) {
		set_priority(0, OWN_PRIORITY);
		if (!wanted || wanted & 1U << (part - parts))
			part->measure();
	}
	print_verdict();
	return 0;
}
