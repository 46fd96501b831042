// SPDX-License-Identifier: GPL-2.0
/* Writing an allocation file. */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <unistd.h>

#include "allocation.h"

/* The file stays ASCII, so that no editor can change the bytes of a name. */
static bool fits_in_quotes(const char *name)
{
	size_t i;

	for (i = 0; i < FLNET_NAME_LEN; i++)
		if (name[i] == '"' || (unsigned char)name[i] > '~')
			return false;
	return true;
}

static void print_name(FILE *to, const char *name)
{
	size_t i;

	if (fits_in_quotes(name)) {
		fprintf(to, "name = \"%.*s\"\n", FLNET_NAME_LEN, name);
		return;
	}
	fputs("name_hex = ", to);
	for (i = 0; i < FLNET_NAME_LEN; i++)
		fprintf(to, "%02x", (unsigned char)name[i]);
	fputc('\n', to);
}

static void print_settings(FILE *to, const struct flnet_change *change)
{
	const struct flnet_region *region = &change->region;

	fprintf(to, "[settings]\nformat = %d\n", ALLOCATION_FORMAT);
	if (change->what & FLNET_SET_NAME)
		print_name(to, change->name);
	if (change->what & FLNET_SET_AREA1)
		fprintf(to, "area1 = %u,%u\n", region->area1.address, region->area1.words);
	if (change->what & FLNET_SET_AREA2)
		fprintf(to, "area2 = %u,%u\n", region->area2.address, region->area2.words);
	if (change->what & FLNET_SET_TW)
		fprintf(to, "tw = %u\n", change->tw_ms);
	if (change->what & FLNET_SET_MFT)
		fprintf(to, "mft = %u\n", change->mft_100us);
}

static void print_place(FILE *to, const char *key, unsigned int address, int words)
{
	fprintf(to, "%s = %d, %u", key, address & FLNET_IO_AREA2 ? 2 : 1,
		address & ~FLNET_IO_AREA2);
	if (words >= 0)
		fprintf(to, ", %d", words);
	fputc('\n', to);
}

static void print_slave(FILE *to, const struct flnet_io *io)
{
	struct flnet_io usual = flnet_io_resolve(*io);

	usual.input_words = io->input_words;
	usual.output_words = io->output_words;
	fprintf(to, "\n[slave %u]\n", flnet_io_node(io));
	if (!(io->slave & FLNET_IO_FLEXIBLE))
		fputs("mode = fixed\n", to);
	if (!(io->slave & FLNET_IO_FLEXIBLE) && !memcmp(&usual, io, sizeof(usual))) {
		fprintf(to, "input = %u\noutput = %u\n", io->input_words, io->output_words);
		return;
	}
	print_place(to, "input", io->input, io->input_words);
	print_place(to, "output", io->output, io->output_words);
	print_place(to, "input_status", io->input_status, -1);
	print_place(to, "output_status", io->output_status, -1);
}

void stored_print(FILE *to, const struct stored *stored)
{
	size_t i;

	if (stored->change.what)
		print_settings(to, &stored->change);
	if (stored->has_allocation)
		fprintf(to, "%s[allocation]\nformat = %d\n", stored->change.what ? "\n" : "",
			ALLOCATION_FORMAT);
	for (i = 0; i < stored->allocation.count; i++)
		print_slave(to, &stored->allocation.io[i]);
}

static int sync_directory_of(char *path)
{
	const int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const int error = fd < 0 || fsync(fd) ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

int stored_save(const struct stored *stored, const char *path)
{
	char draft[PATH_MAX];
	FILE *file;
	int error;

	if (snprintf(draft, sizeof(draft), "%s.new", path) >= (int)sizeof(draft))
		return -ENAMETOOLONG;
	file = fopen(draft, "we");
	if (!file)
		return -errno;
	stored_print(file, stored);
	error = fflush(file) || ferror(file) || fsync(fileno(file)) ? -errno : 0;
	if (fclose(file) && !error)
		error = -errno;
	if (!error && rename(draft, path))
		error = -errno;
	if (error)
		unlink(draft);
	return error ?: sync_directory_of(draft);
}
