/* What comes before a link: a transit relay's answer, and the output and errors of ssh. How the
 * bytes are cut into reads must make no difference. */
#include "vimbridge/net/wire/ssh.h"
#include "vimbridge/net/wire/transit.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Gives the answer, and in `*used` how many bytes it took. 0 is "waiting" for both kinds. */
static unsigned read_in_pieces(covim_str text, size_t piece_bytes, bool is_ssh, size_t *used)
{
	wire_writer seen = {0};
	unsigned answer = 0;
	for (*used = 0; answer == 0 && *used < text.size;) {
		size_t bytes = text.size - *used < piece_bytes ? text.size - *used : piece_bytes;
		wire_reader in = {.rest = {text.data + *used, bytes}};
		answer = is_ssh ? (unsigned)ssh_read_answer(&seen, &in)
		                : (unsigned)transit_read_answer(&seen, &in);
		*used += bytes - in.rest.size;
	}
	if (!is_ssh && seen.buf.size > 5)
		abort();
	covim_buf_release(&seen.buf);
	return answer;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	covim_str text = {size ? (const char *)data : "", size};
	for (int is_ssh = 0; is_ssh < 2; is_ssh++) {
		size_t at_once, bytewise;
		if (read_in_pieces(text, size, is_ssh, &at_once) !=
		            read_in_pieces(text, 1, is_ssh, &bytewise) ||
		    at_once != bytewise)
			abort();
	}
	net_error reason;
	ssh_explain(&reason, size % 2 ? 127 : 255, text);
	for (const char *c = reason.text; *c; c++)
		if ((unsigned char)*c < ' ')
			abort();
	return 0;
}
