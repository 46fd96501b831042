// SPDX-License-Identifier: GPL-2.0
/* The parser of settings, which insmod and flnetctl share. */
#include "test.h"
#include "core/settings.h"

TEST(good_values)
{
	struct flnet_config config = config_from("node=0xFe area1=0511,1 area2=0,0x2000 tw=255");
	char error[FLNET_ERROR_LEN];

	EXPECT_EQ(0, flnet_settings_check(&config, error));
	EXPECT_EQ(254, config.node);
	EXPECT_EQ(511, config.region.area1.address);
	EXPECT_EQ(8192, config.region.area2.words);
	config = config_from("monitor=Y remote_config=1 cpu=3 name=0123456789 mft=0");
	EXPECT_EQ(7, config.flags);
	EXPECT_EQ(3, config.cpu);
	EXPECT_EQ(0, memcmp(config.name, "0123456789flnet", 15));
	config = config_from("monitor=1 monitor=off cpu=3 cpu=-1 model=x");
	EXPECT_EQ(0, config.flags | config.cpu);
	EXPECT_EQ(0, flnet_settings_check(&config, error));
}

TEST(a_name_in_half_width_katakana_has_one_byte_for_each_character)
{
	/* The first and the last character, and the two between which UTF-8 has a step. */
	struct flnet_config config = config_from("name=｡ｿﾀﾟ-1 model=ﾝ");
	char error[FLNET_ERROR_LEN];
	unsigned int byte;

	EXPECT_STREQ("\xa1\xbf\xc0\xdf-1", config.name);
	EXPECT_STREQ("\xdd", config.model);
	config = config_from("vendor=ｱｲｳｴｵｶｷｸｹｺ");
	EXPECT_EQ(0, memcmp(config.vendor, "\xb1\xb2\xb3\xb4\xb5\xb6\xb7\xb8\xb9\xba", 10));
	for (byte = 0x7f; byte <= 0xff; byte++) {
		config.name[0] = byte;
		EXPECT_EQ(byte >= 0xa1 && byte <= 0xdf, !flnet_settings_check(&config, error));
	}
}

TEST(bad_values_name_the_setting_and_its_range)
{
	static const char *const cases[][3] = {
		{ "node", "0", "1 to 254" }, { "node", "255", "1 to 254" },
		{ "node", "257", "1 to 254" }, { "node", "4294967297", "1 to 254" },
		{ "node", "-1", "1 to 254" }, { "node", "", "1 to 254" },
		{ "tw", "0", "1 to 255" }, { "tw", "50ms", "1 to 255" }, { "mft", "51", "0 to 50" },
		{ "mft", "0x", "0 to 50" }, { "version", "4", "1 to 3" },
		{ "monitor", "2", "0 to 1" },
		{ "area1", "512,0", "0 to 511" }, { "area1", "1,512", "0 to 511" },
		{ "area2", "8000,300", "area2 8000,300 ends past word 8192" },
		{ "area2", "1,4294967295", "0 to 8191" }, { "area2", "65536,1", "0 to 8191" },
		{ "area1", "4", "ADDRESS,WORDS" }, { "area1", "1,2,3", "ADDRESS,WORDS" },
		{ "name", "01234567890", "0 to 10" }, { "name", "a\033", "ASCII" },
		{ "name", "\xe3\x81\x82", "ASCII" }, { "ifname", "0123456789abcdef", "1 to 15" },
		{ "name", "プレス", "half-width katakana" },
		{ "model", "ｱｲｳｴｵｶｷｸｹｺｻ", "0 to 10" },
		{ "ifname", "ｱ", "printable ASCII" }, { "vendor", "\xef\xbd", "UTF-8" },
		/* The neighbours of the katakana, and a letter whose bytes look like two. */
		{ "name", "\xef\xbd\xa0", "ASCII" }, { "name", "\xef\xbe\xa0", "ASCII" },
		{ "name", "\xc3\xa4", "ASCII" },
		{ "cpu", "-2", "-1 for any" }, { "colour", "red", "no setting" },
		{ "dialect", "1", "learn or fixed" }, { "slowest_link", "65536", "Mbit/s" },
	};
	const struct flnet_config defaults = config_from("");
	char error[FLNET_ERROR_LEN];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct flnet_config config = defaults;

		EXPECT_EQ(-EINVAL, flnet_settings_set(&config, cases[i][0], cases[i][1], error));
		EXPECT_TRUE(strstr(error, cases[i][0]) && strstr(error, cases[i][2]))
			TH_LOG("%s=%s: %s", cases[i][0], cases[i][1], error);
		EXPECT_EQ(0, memcmp(&config, &defaults, sizeof(config)));
	}
}

TEST(only_the_fields_that_can_be_255_may_be)
{
	const size_t low = htole16(1) != 1;
	char error[FLNET_ERROR_LEN];
	size_t at;

	for (at = 0; at < sizeof(struct flnet_config); at++) {
		struct flnet_config config = config_from("");
		/* The low bytes of the four region fields; tw; mode, M_CTL and slowest_link. */
		const bool fine = (at >= 16 && at < 24 && at % 2 == low) || at == 33 ||
				  (at >= 66 && at < 80) || at == 90 || at == 91;

		((u8 *)&config)[at] = 255;
		EXPECT_EQ(fine ? 0 : -EINVAL, flnet_settings_check(&config, error))
			TH_LOG("byte %zu", at);
	}
}

TEST(no_ethernet_is_slower_than_10_mbit)
{
	struct flnet_config config = config_from("slowest_link=10");
	char error[FLNET_ERROR_LEN];

	EXPECT_EQ(0, flnet_settings_check(&config, error));
	config.slowest_link_mbps--;
	EXPECT_EQ(-EINVAL, flnet_settings_check(&config, error));
}

TEST(a_tw_that_the_intervals_use_up)
{
	struct flnet_config config = config_from("area2=0,5120 mft=50");

	EXPECT_TRUE(flnet_settings_tw_too_short(&config));
	config.tw_ms++;
	EXPECT_FALSE(flnet_settings_tw_too_short(&config));
}

TEST_HARNESS_MAIN
