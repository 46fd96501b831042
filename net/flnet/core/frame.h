/* SPDX-License-Identifier: GPL-2.0 */
/* Every wire format, and the codec (JEM 1479 8.2, 8.3, 10.1). */
#ifndef _FLNET_CORE_FRAME_H
#define _FLNET_CORE_FRAME_H

#include "base.h"

/* JEM 1479 appendix C */
#define FLNET_PORT_CYCLIC	55000
#define FLNET_PORT_MESSAGE	55001
#define FLNET_PORT_JOIN		55002
#define FLNET_PORT_SOURCE	55003
#define FLNET_PORTS		4

/* JEM 1479 table 9. Those of messages are in the user ABI. */
#define FLNET_TCD_TOKEN			65000
#define FLNET_TCD_CYCLIC		65001
#define FLNET_TCD_REQUEST		65002
#define FLNET_TCD_SERVICE_FIRST		65003
#define FLNET_TCD_TRIGGER		65012
#define FLNET_TCD_SOLICITATION		65017
#define FLNET_TCD_SERVICE_LAST		65028

#define FLNET_H_TYPE		0x4641434e	/* "FACN" */
#define FLNET_P_TYPE		0x80
#define FLNET_ADDRESS_PREFIX	0x00010000	/* of SA and DA */
#define FLNET_LKS_WIRE		0xf0
#define FLNET_MFT_MAX		50
#define FLNET_TW_MAX		255

#define FLNET_BLOCK_BYTES	1024
#define FLNET_ACK_HEAD_BYTES	4
#define FLNET_ACK_ENTRY_BYTES	16
#define FLNET_ACKS_MAX		8
#define FLNET_ACK_MAX_BYTES	(FLNET_ACK_HEAD_BYTES + FLNET_ACKS_MAX * FLNET_ACK_ENTRY_BYTES)

/* Assumed: no document that we have shows these bits. Settings override them. */
#define FLNET_MODE_TOKEN	0x8000
#define FLNET_MODE_VER1		0x0000
#define FLNET_MODE_VER2		0x8200
#define FLNET_MODE_VER3		0x8310
#define FLNET_M_CTL_BCT		0x01000000
#define FLNET_M_CTL_PPT		0x02000000
#define FLNET_M_CTL_RPL		0x08000000

struct flnet_header {
	__be32 h_type;
	__be32 tfl;
	__be32 sa;
	__be32 da;
	__be32 v_seq;
	__be32 seq;
	__be32 m_ctl;
	__be16 uls;
	__be16 m_sz;
	__be32 m_add;
	u8 mft;
	u8 m_rlt;
	__be16 reserved;
	__be16 tcd;
	__be16 ver;
	__be16 c_ad1;
	__be16 c_sz1;
	__be16 c_ad2;
	__be16 c_sz2;
	__be16 mode;
	u8 p_type;
	u8 pri;
	u8 cbn;
	u8 tbn;
	__be16 bsize;
	u8 lks;
	u8 tw;
	__be16 rct;
} __packed;

/* What follows the header in a trigger or a participation request. */
struct flnet_names {
	char ndn[FLNET_NAME_LEN];
	char vdn[FLNET_NAME_LEN];
	char msn[FLNET_NAME_LEN];
	u8 reserved[2];
};

/* Assumed: what follows the header in a vendor-specific message. */
struct flnet_vendor_fields {
	char vdn[FLNET_NAME_LEN];
	u8 scode[6];
};

/* Assumed: the ACK block, which comes before the data of the last cyclic frame. */
struct flnet_ack_block {
	u8 a_ver;
	u8 a_num;
	__be16 reserved;
	struct flnet_ack_entry {
		__be16 half[2];		/* R_STS and R_TCD: see FLNET_ACK_STATUS_LOW */
		__be32 r_na;
		__be32 r_vseq;
		__be32 r_seq;
	} __packed entry[FLNET_ACKS_MAX];
} __packed;

/* JEM 1479 table 33 */
struct flnet_param_response {
	char name[FLNET_NAME_LEN];
	char vendor[FLNET_NAME_LEN];
	char model[FLNET_NAME_LEN];
	__le16 c_ad1, c_sz1, c_ad2, c_sz2;
	__le16 tw, mft, lks, p_type, uls;
	__le16 rct, rmt, rmt_max, rmt_min;
} __packed;

/* JEM 1479 table 34 */
struct flnet_param_request {
	__le16 what;
	__le16 c_ad1, c_sz1, c_ad2, c_sz2;
	char name[FLNET_NAME_LEN];
} __packed;

#define FLNET_PARAM_REGION	0x01
#define FLNET_PARAM_NAME	0x02

/* A request that changes only the region may end before the name. */
static inline bool flnet_param_request_parse(struct flnet_param_request *request, const void *data,
					     size_t len)
{
	memset(request, 0, sizeof(*request));
	memcpy(request, data, min_t(size_t, len, sizeof(*request)));
	return len == sizeof(*request) || (len == offsetof(struct flnet_param_request, name) &&
					   le16_to_cpu(request->what) == FLNET_PARAM_REGION);
}

/* JEM 1479 figure 112. An IO allocation frame has the same, with 0 for the lock. */
struct flnet_io_entry {
	__le16 slave, input, input_words, output, output_words, input_status, output_status;
	__le16 lock_id;
} __packed;

#define FLNET_IOS_PER_FRAME	64

/* JEM 1479 9.4.6, with the numbers of figure 122. */
enum flnet_io_fault {
	FLNET_IO_SOUND,
	FLNET_IO_BAD_NODE,
	FLNET_IO_BAD_ADDRESS,
	FLNET_IO_BAD_SIZE,
};

#define FLNET_IP_UDP_BYTES	28
#define FLNET_HEADER_BYTES	64
#define FLNET_JOIN_BYTES	96
#define FLNET_FRAME_MAX_BYTES	(FLNET_HEADER_BYTES + FLNET_ACK_MAX_BYTES + FLNET_BLOCK_BYTES)

enum flnet_kind {
	FLNET_KIND_UNKNOWN,
	FLNET_KIND_TOKEN,
	FLNET_KIND_CYCLIC,
	FLNET_KIND_TRIGGER,
	FLNET_KIND_REQUEST,
	FLNET_KIND_MESSAGE,
	FLNET_KIND_SOLICITATION,
};

/* In the order of the FLNET_CNT_BAD_* counters. */
enum flnet_fault {
	FLNET_FAULT_NONE,
	FLNET_FAULT_LENGTH,
	FLNET_FAULT_TYPE,
	FLNET_FAULT_NODE,
	FLNET_FAULT_TCD,
	FLNET_FAULT_AREA,
	FLNET_FAULT_CBN,
	FLNET_FAULT_TBN,
	FLNET_FAULT_BSIZE,
	FLNET_FAULT_TFL,
};

/* A frame in host order. It points into the bytes that it was parsed from. */
struct flnet_frame {
	enum flnet_kind kind;
	u32 tfl;
	u32 v_seq;
	u32 seq;		/* not parsed in a token or cyclic frame, like the m_* */
	u32 m_ctl;
	u32 m_add;
	struct flnet_region region;
	u16 ip_id;		/* of its IP packet: not the codec's business; 0: any */
	u16 tcd;
	u16 uls;
	u16 m_sz;
	u16 mode;
	u16 rct_ms;
	u8 sna;
	u8 dna;
	u8 mft_100us;
	u8 tw_ms;
	u8 lks;
	u8 cbn;
	u8 tbn;
	u8 m_rlt;
	bool no_bsize;		/* for sending: Ver.3's own frames have BSIZE 0 */
	u16 extra_bytes;
	u16 data_bytes;
	const void *extra;	/* before the data: ACKs, or a vendor's fields */
	const u8 *data;		/* NULL if the frame says nothing of its data */
};

static inline unsigned int flnet_region_bytes(const struct flnet_region *region)
{
	return 2U * (region->area1.words + region->area2.words);
}

static inline bool flnet_span_fits(struct flnet_span span, int area_words)
{
	return span.address < area_words && span.address + span.words <= area_words;
}

/* JEM 1479 7.3.1 b) */
static inline bool flnet_region_fits(const struct flnet_region *region)
{
	return flnet_span_fits(region->area1, FLNET_AREA1_WORDS) &&
	       flnet_span_fits(region->area2, FLNET_AREA2_WORDS);
}

static inline bool flnet_spans_overlap(struct flnet_span a, struct flnet_span b)
{
	return a.words && b.words && a.address < b.address + b.words &&
	       b.address < a.address + a.words;
}

static inline bool flnet_regions_overlap(const struct flnet_region *a,
					 const struct flnet_region *b)
{
	return flnet_spans_overlap(a->area1, b->area1) || flnet_spans_overlap(a->area2, b->area2);
}

static inline bool flnet_regions_equal(const struct flnet_region *a, const struct flnet_region *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* How many frames carry @bytes of cyclic data (JEM 1479 9.3.2). */
static inline unsigned int flnet_blocks(unsigned int bytes)
{
	return bytes ? DIV_ROUND_UP(bytes, FLNET_BLOCK_BYTES) : 1;
}

/* A device that sends whole words adds a byte to an odd BSIZE. */
static inline bool flnet_has_pad_byte(unsigned int bsize, size_t len)
{
	return bsize % 2 && bsize > FLNET_HEADER_BYTES && len == bsize + 1;
}

static inline bool flnet_is_node(unsigned int number)
{
	return number >= FLNET_NODE_MIN && number <= FLNET_NODE_MAX;
}

/* One ACK, in host order. */
struct flnet_ack {
	u32 v_seq;
	u32 seq;
	u16 tcd;
	u8 node;		/* that sent the message */
	u8 status;
};

static inline bool flnet_is_vendor_tcd(unsigned int tcd)
{
	return tcd == FLNET_TCD_VENDOR || tcd == FLNET_TCD_VENDOR + FLNET_TCD_RESPONSE;
}

static inline unsigned int flnet_ack_bytes(unsigned int count)
{
	return count ? FLNET_ACK_HEAD_BYTES + count * FLNET_ACK_ENTRY_BYTES : 0;
}

/* A Ver.1 token is a cyclic frame too. */
static inline bool flnet_is_cyclic(const struct flnet_frame *frame)
{
	return frame->kind == FLNET_KIND_CYCLIC ||
	       (frame->kind == FLNET_KIND_TOKEN && frame->mode == FLNET_MODE_VER1);
}

static inline unsigned int flnet_frame_bytes(const struct flnet_frame *frame)
{
	return FLNET_HEADER_BYTES + frame->extra_bytes + frame->data_bytes;
}

void flnet_name_copy(char *to, const char *from);
void flnet_ack_build(struct flnet_ack_entry *entry, const struct flnet_ack *ack, u8 layout);
bool flnet_ack_parse(struct flnet_ack *ack, const struct flnet_ack_entry *entry, u16 tcd);
enum flnet_fault flnet_frame_parse(struct flnet_frame *frame, u16 port, const void *bytes,
				   size_t len);
void flnet_frame_settle_acks(struct flnet_frame *frame, u32 rpl, u32 plain);
bool flnet_frame_parse_command(struct flnet_frame *frame, const void *bytes);
void flnet_frame_build(void *bytes, const struct flnet_frame *frame);

/* io_entry.c. @area_bit is the setting. */
struct flnet_io flnet_io_parse(const struct flnet_io_entry *entry, bool area_bit);
void flnet_io_build(struct flnet_io_entry *entry, const struct flnet_io *io, bool area_bit);
enum flnet_io_fault flnet_io_check(const struct flnet_io *io);
/* Widens @region to take in what the slave sends, or what its master sends it. */
void flnet_io_cover(struct flnet_region *region, const struct flnet_io *io, bool outputs);

#endif
