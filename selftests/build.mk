# SPDX-License-Identifier: GPL-2.0
# The tests. Included by the top Makefile.

# kselftest's harness and runner, from a kernel source tree.
KSRC ?= $(eval KSRC := $(shell tools/vm/setup.sh source))$(KSRC)
kselftest = $(KSRC)/tools/testing/selftests

test_flags = -Wall -Werror -pthread -Iselftests/lib -isystem $(kselftest)
sanitize := -fsanitize=address,undefined -fno-sanitize-recover=all
test_lib := $(wildcard selftests/lib/*.c)

# The simulator: the real core under ASan and UBSan.
sim_sources := $(wildcard net/flnet/core/*.c) selftests/sim/sim.c $(test_lib) \
	tools/libflnet/profile.c
sim_objects := $(sim_sources:%.c=$(out)/sim/%.o)
sim_tests := $(patsubst %.c,$(out)/sim/%,$(wildcard selftests/sim/*_test.c))

sim: $(sim_tests)

# As in the kernel, the core is built without strict aliasing.
$(out)/sim/%.o: %.c selftests/build.mk
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(test_flags) $(sanitize) -O1 -fno-strict-aliasing -c -o $@ $<

$(sim_tests): %: %.o $(sim_objects)
	$(call say,LD)$(CC) $(sanitize) -pthread -o $@ $^

# The kselftests, laid out as the kernel's runner expects, with the tools in bin/.
suite := $(out)/kselftest
suite_sources := $(filter-out %_test.c,$(wildcard selftests/flnet/*.c)) $(test_lib)
suite_objects := $(suite_sources:%.c=$(out)/test/%.o) $(call objects,net/flnet/core/settings.c)
suite_programs := $(patsubst selftests/%.c,$(suite)/%,$(wildcard selftests/flnet/*_test.c))

$(out)/test/%.o: %.c selftests/build.mk
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(test_flags) -O1 -c -o $@ $<

$(suite_programs): $(suite)/%: $(out)/test/selftests/%.o $(suite_objects) $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) -pthread -s -o $@ $^

selftests: $(suite_programs) tools
	@mkdir -p $(suite)/bin
	@cp -r $(kselftest)/run_kselftest.sh $(kselftest)/kselftest $(suite)
	@cp selftests/flnet/*.py selftests/guest/*.py selftests/lib/*.py \
		selftests/host/flnet-1.conf selftests/flnet/settings $(suite)/flnet
	@cp $(flnetctl) $(flnetd) $(examples) tools/examples/*.py $(suite)/bin
	@printf 'flnet:%s\n' $(notdir $(suite_programs) $(wildcard selftests/flnet/*_test.py)) \
		>$(suite)/kselftest-list.txt

run_tests: selftests module
	@cp flnet.ko $(suite)
	@$(suite)/run_kselftest.sh | tee $(out)/run_tests.log
	@awk -f selftests/tally.awk $(out)/run_tests.log

-include selftests/compat.mk

.PHONY: sim selftests run_tests
-include $(wildcard $(out)/sim/*/*/*.d $(out)/sim/*/*/*/*.d $(out)/test/*/*/*.d)
