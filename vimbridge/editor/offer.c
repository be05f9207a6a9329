#include "vimbridge/editor/offer.h"

#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

/* More than this is no key, and an offer that is turned down is sent again in a patch. */
#define MOST_BYTES 256

void offer_release(editor_offer *self)
{
	covim_buf_release(&self->batch);
	editor_text_release(&self->text);
	*self = (editor_offer){0};
}

/* NULL unless the editor's text is a version of that document. */
static covim_doc *document_of(const editor_replica *replica)
{
	const editor_host *host = replica->host;
	if (!replica->doc || replica->shown || replica->lineage != host->lineage(replica->file) ||
	    (host->ended && host->ended(replica->file)) ||
	    (host->is_away && host->is_away(replica->file)))
		return NULL;
	return host->document(host->context, replica->file);
}

void offer_watch(editor_offer *self, editor_replica *replica)
{
	covim_doc *document = document_of(replica);
	covim_vector ours = {0};
	covim_vector theirs = {0};
	bool equal = document && covim_doc_vector(replica->doc, &ours) == COVIM_OK &&
	             covim_doc_vector(document, &theirs) == COVIM_OK &&
	             covim_vector_covers(&ours, &theirs) && covim_vector_covers(&theirs, &ours);
	if (equal)
		covim_doc_watch(document);
	self->watched = equal ? document : NULL;
	covim_vector_release(&theirs);
	covim_vector_release(&ours);
}

/* Whether just one line has changed since covim_doc_watch, and stayed one line. */
static bool find_changed_line(covim_doc *doc, size_t *line)
{
	covim_hunk *hunks = NULL;
	size_t count = 0;
	bool found = covim_doc_take_hunks(doc, &hunks, &count) == COVIM_OK && count == 1 &&
	             hunks->old_count == 1 && hunks->new_count == 1;
	if (found)
		*line = hunks->new_line;
	free(hunks);
	return found;
}

/* NULL unless bytes only came or only went, and travel as a plain string. */
static json_t *change_to_json(covim_str before, covim_str after, bool ascii)
{
	covim_byte_hunk change = covim_diff_smart(before, after);
	covim_str added = {after.data + change.new_at, change.new_bytes};
	if (!change.old_bytes == !added.size || added.size > MOST_BYTES ||
	    memchr(added.data, '\0', added.size))
		return NULL;
	json_t *text = editor_bytes_to_json(added, ascii);
	json_t *offer = NULL;
	if (json_is_string(text))
		offer = json_pack("{s:I, s:I, s:O}", "offset", (json_int_t)change.old_at, "removed",
		                  (json_int_t)change.old_bytes, "text", text);
	json_decref(text);
	return offer;
}

/* Keeps the operations that the replica lacks, and gives the version that they lead to. */
static json_t *keep_operations(editor_offer *self, const editor_replica *replica,
                               const covim_doc *document)
{
	covim_vector version = {0};
	json_t *counters = NULL;
	if (covim_doc_vector(replica->doc, &version) == COVIM_OK &&
	    covim_doc_encode(document, &version, &self->batch) == COVIM_OK &&
	    covim_doc_vector(document, &version) == COVIM_OK)
		counters = editor_vector_to_json(&version, &replica->told);
	covim_vector_release(&version);
	return counters;
}

static json_t *describe(editor_offer *self, editor_replica *replica, covim_doc *document,
                        bool ascii)
{
	editor_text before = {0};
	covim_line_info info;
	json_t *offer = NULL;
	if (editor_text_read(&before, replica->doc, self->line, 1) == COVIM_OK &&
	    editor_text_read(&self->text, document, self->line, 1) == COVIM_OK &&
	    covim_doc_line_info(document, self->line, &info) == COVIM_OK)
		offer = change_to_json(before.lines.items[0], self->text.lines.items[0], ascii);
	editor_text_release(&before);
	if (!offer)
		return NULL;
	json_t *rest =
		json_pack("{s:I, s:I, s:I, s:i, s:o}", "seen", (json_int_t)replica->seen, "patch",
	                  (json_int_t)replica->patches + 1, "line", (json_int_t)self->line + 1,
	                  "colour", info.author ? editor_colour(info.author) : 0, "counters",
	                  keep_operations(self, replica, document));
	if (json_object_update_new(offer, rest) == 0)
		return offer;
	json_decref(offer);
	return NULL;
}

json_t *offer_make(editor_offer *self, editor_replica *replica, bool ascii)
{
	const covim_doc *watched = self->watched;
	self->watched = NULL;
	covim_doc *document = watched && !self->patch ? document_of(replica) : NULL;
	if (!document || document != watched || !find_changed_line(document, &self->line))
		return NULL;
	json_t *offer = describe(self, replica, document, ascii);
	if (offer)
		self->patch = ++replica->patches;
	else
		offer_release(self);
	return offer;
}

/* A replica that differed from its editor would spoil every later edit, so this is checked. */
static covim_status take(const editor_offer *self, editor_replica *replica)
{
	editor_text text = {0};
	size_t line = 0;
	covim_doc_watch(replica->doc);
	covim_status status =
		covim_doc_apply(replica->doc, (covim_str){self->batch.data, self->batch.size});
	if (status == COVIM_OK && (!find_changed_line(replica->doc, &line) || line != self->line))
		status = COVIM_ECORRUPT;
	if (status == COVIM_OK)
		status = editor_text_read(&text, replica->doc, line, 1);
	if (status == COVIM_OK && !editor_lines_equal(text.lines, self->text.lines))
		status = COVIM_ECORRUPT;
	editor_text_release(&text);
	replica->seen = self->patch;
	return status;
}

covim_status offer_settle(editor_offer *self, editor_replica *replica, int64_t seen)
{
	covim_status status = self->patch && seen == self->patch ? take(self, replica) : COVIM_OK;
	offer_release(self);
	return status;
}
