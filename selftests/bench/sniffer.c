// SPDX-License-Identifier: GPL-2.0
/* A packet ring that is large enough for a whole run, so that no reader disturbs that. */
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench.h"

#define SLOT_BYTES	256
#define BLOCK_BYTES	65536
/* In an Ethernet frame. */
#define PROTOCOL_AT	23
#define PORT_AT		36
#define SNA_AT		(42 + 11)
#define TCD_AT		(42 + 40)

static size_t blocks_of(const struct sniffer *sniffer)
{
	return sniffer->count * SLOT_BYTES / BLOCK_BYTES + 1;
}

void sniffer_open(struct sniffer *sniffer, const struct station *station, size_t frames,
		  bool only_tokens)
{
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, PROTOCOL_AT),
		BPF_JUMP(BPF_JMP | BPF_JEQ, IPPROTO_UDP, 0, 6),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, PORT_AT),
		BPF_JUMP(BPF_JMP | BPF_JGE, 55000, 0, 4),
		BPF_JUMP(BPF_JMP | BPF_JGT, 55002, 3, 0),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, TCD_AT),
		BPF_JUMP(BPF_JMP | BPF_JEQ, TOKEN, 0, only_tokens),
		BPF_STMT(BPF_RET, TCD_AT + 2),
		BPF_STMT(BPF_RET, 0),
	};
	const struct sock_fprog filter = { sizeof(steps) / sizeof(*steps), steps };
	struct sockaddr_ll address = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL) };
	struct tpacket_req request = { .tp_block_size = BLOCK_BYTES, .tp_frame_size = SLOT_BYTES };
	const int version = TPACKET_V2;
	int fd;

	enter(station);
	fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	address.sll_ifindex = if_nametoindex(station->ifname);
	go_home();
	*sniffer = (struct sniffer){ .socket = fd, .count = frames };
	request.tp_block_nr = blocks_of(sniffer);
	request.tp_frame_nr = request.tp_block_nr * (BLOCK_BYTES / SLOT_BYTES);
	MUST(!setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)));
	MUST(!setsockopt(fd, SOL_PACKET, PACKET_VERSION, &version, sizeof(version)));
	MUST(!setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof(request)));
	sniffer->slots = mmap(NULL, blocks_of(sniffer) * BLOCK_BYTES, PROT_READ, MAP_SHARED, fd, 0);
	MUST(sniffer->slots != MAP_FAILED);
	MUST(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
}

static const struct tpacket2_hdr *filled_slot(const struct sniffer *sniffer, size_t i)
{
	const struct tpacket2_hdr *slot = (const void *)(sniffer->slots + i * SLOT_BYTES);

	return __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER ? slot : NULL;
}

bool sniffer_is_full(const struct sniffer *sniffer)
{
	return filled_slot(sniffer, sniffer->count - 1);
}

bool sniffer_next(struct sniffer *sniffer, struct sniffed *frame)
{
	const struct tpacket2_hdr *slot;
	const uint8_t *bytes;

	slot = sniffer->next < sniffer->count ? filled_slot(sniffer, sniffer->next++) : NULL;
	if (!slot)
		return false;
	bytes = (const uint8_t *)slot + slot->tp_mac;
	frame->time_ns = slot->tp_sec * 1000 * MS + slot->tp_nsec;
	frame->sna = bytes[SNA_AT];
	frame->tcd = bytes[TCD_AT] << 8 | bytes[TCD_AT + 1];
	return true;
}

void sniffer_close(struct sniffer *sniffer)
{
	munmap(sniffer->slots, blocks_of(sniffer) * BLOCK_BYTES);
	close(sniffer->socket);
}
