# SPDX-License-Identifier: GPL-2.0

obj-m := flnet.o

core := builtin core cyclic device frame inbox io_entry jobs join load log memory outbox \
	peers self services settings solicit token upper
binding := chardev control endpoint events kmsg link main messages node send socket timer \
	trace udp
flnet-y := $(core:%=net/flnet/core/%.o) $(binding:%=net/flnet/%.o)

ccflags-y := -I$(src)/uapi -I$(src)/include -I$(obj)/net/flnet

# Compile probes for net/flnet/compat.h. They run at each build, because the
# same tree may be built for another kernel next, but rewrite only a changed file.
probes := LINUX_UNALIGNED_H VM_FLAGS_CLEAR HRTIMER_SETUP SOCKADDR_UNSIZED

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
