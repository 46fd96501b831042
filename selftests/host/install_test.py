#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Staged installs, the headers, the reserved ports and bash completion."""
import os
import re
from pathlib import Path

from host import TOP, contains, equal, main, packages, run

STRICT = ["-Wall", "-Wextra", "-Werror"]
PROGRAM = """
#include <%s>

int main(void)
{
	struct flnet_config config = FLNET_CONFIG_DEFAULTS;
#ifdef FLNET_H
	struct flnet *node;

	if (flnet_open(&node, "/dev/null", 0) >= 0)
		return 2;
#endif
	return config.tw_ms != 50 || config.model[0] != 'L';
}
"""


def stage():
    return Path("a root").absolute()


def make(*arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return run(["make", "-s", "-C", TOP, f"DESTDIR={stage()}", *arguments],
               timeout=600, env=environment, umask=0o077)


def staged():
    return {"/" + str(path.relative_to(stage())) for path in stage().rglob("*") if not path.is_dir()}


def version():
    return re.search(r"^VERSION := (.*)", Path(TOP, "Makefile").read_text(), re.M)[1]


def test_dkms_has_the_version_of_the_makefile():
    contains(Path(TOP, "dkms.conf").read_text(), f'\nPACKAGE_VERSION="{version()}"\n')


def test_the_symbols_file_lists_what_the_library_exports():
    table = run(["nm", "-D", "--defined-only", f"{TOP}/tools/libflnet/libflnet.so"]).stdout
    listed = Path(TOP, "tools/packaging/debian/libflnet1.symbols").read_text()
    exported = set(re.findall(r" (flnet_\w+)@", table))
    assert "flnet_open" in exported
    equal(exported ^ set(re.findall(r" (flnet_\w+)@", listed)), set())


def test_uninstall_leaves_only_the_configuration():
    make("install-dkms")
    wanted = {"/usr/local/" + name for name in (
        "bin/flnetctl", "sbin/flnetd", "lib/libflnet.so.1", "lib/systemd/system/flnetd.service",
        "lib/udev/rules.d/60-flnet.rules", "share/man/man3/libflnet.3", "share/man/man4/flnet.4",
        "sbin/flnet-gateway", "lib/systemd/system/flnet-gateway.service", "share/man/man8/flnet-gateway.8")}
    equal(wanted - staged(), set())
    assert f"/usr/src/flnet-{version()}/net/flnet/main.c" in staged()
    equal([path for path in stage().rglob("*") if path.stat().st_mode & 0o006 != 0o004], [])
    make("uninstall")
    equal(staged(), {"/etc/flnet/flnet.conf", "/etc/flnet/gateway.conf"})


def test_the_users_configuration_is_kept():
    config = stage() / "etc/flnet/flnet.conf"
    make("install-service")
    run(["flnetd", "--check", "--config", config])
    config.write_text("# mine\n")
    make("install-service")
    equal(config.read_text(), "# mine\n")
    config.unlink()
    config.symlink_to("on-a-disk-that-is-not-mounted")
    make("install-service")
    assert config.is_symlink()


def test_another_prefix_has_its_units_where_systemd_looks():
    make("install-service", "PREFIX=/opt/flnet", "SBINDIR=/opt/daemons")
    equal({"/etc/udev/rules.d/60-flnet.rules", "/etc/sysusers.d/flnet.conf"} - staged(), set())
    for unit, program in ("flnetd", "/opt/daemons/flnetd"), \
            ("flnet-ports", "/opt/flnet/libexec/flnet/reserve-ports"):
        contains((stage() / f"etc/systemd/system/{unit}.service").read_text(), f"ExecStart={program} ")
        assert program in staged()


def test_without_docutils_the_man_pages_are_left_out():
    contains(make("install-dkms", "RST2MAN=").stderr, "python3-docutils")
    equal([name for name in staged() if "/man/" in name], [])
    assert "/usr/local/bin/flnetctl" in staged()


def build_and_run(compiler, standards):
    make("install-tools", "DESTDIR=" + os.getcwd(), "PREFIX=/opt", "LIBDIR=/opt/lib64")
    environment = dict(os.environ, PKG_CONFIG_LIBDIR="opt/lib64/pkgconfig", PKG_CONFIG_SYSROOT_DIR=".",
                       LD_LIBRARY_PATH="opt/lib64")
    equal(run("pkg-config --modversion flnet", env=environment).stdout.strip(), version())
    flags = run("pkg-config --cflags --libs flnet", env=environment).stdout.split()
    for header in "linux/flnet.h", "flnet.h":
        Path("program.c").write_text(PROGRAM % header)
        for standard in standards:
            run([compiler, f"-std={standard}", *STRICT, "program.c", *flags])
            run("./a.out", env=environment)
    contains(run("readelf -d a.out").stdout, "[libflnet.so.1]")


def test_c_builds_with_pkg_config():
    build_and_run("gcc", ["c99", "c17"])


def test_cplusplus_builds_with_pkg_config():
    build_and_run("g++", ["c++11", "c++17", "c++20"])


def test_the_ports_are_added_and_taken_back():
    script = """list=/proc/sys/net/ipv4/ip_local_reserved_ports
                echo "$1" >$list; "$0" add; "$0" add; cat $list; "$0" remove; cat $list"""
    scattered = ",".join(str(port) for port in range(40000, 40600, 2))
    for own, both in (("", "55000-55004"), ("80,55002,65535", "80,55000-55004,65535"),
                      ("54000-55001", "54000-55004"), ("50000-60000", "50000-60000"),
                      (scattered, scattered + ",55000-55004")):
        # The list belongs to the network namespace, so this machine's is not touched.
        done = run(["unshare", "--map-root-user", "--net", "sh", "-ec", script,
                    f"{TOP}/tools/packaging/reserve-ports", own],
                   env=dict(os.environ, RUNTIME_DIRECTORY=os.getcwd()))
        equal(done.stdout, f"{both}\n{own}\n")


def completes(line, result):
    if not stage().exists():
        make("install-tools", "install-service")
    done = run([f"{TOP}/selftests/install/complete.sh", line], start_new_session=True,
               env=dict(os.environ, XDG_DATA_DIRS=f"{stage()}/usr/local/share"))
    equal(done.stdout.strip(), result)


def test_completion_of_commands_and_options():
    completes("flnetctl block-", "flnetctl block-read block-write")
    completes("flnetctl -d flnet1 --json rej", "flnetctl -d flnet1 --json rejoin")
    completes("flnetctl status --w", "flnetctl status --wait")
    completes("flnetctl rejoin --w", "flnetctl rejoin --w")
    completes("flnetctl read -t i", "flnetctl read -t i16 i32")
    completes("flnetctl read --type=f", "flnetctl read --type=f32")
    completes("flnetd --c", "flnetd --check --config")
    completes("flnet-gateway --c", "flnet-gateway --check --config")
    completes("flnetd --wait ", "flnetd --wait")


def test_completion_of_settings_and_interfaces():
    completes("flnetctl add node=1 are", "flnetctl add node=1 area1= area2= area_bit=")
    completes("flnetctl add ifname=", "flnetctl add ifname=" + " ".join(sorted(os.listdir("/sys/class/net"))))
    completes("flnetctl params --timeout 1 2 ", "flnetctl params --timeout 1 2 area1= area2= name=")
    completes("flnetctl log-clear a", "flnetctl log-clear all")


def test_completion_of_files():
    Path("line.conf").touch()
    completes("flnetd --config li", "flnetd --config line.conf")
    completes("flnetctl set-profile li", "flnetctl set-profile line.conf")
    completes("flnetctl ping li", "flnetctl ping li")


def test_completion_of_tags():
    Path("line.conf").write_text("[tags]\nspeed = 2, 0, i16\nspindle = 2, 1, u16\nstart = 1, 0.0, bit\n")
    completes("flnetctl --config line.conf read sp", "flnetctl --config line.conf read speed spindle")
    completes("flnetctl write --config=line.conf st", "flnetctl write --config=line.conf start")
    completes("flnetctl write --config=line.conf start s", "flnetctl write --config=line.conf start s")
    completes("flnetctl write --config=line.conf start 1 spe", "flnetctl write --config=line.conf start 1 speed")


if __name__ == "__main__":
    packages("bash-completion", "g++", "pkgconf", "python3-docutils")
    main(globals())
