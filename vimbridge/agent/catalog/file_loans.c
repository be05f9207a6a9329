#include "vimbridge/agent/catalog/file_loans.h"

typedef struct {
	catalog_entry entry;
	file_work *work;
	void *context;
} file_loan;

static void work_on_copy(doc_cache *docs, cached_doc *doc, void *context)
{
	file_loan *self = context;
	self->work(docs, &(workspace_file){.doc = doc, .entry = &self->entry}, self->context);
}

void file_await(doc_cache *docs, const workspace_file *file, file_work *work, void *context)
{
	file_loan self = {*file->entry, work, context};
	self.entry.records = (pointers){0};
	self.entry.path = file_path(file) ? text_copy(file_path(file)) : NULL;
	loan_await(docs, file->doc, 0, work_on_copy, &self);
	free(self.entry.path);
}
