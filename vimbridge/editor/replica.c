#include "vimbridge/editor/replica.h"

#include <stdlib.h>

/* A place keeps this many lines above and below it, unless they are long. */
#define LINES_AROUND 2
#define MOST_BYTES_AROUND 16384
/* Its word is looked for no further than this from where its line was. */
#define LINES_SEARCHED 100

static void drop(covim_doc **doc)
{
	covim_doc_free(*doc);
	*doc = NULL;
}

void replica_release(editor_replica *self)
{
	drop(&self->doc);
	drop(&self->shown);
	drop(&self->patched);
	covim_cut_release(&self->cut);
	covim_spacing_release(&self->history.spacing);
	covim_vector_release(&self->basis);
	covim_vector_release(&self->told);
}

covim_doc *replica_view(const editor_replica *self)
{
	return self->shown ? self->shown : self->doc;
}

const char *replica_path(const editor_replica *self)
{
	return self->host->path(self->file);
}

/* Forks the file's document, at `at` unless that is NULL. */
static covim_status fork_document(editor_replica *self, covim_doc **out, const covim_vector *at)
{
	covim_doc *document = self->host->document(self->host->context, self->file);
	covim_status status = document ? history_follow(&self->history, document) : COVIM_ECORRUPT;
	if (status != COVIM_OK)
		return status;
	return at ? covim_doc_fork_at(out, document, at, self->host->new_site())
	          : covim_doc_fork(out, document, self->host->new_site());
}

static covim_status sign(editor_replica *self)
{
	self->history.spacing.now_ms = self->host->now_ms();
	covim_doc_set_time(self->doc, self->history.spacing.now_ms);
	return covim_doc_set_author(self->doc, covim_doc_next_id(self->doc).site,
	                            self->host->name(self->host->context));
}

/* Moves to the file's lineage, if a draft was published. The view stays as it is. */
static covim_status follow_lineage(editor_replica *self)
{
	uint64_t lineage = self->host->lineage(self->file);
	if (self->lineage == lineage)
		return COVIM_OK;
	covim_doc *fresh = NULL;
	covim_status status = fork_document(self, &fresh, NULL);
	if (status == COVIM_OK && !self->shown)
		status = covim_doc_fork(&self->shown, self->doc, self->host->new_site());
	if (status != COVIM_OK) {
		covim_doc_free(fresh);
		return status;
	}
	covim_doc_free(self->doc);
	covim_cut_release(&self->cut);
	self->doc = fresh;
	self->lineage = lineage;
	return COVIM_OK;
}

/* Makes the view a scratch document of `lines`, unless the replica has just those. */
static covim_status show(editor_replica *self, covim_lines lines)
{
	editor_text text = {0};
	covim_status status = editor_text_read_all(&text, self->doc);
	drop(&self->shown);
	if (status == COVIM_OK && !editor_lines_equal(text.lines, lines))
		status = editor_scratch_new(&self->shown, self->host->new_site(), lines);
	editor_text_release(&text);
	return status;
}

covim_status replica_load(editor_replica *self, covim_lines lines)
{
	covim_status status = COVIM_OK;
	if (self->doc) {
		status = follow_lineage(self);
	} else {
		self->lineage = self->host->lineage(self->file);
		status = fork_document(self, &self->doc, NULL);
	}
	self->seen = 0;
	drop(&self->patched);
	covim_vector_release(&self->told);
	return status == COVIM_OK ? show(self, lines) : status;
}

/* The part of `version` that the document holds, with all that it has from `site`, and from
 * the site that wrote its spacing. */
static covim_status stored_part(editor_replica *self, const covim_vector *version, covim_site site,
                                covim_vector *out)
{
	covim_doc *document = self->host->document(self->host->context, self->file);
	covim_vector stored = {0};
	covim_status status = document ? covim_doc_vector(document, &stored) : COVIM_ECORRUPT;
	for (size_t i = 0; status == COVIM_OK && i < stored.count; i++) {
		covim_id id = stored.sites[i];
		uint32_t known = covim_vector_get(version, id.site);
		if (id.site != site && id.site != covim_spacing_site(site) && known < id.counter)
			id.counter = known;
		if (id.counter > 0)
			status = covim_vector_raise(out, id.site, id.counter);
	}
	covim_vector_release(&stored);
	return status;
}

covim_status replica_resume(editor_replica *self, covim_lines lines, const covim_vector *version,
                            covim_site site, bool whole_lines, int64_t tag)
{
	covim_vector at = {0};
	replica_release(self);
	self->seen = 0;
	self->lineage = self->host->lineage(self->file);
	covim_status status = stored_part(self, version, site, &at);
	if (status == COVIM_OK)
		status = fork_document(self, &self->doc, &at);
	if (status == COVIM_OK)
		status = sign(self);
	if (status == COVIM_OK) {
		covim_id start = covim_doc_next_id(self->doc);
		/* If operations are missing, a published draft may hold the same edits again.
		 * Line-wise, the two count as one, and the edits have their steps already. */
		bool is_news = !whole_lines && covim_vector_covers(&at, version);
		status = is_news ? editor_rewrite(self->doc, lines, &self->history.spacing)
		                 : covim_doc_assign(self->doc, lines, NULL);
		if (status == COVIM_OK && is_news)
			status = history_record(&self->history, self->doc, start, tag,
			                        (covim_id){0});
	}
	covim_vector_release(&at);
	return status;
}

/* Takes the view back to where it was before the last patch. */
static covim_status take_patch_back(editor_replica *self)
{
	covim_doc **view = self->patched ? &self->shown : &self->doc;
	covim_doc *earlier = NULL;
	covim_status status = covim_doc_fork_at(&earlier, self->patched ? self->patched : self->doc,
	                                        &self->basis, self->host->new_site());
	if (status != COVIM_OK)
		return status;
	covim_doc_free(*view);
	*view = earlier;
	covim_vector_release(&self->told);
	return COVIM_OK;
}

covim_status replica_prepare(editor_replica *self, int64_t seen)
{
	covim_status status = seen == self->seen ? COVIM_OK : take_patch_back(self);
	if (status != COVIM_OK)
		return status;
	self->seen = seen;
	drop(&self->patched);
	status = follow_lineage(self);
	return status == COVIM_OK ? sign(self) : status;
}

static covim_status edit_shown(editor_replica *self, const covim_edit *edit)
{
	editor_text before = {0};
	editor_text after = {0};
	covim_status status = editor_text_read_all(&before, self->shown);
	if (status == COVIM_OK)
		status = covim_doc_edit(self->shown, edit, NULL);
	if (status == COVIM_OK)
		status = editor_text_read_all(&after, self->shown);
	if (status == COVIM_OK)
		status = editor_transplant(self->doc, before.lines, after.lines, EDITOR_REVIVE,
		                           &self->history.spacing, self->host->new_site);
	editor_text_release(&after);
	editor_text_release(&before);
	return status;
}

/* Whether all that has changed since covim_doc_watch lies within lines [from, to). */
static covim_status changed_only(covim_doc *doc, size_t from, size_t to, bool *within)
{
	covim_hunk *hunks = NULL;
	size_t count = 0;
	covim_status status = covim_doc_take_hunks(doc, &hunks, &count);
	*within = count == 0 || (hunks[0].new_line >= from &&
	                         hunks[count - 1].new_line + hunks[count - 1].new_count <= to);
	free(hunks);
	return status;
}

static covim_status has_lines(covim_doc *doc, size_t from, covim_lines lines, bool *equal)
{
	editor_text text = {0};
	covim_status status = editor_text_read(&text, doc, from, lines.count);
	*equal = editor_lines_equal(text.lines, lines);
	editor_text_release(&text);
	return status;
}

/* A paste brings lines back with what others did to them, and a rewrap may leave a space that
 * somebody has just typed. The editor has yet to see either. */
static covim_status edit_replica(editor_replica *self, const covim_edit *edit)
{
	covim_savepoint before = covim_doc_savepoint(self->doc);
	size_t lines = covim_doc_line_count(self->doc) - edit->count + edit->lines.count;
	bool had_cut = self->cut.text.size > 0;
	covim_doc_watch(self->doc);
	covim_status status =
		covim_doc_edit_spaced(self->doc, edit, &self->cut, &self->history.spacing);
	bool exact = covim_doc_line_count(self->doc) == lines;
	if (status == COVIM_OK && exact)
		status = has_lines(self->doc, edit->from, edit->lines, &exact);
	if (status == COVIM_OK && exact && had_cut && self->cut.text.size == 0)
		status =
			changed_only(self->doc, edit->from, edit->from + edit->lines.count, &exact);
	if (status != COVIM_OK || exact)
		return status;
	status = covim_doc_fork(&self->shown, self->doc, self->host->new_site());
	if (status == COVIM_OK)
		status = covim_doc_try_rollback(self->shown, before);
	return status == COVIM_OK ? covim_doc_edit(self->shown, edit, NULL) : status;
}

/* A merge may take a document past the limits of a file, but an edit may not take it further.
 * In other encodings than UTF-8, a file's size is not that of its document. */
static bool grew_past_limits(const covim_doc *doc, size_t old_lines, size_t old_bytes)
{
	size_t lines = covim_doc_line_count(doc);
	size_t bytes = covim_doc_byte_count(doc);
	covim_format format = covim_doc_format(doc);
	return (lines > old_lines && lines > COVIM_MAX_LINES) ||
	       (bytes > old_bytes && format.encoding == COVIM_UTF8 &&
	        bytes - format.no_last_newline > COVIM_MAX_FILE_BYTES);
}

covim_status replica_edit(editor_replica *self, const covim_edit *edit, int64_t tag)
{
	size_t lines = covim_doc_line_count(replica_view(self));
	if (edit->from > lines || edit->count > lines - edit->from)
		return COVIM_ERANGE;
	covim_id start = covim_doc_next_id(self->doc);
	covim_savepoint before = covim_doc_savepoint(self->doc);
	size_t old_lines = covim_doc_line_count(self->doc);
	size_t old_bytes = covim_doc_byte_count(self->doc);
	covim_status status = self->shown ? edit_shown(self, edit) : edit_replica(self, edit);
	if (status == COVIM_OK && grew_past_limits(self->doc, old_lines, old_bytes)) {
		status = covim_doc_try_rollback(self->doc, before);
		/* A replica that is left half rebuilt must not be handed over. */
		if (status != COVIM_OK)
			drop(&self->doc);
		return status == COVIM_OK ? COVIM_ELIMIT : status;
	}
	covim_line_info changed = {0};
	if (status == COVIM_OK && !self->shown && edit->count == 1 && edit->lines.count == 1)
		status = covim_doc_line_info(self->doc, edit->from, &changed);
	if (status != COVIM_OK)
		return status;
	return history_record(&self->history, self->doc, start, tag, changed.line);
}

covim_status replica_anchor(covim_doc *doc, covim_pos pos, covim_id *out)
{
	size_t lines = covim_doc_line_count(doc);
	if (lines == 0)
		return COVIM_ERANGE;
	if (pos.line >= lines)
		pos.line = lines - 1;
	covim_status status = covim_doc_anchor(doc, pos, out);
	if (status != COVIM_ERANGE)
		return status;
	covim_buf line = {0};
	status = covim_doc_read(doc, pos.line, 1, &line);
	if (status == COVIM_OK)
		status = covim_doc_anchor(doc, (covim_pos){pos.line, line.size - 1}, out);
	covim_buf_release(&line);
	return status;
}

static void anchor_place(covim_doc *doc, replica_place *place)
{
	covim_pos next = {place->pos.line, place->pos.column + 1};
	if (replica_anchor(doc, place->pos, &place->before) != COVIM_OK)
		place->before.site = 0;
	if (!place->on_character || covim_doc_anchor(doc, next, &place->after) != COVIM_OK)
		place->after.site = 0;
}

static size_t min_size(size_t one, size_t other)
{
	return one < other ? one : other;
}

static void keep_lines_around(covim_doc *doc, replica_place *place)
{
	size_t end = min_size(place->pos.line + LINES_AROUND + 1, covim_doc_line_count(doc));
	place->around_line = place->pos.line - min_size(place->pos.line, LINES_AROUND);
	/* Reading a long line at every patch would cost more than the patch. */
	covim_id unused;
	for (size_t line = place->around_line; line < end; line++)
		if (covim_doc_anchor(doc, (covim_pos){line, MOST_BYTES_AROUND}, &unused) ==
		    COVIM_OK)
			return;
	if (place->pos.line < end && editor_text_read(&place->around, doc, place->around_line,
	                                              end - place->around_line) != COVIM_OK)
		editor_text_release(&place->around);
}

/* Whether the byte that `anchor` names is still shown, just before `pos`. */
static bool anchor_holds(covim_doc *doc, covim_id anchor, covim_pos *pos)
{
	covim_id found;
	return anchor.site != 0 && covim_doc_locate(doc, anchor, pos) == COVIM_OK &&
	       covim_doc_anchor(doc, *pos, &found) == COVIM_OK && found.site == anchor.site &&
	       found.counter == anchor.counter;
}

/* Where an old line is now. If a hunk has it, the start of that hunk's new lines, or their end. */
static size_t line_after(const covim_hunk *hunks, size_t count, size_t line, bool wants_end)
{
	size_t index = 0;
	while (index < count && hunks[index].old_line < line + !wants_end)
		index++;
	if (index == 0)
		return line;
	covim_hunk last = hunks[index - 1];
	size_t old_end = last.old_line + last.old_count;
	if (line < old_end)
		return last.new_line + (wants_end ? last.new_count : 0);
	return line - old_end + last.new_line + last.new_count;
}

/* A rewrap on disk, or in a draft, comes as new lines, in which no anchor holds. `near` is where
 * the place's own line went. */
static bool follow_word(covim_doc *doc, replica_place *place, size_t near, const covim_hunk *hunks,
                        size_t count)
{
	size_t old_end = place->around_line + place->around.lines.count;
	size_t from = line_after(hunks, count, place->around_line, false);
	size_t end = line_after(hunks, count, old_end, true);
	from = from + LINES_SEARCHED < near ? near - LINES_SEARCHED : from;
	end = min_size(min_size(end, near + LINES_SEARCHED), covim_doc_line_count(doc));
	editor_text now = {0};
	covim_pos pos = {place->pos.line - place->around_line, place->pos.column};
	bool found = from < end && editor_text_read(&now, doc, from, end - from) == COVIM_OK &&
	             covim_follow_word(place->around.lines, now.lines, place->on_character, &pos) ==
	                     COVIM_OK;
	if (found)
		place->pos = (covim_pos){from + pos.line, pos.column};
	editor_text_release(&now);
	return found;
}

static void locate_place(covim_doc *doc, replica_place *place, const covim_hunk *hunks,
                         size_t count)
{
	covim_pos pos;
	if (anchor_holds(doc, place->after, &pos) && pos.column > 0) {
		place->pos = (covim_pos){pos.line, pos.column - 1};
		return;
	}
	if (place->before.site == 0 || covim_doc_locate(doc, place->before, &pos) != COVIM_OK)
		return;
	/* The start of a line outlives an update, and so says nothing about a word that is gone. */
	bool is_doubtful = place->pos.column == 0 && place->after.site != 0;
	bool holds = !is_doubtful && anchor_holds(doc, place->before, &pos);
	if (holds || !place->around.lines.count || !follow_word(doc, place, pos.line, hunks, count))
		place->pos = pos;
}

covim_status replica_begin_patch(editor_replica *self, replica_place *places, size_t count)
{
	covim_doc *view = replica_view(self);
	for (size_t i = 0; i < count; i++) {
		anchor_place(view, &places[i]);
		keep_lines_around(view, &places[i]);
	}
	covim_doc_watch(view);
	return covim_doc_vector(view, &self->basis);
}

static covim_status catch_up_shown(editor_replica *self)
{
	editor_text text = {0};
	covim_status status = editor_text_read_all(&text, self->doc);
	if (status == COVIM_OK)
		status = editor_rewrite(self->shown, text.lines, NULL);
	editor_text_release(&text);
	return status;
}

covim_status replica_end_patch(editor_replica *self, replica_place *places, size_t count,
                               covim_hunk **hunks, size_t *hunk_count)
{
	covim_doc *view = replica_view(self);
	covim_status status = self->shown ? catch_up_shown(self) : COVIM_OK;
	if (status == COVIM_OK)
		status = covim_doc_take_hunks(view, hunks, hunk_count);
	if (status != COVIM_OK)
		return status;
	for (size_t i = 0; i < count; i++)
		locate_place(view, &places[i], *hunks, *hunk_count);
	self->patched = self->shown;
	self->shown = NULL;
	if (*hunk_count > 0)
		self->seen = ++self->patches;
	return COVIM_OK;
}

covim_status replica_merge(editor_replica *self)
{
	covim_doc *document = self->host->document(self->host->context, self->file);
	covim_status status =
		document ? covim_doc_merge(self->doc, document, NULL) : COVIM_ECORRUPT;
	return status == COVIM_OK ? covim_spacing_mend(&self->history.spacing, self->doc) : status;
}
