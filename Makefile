# SPDX-License-Identifier: GPL-2.0

VERSION := 0.2.0

KDIR ?= /lib/modules/$(shell uname -r)/build

out := .build
say = $(if $(V),,@printf '  %-7s %s\n' '$(1)' '$@';)

all: tools module

help:
	@echo 'make [KDIR=headers]   flnet.ko, libflnet, the programs and the examples'
	@echo 'make demo             a ring of three nodes, in QEMU'
	@echo 'make demo-io          a Ver.3 master and its slaves, in QEMU'
	@echo 'make test             the simulator, then the kselftests in QEMU'
	@echo 'make test-all         the same, and the fuzzers, a debug kernel and other kernels'
	@echo 'make test-debug       every kselftest on the debug kernel, which takes over an hour'
	@echo 'make test-install     installs the packages and a clone, on Debian in QEMU'
	@echo 'make run_tests        the kselftests on this box, as root'
	@echo 'make bench            the benchmark in QEMU, or with NICS=eth1,eth2 on this box'
	@echo 'make lint             checkpatch, sparse, clang-tidy, shellcheck and more'
	@echo 'make install          honours DESTDIR and PREFIX'
	@echo 'make install-dkms     the same, with the module rebuilt for each new kernel'
	@echo 'make uninstall'
	@echo 'make deb              Debian packages'
	@echo 'make clean'

module:
	@test -f '$(KDIR)/Makefile' || { \
		echo 'There are no kernel headers in $(KDIR).'; \
		echo 'Install them (Debian: linux-headers-$$(uname -r)), or give KDIR=.'; \
		exit 1; } >&2
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' modules

demo demo-io:
	@tools/vm/demo.sh $@

test:
	@selftests/run.sh

test-all:
	@selftests/run.sh --all

test-debug:
	@selftests/run.sh --debug

lint:
	@.ci/lint

clean:
	rm -rf $(out) $(tool_targets) flnet.ko flnet.mod* flnet.o Module.symvers modules.order \
		.*.cmd .module-common.o net/flnet/probed.h
	find net -name '*.o' -delete -o -name '.*.cmd' -delete

include tools/build.mk
include tools/packaging/install.mk
-include selftests/build.mk

.PHONY: all help module tools demo demo-io test test-all test-debug lint clean
.DELETE_ON_ERROR:
