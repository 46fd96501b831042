// SPDX-License-Identifier: GPL-2.0
/* AF_FLNET, call by call. */
#include <time.h>

#include <linux/errqueue.h>
#include <linux/sockios.h>
#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "fixture.h"

static struct sockaddr *at(unsigned int node, unsigned int tcd)
{
	static struct sockaddr_flnet address;

	address = (struct sockaddr_flnet){ AF_FLNET, tcd, line->index, node };
	return (struct sockaddr *)&address;
}

static int bound_to(unsigned int tcd)
{
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);

	MUST(!bind(fd, at(0, tcd), 16));
	return fd;
}

static void set_int(int fd, int level, int name, int value)
{
	MUST(!setsockopt(fd, level, name, &value, sizeof(value)));
}

static int poll_now(int fd)
{
	struct pollfd pollfd = { .fd = fd, .events = POLLIN | POLLOUT };

	poll(&pollfd, 1, 0);
	return pollfd.revents;
}

/* A message with its address and one control message. */
struct packet {
	char data[64];
	struct sockaddr_flnet address;
	/* In a 32-bit program, the header's size is no multiple of 8. */
	char gap[sizeof(struct cmsghdr) % 8];
	struct cmsghdr cmsg;
	union {
		struct flnet_message_head head;
		struct sock_extended_err error;
	};
	struct iovec iov;
	struct msghdr msg;
};

static struct msghdr *msg_of(struct packet *packet, size_t len)
{
	packet->iov = (struct iovec){ packet->data, len };
	packet->cmsg =
		(struct cmsghdr){ CMSG_LEN(sizeof(packet->head)), SOL_FLNET, FLNET_RECVHEAD };
	packet->msg = (struct msghdr){ &packet->address, 16, &packet->iov, 1, &packet->cmsg,
				       CMSG_SPACE(sizeof(packet->head)) };
	return &packet->msg;
}

TEST_F(ring, socket_bind_and_their_refusals)
{
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);
	struct sockaddr_flnet name = { AF_FLNET, 12000, 255 };

	EXPECT_EQ(ESOCKTNOSUPPORT, ERROR_OF(socket(AF_FLNET, SOCK_STREAM, 0)));
	EXPECT_EQ(EPROTONOSUPPORT, ERROR_OF(socket(AF_FLNET, SOCK_DGRAM, 1)));
	EXPECT_EQ(ENODEV, ERROR_OF(bind(fd, (struct sockaddr *)&name, 16)));
	name.sfl_reserved[6] = 1;
	EXPECT_EQ(EINVAL, ERROR_OF(bind(fd, (struct sockaddr *)&name, 16)));
	name.sfl_family = AF_INET;
	EXPECT_EQ(EAFNOSUPPORT, ERROR_OF(bind(fd, (struct sockaddr *)&name, 16)));
	EXPECT_EQ(EINVAL, ERROR_OF(bind(fd, at(0, 12000), 15)));
	EXPECT_EQ(EPROTONOSUPPORT, ERROR_OF(bind(fd, at(0, 65000), 16)));
	ASSERT_EQ(0, flnet_claim(line->node, 12001, 12001));
	EXPECT_EQ(EADDRINUSE, ERROR_OF(bind(fd, at(0, 12001), 16)));
	EXPECT_EQ(0, bind(fd, at(0, 12000), 16));
	EXPECT_EQ(EINVAL, ERROR_OF(bind(fd, at(0, 12002), 16)));
	ASSERT_EQ(0, getsockname(fd, (struct sockaddr *)&name, &(socklen_t){ 16 }));
	EXPECT_EQ(0, memcmp(&name, at(OWN, 12000), 16));
	EXPECT_EQ(ENOPROTOOPT, ERROR_OF(setsockopt(fd, SOL_FLNET, 99, &fd, 4)));

	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(EPERM, ERROR_OF(socket(AF_FLNET, SOCK_DGRAM, 0)));
	ASSERT_EQ(0, seteuid(0));
	new_namespace();
	EXPECT_EQ(ENODEV, ERROR_OF(bind(socket(AF_FLNET, SOCK_DGRAM, 0), at(0, 5), 16)));
}

TEST_F(ring, receiving)
{
	const struct timeval timeout = { .tv_usec = 50000 };
	const int fd = bound_to(FLNET_TCD_ANY);
	struct packet packet;
	uint64_t start;

	EXPECT_EQ(EAGAIN, ERROR_OF(recv(fd, packet.data, 64, MSG_DONTWAIT)));
	ASSERT_EQ(0, setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)));
	start = now_ns();
	EXPECT_EQ(EAGAIN, ERROR_OF(recv(fd, packet.data, 64, 0)));
	EXPECT_WITHIN(45 * MS, now_ns() - start, 70 * MS);

	peer_tell(line, peer_message(line, 12345, "hello", 5));
	peer_tell(line, peer_message(line, 7, "", 0));
	EXPECT_EQ(POLLIN | POLLOUT, poll_now(fd));
	EXPECT_EQ(5, recv(fd, packet.data, 1, MSG_PEEK | MSG_TRUNC));
	EXPECT_EQ(EFAULT, ERROR_OF(recv(fd, (void *)line->status, 64, 0)));
	EXPECT_EQ(3, recvmsg(fd, msg_of(&packet, 3), 0));
	EXPECT_EQ(MSG_TRUNC, packet.msg.msg_flags);
	EXPECT_EQ(0, memcmp(packet.data, "hel", 3) | memcmp(&packet.address, at(9, 12345), 16));
	EXPECT_EQ(0, recv(fd, packet.data, 64, 0));
	EXPECT_EQ(POLLOUT, poll_now(fd));

	/* The kernel doubles this, and a message counts 2 KiB. */
	set_int(fd, SOL_SOCKET, SO_RCVBUF, 2048);
	EXPECT_EQ(0x01, peer_tell(line, peer_message(line, 7, "", 0)));
	EXPECT_EQ(0x01, peer_tell(line, peer_message(line, 7, "", 0)));
	EXPECT_EQ(0x02, peer_tell(line, peer_message(line, 7, "", 0)));
}

TEST_F(ring, sending_and_connecting)
{
	const struct timeval timeout = { .tv_usec = 20000 };
	const int fd = bound_to(12000);
	const struct actor other = actor(7);
	struct sockaddr_flnet name;
	char big[1025] = {};
	struct wire wire;
	int queued;

	EXPECT_EQ(EDESTADDRREQ, ERROR_OF(send(fd, "x", 1, 0)));
	EXPECT_EQ(ENOTCONN,
		  ERROR_OF(getpeername(fd, (struct sockaddr *)&name, &(socklen_t){ 16 })));
	EXPECT_EQ(EMSGSIZE, ERROR_OF(sendto(fd, big, 1025, 0, at(9, 12000), 16)));
	EXPECT_EQ(EPROTONOSUPPORT, ERROR_OF(sendto(fd, "", 0, 0, at(9, 60000), 16)));
	EXPECT_EQ(EOPNOTSUPP, ERROR_OF(sendto(fd, "", 0, 0, at(255, 65015), 16)));
	EXPECT_EQ(EHOSTUNREACH, ERROR_OF(sendto(fd, "", 0, 0, at(7, 12000), 16)));
	EXPECT_EQ(EFAULT, ERROR_OF(sendto(fd, (void *)8, 1, 0, at(9, 12000), 16)));

	ASSERT_EQ(0, connect(fd, at(9, 20000), 16));
	EXPECT_EQ(0x03, peer_tell(line, wire_request(&other, OWN, 12000, 1, "", 0)));
	set_int(fd, SOL_SOCKET, SO_SNDBUF, 3072);
	for (queued = 0; send(fd, &"abc"[queued], 1, MSG_DONTWAIT) == 1; queued++)
		;
	EXPECT_EQ(EAGAIN, errno);
	EXPECT_EQ(3, queued);
	EXPECT_EQ(0, poll_now(fd));
	ASSERT_EQ(0, setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)));
	EXPECT_EQ(EAGAIN, ERROR_OF(send(fd, "x", 1, 0)));
	wire = peer_take_message(line);
	EXPECT_EQ(20000, TCD(&wire));
	EXPECT_EQ(POLLOUT, poll_now(fd));
	ASSERT_EQ(0, ioctl(fd, SIOCOUTQ, &queued));
	EXPECT_EQ(2, queued);

	ASSERT_EQ(0, connect(fd, &(struct sockaddr){ AF_UNSPEC }, 16));
	EXPECT_EQ(EDESTADDRREQ, ERROR_OF(send(fd, "x", 1, 0)));
	close(fd);
	EXPECT_EQ('b', peer_take_message(line).b[64]);
	EXPECT_EQ('c', peer_take_message(line).b[64]);
}

static void refuse_next(void)
{
	struct wire wire;
	int try;

	for (try = 0; try < 4; try++) {
		wire = peer_await_message(line).wire;
		peer_ack(line, &wire, 0x02);
	}
}

TEST_F(ring, failures_come_as_with_udp)
{
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);
	struct packet packet;
	int error = 0;

	ASSERT_EQ(1, sendto(fd, "a", 1, 0, at(9, 12000), 16));
	refuse_next();
	EXPECT_EQ(POLLOUT | POLLERR, poll_now(fd));
	EXPECT_EQ(ECONNREFUSED, ERROR_OF(sendto(fd, "b", 1, 0, at(9, 12000), 16)));
	ASSERT_EQ(1, sendto(fd, "b", 1, 0, at(9, 12000), 16));
	refuse_next();
	ASSERT_EQ(0, getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ 4 }));
	EXPECT_EQ(ECONNREFUSED, error);
	EXPECT_EQ(POLLOUT, poll_now(fd));

	set_int(fd, SOL_FLNET, FLNET_RECVERR, 1);
	ASSERT_EQ(1, sendto(fd, "c", 1, 0, at(9, 12001), 16));
	ASSERT_EQ(1, sendto(fd, "d", 1, 0, at(9, 12002), 16));
	refuse_next();
	flnet_rejoin(line->node);
	ASSERT_EQ(1, recvmsg(fd, msg_of(&packet, 64), MSG_ERRQUEUE));
	EXPECT_EQ('c', packet.data[0]);
	EXPECT_EQ(12001, packet.address.sfl_tcd);
	EXPECT_EQ(FLNET_RECVERR, packet.cmsg.cmsg_type);
	EXPECT_EQ(ECONNREFUSED, packet.error.ee_errno);
	EXPECT_EQ(FLNET_ACK_BUFFER_FULL, packet.error.ee_code);
	EXPECT_EQ(ENETDOWN, ERROR_OF(recv(fd, packet.data, 64, 0)));
	ASSERT_EQ(1, recvmsg(fd, msg_of(&packet, 64), MSG_ERRQUEUE));
	EXPECT_EQ(ENETDOWN, packet.error.ee_errno);
	EXPECT_EQ(EAGAIN, ERROR_OF(recvmsg(fd, msg_of(&packet, 64), MSG_ERRQUEUE)));
	EXPECT_EQ(POLLOUT, poll_now(fd));
}

TEST_F(ring, services_as_client_and_server)
{
	const int fd = bound_to(FLNET_TCD_RUN);
	struct packet packet = { .address = *(struct sockaddr_flnet *)at(9, FLNET_TCD_BYTE_READ) };
	struct wire wire;

	set_int(fd, SOL_FLNET, FLNET_RECVHEAD, 1);
	packet.head = (struct flnet_message_head){ .tag = 5, .address = 0x100, .size = 2 };
	ASSERT_EQ(0, sendmsg(fd, msg_of(&packet, 0), 0));
	wire = peer_take_message(line);
	EXPECT_EQ(0x100, M_ADD(&wire));
	wire = peer_message(line, 65203, "no", 2);
	M_RLT(&wire) = 1;
	peer_tell(line, wire);
	ASSERT_EQ(2, recvmsg(fd, msg_of(&packet, 64), 0));
	EXPECT_EQ(65203, packet.address.sfl_tcd);
	EXPECT_EQ(FLNET_RESULT_ABNORMAL, packet.head.result);
	EXPECT_EQ(5, packet.head.tag);

	peer_tell(line, peer_message(line, 65010, "", 0));
	ASSERT_EQ(0, recvmsg(fd, msg_of(&packet, 64), 0));
	packet.address.sfl_tcd += FLNET_TCD_RESPONSE;
	ASSERT_EQ(0, sendmsg(fd, msg_of(&packet, 0), 0));
	wire = peer_take_message(line);
	EXPECT_EQ(65210, TCD(&wire));
	EXPECT_EQ(0, M_RLT(&wire));
}

TEST_F(ring, an_answer_to_the_senders_address_is_never_a_command)
{
	const int fd = bound_to(FLNET_TCD_STOP);
	struct packet packet;
	struct wire wire;

	set_int(fd, SOL_FLNET, FLNET_RECVHEAD, 1);
	peer_tell(line, peer_message(line, 65009, "", 0));
	ASSERT_EQ(0, recvmsg(fd, msg_of(&packet, 64), 0));
	EXPECT_EQ(ESRCH, ERROR_OF(sendto(fd, "", 0, 0, (struct sockaddr *)&packet.address, 16)));
	ASSERT_EQ(0, sendmsg(fd, msg_of(&packet, 0), 0));
	wire = peer_take_message(line);
	EXPECT_EQ(65209, TCD(&wire));
}

TEST_F(ring, without_the_head_an_error_code_is_never_data)
{
	const int fd = socket(AF_FLNET, SOCK_DGRAM, 0);
	struct wire wire;
	char data[2];
	int result;

	for (result = 1; result <= 2; result++) {
		ASSERT_EQ(0, sendto(fd, "", 0, 0, at(9, FLNET_TCD_STOP), 16));
		peer_take_message(line);
		wire = peer_message(line, 65209, "no", result == 1 ? 2 : 0);
		M_RLT(&wire) = result;
		set_int(fd, SOL_FLNET, FLNET_RECVERR, 1);
		peer_tell(line, wire);
		EXPECT_EQ(result == 1 ? EREMOTEIO : ENOSYS,
			  ERROR_OF(recv(fd, data, 2, MSG_DONTWAIT)));
		EXPECT_EQ(POLLOUT | POLLERR, poll_now(fd));
		set_int(fd, SOL_FLNET, FLNET_RECVERR, 0);
		EXPECT_EQ(POLLOUT, poll_now(fd));
	}
}

TEST_F(ring, a_hung_server_is_answered_for_again_and_again)
{
	const int fd = bound_to(FLNET_TCD_RUN);
	struct wire wire;
	int round;

	set_int(fd, SOL_SOCKET, SO_RCVBUF, 0);
	for (round = 0; round < 3; round++) {
		ASSERT_EQ(0x01, peer_tell(line, peer_message(line, 65010, "", 0)));
		while (!line->turn.message) {
			sleep_ms(100);
			peer_lap(line);
		}
		wire = peer_take_message(line);
		EXPECT_EQ(FLNET_CODE_SERVER_SILENT, data_word(&wire, 0));
	}
	EXPECT_EQ(POLLOUT, poll_now(fd));
}

static void *receive_blocking(void *fd)
{
	char byte;

	return (void *)(long)ERROR_OF(recv(*(int *)fd, &byte, 1, 0));
}

TEST_F(ring, a_sleeper_is_woken_by_a_message_and_by_a_deletion)
{
	int fd = bound_to(12000), round;
	pthread_t thread;
	void *error;

	for (round = 0; round < 2; round++) {
		ASSERT_EQ(0, pthread_create(&thread, NULL, receive_blocking, &fd));
		sleep_ms(20);
		if (round)
			flnet_del(line->index);
		else
			peer_tell(line, peer_message(line, 12000, "x", 1));
		pthread_join(thread, &error);
		EXPECT_EQ(round ? ENODEV : 0, (long)error);
	}
	EXPECT_EQ(POLLHUP, poll_now(fd) & POLLHUP);
	EXPECT_EQ(ENODEV, ERROR_OF(sendto(fd, "", 0, 0, at(9, 12000), 16)));
}

TEST_HARNESS_MAIN
