/* Batches of operations, which are also the format of snapshots, and version vectors.
 * Whatever is accepted must be readable, editable, and the same after saving and loading. */
#include "crdt/crdt.h"

#include <stdlib.h>
#include <string.h>

static void require(bool holds)
{
	if (!holds)
		abort();
}

static covim_buf state_of(covim_doc *doc)
{
	covim_buf state = {0};
	covim_report report;
	require(covim_doc_read(doc, 0, covim_doc_line_count(doc), &state) == COVIM_OK);
	require(state.size == covim_doc_byte_count(doc));
	require(covim_doc_report(doc, &report) == COVIM_OK);
	for (size_t i = 0; i < report.count; i++)
		covim_buf_append(&state, report.entries[i].id, sizeof report.entries[i].id);
	covim_report_release(&report);
	covim_buf_append(&state, "", 0);
	return state;
}

static void use(covim_doc *doc, size_t seed)
{
	covim_change *changes;
	size_t count;
	covim_line_info info;
	size_t line = seed % (covim_doc_line_count(doc) + 1);
	covim_doc_line_info(doc, line, &info);
	covim_doc_splice_chars(doc, seed % (covim_doc_byte_count(doc) + 1), seed % 3,
	                       (covim_str){"x\n", 2});
	covim_doc_move(doc, line, 1, 0);
	covim_doc_delete(doc, line / 2, covim_doc_line_count(doc) / 2);
	require(covim_doc_log(doc, &changes, &count) == COVIM_OK);
	if (count)
		covim_doc_undo(doc, changes[seed % count].span);
	if (count) {
		covim_span part = changes[seed / 3 % count].span;
		part.begin += (part.end - part.begin) / 2;
		covim_doc_undo(doc, part);
	}
	free(changes);
	covim_doc_accept_all(doc);
}

static void check_saving(covim_doc *doc)
{
	covim_doc *loaded;
	covim_buf saved = {0};
	require(covim_doc_new(&loaded, COVIM_POLICY_COVIM, 1) == COVIM_OK);
	require(covim_doc_encode(doc, NULL, &saved) == COVIM_OK);
	require(covim_doc_apply(loaded, (covim_str){saved.data, saved.size}) == COVIM_OK);
	covim_buf before = state_of(doc);
	covim_buf after = state_of(loaded);
	require(before.size == after.size && !memcmp(before.data, after.data, before.size));
	covim_buf_release(&before);
	covim_buf_release(&after);
	covim_buf_release(&saved);
	covim_doc_free(loaded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	covim_str input = {(const char *)data, size};
	covim_vector vector = {0};
	covim_vector_decode(&vector, input);
	covim_batch_range(input, &vector, NULL);
	covim_vector_release(&vector);

	covim_doc *doc;
	require(covim_doc_new(&doc, COVIM_POLICY_COVIM, 0x5eed5eed5eed5eedU) == COVIM_OK);
	if (covim_doc_apply(doc, input) == COVIM_OK) {
		check_saving(doc);
		use(doc, size);
		check_saving(doc);
	}
	covim_doc_free(doc);
	return 0;
}
