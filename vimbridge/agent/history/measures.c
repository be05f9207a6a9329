#include "vimbridge/agent/history/measures.h"

#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"

typedef struct {
	/* Copies, since the loop may change the real ones. The records that they name stay. */
	catalog_entry entry;
	workspace_file file;

	const size_t *indexes;
	const uint32_t *samples;
	size_t count;
	file_loss *out;
	bool is_mended;
} measure;

static void take(doc_cache *docs, const workspace_file *file, loan_work *work, measure *self)
{
	self->entry = *file->entry;
	self->file.entry = &self->entry;
	loan_await(docs, file->doc, 0, work, self);
}

static void of_edits(doc_cache *docs, cached_doc *doc, void *context)
{
	measure *self = context;
	edit_list edits = edits_of_doc(docs, doc);
	for (size_t i = 0; i < self->count && self->indexes[i] < edits.count; i++)
		loss_by_edit(&self->out[i], &self->file, &edits, self->indexes[i]);
	edits_release(&edits);
}

void measure_edit_losses(doc_cache *docs, const workspace_file *file, const size_t *indexes,
                         size_t count, file_loss *out)
{
	if (count)
		take(docs, file, of_edits,
		     &(measure){.indexes = indexes, .count = count, .out = out});
}

static void of_deletion(doc_cache *docs, cached_doc *doc, void *context)
{
	measure *self = context;
	covim_doc *view = doc_cache_shown(docs, doc);
	if (view && !content_is_binary(view))
		loss_by_deletion(self->out, &self->file, view);
}

void measure_deletion_loss(doc_cache *docs, const workspace_file *file, file_loss *out)
{
	take(docs, file, of_deletion, &(measure){.out = out});
}

static void of_samples(doc_cache *docs, cached_doc *doc, void *context)
{
	measure *self = context;
	self->is_mended = loss_is_mended(doc_cache_shown(docs, doc), self->samples, self->count);
}

bool measure_is_mended(doc_cache *docs, const workspace_file *file, const uint32_t *samples,
                       size_t count)
{
	measure work = {.samples = samples, .count = count};
	take(docs, file, of_samples, &work);
	return work.is_mended;
}
