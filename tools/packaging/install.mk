# SPDX-License-Identifier: GPL-2.0
# Installing. Included by the top Makefile.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

install: install-tools install-module

# Under the release that the module was built for, which need not be the running one.
# After a build with KDIR, it is not needed again.
install-module: $(if $(wildcard $(KDIR)/Makefile),module,$(if $(wildcard flnet.ko),,module))
	release=$$(tr '\0' '\n' <flnet.ko | sed -n 's/^.*vermagic=\([^ ]*\).*/\1/p' | head -n 1) && \
	install -D -m 644 -t "$(DESTDIR)/lib/modules/$$release/updates" flnet.ko && \
	{ test -n '$(DESTDIR)' || depmod "$$release"; }

install-tools: tools
	install -D -t $(DESTDIR)$(BINDIR) $(flnetctl)
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) $(static_lib) $(shared_lib)
	ln -sf $(soname) $(DESTDIR)$(LIBDIR)/libflnet.so
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR) tools/libflnet/flnet.h
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR)/linux uapi/linux/flnet.h
	install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	sed 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		tools/libflnet/flnet.pc.in >$(DESTDIR)$(LIBDIR)/pkgconfig/flnet.pc
	test -n '$(DESTDIR)' || test "$$(id -u)" != 0 || ldconfig

.PHONY: install install-tools install-module
