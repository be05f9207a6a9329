/* JSON-RPC 2.0, with a Content-Length header before each message, and file URIs. */
#ifndef VIMBRIDGE_EDITOR_TEAMTYPE_RPC_H
#define VIMBRIDGE_EDITOR_TEAMTYPE_RPC_H

#include "vimbridge/base/json.h"

enum {
	RPC_NOT_JSON = -32700,
	RPC_NOT_A_REQUEST = -32600,
	RPC_NO_SUCH_METHOD = -32601,
	RPC_BAD_PARAMETERS = -32602,
	RPC_REFUSED = -32000, /* the request is sound, and covim cannot do it */
};

/* Start from {0}, which is no error. The first cause stays. */
typedef struct {
	int code;
	char *message;
} rpc_error;

/* Always false. */
TEXT_PRINTF(3) bool rpc_fail(rpc_error *error, int code, const char *format, ...);

/* Start from {0}. */
typedef struct {
	covim_buf input;
	size_t used; /* bytes of `input` */
} rpc_reader;

void rpc_feed(rpc_reader *self, covim_str bytes);
/* False if more bytes are needed. Otherwise it gives a message, or an error for what it skipped
 * on its way to the next header. */
bool rpc_next(rpc_reader *self, json_t **message, rpc_error *error);

/* Appends the message with its header, and takes its reference. It adds "jsonrpc". */
void rpc_write(json_t *message, covim_buf *out);

/* The absolute path that a file URI on this machine names, for the caller to free; or NULL. */
char *rpc_path_from_uri(covim_str uri);
NEVER_NULL char *rpc_path_to_uri(const char *path);

#endif
