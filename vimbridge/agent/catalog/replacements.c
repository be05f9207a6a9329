#include "vimbridge/agent/catalog/replacements.h"

#include "detect/detect.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/deltas.h"

static bool has_hash(file_table *files, const workspace_file *file, const store_hash *hash)
{
	binary_summary summary;
	return deltas_summarise(files_docs(files), file->doc, &summary) &&
	       content_same_hash(&summary.hash, hash);
}

workspace_file *replacements_match(file_table *files, const char *path, covim_str bytes)
{
	const catalog *list = files_catalog(files);
	const catalog_entry *entry = catalog_at(list, path);
	if (!entry || !entry->birth->has_other || !covim_is_binary(bytes))
		return NULL;
	store_hash hash = content_hash(bytes);
	while ((entry = catalog_forerunner(list, entry))) {
		workspace_file *file = entry->user;
		if (!file->disk_path && has_hash(files, file, &hash)) {
			doc_cache_set_copy(files_docs(files), file->doc, &file->doc->row.shown,
			                   hash);
			return file;
		}
	}
	return NULL;
}

void replacements_unite(file_table *files, change_queue *changes)
{
	const pointers *displaced = catalog_displaced(files_catalog(files));
	for (size_t i = 0; i < displaced->count; i++) {
		const catalog_entry *entry = displaced->items[i];
		workspace_file *file = entry->user;
		const workspace_file *rival = entry->rival ? entry->rival->user : NULL;
		binary_summary summary;
		if (!rival || rival == file->replacements.unlike || !file_is_ready(file) ||
		    !file_is_ready(rival) ||
		    (!entry->birth->has_other && !entry->rival->birth->has_other))
			continue;
		if (deltas_summarise(files_docs(files), file->doc, &summary) &&
		    has_hash(files, rival, &summary.hash))
			change_give_way(changes, file, &rival->doc->row.id);
		else
			file->replacements.unlike = rival;
	}
	changes_publish(changes);
}
