#include "vimbridge/editor/history.h"

#include <stdlib.h>
#include <string.h>

/* Each archive is a copy of the document. Steps older than this many are forgotten. */
#define MAX_ARCHIVES 16

static bool uses_archive(const history_part *parts, size_t count, const covim_doc *archive)
{
	for (size_t i = 0; i < count; i++)
		if (parts[i].archive == archive)
			return true;
	return false;
}

/* Removes parts [from, to), and frees the archives that only they used. */
static void drop_parts(editor_history *self, size_t from, size_t to)
{
	if (from == to)
		return;
	for (size_t i = from; i < to; i++) {
		covim_doc *archive = self->parts[i].archive;
		if (archive && !uses_archive(self->parts + i + 1, self->count - i - 1, archive) &&
		    !uses_archive(self->parts, from, archive))
			covim_doc_free(archive);
	}
	memmove(self->parts + from, self->parts + to, (self->count - to) * sizeof *self->parts);
	self->count -= to - from;
	if (self->done > from)
		self->done = self->done > to ? self->done - (to - from) : from;
}

static covim_status insert_part(editor_history *self, size_t at, history_part part)
{
	if (!self->parts || self->count == self->capacity) {
		size_t capacity = self->capacity ? 2 * self->capacity : 16;
		history_part *parts = realloc(self->parts, capacity * sizeof *parts);
		if (!parts)
			return COVIM_ENOMEM;
		self->parts = parts;
		self->capacity = capacity;
	}
	memmove(self->parts + at + 1, self->parts + at, (self->count - at) * sizeof part);
	self->parts[at] = part;
	self->count++;
	self->done++;
	return COVIM_OK;
}

void history_release(editor_history *self)
{
	drop_parts(self, 0, self->count);
	free(self->parts);
	covim_spacing_release(&self->spacing);
	*self = (editor_history){.new_site = self->new_site};
}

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

/* `continues` says that it is of the last step, whatever its tag. */
static covim_status record_part(editor_history *self, history_part part, bool continues)
{
	if (is_empty(part.span))
		return COVIM_OK;
	drop_parts(self, self->done, self->count);
	history_part *last = self->count > 0 ? &self->parts[self->count - 1] : NULL;
	bool joins =
		last && (continues || (self->growing && part.tag != 0 && last->tag == part.tag));
	if (joins && same_id(last->line, part.line) && last->span.site == part.span.site &&
	    last->span.end == part.span.begin) {
		last->span.end = part.span.end;
		return COVIM_OK;
	}
	part.step = joins ? last->step : ++self->last_step;
	self->growing = true;
	return insert_part(self, self->count, part);
}

covim_status history_record(editor_history *self, covim_doc *replica, covim_id start, int64_t tag,
                            covim_id line)
{
	history_part typed = {.span = span_since(replica, start), .tag = tag, .line = line};
	history_part spaced = {.span = self->spacing.written, .tag = tag, .line = line};
	self->spacing.written = (covim_span){0};
	covim_status status = record_part(self, typed, false);
	return status == COVIM_OK ? record_part(self, spaced, !is_empty(typed.span)) : status;
}

covim_status history_add_oldest(editor_history *self, covim_lines before, covim_lines after)
{
	history_part part = {.step = ++self->last_step};
	covim_status status = editor_scratch_new(&part.archive, self->new_site(), before);
	if (status != COVIM_OK)
		return status;
	covim_id start = covim_doc_next_id(part.archive);
	status = editor_rewrite(part.archive, after, NULL);
	part.span = span_since(part.archive, start);
	if (status == COVIM_OK)
		status = insert_part(self, 0, part);
	if (status != COVIM_OK)
		covim_doc_free(part.archive);
	else if (self->saved_step == 0)
		self->saved_step = part.step;
	return status;
}

void history_archive(editor_history *self, covim_doc *replica)
{
	if (!uses_archive(self->parts, self->count, NULL)) {
		covim_doc_free(replica);
		return;
	}
	for (size_t i = 0; i < self->count; i++)
		if (!self->parts[i].archive)
			self->parts[i].archive = replica;
	size_t archives = 1;
	for (size_t i = self->done; i > 1; i--) {
		archives += self->parts[i - 1].archive != self->parts[i - 2].archive;
		if (archives > MAX_ARCHIVES) {
			drop_parts(self, 0, i - 1);
			break;
		}
	}
}

bool history_can_undo(const editor_history *self)
{
	return self->done > 0;
}

bool history_can_redo(const editor_history *self)
{
	return self->done < self->count;
}

size_t history_steps_since(const editor_history *self, int64_t tag)
{
	size_t steps = 0;
	for (size_t i = self->done; i > 0; i--) {
		const history_part *part = &self->parts[i - 1];
		if (part->tag != 0 && part->tag <= tag)
			break;
		steps += i == self->done || part->step != part[1].step;
	}
	return steps;
}

static covim_status toggle(const editor_history *self, covim_doc *doc, const history_part *parts,
                           size_t count, bool undo)
{
	covim_status status = COVIM_OK;
	for (size_t i = 0; status == COVIM_OK && i < count; i++) {
		const history_part *part = &parts[undo ? count - 1 - i : i];
		if (is_empty(part->span))
			continue;
		status = undo != part->inverted
		                 ? covim_spacing_undo(&self->spacing, doc, part->span)
		                 : covim_doc_redo(doc, part->span);
	}
	return status;
}

/* Toggles the parts in `home`, and repeats in `replica` what that does to the text. */
static covim_status toggle_apart(const editor_history *self, covim_doc *replica, covim_doc *home,
                                 const history_part *parts, size_t count, bool undo)
{
	editor_text before = {0};
	editor_text after = {0};
	covim_status status = editor_text_read_all(&before, home);
	if (status == COVIM_OK)
		status = toggle(self, home, parts, count, undo);
	if (status == COVIM_OK)
		status = editor_text_read_all(&after, home);
	if (status == COVIM_OK)
		status = editor_transplant(replica, before.lines, after.lines, EDITOR_LEAVE_DELETED,
		                           NULL, self->new_site);
	editor_text_release(&after);
	editor_text_release(&before);
	return status;
}

/* Toggles parts [from, to) of one home. Archived parts become one part of the replica. */
static covim_status toggle_run(editor_history *self, covim_doc *replica, size_t from, size_t to,
                               bool undo)
{
	history_part *first = &self->parts[from];
	self->growing = false;
	if (!first->archive) {
		self->done = undo ? from : to;
		return toggle(self, replica, first, to - from, undo);
	}
	covim_id start = covim_doc_next_id(replica);
	covim_status status = toggle_apart(self, replica, first->archive, first, to - from, undo);
	history_part part = {.span = span_since(replica, start),
	                     .step = first->step,
	                     .tag = first->tag,
	                     .inverted = undo};
	drop_parts(self, from, to);
	covim_status inserted = insert_part(self, from, part);
	self->done = undo ? from : from + 1;
	return status != COVIM_OK ? status : inserted;
}

static bool same_run(const history_part *a, const history_part *b)
{
	return a->step == b->step && a->archive == b->archive;
}

covim_status history_undo(editor_history *self, covim_doc *replica)
{
	uint64_t step = self->parts[self->done - 1].step;
	covim_status status = COVIM_OK;
	while (status == COVIM_OK && self->done > 0 && self->parts[self->done - 1].step == step) {
		size_t from = self->done - 1;
		while (from > 0 && same_run(&self->parts[from - 1], &self->parts[from]))
			from--;
		status = toggle_run(self, replica, from, self->done, true);
	}
	return status;
}

covim_status history_redo(editor_history *self, covim_doc *replica)
{
	uint64_t step = self->parts[self->done].step;
	covim_status status = COVIM_OK;
	while (status == COVIM_OK && history_can_redo(self) &&
	       self->parts[self->done].step == step) {
		size_t to = self->done + 1;
		while (to < self->count && same_run(&self->parts[to - 1], &self->parts[to]))
			to++;
		status = toggle_run(self, replica, self->done, to, false);
	}
	return status;
}

covim_status history_undo_line(editor_history *self, covim_doc *replica)
{
	if (self->done == 0 || self->parts[self->done - 1].line.site == 0)
		return COVIM_OK;
	history_part last = self->parts[self->done - 1];
	size_t from = self->done - 1;
	while (from > 0 && !self->parts[from].line_undo &&
	       same_id(self->parts[from - 1].line, last.line) &&
	       self->parts[from - 1].archive == last.archive)
		from--;

	covim_id start = covim_doc_next_id(replica);
	uint64_t last_step = self->last_step;
	covim_doc *trial = NULL;
	covim_status status =
		covim_doc_fork(&trial, last.archive ? last.archive : replica, self->new_site());
	if (status == COVIM_OK)
		status = toggle_apart(self, replica, trial, &self->parts[from], self->done - from,
		                      true);
	if (status == COVIM_OK)
		status = history_record(self, replica, start, 0, last.line);
	if (status == COVIM_OK && self->last_step != last_step)
		self->parts[self->done - 1].line_undo = true;
	covim_doc_free(trial);
	return status;
}

void history_forget_tags(editor_history *self)
{
	for (size_t i = 0; i < self->count; i++)
		self->parts[i].tag = -1;
}

static uint64_t current_step(const editor_history *self)
{
	return self->done > 0 ? self->parts[self->done - 1].step : 0;
}

void history_mark_saved(editor_history *self)
{
	self->saved_step = current_step(self);
	self->growing = false;
}

bool history_is_saved(const editor_history *self)
{
	return self->saved_step == current_step(self);
}
