# SPDX-License-Identifier: GPL-2.0

# The kernel's Makefile exports these two numbers.
ifeq ($(shell test $$(($(VERSION) * 1000 + $(PATCHLEVEL))) -lt 5010 && echo old),old)
$(error flnet needs Linux 5.10 or newer, and these headers are for Linux $(KERNELVERSION))
endif

obj-m := flnet.o

core := builtin core cyclic device dialect evidence frame inbox io_entry jobs join learn load \
	log memory outbox pace peers self services settings solicit token transmit upper
binding := chardev control endpoint events kmsg link main messages node send socket sysfs tap \
	timer trace udp xmit
flnet-y := $(core:%=net/flnet/core/%.o) $(binding:%=net/flnet/%.o)

ccflags-y := -I$(src)/uapi -I$(src)/include -I$(obj)/net/flnet

# Compile probes for net/flnet/compat.h. They run at each build, because the
# same tree may be built for another kernel next, but rewrite only a changed file.
probes := LINUX_UNALIGNED_H VM_FLAGS_CLEAR HRTIMER_SETUP UDP_ENCAP_DISABLE SOCKADDR_UNSIZED

define filechk_probes
	for probe in $(probes); do \
		if $(CC) $(filter-out -Wp$(comma)%,$(c_flags)) -w -DPROBE_$$probe \
			-fsyntax-only $< 2>/dev/null; then \
			echo "#define HAVE_$$probe"; \
		fi; \
	done
endef

$(obj)/net/flnet/probed.h: $(src)/net/flnet/probes.c FORCE
	$(call filechk,probes)

$(addprefix $(obj)/,$(flnet-y)): $(obj)/net/flnet/probed.h
clean-files := net/flnet/probed.h
