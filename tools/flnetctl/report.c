// SPDX-License-Identifier: GPL-2.0
/* Errors: words on stderr, an exit code, and with --json an object on stdout. */
#include "flnetctl.h"

bool want_json;

static const char *const result_names[] = {
	[RESULT_FAILED] = "failed",
	[RESULT_USAGE] = "usage",
	[RESULT_NO_MODULE] = "no-module",
	[RESULT_NO_PERMISSION] = "no-permission",
	[RESULT_NO_NODE] = "no-node",
	[RESULT_NOT_IN_RING] = "not-in-ring",
	[RESULT_TIMEOUT] = "timeout",
	[RESULT_UNDELIVERED] = "undelivered",
	[RESULT_UNIMPLEMENTED] = "not-implemented",
	[RESULT_ABNORMAL] = "abnormal",
};

void note(const char *format, ...)
{
	char message[MESSAGE_TEXT_MAX], *c;
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	for (c = message; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	fprintf(stderr, "flnetctl: %s\n", message);
}

int report_done(const char *device)
{
	if (want_json) {
		json_open(NULL, '{');
		json_text("device", device);
		json_close('}');
	}
	return RESULT_OK;
}

void json_open_error(enum result result, const char *message)
{
	json_open(NULL, '{');
	json_text("error", result_names[result]);
	json_text("message", message);
}

int fail(enum result result, const char *format, ...)
{
	char message[400];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	note("%s", message);
	if (want_json) {
		json_open_error(result, message);
		json_close('}');
	}
	return (int)result;
}

enum result result_of(int error)
{
	switch (-error) {
	case ENOPKG:
		return RESULT_NO_MODULE;
	case EACCES:
		return RESULT_NO_PERMISSION;
	case ENOENT:
	case ENODEV:
	case ENOTTY:
		return RESULT_NO_NODE;
	case ENETDOWN:
		return RESULT_NOT_IN_RING;
	case ETIMEDOUT:
		return RESULT_TIMEOUT;
	case EHOSTUNREACH:
	case ENETUNREACH:
	case ENOPROTOOPT:
	case ECOMM:
	case ECONNREFUSED:
		return RESULT_UNDELIVERED;
	case ENOSYS:
		return RESULT_UNIMPLEMENTED;
	case EREMOTEIO:
		return RESULT_ABNORMAL;
	case EMSGSIZE:
	case EPROTONOSUPPORT:
	case EOPNOTSUPP:
	case EOVERFLOW:
		return RESULT_USAGE;
	default:
		return RESULT_FAILED;
	}
}

int fail_on(const char *subject, int error)
{
	if (error == -ENOPKG)
		return fail(RESULT_NO_MODULE, "%s", flnet_strerror(error));
	return fail(result_of(error), "%s: %s", subject, flnet_strerror(error));
}

void note_not_in_ring(const char *device, const struct flnet_self *self)
{
	char why[200];

	flnet_explain(self, why, sizeof(why));
	note("%s is not in a ring, because %s", device, why);
}

/* For a command that has printed its result already, and one object is enough. */
int fail_not_in_ring(const char *device, const struct flnet_self *self)
{
	note_not_in_ring(device, self);
	return RESULT_NOT_IN_RING;
}
