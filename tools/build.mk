# SPDX-License-Identifier: GPL-2.0
# The user-space programs. Included by the top Makefile.

CFLAGS ?= -O2 -g
SYSCONFDIR ?= /etc
# Handlers in tables share a signature, so some leave a parameter unused.
warnings := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes $(if $(WERROR),-Werror)

# A bare real-time box may lack these three. What needs them is then left out.
has_header = $(shell $(CC) $(CPPFLAGS) -E -include $(1) -xc /dev/null >/dev/null 2>&1 && echo y)
libs_of = $(shell pkg-config --libs $(1) 2>/dev/null || echo $(2))
features := $(if $(call has_header,pcap.h),HAVE_PCAP) $(if $(call has_header,curses.h),HAVE_CURSES)
ctl_libs = $(if $(filter HAVE_PCAP,$(features)),$(call libs_of,libpcap,-lpcap)) \
	$(if $(filter HAVE_CURSES,$(features)),$(call libs_of,ncursesw,-lncursesw))
has_libevent := $(call has_header,event2/event.h)
gateway_libs = $(call libs_of,libevent_core,-levent_core)

includes := $(features:%=-D%) -D_GNU_SOURCE -DFLNET_VERSION='"$(VERSION)"' \
	-DFLNET_SYSCONFDIR='"$(SYSCONFDIR)"' -Iuapi -Itools/libflnet -Itools/include -Inet/flnet
compile = $(CC) -std=gnu11 -MMD -MP $(includes) $(CPPFLAGS) $(CFLAGS)
objects = $(patsubst %.c,$(out)/obj/%.o,$(1))

soname := libflnet.so.1
lib_sources := $(wildcard tools/libflnet/*.c)
config_sources := $(wildcard tools/config/*.c) $(addprefix net/flnet/core/,io_entry.c settings.c)
tuning_sources := $(wildcard tools/tuning/*.c) $(config_sources)
ctl_sources := $(wildcard tools/flnetctl/*.c tools/flnetctl/*/*.c) \
	$(addprefix net/flnet/core/,dialect.c evidence.c frame.c) $(tuning_sources)
daemon_sources := $(wildcard tools/flnetd/*.c tools/daemon/*.c) net/flnet/core/frame.c \
	$(tuning_sources)
gateway_sources := $(wildcard tools/gateway/*.c tools/gateway/*/*.c tools/daemon/*.c) \
	$(config_sources)
example_sources := $(wildcard tools/examples/*.c)

# A build for another processor puts its results below this prefix, and not into the tree.
into :=
static_lib := $(into)tools/libflnet/libflnet.a
shared_lib := tools/libflnet/$(soname)
flnetctl := $(into)tools/flnetctl/flnetctl
flnetd := $(into)tools/flnetd/flnetd
gateway := $(into)tools/gateway/flnet-gateway
examples := $(example_sources:%.c=$(into)%)
tool_targets := $(static_lib) $(shared_lib) tools/libflnet/libflnet.so $(flnetctl) $(flnetd) \
	$(examples) $(if $(has_libevent),$(gateway))

tools: $(tool_targets)
	@$(if $(filter HAVE_PCAP,$(features)),:,echo 'flnetctl lacks analyze: install libpcap-dev.' >&2)
	@$(if $(filter HAVE_CURSES,$(features)),:,echo 'flnetctl top is not live: install libncurses-dev.' >&2)
	@$(if $(has_libevent),:,echo 'flnet-gateway is left out: install libevent-dev.' >&2)

# What the demos run in their guest.
demo-programs: $(flnetctl) $(flnetd) $(examples)
	@mkdir -p $(PAYLOAD)/bin
	@cp $^ $(PAYLOAD)/bin

# Rewritten only when it changes, so that a library installed later is picked up.
$(out)/features: FORCE
	@mkdir -p $(@D)
	@echo '$(includes)' | cmp -s - $@ || echo '$(includes)' >$@

FORCE:

$(out)/obj/%.o: %.c tools/build.mk $(out)/features
	@mkdir -p $(@D)
	$(call say,CC)$(compile) $(warnings) -fPIC -c -o $@ $<

$(static_lib): $(call objects,$(lib_sources))
	@mkdir -p $(@D)
	$(call say,AR)rm -f $@ && $(AR) rcs $@ $^

$(shared_lib): $(call objects,$(lib_sources)) tools/libflnet/libflnet.map
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(soname) \
		-Wl,--version-script,$(filter %.map,$^) -o $@ $(filter %.o,$^)

tools/libflnet/libflnet.so: $(shared_lib)
	$(call say,LN)ln -sf $(soname) $@

# Linked statically, so that they run from the checkout.
$(flnetctl): $(call objects,$(ctl_sources)) $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(ctl_libs)

$(flnetd): $(call objects,$(daemon_sources)) $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(gateway): $(call objects,$(gateway_sources)) $(static_lib)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(gateway_libs)

$(examples): $(into)%: $(out)/obj/%.o $(static_lib)
	@mkdir -p $(@D)
	$(call say,LD)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

.PHONY: demo-programs
-include $(patsubst %.o,%.d,$(call objects,$(lib_sources) $(ctl_sources) $(daemon_sources) \
	$(gateway_sources) $(example_sources)))
