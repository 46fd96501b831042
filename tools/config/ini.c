// SPDX-License-Identifier: GPL-2.0
/* Lines, comments, sections and pairs. What they mean is the caller's business. */
#include <ctype.h>
#include <stdlib.h>

#include "core/kana.h"
#include "ini.h"

#define BLANKS	" \t"

int ini_refuse(struct ini *ini, const char *format, ...)
{
	va_list args;
	int len;

	len = snprintf(ini->error, sizeof(ini->error), ini->line ? "%.250s:%u: " : "%.250s: ",
		       ini->path, ini->line);
	va_start(args, format);
	vsnprintf(ini->error + len, sizeof(ini->error) - len, format, args);
	va_end(args);
	return -EINVAL;
}

static int cannot_read(struct ini *ini, int error)
{
	ini_refuse(ini, "cannot be read: %s", strerror(error));
	return -error;
}

int ini_open_bytes(struct ini *ini, const char *path, const void *bytes, size_t size)
{
	*ini = (struct ini){ .path = path };
	if (size > INI_FILE_MAX)
		return ini_refuse(ini, "is larger than %d MiB", INI_FILE_MAX >> 20);
	ini->text = malloc(INI_DECODED_MAX(size) + 1);
	if (!ini->text)
		return cannot_read(ini, ENOMEM);
	ini->size = ini_decode(ini->text, bytes, size);
	return 0;
}

static int read_all(struct ini *ini, FILE *file)
{
	char *bytes = malloc(INI_FILE_MAX + 1);
	size_t size;
	int error;

	if (!bytes)
		return cannot_read(ini, ENOMEM);
	size = fread(bytes, 1, INI_FILE_MAX + 1, file);
	error = ferror(file) ? cannot_read(ini, errno) :
			       ini_open_bytes(ini, ini->path, bytes, size);
	free(bytes);
	return error;
}

int ini_open(struct ini *ini, const char *path)
{
	FILE *file = fopen(path, "rbe");
	int error;

	*ini = (struct ini){ .path = path };
	if (!file)
		return cannot_read(ini, errno);
	error = read_all(ini, file);
	fclose(file);
	return error;
}

void ini_close(struct ini *ini)
{
	free(ini->text);
	ini->text = NULL;
}

void ini_lower(char *text)
{
	for (; *text; text++)
		*text = (char)tolower((unsigned char)*text);
}

static char *trim(char *text)
{
	size_t len;

	text += strspn(text, BLANKS);
	for (len = strlen(text); len && strchr(BLANKS, text[len - 1]); len--)
		text[len - 1] = '\0';
	return text;
}

size_t ini_split(char *text, char **fields, size_t max)
{
	size_t count = 0;
	char *end;

	for (text = trim(text); *text; count++) {
		if (count < max)
			fields[count] = text;
		end = text + strcspn(text, "," BLANKS);
		text = end + strspn(end, BLANKS);
		if (*text == ',')
			text += 1 + strspn(text + 1, BLANKS);
		*end = '\0';
	}
	return count;
}

/* Whether @at is in the value of a key that takes half-width katakana. */
static bool may_be_kana(const struct ini *ini, const char *line, const char *at)
{
	const char *equals = memchr(line, '=', at - line);
	char key[INI_LINE_MAX];

	if (!equals || !ini->takes_kana)
		return false;
	snprintf(key, sizeof(key), "%.*s", (int)min_t(size_t, equals - line, sizeof(key)), line);
	ini_lower(key);
	return ini->takes_kana(trim(key));
}

static int refuse_character(struct ini *ini, size_t column, bool takes_kana)
{
	if (takes_kana)
		return ini_refuse(ini,
				  "column %zu is not ASCII or half-width katakana: a name cannot hold full-width characters, and for katakana the file must be saved as UTF-8 or UTF-16",
				  column);
	return ini_refuse(ini,
			  "column %zu is not ASCII (a full-width character?): only a comment, after # or ;, may hold others",
			  column);
}

/* A comment starts a line, or follows a space, so that "name = press#2" keeps its name. */
static int cut_comment(struct ini *ini, char *line)
{
	char *c, quote = 0, last = 0;
	bool takes_kana = false;
	size_t column = 1;

	for (c = line; *c; c++, column++) {
		if (!quote && strchr("#;", *c) && (c == line || strchr(BLANKS "]\"'", c[-1])))
			break;
		if ((unsigned char)*c > '~') {
			takes_kana = takes_kana || may_be_kana(ini, line, c);
			if (!takes_kana || !flnet_kana_from_utf8(c))
				return refuse_character(ini, column, takes_kana);
			c += FLNET_KANA_UTF8_BYTES - 1;
		} else if (*c < ' ' && *c != '\t') {
			return ini_refuse(ini, "column %zu is the control character 0x%02x", column,
					  *c);
		}
		if (*c == quote)
			quote = 0;
		else if (!quote && (*c == '"' || (*c == '\'' && last == '=')))
			quote = *c;
		if (!strchr(BLANKS, *c))
			last = *c;
	}
	*c = '\0';
	if (quote)
		return ini_refuse(ini, "a quotation mark is not closed");
	if (strlen(trim(line)) > INI_LINE_MAX)
		return ini_refuse(ini, "the line has more than %d characters", INI_LINE_MAX);
	return 0;
}

static char *unquote(char *text)
{
	const size_t len = strlen(text);

	if (len < 2 || !strchr("\"'", text[0]) || text[len - 1] != text[0])
		return text;
	text[len - 1] = '\0';
	return text + 1;
}

static int read_section(struct ini *ini, char *line, struct ini_entry *entry)
{
	char *end = strchr(line, ']');

	if (!end)
		return ini_refuse(ini, "the section's \"]\" is missing");
	if (end[1])
		return ini_refuse(ini, "\"%.40s\" after the section belongs on a line of its own",
				  trim(end + 1));
	*end = '\0';
	entry->kind = INI_SECTION;
	entry->key = trim(line + 1);
	end = entry->key + strcspn(entry->key, BLANKS);
	entry->value = unquote(trim(end));
	*end = '\0';
	ini_lower(entry->key);
	return 1;
}

static int read_pair(struct ini *ini, char *line, struct ini_entry *entry)
{
	char *equals = strchr(line, '=');

	if (!equals) {
		*entry = (struct ini_entry){ INI_ROW, line, line + strlen(line) };
		return 1;
	}
	*equals = '\0';
	*entry = (struct ini_entry){ INI_PAIR, trim(line), unquote(trim(equals + 1)) };
	return entry->key[0] ? 1 : ini_refuse(ini, "there is no name before the \"=\"");
}

int ini_next(struct ini *ini, struct ini_entry *entry)
{
	char *line, *end;

	while (ini->next < ini->size) {
		line = ini->text + ini->next;
		end = memchr(line, '\n', ini->size - ini->next) ?: ini->text + ini->size;
		*end = '\0';
		ini->next = end + 1 - ini->text;
		ini->line++;
		if (line + strlen(line) != end)
			return ini_refuse(ini,
					  "this is not text, or is damaged: save the file again as UTF-8");
		if (cut_comment(ini, line))
			return -EINVAL;
		line = trim(line);
		if (*line)
			return (*line == '[' ? read_section : read_pair)(ini, line, entry);
	}
	return 0;
}
