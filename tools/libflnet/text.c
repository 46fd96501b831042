// SPDX-License-Identifier: MIT
/* Names and explanations. The names are JSON values of flnetctl, and never change. */
#include <stdio.h>
#include <string.h>

#include "handle.h"

#define COUNT(array)	(sizeof(array) / sizeof((array)[0]))

static const char *const state_names[] = FLNET_STATE_NAMES;

static const char *const event_names[] = {
	[FLNET_EVENT_LOST] = "lost",
	[FLNET_EVENT_LAP] = "lap",
	[FLNET_EVENT_PEER_JOINED] = "joined",
	[FLNET_EVENT_PEER_LEFT] = "left",
	[FLNET_EVENT_PEER_CHANGED] = "changed",
	[FLNET_EVENT_STATUS] = "status",
	[FLNET_EVENT_REGION] = "region",
};

static const char *const slave_state_names[] = {
	[FLNET_SLAVE_NOT_JOINED] = "not-joined",
	[FLNET_SLAVE_STOPPED] = "stopped",
	[FLNET_SLAVE_CONNECTING] = "connecting",
	[FLNET_SLAVE_RUNNING] = "running",
	[FLNET_SLAVE_NO_MASTER] = "no-master",
	[FLNET_SLAVE_REMOVED] = "removed",
	[FLNET_SLAVE_SETTING_ERROR] = "setting-error",
};

static const char *const ack_names[] = {
	[FLNET_ACK_OK] = "acknowledged",
	[FLNET_ACK_BUFFER_FULL] = "buffer full",
	[FLNET_ACK_NOT_READY] = "not ready to receive it",
	[FLNET_ACK_V_SEQ_ERROR] = "wrong sequence version",
	[FLNET_ACK_FORMAT_ERROR] = "format error",
	[FLNET_ACK_NONE] = "no ACK",
	[FLNET_ACK_WRONG_SEQ] = "ACK of another sequence number",
	[FLNET_ACK_WRONG_V_SEQ] = "ACK of another sequence version",
};

/* The text goes after "not in a ring, because". */
static const struct {
	const char *name, *text;
} reasons[] = {
	[FLNET_REASON_NONE] = { "in-ring", "it is in a ring" },
	[FLNET_REASON_JOINING] = { "joining", "it is still joining, which takes up to 5 s" },
	[FLNET_REASON_NO_ANSWER] = { "no-answer",
		"no other node answers: check the cable, the netmask and the firewall" },
	[FLNET_REASON_LEFT_ALONE] = { "left-alone", "every other node has left" },
	[FLNET_REASON_SKIPPED] = { "skipped",
		"the token passed it by for three laps: the others may not hear it" },
	[FLNET_REASON_RING_STALLED] = { "ring-stalled",
		"the ring did not go round three times in 3 s while it was joining" },
	[FLNET_REASON_DUPLICATE] = { "duplicate", NULL },
	[FLNET_REASON_OTHER_VERSION] = { "other-version", NULL },
	[FLNET_REASON_MONITORING] = { "monitoring", "it only monitors one (monitor=1)" },
	[FLNET_REASON_NO_RING] = { "no-ring", "it is a monitor, and hears no token" },
	[FLNET_REASON_LINK_DOWN] = { "link-down", "its interface is down: see ip link set up" },
	[FLNET_REASON_NO_CARRIER] = { "no-carrier",
		"its interface has no carrier: check the cable and the switch" },
	[FLNET_REASON_NO_ADDRESS] = { "no-address",
		"its interface has no IPv4 address: FL-net uses 192.168.250.NODE/24" },
	[FLNET_REASON_BAD_ADDRESS] = { "bad-address",
		"its address has no subnet to broadcast to, or ends in 0 or 255 without node=" },
	[FLNET_REASON_SMALL_MTU] = { "small-mtu", "its interface's MTU is below 1248" },
	[FLNET_REASON_NO_INTERFACE] = { "no-interface",
		"its interface is gone; it will take the next one of that name" },
	[FLNET_REASON_PORT_IN_USE] = { "port-in-use",
		"a program has one of the UDP ports 55000 to 55003: see ss -ulpn" },
	[FLNET_REASON_DELETED] = { "deleted", "it has been deleted" },
	[FLNET_REASON_UNSOLICITED] = { "unsolicited",
		"it is a flexible slave, and no master has sent it a sound IO allocation" },
	[FLNET_REASON_BAD_NUMBER] = { "bad-number",
		"its class cannot have its number: fixed slaves are 1 to 64, fixed masters 65 to 249"
	},
};

static const char *pick(const char *const *names, size_t count, unsigned int i)
{
	return i < count && names[i] ? names[i] : "unknown";
}

const char *flnet_state_name(enum flnet_state state)
{
	return pick(state_names, COUNT(state_names), state);
}

const char *flnet_event_name(enum flnet_event_type type)
{
	return pick(event_names, COUNT(event_names), type);
}

const char *flnet_slave_state_name(unsigned int state)
{
	return pick(slave_state_names, COUNT(slave_state_names), state);
}

const char *flnet_ack_name(unsigned int ack_status)
{
	return pick(ack_names, COUNT(ack_names), ack_status);
}

const char *flnet_reason_name(enum flnet_reason reason)
{
	return (unsigned int)reason < COUNT(reasons) ? reasons[reason].name : "unknown";
}

int flnet_explain(const struct flnet_self *self, char *text, size_t size)
{
	const uint8_t *ip = (const uint8_t *)&self->duplicate.ip, *mac = self->duplicate.mac;

	if (self->reason == FLNET_REASON_DUPLICATE)
		return snprintf(text, size,
				"%u.%u.%u.%u (%02x:%02x:%02x:%02x:%02x:%02x) has node number %u too: change one of the two, then run flnetctl rejoin",
				ip[0], ip[1], ip[2], ip[3], mac[0], mac[1], mac[2], mac[3], mac[4],
				mac[5], self->node);
	if (self->reason == FLNET_REASON_OTHER_VERSION)
		return snprintf(text, size, "node %u speaks %s: use version=%d to join it",
				self->other_version_node,
				self->config.version == 1 ? "Ver.2 or later" : "Ver.1",
				self->config.version == 1 ? 2 : 1);
	return snprintf(text, size, "%s", self->reason < COUNT(reasons) ?
			reasons[self->reason].text : "of something newer than this library");
}

const char *flnet_strerror(int error)
{
	switch (-error) {
	case ENOPKG:
		return "module not loaded: run insmod flnet.ko, or modprobe flnet";
	case ENOENT:
		return "no such node: flnetctl list shows those there are";
	case ENODEV:
		return "the node has been deleted";
	case EACCES:
		return "no permission: a node is for the group flnet, and add and del for root";
	case ENOTTY:
		return "not an FL-net node";
	case ENOLINK:
	case ENETDOWN:
		return "not in a ring";
	case EBADF:
		return "the node is open for reading only";
	case EPERM:
		return "not in this node's own region";
	case ERANGE:
		return "not in common memory: area 1 has 512 words, area 2 has 8192";
	case ENODATA:
		return "that node has never been heard";
	case ENOBUFS:
		return "the buffer is too small";
	case EBUSY:
		return "in use by another program or thread";
	case EHOSTUNREACH:
		return "that node is not in the ring";
	case ECOMM:
		return "no ACK, after three resends";
	case ECONNREFUSED:
		return "the message was refused";
	case ETIMEDOUT:
		return "nothing came in time";
	case ENOSYS:
		return "that node does not implement the service";
	case EREMOTEIO:
		return "that node answered with an error";
	case EPROTO:
		return "the response does not fit the request";
	case EILSEQ:
		return "the message came back changed: its data differs from what was sent";
	case EMSGSIZE:
		return "a message holds 1024 bytes at most";
	case EPROTONOSUPPORT:
		return "that TCD is reserved, or cannot be used so";
	case EOPNOTSUPP:
		return "that service cannot be broadcast";
	case EADDRINUSE:
		return "another program receives that already";
	case EOVERFLOW:
		return "the block ends past address 0xffffffff";
	case ENOPROTOOPT:
		return "no command server listens there";
	case EMEDIUMTYPE:
		return "the node is not of a class that does this: see its setting class";
	case E2BIG:
		return "more IO than that slave is allocated";
	default:
		return strerror(-error);
	}
}
