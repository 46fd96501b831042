// SPDX-License-Identifier: MIT
/*
 * A program that answers messages. Other nodes can read its recipe table with the
 * block services, and start and stop it. Word 0 counts the starts.
 *
 * Usage: block-server DEVICE
 */
#include <endian.h>
#include <flnet.h>
#include <stdio.h>

static uint16_t table[1024];

static int obey(struct flnet *node, const struct flnet_message *request)
{
	const int run = request->head.tcd == FLNET_TCD_RUN;

	if (flnet_set_status(node, run ? FLNET_ULS_RUN : 0, 0))
		return flnet_reply(node, request, FLNET_RESULT_ABNORMAL, "busy", 4);
	table[0] = htole16(le16toh(table[0]) + run);
	return flnet_reply(node, request, FLNET_RESULT_OK, NULL, 0);
}

int main(int argc, char **argv)
{
	const struct flnet_space space = { .memory = table, .bytes = sizeof(table) };
	struct flnet_message request;
	struct flnet *node;
	size_t i;
	int error;

	for (i = 0; i < sizeof(table) / sizeof(*table); i++)
		table[i] = htole16(10 * i);

	error = flnet_open(&node, argc > 1 ? argv[1] : NULL, FLNET_OPEN_WRITE);
	if (!error)
		error = flnet_space_claim(node);
	if (!error)
		error = flnet_claim(node, FLNET_TCD_STOP, FLNET_TCD_RUN);

	/* A reply can only fail by being late, and then the kernel has sent one for us. */
	while (!error && !(error = flnet_receive(node, &request, -1))) {
		if (request.head.tcd == FLNET_TCD_STOP || request.head.tcd == FLNET_TCD_RUN)
			obey(node, &request);
		else
			flnet_space_serve(node, &space, &request);
	}
	fprintf(stderr, "block-server: %s\n", flnet_strerror(error));
	flnet_close(node);
	return 1;
}
