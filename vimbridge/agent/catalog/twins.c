#include "vimbridge/agent/catalog/twins.h"

#include "vimbridge/agent/git/process.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"

#define MOST_VERSIONS 2000
#define MOST_COMMITS "16"

typedef struct {
	workspace_file *file;
	covim_doc *now;
	covim_doc *first; /* its genesis */
} twin;

static bool open_twin(twin *out, doc_cache *docs, workspace_file *file)
{
	covim_vector genesis = {0};
	*out = (twin){.file = file, .now = doc_cache_shown(docs, file->doc)};
	uint32_t counter = covim_vector_get(&file->doc->row.shown, GENESIS_SITE);
	bool opened = out->now && !content_is_binary(out->now) &&
	              covim_vector_raise(&genesis, GENESIS_SITE, counter) == COVIM_OK &&
	              covim_doc_fork_at(&out->first, out->now, &genesis, site_new()) == COVIM_OK;
	covim_vector_release(&genesis);
	return opened;
}

static bool same_text(covim_doc *a, covim_doc *b)
{
	covim_buf bytes[2] = {{0}, {0}};
	bool same = covim_doc_byte_count(a) == covim_doc_byte_count(b) &&
	            content_read(a, &bytes[0]) == COVIM_OK &&
	            content_read(b, &bytes[1]) == COVIM_OK && bytes[0].size &&
	            bytes[0].size == bytes[1].size &&
	            memcmp(bytes[0].data, bytes[1].data, bytes[0].size) == 0;
	covim_buf_release(&bytes[0]);
	covim_buf_release(&bytes[1]);
	return same;
}

/* The latest version at which the twin showed this text. An empty text tells nothing. */
static bool find_version(const twin *one, covim_doc *text, covim_vector *version)
{
	if (same_text(one->now, text))
		return covim_doc_vector(one->now, version) == COVIM_OK;
	covim_change *changes = NULL;
	size_t count = 0;
	covim_doc *past = NULL;
	covim_vector until = {0};
	bool found = false;
	must_succeed(covim_doc_log(one->now, &changes, &count));
	must_succeed(covim_doc_fork(&past, one->first, site_new()));
	must_succeed(covim_doc_vector(past, &until));
	for (size_t i = 0; i < count && i < MOST_VERSIONS; i++) {
		must_succeed(covim_vector_raise(&until, changes[i].span.site, changes[i].span.end));
		if (covim_doc_merge(past, one->now, &until) == COVIM_OK && same_text(past, text))
			found = covim_doc_vector(past, version) == COVIM_OK;
	}
	covim_vector_release(&until);
	covim_doc_free(past);
	free(changes);
	return found;
}

static bool find_bytes(const twin *one, covim_str bytes, covim_vector *version)
{
	covim_buf genesis = {0};
	covim_doc *text = NULL;
	bool found = content_genesis(bytes, &genesis) == COVIM_OK &&
	             covim_doc_new(&text, COVIM_POLICY_COVIM, site_new()) == COVIM_OK &&
	             covim_doc_apply(text, text_in(&genesis)) == COVIM_OK &&
	             find_version(one, text, version);
	covim_doc_free(text);
	covim_buf_release(&genesis);
	return found;
}

/* `base`, unless NULL, is the version of `kept` that `dropped` began as. */
static void fold(file_table *files, change_queue *changes, const twin *dropped, const twin *kept,
                 const covim_vector *base)
{
	doc_cache *docs = files_docs(files);
	workspace_file *file = dropped->file;
	const store_document *row = &file->doc->row;
	bool hands_over = file->disk_path && !kept->file->disk_path &&
	                  covim_vector_covers(&row->copy.vector, &row->shown);
	covim_vector version = {0};
	covim_buf bytes = {0};
	doc_cache_count(docs, file->doc);
	bool is_within = !row->conflicts && find_version(kept, dropped->now, &version);
	if (is_within && hands_over) {
		doc_cache_set_copy(docs, kept->file->doc, &version, row->copy.hash);
	} else if (!row->conflicts && hands_over && base &&
	           content_read(dropped->now, &bytes) == COVIM_OK) {
		doc_cache_set_copy(docs, kept->file->doc, base, (store_hash){0});
		is_within = !doc_cache_assign(docs, kept->file->doc, text_in(&bytes));
	}
	if (is_within && hands_over) {
		char *path = text_copy(file->disk_path);
		file_set_copy(files, kept->file, path, file->stamp, file->runnable);
		file_note_stale(files, kept->file);
		free(path);
	}
	if (is_within)
		change_fold(changes, file, kept->file);
	covim_buf_release(&bytes);
	covim_vector_release(&version);
}

static bool ask_git(const char *path, const char *const *arguments, covim_buf *out)
{
	char *folder = must_have(strndup(path, path_folder(path).size));
	char *failure = child_git_run(folder, arguments, out);
	bool answered = !failure && out->size;
	free(failure);
	free(folder);
	return answered;
}

/* The latest version of `earlier` that git has committed at the place of `later`'s copy. That need
 * not be the last commit's, since a draft keeps none of its steps. */
static bool find_committed(const twin_watch *self, const twin *later, const twin *earlier,
                           covim_vector *version)
{
	const char *path = later->file->disk_path;
	if (!path || earlier->file->disk_path ||
	    string_set_has(&self->brought, text_of(doc_name_of(&later->file->doc->row.id).hex)))
		return false;
	const char *name = path_name(path);
	const char *listing[] = {
		"--literal-pathspecs", "rev-list", "-n", MOST_COMMITS, "HEAD", "--", name, NULL};
	covim_buf commits = {0};
	char *rest = NULL;
	bool found = false;
	for (const char *commit =
	             ask_git(path, listing, &commits) ? strtok_r(commits.data, "\n", &rest) : NULL;
	     commit && !found; commit = strtok_r(NULL, "\n", &rest)) {
		char *object = text_format("%s:./%s", commit, name);
		covim_buf bytes = {0};
		found = ask_git(path, (const char *[]){"cat-file", "blob", object, NULL}, &bytes) &&
		        find_bytes(earlier, text_in(&bytes), version);
		covim_buf_release(&bytes);
		free(object);
	}
	covim_buf_release(&commits);
	return found;
}

static void compare(const twin_watch *self, file_table *files, change_queue *changes,
                    const twin *later, const twin *earlier)
{
	covim_vector base = {0};
	if (find_version(earlier, later->first, &base))
		fold(files, changes, later, earlier, &base);
	else if (find_version(later, earlier->first, &base))
		fold(files, changes, earlier, later, &base);
	else
		fold(files, changes, later, earlier,
		     find_committed(self, later, earlier, &base) ? &base : NULL);
	covim_vector_release(&base);
}

/* Also appends what tells this state of the file from others. */
static bool is_candidate(const catalog_entry *entry, covim_buf *key)
{
	const workspace_file *file = entry->user;
	text_add(key, (covim_str){(const char *)entry->id.bytes, sizeof entry->id.bytes});
	must_succeed(covim_vector_encode(&file->doc->row.shown, key));
	return entry->placement == entry->birth && file_is_ready(file) &&
	       !(file->doc->row.layers & STORE_DRAFT);
}

void twins_note(twin_watch *self, const file_table *files, workspace_file *file)
{
	if (files_joining(files) && file->entry->displaced)
		string_set_add(&self->brought, text_of(doc_name_of(&file->doc->row.id).hex));
	if (catalog_kept_twin(files_catalog(files), file->entry))
		pointers_add(&self->dropped, file);
}

static void carry_late_edits(file_table *files, change_queue *changes, workspace_file *file)
{
	const catalog_entry *kept = catalog_kept_twin(files_catalog(files), file->entry);
	twin pair[2] = {{0}, {0}};
	covim_vector base = {0};
	if (kept && kept->path && !file->entry->unshared && file_is_ready(kept->user) &&
	    !(file->doc->row.layers & STORE_DRAFT) &&
	    catalog_edited_unseen(files_catalog(files), file->entry, &file->doc->row.shown) &&
	    open_twin(&pair[0], files_docs(files), file) &&
	    open_twin(&pair[1], files_docs(files), kept->user) &&
	    find_version(&pair[1], pair[0].first, &base))
		fold(files, changes, &pair[0], &pair[1], &base);
	covim_vector_release(&base);
	covim_doc_free(pair[0].first);
	covim_doc_free(pair[1].first);
}

void twins_release(twin_watch *self)
{
	string_set_release(&self->compared);
	string_set_release(&self->brought);
	pointers_release(&self->dropped);
}

void twins_fold(twin_watch *self, file_table *files, change_queue *changes)
{
	size_t count = 0;
	for (size_t i = 0; i < self->dropped.count; i++) {
		workspace_file *file = self->dropped.items[i];
		if (file->disk_path) {
			self->dropped.items[count++] = file;
			carry_late_edits(files, changes, file);
		}
	}
	self->dropped.count = count;

	const pointers *displaced = catalog_displaced(files_catalog(files));
	string_set *compared = &self->compared;
	string_set seen = {0};
	for (size_t i = 0; i < displaced->count; i++) {
		const catalog_entry *entry = displaced->items[i];
		covim_buf key = {0};
		twin pair[2] = {{0}, {0}};
		if (entry->rival && is_candidate(entry, &key) && is_candidate(entry->rival, &key) &&
		    string_set_add(&seen, text_in(&key)) &&
		    !string_set_has(compared, text_in(&key)) &&
		    open_twin(&pair[0], files_docs(files), entry->user) &&
		    open_twin(&pair[1], files_docs(files), entry->rival->user))
			compare(self, files, changes, &pair[0], &pair[1]);
		covim_doc_free(pair[0].first);
		covim_doc_free(pair[1].first);
		covim_buf_release(&key);
		doc_cache_trim(files_docs(files), DOC_CACHE_BYTES);
	}
	string_set_release(compared);
	*compared = seen;
	changes_publish(changes);
}
