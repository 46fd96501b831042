// SPDX-License-Identifier: GPL-2.0
/* Reading an allocation file. It is taken whole, or not at all. */
#include "allocation.h"
#include "config.h"
#include "core/frame.h"

enum entry_key { KEY_MODE, KEY_INPUT, KEY_OUTPUT, KEY_INPUT_STATUS, KEY_OUTPUT_STATUS, KEYS };

static const char *const key_names[KEYS] = {
	"mode", "input", "output", "input_status", "output_status",
};

struct reader {
	struct stored *stored;
	struct ini *ini;
	bool users;
	enum { IN_NONE, IN_ALLOCATION, IN_SETTINGS, IN_SLAVE } section;
	unsigned int seen, placed;	/* bits of enum entry_key: given, and with an address */
	unsigned int line_of[FLNET_SLAVES_MAX];
};

static struct flnet_io *last_io(const struct reader *reader)
{
	return &reader->stored->allocation.io[reader->stored->allocation.count - 1];
}

static int begin_slave(struct reader *reader, const char *name)
{
	struct flnet_allocation *allocation = &reader->stored->allocation;
	uint32_t node;
	size_t i;

	if (!parse_number(name, &node) || !node || node > FLNET_SLAVE_NODE_MAX)
		return ini_refuse(reader->ini, "a slave needs a number from 1 to %d, as in [slave 3]",
				  FLNET_SLAVE_NODE_MAX);
	for (i = 0; reader->users && i < allocation->count; i++)
		if (flnet_io_node(&allocation->io[i]) == node)
			return ini_refuse(reader->ini, "[slave %u] is at line %u already", node,
					  reader->line_of[i]);
	if (allocation->count == FLNET_SLAVES_MAX)
		return ini_refuse(reader->ini, "there are more than %d slaves", FLNET_SLAVES_MAX);
	reader->line_of[allocation->count] = reader->ini->line;
	allocation->io[allocation->count++].slave = node | FLNET_IO_FLEXIBLE;
	reader->seen = 0;
	reader->placed = 0;
	return 0;
}

/* AREA, ADDRESS, and then WORDS unless that is NULL. A fixed slave may give WORDS alone. */
static int read_place(struct reader *reader, const struct ini_entry *entry, enum entry_key key,
		      uint16_t *address, uint16_t *words)
{
	char *fields[3];
	const size_t count = ini_split(entry->value, fields, ARRAY_SIZE(fields));
	const bool placed = count == (words ? 3 : 2);
	uint32_t first = 0, size = 0;

	if ((!placed && (!words || count != 1)) ||
	    (placed && (!parse_area(fields[0]) || !parse_number(fields[1], &first))) ||
	    (words && !parse_number(fields[count - 1], &size)) || first >= FLNET_IO_AREA2 ||
	    size > UINT16_MAX)
		return ini_refuse(reader->ini, "%s must be AREA, ADDRESS%s", entry->key,
				  words ? ", WORDS, as in 1, 0, 4" : ", as in 2, 16");
	if (words)
		*words = size;
	if (placed) {
		*address = first | (parse_area(fields[0]) == 2 ? FLNET_IO_AREA2 : 0);
		reader->placed |= 1U << key;
	}
	return 0;
}

static int read_slave(struct reader *reader, const struct ini_entry *entry)
{
	struct flnet_io *io = last_io(reader);
	enum entry_key key = 0;

	while (key < KEYS && strcmp(entry->key, key_names[key]) != 0)
		key++;
	if (key == KEYS)
		return ini_refuse(reader->ini,
				  "a slave has no \"%.40s\": it has mode, input, output, input_status and output_status",
				  entry->key);
	if (reader->seen & 1U << key)
		return ini_refuse(reader->ini, "%s is set twice", entry->key);
	reader->seen |= 1U << key;

	switch (key) {
	case KEY_INPUT:
		return read_place(reader, entry, key, &io->input, &io->input_words);
	case KEY_OUTPUT:
		return read_place(reader, entry, key, &io->output, &io->output_words);
	case KEY_INPUT_STATUS:
		return read_place(reader, entry, key, &io->input_status, NULL);
	case KEY_OUTPUT_STATUS:
		return read_place(reader, entry, key, &io->output_status, NULL);
	default:
		if (!strcasecmp(entry->value, "fixed"))
			io->slave &= ~FLNET_IO_FLEXIBLE;
		else if (strcasecmp(entry->value, "flexible") != 0)
			return ini_refuse(reader->ini, "mode must be flexible or fixed");
		return 0;
	}
}

/* The words that @io's slave sends, and those that it is sent. */
static size_t parts_of(const struct flnet_io *given, struct flnet_region parts[3])
{
	const struct flnet_io io = flnet_io_resolve(*given);
	const uint16_t addresses[] = { io.output, io.output_status };
	const uint16_t sizes[] = { io.output_words, flnet_io_status_words(&io) };
	size_t i;

	memset(parts, 0, 3 * sizeof(*parts));
	flnet_io_cover(&parts[2], &io, false);
	for (i = 0; i < 2; i++)
		*(addresses[i] & FLNET_IO_AREA2 ? &parts[i].area2 : &parts[i].area1) =
			(struct flnet_span){ addresses[i] & ~FLNET_IO_AREA2, sizes[i] };
	return 3;
}

static bool share_words(const struct flnet_io *a, const struct flnet_io *b)
{
	struct flnet_region of_a[3], of_b[3];
	const size_t count = parts_of(a, of_a);
	const struct flnet_io io = flnet_io_resolve(*a);
	size_t i, j;

	parts_of(b, of_b);
	for (i = 0; i < count; i++)
		for (j = a == b ? i + 1 : 0; j < count; j++)
			if (flnet_regions_overlap(&of_a[i], &of_b[j]))
				return true;
	return a == b && flnet_spans_overlap((struct flnet_span){ io.input, io.input_words },
					     (struct flnet_span){ io.input_status,
								  flnet_io_status_words(&io) });
}

static int end_slave(struct reader *reader)
{
	static const char *const faults[] = {
		[FLNET_IO_BAD_NODE] = "a fixed slave's number must be 1 to 64",
		[FLNET_IO_BAD_ADDRESS] = "an address is outside its area, which has 512 or 8192 words",
		[FLNET_IO_BAD_SIZE] = "its words, or its status of 16 for each 4 of them, end past their area",
	};
	const unsigned int all = (1U << KEYS) - (1U << KEY_INPUT), line = reader->ini->line;
	struct flnet_io *io = last_io(reader), *other = reader->stored->allocation.io;
	const bool fixed = !(io->slave & FLNET_IO_FLEXIBLE);
	struct flnet_io sized = *io;

	reader->ini->line = reader->line_of[io - other];
	if (reader->placed != all && (!fixed || reader->placed))
		return ini_refuse(reader->ini,
				  "[slave %u] needs input, output, input_status and output_status, each with its AREA and ADDRESS; or mode = fixed, and no address",
				  flnet_io_node(io));
	if (flnet_io_check(io))
		return ini_refuse(reader->ini, "[slave %u]: %s", flnet_io_node(io),
				  faults[flnet_io_check(io)]);
	if (!reader->placed) {
		*io = flnet_io_resolve(sized);
		io->input_words = sized.input_words;
		io->output_words = sized.output_words;
	}
	for (; reader->users && other <= io; other++)
		if (share_words(other, io))
			return ini_refuse(reader->ini, "the words of slave %u overlap those of slave %u",
					  flnet_io_node(io), flnet_io_node(other));
	reader->ini->line = line;
	return 0;
}

/* The master sends one span of each area, with the gaps between the outputs. */
static int check_spans(struct reader *reader)
{
	const struct flnet_allocation *allocation = &reader->stored->allocation;
	struct flnet_region of_master = {}, of_slave;
	size_t i;

	for (i = 0; i < allocation->count; i++)
		flnet_io_cover(&of_master, &allocation->io[i], true);
	for (i = 0; i < allocation->count; i++) {
		of_slave = (struct flnet_region){};
		flnet_io_cover(&of_slave, &allocation->io[i], false);
		if (!flnet_regions_overlap(&of_master, &of_slave))
			continue;
		reader->ini->line = reader->line_of[i];
		return ini_refuse(reader->ini,
				  "the inputs of slave %u lie between outputs, which the master sends as one span",
				  flnet_io_node(&allocation->io[i]));
	}
	return 0;
}

/* Quotes cannot hold every name. */
static int read_name_in_hex(struct reader *reader, const char *hex)
{
	struct flnet_change *change = &reader->stored->change;
	char digits[] = "0x00";
	uint32_t byte;
	size_t i;

	for (i = 0; i < FLNET_NAME_LEN && strlen(hex) == 2UL * FLNET_NAME_LEN; i++) {
		memcpy(digits + 2, hex + 2 * i, 2);
		if (!parse_number(digits, &byte))
			break;
		change->name[i] = (char)byte;
	}
	change->what |= FLNET_SET_NAME;
	return i == FLNET_NAME_LEN ? 0 : ini_refuse(reader->ini, "name_hex must be 20 hex digits");
}

static int read_setting(struct reader *reader, const struct ini_entry *entry)
{
	char error[FLNET_ERROR_LEN];

	if (!strcmp(entry->key, "name_hex"))
		return read_name_in_hex(reader, entry->value);
	if (parse_change(&reader->stored->change, entry->key, entry->value, error))
		return ini_refuse(reader->ini, "%s", error);
	return 0;
}

static int begin_section(struct reader *reader, const struct ini_entry *entry)
{
	if (!strcmp(entry->key, "settings") && !*entry->value && !reader->users) {
		reader->section = IN_SETTINGS;
		return 0;
	}
	reader->stored->has_allocation = true;
	reader->section = !strcmp(entry->key, "slave") ? IN_SLAVE : IN_ALLOCATION;
	if (reader->section == IN_SLAVE)
		return begin_slave(reader, entry->value);
	if (!strcmp(entry->key, "allocation") && !*entry->value)
		return 0;
	return ini_refuse(reader->ini,
			  "there is no section [%.40s]: it must be [allocation] or [slave NUMBER]",
			  entry->key);
}

static int read_entry(struct reader *reader, const struct ini_entry *entry)
{
	uint32_t format;

	if (entry->kind == INI_SECTION)
		return (reader->section == IN_SLAVE ? end_slave(reader) : 0) ?:
		       begin_section(reader, entry);
	if (entry->kind == INI_ROW || reader->section == IN_NONE)
		return ini_refuse(reader->ini, "\"%.40s\" must be KEY = VALUE, within a section",
				  entry->key);
	ini_lower(entry->key);
	if (reader->section == IN_SLAVE)
		return read_slave(reader, entry);
	if (strcmp(entry->key, "format") != 0)
		return reader->section == IN_SETTINGS ? read_setting(reader, entry) :
		       ini_refuse(reader->ini, "[allocation] has only format, not \"%.40s\"",
				  entry->key);
	if (!parse_number(entry->value, &format) || format != ALLOCATION_FORMAT)
		return ini_refuse(reader->ini, "format \"%.24s\" is not %d: is the file from a later flnet?",
				  entry->value, ALLOCATION_FORMAT);
	return 0;
}

int stored_parse(struct stored *stored, struct ini *ini, bool users)
{
	struct reader reader = { .stored = stored, .ini = ini, .users = users };
	struct ini_entry entry;
	int error;

	memset(stored, 0, sizeof(*stored));
	while ((error = ini_next(ini, &entry)) > 0) {
		error = read_entry(&reader, &entry);
		if (error)
			break;
	}
	if (!error && reader.section == IN_SLAVE)
		error = end_slave(&reader);
	if (!error && users)
		error = check_spans(&reader);
	/* Or an empty file would delete a master's slaves. */
	if (!error && users && !stored->has_allocation)
		error = ini_refuse(ini, "there is no [slave NUMBER]: to have none, write [allocation]");
	if (error)
		memset(stored, 0, sizeof(*stored));
	return error;
}

int stored_load(struct stored *stored, const char *path, bool users, char *error)
{
	struct ini ini;
	int result;

	memset(stored, 0, sizeof(*stored));
	result = ini_open(&ini, path) ?: stored_parse(stored, &ini, users);
	memcpy(error, ini.error, sizeof(ini.error));
	ini_close(&ini);
	return result;
}
