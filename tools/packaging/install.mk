# SPDX-License-Identifier: GPL-2.0
# Installing and packaging. Included by the top Makefile.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
LIBEXECDIR ?= $(PREFIX)/libexec
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
SYSCONFDIR ?= /etc
WIRESHARKDIR ?= $(LIBDIR)/wireshark/plugins

# systemd and udev search these two prefixes and /etc, and no other.
searched := $(if $(filter /usr /usr/local,$(PREFIX:/=)),$(PREFIX)/lib,$(SYSCONFDIR))
UNITDIR ?= $(searched)/systemd/system
UDEVRULESDIR ?= $(searched)/udev/rules.d
SYSUSERSDIR ?= $(searched)/sysusers.d

packaging := tools/packaging
config_dir = $(SYSCONFDIR)/flnet
completions = $(DATADIR)/bash-completion/completions

RST2MAN ?= $(shell command -v rst2man || command -v rst2man.py)
pages := $(basename $(notdir $(wildcard Documentation/man/*.rst)))
section_of = $(shell sed -n 's/^:Manual section: *//p' Documentation/man/$(1).rst)
page_file = 644:$(out)/man/$(1).man:$(MANDIR)/man$(2)/$(1).$(2)

# What install puts and uninstall takes, as MODE:SOURCE:DESTINATION. The mode "link"
# makes a symbolic link, and "fill" replaces each @VARIABLE@ of a template.
tool_files = \
	755:$(flnetctl):$(BINDIR)/flnetctl \
	644:$(static_lib):$(LIBDIR)/libflnet.a \
	644:$(shared_lib):$(LIBDIR)/$(soname) \
	link:$(soname):$(LIBDIR)/libflnet.so \
	fill:tools/libflnet/flnet.pc.in:$(LIBDIR)/pkgconfig/flnet.pc \
	644:tools/libflnet/flnet.h:$(INCLUDEDIR)/flnet.h \
	644:uapi/linux/flnet.h:$(INCLUDEDIR)/linux/flnet.h \
	644:$(packaging)/completion.bash:$(completions)/flnetctl \
	644:tools/wireshark/flnet.lua:$(WIRESHARKDIR)/flnet.lua
service_files = \
	755:$(flnetd):$(SBINDIR)/flnetd \
	link:flnetctl:$(completions)/flnetd \
	755:$(packaging)/reserve-ports:$(LIBEXECDIR)/flnet/reserve-ports \
	fill:$(packaging)/flnetd.service.in:$(UNITDIR)/flnetd.service \
	fill:$(packaging)/flnet-ports.service.in:$(UNITDIR)/flnet-ports.service \
	644:$(packaging)/flnet.rules:$(UDEVRULESDIR)/60-flnet.rules \
	644:$(packaging)/flnet.sysusers:$(SYSUSERSDIR)/flnet.conf
gateway_files = \
	755:$(gateway):$(SBINDIR)/flnet-gateway \
	link:flnetctl:$(completions)/flnet-gateway \
	fill:$(packaging)/flnet-gateway.service.in:$(UNITDIR)/flnet-gateway.service
man_files = $(foreach page,$(pages),$(call page_file,$(page),$(call section_of,$(page))))

# All that DKMS needs to build the module.
module_sources = dkms.conf Kbuild $(shell find include net uapi -name '*.[ch]' ! -name probed.h)
dkms_files = $(foreach file,$(module_sources),644:$(file):/usr/src/flnet-$(VERSION)/$(file))

field = $(word $(1),$(subst :, ,$(2)))
destination = '$(DESTDIR)$(call field,3,$(1))'
filled := VERSION SBINDIR LIBDIR LIBEXECDIR INCLUDEDIR SYSCONFDIR

# Given the source and the destination. install -D also makes the directories, with
# mode 755 whatever the umask.
put_644 = install -D -m 644 $(1) $(2)
put_755 = install -D -m 755 $(1) $(2)
put_link = $(call put_644,/dev/null,$(2)) && ln -sf $(1) $(2)
put_fill = $(call put_644,$(1),$(2)) && \
	sed -i $(foreach name,$(filled),-e 's|@$(name)@|$($(name))|g') $(2)

define put_file
$(if $(V),,@printf '  INSTALL %s\n' $(call destination,$(1));) \
	$(call put_$(call field,1,$(1)),$(call field,2,$(1)),$(call destination,$(1)))

endef
put = $(foreach file,$(1),$(call put_file,$(file)))

# The user's own file is never replaced.
put_config = @config='$(DESTDIR)$(config_dir)/$(notdir $(1))'; \
	if [ -e "$$config" ] || [ -L "$$config" ]; then echo "  KEEP    $$config"; \
	else echo "  INSTALL $$config" && $(call put_644,$(1),"$$config"); fi

# A staged install, or one into a user's own directories, leaves the running system alone.
live = $(if $(DESTDIR),,$(filter 0,$(shell id -u)))

# After a build with KDIR, it is not needed again.
built_module := $(if $(wildcard $(KDIR)/Makefile),module,$(if $(wildcard flnet.ko),,module))
module_script = DESTDIR='$(DESTDIR)' $(packaging)/module.sh

all: man

man: $(if $(RST2MAN),$(pages:%=$(out)/man/%.man))

$(out)/man/%.man: Documentation/man/%.rst
	@mkdir -p $(@D)
	@test -n '$(call section_of,$*)' || { echo '$< needs a :Manual section: field.' >&2; exit 1; }
	$(call say,MAN)$(RST2MAN) --halt=warning $< $@

install: install-tools install-man install-service install-module

install-tools: tools
	$(call put,$(tool_files))
	$(if $(live),ldconfig)

install-man: man
	$(if $(RST2MAN),$(call put,$(man_files)), \
		@echo 'The man pages are left out: they need rst2man (Debian: python3-docutils).' >&2)

install-service: tools
	$(call put,$(service_files))
	$(call put_config,tools/flnetd/flnet.conf)
ifdef has_libevent
	$(call put,$(gateway_files))
	$(call put_config,tools/gateway/gateway.conf)
endif
	$(if $(live),@$(packaging)/service.sh installed '$(config_dir)/flnet.conf')

install-module: $(built_module)
	@$(module_script) install

# The module is built here first, so that a tree that does not compile replaces nothing.
install-dkms: install-tools install-man install-service $(if $(DESTDIR),,$(built_module))
	@$(module_script) prepare-dkms $(VERSION)
	$(call put,$(dkms_files))
	$(if $(DESTDIR),,@$(module_script) build-dkms $(VERSION))

uninstall:
	$(if $(live),@$(packaging)/service.sh removing '$(UNITDIR)')
	@$(module_script) uninstall
	@rm -fv $(foreach file,$(tool_files) $(service_files) $(gateway_files) $(man_files), \
		$(call destination,$(file)))
	@test ! -d '$(DESTDIR)$(LIBEXECDIR)/flnet' || rmdir '$(DESTDIR)$(LIBEXECDIR)/flnet'
	$(if $(live),@ldconfig && $(packaging)/service.sh removed)

deb:
	@$(packaging)/deb.sh $(VERSION)

test-install:
	@selftests/install/run.sh

.PHONY: man install install-tools install-man install-service install-module install-dkms \
	uninstall deb test-install
