#include "vimbridge/store/undo.h"

#include "vimbridge/base/text.h"
#include "vimbridge/store/rows/database.h"
#include "vimbridge/store/rows/stand_in.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

enum {
	UNDONE = 1,
	INVERTED = 2,
	LINE_UNDO = 4
};

typedef struct archive_row {
	undo_archive which;
	covim_buf since;
	covim_buf batch;
	struct archive_row *prev, *next;
} archive_row;

struct undo_copy {
	int64_t era;
	archive_row *rows;
};

static covim_str doc_bytes(const undo_store *self)
{
	return (covim_str){(const char *)self->doc.bytes, sizeof self->doc.bytes};
}

/* ---- Parts ---- */

#define PART_COLUMNS                                                                               \
	"doc, track, step, number, era, site, first, past, tag, older, line_site, line, flags"
#define PART_VALUES "?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13"

static void repeat_part(store *real, const doc_id *doc, covim_str bytes, covim_str is_put)
{
	undo_part part;
	memcpy(&part, bytes.data, sizeof part);
	(is_put.size ? undo_put : undo_drop)((undo_store){.storage = real, .doc = *doc}, &part);
}

/* False unless the storage is a stand-in. */
static bool defer_part(undo_store self, const undo_part *part, bool is_put)
{
	if (self.storage->stand_in)
		stand_in_defer(self.storage, repeat_part,
		               (covim_str){(const char *)part, sizeof *part},
		               text_of(is_put ? "put" : ""));
	return self.storage->stand_in != NULL;
}

void undo_put(undo_store self, const undo_part *part)
{
	static const char sql[] =
		"REPLACE INTO undo_parts VALUES (" PART_VALUES ", checksum(" PART_VALUES "))";
	int64_t flags = (part->undone ? UNDONE : 0) | (part->inverted ? INVERTED : 0) |
	                (part->line_undo ? LINE_UNDO : 0);
	if (self.ended || defer_part(self, part, true))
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
	if (defer_part(self, part, false))
		return;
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
	if (self.copy)
		return self.copy->era;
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

static covim_status add_row(archive_row **rows, undo_archive which, covim_str since,
                            covim_str batch)
{
	archive_row *row = calloc(1, sizeof *row);
	if (!row)
		return COVIM_ENOMEM;
	row->which = which;
	DL_APPEND(*rows, row);
	covim_status status = covim_buf_append(&row->since, since.data, since.size);
	return status == COVIM_OK ? covim_buf_append(&row->batch, batch.data, batch.size) : status;
}

/* `head` is an undo_archive, and then the version. */
static void repeat_extension(store *real, const doc_id *doc, covim_str head, covim_str batch)
{
	undo_archive which;
	memcpy(&which, head.data, sizeof which);
	add_to_archive((undo_store){.storage = real, .doc = *doc}, which,
	               (covim_str){head.data + sizeof which, head.size - sizeof which}, batch);
}

static void defer_extension(undo_store self, undo_archive which, covim_str since, covim_str batch)
{
	covim_buf head = {0};
	if (add_row(&self.copy->rows, which, since, batch) == COVIM_OK &&
	    covim_buf_append(&head, &which, sizeof which) == COVIM_OK &&
	    covim_buf_append(&head, since.data, since.size) == COVIM_OK)
		stand_in_defer(self.storage, repeat_extension, text_in(&head), batch);
	else
		store_fail(self.storage, COVIM_ENOMEM);
	covim_buf_release(&head);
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
		(self.copy ? defer_extension : add_to_archive)(self, which, text_in(&encoded[0]),
		                                               text_in(&encoded[1]));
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

static void free_rows(archive_row *rows)
{
	for (archive_row *row = rows, *next; row; row = next) {
		next = row->next;
		covim_buf_release(&row->since);
		covim_buf_release(&row->batch);
		free(row);
	}
}

/* Those of one era, or of all for a negative one, oldest first. */
static archive_row *read_rows(undo_store self, int64_t era)
{
	static const char sql[] =
		"SELECT sum = checksum(doc, era, branch, since, data), since, data, era, branch"
		" FROM undo_archives WHERE doc = ?1 AND (era = ?2 OR ?2 < 0) ORDER BY number";
	archive_row *rows = NULL;
	sqlite3_stmt *row = database_bind(self.storage, sql, "si", doc_bytes(&self), era);
	while (database_next(self.storage, row)) {
		undo_archive which = {sqlite3_column_int64(row, 3),
		                      (undo_branch)sqlite3_column_int(row, 4)};
		if (add_row(&rows, which, column(row, 1), column(row, 2)) != COVIM_OK)
			store_fail(self.storage, COVIM_ENOMEM);
	}
	return rows;
}

undo_copy *undo_copy_new(undo_store self, bool with_archives)
{
	undo_copy *copy = malloc(sizeof *copy);
	if (copy)
		*copy = (undo_copy){undo_era(self), with_archives ? read_rows(self, -1) : NULL};
	return copy;
}

void undo_copy_free(undo_copy *self)
{
	if (self)
		free_rows(self->rows);
	free(self);
}

covim_status undo_open_archive(undo_store self, undo_archive which, const covim_doc *document,
                               covim_site site, covim_doc **out)
{
	covim_doc *archive = NULL;
	covim_vector base = {0};
	covim_status status = COVIM_OK;
	archive_row *read = self.copy ? NULL : read_rows(self, which.era);
	for (const archive_row *row = self.copy ? self.copy->rows : read; row; row = row->next) {
		if (row->which.era != which.era ||
		    (row->which.branch != UNDO_DRAFT && row->which.branch != which.branch))
			continue;
		if (status == COVIM_OK && !archive)
			status = covim_vector_decode(&base, text_in(&row->since));
		if (status == COVIM_OK && !archive)
			status = covim_doc_fork_at(&archive, document, &base, site);
		if (status == COVIM_OK)
			status = covim_doc_apply(archive, text_in(&row->batch));
	}
	free_rows(read);
	covim_vector_release(&base);
	if (status == COVIM_OK && (!archive || store_failure(self.storage)))
		status = COVIM_ECORRUPT;
	if (status == COVIM_OK)
		*out = archive;
	else
		covim_doc_free(archive);
	return status;
}
