// SPDX-License-Identifier: GPL-2.0
/*
 * scenarios [KIND] FIRST [COUNT] runs the seeds from FIRST. Without a count it runs one seed
 * and tells all. Without KIND, faults strike rings of flnet nodes alone.
 *
 *   --mixed    Faults strike mixed rings.
 *   --compare  Strict devices must be no worse off beside flnet than beside other strict ones.
 *   --control  The same comparison judges a strict device in flnet's place, to show the noise.
 */
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "scenario.h"

struct totals totals;
bool verbose;
static const char *program, *kind = "";

void trace(const char *format, ...)
{
	va_list args;

	if (!verbose)
		return;
	printf("# %11.6f ", (double)sim_now / NSEC_PER_SEC);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

/* Also for a sanitizer's report, or an assertion of the simulator. */
static void on_abort(int number)
{
	printf("not ok 1 scenarios: replay this with %s %s%s%llu\n", program, kind,
	       *kind ? " " : "", plan.seed);
	fflush(stdout);
	_exit(1);
}

const char *__asan_default_options(void)
{
	return "abort_on_error=1";
}

const char *__ubsan_default_options(void)
{
	return "abort_on_error=1";
}

void violation(const struct box *box, const char *format, ...)
{
	va_list args;

	printf("# seed %llu, %u boxes, at %.6f s: node %u ", plan.seed, plan.count,
	       (double)sim_now / NSEC_PER_SEC, box->config.node);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	abort();
}

static void run(u64 seed)
{
	u64 start_ns;

	sim_reset();
	start_ns = sim_now;
	if (plan.mixed)
		make_mixed_plan(seed);
	else
		make_plan(seed);
	run_faults();
	await_recovery();
	program_check_order();
	totals.simulated_ns += sim_now - start_ns;
	line_clear();
	program_clear();
}

static void report(unsigned int largest)
{
	printf("# %llu s of rings of up to %u: %llu frames, %llu regions checked, %llu tokens reissued, %llu of %llu messages acknowledged\n",
	       totals.simulated_ns / NSEC_PER_SEC, largest, totals.frames, totals.regions,
	       totals.reissues, totals.acknowledged, totals.messages);
	printf("# the slowest recovery took %u%% of its bound, with seed %llu\n",
	       totals.worst_percent, totals.worst_seed);
}

int main(int argc, char **argv)
{
	const char *failure = NULL;
	unsigned int largest = 0;
	u64 seed, first, count;
	bool control;

	program = argv[0];
	if (argc > 1 && argv[1][0] == '-') {
		kind = *++argv;
		argc--;
	}
	control = !strcmp(kind, "--control");
	plan.comparing = control || !strcmp(kind, "--compare");
	plan.mixed = plan.comparing || !strcmp(kind, "--mixed");
	first = argc > 1 ? strtoull(argv[1], NULL, 0) : 0;
	count = argc > 2 ? strtoull(argv[2], NULL, 0) : 1;
	if (argc < 2 || argc > 3 || !count || (*kind && !plan.mixed)) {
		fprintf(stderr, "usage: %s [--mixed | --compare | --control] FIRST-SEED [COUNT]\n",
			program);
		return 2;
	}
	verbose = argc == 2;
	sim_on_send = line_send;
	/* Or a third of the time goes to faulting the nodes' pages in again. */
	mallopt(M_MMAP_THRESHOLD, 1 << 20);
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
	signal(SIGABRT, on_abort);
	puts("1..1");
	for (seed = first; seed < first + count; seed++) {
		if (plan.comparing)
			compare(seed, control);
		else
			run(seed);
		largest = max(largest, plan.count);
	}
	if (plan.comparing)
		failure = compare_report();
	else
		report(largest);
	if (failure) {
		printf("not ok 1 %s: replay a seed with %s %s SEED\n", failure, program, kind);
		return 1;
	}
	printf("ok 1 %llu scenarios from seed %llu\n", count, first);
	return 0;
}
