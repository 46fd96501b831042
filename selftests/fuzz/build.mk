# SPDX-License-Identifier: GPL-2.0
# The fuzzers: libFuzzer with ASan and UBSan. Included by selftests/build.mk.

FUZZ_CC ?= clang
fuzzers := $(patsubst selftests/%.c,$(out)/%,$(wildcard selftests/fuzz/*_fuzz.c))
fuzz_objects = $(patsubst %.c,$(out)/fuzz/obj/%.o,$(1) selftests/lib/must.c net/flnet/core/settings.c)

fuzzers: $(fuzzers)

$(out)/fuzz/obj/%.o: %.c selftests/fuzz/build.mk $(out)/features
	@mkdir -p $(@D)
	$(call say,CC)$(FUZZ_CC) -std=gnu11 -MMD -MP $(includes) -Iselftests/lib -Wall -Werror -O2 -g \
		-fno-strict-aliasing $(sanitize) -fsanitize=fuzzer-no-link -c -o $@ $<

$(out)/fuzz/core_fuzz: $(call fuzz_objects,$(core_sources) $(sim_host) selftests/lib/wire.c)
$(out)/fuzz/profile_fuzz: $(call fuzz_objects,tools/libflnet/profile.c)
$(out)/fuzz/config_fuzz $(out)/fuzz/allocation_fuzz: $(call fuzz_objects,$(config_sources))
$(out)/fuzz/analyze_fuzz: $(call fuzz_objects,$(filter-out %/flnetctl/main.c %/flnetctl/commands.c,$(ctl_sources))) $(static_lib)
$(out)/fuzz/analyze_fuzz: fuzz_libs = $(ctl_libs)
$(out)/fuzz/slmp_fuzz $(out)/fuzz/mewtocol_fuzz: $(call fuzz_objects,selftests/fuzz/gateway.c \
	$(wildcard tools/gateway/*/*.c) tools/config/plc.c tools/libflnet/memory.c \
	$(addprefix tools/gateway/,access.c fault.c protocol.c read.c text.c write.c)) $(static_lib)
$(out)/fuzz/command_fuzz: $(call fuzz_objects,$(addprefix tools/flnetd/,allocate.c commands.c) \
	$(addprefix net/flnet/core/,frame.c io_entry.c) tools/libflnet/tables.c)
$(out)/fuzz/command_fuzz: fuzz_libs = -Wl,--wrap=getrandom

$(fuzzers): $(out)/fuzz/%: $(out)/fuzz/obj/selftests/fuzz/%.o
	$(call say,LD)$(FUZZ_CC) $(sanitize) -fsanitize=fuzzer -o $@ $^ $(fuzz_libs)

.PHONY: fuzzers
-include $(shell find $(out)/fuzz/obj -name '*.d' 2>/dev/null)
