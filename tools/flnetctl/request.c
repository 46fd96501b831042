// SPDX-License-Identifier: GPL-2.0
/* What the commands that send messages share: their arguments, files and failures. */
#include <ctype.h>
#include <signal.h>
#include <stdlib.h>

#include "flnetctl.h"

#define FILE_MAX	(64 << 20)

static volatile sig_atomic_t got_signal;

static void on_signal(int signal)
{
	got_signal = 1;
}

/* Ctrl-C then ends a wait with -EINTR, for a command that has more to say. */
void catch_interrupt(void)
{
	const struct sigaction action = { .sa_handler = on_signal };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

bool interrupted(void)
{
	return got_signal;
}

/* From NODE, the first argument, and --timeout. */
int parse_request(const struct invocation *run, struct flnet_request *request)
{
	const char *text = run->args[0];
	uint32_t node = FLNET_NODE_ALL;

	memset(request, 0, sizeof(*request));
	if (run->server)
		node = strtoul((char *)memrchr(run->server, '.', strcspn(run->server, "%")) + 1,
			       NULL, 10);
	else if (strcmp(text, "all") != 0 &&
		 (!parse_number(text, &node) || !node || node > FLNET_NODE_ALL))
		return fail(RESULT_USAGE, "NODE \"%s\" must be 1 to 254, or all", text);
	if (!run->timeout_ms || run->timeout_ms > FLNET_TIMEOUT_MAX_MS)
		return fail(RESULT_USAGE, "--timeout must be 0.001 to 60 seconds for a request");
	request->node = node;
	request->timeout_ms = run->timeout_ms < 0 ? 0 : run->timeout_ms;
	return RESULT_OK;
}

/* The caller frees @bytes, also after a failure. */
int read_file(const char *path, uint8_t **bytes, size_t *len)
{
	FILE *file = fopen(path, "rb");
	int error;

	*len = 0;
	/* Only the pages that are written cost anything. */
	*bytes = malloc(FILE_MAX + 1);
	if (file && *bytes)
		*len = fread(*bytes, 1, FILE_MAX + 1, file);
	error = !file || !*bytes || ferror(file) ? errno : 0;
	if (file)
		fclose(file);
	if (error)
		return fail(RESULT_FAILED, "cannot read %s: %s", path, strerror(error));
	if (*len > FILE_MAX)
		return fail(RESULT_USAGE, "%s has more than %d MiB", path, FILE_MAX >> 20);
	return RESULT_OK;
}

int write_file(const char *path, const void *bytes, size_t len)
{
	FILE *file = fopen(path, "wb");
	const bool written = file && fwrite(bytes, 1, len, file) == len;

	if (file && !fclose(file) && written)
		return RESULT_OK;
	return fail(RESULT_FAILED, "cannot write %s: %s", path, strerror(errno));
}

/* Spaces and colons between the bytes are allowed. */
bool parse_hex(const char *text, uint8_t *bytes, size_t max, size_t *len)
{
	for (*len = 0; *(text += strspn(text, " :")); text += 2) {
		const char pair[] = { text[0], text[1], '\0' };

		if (!isxdigit((unsigned char)pair[0]) || !isxdigit((unsigned char)pair[1]) ||
		    *len == max)
			return false;
		bytes[(*len)++] = strtoul(pair, NULL, 16);
	}
	return true;
}

static int take_data(const void *from, size_t len, uint8_t *data)
{
	if (len > FLNET_MESSAGE_MAX)
		return fail(RESULT_USAGE, "%zu bytes: %s", len, flnet_strerror(-EMSGSIZE));
	if (len)
		memcpy(data, from, len);
	return RESULT_OK;
}

/* A message's data: @text, which may be NULL, as it is or by --hex, or else --file. */
int parse_data(const struct invocation *run, const char *text, uint8_t *data, size_t *len)
{
	uint8_t *bytes;
	int result;

	if (run->option[OPTION_FILE] && (text || run->option[OPTION_HEX]))
		return fail(RESULT_USAGE, "--file goes with neither DATA nor --hex");
	if (run->option[OPTION_FILE]) {
		result = read_file(run->option[OPTION_FILE], &bytes, len) ?:
			 take_data(bytes, *len, data);
		free(bytes);
		return result;
	}
	*len = text ? strlen(text) : 0;
	if (!text || !run->option[OPTION_HEX])
		return take_data(text, *len, data);
	if (!parse_hex(text, data, FLNET_MESSAGE_MAX, len))
		return fail(RESULT_USAGE, "DATA must be up to 1024 pairs of hex digits");
	return RESULT_OK;
}

static void describe(char *text, size_t size, const struct invocation *run,
		     const struct flnet_request *request, int error)
{
	const struct flnet_message_head *head = &request->outcome.head;
	const char *what = flnet_strerror(error);
	struct flnet_self self;
	char why[200];

	if (run->server && error == -ENOSYS) {
		snprintf(text, size, "%s, or does not let the network change it", what);
	} else if (run->server) {
		snprintf(text, size, "%s", error == -EHOSTUNREACH ? strerror(-error) : what);
	} else if (error == -ENETDOWN) {
		flnet_get_self(run->node, &self);
		flnet_explain(&self, why, sizeof(why));
		snprintf(text, size, "%s is not in a ring, because %s", run->device,
			 self.reason ? why : "it left for a moment");
	} else if (error == -ECONNREFUSED) {
		snprintf(text, size, "%s: %s (ACK status 0x%02x)", what,
			 flnet_ack_name(head->ack_status), head->ack_status);
	} else if (error == -ETIMEDOUT) {
		snprintf(text, size, "%s", head->ack_status == FLNET_ACK_OK ?
			 "delivered, but no response in time" :
			 head->tries ? "no ACK in time" : "could not be sent in time");
	} else {
		snprintf(text, size, "%s", what);
	}
}

/* The vendor's error code is given whole, in hex, in the order of the wire. */
int fail_request(const struct invocation *run, const struct flnet_request *request, int error)
{
	const struct flnet_message *outcome = &request->outcome;
	const size_t code_bytes = error == -EREMOTEIO ? outcome->head.length : 0;
	char message[MESSAGE_TEXT_MAX];
	size_t len, i;

	len = run->server ? sprintf(message, "%s: ", run->server) :
			    sprintf(message, "node %u: ", request->node);
	describe(message + len, sizeof(message) - len, run, request, error);
	len = strlen(message);
	for (i = 0; i < code_bytes; i++)
		len += sprintf(message + len, i ? "%02x" : ", code %02x", outcome->data[i]);
	if (request->done)
		sprintf(message + len, ", after the first %zu", request->done);

	note("%s", message);
	if (want_json) {
		json_open_error(result_of(error), message);
		json_uint("node", request->node);
		json_uint("tries", outcome->head.tries);
		json_uint("ack_status", outcome->head.ack_status);
		json_hex("code", outcome->data, code_bytes);
		json_uint("done", request->done);
		json_close('}');
	}
	return (int)result_of(error);
}

/* For a command whose result is that it worked. */
int finish_request(const struct invocation *run, const struct flnet_request *request, int error)
{
	if (error)
		return fail_request(run, request, error);
	if (want_json) {
		json_open(NULL, '{');
		json_uint("node", request->node);
		json_uint("tries", request->outcome.head.tries);
		json_close('}');
	}
	return RESULT_OK;
}
