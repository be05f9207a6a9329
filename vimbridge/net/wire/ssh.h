/* ssh://[USER@]HOST[:PORT]/PATH, and what crosses an SSH session before the link begins.
 *
 * ssh runs `covim -C PATH pipe` on the host. That prints one line, SSH_MARK and its invite, and
 * then copies bytes to and from the agent there. A login shell may print anything before it. */
#ifndef VIMBRIDGE_NET_WIRE_SSH_H
#define VIMBRIDGE_NET_WIRE_SSH_H

#include "vimbridge/net/wire/wire.h"

#define SSH_MARK "covim pipe "

typedef struct {
	char login[NET_ADDRESS_BYTES]; /* [USER@]HOST; ssh cannot take it for an option */
	char port[8];                  /* or empty */
	char command[4 * NET_ADDRESS_BYTES + 32]; /* for the host's shell, with the path quoted */
} ssh_route;

bool ssh_is_route(const char *text);
/* In PATH, %XX is a byte, and /~/ starts at the home folder. */
bool ssh_parse_route(ssh_route *out, const char *url, net_error *error);

typedef enum {
	SSH_WAITING,
	SSH_MARKED,
	SSH_BABBLES, /* a line is longer than any invite */
} ssh_answer;

/* Reads lines as they come. `line` starts empty. Once it is SSH_MARKED, that holds the invite's
 * line, and the rest of `in` is the link's. */
ssh_answer ssh_read_answer(wire_writer *line, wire_reader *in);

/* Says why ssh ended, from its exit status and the end of its error output. The reason continues
 * a sentence about the URL. True if a login was refused, which trying again will not mend. */
bool ssh_explain(net_error *reason, int status, covim_str errors);

#endif
