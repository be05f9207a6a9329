#include "vimbridge/agent/publishing.h"

#include "vimbridge/agent/workspace.h"

/* Far less than it takes to fill the cache. */
#define GROUP_NS ((uint64_t)250000000)

static void finish_group(workspace *self)
{
	agent_commit_in_task(self->loop);
	doc_cache_release_offers(self->docs);
	writer_run(self->writer, false, NULL);
	removals_judge(self->removals);
}

static void publish(workspace *self)
{
	task_progress progress = {"merging", 0, 0};
	files_take_backlog(self->files, true);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		progress.total += doc_cache_is_behind(doc);
	task_report_whole(&progress);
	uint64_t group_ns = uv_hrtime();
	for (cached_doc *doc = NULL;
	     progress.total > FEW_FILES && (doc = doc_cache_next(self->docs, doc));) {
		if (!doc_cache_is_behind(doc))
			continue;
		doc_cache_hold_offers(self->docs);
		doc_cache_catch_up(self->docs, doc);
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
		progress.done += progress.done < progress.total;
		if (uv_hrtime() - group_ns > GROUP_NS) {
			finish_group(self);
			group_ns = uv_hrtime();
		} else if (task_should_yield()) {
			task_yield();
		}
	}
	if (progress.total > FEW_FILES)
		agent_commit_in_task(self->loop);
	task_report_whole(NULL);
	doc_cache_publish_all(self->docs);
}

void publishing_run(void *context)
{
	workspace *self = context;
	if (doc_cache_is_publishing(self->docs))
		publish(self);
	links_resume_syncs(self->links);
}
