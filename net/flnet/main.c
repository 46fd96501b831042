// SPDX-License-Identifier: GPL-2.0
/* The module, and the first node, which its parameters describe. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>
#include <net/udp.h>

#include "node.h"

static struct flnet_config first_config = FLNET_CONFIG_DEFAULTS;
static bool first_wanted;

static int set_parameter(const char *value, const struct kernel_param *parameter)
{
	char error[FLNET_ERROR_LEN];
	int err;

	first_wanted = true;
	err = flnet_settings_set(&first_config, parameter->name, value, error);
	if (err)
		pr_err("%s\n", error);
	return err;
}

static const struct kernel_param_ops parameter_ops = { .set = set_parameter };

/* One for each row of flnet_settings. */
module_param_cb(ifname, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(ifname, "Ethernet interface of the first node; without it there is none");
module_param_cb(node, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(node, "Node number, 1-254 (default: the last octet of the address)");
module_param_cb(area1, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(area1, "ADDRESS,WORDS to send in area 1 (512 words)");
module_param_cb(area2, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(area2, "ADDRESS,WORDS to send in area 2 (8192 words)");
module_param_cb(tw, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(tw, "Shortest token watchdog time, 1-255 ms (default 50)");
module_param_cb(mft, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(mft, "Minimum frame interval, 0-50 x 100 us (default 1)");
module_param_cb(slowest_link, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(slowest_link, "Mbit/s of the slowest link in the ring (default 0: automatic)");
module_param_cb(name, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(name, "Node name, up to 10 characters");
module_param_cb(vendor, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(vendor, "Vendor name, up to 10 characters");
module_param_cb(model, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(model, "Model name, up to 10 characters");
module_param_cb(version, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(version, "FL-net version, 1-3 (default 2)");
module_param_cb(monitor, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(monitor, "1: mirror the ring and never send");
module_param_cb(remote_config, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(remote_config, "1: let the network change the settings");
module_param_cb(cpu, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(cpu, "CPU for the timer (default -1: any)");
module_param_cb(dialect, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(dialect, "learn (default): send as the ring's devices do; or fixed");
module_param_cb(mode, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(mode, "MODE to send (default 0: by version, in the ring's order of bits)");
module_param_cb(bct, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(bct, "M_CTL of a 1:n message");
module_param_cb(ppt, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(ppt, "M_CTL of a 1:1 message");
module_param_cb(rpl, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(rpl, "M_CTL of a frame with ACKs");
module_param_cb(ack_layout, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(ack_layout, "Order of an ACK's status and TCD, 0-3");
module_param_cb(class, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(class, "With version=3: 3 controller, 4 or 5 master, 6 or 7 slave");
module_param_cb(remote_run, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(remote_run, "Bit of the remote control word that runs a slave");
module_param_cb(update_flags, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(update_flags, "Places of the update flags of TCD 65024");
module_param_cb(area_bit, &parameter_ops, NULL, 0);
MODULE_PARM_DESC(area_bit, "1: an IO address with its top bit set is in area 1");

static int __init create_first_node(void)
{
	char error[FLNET_ERROR_LEN];
	int index;

	if (!first_wanted)
		return 0;
	rtnl_lock();
	index = flnet_node_create(current->nsproxy->net_ns, &first_config, -1, error);
	rtnl_unlock();
	if (index >= 0)
		return 0;
	pr_err("%s\n", error);
	return index;
}

static int __init flnet_init(void)
{
	int err;

	err = flnet_socket_check() ?: flnet_chardev_init();
	if (err)
		return err;
	udp_encap_enable();
	err = flnet_link_init();
	if (err)
		goto exit_chardev;
	err = create_first_node() ?: flnet_control_init();
	if (err)
		goto exit_link;
	flnet_socket_init();
	return 0;

exit_link:
	flnet_link_exit();
exit_chardev:
	udp_encap_disable();
	flnet_chardev_exit();
	return err;
}

static void __exit flnet_exit(void)
{
	flnet_control_exit();
	flnet_socket_exit();
	flnet_link_exit();
	udp_encap_disable();
	flnet_chardev_exit();
}

module_init(flnet_init);
module_exit(flnet_exit);
MODULE_DESCRIPTION("FL-net (OPCN-2, JEM 1479)");
MODULE_LICENSE("GPL");
