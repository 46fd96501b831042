// SPDX-License-Identifier: GPL-2.0
/* The interface, and its address. */
#include <ifaddrs.h>
#include <netinet/in.h>

#include "doctor.h"

#define CLASS_C		0xffffff00

static uint32_t ipv4_of(const struct sockaddr *address)
{
	if (!address || address->sa_family != AF_INET)
		return 0;
	return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr);
}

/* An address may have a label, such as eth1:0. */
static bool is_on(const struct ifaddrs *entry, const char *ifname)
{
	return strcspn(entry->ifa_name, ":") == strlen(ifname) &&
	       !strncmp(entry->ifa_name, ifname, strlen(ifname));
}

/* Finds the first interface that has an FL-net address. */
bool guess_interface(struct patient *patient)
{
	struct ifaddrs *all = NULL, *entry;

	getifaddrs(&all);
	for (entry = all; entry && !patient->ifname[0]; entry = entry->ifa_next)
		if ((ipv4_of(entry->ifa_addr) & CLASS_C) == FLNET_NETWORK)
			snprintf(patient->ifname, sizeof(patient->ifname), "%.*s",
				 (int)strcspn(entry->ifa_name, ":"), entry->ifa_name);
	freeifaddrs(all);
	return patient->ifname[0];
}

static int rank(const struct patient *patient, uint32_t address)
{
	if (!address)
		return 0;
	if (address == ntohl(patient->self.station.ip))
		return 3;
	return (address & CLASS_C) == FLNET_NETWORK ? 2 : 1;
}

/* Returns its flags, or -1 if there is no such interface. */
static long look_up(struct patient *patient)
{
	struct ifaddrs *all = NULL, *entry;
	long flags = -1;

	/* The node may know it by an alternative name. */
	if_indextoname(if_nametoindex(patient->ifname), patient->ifname);
	getifaddrs(&all);
	for (entry = all; entry; entry = entry->ifa_next) {
		if (!is_on(entry, patient->ifname))
			continue;
		flags = entry->ifa_flags;
		if (rank(patient, ipv4_of(entry->ifa_addr)) > rank(patient, patient->address)) {
			patient->address = ipv4_of(entry->ifa_addr);
			patient->netmask = ipv4_of(entry->ifa_netmask);
		}
	}
	freeifaddrs(all);
	return flags;
}

enum link_state examine_interface(struct patient *patient)
{
	const long flags = look_up(patient);
	const char *ifname = patient->ifname;

	if (flags < 0) {
		finding(LEVEL_FAULT, "interface", "there is no interface %s", ifname);
		cure("ip link lists them; if it has been renamed, change ifname");
	} else if (!(flags & IFF_UP)) {
		finding(LEVEL_FAULT, "interface", "%s is down", ifname);
		cure("ip link set %s up", ifname);
	} else if (!(flags & IFF_RUNNING)) {
		finding(LEVEL_FAULT, "carrier", "%s has no carrier", ifname);
		cure("check the cable, and the power and port of the switch");
	} else if (patient->self.reason == FLNET_REASON_SMALL_MTU) {
		finding(LEVEL_FAULT, "interface", "the MTU of %s is too small for FL-net", ifname);
		cure("ip link set %s mtu 1500", ifname);
	} else {
		finding(LEVEL_OK, "interface", "%s is up", ifname);
		return LINK_UP;
	}
	patient->explained = true;
	return flags < 0 ? LINK_MISSING : LINK_DOWN;
}

/* To the address that @ring_address, a node's, and @ring_netmask call for. */
static void cure_address(const struct patient *patient, uint32_t ring_address,
			 uint32_t ring_netmask)
{
	const unsigned int node = patient->self.config.node ?: patient->address & 0xff;
	char old[80] = "", number[8] = "NODE";

	if (patient->address)
		sprintf(old, "ip address del %.15s/%d dev %.15s; ", format_ipv4(patient->address).s,
			__builtin_popcount(patient->netmask), patient->ifname);
	if (node >= FLNET_NODE_MIN && node <= FLNET_NODE_MAX)
		sprintf(number, "%u", node);
	cure("%sip address add %u.%u.%u.%s/%d dev %s", old, ring_address >> 24,
	     ring_address >> 16 & 0xff, ring_address >> 8 & 0xff, number,
	     __builtin_popcount(ring_netmask), patient->ifname);
}

/* From a node's address and its broadcasts. Several masks may fit; /24 is the custom. */
static uint32_t netmask_of(const struct stranger *stranger)
{
	uint32_t netmask = CLASS_C;

	if (~stranger->broadcast & 0xff)
		return ~(stranger->broadcast & ~(stranger->broadcast + 1));
	while ((stranger->address ^ stranger->broadcast) & netmask)
		netmask <<= 1;
	return netmask;
}

static bool is_customary(uint32_t address, uint32_t netmask)
{
	return (address & CLASS_C) == FLNET_NETWORK && netmask == CLASS_C;
}

/* Another subnet than the customary one is no fault if the ring is on it too. */
static bool find_own_fault(const struct patient *patient)
{
	const struct stranger *stranger = &patient->stranger;
	const bool customary = is_customary(patient->address, patient->netmask);
	const bool follow = stranger->node && !patient->ring_heard && !customary;
	const uint32_t address = follow ? stranger->address : FLNET_NETWORK;
	const uint32_t netmask = follow ? netmask_of(stranger) : CLASS_C;
	const bool only_mask = !((patient->address ^ address) & CLASS_C) &&
			       patient->netmask != netmask;

	if (!patient->address)
		finding(LEVEL_FAULT, "address", "%s has no IPv4 address", patient->ifname);
	else if (!customary && !patient->ring_heard && (follow || only_mask))
		finding(LEVEL_FAULT, only_mask ? "netmask" : "address",
			"%s has the wrong %s: it is %s/%d, and %s %s/%d", patient->ifname,
			only_mask ? "netmask" : "address", format_ipv4(patient->address).s,
			__builtin_popcount(patient->netmask),
			follow ? "the ring is on" : "FL-net uses", format_ipv4(address & netmask).s,
			__builtin_popcount(netmask));
	else if (patient->self.reason == FLNET_REASON_BAD_ADDRESS)
		finding(LEVEL_FAULT, "address", "the address %s gives no node number",
			format_ipv4(patient->address).s);
	else
		return false;
	cure_address(patient, address, netmask);
	return true;
}

void examine_address(struct patient *patient)
{
	const struct stranger *stranger = &patient->stranger;
	const unsigned int node = patient->self.node;

	if (find_own_fault(patient)) {
		patient->explained = true;
	} else if (stranger->node) {
		finding(LEVEL_FAULT, "address",
			"node %u at %s broadcasts to %s, outside our subnet %s/%d", stranger->node,
			format_ipv4(stranger->address).s, format_ipv4(stranger->broadcast).s,
			format_ipv4(patient->address & patient->netmask).s,
			__builtin_popcount(patient->netmask));
		cure("give that node an address and netmask like ours, or us one like its");
		patient->explained = true;
	} else if (!patient->ring_heard && !is_customary(patient->address, patient->netmask)) {
		finding(LEVEL_WARNING, "address",
			"%s has the address %s/%d, and FL-net is on 192.168.250.0/24 by custom",
			patient->ifname, format_ipv4(patient->address).s,
			__builtin_popcount(patient->netmask));
		cure("none, if your ring uses this subnet; or else, if this is the FL-net port, give it 192.168.250.NODE/24");
	} else if (node && node != (patient->address & 0xff)) {
		finding(LEVEL_WARNING, "address",
			"we are node %u at %s: other devices may send our messages to .%u", node,
			format_ipv4(patient->address).s, node);
		cure_address(patient, patient->address, patient->netmask);
	} else {
		finding(LEVEL_OK, "address", "%s/%d", format_ipv4(patient->address).s,
			__builtin_popcount(patient->netmask));
	}
}
