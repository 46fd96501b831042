// SPDX-License-Identifier: GPL-2.0
/* The strict device's entry points: its profiles, its timers and the sorting of frames. */
#include "model.h"

/*
 * A profile gives settings only. The real R3-NFL1 has no client and no transparent messages,
 * but the tests need devices that send.
 */
static const struct {
	const char *name;
	uint16_t mode;
	uint8_t tw_ms, mft_100us;
	unsigned int link_mbps, reaction_us;
} profiles[] = {
	/* Hitachi's manual fixes TW, has MFT 30 in its example, and gives 1.51 ms for a turn. */
	{ "s10mini", 0, 255, 30, 10, 1510 },
	/* Choice: M-System's manual gives the version and the speed, but none of the times. */
	{ "r3-nfl1", 0x8200, 50, 10, 100, 500 },
};

bool plc_profile(struct plc_config *config, const char *name)
{
	for (size_t i = 0; i < sizeof(profiles) / sizeof(*profiles); i++) {
		if (strcmp(name, profiles[i].name))
			continue;
		*config = (struct plc_config){
			.tw_ms = profiles[i].tw_ms,
			.mft_100us = profiles[i].mft_100us,
			.link_mbps = profiles[i].link_mbps,
			.reaction_us = profiles[i].reaction_us,
			.v_seq = 1,
			.dialect = { profiles[i].mode, 0x8000, 0x01000000, 0x02000000, 0x08000000 },
		};
		return true;
	}
	return false;
}

uint16_t plc_token_mode_bit(uint16_t mode)
{
	switch (mode) {
	case 0:
	case 0x8200:
	case 0x8310:
		return 0x8000;
	case 0x0082:
	case 0x1083:
		return 0x0080;
	case 0x0021:
	case 0x0131:
		return 0x0001;
	}
	return 0;
}

const char *plc_state_name(const struct plc *plc)
{
	static const char * const names[] = {
		"idle", "listening", "before-trigger", "accepting", "three-laps", "before-request",
		"waiting", "holding", "unsolicited", "batch",
	};

	return names[plc->state];
}

uint16_t plc_word(const struct plc *plc, int area, unsigned int address)
{
	return le16(plc->memory + memory_offset(area, address));
}

void plc_set_word(struct plc *plc, int area, unsigned int address, uint16_t value)
{
	set_le16(plc->memory + memory_offset(area, address), value);
}

/* Writes the fields that all frames have. A field that a frame's table leaves out is 0. */
void plc_header(const struct plc *plc, uint8_t *frame, uint16_t tcd, uint8_t dna, size_t size)
{
	memset(frame, 0, HEADER_BYTES);
	memcpy(frame, "FACN", 4);
	set_be32(frame + AT_TFL, size);
	set_be32(frame + AT_SA, 0x10000 | plc->config.node);
	set_be32(frame + AT_DA, 0x10000 | dna);
	set_be32(frame + AT_V_SEQ, plc->config.v_seq);
	set_be16(frame + AT_TCD, tcd);
	set_be16(frame + AT_MODE, plc->config.dialect.mode);
	frame[AT_P_TYPE] = 0x80;
	frame[AT_CBN] = 1;
	frame[AT_TBN] = 1;
	set_be16(frame + AT_BSIZE, size);
}

/* Adds the fields that JEM 1479 tables 22, 23 and 27 have in common. */
void plc_describe_self(const struct plc *plc, uint8_t *frame)
{
	frame[AT_MFT] = plc->config.mft_100us;
	frame[AT_TW] = plc->config.tw_ms;
	for (int area = 0; area < 2; area++) {
		set_be16(frame + AT_AREAS + 4 * area, plc->area[area].address);
		set_be16(frame + AT_AREAS + 4 * area + 2, plc->area[area].size_words);
	}
}

/* The timer runs out when the millisecond clock shows @at_ms. */
void plc_set_timer(struct plc *plc, enum plc_timer timer, uint64_t at_ms)
{
	plc->timer_ns[timer] = at_ms > clock_ms(plc) ?
			       at_ms * NS_PER_MS - plc->config.clock_phase_ns : plc->now_ns;
}

/* No timer of one state goes on in the next state. */
void plc_enter(struct plc *plc, enum plc_state state)
{
	plc->state = state;
	for (int timer = 0; timer < PLC_TIMERS; timer++)
		plc->timer_ns[timer] = PLC_NEVER;
}

void plc_rejoin(struct plc *plc, uint64_t now_ns)
{
	plc->now_ns = now_ns;
	plc->duplicate = false;
	plc_listen(plc);
	if (plc->config.role == PLC_FLEXIBLE_SLAVE) {
		plc->master = 0;
		plc_enter(plc, PLC_UNSOLICITED);
	}
}

void plc_start(struct plc *plc, const struct plc_config *config, const struct plc_host *host,
	       uint64_t now_ns)
{
	memset(plc, 0, sizeof(*plc));
	plc->config = *config;
	plc->host = *host;
	for (int node = 0; node < 256; node++)
		plc->next_seq[node] = 1;
	plc_io_start(plc);
	plc_rejoin(plc, now_ns);
}

static enum plc_timer first_timer(const struct plc *plc)
{
	enum plc_timer first = 0;

	for (int timer = 1; timer < PLC_TIMERS; timer++)
		if (plc->timer_ns[timer] < plc->timer_ns[first])
			first = timer;
	return first;
}

uint64_t plc_deadline_ns(const struct plc *plc)
{
	return plc->timer_ns[first_timer(plc)];
}

static void reissue(struct plc *plc)
{
	plc->count.tokens_reissued++;
	plc_take_token(plc);
}

void plc_advance(struct plc *plc, uint64_t now_ns)
{
	static void (* const handlers[PLC_TIMERS])(struct plc *plc) = {
		[PLC_STATE_TIMER] = plc_join_on_state_timer,
		[PLC_PWT_TIMER] = plc_join_on_pwt,
		[PLC_REISSUE_TIMER] = reissue,
		[PLC_FRAME_TIMER] = plc_on_frame_timer,
	};

	plc->now_ns = now_ns;
	while (plc_deadline_ns(plc) <= now_ns) {
		enum plc_timer timer = first_timer(plc);

		plc->timer_ns[timer] = PLC_NEVER;
		handlers[timer](plc);
	}
}

static uint16_t port_of(uint16_t tcd)
{
	if (tcd == PLC_TOKEN || tcd == PLC_CYCLIC)
		return PLC_PORT_CYCLIC;
	if (tcd == PLC_PARTICIPATION || tcd == PLC_TRIGGER || tcd == PLC_SOLICITATION)
		return PLC_PORT_JOIN;
	return PLC_PORT_MESSAGE;
}

static bool is_well_formed(uint16_t port, const uint8_t *frame, size_t size)
{
	if (size < HEADER_BYTES || size > PLC_FRAME_BYTES || memcmp(frame, "FACN", 4))
		return false;
	return frame[AT_SNA] && frame[AT_SNA] != PLC_EVERYONE && frame[AT_DNA] &&
	       port == port_of(be16(frame + AT_TCD)) &&
	       be16(frame + AT_BSIZE) == (be16(frame + AT_TCD) == PLC_SOLICITATION ? 0 : size);
}

/* The columns "cyclic frame" and "token" of table A.2. A Ver.1 token is both frames in one. */
static void on_cyclic_port(struct plc *plc, const uint8_t *frame, size_t size)
{
	bool is_token = be16(frame + AT_TCD) == PLC_TOKEN;

	if (!is_token || !plc->config.dialect.mode) {
		if (plc->state == PLC_WAITING)
			plc_on_cyclic(plc, frame, size);
		else if (frame[AT_CBN] == frame[AT_TBN])
			plc_join_on_node(plc, frame);
	}
	if (!is_token)
		return;
	if (plc->state == PLC_WAITING || plc->state == PLC_HOLDING)
		plc_on_token(plc, frame[AT_SNA], frame[AT_DNA]);
	else
		plc_join_on_token(plc, frame[AT_SNA], frame[AT_DNA]);
}

void plc_receive(struct plc *plc, uint64_t now_ns, uint16_t port, const uint8_t *frame,
		 size_t size)
{
	const struct plc_dialect *dialect = &plc->config.dialect;

	plc->now_ns = now_ns;
	if (!is_well_formed(port, frame, size)) {
		plc->count.bad_frames++;
		return;
	}
	/* Choice: JEM 1479 7.3.6 only sets a flag for the other token mode. We ignore the frame. */
	if ((be16(frame + AT_MODE) ^ dialect->mode) & dialect->token_mode_bit) {
		plc->count.foreign_mode++;
		return;
	}

	switch (be16(frame + AT_TCD)) {
	case PLC_TOKEN:
	case PLC_CYCLIC:
		on_cyclic_port(plc, frame, size);
		break;
	case PLC_TRIGGER:
		plc_join_on_trigger(plc);
		break;
	case PLC_PARTICIPATION:
		if (plc->state == PLC_WAITING || plc->state == PLC_HOLDING)
			plc_register(plc, frame);
		else
			plc_join_on_node(plc, frame);
		break;
	case PLC_SOLICITATION:
		plc_on_solicitation(plc, frame, size);
		break;
	default:
		/* Table A.2 processes a message only in the token waiting state. */
		if (plc->state == PLC_WAITING)
			plc_on_message(plc, frame, size);
	}
}
