# SPDX-License-Identifier: GPL-2.0
# The user-space programs. Included by the top Makefile.

CFLAGS ?= -O2 -g
# Handlers in tables share a signature, so some leave a parameter unused.
warnings := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes $(if $(WERROR),-Werror)
includes := -D_GNU_SOURCE -DFLNET_VERSION='"$(VERSION)"' \
	-Iuapi -Itools/libflnet -Itools/include -Inet/flnet
compile = $(CC) -std=gnu11 -MMD -MP $(includes) $(CPPFLAGS) $(CFLAGS)
objects = $(patsubst %.c,$(out)/obj/%.o,$(1))

soname := libflnet.so.1
lib_sources := $(wildcard tools/libflnet/*.c)
ctl_sources := $(wildcard tools/flnetctl/*.c) net/flnet/core/settings.c
example_sources := $(wildcard tools/examples/*.c)

static_lib := tools/libflnet/libflnet.a
shared_lib := tools/libflnet/$(soname)
flnetctl := tools/flnetctl/flnetctl
examples := $(example_sources:.c=)
tool_targets := $(static_lib) $(shared_lib) tools/libflnet/libflnet.so $(flnetctl) $(examples)

tools: $(tool_targets)

$(out)/obj/%.o: %.c tools/build.mk
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(warnings) -fPIC -c -o $@ $<

$(static_lib): $(call objects,$(lib_sources))
	$(call say,AR)rm -f $@ && $(AR) rcs $@ $^

$(shared_lib): $(call objects,$(lib_sources)) tools/libflnet/libflnet.map
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(soname) \
		-Wl,--version-script,$(filter %.map,$^) -o $@ $(filter %.o,$^)

tools/libflnet/libflnet.so: $(shared_lib)
	$(call say,LN)ln -sf $(soname) $@

# Linked statically, so that they run from the checkout.
$(flnetctl): $(call objects,$(ctl_sources)) $(static_lib)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(examples): %: $(out)/obj/%.o $(static_lib)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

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

-include $(patsubst %.o,%.d,$(call objects,$(lib_sources) $(ctl_sources) $(example_sources)))
