#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""How tune and doctor find the receive thread, on a PREEMPT_RT kernel with two CPUs.

A hub joins eth0 (e1000), eth1 (virtio-net) and usb0 (cdc_ether on xHCI). QEMU has no cpsw, stmmac or DSA
switch, so the tests with "faked" in their names mount other sysfs entries over those of a real interface.
"""
import contextlib
import ctypes
import os
import re

from rig import MODULE, PATH, contains, ctl, daemon, equal, eventually, kernel_threads, only, run, save, start, unload
from check import run_tests

TRACING = "/sys/kernel/tracing"
TUNE_ETH0 = "[node a]\nifname = eth0\ntune = yes\n"
PR_CAPBSET_DROP, CAP_SYS_ADMIN = 24, 21
cleanup = contextlib.ExitStack()


def read(path):
    with open(path) as file:
        return file.read().strip()


def write(path, text):
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "w") as file:
        file.write(text + "\n")


def ip(*commands, undo):
    cleanup.callback(run, "ip -b -", input=undo + "\n")
    run("ip -b -", input="\n".join(commands) + "\n")


def irqs(part):
    return {int(line.split(":")[0]) for line in read("/proc/interrupts").splitlines() if part in line}


def plan(ifname, code=0, inside=""):
    """Makes flnet0 on the interface, and returns what tune would do."""
    run(f"{inside} flnetctl add ifname={ifname} mft=50 tw=255")
    found = ctl("tune --dry-run", code)
    ctl("del")
    return found


def planned_irqs(found):
    return {int(number) for change in found["changes"] for number in re.findall(r"^irq/(\d+)", change["subject"])}


def findings():
    # The exit code depends on whether the node is in a ring, which is not the subject here.
    return ctl("doctor", None)["findings"]


def receivers(ifname, event="netif_receive_skb"):
    """Starts a ring of flnet0 with a node on eth1. Returns the threads that handle the frames of the interface."""
    def traced():
        return re.findall(r"^ *(.*)-(\d+) +\[", read(f"{TRACING}/trace"), re.MULTILINE)

    ip(f"address add 192.168.250.1/24 dev {ifname}", undo=f"address flush dev {ifname}")
    ctl("add ifname=eth1 mft=50 tw=255")
    ctl("status --wait 20")
    write(f"{TRACING}/trace", "")
    write(f"{TRACING}/events/net/{event}/filter", f'name == "{ifname}"')
    write(f"{TRACING}/events/net/{event}/enable", "1")
    try:
        eventually(lambda: len(traced()) > 20)
    finally:
        write(f"{TRACING}/events/net/{event}/enable", "0")
    return [int(pid) for _, pid in traced()]


def busiest(pids):
    """The name, the priority and the CPUs of the thread that is listed most often."""
    pid = max(set(pids), key=pids.count)
    return read(f"/proc/{pid}/comm"), os.sched_getparam(pid).sched_priority, os.sched_getaffinity(pid)


def cover(path, source=None):
    run(["mount", "--bind", source, path] if source else ["mount", "-t", "tmpfs", "fake", path])
    cleanup.callback(run, ["umount", path])


def fake_handler(irq, name):
    path = f"/tmp/fake/{irq}"
    known = os.path.exists(path)
    write(path, name)
    if not known:
        cleanup.callback(os.remove, path)
        cover(f"/sys/kernel/irq/{irq}/actions", path)


def fake_platform_card(ifname, device):
    """Moves the interface from PCI to a device below /sys/devices/platform."""
    kept = {name: read(f"/sys/class/net/{ifname}/{name}") for name in ("ifindex", "address")}
    for path in ("/sys/class/net", "/sys/devices/platform", "/sys/bus"):
        cover(path)
    for name, text in kept.items():
        write(f"/sys/devices/platform/{device}/net/{ifname}/{name}", text)
    os.symlink(f"../../devices/platform/{device}/net/{ifname}", f"/sys/class/net/{ifname}")


def test_a_usb_adapter_receives_in_the_thread_of_its_host_controller():
    ctl("add ifname=usb0 mft=50 tw=255")
    ctl("tune")
    name, priority, cpus = busiest(receivers("usb0"))
    contains(name, "xhci")
    equal((priority, cpus), (85, {1}))
    contains(only(findings(), "irq", "ok")["cause"], "xhci")


def test_threaded_napi():
    write("/sys/class/net/eth0/threaded", "1")
    cleanup.callback(write, "/sys/class/net/eth0/threaded", "0")
    ctl("add ifname=eth0 mft=50 tw=255")
    pids = receivers("eth0")
    found = only(findings(), "napi", "warning")
    contains(found["cause"], "no real-time priority")
    run(found["cure"])
    name, priority, cpus = busiest(pids)
    contains(name, "napi/eth0-")
    equal((priority, cpus), (85, {1}))


def check_kworker(kind, options=""):
    ip(f"link add link eth0 name cell up type {kind} {options}", undo="link del cell")
    ctl("add ifname=cell mft=50 tw=255")
    name, priority, _ = busiest(receivers("cell", "netif_rx"))
    equal((name[:7], priority), ("kworker", 0))
    warning = f"cell is of the type {kind}, which passes each token through an ordinary kworker"
    done = run("flnetctl tune")
    contains(done.stderr, warning)
    contains(done.stdout, "-eth0")
    found = findings()
    contains(only(found, "kworker", "warning")["cause"], warning)
    contains(only(found, "qdisc", "warning")["cause"], "cell sends through the queue (qdisc) of eth0")


def test_macvlan_receives_in_a_kworker():
    check_kworker("macvlan")


def test_ipvlan_receives_in_a_kworker():
    check_kworker("ipvlan", "mode l2")


def test_every_card_below_a_vlan_on_a_bridge_on_a_bond():
    ip("link add pair type bond mode active-backup", "link set eth0 down", "link set eth0 master pair",
       "link add hall type bridge", "link set pair master hall", "link set usb0 master hall",
       "link add link hall name cell type vlan id 5", undo="link del hall\nlink del pair\nlink set eth0 up")
    equal(planned_irqs(plan("cell")), irqs("eth0") | irqs("xhci"))
    ctl("add ifname=cell")
    contains(only(findings(), "qdisc", "warning")["cause"], "pair sends through the queue (qdisc) of eth0")


def test_a_vlan_on_a_card_gets_no_warning():
    ip("link add link eth0 name cell type vlan id 5", undo="link del cell")
    ctl("add ifname=cell")
    found = findings()
    only(found, "irq", "ok")
    equal([each for each in found if each["check"] in ("qdisc", "kworker")], [])


def test_a_card_in_another_namespace_is_not_taken_for_its_namesake():
    expected = irqs("xhci")
    ip("netns add cell", "link set usb0 netns cell",
       undo="netns exec cell ip link set eth0 netns 1 name usb0\nnetns del cell")
    cleanup.callback(run, "ip -n cell link set eth0 down")
    run("ip -n cell -b -", input="link set usb0 name eth0\nlink set eth0 up\nlink add link eth0 name line type vlan id 5\n")
    for ifname in ("eth0", "line"):
        equal(planned_irqs(plan(ifname, inside="ip netns exec cell")), expected)


def test_a_daemon_that_may_not_mount_a_sysfs_asks_the_driver():
    ip("netns add cell", "link set eth0 netns cell", undo="netns exec cell ip link set eth0 netns 1\nnetns del cell")
    run("ip -n cell link set eth0 up")

    def enter_without_sys_admin():
        libc = ctypes.CDLL(None)
        equal(libc.setns(os.open("/run/netns/cell", os.O_RDONLY), 0), 0)
        equal(libc.prctl(PR_CAPBSET_DROP, CAP_SYS_ADMIN), 0)

    save(TUNE_ETH0)
    process = start(f"flnetd --config {PATH}", preexec_fn=enter_without_sys_admin)
    eventually(lambda: os.path.exists("/dev/flnet0") and ctl("status", None)["settings"]["cpu"] == 1)
    process.terminate()
    log = process.communicate()[1]
    contains(log, "-eth0 was 50, and is 85")
    assert "partly" not in log, log


def test_no_success_if_the_card_is_out_of_sight():
    ip("netns add cell", "link add link eth0 name line netns cell type macvlan", undo="netns del cell")
    run("ip -n cell link set line name eth0")
    cleanup.callback(run, "ip -n cell link del eth0")
    run("ip netns exec cell flnetctl add ifname=eth0")
    cause = "the card below eth0 was not found, and may be in another network namespace"
    done = run("flnetctl tune", 1)
    contains(done.stderr, "flnet0 is only partly tuned: " + cause)
    contains(done.stderr, "kworker")
    contains(done.stdout, "ktimers/1")
    assert "is tuned" not in done.stdout and "irq/" not in done.stdout, done
    found = ctl("tune", 1)
    equal((found["error"], found["complete"], found["applied"], found["changes"]), ("failed", False, True, []))
    contains(only(findings(), "irq", "warning")["cause"], cause)


def test_no_success_while_the_card_is_down():
    run("ip link set eth0 down")
    contains(plan("eth0", 1)["message"], "would be only partly tuned: eth0 is down")
    with daemon(TUNE_ETH0) as process:
        pass
    contains(process.stderr.read(), "flnet0 is only partly tuned: eth0 is down")


def test_no_success_if_the_threads_are_hidden():
    ctl("add ifname=eth0")
    contains(run("unshare -p -f --mount-proc flnetctl tune", 1).stderr, "does not show the threads of the kernel")


def test_faked_names_of_platform_cards():
    """The names are those of the drivers' calls to request_irq()."""
    (irq,) = irqs("eth0")
    phy = min(irqs("virtio"))
    fake_platform_card("eth0", "4a100000.switch")
    write("/sys/bus/mdio_bus/devices/4a100000.switch-1:00/uevent", "")
    fake_handler(phy, "4a100000.switch-1:00")
    ctl("add ifname=eth0")
    # cpsw and fec, am65-cpsw, stmmac, gianfar, and a shared line
    for name in ("4a100000.switch", "4a100000.switch-rx0", "eth0:rx-0", "eth0_g0_rx", "mmc0,eth0"):
        fake_handler(irq, name)
        equal((name, planned_irqs(ctl("tune --dry-run"))), (name, {irq}))
    fake_handler(irq, "eth01,veth0,4a100000.switch2")
    contains(ctl("tune --dry-run", 1)["message"], "the interrupt of eth0 was not found")


def test_faked_usb_controllers_without_pci():
    (irq,) = irqs("eth0")
    ctl("add ifname=eth0")
    for controller, handler in (("xhci-hcd.0.auto", "xhci-hcd:usb1"), ("2184200.usb/ci_hdrc.1", "2184200.usb")):
        # The adapter is on the second bus of the controller, and an xHCI names only its first bus.
        fake_platform_card("eth0", f"{controller}/usb2/2-1/2-1:1.0")
        os.mkdir(f"/sys/devices/platform/{controller}/usb1")
        fake_handler(irq, handler)
        fake_handler(min(irqs("virtio")), "xhci-hcd:usb3")
        equal(planned_irqs(ctl("tune --dry-run")), {irq})


def test_faked_interrupt_that_cannot_move():
    """The kernel keeps interrupt 0, a timer's, where it is."""
    fake_platform_card("eth0", "4a100000.switch")
    fake_handler(0, "eth0:mac")
    ctl("add ifname=eth0")
    done = run("flnetctl tune")
    contains(done.stderr, "cannot move interrupt 0")
    contains(done.stdout, "flnet0 is tuned")


def test_faked_dsa_port():
    """A tap stands in for the port, because its driver too names a bus and has no interrupt."""
    ip("tuntap add lan1 mode tap", undo="link del lan1")
    port = "/sys/devices/virtual/net/lan1"
    kept = {name: read(f"{port}/{name}") for name in ("ifindex", "address")}
    cover(port)
    for name, text in {**kept, "uevent": "DEVTYPE=dsa", "lower_eth0": ""}.items():
        write(f"{port}/{name}", text)
    equal(planned_irqs(plan("lan1")), irqs("eth0"))
    ctl("add ifname=lan1")
    contains(only(findings(), "qdisc", "warning")["cure"], "all ports of this switch chip share eth0")


@contextlib.contextmanager
def surroundings():
    run("ip -b -", input="".join(f"link set {ifname} up\n" for ifname in ("eth0", "eth1", "usb0")))
    run(f"insmod {MODULE}")
    with cleanup, kernel_threads("ktimers/", 1), kernel_threads("irq/", 50):
        try:
            yield
        finally:
            unload()


eventually(lambda: os.path.exists("/sys/class/net/usb0"))
run("ip address replace 192.168.250.2/24 dev eth1")
run_tests(globals(), surroundings)
