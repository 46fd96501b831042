# SPDX-License-Identifier: GPL-2.0
# Programs for the jobs of jobs.d/kernels.sh. Included by build.mk.

# The kselftests in C, as 32-bit programs. They are static, so the guest needs no more.
# gcc-multilib would supply <asm/*.h>, but cannot be installed beside a cross compiler.
selftests-32:
	@$(MAKE) --no-print-directory out=$(out)/32 static_lib=$(out)/32/libflnet.a \
		CC='$(CC) -m32 -static -idirafter /usr/include/$(shell $(CC) -print-multiarch)' \
		selftests-c

# These need a guest with network cards, and each has a directory of its own.
guest_programs := $(out)/pair/pair_test $(out)/card/card_test

$(out)/pair/pair_test: $(out)/test/selftests/guest/pair_test.o $(suite_objects) $(static_lib)
$(out)/card/card_test: $(out)/test/selftests/guest/card_test.o $(suite_objects) $(static_lib)
$(guest_programs):
	@mkdir -p $(@D)
	$(call say,LD)$(CC) -pthread -s -o $@ $^

selftests: $(guest_programs)

.PHONY: selftests-32
