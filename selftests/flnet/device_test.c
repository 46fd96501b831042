// SPDX-License-Identifier: GPL-2.0
/* The devices themselves: layout, permissions, bad arguments and memory use. */
#include <fcntl.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "fixture.h"

#define NOBODY		65534
#define RW		(PROT_READ | PROT_WRITE)

static int map_error(int fd, size_t size, int protection, int flags, off_t offset)
{
	return mmap(NULL, size, protection, flags, fd, offset) == MAP_FAILED ? errno : 0;
}

static int ioctl_error(int fd, unsigned long command, void *argument)
{
	return ioctl(fd, command, argument) ? errno : 0;
}

TEST(the_sizes_of_the_abi)
{
	EXPECT_EQ(17408, sizeof(struct flnet_memory));
	EXPECT_EQ(256, sizeof(struct flnet_config));
	EXPECT_EQ(512, sizeof(struct flnet_self));
	EXPECT_EQ(256, sizeof(struct flnet_ring));
	EXPECT_EQ(256, sizeof(struct flnet_lateness));
	EXPECT_EQ(128, sizeof(struct flnet_peer));
	EXPECT_EQ(4096, offsetof(struct flnet_status, peer));
	EXPECT_EQ(256, offsetof(struct flnet_output, image));
	EXPECT_EQ(32, sizeof(struct flnet_event));
	EXPECT_EQ(1088, sizeof(struct flnet_message));
	EXPECT_EQ(16, sizeof(struct sockaddr_flnet));
	EXPECT_EQ(0xc1c0f700, FLNET_IOC_ADD);
}

TEST_F(ring, area_1_is_at_byte_0_and_area_2_at_1024)
{
	uint8_t *bytes = mmap(NULL, 17408, RW, MAP_SHARED, open(line->path, O_RDWR), 0);

	ASSERT_NE(MAP_FAILED, (void *)bytes);
	EXPECT_EQ(0, memcmp(&bytes[2 * 36], "\x00\x09\x01\x09", 4));
	EXPECT_EQ(0, memcmp(&bytes[1024 + 2 * 576], "\x04\x09", 2));
	bytes[1024 + 2 * 4000 + 1] = 0xab;
	peer_lap(line);
	EXPECT_EQ(0xab00, line->turn.word[4]);
}

TEST_F(ring, what_can_be_mapped)
{
	const int fd = open(line->path, O_RDWR), readonly = open(line->path, O_RDONLY);
	void *private = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, fd, 0);
	void *status = mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, FLNET_MAP_STATUS);

	EXPECT_EQ(EACCES, map_error(fd, 4096, RW, MAP_SHARED, FLNET_MAP_STATUS));
	EXPECT_EQ(EACCES, map_error(fd, 4096, RW, MAP_PRIVATE, FLNET_MAP_STATUS));
	EXPECT_EQ(EACCES, map_error(readonly, 4096, RW, MAP_SHARED, 0));
	EXPECT_EQ(EACCES, map_error(readonly, 4096, RW, MAP_SHARED, FLNET_MAP_OUTPUT));
	EXPECT_EQ(0, map_error(readonly, 17408, PROT_READ, MAP_SHARED, 0));
	EXPECT_EQ(EINVAL, map_error(fd, 4096, RW, MAP_PRIVATE, 0));
	EXPECT_EQ(EINVAL, map_error(fd, 1 << 20, RW, MAP_SHARED, 0));
	EXPECT_EQ(EINVAL, map_error(fd, 4096, RW, MAP_SHARED, 0x300000));
	ASSERT_NE(MAP_FAILED, private);
	ASSERT_NE(MAP_FAILED, status);
	EXPECT_EQ(-1, mprotect(private, 4096, RW));
	EXPECT_EQ(-1, mprotect(status, 4096, RW));
	/* Nor may a debugger's way in write the tables that the kernel trusts. */
	EXPECT_EQ(-1, pwrite(open("/proc/self/mem", O_RDWR), "x", 1, (off_t)status));
}

TEST_F(ring, bad_ioctls)
{
	const int fd = open(line->path, O_RDWR), readonly = open(line->path, O_RDONLY);
	struct flnet_upper good = {};

	EXPECT_EQ(EBADF, ioctl_error(readonly, FLNET_IOC_SET_UPPER, &good));
	EXPECT_EQ(EBADF, ioctl_error(readonly, FLNET_IOC_REJOIN, NULL));
	EXPECT_EQ(EBADF, ioctl_error(readonly, FLNET_IOC_CLEAR, NULL));
	EXPECT_EQ(EBADF, ioctl_error(readonly, FLNET_IOC_SET_CPU, &(int){ 0 }));
	EXPECT_EQ(-EINVAL, flnet_set_cpu(line->node, -2));
	EXPECT_EQ(-EINVAL, flnet_set_cpu(line->node, 8191));
	EXPECT_EQ(ENOTTY, ioctl_error(fd, FLNET_IOC_DEL, &line->index));
	EXPECT_EQ(EFAULT, ioctl_error(fd, FLNET_IOC_SET_UPPER, NULL));
	EXPECT_EQ(EFAULT, ioctl_error(fd, FLNET_IOC_INFO, NULL));
	EXPECT_EQ(-EINVAL, flnet_set_status(line->node, 0x1000, 0));
	EXPECT_EQ(-EINVAL, flnet_set_status(line->node, 0, 60001));
	EXPECT_EQ(-EINVAL, flnet_subscribe(line->node, 1 << 7, 0));
	EXPECT_EQ(-EINVAL, flnet_subscribe(line->node, 0, 2));
	EXPECT_EQ(EINVAL,
		  ioctl_error(fd, FLNET_IOC_SET_UPPER, &(struct flnet_upper){ .reserved0 = 1 }));
	EXPECT_EQ(EINVAL, ioctl_error(fd, FLNET_IOC_SET_UPPER,
				      &(struct flnet_upper){ .reserved[1] = 1 }));
	EXPECT_EQ(EINVAL, ioctl_error(fd, FLNET_IOC_SUBSCRIBE,
				      &(struct flnet_subscribe){ .reserved[1] = 1 }));
	EXPECT_EQ(EINVAL, ioctl_error(fd, FLNET_IOC_WAIT_LAP,
				      &(struct flnet_lap_wait){ .reserved = 1 }));
	EXPECT_EQ(FLNET_REASON_NONE, SELF(line)->reason);
}

TEST_F(ring, counters_count_and_clear)
{
	peer_lap(line);
	EXPECT_EQ(1 + 4, COUNT(line, TX_FRAMES));
	EXPECT_EQ(2, COUNT(line, TX_TOKENS));
	EXPECT_EQ(12, COUNT(line, RX_FRAMES));
	EXPECT_EQ(6, COUNT(line, RX_TOKENS));
	EXPECT_EQ(6, COUNT(line, RX_CYCLIC));
	ASSERT_EQ(0, flnet_clear_counters(line->node));
	EXPECT_EQ(0, COUNT(line, RX_FRAMES) | RING(line)->rmt_max_ns);
	EXPECT_EQ(1 << 9, COUNT(line, MEMBERS));
}

TEST_F(ring, the_files_permissions_decide_and_control_needs_the_capability)
{
	const int control = open("/dev/flnet-control", O_RDWR);
	struct flnet *node;

	EXPECT_EQ(EBADF, ioctl_error(open("/dev/flnet-control", O_RDONLY), FLNET_IOC_DEL,
				     &line->index));
	/* From another namespace, too. */
	new_namespace();
	ASSERT_EQ(0, seteuid(NOBODY));
	EXPECT_EQ(-EACCES, flnet_open(&node, line->path, 0));
	EXPECT_EQ(EPERM, ioctl_error(control, FLNET_IOC_DEL, &line->index));
	ASSERT_EQ(0, seteuid(0) || chmod(line->path, 0644) || seteuid(NOBODY));
	EXPECT_EQ(-EACCES, flnet_open(&node, line->path, FLNET_OPEN_WRITE));
	EXPECT_EQ(0, flnet_open(&node, line->path, 0));
	ASSERT_EQ(0, seteuid(0));
	EXPECT_EQ(1, flnet_read_bit(node, 1, 36, 8));
}

TEST_F(cable, a_node_can_be_given_its_number_and_tells_its_namespace)
{
	const struct flnet_config config = config_from("ifname=eth1");
	const struct flnet_config second = config_from("ifname=peer0");
	struct flnet_add add = { .config = config, .flags = 2 };
	char error[200];

	EXPECT_EQ(EINVAL, ioctl_error(open("/dev/flnet-control", O_RDWR), FLNET_IOC_ADD, &add));
	EXPECT_EQ(-EINVAL, flnet_add_as(&config, 256, NULL, 0));
	ASSERT_EQ(255, flnet_add_as(&config, 255, NULL, 0));
	line->index = 255;
	ASSERT_EQ(0, flnet_open(&line->node, "flnet255", 0));
	line->status = flnet_map_status(line->node);
	EXPECT_EQ(-EBUSY, flnet_add_as(&second, 255, error, sizeof(error)));
	EXPECT_STREQ("there is a flnet255 already", error);
	EXPECT_EQ(1, flnet_is_local(line->node));
	new_namespace();
	EXPECT_EQ(0, flnet_is_local(line->node));
}

/* Returns the errno if the message has @part and no node was made, and else 0. */
static int refusal(struct flnet_config config, const char *part)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	const int before = flnet_list(indexes);
	char error[200] = "";
	const int result = flnet_add(&config, error, sizeof(error));

	if (strstr(error, part) && flnet_list(indexes) == before)
		return -result;
	printf("# %d: %s\n", result, error);
	return 0;
}

TEST_F(cable, a_refused_node_leaves_nothing_behind)
{
	struct flnet_config config = config_from("");
	int port, fd;

	config.mft_100us = 51;
	EXPECT_EQ(EINVAL, refusal(config, "mft 51 is out of range: it must be 0 to 50"));
	EXPECT_EQ(EINVAL, refusal(config_from("cpu=8000"), "cpu 8000 is not online"));
	EXPECT_EQ(EINVAL, refusal(config_from("ifname=lo"), "ifname lo is not an Ethernet"));
	EXPECT_EQ(ENODEV, refusal(config_from("ifname=eth7"), "ifname eth7: no such interface"));
	for (port = 55003; port >= 55000; port--) {
		struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(port) };
		char part[40];

		/* This would fail if the last attempt had kept its lower ports. */
		fd = socket(AF_INET, SOCK_DGRAM, 0);
		ASSERT_EQ(0, bind(fd, (struct sockaddr *)&address, sizeof(address)));
		sprintf(part, "port %d is in use", port);
		EXPECT_EQ(EADDRINUSE, refusal(config_from(""), part));
		close(fd);
	}
	line_add(line, "");
	EXPECT_EQ(EEXIST, refusal(config_from("node=6"), "in use by flnet"));
}

TEST_F(ring, a_deleted_nodes_mappings_stay_and_say_so)
{
	struct flnet *node;

	ASSERT_EQ(0, flnet_del(line->index));
	EXPECT_EQ(FLNET_REASON_DELETED, SELF(line)->reason);
	EXPECT_EQ(FLNET_PEER_KNOWN, PEER(line, 9)->flags);
	EXPECT_EQ(0x900, line->memory->area1[36]);
	line->memory->area1[100] = 1;
	EXPECT_EQ(-ENODEV, flnet_rejoin(line->node));
	EXPECT_EQ(-ENOENT, flnet_open(&node, line->path, 0));
	EXPECT_EQ(-ENOENT, flnet_del(line->index));
	peer_turn(line, &line->peer, OWN);
	EXPECT_TRUE(peer_hears_nothing(line, 5000));
}

/* Slab objects and vmalloc pages are all that a node allocates. */
static long kernel_kib(void)
{
	FILE *file = fopen("/proc/meminfo", "r");
	long total = 0, kib;
	char text[100];

	write_file("/proc/sys/vm/stat_refresh", "1");
	while (fgets(text, sizeof(text), file))
		if (sscanf(text, "Slab: %ld", &kib) == 1 ||
		    sscanf(text, "VmallocUsed: %ld", &kib) == 1)
			total += kib;
	fclose(file);
	return total;
}

TEST_F(cable, a_node_takes_at_most_256_kib_whatever_the_ring)
{
	/* KASAN pads each object, and holds on to those that have been freed. */
	const long node_kib = is_debug_kernel() ? 384 : 256;
	const long noise_kib = is_debug_kernel() ? 4096 : 128;
	struct flnet_config config = config_from("area1=0,512 area2=0,8192");
	int indexes[32], i;
	long before;

	shell("for i in $(seq 0 15); do echo link add a$i type veth peer b$i; done | ip -b -");
	before = kernel_kib();
	for (i = 0; i < 32; i++) {
		sprintf(config.ifname, "%c%d", 'a' + i % 2, i / 2);
		indexes[i] = flnet_add(&config, NULL, 0);
		ASSERT_LE(0, indexes[i]);
	}
	TH_LOG("%ld KiB a node", (kernel_kib() - before) / 32);
	EXPECT_WITHIN(100, (kernel_kib() - before) / 32, node_kib);

	line_add(line, "");
	peer_admit(line);
	before = kernel_kib();
	for (i = 1; i <= 254; i++) {
		const struct actor other = actor(i);

		if (i != OWN)
			peer_send(line, wire_join(&other, REQUEST));
	}
	EXPECT_TRUE(EVENTUALLY(RING(line)->peers == 253));
	EXPECT_GT(before + noise_kib, kernel_kib());
	for (i = 0; i < 32; i++)
		EXPECT_EQ(0, flnet_del(indexes[i]));
}

TEST_HARNESS_MAIN
