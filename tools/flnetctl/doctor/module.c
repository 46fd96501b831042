// SPDX-License-Identifier: GPL-2.0
/* Why the module is not loaded. */
#include <glob.h>
#include <stdlib.h>
#include <sys/klog.h>
#include <sys/utsname.h>

#include "doctor.h"

#define SYSLOG_READ_ALL	3
#define LOG_BYTES	(4 << 20)
#define MODULES		"/lib/modules/"

static bool lists_flnet(const char *path)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size = 0;

	while (file && !found && getline(&line, &size, file) > 0)
		found = strstr(line, "/flnet.ko");
	free(line);
	if (file)
		fclose(file);
	return found;
}

/* The kernel that it is installed for: the running one, or else any. Empty if none. */
static struct text installed_for(const char *running)
{
	struct text release = { "" };
	glob_t lists = {};
	size_t i;

	glob(MODULES "*/modules.dep", 0, NULL, &lists);
	for (i = 0; i < lists.gl_pathc && strcmp(release.s, running) != 0; i++) {
		const char *name = lists.gl_pathv[i] + strlen(MODULES);

		if (lists_flnet(lists.gl_pathv[i]))
			snprintf(release.s, sizeof(release.s), "%.*s", (int)strcspn(name, "/"),
				 name);
	}
	globfree(&lists);
	return release;
}

/* Secure Boot has this effect by way of one or the other. */
static bool wants_signatures(void)
{
	char line[80];

	if (read_line(line, sizeof(line), "/sys/module/module/parameters/sig_enforce") &&
	    line[0] == 'Y')
		return true;
	return read_line(line, sizeof(line), "/sys/kernel/security/lockdown") &&
	       !strstr(line, "[none]");
}

/* The kernel does not say which module it was. */
static bool has_refused_a_module(void)
{
	static const char *const signs[] = {
		"unsigned module loading is restricted",
		"Loading of unsigned module is rejected",
		"Loading of module with unavailable key is rejected",
	};
	char *log = calloc(1, LOG_BYTES + 1);
	bool found = false;
	size_t i;

	if (log && klogctl(SYSLOG_READ_ALL, log, LOG_BYTES) > 0)
		for (i = 0; i < ARRAY_SIZE(signs); i++)
			found |= !!strstr(log, signs[i]);
	free(log);
	return found;
}

static void examine_signing(void)
{
	if (has_refused_a_module())
		finding(LEVEL_FAULT, "secure-boot",
			"the kernel has refused a module that no enrolled key has signed, as it does under Secure Boot");
	else if (wants_signatures())
		finding(LEVEL_WARNING, "secure-boot",
			"this kernel loads only signed modules, as it does under Secure Boot");
	else
		return;
	cure("install the module with DKMS, which signs it; run mokutil --import /var/lib/dkms/mok.pub; reboot, and choose Enroll MOK. Or turn Secure Boot off");
}

bool examine_module(void)
{
	unsigned int indexes[FLNET_MAX_DEVICES];
	struct utsname kernel;
	struct text release;

	if (flnet_list(indexes) >= 0) {
		finding(LEVEL_OK, "module", "loaded");
		return true;
	}
	uname(&kernel);
	release = installed_for(kernel.release);
	if (!strcmp(release.s, kernel.release)) {
		finding(LEVEL_FAULT, "module", "the module is installed, but not loaded");
		cure("systemctl start flnetd, or modprobe flnet");
	} else if (release.s[0]) {
		finding(LEVEL_FAULT, "module",
			"the module is not loaded: it was built for kernel %s, and this is %s",
			release.s, kernel.release);
		cure("install this kernel's headers (Debian: linux-headers-%s), then run dkms autoinstall, or make install again",
		     kernel.release);
	} else {
		finding(LEVEL_FAULT, "module", "the module is not loaded, and not installed");
		cure("install flnet-dkms and modprobe flnet; or, in the source, make and insmod flnet.ko");
	}
	examine_signing();
	return false;
}
