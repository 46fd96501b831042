// SPDX-License-Identifier: MIT
/* The client of each service (JEM 1479 10.3.2). */
#include <endian.h>
#include <string.h>

#include "handle.h"

/* Table 33: three names, and then words. */
enum {
	PARAM_AD1 = 15, PARAM_SZ1, PARAM_AD2, PARAM_SZ2, PARAM_TW, PARAM_MFT, PARAM_LKS,
	PARAM_P_TYPE, PARAM_ULS, PARAM_RCT, PARAM_RMT, PARAM_RMT_MAX, PARAM_RMT_MIN, PARAM_WORDS
};

/* Table 34 */
#define WRITE_REGION	0x01
#define WRITE_NAME	0x02

static int prepare(struct flnet_request *request, unsigned int tcd, const void *data, size_t length)
{
	request->outcome.head = (struct flnet_message_head){
		.tcd = tcd,
		.node = request->node,
		.timeout_ms = request->timeout_ms,
	};
	if (request->node > FLNET_NODE_ALL)
		return -EINVAL;
	return set_data(&request->outcome, data, length);
}

static int exchange(struct flnet *handle, struct flnet_request *request)
{
	const int error = flnet_call(handle, &request->outcome);

	if (error || request->outcome.head.result == FLNET_RESULT_OK)
		return error;
	return request->outcome.head.result == FLNET_RESULT_UNIMPLEMENTED ? -ENOSYS : -EREMOTEIO;
}

static int ask(struct flnet *handle, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t length)
{
	return prepare(request, tcd, data, length) ?: exchange(handle, request);
}

int flnet_send(struct flnet *handle, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t length)
{
	if (tcd > FLNET_TCD_TRANSPARENT_MAX)
		return -EPROTONOSUPPORT;
	return ask(handle, request, tcd, data, length);
}

/* The kernel has compared the data: it tells one echo from another by that. */
int flnet_echo(struct flnet *handle, struct flnet_request *request, const void *data, size_t length)
{
	return ask(handle, request, FLNET_TCD_ECHO, data, length);
}

static int put_name(char *to, const char *name)
{
	if (strlen(name) > FLNET_NAME_LEN)
		return -ENAMETOOLONG;
	memcpy(to, name, strnlen(name, FLNET_NAME_LEN));
	return 0;
}

int flnet_vendor(struct flnet *handle, struct flnet_request *request, const char *vendor,
		 const uint8_t scode[6], const void *data, size_t length)
{
	struct flnet_message_head *head = &request->outcome.head;
	const int error = prepare(request, FLNET_TCD_VENDOR, data, length) ?:
			  put_name(head->vendor, vendor);

	memcpy(head->scode, scode, sizeof(head->scode));
	return error ?: exchange(handle, request);
}

int flnet_run(struct flnet *handle, struct flnet_request *request)
{
	return ask(handle, request, FLNET_TCD_RUN, NULL, 0);
}

int flnet_stop(struct flnet *handle, struct flnet_request *request)
{
	return ask(handle, request, FLNET_TCD_STOP, NULL, 0);
}

int flnet_read_profile(struct flnet *handle, struct flnet_request *request)
{
	return ask(handle, request, FLNET_TCD_PROFILE, NULL, 0);
}

int flnet_clear_log(struct flnet *handle, struct flnet_request *request)
{
	return ask(handle, request, FLNET_TCD_LOG_CLEAR, NULL, 0);
}

static uint16_t word_at(const uint8_t *data, size_t i)
{
	return data[2 * i] | data[2 * i + 1] << 8;
}

int flnet_read_log(struct flnet *handle, struct flnet_request *request,
		   uint32_t counters[FLNET_LOG_COUNTERS])
{
	const uint8_t *data = request->outcome.data;
	const int error = ask(handle, request, FLNET_TCD_LOG_READ, NULL, 0);
	size_t i;

	if (error)
		return error;
	if (request->outcome.head.length < FLNET_LOG_COUNTERS * sizeof(*counters))
		return -EPROTO;
	for (i = 0; i < FLNET_LOG_COUNTERS; i++)
		counters[i] = word_at(data, 2 * i) | (uint32_t)word_at(data, 2 * i + 1) << 16;
	return 0;
}

static void get_name(char *to, const uint8_t *data, size_t which)
{
	const char *from = (const char *)data + which * FLNET_NAME_LEN;

	memcpy(to, from, unpadded_length(from, FLNET_NAME_LEN));
}

int flnet_read_params(struct flnet *handle, struct flnet_request *request,
		      struct flnet_params *params)
{
	const uint8_t *data = request->outcome.data;
	const int error = ask(handle, request, FLNET_TCD_PARAM_READ, NULL, 0);

	if (error)
		return error;
	if (request->outcome.head.length < PARAM_WORDS * sizeof(uint16_t))
		return -EPROTO;
	*params = (struct flnet_params){
		.region.area1 = { word_at(data, PARAM_AD1), word_at(data, PARAM_SZ1) },
		.region.area2 = { word_at(data, PARAM_AD2), word_at(data, PARAM_SZ2) },
		.tw_ms = word_at(data, PARAM_TW),
		.mft_100us = word_at(data, PARAM_MFT),
		.lks = word_at(data, PARAM_LKS),
		.p_type = word_at(data, PARAM_P_TYPE),
		.uls = word_at(data, PARAM_ULS),
		.rct_ms = word_at(data, PARAM_RCT),
		.rmt_ms = word_at(data, PARAM_RMT),
		.rmt_max_ms = word_at(data, PARAM_RMT_MAX),
		.rmt_min_ms = word_at(data, PARAM_RMT_MIN),
	};
	get_name(params->name, data, 0);
	get_name(params->vendor, data, 1);
	get_name(params->model, data, 2);
	return 0;
}

int flnet_write_params(struct flnet *handle, struct flnet_request *request,
		       const struct flnet_region *region, const char *name)
{
	struct {
		uint16_t what, ad1, sz1, ad2, sz2;
		char name[FLNET_NAME_LEN];
	} data = { .what = htole16((region ? WRITE_REGION : 0) | (name ? WRITE_NAME : 0)) };

	if (!data.what)
		return -EINVAL;
	if (region) {
		data.ad1 = htole16(region->area1.address);
		data.sz1 = htole16(region->area1.words);
		data.ad2 = htole16(region->area2.address);
		data.sz2 = htole16(region->area2.words);
	}
	return put_name(data.name, name ? name : "") ?:
	       ask(handle, request, FLNET_TCD_PARAM_WRITE, &data, sizeof(data));
}

/* Between the host's words and the wire's, in either direction. */
static void copy_units(void *to, const void *from, size_t count, size_t unit)
{
	size_t i;

	if (unit == 1)
		memcpy(to, from, count);
	for (i = 0; unit > 1 && i < count; i++)
		((uint16_t *)to)[i] = htole16(((const uint16_t *)from)[i]);
}

/* Reads into @in, or writes from @out. */
static int transfer(struct flnet *handle, struct flnet_request *request, unsigned int tcd,
		    uint32_t address, void *in, const void *out, size_t count)
{
	const size_t unit = tcd >= FLNET_TCD_WORD_READ ? sizeof(uint16_t) : 1;
	struct flnet_message *message = &request->outcome;
	size_t part;
	int error;

	request->done = 0;
	if (count > (uint64_t)UINT32_MAX + 1 - address)
		return -EOVERFLOW;
	while (request->done < count) {
		part = count - request->done;
		if (part > FLNET_MESSAGE_MAX / unit)
			part = FLNET_MESSAGE_MAX / unit;
		error = prepare(request, tcd, NULL, 0);
		message->head.address = address + request->done;
		message->head.size = part;
		if (out) {
			message->head.length = part * unit;
			copy_units(message->data, (const char *)out + request->done * unit, part,
				   unit);
		}
		error = error ?: exchange(handle, request);
		if (error)
			return error;
		if (in && message->head.length != part * unit)
			return -EPROTO;
		if (in)
			copy_units((char *)in + request->done * unit, message->data, part, unit);
		request->done += part;
		if (request->progress)
			request->progress(request, count);
	}
	return 0;
}

int flnet_read_byte_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			  void *bytes, size_t count)
{
	return transfer(handle, request, FLNET_TCD_BYTE_READ, address, bytes, NULL, count);
}

int flnet_write_byte_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			   const void *bytes, size_t count)
{
	return transfer(handle, request, FLNET_TCD_BYTE_WRITE, address, NULL, bytes, count);
}

int flnet_read_word_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			  uint16_t *words, size_t count)
{
	return transfer(handle, request, FLNET_TCD_WORD_READ, address, words, NULL, count);
}

int flnet_write_word_block(struct flnet *handle, struct flnet_request *request, uint32_t address,
			   const uint16_t *words, size_t count)
{
	return transfer(handle, request, FLNET_TCD_WORD_WRITE, address, NULL, words, count);
}
