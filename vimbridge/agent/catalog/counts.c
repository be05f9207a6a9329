#include "vimbridge/agent/catalog/counts.h"

#include "vimbridge/store/loans.h"

/* Takes the row's counts as they are. */
static const char *kind_by_row(file_table *files, const workspace_file *file)
{
	const catalog_entry *entry = file->entry;
	if (!entry || !entry->birth || entry->unshared || !file_is_ready(file))
		return NULL;
	if (entry->displaced)
		return "same-name";
	if (catalog_edited_unseen(files_catalog(files), entry, &file->doc->row.shown))
		return covim_kind_name(COVIM_EDITED_DELETED);
	if (entry->renamed_unseen)
		return covim_kind_name(COVIM_MOVED_DELETED);
	/* Whoever deleted a file did not see the text that its open conflicts hide. */
	return entry->deletion && file->doc->row.conflicts ? covim_kind_name(COVIM_EDITED_DELETED)
	                                                   : NULL;
}

const char *counts_file_kind(file_table *files, const workspace_file *file)
{
	if (file->entry && file->entry->deletion && !file->entry->unshared)
		loan_count(files_docs(files), file->doc);
	return kind_by_row(files, file);
}

bool counts_went_along(const catalog_entry *entry)
{
	return entry && entry->path && !entry->displaced && entry->placement->along;
}

/* ---- The sums ---- */

static size_t waiting_in(const cached_doc *doc)
{
	return doc->row.layers & STORE_WAITING ? doc->row.waiting : 0;
}

static file_counts count_file(file_table *files, const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	file_counts counts = {.conflicts = kind_by_row(files, file) != NULL,
	                      .unpublished = (row->layers & (STORE_DRAFT | STORE_UNSENT)) != 0,
	                      .waiting = waiting_in(file->doc)};
	if (file_path(file)) {
		counts.conflicts += row->conflicts;
		counts.notices = row->notices + counts_went_along(file->entry);
		counts.missing = !row->layers;
	}
	return counts;
}

static void update_sums(file_table *files, workspace_file *file)
{
	file_counts *sums = files_counts(files);
	file_counts now = count_file(files, file);
	sums->conflicts += now.conflicts - file->counts.conflicts;
	sums->notices += now.notices - file->counts.notices;
	sums->unpublished += now.unpublished - file->counts.unpublished;
	sums->waiting += now.waiting - file->counts.waiting;
	sums->missing += now.missing - file->counts.missing;
	file->counts = now;
}

static bool needs_counting(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	return !row->counted && ((file->entry && file->entry->birth && !file->entry->unshared) ||
	                         row->layers & STORE_WAITING);
}

/* Unless it `may_load` documents, only the sums that need none of them are up to date. */
static const file_counts *sum_up(file_table *files, bool may_load)
{
	doc_cache *docs = files_docs(files);
	pointers uncounted = {0};
	for (cached_doc *doc; (doc = doc_cache_take_changed(docs));) {
		if (doc->is_catalog)
			continue;
		workspace_file *file = doc->user ? doc->user : file_of(files, &doc->row.id);
		if (may_load && needs_counting(file))
			loan_count(docs, doc);
		if (needs_counting(file))
			pointers_add(&uncounted, doc);
		update_sums(files, file);
	}
	for (size_t i = 0; i < uncounted.count; i++)
		doc_cache_note_changed(docs, uncounted.items[i]);
	pointers_release(&uncounted);
	return files_counts(files);
}

void counts_conflicts(file_table *files, size_t *conflicts, size_t *notices)
{
	const file_counts *sums = sum_up(files, true);
	*conflicts = sums->conflicts;
	*notices = sums->notices;
}

size_t counts_unpublished(file_table *files)
{
	size_t count = sum_up(files, false)->unpublished;
	return count || !(files_catalog_doc(files)->row.layers & STORE_UNSENT) ? count : 1;
}

size_t counts_waiting(file_table *files)
{
	cached_doc *list = files_catalog_doc(files);
	if (!doc_cache_is_apart(files_docs(files)))
		return 0;
	if (list->row.layers & STORE_WAITING)
		loan_count(files_docs(files), list);
	return sum_up(files, true)->waiting + waiting_in(list);
}

size_t counts_missing(file_table *files)
{
	return sum_up(files, false)->missing;
}

void counts_each_hidden(covim_doc *view, hidden_visit *visit, void *visitor)
{
	covim_report report;
	must_succeed(covim_doc_report(view, &report));
	for (size_t at = 0; at < report.count; at++) {
		const covim_entry *entry = &report.entries[at];
		for (size_t i = 0; covim_kind_is_conflict(entry->kind) && i < entry->version_count;
		     i++)
			if (!entry->versions[i].line_count &&
			    entry->versions[i].action != COVIM_DELETED)
				visit(visitor, entry, &entry->versions[i]);
	}
	covim_report_release(&report);
}
