// SPDX-License-Identifier: GPL-2.0
/* watch: a line at each change or each lap, as text, JSON or CSV. */
#include <inttypes.h>

#include "memory.h"

/* Without laps, our own words and the validity of the rest can still change. */
#define IDLE_POLL_MS	100

struct watch {
	struct selection selection;
	struct picture pictures[2];
	const struct picture *now, *before;
	uint64_t start_ns, time_ns;
	uint64_t lap, laps_missed;
};

static bool has_changed(const struct watch *watch)
{
	const struct item *item;

	if (!watch->before)
		return true;
	for_each_item(item, &watch->selection) {
		const struct value old = value_at(watch->before, &item->place);
		const struct value new = value_at(watch->now, &item->place);

		if (old.raw != new.raw || old.owner != new.owner || old.valid != new.valid)
			return true;
	}
	return false;
}

/* A question mark follows each value that is not valid. */
static void print_text(const struct watch *watch)
{
	const struct item *item;

	fputs(format_clock(watch->time_ns).s, stdout);
	for_each_item(item, &watch->selection) {
		const struct value value = value_at(watch->now, &item->place);

		putchar(' ');
		if (item->tag || !watch->selection.run.count)
			printf("%s=", format_item(item).s);
		printf("%s%s", format_value(item->place.type, value.raw, false).s,
		       value.valid ? "" : "?");
	}
	putchar('\n');
}

/* No cell needs quoting, or can be a formula: names start with a letter, the rest are numbers. */
static void print_csv_heading(const struct watch *watch)
{
	const struct item *item;

	fputs("time,elapsed_s,lap", stdout);
	for_each_item(item, &watch->selection)
		printf(",%s", format_item(item).s);
	puts(",not_valid");
}

static void print_csv(const struct watch *watch)
{
	const char *separator = "";
	const struct item *item;

	printf("%s,%.6f,%" PRIu64, format_date(watch->time_ns).s,
	       (double)(watch->time_ns - watch->start_ns) / NSEC_PER_SEC, watch->lap);
	for_each_item(item, &watch->selection) {
		const struct text text = format_value(item->place.type,
						      value_at(watch->now, &item->place).raw, true);

		printf(",%s", strcmp(text.s, "null") ? text.s : "NaN");
	}
	putchar(',');
	for_each_item(item, &watch->selection) {
		if (value_at(watch->now, &item->place).valid)
			continue;
		printf("%s%s", separator, format_item(item).s);
		separator = " ";
	}
	putchar('\n');
}

static void print_line(const struct watch *watch, const struct invocation *run)
{
	if (want_json)
		json_picture(watch->now, &watch->selection);
	else if (run->option[OPTION_CSV])
		print_csv(watch);
	else
		print_text(watch);
}

static int look(struct watch *watch, const struct invocation *run)
{
	struct picture *next = &watch->pictures[watch->now == watch->pictures];
	int error;

	/* A program on another CPU may be committing without a pause. */
	do
		error = take_picture(next, run->node, &watch->selection.bounds);
	while (error == -EAGAIN && !interrupted() && time_left_ms(run));
	watch->before = watch->now;
	watch->now = next;
	watch->time_ns = monotonic_ns();
	if (!watch->before)
		watch->start_ns = watch->time_ns;
	if (!has_ring(&next->self) &&
	    (!watch->before || watch->before->self.reason != next->self.reason))
		note_not_in_ring(run->device, &next->self);
	return error;
}

static int follow(struct watch *watch, const struct invocation *run)
{
	uint64_t last_lap = watch->lap;
	uint32_t lines = 0;
	int error;

	while (!ferror(stdout) && !interrupted()) {
		error = look(watch, run);
		if (error)
			return fail_on(run->device, error);
		if (has_changed(watch) || (run->option[OPTION_LAPS] && watch->lap != last_lap)) {
			print_line(watch, run);
			if (++lines == run->count)
				break;
		}
		if (!time_left_ms(run))
			return run->count ? fail(RESULT_TIMEOUT, "timed out") : RESULT_OK;

		last_lap = watch->lap;
		error = flnet_wait_lap(run->node, &watch->lap, IDLE_POLL_MS);
		if (error == -ENODEV)
			return fail_on(run->device, error);
		if (!error)
			watch->laps_missed += watch->lap - last_lap - 1;
	}
	return RESULT_OK;
}

int command_watch(struct invocation *run)
{
	static struct watch watch;
	struct flnet_ring ring;
	int result;

	if (want_json && run->option[OPTION_CSV])
		return fail(RESULT_USAGE, "--csv does not go with --json");
	result = select_arguments(run, &watch.selection);
	if (result)
		return result;
	if (run->option[OPTION_CSV])
		print_csv_heading(&watch);
	flnet_get_ring(run->node, &ring);
	watch.lap = ring.lap;
	catch_interrupt();
	result = follow(&watch, run);
	if (watch.laps_missed && (run->option[OPTION_LAPS] || run->option[OPTION_CSV]))
		note("%" PRIu64 " laps went by unseen: for all, run under chrt and write to a faster file",
		     watch.laps_missed);
	return result;
}
