# SPDX-License-Identifier: GPL-2.0
# The benchmark. Included by selftests/build.mk.

bench_sources := $(wildcard selftests/bench/*.c) $(addprefix selftests/flnet/,host.c line.c peer.c) \
	$(test_lib)

$(out)/bench/bench: $(bench_sources:%.c=$(out)/test/%.o) \
		$(call objects,$(tuning_sources)) $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) -s -o $@ $^ -lm

bench:
	@KDIR='$(KDIR)' selftests/bench/run.sh $(if $(NICS),--nics '$(NICS)') $(BENCH)

.PHONY: bench
