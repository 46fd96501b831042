// SPDX-License-Identifier: GPL-2.0
/* The random caller's mappings, and what it does to them. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "caller.h"

static struct mapping *some_mapping(struct caller *caller)
{
	return &caller->mappings[below(caller, 4)];
}

static long map(struct caller *caller)
{
	const int protection = PROT_READ | ONE_OF(caller, 0, PROT_WRITE, PROT_WRITE);
	const int flags = one_in(caller, 6) ? MAP_PRIVATE : MAP_SHARED;
	struct mapping *old = some_mapping(caller), new = {
		.offset = ONE_OF(caller, FLNET_MAP_MEMORY, FLNET_MAP_OUTPUT, FLNET_MAP_STATUS,
				 FLNET_MAP_OUTPUT, 4096L * below(caller, 1024)),
		.writable = protection & PROT_WRITE,
	};

	new.bytes = new.offset == FLNET_MAP_OUTPUT ? sizeof(struct flnet_output) :
						     sizeof(struct flnet_memory);
	if (one_in(caller, 4))
		new.bytes = below(caller, 100000);
	new.at = mmap(NULL, new.bytes, protection, flags, some_file(caller), new.offset);
	if (new.at == MAP_FAILED)
		return -1;
	MUST(!new.writable || (new.offset != FLNET_MAP_STATUS && flags == MAP_SHARED));
	MUST(!old->at || !munmap(old->at, old->bytes));
	*old = new;
	return 0;
}

static long protect(struct caller *caller)
{
	struct mapping *mapping = some_mapping(caller);
	const bool writable = !one_in(caller, 4);

	if (mprotect(mapping->at, mapping->bytes ?: 1, PROT_READ | (writable ? PROT_WRITE : 0)))
		return -1;
	MUST(!writable || mapping->offset != FLNET_MAP_STATUS);
	mapping->writable = writable;
	return 0;
}

/* It must not grow, over whatever the kernel has next to it. */
static long remap(struct caller *caller)
{
	struct mapping *mapping = some_mapping(caller);
	const size_t bytes = mapping->bytes + ONE_OF(caller, 0, -4096, 4096);
	uint8_t *at = mremap(mapping->at, mapping->bytes, bytes, MREMAP_MAYMOVE);

	if (at == MAP_FAILED)
		return -1;
	MUST(bytes <= mapping->bytes);
	mapping->at = at;
	mapping->bytes = bytes;
	return 0;
}

static long scribble(struct caller *caller)
{
	const struct mapping *mapping = some_mapping(caller);
	unsigned int i;

	errno = EACCES;
	if (!mapping->writable)
		return -1;
	if (one_in(caller, 8))
		memset(mapping->at, ONE_OF(caller, 0xff, below(caller, 256)), mapping->bytes);
	/* The kernel takes its indexes from the first 256 bytes of struct flnet_output. */
	for (i = 0; i < 128; i++)
		mapping->at[below(caller, i % 2 && mapping->bytes > 256 ? 256 : mapping->bytes)] =
			below(caller, 256);
	return 0;
}

/* The kernel's own copies then read and write the mapping. */
static long receive_into(struct caller *caller)
{
	const struct mapping *mapping = some_mapping(caller);

	return read(some_file(caller), mapping->at, mapping->bytes);
}

const struct call mapping_calls[] = {
	{ "mmap", map, 30 },
	{ "mprotect", protect, 10 },
	{ "mremap", remap, 10 },
	{ "scribble", scribble, 100 },
	{ "read into a mapping", receive_into, 10 },
	{}
};
