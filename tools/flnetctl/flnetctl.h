/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FLNETCTL_H
#define FLNETCTL_H

#include <clock.h>
#include <flnet.h>
#include <stdbool.h>
#include <stdio.h>

#include "../config/config.h"
#include "core/kana.h"

/* The exit codes. */
enum result {
	RESULT_OK,
	RESULT_FAILED,
	RESULT_USAGE,
	RESULT_NO_MODULE,
	RESULT_NO_PERMISSION,
	RESULT_NO_NODE,
	RESULT_NOT_IN_RING,
	RESULT_TIMEOUT,
	RESULT_UNDELIVERED,
	RESULT_UNIMPLEMENTED,
	RESULT_ABNORMAL,
};

enum option {
	OPTION_DEVICE,
	OPTION_JSON,
	OPTION_HELP,
	OPTION_VERSION,
	OPTION_TYPE,
	OPTION_COUNT,
	OPTION_TIMEOUT,
	OPTION_WAIT,
	OPTION_LAPS,
	OPTION_HISTORY,
	OPTION_CLEAR,
	OPTION_NAMES,
	OPTION_SIZE,
	OPTION_INTERVAL,
	OPTION_FILE,
	OPTION_HEX,
	OPTION_WRITABLE,
	OPTION_HTML,
	OPTION_PEER,
	OPTION_TRY_DIALECTS,
	OPTION_CONFIG,
	OPTION_CSV,
	OPTION_ONCE,
	OPTION_CPU,
	OPTION_PRIORITY,
	OPTION_DRY_RUN,
	OPTION_TCP,
	OPTION_CANCEL,
	OPTIONS
};

/* One run of the program. */
struct invocation {
	const char *option[OPTIONS];	/* its value, "" for a flag, NULL if absent */
	char **args;
	int arg_count;
	const char *device;
	const char *server;		/* the IP address that .node stands for, or NULL */
	uint32_t count;			/* --count, or 0 */
	int timeout_ms;			/* --timeout or --wait, or -1 */
	int interval_ms;		/* --interval, or -1 */
	int64_t start_ms;
	struct flnet *node;
};

/* report.c. The fail*() functions print, and return the exit code. */
#define MESSAGE_TEXT_MAX	(400 + 2 * FLNET_MESSAGE_MAX)
extern bool want_json;
void json_open_error(enum result result, const char *message);
int report_done(const char *device);
int fail(enum result result, const char *format, ...) __printf(2, 3);
int fail_on(const char *subject, int error);
int fail_not_in_ring(const char *device, const struct flnet_self *self);
enum result result_of(int error);
void note(const char *format, ...) __printf(1, 2);
void note_not_in_ring(const char *device, const struct flnet_self *self);

/* options.c */
int parse_options(struct invocation *run, int argc, char **argv);
int check_options(const struct invocation *run, const char *command, unsigned int allowed);
void print_options(FILE *to, unsigned int which);
int parse_setting(struct flnet_config *config, char *word);
int time_left_ms(const struct invocation *run);

/* json.c. @key is NULL in an array, and for the outermost value. */
void json_open(const char *key, char bracket);
void json_close(char bracket);
void json_text(const char *key, const char *text);
void json_bytes(const char *key, const char *bytes, size_t max);
void json_name(const char *key, const char *name);
void json_hex(const char *key, const void *bytes, size_t len);
void json_bool(const char *key, bool value);
void json_uint(const char *key, uint64_t value);
void json_literal(const char *key, const char *literal);

/* format.c */
struct text {
	char s[64];
};

struct text format_name(const char *bytes, size_t max);
void print_escaped(const void *bytes, size_t len);
struct text format_span(struct flnet_span span);
struct text format_ip(const struct flnet_station *station);
struct text format_mac(const struct flnet_station *station);
struct text format_duration(uint64_t ns);
struct text format_clock(uint64_t monotonic_ns);
struct text format_date(uint64_t monotonic_ns);
struct text format_upper(uint16_t uls, uint8_t lks);
void json_region(const struct flnet_region *region);
void json_place(const struct place *place);
void json_upper(uint16_t uls, uint8_t lks);
void json_station(const struct flnet_station *station);
uint64_t mean_lateness_ns(const struct flnet_lateness *lateness);
void json_uint_or_null(const char *key, unsigned int value);

/* names.c. A @name ends at a NUL or after FLNET_NAME_LEN bytes. */
bool locale_is_utf8(void);
struct text format_utf8_name(const char *name);
struct text for_terminal(struct text utf8);
struct text format_node_name(const char *name);
int text_columns(const char *text);
int bytes_for_columns(const char *text, int columns);

/* Our text holds ASCII and half-width katakana in UTF-8. Each character takes one column. */
static inline int character_bytes(const char *text)
{
	return flnet_kana_from_utf8(text) ? FLNET_KANA_UTF8_BYTES : 1;
}

/* An upgrade leaves the module of flnet 0.1.0 loaded, which has ABI 1. */
static inline bool is_old_module(const struct flnet_self *self)
{
	return !self->tw_ms;
}

bool has_ring(const struct flnet_self *self);
bool is_own_node(const struct flnet_self *self, unsigned int node);

/* values.c */
int parse_value(const struct value_type *type, const char *text, uint32_t *raw);
struct text format_value(const struct value_type *type, uint32_t raw, bool json);

/* request.c */
int parse_request(const struct invocation *run, struct flnet_request *request);
int parse_data(const struct invocation *run, const char *text, uint8_t *data, size_t *len);
bool parse_hex(const char *text, uint8_t *bytes, size_t max, size_t *len);
int read_file(const char *path, uint8_t **bytes, size_t *len);
int write_file(const char *path, const void *bytes, size_t len);
int fail_request(const struct invocation *run, const struct flnet_request *request, int error);
int finish_request(const struct invocation *run, const struct flnet_request *request, int error);
void catch_interrupt(void);
bool interrupted(void);

/* setting_tool.c */
int ask_server(struct invocation *run, struct flnet_request *request, unsigned int tcd,
	       const void *data, size_t len, size_t response_bytes);
const char *class_name(unsigned int node_class);

/* allocation.c */
void json_io(const struct flnet_io *io);

/* tags.c */
const char *config_path(const struct invocation *run);
int load_config(const struct invocation *run, bool needed, const struct config **config);

/* warnings.c. Beyond what the list holds, they are left out. */
struct warnings {
	size_t count;
	struct warning {
		const char *check, *cure;
		char text[200];
	} list[16];
};

void find_warnings(struct warnings *warnings, const struct flnet *node,
		   const struct flnet_self *self);

/* nodes.c */
size_t take_nodes(struct flnet_peer rows[FLNET_NODE_MAX], const struct flnet *node,
		  const struct flnet_self *self, const struct flnet_ring *ring);
const char *membership(const struct flnet_peer *row, bool own);
const char *data_state(const struct flnet_peer *row);

/* events.c */
#define EVENT_TEXT_MAX	200
void describe_event(const struct flnet_event *event, char text[EVENT_TEXT_MAX]);

/* counters.c. The table ends with a row that has no name. */
struct counter {
	enum flnet_counter index;
	bool is_error;
	const char *name, *meaning;
};

extern const struct counter counter_table[];
void print_counters(const uint32_t *values, unsigned int count);

/* The commands. */
int command_add(struct invocation *run);
int command_del(struct invocation *run);
int command_list(struct invocation *run);
int command_rejoin(struct invocation *run);
int command_status(struct invocation *run);
int command_nodes(struct invocation *run);
int command_counters(struct invocation *run);
int command_read(struct invocation *run);
int command_write(struct invocation *run);
int command_watch(struct invocation *run);
int command_tags(struct invocation *run);
int command_events(struct invocation *run);
int command_ping(struct invocation *run);
int command_profile(struct invocation *run);
int command_set_profile(struct invocation *run);
int command_params(struct invocation *run);
int command_log(struct invocation *run);
int command_log_clear(struct invocation *run);
int command_run(struct invocation *run);
int command_stop(struct invocation *run);
int command_block_read(struct invocation *run);
int command_block_write(struct invocation *run);
int command_send(struct invocation *run);
int command_vendor(struct invocation *run);
int command_listen(struct invocation *run);
int command_serve(struct invocation *run);
int command_info(struct invocation *run);
int command_peers(struct invocation *run);
int command_configure(struct invocation *run);
int command_reset(struct invocation *run);
int command_measure(struct invocation *run);
int command_allocate(struct invocation *run);
int command_allocation(struct invocation *run);
int command_slaves(struct invocation *run);
int command_doctor(struct invocation *run);
int command_tune(struct invocation *run);
int command_top(struct invocation *run);
int command_analyze(struct invocation *run);

#endif
