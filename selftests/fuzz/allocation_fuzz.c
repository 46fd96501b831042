// SPDX-License-Identifier: GPL-2.0
/* An allocation file is refused with a printable cause, or comes back whole when it is saved. */
#include <stdlib.h>

#include "../../tools/config/allocation.h"
#include "core/frame.h"
#include "fuzz.h"

static bool parse(struct stored *stored, const void *bytes, size_t size, bool users)
{
	struct ini ini;
	bool sound;

	MUST(!ini_open_bytes(&ini, "file", bytes, size));
	sound = !stored_parse(stored, &ini, users);
	MUST(sound || (!stored->allocation.count && !strpbrk(ini.error, "\033\n\r")));
	ini_close(&ini);
	return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct stored first, second;
	size_t i, len;
	char *text;
	FILE *file;

	if (!parse(&first, data, size, size % 2))
		return 0;
	for (i = 0; i < first.allocation.count; i++)
		MUST(!flnet_io_check(&first.allocation.io[i]));
	file = open_memstream(&text, &len);
	stored_print(file, &first);
	fclose(file);
	MUST(parse(&second, text, len, size % 2) && !memcmp(&first, &second, sizeof(first)));
	free(text);
	return 0;
}
