/* What comes from a relay. The input is a list of strings, each tried as a message that the right
 * key sealed, as a saved place, and as a reply of the server. */
#include "tests/support/member.h"
#include "vimbridge/net/relay/jetstream.h"
#include "vimbridge/net/relay/relay_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_as_reply(covim_str text)
{
	jetstream_reply reply;
	jetstream_delivery delivery;
	char subject[128];
	jetstream_parse_reply(&reply, text);
	wire_clean_text(subject, sizeof subject, text);
	jetstream_parse_delivery(&delivery, subject);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const net_key key = {{1}, {2}};
	net_error error;
	member *host = member_new("host", 1);
	relay_log log;
	log_init(&log, host->node, &key);
	log.peer = sync_passive_new(host->node, "relay", &error);
	log_restart(&log, 1, 0);

	wire_writer plain = {0}, sealed = {0};
	for (wire_reader in = {.rest = {(const char *)data, size}}; wire_has_more(&in);) {
		covim_str text = wire_get_string(&in);
		try_as_reply(text);
		log_read_place(&log, "S", text);
		wire_rewind(&plain);
		wire_put(&plain, text.data, text.size);
		message_seal(&sealed, log.key, &plain);
		log_read(&log, log.position + 1, 0, wire_written(&sealed));
	}
	log_write_place(&log, "S", &plain);
	log_rewind_peer(&log);
	covim_buf_release(&plain.buf);
	covim_buf_release(&sealed.buf);
	sync_peer_free(log.peer);
	log_release(&log);
	member_free(host);
	return 0;
}
