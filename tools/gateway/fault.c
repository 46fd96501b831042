// SPDX-License-Identifier: GPL-2.0
#include "fault.h"

/* A code of 0: that protocol has no such case. */
const struct fault_codes faults[FAULTS] = {
	[FAULT_COMMAND] = { 0xc059, 42, "the command is not served" },
	[FAULT_RUN_STOP_OFF] = { 0xc059, 42, "RUN and STOP need run_stop = yes" },
	[FAULT_DEVICE] = { 0xc05b, 60, "the device is not mapped" },
	[FAULT_ADDRESS] = { 0xc056, 66, "it ends past the device's last point" },
	[FAULT_BITS] = { 0xc051, 61, "no bits, or too many" },
	[FAULT_WORDS] = { 0xc052, 61, "no words, or too many" },
	[FAULT_RANDOM_BITS] = { 0xc053, 61, "no bits, or too many" },
	[FAULT_RANDOM_WORDS] = { 0xc054, 61, "no words, or too many" },
	[FAULT_BLOCKS] = { 0xc0d8, 0, "no blocks or points, or too many" },
	[FAULT_BIT_OF_WORD] = { 0xc05c, 61, "bit access to a word device" },
	[FAULT_BIT_VALUE] = { 0xc060, 61, "a bit must be 0 or 1" },
	[FAULT_MODE] = { 0xc05c, 61, "there is no such mode, and no memory is cleared" },
	[FAULT_WRITES_OFF] = { 0xc05b, 65, "writing needs write = yes" },
	[FAULT_FOREIGN] = { 0xc05b, 65, "it is not all within the own region" },
	[FAULT_POLLED] = { 0xc05b, 65, "a poll stores its words or its health bit there" },
	[FAULT_LENGTH] = { 0xc061, 41, "the length does not fit the contents" },
	[FAULT_TOO_LONG] = { 0xc061, 27, "it is too long" },
	[FAULT_CHARACTER] = { 0xc050, 41, "a character is out of place" },
	[FAULT_BCC] = { 0, 40, "the BCC is wrong" },
	[FAULT_STATION] = { 0xc05f, 0, "the route must be network 0, station FF, module 03FF" },
	[FAULT_PROCEDURE] = { 0, 43, "it does not fit the message that is under way" },
	[FAULT_NO_MONITOR] = { 0xc05d, 62, "this client has registered nothing to monitor" },
	[FAULT_MONITOR_FULL] = { 0, 62, "too many points are registered" },
	[FAULT_NO_NODE] = { 0xcee0, 53, "the FL-net node is not there" },
	[FAULT_DEPARTED] = { 0xcee0, 53, "the words are of a node that has left, or not valid" },
	[FAULT_BUSY] = { 0xcee0, 53, "another program keeps the node's bracket open" },
	[FAULT_STATUS_TAKEN] = { 0x408b, 63, "another program has the node's status" },
	[FAULT_STOPPED_BY_OTHER] = { 0x408b, 0, "another client has stopped it: force the RUN" },
};
