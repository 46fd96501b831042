// SPDX-License-Identifier: GPL-2.0
/* Serial ports. The kernel's termios2 takes any speed, which the C library's termios does not. */
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gateway.h"

/* What two UARTs may differ by is a few in a hundred. */
#define SPEED_TOLERANCE	50

/* A character with bad parity reads as 0, and so spoils its frame. */
static struct termios2 mode_of(const struct config_serial *serial)
{
	static const tcflag_t parities[] = {
		[PARITY_ODD] = PARENB | PARODD, [PARITY_EVEN] = PARENB,
	};

	return (struct termios2){
		.c_iflag = IGNBRK | INPCK,
		.c_cflag = CREAD | CLOCAL | BOTHER | (serial->data_bits == 7 ? CS7 : CS8) |
			   parities[serial->parity] | (serial->stop_bits == 2 ? CSTOPB : 0),
		.c_cc[VMIN] = 1,
		.c_ispeed = serial->speed,
		.c_ospeed = serial->speed,
	};
}

/* The polarity and the delays of RTS stay as the board's firmware has set them. */
static bool enable_rs485(int fd)
{
	struct serial_rs485 rs485 = {};

	if (ioctl(fd, TIOCGRS485, &rs485))
		return false;
	rs485.flags = (rs485.flags | SER_RS485_ENABLED) & ~SER_RS485_RX_DURING_TX;
	if (!(rs485.flags & SER_RS485_RTS_AFTER_SEND))
		rs485.flags |= SER_RS485_RTS_ON_SEND;
	return !ioctl(fd, TIOCSRS485, &rs485) && rs485.flags & SER_RS485_ENABLED;
}

/* Returns what is wrong, or NULL. */
static const char *set_up(int fd, const struct config_serial *serial)
{
	struct termios2 mode = mode_of(serial);

	if (flock(fd, LOCK_EX | LOCK_NB))
		return "it is in use";
	if (ioctl(fd, TCSETS2, &mode) || ioctl(fd, TCGETS2, &mode))
		return errno == ENOTTY ? "it is no serial port" : strerror(errno);
	if (llabs((long long)mode.c_ospeed - serial->speed) > serial->speed / SPEED_TOLERANCE)
		return "it cannot run at that speed";
	if (serial->rs485 && !enable_rs485(fd))
		return "its driver has no RS-485 mode: an automatic adapter needs no rs485";
	ioctl(fd, TCFLSH, TCIOFLUSH);
	return NULL;
}

int serial_open(const struct config_serial *serial, char cause[CAUSE_LEN])
{
	const int fd = open(serial->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	const char *wrong = fd < 0 ? strerror(errno) : set_up(fd, serial);

	if (!wrong)
		return fd;
	snprintf(cause, CAUSE_LEN, "cannot use %.80s: %s", serial->path, wrong);
	if (fd >= 0)
		close(fd);
	return -1;
}

/* close() would wait for it to drain. */
void serial_close(int fd)
{
	ioctl(fd, TCFLSH, TCOFLUSH);
	close(fd);
}

int64_t serial_time_ms(const struct config_serial *serial, size_t characters)
{
	const int64_t bits = 1 + serial->data_bits + !!serial->parity + serial->stop_bits;

	return DIV_ROUND_UP((int64_t)characters * bits * 1000, serial->speed);
}
