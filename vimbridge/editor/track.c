#include "vimbridge/editor/track.h"

#include <stdlib.h>
#include <string.h>

undo_store track_store(const editor_track *self)
{
	return self->host->undo_store(self->host->context, self->file);
}

void track_changed(editor_track *self, size_t at)
{
	undo_put(track_store(self), &self->parts[at]);
	self->open_ended = self->open_ended && at != self->count - 1;
}

static void close_end(editor_track *self)
{
	if (self->open_ended)
		track_changed(self, self->count - 1);
}

void track_extend(editor_track *self, uint32_t end)
{
	undo_part *last = &self->parts[self->count - 1];
	last->span.end = UNDO_OPEN_END;
	if (!self->open_ended)
		undo_put(track_store(self), last);
	last->span.end = end;
	self->open_ended = true;
}

void track_note_site(editor_track *self, covim_id next)
{
	const covim_span *last = self->open_ended ? &self->parts[self->count - 1].span : NULL;
	if (last && (last->site != next.site || last->end != next.counter))
		close_end(self);
}

static bool make_room(editor_track *self)
{
	if (self->parts && self->count < self->capacity)
		return true;
	size_t capacity = self->capacity ? 2 * self->capacity : 16;
	undo_part *parts = realloc(self->parts, capacity * sizeof *parts);
	if (parts) {
		self->parts = parts;
		self->capacity = capacity;
	}
	return parts != NULL;
}

covim_status track_insert(editor_track *self, size_t at, undo_part part)
{
	if (!make_room(self))
		return COVIM_ENOMEM;
	close_end(self);
	memmove(self->parts + at + 1, self->parts + at, (self->count - at) * sizeof part);
	part.track = self->id;
	self->parts[at] = part;
	self->count++;
	self->done += !part.undone;
	track_changed(self, at);
	return COVIM_OK;
}

void track_drop(editor_track *self, size_t from, size_t to)
{
	if (from == to)
		return;
	close_end(self);
	for (size_t i = from; i < to; i++)
		undo_drop(track_store(self), &self->parts[i]);
	memmove(self->parts + from, self->parts + to, (self->count - to) * sizeof *self->parts);
	self->count -= to - from;
	if (self->done > from)
		self->done = self->done > to ? self->done - (to - from) : from;
}

covim_status track_fit(editor_track *self, int64_t era, const covim_doc *home)
{
	covim_vector held = {0};
	covim_status status = covim_doc_vector(home, &held);
	for (size_t i = 0; status == COVIM_OK && i < self->count; i++) {
		covim_span *span = &self->parts[i].span;
		uint32_t end = covim_vector_get(&held, span->site);
		if (self->parts[i].era == era && span->end > end)
			span->end = end > span->begin ? end : span->begin;
	}
	covim_vector_release(&held);
	return status;
}

/* ---- Opening ---- */

typedef struct {
	editor_track *track;
	undo_store kept;
	uint64_t wanted; /* 0 for every track that is free */
	bool several;
	bool failed;
} reading;

static void read_part(void *visitor, const undo_part *part)
{
	reading *state = visitor;
	editor_track *self = state->track;
	if (state->wanted ? part->track != state->wanted : undo_is_held(state->kept, part->track))
		return;
	state->several |= self->count > 0 && self->parts[0].track != part->track;
	state->failed |= !make_room(self);
	if (state->failed)
		return;
	self->parts[self->count++] = *part;
	self->done += !part->undone;
}

/* Makes the parts of several tracks one track. A line of steps has its undone ones at the end, so
 * those are forgotten; and so are the tags, which different editors gave. */
static void unite(editor_track *self)
{
	undo_store kept = track_store(self);
	for (size_t i = 0; i < self->count; i++)
		undo_drop(kept, &self->parts[i]);
	undo_part previous = {0};
	size_t count = 0;
	int64_t step = INT64_MIN;
	for (size_t i = 0; i < self->count; i++) {
		undo_part part = self->parts[i];
		if (part.undone)
			continue;
		if (part.step != previous.step || part.track != previous.track)
			step = part.step > step ? part.step : step + 1;
		previous = part;
		part.track = self->id;
		part.step = step;
		part.tag = -1;
		part.older = 0;
		self->parts[count++] = part;
		undo_put(kept, &part);
	}
	self->count = count;
}

static void forget_oldest(editor_track *self)
{
	size_t steps = 0;
	for (size_t i = self->done; i > 1; i--) {
		steps += self->parts[i - 1].step != self->parts[i - 2].step;
		if (steps == TRACK_MOST_STEPS) {
			track_drop(self, 0, i - 1);
			return;
		}
	}
}

covim_status track_open(editor_track *self, uint64_t id)
{
	reading state = {.track = self, .kept = track_store(self)};
	state.wanted = undo_is_held(state.kept, id) ? 0 : id;
	undo_each(state.kept, read_part, &state);
	if (state.failed)
		return COVIM_ENOMEM;
	self->id = self->count > 0 ? self->parts[self->count - 1].track : self->host->new_site();
	undo_hold(state.kept, self->id, true);
	if (state.several)
		unite(self);
	forget_oldest(self);
	return COVIM_OK;
}

void track_close(editor_track *self)
{
	if (self->id)
		undo_hold(track_store(self), self->id, false);
	free(self->parts);
	*self = (editor_track){.host = self->host, .file = self->file};
}
