// SPDX-License-Identifier: GPL-2.0
/* The command line. */
#include "daemon.h"

enum result answer_option(int option, void (*print_help)(void))
{
	if (option == 'h')
		print_help();
	else if (option == 'V')
		printf("%s " FLNET_VERSION "\n", daemon_name);
	else
		say("see %s --help", daemon_name);
	return option == 'h' || option == 'V' ? RESULT_OK : RESULT_BAD_INPUT;
}

int refuse_arguments(char *const *arguments)
{
	if (!*arguments)
		return -1;
	say("\"%s\" is no option: a file goes after --config", *arguments);
	return RESULT_BAD_INPUT;
}
