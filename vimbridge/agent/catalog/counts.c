#include "vimbridge/agent/catalog/counts.h"

#include "vimbridge/store/loans.h"

const char *counts_file_kind(file_table *files, const workspace_file *file)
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
	if (entry->deletion)
		loan_count(files_docs(files), file->doc);
	return entry->deletion && file->doc->row.conflicts ? covim_kind_name(COVIM_EDITED_DELETED)
	                                                   : NULL;
}

bool counts_went_along(const catalog_entry *entry)
{
	return entry && entry->path && !entry->displaced && entry->placement->along;
}

void counts_conflicts(file_table *files, size_t *conflicts, size_t *notices)
{
	*conflicts = *notices = 0;
	for (catalog_entry *entry = NULL; (entry = catalog_next(files_catalog(files), entry));) {
		workspace_file *file = entry->user;
		*conflicts += counts_file_kind(files, file) != NULL;
		if (entry->path) {
			loan_count(files_docs(files), file->doc);
			*conflicts += file->doc->row.conflicts;
			*notices += file->doc->row.notices + counts_went_along(entry);
		}
	}
}

size_t counts_unpublished(file_table *files)
{
	size_t count = 0;
	for (cached_doc *doc = NULL; (doc = doc_cache_next(files_docs(files), doc));)
		count += doc != files_catalog_doc(files) &&
		         doc->row.layers & (STORE_DRAFT | STORE_UNSENT);
	return count || !(files_catalog_doc(files)->row.layers & STORE_UNSENT) ? count : 1;
}

size_t counts_waiting(file_table *files)
{
	size_t count = 0;
	for (cached_doc *doc = NULL; doc_cache_is_apart(files_docs(files)) &&
	                             (doc = doc_cache_next(files_docs(files), doc));) {
		if (doc->row.layers & STORE_WAITING) {
			loan_count(files_docs(files), doc);
			count += doc->row.waiting;
		}
	}
	return count;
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
