/* What an editor sends to `covim client`, with an agent behind it. The input is cut at each LF:
 *
 *     {...     a message, which gets its header here
 *     =...     a peer makes this the file's text, with LF for each `|`
 *     .        the translator works
 *     ~        the agent goes offline, or online
 *     else     these bytes and the LF, as they are
 *
 * In the end, the translator's copy of each open file must be the document. */
#include "tests/support/mock_editor_host.h"
#include "vimbridge/editor/teamtype/translator_private.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static json_t *host_relative(void *context, const char *path)
{
	return strncmp(path, "/w/", 3) == 0 ? text_to_exact_json(text_of(path + 3)) : NULL;
}

/* Each is one whole message. */
static void host_send(void *context, covim_str bytes)
{
	rpc_reader reader = {0};
	rpc_error error = {0};
	json_t *message = NULL;
	rpc_feed(&reader, bytes);
	if (!rpc_next(&reader, &message, &error) || !message || reader.used != bytes.size)
		abort();
	json_decref(message);
	covim_buf_release(&reader.input);
}

static json_t *host_ask(void *context, const json_t *request)
{
	return editor_request(((workspace *)context)->editors[0], request);
}

static bool host_connect(void *context)
{
	json_t *hello = json_pack("{sssi}", "op", "hello", "protocol", 1);
	json_decref(host_ask(context, hello));
	json_decref(hello);
	return true;
}

/* The mock passes no signals on. */
static void work(translator *self)
{
	static int64_t now_ms;
	for (open_file *file = self->files; file; file = file->next)
		file->wants_pull = true;
	translator_work(self, now_ms += 600);
}

static void edit_as_peer(workspace *agent, covim_str line)
{
	covim_buf text = {0};
	for (size_t at = 1; at < line.size; at++)
		text_add(&text, (covim_str){line.data[at] == '|' ? "\n" : line.data + at, 1});
	mock_publish(agent);
	mock_must(covim_doc_assign_file(agent->file.shared, text_in(&text), NULL));
	covim_buf_release(&text);
}

static void take_line(translator *self, workspace *agent, covim_str line)
{
	covim_buf bytes = {0};
	int kind = line.size ? line.data[0] : '\0';
	if (kind == '=') {
		edit_as_peer(agent, line);
	} else if (kind == '.') {
		work(self);
	} else if (kind == '~') {
		(agent->file.draft ? mock_publish : mock_go_offline)(agent);
	} else {
		if (kind == '{')
			text_addf(&bytes, "Content-Length: %zu\r\n\r\n", line.size + 1);
		text_add(&bytes, line);
		text_add(&bytes, text_of("\n"));
		translator_read(self, text_in(&bytes));
	}
	covim_buf_release(&bytes);
}

static void check_text(const open_file *file, covim_doc *doc)
{
	covim_buf expected = {0};
	covim_buf held = {0};
	if (covim_doc_line_count(doc))
		mock_must(covim_doc_read(doc, 0, covim_doc_line_count(doc), &expected));
	expected.size -= expected.size && covim_doc_format(doc).no_last_newline;
	sheet_read(&file->text, (covim_pos){0}, sheet_end(&file->text), &held);
	if (held.size != expected.size ||
	    memcmp(text_in(&held).data, text_in(&expected).data, held.size) != 0)
		abort();
	covim_buf_release(&held);
	covim_buf_release(&expected);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	workspace agent;
	covim_lines lines = {0};
	mock_init(&agent, "one two\nthree\nfour\n");
	host_connect(&agent);
	translator *self = translator_new(
		&(translator_host){&agent, "/w", host_relative, host_send, host_connect, host_ask});
	mock_must(covim_lines_split(&lines, (covim_str){(const char *)data, size}));
	for (size_t i = 0; i < lines.count; i++)
		take_line(self, &agent, lines.items[i]);
	work(self);
	/* Within these sizes, the agent has no cause to refuse an edit that we took. */
	for (const open_file *file = self->files; file; file = file->next) {
		if (file->failure)
			abort();
		check_text(file, mock_document(&agent, &agent.file));
	}
	translator_free(self);
	covim_lines_release(&lines);
	mock_release(&agent);
	return 0;
}
