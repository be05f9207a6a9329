#include "vimbridge/agent/git/work_tree.h"

#include "vimbridge/agent/git/process.h"
#include "vimbridge/base/paths.h"

#include <stdlib.h>
#include <string.h>

/* Of an answer of check-ignore: the rule's file, its line, the rule, and the path. */
#define ANSWER_FIELDS 4

/* A file on which git's verdicts depend. It need not exist. */
typedef struct {
	char *path;
	file_stamp stamp;
} input;

struct work_tree {
	char *folder;
	repository_layout layout;
	char *failure;

	bool configured;
	pointers inputs;
	child_git checker;
	string_set passed; /* files that this checker has found no rule against */
	bool has_asked_about_workspace;
	bool ignores_workspace;

	bool listed;
	file_stamp index_stamp;
	string_set tracked; /* files and their folders, from `folder` on */
	string_set sparse;  /* folders whose .gitignore a sparse checkout leaves out */
};

work_tree *work_tree_new(const char *folder, repository_layout layout)
{
	work_tree *self = must_have(malloc(sizeof *self));
	*self = (work_tree){.folder = text_copy(folder), .layout = layout};
	return self;
}

const repository_layout *work_tree_layout(const work_tree *self)
{
	return &self->layout;
}

/* Returns as child_git_end. */
static char *end_checker(work_tree *self)
{
	covim_buf rest = {0};
	char *cause = child_git_end(&self->checker, &rest);
	covim_buf_release(&rest);
	string_set_release(&self->passed);
	return cause;
}

void work_tree_hang_up(work_tree *self)
{
	free(end_checker(self));
}

static void forget_list(work_tree *self)
{
	string_set_release(&self->tracked);
	string_set_release(&self->sparse);
	self->listed = false;
}

static void forget_all(work_tree *self)
{
	work_tree_hang_up(self);
	forget_list(self);
	for (size_t i = 0; i < self->inputs.count; i++)
		free(((input *)self->inputs.items[i])->path);
	pointers_free_all(&self->inputs);
	free(self->failure);
	self->failure = NULL;
	self->configured = self->has_asked_about_workspace = false;
}

void work_tree_free(work_tree *self)
{
	if (!self)
		return;
	forget_all(self);
	layout_release(&self->layout);
	free(self->folder);
	free(self);
}

void work_tree_refresh(work_tree *self, bool retry)
{
	bool changed = retry && self->failure;
	for (size_t i = 0; i < self->inputs.count && !changed; i++) {
		input *one = self->inputs.items[i];
		changed = layout_changed("", one->path, &one->stamp);
	}
	if (changed)
		forget_all(self);
	if (layout_changed(self->layout.own, "index", &self->index_stamp))
		forget_list(self);
}

/* ---- What git reads ---- */

/* Either may be NULL, as a variable that is not set. */
static void add_input(work_tree *self, const char *folder, const char *path)
{
	if (path && strncmp(path, "~/", 2) == 0) {
		folder = getenv("HOME");
		path += 2;
	}
	if (!folder || !path)
		return;
	input one = {.path = layout_resolve(folder, path)};
	for (size_t i = 0; i < self->inputs.count; i++) {
		if (text_equal(((input *)self->inputs.items[i])->path, one.path)) {
			free(one.path);
			return;
		}
	}
	layout_changed("", one.path, &one.stamp);
	pointers_add(&self->inputs, memcpy(must_have(malloc(sizeof one)), &one, sizeof one));
}

static void add_usual_inputs(work_tree *self)
{
	static const char *const variables[] = {"GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM"};
	static const char *const fixed[] = {"/etc/gitconfig", "~/.gitconfig",
	                                    "~/.config/git/config", "~/.config/git/ignore"};
	for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
		add_input(self, self->layout.top, getenv(variables[i]));
	for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++)
		add_input(self, "", fixed[i]);
	add_input(self, getenv("XDG_CONFIG_HOME"), "git/config");
	add_input(self, getenv("XDG_CONFIG_HOME"), "git/ignore");
	add_input(self, self->layout.common, "config");
	add_input(self, self->layout.common, "info/exclude");
	add_input(self, self->layout.own, "config.worktree");
	add_input(self, self->layout.own, "HEAD"); /* settings may depend on the branch */
	for (const char *above = self->layout.top; !*self->folder && *above;
	     above += above[2] ? strlen("../") : strlen(".."))
		add_input(self, above, ".gitignore");
}

/* `setting` is a key, LF and a value. */
static void add_setting_inputs(work_tree *self, const char *origin, const char *setting)
{
	bool is_file = strncmp(origin, "file:", strlen("file:")) == 0;
	char *file = layout_resolve(self->layout.top, is_file ? origin + strlen("file:") : "");
	const char *value = strchr(setting, '\n');
	if (is_file)
		add_input(self, "", file);
	if (value && strncmp(setting, "core.excludesfile\n", strlen("core.excludesfile\n")) == 0)
		add_input(self, self->layout.top, value + 1);
	file[path_folder(file).size] = '\0';
	if (value && strncmp(setting, "include", strlen("include")) == 0)
		add_input(self, file, value + 1);
	free(file);
}

/* git passes over a damaged repository, and may then answer for another one. */
static void check_identity(work_tree *self)
{
	covim_buf out = {0};
	char *own = realpath(self->layout.own, NULL);
	char *expected = text_format("true\n%s\n", own ? own : "");
	self->failure = child_git_run(self->folder,
	                              (const char *const[]){"rev-parse", "--is-inside-work-tree",
	                                                    "--absolute-git-dir", NULL},
	                              &out);
	if (!self->failure && !text_equal(out.data, expected))
		self->failure = text_format("%s is not a sound repository", self->layout.own);
	free(expected);
	free(own);
	covim_buf_release(&out);
}

static void configure(work_tree *self)
{
	covim_buf out = {0};
	self->configured = true;
	add_usual_inputs(self);
	check_identity(self);
	if (!self->failure)
		self->failure = child_git_run(
			self->folder,
			(const char *const[]){"config", "--list", "--show-origin", "-z", NULL},
			&out);
	for (size_t at = 0; !self->failure && at < out.size;) {
		const char *origin = out.data + at;
		at += strlen(origin) + 1;
		if (at < out.size) {
			add_setting_inputs(self, origin, out.data + at);
			at += strlen(out.data + at) + 1;
		}
	}
	covim_buf_release(&out);
}

static void list_tracked(work_tree *self)
{
	covim_buf out = {0};
	self->listed = true;
	self->failure = child_git_run(self->folder,
	                              (const char *const[]){"ls-files", "-t", "-z", NULL}, &out);
	for (size_t at = 0; !self->failure && at + 2 < out.size; at += strlen(out.data + at) + 1) {
		const char *path = out.data + at + strlen("H ");
		string_set_add(&self->tracked, text_of(path));
		path_add_folders(path, &self->tracked);
		if (out.data[at] == 'S' && text_equal(path_name(path), ".gitignore"))
			string_set_add(&self->sparse, path_folder(path));
	}
	covim_buf_release(&out);
}

/* ---- Questions ---- */

static bool is_ready(work_tree *self, covim_buf *why)
{
	if (!self->configured)
		configure(self);
	if (!self->failure && !self->listed)
		list_tracked(self);
	if (self->failure)
		text_add(why, text_of(self->failure));
	return !self->failure;
}

static const char *within(const work_tree *self, const char *path)
{
	return *self->folder ? path + strlen(self->folder) + 1 : path;
}

work_tree_answer work_tree_tracks(work_tree *self, const char *path, covim_buf *why)
{
	if (!is_ready(self, why))
		return WORK_TREE_UNKNOWN;
	return string_set_has(&self->tracked, text_of(within(self, path))) ? WORK_TREE_YES
	                                                                   : WORK_TREE_NO;
}

/* With the index, git would take the path for a pattern, and pass one that matches a tracked
 * file. It would also go through the whole index for each question. */
static work_tree_answer check(work_tree *self, const char *path, covim_buf *why)
{
	static const char *const command[] = {"check-ignore", "--no-index",     "--stdin", "-z",
	                                      "--verbose",    "--non-matching", NULL};
	covim_buf answer = {0};
	char *question = text_format("./%s", path); /* a first `:` would be special */
	work_tree_answer verdict = WORK_TREE_UNKNOWN;
	if ((self->checker.pid || child_git_start(&self->checker, self->folder, command)) &&
	    child_git_ask(&self->checker, question, ANSWER_FIELDS, &answer)) {
		const char *line = answer.data + strlen(answer.data) + 1;
		const char *rule = line + strlen(line) + 1;
		verdict = *rule && *rule != '!' ? WORK_TREE_YES : WORK_TREE_NO;
		char *file = layout_resolve(self->layout.top, answer.data);
		if (verdict == WORK_TREE_YES)
			text_addf(why, "%s:%s:%s", file, line, rule);
		free(file);
	} else {
		char *cause = end_checker(self);
		self->failure = cause ? cause : text_copy("git ended without an answer");
		text_add(why, text_of(self->failure));
	}
	free(question);
	covim_buf_release(&answer);
	return verdict;
}

/* The rules that a sparse checkout leaves out may not even have been fetched. */
static bool lacks_rules(const work_tree *self, const char *path, covim_buf *why)
{
	bool lacks = false;
	for (size_t bytes = 0; path[bytes] && !lacks; bytes++) {
		if ((bytes && path[bytes] != '/') ||
		    !string_set_has(&self->sparse, (covim_str){path, bytes}))
			continue;
		char *rules = text_format("%.*s%s.gitignore", (int)bytes, path, bytes ? "/" : "");
		lacks = !layout_stamp(self->folder, rules).inode;
		if (lacks)
			text_addf(why, "%s is outside the sparse checkout", rules);
		free(rules);
	}
	return lacks;
}

work_tree_answer work_tree_ignores(work_tree *self, const char *path, bool is_folder,
                                   covim_buf *why)
{
	if (!is_ready(self, why) || lacks_rules(self, within(self, path), why))
		return WORK_TREE_UNKNOWN;
	if (!is_folder && string_set_has(&self->passed, text_of(path)))
		return WORK_TREE_NO;
	work_tree_answer verdict = check(self, within(self, path), why);
	if (!is_folder && verdict == WORK_TREE_NO)
		string_set_add(&self->passed, text_of(path));
	return verdict;
}

bool work_tree_disowns_workspace(work_tree *self)
{
	if (*self->folder || !*self->layout.top)
		return false;
	covim_buf why = {0};
	bool is_empty = is_ready(self, &why) && !string_set_count(&self->tracked);
	if (is_empty && !self->has_asked_about_workspace) {
		/* By its name: git would take `.` for something within it. */
		char *home = realpath(".", NULL);
		char *path = home ? path_join("..", path_name(home)) : NULL;
		self->ignores_workspace = path && check(self, path, &why) == WORK_TREE_YES;
		self->has_asked_about_workspace = true;
		free(path);
		free(home);
	}
	covim_buf_release(&why);
	return is_empty && self->ignores_workspace;
}
