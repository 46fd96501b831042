// SPDX-License-Identifier: GPL-2.0
/* The services that the module answers itself (JEM 1479 10.3.2). */
#include "internal.h"
#include "kana.h"

#define BER_INTEGER	0x02
#define BER_PRINTABLE	0x13
#define BER_SEQUENCE	0x30

static void append(struct flnet_message *message, const void *bytes, size_t len)
{
	memcpy(message->data + message->head.length, bytes, len);
	message->head.length += len;
}

void flnet_builtin_echo(struct flnet_core *core, struct flnet_response *response, const u8 *data,
			u16 length)
{
	append(&response->job.message, data, length);
}

void flnet_builtin_log_read(struct flnet_core *core, struct flnet_response *response,
			    const u8 *data, u16 length)
{
	unsigned int i;

	for (i = 0; i < FLNET_LOG_COUNTERS; i++) {
		const __le32 value = cpu_to_le32(core->status->counter[i]);

		append(&response->job.message, &value, sizeof(value));
	}
}

void flnet_builtin_param_read(struct flnet_core *core, struct flnet_response *response,
			      const u8 *data, u16 length)
{
	const struct flnet_self *self = &core->status->self;
	const struct flnet_ring *ring = &core->status->ring;
	struct flnet_param_response params = {
		.c_ad1 = cpu_to_le16(self->region.area1.address),
		.c_sz1 = cpu_to_le16(self->region.area1.words),
		.c_ad2 = cpu_to_le16(self->region.area2.address),
		.c_sz2 = cpu_to_le16(self->region.area2.words),
		.tw = cpu_to_le16(self->tw_ms),
		.mft = cpu_to_le16(self->config.mft_100us),
		.lks = cpu_to_le16(self->lks & FLNET_LKS_WIRE),
		.p_type = cpu_to_le16(FLNET_P_TYPE),
		.uls = cpu_to_le16(self->uls),
		.rct = cpu_to_le16(core->token.rct_ms),
		.rmt = cpu_to_le16(flnet_whole_ms(ring->rmt_ns)),
		.rmt_max = cpu_to_le16(flnet_whole_ms(ring->rmt_max_ns)),
		.rmt_min = cpu_to_le16(flnet_whole_ms(ring->rmt_min_ns)),
	};

	memcpy(params.name, self->config.name, FLNET_NAME_LEN);
	memcpy(params.vendor, self->config.vendor, FLNET_NAME_LEN);
	memcpy(params.model, self->config.model, FLNET_NAME_LEN);
	append(&response->job.message, &params, sizeof(params));
}

/* Returns what @request asks to change, or 0 if any of it is wrong. */
static u16 read_request(const struct flnet_param_request *request, struct flnet_region *region)
{
	const u16 what = le16_to_cpu(request->what);

	region->area1.address = le16_to_cpu(request->c_ad1);
	region->area1.words = le16_to_cpu(request->c_sz1);
	region->area2.address = le16_to_cpu(request->c_ad2);
	region->area2.words = le16_to_cpu(request->c_sz2);
	if (what & FLNET_PARAM_REGION && !flnet_region_fits(region))
		return 0;
	if (what & FLNET_PARAM_NAME && !flnet_name_is_text(request->name))
		return 0;
	return what <= (FLNET_PARAM_REGION | FLNET_PARAM_NAME) ? what : 0;
}

/* JEM 1479 7.3.1: a new name takes effect at once, and a new region with a rejoin. */
void flnet_builtin_param_write(struct flnet_core *core, struct flnet_response *response,
			       const u8 *data, u16 length)
{
	const struct flnet_config *config = &core->status->self.config;
	struct flnet_param_request request;
	struct flnet_region region;
	u16 what = 0;

	if (!(config->flags & FLNET_CONFIG_REMOTE)) {
		response->job.message.head.result = FLNET_RESULT_UNIMPLEMENTED;
		return;
	}
	if (flnet_param_request_parse(&request, data, length))
		what = read_request(&request, &region);
	/* A slave's region is allocated. */
	if (what & FLNET_PARAM_REGION && config->node_class >= FLNET_CLASS_FLEXIBLE_SLAVE)
		what = 0;
	if (!what)
		flnet_services_refuse(&response->job.message, FLNET_CODE_BAD_REQUEST);
	if (what & FLNET_PARAM_NAME)
		flnet_self_rename(core, request.name);
	if (what & FLNET_PARAM_REGION) {
		core->services.new_region = region;
		core->services.moving = true;
		response->then_rejoin = true;
	}
}

/* Everything in our profile is under 128 bytes, so a length is one byte. */
static void append_value(struct flnet_message *message, u8 type, const void *bytes, u8 len)
{
	append(message, &type, 1);
	append(message, &len, 1);
	append(message, bytes, len);
}

static bool in_printable_string(char c)
{
	return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') ||
	       strchr(" '()+,-./:=?", c);
}

static void append_text(struct flnet_message *message, const char *text, size_t max)
{
	const size_t len = strnlen(text, max);
	u8 *c = message->data + message->head.length + 2;

	append_value(message, BER_PRINTABLE, text, len);
	for (; c < message->data + message->head.length; c++)
		if (!in_printable_string(*c))
			*c = '-';
}

static void append_word(struct flnet_message *message, const char *word)
{
	append_text(message, word, strlen(word));
}

/* The common parameters, in a SEQUENCE within a SEQUENCE. */
static void append_profile(struct flnet_message *message, const struct flnet_config *config)
{
	/* When this set of parameters was last revised: 2026-12-21. */
	static const u8 date[] = {
		BER_INTEGER, 2, 2026 >> 8, 2026 & 0xff, BER_INTEGER, 1, 12, BER_INTEGER, 1, 21,
	};
	static const u8 outer[] = { BER_SEQUENCE, 0, BER_SEQUENCE, 0 };
	static const u8 version = 1, revision;

	append(message, outer, sizeof(outer));
	append_word(message, "COMVER");
	append_value(message, BER_INTEGER, &version, 1);
	append_word(message, "ID");
	append_word(message, "SYSPARA");
	append_word(message, "REV");
	append_value(message, BER_INTEGER, &revision, 1);
	append_word(message, "REVDATE");
	append_value(message, BER_SEQUENCE, date, sizeof(date));
	append_word(message, "DVCATEGORY");
	append_word(message, "COMPUTER");
	append_word(message, "VENDOR");
	append_text(message, config->vendor, FLNET_NAME_LEN);
	append_word(message, "DVMODEL");
	append_text(message, config->model, FLNET_NAME_LEN);
	message->data[1] = message->head.length - 2;
	message->data[3] = message->head.length - 4;
}

void flnet_builtin_profile(struct flnet_core *core, struct flnet_response *response, const u8 *data,
			   u16 length)
{
	const struct flnet_services *services = &core->services;

	if (services->profile_bytes)
		append(&response->job.message, services->profile, services->profile_bytes);
	else
		append_profile(&response->job.message, &core->status->self.config);
}

void flnet_core_set_profile(struct flnet_core *core, const void *bytes, size_t len)
{
	memcpy(core->services.profile, bytes, len);
	core->services.profile_bytes = len;
}
