/* Bundles. The input is tried as a file, and as the contents of one that the right key sealed. */
#include "tests/support/member.h"
#include "vimbridge/net/bundle/envelope.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const net_key key = {{1}, {2}};
	covim_str input = {(const char *)data, size};
	covim_buf sealed = {0}, answer = {0};
	size_t documents;
	net_error error;
	envelope_writer writer;
	envelope_begin(&writer, &key, member_sink, &sealed);
	envelope_put(&writer, input);
	envelope_end(&writer, &error);

	member *host = member_new_on_loop("host", 1, uv_default_loop(), &key);
	member_type(host, 0, "some\ntext");
	net_bundle_read(host->network, input, &documents, &error);
	net_bundle_read(host->network, (covim_str){sealed.data, sealed.size}, &documents, &error);
	member_write_bundle(host, &sealed, &answer, &documents, &error);
	member_free(host);
	uv_run(uv_default_loop(), UV_RUN_DEFAULT);
	covim_buf_release(&sealed);
	covim_buf_release(&answer);
	return 0;
}
