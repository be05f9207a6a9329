/* The records of the list of files. Whatever they say, every file gets a safe path of its own,
 * and their order does not matter. */
#include "detect/detect.h"
#include "vimbridge/agent/catalog/catalog.h"
#include "vimbridge/base/paths.h"

static void require(bool holds)
{
	if (!holds)
		abort();
}

static void check_round_trip(const record *one)
{
	covim_buf first = {0};
	covim_buf second = {0};
	record parsed;
	record_format(one, &first);
	require(record_parse(&parsed, text_in(&first)) == COVIM_OK);
	record_format(&parsed, &second);
	require(strcmp(first.data, second.data) == 0);
	record_release(&parsed);
	covim_buf_release(&second);
	covim_buf_release(&first);
}

static void check_paths(const catalog *list)
{
	string_set folders = {0};
	for (catalog_entry *entry = NULL; (entry = catalog_next(list, entry));) {
		catalog_edited_unseen(list, entry, &(covim_vector){0});
		if (entry->path) {
			require(path_is_safe(entry->path) &&
			        catalog_at(list, entry->path) == entry);
			path_add_folders(entry->path, &folders);
		}
	}
	for (const char *folder = NULL; (folder = string_set_next(&folders, folder));)
		require(!catalog_at(list, folder));
	string_set_release(&folders);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	covim_lines lines;
	require(covim_lines_split(&lines, (covim_str){(const char *)data, size}) == COVIM_OK);
	catalog *forwards = catalog_new(size % 2);
	catalog *backwards = catalog_new(size % 2);
	record *added;
	for (size_t i = 0; i < lines.count; i++) {
		catalog_add(forwards, lines.items[i], &added);
		if (added)
			check_round_trip(added);
		else
			lines.items[i].size = 0;
		if (i % 4 == 0)
			catalog_project(forwards, NULL, NULL);
	}
	for (size_t i = lines.count; i-- > 0;)
		catalog_add(backwards, lines.items[i], &added);
	catalog_project(forwards, NULL, NULL);
	catalog_project(backwards, NULL, NULL);
	check_paths(forwards);
	for (catalog_entry *entry = NULL; (entry = catalog_next(forwards, entry));) {
		const catalog_entry *twin = catalog_find(backwards, &entry->id);
		require(text_equal(entry->path, twin->path) && entry->runnable == twin->runnable);
	}
	catalog_free(backwards);
	catalog_free(forwards);
	covim_lines_release(&lines);
	return 0;
}
