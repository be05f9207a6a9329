/* The fields that frames, invites, bundles and relay messages are made of, and the lines of
 * text that go with them.
 *
 * Writers and readers remember a failure, so a caller handles several fields and checks once. */
#ifndef VIMBRIDGE_NET_WIRE_WIRE_H
#define VIMBRIDGE_NET_WIRE_WIRE_H

#include "vimbridge/net/net.h"

#define WIRE_MAX_NUMBER_BYTES 10

/* Start from {0}. */
typedef struct {
	covim_buf buf;
	bool failed;
} wire_writer;

/* Empties the writer and keeps its memory. */
void wire_rewind(wire_writer *out);
covim_str wire_written(const wire_writer *out);
void wire_put(wire_writer *out, const void *data, size_t bytes);
void wire_put_byte(wire_writer *out, unsigned byte);
/* Seven bits a byte, low bits first. */
void wire_put_number(wire_writer *out, uint64_t number);
/* These three have their length before them. */
void wire_put_string(wire_writer *out, covim_str string);
void wire_put_text(wire_writer *out, const char *text);
void wire_put_vector(wire_writer *out, const covim_vector *vector);

/* Start from {input}. After a failure every field reads as zero or empty. */
typedef struct {
	covim_str rest;
	bool failed;
} wire_reader;

bool wire_has_more(const wire_reader *in);
/* Whether every field was there and nothing is left. */
bool wire_is_complete(const wire_reader *in);
covim_str wire_take(wire_reader *in, uint64_t bytes);
void wire_get(wire_reader *in, void *out, size_t bytes);
unsigned wire_get_byte(wire_reader *in);
uint64_t wire_get_number(wire_reader *in);
covim_str wire_get_string(wire_reader *in);
/* As wire_clean_text. */
void wire_get_text(wire_reader *in, char *out, size_t out_bytes);
void wire_get_vector(wire_reader *in, covim_vector *vector);

/* Copies as many whole characters as fit, with '?' for each control character. */
void wire_clean_text(char *out, size_t out_bytes, covim_str text);
covim_str wire_str(const char *text);
/* Sets the error and returns false. The arguments may point into it. */
bool wire_fail(net_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool wire_out_of_memory(net_error *error);

/* A key for one purpose, so that nothing sealed for one use opens in another. */
typedef enum {
	KEY_GREETING = 1,
	KEY_SESSION,
	KEY_BUNDLE,
	KEY_RELAY_NAME,
	KEY_RELAY_LOG,
	KEY_RELAY_PRESENCE,
	KEY_RELAY_IDS,
} key_purpose;

#define KEY_BYTES 32
void key_derive(uint8_t out[KEY_BYTES], const net_key *key, key_purpose purpose);
/* Readies libsodium; call it before any use of the library. */
void key_prepare_library(void);

#endif
