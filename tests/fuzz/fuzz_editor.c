/* Editor messages, one a line, to an editor that has two buffers loaded. A line without an "op"
 * switches between live and offline, and is also the presence blob of a peer. */
#include "tests/support/mock_editor_host.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const opening[] = {
	"{\"op\": \"hello\", \"protocol\": 1}",
	"{\"op\": \"open\", \"buffer\": 1, \"path\": \"" MOCK_PATH "\"}",
	"{\"op\": \"load\", \"buffer\": 1, \"lines\": [\"one two\", \"three\", \"four\"]}",
	"{\"op\": \"open\", \"buffer\": 2, \"path\": \"" MOCK_PATH "\"}",
	"{\"op\": \"load\", \"buffer\": 2, \"lines\": [\"one\", \"three\"]}",
};

static void take_line(workspace *agent, const char *line, size_t size)
{
	json_t *request = json_loadb(line, size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
	if (!json_object_get(request, "op")) {
		mock_set_presence(agent, (covim_str){line, size});
		if (agent->file.draft)
			mock_publish(agent);
		else
			mock_go_offline(agent);
	}
	json_t *reply = editor_request(agent->editors[0], request);
	if (!json_is_object(reply))
		abort();
	json_decref(reply);
	json_decref(request);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	workspace agent;
	covim_lines lines = {0};
	mock_init(&agent, "one two\nthree\nfour\n");
	for (size_t i = 0; i < sizeof opening / sizeof *opening; i++)
		take_line(&agent, opening[i], strlen(opening[i]));
	mock_must(covim_lines_split(&lines, (covim_str){(const char *)data, size}));
	for (size_t i = 0; i < lines.count; i++)
		take_line(&agent, lines.items[i].data, lines.items[i].size);
	covim_lines_release(&lines);
	mock_release(&agent);
	return 0;
}
