/* Short codes, such as k7mq-3xv9-hd2p@HOST:PORT.
 *
 * The twelve symbols are 60 random bits. Stretched, they give the secret of an ordinary handshake
 * and a place at a transit relay. Whoever sees either on the wire can try codes against it, at
 * the price of one stretch each, and has only the code's lifetime to find it: the link's keys
 * also depend on a key exchange, so a recording stays closed. */
#ifndef VIMBRIDGE_NET_WIRE_CODE_H
#define VIMBRIDGE_NET_WIRE_CODE_H

#include "vimbridge/net/wire/transit.h"

#define CODE_SYMBOLS 12

typedef struct {
	char symbols[CODE_SYMBOLS];
	char address[NET_ADDRESS_BYTES]; /* of a transit relay or a listener; it does not say which
	                                  */
} short_code;

void code_new(short_code *out, const char *address);
void code_format(char out[NET_CODE_BYTES], const short_code *code);
/* Whether the text has the looks of a code, and not of an invite. */
bool code_is_meant(covim_str text);
/* Case, dashes, spaces and letters that look like digits make no difference. */
bool code_parse(short_code *out, covim_str text, net_error *error);
/* Slow on purpose, and needs 64 MiB. */
bool code_stretch(const short_code *code, net_key *key, transit_route *via, net_error *error);

#endif
