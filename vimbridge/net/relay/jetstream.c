/* Writes JetStream requests and reads the replies. */
#include "vimbridge/net/relay/jetstream.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t number(const json_t *object, const char *key)
{
	json_int_t value = json_integer_value(json_object_get(object, key));
	return value > 0 ? (uint64_t)value : 0;
}

/* The numbers are the server's `err_code`s. */
static jetstream_error classify(uint64_t code, const char *description)
{
	switch (code) {
	case 10008:
	case 10009:
	case 10118:
		return JETSTREAM_BUSY;
	case 10039:
	case 10076:
		return JETSTREAM_DISABLED;
	case 10059:
		return JETSTREAM_NO_STREAM;
	case 10049: /* the account's last stream is being deleted */
	case 10058:
		return JETSTREAM_RACED;
	case 10074:
		return JETSTREAM_NOT_CLUSTERED;
	case 10005:
		return JETSTREAM_TOO_FEW_NODES;
	case 10113:
		return JETSTREAM_NEEDS_SIZE;
	case 10002:
	case 10023:
	case 10026:
	case 10027:
	case 10047:
	case 10122:
		return JETSTREAM_FULL;
	default:
		return strstr(description, "exceeded") ? JETSTREAM_FULL : JETSTREAM_OTHER;
	}
}

static void parse_error(jetstream_reply *out, const json_t *error)
{
	const char *description = json_string_value(json_object_get(error, "description"));
	if (!description)
		description = "no reason given";
	out->error = classify(number(error, "err_code"), description);
	if (out->error == JETSTREAM_FULL)
		wire_fail(&out->reason, "is full: %s", description);
	else if (out->error == JETSTREAM_TOO_FEW_NODES)
		wire_fail(&out->reason, "has too few nodes up, or with room, for a new stream: %s",
		          description);
	else if (out->error == JETSTREAM_BUSY)
		wire_fail(&out->reason, "has no leader; most of its nodes must be up: %s",
		          description);
	else if (out->error == JETSTREAM_DISABLED)
		wire_fail(&out->reason, "has no JetStream: %s", description);
	else
		wire_fail(&out->reason, "answered: %s", description);
}

void jetstream_parse_reply(jetstream_reply *out, covim_str json)
{
	*out = (jetstream_reply){0};
	json_t *root = json_loadb(json.data, json.size, 0, NULL);
	const json_t *error = json_object_get(root, "error");
	const json_t *state = json_object_get(root, "state");
	if (!json_is_object(root)) {
		out->error = JETSTREAM_OTHER;
		wire_fail(&out->reason, "sent a reply that is not from JetStream");
	} else if (error) {
		parse_error(out, error);
	}
	out->last = number(state, "last_seq");
	out->first = number(state, "messages") > 0 ? number(state, "first_seq") : out->last + 1;
	out->deleted = number(state, "num_deleted");
	out->bytes = number(state, "bytes");
	out->max_message_bytes = number(json_object_get(root, "config"), "max_msg_size");
	out->sequence = number(root, "seq");
	out->duplicate = json_is_true(json_object_get(root, "duplicate"));
	json_decref(root);
}

/*   $JS.ACK.STREAM.CONSUMER.TIMES.SEQUENCE.COUNT.TIME.PENDING
 * Newer servers may put a domain and an account before STREAM, and more at the end. */
bool jetstream_parse_delivery(jetstream_delivery *out, const char *reply)
{
	enum {
		SHORT_FORM = 9,
		LONG_FORM = 11
	};
	const char *tokens[LONG_FORM];
	size_t count = 0;
	if (strncmp(reply, "$JS.ACK.", 8) != 0)
		return false;
	for (const char *at = reply; at && count < LONG_FORM; count++) {
		tokens[count] = at;
		at = strchr(at, '.');
		if (at)
			at++;
	}
	if (count != SHORT_FORM && count != LONG_FORM)
		return false;
	out->sequence = strtoull(tokens[count - 4], NULL, 10);
	out->count = strtoull(tokens[count - 3], NULL, 10);
	out->stored_ns = strtoull(tokens[count - 2], NULL, 10);
	return out->sequence > 0;
}

void jetstream_new_stream(char out[JETSTREAM_REQUEST_BYTES], const char *stream,
                          const char *subject, int copies, uint64_t max_bytes)
{
	snprintf(out, JETSTREAM_REQUEST_BYTES,
	         "{\"name\":\"%s\",\"subjects\":[\"%s\"],\"retention\":\"limits\","
	         "\"storage\":\"file\",\"discard\":\"new\",\"num_replicas\":%d,"
	         "\"max_bytes\":%" PRId64 "}",
	         stream, subject, copies, max_bytes ? (int64_t)max_bytes : -1);
}

void jetstream_new_consumer(char out[JETSTREAM_REQUEST_BYTES], const char *stream,
                            const char *deliver_to, uint64_t first)
{
	snprintf(out, JETSTREAM_REQUEST_BYTES,
	         "{\"stream_name\":\"%s\",\"config\":{\"deliver_subject\":\"%s\","
	         "\"deliver_policy\":\"by_start_sequence\",\"opt_start_seq\":%" PRIu64 ","
	         "\"ack_policy\":\"none\",\"max_deliver\":1,\"flow_control\":true,"
	         "\"idle_heartbeat\":%d000000000,\"num_replicas\":1,\"mem_storage\":true}}",
	         stream, deliver_to, first, JETSTREAM_HEARTBEAT_SECONDS);
}

void jetstream_purge(char out[JETSTREAM_REQUEST_BYTES], uint64_t first_kept)
{
	snprintf(out, JETSTREAM_REQUEST_BYTES, "{\"seq\":%" PRIu64 "}", first_kept);
}
