#include "vimbridge/agent/requests/review/shown.h"

#include <sodium.h>

const char *review_author(const workspace_file *file, const char *name)
{
	const catalog_entry *entry = file->entry;
	return *name || !entry || !entry->birth ? name : entry->birth->author;
}

unseen_file *review_find(const request *asked)
{
	const workspace *self = asked->workspace;
	covim_str hex = text_field(asked->payload, "file");
	const workspace_file *file = NULL;
	doc_id id;
	if (!json_object_get(asked->payload, "file")) {
		char *path = text_string_from_json(json_object_get(asked->payload, "path"));
		file = path ? file_at(self->files, path) : NULL;
		free(path);
	} else if (hex.size == 2 * sizeof id &&
	           sodium_hex2bin(id.bytes, sizeof id, hex.data, hex.size, NULL, NULL, NULL) == 0) {
		const catalog_entry *entry = catalog_find(files_catalog(self->files), &id);
		file = entry ? entry->user : NULL;
	}
	return file ? unseen_of(self->unseen, file) : NULL;
}
