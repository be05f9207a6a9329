#include "vimbridge/agent/scope/scope.h"

#include "vimbridge/agent/scope/barriers.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/agent/scope/origins.h"
#include "vimbridge/agent/scope/path_list.h"
#include "vimbridge/agent/scope/rules.h"
#include "vimbridge/agent/scope/upgrade.h"
#include "vimbridge/base/paths.h"

#define UPGRADED_KEY "private"
#define WITHHELD_WORDS                                                                             \
	" stays private: it has been ignored here; name it to 'covim share' to share it"

struct share_scope {
	store *storage;
	warning_list *warnings;

	ignore_rules *rules;
	path_list roots;
	path_list named;
	path_list withheld;
	barrier_list barriers;
	origin_list origins;
	bool looking; /* everywhere */
};

share_scope *scope_new(store *storage, warning_list *warnings, bool fold_case)
{
	share_scope *self = must_have(malloc(sizeof *self));
	*self = (share_scope){
		.storage = storage, .warnings = warnings, .rules = rules_new(storage, fold_case)};
	path_list_load(&self->roots, storage, "roots");
	path_list_load(&self->named, storage, "named");
	path_list_load(&self->withheld, storage, "withheld");
	origins_load(&self->origins, storage);
	barriers_load(&self->barriers, storage);
	return self;
}

void scope_free(share_scope *self)
{
	rules_free(self->rules);
	path_list_release(&self->roots);
	path_list_release(&self->named);
	path_list_release(&self->withheld);
	origins_release(&self->origins);
	barriers_release(&self->barriers);
	free(self);
}

void scope_upgrade(share_scope *self, file_table *files, int64_t written_ns)
{
	covim_buf value = {0};
	if (!store_get(self->storage, UPGRADED_KEY, &value)) {
		/* Format 1 does not say who named a root, and let each override the rules. */
		for (const char *root = NULL; (root = string_set_next(scope_roots(self), root));)
			path_list_add(&self->named, root);
		upgrade_remember_rules(files, self->rules);
		upgrade_withhold(files, scope_roots(self), written_ns, &self->withheld);
		store_set(self->storage, UPGRADED_KEY, text_of("1"));
	}
	covim_buf_release(&value);
}

const string_set *scope_roots(const share_scope *self)
{
	return &self->roots.paths;
}

void scope_add_root(share_scope *self, const char *path)
{
	path_list_add(&self->roots, path);
	barriers_lift(&self->barriers, path);
}

void scope_bar(share_scope *self, const char *path)
{
	barriers_raise(&self->barriers, path);
	origins_note(&self->origins, path);
}

bool scope_is_barred(const share_scope *self, const char *path)
{
	return barriers_hold(&self->barriers, path);
}

void scope_name(share_scope *self, const char *path)
{
	scope_add_root(self, path);
	path_list_add(&self->named, path);
}

/* ---- Keeping up with the rules ---- */

void scope_expire(share_scope *self)
{
	rules_expire(self->rules, false);
}

void scope_begin_look(share_scope *self)
{
	warnings_clear(self->warnings, "/ignore");
	rules_expire(self->rules, true);
	self->looking = true;
}

void scope_enter(share_scope *self, const char *folder)
{
	rules_read(self->rules, text_of(folder));
}

void scope_end_look(share_scope *self, bool away)
{
	self->looking = false;
	if (!away && !warnings_get(self->warnings, "/ignore"))
		rules_drop_former(self->rules);
}

void scope_guard_rules(share_scope *self, const workspace_file *file)
{
	if (file->disk_path && name_is_rules(path_name(file->disk_path))) {
		scope_expire(self);
		rules_read(self->rules, path_folder(file->disk_path));
	}
}

void scope_rest(share_scope *self)
{
	rules_rest(self->rules);
}

/* ---- Verdicts ---- */

/* Of the path and the folders above it, the nearest that is named or withheld decides. */
static bool is_withheld(const share_scope *self, const char *path)
{
	for (size_t bytes = strlen(path); bytes; bytes--) {
		covim_str start = {path, bytes};
		if (path[bytes] && path[bytes] != '/')
			continue;
		if (string_set_has(&self->named.paths, start))
			return false;
		if (string_set_has(&self->withheld.paths, start))
			return true;
	}
	return false;
}

static void withhold(share_scope *self, const char *path)
{
	path_list_add(&self->withheld, path);
	origins_note(&self->origins, path);
}

/* Whether it is private under the name that it had before a folder was renamed. */
static bool came_along(const share_scope *self, const char *path)
{
	const char *origin = origins_find(&self->origins, path);
	return origin && (is_withheld(self, origin) || scope_is_barred(self, origin));
}

/* SCOPE_ADMITTED here means only that the rules decide. */
static scope_verdict judge_by_name(const share_scope *self, const char *path, bool is_folder)
{
	if (!path_is_safe(path) || !path_is_under_any(path, scope_roots(self)))
		return SCOPE_OUTSIDE;
	if (!is_folder && name_is_scratch(path_name(path)))
		return SCOPE_SCRATCH;
	return is_withheld(self, path) ? SCOPE_WITHHELD : SCOPE_ADMITTED;
}

scope_verdict scope_judge(share_scope *self, const char *path, bool is_folder, covim_buf *why)
{
	if (*path && scope_is_barred(self, path))
		return SCOPE_UNSHARED;
	if (!*path || string_set_has(&self->named.paths, text_of(path)))
		return SCOPE_ADMITTED;
	scope_verdict by_name = judge_by_name(self, path, is_folder);
	if (by_name == SCOPE_OUTSIDE || by_name == SCOPE_SCRATCH)
		return by_name;
	if (by_name == SCOPE_ADMITTED && came_along(self, path)) {
		withhold(self, path);
		by_name = SCOPE_WITHHELD;
	}
	rules_verdict verdict = rules_judge(self->rules, path, is_folder, why);
	if (verdict == RULES_PASS)
		return by_name;
	if (verdict == RULES_UNKNOWN) {
		warnings_set(self->warnings, "/ignore",
		             "new files are not shared, since the ignore rules cannot be read: %s",
		             text_in(why).data);
		/* The rule may be gone by the time that git answers again. */
		if (!rules_plainly_ignore(self->rules, path, is_folder))
			return SCOPE_UNKNOWN;
	}
	if (by_name != SCOPE_WITHHELD)
		withhold(self, path);
	return verdict == RULES_IGNORE    ? SCOPE_IGNORED
	       : verdict == RULES_UNKNOWN ? SCOPE_UNKNOWN
	                                  : SCOPE_WITHHELD;
}

bool scope_admits(share_scope *self, const char *path, bool is_folder)
{
	/* For a withheld path the rules only choose the warning, which is rarely worth asking git.
	 */
	bool is_settled = judge_by_name(self, path, is_folder) == SCOPE_WITHHELD;
	if (is_settled && !self->looking)
		return false;
	covim_buf why = {0};
	scope_verdict verdict = is_settled && rules_plainly_ignore(self->rules, path, is_folder)
	                                ? SCOPE_IGNORED
	                                : scope_judge(self, path, is_folder, &why);
	covim_buf_release(&why);
	const char *warning = warnings_get(self->warnings, path);
	if (verdict == SCOPE_WITHHELD && !warning)
		warnings_set(self->warnings, path, "%s" WITHHELD_WORDS, path);
	else if (verdict != SCOPE_WITHHELD && warning && strstr(warning, WITHHELD_WORDS))
		warnings_clear(self->warnings, path);
	return verdict == SCOPE_ADMITTED;
}
