// SPDX-License-Identifier: GPL-2.0
/* Reading pcap and pcapng. This file alone knows libpcap. */
#include "analyze.h"

#ifdef HAVE_PCAP
#include <pcap.h>

/* The year 2242: any time before it fits 63 bits of nanoseconds. */
#define SECONDS_MAX	(1ULL << 33)

static pcap_t *pcap_of(struct capture *capture)
{
	return (pcap_t *)capture;
}

int capture_open(struct capture **capture, FILE *file, const char *name)
{
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *pcap;
	int link_type;

	pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, error);
	if (!pcap) {
		fclose(file);
		return fail(RESULT_FAILED,
			    "%s is not a pcap or pcapng capture (%s): unpack it, or save it as one",
			    name, error);
	}
	link_type = pcap_datalink(pcap);
	if (!packet_knows_link(link_type)) {
		pcap_close(pcap);
		return fail(RESULT_FAILED,
			    "%s has link type %s: capture on an Ethernet interface, or on \"any\"",
			    name, pcap_datalink_val_to_description_or_dlt(link_type));
	}
	*capture = (struct capture *)pcap;
	return RESULT_OK;
}

static u64 time_of(const struct pcap_pkthdr *header)
{
	/* libpcap reads the unsigned seconds of a pcap file as signed, so 2038 is negative. */
	const u64 seconds = header->ts.tv_sec < 0 ? (u32)header->ts.tv_sec : header->ts.tv_sec;

	return min_t(u64, seconds, SECONDS_MAX) * NSEC_PER_SEC + (u32)header->ts.tv_usec;
}

static void warn_of_rest(struct analysis *analysis, pcap_t *pcap)
{
	const unsigned long long frames = analysis->now.frame;
	const char *error = pcap_geterr(pcap);

	if (feof(pcap_file(pcap)))
		analysis->warning[WARNING_CUT_OFF] =
			format_line("the file is cut off after frame %llu: the report ends there",
				    frames);
	else
		analysis->warning[WARNING_UNREADABLE] =
			format_line("the file is unreadable after frame %llu (%s): %s",
				    frames, error, strstr(error, "interface") ?
				    "save one interface's frames alone" : "pcapfix may mend it");
}

int capture_read(struct capture *capture, struct analysis *analysis)
{
	pcap_t *pcap = pcap_of(capture);
	struct packet packet = { .link_type = pcap_datalink(pcap) };
	struct pcap_pkthdr *header;
	int status;

	while ((status = pcap_next_ex(pcap, &header, &packet.bytes)) == 1) {
		packet.time_ns = time_of(header);
		packet.captured = header->caplen;
		if (!packet_take(analysis, &packet))
			return fail(RESULT_FAILED, "there is not enough memory for another ring");
	}
	if (status != PCAP_ERROR_BREAK)
		warn_of_rest(analysis, pcap);
	packet_finish(analysis);
	return RESULT_OK;
}

void capture_close(struct capture *capture)
{
	pcap_close(pcap_of(capture));
}

#else

static int fail_without_pcap(void)
{
	return fail(RESULT_FAILED,
		    "this flnetctl was built without libpcap: install libpcap-dev and build again");
}

int capture_open(struct capture **capture, FILE *file, const char *name)
{
	fclose(file);
	return fail_without_pcap();
}

int capture_read(struct capture *capture, struct analysis *analysis)
{
	return fail_without_pcap();
}

void capture_close(struct capture *capture)
{
}

#endif
