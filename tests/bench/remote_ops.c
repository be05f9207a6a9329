/* usage: remote_ops batch|messages FILE
 * covim's part in remote.py. FILE is a trace with one transaction for each of two sites. Prints
 * as JSON how long the first takes to take in the second's edits and to read its text. */
#include "evaluator/trace/trace.h"
#include "tests/bench/require.h"

#include <string.h>

#define RUNS 8

typedef struct {
	covim_doc *doc;
	covim_buf *messages;
	size_t count;
} site;

static covim_str str_of(const covim_buf *buf)
{
	return (covim_str){buf->data, buf->size};
}

static site edit(const trace *keys, const covim_doc *origin, size_t agent, bool singly)
{
	size_t begin = agent ? keys->transactions[0].patches_end : 0;
	size_t end = keys->transactions[agent].patches_end;
	site made = {.messages = eval_alloc(end - begin, sizeof(covim_buf))};
	must(covim_doc_fork(&made.doc, origin, agent + 1));
	covim_vector sent = {0};
	must(covim_doc_vector(made.doc, &sent));
	for (size_t i = begin; i < end; i++) {
		const trace_patch *patch = &keys->patches[i];
		covim_str text = {keys->text.data + patch->text_at, patch->text_bytes};
		must(covim_doc_splice_chars(made.doc, patch->at, patch->removed, text));
		if (singly || i + 1 == end) {
			must(covim_doc_encode(made.doc, &sent, &made.messages[made.count++]));
			must(covim_doc_vector(made.doc, &sent));
		}
	}
	covim_vector_release(&sent);
	return made;
}

static void receive(covim_doc *doc, const site *sender, covim_buf *text)
{
	for (size_t i = 0; i < sender->count; i++)
		must(covim_doc_apply(doc, str_of(&sender->messages[i])));
	text->size = 0;
	must(covim_doc_read(doc, 0, covim_doc_line_count(doc), text));
}

static void release(site *done)
{
	for (size_t i = 0; i < done->count; i++)
		covim_buf_release(&done->messages[i]);
	free(done->messages);
	covim_doc_free(done->doc);
}

int main(int argc, char **argv)
{
	require(argc == 3, "usage: remote_ops batch|messages FILE");
	bool singly = strcmp(argv[1], "messages") == 0;
	trace keys;
	eval_error error;
	require(trace_read(&keys, argv[2], &error), error.text);
	require(keys.transaction_count == 2, "the trace must have two transactions");
	covim_doc *origin;
	must(covim_doc_new(&origin, COVIM_POLICY_COVIM, 3));
	must(covim_doc_splice_chars(origin, 0, 0, str_of(&keys.start_content)));

	site sender = edit(&keys, origin, 1, singly);
	covim_buf ours = {0};
	covim_buf theirs = {0};
	double least_ms = 0;
	for (size_t run = 0; run < RUNS; run++) {
		site receiver = edit(&keys, origin, 0, singly);
		double start_ms = eval_wall_ms();
		receive(receiver.doc, &sender, &ours);
		double ms = eval_wall_ms() - start_ms;
		least_ms = run == 0 || ms < least_ms ? ms : least_ms;
		if (run == 0)
			receive(sender.doc, &receiver, &theirs);
		require(eval_str_equal(str_of(&ours), str_of(&theirs)), "the sites differ");
		release(&receiver);
	}
	printf("{\"remote_ms\": %.3f, \"length\": %zu}\n", least_ms, ours.size - 1);

	covim_buf_release(&ours);
	covim_buf_release(&theirs);
	release(&sender);
	covim_doc_free(origin);
	trace_release(&keys);
	return EXIT_SUCCESS;
}
