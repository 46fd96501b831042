// SPDX-License-Identifier: GPL-2.0
/* Which interrupts belong to a card. Only PCI lists them, so the others go by their names. */
#include <limits.h>
#include <unistd.h>

#include "card.h"

typedef bool irq_test(const struct card *card, const char *device, uint32_t irq);

static bool exists(const char *directory, const char *name)
{
	char path[PATH_MAX];

	return snprintf(path, sizeof(path), "%s/%s", directory, name) < (int)sizeof(path) &&
	       !access(path, F_OK);
}

static bool is_listed(const struct card *card, const char *device, uint32_t irq)
{
	uint32_t line_irq;
	char line[16];

	if (exists(device, "msi_irqs"))
		return read_line(line, sizeof(line), "%s/msi_irqs/%u", device, irq);
	/* While the card is down, the handlers of a shared line are those of other devices. */
	return card->is_up && read_line(line, sizeof(line), "%s/irq", device) &&
	       parse_number(line, &line_irq) && line_irq && line_irq == irq;
}

/* As in eth0, eth0-rx-0, eth0:rx-0 (stmmac) and eth0_g0_rx (gianfar), but not eth01. */
static bool starts_with_word(const char *handler, const char *word)
{
	const size_t len = strlen(word);

	return len && !strncmp(handler, word, len) && strchr("-:@_", handler[len]);
}

static bool is_our_handler(const struct card *card, const char *device, const char *handler)
{
	const char *usb_bus = strstr(handler, ":usb");

	/* A PHY reports only the link. It is often named after the card: 2188000.ethernet-1:00. */
	if (exists("/sys/bus/mdio_bus/devices", handler))
		return false;
	/* The handler of a USB host controller names one of its buses: xhci-hcd:usb1. */
	if (usb_bus && *device && exists(device, usb_bus + 1))
		return true;
	return starts_with_word(handler, card->ifname) ||
	       starts_with_word(handler, basename(device));
}

static bool is_named(const struct card *card, const char *device, uint32_t irq)
{
	char handlers[1024], *rest = handlers;

	read_line(handlers, sizeof(handlers), "/sys/kernel/irq/%u/actions", irq);
	while (rest)
		if (is_our_handler(card, device, strsep(&rest, ",")))
			return true;
	return false;
}

static bool collect(struct card *card, const char *device, irq_test *is_ours)
{
	DIR *irqs = opendir("/sys/kernel/irq");
	char handlers[4];
	int irq;

	while ((irq = next_id(irqs)) >= 0)
		if (card->irq_count < IRQS_MAX &&
		    read_line(handlers, sizeof(handlers), "/sys/kernel/irq/%d/actions", irq) &&
		    is_ours(card, device, irq))
			card->irqs[card->irq_count++] = irq;
	return card->irq_count;
}

/* A USB adapter has no interrupt. Its frames come with the interrupt of the host controller. */
static void go_to_usb_controller(char *device)
{
	size_t digits;
	char *bus;

	for (bus = device; (bus = strstr(bus, "/usb")); bus++) {
		digits = strspn(bus + strlen("/usb"), "0123456789");
		if (!digits || bus[strlen("/usb") + digits] != '/')
			continue;
		*bus = '\0';
		/* The ChipIdea controller of an i.MX names its handler after its parent. */
		bus = strstr(device, "/ci_hdrc.");
		if (bus)
			*bus = '\0';
		return;
	}
}

void find_irqs(struct card *card, const char *device)
{
	char owner[PATH_MAX];

	snprintf(owner, sizeof(owner), "%s", device);
	go_to_usb_controller(owner);
	/* A list comes first, because a card of another namespace may have the same name. */
	if (!*owner || !collect(card, owner, is_listed))
		collect(card, owner, is_named);
}

bool has_irq(const struct card *card, uint32_t irq)
{
	size_t i;

	for (i = 0; i < card->irq_count; i++)
		if (card->irqs[i] == irq)
			return true;
	return false;
}
