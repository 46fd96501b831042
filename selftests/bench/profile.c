// SPDX-License-Identifier: GPL-2.0
/* Where a hop's time goes, by kernel function. It samples CPU 0, by a timer. */
#include <linux/perf_event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "bench.h"

/* A prime, so that the samples do not keep step with the ring. */
#define PERIOD_NS	20011
#define BUFFER_BYTES	(1 << 20)
#define SYMBOLS_MAX	300000
#define ROWS		40

struct symbol {
	uint64_t address;
	unsigned int samples;
	char name[68];
};

struct sample {
	struct perf_event_header header;
	uint64_t address;
};

static struct perf_event_mmap_page *page;
static int event;

void profile_begin(void)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_SOFTWARE,
		.size = sizeof(attr),
		.config = PERF_COUNT_SW_CPU_CLOCK,
		.sample_period = PERIOD_NS,
		.sample_type = PERF_SAMPLE_IP,
		.exclude_idle = 1,
	};

	if (!options.profile)
		return;
	event = syscall(SYS_perf_event_open, &attr, -1, 0, -1, 0);
	MUST(event >= 0);
	page = mmap(NULL, getpagesize() + BUFFER_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, event,
		    0);
	MUST(page != MAP_FAILED);
}

static int by_address(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;

	return (a->address > b->address) - (a->address < b->address);
}

static int by_samples(const void *left, const void *right)
{
	return (int)((struct symbol *)right)->samples - (int)((struct symbol *)left)->samples;
}

static size_t read_symbols(struct symbol *symbols)
{
	FILE *file = fopen("/proc/kallsyms", "r");
	char line[600], *rest;
	size_t count = 1;

	MUST(file);
	symbols[0] = (struct symbol){ .name = "(user space)" };
	while (count < SYMBOLS_MAX && fgets(line, sizeof(line), file)) {
		symbols[count].address = strtoull(line, &rest, 16);
		if (rest[1] != 't' && rest[1] != 'T')
			continue;
		rest[strcspn(rest, "\n")] = '\0';
		snprintf(symbols[count++].name, sizeof(symbols->name), "%s", rest + 3);
	}
	fclose(file);
	qsort(symbols, count, sizeof(*symbols), by_address);
	return count;
}

static struct symbol *symbol_at(struct symbol *symbols, size_t count, uint64_t address)
{
	for (; count > 1; count -= count / 2)
		if (symbols[count / 2].address <= address)
			symbols += count / 2;
	return symbols;
}

void profile_end(void)
{
	MUST(!options.profile || !ioctl(event, PERF_EVENT_IOC_DISABLE, 0));
}

/* Only once the ring has stopped: this waits for RCU, which a ring in user space starves. */
void profile_print(const char *title)
{
	struct symbol *symbols, *symbol;
	unsigned int total = 0, ours = 0;
	const struct sample *sample;
	size_t count, at;

	if (!options.profile)
		return;
	symbols = calloc(SYMBOLS_MAX, sizeof(*symbols));
	count = read_symbols(symbols);
	for (at = 0; at < page->data_head; at += sample->header.size) {
		sample = (const void *)((char *)page + page->data_offset + at);
		if (sample->header.type != PERF_RECORD_SAMPLE)
			continue;
		symbol = symbol_at(symbols, count, sample->address);
		symbol->samples++;
		ours += !!strstr(symbol->name, "[flnet");
		total++;
	}
	qsort(symbols, count, sizeof(*symbols), by_samples);
	printf("\nProfile of %s: %u samples, %.1f%% in the module\n", title, total,
	       100.0 * ours / total);
	for (symbol = symbols; symbol < symbols + count && symbol->samples; symbol++)
		if (symbol < symbols + ROWS || strstr(symbol->name, "[flnet"))
			printf("  %5.2f%%  %s\n", 100.0 * symbol->samples / total, symbol->name);
	free(symbols);
	munmap(page, getpagesize() + BUFFER_BYTES);
	close(event);
}
