#include "vimbridge/net/wire/ssh.h"

#include "vimbridge/net/wire/address.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define SCHEME "ssh://"
#define USER_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._@+"
#define LONGEST_LINE_BYTES 16384
#define STATUS_NOT_FOUND 127
#define STATUS_OF_SSH 255

bool ssh_is_route(const char *text)
{
	return strncmp(text, SCHEME, strlen(SCHEME)) == 0;
}

/* ssh may put the user and the host into a ProxyCommand, so only plain names pass. */
static bool parse_login(ssh_route *out, const char *authority, net_error *error)
{
	const char *at = strrchr(authority, '@');
	const char *host = at ? at + 1 : authority;
	size_t user_bytes = (size_t)(host - authority);
	if ((at && *authority == '-') || at == authority ||
	    strspn(authority, USER_CHARACTERS) < user_bytes)
		return wire_fail(error, "the ssh:// URL has no valid user name");
	const char *colon = strrchr(host, ':');
	bool has_port = colon && !strchr(colon, ']');
	char address[NET_ADDRESS_BYTES + 4];
	address_parts parts;
	snprintf(address, sizeof address, "%s%s", host, has_port ? "" : ":22");
	if (*host == '-' || !address_check_direct(address, error) ||
	    !address_split(&parts, address, error))
		return wire_fail(error, "the ssh:// URL has no valid host or port; write "
		                        "ssh://[USER@]HOST[:PORT]/PATH");
	memcpy(out->login, authority, user_bytes);
	snprintf(out->login + user_bytes, sizeof out->login - user_bytes, "%s", parts.host);
	if (has_port)
		snprintf(out->port, sizeof out->port, "%u", parts.port);
	return true;
}

static unsigned next_path_byte(const char **path)
{
	uint8_t byte = (uint8_t) * (*path)++;
	uint8_t decoded;
	if (byte != '%' || !(*path)[0] ||
	    sodium_hex2bin(&decoded, 1, *path, 2, NULL, NULL, NULL) != 0)
		return byte;
	*path += 2;
	return decoded;
}

/* In single quotes, but for the three characters that some shell reads even there. The path
 * starts with a slash or a dot, and so is no option. */
static bool write_command(ssh_route *out, const char *path, net_error *error)
{
	bool in_home = path[1] == '~' && (!path[2] || path[2] == '/');
	char *end = stpcpy(out->command, in_home ? "covim -C '." : "covim -C '");
	for (path += in_home ? 2 : 0; *path;) {
		unsigned byte = next_path_byte(&path);
		if (byte < ' ' || byte == 0x7f)
			return wire_fail(error,
			                 "the ssh:// URL has a control character in its path");
		bool is_special = strchr("'\\!", (int)byte) != NULL;
		if (is_special)
			end = stpcpy(end, "'\\");
		*end++ = (char)byte;
		if (is_special)
			*end++ = '\'';
	}
	stpcpy(end, "' pipe");
	return true;
}

bool ssh_parse_route(ssh_route *out, const char *url, net_error *error)
{
	*out = (ssh_route){0};
	if (strlen(url) >= NET_ADDRESS_BYTES)
		return wire_fail(error, "the ssh:// URL is longer than the limit of %d bytes",
		                 NET_ADDRESS_BYTES - 1);
	const char *start = ssh_is_route(url) ? url + strlen(SCHEME) : "";
	const char *path = strchr(start, '/');
	if (!path)
		return wire_fail(error,
		                 "the ssh:// URL has no path; write ssh://[USER@]HOST[:PORT]/PATH");
	char authority[NET_ADDRESS_BYTES];
	snprintf(authority, sizeof authority, "%.*s", (int)(path - start), start);
	return parse_login(out, authority, error) && write_command(out, path, error);
}

ssh_answer ssh_read_answer(wire_writer *line, wire_reader *in)
{
	while (wire_has_more(in)) {
		unsigned byte = wire_get_byte(in);
		wire_put_byte(line, byte);
		if (line->failed || line->buf.size > LONGEST_LINE_BYTES)
			return SSH_BABBLES;
		if (byte != '\n')
			continue;
		if (line->buf.size > strlen(SSH_MARK) &&
		    memcmp(line->buf.data, SSH_MARK, strlen(SSH_MARK)) == 0)
			return SSH_MARKED;
		wire_rewind(line);
	}
	return SSH_WAITING;
}

static covim_str last_line(covim_str text)
{
	while (text.size > 0 && strchr("\r\n ", text.data[text.size - 1]))
		text.size--;
	size_t start = text.size;
	while (start > 0 && text.data[start - 1] != '\n')
		start--;
	return (covim_str){text.data + start, text.size - start};
}

bool ssh_explain(net_error *reason, int status, covim_str errors)
{
	char said[NET_MESSAGE_BYTES / 2];
	wire_clean_text(said, sizeof said, last_line(errors));
	bool wants_login = strstr(said, "Permission denied (") != NULL;
	bool wants_trust = strstr(said, "Host key verification failed") != NULL;
	if (wants_login)
		wire_fail(reason,
		          "wants a password or another key, and covim cannot ask for one; use "
		          "ssh-copy-id, or ssh-add (%s)",
		          said);
	else if (wants_trust)
		wire_fail(reason, "has a host key that ssh does not trust; log in with ssh once, "
		                  "and check the key");
	else if (strstr(said, "covim") &&
	         (status == STATUS_NOT_FOUND || strstr(said, "ommand not found")))
		wire_fail(reason,
		          "cannot run covim: it is not installed on that host, or not in the PATH "
		          "that ssh gives commands (%s)",
		          said);
	else if (strstr(said, "'pipe' is not a command"))
		wire_fail(reason, "has a covim that is too old for ssh://; upgrade there");
	else if (strncmp(said, "covim: ", strlen("covim: ")) == 0)
		wire_fail(reason, "answered: %s", said + strlen("covim: "));
	else if (*said)
		wire_fail(reason, "%s: %s", status == STATUS_OF_SSH ? "is unreachable" : "failed",
		          said);
	else
		wire_fail(reason, "failed: ssh ended with status %d", status);
	return wants_login || wants_trust;
}
