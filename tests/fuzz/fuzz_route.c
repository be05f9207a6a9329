/* What people type to reach somebody: short codes, ssh:// URLs and lists of routes. */
#include "vimbridge/net/wire/code.h"
#include "vimbridge/net/wire/ssh.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_code(covim_str text)
{
	short_code code, again;
	net_error error;
	char shown[NET_CODE_BYTES];
	if (!code_parse(&code, text, &error))
		return;
	code_format(shown, &code);
	if (!code_parse(&again, wire_str(shown), &error) ||
	    memcmp(code.symbols, again.symbols, CODE_SYMBOLS) != 0 ||
	    strcmp(code.address, again.address) != 0)
		abort();
}

/* Reads as a shell does: the path must be one word, with all of it quoted or escaped. */
static bool is_one_quoted_word(const char *command)
{
	if (strncmp(command, "covim -C '", 10) != 0 || !strchr("./", command[10]))
		return false;
	const char *at = command + 9;
	while (at && (*at == '\'' || (*at == '\\' && at[1]))) {
		at = *at == '\\' ? at + 1 : strchr(at + 1, '\'');
		at = at ? at + 1 : NULL;
	}
	return at && strcmp(at, " pipe") == 0;
}

static void try_ssh(const char *url)
{
	ssh_route route;
	net_error error;
	if (ssh_parse_route(&route, url, &error) &&
	    (route.login[0] == '-' || strpbrk(route.login, " \t\n'\"`$;&|<>()\\") ||
	     !is_one_quoted_word(route.command)))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	covim_str text = {(const char *)data, size};
	char *string = strndup(size ? text.data : "", size);
	char shown[NET_ADDRESS_BYTES] = "";
	net_addresses routes = {0};
	net_error error;
	if (!string)
		return 0;
	if (net_is_ticket(text))
		net_ticket_check(text, &error);
	try_code(text);
	try_ssh(string);
	net_route_via(shown, string, &error);
	net_routes_add(&routes, string, &error);
	net_route_show(shown, string);
	free(string);
	return 0;
}
