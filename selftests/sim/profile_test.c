// SPDX-License-Identifier: GPL-2.0
/* libflnet's profile reader, on the examples of the Hitachi S10mini FL.NET manual. */
#include <flnet.h>

#include "test.h"

#define COMMON(rev, date_name, date) \
	"\x13\x06" "COMVER\x02\x01\x01\x13\x02" "ID\x13\x07" "SYSPARA\x13\x03" "REV\x02\x01" rev \
	"\x13\x07" date_name "\x30\x0a\x02\x02" date "\x13\x0a" "DVCATEGORY"
#define SEPTEMBER_1998	"\x07\xce\x02\x01\x09\x02\x01\x1e"
#define COMMON_TEXT	"COMVER=1 ID=SYSPARA REV=0 REVDATE=1998-09-30 "

/* 9.9.4 */
static const char plc[] =
	"\x30\x82\x01\x33\x30\x7d" COMMON("\x00", "REVDATE", SEPTEMBER_1998) "\x13\x03" "PLC"
	"\x13\x06" "VENDOR\x13\x1d" "MSTC-JOP Electric Corporation"
	"\x13\x07" "DVMODEL\x13\x05" "PLC-M"
	"\x30\x81\xb1\x13\x02" "ID\x13\x07" "DEVPARA"
	"\x30\x15\x13\x08" "CPU1NAME\x13\x09" "PMSP35-5N"
	"\x30\x15\x13\x08" "CPU2NAME\x13\x09" "PMSP25-2N"
	"\x30\x15\x13\x08" "CPU3NAME\x13\x09" "PMSP25-2N"
	"\x30\x15\x13\x08" "CPU4NAME\x13\x09" "PMBP20-0N"
	"\x30\x16\x13\x09" "IO105NAME\x13\x09" "PMWD64-4N"
	"\x30\x16\x13\x09" "IO106NAME\x13\x09" "PMLD01-0N"
	"\x30\x16\x13\x09" "IO107NAME\x13\x09" "PMLE01-5N";

/* 9.9.5 gives the values and their types. The encoding is ours, and its outer lengths are off. */
static const char cnc[] =
	"\x30\x81\xf1\x30\x70" COMMON("\x00", "REVDATE", SEPTEMBER_1998) "\x13\x03" "CNC"
	"\x13\x06" "VENDOR\x13\x09" "MSTCJ LTD\x13\x07" "DVMODEL\x13\x10" "MSTCJ Series 16a"
	"\x30\x79\x13\x02" "ID\x13\x07" "DEVPARA\x13\x05" "MODEL\x13\x08" "MS16a-MA"
	"\x13\x06" "SERIES\x13\x04" "MSF1\x13\x03" "REV\x02\x01\x00"
	"\x13\x06" "System\x30\x15\x13\x05" "SFLAG\x03\x02\x00\x25\x13\x04" "AXES\x02\x02\x00\x04"
	"\x13\x07" "SysInfo\x30\x19\x13\x02" "IN\x04\x06\0\0\0\0\0\0"
	"\x13\x03" "OUT\x04\x06\0\x04\0\0\0\0";

/* The unit's own: a long-form length below 128, and REVDATA. */
static const char lqe000[] =
	"\x30\x81\x6a\x30\x68" COMMON("\x01", "REVDATA", "\x07\xcf\x02\x01\x0b\x02\x01\x0f")
	"\x13\x03" "PLC\x13\x06" "VENDOR\x13\x07" "HITACHI\x13\x07" "DVMODEL\x13\x06" "LQE000";

/* All entries as NAME=VALUE, with + for the device's own, and ! if the end is unreadable. */
static const char *read_all(const char *bytes, size_t len)
{
	static char text[1 << 20];
	uint8_t *copy = malloc(len);
	struct flnet_profile_reader reader = { memcpy(copy, bytes, len), len };
	struct flnet_profile_entry entry;
	size_t at = 0;
	int found;

	while ((found = flnet_profile_next(&reader, &entry)) == 1)
		at += sprintf(text + at, "%s%s=%s ", reader.device_specific ? "+" : "", entry.name,
			      entry.value);
	sprintf(text + at, "%s", found ? "!" : "");
	free(copy);
	return text;
}

#define READ(bytes)	read_all(bytes, sizeof(bytes) - 1)

TEST(the_plc)
{
	EXPECT_EQ(4 + 0x133, sizeof(plc) - 1);
	EXPECT_STREQ(COMMON_TEXT "DVCATEGORY=PLC VENDOR=MSTC-JOP Electric Corporation "
		     "DVMODEL=PLC-M +ID=DEVPARA +CPU1NAME=PMSP35-5N +CPU2NAME=PMSP25-2N "
		     "+CPU3NAME=PMSP25-2N +CPU4NAME=PMBP20-0N +IO105NAME=PMWD64-4N "
		     "+IO106NAME=PMLD01-0N +IO107NAME=PMLE01-5N ", READ(plc));
}

TEST(the_cnc)
{
	EXPECT_STREQ(COMMON_TEXT "DVCATEGORY=CNC VENDOR=MSTCJ LTD DVMODEL=MSTCJ Series 16a "
		     "+ID=DEVPARA +MODEL=MS16a-MA +SERIES=MSF1 +REV=0 +System= +SFLAG=00100101 "
		     "+AXES=4 +SysInfo= +IN=000000000000 +OUT=000400000000 ", READ(cnc));
}

TEST(the_quirks)
{
	EXPECT_STREQ("COMVER=1 ID=SYSPARA REV=1 REVDATE=1999-11-15 DVCATEGORY=PLC VENDOR=HITACHI "
		     "DVMODEL=LQE000 ", READ(lqe000));
	EXPECT_STREQ("DVMODEL=R3-NFL1 N=-2 ",
		     READ("\x30\x02\x30\x7f\x13\x07" "DVMODE \x13\x0a" "R3-NFL1 \0\0"
			  "\x13\x01N\x02\x01\xfe\0\0"));
	EXPECT_STREQ("COMVER=1 !", read_all(lqe000, 24));
}

TEST(no_bytes_make_it_read_or_write_out_of_bounds)
{
	char bytes[1024];
	int round, n, unreadable = 0;

	for (round = 0; round < 20000; round++) {
		memset(bytes, round % 3 ? 3 : 0xff, sizeof(bytes));
		memcpy(bytes, cnc, sizeof(cnc));
		for (n = 0; n < 4; n++)
			bytes[random() % sizeof(cnc)] = random() % 2 ? random() : 0x82;
		unreadable += !!strchr(read_all(bytes, 1 + random() % sizeof(bytes)), '!');
	}
	EXPECT_WITHIN(1000, unreadable, 19999);
}

TEST_HARNESS_MAIN
