#include "vimbridge/store/undo.h"

#include "vimbridge/base/text.h"
#include "vimbridge/store/rows/database.h"
#include "vimbridge/store/rows/stand_in.h"

#include <string.h>

enum {
	UNDONE = 1,
	INVERTED = 2,
	LINE_UNDO = 4
};

static covim_str doc_bytes(const undo_store *self)
{
	return (covim_str){(const char *)self->doc.bytes, sizeof self->doc.bytes};
}

/* ---- Parts ---- */

#define PART_COLUMNS                                                                               \
	"doc, track, step, number, era, site, first, past, tag, older, line_site, line, flags"
#define PART_VALUES "?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13"

void undo_put(undo_store self, const undo_part *part)
{
	static const char sql[] =
		"REPLACE INTO undo_parts VALUES (" PART_VALUES ", checksum(" PART_VALUES "))";
	int64_t flags = (part->undone ? UNDONE : 0) | (part->inverted ? INVERTED : 0) |
	                (part->line_undo ? LINE_UNDO : 0);
	if (self.ended)
		return;
	database_write(self.storage,
	               database_bind(self.storage, sql, "siiiiiiiiiiii", doc_bytes(&self),
	                             (int64_t)part->track, part->step, part->number, part->era,
	                             (int64_t)part->span.site, (int64_t)part->span.begin,
	                             (int64_t)part->span.end, part->tag, part->older,
	                             (int64_t)part->line.site, (int64_t)part->line.counter, flags));
}

void undo_drop(undo_store self, const undo_part *part)
{
	static const char sql[] =
		"DELETE FROM undo_parts WHERE doc = ? AND step = ? AND track = ? AND number = ?";
	database_write(self.storage, database_bind(self.storage, sql, "siii", doc_bytes(&self),
	                                           part->step, (int64_t)part->track, part->number));
}

void undo_each(undo_store self, undo_visit *visit, void *visitor)
{
	static const char sql[] = "SELECT sum = checksum(" PART_COLUMNS "), " PART_COLUMNS
				  " FROM undo_parts WHERE doc = ? ORDER BY step, track, number";
	sqlite3_stmt *row = database_bind(self.storage, sql, "s", doc_bytes(&self));
	while (database_next(self.storage, row)) {
		int flags = sqlite3_column_int(row, 13);
		undo_part part = {
			.track = (uint64_t)sqlite3_column_int64(row, 2),
			.step = sqlite3_column_int64(row, 3),
			.number = sqlite3_column_int64(row, 4),
			.era = sqlite3_column_int64(row, 5),
			.span = {(covim_site)sqlite3_column_int64(row, 6),
		                 (uint32_t)sqlite3_column_int64(row, 7),
		                 (uint32_t)sqlite3_column_int64(row, 8)},
			.tag = sqlite3_column_int64(row, 9),
			.older = sqlite3_column_int64(row, 10),
			.line = {(covim_site)sqlite3_column_int64(row, 11),
		                 (uint32_t)sqlite3_column_int64(row, 12)},
			.undone = flags & UNDONE,
			.inverted = flags & INVERTED,
			.line_undo = flags & LINE_UNDO,
		};
		visit(visitor, &part);
	}
}

void undo_erase(undo_store self)
{
	static const char parts[] = "DELETE FROM undo_parts WHERE doc = ?";
	static const char archives[] = "DELETE FROM undo_archives WHERE doc = ?";
	database_write(self.storage, database_bind(self.storage, parts, "s", doc_bytes(&self)));
	database_write(self.storage, database_bind(self.storage, archives, "s", doc_bytes(&self)));
}

/* ---- Tracks in use ---- */

static char *find_held(const covim_buf *tracks, uint64_t track)
{
	for (size_t at = 0; at < tracks->size; at += sizeof track)
		if (memcmp(tracks->data + at, &track, sizeof track) == 0)
			return tracks->data + at;
	return NULL;
}

bool undo_is_held(undo_store self, uint64_t track)
{
	return find_held(&self.storage->held_tracks, track) != NULL;
}

void undo_hold(undo_store self, uint64_t track, bool held)
{
	covim_buf *tracks = &self.storage->held_tracks;
	char *place = find_held(tracks, track);
	if (held && !place && covim_buf_append(tracks, &track, sizeof track) != COVIM_OK)
		store_fail(self.storage, COVIM_ENOMEM);
	if (!held && place) {
		tracks->size -= sizeof track;
		memmove(place, tracks->data + tracks->size, sizeof track);
	}
}

/* ---- Archives ---- */

/* The second column of the statement's only row; 0 if there is none. */
static int64_t read_number(store *storage, sqlite3_stmt *row)
{
	int64_t number = 0;
	while (database_next(storage, row))
		number = sqlite3_column_int64(row, 1);
	return number;
}

int64_t undo_era(undo_store self)
{
	static const char sql[] = "SELECT 1, max(era) + 1 FROM undo_archives WHERE doc = ?";
	return read_number(self.storage, database_bind(self.storage, sql, "s", doc_bytes(&self)));
}

static void add_to_archive(undo_store self, undo_archive which, covim_str since, covim_str batch)
{
	static const char sql[] =
		"INSERT INTO undo_archives"
		" VALUES (NULL, ?1, ?2, ?3, checksum(?1, ?2, ?3, ?4, ?5), ?4, ?5)";
	if (!self.ended)
		database_write(self.storage,
		               database_bind(self.storage, sql, "siiss", doc_bytes(&self),
		                             which.era, (int64_t)which.branch, since, batch));
}

/* Encodes the version, and what the archive holds beyond it. The caller releases both. */
static bool encode_beyond(undo_store self, const covim_doc *archive, const covim_vector *since,
                          covim_buf out[2])
{
	covim_status status = covim_vector_encode(since, &out[0]);
	if (status == COVIM_OK)
		status = covim_doc_encode(archive, since, &out[1]);
	if (status != COVIM_OK)
		store_fail(self.storage, status);
	return status == COVIM_OK;
}

void undo_extend_archive(undo_store self, undo_archive which, const covim_doc *archive,
                         const covim_vector *since)
{
	covim_buf encoded[2] = {0};
	if (encode_beyond(self, archive, since, encoded))
		add_to_archive(self, which, text_in(&encoded[0]), text_in(&encoded[1]));
	covim_buf_release(&encoded[0]);
	covim_buf_release(&encoded[1]);
}

static bool era_has_parts(undo_store self)
{
	static const char sql[] = "SELECT 1, 1 FROM undo_parts WHERE doc = ? AND era = ? LIMIT 1";
	int64_t era = undo_era(self);
	return read_number(self.storage,
	                   database_bind(self.storage, sql, "si", doc_bytes(&self), era));
}

static void archive_era(store *storage, const doc_id *doc, covim_str base, covim_str batch)
{
	static const char drop_unused[] =
		"DELETE FROM undo_archives WHERE doc = ?1"
		" AND era NOT IN (SELECT era FROM undo_parts WHERE doc = ?1)";
	undo_store self = {.storage = storage, .doc = *doc};
	if (!era_has_parts(self))
		return;
	add_to_archive(self, (undo_archive){undo_era(self), UNDO_DRAFT}, base, batch);
	/* Only now, so that the newest archive stays and no era gets the number of an old one. */
	database_write(storage, database_bind(storage, drop_unused, "s", doc_bytes(&self)));
}

void undo_end_era(undo_store self, const covim_doc *draft, const covim_vector *base)
{
	covim_buf encoded[2] = {0};
	bool is_later = self.storage->stand_in != NULL;
	if (!self.ended && (is_later || era_has_parts(self)) &&
	    encode_beyond(self, draft, base, encoded)) {
		covim_str since = text_in(&encoded[0]);
		covim_str batch = text_in(&encoded[1]);
		if (is_later)
			stand_in_defer(self.storage, archive_era, since, batch);
		else
			archive_era(self.storage, &self.doc, since, batch);
	}
	covim_buf_release(&encoded[0]);
	covim_buf_release(&encoded[1]);
}

static covim_str column(sqlite3_stmt *row, int at)
{
	const char *data = sqlite3_column_blob(row, at);
	return (covim_str){data, (size_t)sqlite3_column_bytes(row, at)};
}

covim_status undo_open_archive(undo_store self, undo_archive which, const covim_doc *document,
                               covim_site site, covim_doc **out)
{
	static const char sql[] =
		"SELECT sum = checksum(doc, era, branch, since, data), since, data"
		" FROM undo_archives WHERE doc = ? AND era = ?"
		" AND branch IN (0, ?) ORDER BY number";
	covim_doc *archive = NULL;
	covim_vector base = {0};
	covim_status status = COVIM_OK;
	sqlite3_stmt *row = database_bind(self.storage, sql, "sii", doc_bytes(&self), which.era,
	                                  (int64_t)which.branch);
	while (database_next(self.storage, row)) {
		if (status == COVIM_OK && !archive)
			status = covim_vector_decode(&base, column(row, 1));
		if (status == COVIM_OK && !archive)
			status = covim_doc_fork_at(&archive, document, &base, site);
		if (status == COVIM_OK)
			status = covim_doc_apply(archive, column(row, 2));
	}
	covim_vector_release(&base);
	if (status == COVIM_OK && (!archive || store_failure(self.storage)))
		status = COVIM_ECORRUPT;
	if (status == COVIM_OK)
		*out = archive;
	else
		covim_doc_free(archive);
	return status;
}
