// SPDX-License-Identifier: MIT
/* Messages as the kernel takes and gives them, and serving an address space. */
#include <endian.h>
#include <poll.h>
#include <string.h>

#include "handle.h"

int flnet_call(struct flnet *handle, struct flnet_message *message)
{
	if (handle->connection)
		return __flnet_call_server(handle, message);
	return call(handle->fd, FLNET_IOC_CALL, message);
}

int flnet_ask(struct flnet *handle, const struct flnet_message *message)
{
	return call(handle->fd, FLNET_IOC_ASK, (void *)message);
}

int flnet_submit(struct flnet *handle, const struct flnet_message *message)
{
	return call(handle->fd, FLNET_IOC_SUBMIT, (void *)message);
}

int flnet_receive(struct flnet *handle, struct flnet_message *message, int timeout_ms)
{
	const int64_t start_ns = now_ns();
	int error;

	while ((error = call(handle->fd, FLNET_IOC_RECEIVE, message)) == -EAGAIN) {
		error = wait_ready(handle->fd, POLLPRI, remaining_ms(start_ns, timeout_ms));
		if (error)
			break;
	}
	return error;
}

static int change_claim(struct flnet *handle, unsigned long command, unsigned int first_tcd,
			unsigned int last_tcd)
{
	struct flnet_claim claim = { .first_tcd = first_tcd, .last_tcd = last_tcd };

	if (first_tcd > UINT16_MAX || last_tcd > UINT16_MAX)
		return -EPROTONOSUPPORT;
	return call(handle->fd, command, &claim);
}

int flnet_claim(struct flnet *handle, unsigned int first_tcd, unsigned int last_tcd)
{
	return change_claim(handle, FLNET_IOC_CLAIM, first_tcd, last_tcd);
}

int flnet_release(struct flnet *handle, unsigned int first_tcd, unsigned int last_tcd)
{
	return change_claim(handle, FLNET_IOC_RELEASE, first_tcd, last_tcd);
}

int flnet_reply(struct flnet *handle, const struct flnet_message *request, unsigned int result,
		const void *data, size_t length)
{
	struct flnet_message reply = { .head = { .tag = request->head.tag, .result = result } };

	if (result > FLNET_RESULT_UNIMPLEMENTED)
		return -EINVAL;
	return set_data(&reply, data, length) ?: call(handle->fd, FLNET_IOC_REPLY, &reply);
}

int flnet_set_profile(struct flnet *handle, const void *ber, size_t length)
{
	struct flnet_profile profile = { .length = length };

	if (length > sizeof(profile.data))
		return -EMSGSIZE;
	if (length)
		memcpy(profile.data, ber, length);
	return call(handle->fd, FLNET_IOC_SET_PROFILE, &profile);
}

int flnet_space_claim(struct flnet *handle)
{
	return flnet_claim(handle, FLNET_TCD_BYTE_READ, FLNET_TCD_WORD_WRITE);
}

int flnet_space_serve(struct flnet *handle, const struct flnet_space *space,
		      const struct flnet_message *request)
{
	const struct flnet_message_head *head = &request->head;
	const int writes = head->tcd == FLNET_TCD_BYTE_WRITE || head->tcd == FLNET_TCD_WORD_WRITE;
	const uint64_t unit = head->tcd >= FLNET_TCD_WORD_READ ? sizeof(uint16_t) : 1;
	const uint64_t start = head->address * unit, bytes = head->size * unit;
	const uint16_t code = htole16(FLNET_CODE_BAD_ADDRESS);
	int error;

	if (head->flags || head->tcd < FLNET_TCD_BYTE_READ || head->tcd > FLNET_TCD_WORD_WRITE)
		return -ENOMSG;
	if (writes && !space->writable)
		return flnet_reply(handle, request, FLNET_RESULT_UNIMPLEMENTED, NULL, 0) ?:
		       FLNET_RESULT_UNIMPLEMENTED;
	if (start + bytes > space->bytes)
		return flnet_reply(handle, request, FLNET_RESULT_ABNORMAL, &code, sizeof(code)) ?:
		       FLNET_RESULT_ABNORMAL;
	if (!writes)
		return flnet_reply(handle, request, FLNET_RESULT_OK, (char *)space->memory + start,
				   bytes);

	/* If it is too late to say yes, the client has been told no, and that must stand. */
	error = flnet_reply(handle, request, FLNET_RESULT_OK, NULL, 0);
	if (!error)
		memcpy((char *)space->memory + start, request->data, bytes);
	return error;
}
