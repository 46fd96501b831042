// SPDX-License-Identifier: GPL-2.0
/* libflnet's reader of profiles: it ends, stays within its input, and terminates its strings. */
#include <flnet.h>
#include <string.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct flnet_profile_reader reader = { data, size };
	struct flnet_profile_entry entry;
	size_t before;

	for (;;) {
		before = reader.left;
		memset(&entry, 'x', sizeof(entry));
		if (flnet_profile_next(&reader, &entry) <= 0)
			return 0;
		MUST(reader.left < before && reader.next + reader.left == data + size);
		MUST(memchr(entry.name, 0, sizeof(entry.name)));
		MUST(memchr(entry.value, 0, sizeof(entry.value)));
	}
}
