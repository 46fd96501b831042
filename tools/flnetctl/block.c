// SPDX-License-Identifier: GPL-2.0
/* block-read and block-write. */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "flnetctl.h"

#define BLOCK_MAX_BYTES	(64 << 20)
#define PROGRESS_NS	(NSEC_PER_SEC / 2)

struct block {
	struct flnet_request request;
	const struct value_type *type;
	uint32_t address;
	size_t value_bytes, unit_bytes;	/* of a value, and of an address */
	uint8_t *bytes;			/* little-endian, as in a file */
	size_t len;
	uint64_t shown_ns;
	bool shown;
};

/* Nothing for a transfer that is over at once. A terminal gets one line that changes. */
static void show_progress(const struct flnet_request *request, size_t total)
{
	struct block *block = request->context;
	const bool over = request->done == total;

	if (over ? !block->shown : monotonic_ns() - block->shown_ns < PROGRESS_NS)
		return;
	block->shown_ns = monotonic_ns();
	block->shown = true;
	fprintf(stderr, "%zu of %zu %s (%u%%)%c", request->done, total,
		block->unit_bytes == 1 ? "bytes" : "words",
		(unsigned int)(100ULL * request->done / total),
		!over && isatty(STDERR_FILENO) ? '\r' : '\n');
}

static int parse_block(const struct invocation *run, struct block *block)
{
	const char *type = run->option[OPTION_TYPE] ? run->option[OPTION_TYPE] : "u16";

	if (parse_request(run, &block->request))
		return RESULT_USAGE;
	block->request.progress = show_progress;
	block->request.context = block;
	block->type = parse_type(type);
	if (!block->type || block->type->bits == 1) {
		fail(RESULT_USAGE, "--type \"%s\" must be u8, u16, i16, hex, u32, i32 or f32",
		     type);
		return RESULT_USAGE;
	}
	block->value_bytes = block->type->bits / CHAR_BIT;
	block->unit_bytes = block->value_bytes == 1 ? 1 : sizeof(uint16_t);
	block->shown_ns = monotonic_ns();
	if (!parse_number(run->args[1], &block->address))
		return fail(RESULT_USAGE, "ADDRESS \"%s\" must be 0 to 0xffffffff", run->args[1]);
	return RESULT_OK;
}

static int allocate(struct block *block, size_t values)
{
	block->len = values * block->value_bytes;
	block->bytes = calloc(values, block->value_bytes);
	if (block->bytes)
		return RESULT_OK;
	fail(RESULT_FAILED, "out of memory");
	return RESULT_FAILED;
}

/* libflnet's words are the host's. */
static void swap_words(struct block *block)
{
	uint16_t *words = (uint16_t *)block->bytes;
	size_t i;

	for (i = 0; i < block->len / sizeof(*words); i++)
		words[i] = le16toh(words[i]);
}

static void print_values(const struct block *block)
{
	size_t at;

	if (want_json)
		json_open("values", '[');
	for (at = 0; at < block->len; at += block->value_bytes) {
		uint32_t raw = 0;

		memcpy(&raw, block->bytes + at, block->value_bytes);
		if (want_json)
			json_literal(NULL, format_value(block->type, le32toh(raw), true).s);
		else
			printf("%-10zu %s\n", block->address + at / block->unit_bytes,
			       format_value(block->type, le32toh(raw), false).s);
	}
	if (want_json)
		json_close(']');
}

static int report(const struct block *block, bool with_values)
{
	if (want_json) {
		json_open(NULL, '{');
		json_uint("node", block->request.node);
		json_uint("address", block->address);
		json_text("type", block->type->name);
		json_uint("done", block->request.done);
	}
	if (with_values)
		print_values(block);
	if (want_json)
		json_close('}');
	return RESULT_OK;
}

static int read_block(const struct invocation *run, struct block *block)
{
	const char *path = run->option[OPTION_FILE];
	uint32_t count;
	int error;

	if (!parse_number(run->args[2], &count) || !count ||
	    count > BLOCK_MAX_BYTES / block->value_bytes)
		return fail(RESULT_USAGE, "COUNT \"%s\" must be 1 to %zu", run->args[2],
			    BLOCK_MAX_BYTES / block->value_bytes);
	if (allocate(block, count))
		return RESULT_FAILED;

	if (block->unit_bytes == 1) {
		error = flnet_read_byte_block(run->node, &block->request, block->address,
					      block->bytes, block->len);
	} else {
		error = flnet_read_word_block(run->node, &block->request, block->address,
					      (uint16_t *)block->bytes, block->len / 2);
		swap_words(block);
	}
	if (error)
		return fail_request(run, &block->request, error);
	if (path && write_file(path, block->bytes, block->len))
		return RESULT_FAILED;
	return report(block, !path);
}

static int gather_values(const struct invocation *run, struct block *block)
{
	const char *path = run->option[OPTION_FILE];
	const size_t count = run->arg_count - 2;
	uint32_t raw = 0;
	int result;
	size_t i;

	if (!path == !count)
		return fail(RESULT_USAGE, "give either values or --file");
	if (path) {
		result = read_file(path, &block->bytes, &block->len);
		if (!result && block->len % block->value_bytes)
			return fail(RESULT_USAGE,
				    "%s has %zu bytes, which is no whole number of %s", path,
				    block->len, block->type->name);
		return result;
	}
	result = allocate(block, count);
	for (i = 0; !result && i < count; i++) {
		result = parse_value(block->type, run->args[2 + i], &raw);
		raw = htole32(raw);
		memcpy(block->bytes + i * block->value_bytes, &raw, block->value_bytes);
	}
	return result;
}

static int write_block(const struct invocation *run, struct block *block)
{
	int error = gather_values(run, block);

	if (error)
		return error;
	if (block->unit_bytes == 1) {
		error = flnet_write_byte_block(run->node, &block->request, block->address,
					       block->bytes, block->len);
	} else {
		swap_words(block);
		error = flnet_write_word_block(run->node, &block->request, block->address,
					       (uint16_t *)block->bytes, block->len / 2);
	}
	return error ? fail_request(run, &block->request, error) : report(block, false);
}

static int with_block(const struct invocation *run,
		      int (*move)(const struct invocation *run, struct block *block))
{
	struct block block = {};
	const int result = parse_block(run, &block) ?: move(run, &block);

	free(block.bytes);
	return result;
}

int command_block_read(struct invocation *run)
{
	return with_block(run, read_block);
}

int command_block_write(struct invocation *run)
{
	return with_block(run, write_block);
}
