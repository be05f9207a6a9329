#include "vimbridge/agent/history/past.h"

#include "vimbridge/base/tasks.h"
#include "vimbridge/store/content.h"

edit_list edits_of(file_table *files, const workspace_file *file)
{
	return edits_of_doc(files_docs(files), file->doc);
}

edit_list edits_of_doc(doc_cache *docs, cached_doc *doc)
{
	edit_list edits = {0};
	size_t count = 0;
	if (doc_cache_is_edited(doc))
		edits.view = doc_cache_shown(docs, doc);
	if (edits.view)
		must_succeed(covim_doc_log(edits.view, &edits.items, &count));
	for (size_t i = 0; edits.items && i < count; i++)
		if (edits.items[i].span.site != GENESIS_SITE)
			edits.items[edits.count++] = edits.items[i];
	return edits;
}

void edits_release(edit_list *edits)
{
	free(edits->items);
	*edits = (edit_list){0};
}

/* Starts from all operations, since the log does not list those that merge two sides. The replay
 * leaves such a one out if either side is. */
static covim_vector version_after(const edit_list *edits, size_t count)
{
	covim_vector all = {0};
	covim_vector ends = {0}; /* one more than where each site is cut */
	covim_vector kept = {0};
	must_succeed(covim_doc_vector(edits->view, &all));
	for (size_t i = count; i < edits->count; i++) {
		covim_span span = edits->items[i].span;
		if (!covim_vector_get(&ends, span.site))
			must_succeed(covim_vector_raise(&ends, span.site, span.begin + 1));
	}
	for (size_t i = 0; i < all.count; i++) {
		uint32_t end = covim_vector_get(&ends, all.sites[i].site);
		if (end != 1)
			must_succeed(covim_vector_raise(&kept, all.sites[i].site,
			                                end ? end - 1 : all.sites[i].counter));
	}
	covim_vector_release(&ends);
	covim_vector_release(&all);
	return kept;
}

covim_doc *edits_replay(const edit_list *edits, size_t count)
{
	covim_vector version = version_after(edits, count);
	covim_doc *then = NULL;
	must_succeed(covim_doc_fork_at(&then, edits->view, &version, site_new()));
	covim_vector_release(&version);
	return must_have(then);
}

covim_doc *edits_replay_onto(const edit_list *edits, size_t count, const covim_doc *earlier)
{
	covim_vector version = version_after(edits, count);
	covim_doc *then = NULL;
	must_succeed(covim_doc_fork(&then, earlier, site_new()));
	must_succeed(covim_doc_merge(must_have(then), edits->view, &version));
	covim_vector_release(&version);
	return then;
}

int64_t past_beginning(const file_table *files)
{
	int64_t first_ms = INT64_MAX;
	for (const record *one = NULL; (one = catalog_next_record(files_catalog(files), one));)
		if (one->time_ms < first_ms)
			first_ms = one->time_ms;
	return first_ms;
}

catalog *past_catalog(const file_table *files, int64_t time_ms)
{
	catalog *then = catalog_new(files_fold_case(files));
	covim_buf line = {0};
	size_t count = 0;
	for (const record *one = NULL; (one = catalog_next_record(files_catalog(files), one));) {
		record *added;
		if (one->time_ms > time_ms && one->kind != RECORD_UNSHARE)
			continue;
		line.size = 0;
		record_format(one, &line);
		catalog_add(then, text_in(&line), &added);
		if (task_step((task_progress){"reading the names of", ++count, 0}))
			task_yield();
	}
	covim_buf_release(&line);
	while (!catalog_project_some(then, FEW_FILES, NULL, NULL))
		if (count > FEW_FILES && task_should_yield())
			task_yield();
	return then;
}

bool past_read(doc_cache *docs, cached_doc *doc, int64_t time_ms, covim_buf *out)
{
	edit_list edits = edits_of_doc(docs, doc);
	size_t count = edits.count;
	while (count && edits.items[count - 1].time_ms > time_ms)
		count--;
	covim_doc *then = count < edits.count ? edits_replay(&edits, count) : NULL;
	bool read = then ? content_read(then, out) == COVIM_OK
	                 : doc->row.shown.count && doc_cache_read(docs, doc, out);
	covim_doc_free(then);
	edits_release(&edits);
	return read;
}
