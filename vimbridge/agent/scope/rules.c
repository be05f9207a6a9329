#include "vimbridge/agent/scope/rules.h"

#include "vimbridge/agent/git/work_tree.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/agent/scope/rule_file.h"
#include "vimbridge/base/paths.h"

#include <git2.h>
#include <uthash.h>

/* The ways in which the rules that are read here are put together. */
typedef enum {
	VIEW_COVIM,        /* .covimignore alone */
	VIEW_PLAIN,        /* .covimignore, or else .gitignore, or else the global excludes */
	VIEW_FORMER,       /* the former rules, where no present one matches */
	VIEW_FORMER_COVIM, /* the same, of .covimignore alone */
	VIEW_COUNT,
} rules_view;

typedef struct folder_rules {
	char *path;
	struct folder_rules *parent;
	uint64_t round; /* in which the fields below were last brought up to date */
	rule_file covim;
	rule_file git;
	work_tree *repository;                  /* that begins here, or lies around the workspace */
	const pattern *excluded_by[VIEW_COUNT]; /* it, or a folder above it */
	UT_hash_handle hh;
} folder_rules;

struct ignore_rules {
	store *storage;
	bool fold_case;
	uint64_t round;
	bool retry;
	folder_rules *folders;
	rule_file global; /* without a path until a folder outside git needs it */
};

ignore_rules *rules_new(store *storage, bool fold_case)
{
	ignore_rules *self = must_have(malloc(sizeof *self));
	*self = (ignore_rules){.storage = storage, .fold_case = fold_case, .round = 1};
	return self;
}

void rules_free(ignore_rules *self)
{
	folder_rules *folder = self->folders;
	HASH_CLEAR(hh, self->folders);
	while (folder) {
		folder_rules *next = folder->hh.next;
		rule_file_release(&folder->covim);
		rule_file_release(&folder->git);
		work_tree_free(folder->repository);
		free(folder->path);
		free(folder);
		folder = next;
	}
	rule_file_release(&self->global);
	free(self);
}

void rules_expire(ignore_rules *self, bool retry)
{
	self->round++;
	self->retry = retry;
}

void rules_rest(ignore_rules *self)
{
	for (folder_rules *folder = self->folders; folder; folder = folder->hh.next)
		if (folder->repository)
			work_tree_hang_up(folder->repository);
}

void rules_drop_former(ignore_rules *self)
{
	for (folder_rules *folder = self->folders; folder; folder = folder->hh.next) {
		if (folder->round == self->round) {
			rule_file_drop_former(&folder->covim);
			rule_file_drop_former(&folder->git);
		}
	}
	rules_expire(self, false);
}

/* ---- Matching ---- */

static const pattern *match_nearest(const folder_rules *folder, bool covim, bool former,
                                    const char *key, bool is_folder)
{
	const pattern *rule = NULL;
	for (; folder && !rule; folder = folder->parent) {
		const rule_file *file = covim ? &folder->covim : &folder->git;
		rule = patterns_match(former ? &file->former : &file->rules,
		                      folder->parent ? key + strlen(folder->path) + 1 : key,
		                      is_folder);
	}
	return rule;
}

static const pattern *unless_negated(const pattern *rule)
{
	return rule && !rule->negated ? rule : NULL;
}

static const pattern *match_former(const folder_rules *folder, bool covim, const char *key,
                                   bool is_folder)
{
	const pattern *rule = unless_negated(match_nearest(folder, covim, true, key, is_folder));
	return rule && !match_nearest(folder, covim, false, key, is_folder) ? rule : NULL;
}

/* The rule that leaves out the path, which lies in `folder`; or NULL. */
static const pattern *exclusion(const ignore_rules *self, const folder_rules *folder,
                                rules_view view, const char *path, bool is_folder)
{
	if (folder->excluded_by[view])
		return folder->excluded_by[view];
	char *key = path_key(path, self->fold_case);
	const pattern *rule = view == VIEW_FORMER || view == VIEW_FORMER_COVIM
	                              ? match_former(folder, true, key, is_folder)
	                              : match_nearest(folder, true, false, key, is_folder);
	if (!rule && view == VIEW_FORMER)
		rule = match_former(folder, false, key, is_folder);
	if (!rule && view == VIEW_PLAIN)
		rule = match_nearest(folder, false, false, key, is_folder);
	if (!rule && view == VIEW_PLAIN)
		rule = patterns_match(&self->global.rules, key, is_folder);
	free(key);
	return unless_negated(rule);
}

/* ---- Reading ---- */

static char *find_global_excludes(void)
{
	git_config *config = NULL;
	git_buf named = {0};
	const char *base = getenv("XDG_CONFIG_HOME");
	char *path = NULL;
	/* It stays up, since each start reads the system's certificates, for some 10 ms. */
	git_libgit2_init();
	int error = getenv("GIT_CONFIG_GLOBAL")
	                    ? git_config_open_ondisk(&config, getenv("GIT_CONFIG_GLOBAL"))
	                    : git_config_open_default(&config);
	if (!error && git_config_get_path(&named, config, "core.excludesFile") == 0)
		path = text_copy(named.ptr);
	else if (base && *base)
		path = path_join(base, "git/ignore");
	else
		path = text_format("%s/.config/git/ignore", getenv("HOME") ? getenv("HOME") : "");
	git_buf_dispose(&named);
	git_config_free(config);
	return path;
}

static bool is_in_git(const folder_rules *folder)
{
	return folder->repository && !work_tree_disowns_workspace(folder->repository);
}

static void refresh_global(ignore_rules *self)
{
	char *path = !self->global.path || self->retry ? find_global_excludes() : NULL;
	if (path && !text_equal(path, self->global.path)) {
		rule_file_release(&self->global);
		rule_file_init(&self->global, path, self->storage, self->fold_case);
	} else {
		free(path);
	}
	rule_file_refresh(&self->global);
	rule_file_drop_former(&self->global);
}

static void refresh_repository(const ignore_rules *self, folder_rules *folder)
{
	repository_layout layout;
	bool found = layout_find(&layout, folder->path);
	if (found && folder->repository &&
	    text_equal(layout.own, work_tree_layout(folder->repository)->own)) {
		layout_release(&layout);
	} else {
		work_tree_free(folder->repository);
		folder->repository = found ? work_tree_new(folder->path, layout) : NULL;
	}
	if (folder->repository)
		work_tree_refresh(folder->repository, self->retry);
}

static void refresh_folder(ignore_rules *self, folder_rules *folder)
{
	folder->round = self->round;
	refresh_repository(self, folder);
	rule_file_refresh(&folder->covim);
	bool changed = rule_file_refresh(&folder->git);
	for (folder_rules *above = folder; above && changed; above = above->parent)
		if (above->repository)
			work_tree_hang_up(above->repository);
	if (!folder->parent && !is_in_git(folder))
		refresh_global(self);
	for (rules_view view = 0; folder->parent && view < VIEW_COUNT; view++)
		folder->excluded_by[view] =
			exclusion(self, folder->parent, view, folder->path, true);
}

static folder_rules *find_or_add(ignore_rules *self, folder_rules *parent, covim_str path)
{
	folder_rules *folder;
	HASH_FIND(hh, self->folders, path.data, path.size, folder);
	if (folder)
		return folder;
	folder = must_have(calloc(1, sizeof *folder));
	folder->path = must_have(strndup(path.data, path.size));
	folder->parent = parent;
	rule_file_init(&folder->covim, path_join(folder->path, COVIM_RULES_NAME), self->storage,
	               self->fold_case);
	rule_file_init(&folder->git, path_join(folder->path, GIT_RULES_NAME), self->storage,
	               self->fold_case);
	HASH_ADD_KEYPTR(hh, self->folders, folder->path, path.size, folder);
	return folder;
}

/* Brings the folder and those above it up to date. */
static const folder_rules *enter(ignore_rules *self, covim_str path)
{
	folder_rules *folder = NULL;
	for (size_t bytes = 0; bytes <= path.size; bytes++) {
		if (bytes && bytes < path.size && path.data[bytes] != '/')
			continue;
		folder = find_or_add(self, folder, (covim_str){path.data, bytes});
		if (folder->round != self->round)
			refresh_folder(self, folder);
	}
	return must_have(folder);
}

void rules_read(ignore_rules *self, covim_str folder)
{
	enter(self, folder);
}

void rules_remember(ignore_rules *self, const char *path, covim_str text)
{
	rule_file file;
	rule_file_init(&file, text_copy(path), self->storage, self->fold_case);
	rule_file_remember(&file, text);
	rule_file_release(&file);
}

/* ---- Verdicts ---- */

static bool is_unreadable(const rule_file *file, covim_buf *why)
{
	if (file->error)
		text_addf(why, "cannot read %s: %s", file->path, strerror(file->error));
	return file->error != 0;
}

static rules_verdict verdict_of(const pattern *rule, rules_verdict verdict, covim_buf *why)
{
	if (rule)
		text_add(why, text_of(rule->origin));
	return rule ? verdict : RULES_PASS;
}

/* An untracked file of a nested repository must pass the rules around that too. */
static rules_verdict judge_untracked(ignore_rules *self, const folder_rules *folder,
                                     const char *path, bool is_folder, covim_buf *why)
{
	const pattern *former = exclusion(self, folder, VIEW_FORMER, path, is_folder);
	for (const folder_rules *above = folder; above; above = above->parent) {
		work_tree_answer ignored =
			is_in_git(above)
				? work_tree_ignores(above->repository, path, is_folder, why)
				: WORK_TREE_NO;
		if (ignored != WORK_TREE_NO)
			return ignored == WORK_TREE_YES ? RULES_IGNORE : RULES_UNKNOWN;
		if (above->parent || is_in_git(above))
			continue;
		const pattern *rule = exclusion(self, folder, VIEW_PLAIN, path, is_folder);
		if (rule)
			return verdict_of(rule, RULES_IGNORE, why);
	}
	return verdict_of(former, RULES_IGNORED_BEFORE, why);
}

rules_verdict rules_judge(ignore_rules *self, const char *path, bool is_folder, covim_buf *why)
{
	const folder_rules *folder = enter(self, path_folder(path));
	const pattern *rule = exclusion(self, folder, VIEW_COVIM, path, is_folder);
	const pattern *former = exclusion(self, folder, VIEW_FORMER_COVIM, path, is_folder);
	const folder_rules *nearest = NULL;
	for (const folder_rules *above = folder; above; above = above->parent) {
		if (is_unreadable(&above->covim, why) || is_unreadable(&above->git, why))
			return RULES_UNKNOWN;
		nearest = !nearest && is_in_git(above) ? above : nearest;
	}
	if (rule)
		return verdict_of(rule, RULES_IGNORE, why);
	work_tree_answer tracked =
		nearest ? work_tree_tracks(nearest->repository, path, why) : WORK_TREE_NO;
	if (tracked == WORK_TREE_NO)
		return judge_untracked(self, folder, path, is_folder, why);
	if (tracked == WORK_TREE_UNKNOWN)
		return RULES_UNKNOWN;
	/* Being tracked overrides git's rules, but not what .covimignore said. */
	return verdict_of(former, RULES_IGNORED_BEFORE, why);
}

bool rules_plainly_ignore(ignore_rules *self, const char *path, bool is_folder)
{
	return exclusion(self, enter(self, path_folder(path)), VIEW_PLAIN, path, is_folder) != NULL;
}
