#include "vimbridge/editor/trail.h"

#include <stdlib.h>
#include <string.h>

/* An editor's write reaches the disk well within this time. Later, the same text on disk is
 * somebody's wish to go back to it. */
#define RECENT_MS 30000
/* Each look at an earlier text replays the document. */
#define MOST_REPLAYS 16

typedef struct trail_stop {
	int64_t seen; /* the last patch that the text includes */
	covim_vector version;
	size_t bytes;
	int64_t time_ms;
	covim_doc *retired;
} stop;

static void drop_stops(editor_trail *self, size_t from, size_t to)
{
	if (from == to)
		return;
	for (size_t i = from; i < to; i++) {
		covim_vector_release(&self->stops[i].version);
		covim_doc_free(self->stops[i].retired);
	}
	memmove(self->stops + from, self->stops + to, (self->count - to) * sizeof(stop));
	self->count -= to - from;
}

void trail_release(editor_trail *self)
{
	drop_stops(self, 0, self->count);
	free(self->stops);
	self->stops = NULL;
}

static covim_status add_stop(editor_trail *self, const editor_replica *replica)
{
	if (self->count == TRAIL_MOST_STOPS)
		drop_stops(self, 0, TRAIL_MOST_STOPS / 4);
	stop *stops = realloc(self->stops, (self->count + 1) * sizeof *stops);
	if (!stops)
		return COVIM_ENOMEM;
	self->stops = stops;
	const covim_doc *view = replica_view(replica);
	stop *added = &stops[self->count++];
	*added = (stop){.seen = replica->seen,
	                .bytes = covim_doc_byte_count(view),
	                .time_ms = replica->host->now_ms()};
	return covim_doc_vector(view, &added->version);
}

/* The first stop that the buffer had not left by RECENT_MS ago. */
static size_t first_recent(const editor_trail *self, const editor_replica *replica)
{
	int64_t since_ms = replica->host->now_ms() - RECENT_MS;
	size_t first = 0;
	while (first + 1 < self->count && self->stops[first + 1].time_ms < since_ms)
		first++;
	return first;
}

covim_status trail_add_edited(editor_trail *self, const editor_replica *replica)
{
	drop_stops(self, 0, first_recent(self, replica));
	return add_stop(self, replica);
}

covim_status trail_add_patched(editor_trail *self, editor_replica *replica)
{
	stop *last = &self->stops[self->count - 1];
	/* A patch without hunks: the same text has a later version. */
	if (last->seen == replica->seen && !replica->patched)
		return covim_doc_vector(replica->doc, &last->version);
	last->retired = replica->patched;
	replica->patched = NULL;
	return add_stop(self, replica);
}

/* The scratch document that has the stop's operations; NULL if the view has them. */
static const covim_doc *retired_for(const editor_trail *self, size_t index)
{
	while (index < self->count && !self->stops[index].retired)
		index++;
	return index < self->count ? self->stops[index].retired : NULL;
}

static covim_status replay(const editor_trail *self, const editor_replica *replica, size_t index,
                           covim_doc **out)
{
	const covim_doc *retired = retired_for(self, index);
	return covim_doc_fork_at(out, retired ? retired : replica_view(replica),
	                         &self->stops[index].version, replica->host->new_site());
}

covim_status trail_go_back(editor_trail *self, editor_replica *replica, int64_t seen)
{
	if (seen == replica->seen)
		return COVIM_OK;
	size_t kept = self->count;
	while (kept > 0 && self->stops[kept - 1].seen != seen)
		kept--;
	if (kept == 0)
		return COVIM_ERANGE;
	covim_doc *earlier = NULL;
	covim_status status = replay(self, replica, kept - 1, &earlier);
	if (status != COVIM_OK)
		return status;
	bool is_scratch = replica->shown || retired_for(self, kept - 1);
	covim_doc **view = is_scratch ? &replica->shown : &replica->doc;
	covim_doc_free(*view);
	*view = earlier;
	replica->seen = seen;
	covim_vector_release(&replica->told);

	drop_stops(self, kept, self->count);
	stop *last = &self->stops[kept - 1];
	covim_doc_free(last->retired);
	last->retired = NULL;
	return COVIM_OK;
}

static bool stop_has(const editor_trail *self, const editor_replica *replica, size_t index,
                     covim_lines lines)
{
	covim_doc *earlier = NULL;
	editor_text text = {0};
	bool has =
		(index + 1 == self->count || replay(self, replica, index, &earlier) == COVIM_OK) &&
		editor_text_read_all(&text, earlier ? earlier : replica_view(replica)) ==
			COVIM_OK &&
		editor_lines_equal(text.lines, lines);
	editor_text_release(&text);
	covim_doc_free(earlier);
	return has;
}

bool trail_find(const editor_trail *self, const editor_replica *replica, covim_lines lines,
                covim_vector *version)
{
	size_t bytes = lines.count;
	for (size_t i = 0; i < lines.count; i++)
		bytes += lines.items[i].size;
	size_t first = first_recent(self, replica);
	size_t replays = 0;
	for (size_t i = self->count; i-- > first && replays < MOST_REPLAYS;) {
		if (self->stops[i].bytes != bytes)
			continue;
		replays++;
		if (!stop_has(self, replica, i, lines))
			continue;
		if (!replica->shown && !retired_for(self, i) &&
		    replica->lineage == replica->host->lineage(replica->file) &&
		    covim_vector_join(version, &self->stops[i].version) != COVIM_OK)
			covim_vector_release(version);
		return true;
	}
	return false;
}
