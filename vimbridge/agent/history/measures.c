#include "vimbridge/agent/history/measures.h"

#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/store/content.h"

typedef struct {
	const size_t *indexes;
	const uint32_t *samples;
	size_t count;
	file_loss *out;
	bool is_mended;
} measure;

static void of_edits(doc_cache *docs, const workspace_file *file, void *context)
{
	measure *self = context;
	edit_list edits = edits_of_doc(docs, file->doc);
	for (size_t i = 0; i < self->count && self->indexes[i] < edits.count; i++)
		loss_by_edit(&self->out[i], file, &edits, self->indexes[i]);
	edits_release(&edits);
}

void measure_edit_losses(doc_cache *docs, const workspace_file *file, const size_t *indexes,
                         size_t count, file_loss *out)
{
	if (count)
		file_await(docs, file, of_edits,
		           &(measure){.indexes = indexes, .count = count, .out = out});
}

static void of_deletion(doc_cache *docs, const workspace_file *file, void *context)
{
	measure *self = context;
	covim_doc *view = doc_cache_shown(docs, file->doc);
	if (view && !content_is_binary(view))
		loss_by_deletion(self->out, file, view);
}

void measure_deletion_loss(doc_cache *docs, const workspace_file *file, file_loss *out)
{
	file_await(docs, file, of_deletion, &(measure){.out = out});
}

static void of_samples(doc_cache *docs, const workspace_file *file, void *context)
{
	measure *self = context;
	self->is_mended =
		loss_is_mended(doc_cache_shown(docs, file->doc), self->samples, self->count);
}

bool measure_is_mended(doc_cache *docs, const workspace_file *file, const uint32_t *samples,
                       size_t count)
{
	measure work = {.samples = samples, .count = count};
	file_await(docs, file, of_samples, &work);
	return work.is_mended;
}
