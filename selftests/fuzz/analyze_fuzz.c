// SPDX-License-Identifier: GPL-2.0
/* flnetctl analyze, from a capture's bytes to its text or JSON and its page. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../../tools/flnetctl/flnetctl.h"
#include "fuzz.h"

struct scratch {
	int fd;
	char path[32];
};

static struct scratch capture, page, report;

static void empty(struct scratch *scratch)
{
	if (!scratch->fd)
		scratch->fd = memfd_create("scratch", 0);
	sprintf(scratch->path, "/proc/self/fd/%d", scratch->fd);
	MUST(scratch->fd > 0 && !ftruncate(scratch->fd, 0));
}

/* Whatever the capture holds, no byte of it may be a terminal's escape. */
static void check_is_text(const struct scratch *scratch)
{
	static char text[1 << 20];
	const ssize_t len = pread(scratch->fd, text, sizeof(text) - 1, 0);
	ssize_t i;

	MUST(len >= 0);
	text[len] = '\0';
	for (i = 0; i < len; i += character_bytes(text + i))
		if ((text[i] < ' ' || text[i] > '~') && text[i] != '\n' &&
		    !flnet_kana_from_utf8(text + i))
			must(false, "the output is printable", __FILE__, __LINE__);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct invocation run = { .args = (char *[]){ capture.path }, .arg_count = 1 };

	empty(&capture);
	empty(&page);
	empty(&report);
	MUST(pwrite(capture.fd, data, size, 0) == (ssize_t)size);
	MUST(freopen(report.path, "w", stdout));
	want_json = size & 1;
	run.option[OPTION_HTML] = page.path;
	command_analyze(&run);
	MUST(!fflush(stdout));
	check_is_text(&report);
	check_is_text(&page);
	return 0;
}
