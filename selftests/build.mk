# SPDX-License-Identifier: GPL-2.0
# The tests. Included by the top Makefile.

# kselftest's harness and runner, from a kernel source tree.
KSRC ?= $(eval KSRC := $(shell tools/vm/setup.sh source))$(KSRC)
kselftest = $(KSRC)/tools/testing/selftests

test_flags = -Wall -Werror -pthread -Iselftests/lib -isystem $(kselftest)
sanitize := -fsanitize=address,undefined -fno-sanitize-recover=all
test_lib := $(wildcard selftests/lib/*.c)

# The simulator: the real core under ASan and UBSan.
core_sources := $(wildcard net/flnet/core/*.c)
sim_host := selftests/sim/sim.c selftests/sim/checks.c
sim_sources := $(core_sources) $(sim_host) $(test_lib) $(lib_sources)
sim_objects := $(sim_sources:%.c=$(out)/sim/%.o)
sim_tests := $(patsubst %.c,$(out)/sim/%,$(wildcard selftests/sim/*_test.c))

sim: $(sim_tests) $(out)/scenarios

# As in the kernel, the core is built without strict aliasing.
$(out)/sim/%.o: %.c selftests/build.mk
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(test_flags) $(sanitize) -O1 -fno-strict-aliasing -c -o $@ $<

$(sim_tests): %: %.o $(sim_objects)
	$(call say,LD)$(CC) $(sanitize) -pthread -o $@ $^ $(LDLIBS)

$(out)/sim/selftests/sim/library_test: LDLIBS = -Wl,--wrap=ioctl,--wrap=clock_gettime

# The strict device, which shares no code with the core.
plc_program := $(addprefix selftests/plc/,main.c console.c)
plc_sources := $(filter-out $(plc_program) %_test.c,$(wildcard selftests/plc/*.c))

sim: $(out)/plc_test

$(out)/plc_test: $(patsubst %.c,$(out)/sim/%.o,selftests/plc/plc_test.c $(plc_sources))
	$(call say,LD)$(CC) $(sanitize) -o $@ $^

# The scenarios: under the sanitizers, and without them for long runs.
scenario_sources := $(wildcard selftests/scenario/*.c) $(plc_sources) $(core_sources) \
	$(sim_host) $(test_lib)

$(out)/scenarios: $(scenario_sources:%.c=$(out)/sim/%.o)
	$(call say,LD)$(CC) $(sanitize) -o $@ $^

$(out)/scenarios-fast: $(scenario_sources) $(wildcard net/flnet/core/*.h selftests/[ps]*/*.h)
	$(call say,LD)$(CC) -std=gnu11 $(includes) -Iselftests/lib -O2 -g -flto -fno-strict-aliasing \
		-o $@ $(filter %.c,$^)

# The kselftests, laid out as the kernel's runner expects, with the tools in bin/.
suite := $(out)/kselftest
suite_sources := $(filter-out %_test.c,$(wildcard selftests/flnet/*.c)) $(test_lib)
suite_objects := $(suite_sources:%.c=$(out)/test/%.o) $(call objects,net/flnet/core/settings.c)
suite_programs := $(patsubst selftests/%.c,$(suite)/%,$(wildcard selftests/flnet/*_test.c))

# allocation_test needs fault injection, which only the debug kernel has.
listed_programs := $(filter-out %/allocation_test,$(suite_programs)) \
	$(wildcard selftests/flnet/*_test.py)

$(out)/test/%.o: %.c selftests/build.mk
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(test_flags) -O1 -c -o $@ $<

$(suite_programs): $(suite)/%: $(out)/test/selftests/%.o $(suite_objects) $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) -pthread -s -o $@ $^

$(suite)/bin/strict-plc: $(patsubst %.c,$(out)/test/%.o,$(plc_program) $(plc_sources))
	@mkdir -p $(@D)
	$(call say,LD)$(CC) -s -o $@ $^

# This part needs only a C compiler, so it can be built for another processor.
selftests-c: $(suite_programs)
	@cp -r $(kselftest)/run_kselftest.sh $(kselftest)/kselftest $(suite)
	@cp selftests/flnet/settings $(suite)/flnet
	@printf 'flnet:%s\n' $(notdir $(listed_programs)) \
		>$(suite)/kselftest-list.txt

selftests: selftests-c tools $(suite)/bin/strict-plc
	@cp selftests/flnet/*.py selftests/guest/*.py selftests/lib/*.py \
		selftests/host/*-1.conf $(suite)/flnet
	@cp $(flnetctl) $(flnetd) $(gateway) $(examples) tools/examples/*.py $(suite)/bin

run_tests: selftests module
	@cp flnet.ko $(suite)
	@$(suite)/run_kselftest.sh | tee $(out)/run_tests.log
	@awk -f selftests/tally.awk $(out)/run_tests.log

include selftests/bench/build.mk
include selftests/fuzz/build.mk
-include selftests/compat.mk

.PHONY: sim selftests-c selftests run_tests
-include $(wildcard $(out)/sim/*/*/*.d $(out)/sim/*/*/*/*.d $(out)/test/*/*/*.d)
