#include "vimbridge/agent/scope/upgrade.h"

#include "vimbridge/agent/scope/names.h"
#include "vimbridge/agent/scope/released.h"
#include "vimbridge/agent/scope/walk.h"
#include "vimbridge/base/paths.h"

#include <fcntl.h>

typedef struct {
	file_table *files;
	const string_set *roots;
	int64_t written_ns;
	path_list *withheld;

	released_rules rules;
	string_set leading; /* folders that hold a root or a shared file */
	string_set copies;  /* the keys of the shared files on disk */
} upgrade;

void upgrade_remember_rules(file_table *files, ignore_rules *rules)
{
	for (catalog_entry *entry = NULL; (entry = catalog_next(files_catalog(files), entry));) {
		const workspace_file *file = entry->user;
		covim_buf text = {0};
		if (file->disk_path && name_is_rules(path_name(file->disk_path)) &&
		    doc_cache_read(files_docs(files), file->doc, &text))
			rules_remember(rules, file->disk_path, text_in(&text));
		covim_buf_release(&text);
	}
}

/* The inode and the size, by which a shared file is known under another name. */
static covim_str key_of(const file_stamp *stamp)
{
	return (covim_str){(const char *)stamp, offsetof(file_stamp, modified_ns)};
}

/* The earliest time at which the file is known to have been there. */
static int64_t first_sign_ns(const char *path, const file_stamp *stamp)
{
	int64_t born_ns = tree_birth_ns(path);
	return born_ns && born_ns < stamp->modified_ns ? born_ns : stamp->modified_ns;
}

static bool visit(void *visitor, const char *path, const struct stat *status)
{
	upgrade *self = visitor;
	bool is_folder = S_ISDIR(status->st_mode);
	if (string_set_has(self->roots, text_of(path)) ||
	    (is_folder && string_set_has(&self->leading, text_of(path))))
		return true;
	if (!path_is_under_any(path, self->roots) || file_on_disk(self->files, path) ||
	    (!is_folder && (!S_ISREG(status->st_mode) || name_is_scratch(path_name(path)))))
		return false;
	file_stamp stamp = tree_stamp(status);
	bool was_passed_over = !is_folder && first_sign_ns(path, &stamp) <= self->written_ns &&
	                       !string_set_has(&self->copies, key_of(&stamp));
	if (!was_passed_over && !released_rules_ignore(&self->rules, path, is_folder))
		return true;
	path_list_add(self->withheld, path);
	return false;
}

void upgrade_withhold(file_table *files, const string_set *roots, int64_t written_ns,
                      path_list *withheld)
{
	upgrade self = {
		.files = files, .roots = roots, .written_ns = written_ns, .withheld = withheld};
	for (const char *root = NULL; (root = string_set_next(roots, root));)
		path_add_folders(root, &self.leading);
	for (catalog_entry *entry = NULL; (entry = catalog_next(files_catalog(files), entry));) {
		const workspace_file *file = entry->user;
		if (file->disk_path) {
			path_add_folders(file->disk_path, &self.leading);
			string_set_add(&self.copies, key_of(&file->stamp));
		}
	}
	if (string_set_count(roots))
		walk_workspace(visit, &self);
	released_rules_release(&self.rules);
	string_set_release(&self.leading);
	string_set_release(&self.copies);
}
