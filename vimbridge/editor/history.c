#include "vimbridge/editor/history.h"

/* The tag of a step that the editor cannot name, and the saved step if that is not known. */
#define FORGOTTEN (-1)

/* ---- Opening ---- */

static bool goes_on_from_tags(const editor_track *track, int64_t older)
{
	for (size_t i = 0; i < track->count; i++)
		if (track->parts[i].tag > older)
			return false;
	return older > 0;
}

static void forget_tags(editor_track *track)
{
	for (size_t i = 0; i < track->count; i++) {
		undo_part *part = &track->parts[i];
		if (part->tag == FORGOTTEN && part->older == 0)
			continue;
		part->tag = FORGOTTEN;
		part->older = 0;
		track_changed(track, i);
	}
}

covim_status history_open(editor_history *self, history_opening opening)
{
	editor_track *track = &self->track;
	covim_status status = track_open(track, opening.track);
	if (status != COVIM_OK)
		return status;
	bool resumes = track->id == opening.track;
	if (!resumes && !goes_on_from_tags(track, opening.older))
		forget_tags(track);
	self->older = track->count > 0 ? track->parts[0].older : opening.older;
	self->last_step = track->count > 0 ? track->parts[track->count - 1].step : 0;
	history_mark_saved(self);
	if (resumes && opening.modified)
		self->saved_step = FORGOTTEN;
	self->growing = resumes && !history_can_redo(self);
	return COVIM_OK;
}

void history_close(editor_history *self)
{
	track_close(&self->track);
	covim_doc_free(self->archive);
	covim_spacing_release(&self->spacing);
	*self = (editor_history){.track = self->track};
}

covim_status history_follow(editor_history *self, const covim_doc *document)
{
	if (!self->track.id)
		return COVIM_OK;
	self->era = undo_era(track_store(&self->track));
	return track_fit(&self->track, self->era, document);
}

/* ---- Recording ---- */

static covim_span span_since(const covim_doc *doc, covim_id start)
{
	return (covim_span){start.site, start.counter, covim_doc_next_id(doc).counter};
}

static bool same_id(covim_id a, covim_id b)
{
	return a.site == b.site && a.counter == b.counter;
}

static bool is_empty(covim_span span)
{
	return span.begin == span.end;
}

/* A step's number is its time, if the clock allows, so that two tracks can be put in one order. */
static int64_t next_step(editor_history *self)
{
	int64_t now_ms = self->spacing.now_ms;
	self->last_step = now_ms > self->last_step ? now_ms : self->last_step + 1;
	return self->last_step;
}

/* `continues` says that it is of the last step, whatever its tag. */
static covim_status record_part(editor_history *self, undo_part part, bool continues)
{
	editor_track *track = &self->track;
	if (is_empty(part.span) || !track->id)
		return COVIM_OK;
	track_drop(track, track->done, track->count);
	const undo_part *last = track->count > 0 ? &track->parts[track->count - 1] : NULL;
	bool joins =
		last && (continues || (self->growing && part.tag != 0 && last->tag == part.tag));
	/* An autosave may come in the middle of a step. */
	if (joins && self->saved_step == last->step)
		self->saved_step = FORGOTTEN;
	if (joins && same_id(last->line, part.line) && last->span.site == part.span.site &&
	    last->span.end == part.span.begin) {
		track_extend(track, part.span.end);
		return COVIM_OK;
	}
	part.step = joins ? last->step : next_step(self);
	part.number = joins ? last->number + 1 : 0;
	part.era = self->era;
	part.older = last ? 0 : self->older;
	self->growing = true;
	return track_insert(track, track->count, part);
}

covim_status history_record(editor_history *self, covim_doc *replica, covim_id start, int64_t tag,
                            covim_id line)
{
	undo_part typed = {.span = span_since(replica, start), .tag = tag, .line = line};
	undo_part spaced = {.span = self->spacing.written, .tag = tag, .line = line};
	self->spacing.written = (covim_span){0};
	covim_status status = record_part(self, typed, false);
	return status == COVIM_OK ? record_part(self, spaced, !is_empty(typed.span)) : status;
}

/* ---- Counting ---- */

bool history_can_undo(const editor_history *self)
{
	return self->track.done > 0;
}

bool history_can_redo(const editor_history *self)
{
	return self->track.done < self->track.count;
}

bool history_is_ahead(const editor_history *self, const covim_doc *replica)
{
	covim_vector held = {0};
	bool is_ahead = covim_doc_vector(replica, &held) != COVIM_OK;
	for (size_t i = 0; i < self->track.count && !is_ahead; i++) {
		const undo_part *part = &self->track.parts[i];
		is_ahead = part->era == self->era && !is_empty(part->span) &&
		           part->span.end > covim_vector_get(&held, part->span.site);
	}
	covim_vector_release(&held);
	return is_ahead;
}

size_t history_steps_since(const editor_history *self, int64_t tag)
{
	const editor_track *track = &self->track;
	size_t steps = 0;
	for (size_t i = track->done; i > 0; i--) {
		const undo_part *part = &track->parts[i - 1];
		if (part->tag != 0 && part->tag <= tag)
			break;
		steps += i == track->done || part->step != part[1].step;
	}
	return steps;
}

size_t history_steps_until(const editor_history *self, int64_t tag)
{
	const editor_track *track = &self->track;
	size_t steps = 0;
	for (size_t i = track->done; tag > 0 && i < track->count; i++) {
		steps += i == track->done || track->parts[i].step != track->parts[i - 1].step;
		if (track->parts[i].tag == tag)
			return steps;
	}
	return 0;
}

/* ---- Undoing and redoing ---- */

/* The document in which the parts of `era` are undone, or else redone. */
static covim_status find_home(editor_history *self, covim_doc *replica, int64_t era, bool undo,
                              covim_doc **home)
{
	const editor_host *host = self->track.host;
	undo_archive wanted = {era, undo ? UNDO_BACKWARDS : UNDO_FORWARDS};
	*home = replica;
	if (era == self->era)
		return COVIM_OK;
	if (self->which_archive.era != era || self->which_archive.branch != wanted.branch) {
		const covim_doc *document = host->document(host->context, self->track.file);
		covim_doc *archive = NULL;
		covim_status status = document ? COVIM_OK : COVIM_ECORRUPT;
		if (status == COVIM_OK)
			status = undo_open_archive(track_store(&self->track), wanted, document,
			                           host->new_site(), &archive);
		if (status != COVIM_OK)
			return status;
		covim_doc_free(self->archive);
		self->archive = archive;
		self->which_archive = wanted;
	}
	*home = self->archive;
	return track_fit(&self->track, era, self->archive);
}

static covim_status toggle(const editor_history *self, covim_doc *doc, const undo_part *parts,
                           size_t count, bool undo)
{
	covim_status status = COVIM_OK;
	for (size_t i = 0; status == COVIM_OK && i < count; i++) {
		const undo_part *part = &parts[undo ? count - 1 - i : i];
		if (is_empty(part->span))
			continue;
		status = undo != part->inverted
		                 ? covim_spacing_undo(&self->spacing, doc, part->span)
		                 : covim_doc_redo(doc, part->span);
	}
	return status;
}

static covim_status transplant(const editor_history *self, covim_doc *replica, covim_lines before,
                               covim_lines after)
{
	return editor_transplant(replica, before, after, EDITOR_LEAVE_DELETED, NULL,
	                         self->track.host->new_site);
}

/* Toggles the parts in `home`, and repeats in `replica` what that does to the text. */
static covim_status toggle_apart(const editor_history *self, covim_doc *replica, covim_doc *home,
                                 const undo_part *parts, size_t count, bool undo)
{
	editor_text before = {0};
	editor_text after = {0};
	covim_status status = editor_text_read_all(&before, home);
	if (status == COVIM_OK)
		status = toggle(self, home, parts, count, undo);
	if (status == COVIM_OK)
		status = editor_text_read_all(&after, home);
	if (status == COVIM_OK)
		status = transplant(self, replica, before.lines, after.lines);
	editor_text_release(&after);
	editor_text_release(&before);
	return status;
}

/* Toggles parts [from, to) of an earlier era. They become one part of the replica. */
static covim_status toggle_archived(editor_history *self, covim_doc *replica, size_t from,
                                    size_t to, bool undo)
{
	editor_track *track = &self->track;
	undo_part part = track->parts[from];
	covim_id start = covim_doc_next_id(replica);
	covim_vector before = {0};
	covim_doc *archive = NULL;
	covim_status status = find_home(self, replica, part.era, undo, &archive);
	if (status == COVIM_OK)
		status = covim_doc_vector(archive, &before);
	if (status == COVIM_OK)
		status = toggle_apart(self, replica, archive, &track->parts[from], to - from, undo);
	if (status == COVIM_OK)
		undo_extend_archive(track_store(track), self->which_archive, archive, &before);
	covim_vector_release(&before);
	if (status != COVIM_OK)
		return status;
	part.span = span_since(replica, start);
	part.era = self->era;
	part.line = (covim_id){0};
	part.undone = part.inverted = undo;
	track_drop(track, from, to);
	return track_insert(track, from, part);
}

/* Toggles parts [from, to), which are of one era. */
static covim_status toggle_run(editor_history *self, covim_doc *replica, size_t from, size_t to,
                               bool undo)
{
	editor_track *track = &self->track;
	self->growing = false;
	if (track->parts[from].era != self->era)
		return toggle_archived(self, replica, from, to, undo);
	for (size_t i = from; i < to; i++) {
		track->parts[i].undone = undo;
		track_changed(track, i);
	}
	track->done = undo ? from : to;
	return toggle(self, replica, &track->parts[from], to - from, undo);
}

static bool same_run(const undo_part *a, const undo_part *b)
{
	return a->step == b->step && a->era == b->era;
}

covim_status history_undo(editor_history *self, covim_doc *replica)
{
	const editor_track *track = &self->track;
	int64_t step = track->parts[track->done - 1].step;
	covim_status status = COVIM_OK;
	while (status == COVIM_OK && track->done > 0 &&
	       track->parts[track->done - 1].step == step) {
		size_t from = track->done - 1;
		while (from > 0 && same_run(&track->parts[from - 1], &track->parts[from]))
			from--;
		status = toggle_run(self, replica, from, track->done, true);
	}
	return status;
}

covim_status history_redo(editor_history *self, covim_doc *replica)
{
	const editor_track *track = &self->track;
	int64_t step = track->parts[track->done].step;
	covim_status status = COVIM_OK;
	while (status == COVIM_OK && history_can_redo(self) &&
	       track->parts[track->done].step == step) {
		size_t to = track->done + 1;
		while (to < track->count && same_run(&track->parts[to - 1], &track->parts[to]))
			to++;
		status = toggle_run(self, replica, track->done, to, false);
	}
	return status;
}

covim_status history_undo_older(editor_history *self, covim_doc *replica, covim_lines before,
                                covim_lines after, int64_t next_older)
{
	editor_track *track = &self->track;
	if (!track->id)
		return COVIM_EINVAL;
	covim_id start = covim_doc_next_id(replica);
	covim_status status = transplant(self, replica, after, before);
	if (status != COVIM_OK)
		return status;
	undo_part part = {.step = track->count > 0 ? track->parts[0].step - 1 : next_step(self),
	                  .era = self->era,
	                  .span = span_since(replica, start),
	                  .tag = self->older,
	                  .older = next_older,
	                  .undone = true,
	                  .inverted = true};
	self->older = next_older;
	self->growing = false;
	if (self->saved_step == 0)
		self->saved_step = part.step;
	return track_insert(track, 0, part);
}

covim_status history_undo_line(editor_history *self, covim_doc *replica)
{
	editor_track *track = &self->track;
	if (track->done == 0 || track->parts[track->done - 1].line.site == 0)
		return COVIM_OK;
	undo_part last = track->parts[track->done - 1];
	size_t from = track->done - 1;
	while (from > 0 && !track->parts[from].line_undo &&
	       same_id(track->parts[from - 1].line, last.line) &&
	       track->parts[from - 1].era == last.era)
		from--;

	covim_id start = covim_doc_next_id(replica);
	int64_t last_step = self->last_step;
	covim_doc *home = NULL;
	covim_doc *trial = NULL;
	covim_status status = find_home(self, replica, last.era, true, &home);
	if (status == COVIM_OK)
		status = covim_doc_fork(&trial, home, track->host->new_site());
	if (status == COVIM_OK)
		status = toggle_apart(self, replica, trial, &track->parts[from], track->done - from,
		                      true);
	if (status == COVIM_OK)
		status = history_record(self, replica, start, 0, last.line);
	if (status == COVIM_OK && self->last_step != last_step) {
		track->parts[track->done - 1].line_undo = true;
		track_changed(track, track->done - 1);
	}
	covim_doc_free(trial);
	return status;
}

/* ---- The last save ---- */

static int64_t current_step(const editor_history *self)
{
	return self->track.done > 0 ? self->track.parts[self->track.done - 1].step : 0;
}

void history_mark_saved(editor_history *self)
{
	self->saved_step = current_step(self);
}

bool history_is_saved(const editor_history *self)
{
	return self->saved_step == current_step(self);
}
