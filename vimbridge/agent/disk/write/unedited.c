#include "vimbridge/agent/disk/write/unedited.h"

#include "vimbridge/base/crew.h"
#include "vimbridge/store/content.h"

/* Neighbours share their open folders. */
#define PIECE_FILES 32

bool unedited_fetch(doc_cache *docs, workspace_file *file, covim_buf *genesis)
{
	const store_document *row = &file->doc->row;
	return !file->disk_path && row->batches == 1 && row->layers == STORE_SHARED &&
	       !doc_cache_is_edited(file->doc) &&
	       !doc_cache_encode(docs, &row->id, &(covim_vector){0}, genesis);
}

typedef struct {
	unedited_file *files;
	size_t count;
	staging *stages; /* one for each piece */
} shared_work;

static void write_piece(void *context, size_t piece)
{
	const shared_work *work = context;
	staging *stage = &work->stages[piece];
	covim_buf bytes = {0};
	for (size_t i = piece * PIECE_FILES; i < work->count && i < (piece + 1) * PIECE_FILES;
	     i++) {
		unedited_file *one = &work->files[i];
		content_form form;
		bytes.size = 0;
		if (content_read_with_form(text_in(&one->genesis), &bytes, &form) == COVIM_OK &&
		    form != CONTENT_DELTA) {
			one->hash = content_hash(text_in(&bytes));
			one->is_written =
				!temporary_write(one->staged, stage, text_in(&bytes), NULL);
		}
		covim_buf_release(&one->genesis);
	}
	covim_buf_release(&bytes);
	staging_release(stage);
}

void unedited_write(unedited_file *files, size_t count, staging *stage)
{
	size_t pieces = (count + PIECE_FILES - 1) / PIECE_FILES;
	shared_work work = {files, count, must_have(calloc(pieces + 1, sizeof *work.stages))};
	crew_finish(crew_start(write_piece, &work, pieces));
	for (size_t i = 0; i < pieces; i++) {
		string_set *unsynced = &work.stages[i].unsynced;
		for (const char *path = NULL; (path = string_set_next(unsynced, path));)
			string_set_add(&stage->unsynced, text_of(path));
		string_set_release(unsynced);
	}
	free(work.stages);
}
